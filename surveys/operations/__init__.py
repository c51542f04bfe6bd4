"""Runs of the operations planners: storing their files, starting them, and solving them in the worker."""

"""Runs of the decision tools: starting them in the web process, and working on them in the workers."""

"""Signing in, and what a citizen can do with their account and data."""

"""Simulated citizens, and whole studies run with them. Only this package sees true ratings."""

"""Bringing a file of sites into a study."""

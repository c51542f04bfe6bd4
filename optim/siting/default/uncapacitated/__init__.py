"""Siting when no site can fill."""

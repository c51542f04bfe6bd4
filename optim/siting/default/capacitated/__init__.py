"""Siting when sites can fill."""

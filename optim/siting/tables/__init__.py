"""Siting problems from an operator's tables."""

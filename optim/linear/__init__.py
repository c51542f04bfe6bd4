"""Sparse mixed-integer models, and the solving of them."""

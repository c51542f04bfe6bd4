"""The published methods, as baselines."""

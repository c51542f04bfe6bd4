"""The published baselines: the concurrent scheduler, and column generation with diving."""

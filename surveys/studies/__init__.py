"""A study's life cycle, and its sites and districts."""

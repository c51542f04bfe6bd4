"""The optimisers. Nothing here knows Django or torch."""

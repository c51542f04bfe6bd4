"""Learning from answers. Nothing here knows Django."""

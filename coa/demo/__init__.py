"""The demo: a generated town, and a study under way in it."""

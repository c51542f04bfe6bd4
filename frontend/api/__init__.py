"""The analysts' read-only JSON API."""

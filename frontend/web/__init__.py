"""What every page shares: middleware, sessions, maps and template tags."""

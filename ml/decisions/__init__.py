"""Questions about a finished round's plan, answered with the round's own estimate of value."""

"""How good a round's plan is for the whole town, and how truly the round states its doubt."""

"""How many citizens a figure must rest on, before it is stored with a round's pictures or made public."""

SMALLEST_GROUP = 5

"""No public page or export shows a group of fewer than five citizens."""

SMALLEST_GROUP = 5

"""What rating and usage studies share: a round's result and its summaries, weighting, and reporting progress."""

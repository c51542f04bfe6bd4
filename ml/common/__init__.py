"""What rating and usage studies share: valuing plans, weighting, and reporting progress."""

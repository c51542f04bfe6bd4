"""A bound, and perhaps a better plan, from a fixed amount of work on a problem of any size."""

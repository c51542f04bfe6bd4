"""How uses are assigned to sites that can fill: a network of trips, and a linear program over it."""

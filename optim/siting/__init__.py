"""Where to build stations, given how well each site suits each place."""

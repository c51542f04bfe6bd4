"""The map-aware surrogate.

Each place has an unknown position, and a site's rating falls with its distance from there. A Markov chain
samples the positions together with the distance curve, each site's appeal, each citizen's reach, barriers
between sites, and which answers were slips. Positions never leave this package.
"""

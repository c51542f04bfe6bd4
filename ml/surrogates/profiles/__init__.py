"""The profile model: each place has a hidden profile, which says how likely each site is to suit it.

A profile is a cell of the map, a group of shared taste, or nowhere near any site. docs/learning.md gives the model.
"""

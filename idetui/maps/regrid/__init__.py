"""Bringing a map onto a model's grid.

`crop_and_coarsen` makes the grid from a map. `band_on_grid` lays one band on it, by `warp`, which reads only the
`footprint` that it needs. `extremes` does the rules max and min.
"""

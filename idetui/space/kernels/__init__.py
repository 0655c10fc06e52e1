"""From a dispersal kernel's formula to its weights on a grid.

`shapes` is the table of kernels, whose densities are in `radial_profiles`, or are a user's `formula`. A weight is the
density at a point, or its integral over a cell (`cell_integrals`), or over a pair of cells (`area_integrals`).
`lattice_sum` adds the weights over unbounded space and keeps those that can matter on the grid, as a `stencil`.
"""

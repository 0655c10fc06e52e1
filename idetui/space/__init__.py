"""Where populations live and how they move.

`grid` is the cells, and `boundaries` says what happens at its sides. `kernels` turns a dispersal kernel's formula into
weights on a grid, and `dispersal` moves densities or individuals by those weights. `walks` moves them from cell to
cell, round what they cannot cross. `random_landscapes` makes random habitat, and `cell_names` names a cell in a
message. Arrays have the shape (nx,) on a line and (ny, nx) on a plane.
"""

"""Compiled steps, for large grids and long jobs. Importing any module here loads Numba.

`engine` runs a step. `fusion` writes the model's own loops, which `jit` compiles. `row_tiles` runs them a band of rows
at a time, with the convolutions that read `stencil_tables`, and with `floors`.

The engine rounds in one of two ways, which a seed's numbers depend on. Like NumPy, it convolves by `ordered_sum`. On
the largest grids it has its own, quicker way: `simd_exp`, and the convolutions in `loops`. Both use `simd_sum`.

`random_draws` has the draws of a run or a batch, which are NumPy's either way: `poisson` and `binomial`, from `pcg64`.
"""

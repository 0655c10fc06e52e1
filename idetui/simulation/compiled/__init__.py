"""Compiled steps, for large grids and long jobs. Importing any module here loads Numba.

`engine` runs a step. `fusion` writes the model's own loops, which `jit` compiles. `row_tiles` takes them a band of rows
at a time, with the convolutions and the `floors`, and `whole_arrays` does what cannot be taken so. Both list their
calls on a `tape`, which threads follow without Python, by way of `entries` and `addresses`.

The engine rounds in one of two ways, which a seed's numbers depend on. Like NumPy, it uses `ordered_sum`, and may use
`rounded_exp` and `pairwise_sum`. On the largest grids it has its own way: the convolutions in `loops`, and `simd_exp`.
Every convolution uses `simd_sum`, and reads `stencil_tables` as `stencil_arguments`.

`random_draws` has the draws of a run or a batch, which are NumPy's either way: `poisson` and `binomial`, from `pcg64`.
"""

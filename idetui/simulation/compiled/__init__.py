"""The compiled path, for large grids. Importing any module here loads Numba.

`engine` runs a step. `fusion` writes the model's own loops, which use `simd_exp`. `loops` has the fixed ones, which use
`simd_sum` and read `stencil_tables`; `row_tiles` runs both a band of rows at a time. `random_draws` and `binomial` are
the compiled draws of a batch. `jit` compiles what `fusion` wrote.
"""

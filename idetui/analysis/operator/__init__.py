"""The linear operator that advances a rare population, and its growth rate.

`invader_linearisation` differentiates the step at zero invader density. `build_operator` turns that into numbers, an
`operator_sequence` with one operator for each generation, using `kernel_mixtures` where a kernel varies in space.
`periodic_cell` restricts it to a repeating stretch of land, with `tilted_walk` for a walk. `growth_rate` gives its
long-run growth, by `dominant_eigenvalue` where the environment repeats.
"""

"""The model as theory reads it: a dynamical system on one state array.

`state_rows` gives each species, variable, class and lagged year a row, and `state_equations` steps those rows by
`readings`, in one patch with the quicker operations of `single_numbers`. `stochasticity` tells demographic from
environmental stochasticity, by the `scaling` of the terms that `polynomials` multiplies out, and `sampled_years`
samples what stays. `time_dependence` finds seasons and moving habitats, and `simplify` removes dependence that is only
apparent.

`life_cycle_graph` says which rows produce which, and `populations` groups them. `environment` and `absence` find the
state that is no population, and `switches` the state and draws that a condition reads. `resident_state`
is the state that a rare invader meets.
"""

"""Whether a population can grow from low density.

`low_density_growth` gives the growth rate and checks it by a run, and `run_as_written` by one with all its draws.
`invasion_growth` asks it of each invader among its residents. `reproduction_number` gives R0, and
`stable_stage_distribution` the class structure that such growth approaches.
`false_extinction` asks it of a population that a run has lost, to see whether only underflow keeps it away.
`allee_effect` finds the threshold above which a population grows, where a rare one cannot. `lone_individual`
warns where cells are so small that nobody is ever rare.
"""

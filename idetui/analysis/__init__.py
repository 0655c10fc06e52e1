"""What theory says about a model: growth, spread, invasions, stability and patterns.

`system` reads the model as a dynamical system, and `operator` linearises it. On those stand `persistence` (growth from
low density), `spread` (the speed of a front), `dynamics` (one patch in the long term) and `sensitivity` (how all of
that changes with parameters). `survey` asks the `questions` in turn, and gathers the `results`, which
`json_report` turns into JSON.
"""

"""One generation of one run.

`stepper` evaluates the model's graph through an `engine`, with `operations` and `kernel_operations` for the nodes that
need a grid or a seed, and `lag_buffer` for delays. `side_by_side` shares a step's draws and dispersals among threads.
`scalar_loop` is the quick path for one patch. `explain_nan` and `mean_field_notice` explain a failed step and a
misleading deterministic model.
"""

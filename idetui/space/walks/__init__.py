"""Dispersal that follows the landscape: a random walk from cell to cell, in continuous time.

`walk` is the whole of it, as a run and theory use it. `hop_rates` turns diffusivity, drift and preference into the
rates between neighbours. A walk for a fixed time is summed by `uniformisation`, with `compiled_series` for large jobs;
one that ends at a steady rate is solved by `settling`. `walkers` moves whole individuals by the same rates.
"""

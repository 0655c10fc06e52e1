"""What the rest of the program needs of the operating system.

`files` decodes text and writes atomically, and `limits` holds the size limits, with `cgroups` for a job's memory. Work
runs side by side in `threads`, in `process_pools` (blocks of runs, here or on Dask, sized by `pacing`) or in one
`child_process` (long work for the app). `signals` handles the requests to stop. `array_pool` reuses large arrays, and
`crash_log` records a fault of our own. `csv_cells` writes users' text into tables so that it stays text.
`jit` sets Numba up, with `jit_cache`; importing either loads it.
"""

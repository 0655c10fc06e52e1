"""Running a model: stepping, history, edits and saved runs.

`run` holds one run, with its `edits`, its `history` of states and its `series`; `api` is the part that programs are
promised. `replay` reads past generations, and `verify_replay` holds them to a saved run. `step` computes one generation
in NumPy, `compiled` does so on large grids and in long jobs, and `batch` for many runs at once. `changeover` decides
when a job is long enough. `storage` has runs on disk.
"""

from idetui.simulation.storage.load import load

__all__ = ["load"]

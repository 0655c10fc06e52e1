"""Running a model: stepping, history, edits and saved runs."""

from idetui.simulation.opening import load

__all__ = ["load"]

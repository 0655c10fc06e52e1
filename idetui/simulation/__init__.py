"""Running a model: stepping, history, edits and saved runs."""

from idetui.simulation.opening import load
from idetui.simulation.simulation import Simulation

__all__ = ["Simulation", "load"]

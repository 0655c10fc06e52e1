"""All that theory found, as plain values."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from idetui.analysis.along import Diagram
from idetui.analysis.equilibria import Equilibrium

if TYPE_CHECKING:
    from idetui.analysis.pattern import Pattern

TOPICS = {
    "spread_speed": "Spread speed",
    "growth_when_rare": "Growth when rare",
    "critical_length": "Critical length",
    "critical_value": "Critical value",
    "pattern": "Pattern",
}


@dataclass
class Findings:
    """A topic without an answer is None, and has its reason in `reasons`."""

    equilibria: list[Equilibrium] = field(default_factory=list)
    averaged: bool = False  # are they those of a patch with the landscape's mean values?
    spreaders: tuple[str, ...] = ()
    spread_speed: dict[str, float] | None = None
    measured_speed: dict[str, float] | None = None
    growth_when_rare: float | None = None
    critical_length: float | None = None
    critical_parameter: str = ""
    critical_value: float | None = None
    pattern: "Pattern | None" = None
    diagram: Diagram | None = None
    reasons: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        pattern, diagram = self.pattern, self.diagram
        return {
            "equilibria": [
                {
                    "state": found.state,
                    "eigenvalues": found.eigenvalues and [[value.real, value.imag] for value in found.eigenvalues],
                    "stable": found.stable,
                    "verdict": found.verdict,
                }
                for found in self.equilibria
            ],
            "spread_speed": self.spread_speed,
            "measured_speed": self.measured_speed or None,
            "growth_when_rare": self.growth_when_rare,
            "critical_length": self.critical_length,
            "critical_value": self.critical_value,
            "pattern": pattern and {"state": pattern.state, "growth": pattern.growth, "wavelength": pattern.wavelength},
            "along": diagram
            and {
                "parameter": diagram.parameter,
                "values": _listed(diagram.values),
                "orbits": {name: _listed(orbit) for name, orbit in diagram.orbits.items()},
                "lyapunov": _listed(diagram.lyapunov),
                "modulus": _listed(diagram.modulus),
            },
            "notes": [*self.assumptions, *(f"{TOPICS[topic]}: {reason}" for topic, reason in self.reasons.items())],
        }


def _listed(values: np.ndarray) -> list[Any]:
    """JSON has no NaN."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()

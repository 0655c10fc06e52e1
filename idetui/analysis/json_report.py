"""Theory's findings as the JSON of `idetui analyse --json`, which `idetui.analyse` returns too."""

from typing import Any

import numpy as np

from idetui.analysis.results import TOPICS, Cycle, Diagram, Equilibrium, Findings, Invasion, Outcome, Plane
from idetui.arrays import FloatArray
from idetui.errors import joined

_METHODS = {
    "equilibria": "Newton's method on one well-mixed patch, from many starts",
    "outcome": "mutual invasibility: whether each grows when rare among the other",
    "reproductive_value": "the dominant left eigenvector of the projection matrix at low density",
    "cycles": "Newton's method on the repeated step of one well-mixed patch",
    "pattern": "the linearised step on each wave that fits the landscape; a perturbed run agrees",
    "elasticities": "central differences of the linear answers, under the same years",
    "measured_speed": "the front of the run itself, over its later half",
    "along": "orbits and bifurcations of one well-mixed patch; growth and speed as above, at each value",
    "plane": "growth and outcomes as above, at each setting; regimes from runs of up to 3,200 generations",
}


def as_json(findings: Findings) -> dict[str, Any]:
    """Every answer by its released key, with None for one that was not found, then its method and uncertainty."""
    pattern, spread, distribution = findings.pattern, findings.spread, findings.distribution
    estimates = {
        "growth_when_rare": findings.growth,
        "lyapunov": findings.lyapunov,
        "critical_length": findings.critical_length,
        "critical_value": findings.critical_value,
        "reproduction_number": findings.reproduction and findings.reproduction.number,
        "generation_time": findings.reproduction and findings.reproduction.generation_time,
        "damping_ratio": findings.damping_ratio,
    }
    others = {"spread_speed": spread, "stable_distribution": distribution}
    answered = {key: found for key, found in {**estimates, **others}.items() if found}
    result = {
        "equilibria": list(map(_equilibrium, findings.equilibria)),
        "spread_speed": spread and dict(spread.speeds),
        "measured_speed": findings.measured_speed or None,
        **{key: found and found.value for key, found in estimates.items()},
        "pattern": pattern and {"state": pattern.state, "growth": pattern.growth, "wavelength": pattern.wavelength},
        "invasions": None if findings.invasions is None else list(map(_invasion, findings.invasions)),
        "outcome": _outcome(findings.outcome),
        "cycles": None if findings.cycles is None else list(map(_cycle, findings.cycles)),
        "stable_distribution": distribution and {name: [*own] for name, own in distribution.shares.items()},
        "reproductive_value": findings.reproductive_value,
        "elasticities": findings.elasticities,
        "along": findings.diagram and _diagram(findings.diagram),
        "plane": findings.plane and _plane(findings.plane),
    }
    methods: dict[str, Any] = {key: method for key, method in _METHODS.items() if result[key]}
    methods |= {key: found.method for key, found in answered.items()}
    uncertainty: dict[str, Any] = {key: found.uncertainty for key, found in answered.items()}
    if findings.invasions:
        pairs = [{"growth": one.growth, "speed": one.spread} for one in findings.invasions]
        methods["invasions"] = [{key: found and found.method for key, found in pair.items()} for pair in pairs]
        uncertainty["invasions"] = [{key: one and one.uncertainty for key, one in pair.items()} for pair in pairs]
    reasons = [f"{TOPICS[topic]}: {reason}" for topic, reason in findings.reasons.items()]
    reasons += [f"Invasion by {joined(one.species)}: {one.reason}" for one in findings.invasions or () if one.reason]
    if findings.averaged:
        reasons.append("Conditions vary, so the equilibria are those of their mean at t = 0, and have no verdict.")
    notes = [*findings.warnings, *filter(None, [findings.critical_doubt]), *findings.remarks, *reasons]
    return {**result, "methods": methods, "uncertainty": uncertainty, "notes": notes}


def _equilibrium(found: Equilibrium) -> dict[str, Any]:
    eigenvalues = found.eigenvalues and [[value.real, value.imag] for value in found.eigenvalues]
    whole = {"state": found.state, "eigenvalues": eigenvalues, "stable": found.stable, "verdict": found.verdict}
    return whole | ({"classes": found.classes} if found.classes else {})


def _cycle(found: Cycle) -> dict[str, Any]:
    whole = {
        "period": len(found.states),
        "states": list(found.states),
        "modulus": found.modulus,
        "stable": found.stable,
    }
    return whole | ({"classes": list(found.classes)} if any(found.classes) else {})


def _invasion(found: Invasion) -> dict[str, Any]:
    return {
        "species": list(found.species),
        "residents": list(found.residents),
        "growth": found.growth and found.growth.value,
        "speed": found.spread and dict(found.spread.speeds),
        "reproduction_number": found.reproduction and found.reproduction.number.value,
    }


def _outcome(found: Outcome | None) -> dict[str, Any] | None:
    return {"kind": found.kind, "species": list(found.species)} if found else None


def _diagram(found: Diagram) -> dict[str, Any]:
    return {
        "parameter": found.parameter,
        "values": _numbers(found.values),
        "orbits": {name: _numbers(orbit) for name, orbit in found.orbits.items()},
        "lyapunov": _numbers(found.lyapunov),
        "modulus": _numbers(found.modulus),
        "growth_when_rare": _numbers(found.growth),
        "spread_speed": [speeds and dict(speeds) for speeds in found.speeds],
        "equilibria": found.equilibria and [list(map(_equilibrium, own)) for own in found.equilibria],
        "bifurcations": found.bifurcations
        and [{"value": one.value, "period": one.period, "kind": one.kind} for one in found.bifurcations],
        "invader": list(found.invader) or None,
    }


def _plane(found: Plane) -> dict[str, Any]:
    return {
        "parameters": list(found.parameters),
        "values": list(map(_numbers, found.values)),
        "growth_when_rare": _numbers(found.growth),
        "outcome": [list(map(_outcome, row)) for row in found.outcomes] if found.has_answers("outcome") else None,
        "regime": found.regimes.tolist() if found.has_regimes else None,
        "invader": list(found.invader) or None,
    }


def _numbers(values: FloatArray) -> list[Any]:
    """JSON has no NaN."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()

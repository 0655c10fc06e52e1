"""Asking every question of one model."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from idetui.analysis import persistence
from idetui.analysis.along import require_parameter
from idetui.analysis.equilibria import find_equilibria
from idetui.analysis.findings import Findings
from idetui.analysis.front import Fronts, fronts
from idetui.analysis.patch import Patch
from idetui.analysis.pattern import pattern
from idetui.analysis.spread import spread_speed
from idetui.analysis.subject import NoAnswerError
from idetui.errors import RunError
from idetui.simulation import Simulation


def survey(patch: Patch, critical: str = "") -> Iterator[Findings]:
    """The same findings again and again, fuller each time, so that quick answers need not wait for slow ones."""
    if critical:
        require_parameter(patch, critical)
    equilibria, notes = find_equilibria(patch)
    found = Findings(
        equilibria,
        bool(patch.varying),
        critical_parameter=critical,
        assumptions=[*patch.subject.assumptions, *patch.assumptions, *notes],
    )

    @contextmanager
    def topic(name: str) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except NoAnswerError as reason:
            found.reasons[name] = str(reason)

    def require_space() -> None:
        if not patch.subject.model.grid.axes:
            raise NoAnswerError("the model has no space.")

    with topic("spread_speed"):
        require_space()
        spread = spread_speed(patch, equilibria)
        found.spreaders, found.spread_speed = spread.species, spread.speeds
        found.assumptions += spread.notes
    yield found
    with topic("growth_when_rare"):
        found.growth_when_rare = persistence.growth_when_rare(patch)
    with topic("pattern"):
        require_space()
        found.pattern = pattern(patch, equilibria)
    yield found
    with topic("critical_length"):
        require_space()
        patch.require_empty_land()
        found.critical_length = persistence.critical_length(patch)
    if critical:
        with topic("critical_value"):
            found.critical_value = persistence.critical_value(patch, critical)
    yield found


def track_fronts(simulation: Simulation, species: tuple[str, ...], seconds: float = 10) -> list[Fronts]:
    """Run for the preset's length, or until every front is at the edge or the time is up."""
    grid, deadline = simulation.model.grid, time.monotonic() + seconds

    def density() -> np.ndarray:
        return np.sum([simulation[name] for name in species], axis=0)

    first_peak = float(density().max())
    positions = [fronts(density(), grid, first_peak)]
    with suppress(RunError):
        while len(positions) <= simulation.model.generations and time.monotonic() < deadline:
            if np.isnan([*positions[-1].values()]).all():
                break
            simulation.step()
            positions.append(fronts(density(), grid, first_peak))
    return positions

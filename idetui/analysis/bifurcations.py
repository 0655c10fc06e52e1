"""Where, along a parameter, a stable equilibrium or cycle of one patch stops being stable, and how."""

from dataclasses import dataclass

import numpy as np

from idetui.analysis.cycles import Orbits, close
from idetui.analysis.findings import Bifurcation
from idetui.analysis.patch import Patch
from idetui.space.grid import Array


@dataclass(frozen=True)
class Attractors:
    """Points near stable orbits of one period: a column each, with the place in `values` that it belongs to."""

    period: int
    points: Array
    places: Array


def find_bifurcations(
    patch: Patch, name: str, values: Array, constants: Array, attractors: list[Attractors]
) -> list[Bifurcation]:
    """Each stable orbit is followed to the next value on either side. What is lost on the way is closed in on."""
    order = np.argsort(values)
    ranks, found = np.argsort(order), list[Bifurcation]()
    for group in attractors:
        here = close(patch, group.points, constants[:, group.places], group.period)
        is_stable = here.is_closed & (here.modulus < 1 - 1e-9) & (here.is_shortest | patch.varies_in_time)
        points, places = here.states[0][:, is_stable], group.places[is_stable]
        for way in 1, -1:
            neighbours = order[(ranks[places] + way).clip(0, len(values) - 1)]
            there = close(patch, points, constants[:, neighbours], group.period)
            for case in np.flatnonzero(~_continues(there, points)):
                ends = float(values[places[case]]), float(values[neighbours[case]])
                lost = _loss(patch, name, points[:, case : case + 1], group.period, *ends)
                gap = 1e-4 * abs(ends[1] - ends[0])
                if lost and not any(old.period == lost.period and abs(old.value - lost.value) <= gap for old in found):
                    found.append(lost)
    return sorted(found, key=lambda one: one.value)


def _continues(orbits: Orbits, before: Array) -> Array:
    """Is it still stable, and still the same orbit?"""
    after = orbits.states[0]
    is_near = (abs(after - before) <= 0.3 * abs(before)).all(axis=0)
    return orbits.is_closed & is_near & (orbits.modulus < 1) & (orbits.is_shortest | (len(orbits.states) == 1))


def _loss(patch: Patch, name: str, point: Array, period: int, start: float, end: float) -> Bifurcation | None:
    def at(value: float) -> Orbits:
        return close(patch, point, patch.constants_along(name, np.array([value])), period, rounds=12)

    first, value, stride = point, start, (end - start) / 2
    last = at(start)
    for _ in range(200):
        if abs(stride) <= 1e-9 * abs(end - start) or value == end:
            break
        further = end if abs(stride) >= abs(end - value) else value + stride
        orbits = at(further)
        if _continues(orbits, point)[0]:
            last, point, value = orbits, orbits.states[0], further
        else:
            stride /= 2
    if value == end or abs(last.modulus[0] - 1) > 2e-3:  # not lost; or lost at a kink, which has no such name
        return None
    multipliers = np.linalg.eigvals(last.multipliers[0])
    leading = multipliers[np.argmax(abs(multipliers))]
    if abs(leading.imag) > 1e-3:
        kind = "neimark-sacker"
    elif leading.real < 0:
        kind = "flip"
    elif period % 2 == 0 and np.allclose(last.states[period // 2], last.states[0], rtol=2e-2, atol=0):
        return Bifurcation(_rounded(value), period // 2, "flip")  # seen from the far side
    else:
        is_vanishing = (abs(point) < 1e-3 * abs(first)).any()
        beyond = at(value + 1e-4 * (end - start))
        goes_on = beyond.is_closed[0] and np.allclose(beyond.states[0], point, rtol=0.1, atol=0)
        kind = "transcritical" if is_vanishing or goes_on else "fold"
    return Bifurcation(_rounded(value), period, kind)


def _rounded(value: float) -> float:
    return float(f"{value:.8g}")

"""A walk written out cell by cell from its definition, as a dense matrix, and random landscapes to try it on."""

import math

import numpy as np
import scipy.linalg

from idetui.space.boundaries import Sides
from idetui.space.grid import Axis, Grid
from idetui.space.walks.walk import Walk

PAIRS = [("periodic",) * 2, ("reflecting",) * 2, ("absorbing", "reflecting"), ("reflecting", "lethal"), ("lethal",) * 2]


def bernoulli(z):
    return z / math.expm1(z) if z else 1.0


def generator(given, grid, sides):
    def at(name, cell, default):
        return float(np.broadcast_to(given.get(name, default), grid.shape)[cell])

    cells = list(np.ndindex(grid.shape))
    rates = np.zeros((len(cells), len(cells)))
    for i, cell in enumerate(cells):
        for index, axis in enumerate(grid.axes):
            h, drift = axis.step, f"drift.{axis.name}"
            for sign, rule in (-1, sides[index].low), (1, sides[index].high):
                place = cell[index] + sign
                if not 0 <= place < axis.cells and rule != "periodic":
                    d, v = at("D", cell, 1), sign * at(drift, cell, 0)
                    rates[i, i] -= 0 if rule == "reflecting" else 2 * d / h**2 * bernoulli(-v * h / (2 * d))
                    continue
                other = (*cell[:index], place % axis.cells, *cell[index + 1 :])
                if liked := at("prefer", other, 1):
                    d = 2 * at("D", cell, 1) * at("D", other, 1) / (at("D", cell, 1) + at("D", other, 1))
                    v = sign * (at(drift, cell, 0) + at(drift, other, 0)) / 2
                    rate = d / h**2 * bernoulli(-v * h / d) * 2 * liked / (at("prefer", cell, 1) + liked)
                    rates[cells.index(other), i] += rate
                    rates[i, i] -= rate
    return rates


def step_matrix(given, grid, sides):
    rates = generator(given, grid, sides)
    if "settle" in given:
        return np.linalg.inv(np.eye(len(rates)) - rates / given["settle"])
    return scipy.linalg.expm(given["time"] * rates)


def random_walk(seed):
    """A walk with any mixture of fields, barriers, sides and cell shapes; and its dense matrix."""
    random = np.random.default_rng(seed)
    counts = random.integers(1, 9, 2) if seed % 3 else random.integers(1, 30, 1)
    names = "yx"[-len(counts) :]
    grid = Grid(tuple(Axis(name, int(n), 0, n * random.uniform(0.5, 2)) for name, n in zip(names, counts, strict=True)))
    sides = tuple(Sides(*PAIRS[random.integers(len(PAIRS))]) for _ in counts)

    def field(low, high):
        return random.uniform(low, high, grid.shape if random.random() < 0.6 else ())

    given = {"D": 10 ** field(-1.5, 0.7), "settle" if seed % 2 else "time": random.uniform(0.3, 2)}
    given["prefer"] = field(0.1, 5) * (random.random(grid.shape) > random.choice([0, 0.3]))
    given |= {f"drift.{name}": field(-2, 2) for name in names if random.random() < 0.6}
    return Walk.checked(given, grid, sides, False, 2), step_matrix(given, grid, sides)

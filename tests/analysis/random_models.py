"""Small random models that mix landscapes, sides, seasons, chance and stages, and long runs of them."""

import random
from dataclasses import dataclass, replace

import numpy as np

from idetui import Model
from idetui.simulation.run import Run

CELL = 0.5
LENGTH = 60


@dataclass(frozen=True)
class Recipe:
    sides: str
    width: int  # in cells; 0 for a line
    banks: str
    habitat: str
    good_land: str
    good_year: str
    kernel: str
    crowding: str
    staged: bool
    stays: float
    fecundity: float

    @classmethod
    def drawn(cls, seed):
        pick, between = random.Random(seed).choice, random.Random(-seed - 1).uniform
        length = f"{between(0.6, 1.2):.2f}"
        return cls(
            sides=pick(["absorbing", "periodic", "reflecting"]),
            width=pick([0, 0, 0, 4, 8]),
            banks=pick(["absorbing", "reflecting", "periodic"]),
            habitat=pick(["", "", "", 'habitat = "stripes(3, 2)"', 'habitat = "stripes(4, 2)"\noutside = "avoided"']),
            good_land=pick(["1", "1", "0.4 + stripes(5, 2)", "1 + 0.6*cos(2*pi*x/6)"]),
            good_year=pick(
                [
                    "1",
                    "1",
                    "where(mod(t, 3) == 0, 0.3, 1.6)",
                    "1 + 0.5*sin(t)",
                    "where(once(rand()) < 0.25, 0.3, 1.3)",
                    "once(lognormal(0, 0.4))",
                    "lognormal(-0.1, 0.5)",
                ]
            ),
            kernel=pick(
                [
                    f'shape = "gaussian", sigma = {length}',
                    f'shape = "gaussian", sigma = {length}, drift = [0.15]',
                    f'shape = "laplace", scale = {length}, cutoff = 5',
                    f'shape = "uniform", radius = "2 * {length}"',
                    'shape = "neighbours", rate = 0.7',
                    f'shape = "gaussian", sigma = "{length} * where(mod(t, 2) == 0, 0.6, 1.4)"',
                ]
            ),
            crowding=pick(["1 / (1 + N)", "1 / (1 + N)", "exp(-N)", "(1 + 12*N) / (1 + 3*N)^2"]),
            staged=pick([False, True]),
            stays=pick([0, 0, 0.3]),
            fecundity=round(between(0.6, 3.2), 2),
        )

    @classmethod
    def walking(cls, seed):
        """As `drawn`, with a walk for its kernel."""
        pick = random.Random(f"walk {seed}").choice
        keys = [
            pick(["D = 0.4", 'D = "0.1 + 0.6 * stripes(3, 2)"', 'D = "0.2 + 0.4 * mod(t, 2)"', 'D = "0.4 + N/2"']),
            pick(["time = 1", "settle = 1.5"]),
            pick(["prefer = 1", 'prefer = "1 + 3 * stripes(6, 2)"', 'prefer = "1 / (1 + N)"']),
            pick(["drift = [0]", "drift = [-0.15]", 'drift = ["0.4 * sin(2*pi*x/6)"]']),
        ]
        return replace(cls.drawn(seed), kernel=", ".join(['shape = "walk"', *keys]))

    def model(self, length=LENGTH, *, linear=False):
        """The linear form has no crowding, and is scaled to a total of 1 before each step."""
        sides = f'left = "{self.sides}", right = "{self.sides}"'
        space = f"cells = [{round(length / CELL)}]\nboundary = {{ {sides} }}"
        if self.width:
            sides += f', bottom = "{self.banks}", top = "{self.banks}"'
            space = f"cells = [{round(length / CELL)}, {self.width}]\ny = [0, {self.width * CELL}]"
            space += f"\nboundary = {{ {sides} }}"
        young = f"K(R * ({self.good_land}) * ({self.good_year}) * N * {1 if linear else self.crowding})"
        scale = f" / total({'N + J' if self.staged else 'N'})" if linear else ""
        species = f'[species.N]\nstart = "0.3 * (abs(x) < 10)"\nnext = "({self.stays} * N + {young}){scale}"'
        if self.staged:
            species = species.replace(young, "0.6 * J") + f'\n[species.J]\nstart = 0\nnext = "(0.2*J + {young}){scale}"'
        kernel = self.kernel.replace("N", "0") if linear else self.kernel
        return Model.from_text(
            f"[space]\n{space}\nx = [{-length / 2}, {length / 2}]\n{self.habitat}\n[parameters]\nR = {self.fecundity}\n"
            f"[kernels]\nK = {{ {kernel} }}\n{species}"
        )

    @property
    def is_random(self):
        return "rand" in self.good_year or "normal" in self.good_year

    def log_growth(self, generations):
        """With its standard error."""
        simulation = Run(self.model(linear=True), 7, history_mb=0)
        simulation.step(generations)
        totals = sum(simulation.series[name] for name in simulation.model.species)
        batches = np.log(totals[1:]).reshape(10, -1).mean(axis=1)[3:]
        return batches.mean(), batches.std(ddof=1) / np.sqrt(len(batches))

    def rightward_speed(self, generations, at_most):
        """Of the furthest point above a hundredth of the peak, over the later half; None if it dies out."""
        length = 120 * np.ceil((2 * at_most * generations + 100) / 120)
        simulation, places = Run(self.model(length), 7, history_mb=0), []
        for _ in range(generations):
            simulation.step()
            skyline = np.atleast_2d(sum(simulation.now.state.values())).max(axis=0)
            if skyline.max() < 1e-30:
                return None
            places.append(np.flatnonzero(skyline > skyline.max() / 100)[-1] * CELL)
        late = np.arange(generations // 2, generations)
        return np.polyfit(late, np.array(places)[late], 1)[0] if skyline.max() > 1e-8 else None

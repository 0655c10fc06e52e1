"""Seeded models with classes, each beside the same model written as separate species."""

import random
from dataclasses import dataclass

from idetui import Model

SPACES = [
    "",
    '[space]\ncells = [20]\nboundary = "absorbing"\n',
    '[space]\ncells = [18]\nboundary = "reflecting"\nhabitat = "abs(x - 9) > 1"\n',
    '[space]\ncells = [7, 6]\nhabitat = "x + y > 3"\noutside = "avoided"\n',
]


@dataclass
class Pair:
    with_classes: Model
    separate: Model
    count: int


@dataclass
class Both:
    """An expression by class, and the same for each class alone."""

    whole: str
    each: list[str]

    def within(self, template, *others):
        parts = [self, *others]
        each = [template.format(*(f"({part.each[i]})" for part in parts)) for i in range(len(self.each))]
        return Both(template.format(*(f"({part.whole})" for part in parts)), each)


class Writer:
    def __init__(self, seed, space):
        self.chance = chance = random.Random(seed)
        self.count = count = chance.randint(2, 4)
        self.space = chance.choice(SPACES) if space is None else space
        self.classes = range(count)
        self.b = [round(chance.uniform(0.4, 1.5), 2) for _ in self.classes]
        entries = [0, 0, 0.3, 0.7, 1.1, "f", "0.6 / (1 + P)", "0.5 + 0.3*mod(t, 2)"]
        self.matrix = [[chance.choice(entries) for _ in self.classes] for _ in self.classes]

    def same(self, text):
        return Both(text, [text] * self.count)

    def density(self, depth):
        """What is 0 where N is."""
        if not depth:
            return Both("N", [f"N{i}" for i in self.classes])
        inner, pick = self.density(depth - 1), self.chance.randrange(self.count)
        kind = self.chance.choice(
            ["matrix", "rule", "kernel", "own kernel", "windy", "scaled", "crowded", "plus", "lag", "born"]
        )
        if kind in ("matrix", "rule"):
            rule = [[f"exp(-({i} - {j} - 0.5)^2)" for j in self.classes] for i in self.classes]
            rows = self.matrix if kind == "matrix" else rule
            each = [
                " + ".join(f"({entry}) * ({one})" for entry, one in zip(row, inner.each, strict=True)) for row in rows
            ]
            return Both(f"{'A' if kind == 'matrix' else 'exp(-(c - from_c - 0.5)^2)'} @ ({inner.whole})", each)
        if kind == "own kernel":
            return Both(f"J({inner.whole})", [f"J{i}({inner.each[i]})" for i in self.classes])
        if kind == "born":
            each = [f"{int(i == 0)} * ({inner.each[pick]}) + 0.5*N{i}" for i in self.classes]
            return Both(f"(c == 1) * ({inner.whole})[{pick + 1}] + 0.5*N", each)
        if kind == "scaled":
            return inner.within("{} * {}", Both("b", [str(value) for value in self.b]))
        if kind == "crowded":
            return inner.within("1.5 * {} / (1 + {})", self.crowd())
        if kind == "plus":
            return inner.within("0.6 * {} + 0.6 * {}", self.density(depth - 1))
        return inner.within({"kernel": "K({})", "windy": "W({})", "lag": "lag({}, 2)"}[kind])

    def crowd(self):
        own = self.density(self.chance.randint(0, 1))
        if self.chance.random() < 0.5:
            return own.within(self.chance.choice(["{}", "0.1 * peak({})", "{}^2"]))
        return Both(f"sum({own.whole})", [" + ".join(f"({one})" for one in own.each)] * self.count)

    def pair(self):
        following = self.density(3).within("1.5 * {} / (1 + {})", self.crowd())
        starts = [f"{self.chance.randint(1, 9)} / 10" + " * (x < 6)" * bool(self.space) for _ in self.classes]
        head = f"{self.space}[parameters]\nf = 1.7\n"
        kernel = '[kernels]\nK = { shape = "gaussian", sigma = 0.8 }\n'
        kernel += f'W = {{ shape = "gaussian", sigma = "0.7{" + 0.3*(x > 4)" * bool(self.space)}" }}\n'
        eaten = " + ".join(f"N{i}" for i in self.classes)
        predator = '[species.P]\nstart = 0.2\nnext = "P * 2 * ({}) / (1 + P)"\n'
        matrix = repr(self.matrix).replace("'", '"')
        whole = (
            f'{head}b = {{ by = "c", value = {self.b} }}\n[classes]\nc = {self.count}\n'
            f'[terms]\nA = {{ by = "c", value = {matrix} }}\n{kernel}J = {{ shape = "laplace", scale = "b" }}\n'
            f'[species.N]\nby = "c"\nstart = {starts}\nnext = "{following.whole}"\n{predator.format("sum(N)")}'
        )
        separate = (
            head + kernel + "".join(f'J{i} = {{ shape = "laplace", scale = {self.b[i]} }}\n' for i in self.classes)
        )
        for i in self.classes:
            separate += f'[species.N{i}]\nstart = "{starts[i]}"\nnext = "{following.each[i]}"\n'
        return Pair(Model.from_text(whole), Model.from_text(separate + predator.format(eaten)), self.count)


def pair(seed, space=None):
    return Writer(seed, space).pair()

"""Models, and data that are generated for them by hand."""

import numpy as np

from idetui import Model

RICKER = "N * exp(r * (1 - N/K))"


def patch(following=RICKER, start=5, more="", **parameters):
    lines = "".join(f"{name} = {value}\n" for name, value in ({"r": 1, "K": 100} | parameters).items())
    return Model.from_text(
        f'[parameters]\n{lines}[species.N]\nstart = {start!r}\nnext = "{following}"\n{more}', "m.toml"
    )


def ricker(r, capacity, start, last):
    sizes = [start]
    for _ in range(last):
        sizes.append(sizes[-1] * np.exp(r * (1 - sizes[-1] / capacity)))
    return np.array(sizes)


def noisy(values, sd=0.05, seed=0):
    return values * np.exp(sd * np.random.RandomState(seed).standard_normal(np.shape(values)))


def rows(values, **more):
    return {"generation": np.arange(len(values)), "N": values, **more}


def column(found, key="value"):
    return np.array([estimate[key] for estimate in found["parameters"].values()], float)


def says(found, words):
    return any(words in note for note in found["notes"])

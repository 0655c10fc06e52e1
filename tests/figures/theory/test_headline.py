"""The headline of every preset states the preset's own claim.

Each is asked only the questions that its claim rests on, and a costly plane is made coarser.
"""

from unittest import mock

import pytest

from idetui.analysis.persistence.invasion_growth import Invasions
from idetui.analysis.questions import Questions
from idetui.analysis.survey import _Survey, survey
from idetui.figures.theory.summary import headline
from idetui.model.catalogue import preset_names
from tests.analysis.support import loaded, several
from tests.support import ROOT, model

EQUILIBRIA, FATE, SPEED, INVASIONS = "equilibria", "lyapunov", "spread_speed", "invasions"
COARSE = {"space.cells": [16, 16]}
# The presets, the questions besides growth, any settings, how the headline opens, and what else it says.
CLAIMS = [
    ("advection-settling", [INVASIONS], {}, "P neither grows nor shrinks", ""),
    ("ballistic diffusion diffusion-2d random-winds reflecting-walls settling steady-wind",
     [], {}, "P neither grows nor shrinks", ""),
    ("chemotaxis chemotaxis-2d prey-taxis prey-taxis-crops", [], {}, "When rare, P neither grows nor shrinks", ""),
    ("lethal-walls malthus-patch ripple", [], {}, "P dies out", ""),
    ("malthus mixed-walls", [], {}, "P has no density dependence, so it grows", ""),
    ("leslie", [], {}, "N has no density dependence, so it grows by 9.8%", "R0 = 1.25"),
    ("blank-patch ricker", [FATE], {}, "N persists", "settles at N = 100"),
    ("gull-colony", [FATE], {}, "N persists", "settles at N = 300"),
    ("harvest", [FATE], {}, "N persists", "settles at N = 800"),
    ("critical-patch ponds", [FATE], {}, "N persists", ""),
    ("delayed-crowding", [FATE], {}, "N persists", "goes on oscillating"),
    ("metapopulation", [FATE], {}, "N can persist", "the deterministic model settles at N = 120"),
    ("blank-line ford invasion island moving-habitat reserves size-structured",
     [], {}, "When rare, N grows", ""),
    ("invasion-by-individuals", [SPEED], {}, "When rare, N grows", "Whole individuals spread more slowly"),
    ("blank-plane", [], COARSE, "When rare, N grows", ""),
    ("logistic-spread", [SPEED], {}, "When rare, P grows", "It spreads at a speed of"),
    ("stage-structured", [SPEED], {}, "When rare, the population of J and A grows", "spreads at a speed of 8.32"),
    ("allee-invasion", [EQUILIBRIA], {}, "N has a strong Allee effect", "a threshold of N = 0.3"),
    ("fat-tailed-invasion", [SPEED], {}, "N spreads ever faster: the front accelerates", ""),
    ("commensalism mutualism parasitism ricker-competition ricker-overshoot",
     [INVASIONS], {}, "N and M coexist", ""),
    ("lattice-competition", [INVASIONS], COARSE, "Neither N1 nor N2 can invade the other", "a priority effect"),
    ("enhanced-nicholson-bailey", [INVASIONS, FATE], {}, "P can invade H", "goes on oscillating"),
    ("crops host-parasitoid rockies", [INVASIONS], {"space.cells": [48, 48]}, "P can invade H", ""),
    ("nicholson-bailey whitefly", [EQUILIBRIA, INVASIONS], {}, "H and P have an equilibrium together", "unstable"),
    ("crystal nicholson-bailey-space spatial-chaos spirals",
     [EQUILIBRIA], COARSE, "In one well-mixed patch, H and P", "unstable"),
    ("rock-paper-scissors", [INVASIONS], COARSE, "No species wins", "R invades S"),
    ("gradient", [], {}, "When rare, N", "grows"),
    ("epidemic", [INVASIONS, FATE], {}, "The disease spreads: R0 = 1.82", "settles at S = 220, I = 90"),
    ("epidemic-stochastic", [INVASIONS], {}, "The disease can spread: R0 = 1.82", ""),
    ("epidemic-wave", [INVASIONS], {"space.cells": [60, 60]}, "The disease spreads: R0 = 2", ""),
    ("sir", [INVASIONS, FATE], {}, "The disease spreads: R0 = 2", "S = 0.203"),
]  # fmt: skip
BY_PRESET = {name: rest for names, *rest in CLAIMS for name in names.split()}


def words(source, topics, **settings):
    every_step, source = _Survey.steps, loaded(source, **settings)
    wanted = {"growth_when_rare", "reproduction_number", *topics}

    def steps(work):
        return {topic: step for topic, step in every_step(work).items() if topic in wanted}

    with mock.patch.object(_Survey, "steps", steps), mock.patch.object(Invasions, "with_speed", lambda _, one: one):
        *_, found = survey(source, 1, Questions(), 3600)
    return " ".join(text for text, _ in headline(found, source))


@pytest.mark.parametrize("name", preset_names())
def test_a_presets_headline_is_its_claim(name):
    assert name in BY_PRESET, f"Add {name} to CLAIMS in {__file__}."
    topics, settings, opening, more = BY_PRESET[name]
    text = words(name, topics, **settings)
    assert text.startswith(opening) and more in text, text


@pytest.mark.parametrize(
    ("source", "opening", "more", "never"),
    [
        (model("3*N^2 / (2 + N^2)", 0.5), "N has a strong Allee effect", "dies out within", "persist"),
        (model("3*N^2 / (2 + N^2)", 1.5), "N has a strong Allee effect", "settles at N = 2", "dies out"),
        (model("N * lognormal(0.5 - N, 0.2)"), "N persists", "fluctuates at random", "settles"),
        (model("poisson(2*N / (1 + N/50))", 9), "N can persist", "Random runs vary", "the run settles"),
        (
            several(N=(1, "N*exp(1 - N - M/2)"), M=(1, "M*exp(1 - M - 2*N)")),
            "N excludes M",
            "M dies out, and the run settles at N = 1",
            "coexist",
        ),
        (several(T=(10, "4 + 0.8*T"), N=(1, "N*T/10 / (1 + N)")), "N can establish", "T = 20", "invade"),
        (ROOT / "docs/lessons/models/outbreak.toml", "The disease can spread: R0 = 2", "may still die out", "persists"),
    ],
)
def test_other_conclusions(source, opening, more, never):
    text = words(source, [EQUILIBRIA, FATE, INVASIONS])
    assert text.startswith(opening) and more in text and never not in text, text

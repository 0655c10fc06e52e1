"""Each shipped preset shows what its `about` claims."""

import json
import math
import re
from functools import cache, partial

import numpy as np
import pytest

import idetui
from idetui.model.catalogue import preset_names
from idetui.simulation.run import Run
from tests import support
from tests.model import test_movement

CLAIMS = {}


def claim(*names):
    return lambda check: CLAIMS.update(dict.fromkeys(names, check))


@cache
def _changed(source, settings):
    return source.with_settings(json.loads(settings))


def changed(source, settings):
    """Made once for all seeds, since a model can take longer to make than to run."""
    return _changed(source, json.dumps(settings))


preset = cache(idetui.load)


def run(name, generations=None, seed=1, **settings):
    """With no history, which for most presets would be many megabytes that are never read."""
    simulation = Run(changed(preset(name), settings), seed, history_mb=0)
    simulation.step(simulation.model.generations if generations is None else generations)
    return simulation


def from_the_same_point(simulation):
    """A copy that can go its own way."""
    return Run.resumed(simulation.snapshot(), history_mb=0)


def depends_on_the_seed(name):
    first, second = (run(name, 1, seed).now.state for seed in (1, 2))
    return any((first[species] != second[species]).any() for species in first)


@pytest.mark.parametrize("name", [name for name in preset_names() if name not in test_movement.PRESETS])
def test_claim(name):
    for seed in range(1, 31) if depends_on_the_seed(name) else [1]:
        CLAIMS[name](run(name, seed=seed), partial(run, name, seed=seed))


def going_on(simulation, generations, **settings):
    """As when a value is changed in the app, with no restart."""
    simulation.rewrite(changed(simulation.model, settings))
    simulation.step(generations)
    return simulation


@pytest.mark.parametrize("name", preset_names())
def test_preset_is_documented(name):
    loaded = preset(name)
    assert loaded.title and loaded.about and loaded.source
    for parameter in loaded.parameters.values():
        assert parameter.about
        assert parameter.number is None or parameter.min <= parameter.number <= parameter.max


def x_of(simulation):
    return simulation.model.grid.coordinate("x")


def field(simulation, text):
    now = simulation.now
    return now.stepper.evaluate([simulation.model.expression(text)], now.state, now.generation)[0]


def late(simulation, name, count=50):
    return simulation.series[name][-count:]


def correlation(a, b):
    return np.corrcoef(np.ravel(a), np.ravel(b))[0, 1]


@claim("lattice-competition")
def _(simulation, rerun):
    assert np.mean(abs(simulation["N1"] - simulation["N2"]) > 0.6) > 0.75
    assert min(simulation["N1"].mean(), simulation["N2"].mean()) > 0.35
    assert going_on(simulation, 60, alpha12=0.8, alpha21=0.8)["N1"].std() < 0.02


@claim("spirals", "spatial-chaos")
def _(simulation, rerun):
    assert min(late(simulation, "H", 2000).min(), late(simulation, "P", 2000).min()) > 100

    at_the_end = from_the_same_point(simulation)

    def comes_round():
        before = simulation["H"]
        likeness = [simulation.step() or correlation(before, simulation["H"]) for _ in range(100)]
        assert min(likeness) < 0
        return max(likeness[70:])

    if simulation.model.name == "spatial-chaos":
        assert comes_round() < 0.4
        simulation = going_on(at_the_end, 1500, muH=1)
    assert comes_round() > 0.8


@claim("crystal")
def _(simulation, rerun):
    before, at_the_end = simulation["H"], from_the_same_point(simulation)
    simulation.step(3)
    assert correlation(before, simulation["H"]) > 0.999
    assert simulation["H"].max() > 20 * np.median(simulation["H"])
    simulation = going_on(at_the_end, 300, muH=0.5)
    melted = simulation["H"]
    simulation.step(3)
    assert correlation(melted, simulation["H"]) < 0.5
    assert simulation.series["P"][-1] > 100


@claim("nicholson-bailey", "whitefly")
def _(simulation, rerun):
    hosts = simulation.series["H"]
    peaks = hosts[1:-1][(hosts[1:-1] > hosts[:-2]) & (hosts[1:-1] > hosts[2:])]
    assert len(peaks) >= 2
    assert (np.diff(peaks) > 0).all()


@claim("gull-colony")
def _(simulation, rerun):
    assert (np.diff(simulation.series["N"]) > 0).all()
    assert simulation["N"] == pytest.approx(300, rel=1e-4)


@claim("enhanced-nicholson-bailey")
def _(simulation, rerun):
    def divergence(r):
        runs = [rerun(600, r=r, **{"species.H.start": start}) for start in (0.9, 0.9 + 1e-9)]
        return abs(late(runs[0], "H") - late(runs[1], "H")).max()

    assert np.ptp(late(simulation, "H")) > 0.5
    assert divergence(1.75) < 1e-6 < 0.1 < divergence(3.5)
    assert len(set(late(rerun(1000, r=2.7), "H").round(3))) < 16
    assert np.ptp(late(rerun(a=3), "H", 20)) < 0.01


LEVELS = {
    "ricker-competition": [({}, 320, 445), ({"aN": 0.9}, 0, 477)],
    "ricker-overshoot": [({}, 784, 1205)],
    "mutualism": [({}, 558, 644), ({"aN": -0.9, "aM": -0.9}, 4177, 4236), ({"lambdaM": 0.8}, 365, 0)],
    "commensalism": [({}, 603, 477), ({"lambdaM": 0.9}, 365, 0)],
    "parasitism": [({}, 193, 573), ({"aN": 0.9}, 0, 477)],
}


@pytest.mark.parametrize("name", LEVELS)
def test_long_run_levels(name):
    for settings, *levels in LEVELS[name]:
        simulation = run(name, 2000, **settings)
        assert [late(simulation, name, 1500).mean() for name in "NM"] == pytest.approx(levels, rel=0.08, abs=1)


@claim("ricker-competition", "mutualism", "commensalism", "parasitism")
def _(simulation, rerun):
    """Loosely, since a short run wanders. The species that is to die out must be gone, or all but."""
    for settings, *levels in LEVELS[simulation.model.name]:
        outcome = rerun(300, **settings) if settings else simulation
        for name, level in zip("NM", levels, strict=True):
            if level:
                assert late(outcome, name, 60).mean() == pytest.approx(level, rel=0.3, abs=80)
            else:
                assert outcome[name] < 0.2 * late(simulation, name).mean()


@claim("ricker-overshoot")
def _(simulation, rerun):
    assert [late(simulation, name).mean() for name in "NM"] == pytest.approx([784, 1205], rel=0.12)
    assert simulation.series["N"].max() > 1100
    assert rerun(30, pM=0.9).series["N"].max() < simulation.series["N"].max() - 50


@claim("epidemic")
def _(simulation, rerun):
    assert (simulation["S"], simulation["I"]) == (pytest.approx([220] * 4, abs=0.01), pytest.approx([90] * 4, abs=0.01))
    assert rerun(c=0.005)["I"].max() < 0.01


@claim("epidemic-stochastic")
def _(simulation, rerun):
    has_failed = simulation["I"] == 0 and simulation.series["I"].max() < 50
    assert has_failed or [late(simulation, name, 700).mean() for name in "SI"] == pytest.approx([220, 90], abs=35)


def test_how_often_an_epidemic_fails():
    def many(generations, **settings):
        return run("epidemic-stochastic", generations, **{"species.S.start": [200] * 1000, **settings})

    assert np.mean(many(300)["I"] == 0) == pytest.approx(0.4, abs=0.07)
    assert np.mean(many(300, I0=100)["I"] == 0) < 0.01
    early = many(60, I0=100)
    assert (early["S"] == np.rint(early["S"])).all()
    assert early["I"].mean() == pytest.approx(run("epidemic", 60)["I"][1], rel=0.05)


@claim("diffusion")
def _(simulation, rerun):
    assert np.ptp(simulation.series["P"]) < 1e-12
    assert np.diff(simulation.series["variance"]) == pytest.approx([2] * 8, rel=0.01)


@claim("diffusion-2d")
def _(simulation, rerun):
    assert np.ptp(simulation.series["P"]) < 1e-11
    assert simulation["P"][64] == pytest.approx(simulation["P"][:, 64], abs=0.1 * simulation["P"].max())


@claim("settling")
def _(simulation, rerun):
    first = rerun(1)
    tail = first["P"][(x_of(first) > 2) & (x_of(first) < 4)]
    assert np.diff(np.log(tail)) / (20 / 256) == pytest.approx(-math.sqrt(2), rel=1e-5)
    assert rerun(1, a=8)["P"][abs(x_of(simulation)) > 2].sum() < 0.5 * first["P"][abs(x_of(simulation)) > 2].sum()
    assert not rerun(1, cut=0.5)["P"][abs(x_of(simulation)) > 1.5].any()


@claim("ballistic")
def _(simulation, rerun):
    first = rerun(1)["P"]
    assert first.max() > 1.5 * first[128]
    assert x_of(simulation)[simulation["P"].argmax()] == 0
    assert not first[abs(x_of(simulation)) > 1 + 2500 / 980 + 0.1].any()


@claim("advection-settling")
def _(simulation, rerun):
    assert abs(x_of(simulation)[rerun(1)["P"].argmax()]) == pytest.approx(3 * (2 / 3) ** (1 / 3), abs=0.2)
    totals = rerun(3, survival=0.5, second=1).series["P"]
    assert totals / totals[0] == pytest.approx([1, 0.5, 0.75, 0.625])


@claim("steady-wind")
def _(simulation, rerun):
    for name in "mean_x", "mean_y":
        assert np.diff(simulation.series[name][:6]) == pytest.approx([2] * 5, abs=0.01)


@claim("random-winds")
def _(simulation, rerun):
    def moves(simulation):
        return np.diff(simulation.series["mean_x"][:3]) + 1j * np.diff(simulation.series["mean_y"][:3])

    assert abs(moves(simulation)) == pytest.approx([2, 2], abs=1e-3)
    assert np.ptp(np.angle(np.diff(simulation.series["mean_x"]) + 1j * np.diff(simulation.series["mean_y"]))) > 1
    assert abs(abs(moves(rerun(2, gust=0.5))) - 2).max() > 0.01


@claim("prey-taxis", "prey-taxis-crops")
def _(simulation, rerun):
    prey = field(simulation, "V") > 1
    assert np.ptp(simulation.series["P"]) < 1e-11
    assert simulation["P"][prey].mean() > 1.8 * simulation["P"][~prey].mean()
    even = rerun(D1=4)["P"]
    assert even[prey].mean() < 1.1 * even[~prey].mean()
    sharper = rerun(D1=0.5)["P"]
    assert sharper.max() / sharper.min() > 2 * simulation["P"].max() / simulation["P"].min()


@claim("chemotaxis")
def _(simulation, rerun):
    assert simulation.series["at_apples"][-1] > 0.8 * simulation.series["P"][0]
    assert rerun(nu=2).series["at_apples"][-1] < 0.5 * simulation.series["at_apples"][-1]
    assert rerun(a=3).series["at_apples"][-1] < 0.7 * simulation.series["at_apples"][-1]


@claim("chemotaxis-2d")
def _(simulation, rerun):
    assert simulation.series["at_apples"][-1] > 2 * simulation.series["at_apples"][0]


@claim("malthus")
def _(simulation, rerun):
    assert simulation.series["P"] == pytest.approx(simulation.series["P"][0] * 1.15 ** np.arange(11))
    assert x_of(simulation)[simulation["P"].argmax()] == pytest.approx(-3 + 4, abs=0.16)
    assert rerun(3)["P"].max() < rerun(1)["P"].max() < rerun(0)["P"].max()


@claim("malthus-patch")
def _(simulation, rerun):
    assert simulation.series["P"][-1] / simulation.series["P"][-2] == pytest.approx(0.98294, abs=1e-5)
    totals = rerun(c=0).series["P"]
    assert totals[-1] / totals[-2] == pytest.approx(1.15270, abs=1e-5)
    older_lab = rerun(**{"space.x": [-5, 5]}).series["P"]
    assert older_lab[-1] / older_lab[-2] == pytest.approx(1.013, abs=5e-4)


@claim("host-parasitoid")
def _(simulation, rerun):
    assert (simulation["H"] - simulation["P"]).min() < 0 < (simulation["H"] - simulation["P"]).max()
    assert np.ptp(late(simulation, "H")) / 400 < 0.7 * np.ptp(late(run("enhanced-nicholson-bailey"), "H"))
    contrast = (simulation["H"] - simulation["P"]).std()
    going_on(simulation, 200, muH=0.2, muP=0.2)
    assert (simulation["H"] - simulation["P"]).std() < 0.6 * contrast


@claim("nicholson-bailey-space")
def _(simulation, rerun):
    assert min(late(simulation, "H", 100).min(), late(simulation, "P", 100).min()) > 100
    assert rerun(muH=0.1, muP=0.1).series["P"][-1] == 0


@pytest.mark.parametrize(("wave", "persists"), [(0, False), (0.1, False), (0.9, True)])
def test_only_a_strong_wave_saves_nicholson_bailey(wave, persists):
    assert (late(run("nicholson-bailey-space", noise=0, wave=wave), "P", 100).min() > 1) == persists


@claim("logistic-spread")
def _(simulation, rerun):
    assert np.ptp(simulation["P"][abs(x_of(simulation)) < 5]) > 0.5
    assert rerun(r=1.5)["P"][abs(x_of(simulation)) < 3] == pytest.approx(1, abs=0.01)
    wakes = [rerun(n, r=2.2)["P"][abs(x_of(simulation)) < 3] for n in (30, 31, 32)]
    assert abs(wakes[0] - wakes[1]).mean() > 20 * abs(wakes[0] - wakes[2]).mean()
    reach = [x_of(simulation)[rerun(n)["P"] > 0.1].max() for n in (10, 20, 30)]
    assert np.diff(reach) / 10 == pytest.approx([math.sqrt(2 * 0.08 * math.log(3.8))] * 2, rel=0.05)


@claim("crops")
def _(simulation, rerun):
    rows = np.broadcast_to(field(simulation, "stripes(2, 0.5)") > 0, simulation["H"].shape)
    assert simulation["H"][rows].mean() > 2 * simulation["H"][~rows].mean()
    before = late(simulation, "H").mean()
    for change in {"shelter": 0.5}, {"width": 1}, {"value": 2}:
        after = going_on(from_the_same_point(simulation), 40, **change)
        assert late(after, "H", 25).mean() > 1.2 * before


@claim("rockies")
def _(simulation, rerun):
    frames = np.array([(simulation.step() or simulation["H"], simulation["P"]) for _ in range(20)])
    rich, poor = field(simulation, "k") > 1.2, field(simulation, "k") < 0.4
    assert frames[:, 0].std(axis=0)[rich].mean() > 5 * frames[:, 0].std(axis=0)[poor].mean()
    assert frames[:, 1, rich].mean() > 2 * frames[:, 1, poor].mean()


@claim("island")
def _(simulation, rerun):
    islet = simulation.now.stepper.habitat & (x_of(simulation) > 15500) & (simulation.model.grid.coordinate("y") < 5000)
    assert rerun(12)["N"][islet].max() < 0.01 < 0.5 < simulation["N"][islet].max()
    assert rerun(**{"space.outside": "avoided"}).series["N"][-1] > 1.1 * simulation.series["N"][-1]


@claim("lethal-walls", "mixed-walls")
def _(simulation, rerun):
    wave = math.pi / (5 if simulation.model.name == "lethal-walls" else 10)
    assert simulation.series["P"][-1] / simulation.series["P"][-2] == pytest.approx(
        1.05 * math.exp(-0.25 * wave**2), rel=1e-4
    )
    assert correlation(simulation["P"], np.sin(wave * (5 - x_of(simulation)))) > 0.9999
    needed = 1.104 if simulation.model.name == "lethal-walls" else 1.025
    below, above = (np.diff(rerun(r=r).series["P"])[-1] for r in (needed - 0.001, needed + 0.001))
    assert below < 0 < above


@claim("reflecting-walls")
def _(simulation, rerun):
    assert np.ptp(simulation.series["P"]) < 1e-12
    assert np.ptp(simulation["P"]) < 0.05 * simulation["P"].mean()


@claim("ripple")
def _(simulation, rerun):
    first = rerun(1)["P"]
    assert first[32, 32] < 0.01 * first.max()
    assert first[0, 32] > 5 * first[32, 0]
    at_the_wall = [rerun(n, time=0.5)["P"][0, 32] for n in (1, 4, 8)]
    assert at_the_wall == sorted(at_the_wall)


@claim("invasion")
def _(simulation, rerun):
    assert np.diff(simulation.series["occupied"][[60, 100]])[0] / 80 == pytest.approx(1.177, rel=0.02)


@claim("fat-tailed-invasion")
def _(simulation, rerun):
    assert (np.diff(simulation.series["occupied"][::10], 2) > 20).all()
    assert abs(np.diff(rerun(power=1).series["occupied"][20::10], 2)[0]) < 2


@claim("allee-invasion")
def _(simulation, rerun):
    assert simulation.series["N"][-1] > 5 * simulation.series["N"][0]
    assert rerun(width=1).series["N"][-1] < 1e-9
    assert rerun(width=20, A=0.55).series["N"][-1] < 10


@claim("critical-patch")
def _(simulation, rerun):
    assert rerun(2000, b=1.3)["N"].max() < 1e-6 < 0.01 < rerun(2000, b=1.24)["N"].max()
    assert rerun(b=1.5)["N"].max() < 1e-5


@claim("moving-habitat")
def _(simulation, rerun):
    assert simulation.series["N"][-1] > 80
    assert rerun(c=4).series["N"][-1] < 1e-3


@claim("blank-patch", "blank-line", "blank-plane")
def _(simulation, rerun):
    assert simulation.series["N"][-1] > 10 * simulation.series["N"][0]
    with_second = simulation.model.with_text(re.sub(r"(?m)^# (?=\[species|start|next)", "", simulation.model.text))
    assert support.run(with_second, 3)["P"].max() > 0


@claim("stage-structured")
def _(simulation, rerun):
    def speed(simulation):
        return np.diff(simulation.series["A"][[40, 60]])[0] / 40 / simulation["A"].max()

    assert speed(simulation) == pytest.approx(8.32, rel=0.06)
    assert speed(simulation) - speed(rerun(sigmaA=5)) > 3 * (speed(simulation) - speed(rerun(sigmaJ=2))) > 0


@claim("size-structured")
def _(simulation, rerun):
    sizes, densities = simulation.model.names.sets["size"].values, simulation["N"]
    means, front = sizes @ densities / densities.sum(axis=0), np.flatnonzero(densities.sum(axis=0) > 0.01)[-1]
    assert front < 190 and means[front] < means[0] - 0.1
    assert (rerun(gain=1.3)["N"].sum(axis=0) > 0.01).sum() > front + 10


@claim("gradient")
def _(simulation, rerun):
    def winners(run):
        totals = np.pad(run["N"].sum(axis=1), 1)
        return np.flatnonzero((totals[1:-1] > np.maximum(totals[:-2], totals[2:])) & (totals[1:-1] > 1))

    assert 3 < len(winners(simulation)) < 10 and np.ptp(np.diff(winners(simulation))) <= 2
    assert len(winners(rerun(niche=2.5))) > len(winners(simulation)) + 3


@claim("ponds")
def _(simulation, rerun):
    assert simulation["N"].min() > 1 and rerun(leave=0, **{"N.start": 5})["N"][1:].max() < 2
    assert going_on(simulation, 200, **{"R.mill": 0.9})["N"].max() < 1e-3


@claim("delayed-crowding")
def _(simulation, rerun):
    late = simulation.series["N"][-61:]
    assert np.ptp(late) > 0.5 and ((late[:-1] < 1) & (late[1:] > 1)).sum() in (5, 6)
    for settled in rerun(3000, r=0.6), rerun(3000, r=1.9, delay=0):
        assert settled["N"] == pytest.approx(1, abs=1e-4)

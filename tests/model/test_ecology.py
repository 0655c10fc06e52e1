"""Each shipped preset shows what its `about` claims."""

import math
import re
from functools import partial

import numpy as np
import pytest

import idetui
from idetui.model.catalogue import preset_names
from tests.model import test_movement
from tests.support import run

CLAIMS = {}


def claim(*names):
    return lambda check: CLAIMS.update(dict.fromkeys(names, check))


def depends_on_the_seed(name):
    first, second = (run(name, 1, seed).now.state for seed in (1, 2))
    return any((first[species] != second[species]).any() for species in first)


@pytest.mark.parametrize("name", [name for name in preset_names() if name not in test_movement.PRESETS])
def test_claim(name):
    for seed in range(1, 31) if depends_on_the_seed(name) else [1]:
        CLAIMS[name](run(name, seed=seed), partial(run, name, seed=seed))


def going_on(simulation, generations, **settings):
    """As when a value is changed in the app, with no restart."""
    simulation.rewrite(simulation.model.with_settings(settings))
    simulation.step(generations)
    return simulation


@pytest.mark.parametrize("name", preset_names())
def test_preset_is_documented(name):
    loaded = idetui.load(name)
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
def _(s, again):
    assert np.mean(abs(s["N1"] - s["N2"]) > 0.6) > 0.75
    assert min(s["N1"].mean(), s["N2"].mean()) > 0.35
    assert going_on(s, 60, alpha12=0.8, alpha21=0.8)["N1"].std() < 0.02


@claim("spirals", "spatial-chaos")
def _(s, again):
    assert min(late(s, "H", 2000).min(), late(s, "P", 2000).min()) > 100

    def comes_round():
        before = s["H"]
        likeness = [s.step() or correlation(before, s["H"]) for _ in range(100)]
        assert min(likeness) < 0
        return max(likeness[70:])

    if s.model.name == "spatial-chaos":
        assert comes_round() < 0.4
        s.go_to(3000)
        going_on(s, 1500, muH=1)
    assert comes_round() > 0.8


@claim("crystal")
def _(s, again):
    before = s["H"]
    s.step(3)
    assert correlation(before, s["H"]) > 0.999
    assert s["H"].max() > 20 * np.median(s["H"])
    s.go_to(3000)
    melted = going_on(s, 300, muH=0.5)["H"]
    s.step(3)
    assert correlation(melted, s["H"]) < 0.5
    assert s.series["P"][-1] > 100


@claim("nicholson-bailey", "whitefly")
def _(s, again):
    hosts = s.series["H"]
    peaks = hosts[1:-1][(hosts[1:-1] > hosts[:-2]) & (hosts[1:-1] > hosts[2:])]
    assert len(peaks) >= 2
    assert (np.diff(peaks) > 0).all()


@claim("gull-colony")
def _(s, again):
    assert (np.diff(s.series["N"]) > 0).all()
    assert s["N"] == pytest.approx(300, rel=1e-4)


@claim("enhanced-nicholson-bailey")
def _(s, again):
    def divergence(r):
        runs = [again(600, r=r, **{"species.H.start": start}) for start in (0.9, 0.9 + 1e-9)]
        return abs(late(runs[0], "H") - late(runs[1], "H")).max()

    assert np.ptp(late(s, "H")) > 0.5
    assert divergence(1.75) < 1e-6 < 0.1 < divergence(3.5)
    assert len(set(late(again(1000, r=2.7), "H").round(3))) < 16
    assert np.ptp(late(again(a=3), "H", 20)) < 0.01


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
def _(s, again):
    """Loosely, since a short run wanders. The species that is to die out must be gone, or all but."""
    for settings, *levels in LEVELS[s.model.name]:
        simulation = again(300, **settings) if settings else s
        for name, level in zip("NM", levels, strict=True):
            if level:
                assert late(simulation, name, 60).mean() == pytest.approx(level, rel=0.3, abs=80)
            else:
                assert simulation[name] < 0.2 * late(s, name).mean()


@claim("ricker-overshoot")
def _(s, again):
    assert [late(s, name).mean() for name in "NM"] == pytest.approx([784, 1205], rel=0.12)
    assert s.series["N"].max() > 1100
    assert again(30, pM=0.9).series["N"].max() < s.series["N"].max() - 50


@claim("epidemic")
def _(s, again):
    assert (s["S"], s["I"]) == (pytest.approx([220] * 4, abs=0.01), pytest.approx([90] * 4, abs=0.01))
    assert again(c=0.005)["I"].max() < 0.01


@claim("epidemic-stochastic")
def _(s, again):
    has_failed = s["I"] == 0 and s.series["I"].max() < 50
    assert has_failed or [late(s, name, 700).mean() for name in "SI"] == pytest.approx([220, 90], abs=35)


def test_how_often_an_epidemic_fails():
    def many(generations, **settings):
        return run("epidemic-stochastic", generations, **{"species.S.start": [200] * 1000, **settings})

    assert np.mean(many(300)["I"] == 0) == pytest.approx(0.4, abs=0.07)
    assert np.mean(many(300, I0=100)["I"] == 0) < 0.01
    early = many(60, I0=100)
    assert (early["S"] == np.rint(early["S"])).all()
    assert early["I"].mean() == pytest.approx(run("epidemic", 60)["I"][1], rel=0.05)


@claim("diffusion")
def _(s, again):
    assert np.ptp(s.series["P"]) < 1e-12
    assert np.diff(s.series["variance"]) == pytest.approx([2] * 8, rel=0.01)


@claim("diffusion-2d")
def _(s, again):
    assert np.ptp(s.series["P"]) < 1e-11
    assert s["P"][64] == pytest.approx(s["P"][:, 64], abs=0.1 * s["P"].max())


@claim("settling")
def _(s, again):
    first = again(1)
    tail = first["P"][(x_of(first) > 2) & (x_of(first) < 4)]
    assert np.diff(np.log(tail)) / (20 / 256) == pytest.approx(-math.sqrt(2), rel=1e-5)
    assert again(1, a=8)["P"][abs(x_of(s)) > 2].sum() < 0.5 * first["P"][abs(x_of(s)) > 2].sum()
    assert not again(1, cut=0.5)["P"][abs(x_of(s)) > 1.5].any()


@claim("ballistic")
def _(s, again):
    first = again(1)["P"]
    assert first.max() > 1.5 * first[128]
    assert x_of(s)[s["P"].argmax()] == 0
    assert not first[abs(x_of(s)) > 1 + 2500 / 980 + 0.1].any()


@claim("advection-settling")
def _(s, again):
    assert abs(x_of(s)[again(1)["P"].argmax()]) == pytest.approx(3 * (2 / 3) ** (1 / 3), abs=0.2)
    totals = again(3, survival=0.5, second=1).series["P"]
    assert totals / totals[0] == pytest.approx([1, 0.5, 0.75, 0.625])


@claim("steady-wind")
def _(s, again):
    for name in "mean_x", "mean_y":
        assert np.diff(s.series[name][:6]) == pytest.approx([2] * 5, abs=0.01)


@claim("random-winds")
def _(s, again):
    def moves(simulation):
        return np.diff(simulation.series["mean_x"][:3]) + 1j * np.diff(simulation.series["mean_y"][:3])

    assert abs(moves(s)) == pytest.approx([2, 2], abs=1e-3)
    assert np.ptp(np.angle(np.diff(s.series["mean_x"]) + 1j * np.diff(s.series["mean_y"]))) > 1
    assert abs(abs(moves(again(2, gust=0.5))) - 2).max() > 0.01


@claim("prey-taxis", "prey-taxis-crops")
def _(s, again):
    prey = field(s, "V") > 1
    assert np.ptp(s.series["P"]) < 1e-11
    assert s["P"][prey].mean() > 1.8 * s["P"][~prey].mean()
    even = again(D1=4)["P"]
    assert even[prey].mean() < 1.1 * even[~prey].mean()
    sharper = again(D1=0.5)["P"]
    assert sharper.max() / sharper.min() > 2 * s["P"].max() / s["P"].min()


@claim("chemotaxis")
def _(s, again):
    assert s.series["at_apples"][-1] > 0.8 * s.series["P"][0]
    assert again(nu=2).series["at_apples"][-1] < 0.5 * s.series["at_apples"][-1]
    assert again(a=3).series["at_apples"][-1] < 0.7 * s.series["at_apples"][-1]


@claim("chemotaxis-2d")
def _(s, again):
    assert s.series["at_apples"][-1] > 2 * s.series["at_apples"][0]


@claim("malthus")
def _(s, again):
    assert s.series["P"] == pytest.approx(s.series["P"][0] * 1.15 ** np.arange(11))
    assert x_of(s)[s["P"].argmax()] == pytest.approx(-3 + 4, abs=0.16)
    assert again(3)["P"].max() < again(1)["P"].max() < again(0)["P"].max()


@claim("malthus-patch")
def _(s, again):
    assert s.series["P"][-1] / s.series["P"][-2] == pytest.approx(0.98294, abs=1e-5)
    totals = again(c=0).series["P"]
    assert totals[-1] / totals[-2] == pytest.approx(1.15270, abs=1e-5)
    older_lab = again(**{"space.x": [-5, 5]}).series["P"]
    assert older_lab[-1] / older_lab[-2] == pytest.approx(1.013, abs=5e-4)


@claim("host-parasitoid")
def _(s, again):
    assert (s["H"] - s["P"]).min() < 0 < (s["H"] - s["P"]).max()
    assert np.ptp(late(s, "H")) / 400 < 0.7 * np.ptp(late(run("enhanced-nicholson-bailey"), "H"))
    contrast = (s["H"] - s["P"]).std()
    going_on(s, 200, muH=0.2, muP=0.2)
    assert (s["H"] - s["P"]).std() < 0.6 * contrast


@claim("nicholson-bailey-space")
def _(s, again):
    assert min(late(s, "H", 100).min(), late(s, "P", 100).min()) > 100
    assert again(muH=0.1, muP=0.1).series["P"][-1] == 0


@pytest.mark.parametrize(("wave", "persists"), [(0, False), (0.1, False), (0.9, True)])
def test_only_a_strong_wave_saves_nicholson_bailey(wave, persists):
    assert (late(run("nicholson-bailey-space", noise=0, wave=wave), "P", 100).min() > 1) == persists


@claim("logistic-spread")
def _(s, again):
    assert np.ptp(s["P"][abs(x_of(s)) < 5]) > 0.5
    assert again(r=1.5)["P"][abs(x_of(s)) < 3] == pytest.approx(1, abs=0.01)
    wakes = [again(n, r=2.2)["P"][abs(x_of(s)) < 3] for n in (30, 31, 32)]
    assert abs(wakes[0] - wakes[1]).mean() > 20 * abs(wakes[0] - wakes[2]).mean()
    reach = [x_of(s)[again(n)["P"] > 0.1].max() for n in (10, 20, 30)]
    assert np.diff(reach) / 10 == pytest.approx([math.sqrt(2 * 0.08 * math.log(3.8))] * 2, rel=0.05)


@claim("crops")
def _(s, again):
    rows = np.broadcast_to(field(s, "stripes(2, 0.5)") > 0, s["H"].shape)
    assert s["H"][rows].mean() > 2 * s["H"][~rows].mean()
    before = late(s, "H").mean()
    for change in {"shelter": 0.5}, {"width": 1}, {"value": 2}:
        s.go_to(100)
        changed = going_on(s, 40, **{"shelter": 0, "width": 0.5, "value": 1, **change})
        assert late(changed, "H", 25).mean() > 1.2 * before


@claim("rockies")
def _(s, again):
    frames = np.array([(s.step() or s["H"], s["P"]) for _ in range(20)])
    rich, poor = field(s, "k") > 1.2, field(s, "k") < 0.4
    assert frames[:, 0].std(axis=0)[rich].mean() > 5 * frames[:, 0].std(axis=0)[poor].mean()
    assert frames[:, 1, rich].mean() > 2 * frames[:, 1, poor].mean()


@claim("island")
def _(s, again):
    islet = s.now.stepper.habitat & (x_of(s) > 15500) & (s.model.grid.coordinate("y") < 5000)
    assert again(12)["N"][islet].max() < 0.01 < 0.5 < s["N"][islet].max()
    assert again(**{"space.outside": "avoided"}).series["N"][-1] > 1.1 * s.series["N"][-1]


@claim("lethal-walls", "mixed-walls")
def _(s, again):
    wave = math.pi / (5 if s.model.name == "lethal-walls" else 10)
    assert s.series["P"][-1] / s.series["P"][-2] == pytest.approx(1.05 * math.exp(-0.25 * wave**2), rel=1e-4)
    assert correlation(s["P"], np.sin(wave * (5 - x_of(s)))) > 0.9999
    needed = 1.104 if s.model.name == "lethal-walls" else 1.025
    below, above = (np.diff(again(r=r).series["P"])[-1] for r in (needed - 0.001, needed + 0.001))
    assert below < 0 < above


@claim("reflecting-walls")
def _(s, again):
    assert np.ptp(s.series["P"]) < 1e-12
    assert np.ptp(s["P"]) < 0.05 * s["P"].mean()


@claim("ripple")
def _(s, again):
    first = again(1)["P"]
    assert first[32, 32] < 0.01 * first.max()
    assert first[0, 32] > 5 * first[32, 0]
    at_the_wall = [again(n, time=0.5)["P"][0, 32] for n in (1, 4, 8)]
    assert at_the_wall == sorted(at_the_wall)


@claim("invasion")
def _(s, again):
    assert np.diff(s.series["occupied"][[60, 100]])[0] / 80 == pytest.approx(1.177, rel=0.02)


@claim("fat-tailed-invasion")
def _(s, again):
    assert (np.diff(s.series["occupied"][::10], 2) > 20).all()
    assert abs(np.diff(again(power=1).series["occupied"][20::10], 2)[0]) < 2


@claim("allee-invasion")
def _(s, again):
    assert s.series["N"][-1] > 5 * s.series["N"][0]
    assert again(width=1).series["N"][-1] < 1e-9
    assert again(width=20, A=0.55).series["N"][-1] < 10


@claim("critical-patch")
def _(s, again):
    assert again(2000, b=1.3)["N"].max() < 1e-6 < 0.01 < again(2000, b=1.24)["N"].max()
    assert again(b=1.5)["N"].max() < 1e-5


@claim("moving-habitat")
def _(s, again):
    assert s.series["N"][-1] > 80
    assert again(c=4).series["N"][-1] < 1e-3


@claim("blank-patch", "blank-line", "blank-plane")
def _(s, again):
    assert s.series["N"][-1] > 10 * s.series["N"][0]
    with_second = s.model.with_text(re.sub(r"(?m)^# (?=\[species|start|next)", "", s.model.text))
    assert run(with_second, 3)["P"].max() > 0


@claim("stage-structured")
def _(s, again):
    def speed(simulation):
        return np.diff(simulation.series["A"][[40, 60]])[0] / 40 / simulation["A"].max()

    assert speed(s) == pytest.approx(8.32, rel=0.06)
    assert speed(s) - speed(again(sigmaA=5)) > 3 * (speed(s) - speed(again(sigmaJ=2))) > 0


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

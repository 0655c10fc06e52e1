"""Each recipe gives the result that it quotes, and that result agrees with theory where there is one."""

import json
import re
from pathlib import Path

import netCDF4
import numpy as np
import pytest

import idetui
from tests.manual.worked import WorkedPage, edited
from tests.model.ecology.claims import correlation, field
from tests.support import in_process, model, run, table


def test_a_kernel_has_the_measured_mean_distance():
    page = WorkedPage("mean-distance")
    page.quotes("19.9", run("seeds.toml", 1).series["distance"][1])
    line = "cells = [801]\nx = [-200, 200]", "abs(x) < dx/2", "abs(x)"
    plane = "cells = [161, 161]\nx = [-161, 161]\ny = [-161, 161]", "x^2 + y^2 < 1", "sqrt(x^2 + y^2)"
    for shape, *arguments in page.table():
        for argument, (space, start, distance) in zip(arguments, (line, plane), strict=True):
            seeds = run(model("K(N)", start, space, f'shape = "{shape}", {argument}', "[parameters]\nm = 20"), 1)
            assert field(seeds, f"total({distance} * N) / total(N)") == pytest.approx(20, rel=0.01)


def test_a_reserve_has_the_critical_length_of_a_laplace_kernel():
    def length(growth):
        return 2 * 100 * np.arctan(1 / np.sqrt(growth - 1)) / np.sqrt(growth - 1)

    page = WorkedPage("reserve-size")
    found = idetui.analyse(idetui.load("reserve.toml"), critical="R")
    page.quotes("270", found["critical_length"])
    page.quotes("1.21", found["critical_value"])
    assert [found["critical_length"], 500] == pytest.approx([length(1.5), length(found["critical_value"])], rel=2e-3)


def test_releases_have_their_totals_and_their_time():
    page = WorkedPage("release-points")
    totals = run("releases.toml", 6).series["N"]
    page.quotes("70", totals[0])
    first, later = re.findall(r"^next = .*", page.text, re.MULTILINE)
    assert edited("releases.toml", first, later, 6).series["N"] - totals == pytest.approx([0] * 6 + [20], abs=1e-9)


def test_a_preference_loses_nobody_and_counts_twice():
    page, deer = WorkedPage("habitat-preference"), run("deer.toml", 200)
    assert deer.series["N"] == pytest.approx([20] * 201)
    page.quotes("0.88", deer.series["in_wood"][-1])
    page.quotes("9", deer["N"].max() / deer["N"].min())
    ratio = deer["N"] / field(deer, "w * K(w)")
    assert ratio == pytest.approx(ratio.mean(), rel=1e-4)


def test_neighbours_are_counted_as_by_hand():
    WorkedPage("count-neighbours")
    row, column, again = (run("life.toml", generations)["N"] for generations in range(3))
    assert row.sum() == 3 and (column == row.T).all() and (column != row).any() and (again == row).all()
    soup = run("life.toml", 0, **{"species.N.start": "rand() < 0.3"})
    block = sum(np.roll(soup["N"], (up, right), (0, 1)) for up in (-1, 0, 1) for right in (-1, 0, 1))
    assert (field(soup, "n") == block - soup["N"]).all()


def weather_of(simulation, generations):
    return np.array([simulation.step() or field(simulation, "weather") for _ in range(generations)])


def test_weather_has_the_stated_spread_and_correlations():
    page = WorkedPage("weather")
    plane = weather_of(run("regional.toml", 0, **{"space.x": [0, 32]}), 200)
    page.quotes("0.37", np.exp(-1))
    assert [plane.std(), correlation(plane, np.roll(plane, 4, 1))] == pytest.approx([1, np.exp(-1)], abs=0.03)
    line = run("regional.toml", 0, boost=page.code("sqrt(2*"), **{"space.cells": [4000], "space.x": [0, 2000]})
    assert weather_of(line, 20).std() == pytest.approx(1, abs=0.03)
    years = run("spells.toml", 3000).series["year"]
    assert [years.std(), correlation(years[1:], years[:-1])] == pytest.approx([1, 0.7], abs=0.07)


def test_rainfall_is_read_from_a_table():
    tables = re.search(r"^\[tables]\n.*", WorkedPage("weather").text, re.MULTILINE)[0]
    Path("rain.csv").write_text("year,mm\n1990,800\n1991,650\n1992,900\n")
    assert list(run(model("rain(1990 + t)", more=tables), 2).series["N"]) == [1, 800, 650]


def test_a_front_is_a_little_slower_than_theory():
    page, front = WorkedPage("measure-speed"), run("front.toml", 60).series["front"]
    page.quotes("35.15", front[30])
    page.quotes("69.65", front[60])
    page.quotes("1.15", (front[60] - front[30]) / 30)
    page.quotes("1.18", np.sqrt(2 * np.log(2)))


def test_predators_hold_their_prey_down():
    page = WorkedPage("add-a-species")
    page.quotes("100", run("predator.toml", 100, c=0)["N"])
    page.quotes("56", run("predator.toml", 200)["N"])


def test_each_cull_takes_what_it_says():
    page, culled = WorkedPage("add-harvesting"), run("cull.toml", 50)
    page.quotes("50", culled["N"])
    page.quotes("16.7", culled.series["catch"][-1])
    assert run("cull.toml", 500, h=0.51)["N"] < 0.01 < 1 < run("cull.toml", 500, h=0.49)["N"]
    quota, stock, late, pulsed = (
        run("cull.toml", 11, **{"species.N.next": row[1]}).series["N"] for row in page.table()
    )
    assert [quota[1], stock[1], late[10], late[11]] == pytest.approx([90, 60, 100, 75])
    assert list(np.flatnonzero(np.diff(pulsed) < 0)) == [0, 5, 10]


def test_the_risk_of_extinction_is_that_of_a_branching_process():
    page, lost = WorkedPage("extinction-risk"), 0
    for _ in range(50):  # the generating function of one female's survival and daughters
        lost = (0.2 + 0.8 * lost) * np.exp(0.2 * (lost - 1))
    page.quotes("36%", lost**10)
    rows = table(in_process("ensemble", "owls.toml", "--replicates=1000", "--seed=1", "--jobs=1").stdout)
    assert float(rows[-1]["N_extinct"]) == pytest.approx(lost**10, abs=0.04)


def test_a_sweep_finds_the_greatest_catch():
    rows = table(in_process("sweep", "harvest", "--vary=h=0:0.05:0.5", "--jobs=1").stdout)
    best, page = max(rows, key=lambda row: float(row["catch"])), WorkedPage("vary-a-parameter")
    page.quotes("125", float(best["catch"]))
    page.quotes("0.25", float(best["h"]))


def test_a_current_carries_the_centre():
    WorkedPage("ways-to-move").quotes("20", run("stream.toml", 10).series["centre"][-1])


def test_a_current_from_a_file_carries_larvae_for_a_day():
    with netCDF4.Dataset("currents.nc", "w") as file:
        for axis in "yx":
            file.createDimension(axis, 60)
            file.createVariable(axis, "f8", axis)[:] = np.arange(-29.5, 30) * 1000
        for name, metres_a_second in ("uo", 0.04), ("vo", -0.02):
            file.createVariable(name, "f8", ("y", "x"))[:] = metres_a_second
    [fragment] = re.findall(r"```text\n(\[maps\].*?)```", WorkedPage("ways-to-move").text, re.DOTALL)
    Path("larvae.toml").write_text(
        f'{fragment}[space]\nmap = "u"\n[species.N]\nstart = "abs(x) < dx & abs(y) < dy"\nnext = "K(N)"\n'
        '[measures]\neast = "total(x * N) / total(N)"\nnorth = "total(y * N) / total(N)"\n'
    )
    series = run("larvae.toml", 1).series
    assert (series["east"][1], series["north"][1]) == pytest.approx((0.04 * 86400, -0.02 * 86400))


def test_a_parameter_changes_with_time_as_a_term():
    products = [2**50 * 0.9**10, 2**60 * np.exp(-0.01 * sum(range(60))), 1.5**30]
    for (_, line), product in zip(WorkedPage("vary-a-parameter").table(), products, strict=True):
        totals = run(model("R * N", more=f"[terms]\n{line}"), 60).series["N"]
        assert totals[-1] / totals[0] == pytest.approx(product)


def test_a_river_delays_an_invasion_and_each_landscape_varies():
    page = WorkedPage("make-a-landscape")
    page.quotes("34", np.argmax(run("river.toml", 60).series["across"] > 1))
    page.quotes("18", np.argmax(run("river.toml", 60, **{"space.habitat": "1"}).series["across"] > 1))
    for space in "cells = [40]", "cells = [40, 40]":
        for _, line in page.table():
            landscape = run(model("R * N", space=space, more=f"[parameters]\n{line}"), 1)
            assert np.ptp(landscape["N"]) > 1 and not landscape.notices


def test_a_matrix_has_its_eigenvalue():
    page, growth = WorkedPage("enter-a-matrix"), 0.4 + np.sqrt(0.4**2 + 1.2 * 0.3)
    found = idetui.analyse(idetui.load("matrix.toml"))
    assert found["growth_when_rare"] == pytest.approx(growth)
    page.quotes("1.12", growth)
    page.quotes("52%", found["stable_distribution"]["N"][0])
    elasticities = found["elasticities"]["growth_when_rare"]
    assert max(elasticities, key=lambda name: elasticities[name] or 0) == "A.adult.adult"


def test_growth_rules_level_off_and_an_allee_effect_has_its_threshold():
    page = WorkedPage("growth-rules")
    for _, rule in page.table()[1:]:
        assert run(model(rule, more="[parameters]\nR = 2\nr = 0.5\nk = 30"), 80)["N"] == pytest.approx(30)
    assert run("allee.toml", 200)["N"] == pytest.approx([0, 100], abs=1e-6)


def test_a_fit_finds_the_colonys_parameters():
    page = WorkedPage("fit-counts")
    command = re.search(r"^idetui (fit .*)", page.text, re.MULTILINE)[1]
    found = json.loads(in_process(*command.split(), "--json").stdout)["parameters"]
    page.quotes("0.26", found["r"]["value"])
    page.quotes("420", round(found["K"]["value"], -1))


def test_a_fence_buys_years_and_a_leaky_one_few():
    page = WorkedPage("barriers")

    def arrival(passable):
        simulation = run("fence.toml", 0, passable=passable)
        while simulation["N"][:5, 55:].max() < 0.1:
            simulation.step()
        years = simulation.generation
        simulation.step(2)
        assert simulation.series["years"][-1] == pytest.approx(years)
        return years

    open_land, leaky, fenced = map(arrival, (1, 0.01, 0))
    for quoted, years in ("21", open_land), ("23", leaky), ("36", fenced), ("15", fenced - open_land):
        page.quotes(quoted, years)

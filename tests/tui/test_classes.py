"""Classes in the app and in files."""

import netCDF4
import numpy as np
import pytest
from scipy.io import loadmat

import idetui
from idetui.figures import views
from idetui.figures.scene import Scene
from tests.support import ROOT, in_process, run, table
from tests.tui.test_keys import opened

STAGES = str(ROOT / "tests/cases/stage-matrix.toml")


async def test_paging_shows_and_paints_one_class():
    async with opened(STAGES) as user:
        await user.press("space", ">", ">")
        assert "Class 2 of 3: rosette" in user.text
        assert (user.display.maps, user.display.series) == (("N[rosette]",), ("N_rosette",))
        before = user.run["N"]
        await user.press("tab", "enter")
        assert ((user.run["N"] != before).sum(axis=1) == [0, 1, 0]).all()
        await user.press("<", "<", "d")
        assert user.display.maps == ("N",)
        assert not user.run["N"][:, user.display.cursor[0]].any()


async def test_an_entry_is_nudged_and_named_in_the_label():
    async with opened("ponds") as user:
        await user.press(*["space"] * 5, "k", "r", "right", *["space"] * 5)
        assert user.run.model.parameters["R.mill"].number == 2.05
        assert "R.mill=2.05" in user.text


@pytest.mark.parametrize("cells", [None, [30], [8, 6]])
@pytest.mark.parametrize("following", ["K(A @ N)", "poisson(K(A @ lag(N, 1)))"])
def test_every_view_draws(cells, following):
    text = idetui.load(STAGES).text.replace("abs(x) < 2", "3")
    model = idetui.Model.from_text(text if cells else text[text.index("[classes]") :])
    settings = {"N.next": following, **({"space.cells": cells} if cells else {})}
    for more in {}, {"species.P.start": 1, "species.P.next": "P * sum(N) / (1 + P)"}:
        scene = Scene(run(model, 3, **settings, **more))
        scene.display.trace_cell = scene.display.levels = scene.display.more_starts = True
        for name in views.available(scene.model):
            views.describe_fully(scene, name)
            assert views.draw(scene, name, 70, 18).cells.any()


def test_files_have_the_classes():
    settings = ["--set", "space.cells=[6, 4]", "--set", "space.x=[-3, 3]", "-n", 2]
    in_process("run", STAGES, *settings, *(part for kind in ("nc", "mat", "asc") for part in ("--out", f"o.{kind}")))
    expected = run(STAGES, 2, **{"space.cells": [6, 4], "space.x": [-3, 3]})["N"]
    with netCDF4.Dataset("o.nc") as dataset:
        assert dataset["N"].dimensions == ("generation", "stage", "y", "x")
        np.testing.assert_array_equal(dataset["N"][-1], expected)
    np.testing.assert_array_equal(loadmat("o.mat")["N"], expected)
    np.testing.assert_allclose(np.loadtxt("o_N.asc", skiprows=6)[::-1], expected.sum(axis=0))
    np.testing.assert_allclose(np.loadtxt("o_N_adult.asc", skiprows=6)[::-1], expected[2])


def test_sweeps_and_ensembles_have_the_classes():
    rows = table(in_process("sweep", "ponds", "--vary", "R.mill=0.5,3", "--jobs", 1).stdout)
    assert [float(row["N_ditch"]) for row in rows] == [run("ponds", **{"R.mill": r})["N"][3] for r in (0.5, 3)]
    random = ["--set", "N.next=poisson(K(A @ N))", "-n", 3, "--replicates", 5, "--seed", 1, "--jobs", 1]
    last = table(in_process("ensemble", STAGES, *random, "--out", "e.mat").stdout)[-1]
    each = [run(STAGES, 3, seed, **{"N.next": "poisson(K(A @ N))"}) for seed in range(1, 6)]
    assert float(last["N_seed"]) == pytest.approx(np.mean([one.series["N_seed"][-1] for one in each]))
    np.testing.assert_allclose(loadmat("e.mat")["N"].ravel(), np.mean([one["N"].sum(axis=0) for one in each], axis=0))

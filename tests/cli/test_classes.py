"""Classes in what the commands write."""

import netCDF4
import numpy as np
import pytest
from scipy.io import loadmat

from tests.support import ROOT, in_process, run, table

STAGES = str(ROOT / "tests/cases/stage-matrix.toml")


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

"""`idetui ensemble`."""

import signal
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
from scipy.io import loadmat

import idetui
from idetui.ensemble.plan import Ensemble
from idetui.ensemble.tally import Tally
from idetui.runtime import process_pools
from tests.pseudo_terminal import IDETUI, PseudoTerminal
from tests.support import in_process, model, run, table

# More cells than a batch takes, so that each replicate is a block.
WEED = model("poisson(K(2 * N))", "3 * (x + y < 2)", "cells = [60, 40]", 'shape = "gaussian", sigma = 2')


def test_the_table_and_every_map_file_hold_the_runs():
    Path("weed.toml").write_text(WEED.text)
    outs = [f"--out=a.{suffix}" for suffix in ("csv", "npz", "mat", "nc", "asc", "tif", "svg")]
    arguments = "ensemble", "weed.toml", "--replicates=5", "-n3", "--every=2", "--seed=4", "--measure=top=peak(N)"
    text = in_process(*arguments, "--occupied-above=1", "--jobs=2", *outs).stdout
    assert text == Path("a.csv").read_text() == in_process(*arguments, "--jobs=1").stdout
    assert text.startswith("generation,N,N_sd,N_q05,N_q50,N_q95,N_extinct,top,top_sd,top_q05,top_q50,top_q95\n")
    states = np.array([[run(WEED, last, seed)["N"] for last in range(4)] for seed in range(4, 9)])
    last = table(text)[-1]
    assert (last["generation"], float(last["N_q50"])) == ("3", np.median(states[:, 3].sum(axis=(1, 2))))
    firsts = np.ma.masked_array((states > 1).argmax(axis=1), ~(states > 1).any(axis=1))
    expected = {
        "N": states[:, 3].mean(axis=0),
        "N_occupied": (states[:, 3] > 1).mean(axis=0),
        "N_arrival": firsts.mean(axis=0).filled(np.nan),
    }
    with np.load("a.npz") as npz, netCDF4.Dataset("a.nc") as nc, rasterio.open("a.tif") as tif:
        for name, values in expected.items():
            grids = [tif.read(tif.descriptions.index(name) + 1), np.loadtxt(f"a_{name}.asc", skiprows=6)]
            others = [np.where(grid == -9999, np.nan, grid)[::-1] for grid in grids]
            for written in npz[name], loadmat("a.mat")[name], nc[name][:].filled(np.nan), *others:
                np.testing.assert_allclose(written, values)
    assert "mean generation of arrival" in Path("a.svg").read_text()


def test_on_a_terminal_it_ends_with_a_picture_and_a_sentence():
    arguments = "ensemble", "epidemic-stochastic", "--replicates=40", "-n50", "--seed=1"
    count = (idetui.replicate(idetui.load("epidemic-stochastic"), 40, 50, 1)["I"][:, -1] == 0).sum()
    with PseudoTerminal(IDETUI, *arguments, size=(120, 30)) as terminal:
        assert terminal.until_exit() == 0
        assert "median" in terminal.text
        assert f"I is extinct at generation 50 in {count} of 40 replicates: a chance of" in terminal.text


def test_when_all_fail_it_says_why():
    done = in_process("ensemble", "ricker-competition", "--set=pM=2", "--replicates=3", "--seed=5", code=1)
    assert "3 of 3 replicates failed. The first is replicate 1, with seed 5" in done.stderr and "p = 2" in done.stderr
    assert table(done.stdout)[-1]["N_extinct"] == "NaN"


def test_ctrl_c_keeps_the_replicates_that_are_done():
    Path("weed.toml").write_text(WEED.text)
    with PseudoTerminal(
        IDETUI, "ensemble", "weed.toml", "--replicates=100000", "-n3", "--jobs=1", "--out=a.npz"
    ) as app:
        app.until("Replicating")
        app.type("\x03")
        assert app.until_exit() == 128 + signal.SIGINT
        with np.load("a.npz") as npz:
            assert f"stopped after {npz['_replicates']} of 100000" in app.text
            assert npz["N"].sum() == pytest.approx(npz["_series"][-1, 1])


@pytest.mark.parametrize(
    ("source", "out", "message"),
    [
        (model(more='[measures]\nN_sd = "N"'), "a.csv", "two of the results would be named N_sd"),
        (model(), "a.asc", "needs a plane"),
        (model(), "a.gif", "extension"),
        (model(), "run.npz", "saved run"),
        (model(start="1 / 0"), "a.csv", "infinite"),
    ],
)
def test_bad_input_is_refused_before_any_work(source, out, message):
    np.savez("run.npz", _preset="")
    Path("m.toml").write_text(source.text)
    assert message in in_process("ensemble", "m.toml", f"--out={out}", code=2).stderr


def test_a_cluster_gives_the_same_table():
    import distributed

    ensemble = Ensemble(WEED, 6, 1, 3)
    tally = Tally(ensemble)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        for block in process_pools.on_cluster(ensemble, 0, cluster.scheduler_address):
            tally.add(block)
    np.testing.assert_equal(tally.table(), Tally.of(ensemble).table())


def test_a_pipe_is_told_what_the_interval_covers_beside_its_table():
    Path("m.toml").write_text(model("poisson(N)", 2).text)
    done = in_process("ensemble", "m.toml", "-n3", "--replicates=10")
    assert "takes the parameters as exact" in done.stderr and "exact" not in done.stdout

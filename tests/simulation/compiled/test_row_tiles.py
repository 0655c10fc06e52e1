"""A step in bands is the step on whole arrays, to the last bit."""

import numpy as np
import pytest

from idetui.simulation.compiled import engine, row_tiles
from tests.simulation.compiled.test_compiled import compiled
from tests.support import model

OTHERS = 'min = 0.3\n[species.M]\nstart = 1\nnext = "K(N)"\n[species.Q]\nstart = 0\nnext = "K(N)"'

STAGES = '[classes]\nstage = 2\n[species.S]\nby = "stage"\nstart = 1\nnext = "K(S + N)"'


@pytest.mark.parametrize(
    ("following", "kernel", "boundary", "more"),
    [
        ("K(2 * N)", 'shape = "gaussian", sigma = 0.5', "periodic", ""),
        ("K(2 * N)", 'shape = "neighbours", rate = "0.1 * (1 + t)", drift = [0, -40]', "absorbing", ""),
        ("K(2 * N)", 'shape = "uniform", radius = 2, drift = [1, 7]', "lethal", ""),
        ("K(2 * N)", 'shape = "uniform", radius = "8 + 2*t"', "reflecting", ""),  # it outgrows direct sums
        ("K(K(N) + K(t)) * t + N", 'shape = "uniform", radius = 1.5', "periodic", OTHERS),
        ("K(N / peak(N))", 'shape = "gaussian", sigma = 0.5', "reflecting", OTHERS),
        ("K(2 * N) + lag(K(N), 2)", 'shape = "gaussian", sigma = 0.5', "periodic", OTHERS),
        ("K(sum(S))", 'shape = "gaussian", sigma = 0.5', "periodic", STAGES),
    ],
)
def test_bands_change_no_bit(following, kernel, boundary, more, monkeypatch):
    source = model(following, "rand()", f'cells = [131, 97]\nboundary = "{boundary}"', kernel, more)
    monkeypatch.setattr(row_tiles, "BAND_CELLS", 131 * 9)
    monkeypatch.setattr(row_tiles, "_HEIGHT_TO_REACH", 0)
    monkeypatch.setattr(engine, "_CELLS_A_THREAD", 1)
    banded = compiled(source, 3, threads=2)
    monkeypatch.setattr(engine, "ending", lambda *_, **__: [])
    whole = compiled(source, 3, threads=1)
    np.testing.assert_equal(banded.now.state, whole.now.state)
    np.testing.assert_equal(banded.series, whole.series)
    assert banded.notices == whole.notices

"""Final states computed by GNU Octave, R or direct summation. Each .json says by which."""

import json

import numpy as np
import pytest

from tests.support import ROOT, run


@pytest.mark.parametrize("case", sorted((ROOT / "tests/cases").glob("*.toml")), ids=lambda path: path.stem)
def test_case(case):
    simulation = run(case)
    for name, expected in json.loads(case.with_suffix(".json").read_text())["species"].items():
        field = simulation[name]
        assert field.shape == tuple(expected["shape"])
        np.testing.assert_allclose(field.ravel()[expected["index"]], expected["value"], atol=1e-10 * expected["max"])
        assert (field.sum(), field.max()) == pytest.approx((expected["sum"], expected["max"]), rel=1e-10)

import numpy as np

from idetui.simulation.series import Series


def test_a_long_series_is_outlined_with_its_spikes():
    values = np.zeros(400_000)
    values[[12_345, 300_001]] = 9, -4
    generations, outline = Series({"N": values}).outline("N", len(values))
    assert len(outline) < 4000
    assert dict(zip(generations[outline != 0], outline[outline != 0], strict=True)) == {12_345: 9, 300_001: -4}

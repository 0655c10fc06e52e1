"""Text on a canvas."""

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from idetui.drawing.canvas import wrap


def test_a_formula_breaks_after_a_sign_and_not_within_a_name_or_a_number():
    assert wrap("N = poisson(capacity(cover)*1e-9+growth)", 16) == ["N = poisson(", "capacity(cover)*", "1e-9+growth)"]
    assert wrap("abcdefghij*1e-9+growth", 14) == ["abcdefghij*", "1e-9+growth"]


@given(st.text("ab1e-+(,/ 海", max_size=60), st.integers(2, 20), st.sampled_from([0, 4]))
def test_wrapping_loses_nothing_and_keeps_to_the_width(text, width, indent):
    lines = wrap(text, width, indent)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(cell_len(line.lstrip()) <= width for line in lines)

"""Searching the presets."""

import pytest

from idetui.model.catalogue import presets


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("exercise 7", ["settling"]),
        ("Exercise 8", ["advection-settling"]),
        ("exercise 25", ["ripple"]),
        ("newts", ["ponds"]),
    ],
)
def test_a_search_finds_what_was_meant(typed, names):
    assert [entry.name for entry in presets() if entry.matches(typed)] == names

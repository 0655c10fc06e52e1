import pytest

from idetui import Model
from idetui.model.merging import merge

BASE = """[space]
cells = [20]
[parameters]
r = 2  # doubles
s = { value = 1, min = 0 }
[kernels]
K = { shape = "gaussian", sigma = 1 }
[species.N]
start = 1
next = "K(r * N)"
"""


def merged(settings, old, new):
    found = merge(BASE, Model.from_text(BASE).with_settings(settings).text, Model.from_text(BASE.replace(old, new)))
    return found.model, [str(change) for change in found.dropped]


@pytest.mark.parametrize(
    "settings",
    [
        {"r": 3, "s": "1 + x"},
        {"r.max": 9},
        {"kernels.K.shape": "laplace"},
        {"space.boundary": {"left": "lethal", "right": "reflecting"}},
        {"terms.a": "2*N", "measures.top": "peak(a)"},
        {"generations": 7},
    ],
)
def test_changes_to_different_things_are_both_kept(settings):
    model, dropped = merged(settings, "start = 1", "start = 5  # new")
    expected = Model.from_text(BASE.replace("start = 1", "start = 5")).with_settings(settings)
    assert (dropped, "# new" in model.text, "# doubles" in model.text) == ([], True, True)
    assert merge(expected.text, model.text, expected).kept == []


def test_giving_a_parameter_a_range_keeps_its_nudged_value():
    model, dropped = merged({"r": 3}, "r = 2", "r = { value = 2, max = 9 }")
    assert (model.parameters["r"].number, model.parameters["r"].max, dropped) == (3, 9, [])


def test_a_change_that_cannot_hold_is_named_and_costs_no_other():
    model, dropped = merged({"r": 3, "s": 4}, "s = { value = 1, min = 0 }", "")
    assert (list(model.parameters), model.parameters["r"].number, len(dropped)) == (["r"], 3, 1)
    model, dropped = merged({"r": 3, "kernels.K.shape": "laplace"}, "sigma = 1", "sigma = 2")
    assert (model.kernels["K"].shape, model.parameters["r"].number) == ("gaussian", 3)
    assert "kernels.K.shape = laplace" in dropped

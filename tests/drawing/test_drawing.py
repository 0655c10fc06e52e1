import numpy as np
import pyte
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import idetui
from idetui.drawing import palette
from idetui.drawing.abilities import COLOURS, GLYPHS, Abilities, detect
from idetui.drawing.canvas import Canvas
from idetui.drawing.colour_range import ColourRange
from idetui.drawing.description import Chart, Heatmap, Layer, Line
from idetui.drawing.resampling import resample
from idetui.drawing.scales import Scale, short
from idetui.drawing.terminal import paint
from idetui.figures import series, views
from idetui.figures.limits import Limits
from idetui.figures.scene import Scene
from idetui.model import parts
from idetui.model.catalogue import preset_names
from idetui.simulation.run import Run
from tests.support import model, run

NUMBERS = st.lists(st.one_of(st.floats(), st.floats(-2, 2)), min_size=1, max_size=30).map(np.array)


@settings(max_examples=300)
@given(NUMBERS, NUMBERS, st.booleans(), st.booleans(), st.integers(0, 40), st.integers(0, 9))
def test_no_numbers_and_no_size_can_crash_a_chart(x, y, log, fixed, width, height):
    x, y = x[: len(y)], y[: len(x)]
    scales = [Scale(0.1, 1, log) if fixed else Scale.around(values, log=log, zero=False) for values in (x, y)]
    chart = Chart(*scales, [Line(x, y, palette.INK, "N"), Line(y, x, palette.DIM, joined=False)])
    canvas = paint(chart, width, height, Abilities())
    assert canvas.characters.shape == (height, width)


def drawn(x, y):
    canvas = paint(Chart(Scale(0, 1), Scale(0, 1), [Line(x, y, palette.INK)]), 24, 6, Abilities())
    return canvas.characters[:5, 4:] > 0x2800


def test_a_line_lands_where_its_values_say_and_is_clipped_at_the_edge():
    assert np.argwhere(drawn(np.array([0, 1]), np.ones(2))).tolist() == [[0, column] for column in range(20)]
    leaving = drawn(np.array([0, 0.51, 0.51]), np.array([0, 0, 1e30]))
    assert leaving[:, 10].all()
    assert leaving[4, :10].all()
    assert leaving.sum() == 15


def test_a_spike_survives_thinning():
    y = np.zeros(100_000)
    y[77_777] = 1
    assert np.flatnonzero(drawn(np.linspace(0, 1, len(y)), y)[0]).tolist() == [15]


def test_ticks_are_round():
    assert [label for _, label in Scale(0, 29, whole=True).ticks(4)] == ["0", "10", "20"]
    assert [label for _, label in Scale(-0.78, 0.78).ticks(2)] == ["-0.5", "0", "0.5"]
    assert [label for _, label in Scale(1e-8, 100, log=True).ticks(3)] == ["1e-5", "1"]
    assert [label for _, label in Scale(4_100_000, 4_100_500).ticks(2)] == ["4.1e6", "4.1005e6"]
    assert [short(value) for value in (0.1 + 0.2, 12345.6, 2e6, -0.0)] == ["0.3", "12346", "2e6", "0"]


def test_every_cell_counts_when_a_map_is_shrunk():
    for cell in np.ndindex(13, 11):
        values = np.zeros((13, 11))
        values[cell] = 1
        assert np.count_nonzero(resample(values, 5, 4)) == 1


def test_row_zero_is_at_the_bottom_and_cells_are_square():
    values = np.zeros((4, 8))
    values[0, 0] = 1
    canvas = paint(
        Heatmap([Layer(["N"], 0, values, Scale(0, 1), "viridis")], Scale(0, 8), Scale(0, 4)), 36, 20, Abilities()
    )
    low, high = (np.argwhere(canvas.paper == colour) for colour in palette.ramp("viridis", "256")[[0, -1]])
    assert (len(high), len(low)) == (4 * 2, 31 * 4 * 2)
    assert (high[:, 0].max(), high[:, 1].min()) == (low[:, 0].max(), low[:, 1].min())


def lightness(colour):
    linear = [
        (c / 255 / 12.92 if c < 11 else ((c / 255 + 0.055) / 1.055) ** 2.4) for c in palette.channels(int(colour))
    ]
    return np.dot(linear, [0.2126, 0.7152, 0.0722])


@pytest.mark.parametrize("name", parts.COLOURS)
def test_ramps_rise_in_lightness(name):
    steps = np.diff([lightness(colour) for colour in palette.ramp(name, "256")])
    if name == "diverging":
        assert np.sign(steps).tolist() == [1] * 8 + [-1] * 8
    else:
        assert (steps > 0).all() == (name != "jet")
    assert len(set(palette.ramp(name, "truecolour"))) > 50


def tops(fields):
    colour_range = ColourRange()
    return np.array([colour_range.scale(field, generation).high for generation, field in enumerate(fields)])


def test_a_following_range_is_steady_and_lets_a_dying_population_fade():
    stream, x = np.random.default_rng(1), np.linspace(-100, 100, 2001)
    assert np.count_nonzero(np.diff(tops([stream.random(9) * (1.5 + np.sin(t)) for t in range(200)]))[20:]) <= 2
    assert tops([np.exp(-(x**2)) * 0.9**t for t in range(100)]).min() > 0.5
    assert tops([np.exp(-(x**2) / t) / np.sqrt(t) for t in range(1, 400)])[-1] <= 0.1


def test_a_difference_is_centred_on_zero():
    [layer] = views.describe(Scene(run("host-parasitoid", 9)), "map").layers
    assert (layer.colours, layer.scale.low) == ("diverging", -layer.scale.high)


@pytest.mark.parametrize("name", preset_names())
def test_every_view_of_every_preset(name):
    scene = Scene(run(name, 3))
    for view in views.available(scene.model):
        scene.display.view = view
        for size, scene.display.log_map in ((78, 20), False), ((34, 5), True):
            canvas = views.draw(scene, views.current(scene), *size)
            assert canvas.width <= size[0] and canvas.height <= size[1]
            assert "cannot be shown" not in canvas.text()
    assert f"━ {series.shown_names(scene)[0]}" in views.draw(scene, "series", 60, 8).text()


@pytest.mark.parametrize("start", [0, 1e-320, 1e305, "-1e300 * x", "1e200 * (x < 1)"])
@pytest.mark.parametrize("space", ["", "cells = [1]", "cells = [5]", "cells = [1, 1]", "cells = [300, 2]"])
def test_extreme_states_can_be_drawn(start, space):
    more = (
        'min = -inf\n[species.M]\nstart = 1\nnext = "M"\n[measures]\nm = "log(-t)"\n'
        '[view]\nmap = ["N", "1/(N - N)", "sqrt(-M)"]\ncontours = "log(N)"'
    )
    start = start if space else str(start).replace("x", "0.5")
    scene = Scene(run(model("K(N)", start, space, 'shape = "cauchy", scale = 1', more), 2))
    scene.display.probing = scene.display.levels = scene.display.trace_cell = True
    for view in views.available(scene.model):
        scene.display.view = view
        for scene.display.log_map, stretch in (False, False), (True, False), (False, True):
            scene.display.limits = {view: Limits(stretch=stretch)}
            scene.display.log_series = scene.display.log_map
            assert views.draw(scene, views.current(scene), 60, 16).height <= 16
            assert views.draw(scene, "series", 60, 8).height == 8


@pytest.mark.parametrize("colours", COLOURS)
@pytest.mark.parametrize("glyphs", GLYPHS)
def test_a_heatmap_is_readable_on_every_terminal(colours, glyphs):
    abilities = Abilities(colours, glyphs)
    scene = Scene(
        Run(idetui.load("malthus", **{"space.cells": [32, 32], "space.y": [-10, 10], "species.P.start": "x + 10"})),
        abilities,
    )
    text = (
        views.draw(scene, views.current(scene), 60, 20).text(abilities)
        + "\n"
        + views.draw(scene, "series", 60, 5).text(abilities)
    )
    screen = pyte.Screen(60, 30)
    pyte.Stream(screen).feed(text.replace("\n", "\r\n"))
    assert len({(cell.data, cell.bg) for cell in list(screen.buffer[9].values())[14:46]}) >= 5
    assert text.isascii() == (glyphs == "ascii")
    assert ("\x1b" in text, "8;5;" in text, "8;2;" in text) == (
        colours != "none",
        colours == "256",
        colours == "truecolour",
    )
    assert glyphs != "blocks" or text.replace("↑", "").encode(
        "cp437"
    )  # whose font has arrows, though its codec has none


@pytest.mark.parametrize(
    ("environment", "abilities"),
    [
        ({"TERM": "xterm-256color", "LANG": "en_GB.UTF-8"}, Abilities("256", "braille")),
        ({"TERM": "xterm-256color", "COLORTERM": "truecolor"}, Abilities("truecolour", "braille")),
        ({"TERM": "screen", "COLORTERM": "truecolor"}, Abilities("16", "braille")),
        ({"TERM": "linux", "LANG": "C.utf8"}, Abilities("16", "blocks")),
        ({"NO_COLOR": "1", "LC_ALL": "C", "LANG": "en_GB.UTF-8"}, Abilities("none", "ascii")),
        ({"NO_COLOR": "1", "IDETUI_COLOURS": "16", "IDETUI_GLYPHS": "blocks"}, Abilities("16", "blocks")),
    ],
)
def test_detection(environment, abilities):
    assert detect(environment) == abilities
    assert detect(environment, "TrueColor", "ascii") == Abilities("truecolour", "ascii")


def test_text_stays_text_and_wide_characters_keep_their_columns():
    canvas = Canvas(12, 1)
    assert canvas.write(0, 0, "\x1b[2J兎\u202e!") == 8
    assert canvas.text() == "?[2J兎?!"

"""One description, as each painter draws it."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

from idetui.drawing import palette
from idetui.drawing.description import Chart, Heatmap, Line, Mosaic, Tile
from idetui.drawing.paper import gif, painter
from idetui.drawing.paper.layout import lay_out
from idetui.drawing.paper.style import house_style, on_paper
from idetui.drawing.scales import Scale
from idetui.drawing.terminal import paint
from idetui.drawing.terminal_capabilities import Abilities

BLUE, ORANGE = palette.SPECIES_COLOURS[:2]
UNIT = Scale(0, 1)


def test_a_line_lands_on_paper_where_its_values_say():
    chart = Chart(UNIT, Scale(1, 1e4, log=True), [Line(np.array([0.25, 0.75]), np.full(2, 1000.0), ORANGE)])
    painter.save(chart, "", "", Path("a.png"), "png")
    with house_style():
        box = lay_out(chart, "", "").fixtures[0].box
    rows, columns = np.nonzero(
        (np.array(Image.open("a.png"))[..., :3] == palette.channels(on_paper(ORANGE))).all(axis=2)
    )
    found = np.array([columns.min(), columns.max(), rows.mean()]) / 200
    wanted = [box.left + box.width / 4, box.left + box.width * 3 / 4, box.top + box.height / 4]
    assert found == pytest.approx(wanted, abs=0.02)


def test_a_frame_that_reuses_its_axes_equals_one_painted_afresh():
    def still(height):
        return gif.Still(
            Chart(UNIT, UNIT, [Line(np.arange(2), np.full(2, height), BLUE, "N")]), "Title", f"at {height}"
        )

    gif.save([still(0.2), still(0.7)], Path("both.gif"))
    gif.save([still(0.7)], Path("last.gif"))
    frames = [
        np.array(frame.convert("RGB"))
        for name in ("both.gif", "last.gif")
        for frame in ImageSequence.Iterator(Image.open(name))
    ]
    assert (frames[1] == frames[2]).all() and (frames[0] != frames[1]).any()


def test_two_lines_that_coincide_are_both_seen_and_one_behind_gives_way():
    line = Line(np.arange(2), np.full(2, 0.5), BLUE)
    behind = replace(line, colour=palette.FAINT, behind=True)
    canvas = paint(Chart(UNIT, UNIT, [behind, line, replace(line, colour=ORANGE)]), 24, 6, Abilities())
    inks = canvas.ink[canvas.characters > 0x2800].tolist()
    assert (inks.count(BLUE), inks.count(ORANGE), len(inks)) == (10, 10, 20)


@pytest.mark.parametrize("dash", range(1, 6))
def test_two_dashed_lines_that_coincide_are_both_seen(dash):
    lines = [Line(np.arange(2), np.full(2, 0.5), colour, dash=dash) for colour in (BLUE, ORANGE)]
    assert {BLUE, ORANGE} <= {*paint(Chart(UNIT, UNIT, lines), 24, 6, Abilities()).ink.flat}


def test_a_range_fits_its_values_but_does_not_magnify_round_off():
    assert Scale.fitting(np.array([1080, 1340])) == Scale(1000, 1400)
    assert Scale.fitting(np.array([30, 1340])).low == Scale.fitting(np.array([2, 2 + 1e-8])).low == 0


def test_a_mosaic_weighs_each_field_by_its_own_scale_and_shows_a_tie_as_mixed():
    many, few = np.array([[100, 0, 50, 0]]), np.array([[0, 1, 0.5, 0]])
    tiles = [Tile("H", BLUE, many, Scale(0, 100)), Tile("P", ORANGE, few, UNIT)]
    canvas = paint(Heatmap([Mosaic([""], tiles)], Scale(0, 4), UNIT), 44, 8, Abilities())
    assert list(dict.fromkeys((canvas.paper[3] & ~palette.FIXED).tolist()))[1:5] == [BLUE, ORANGE, palette.MIXED, 0]


def test_the_app_starts_without_matplotlib_or_the_editor():
    script = "import sys, idetui.tui.launch, idetui.export.formats; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"matplotlib", "idetui.tui.commands.edit_model"} & {*loaded}


def test_the_app_starts_without_fitting_theory_or_the_manual():
    script = "import sys, idetui.cli.app, idetui.tui.launch; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"idetui.fitting", "idetui.analysis.system", "idetui.manual"} & {*loaded}

"""One description, as each painter draws it."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence

from idetui.drawing import legend, palette
from idetui.drawing.abilities import Abilities
from idetui.drawing.description import Chart, Heatmap, Layer, Line, Mosaic, Tile, plots
from idetui.drawing.paper import film, painter
from idetui.drawing.paper.layout import lay_out
from idetui.drawing.paper.style import house_style, on_paper
from idetui.drawing.scales import Scale
from idetui.drawing.terminal import paint
from idetui.export.pictures import write_picture
from idetui.figures import views
from idetui.figures.limits import Limits, limited
from idetui.figures.scene import Scene
from idetui.simulation.run import Run
from tests.support import in_process, model, run

BLUE, ORANGE = palette.SPECIES_COLOURS[:2]
UNIT = Scale(0, 1)
ODD = ["$x^$", "[bold]<b>&amp;", r"\frac{", "兎", "long " * 40]


def words(path):
    return [element.text for element in ElementTree.parse(path).iterfind(".//{*}text")]


def cases():
    sources = ("host-parasitoid", "malthus-patch", "ricker-competition", "blank-patch")
    return [(source, view) for source in sources for view in views.available(run(source, 0).model)]


@pytest.mark.parametrize(("source", "view"), [case for case in cases() if not views.VIEWS[case[1]].prepare])
def test_a_saved_view_has_named_axes_a_whole_legend_and_nothing_off_the_sheet(source, view):
    scene = Scene(run(source, 12))
    figure = views.describe_fully(scene, view)
    write_picture(scene, Path("a.svg"), view)
    written = words("a.svg")
    for plot in plots(figure):
        assert plot.x_name in written and plot.y_name in written
        assert all(any(text.startswith(entry.name) for text in written) for entry in legend.entries(plot))
        if isinstance(plot, Chart) and len(plot.lines) > 1:
            assert all(
                line.name or line.dash in {other.dash for other in plot.lines if other.name} for line in plot.lines
            )
    assert any("generation 12, seed 1." in text for text in written)
    assert is_on_the_sheet(figure)


def is_on_the_sheet(figure, title="Title"):
    with house_style():
        sheet = lay_out(figure, title, "Caption")
        easel = painter.Easel(sheet, 100)
        easel.fill(sheet)
        used = easel.figure.get_tightbbox()
    return min(used.x0, used.y0) >= 0 and used.x1 <= easel.figure.get_figwidth() and used.y1 <= sheet.height


@pytest.mark.parametrize("view", ["theory", "diagram"])
def test_theory_is_worked_out_for_a_file(view):
    in_process(
        "run",
        "enhanced-nicholson-bailey",
        "-n2",
        "--view",
        view,
        *(f"--out=a.{kind}" for kind in ("svg", "pdf", "gif")),
    )
    text = " ".join(words("a.svg"))
    assert "computing" not in text and ("0.40294" in text if view == "theory" else "Lyapunov" in text)
    assert (Path("a.pdf").read_bytes()[:4], Image.open("a.gif").n_frames) == (b"%PDF", 3)


def test_northings_are_whole_and_odd_labels_stay_text():
    species = "".join(f"[species.S{i}]\nlabel = '{label}'\nstart = 'y'\nnext = 'S{i}'\n" for i, label in enumerate(ODD))
    scene = Scene(run(model(space="cells = [9, 6]\nx = [500000, 500900]\ny = [4100000, 4100600]", more=species), 1))
    for view in "map", "mosaic", "section", "series":
        write_picture(scene, Path("a.svg"), view)
        assert all(label[:30].strip() in " ".join(words("a.svg")) for label in ODD[:4])
        assert ("4100000" in words("a.svg")) == (view != "series")
        assert is_on_the_sheet(views.describe(scene, view), ODD[-1])
    assert "4100000" in views.draw(scene, "mosaic", 60, 20).text()


@pytest.mark.parametrize(("start", "space"), [(0, "cells = [1, 1]"), ("1e300 * x", "cells = [3]"), (1e-320, "")])
def test_extreme_states_can_be_saved(start, space):
    more = '[species.M]\nstart = 1\nnext = "M"\n[view]\nmap = ["N", "1/(N - N)"]\ncontours = "log(N)"'
    scene = Scene(run(model("K(N)" if space else "N", start, space, space and 'shape = "laplace", scale = 1', more), 2))
    for view in {*views.available(scene.model)} - {"theory"}:
        scene.display.log_map = scene.display.log_series = len(view) % 2 == 0
        write_picture(scene, Path("a.svg"), view)
        assert any("generation 2" in text for text in words("a.svg"))


def test_a_caption_names_what_was_changed_and_when():
    simulation = run("malthus", 3, D=0.5)
    simulation.rewrite(simulation.model.with_settings({"r": 2}))
    simulation.paint("P", (3,), 0, 1.0)
    write_picture(Scene(simulation), Path("a.svg"))
    assert "seed 1. Changed: r=1.15→2 at 3, D=0.5, brush=+P at 3." in " ".join(words("a.svg"))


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
        return film.Still(
            Chart(UNIT, UNIT, [Line(np.arange(2), np.full(2, height), BLUE, "N")]), "Title", f"at {height}"
        )

    film.save([still(0.2), still(0.7)], Path("both.gif"))
    film.save([still(0.7)], Path("last.gif"))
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
    assert list(dict.fromkeys(canvas.paper[3].tolist()))[1:5] == [BLUE, ORANGE, palette.MIXED, 0]


def test_four_numbers_crop_a_map_to_whole_cells():
    values = np.arange(100).reshape(10, 10)
    whole = Heatmap([Layer(["N"], BLUE, values, UNIT, "grey")], Scale(0, 10), Scale(0, 20))
    part = limited(whole, Limits.read("2.5 4 -7 4"))
    assert (part.x, part.y, part.layers[0].values.tolist()) == (Scale(2, 4), Scale(0, 4), [[2, 3], [12, 13]])


def test_a_habitat_is_shaded_and_leaves_the_axis_to_the_species():
    chart = views.describe(Scene(run("malthus-patch", 0, good=50)), "profile")
    [shade] = chart.shades
    assert (chart.y.high, shade.name, abs(shade.x[shade.depth == 1]).max() <= 1.5) == (1, "r 0.8 to 50", True)


def test_neighbours_are_not_lost_beside_those_who_stay():
    layer = next(plots(views.describe(Scene(run("lattice-competition", 0)), "kernels"))).layers[0]
    assert layer.values == pytest.approx(np.array([[0.625] * 3, [0.625, 95, 0.625], [0.625] * 3]))
    assert 0.3 < layer.scale.fraction(0.625) < 0.7


def test_contours_of_a_generation_that_history_lacks_are_replayed():
    simulation = Run(run("diffusion-2d", 0).model, history_mb=0)
    simulation.step(4)
    contours = views.describe_fully(Scene(simulation), "map").layers[0].contours
    np.testing.assert_array_equal(contours[-1].values, run("diffusion-2d", 3)["P"])


def test_a_kept_map_of_another_grid_keeps_its_place():
    scene = Scene(run(model(start="x", space="cells = [4, 1]\nx = [2, 10]\ny = [0, 1]"), 0))
    scene.held = [Scene(run(model(start="x", space="cells = [6, 1]"), 0)).exhibit.kept("map")]
    np.testing.assert_array_equal(views.describe(scene, "map").layers[0].values, [[3.5, 5.5, np.nan, np.nan]])


def test_the_app_starts_without_matplotlib_or_the_editor():
    script = "import sys, idetui.tui.launch, idetui.export.formats; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"matplotlib", "idetui.tui.editing"} & {*loaded}

"""Views as files."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image, ImageOps

from idetui.drawing import legend
from idetui.drawing.description import Chart, plots
from idetui.drawing.paper import painter
from idetui.drawing.paper.layout import lay_out
from idetui.drawing.paper.options import Paper
from idetui.drawing.paper.style import house_style
from idetui.export.pictures import write_picture
from idetui.figures import views
from idetui.figures.printed import for_paper
from idetui.figures.scene.scene import Scene
from tests.support import in_process, model, run

pytestmark = pytest.mark.usefixtures("coarse_surfaces")
CALM = "--set=parameters.r={ value = 1.75, min = 1.5, max = 1.9 }"  # theory searches that range, which in chaos is slow
ODD = ["$x^$", "[bold]<b>&amp;", r"\frac{", "兎", "long " * 40]


def words(path):
    return [element.text for element in ElementTree.parse(path).iterfind(".//{*}text")]


def cases():
    sources = ("host-parasitoid", "malthus-patch", "ricker-competition", "blank-patch")
    return [(source, view) for source in sources for view in views.available(run(source, 0).model)]


@pytest.mark.parametrize(("source", "view"), [case for case in cases() if not views.VIEWS[case[1]].prepare])
def test_a_saved_view_has_named_axes_a_whole_legend_and_nothing_off_the_sheet(source, view):
    scene = Scene(run(source, 12))
    figure = for_paper(views.describe_fully(scene, view), view, 12)
    write_picture(scene, Path("a.svg"), view)
    written = words("a.svg")
    for plot in plots(figure):
        assert plot.x_name in written and plot.y_name in written
        assert all(any(text.startswith(entry.name) for text in written) for entry in legend.entries(plot))
        if isinstance(plot, Chart) and len(plot.lines) > 1:
            assert all(
                line.name or line.dash in {other.dash for other in plot.lines if other.name} for line in plot.lines
            )
    which = "generation 12, seed 1." if scene.model.chances else "generation 12."
    assert any(which in text for text in written)
    if view == "surface":  # 3-D axes are a square that is mostly empty, so look at what is painted
        write_picture(scene, Path("a.png"), view, Paper(dpi=50))
        with Image.open("a.png") as picture:
            left, top, right, bottom = ImageOps.invert(picture.convert("RGB")).getbbox()
            assert min(left, top, picture.width - right, picture.height - bottom) > 2
    else:
        assert is_on_the_sheet(figure)


def is_on_the_sheet(figure, title="Title"):
    with house_style():
        sheet = lay_out(figure, title, "Caption")
        easel = painter.PaperFigure(sheet, 100)
        easel.fill(sheet)
        used = easel.figure.get_tightbbox()
    return min(used.x0, used.y0) >= 0 and used.x1 <= easel.figure.get_figwidth() and used.y1 <= sheet.height


@pytest.mark.parametrize(
    ("source", "view", "shown"),
    [(["enhanced-nicholson-bailey", CALM], "theory", "0.40294"), (["blank-patch"], "diagram", "Lyapunov")],
)
def test_theory_is_worked_out_for_a_file(source, view, shown):
    in_process("run", *source, "-n2", "--view", view, *(f"--out=a.{kind}" for kind in ("svg", "pdf", "gif")))
    text = " ".join(words("a.svg"))
    assert "computing" not in text and shown in text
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
    assert "generation 3. Changed: r=1.15→2 at 3, D=0.5, brush=+P at 3." in " ".join(words("a.svg"))

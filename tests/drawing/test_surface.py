"""Surfaces, on a terminal and on paper."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from idetui.drawing import relief, terminal
from idetui.drawing.description import Heatmap, Layer
from idetui.drawing.palette import DEFAULT, INK
from idetui.drawing.paper import gif, painter
from idetui.drawing.paper.options import Paper
from idetui.drawing.scales import Scale
from idetui.drawing.terminal_capabilities import Abilities
from idetui.drawing.viewpoint import Viewpoint

UNIT = Scale(0, 1)
TOWER = np.zeros((10, 10))
TOWER[4:6, 7:9] = 1  # east of the middle


def surface(values, eye, scale=UNIT):
    return Heatmap([Layer(["N"], INK, values, scale, "viridis")], UNIT, UNIT, x_name="x", y_name="y", eye=eye)


def yellow_across(red, green, blue):
    """How far across a picture the top of the ramp lies, from 0 to 1."""
    return np.nonzero((red > 200) & (green > 200) & (blue < 120))[1].mean() / red.shape[1]


@pytest.mark.parametrize(("azimuth", "side"), [(0, 1), (180, -1), (-30, 1), (120, -1)])
def test_a_tower_stands_on_the_same_side_on_the_screen_and_on_paper(azimuth, side):
    figure = surface(TOWER, Viewpoint(azimuth, 30))
    ink = terminal.paint(figure, 60, 24, Abilities(colours="truecolour")).ink[1:].clip(0)
    assert np.sign(yellow_across(ink >> 16 & 255, ink >> 8 & 255, ink & 255) - 0.5) == side
    if azimuth > 0:
        return
    painter.save(figure, "", "", Path("a.png"), "png", Paper(dpi=40))
    assert np.sign(yellow_across(*np.asarray(Image.open("a.png").convert("RGB")).transpose(2, 0, 1)) - 0.5) == side


def test_a_wall_hides_what_is_behind_it():
    wall = np.zeros((10, 10))
    wall[3:5] = 1
    hidden = wall.copy()
    hidden[7, 4:6] = 0.3

    def looks_the_same(azimuth):
        first, second = (
            terminal.paint(surface(v, Viewpoint(azimuth, 10)), 60, 24, Abilities()) for v in (wall, hidden)
        )
        return (first.cells == second.cells).all()

    assert looks_the_same(0) and not looks_the_same(180)


def test_a_slope_that_faces_the_lamp_is_brighter():
    rising_to_the_east = np.tile(np.linspace(0, 1, 8), (8, 1))
    lit, level, dark = (
        relief.lighting(each, (1, 1), Viewpoint(0, 30)).mean()
        for each in (rising_to_the_east, 0 * rising_to_the_east, 1 - rising_to_the_east)
    )
    assert lit > level == pytest.approx(relief.LEVEL_LIGHT) and level > dark


@pytest.mark.parametrize("abilities", [Abilities(), Abilities(colours="16"), Abilities(colours="none", glyphs="ascii")])
def test_any_field_can_be_drawn_from_any_side_in_any_room(abilities):
    odd = np.array([[np.nan, np.inf, -1e308, 0, 1e308]])
    eye = Viewpoint()
    for turn, size in enumerate([(0, 0), (11, 5), (12, 6), (40, 7), (14, 40), (80, 24)] * 4):
        eye = eye.turned(1, 1 if turn < 8 else -1)
        canvas = terminal.paint(surface(odd, eye, Scale(1, 10, log=turn % 2 == 0)), *size, abilities)
        assert (canvas.width, canvas.height) == size
    assert eye == Viewpoint(-30, 10)
    assert ((canvas.paper[1:] != DEFAULT) | (canvas.characters[1:] != ord(" "))).sum() > 100


def test_a_movie_of_a_surface_moves(coarse_surfaces):
    gif.save([gif.Still(surface(v, Viewpoint()), "", "") for v in (0 * TOWER, TOWER)], Path("a.gif"), Paper(dpi=40))
    with Image.open("a.gif") as movie:
        movie.seek(1)
        assert yellow_across(*np.asarray(movie.convert("RGB")).transpose(2, 0, 1)) > 0.5

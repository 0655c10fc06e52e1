"""Fields over a plane, and over a line through time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from idetui.arrays import BoolArray, FloatArray
from idetui.drawing.description import Contours, Cursor, Heatmap, Layer, Mosaic, Tile
from idetui.drawing.palette import SPECIES_COLOURS, species_colour
from idetui.drawing.resampling import resample
from idetui.drawing.scales import Scale
from idetui.figures.data import data_overlay
from idetui.figures.run.contours import contours
from idetui.figures.scene.cursor import axis_name, extent, window
from idetui.figures.scene.kept_runs import KeptRun, LabelledRun, compare, same_moment
from idetui.figures.scene.scene import Scene
from idetui.model import Model
from idetui.simulation.run import Moment
from idetui.space.grid import Grid

_Cell = TypeVar("_Cell", np.float64, np.bool_)
_ROWS = 512  # generations that a space-time map samples: more than a terminal has rows of pixels
_MOST_TILES = 7  # the species itself has the first of the eight colours
_COMPARABLE = 4  # species whose ranges are within this factor share one in a mosaic


def describe_map(scene: Scene) -> Heatmap:
    """A map for each field, and a row of them for each map that is kept."""
    return _maps(scene, is_flat=True)


def describe_surface(scene: Scene) -> Heatmap:
    """The surface view: the same fields as heights, as by MATLAB's `surf`."""
    return replace(_maps(scene, is_flat=False), eye=scene.display.viewpoint, cursor=None)


def _maps(scene: Scene, *, is_flat: bool) -> Heatmap:
    """The fields in view. Only flat maps have contours, observations, or a colour for each code of a layer."""
    shown = _compared(scene)
    layers: list[Layer | Mosaic] = []
    scales = _scales(scene, [(each.run, name) for each in shown for name in each.run.maps])
    for each in shown:
        moment = each.run.moment
        inside, lines = _habitat(scene, moment), _contours(scene, moment) if is_flat else []
        for name in each.run.maps:
            values = _in_view(scene, name, moment)
            by_code = _by_code(moment.stepper.model, name, values) if is_flat else None
            layer = by_code or _layer(scene, name, values, scales[name])
            if each.label:
                brief = each.label if len(scales) == 1 else f"{name}, {each.label}"
                layer = replace(layer, titles=(f"{scene.label(name)}, {each.label}", brief, _briefest(brief)))
            observed = data_overlay.on_the_map(scene, [name]) if is_flat and each is shown[-1] else []
            layers.append(replace(layer, inside=inside, contours=lines, symbols=observed))
    across = len(scene.display.maps) if len(shown) > 1 and len(scene.display.maps) > 1 else 0
    return replace(_over_the_window(scene, layers), across=across)


def inhabitants(model: Model) -> tuple[str, ...]:
    """What a mosaic shows: the species, or the classes of a lone one if there are colours enough."""
    name, *others = model.populations
    classes = model.species[name].layout.classes
    if others or not classes or classes.count > _MOST_TILES:
        return tuple(model.populations)
    return tuple(f"{name}[{classes.label(index)}]" for index in range(classes.count))


def describe_mosaic(scene: Scene) -> Heatmap:
    """The mosaic view: who is where, in one map."""
    shown = _compared(scene)
    is_chosen = len(scene.display.maps) > 1 and scene.display.maps != tuple(scene.model.species)
    names = scene.display.maps if is_chosen else inhabitants(scene.model)
    scales = _scales(scene, [(each.run, name) for each in shown for name in names])
    widest = max(scales.values(), key=lambda scale: scale.high)
    if all(scale.high * _COMPARABLE >= widest.high for scale in scales.values()):
        scales = dict.fromkeys(scales, widest)
    mosaics = []
    for each in shown:
        moment = each.run.moment
        tiles = [
            Tile(name, scene.colour(name), _in_view(scene, name, moment), _from_zero(scales[name]), scene.detail(name))
            for name in names
        ]
        titles = each.label, _briefest(each.label)
        observed = data_overlay.on_the_map(scene, names) if each is shown[-1] else []
        mosaics.append(Mosaic(titles, tiles, _habitat(scene, moment), _contours(scene, moment), observed))
    return _over_the_window(scene, mosaics)


def _briefest(title: str) -> str:
    """A title for a narrow map."""
    return title.replace("generation ", "t=")


def _from_zero(scale: Scale) -> Scale:
    return scale if scale.log else replace(scale, low=0)


def _compared(scene: Scene) -> list[LabelledRun]:
    """The runs to show. Another map costs much room, so one is shown only for what was kept as a map."""

    def repeats(run: KeptRun, other: KeptRun) -> bool:
        return run.view not in ("map", "mosaic", "surface") or (same_moment(run, other) and run.maps == other.maps)

    return compare(scene.kept_runs, scene.present, repeats, timed=True)


def _scales(scene: Scene, fields: Sequence[tuple[KeptRun, str]]) -> dict[str, Scale]:
    """A scale for each name, from its whole field, so that colours keep their meaning under a zoom and between maps."""
    values: dict[str, list[FloatArray]] = {}
    for run, name in fields:
        is_now = run.moment is scene.simulation.now
        inside = run.moment.stepper.habitat
        field = scene.field(name) if is_now and name in scene.display.maps else scene.earlier_field(name, run.moment)
        values.setdefault(name, []).append(field if inside is None else field[inside])
    return {name: _scale(scene, "map", name, each) for name, each in values.items()}


def _scale(scene: Scene, view: str, name: str, fields: Sequence[FloatArray]) -> Scale:
    """The scale of one name. A fixed layer spans its own range, and a difference is centred on 0."""
    node = scene.node(name) if name in scene.display.maps else None
    is_difference = node is not None and node.op == "-" and not node.args[0].is_constant
    values = fields[0] if len(fields) == 1 else np.concatenate([field.ravel() for field in fields])
    if node is not None and node.is_constant and 0 < values.min() < values.max():  # a layer, such as temperature
        return Scale.around(values, log=scene.display.log_map, zero=False, parts=20)
    return scene.scale((view, name, len(fields)), values, scene.simulation.generation, signed=is_difference)


def _layer(scene: Scene, name: str, values: FloatArray, scale: Scale) -> Layer:
    colours = scene.display.colours or ("diverging" if scale.low == -scale.high else "viridis")
    return Layer((scene.label(name), name), scene.colour(name), values, scale, colours)


def _by_code(model: Model, name: str, values: FloatArray) -> Mosaic | None:
    """A mosaic of a layer that has a few whole numbers, such as land cover, or None for any other field.

    Each number has a colour of its own, since a ramp would put them in order.
    """
    codes = _codes(model, name)
    if not codes:
        return None
    tiles = [
        Tile(words, species_colour(index), (values == code).astype(float), Scale(0, 1))
        for index, (code, words) in enumerate(codes.items())
    ]
    return Mosaic((name,), tiles, of_codes=True)


@lru_cache(maxsize=8)
def _codes(model: Model, name: str) -> dict[int, str]:
    """A layer's codes with their words in a legend, which are the names of classes if it has those."""
    use = model.atlas.named_layers.get(name)
    if not use or use.counts:
        return {}
    values, classes = use.rasters[0].known_values, dict(enumerate(use.rasters[0].categories, 1))
    found = np.unique(values[~np.isnan(values)])
    are_codes = 2 < len(found) <= len(SPECIES_COLOURS) and (found % 1 == 0).all()
    return {code: classes.get(code, f"{name} {code}") for code in map(int, found)} if are_codes else {}


def _in_view(scene: Scene, name: str, moment: Moment) -> FloatArray:
    return _windowed(scene, scene.earlier_field(name, moment), moment.stepper.model.grid, np.nan)


def _habitat(scene: Scene, moment: Moment) -> BoolArray | None:
    inside = moment.stepper.habitat
    return None if inside is None else _windowed(scene, inside, moment.stepper.model.grid, False)


def _contours(scene: Scene, moment: Moment) -> list[Contours]:
    return contours(scene, moment, lambda name, then: _in_view(scene, name, then))


def _windowed(scene: Scene, values: NDArray[_Cell], grid: Grid, beyond: float) -> NDArray[_Cell]:
    """The part of a field that is in view.

    A kept map may be of another grid. Each cell in view then takes the value that lay at its centre, or `beyond`.
    """
    parts = window(scene)
    if grid == scene.model.grid:
        return values[parts]
    for index, (axis, own, part) in enumerate(zip(scene.model.grid.axes, grid.axes, parts, strict=True)):
        centres = axis.low + (np.arange(part.start, part.stop) + 0.5) * axis.step
        cells = np.floor((centres - own.low) / own.step).clip(-1, own.cells).astype(int)
        values = np.insert(values, [0, own.cells], beyond, axis=index).take(cells + 1, index)
    return values


def _over_the_window(scene: Scene, layers: Sequence[Layer | Mosaic]) -> Heatmap:
    grid = scene.model.grid
    display = scene.display
    rows, columns = window(scene)
    row, column = display.cursor
    cursor = Cursor(row - rows.start, column - columns.start, display.brush) if display.probing else None
    across, up = (axis_name(scene.model, name) for name in "xy")
    return Heatmap(layers, extent(grid.x, columns), extent(grid.y, rows), x_name=across, y_name=up, cursor=cursor)


def describe_space_time(scene: Scene) -> Heatmap:
    """The space-time view: position across and generation up, with a row for each generation that is sampled."""
    maps = scene.display.maps
    [part] = window(scene)

    def read(moment: Moment) -> FloatArray:
        rows = np.array([scene.earlier_field(expression, moment)[part] for expression in maps])
        return resample(rows, len(rows), min(rows.shape[1], 512))

    trace = scene.trace("space-time", (maps, part.start, part.stop), read, _ROWS)
    readings = trace.readings
    count = max(scene.simulation.generation // trace.spacing + 1, 10)
    shown = np.full((count, *read(scene.simulation.now).shape), np.nan)
    if readings:
        shown[: len(readings)] = readings
    layers = [
        _layer(scene, name, shown[:, index], _scale(scene, "space-time", name, [shown[:, index]]))
        for index, name in enumerate(maps)
    ]
    times = Scale(-trace.spacing / 2, (count - 0.5) * trace.spacing, whole=True)
    up = f"generation (1 in {trace.spacing} is shown)" if trace.spacing > 1 else "generation"
    return Heatmap(layers, extent(scene.model.grid.x, part), times, x_name="x", y_name=up, square=False)

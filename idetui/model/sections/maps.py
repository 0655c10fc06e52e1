"""The [maps] table: the layers that are read from map files, each under a name."""

from collections.abc import Mapping
from dataclasses import replace

from idetui.errors import blame
from idetui.expressions.graph.nodes import Node, make
from idetui.maps.regrid.band_on_grid import LayerRequest
from idetui.maps.regrid.warp import RULES
from idetui.model.layers.layer_store import LayerStore
from idetui.model.toml.section import Section, is_whole, shown, spelled

OPTIONS = ("band", "resample", "keep", "fill", "layer")  # a stack under [tables] has these too
KEYS = ("file", *OPTIONS, "points", "sheet")
# Released spellings, which must keep working. Any other synonym gets a hint, from toml/section.py.
_OTHER_NAMES = {"average": "mean", "near": "nearest", "ngb": "nearest", "majority": "mode", "modal": "mode"}


def read_layers(top: Section) -> dict[str, LayerRequest]:
    """How each layer is asked for, by its name. No file is opened yet."""
    layers = {}
    for name, key, value in top.entries("maps"):
        table = Section({"file": value} if isinstance(value, str) else value, key, KEYS)
        table.require("file", '"cover.tif"')
        points = table.flag("points", False)
        for option in ("resample", "keep", "fill"):
            if points and option in table:
                table.fail(option, f"points are counted in every cell of the grid, so they take no {option}.")
        layers[name] = replace(read_request(table, "file"), points=points)
    return layers


def read_request(table: Section, file_key: str) -> LayerRequest:
    """The file that a table names under `file_key`, with its band, resampling and fill."""
    if not table.text(file_key):
        table.fail(file_key, "this must name a file.")
    band = _read_band(table)
    resample = _OTHER_NAMES.get(spelled(table.text("resample"))) or table.keyword("resample", RULES, "")
    fill = table.keyword("fill", ("nearest",), "") if isinstance(table.get("fill"), str) else table.number("fill")
    if isinstance(fill, float) and not abs(fill) < 1e300:
        table.fail("fill", 'fill is a finite number, or "nearest".')
    keep = _read_keep(table, resample)
    resample = resample or ("mode" if keep else "")
    return LayerRequest(
        table.text(file_key), band, resample, fill, sheet=table.text("sheet"), layer=table.text("layer"), keep=keep
    )


def _read_keep(table: Section, resample: str) -> tuple[int, ...]:
    given = table.listed("keep")
    codes = [int(code) for code in given if is_whole(code, -(10**15), 10**15)]
    if len(codes) < len(given):
        table.fail("keep", "keep is a list of the map's codes, which are whole numbers, as in [511, 512].")
    if codes and resample in ("mean", "sum", "bilinear"):
        table.fail("keep", f'keep is for codes, which {resample} would blend. Use resample = "mode".')
    return tuple(dict.fromkeys(codes))


def _read_band(table: Section) -> int | str | None:
    band = table.get("band")
    if is_whole(band, 0, 10**12):
        return int(band)
    if band is None or (isinstance(band, str) and band.strip()):
        return band
    table.fail("band", f"band is a number from 1, or a name in quotes; not {shown(band)}.")


def layer_nodes(layers: Mapping[str, LayerRequest], store: LayerStore) -> dict[str, Node]:
    """A "map" node for each layer, which is read and laid on the grid now."""
    nodes = {}
    for name, request in layers.items():
        with blame(key=f"maps.{name}"):
            nodes[name] = make("map", data=store.layer(request, name, f"maps.{name}"))
    return nodes

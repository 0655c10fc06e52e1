"""Small files of shapes, and what a model makes of them."""

import json
from pathlib import Path

import numpy as np
import pyogrio

from tests.maps.rasters import load, north_first

PLANE = "cells = [8, 6]\nx = [0, 8]\ny = [0, 6]"


def ring(left, right, bottom, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]


def box(*edges):
    return {"type": "Polygon", "coordinates": [ring(*edges)]}


def line(*points):
    return {"type": "LineString", "coordinates": points}


def point(x, y):
    return {"type": "Point", "coordinates": [x, y]}


def write_shapes(name, geometries, /, crs=None, layer=None, **attributes):
    """GeoJSON, or what GDAL makes of that if the name ends in .shp or .gpkg."""
    rows = [
        {"type": "Feature", "geometry": geometry, "properties": {key: row[i] for key, row in attributes.items()}}
        for i, geometry in enumerate(geometries)
    ]
    root = {"type": "FeatureCollection", "features": rows}
    if name.endswith("json"):
        named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
        Path(name).write_text(json.dumps(root | named))
        return
    about, _, shapes, columns = pyogrio.raw.read(json.dumps(root).encode())
    pyogrio.raw.write(name, shapes, columns, about["fields"], layer=layer, geometry_type="Unknown", crs=crs)


def drawn(layer, space=PLANE, more=""):
    """A layer's values with row 0 south, and the model's notices as one text."""
    model = load(space, layer, more)
    return np.nan_to_num(north_first(model)[::-1]), "\n".join(model.notices)


def cells_in(left, right, bottom, top):
    """Which cells of `PLANE` lie between these whole numbers."""
    cells = np.zeros((6, 8))
    cells[bottom:top, left:right] = 1
    return cells

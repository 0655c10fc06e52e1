"""A map's fields as pixels: where each falls on its ramp, or whose it is. Row 0 is at the bottom."""

import math
from dataclasses import dataclass

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.drawing.description import Layer, Mosaic
from idetui.drawing.resampling import resample

MISSING, BLANK = -1, -2  # outside the habitat; and inside it, with no value


def _in_blocks(field: FloatArray | BoolArray, rows: int, columns: int, size: int) -> FloatArray:
    """A field resampled to (rows, columns), in blocks that are about `size` pixels across.

    Counted from the top, a block has whole pairs of rows, as a terminal's characters do.
    """
    if size == 1:
        return resample(field, rows, columns)
    high, wide = math.ceil(rows / size), math.ceil(columns / size)
    blocks = resample(field, high, wide)[::-1]
    return blocks[np.ix_(np.arange(rows) // 2 * 2 * high // rows, np.arange(columns) * wide // columns)][::-1]


def averaged(values: FloatArray, inside: BoolArray | None, rows: int, columns: int, size: int = 1) -> FloatArray:
    """A field averaged over the habitat in each pixel, or block of `size`. One that is mostly not habitat is NaN."""
    if inside is None:
        return _in_blocks(values, rows, columns, size)
    share = _in_blocks(inside, rows, columns, size)
    sums = _in_blocks(np.where(inside, values, 0), rows, columns, size)
    return np.where(share >= 0.5, sums / np.maximum(share, 0.5), np.nan)


def levels(layer: Layer, rows: int, columns: int, count: int, size: int = 1) -> IntArray:
    """Each pixel's place in a ramp of `count` colours, or MISSING, or BLANK."""
    habitat = np.ones(layer.values.shape, bool) if layer.inside is None else layer.inside
    inside = habitat & ~np.isnan(layer.values) if layer.blank else layer.inside
    values = averaged(layer.values, inside, rows, columns, size)
    places = (np.nan_to_num(layer.scale.fraction(values)).clip(0, 1) * count).astype(int).clip(0, count - 1)
    absent = np.where(_in_blocks(habitat, rows, columns, size) >= 0.5, BLANK, MISSING) if layer.blank else MISSING
    return np.where(np.isnan(values), absent, places)


@dataclass(frozen=True)
class Ownership:
    """Which species holds each pixel of a mosaic, and how firmly. Each array is shaped (rows, columns)."""

    owner: IntArray  # which tile is highest, or MISSING
    density: FloatArray  # how high they are together, from 0 to 1
    lead: FloatArray  # from 0, where the second is as high, to 1, where it has less than a quarter as much


def ownership(mosaic: Mosaic, rows: int, columns: int, size: int = 1) -> Ownership:
    """Who holds each pixel of a mosaic: the species whose density is the greatest share of the top of its scale.

    With s1 and s2 the greatest and the second share, the lead is (1 − s2/s1) / 0.75, up to 1. The density is the sum of
    the species' places on their scales, or on a log scale the greatest of them.
    """
    fields = [averaged(tile.values, mosaic.inside, rows, columns, size) for tile in mosaic.tiles]
    with np.errstate(all="ignore"):
        pairs = list(zip(mosaic.tiles, fields, strict=True))
        shares = np.nan_to_num([field / abs(tile.scale.high or 1) for tile, field in pairs]).clip(0, 1e100)
        heights = np.nan_to_num([tile.scale.fraction(field) for tile, field in pairs]).clip(0, 1)
        ranked = np.sort([np.zeros((rows, columns)), *shares], axis=0)
        lead = np.nan_to_num((1 - ranked[-2] / ranked[-1]) / 0.75, nan=1).clip(0, 1)
    owner = shares.argmax(axis=0)
    density = heights.max(axis=0) if mosaic.tiles[0].scale.log else heights.sum(axis=0).clip(0, 1)
    return Ownership(np.where(np.isnan(fields).all(axis=0), MISSING, owner), density, lead)

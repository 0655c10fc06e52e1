"""The series and the present state, in formats that other programs read."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from idetui import files
from idetui.errors import IdetuiError
from idetui.model import Model
from idetui.simulation import Simulation
from idetui.space.grid import Array, Grid
from idetui.space.maps.binary import import_rasterio

NO_DATA = -9999


def csv_line(values: Iterable[object]) -> str:
    """Floats keep every digit. Names need no quoting, since they hold only letters, digits and _."""
    return (
        ",".join(repr(float(value)) if isinstance(value, float) else str(value) for value in values).replace(
            ",nan", ",NaN"
        )
        + "\n"
    )


def series_lines(series: Mapping[str, Array], every: int) -> Iterator[str]:
    """The header, every Nth generation, and the last."""
    yield ",".join(series) + "\n"
    last = len(series["generation"]) - 1
    for generation in (*range(0, last, every), last):
        yield csv_line(column[generation] for column in series.values())


def write_csv(simulation: Simulation, path: Path, every: int) -> None:
    with files.replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(series_lines(simulation.series, every))


def matlab_names(names: Iterable[str]) -> dict[str, str]:
    """MATLAB's names are short and ASCII, so α1 becomes alpha1."""
    legal: dict[str, str] = {}
    for name in names:
        plain = re.sub(
            r"[^\0-\x7f]", lambda m: unicodedata.name(m[0], "u").split()[-1].lower().replace("lamda", "lambda"), name
        )
        plain = re.sub(r"\W", "_", plain)[:28]
        while plain in legal.values():
            plain += "_"
        legal[name] = plain
    return legal


def write_mat(simulation: Simulation, path: Path) -> None:
    from scipy.io import savemat

    def renamed(values: Mapping[str, object]) -> dict[str, object]:
        return {legal: values[name] for name, legal in matlab_names(values).items()}

    state = simulation.now.state
    extras: dict[str, object] = {axis.name: axis.points for axis in simulation.model.grid.axes}
    extras |= {
        "generation": float(simulation.generation),
        "seed": simulation.seed,
        "series": renamed(simulation.series),
    }
    variables = renamed({**state, **{f"{name}_" if name in state else name: value for name, value in extras.items()}})
    with files.replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, variables, long_field_names=True)


def _north_up(simulation: Simulation, species: str) -> Array:
    habitat = simulation.now.stepper.habitat
    return (simulation[species] if habitat is None else np.where(habitat, simulation[species], np.nan))[::-1]


def grid_paths(model: Model, path: Path) -> list[Path]:
    """An ESRI grid holds one layer, so with several species each gets NAME_SPECIES.asc."""
    return [path.with_stem(f"{path.stem}_{name}") for name in model.species] if len(model.species) > 1 else [path]


def write_grids(simulation: Simulation, path: Path) -> None:
    model = simulation.model
    for species, target in zip(model.species, grid_paths(model, path), strict=True):
        write_grid(_north_up(simulation, species), model.grid, model.crs, target)


def write_grid(north_up: Array, grid: Grid, crs: str, path: Path) -> None:
    x, y = grid.x, grid.y
    size = {"cellsize": x.step} if np.isclose(x.step, y.step, rtol=1e-12, atol=0) else {"dx": x.step, "dy": y.step}
    header = {
        "ncols": x.cells,
        "nrows": y.cells,
        "xllcorner": x.low,
        "yllcorner": y.low,
        **size,
        "NODATA_value": NO_DATA,
    }
    with files.replacing(path) as scratch, scratch.open("w") as file:
        file.writelines(f"{key} {value}\n" for key, value in header.items())
        file.writelines(" ".join(map(repr, row.tolist())).replace("nan", str(NO_DATA)) + "\n" for row in north_up)
    if crs and not path.with_suffix(".prj").exists():
        with files.replacing(path.with_suffix(".prj")) as scratch:
            scratch.write_text(crs, encoding="utf-8")


def write_geotiff(simulation: Simulation, path: Path) -> None:
    rasterio, model = import_rasterio(), simulation.model
    x, y = model.grid.x, model.grid.y
    layout = {"width": x.cells, "height": y.cells, "count": len(model.species), "dtype": "float64", "nodata": NO_DATA}
    place = rasterio.Affine(x.step, 0, x.low, 0, -y.step, y.high)
    try:
        crs = rasterio.CRS.from_wkt(model.crs) if model.crs else None
    except ValueError as error:
        raise IdetuiError(f"the map's projection cannot be read: {error}") from None
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", crs=crs, transform=place, **layout) as tiff:
            for band, species in enumerate(model.species, 1):
                tiff.write(np.nan_to_num(_north_up(simulation, species), nan=NO_DATA), band)
                tiff.set_band_description(band, species)
        with files.replacing(path) as scratch:
            scratch.write_bytes(memory.getbuffer())


def write_preset(simulation: Simulation, path: Path) -> None:
    """A map that the preset would not find from its new folder is written beside it."""
    model = simulation.model
    text = model.text
    for name, raster in model.atlas.used.items():
        here, there = (folder / files.user_path(name) for folder in (model.atlas.folder, path.parent))
        if not (there.is_file() and here.is_file() and there.samefile(here)):
            copy = path.with_name(f"{path.stem}-{Path(name).stem}.asc")
            if model.grid.dimensions == 2:
                write_grid(raster.values[::-1], model.grid, raster.crs, copy)
            else:
                with files.replacing(copy := copy.with_suffix(".npy")) as scratch, scratch.open("wb") as file:
                    np.save(file, raster.values[::-1])
            text = re.sub(rf"(?<=[\"']){re.escape(name)}(?=\\?[\"'])", copy.name.replace("\\", r"\\"), text)
    with files.replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")

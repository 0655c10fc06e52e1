"""Every Nth generation as NetCDF, written as it comes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from idetui import __version__, files
from idetui.errors import IdetuiError
from idetui.figures.scene import Scene
from idetui.simulation.simulation import Moment


@contextmanager
def record_netcdf(scene: Scene, path: Path) -> Iterator[Callable[[Moment], None]]:
    import netCDF4

    model, grid = scene.model, scene.model.grid
    axes = {axis.name: axis.points for axis in grid.axes}
    if grid.copies:
        axes = {"_copy": np.arange(1.0, grid.copies + 1)}

    def add(moment: Moment) -> None:
        index, habitat = len(generations), moment.stepper.habitat
        generations[index] = moment.generation
        for name, values in moment.state.items():
            dataset[name][index] = values if habitat is None else np.where(habitat, values, np.nan)

    try:
        with (
            files.replacing(path) as scratch,
            netCDF4.Dataset(scratch.absolute(), "w", format="NETCDF3_64BIT_OFFSET") as dataset,
        ):
            dataset.setncatts(
                {"title": model.title, "source": f"idetui {__version__}", "seed": str(scene.simulation.seed)}
            )
            dataset.setncatts({"preset": model.text} | ({"crs_wkt": model.crs} if model.crs else {}))
            dataset.createDimension("generation", None)
            generations = dataset.createVariable("generation", "f8", ("generation",))
            for name, points in axes.items():
                dataset.createDimension(name, len(points))
                dataset.createVariable(name, "f8", (name,))[:] = points
                if grid.axes:
                    dataset[name].axis = name.upper()
            for name, species in model.species.items():
                dataset.createVariable(name, "f8", ("generation", *axes), fill_value=np.nan).long_name = (
                    species.label or name
                )
            yield add
    except RuntimeError as error:  # how the library reports a full disk
        raise IdetuiError(f"cannot write {path}: {error}.") from None

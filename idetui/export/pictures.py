"""The map as a PNG, and the run as an animated GIF."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from idetui import files
from idetui.figures import maps, profiles, series
from idetui.figures.scene import Scene
from idetui.simulation.simulation import Moment

if TYPE_CHECKING:
    from PIL.Image import Image

MOST_FRAMES = 400


def _image(scene: Scene, moment: Moment) -> "Image":
    """A plane's maps, a line's profile, or one patch's series."""
    from idetui.drawing.images import chart_image, heatmap_image

    title = f"{scene.model.title or scene.model.short_name}: generation {moment.generation}"
    if scene.model.grid.dimensions == 2:
        return heatmap_image(maps.heatmap(scene, moment), title)
    return chart_image(profiles.profile(scene, moment) if scene.model.grid.axes else series.series(scene), title)


def write_png(scene: Scene, path: Path) -> None:
    with files.replacing(path) as scratch:
        _image(scene, scene.simulation.now).save(scratch, "PNG")


@contextmanager
def record_gif(scene: Scene, path: Path) -> Iterator[Callable[[Moment], None]]:
    """Whenever there are too many frames, every other one is dropped. The last is always kept."""
    own = Scene(scene.simulation, scene.look, replace(scene.display))  # its ranges follow the film, not the screen
    frames: list[Image] = []
    stride, seen, skipped = 1, 0, None

    def add(moment: Moment) -> None:
        nonlocal stride, seen, skipped
        if len(frames) >= MOST_FRAMES and seen % (2 * stride) == 0:
            frames[:], stride = frames[::2], 2 * stride
        skipped = moment if seen % stride else None
        if not skipped:
            frames.append(_frame(own, moment))
        seen += 1

    yield add
    frames += [_frame(own, skipped)] if skipped else []
    with files.replacing(path) as scratch:
        frames[0].save(scratch, "GIF", save_all=True, append_images=frames[1:], duration=100, loop=0, optimize=False)


def _frame(scene: Scene, moment: Moment) -> "Image":
    from PIL.Image import Dither, Quantize

    return _image(scene, moment).quantize(256, Quantize.FASTOCTREE, dither=Dither.NONE)

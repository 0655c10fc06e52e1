"""The words that let a saved figure stand alone."""

from idetui.figures import fits
from idetui.figures.scene import Scene
from idetui.figures.settings import changes


def title(scene: Scene) -> str:
    return scene.model.title or scene.model.short_name


def caption(scene: Scene) -> str:
    """All that is needed to make the run again."""
    run, settings = scene.simulation, scene.exhibit.settings
    changed = scene.kept("changes", tuple(settings.items()), lambda: changes(run.first_model, settings))
    words = f"Model {scene.model.short_name} ({scene.model.grid.describe()}), generation {run.generation}, "
    words += f"seed {run.seed}, with draws replaced by their means." if run.mean_field else f"seed {run.seed}."
    if changed:
        words += f" Changed: {', '.join(changed)}."
    if scene.observed:
        fit = scene.observed.fit_of(scene.model)
        words += f" {fits.caption(fit)}" if fit else f" Observations are from {scene.observed.file.short_name}."
    return words

"""Releasing and removing a species under the cursor."""

from idetui.drawing.scales import round_up, short
from idetui.errors import IdetuiError
from idetui.figures import views
from idetui.figures.scene.scene import Scene
from idetui.simulation.edits import Paint, brush
from idetui.tui.commands.view import toggle_plane


def enter_on_view(scene: Scene) -> str:
    """Act on the enter key: release a species on a map, show the next kernel, or more starts on the phase plane."""
    view = views.current(scene)
    if view == "diagram":
        return toggle_plane(scene)
    if view == "kernels":
        scene.display.page += 1
        return ""
    if view != "phase":
        return paint(scene, remove=False) if views.VIEWS[view].cursor else ""
    scene.display.more_starts = not scene.display.more_starts
    if scene.model.grid.axes or scene.model.names.sets:
        return "Only a model of one patch, without classes, has more starts to show."
    return ""


def paint(scene: Scene, *, remove: bool) -> str:
    display, simulation = scene.display, scene.simulation
    if not views.VIEWS[views.current(scene)].cursor:
        raise IdetuiError("the brush works on a map, a section or a profile.")
    habitat = simulation.now.stepper.habitat
    if habitat is not None and not (habitat & brush(habitat.shape, display.cursor, display.brush)).any():
        raise IdetuiError("nobody can live there.")
    species = scene.brush_species
    amount = None if remove else _amount_to_release(scene, species)
    classes = scene.model.species[species].layout.classes
    chosen = display.shown_class
    if classes and chosen is not None and chosen < classes.count:
        what = f"{species}[{classes.label(chosen)}]"
    else:
        chosen = None
        what = f"{species} in each class" if classes else species
    simulation.paint(species, display.cursor, display.brush, amount, chosen)
    done = "Removed" if amount is None else f"Added {short(amount)} of"
    return f"{done} {what}. [ ] size the brush; n changes species."


def _amount_to_release(scene: Scene, species: str) -> float:
    """About as much as the densest cell holds now, or held at the start; and the same throughout a generation."""
    simulation = scene.simulation
    for place in reversed(range(simulation.edits.count_until(simulation.generation))):
        edit = simulation.edits[place]
        if edit.generation < simulation.generation:
            break
        if isinstance(edit, Paint) and edit.species == species and edit.amount:
            return edit.amount
    usual = max(float(state[species].max()) for state in (simulation.now.state, scene.start.state))
    return round_up(usual / 2 or 1)

from unittest import mock

import idetui
from idetui import Model
from idetui.analysis.dynamics.well_mixed_map import WellMixedMap
from idetui.analysis.persistence.invasion_growth import EmptyLand
from idetui.analysis.questions import Questions
from idetui.analysis.survey import _Survey, survey
from idetui.analysis.system.state_equations import StateEquations

LINE = 'cells = [400]\nx = [-50, 50]\nboundary = "absorbing"'
GAUSSIAN = 'shape = "gaussian", sigma = 1'
_ONLY_IF_ASKED = {"lyapunov", "invasions"}  # slow, and no other topic's numbers rest on them
_NEED_NO_SPEED = {"critical_value", "pattern", "cycles"}  # they come after the speed, which takes a long run to check


def loaded(source, **settings):
    return source.with_settings(settings) if isinstance(source, Model) else idetui.load(source, **settings)


def equations(source, **settings):
    return StateEquations.of(loaded(source, **settings), 1)


def patch(source, **settings):
    return WellMixedMap(equations(source, **settings))


def land(source, **settings):
    return EmptyLand(equations(source, **settings))


def findings(source, *topics, questions=None, **settings):
    """As soon as these topics are done; with none, when all are. No test should hang on the machine's speed."""
    every_step = _Survey.steps
    unwanted = _ONLY_IF_ASKED - {*topics} if topics else set()
    if topics and _NEED_NO_SPEED.issuperset(topics):
        unwanted.add("spread_speed")

    def steps(work):
        return {topic: step for topic, step in every_step(work).items() if topic not in unwanted}

    with mock.patch.object(_Survey, "steps", steps):
        for found in survey(loaded(source, **settings), 1, questions or Questions(), 3600):
            if topics and not {*topics} & {*found.pending}:
                break
    return found


def several(space="", more="", **species):
    """Each species is a start and a next, which may call the Gaussian K."""
    text = f"[space]\n{space}\n[kernels]\nK = {{ {GAUSSIAN} }}\n" if space else ""
    for name, (start, following) in species.items():
        text += f"[species.{name}]\nstart = {start!r}\nnext = {following!r}\n"
    return Model.from_text(text + more)

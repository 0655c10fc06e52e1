"""The equilibria of one patch, F(x) = x, and their local stability from the eigenvalues of the Jacobian."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from idetui.analysis.dynamics.well_mixed_map import WellMixedMap
from idetui.analysis.no_answer import mind_the_time
from idetui.analysis.results import Equilibrium
from idetui.arrays import BoolArray, FloatArray
from idetui.errors import joined
from idetui.expressions.graph.nodes import in_order

# More equilibria than this would fill the report.
_MOST_LISTED = 40
# Generations that bring a start's classes near their stable shares, and that bring a large community near its end.
_SHAPING, _SETTLING = 40, 2000
# With more populations than this, the 2ⁿ subsets are too many. Only each alone, all but one, and all are tried.
_EVERY_SUBSET = 6


@dataclass(frozen=True)
class Roots:
    """Where Newton's method ended, a column for each start."""

    points: FloatArray
    is_equilibrium: BoolArray
    is_flat: BoolArray  # the Jacobian has an eigenvalue of 1, as it has on a continuum of equilibria


@np.errstate(all="ignore")
def find_equilibria(patch: WellMixedMap) -> tuple[list[Equilibrium], list[str]]:
    """The equilibria, with the fewest species first, and notes on what is not listed.

    Newton's method is run from many starts for each subset of the populations. That is thorough, but no proof.
    """
    names = patch.species
    points = list[FloatArray]()
    notes = []
    sets = subsets(patch)
    each = min(150 + 100 * len(names), max(8, 400_000 // (len(sets) * len(names) ** 2)))
    starts = [starting_points(patch, present, each) for present in sets]
    if len(patch.equations.populations.blocks) > _EVERY_SUBSET:
        starts.append(_where_the_start_leads(patch))
        sets.append(np.flatnonzero(starts[-1]).tolist())
    roots = newton_equilibria(patch, np.hstack(starts), patch.constants, patch.start[:, None])
    low, high = _scales(patch)[[0, -1]]
    sizes = _sizes(patch, roots.points)
    # Where the balance only fades away toward zero or infinity, round-off makes roots that are not there.
    is_ordinary = ((sizes == 0) | ((sizes > 1e-4 * low) & (sizes < 1e6 * high))).all(axis=0)
    origins = np.repeat(np.arange(len(sets)), [start.shape[1] for start in starts])
    for index, present in enumerate(sets):
        wanted = (origins == index) & roots.is_equilibrium & (~roots.is_flat | is_ordinary)
        if len(_distinct(roots.points[:, wanted & roots.is_flat], most=4)) > 3:
            who = " and ".join(patch.equations.named(present)[:6])
            notes.append(f"With {who} present, a whole range of densities are equilibria. Those are not listed.")
            wanted &= ~roots.is_flat
        distinct = _distinct(roots.points[:, wanted], most=_MOST_LISTED + 1)
        points += [new for new in distinct if not any(np.allclose(new, old, rtol=1e-5, atol=0) for old in points)]
    if len(patch.equations.populations.blocks) > _EVERY_SUBSET:
        notes.append(f"With more than {_EVERY_SUBSET} species, not every subset of them is searched for equilibria.")
    if patch.conserved:
        notes.append(
            f"A total of {joined(patch.equations.named(patch.conserved.rows))} is conserved. The equilibria are those "
            "with the start's own total, and their eigenvalues leave out the 1 that belongs to it."
        )
    columns = np.reshape(points[: 5 * _MOST_LISTED], (-1, len(names))).T
    found = with_stability(patch, columns, patch.constants)
    if any(equilibrium.eigenvalues is None for equilibrium in found):
        notes.append("Where the equations have no derivative, eigenvalues say nothing of stability.")
    if len(found) > _MOST_LISTED:
        kept = sorted(sorted(range(len(found)), key=lambda i: not found[i].stable)[:_MOST_LISTED])
        found = [found[i] for i in kept]
        notes.append(f"Only {_MOST_LISTED} equilibria are listed, the stable ones among them.")
    return found, notes[-6:]


def _where_the_start_leads(patch: WellMixedMap) -> FloatArray:
    state = patch.start[:, None]
    for _ in range(_SETTLING):
        state = patch.step(state)
    return np.where(_sizes(patch, state) > 1e-6 * abs(state).max(), state, 0)


def with_stability(patch: WellMixedMap, points: FloatArray, constants: FloatArray) -> list[Equilibrium]:
    """Each column of `points` as an equilibrium, with the eigenvalues of its Jacobian if the step has one there."""
    found = []
    constants = np.broadcast_to(constants, (len(constants), points.shape[1]))
    together = max(1, 500_000 // len(points) ** 2)  # bounds the memory
    for first in range(0, points.shape[1], together):
        some, fixed = points[:, first : first + together], constants[:, first : first + together]
        are_smooth = patch.is_smooth_at(some, fixed)
        for point, jacobian, is_smooth in zip(some.T, patch.jacobian(some, fixed), are_smooth, strict=True):
            mind_the_time()
            eigenvalues = None
            if is_smooth:
                values = np.linalg.eigvals(patch.conserved.restricted(jacobian))
                eigenvalues = tuple(sorted(map(complex, values), key=lambda v: (-round(abs(v), 12), -v.imag, -v.real)))
            found.append(
                Equilibrium(point, patch.totals(point), patch.classes(point), eigenvalues, patch.is_an_average)
            )
    return found


def subsets(patch: WellMixedMap) -> list[list[int]]:
    """The rows of each choice of populations that is tried."""
    groups = patch.equations.populations.blocks
    sizes = range(len(groups) + 1) if len(groups) <= _EVERY_SUBSET else (0, 1, len(groups) - 1, len(groups))
    return [[row for group in present for row in group] for size in sizes for present in combinations(groups, size)]


def _sizes(patch: WellMixedMap, points: FloatArray) -> FloatArray:
    """The size of each row, taken as its population's largest, since the rim of a size distribution may be minute."""
    sizes = abs(points)
    populations = patch.equations.populations
    for rows in populations.offshoots:
        sizes[rows] = sizes[patch.equations.present_rows[patch.equations.rows[rows[0]].species]].max(axis=0)
    for rows in populations.blocks:
        sizes[rows] = sizes[rows].max(axis=0)
    return sizes


def _scales(patch: WellMixedMap) -> FloatArray:
    """The sizes that the model's own numbers suggest for a density, in order."""
    numbers = [node.data for node in in_order(patch.equations.next) if node.op == "number"]
    sizes = abs(np.array([1, *_sizes(patch, patch.start), *patch.usual_sizes, *numbers]))
    sizes = sizes[(sizes > 1e-80) & (sizes < 1e80)]
    return np.unique([*sizes, *1 / sizes])


def starting_points(patch: WellMixedMap, present: list[int], cases: int) -> FloatArray:
    """Starts for Newton's method, of shape (rows, cases), in which only the `present` rows are not 0.

    A third are near the model's own start, a third near its own numbers, and the rest cover all sizes between.
    """
    mind_the_time()
    stream = np.random.default_rng(0)
    scales = np.log10(_scales(patch))
    starts = np.zeros((len(patch.species), cases if present else 1))
    if not present:
        return starts
    own = _sizes(patch, patch.start)[present]
    own = np.log10(np.where(own > 0, own, own.max() or 1))[:, None]
    scatter = stream.normal(size=(len(present), cases)) * stream.choice([0.3, 1, 3], cases)
    everywhere = np.linspace(scales[0] - 5, scales[-1] + 7, cases) + scatter * (len(present) > 1)
    near_numbers = stream.choice(scales, (len(present), cases)) + scatter / 3
    starts[present] = 10 ** np.choose(np.arange(cases) % 3, [own + scatter, near_numbers, everywhere])
    is_negative = (patch.equations.floors.reshape(-1, 1) < 0) & (stream.random(starts.shape) < 0.5)
    return _with_settled_shares(patch, np.where(is_negative, -starts, starts) + 0.0)


@np.errstate(all="ignore")
def _with_settled_shares(patch: WellMixedMap, starts: FloatArray) -> FloatArray:
    """The starts, with each population's classes in about the shares that they settle to at its level of density."""
    equations, groups = patch.equations, patch.equations.populations.blocks
    places = {row: place for place, row in enumerate(equations.rows)}
    presents = [places[replace(row, age=0)] for row in equations.rows]
    by_class = np.array([bool(row.classes) for row in equations.rows])
    levels = {group[0]: starts[group[0]].copy() for group in groups}
    for group in groups:
        starts[group] = levels[group[0]]
    for _ in range(_SHAPING if by_class.any() else 0):
        following = np.nan_to_num(patch.step(starts), posinf=0, neginf=0)
        for group in groups:
            if levels[group[0]].any():
                largest = abs(following[group]).max(axis=0)
                shaped = (following[group] / largest * abs(levels[group[0]]) + starts[group]) / 2
                following[group] = np.where(largest > 0, shaped * (following[group] != 0), starts[group])
        starts = np.where(by_class[:, None], following, starts)[presents]
    return starts


@np.errstate(all="ignore")
def newton_equilibria(patch: WellMixedMap, starts: FloatArray, constants: FloatArray, origins: FloatArray) -> Roots:
    """Equilibria, by Newton's method on g(u) = ln(F(x) / x) = 0 in u = ln|x|, from each column of `starts`.

    The Jacobian of g is E − I, where Eᵢⱼ = (∂Fᵢ/∂xⱼ) xⱼ / Fᵢ. In logarithms the units do not matter, and no row can
    change sign or reach 0; one that starts at 0 stays there. A step changes u by at most 2, and later by at most 0.5.

    Each conserved total adds an equation: that it is the same as in `origins`, the model's own start. Both that and
    `constants` have a column for each case, or one for all.
    """
    points = starts.copy()
    is_present = starts != 0
    origins = np.broadcast_to(origins, starts.shape)
    lowest, highest = _scales(patch)[[0, -1]] * (1e-12, 1e14)
    is_flat = np.zeros(points.shape[1], bool)
    last_step = np.zeros(points.shape)
    active = np.flatnonzero(is_present.any(axis=0))

    def is_in_range(points: FloatArray, present: BoolArray) -> BoolArray:
        sizes = _sizes(patch, points)
        return (~present | ((sizes > lowest) & (sizes < highest))).all(axis=0)

    for iteration in range(100):
        if not len(active):
            break
        now = points[:, active]
        present = is_present[:, active]
        fixed = constants[:, active] if constants.shape[1] > 1 else constants
        following = patch.step(now, fixed)
        jacobians = patch.jacobian(now, fixed)
        elasticities = jacobians * now.T[:, None, :] / following.T[:, :, None]
        derivatives = np.where(present.T[:, :, None] & present.T[:, None, :], elasticities, 0) - np.eye(len(now))
        residual = np.where(present, np.log(following / now), 0)
        if patch.conserved:
            gaps, gradients = _from_the_totals(patch, now, origins[:, active], jacobians)
            residual, derivatives = np.vstack([residual, gaps]), np.concatenate([derivatives, gradients], axis=1)
        usable = np.isfinite(residual).all(axis=0) & np.isfinite(derivatives).all(axis=(1, 2))
        step = -last_step[:, active] / 2  # past where the map keeps its sign: go half of the way back
        step[:, usable], is_flat[active[usable]] = _newton_steps(derivatives[usable], residual[:, usable])
        step /= np.maximum(1, abs(step).max(axis=0) / (2 if iteration < 40 else 0.5))
        last_step[:, active] = np.where(usable, step, -step)
        points[:, active] = moved = now * np.exp(step)
        active = active[(abs(step).max(axis=0) > 1e-13) & is_in_range(moved, present)]
    is_equilibrium = (abs(patch.step(points, constants) - points) <= 1e-11 * abs(points)).all(axis=0)
    if patch.conserved:
        gaps, _ = _from_the_totals(patch, points, origins, patch.jacobian(points, constants))
        is_equilibrium &= (abs(gaps) < 1e-9).all(axis=0)
    return Roots(points, is_equilibrium & is_in_range(points, is_present), is_flat)


def _from_the_totals(
    patch: WellMixedMap, points: FloatArray, origins: FloatArray, jacobians: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The relative gaps in the conserved totals, (totals, cases); and their derivatives in u, (cases, totals, rows)."""
    weights = patch.conserved.weights
    sizes = abs(weights) @ (abs(points) + abs(origins))
    shares = np.where(sizes > 0, 1 / sizes, 0) * patch.conserved.hold_for(jacobians)
    return weights @ (points - origins) * shares, weights * points.T[:, None] * shares.T[..., None]


def _newton_steps(derivatives: FloatArray, residual: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The steps by the pseudo-inverse, so that a singular Jacobian does no harm; and which Jacobians are singular."""
    left, sizes, right = np.linalg.svd(derivatives, full_matrices=False)
    along = np.einsum("kji,jk->ki", left, residual) * np.where(sizes > 1e-13, 1 / sizes, 0)
    return -np.einsum("kij,ki->jk", right, along), sizes[:, -1] < 1e-7


def _distinct(points: FloatArray, most: int) -> list[FloatArray]:
    distinct: list[FloatArray] = []
    while points.shape[1] and len(distinct) < most:
        same = np.isclose(points, points[:, :1], rtol=1e-5, atol=0).all(axis=0)
        distinct.append(points[:, 0])
        points = points[:, ~same]
    return sorted(distinct, key=tuple)

"""The spreading speed that is reported: c* for a pulled front, or a run's own speed for a pushed one."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from idetui.analysis.dynamics.equilibria import find_equilibria
from idetui.analysis.dynamics.well_mixed_map import WellMixedMap
from idetui.analysis.front_position import DIRECTIONS
from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.operator.invader_linearisation import InvaderLinearisation
from idetui.analysis.results import ACCELERATES, SpreadSpeed
from idetui.analysis.spread import linear_speed
from idetui.analysis.spread.kernel_mgf import has_fat_tail, is_stretched
from idetui.analysis.spread.linear_speed import LinearWave, Transect
from idetui.analysis.spread.simulated_speed import FrontTrack, Release, track_front
from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.expressions.graph.traits import Varies
from idetui.space.walks.walk import Walk, can_cross

SIGNS = (-1, 1)
# The shortest landscape that has a speed, in standard deviations of dispersal and in generations of travel. On a
# shorter one the population fills the land before a front has formed. Both are judgements.
_ROOM_IN_SDS, _ROOM_IN_GENERATIONS = 12, 8
# The most that a trend in a walk's preference may move it, in standard deviations of dispersal, and still count as
# uncertainty. It is a judgement, which leaves a speed within a few percent.
_MOST_TREND = 0.02


class NoSpreadError(NoAnswerError):
    """There is no front to have a speed."""


class AcceleratesError(NoAnswerError):
    """The front is faster than any speed."""


class _FadesError(NoSpreadError):
    """No front lasts, though the population may."""


class SlowerError(NoAnswerError):
    """The run falls short of the linear speed."""


@dataclass
class _Speeds:
    """The speeds toward the low and the high side of one axis, and how they were found."""

    values: FloatArray
    method: str
    uncertainty: float = 0.0
    is_simulated: bool = False
    is_pushed: bool = False
    notes: list[str] = field(default_factory=list)


class Front:
    """The two fronts of a rare invader along one axis, one toward each side."""

    def __init__(self, invader: InvaderLinearisation, axis: int) -> None:
        self.invader = invader
        self.axis = axis
        equations = invader.equations
        self.directions = [name for name, (index, _) in DIRECTIONS.items() if index == axis - equations.grid.dimensions]
        self._step = equations.grid.steps[axis]
        self._length = equations.grid.axes[axis].length
        self.dispersals = dispersals = (invader.operators and invader.operators.dispersals) or equations.dispersals
        sds = [linear_speed.dispersal_sd(one, axis) for one in dispersals]
        self._dispersal_sds = [sd for sd in sds if sd > 0] or [self._step]
        self._has_fat_tail = any(map(has_fat_tail, dispersals))
        self._drifts = [
            one.displacement(axis) if isinstance(one, Walk) else one.kernel.drift[axis] for one in dispersals
        ]

    def _require_room(self, speed: float = 0) -> None:
        if self._length < max(_ROOM_IN_SDS * min(self._dispersal_sds), _ROOM_IN_GENERATIONS * speed):
            raise NoSpreadError("the landscape is too short for a front to form.")

    @cached_property
    def _transect(self) -> Transect:
        return linear_speed.transect_along(self.invader, self.axis)

    @cached_property
    def _growth(self) -> float:
        """ln ρ(0) on endless land, or 0 if a rare population is not sure to grow there."""
        if self.invader.equations.velocity:
            raise NoAnswerError("the habitat moves, so a front either keeps up with it or falls behind.")
        if not self._has_fat_tail:
            self._require_room()
        walks = [one for one in self.dispersals if isinstance(one, Walk)]
        if walks and len(walks) == len(self.dispersals) and self._knows_every_way and not can_cross(walks, self.axis):
            raise NoSpreadError("walkers have no way across the whole landscape, so no front can keep a speed.")
        if self.invader.operators is None:
            return 0.0
        if not self._transect.period and not all(walk.preference.all() for walk in walks):
            raise NoAnswerError(
                "walkers must go round barriers that do not repeat, so a front keeps no one speed. "
                "To see how long they delay it, measure in a run when it arrives beyond them."
            )
        if linear_speed.drift_from_preference(self._transect) > _MOST_TREND * max(self._dispersal_sds):
            raise NoAnswerError(
                "prefer rises from one end of the land to the other, which hurries one front and holds back the other. "
                "Measure their speeds in a run, or write that trend as a drift."
            )
        rate = linear_speed.growth_in_the_open(self.invader, self._transect)
        return rate.value if rate.value > rate.uncertainty + 1e-7 else 0.0

    @property
    def _knows_every_way(self) -> bool:
        """Whether `dispersals` show every cell that is ever open. A gate may open in some years, or to a crowd."""
        operators = self.invader.operators
        unseen = Varies.STATE if operators and operators.dispersals else Varies.STATE | Varies.TIME
        return not any(prefer.varies & unseen for _, prefer in self.invader.equations.given("prefer"))

    def wave(self, sign: int) -> LinearWave | None:
        """The linear spreading speed toward one side, or None if a rare population does not grow."""
        if not self._growth:
            return None
        if self._has_fat_tail:
            raise AcceleratesError(ACCELERATES)
        if not self._transect.cell.operators.moves:
            return LinearWave(0.0, 1 / self._step)
        return linear_speed.linear_spreading_speed(
            self.invader, self._transect, sign, math.sqrt(min(self._growth, 2)) / max(self._dispersal_sds)
        )

    @cached_property
    def waves(self) -> list[LinearWave]:
        found = [wave for sign in SIGNS if (wave := self.wave(sign))]
        self._require_room(sum(wave.speed for wave in found) / 2)
        return found

    def linear(self) -> _Speeds:
        """The linear spreading speeds: those of continuous space if the grid's are within 1%, and else the grid's."""
        transect = self._transect
        speeds = np.array([wave.speed for wave in self.waves])
        found = _Speeds(speeds, "the linear spreading speed c*", max(w.uncertainty for w in self.waves))
        if not transect.period:
            found.method += ", averaged over land that differs from place to place"
        ideal = [
            linear_speed.in_continuous_space(self.invader, transect, *pair)
            for pair in zip(SIGNS, self.waves, strict=True)
        ]
        if None in ideal:
            return found
        gap = float(abs(speeds - np.array(ideal)).max())
        if gap <= 0.005 * speeds.sum():
            found.values = np.array(ideal)
            found.uncertainty = max(found.uncertainty, gap)
        else:
            found.notes.append(
                f"The speed depends on the size of the cells: in continuous space it is {self._words(ideal)}."
            )
        return found

    def linear_speed_upward(self) -> float:
        """c* toward the high side, for elasticities: that of continuous space if it is near, since that is smooth."""
        if not (wave := self.wave(1)):
            raise NoSpreadError("it does not grow when rare.")
        ideal = linear_speed.in_continuous_space(self.invader, self._transect, 1, wave)
        return ideal if ideal is not None and math.isclose(ideal, wave.speed, rel_tol=0.01) else wave.speed

    def _words(self, speeds: Sequence[float | None] | FloatArray) -> str:
        low, high = (f"{speed:.4g}" for speed in speeds)
        return low if low == high else f"{low} {self.directions[0]} and {high} {self.directions[1]}"

    def _release(self, densities: FloatArray, *, individuals: bool = False) -> Release:
        stretch, period = self._land
        stretch = stretch[: len(stretch) // (period or 1) * (period or 1)]
        width = max(
            [*(1 / wave.steepness for wave in self.waves), min(self._dispersal_sds)]
            if self.waves
            else self._dispersal_sds
        )
        return Release(self.axis, stretch, densities, max(width, self._step), individuals)

    @cached_property
    def _land(self) -> tuple[range, int | None]:
        """The typical stretch and its period as the full equations feel them, and not only a rare population."""
        arrays = [*self.invader.equations.landscapes(), self.invader.resident_state.cycle[0]]
        return linear_speed.typical_stretch(self.invader, arrays, self.axis)

    def checked(self, densities: FloatArray) -> _Speeds:
        """The speeds, decided by comparing c* with a run that starts from a block of these `densities`.

        A young front is slower than c*, and a random one varies. If the simulated front is within both allowances, c*
        is reported. If it is faster, the front is pushed, and the run's speed is reported. If it is slower, there is no
        answer. The percentages are judgements, which trade missing a weak push against a false alarm.
        """
        if not self.waves:
            return self._without_linear_growth(densities)
        found = self.linear()
        linear = np.array([wave.speed for wave in self.waves])
        if not self._transect.cell.operators.moves:
            return _Speeds(linear, "nobody disperses")
        crossing = (self._transect.period or 1) * self._step / linear.mean() if linear.mean() > 0 else 0
        generations = math.ceil(min(max(512, 100 / self._growth, 24 * crossing), 4096))
        track = track_front(self.invader, self._release(densities), linear, generations)
        if track.has_faded:
            raise SlowerError("the linearised step says that it spreads, but a run of the model dies out.")
        as_run = track
        track = self._without_environmental_noise(track)
        excess = track.speeds() - linear
        noise = self._noise(track)
        # A pulled front trails c*·t by (3 / 2s*) ln t (Bramson's delay). This is its slope over the later half.
        lag = np.array([3 * math.log(2) / wave.steepness / track.generations for wave in self.waves])
        # Noise and a short run can excuse only so much: past that, the run would check nothing.
        mean = linear.mean()
        a_cell = self._step / track.generations
        may_lead = np.minimum(lag / 2 + noise + 0.003 * mean, 0.05 * mean) + a_cell
        may_trail = 2.5 * lag + np.minimum(noise, 0.08 * mean) + 0.015 * mean + a_cell
        if (excess > may_lead).any() and self._leads_only_by_its_start(densities, as_run, may_lead):
            found.method += f"; a run of {track.generations} generations is no faster than the linearised step"
            found.notes.append(
                "The speed is that of the long run, with the losses at the sides that a front runs along. "
                "A young front, which has not yet felt those sides, is faster."
            )
        elif (excess > may_lead).any():
            found = self._simulated(track, f"it is pushed, and outruns the linear speed of {self._words(linear)}")
        elif (excess < -may_trail).any():
            raise SlowerError(
                f"the linear speed is {self._words(linear)}, but a run of the model makes only "
                f"{self._words(track.speeds())}, which its lag does not explain."
            )
        else:
            found.uncertainty = max(found.uncertainty, float(excess.max()))
            found.method += f"; a run of {track.generations} generations makes {self._words(track.speeds())}"
        self._check_individuals(found, densities, as_run)
        return found

    def _leads_only_by_its_start(self, densities: FloatArray, track: FrontTrack, may_lead: FloatArray) -> bool:
        """Whether the linearised step, from the same release, outruns c* just as the full equations do.

        A front between banks takes time to reach its lasting shape across the land, and until then loses fewer over
        the banks than c* allows for. In a cross wind that lasts for hundreds of generations, and is no push.
        """
        cell = self._transect.cell
        if math.prod(cell.shape) == cell.shape[self.axis]:
            return False
        release = replace(self._release(densities), linearised=True)
        control = track_front(self.invader, release, track.speeds(), track.generations)
        common = min(track.generations, control.generations) + 1
        own, pulled = (FrontTrack(one.places[:common], one.peaks).speeds() for one in (track, control))
        return bool((own - pulled <= may_lead).all())

    def _without_environmental_noise(self, track: FrontTrack) -> FrontTrack:
        """The track, less what the linear waves gained or lost in the same sequence of environments."""
        places = track.places.copy()
        for side, wave in enumerate(self.waves):
            if wave.increments is not None and len(wave.increments) >= track.generations:
                places[1:, side] -= np.cumsum(wave.increments[: track.generations] - wave.speed)
        return FrontTrack(places, track.peaks)

    def _noise(self, track: FrontTrack) -> FloatArray:
        """How far each of the run's speeds may be out, from the scatter of its positions and from sampling error."""
        late = track.places[track.generations // 2 :]
        times = np.arange(len(late))
        scatter = (late - np.outer(times, track.speeds())).std(axis=0)
        sampling = [
            0 if wave.increments is not None and self._transect.period else wave.uncertainty for wave in self.waves
        ]
        return (3 if self.invader.period else 8) * scatter / len(late) + np.array(sampling)

    def _simulated(self, track: FrontTrack, why: str) -> _Speeds:
        """The run's own speeds, provided that they are steady."""
        if not self._land[1]:
            raise NoAnswerError("the land differs too much from place to place for a pushed front to keep one speed.")
        speeds = track.speeds()
        uncertainty = float(abs(track.speeds(0.75, 1) - track.speeds(0.5, 0.75)).max())
        if self.invader.period is None:
            eighths = np.array([track.speeds(part / 8, (part + 1) / 8) for part in range(2, 8)])
            speeds = track.speeds(0.25)
            uncertainty = float(2 * eighths.std(axis=0, ddof=1).max() / math.sqrt(len(eighths)))
        if uncertainty > (0.04 if self.invader.period is None else 0.02) * speeds.sum():
            raise NoAnswerError("the simulated front keeps no steady speed.")
        if (
            self.invader.operators is None and self.invader.period
        ):  # it may be pulled, and then it gains on its limit as 1 / t
            speeds = track.speeds(0.75, 1) + 2.5 * (track.speeds(0.75, 1) - track.speeds(0.5, 0.75))
        self._require_room(speeds.mean())
        return _Speeds(
            speeds,
            f"a run of {track.generations} generations: {why}",
            uncertainty,
            is_simulated=True,
            is_pushed=bool(self.invader.operators),
        )

    def _without_linear_growth(self, densities: FloatArray) -> _Speeds:
        """The speeds of a front that cannot be pulled. Those behind it may push it, as under a strong Allee effect."""
        invader = self.invader
        if invader.operators and invader.equations.is_linear:
            raise NoSpreadError("the population does not grow, so it forms no front.")
        guess = max(self._dispersal_sds) + np.outer(SIGNS, [0, *self._drifts]).max(axis=1)
        for start in densities, *self._established(densities):
            track = track_front(invader, self._release(start), guess, 512 if invader.period else 2048)
            if track.has_faded:
                continue
            early = track.speeds(0.25, 0.5).sum()
            late = track.speeds(0.75, 1).sum()
            if late * track.generations < 4 * self._step or (late < 0.75 * early and invader.period):
                raise NoSpreadError("its front does not advance steadily.")
            found = self._simulated(track, "there is no linear speed" if invader.operators is None else "it is pushed")
            self._check_individuals(found, start, track)
            return found
        raise _FadesError("it dies out.")

    def _established(self, densities: FloatArray) -> list[FloatArray]:
        """The highest equilibrium of one patch, as a second release in case the start is below an Allee threshold."""
        with suppress(NoAnswerError):
            equilibria = find_equilibria(WellMixedMap(self.invader.equations))[0]
            levels = [found.point for found in equilibria if (found.point[self.invader.rows] > 0).all()]
            if levels and not self.invader.residents:
                is_released = (densities > 0) | np.isin(np.arange(len(densities)), self.invader.rows)
                return [max(levels, key=np.sum) * is_released]
        return []

    def _check_individuals(self, found: _Speeds, densities: FloatArray, in_large_numbers: FrontTrack) -> None:
        """Compare with a run of whole individuals, who cannot thin out for ever ahead of a front and so are slower."""
        if not self.invader.equations.large_numbers.has_individuals:
            return
        release = self._release(densities, individuals=True)
        try:
            track = track_front(self.invader, release, found.values, in_large_numbers.generations)
        except IdetuiError as error:
            raise NoAnswerError(f"the run that checks the speed fails: {error.message}") from None
        large = f"in large numbers the speed is {self._words(found.values)}"
        if track.has_faded:
            raise NoAnswerError(f"{large}, but a run with whole individuals dies out.")
        reference = FrontTrack(in_large_numbers.places[: track.generations + 1], in_large_numbers.peaks)
        gap = (reference.speeds() - track.speeds()).mean()
        slower = f"a run with whole individuals makes {self._words(found.values - gap)}"
        if abs(gap) > 0.05 * found.values.mean():
            raise NoAnswerError(f"{large}, but {slower}.")
        found.uncertainty = max(found.uncertainty, abs(gap))
        found.notes.append(f"The speed is that of large numbers: {slower}.")


def fronts_of(invader: InvaderLinearisation) -> list[Front]:
    """An invader's `Front` along each axis, with x first."""
    if not invader.equations.grid.axes:
        raise NoAnswerError("the model has no space.")
    return [Front(invader, axis) for axis in reversed(range(invader.equations.grid.dimensions))]


def spread(fronts: Sequence[Front], densities: FloatArray | None, *, persists: bool) -> SpreadSpeed:
    """The spreading speed in every direction, checked by runs from a block of these `densities`.

    With None for the densities, it is the linear spreading speed, unchecked. A direction without one gets a note.
    """
    found: dict[Front, _Speeds] = {}
    reasons: dict[Front, NoAnswerError] = {}
    for front in fronts:
        try:
            if densities is None and not front.waves:
                raise NoSpreadError("it does not grow when rare.")
            speeds = front.linear() if densities is None else front.checked(densities)
            if not (persists or speeds.is_simulated) and speeds.values.min() >= 0:
                raise NoSpreadError("it dies out.")
            found[front] = speeds
        except _FadesError as reason:
            only_a_front = NoSpreadError("a front through open land dies out, however it fares near the sides.")
            reasons[front] = only_a_front if persists else reason
        except NoAnswerError as reason:
            reasons[front] = reason
    if not found:
        raise reasons[fronts[0]]
    by_direction: dict[str, float | None] = {direction: None for front in fronts for direction in front.directions}
    for front, speeds in found.items():
        by_direction.update(zip(front.directions, speeds.values.tolist(), strict=True))
    notes = [note for speeds in found.values() for note in speeds.notes]
    if any(map(is_stretched, fronts[0].dispersals)):
        notes.append(
            "Dispersal differs by direction. Each speed is that of a straight front that faces along an axis, which is "
            "how fast a range's furthest point advances. Along the axis itself, spread from one point may be slower."
        )
    notes += [f"No speed {' or '.join(front.directions)}: {reason}" for front, reason in reasons.items()]
    first = max(found.values(), key=lambda speeds: speeds.is_simulated)
    uncertainty = max(speeds.uncertainty for speeds in found.values())
    names = fronts[0].invader.names
    remarks = tuple(dict.fromkeys(notes))
    return SpreadSpeed(names, by_direction, first.method, uncertainty, first.is_simulated, first.is_pushed, remarks)

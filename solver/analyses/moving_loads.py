"""Moving loads: the worst effect of a train of axles that crosses a path, both ways.

The effect of a train is Σ P η, over its axle loads P and the ordinates η of the influence line under them. As
the train moves, that sum is smooth except where an axle passes a node, the face of a rigid end, or the
section itself. Those positions are tried exactly, from both sides, and the stretches between them in short
steps. See Hibbeler, Structural Analysis, on influence lines under a series of concentrated loads.

A *position* is the first axle's distance along the path, and the *sense* is 1 when the train heads for the
path's end and −1 when it returns. A *place* encodes both in one number. *Stations* are the sections at which
effects are found, and `columns` are the indices of stations, or of values such as reactions. A *curve* is a
quantity that varies along the members, such as the moment. The *unit loads* stand at fixed points of the
path, and the influence lines are interpolated between their effects.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.analyses.unit_loads import UnitLoads
from solver.errors import AnalysisError
from solver.members.variation import decay_rate
from solver.methods.log import Log
from solver.model.job import MovingLoad
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import ranges
from solver.response.extremes import SIGNS
from solver.response.rows import GAUGE, POINT_VALUES
from solver.response.stations import Ranges, Stations
from solver.structure.problem import Problem

MAX_POSITIONS_TIMES_STATIONS = 2_000_000_000

_STEPS_IN_A_SPAN = 128  # the error of a smooth peak falls with the square of this
_HAIR = 1e-10  # of the path's length: how far beside a node or a section an axle is put
_FINE_SHARE = 0.2  # a member of the path that is this much of its span, or more, gets closer stations
_POSITIONS_AT_ONCE = 256  # so many neighbouring positions involve only a few of the unit loads
_VALUES_AT_ONCE = 500_000  # positions × stations; it bounds the memory used
_FORWARD, _BACKWARD = 1.0, -1.0


@dataclass(frozen=True, eq=False)
class TrainPositions:
    """The train's positions that cause each quantity's extremes, as (maximum, minimum) × values."""

    position: dict[str, Floats]  # of the first axle, along the path
    sense: dict[str, Floats]  # 1 if it is heading for the path's end, −1 for its start


def fine_members(problem: Problem) -> Flags:
    """Flag the members whose envelopes under moving loads peak so sharply that they need extra stations."""
    on_path = np.zeros(len(problem.frame.members), dtype=bool)
    for train in problem.job.options.moving_loads:
        on_path[train.path] = True
    return on_path & (problem.frame.length >= _FINE_SHARE * problem.runs.length)


@dataclass(frozen=True, eq=False)
class Correction:
    """A train's nonlinear effects minus its linear ones, interpolated linearly between `places`."""

    places: Floats  # rising, as `Crossing.places` gives them
    values: dict[str, Floats]  # by quantity: places × values

    def at(self, name: str, columns: Ints, places: Floats) -> Floats:
        """Return the correction of these `columns` of a quantity, with the train at these `places`.

        The two arrays are broadcast against each other.
        """
        before, share = np.divmod(np.interp(places, self.places, np.arange(len(self.places))), 1)
        low, high = (np.minimum(before.astype(np.intp) + step, len(self.places) - 1) for step in (0, 1))
        return self.values[name][low, columns] * (1 - share) + self.values[name][high, columns] * share


class Crossing:
    """One train on its path, and the positions of it that are tried for every section."""

    def __init__(self, problem: Problem, train: MovingLoad, stations: Stations, log: Log) -> None:
        self.unit, self.train, self._stations = UnitLoads(problem, train), train, stations
        self._behind = np.append(0.0, np.cumsum(train.spacings))  # each axle's distance from the first
        self._hair = _HAIR * self.unit.leg_length.sum()
        self._leg_of_member = np.full(len(problem.frame.members), -1)
        self._leg_of_member[train.path] = np.arange(len(train.path))
        self._correction: Correction | None = None

        # An influence line may have a kink at a node, and those of face forces have one at their face.
        members, start, end = problem.frame.members, self.unit.leg_start, np.cumsum(self.unit.leg_length)
        offsets = np.stack([members.rigid_ends[train.path], members.haunch_length[train.path]])
        near, far = np.moveaxis(np.where(train.backward[:, None], offsets[..., ::-1], offsets), -1, 0)
        self._kinks = np.concatenate([start, (start + near)[near > 0], (end - far)[far > 0], end[-1:]])

        # On a foundation the line is a wave, whose half length π/β takes the place of the span.
        half_waves = decay_rate(problem.frame) * problem.runs.length / np.pi
        self._step = (problem.runs.length / np.maximum(half_waves, 1))[train.path] / _STEPS_IN_A_SPAN
        # A train that is the same from both ends meets no new position on its way back.
        self._symmetric = all(np.array_equal(row, row[::-1]) for row in (train.axles, train.spacings))
        forward = self._positions(_FORWARD, self._step)
        backward = forward[:0] if self._symmetric else self._positions(_BACKWARD, self._step)
        self.position = np.append(forward, backward)
        self._sense = np.repeat([_FORWARD, _BACKWARD], [len(forward), len(backward)])
        if (count := len(self.position)) * len(stations) > MAX_POSITIONS_TIMES_STATIONS:
            raise AnalysisError(
                "not_applicable",
                f"Moving load {train.name} has {count:,} positions × {len(stations):,} sections, over the "
                f"limit of {MAX_POSITIONS_TIMES_STATIONS:,}. Shorten its path, or take fewer axles.",
            )
        log.write(train.name, "moving_load", unit_loads=len(self.unit.at), positions=count)
        axles = self._axles(self.position, self._sense)
        weights, self._interpolation = self.unit.interpolation(axles), []
        for first in range(0, count, _POSITIONS_AT_ONCE):
            block = weights[first : first + _POSITIONS_AT_ONCE]  # positions × unit loads
            used = np.unique(block.indices)
            self._interpolation.append(
                (slice(first, first + block.shape[0]), used, block[:, used].toarray().T)
            )
        self._axle_leg, self._axle_at = self.unit.locate(axles)

    def bounds(self, correction: Correction | None = None) -> tuple[TrainPositions, Ranges]:
        """Return the train's governing positions, and its upper and lower bounds on every quantity.

        On a nonlinear frame, `correction` is added to the linear effects.
        """
        self._correction, stations = correction, self._stations
        # The second term is the number of figures that `_with_an_axle_on_each_section` forms for a section.
        width = max(len(self.position), 4 * len(self.train.axles) ** 2 * 8)
        bounds, positions = {}, TrainPositions({}, {})
        for name, (value, *where) in stations.reduce(self.unit.responses, self.extremes, width).items():
            bounds[name] = value[:, None]
            if name not in POINT_VALUES:
                where = [np.take_along_axis(array, stations.governing(value), 1) for array in where]
            if not name.startswith(GAUGE):
                positions.position[name], positions.sense[name] = where
        return positions, bounds

    # A *place* is one number for a position and a sense. The backward positions follow the forward ones, but
    # a train that is the same from both ends needs none of its own.

    @cached_property
    def _backward_offset(self) -> float:
        """The offset that is added to a backward position to make it a place."""
        return float(self._behind[-1] if self._symmetric else 3 * (self._behind[-1] + self._kinks[-1]))

    def places(self, coarser: float) -> Floats:
        """Return the places of the train in a crossing whose steps are `coarser` times the usual length."""
        forward, backward = (self._positions(sense, coarser * self._step) for sense in (_FORWARD, _BACKWARD))
        return (
            np.append(forward, backward + self._backward_offset)
            if self._backward_offset > self._behind[-1]
            else forward
        )

    def axles_at(self, places: Floats) -> tuple[Ints, Floats]:
        """Return the member under each axle, and the axle's distance from its start, as places × axles.

        An axle that is off the path has the member −1.
        """
        backward = places > 1.5 * (self._behind[-1] + self._kinks[-1])
        sense = np.where(backward, _BACKWARD, _FORWARD)
        leg, at = self.unit.locate(self._axles(places - backward * self._backward_offset, sense))
        return np.where(leg < 0, -1, self.train.path[leg]), at

    def _added(self, name: str, columns: Ints, position: Floats, sense: Floats) -> Floats | float:
        """Return the nonlinear correction of these values with the train in these positions, or else 0."""
        if self._correction is None:
            return 0.0
        return self._correction.at(name, columns, position + (sense < 0) * self._backward_offset)

    def _axles(self, position: Floats, sense: Floats) -> Floats:
        """Return each axle's distance along the path, on a new last axis."""
        return position[..., None] - sense[..., None] * self._behind

    def _positions(self, sense: float, step: Floats) -> Floats:
        """Return the positions to try in one sense, in ascending order.

        They put each axle just before and just after each kink of the influence lines, and fill the gaps in
        steps no longer than `step`, which has a length for each member of the path.
        """
        kinks = np.unique(np.add.outer(self._kinks, sense * self._behind))
        gaps = np.diff(kinks)
        legs = self.unit.locate(self._axles(kinks[:-1] + gaps / 2, np.array(sense)))[0]
        steps = np.ceil(gaps / np.append(step, np.inf)[legs].min(axis=1)).clip(1).astype(np.intp)
        gap = np.arange(len(gaps)).repeat(steps - 1)
        between = kinks[gap] + ranges(np.ones_like(steps), steps - 1) * (gaps / steps)[gap]
        # Two axles as far apart as the path is long are both on it in one position only.
        apart = sense * (self._behind[:, None] - self._behind)
        at_both_ends = sense * self._behind[(np.abs(apart - self._kinks[-1]) < self._hair).any(axis=1)]
        return np.sort(np.concatenate([kinks - self._hair, between, at_both_ends, kinks + self._hair]))

    def extremes(self, name: str, part: slice, by_unit_load: Floats) -> Floats:
        """Return the value, the position and the sense of each maximum and minimum, as 3 × 2 × values.

        `by_unit_load` is unit loads × values, for the slice `part` of the values of the quantity `name`.
        """
        columns = part.start + np.arange(by_unit_load.shape[1])
        if name in POINT_VALUES:
            return self._worst(name, columns, self._effects(by_unit_load))
        return self._at_stations(name, columns, by_unit_load)

    def together(self, names: tuple[str, ...], columns: Ints, correction: Correction | None = None) -> Floats:
        """Return the forces `names` at some stations, with the train placed for each force's extremes.

        The array is (maximum, minimum) × extreme forces × forces × stations.
        """
        self._correction, responses = correction, self.unit.responses
        found = np.empty((2, len(names), len(names), len(columns)))
        width = max(len(self.position), len(self.unit.at), 32 * len(self.train.axles) ** 2)
        for part in np.array_split(
            np.arange(len(columns)), min(len(columns) * width // _VALUES_AT_ONCE + 1, len(columns))
        ):
            own = columns[part]
            lines = {
                name: self._stations.values(responses.segments, responses.curves[name], own) for name in names
            }
            worst = np.stack([self._at_stations(name, own, line) for name, line in lines.items()], axis=2)
            _, position, sense = worst.reshape(3, -1, len(own))
            for k, (name, line) in enumerate(lines.items()):
                effects = self._in_positions(name, own, self._smooth(name, own, line), position, sense)
                found[:, :, k, part] = effects.reshape(2, len(names), -1)
        return found

    def _at_stations(self, name: str, columns: Ints, by_unit_load: Floats) -> Floats:
        """Find the extremes of a curve at some stations, as `extremes` returns them."""
        on_path = self._leg_of_member[self._stations.member[columns]] >= 0
        found = np.empty((3, 2, len(columns)))
        if on_path.any():
            found[..., on_path] = self._on_path(name, columns[on_path], by_unit_load[:, on_path])
        # Off the path, the shear and the axial force are the same at all stations of a member.
        elsewhere = by_unit_load[:, ~on_path]
        new = np.diff(elsewhere, prepend=np.nan).any(axis=0) | (self._correction is not None)
        worst = self._worst(name, columns[~on_path][new], self._effects(elsewhere[:, new]))
        found[..., ~on_path] = worst[..., np.cumsum(new) - 1]
        return found

    def _effects(self, by_unit_load: Floats) -> Floats:
        """Return the train's effects as values × positions, from those of the unit loads."""
        effects = np.empty((by_unit_load.shape[1], len(self.position)))
        for positions, used, weights in self._interpolation:
            np.matmul(by_unit_load[used].T, weights, out=effects[:, positions])
        return effects

    def _worst(self, name: str, columns: Ints, effects: Floats) -> Floats:
        """Pick the extremes, as `extremes` returns them, from the effects: values × positions."""
        if self._correction is not None:
            effects = effects + self._added(name, columns[:, None], self.position, self._sense)
        worst = np.stack([effects.argmax(axis=1), effects.argmin(axis=1)])
        return np.stack([effects[np.arange(len(effects)), worst], self.position[worst], self._sense[worst]])

    def _smooth(self, name: str, columns: Ints, by_unit_load: Floats) -> Floats:
        """Return the influence lines less the local effect of a load on the section's own member.

        What is left is smooth, so it can be interpolated between the unit loads.
        """
        member, at, unit = self._stations.member[columns], self._stations.at[columns], self.unit
        smooth = by_unit_load.copy()
        for loaded in np.intersect1d(member, self.train.path)[:, None]:
            loads, own = np.flatnonzero(unit.member == loaded), np.flatnonzero(member == loaded)
            smooth[np.ix_(loads, own)] -= unit.own_part(name, loaded, at[own], unit.at[loads, None])
        return smooth

    def _on_path(self, name: str, columns: Ints, by_unit_load: Floats) -> Floats:
        """Return the extremes at stations on the path's own members, as `extremes` returns them."""
        member, at = self._stations.member[columns], self._stations.at[columns]
        unit, leg_of_section = self.unit, self._leg_of_member[member]
        legs = [(leg, np.flatnonzero(leg_of_section == leg)) for leg in np.unique(leg_of_section)]
        smooth = self._smooth(name, columns, by_unit_load)
        effects = self._effects(smooth)
        for leg, own in legs:
            train, axle = np.nonzero(self._axle_leg == leg)
            trains, row = np.unique(train, return_inverse=True)
            loads = sparse.csr_array((self.train.axles[axle], (row, np.arange(len(row)))))
            by_axle = unit.own_part(name, member[own[:1]], at[own], self._axle_at[train, axle, None])
            effects[np.ix_(own, trains)] += (loads @ by_axle).T

        stepped, sharp = (
            self._worst(name, columns, effects),
            self._with_an_axle_on_each_section(name, columns, smooth),
        )
        return np.where(np.array(SIGNS)[:, None] * (sharp[0] - stepped[0]) > 0, sharp, stepped)

    def _with_an_axle_on_each_section(self, name: str, columns: Ints, smooth: Floats) -> Floats:
        """Return the extremes, as `extremes` does, with each axle in turn right beside each section."""
        member, at = self._stations.member[columns], self._stations.at[columns]
        unit, leg = self.unit, self._leg_of_member[member]
        distance = unit.leg_start[leg] + np.where(self.train.backward[leg], unit.leg_length[leg] - at, at)
        sense, side, behind = np.stack(np.meshgrid([_FORWARD, _BACKWARD], [-1, 1], self._behind)).reshape(
            3, -1
        )
        position = (side * self._hair + sense * behind)[:, None] + distance  # trials × sections
        effects = self._in_positions(name, columns, smooth, position, sense[:, None])
        worst = np.stack([effects.argmax(axis=0), effects.argmin(axis=0)])
        return np.stack(
            [np.take_along_axis(effects, worst, 0), np.take_along_axis(position, worst, 0), sense[worst]]
        )

    def _in_positions(
        self, name: str, columns: Ints, smooth: Floats, position: Floats, sense: Floats
    ) -> Floats:
        """Return a curve at some stations, for positions of the train given as trials × stations."""
        member, at, unit = self._stations.member[columns], self._stations.at[columns], self.unit
        axles = self._axles(position, sense)
        weights = unit.interpolation(axles.reshape(-1, len(self._behind))).tocoo()
        products = weights.data * smooth[weights.col, weights.row % len(at)]
        effects = np.bincount(weights.row, products, position.size).reshape(position.shape)
        axle_leg, axle_at = unit.locate(axles)
        trial, section, axle = np.nonzero((axle_leg == self._leg_of_member[member, None]) & (axle_leg >= 0))
        own = unit.own_part(name, member[section], at[section], axle_at[trial, section, axle])
        np.add.at(effects, (trial, section), own * self.train.axles[axle])
        return effects + self._added(name, columns, position, sense)

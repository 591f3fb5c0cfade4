"""The corrections that static solutions add to a train's linear influence lines on a nonlinear frame.

A *train* is a moving set of axle loads. With the train T at position p on top of a static load S, the frame's
response R is solved in full. Then

    d(p) = [R(S + f T) − R(S)] / f − (the linear response to T)

is the correction per unit of the train's factor f. The jumps and the kinks of an influence line are in the
linear response, so d is smooth enough to be interpolated between far fewer positions.

A *state* is one static load S. A *place* is the train's position along its outward and return trips, laid end
to end. A *step* is the distance between two neighbouring places.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.analyses import nonlinear
from solver.analyses.moving_loads import Correction, Crossing
from solver.errors import AnalysisError
from solver.methods import stiffness
from solver.methods.log import Log
from solver.model.dofs import EVERY_FX
from solver.model.loads import Loads, PointLoads
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import ranges
from solver.response.responses import Responses
from solver.response.stations import Stations
from solver.structure.problem import Problem

_FIRST_STEP = 32  # the first static solutions are so many steps of the influence lines apart: a quarter span
_SMALL_CORRECTION, _MOST_PARTS = 0.03, 4  # for a larger correction, those steps are divided into parts
_PARTS_AT_A_SWITCH = 8  # of a step in which a member goes slack or a support lifts, which puts a kink in d
_BUDGET, _OVERHEAD = 1_000_000, 200  # the limit on solutions × (members + overhead), for one train
_FEWEST = 8  # positions for each state, whatever the budget
_SNAP = 1e-6  # of a member's length: axles are placed no more finely, so that they cut no slivers


@dataclass(frozen=True, eq=False)
class OnState:
    """The outcome of solving a train in many positions on top of one static load, which is its state."""

    correction: Correction
    heaviest_axial: Floats  # by member: the train's axial force where it compresses the frame most
    amplification: float  # of the largest deflection
    unsolved: bool  # the frame has no answer in some position, which therefore stays linear


@dataclass(frozen=True, eq=False)
class _Solved:
    """The static solutions with the train at some places. Every array has a row for each place."""

    places: Floats
    added: dict[str, Floats]  # d, by quantity
    axial: Floats  # by member: the axial force that the train adds
    inactive: Flags  # the members that are slack, and then the nodes that have lifted
    deflection: Floats  # the largest, by superposition
    failures: list[AnalysisError]

    def joined(self, other: "_Solved") -> "_Solved":
        """Return these solutions and those of `other` together, in order of place."""
        order = np.append(self.places, other.places).argsort()

        def both(one: NDArray[Any], more: NDArray[Any]) -> NDArray[Any]:
            return np.concatenate([one, more])[order]

        added = {name: both(rows, other.added[name]) for name, rows in self.added.items()}
        rest = (both(getattr(self, key), getattr(other, key)) for key in ("axial", "inactive", "deflection"))
        axial, inactive, deflection = rest
        failures = self.failures + other.failures
        return _Solved(both(self.places, other.places), added, axial, inactive, deflection, failures)


class TrainOnStates:
    """The solver of one train on each of several static loads. `states` is the number of those loads."""

    def __init__(self, problem: Problem, crossing: Crossing, stations: Stations, states: int) -> None:
        self._problem, self._crossing, self._stations = problem, crossing, stations
        self._failures: list[str] = []
        self._amplification = 1.0
        self._affordable = max(_BUDGET // (states * (len(problem.frame.members) + _OVERHEAD)), _FEWEST)
        places = crossing.places(_FIRST_STEP)
        self._thinned = len(places) > self._affordable
        self._places = places[:: -(-len(places) // self._affordable)]

    def solve(self, loading: int, factor: float) -> OnState:
        """Solve the train, times `factor`, on top of the static loads of `Job.loadings[loading]`."""
        job, name = self._problem.job, self._crossing.train.name
        found = self._solve_at(self._places, loading, factor)
        share = abs(factor) * np.abs(found.added["deflection"]).max() / (found.deflection.max() or 1.0)
        # The error of a straight line between two places falls with the square of their distance.
        parts = _MOST_PARTS if job.one_way else min(int(np.sqrt(share / _SMALL_CORRECTION)) + 1, _MOST_PARTS)
        found = self._divided(found, np.full(len(found.places) - 1, parts), loading, factor)
        switches = (found.inactive[1:] != found.inactive[:-1]).any(axis=1)
        found = self._divided(found, np.where(switches, _PARTS_AT_A_SWITCH, 1), loading, factor)

        if found.failures and job.one_way and job.loadings[loading] != name:
            error = found.failures[0]
            raise AnalysisError(error.code, f"With moving load {name} on the frame: {error.detail}")
        self._failures += [error.detail for error in found.failures[:1]]
        self._amplification = max(self._amplification, 1 + share)
        heaviest = found.axial[(np.minimum(found.axial, 0) @ job.frame.length).argmin()]
        return OnState(Correction(found.places, found.added), heaviest, 1 + share, bool(found.failures))

    def _divided(self, found: _Solved, parts: Ints, loading: int, factor: float) -> _Solved:
        """Return `found` with further solutions, at places that divide each step into so many `parts`.

        Fewer places are added if there would be more than the limit on work (`_BUDGET`) allows.
        """
        steps, length = np.diff(found.places), self._crossing.unit.leg_length.sum()
        on_path = (self._crossing.axles_at(found.places[:-1] + steps / 2)[0] >= 0).any(axis=1)
        new = (parts - 1) * (on_path & (steps > _SNAP * length))
        new = new * min(self._affordable, new.sum()) // max(new.sum(), 1)
        if not new.any():
            return found
        step = np.arange(len(steps)).repeat(new)
        places = found.places[step] + steps[step] * ranges(np.ones_like(new), new) / (new[step] + 1)
        return found.joined(self._solve_at(places, loading, factor))

    def _solve_at(self, places: Floats, loading: int, factor: float) -> _Solved:
        """Return the nonlinear solutions with the train, times `factor`, at each of these `places`.

        The state is the static part of `Job.loadings[loading]`. The solutions come from a temporary job, with
        a case for each position and a combination of it with the state.
        """
        job, (loads, position) = self._problem.job, self._with_axles(places)
        cases, count = len(job.loads.cases), position.max() + 1
        static = np.tile(job.action_factors[loading, :cases], (count + 1, 1))
        factors = np.hstack([static, factor * np.eye(count + 1, count, -1)])  # the first is the state alone
        names = [job.loadings[loading]] * (count + 1)
        problem = self._problem.with_loads(loads, new_breakpoints=True)
        problem = replace(problem, job=replace(problem.job, combinations=names, factors=factors))
        linear = stiffness.solve(problem, Log(problem.job))
        solved, failures = nonlinear.solve_combinations(problem, linear)

        responses, state = solved.responses(problem), cases + count
        own = state + 1 + position
        assert solved.unsolved is not None
        sound = ~solved.unsolved[own, None]
        first_order = Responses(problem, linear.end_forces, linear.displacements)
        unit = self._stations.reduce(first_order, lambda _name, _part, rows: rows[cases + position])
        full = self._stations.reduce(responses, lambda _name, _part, rows: rows[np.append(state, own)])
        added = {name: ((rows[1:] - rows[0]) / factor - unit[name]) * sound for name, rows in full.items()}
        axial = np.diff(responses.end_forces[..., EVERY_FX])[..., 0] / 2
        inactive = np.zeros((len(places), 0), dtype=bool)
        if solved.slack is not None and solved.lifted is not None:
            inactive = np.hstack([solved.slack[own], solved.lifted[own]])
        deflection = np.abs(full["deflection"][0] + factor * unit["deflection"]).max(axis=1)
        return _Solved(places, added, (axial[own] - axial[state]) * sound, inactive, deflection, failures)

    def _with_axles(self, places: Floats) -> tuple[Loads, Ints]:
        """Return the job's loads with a case for each position of the train, and each place's case index.

        The index is 0 for the first of the added cases. Places whose axles round to the same points share
        a case.
        """
        train, loads = self._crossing.train, self._problem.loads
        member, at = self._snapped(*self._crossing.axles_at(places))
        _, first, position = np.unique(
            np.hstack([member, at]), axis=0, return_index=True, return_inverse=True
        )
        case, axle = np.nonzero(member[first] >= 0)
        member, at = member[first][case, axle], at[first][case, axle]
        cosine, sine = self._problem.frame.direction[member].T
        forces = -np.column_stack([sine, cosine, 0 * sine]) * train.axles[axle, None]
        points = loads.points.joined(PointLoads(len(loads.cases) + case, member, at, forces))
        return replace(loads, cases=loads.cases + [train.name] * len(first), points=points), position.ravel()

    def _snapped(self, member: Ints, at: Floats) -> tuple[Ints, Floats]:
        """Return `member` and `at`, with each axle's distance `at` along its member rounded to a fine grid.

        An axle very near a load point, a change of section or a member's end is moved onto it. An axle that
        is off the path has the member −1.
        """
        segments, on = self._problem.variation.segments, np.maximum(member, 0)
        grid = _SNAP * self._problem.frame.length[on]
        at = np.round(at / grid) * grid
        segment = segments.containing(on.ravel(), at.ravel()).reshape(at.shape)
        for edge in (segments.start[segment], segments.end[segment]):
            at = np.where(np.abs(at - edge) < 2 * grid, edge, at)
        return member, at * (member >= 0)

    def warnings(self) -> list[dict[str, str]]:
        """Return warnings if the frame cannot carry the train somewhere, or too few positions were solved."""
        name, second_order = self._crossing.train.name, self._problem.job.options.second_order
        found = []
        if self._failures:
            detail = f"The frame has no answer with moving load {name} in some positions. {self._failures[0]}"
            found.append(
                ("case_unstable_alone" if self._problem.job.one_way else "beyond_critical_load", detail)
            )
        if self._failures and second_order:
            detail = f"Where the frame cannot carry moving load {name}, its effects are left linear. "
            found.append(("second_order_incomplete", detail + "The true amplification there has no bound."))
        if self._thinned:
            detail = (
                f"The job is so large that moving load {name} was solved in full in only {len(self._places)} "
                f"positions. That changed the deflections by up to {self._amplification - 1:.0%}, and other "
                "positions may be worse. Shorten the path, or give the governing positions as load cases."
            )
            found.append(("second_order_incomplete" if second_order else "one_way_superposed", detail))
        return [{"code": code, "detail": detail} for code, detail in found]

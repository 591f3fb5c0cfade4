"""The earthquake of a design code: from the frame's weight and period to its forces and its elastic sway.

The job is read with provisional seismic cases, since their size depends on the period. `Shaking.derive` finds
the period and returns the job with the true ones, which is then solved like any other.

The method is the equivalent lateral force procedure; see Chopra, Dynamics of Structures.

A *direction* is one horizontal axis of the earthquake. The *main mode* along an axis is the one that moves
the most mass. A `Working` is a hand calculation: its lines and its final value. `seismic` and `modal` are the
job's settings for the earthquake and for modal analysis.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from solver.analyses import modal, nonlinear
from solver.document import limits
from solver.errors import AnalysisError, warning
from solver.members.weights import floor_forces, floor_weights, signed_downward
from solver.methods.log import Log
from solver.model.dofs import UX
from solver.model.job import Job, Modal, SeismicDirection
from solver.model.seismic import Building, Line, Working
from solver.numerics.arrays import Floats
from solver.numerics.matrices import combine, totals
from solver.response.rows import Layout
from solver.structure.problem import Problem
from solver.structure.solution import Solution
from solver.structure.storeys import Storeys

Modes = TypeVar("Modes")

_FIRST_MODES, _MOST_MODES = 3, 48  # the search doubles the number of modes between these
_MASS_FOR_A_SPECTRUM = 0.9
_SAME_MASS, _SIMILAR_MASS = 1e-6, 0.05
_SAME_LEVEL = 1e-6  # of a typical length


@dataclass(frozen=True, eq=False)
class Derived:
    """The design code's calculation of the earthquake along one axis.

    It gives the period, the base shear coefficient, and the exponent on height in the floor forces.
    """

    building: Building
    period: Working
    coefficient: Working
    exponent: Working
    weights: Floats  # the seismic weight of each floor


def refuse_unless_shakable(layout: Layout, method: str) -> None:
    """Raise `not_applicable` if the job has `seismic` settings that cannot be applied.

    That is so if the frame has no storeys, or if they ask for a spectrum and `method` is not "stiffness".
    """
    if (seismic := layout.job.seismic) is None:
        return
    if layout.storeys is None:
        detail = "`seismic` needs storeys, and this frame has none. Use an equivalent_lateral load."
        raise AnalysisError("not_applicable", detail)
    if seismic.directions[0].spectrum and method != "stiffness":
        detail = (
            f"The {method} method does statics only, so it cannot take the spectrum procedure of `seismic`. "
            "Use the static procedure, or the stiffness method."
        )
        raise AnalysisError("not_applicable", detail)


class Shaking(ABC, Generic[Modes]):
    """Works out a job's seismic load cases. A subclass supplies the weights and modes of its kind of frame.

    `heights` and `plan` are the coordinates of the nodes that carry weight, and `plan` has a column for each
    horizontal axis. If `derive` finds the modes that the job's own `modal` asks for, it keeps them in
    `modes`.
    """

    def __init__(self, job: Job, storeys: Storeys | None, heights: Floats, plan: Floats) -> None:
        assert job.seismic is not None and storeys is not None
        self.job, self.seismic, self.storeys = job, job.seismic, storeys
        self._heights, self._plan = heights, plan
        self.modes: Modes | None = None
        self.derived: list[Derived] = []
        self.warnings: list[dict[str, str]] = []
        self._margin = _SAME_LEVEL * job.frame.typical_length

    @abstractmethod
    def _weight(self, direction: SeismicDirection) -> Floats:
        """Return the seismic weight or mass on each node, from the direction's equivalent lateral load."""

    @abstractmethod
    def _downward(self, factors: Floats) -> Floats:
        """Return the downward load on each node, with these factors on the cases."""

    @abstractmethod
    def _forces(self, direction: SeismicDirection) -> Floats:
        """Return the force on each node in the direction's static case."""

    @abstractmethod
    def _masses(self, settings: Modal) -> Floats:
        """Return the masses that move sideways in a modal analysis."""

    @abstractmethod
    def _vibrate(self, settings: Modal) -> tuple[Modes, Floats, Floats]:
        """Return the modes, their periods, and their effective mass ratios as modes × horizontal axes."""

    @abstractmethod
    def _take(self, job: Job) -> None:
        """Replace the frame's provisional seismic cases by the true ones, which `job` holds."""

    @abstractmethod
    def sway(self, names: list[str], factors: Floats) -> Floats | None:
        """Return the first-order displacements under each row of `factors` on the cases.

        `names` names the rows in messages. The result is None if the method gives no displacements.
        """

    def derive(self) -> Job:
        """Return the job with the true base shear and vertical distribution of its seismic cases."""
        seismic, code = self.seismic, self.seismic.code
        unit = 1.0 if seismic.modal.loads_only else seismic.modal.gravity or 0.0  # from mass to weight
        base = self._base()
        shaken = (self._heights > base + self._margin) & ~(self._heights > seismic.top_level + self._margin)
        weights = [self.by_floor(unit * self._weight(each) * shaken) for each in seismic.directions]
        buildings = [self._building(axis, base, own) for axis, own in enumerate(weights)]
        for building, own_period, floors in zip(buildings, self._own_periods(), weights, strict=True):
            period = self._period(building, own_period)
            coefficient, exponent = code.coefficient(building, period.value), code.exponent(period.value)
            self.derived.append(Derived(building, period, coefficient, exponent, floors))
        self.job = self.job.with_earthquake(
            [(one.coefficient.value, one.exponent.value) for one in self.derived]
        )
        self._take(self.job)
        return self.job

    def by_floor(self, on_nodes: Floats) -> Floats:
        """Return the totals by floor of values on the nodes. Each node counts with its nearest floor.

        A node above the seismic base never counts with a floor at or below that base.
        """
        levels = self.storeys.level
        floor = np.searchsorted((levels[1:] + levels[:-1]) / 2, self._heights)
        base = self._base() + self._margin
        first_above = min(int(np.searchsorted(levels, base)), len(levels) - 1)
        return totals(
            np.where(self._heights > base, np.maximum(floor, first_above), floor), on_nodes, len(levels)
        )

    def floor_forces(self, direction: SeismicDirection) -> Floats:
        """Return the force on each floor in the direction's static case."""
        return self.by_floor(self._forces(direction))

    def gravity_factors(self) -> Floats:
        """Return the factor on each case in the vertical load P of the stability index θ."""
        job, weight_from = self.job, self.seismic.modal.mass_from
        kinds = [job.case_kinds.get(case) for case in job.loads.cases]
        in_full = np.array([kind in self.seismic.code.kinds_in_full for kind in kinds], dtype=float)
        return in_full if weight_from is None else np.maximum(weight_from, in_full)

    def storey_loads(self, derived: Derived) -> Floats:
        """Return the vertical load P that each storey carries, which is at least the seismic weight above."""
        above_ground = self._heights > self.storeys.level[0] - self.storeys.height[0] + self._margin
        floors = self.by_floor(self._downward(self.gravity_factors()) * above_ground)
        return np.maximum(floors, derived.weights)[::-1].cumsum()[::-1]

    def _base(self) -> float:
        lowest_support = self._heights[self.job.frame.nodes.supported].min(initial=self._heights.max())
        return float(np.nan_to_num(self.seismic.base_level, nan=lowest_support))

    def _building(self, axis: int, base: float, weights: Floats) -> Building:
        """Return the building with its height to the top floor with weight, and its lowest storey's width."""
        levels, metres = self.storeys.level[weights > 0], self.seismic.metres
        if not len(levels) or levels[-1] <= base:
            detail = (
                f"`seismic` finds no weight above its base level, at {base:g}. Name its cases in weight_from."
            )
            raise AnalysisError("not_applicable", detail)
        lowest = (self._heights >= base - self._margin) & (self._heights <= levels[0] + self._margin)
        width = np.ptp(self._plan[lowest, axis]) * metres
        return Building(self.seismic.system, float((levels[-1] - base) * metres), float(width), len(levels))

    def _period(self, building: Building, own: float | None) -> Working:
        """Return the code's working for the design period T.

        T is the period that the job gives. Failing that, it is the computed period `own`, limited as the code
        requires. If `own` is None too, it is the code's estimate.
        """
        code, given = self.seismic.code, self.seismic.period
        try:
            estimate, cap = code.approximate_period(building), code.period_cap(building)
        except ZeroDivisionError:
            detail = f"The period formula of {code.name} for this `system` needs a base that has some width."
            raise AnalysisError("not_applicable", detail) from None
        if given is not None:
            return (cap or estimate) + Working((Line("", "T, as given", "", given),))
        if own is None:
            return estimate + Working((Line("", "T, as the code estimates it", "", estimate.value),))
        return code.period(building, own)

    def _own_periods(self) -> list[float | None]:
        """Return the period of the main mode along each axis, or None for each if it is not to be computed.

        It is not computed if the job gives a period, or if the members' E and I are missing or only relative.
        The modes that the job's `modal` asks for are reused if they have the seismic mass and no
        `stiffness_from`.
        """
        job, own, asked = self.job, self.seismic.modal, self.job.options.modal
        members, unknown = job.frame.members, [None] * len(self.seismic.directions)
        periods: Floats = np.zeros(0)
        shares: Floats = np.zeros((0, len(unknown)))
        if asked is own:
            self.modes, periods, shares = self._enough_modes(own.modes, _MASS_FOR_A_SPECTRUM)
        elif asked is not None:
            masses, expected = self._masses(asked), self._masses(own)
            if self.seismic.directions[0].spectrum and abs(masses.sum() / expected.sum() - 1) > _SIMILAR_MASS:
                self._warn(
                    "seismic_mass_differs",
                    f"The spectrum of `seismic` moves the mass of `modal`, which is "
                    f"{masses.sum() / expected.sum():.3g} times that of the seismic weight. Name the same "
                    "cases in modal.mass_from as in weight_from.",
                )
            if (
                asked.stiffness_from is None
                and np.abs(masses - expected).sum() <= _SAME_MASS * expected.sum()
            ):
                self.modes, periods, shares = self._vibrate(asked)
        if self.seismic.period is not None:
            return [*unknown]
        if len(members) and (members.has_relative_stiffness or members.lack_sections.any()):
            self._warn(
                "period_estimated",
                "The members have no true E and I, so `seismic` takes the code's estimate of the period, and "
                "its drifts and stability indices are missing or mean nothing.",
            )
            return [*unknown]
        if asked is not own and not _has_main_modes(shares):
            _, periods, shares = self._enough_modes(max(_FIRST_MODES * len(unknown), 2 * len(periods)), 0.0)
        if not _has_main_modes(shares):
            self._warn(
                "period_uncertain",
                f"The {len(periods)} modes found carry {shares.sum(axis=0).min():.0%} of the mass along one "
                "axis, so the main mode may be among the others, and shorter. Give `seismic` a `period`.",
            )
        return periods[shares.argmax(axis=0)].tolist()

    def _enough_modes(self, count: int, least_share: float) -> tuple[Modes, Floats, Floats]:
        """Return what `_vibrate` does, for `count` modes or more.

        The count is doubled until the modes include the main ones and move `least_share` of the mass along
        each axis, or until no more modes exist or are allowed.
        """
        rows_of_a_mode = max(len(self.job.options.spectra) * len(self.job.frame.members), 1)
        most = min(_MOST_MODES, limits.SOLVED_TIMES_MEMBERS // rows_of_a_mode)
        while True:
            modes, periods, shares = self._vibrate(replace(self.seismic.modal, modes=count))
            enough = _has_main_modes(shares) and shares.sum(axis=0).min() >= least_share
            if enough or len(periods) < count or 2 * count > most:
                return modes, periods, shares
            count *= 2

    def _warn(self, code: str, detail: str) -> None:
        self.warnings.append(warning(code, detail))


def _has_main_modes(shares: Floats) -> bool:
    """Return whether, along each axis, some mode moves more mass than all the modes not found could."""
    return bool((shares.max(axis=0, initial=0.0) >= 1 - shares.sum(axis=0)).all())


class PlaneShaking(Shaking[modal.Vibration]):
    """Works out a plane frame's seismic cases.

    Before calling `sway`, set `solution` to the linear solution of the job's load cases.
    """

    solution: Solution

    def __init__(self, problem: Problem) -> None:
        xy = problem.frame.nodes.xy
        super().__init__(problem.job, problem.storeys, xy[:, 1], xy[:, :1])
        self.problem = problem

    def _with_options(self, **options: object) -> Problem:
        job = self.problem.job
        return replace(self.problem, job=replace(job, options=replace(job.options, **options)))  # type: ignore[arg-type]

    def _weight(self, direction: SeismicDirection) -> Floats:
        return floor_weights(self.problem.variation, self.job.loads, self.job.seismic_row(direction))

    def _downward(self, factors: Floats) -> Floats:
        return signed_downward(self.problem.variation, self.job.loads, factors).lumped()

    def _forces(self, direction: SeismicDirection) -> Floats:
        return floor_forces(self.problem.variation, self.job.loads, self.job.seismic_row(direction))

    def _masses(self, settings: Modal) -> Floats:
        return modal.mass_of(self._with_options(modal=settings)).lumped()

    def _vibrate(self, settings: Modal) -> tuple[modal.Vibration, Floats, Floats]:
        # The log must begin with the method's own working, so these modes are found without one.
        found = modal.solve(self._with_options(modal=settings), settings.modes, Log(self.job))
        return found, found.modes.values, found.effective_mass[:, [UX]] / found.total_mass[UX]

    def _take(self, job: Job) -> None:
        self.problem = replace(self.problem, job=job)  # it keeps the factorised stiffness

    def sway(self, names: list[str], factors: Floats) -> Floats | None:
        job, cases = self.job, self.solution.displacements
        if cases is None or not job.one_way:
            return None if cases is None else combine(factors, cases)
        options = replace(job.options, second_order=False, strength_stiffness=1.0)
        job = replace(job, combinations=names, factors=factors, bounded=(), options=options)
        answers, errors = nonlinear.solve_combinations(replace(self.problem, job=job), self.solution)
        if errors:
            raise errors[0]
        assert answers.solution.displacements is not None
        return answers.solution.displacements[len(job.loads.cases) :]

"""Everything that the analysis of a plane frame found, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver.analyses.comparison import Compared
from solver.analyses.design_actions import PlaneDesignActions
from solver.analyses.design_forces import SectionActions
from solver.analyses.eigen import Modes
from solver.analyses.influence import Ordinates
from solver.analyses.modal import Vibration
from solver.analyses.moving_loads import TrainPositions
from solver.analyses.nonlinear import Nonlinear
from solver.analyses.patterns import Switches
from solver.members.lateral import floor_forces
from solver.methods.applicability import assumed_axial
from solver.methods.stiffness import solve_as
from solver.model.dofs import EVERY_MZ, FX, FY, PER_NODE, RZ, UX
from solver.model.loads import Loads
from solver.numerics.arrays import Flags, Floats
from solver.response.checks import Checker
from solver.response.drifts import StoreyTable
from solver.response.envelope import Envelope
from solver.response.euler import euler_ratios
from solver.response.responses import Responses
from solver.results.caveats import caveats
from solver.results.findings import Findings, Review
from solver.results.frame_check import FrameCheck
from solver.results.member_warnings import buckled_members, soil_in_tension
from solver.results.mode_warnings import buckling_warnings, vibration_warnings
from solver.results.version import VERSION
from solver.results.warnings import model_warnings, result_warnings
from solver.structure.indeterminacy import count_unknowns
from solver.structure.problem import Problem
from solver.structure.solution import Solution


@dataclass(eq=False)
class Outcome(Findings):
    """A plane frame's linear solution, the results of its further analyses, and what is derived from them."""

    problem: Problem
    solution: Solution
    nonlinear: Nonlinear | None = None
    comparison: dict[str, Compared] = field(default_factory=dict)
    buckling: list[Modes] = field(default_factory=list)
    vibration: Vibration | None = None
    influence_lines: dict[str, Ordinates] = field(default_factory=dict)
    switches: Switches | None = None  # of the patterned cases
    trains: dict[str, TrainPositions] = field(default_factory=dict)

    @cached_property
    def first_order(self) -> Responses:
        """The linear responses or, with one-way members or supports, the first-order nonlinear ones."""
        if self.nonlinear is not None and self.problem.job.one_way:
            return (self.nonlinear.first_order or self.nonlinear).responses(self.problem)
        return Responses(self.problem, self.solution.end_forces, self.solution.displacements)

    @cached_property
    def responses(self) -> Responses:
        """The responses that the result reports: the linear ones, unless the job is nonlinear."""
        return self.first_order if self.nonlinear is None else self.nonlinear.responses(self.problem)

    @cached_property
    def face_forces(self) -> Floats:
        return self.responses.face_forces(self.problem.frame.members.rigid_ends)

    @cached_property
    def totals(self) -> dict[str, Floats]:
        return self.responses.totals

    @cached_property
    def idle(self) -> Flags:
        return np.outer(self.problem.kinematics.idle_rotations, np.arange(PER_NODE) == RZ)

    @property
    def convergence(self) -> list[tuple[int, float]] | None:
        return (self.nonlinear.solution if self.nonlinear else self.solution).convergence

    @cached_property
    def _storey_table(self) -> StoreyTable | None:
        storeys = self.problem.storeys
        return StoreyTable(storeys, self.responses, self.first_order) if storeys else None

    def storey_columns(self, response: int) -> dict[str, Any] | None:
        return None if self._storey_table is None else self._storey_table.columns(response)

    @property
    def periods(self) -> Floats:
        return np.zeros(0) if self.vibration is None else self.vibration.modes.values

    def _section_actions(self, envelopes: list[Envelope]) -> SectionActions:
        """Solve the actions again, unless they are all spectra and their bounds are still at hand."""
        job = self.problem.job
        if not (job.patterned.any() or job.options.moving_loads or self.search.stations is None):
            return super()._section_actions(envelopes)
        return PlaneDesignActions(self.responses, self.vibration, envelopes).at_sections

    def effective_mass(self, angle: float) -> Floats:
        assert self.vibration is not None
        return self.vibration.effective_mass[:, UX]

    def linear_cases(self) -> tuple[Floats, Floats]:
        problem = self.problem
        linear = self.responses if problem.job.linear else Responses(problem, self.solution.end_forces, None)
        return problem.kinematics.to_global(problem.nodal).sum(axis=1)[:, [FX, FY]], linear.reactions

    def reactions_by_strip(self, cases: Flags, strips: int) -> Floats:
        problem, frame = self.problem, self.problem.frame
        if len(problem.without_sections):
            return np.zeros((1, len(frame.nodes)))
        x = frame.nodes.xy[:, 0]
        places, strip = np.unique(np.append(x, x[frame.members.ends].mean(axis=1)), return_inverse=True)
        count = min(len(places), strips)
        of = dict(zip(("node", "member"), np.split(strip * count // len(places), [len(x)]), strict=True))
        tables = [table.select(cases[table.case]) for table in problem.loads.tables if not table.imposed]
        tables = [replace(table, case=of[table.acts_on][table.place]) for table in tables]
        in_strips = problem.with_loads(Loads.of([f"strip {k + 1}" for k in range(count)], tables))
        return Responses(in_strips, solve_as(in_strips, self.axial).end_forces, None).reactions[..., FY]

    def over_euler_load(self, compression: Floats) -> Floats:
        return euler_ratios(self.responses)(compression)

    @cached_property
    def lateral_forces(self) -> dict[str, Floats]:
        """The equivalent lateral loads, by case and node."""
        loads, forces = self.problem.job.loads, dict[str, Floats]()
        for row, number in enumerate(loads.base_shears.case):
            case = loads.cases[number]
            forces[case] = forces.get(case, 0.0) + floor_forces(self.problem.variation, loads, row)
        return forces

    @cached_property
    def axial(self) -> str:
        """`elastic` if any member stretches in this result, otherwise `rigid`."""
        return assumed_axial(self.problem, self.problem.job.options.method)

    @cached_property
    def checker(self) -> Checker:
        checker = Checker(self.problem)
        if self.problem.job.options.method == "stiffness":
            checker.remember(self.axial, self.solution)
        return checker

    @cached_property
    def frame_check(self) -> FrameCheck | None:
        """The comparison with the building, for a job that was cut from one."""
        return FrameCheck(self.responses, self.checker, self.axial) if self.problem.job.cut_from else None

    @cached_property
    def review(self) -> Review:
        problem, checker = self.problem, self.checker
        classical, moments = (
            problem.job.options.method != "stiffness",
            self.solution.end_forces[..., EVERY_MZ],
        )
        checks = {
            "equilibrium": checker.equilibrium(self.responses),
            "against_stiffness": checker.against_stiffness(moments, self.axial) if classical else None,
            "axial_effect": checker.axial_effect(),
        }
        return Review(VERSION, count_unknowns(problem), checks, list(self._warnings(checks)))

    def _warnings(self, checks: dict[str, Floats | None]) -> Iterator[dict[str, str]]:
        problem, job = self.problem, self.problem.job
        yield from model_warnings(problem)
        yield from self.solution.warnings
        yield from self.frame_check.warnings() if self.frame_check else ()
        if self.nonlinear is not None:
            yield from self.nonlinear.solution.warnings
        stopped_early = any(warning["code"] == "stopped_early" for warning in self.solution.warnings)
        yield from result_warnings(self.first_order, self.checker, self.axial, checks, stopped_early)
        ranges = job.patterned.any() or job.peak_loads
        if not job.options.second_order:  # which fails if a member buckles
            yield from buckled_members(
                self.responses,
                self.buckling,
                self.governing if ranges or (self.summarised and not self.buckling) else None,
            )
        if problem.foundation is not None:
            yield from soil_in_tension(problem, self.governing, self.checker.load_scale)
        if self.buckling:
            yield from buckling_warnings(self.first_order, self.buckling, self.unsolved)
        if self.vibration is not None:
            yield from vibration_warnings(problem, self.vibration)
        said = self.nonlinear.solution.warnings if self.nonlinear else []
        yield from caveats(self, bool(self.buckling), any(each["code"] == "large_rotations" for each in said))
        yield from self._verdict_warnings()

"""Everything that the analysis of a plane frame found, as arrays."""

from collections.abc import Iterator
from dataclasses import replace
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
from solver.errors import AnalysisError
from solver.members.weights import floor_forces
from solver.methods.applicability import assumed_axial
from solver.methods.stiffness import solve_as
from solver.model.dofs import EVERY_MZ, FX, FY, PER_NODE, RZ, UX
from solver.model.loads import Loads
from solver.numerics.arrays import Flags, Floats
from solver.numerics.matrices import first_largest
from solver.response.checks import Checker
from solver.response.drifts import StoreyTable, storey_names
from solver.response.envelope import Envelope
from solver.response.euler import euler_ratios
from solver.response.responses import Responses
from solver.results.findings import Findings, Review
from solver.results.frame_check import FrameCheck
from solver.results.version import VERSION
from solver.results.warnings import caveats
from solver.results.warnings.earthquakes import vibration_warnings
from solver.results.warnings.general import model_warnings, result_warnings
from solver.results.warnings.stability import buckled_members, buckling_warnings
from solver.results.warnings.uplift import soil_in_tension
from solver.structure.indeterminacy import count_unknowns
from solver.structure.problem import Problem
from solver.structure.solution import Solution


class Outcome(Findings):
    """A plane frame's linear solution, the results of its further analyses, and what is derived from them."""

    problem: Problem
    responses: Responses
    first_order: Responses

    def __init__(self, problem: Problem, solution: Solution, nonlinear: Nonlinear | None = None) -> None:
        self.problem, self.solution, self.nonlinear = problem, solution, nonlinear
        super().__init__()
        self.responses = self.first_order = Responses(problem, solution.end_forces, solution.displacements)
        self.convergence = solution.convergence
        if nonlinear is not None:
            self.responses, self.convergence = nonlinear.responses(problem), nonlinear.solution.convergence
            if problem.job.one_way:
                self.first_order = (nonlinear.first_order or nonlinear).responses(problem)
        self.axial = assumed_axial(problem, problem.job.options.method)
        self.checker = Checker(problem)
        if problem.job.options.method == "stiffness":
            self.checker.remember(self.axial, solution)
        self.frame_check = (
            FrameCheck(self.responses, self.checker, self.axial) if problem.job.cut_from else None
        )
        self.idle = np.outer(problem.kinematics.idle_rotations, np.arange(PER_NODE) == RZ)
        loads, self.lateral_forces = problem.job.loads, {}
        for row, number in enumerate(loads.base_shears.case):
            forces, case = floor_forces(problem.variation, loads, row), loads.cases[number]
            self.lateral_forces[case] = self.lateral_forces.get(case, 0.0) + forces

        # The further analyses fill these in.
        self.comparison: dict[str, Compared] = {}
        self.buckling: list[Modes] = []
        self.vibration: Vibration | None = None
        self.influence_lines: dict[str, Ordinates] = {}
        self.switches: Switches | None = None  # the loads that a pattern can turn on and off
        self.trains: dict[str, TrainPositions] = {}

    @property
    def load_scale(self) -> Floats:
        return self.checker.load_scale

    @cached_property
    def _storey_table(self) -> StoreyTable | None:
        storeys = self.problem.storeys
        return StoreyTable(storeys, self.responses, self.first_order) if storeys else None

    def storey_columns(self, response: int) -> dict[str, Any] | None:
        return None if self._storey_table is None else self._storey_table.columns(response)

    def storey_peaks(self, shears: Floats, ratios: Floats) -> dict[str, Any]:
        storeys, y = self.problem.storeys, self.problem.frame.nodes.xy[:, 1]
        assert storeys is not None
        worst = first_largest(storeys.column_storey, ratios)
        drift = ratios[worst] * np.diff(y[storeys.column_ends[worst]])[:, 0]
        return storey_names(storeys) | {"shear": shears, "drift": drift, "drift_ratio": ratios[worst]}

    def plane_job(self, frame: str, method: str) -> dict[str, Any]:
        detail = "Frames are cut from a whole building (`model_3d`), and this job is a plane frame already."
        raise AnalysisError("not_applicable", detail)

    @property
    def periods(self) -> Floats:
        return np.zeros(0) if self.vibration is None else self.vibration.modes.values

    def _section_actions(self, envelopes: list[Envelope]) -> SectionActions:
        """Return what patterned loads, spectra and moving loads add to the members' design forces.

        If the job has only spectra, and their peak forces along the members are still in memory from working
        out the envelopes (in `self.search`), those are used. Otherwise all three kinds of load are solved
        again.
        """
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
    def review(self) -> Review:
        problem, checker = self.problem, self.checker
        classical = problem.job.options.method != "stiffness"
        moments = self.solution.end_forces[..., EVERY_MZ]
        checks = {
            "equilibrium": checker.equilibrium(self.responses),
            "against_stiffness": checker.against_stiffness(moments, self.axial) if classical else None,
            "axial_effect": None if checker.shortening is None else checker.shortening.share,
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
        if not job.options.second_order:  # a second-order analysis fails anyway if a member buckles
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

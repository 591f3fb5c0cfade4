"""Cross's method of moment distribution, with sway by superposition (the semi-analytical method).

One distribution, called a stage, starts from fixed-end moments with every joint locked, and repeats:

    release      a joint, whose unbalanced moment is U = ΣM less any applied moment
    distribute   −d_ij U to each member end there, where d_ij = k_ij / Σk is the distribution factor
    carry over   C_ij times that to the far end, where C = ½ for a prismatic member

classical/stages.py does that. A frame that can sway needs several stages, and this file combines them:

    1. the held stage: distribute the loads' fixed-end moments with every sway held
    2. one stage for each sway n: impose a trial sway, hold the others, and distribute its fixed-end moments
    3. find the forces that hold the sways: R_0 in the held stage, and R_n in sway stage n
    4. solve R_0 + Σ x_n R_n = 0 for the multipliers x, since the real frame has nothing to hold it
    5. superpose: M = M_0 + Σ x_n M_n

Moments are counterclockwise. An array "by end" holds the start and the end of member 0, then those of
member 1, and so on. Arrays "by joint" and "by sway" follow `equations.joints` and `equations.sways`.

See Hardy Cross, "Analysis of Continuous Frames by Distributing Fixed-End Moments" (1930).
"""

import numpy as np
from scipy import linalg

from solver.errors import AnalysisError
from solver.methods.classical.equations import JointFactors, SlopeDeflectionEquations
from solver.methods.classical.iteration import CaseResult, ConvergenceCriterion, solution_of
from solver.methods.classical.reduction import Reduction, reduce
from solver.methods.classical.set_up import case_tables, load_tables, sway_tables
from solver.methods.classical.stages import Balancer, Stage, SymmetryPart, symmetric_parts
from solver.methods.log import Entry, Log, named
from solver.numerics.arrays import Floats
from solver.numerics.matrices import totals
from solver.structure.problem import Problem
from solver.structure.solution import Solution

MAX_SWAYS = 2_000
MAX_SWAYS_TIMES_JOINTS = 15_000_000

_TRIAL_MOMENT = 100.0  # the largest fixed-end moment of each trial sway, as is usual by hand
_FINEST_RESIDUAL = 1e-16  # the relative unbalance below which rounding allows no progress
_UNLOADED = 1e-14  # a symmetric or antisymmetric part this much smaller than the other is only rounding


def check(problem: Problem) -> None:
    """Raise what `solve` would raise for a frame that the method cannot take."""
    equations = reduce(problem).equations
    _refuse_too_many_sways(equations)
    _refuse_two_orders(problem)
    _symmetry_parts(problem, equations)


def solve(problem: Problem, log: Log) -> Solution:
    reduction = reduce(problem)  # finds the joints, the sways, and k, C and F of every member
    _refuse_too_many_sways(reduction.equations)
    _refuse_two_orders(problem)
    distribution = _MomentDistribution(reduction, log)
    return solution_of(reduction, [distribution.solve(case) for case in range(len(problem.loads.cases))])


class _MomentDistribution:
    """The stages of one frame. The sway stages do not depend on the loads, so all load cases share them."""

    def __init__(self, reduction: Reduction, log: Log) -> None:
        problem, equations = reduction.problem, reduction.equations
        self.reduction, self.job, self.equations, self.log = reduction, problem.job, equations, log
        self.criterion = ConvergenceCriterion(problem.job, equations)
        options = problem.job.options
        by_kani = options.sway_stages == "kani" and bool(equations.sways)
        parts = _symmetry_parts(problem, equations)
        self.balancers = [
            (part, Balancer(part.joints, options, by_kani, part.visits(options))) for part in parts
        ]
        self.trial_sways = _trial_sways(equations)
        self.sway_stages: list[list[Stage]] = []  # for each sway, one stage or its two symmetry parts

    def solve(self, case: int) -> CaseResult:
        """Take one load case through steps 1 to 5, and return its rotations, sways and end moments."""
        equations, case_name = self.equations, self.job.loads.cases[case]
        fixed_end_moments = equations.fixed_end_moments[case]
        allowed_error = self.criterion.target[case]  # in the final end moments, over the largest of them
        allowed_residual = float(allowed_error)  # in a stage's unbalance, over its largest starting moment

        # Step 1.
        name = "held" if equations.sways else "distribution"
        applied = equations.joint_loads[case]
        set_up = case_tables(self.log, self.reduction, case) if self.log.full else {}
        held = self._distribute(case_name, name, fixed_end_moments, applied, allowed_residual, set_up)
        # Step 2, which is done and logged under the first case only.
        if not self.sway_stages:
            self._distribute_sways(case_name, allowed_residual)
        stages = held + [stage for parts in self.sway_stages for stage in parts]

        # Steps 3 to 5. Large multipliers magnify what the stages left unbalanced. So if the sum is not
        # accurate enough, the stages are carried further and summed again.
        while True:
            # A list, so that every stage runs even after one has failed.
            balanced = all([stage.run(allowed_residual, self.log) for stage in stages])  # noqa: C419
            unknowns, tables = self._superpose(case, held)
            moments = fixed_end_moments + equations.moments_per_unknown @ unknowns
            error = float(np.abs(self.criterion.errors(case, unknowns, moments)).max())
            if error <= allowed_error or not balanced or allowed_residual <= _FINEST_RESIDUAL:
                break
            # The error is about proportional to the residual. Aim four times lower than that suggests.
            allowed_residual = max(allowed_residual * allowed_error / error / 4, _FINEST_RESIDUAL)

        if equations.sways:
            self.log.write(
                case_name, "multipliers", 0, lambda: {**tables, "end_moments": self.log.end_moments(moments)}
            )
        iterations = sum(stage.iterations for stage in stages)
        return CaseResult(unknowns, moments, self.criterion.accept(case, iterations, error, stalled=balanced))

    def _distribute_sways(self, case_name: str, allowed_residual: float) -> None:
        """Do step 2. A sway Δ gives a prismatic column the fixed-end moment 6EIΔ/h² at both ends."""
        equations = self.equations
        per_unit_sway = equations.sway_moments.tocsc()  # (ends, sways)
        end_count = per_unit_sway.shape[0]
        no_applied_moments = np.zeros(len(equations.joints))
        for sway, (name, where) in enumerate(equations.sways.items()):
            trial = self.trial_sways[sway]
            column = slice(*per_unit_sway.indptr[sway : sway + 2])  # the nonzeros of this sway's column
            fixed = totals(per_unit_sway.indices[column], trial * per_unit_sway.data[column], end_count)
            fields = {"sway": {**where, "displacement": float(trial)}}
            stages = self._distribute(case_name, name, fixed, no_applied_moments, allowed_residual, fields)
            self.sway_stages.append(stages)

    def _distribute(
        self,
        case_name: str,
        name: str,
        fixed: Floats,
        applied: Floats,
        allowed_residual: float,
        fields: Entry,
    ) -> list[Stage]:
        """Distribute the fixed-end moments `fixed` (by end) and the `applied` moments (by joint).

        That is one stage or, with the symmetry shortcut, one for each of the symmetric and antisymmetric
        parts that carries load. Returns those stages. `fields` are added to the first log entry of each.
        """
        part_loads = [part.of(fixed, applied) for part, _ in self.balancers]
        sizes = [np.abs(np.append(*loads)).max() for loads in part_loads]
        stages = []
        for index, (part, balancer) in enumerate(self.balancers):
            if index != np.argmax(sizes) and sizes[index] <= _UNLOADED * max(sizes):
                continue
            part_fixed, part_applied = part_loads[index]
            stage_name = f"{name}, {part.name}" if part.name else name
            stage = Stage(case_name, stage_name, balancer, part_fixed, part_applied)
            tables = self._set_up_tables(balancer, part_fixed, part_applied) if self.log.full else {}
            self.log.write(case_name, stage_name, 0, tables.copy, relaxation=balancer.relaxation, **fields)
            stage.run(allowed_residual, self.log)
            stages.append(stage)
        return stages

    def _superpose(self, case: int, held: list[Stage]) -> tuple[Floats, Entry]:
        """Do steps 3 to 5. Return the joint rotations followed by the sways, and the tables to log.

        End moments are linear in the rotations and sways, so it is enough to superpose the latter.
        """
        equations = self.equations
        held_rotations = np.sum([stage.rotations for stage in held], axis=0)
        if not equations.sways:
            return held_rotations, {}
        # (joints, sway stages)
        sway_rotations = np.array([sum(stage.rotations for stage in parts) for parts in self.sway_stages]).T

        # Step 3. A holding force is that with the joints locked, plus what their rotations add. In a
        # rectangular frame it is the columns' shears, Σ (M_top + M_foot) / h, less the storey's load.
        force_per_rotation = equations.coupling.T  # (sways, joints)
        held_forces = equations.sway_unbalance[case] + force_per_rotation @ held_rotations  # R_0
        locked_forces = equations.sway_stiffness.toarray() * self.trial_sways
        sway_forces = locked_forces + force_per_rotation @ sway_rotations  # column n is R_n

        # Step 4: Σ x_n R_n = −R_0.
        multipliers = linalg.lu_solve(linalg.lu_factor(sway_forces, check_finite=False), -held_forces)

        # Step 5.
        unknowns = np.append(held_rotations + sway_rotations @ multipliers, self.trial_sways * multipliers)
        if not self.log.full:
            return unknowns, {}
        names = list(equations.sways)
        by_stage = zip(["held", *names], [held_forces, *sway_forces.T], strict=True)
        fixed = [equations.fixed_end_moments[case], *(equations.sway_moments.toarray() * self.trial_sways).T]
        states = zip(["held", *names], [held_rotations, *sway_rotations.T], fixed, strict=True)
        return unknowns, {
            "column_shears": {stage: self._column_shears(turns, moments) for stage, turns, moments in states},
            "holding_forces": {stage: named(names, forces) for stage, forces in by_stage},
            "multipliers": named(names, multipliers),
        }

    def _column_shears(self, rotations: Floats, moments: Floats) -> Entry:
        """Tabulate what each member adds to each holding force: (M_top + M_foot) / h for a column.

        `moments` are the stage's fixed-end moments, and `rotations` those of its joints.
        """
        equations = self.equations
        moments = moments + equations.moments_per_unknown[:, : len(rotations)] @ rotations
        by_end = sway_tables(self.log, equations, equations.end_rotations_per_sway * moments[:, None])
        return {
            sway: {member: pair["start"] + pair["end"] for member, pair in table.items()}
            for sway, table in by_end.items()
        }

    def _set_up_tables(self, balancer: Balancer, fixed: Floats, applied: Floats) -> Entry:
        """Return the head of a stage's table in the log: its factors and its starting moments."""
        return balancer.set_up_tables(self.log) | load_tables(self.log, self.equations, fixed, applied)


def _trial_sways(equations: SlopeDeflectionEquations) -> Floats:
    """Return the size of each sway that makes its largest fixed-end moment 100; 1 if it bends no member."""
    if not equations.sways:
        return np.empty(0)
    largest = abs(equations.sway_moments).max(axis=0).toarray()
    return np.divide(_TRIAL_MOMENT, largest, out=np.ones_like(largest), where=largest > 0)


def _symmetry_parts(problem: Problem, equations: SlopeDeflectionEquations) -> list[SymmetryPart]:
    """Return the symmetric and antisymmetric parts if the job asks for them, or else one whole part."""
    joints = JointFactors(equations, equations.stiffness)
    if problem.job.options.symmetry:
        return symmetric_parts(problem.frame, joints)
    return [SymmetryPart(None, joints)]


def _refuse_two_orders(problem: Problem) -> None:
    if problem.job.options.joint_order and problem.job.options.order == "largest_first":
        raise AnalysisError(
            "not_applicable", "Cross cannot follow both joint_order and order: largest_first. Leave one out."
        )


def _refuse_too_many_sways(equations: SlopeDeflectionEquations) -> None:
    sways, joints = len(equations.sways), len(equations.joints)
    if sways > MAX_SWAYS or sways * joints > MAX_SWAYS_TIMES_JOINTS:
        raise AnalysisError(
            "not_applicable",
            f"Cross needs a distribution for each of {sways:,} sways over {joints:,} joints; its limits are "
            f"{MAX_SWAYS:,} sways and {MAX_SWAYS_TIMES_JOINTS:,} sways × joints. Use kani.",
        )

"""Second-order elastic analysis (P-Δ and P-δ): equilibrium in the deflected shape, with small rotations.

The equations (K + K_g(N)) u = F are nonlinear, because the axial forces N depend on the displacements u.
They are solved by fixed-point iteration on N, for each case and combination on its own:

1. Take N from the first-order answer.
2. Give each member enough shape functions for its N (refinement.py).
3. Solve the equations with N held constant (geometric_stiffness.py), which gives a new N.
4. Repeat step 3 until the end forces stop changing. If the final N needs more shape functions, go to step 2.

Axial forces are positive in tension. Several sets of loads take these steps side by side, each with its own
axial forces, and arrays have a row for each. "Polynomials" are piecewise along the members, and are arrays of
coefficients × ... × segments, where a segment is one such piece.

K is the elastic stiffness and K_g the geometric stiffness. See McGuire, Gallagher and Ziemian, Matrix
Structural Analysis.
"""

from functools import cached_property, partial

import numpy as np

from solver.analyses.factored import FactoredLoads, FrameState
from solver.analyses.geometric_stiffness import DeflectedEquilibrium, MembersBuckle, SecondOrderEquations
from solver.analyses.refinement import MAX_PHASE, Refinement, positive_peak
from solver.analyses.subelements import discontinuities
from solver.errors import AnalysisError, listing
from solver.members import deflection
from solver.members.deflection import Deflection
from solver.methods.log import Entry, Log
from solver.model.dofs import EVERY_FX, EVERY_MZ, PER_MEMBER, START_FX
from solver.model.frame import TENSION_ONLY
from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints
from solver.numerics.factorization import NotPositiveDefinite
from solver.numerics.matrices import largest_by_row
from solver.structure.problem import Problem
from solver.structure.system import Structure

DEFAULT_ITERATIONS = 200

# The refinement's limits are set for eigenvalues. Diagrams converge more slowly, so kL is taken this much
# larger than it is.
_PHASE_MARGIN = 3.0
# When subelement boundaries are chosen, a jump in shear counts for this much of a jump in axial force.
_SHEAR_JUMP_WEIGHT = 0.01
# Past this kL, a member in tension bends only in zones too short for its shape functions to follow.
_STRING_LIKE_PHASE = 4 * MAX_PHASE
_LARGE_ROTATION = 0.1  # radians
_ROUNDING = 1e-14  # a relative change in the axial forces that is only rounding
_NOISE = 1e-13  # what rounding leaves of the forces that would restrain a settlement or a temperature
_NEGLIGIBLE_MOMENT = 1e-4  # as a fraction of the largest force × a typical member length
_FIRST_RATE, _MAX_RATE = 0.5, 0.999  # the convergence rate assumed at first, and the slowest allowed for
_MIN_RELAXATION = 0.1


class SecondOrder:
    """Solves the cases and combinations of one problem in second order, with shared shape functions.

    `axial_loads` is needed only for `superpose`, when the axial forces come from another problem's cases. It
    holds the axial force N(x) that the loads along the members cause in those cases, as polynomials.
    """

    def __init__(self, problem: Problem, log: Log, axial_loads: Floats | None = None) -> None:
        self.problem, self.log = problem, log
        # The structure as the stiffness method takes it: members stretch if the job lets them.
        self.structure = problem.structure_for("stiffness").without_foundations
        # For each case, the force diagrams of the loads along the members, before any end force is added.
        along_members = problem.simple_spans.loads_alone
        axial = along_members.axial if axial_loads is None else axial_loads
        axial_jumps = discontinuities(problem.variation, axial)
        shear_jumps = discontinuities(problem.variation, along_members.shear)
        ties = problem.frame.members.one_way == TENSION_ONLY  # they go slack, and never buckle
        jumps = axial_jumps + _SHEAR_JUMP_WEIGHT * shear_jumps
        self.refinement = Refinement(self.structure, jumps, ties, weights=axial)
        self.string_like = np.zeros(len(problem.frame.members), dtype=bool)  # in any solution so far

    def solve(self, loads: FactoredLoads, end_forces: Floats, active: Structure | None = None) -> FrameState:
        """Find equilibrium under each row of `loads`, starting from their first-order `end_forces`.

        `active` is what is left of `self.structure` where members are slack or supports have lifted. Raises
        AnalysisError if any row is unstable or does not converge. The message then names the first row,
        even if another one failed.
        """
        structure, fixed_end_deflection = active or self.structure, self._fixed_end_deflection(loads)
        noise = _NOISE * structure.restraint_forces(loads.loading)
        for name, forces in zip(loads.loading.names, end_forces, strict=True):
            self.log.write(name, "second_order", 0, partial(self._log_tables, forces))
        self._refine(self._axial(loads, end_forces))
        iterations: Ints = np.zeros(len(end_forces), dtype=np.intp)
        while True:
            groups, along = self.refinement.groups, loads.along_members.axial
            equations = SecondOrderEquations(structure, groups, loads, fixed_end_deflection, along)
            state, iterations, error = self._iterate(equations, end_forces, iterations, noise)
            end_forces = state.end_forces
            if not self._refine(self._axial(loads, end_forces)):
                shape = equations.deflected_shape(state)
                return FrameState(
                    end_forces, state.basic_forces, state.displacements, shape, iterations, error
                )

    def superpose(self, axial: Floats, structure: Structure) -> tuple[DeflectedEquilibrium, Deflection]:
        """Solve every case on the fixed stiffness K + K_g of the axial forces `axial`, given as polynomials.

        The axial forces that the cases themselves cause do not change K_g, so the answers can be superposed.
        """
        segments = self.problem.variation.segments
        tension = polynomials.evaluate(axial[:, segments.first[:-1]], np.array(-1.0))[None]
        along = polynomials.add(axial[:, None], -segments.of_members(tension)[None])
        self._refine(axial[:, None])
        loads, shape = self._cases
        equations = SecondOrderEquations(structure, self.refinement.groups, loads, shape, along)
        state = equations.solve(tension)
        return state, equations.deflected_shape(state)

    @cached_property
    def _cases(self) -> tuple[FactoredLoads, Deflection]:
        """The problem's load cases, unfactored, and the members' fixed-end deflections under them."""
        problem = self.problem
        loads = FactoredLoads(problem.loading, problem.simple_spans.loads_alone, problem.thermal_curvature)
        return loads, self._fixed_end_deflection(loads)

    def _fixed_end_deflection(self, loads: FactoredLoads) -> Deflection:
        """Return each member's first-order deflection under its own loads, with every node held still."""
        segments, curvature = self.problem.variation.segments, loads.thermal_curvature
        no_displacements = 0 * loads.loading.nodal
        fixed_end_forces = self.structure.fixed_end_forces(loads.loading, no_displacements)
        diagrams = loads.along_members.with_start_forces(segments, fixed_end_forces)
        if curvature is not None:  # a straight bar does not bow
            curvature = curvature * ~segments.of_members(
                self.refinement.straight & self.problem.frame.members.truss
            )
        return deflection.under_forces(self.problem.elasticity, diagrams, curvature)

    def _axial(self, loads: FactoredLoads, end_forces: Floats) -> Floats:
        """Return the axial force N(x) along the members, as polynomials, for each set of loads."""
        return loads.along_members.with_start_forces(self.problem.variation.segments, end_forces).axial

    def _refine(self, axial: Floats) -> bool:
        """Add the shape functions that these axial forces need, and say whether any were added."""
        bends = self.problem.variation.segments.of_members(~self.problem.frame.members.truss)
        # A taut bar stays straight, so its tension does not count.
        magnitude = np.maximum(positive_peak(axial) * bends, positive_peak(-axial)).max(axis=0)
        phase = self.refinement.phase_under_force(magnitude)
        self.string_like |= phase > _STRING_LIKE_PHASE
        return self.refinement.refine(_PHASE_MARGIN * phase)

    def _iterate(
        self, equations: SecondOrderEquations, end_forces: Floats, iterations: Ints, noise: Floats
    ) -> tuple[DeflectedEquilibrium, Ints, Floats]:
        """Iterate on the axial forces until the estimated error of each row's end forces is within tolerance.

        A row that has converged keeps its axial forces, and so its answer, while the others go on. Forces and
        changes below `noise` count as zero, so that a frame whose forces are only rounding error converges
        too. Returns the last solution, the counts of iterations (going on from `iterations`) and the errors.
        """
        names, options, rows = equations.loading.names, self.problem.job.options, len(end_forces)
        tension, going = _start_tension(end_forces, noise), np.ones(rows, dtype=bool)
        relaxation: Floats = np.ones(rows)
        error, last_residual = np.zeros(rows), None
        last_change, last_rate = np.full(rows, np.inf), np.full(rows, _FIRST_RATE)
        while True:
            state = self._solve_stable(equations, tension)
            iterations = iterations + going
            change, end_forces = self._relative_change(end_forces, state.end_forces, noise), state.end_forces
            for row in np.flatnonzero(going).tolist():
                tables, count = partial(self._log_tables, end_forces[row]), int(iterations[row])
                self.log.write(names[row], "second_order", count, tables, residual=float(change[row]))

            residual = _start_tension(end_forces, noise) - tension  # the forces found, less those assumed
            rate = np.divide(change, last_change, out=np.zeros(rows), where=last_change > 0).clip(
                max=_MAX_RATE
            )
            # Where the assumed axial forces were right, the solution is final.
            exact = np.abs(residual).max(axis=1) <= _ROUNDING * np.abs(tension).max(axis=1)
            error[going] = np.where(exact, 0.0, _remaining_error(change, np.maximum(last_rate, rate)))[going]
            going = ~(error <= options.tolerance)
            if not going.any():
                return state, iterations, error
            if iterations[going].max() >= (options.max_iterations or DEFAULT_ITERATIONS):
                raise AnalysisError(
                    "not_converged",
                    f"In {names[0]}, the second-order end forces still change by {change[0]:.1e} of the "
                    f"largest after {iterations[0]} iterations. The load may be close to the critical load.",
                )

            if last_residual is not None:
                relaxation = _aitken_relaxation(relaxation, last_residual, residual)
            tension = tension + (going * relaxation)[:, None] * residual
            last_change, last_residual, last_rate = change, residual, rate

    def _solve_stable(self, equations: SecondOrderEquations, tension: Floats) -> DeflectedEquilibrium:
        """Solve for these axial forces, or raise `unstable` if K + K_g is not positive definite."""
        try:
            return equations.solve(tension)
        except MembersBuckle as buckled:
            members = listing("member", self.problem.frame.members.ids, buckled.members)
            how = f"{members} would buckle even with the joints held"
        except NotPositiveDefinite:
            how = "the frame buckles"
        raise AnalysisError(
            "unstable",
            f"The load of {equations.loading.names[0]} is beyond the critical load: {how}. A buckling "
            "analysis without second_order gives the critical factor and shape.",
        )

    def _relative_change(self, before: Floats, after: Floats, noise: Floats) -> Floats:
        """Return each row's largest change of an end force, as a fraction of its largest end force.

        Moments are also measured against the largest moment, so that large axial forces cannot hide them.
        """
        # Every node has the scales (1, 1, a typical length), so those of the first two nodes serve for any
        # member's six end forces. Dividing by them gives the moments the unit of force.
        scale = self.problem.kinematics.dof_scale[:PER_MEMBER]
        change, size = np.abs(after - before) / scale, np.abs(after) / scale
        change[change <= noise[:, None, None]] = 0.0
        largest_force = size.max(axis=(1, 2), initial=np.finfo(float).tiny)
        largest_moment = np.maximum(largest_by_row(size[..., EVERY_MZ]), _NEGLIGIBLE_MOMENT * largest_force)
        of_moments = largest_by_row(change[..., EVERY_MZ]) / largest_moment
        return np.maximum(change.max(axis=(1, 2)) / largest_force, of_moments)

    def _log_tables(self, end_forces: Floats) -> Entry:
        tension = end_forces[:, EVERY_FX] * [-1.0, 1.0]  # it is −fx at the start and +fx at the end
        moments = end_forces[:, EVERY_MZ]
        return {"axial_forces": self.log.ends(tension), "end_moments": self.log.end_moments(moments)}

    def warnings(self, shape: Deflection) -> list[dict[str, str]]:
        """Return warnings for members that rotate too far, or are so taut that they act as strings.

        `shape` has a row for each solution. Its rotations include the rotation of the chord.
        """
        largest_rotation = np.abs(shape.rotations).max(axis=(0, 2))  # over the solutions and both ends
        found = {
            "string_like": (
                self.string_like,
                "Tension makes {} act as a string, so the small bending moments along it are rough.",
            ),
            "large_rotations": (
                largest_rotation > _LARGE_ROTATION,
                f"Rotations pass {_LARGE_ROTATION} radians in {{}}; second-order theory takes them as small.",
            ),
        }
        ids = self.problem.frame.members.ids
        return [
            {"code": code, "detail": detail.format(listing("member", ids, np.flatnonzero(members)))}
            for code, (members, detail) in found.items()
            if members.any()
        ]


def _start_tension(end_forces: Floats, noise: Floats) -> Floats:
    """Return the tension at the start of each member, which is minus its end force fx there.

    A force that is only rounding error is set to zero, because even that could buckle a bar whose I is tiny.
    """
    tension = -end_forces[..., START_FX]
    rounding = np.maximum(noise, _ROUNDING * np.abs(tension).max(axis=1))
    return np.where(np.abs(tension) > rounding[:, None], tension, 0.0)


def _remaining_error(change: Floats, rate: Floats) -> Floats:
    """Return the sum of the changes still to come, if each is `rate` times the one before.

    That geometric series is change × rate / (1 − rate). To be safe, it is at least half of the last change.
    """
    return change * np.maximum(rate / (1 - rate), 0.5)


def _aitken_relaxation(relaxation: Floats, last_residual: Floats, residual: Floats) -> Floats:
    """Return the next relaxation factors by Aitken's Δ² method.

        ω ← −ω r_last · Δr / (Δr · Δr),     Δr = r − r_last

    r is the residual. ω only shortens the step (ω ≤ 1), because a longer one could jump past a limit load.
    A small ω is raised to the minimum, so that the iteration cannot stall. Outside 0 < ω < 1, the full step
    is taken.
    """
    difference = residual - last_residual
    squared = np.vecdot(difference, difference)
    aitken = -relaxation * np.vecdot(last_residual, difference) / np.where(squared > 0, squared, 1.0)
    aitken = np.where((aitken > 0) & (aitken < 1), np.maximum(aitken, _MIN_RELAXATION), 1.0)
    return np.where(squared > 0, aitken, relaxation)

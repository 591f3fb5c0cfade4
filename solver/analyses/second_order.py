"""P-Δ and P-δ: equilibrium in the deflected shape, iterated until the axial forces stop changing."""

from dataclasses import dataclass, replace

import numpy as np

from solver.analyses.member_shapes import OUTER, MemberShapes, shapes_by_order, whole_bow
from solver.analyses.resolution import MOST_RADIANS, Resolution
from solver.arrays import Floats, Ints
from solver.errors import AnalysisError, listing
from solver.log import Log
from solver.members import deflection
from solver.members.deflection import Deflection
from solver.numerics import polynomials
from solver.numerics.definite import NotDefinite
from solver.numerics.matrices import apply_blocks, combine
from solver.problem import Problem
from solver.solution import Solution
from solver.structure.system import Loading, Structure

DEFAULT_ITERATIONS = 200

_SAFETY = 2.0  # diagrams converge more slowly than eigenvalues, and axial forces change as we go
_STRING_LIKE = 4 * MOST_RADIANS
_CORRECTIONS = 3
_BALANCED = 1e-10


@dataclass(frozen=True, eq=False)
class SecondOrder:
    """One row a response."""

    solution: Solution
    deflection: Deflection


def solve(problem: Problem, first_order: Solution, log: Log) -> SecondOrder:
    job, resolution = problem.job, Resolution(problem.elasticity)
    structure = problem.structure(job.options.axial or "elastic")
    groups: list[MemberShapes] = []
    orders = np.zeros(len(problem.frame.members), dtype=np.intp)
    answers, taut = [], np.zeros(len(orders), dtype=bool)
    for name, factors in zip(job.responses, job.weights, strict=True):
        response = _Response(problem, structure, problem.loading.combined(name, factors), factors[None], log)
        end_forces, answer = combine(factors[None], first_order.end_forces), None
        while True:
            axial = response.axial(end_forces)
            radians = resolution.under_force(
                np.maximum(resolution.largest(axial), resolution.largest(-axial))
            )
            needed = np.maximum(orders, resolution.orders(_SAFETY * radians, resolution.stepped(axial)))
            if (needed > orders).any():
                orders, groups = needed, shapes_by_order(structure, needed)
            elif answer is not None:
                break
            answer = response.iterate(groups, end_forces)
            end_forces = answer[0]
        answers.append(answer)
        taut |= radians > _STRING_LIKE
    end_forces, displacements, shapes, convergence = zip(*answers, strict=True)
    warnings = [_string_warning(problem, np.flatnonzero(taut))] if taut.any() else []
    solution = Solution(
        np.concatenate(end_forces), np.concatenate(displacements), list(convergence), warnings
    )
    return SecondOrder(solution, deflection.stacked(shapes))


def _string_warning(problem: Problem, members: Ints) -> dict[str, str]:
    return {
        "code": "string_like",
        "detail": f"Tension makes {listing('member', problem.frame.members.ids, members)} act as a string, so "
        "the small bending moments along it are rough. Split it to refine them.",
    }


@dataclass(frozen=True, eq=False)
class _Condensed:
    """What the axial forces add to a group of members, with the inner coordinates worked in."""

    stiffness: Floats
    forces: Floats  # with the nodes held
    inner: (
        Floats  # the inner coordinates per unit of each outer one, and in the last column with the nodes held
    )


class _Response:
    def __init__(
        self, problem: Problem, structure: Structure, loading: Loading, factors: Floats, log: Log
    ) -> None:
        self.problem, self.structure, self.loading, self.log = problem, structure, loading, log
        self.name, self.iterations = loading.names[0], 0
        self.loads_alone = problem.spans.loads_alone.combined(factors)
        fixed = structure.elastic_forces(loading, np.zeros_like(loading.nodal))
        fixed = problem.kinematics.end_forces(fixed) + loading.span_forces
        heat = problem.thermal_curvature
        self.held_bow = deflection.bow_under(
            problem.elasticity,
            self.loads_alone.with_start_forces(problem.profile.segments, fixed),
            None if heat is None else polynomials.combine(factors, heat),
        )

    def axial(self, end_forces: Floats) -> Floats:
        return self.loads_alone.with_start_forces(self.problem.profile.segments, end_forces).axial[:, 0]

    def iterate(
        self, groups: list[MemberShapes], end_forces: Floats
    ) -> tuple[Floats, Floats, Deflection, tuple[int, float]]:
        problem, log, options = self.problem, self.log, self.problem.job.options
        reach = problem.kinematics.reach[:6]
        if not self.iterations:
            log.write(self.name, "second_order", 0, lambda: self._tables(end_forces))
        products = [self._geometric(group) for group in groups]
        start = self.structure.constraints.fit(self.loading.settlements, self.loading.imposed, [self.name])
        last_change = np.inf
        while True:
            before, tension = end_forces, -end_forces[0, :, 0]
            parts = [self._condense(g, *pair, tension) for g, pair in zip(groups, products, strict=True)]
            end_forces, displacements = self._balance(groups, parts, start)
            self.iterations += 1
            change = self._change(before / reach, end_forces / reach)
            # If each change is a fixed share of the one before, those still to come add up to this.
            ratio = change / last_change if np.isfinite(last_change) else 0.5
            error = change * max(ratio / (1 - ratio), 0.1) if ratio < 1 else change * 1e3
            if np.abs(end_forces[0, :, 0] + tension).max() <= 1e-14 * np.abs(tension).max():
                error = 0.0
            log.write(
                self.name, "second_order", self.iterations, lambda: self._tables(end_forces), residual=change
            )
            if error <= options.tolerance:
                moves = problem.kinematics.to_global(displacements)
                shape = self._bow(groups, parts, displacements) + deflection.chord(problem.profile, moves)
                return end_forces, moves, shape, (self.iterations, float(error))
            if self.iterations >= (options.max_iterations or DEFAULT_ITERATIONS):
                raise AnalysisError(
                    "not_converged",
                    f"In {self.name}, the second-order end forces still change by {change:.1e} of the largest "
                    f"after {self.iterations} iterations. The load may be close to the critical load.",
                )
            last_change = change

    @staticmethod
    def _change(before: Floats, after: Floats) -> float:
        """Moments against moments, unless they are next to nothing; and forces against forces."""
        change, size = np.abs(after - before), max(np.abs(after).max(), np.finfo(float).tiny)
        return float(
            max(
                change.max() / size,
                change[..., 2::3].max() / max(np.abs(after[..., 2::3]).max(), 1e-6 * size),
            )
        )

    def _tables(self, end_forces: Floats) -> dict[str, object]:
        axial = end_forces[0, :, ::3] * [-1.0, 1.0]
        return {
            "axial_forces": self.log.ends(axial),
            "end_moments": self.log.end_moments(end_forces[0, :, 2::3]),
        }

    def _geometric(self, group: MemberShapes) -> tuple[Floats, Floats | float]:
        """Integrals of slope × slope: per unit tension, and times the axial force of the member's own loads."""
        held = deflection.slope(group.profile, self.held_bow.curve[..., group.segments])
        own = self.loads_alone.axial[:, 0, group.segments]

        def integrals(weight: Floats | None) -> Floats:
            return np.concatenate(
                [group.products(group.slopes, s, weight) for s in (group.slopes, held)], axis=2
            )

        return integrals(None), integrals(own) if own.any() else 0.0

    def _condense(
        self, group: MemberShapes, per_tension: Floats, own: Floats | float, tension: Floats
    ) -> _Condensed:
        matrix = per_tension * tension[group.members, None, None] + own
        inner = matrix[:, OUTER:, OUTER:-1] + np.eye(group.inner_count)
        try:
            np.linalg.cholesky(inner)
        except np.linalg.LinAlgError:
            buckled = group.members[np.linalg.eigvalsh(inner)[:, 0] <= 1e-12]
            members = listing("member", self.problem.frame.members.ids, buckled)
            raise self._unstable(f"{members} would buckle even with the joints held") from None
        outer = matrix[..., [*range(OUTER), -1]]
        follows = -np.linalg.solve(inner, outer[:, OUTER:])
        condensed = outer[:, :OUTER] + matrix[:, :OUTER, OUTER:-1] @ follows
        return _Condensed(condensed[..., :OUTER], condensed[..., OUTER], follows)

    def _balance(
        self, groups: list[MemberShapes], parts: list[_Condensed], start: Floats
    ) -> tuple[Floats, Floats]:
        structure, kinematics, loading = self.structure, self.problem.kinematics, self.loading
        count = len(self.problem.frame.members)
        outer, geometric, held = (
            np.empty((count, OUTER, 6)),
            np.empty((count, OUTER, OUTER)),
            np.empty((count, OUTER)),
        )
        for group, part in zip(groups, parts, strict=True):
            outer[group.members], geometric[group.members] = group.outer, part.stiffness
            held[group.members] = part.forces
        pushes = geometric @ outer
        matrices = structure.member_matrices + outer.transpose(0, 2, 1) @ pushes
        try:
            displace = structure.assembly.factorize(matrices, structure.springs, check_definite=True)
        except NotDefinite:
            raise self._unstable("the frame buckles") from None

        def added(moves: Floats) -> Floats:
            return kinematics.leaning_forces(apply_blocks(pushes, moves[:, kinematics.freedoms]) + held)

        moves, forces = start, structure.elastic_forces(loading, start)
        loads = replace(loading, nodal=loading.nodal - kinematics.gather(added(moves)))
        for _ in range(_CORRECTIONS):
            step = displace(structure.unbalance(loads, forces, moves))
            change = apply_blocks(structure.stiffness, kinematics.deformations(step))
            moves, forces = moves + step, forces + change
            extra = added(moves)
            loads = replace(loading, nodal=loading.nodal - kinematics.gather(extra))
            if (
                np.abs(change / kinematics.basic_reach).max()
                <= _BALANCED * np.abs(forces / kinematics.basic_reach).max()
            ):
                break
        forces = structure.with_locked_forces(loads, forces, moves)
        return kinematics.end_forces(forces) + loading.span_forces + extra, moves

    def _bow(self, groups: list[MemberShapes], parts: list[_Condensed], moves: Floats) -> Deflection:
        coordinates = []
        for group, part in zip(groups, parts, strict=True):
            outer = apply_blocks(group.outer, moves[0, self.problem.kinematics.freedoms[group.members]])
            inner = apply_blocks(part.inner[..., :OUTER], outer) + part.inner[..., OUTER]
            coordinates.append(np.hstack([outer, inner])[..., None])
        return whole_bow(self.problem.profile, groups, coordinates) + self.held_bow

    def _unstable(self, how: str) -> AnalysisError:
        return AnalysisError(
            "unstable",
            f"The load of {self.name} is beyond the critical load: {how}. A buckling analysis without "
            "second_order gives the critical factor and shape.",
        )

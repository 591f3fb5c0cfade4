"""The structure that is left when some members are slack and some supports have lifted off.

A one-way member carries only tension or only compression, and is slack when it is strained the other way. The
members and supports that still carry force are called active.

The displacements u under the loads P solve K u = P, where K is the stiffness of the active members and
supports alone. K may be singular although the frame is sound: under gravity alone, both rods of an X-brace
are slack. So the matrix that is factorised is M = K + S, where S holds a temporary spring for each slack
member and lifted support.

The member forces never include the temporary springs, so iteration removes their effect. In first order that
is iterative refinement, u ← u + M⁻¹ (P − K u). With a tangent stiffness, which may be indefinite, it is the
conjugate gradient method with M as the preconditioner (Nocedal and Wright, Numerical Optimization).
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from solver.members.basic_forces import AXIAL, AXIAL_ONLY
from solver.model.dofs import EVERY_UY
from solver.model.frame import Frame
from solver.numerics.arrays import Flags, Floats
from solver.numerics.factorization import NotPositiveDefinite, Solve
from solver.numerics.iterative_refinement import Estimate, refine
from solver.structure.assembly import member_entries
from solver.structure.kinematics import Kinematics
from solver.structure.locked_members import LockedMembers
from solver.structure.problem import Problem
from solver.structure.stability import find_mechanism
from solver.structure.system import Loading, Structure

_WEAK = 1e-7  # a temporary spring's stiffness, over that of the member or support that it replaces
_HALF = 0.5  # two crossed rods at half their stiffness resist sway as one taut rod does
_INEXTENSIBLE = 1e3  # the axial stiffness given to a slack inextensible member, over largest force / length
_NO_STIFFNESS = 1e-6  # a direction p has no stiffness if pᵀ K p is below this fraction of pᵀ M p
_STRAINED = 1e-6  # an elongation below this fraction of the largest movement counts as zero
_MAX_PASSES, _MAX_STEPS = 30, 200  # of iterative refinement, and of the conjugate gradient method
_SAME_LEVEL = 0.01  # levels are compared after rounding to this fraction of a typical member's length
# These four are shares of the largest force.
_BALANCED = 1e-12  # a force in the temporary springs that is small enough to end iterative refinement
_SETTLED = 1e-6  # a correction of the other forces that is small enough for the same
_CONVERGED = 1e-11  # an unbalanced load that is small enough to end the conjugate gradient method
_DRIVEN = 1e-9  # a force in the temporary springs so large that they must be holding up a mechanism


class UnresistedSway(Exception):
    """Raised when the frame moves freely in `direction` (1, dofs) until a slack member tightens."""

    def __init__(self, direction: Floats) -> None:
        self.direction = direction


class _Springs(NamedTuple):
    """The temporary springs S that take the place of the slack members and the lifted supports."""

    kinematics: Kinematics
    along_members: Floats  # the stiffness of each member's spring
    at_supports: Floats  # the stiffness by degree of freedom

    def loads(self, displacements: Floats, imposed: Floats | float = 0.0) -> Floats:
        """Return S u, the node loads (1, dofs) that the springs carry, allowing for `imposed` elongations."""
        stretch = self.kinematics.deformations(displacements) - imposed
        tension = stretch * np.outer(self.along_members, AXIAL_ONLY)
        return self.kinematics.resistance(tension) + self.at_supports * displacements


@dataclass(eq=False, kw_only=True)
class ActiveStructure(Structure):
    """The active members and supports. They reuse what they can of the `whole` structure's equations."""

    whole: Structure
    share: Floats  # the fraction of each member's axial stiffness that counts: 0 if it is slack
    lifted: Flags  # by degree of freedom
    largest_force: float | None  # roughly the largest force in the frame; None means no temporary springs

    @classmethod
    def of(
        cls, whole: Structure, share: Floats, lifted: Flags | bool, largest_force: float | None = None
    ) -> "ActiveStructure":
        """Build the active part of `whole`. `lifted` has a flag for each node, or one for all nodes."""
        dofs = np.zeros(whole.kinematics.size, dtype=bool)
        dofs[EVERY_UY] = lifted
        free = whole.free | (dofs & (whole.springs == 0))
        parts = whole.kinematics, whole.elasticity, free, whole.stretches, whole.foundation
        return cls(*parts, whole=whole, share=share, lifted=dofs, largest_force=largest_force)

    def __post_init__(self) -> None:
        whole, self.slack = self.whole, self.share == 0
        self.deforms, self.flexibility, self.elastic = whole.deforms, whole.flexibility, whole.elastic
        self.springs = whole.springs * ~self.lifted
        self.locked = whole.locked & ~np.outer(self.slack, AXIAL_ONLY)
        self.stiffness = whole.stiffness.copy(order="K")
        self.stiffness[:, AXIAL, AXIAL] *= self.share
        self.locked_members = LockedMembers(self.kinematics, self.elasticity, self.locked, self.free)
        if np.array_equal(self.free, whole.free) and np.array_equal(self.locked, whole.locked):
            self.locked_members, self.assembly = whole.locked_members, whole.assembly
        members, supports = whole.own_stiffness
        weak = 0.0 if self.largest_force is None else _WEAK
        self._weak = _Springs(self.kinematics, weak * members * self.slack, weak * supports * self.lifted)

    def _factorize(self, entries: Floats, springs: _Springs, check_definite: bool = True) -> Solve:
        """Return the solver of M u = P, where M = K + S. K has the member matrices `entries`."""
        elongation = self.kinematics.blocks[self.slack, :1]
        tension = springs.along_members[self.slack, None, None] * elongation
        entries[..., self.slack] += member_entries(elongation, tension)
        return self.assembly.factorize(entries, self.springs + springs.at_supports, check_definite)

    @cached_property
    def displace(self) -> Solve:
        """The solver of M u = P. It is that of K u = P if there are no temporary springs."""
        if (self.share == 1).all() and not self.lifted.any():
            return self.whole.displace
        return self._factorize(self.member_entries, self._weak, check_definite=False)

    def first_order(self, loading: Loading, start: Floats) -> tuple[Floats, Floats, Floats | None]:
        """Return the basic forces, the displacements, and the movement of any mechanism that the load drives.

        `start` holds any displacements that satisfy the constraints. The first pass solves with the temporary
        springs in place. After each later pass, they carry only the force of that pass's movement, which
        vanishes unless there is such a mechanism. If there is one, the last pass's huge movement is returned,
        to show which slack members and lifted supports it would engage. Otherwise the third value is None.
        """
        force, springs, steps, carried = self.largest_force or 0.0, self._weak, [], []

        def is_settled(estimate: Estimate, change: Floats, step: Floats) -> bool:
            steps.append(step)
            carried.append(springs.loads(step))
            left = np.abs(carried[-1]).max()
            has_stalled = estimate.passes > 2 and left > np.abs(carried[-2]).max() / 2
            is_steady = estimate.passes > 1 and self.kinematics.largest_force(change)[0] <= _SETTLED * force
            return is_steady and (left <= _BALANCED * force or has_stalled)

        first = Estimate(partial(self.unbalance, loading), self.elastic_forces(loading, start), start)
        first.unbalance -= springs.loads(start, loading.imposed) - springs.at_supports * loading.settlements
        found = refine(first, self.correction, _MAX_PASSES, is_settled)
        on_the_rest = replace(loading, nodal=loading.nodal - carried[-1])
        forces = self.with_locked_forces(on_the_rest, found.forces, found.unknowns)
        return forces, found.unknowns, steps[-1] if np.abs(carried[-1]).max() > _DRIVEN * force else None

    def factorize_tangent(self, entries: Floats) -> Solve:
        """Return the solver of K u = P for the tangent stiffness K, whose member matrices are `entries`.

        The solver raises `UnresistedSway` if the frame sways until a slack member tightens.
        NotPositiveDefinite, from here or from the solver, means that the frame buckles.
        """
        if self.largest_force is None:
            return self._factorize(entries, self._weak)
        negligible = _CONVERGED * self.largest_force
        try:
            return partial(
                _solve_without, self._weak, self._factorize(entries.copy(), self._weak), negligible
            )
        except NotPositiveDefinite:
            if not self.slack.any():
                raise
        # The frame is unstable while these members are slack, but it may be balanced between them, as it is
        # between the rods of an X-brace. So give them springs that are stiff enough to hold it.
        inextensible = _INEXTENSIBLE * self.largest_force / self.kinematics.frame.length
        own = np.where(self.whole.locked[:, AXIAL], inextensible, self.whole.stiffness[:, AXIAL, AXIAL])
        firm = self._weak._replace(along_members=_HALF * own * self.slack)
        solve = partial(_solve_without, firm, self._factorize(entries, firm), negligible)
        return solve if self._is_caught_both_ways(firm, solve) else partial(_only_if_it_sways, solve)

    def _is_caught_both_ways(self, springs: _Springs, solve: Solve) -> bool:
        """Return whether a slack member tightens whichever way the frame falls, so that it can stand.

        The real loads may be symmetric and never excite the sway. So the sway is found under a trial
        load that has a part of every mode: that of random, but repeatable, movements of the `springs`.
        """
        trial = springs.loads(np.random.default_rng(0).normal(size=(1, self.kinematics.size)))
        try:
            solve(trial * (self.largest_force or 0.0) / (np.abs(trial).max() or 1.0))
        except UnresistedSway as sway:
            sense, elongation = (
                self.kinematics.frame.members.one_way,
                self.kinematics.deformations(sway.direction),
            )
            tightening = (sense * elongation[0, :, AXIAL])[self.slack]
            noise = _STRAINED * np.abs(sway.direction * self.kinematics.dof_scale).max()
            return tightening.min() < -noise and tightening.max() > noise
        return True


def _solve_without(springs: _Springs, solve: Solve, negligible: float, loads: Floats) -> Floats:
    """Solve K u = P for `loads` (1, dofs), given the solver of M = K + S, where S holds the `springs`.

    The first estimate u = M⁻¹ P leaves the loads r = S u out of balance. With weak springs, adding M⁻¹ r is
    enough. Otherwise K δu = r is solved by conjugate gradients. If a search direction p has a negative or
    negligible stiffness pᵀ K p, the frame falls in that direction, and `UnresistedSway` is raised.

    K is never formed, since K p = M p − S p. For that, each displacement p is kept as the pair (p, M p), and
    each load r as (r, 0), which leaves every inner product of the method as it is in the textbook.
    """
    displacements = solve(loads)
    unbalance = springs.loads(displacements)
    if np.abs(springs.loads(step := solve(unbalance))).max() <= negligible:
        return displacements + step

    def stiffness(pair: Floats) -> Floats:
        direction, with_springs = pair.reshape(2, 1, -1)
        resisted = with_springs - springs.loads(direction)
        if np.vdot(direction, resisted) <= _NO_STIFFNESS * np.vdot(direction, with_springs):
            raise UnresistedSway(direction)
        return np.append(resisted, 0 * resisted)

    def preconditioner(pair: Floats) -> Floats:
        load = pair.reshape(2, 1, -1)[0]
        return np.append(solve(load), load)

    size, right_side = 2 * loads.size, np.append(unbalance, 0 * unbalance)
    matrix, inverse = (
        LinearOperator((size, size), each, dtype=float) for each in (stiffness, preconditioner)
    )
    pair, failed = cg(matrix, right_side, rtol=0.0, atol=negligible, maxiter=_MAX_STEPS, M=inverse)
    if failed:
        raise NotPositiveDefinite
    return displacements + pair[: loads.size]


def _only_if_it_sways(solve: Solve, loads: Floats) -> Floats:
    """Raise `UnresistedSway` if the loads push the frame onto a slack member, or else NotPositiveDefinite.

    This is the solver of a frame that slack members catch in one direction only, so it cannot stand balanced.
    """
    solve(loads)
    raise NotPositiveDefinite


def crossed_rods(frame: Frame) -> Flags:
    """Flag the one-way members that have a partner: a member that tightens when they go slack in a sway.

    A partner carries the same sign of force, joins the same two levels, and slopes the other way.
    """
    sense, slope = frame.members.one_way, np.sign(frame.direction.prod(axis=1))
    if not sense.any():
        return sense != 0
    levels = np.round(np.sort(frame.nodes.xy[frame.members.ends, 1]) / (_SAME_LEVEL * frame.typical_length))
    storey = np.unique(np.column_stack([levels, sense]), axis=0, return_inverse=True)[1].ravel()
    rising, falling = (np.bincount(storey, slope == sign)[storey] > 0 for sign in (1, -1))
    return (sense != 0) & (slope != 0) & rising & falling


def with_half_stiffness(whole: Structure, members: Flags) -> Structure:
    """Return the structure with the axial stiffness of `members` halved, unless they are inextensible."""
    return ActiveStructure.of(whole, np.where(members, _HALF, 1.0), False)


def needed_to_stand(problem: Problem, slack: Flags, lifted: Flags) -> Flags | None:
    """Flag the `slack` members that would be strained if the rest of the frame moved as a mechanism.

    Return None if the frame is stable without those members and without the `lifted` supports.
    """
    restrained = problem.restrained.copy()
    restrained[EVERY_UY] &= ~lifted
    movement = find_mechanism(problem.kinematics, restrained, slack)
    if movement is None:
        return None
    elongation = problem.kinematics.deformations(movement.reshape(1, -1))[0, :, AXIAL]
    return slack & (np.abs(elongation) > _STRAINED * np.abs(movement).max())


def as_it_stands(problem: Problem, slack: Flags, lifted: Flags) -> ActiveStructure:
    """Return the structure of the active members and supports, with no temporary springs.

    If it is a mechanism, the slack members that the mechanism would strain count at half their stiffness. If
    it is a mechanism even then, the lifted supports are taken as held.
    """
    whole, share = problem.structure_for("stiffness"), np.where(slack, 0.0, 1.0)
    if (needed := needed_to_stand(problem, slack, lifted)) is not None:
        share[needed] = _HALF
        lifted = lifted & (needed_to_stand(problem, slack & ~needed, lifted) is None)
    return ActiveStructure.of(whole, share, lifted)

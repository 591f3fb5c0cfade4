"""The slope-deflection equations, which Cross, Kani and Takabeya each solve in their own way.

    M_ij = F_ij + k_ij (θ_i − ψ) + k_ij C_ij (θ_j − ψ)

F is the fixed-end moment, k the stiffness of the end, C its carry-over factor, θ a joint's rotation and
ψ the rotation of the member's chord. The unknowns u are the joint rotations followed by the sways. With A
the matrix that gives θ − ψ at every member end from u, and k the members' 2 × 2 stiffnesses:

    M = F + k A u                 the member equations
    Aᵀ M + springs u = loads      moment equilibrium of each joint, and virtual work in each sway

The start and the end of member m are ends 2m and 2m + 1. Moments and rotations are counterclockwise. A joint
is locked when its rotation is held at zero. A holding force is the force that prevents a sway. A sway is an
independent translation of the joints, such as a storey's drift. See Hibbeler, Structural Analysis, on the
slope-deflection equations.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from solver.numerics import matrices
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.factorization import Solve, factorize
from solver.numerics.iterative_refinement import Estimate, refine

_MAX_REFINEMENTS = 6
_SETTLED = 1e-10  # a correction this small, over the largest end moment, ends the refinement


@dataclass(frozen=True, eq=False)
class SlopeDeflectionEquations:
    """The equations of one frame under all its load cases. Each matrix is formed on first use."""

    joints: Ints  # the nodes whose rotations are unknown
    sways: dict[str, dict[str, str | None]]  # by name: the node and direction that measure each
    stiffness: Floats  # (members, 2, 2): [[k_ij, k_ij C_ij], [k_ji C_ji, k_ji]]
    pinned: Flags  # by end: whether it is a pinned end, which modified stiffness (3EI/L) has released
    end_rotations: sparse.csr_array  # A, as (ends, unknowns)
    springs: sparse.csr_array  # (unknowns, unknowns): the stiffness of the support springs
    fixed_end_moments: Floats  # F, as (cases, ends)
    loads: Floats  # (cases, unknowns): applied joint moments, and the work of the loads in each sway

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """The joints' columns of A, as (ends, joints): 1 where the end rotates with the joint."""
        return self.end_rotations[:, : len(self.joints)]

    @cached_property
    def end_rotations_per_sway(self) -> sparse.csr_array:
        """The sways' columns of A, as (ends, sways): −ψ under a unit sway, or 1/h for a column."""
        return self.end_rotations[:, len(self.joints) :]

    @cached_property
    def joint_of_end(self) -> Ints:
        """The position in `joints` of each end's joint, or −1 if its rotation is not an unknown."""
        joint = np.full(self.incidence.shape[0], -1)
        joint[np.diff(self.incidence.indptr) > 0] = self.incidence.indices
        return joint

    @cached_property
    def turned_members(self) -> list[Ints]:
        """The members whose chords rotate, as an array per sway. Any that never has a moment is left out."""
        has_moments = np.count_nonzero(self.stiffness, axis=(1, 2)) > 0
        has_moments |= self.fixed_end_moments.any(axis=0).reshape(-1, 2).any(axis=1)
        turned = self.end_rotations_per_sway.tocsc()
        by_sway = (np.unique(turned.indices[first:last] // 2) for first, last in pairwise(turned.indptr))
        return [members[has_moments[members]] for members in by_sway]

    @cached_property
    def moments_per_unknown(self) -> sparse.csr_array:
        """The matrix k A, as (ends, unknowns): the end moments under a unit value of each unknown."""
        return matrices.block_diagonal(self.stiffness) @ self.end_rotations

    @cached_property
    def sway_moments(self) -> sparse.csr_array:
        """End moments under a unit sway with the joints locked, as (ends, sways): 6EI/h² if prismatic."""
        return self.moments_per_unknown[:, len(self.joints) :]

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The stiffness matrix Aᵀ k A + springs, as (unknowns, unknowns)."""
        members = self._equilibrium_matrix @ self.moments_per_unknown
        return members + self.springs if self.springs.nnz else members

    @cached_property
    def _equilibrium_matrix(self) -> sparse.csr_array:
        """The matrix Aᵀ, which sums end moments into joint moments and storey shears."""
        return self.end_rotations.T.tocsr()

    @cached_property
    def coupling(self) -> sparse.csr_array:
        """The moments at the locked joints per unit sway, as (joints, sways).

        Its transpose gives the holding forces per unit rotation of each joint.
        """
        return self.matrix[: len(self.joints), len(self.joints) :]

    @cached_property
    def sway_stiffness(self) -> sparse.csr_array:
        """Holding forces per unit sway with the joints locked, as (sways, sways): Σ 12EI/h³ if prismatic.

        It is diagonal in a regular frame. Columns that pass a floor, or that slope, couple the sways.
        """
        return self.matrix[len(self.joints) :, len(self.joints) :]

    @cached_property
    def solve_sways(self) -> Solve:
        """A function that gives the sways under given forces, with the joints locked."""
        return factorize(self.sway_stiffness)

    @cached_property
    def unbalance(self) -> Floats:
        """The moment or force that holds each unknown at zero, Aᵀ F − loads, as (cases, unknowns)."""
        return matrices.apply(self._equilibrium_matrix, self.fixed_end_moments) - self.loads

    @property
    def joint_unbalance(self) -> Floats:
        """The moment that keeps each joint locked, ΣF less the applied moment, as (cases, joints)."""
        return self.unbalance[:, : len(self.joints)]

    @property
    def sway_unbalance(self) -> Floats:
        """The force that holds each sway while all joints are locked, as (cases, sways)."""
        return self.unbalance[:, len(self.joints) :]

    @property
    def joint_loads(self) -> Floats:
        """The moments applied to the joints, as (cases, joints)."""
        return self.loads[:, : len(self.joints)]

    @cached_property
    def solve(self) -> Solve:
        """A function that gives all the unknowns under given joint moments and sway forces."""
        return factorize(self.matrix)

    @cached_property
    def direct_solution(self) -> tuple[Floats, Floats]:
        """The unknowns (cases, unknowns) and the end moments (cases, ends), from a direct matrix solution.

        Iterative refinement removes the unbalance that rounding leaves.
        """

        def unbalance(moments: Floats, unknowns: Floats) -> Floats:
            by_members = matrices.apply(self._equilibrium_matrix, moments)
            return self.loads - (by_members + matrices.apply(self.springs, unknowns))

        def correction(estimate: Estimate) -> tuple[Floats, Floats]:
            step = self.solve(estimate.unbalance.T).T
            return matrices.apply(self.moments_per_unknown, step), step

        def is_settled(estimate: Estimate, change: Floats, _step: Floats) -> bool:
            return (np.abs(change).max(axis=1) <= _SETTLED * np.abs(estimate.forces).max(axis=1)).all()

        locked = Estimate(unbalance, self.fixed_end_moments, np.zeros_like(self.loads))
        found = refine(locked, correction, _MAX_REFINEMENTS, is_settled)
        return found.unknowns, found.forces


def far_ends(values: Floats) -> Floats:
    """Give each member end the value at the other end of its member."""
    return values.reshape(-1, 2)[:, ::-1].ravel()


class JointFactors:
    """How the members at a joint share a moment, and pass part of it to their far ends."""

    def __init__(self, equations: SlopeDeflectionEquations, member_stiffness: Floats) -> None:
        self.equations = equations
        self.member_stiffness = member_stiffness  # that of the equations, unless symmetry has changed it
        # The stiffness k_ij of each end is the moment that rotates it by one radian: 4EI/L if prismatic.
        self.end_stiffness = k = member_stiffness.diagonal(axis1=1, axis2=2).ravel()
        # The carry-over factor C_ij is the share of that moment which reaches the far end: ½ if prismatic.
        self.carry_over = np.divide(member_stiffness[:, 0, 1].repeat(2), k, out=np.zeros_like(k), where=k > 0)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Joint moments per unit rotation, as (joints, joints): Σk on the diagonal and k C off it."""
        incidence, count = self.equations.incidence, len(self.equations.joints)
        if self.member_stiffness is self.equations.stiffness:
            return self.equations.matrix[:count, :count]
        members = incidence.T.tocsr() @ (matrices.block_diagonal(self.member_stiffness) @ incidence)
        return members + self.equations.springs[:count, :count]

    @cached_property
    def joint_stiffness(self) -> Floats:
        """The stiffness Σk of each joint, including any rotational spring of its support."""
        return self.matrix.diagonal()

    @cached_property
    def distribution_factors(self) -> Floats:
        """The distribution factor k_ij / Σk of each end; 0 if its rotation is not an unknown."""
        return self.end_stiffness * self.at_ends(1 / self.joint_stiffness)

    @property
    def printed_factors(self) -> Floats:
        """The distribution factors as hand tables print them, with 1 at a pinned end."""
        return np.where(self.equations.pinned, 1.0, self.distribution_factors)

    @cached_property
    def transfer(self) -> sparse.csr_array:
        """The change in the unbalanced moment at joint i per unit moment distributed at joint j.

        The matrix is (joints, joints). It is 1 on the diagonal, and C_ji d_ji where a member joins the two
        joints, with d the distribution factor.
        """
        return matrices.with_values(self.matrix, self.matrix.data / self.joint_stiffness[self.matrix.indices])

    def at_ends(self, by_joint: Floats) -> Floats:
        """Give each member end the value of its joint, or 0 if that joint's rotation is not an unknown."""
        return np.concatenate([by_joint, [0.0]])[self.equations.joint_of_end]

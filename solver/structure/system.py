"""The equations of the displacement method, for one assumption about axial deformation.

    compatibility   v = B u
    members         q = k (v − v₀)
    equilibrium     P = Bᵀ q + k_s u

u holds the node displacements and P the node loads. q holds each member's basic forces (its tension and two
end moments), and v its basic deformations (its elongation and two end rotations from the chord). Together the
equations give K u = P + Bᵀ k v₀, with the stiffness matrix K = Bᵀ k B + k_s (McGuire, Gallagher and Ziemian,
Matrix Structural Analysis). B is in kinematics.py, k is the basic stiffness, k_s that of the support springs,
and v₀ the deformation with no basic forces. Locked basic forces, as in inextensible or rigid members, have no
k: they constrain u, and equilibrium gives them afterwards (see locked_members.py). An elastic foundation adds
a stiffness and fixed-end forces of its own (see foundation.py).

A member's simple span is that member alone, simply supported, under the loads along it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.members.basic_forces import AXIAL, M_END, M_START
from solver.members.elasticity import Elasticity, inverse_on
from solver.numerics.arrays import Flags, Floats
from solver.numerics.factorization import Solve
from solver.numerics.iterative_refinement import Estimate
from solver.numerics.matrices import (
    apply_blocks,
    block_diagonal,
    block_rows,
    combine,
    diagonal,
    multiply_blocks,
)
from solver.structure.assembly import Assembly, member_entries
from solver.structure.foundation import Foundation
from solver.structure.kinematics import Kinematics
from solver.structure.locked_members import LockedMembers


@dataclass(frozen=True, eq=False)
class Loading:
    """The load cases, in the form in which the equations take them."""

    names: list[str]
    nodal: Floats  # (cases, dofs): P, the node loads plus what the simple spans pass on to the nodes
    settlements: Floats  # (cases, dofs): the prescribed displacements of supports
    by_loads: Floats  # (cases, members, 3): v₀ of the simple spans; nominal where a member does not deform
    imposed: Floats  # (cases, members, 3): v₀ that arises without force, as from temperature
    span_forces: Floats  # (cases, members, 6): the local end forces of the simple spans
    foundation_forces: Floats | None = (
        None  # (cases, members, 6): the fixed-end forces of elastic foundations
    )

    def combined(self, names: list[str], factors: Floats) -> "Loading":
        """Return the factored sums of these cases. `factors` is combinations × cases."""
        arrays = (self.nodal, self.settlements, self.by_loads, self.imposed, self.span_forces)
        on_foundations = None if self.foundation_forces is None else combine(factors, self.foundation_forces)
        nodal, settlements, by_loads, imposed, span_forces = (combine(factors, rows) for rows in arrays)
        return Loading(names, nodal, settlements, by_loads, imposed, span_forces, on_foundations)


@dataclass(eq=False)
class Structure:
    """The frame's stiffness, which every load case shares. Costly parts are computed on first use."""

    kinematics: Kinematics
    elasticity: Elasticity
    free: Flags  # by degree of freedom: whether it is unrestrained
    stretches: Flags  # by member: whether its axial deformation counts
    foundation: Foundation | None = None

    def __post_init__(self) -> None:
        nodes, members = self.kinematics.frame.nodes, self.kinematics.frame.members
        self.springs: Floats = nodes.springs.ravel()  # k_s, by degree of freedom
        # These flags (members, 3) mark the basic forces that deform the member, and not only its springs.
        self.deforms: Flags = np.array([self.stretches, ~members.rigid, ~members.rigid]).T
        # The flexibility f (members, 3, 3) is the member's own where it deforms, plus that of end springs.
        self.flexibility: Floats = self.elasticity.flexibility * self.deforms[:, :, None]
        self.flexibility[:, M_START, M_START] += 1 / members.end_springs[:, 0]
        self.flexibility[:, M_END, M_END] += 1 / members.end_springs[:, 1]
        # An elastic basic force follows from the deformation. Only equilibrium can give a locked one.
        self.elastic: Flags = (self.flexibility.diagonal(axis1=1, axis2=2) > 0) & ~self.kinematics.hinged
        self.locked: Flags = ~self.elastic & ~self.kinematics.hinged
        self.locked_members = LockedMembers(self.kinematics, self.elasticity, self.locked, self.free)

    @cached_property
    def without_foundations(self) -> "Structure":
        """This structure without its elastic foundations, for analyses whose member matrices include them."""
        if self.foundation is None:
            return self
        bare = replace(self, foundation=None)
        bare.locked_members, bare.assembly = self.locked_members, self.assembly
        return bare

    @cached_property
    def stiffness(self) -> Floats:
        """The basic stiffness k = f⁻¹ (members, 3, 3), which is zero outside the elastic basic forces."""
        return inverse_on(self.flexibility, self.elastic)

    @cached_property
    def own_stiffness(self) -> tuple[Floats, Floats]:
        """The axial stiffness EA/L of each member, and the spring stiffness at each degree of freedom.

        Where there is no such value, as in an inextensible member or at a node with no spring, the median of
        the frame's other stiffnesses takes its place.
        """
        every = np.append(
            self.stiffness.diagonal(axis1=1, axis2=2) / self.kinematics.basic_scale**2,
            self.springs / self.kinematics.dof_scale**2,
        )
        typical = np.median(every[every > 0]) if every.any() else 1.0
        axial = self.stiffness[:, AXIAL, AXIAL]
        return np.where(axial > 0, axial, typical), np.where(self.springs > 0, self.springs, typical)

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.kinematics, self.locked_members.constraints)

    @property
    def member_entries(self) -> Floats:
        """The lower triangle of each member's 6 × 6 stiffness matrix: (21, members)."""
        blocks = self.kinematics.blocks
        entries = member_entries(blocks, multiply_blocks(self.stiffness, blocks))
        if self.foundation is not None:
            across = self.kinematics.transverse_blocks
            entries += member_entries(across, multiply_blocks(self.foundation.stiffness, across))
        return entries

    @cached_property
    def root_stiffness(self) -> sparse.csr_array:
        """The matrix R with RᵀR = K, a square root of the stiffness matrix.

        It has a row for each elastic basic force and support spring, and four for each elastic foundation. A
        member's rows are r b, where b is its block of B and r is the upper Cholesky factor of k: rᵀ r = k.
        """
        stiffness, root = self.stiffness, np.zeros_like(self.stiffness)
        root[:, AXIAL, AXIAL] = np.sqrt(stiffness[:, AXIAL, AXIAL])
        root[:, M_START, M_START] = pivot = np.sqrt(stiffness[:, M_START, M_START])
        np.divide(stiffness[:, M_START, M_END], pivot, out=root[:, M_START, M_END], where=pivot > 0)
        remainder = stiffness[:, M_END, M_END] - root[:, M_START, M_END] ** 2
        root[:, M_END, M_END] = np.sqrt(np.maximum(remainder, 0.0))
        members = (block_diagonal(root) @ self.kinematics.matrix)[self.elastic.ravel()]
        springs = diagonal(np.sqrt(self.springs))[self.springs > 0]
        if self.foundation is None:
            return sparse.vstack([members, springs], format="csr")
        kinematics, resting = self.kinematics, self.kinematics.frame.members.foundation > 0
        scale = np.array([1.0, *[1 / kinematics.frame.typical_length] * 3])  # gives all four the same unit
        values, vectors = np.linalg.eigh(self.foundation.stiffness[resting] * scale * scale[:, None])
        roots = np.sqrt(np.maximum(values, 0.0))[..., None] * vectors.swapaxes(1, 2) / scale
        foundations = block_rows(
            roots @ kinematics.transverse_blocks[resting], kinematics.dofs[resting], kinematics.size
        )
        return sparse.vstack([members, springs, foundations], format="csr")

    @cached_property
    def displace(self) -> Solve:
        """The function that solves K u = P, both (cases, dofs). One factorisation serves every case."""
        return self.assembly.factorize(self.member_entries, self.springs)

    def factorize_tangent(self, entries: Floats) -> Solve:
        """Return the solver of K u = P for a tangent stiffness K. `entries` is shaped as `member_entries`.

        Raises NotPositiveDefinite if the frame buckles.
        """
        return self.assembly.factorize(entries, self.springs, check_definite=True)

    def correction(self, estimate: Estimate, solve: Solve | None = None) -> tuple[Floats, Floats]:
        """Return one pass of iterative refinement: δq = k B δu, and the δu that the unbalanced loads cause.

        `solve` takes the place of `displace` where K is a tangent stiffness.
        """
        step = (solve or self.displace)(estimate.unbalance)
        return apply_blocks(self.stiffness, self.kinematics.deformations(step)), step

    def free_deformation(self, loading: Loading) -> Floats:
        """Return v₀, the deformation of the members with no basic forces: (cases, members, 3)."""
        return loading.imposed + loading.by_loads * self.deforms

    def elastic_forces(self, loading: Loading, displacements: Floats) -> Floats:
        """Return the basic forces q = k (B u − v₀), zero where they are not elastic: (cases, members, 3)."""
        deformation = -self.free_deformation(loading)
        if displacements.any():
            deformation += self.kinematics.deformations(displacements)
        return apply_blocks(self.stiffness, deformation)

    def restraint_forces(self, loading: Loading) -> Floats:
        """Return each case's largest settlement or imposed deformation × the largest member stiffness.

        Callers compare forces with this one, to tell whether they are only rounding error.
        """
        scale = self.kinematics.basic_scale
        settlement = np.abs(loading.settlements * self.kinematics.dof_scale).max(axis=1)
        movement = np.maximum(settlement, np.abs(loading.imposed * scale).max(axis=(1, 2)))
        return movement * (self.stiffness.diagonal(axis1=1, axis2=2) / scale**2).max()

    def fixed_end_forces(self, loading: Loading, displacements: Floats) -> Floats:
        """Return the end forces with the nodes held at `displacements`, leaving out locked basic forces."""
        return self.end_forces(loading, self.elastic_forces(loading, displacements), displacements)

    def end_forces(self, loading: Loading, forces: Floats, displacements: Floats) -> Floats:
        """Return the end forces (cases, members, 6) of the basic `forces`, simple spans and foundations."""
        end_forces = self.kinematics.end_forces(forces) + loading.span_forces
        return (
            end_forces
            if self.foundation is None
            else end_forces + self._from_foundations(loading, displacements)
        )

    def _from_foundations(self, loading: Loading, displacements: Floats) -> Floats:
        assert self.foundation is not None
        assert loading.foundation_forces is not None
        return loading.foundation_forces + self.foundation.end_forces(displacements)

    def unbalance(self, loading: Loading, forces: Floats, displacements: Floats) -> Floats:
        """Return the node loads that are not yet in equilibrium, P − Bᵀ q − k_s u: (cases, dofs)."""
        left = loading.nodal - self.kinematics.resistance(forces) - self.springs * displacements
        if self.foundation is not None:
            left -= self.kinematics.gather(self._from_foundations(loading, displacements))
        return left

    def with_locked_forces(self, loading: Loading, forces: Floats, displacements: Floats) -> Floats:
        """Return the elastic basic `forces` plus the locked ones, which only equilibrium can give."""
        if not self.locked.any():
            return forces
        forces, locked_members = forces * self.elastic, self.locked_members
        nominal_deformation = loading.by_loads + apply_blocks(self.elasticity.flexibility, forces)
        fixed_end = -apply_blocks(locked_members.nominal, nominal_deformation)
        return forces + locked_members.forces(self.unbalance(loading, forces, displacements), fixed_end)

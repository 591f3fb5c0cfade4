"""Compatibility, v = B u, and its transpose, equilibrium, P = Bᵀ q.

u are the node displacements and P the node loads, by degree of freedom (see model/dofs.py). They are in the
axes of each node's support, which are the global axes unless the support is inclined. v and q are the basic
deformations and forces (see members/basic_forces.py). B is the compatibility matrix. See McGuire, Gallagher
and Ziemian, Matrix Structural Analysis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.members.basic_forces import AXIAL, BASIC_FORCES, M_END, M_START
from solver.model.dofs import (
    END_FX,
    END_FY,
    END_MZ,
    EVERY_FX,
    EVERY_FY,
    EVERY_MZ,
    EVERY_RZ,
    PER_MEMBER,
    PER_NODE,
    RZ,
    START_FX,
    START_FY,
    START_MZ,
    UX,
    UY,
    dof_of,
)
from solver.model.frame import ROUNDING_SLOPE, Frame
from solver.numerics import matrices
from solver.numerics.arrays import Flags, Floats, Ints

_CHORD = AXIAL  # among a member's rotations, that of the chord takes the place of the elongation
TRANSVERSE = 4  # the coordinates of a member's movement across its axis


@dataclass(frozen=True, eq=False)
class Kinematics:
    """The relations that follow from a frame's geometry, hinges and supports, without any stiffness."""

    frame: Frame

    @property
    def size(self) -> int:
        """The number of degrees of freedom, restrained ones included."""
        return PER_NODE * len(self.frame.nodes)

    @cached_property
    def dofs(self) -> Ints:
        """The degrees of freedom at each member's start and end: (members, 6)."""
        nodes = self.frame.members.ends.T.repeat(PER_NODE, axis=0)
        directions = np.array([UX, UY, RZ, UX, UY, RZ])[:, None]
        return dof_of(nodes, directions).T

    @cached_property
    def _support_axes(self) -> tuple[Floats, Floats] | None:
        """The cosine and sine of each node's support angle, or None if no support is inclined."""
        angle = self.frame.nodes.angle
        return (_rounded(np.cos(angle)), _rounded(np.sin(angle))) if angle.any() else None

    @cached_property
    def end_directions(self) -> tuple[Floats, Floats]:
        """Each member's cosine and sine in the axes of its start node and of its end node: (members, 2)."""
        cosine, sine = (np.array([values, values]).T for values in self.frame.direction.T)
        if self._support_axes is None:
            return cosine, sine
        c, s = (values[self.frame.members.ends] for values in self._support_axes)
        return _rounded(cosine * c + sine * s), _rounded(sine * c - cosine * s)

    @cached_property
    def chord_rotation(self) -> Floats:
        """The chord rotation ψ per unit of each end displacement: (members, 6).

        ψ = ((w₂ − e₂ rz₂) − (w₁ + e₁ rz₁)) / L, where w = uy cos − ux sin is a node's movement across the
        member, e₁ and e₂ are the lengths of the rigid ends, and L is the clear length.
        """
        cosine, sine = self.end_directions
        rows = matrices.zero_blocks(len(cosine), PER_MEMBER)
        rows[:, START_FX], rows[:, START_FY] = sine[:, 0], -cosine[:, 0]
        rows[:, END_FX], rows[:, END_FY] = -sine[:, 1], cosine[:, 1]
        rows[:, EVERY_RZ] = -self.frame.members.rigid_ends
        rows /= self.frame.clear_length[:, None]
        return rows

    @cached_property
    def blocks(self) -> Floats:
        """Each member's compatibility matrix b, with v = b u: (members, 3, 6).

        The elongation is the difference of ux cos + uy sin between the ends; θ₁ = rz₁ − ψ and θ₂ = rz₂ − ψ.
        A column has the position of the end force that does work on its displacement.
        """
        cosine, sine = self.end_directions
        blocks = matrices.zero_blocks(len(cosine), BASIC_FORCES, PER_MEMBER)
        blocks[:, AXIAL, START_FX], blocks[:, AXIAL, START_FY] = -cosine[:, 0], -sine[:, 0]
        blocks[:, AXIAL, END_FX], blocks[:, AXIAL, END_FY] = cosine[:, 1], sine[:, 1]
        blocks[:, M_START] = blocks[:, M_END] = -self.chord_rotation
        blocks[:, M_START, START_MZ] += 1
        blocks[:, M_END, END_MZ] += 1
        return blocks

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The compatibility matrix B of the whole frame: (3 × members, degrees of freedom)."""
        matrix = matrices.block_rows(self.blocks, self.dofs, self.size)
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def hinged(self) -> Flags:
        """The basic forces that a hinge keeps at zero: (members, 3)."""
        hinges = self.frame.members.hinges
        return np.array([np.zeros(len(hinges), dtype=bool), *hinges.T]).T

    @cached_property
    def idle_rotations(self) -> Flags:
        """A flag for each node whose rotation is undefined, because no member and no support resists it."""
        nodes, members = self.frame.nodes, self.frame.members
        idle = ~nodes.restrained[:, RZ]
        idle[members.ends[~members.hinges | (members.rigid_ends > 0)]] = False
        return idle

    @cached_property
    def movable(self) -> Flags:
        """A flag for each degree of freedom that is neither fixed by a support nor an undefined rotation."""
        free = ~self.frame.nodes.held
        free[:, RZ] &= ~self.idle_rotations
        return free.ravel()

    @cached_property
    def dof_scale(self) -> Floats:
        """The scale of each degree of freedom: 1 for a translation, a typical length for a rotation.

        Displacement × scale is always a length and load / scale always a force, so they can be compared.
        """
        return np.array([[1.0, 1.0, self.frame.typical_length]]).repeat(len(self.frame.nodes), axis=0).ravel()

    @cached_property
    def basic_scale(self) -> Floats:
        """The scale of each basic deformation: 1 for the elongation, the clear length for a rotation."""
        clear = self.frame.clear_length
        return np.array([np.ones(len(clear)), clear, clear]).T

    def largest_force(self, basic_forces: Floats) -> Floats:
        """Return each case's largest basic force. An end moment counts as itself over the clear length."""
        return matrices.largest_by_row(basic_forces / self.basic_scale)

    def deformations(self, displacements: Floats) -> Floats:
        """Return the basic deformations v = B u, as (cases, members, 3), of displacements (cases, dofs)."""
        at_ends = displacements.take(self.dofs.T, axis=1)
        return np.einsum("kjm,cjm->ckm", self.blocks.transpose(1, 2, 0), at_ends).transpose(0, 2, 1)

    def resistance(self, basic_forces: Floats) -> Floats:
        """Return the node loads P = Bᵀ q, as (cases, dofs), that basic forces (cases, members, 3) resist."""
        forces = np.ascontiguousarray(basic_forces.transpose(0, 2, 1))
        return self._sum_at_nodes(np.einsum("kjm,ckm->cjm", self.blocks.transpose(1, 2, 0), forces))

    def _sum_at_nodes(self, forces: Floats) -> Floats:
        """Add up end forces in the nodes' axes: from (cases, 6, members) to (cases, degrees of freedom)."""
        return matrices.totals_by_row(self.dofs.T.ravel(), forces.reshape(len(forces), -1), self.size)

    def end_forces(self, basic_forces: Floats) -> Floats:
        """Return the local end forces (..., members, 6) that balance basic forces (..., members, 3).

        The shear is V = (M₁ + M₂) / L. The moment at a node is that at the face, plus V × the rigid end.
        """
        tension = basic_forces[..., AXIAL]
        at_start_face, at_end_face = basic_forces[..., M_START], basic_forces[..., M_END]
        shear = (at_start_face + at_end_face) / self.frame.clear_length
        start_offset, end_offset = self.frame.members.rigid_ends.T
        forces = np.empty((*shear.shape, PER_MEMBER))
        forces[..., START_FX], forces[..., END_FX] = -tension, tension
        forces[..., START_FY], forces[..., END_FY] = shear, -shear
        forces[..., START_MZ] = at_start_face + shear * start_offset
        forces[..., END_MZ] = at_end_face + shear * end_offset
        return forces

    @cached_property
    def rotation_blocks(self) -> Floats:
        """Each member's matrix that gives (ψ, θ₁, θ₂), the rotations on which geometric stiffness depends."""
        rows = self.blocks.copy(order="K")
        rows[:, _CHORD] = self.chord_rotation
        return rows

    def forces_of_couples(self, couples: Floats) -> Floats:
        """Return the local end forces of the three couples that do work on (ψ, θ₁, θ₂).

        The couple on the chord, such as the P-Δ moment, is carried by two opposite shears at the faces.
        """
        end_moments = couples * [0.0, 1.0, 1.0]
        forces = self.end_forces(end_moments)
        shear = couples[..., _CHORD] / self.frame.clear_length
        forces[..., START_FY] -= shear
        forces[..., END_FY] += shear
        forces[..., EVERY_MZ] -= shear[..., None] * self.frame.members.rigid_ends
        return forces

    @cached_property
    def transverse_blocks(self) -> Floats:
        """Each member's matrix that gives its four coordinates across its axis: (members, 4, 6).

        The coordinates are the start node's movement across the member, and the rotations ψ, θ₁ and θ₂.
        """
        cosine, sine = self.end_directions
        rows = matrices.zero_blocks(len(cosine), TRANSVERSE, PER_MEMBER)
        rows[:, 0, START_FX], rows[:, 0, START_FY] = -sine[:, 0], cosine[:, 0]
        rows[:, 1:] = self.rotation_blocks
        return rows

    def transverse_forces(self, generalized: Floats) -> Floats:
        """Return the local end forces that are equivalent to some generalized forces.

        Those forces do work on the four coordinates of `transverse_blocks` or the three of `rotation_blocks`.
        """
        forces = self.forces_of_couples(generalized[..., -BASIC_FORCES:])
        if generalized.shape[-1] == TRANSVERSE:
            forces[..., START_FY] += generalized[..., 0]
        return forces

    def gather(self, end_forces: Floats) -> Floats:
        """Return the node loads (cases, dofs) that local end forces (cases, members, 6) balance."""
        cosine, sine = (values.T for values in self.end_directions)
        rotated = end_forces.transpose(0, 2, 1).copy()
        fx, fy = rotated[:, EVERY_FX], rotated[:, EVERY_FY]
        rotated[:, EVERY_FX], rotated[:, EVERY_FY] = cosine * fx - sine * fy, sine * fx + cosine * fy
        return self._sum_at_nodes(rotated)

    def from_global(self, vectors: Floats) -> Floats:
        """Convert vectors (cases, nodes, 3) in global axes to (cases, dofs) in the supports' axes."""
        return self._rotate_axes(vectors, -1.0).reshape(len(vectors), -1)

    def to_global(self, vectors: Floats) -> Floats:
        """Convert vectors (cases, dofs) in the supports' axes to (cases, nodes, 3) in global axes."""
        return self._rotate_axes(vectors.reshape(len(vectors), len(self.frame.nodes), PER_NODE), 1.0)

    def _rotate_axes(self, vectors: Floats, sense: float) -> Floats:
        """Rotate each node's vector by `sense` (1 or −1) × the angle of its support."""
        if self._support_axes is None:
            return vectors
        cosine, sine = self._support_axes[0], sense * self._support_axes[1]
        x, y = vectors[..., UX], vectors[..., UY]
        return np.stack([cosine * x - sine * y, sine * x + cosine * y, vectors[..., RZ]], axis=-1)


def _rounded(cosines: Floats) -> Floats:
    """Make direction cosines exactly zero where they differ from it only by rounding, as cos 90° does."""
    return np.where(np.abs(cosines) < ROUNDING_SLOPE, 0.0, cosines)

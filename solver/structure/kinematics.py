"""Compatibility, v = B u, and its transpose, equilibrium, P = Bᵀ q.

u are the node displacements and P the node loads, by degree of freedom (see model/dofs.py). They are in the
axes of each node's support, which are the global axes unless the support is inclined. q holds each member's
basic forces: its tension and its end moments M₁ and M₂. v holds its basic deformations: its elongation and
its end rotations θ₁ and θ₂, measured from the chord, which itself rotates by ψ. The end moments act at the
faces, where any rigid ends stop, and the clear length L lies between the faces.

B is the compatibility matrix. See McGuire, Gallagher and Ziemian, Matrix Structural Analysis.
"""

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


class Kinematics:
    """The relations that follow from a frame's geometry, hinges and supports, without any stiffness."""

    def __init__(self, frame: Frame) -> None:
        self.frame, nodes, members = frame, frame.nodes, frame.members
        self.size = PER_NODE * len(nodes)  # the number of degrees of freedom, restrained ones included
        directions = np.array([UX, UY, RZ, UX, UY, RZ])[:, None]
        self.dofs: Ints = dof_of(members.ends.T.repeat(PER_NODE, axis=0), directions).T  # (members, 6)

        # These flags (members, 3) mark the basic forces that a hinge keeps at zero.
        self.hinged: Flags = np.array([np.zeros(len(members), dtype=bool), *members.hinges.T]).T
        # A node's rotation is undefined, or idle, if no member and no support resists it.
        self.idle_rotations: Flags = ~nodes.restrained[:, RZ]
        self.idle_rotations[members.ends[~members.hinges | (members.rigid_ends > 0)]] = False
        # A degree of freedom is movable unless a support fixes it or it is an idle rotation.
        movable = ~nodes.held
        movable[:, RZ] &= ~self.idle_rotations
        self.movable: Flags = movable.ravel()

        # Displacement × scale is always a length and load / scale always a force, so they can be compared.
        self.dof_scale: Floats = np.array([[1.0, 1.0, frame.typical_length]]).repeat(len(nodes), 0).ravel()
        # The scale of a basic deformation is 1 for the elongation, and the clear length for an end rotation.
        self.basic_scale: Floats = np.array([np.ones(len(members)), *[frame.clear_length] * 2]).T

        # Each member's cosine and sine are taken in the axes of its start and of its end node: (members, 2).
        cosine, sine = (np.array([values, values]).T for values in frame.direction.T)
        self._support_axes = None
        if nodes.angle.any():
            self._support_axes = _rounded(np.cos(nodes.angle)), _rounded(np.sin(nodes.angle))
            c, s = (values[members.ends] for values in self._support_axes)
            cosine, sine = _rounded(cosine * c + sine * s), _rounded(sine * c - cosine * s)
        self._cosine, self._sine = cosine, sine

        # The chord rotation is ψ = ((w₂ − e₂ rz₂) − (w₁ + e₁ rz₁)) / L, where w = uy cos − ux sin is a node's
        # movement across the member, e₁ and e₂ are the lengths of the rigid ends, and L is the clear length.
        self.chord_rotation = chord = matrices.zero_blocks(len(members), PER_MEMBER)  # per end displacement
        chord[:, START_FX], chord[:, START_FY] = sine[:, 0], -cosine[:, 0]
        chord[:, END_FX], chord[:, END_FY] = -sine[:, 1], cosine[:, 1]
        chord[:, EVERY_MZ] = -members.rigid_ends
        chord /= frame.clear_length[:, None]

        # Each member's compatibility matrix b (3 × 6) gives v = b u. The elongation is the difference of
        # ux cos + uy sin between the ends, and the end rotations are θ₁ = rz₁ − ψ and θ₂ = rz₂ − ψ. A column
        # has the position of the end force that does work on its displacement.
        self.blocks = blocks = matrices.zero_blocks(len(members), BASIC_FORCES, PER_MEMBER)
        blocks[:, AXIAL, START_FX], blocks[:, AXIAL, START_FY] = -cosine[:, 0], -sine[:, 0]
        blocks[:, AXIAL, END_FX], blocks[:, AXIAL, END_FY] = cosine[:, 1], sine[:, 1]
        blocks[:, M_START] = blocks[:, M_END] = -chord
        blocks[:, M_START, START_MZ] += 1
        blocks[:, M_END, END_MZ] += 1

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The compatibility matrix B of the whole frame: (3 × members, degrees of freedom)."""
        matrix = matrices.block_rows(self.blocks, self.dofs, self.size)
        matrix.eliminate_zeros()
        return matrix

    def largest_force(self, basic_forces: Floats) -> Floats:
        """Return each case's largest basic force. End moments are first divided by the clear length."""
        return matrices.largest_by_row(basic_forces / self.basic_scale)

    def deformations(self, displacements: Floats) -> Floats:
        """Return the basic deformations v = B u, as (cases, members, 3), of displacements (cases, dofs)."""
        at_ends = displacements.take(self.dofs.T, axis=1)
        return np.einsum("kjm,cjm->ckm", self.blocks.transpose(1, 2, 0), at_ends).transpose(0, 2, 1)

    def resistance(self, basic_forces: Floats) -> Floats:
        """Return the node loads P = Bᵀ q, as (cases, dofs), that basic forces (cases, members, 3) resist."""
        return self.node_loads(self.blocks, basic_forces)

    def node_loads(self, blocks: Floats, forces: Floats) -> Floats:
        """Return the node loads Σ bᵀ q, as (cases, dofs), that the members' `forces` q resist.

        `blocks` holds each member's matrix b, which gives the movements b u on which q does work.
        """
        forces = np.ascontiguousarray(forces.transpose(0, 2, 1))
        return self._sum_at_nodes(np.einsum("kjm,ckm->cjm", blocks.transpose(1, 2, 0), forces))

    def _sum_at_nodes(self, forces: Floats) -> Floats:
        """Add up end forces in the nodes' axes: from (cases, 6, members) to (cases, degrees of freedom)."""
        return matrices.totals_by_row(self.dofs.T.ravel(), forces.reshape(len(forces), -1), self.size)

    def end_forces(self, basic_forces: Floats) -> Floats:
        """Return the local end forces (..., members, 6) that balance basic forces (..., members, 3).

        The shear is V = (M₁ + M₂) / L. A node's moment is that at the face, plus V × the rigid end's length.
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

    @cached_property
    def transverse_blocks(self) -> Floats:
        """Each member's matrix that gives its four coordinates across its axis: (members, 4, 6).

        The coordinates are the start node's movement across the member, and the rotations ψ, θ₁ and θ₂.
        """
        rows = matrices.zero_blocks(len(self.blocks), TRANSVERSE, PER_MEMBER)
        rows[:, 0, START_FX], rows[:, 0, START_FY] = -self._sine[:, 0], self._cosine[:, 0]
        rows[:, 1:] = self.rotation_blocks
        return rows

    def transverse_forces(self, generalized: Floats) -> Floats:
        """Return the local end forces that are equivalent to some generalized forces.

        Those forces do work on the four coordinates of `transverse_blocks` or the three of `rotation_blocks`.
        The couple on the chord, such as the P-Δ moment, is carried by two opposite shears at the faces.
        """
        couples = generalized[..., -BASIC_FORCES:]
        forces = self.end_forces(couples * [0.0, 1.0, 1.0])
        shear = couples[..., _CHORD] / self.frame.clear_length
        forces[..., START_FY] -= shear
        forces[..., END_FY] += shear
        forces[..., EVERY_MZ] -= shear[..., None] * self.frame.members.rigid_ends
        if generalized.shape[-1] == TRANSVERSE:
            forces[..., START_FY] += generalized[..., 0]
        return forces

    def gather(self, end_forces: Floats) -> Floats:
        """Return the node loads (cases, dofs) that local end forces (cases, members, 6) balance."""
        cosine, sine = self._cosine.T, self._sine.T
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

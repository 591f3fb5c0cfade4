"""A space member is two plane members and a torsion bar, so its mechanics come from solver/members.

A member is one *piece*, or several where the mesh divides it. Each piece is laid out twice along the x axis
of a plane frame. The first *plane member* has its axial force and its bending in the local x-y plane. The
second has its torsion in place of the axial force, and its bending in the local x-z plane. An array with a
row for each plane member holds the first ones of all pieces, and then the second ones. Together they are the
space frame element of McGuire, Gallagher and Ziemian, Matrix Structural Analysis.

    the plane member's (fx, fy, mz) are (fx, fy, mz) in the first, and (mx, fz, −my) in the second
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solver.members.elasticity import Elasticity
from solver.members.variation import build_variation
from solver.model.frame import TENSION_ONLY, Frame, Nodes
from solver.model.space import FX, FY, FZ, MX, MY, MZ, NO_DIAPHRAGM, PER_MEMBER, PER_NODE, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import block_rows
from solver.numerics.small_matrices import solve_definite
from solver.space.mesh import Mesh, common_diaphragm

COMPONENTS = np.array([[FX, FY, MZ], [MX, FZ, MY]])  # the local components in each plane member
COMPONENT_SIGNS = np.array([[1.0, 1.0, 1.0], [1.0, 1.0, -1.0]])
AXIAL_ROWS = np.array([True, False, False] * 2)  # among the six end forces of a plane member
SLIDES = np.array([1.0, 1.0, 0.0] * 2)  # the releases that let an end slide; the others are hinges

# A rigid or inextensible member gets a nominal stiffness of these multiples of the elastic members' axial
# stiffness or, for members that only bend, of their bending stiffness. More would leave rounding in forces.
_OVER_AXIAL, _OVER_BENDING = 1e3, 1e6
_ALL_RIGID = 1e15  # where nothing is elastic, any stiffness serves under which no real load buckles a member
_ROUNDING = 1e-12


class MembersBuckle(ArithmeticError):
    """The error for `members` that buckle between their nodes, even if the nodes are held."""

    def __init__(self, members: Ints) -> None:
        self.members = members


class Elements:
    """The pieces of all members, with the matrices that do not depend on the loads.

    A plane member's *deformations* are its elongation, its two end rotations from the chord
    (members/basic_forces.py), the rotation of its chord, and the rotations of its two nodes. Only second
    order needs the last three. `places` are the pieces and distances at which loads act, begin or end. If
    `stretching` is false, members are taken as inextensible, except those that take only tension or only
    compression.
    """

    def __init__(self, frame: SpaceFrame, mesh: Mesh, places: tuple[Ints, Floats], stretching: bool) -> None:
        self.member, self.count = mesh.piece_member, len(mesh.piece_member)
        self.first = np.searchsorted(self.member, np.arange(len(frame.members) + 1))  # by member: first piece
        is_end = np.zeros((self.count, 2), dtype=bool)  # whether a piece's start and end are its member's
        is_end[self.first[:-1], 0] = is_end[self.first[1:] - 1, 1] = True
        members = frame.members
        self.nominal_stiffness = _nominal_stiffness(frame, stretching)

        self.plane_frame, locked, self.kept_by_floor = _plane_frame(
            frame, mesh, is_end, stretching, self.nominal_stiffness
        )
        piece, at = places
        self.variation = build_variation(
            self.plane_frame, np.append(piece, piece + self.count), np.tile(at, 2)
        )
        self.segments, self.elasticity = self.variation.segments, Elasticity(self.variation)
        self.rigid = np.tile(members.rigid[self.member], 2)
        self.basic_stiffness = _inverse(self.elasticity.flexibility)
        self.deformations = _deformations(self.plane_frame)
        self.to_local = _to_local(frame.axes[self.member], mesh.piece_ends, len(mesh.xyz))

        released = members.releases[self.member].reshape(-1, 2, PER_NODE) & is_end[..., None]
        # A shell holds both ends of each piece along it, so a rigidity that is zero is released in every one.
        on_shell = mesh.in_shell[mesh.piece_ends] & ~is_end & ~members.rigid[self.member, None]
        released[..., MX] |= on_shell & ~(members.J[self.member, None] > 0)
        released[..., MY] |= on_shell & (members.I_minor[self.member, None] == 0)
        released[:, 1, MX] &= ~released[:, 0, MX]  # one release frees the torsion; a second would let it spin
        # `free` flags the releases, and `springs` has their stiffness, both as plane members × 6 end forces.
        self.free = released[:, :, COMPONENTS].transpose(2, 0, 1, 3).reshape(-1, 6)
        self.kept_by_floor &= ~members.releases[self.member, FX::PER_NODE].any(axis=1)
        self.springs = np.zeros((2 * self.count, 6))
        self.springs[:, 2::3] = np.tile(np.where(is_end, members.end_springs[self.member], np.inf), (2, 1))
        self.springs[~np.isfinite(self.springs) | self.free] = 0.0
        self.free |= self.springs > 0
        locked[:, 1] &= ~self.springs.any(axis=1)  # it is the springs that bend
        self.locked = np.where(AXIAL_ROWS, locked[:, :1], locked[:, 1:])  # plane members × 6 end forces
        self.first_order = Condensed(self, self.basic_stiffness)

    def refuse_buckled(self, buckled: Ints) -> None:
        """Raise MembersBuckle for the members that these plane members belong to, if there are any."""
        if len(buckled):
            raise MembersBuckle(np.unique(self.member[buckled % self.count]))

    def end_forces(self, in_planes: Floats) -> Floats:
        """Return the twelve end forces of each whole member, from the six of each plane member."""
        split = in_planes.reshape(*in_planes.shape[:-2], 2, self.count, 2, 3)
        forces = np.empty((*in_planes.shape[:-2], len(self.first) - 1, PER_MEMBER))
        for end, pieces in enumerate((self.first[:-1], self.first[1:] - 1)):
            for plane in (0, 1):
                own = split[..., plane, :, end, :].take(pieces, axis=-2)
                forces[..., PER_NODE * end + COMPONENTS[plane]] = own * COMPONENT_SIGNS[plane]
        return forces


class Condensed:
    """The plane members' `stiffness` (6 × 6) at their nodes, with releases and end springs condensed out.

    `matrix` is each one's stiffness against its deformations B u + R r, where u are the movements of the
    nodes and r those across the releases and end springs. B and R give the deformations per unit of each.
    Static condensation eliminates r, which gives k = k_uu − k_ur k_rr⁻¹ k_ru. Raises MembersBuckle if k_rr is
    not positive definite.
    """

    def __init__(self, elements: Elements, matrix: Floats) -> None:
        self.nodal = nodal = elements.deformations[:, : matrix.shape[1]]  # B
        self.stiffness: Floats = nodal.swapaxes(1, 2) @ matrix @ nodal
        # The further matrices are formed only for the plane members with a release or an end spring.
        self.released = released = np.flatnonzero(elements.free.any(axis=1))
        free, self.internal = elements.free[released], nodal[released] * SLIDES  # R
        self.internal[:, [1, 2], [2, 5]] = 1.0  # a hinge changes only its own end's rotation from the chord
        self.internal *= free[:, None]
        on_releases = self.internal.swapaxes(1, 2) @ matrix[released]
        springs = np.eye(6) * np.where(free, elements.springs[released], 1.0)[:, None]
        own = on_releases @ self.internal + springs  # k_rr
        self.inverse, stable = solve_definite(own, np.eye(6) * free[:, None])
        elements.refuse_buckled(released[~stable])
        self.coupling = on_releases @ nodal[released]  # k_ru
        whole = self.stiffness[released]
        rest = whole - self.coupling.swapaxes(1, 2) @ self.inverse @ self.coupling
        sizes = np.sqrt(np.abs(np.diagonal(whole, axis1=1, axis2=2)))
        self.stiffness[released] = rest * (np.abs(rest) > _ROUNDING * sizes[:, None] * sizes[..., None])

    def _on_releases(self, restraint: Floats, span_forces: Floats) -> Floats:
        """Return the forces across the releases while the nodes and the releases are all held."""
        on_deformations = np.einsum("hdr,chd->chr", self.internal, restraint[:, self.released])
        return on_deformations + span_forces[:, self.released] * SLIDES

    def fixed_end_forces(self, restraint: Floats, span_forces: Floats) -> Floats:
        """Return the end forces while the nodes are held: cases × plane members × 6.

        `restraint` holds the forces that would keep every deformation at zero, and `span_forces` the end
        forces that the loads would cause in simply supported members.
        """
        forces = span_forces + np.einsum("hdu,chd->chu", self.nodal, restraint)
        slip = np.einsum("hrs,chs->chr", self.inverse, self._on_releases(restraint, span_forces))
        forces[:, self.released] -= np.einsum("hru,chr->chu", self.coupling, slip)
        return forces

    def own_movements(
        self, movements: Floats, restraint: Floats, span_forces: Floats
    ) -> tuple[Floats, Floats]:
        """Return the movements of the plane members' own ends, and the movements r across releases.

        The first differ from the nodes' `movements` where a force is released, so that an end slides. The
        second are cases × `self.released` × 6. The other arguments are those of `fixed_end_forces`.
        """
        forces = np.einsum("hru,chu->chr", self.coupling, movements[:, self.released])
        slips = -np.einsum("hrs,chs->chr", self.inverse, forces + self._on_releases(restraint, span_forces))
        own = movements.copy()
        own[:, self.released] += slips * SLIDES
        return own, slips


def _nominal_stiffness(frame: SpaceFrame, stretching: bool) -> float:
    """Return the stiffness of rigid parts, as force per length. It far exceeds that of typical members."""
    members, length = frame.members, frame.clear_length
    elastic = members.E * np.where(members.rigid, np.nan, 1.0)
    weaker = np.where(members.I_minor > 0, np.fmin(members.I, members.I_minor), members.I)
    over_bending = np.where((members.A > 0) & stretching, _OVER_AXIAL, _OVER_BENDING)
    families = (
        _OVER_AXIAL * elastic * members.A / length * stretching,
        _OVER_AXIAL * frame.panels.E * frame.panels.thickness,
        over_bending * 12 * elastic * weaker / length**3 * ~members.truss,
    )

    def typical(values: Floats) -> float:
        known = values[(values > 0) & (values < np.inf)]
        return float(np.quantile(known, 0.75)) if len(known) else 0.0

    of_members, of_springs = max(map(typical, families)), _OVER_AXIAL * typical(frame.nodes.springs[:, :3])
    if of_members:  # a huge spring stands for a rigid support, and rounding would swamp anything stiffer
        return float(np.clip(of_springs, of_members, _OVER_AXIAL * of_members))
    turning = np.append(frame.nodes.springs[:, 3:], members.end_springs) / frame.typical_length**2
    return of_springs or _OVER_BENDING * typical(turning) or _ALL_RIGID


def _plane_frame(
    frame: SpaceFrame, mesh: Mesh, is_end: Flags, stretching: bool, nominal: float
) -> tuple[Frame, Flags, Flags]:
    """Return the plane members as a 2D frame, flags for their locked rigidities, and flags for the pieces.

    The frame's members have E = G = 1, and their rigidities in place of A, I and the shear area. A *locked*
    rigidity stands for an infinite one: it has a large finite value, and the solver later corrects for the
    little that it deforms. Each plane member has two such flags, axial and bending. The last result flags the
    inextensible pieces whose length a rigid floor keeps. Their axial rigidity is not locked.
    """
    members, typical = frame.members.select(mesh.piece_member), frame.typical_length
    rigid, length = members.rigid, np.diff(mesh.piece_span)[:, 0]
    in_floor = common_diaphragm(mesh.diaphragm[mesh.piece_ends]) != NO_DIAPHRAGM
    in_floor &= frame.direction[mesh.piece_member, 1] == 0
    inextensible = (rigid | np.isnan(members.A) | (not stretching)) & (members.one_way == 0)
    # Where their axial forces are statically indeterminate, inextensible members share them by E A / L.
    share = np.nan_to_num(members.E, nan=1.0) * np.nan_to_num(members.A, nan=1.0)
    share = np.clip(share / np.median(share[inextensible]), 0.1, 10) if inextensible.any() else share
    axial = np.where(inextensible, nominal * typical * share, members.E * members.A)
    axial = np.where(inextensible & in_floor, axial / _OVER_BENDING, axial)  # the floor keeps their length

    # Where a member lacks a rigidity, that action is released, so any value that keeps it straight will do.
    unbending = np.where(rigid, nominal * typical * length**2 / 12, axial * length**2)
    given = np.array([members.G * members.J, members.E * members.I, members.E * members.I_minor])
    counts = (given > 0) & ~rigid & (members.one_way != TENSION_ONLY)
    torsion, major, minor = np.where(counts, given, unbending)
    shear = np.where(rigid, np.nan, members.G * [members.shear_area, members.shear_area_minor])

    count = 2 * len(length)
    xy = np.zeros((2 * count, 2))
    xy[1::2, 0] = np.tile(length, 2)
    nothing, never = np.zeros((2 * count, 3)), np.zeros((2 * count, 3), dtype=bool)
    nodes = Nodes([""] * len(xy), xy, never, nothing, nothing[:, 0], nothing[:, :2], never[:, 0])
    plane_members = replace(
        members.select(np.tile(np.arange(len(length)), 2)),
        ends=np.arange(2 * count).reshape(-1, 2),
        E=np.ones(count),
        G=np.ones(count),
        A=np.append(axial, torsion),
        I=np.append(major, minor),
        shear_area=shear.ravel(),
        depth=np.append(members.depth, members.width),
        rigid=never[:count, 0],
        rigid_ends=np.tile(members.rigid_ends * is_end, (2, 1)),
    )
    locked = np.column_stack([np.append(inextensible & ~in_floor, rigid), np.tile(rigid, 2)])
    return Frame(nodes, plane_members), locked, inextensible & in_floor


def _inverse(flexibility: Floats) -> Floats:
    """Invert flexibility matrices, in which the axial term stands alone beside a 2 × 2 block for bending."""
    stiffness, (a, b, c) = np.zeros(flexibility.shape), flexibility[:, [1, 1, 2], [1, 2, 2]].T
    stiffness[:, 0, 0] = 1 / flexibility[:, 0, 0]
    stiffness[:, [1, 1, 2, 2], [1, 2, 1, 2]] = (np.array([c, -b, -b, a]) / (a * c - b * b)).T
    return stiffness


def _deformations(frame: Frame) -> Floats:
    """Return B, the six deformations of each plane member per unit of (u₁, v₁, θ₁, u₂, v₂, θ₂).

    With rigid ends of lengths a and b, the chord of the clear length L between them turns by
    ψ = [(v₂ − b θ₂) − (v₁ + a θ₁)] / L.
    """
    unit, (a, b) = np.eye(6), frame.members.rigid_ends.T[..., None]
    chord = (unit[4] - b * unit[5] - unit[1] - a * unit[2]) / frame.clear_length[:, None]
    rows = unit[3] - unit[0], unit[2] - chord, unit[5] - chord, chord, unit[2], unit[5]
    return np.stack(np.broadcast_arrays(*rows), axis=1)


def _to_local(axes: Floats, ends: Ints, nodes: int) -> sparse.csr_array:
    """Return the matrix from the nodes' global movements to the end movements of every plane member."""
    components = COMPONENTS[:, None, None, :]  # plane, piece, end, component
    piece = np.arange(len(axes))[:, None, None]
    cosines = axes[piece, components % 3] * COMPONENT_SIGNS[:, None, None, :, None]
    columns = (PER_NODE * ends[..., None] + components // 3 * 3)[..., None] + np.arange(3)
    rows = np.broadcast_to(cosines, columns.shape).reshape(-1, 1, 3)
    matrix = block_rows(rows, columns.reshape(-1, 3), PER_NODE * nodes)
    matrix.eliminate_zeros()
    return matrix

"""The nodes and members of a plane frame as arrays, whose rows are in the order of the job document.

Nothing changes the arrays once they are built.
"""

from dataclasses import dataclass, fields
from functools import cached_property, reduce
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from solver.model.dofs import DISPLACEMENTS, FORCES, UY
from solver.numerics.arrays import Flags, Floats, Ints

HAUNCH_SHAPES = ("straight", "parabolic", "stepped")
HAUNCH_POWERS = np.array([1, 2, 0])  # each shape deepens as this power of the distance into the haunch

TENSION_ONLY, COMPRESSION_ONLY = 1, -1  # the sign of the axial force that such a member can carry

# A slope this small is rounding in the coordinates, such as 0.1 + 0.2 against 0.3.
ROUNDING_SLOPE = 1e-12
STEEP = 0.72  # the sine above which a member is a column: a little over 45°
FLAT = 0.26  # the sine below which a member is a girder: 15°


@dataclass(frozen=True, eq=False)
class NamedRows:
    """Things that have ids, such as nodes or members. Every other field has one row for each of them."""

    ids: list[str]

    def __len__(self) -> int:
        return len(self.ids)

    def select(self, chosen: Ints) -> Self:
        """Return a copy that has only the rows at the indices `chosen`."""
        arrays = (getattr(self, part.name).take(chosen, axis=0) for part in fields(self)[1:])
        return type(self)(list(map(self.ids.__getitem__, chosen.tolist())), *arrays)


@dataclass(frozen=True, eq=False)
class Nodes(NamedRows):
    """The joints and their supports, one row for each node."""

    xy: Floats
    held: Flags  # ux, uy, rz in the support's own axes: held rigidly
    springs: Floats  # the same three: the stiffness of a spring, or 0
    angle: Floats  # the counterclockwise turn of the support's axes, in radians
    mass: Floats  # nodes × 2: the mass that acts in x, and in y
    lifts_off: Flags  # the support's uy pushes but does not pull

    @cached_property
    def restrained(self) -> Flags:
        """Flags (nodes, 3) for the directions that are held rigidly or by a spring."""
        return self.held | (self.springs > 0)

    @cached_property
    def is_supported(self) -> Flags:
        return reduce(np.logical_or, self.restrained.T)

    @cached_property
    def supported(self) -> Ints:
        """The indices of the nodes that have a support."""
        return self.is_supported.nonzero()[0]


@dataclass(frozen=True, eq=False)
class Members(NamedRows):
    """The members' properties, with one row for each member and NaN for a property that is not given.

    Where an array has two columns, they are for the member's start and its end.
    """

    ends: Ints  # the indices of the start node and the end node
    E: Floats
    I: Floats
    A: Floats  # the area as it counts for stiffness
    gross_area: Floats  # the area as it counts for weight and mass, without any stiffness factor
    alpha: Floats  # coefficient of thermal expansion
    depth: Floats
    unit_weight: Floats
    density: Floats
    density_is_the_materials: Flags  # the density comes from a named material, and was not written out
    G: Floats
    shear_area: Floats
    rigid: Flags  # neither bends nor stretches
    truss: Flags  # hinged at both ends, needs no I, and passes the loads along it to its nodes
    one_way: Ints  # of a truss member: TENSION_ONLY, COMPRESSION_ONLY, or 0 for both ways
    foundation: Floats  # the modulus of an elastic foundation, as force per length per movement; 0 for none
    hinges: Flags  # a spring of no stiffness counts as a hinge
    end_springs: Floats  # infinite where the connection is not semi-rigid, also at a hinge
    rigid_ends: Floats  # the length next to the node that does not deform, or 0
    haunch_length: Floats  # measured from the node; 0 where there is no haunch
    haunch_ratio: Floats  # the depth at the node over the unhaunched depth; 1 where there is no haunch
    haunch_shape: Ints  # index into HAUNCH_SHAPES
    shape: Ints  # of the cross-section, as solver.model.shapes numbers them; 0 for none
    shape_sizes: Floats  # as solver.model.shapes orders them
    section_names: NDArray[np.object_]  # for reports: the section's name, or else the profile's; "" for none
    profile_names: NDArray[np.object_]  # as the catalogue spells it; "" for none

    @cached_property
    def released(self) -> Flags:
        """Flags for the member ends that can rotate relative to their node."""
        return self.hinges | np.isfinite(self.end_springs)

    @property
    def lack_sections(self) -> Flags:
        """Flags for the members that bend but lack E or I. Only the approximate methods accept them."""
        return np.isnan(self.E * self.I) & ~self.rigid & ~self.truss

    @property
    def has_relative_stiffness(self) -> bool:
        """Whether the stiffnesses seem only relative, which gives true forces but meaningless movements.

        That is assumed if at least half of the members have E = 1, or have I = 1 and no area.
        """
        return bool(((self.E == 1) | ((self.I == 1) & np.isnan(self.A))).mean() >= 0.5)


@dataclass(frozen=True, eq=False)
class Frame:
    """The nodes and the members, with the geometry that follows from them."""

    nodes: Nodes
    members: Members

    # The names of a node's components. Its translations come first, one for each of its coordinates.
    displacements: ClassVar[tuple[str, ...]] = DISPLACEMENTS
    forces: ClassVar[tuple[str, ...]] = FORCES

    @property
    def vertical(self) -> int:
        """The index of the coordinate that points up, and so of the vertical translation."""
        return UY

    @property
    def points(self) -> Floats:
        """The coordinates of each node: two in a plane frame, and three in a space frame."""
        return self.nodes.xy

    @cached_property
    def chord(self) -> Floats:
        """The vector from each member's start to its end."""
        points, ends = self.points, self.members.ends
        return points.take(ends[:, 1], axis=0) - points.take(ends[:, 0], axis=0)

    @cached_property
    def length(self) -> Floats:
        return np.hypot(self.chord[:, 0], self.chord[:, 1])

    @cached_property
    def direction(self) -> Floats:
        """The cosine and the sine of the angle from global x to each member's local x axis."""
        cosines = self.chord / self.length[:, None]
        return np.where(np.abs(cosines) < ROUNDING_SLOPE, 0.0, cosines)

    @cached_property
    def axes(self) -> Floats:
        """Members × 2 × 2: the local x and y of each member, as rows in global components."""
        return np.stack([self.direction, self.direction[:, ::-1] * [-1, 1]], axis=1)

    @cached_property
    def clear_length(self) -> Floats:
        """The length of each member between its rigid ends."""
        return self.length - self.members.rigid_ends[:, 0] - self.members.rigid_ends[:, 1]

    @cached_property
    def typical_length(self) -> float:
        """The members' mean length. Dividing a moment by it gives a value comparable with a force."""
        return float(self.length.sum()) / len(self.length)

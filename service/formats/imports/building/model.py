"""The structure in the neutral (program-independent) model of a building. The module `loads` has its loads.

A reader fills a `BuildingModel` and returns it. `building.to_draft` makes a job of it: of the whole building,
or of one frame. The reader knows the file's syntax and its program's conventions, and nothing about jobs.

- Numbers are in one consistent set of units, `BuildingModel.units`. Mass is force × s² / length.
- Points and vectors are in the file's own X, Y and Z, which are right-handed. `BuildingModel.up` is upward.
- Things refer to each other directly, not by name. Names are the file's own, and need not be unique.
- `source` says where a thing stands in the file, for messages: "line 12", "sheet Joint Coordinates, row 4".
- The "overlay" is a partial job document that the user sends with the file, and whose values override it.
- A member's local axes are 1 along it, 2 along the depth of its section, and 3 = 1 × 2.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from service.formats.imports.common.draft import Warnings
from solver.numerics.arrays import Floats

Vector = Floats | Sequence[float]  # X, Y, Z
RIGID = math.inf
XYZ = np.eye(3)  # the unit vectors along X, Y and Z
XYZ.flags.writeable = False
ALIGNED = 1e-4  # sine of the largest angle between directions that count as parallel


class Fixity(NamedTuple):
    """The restraint of a joint by the ground, or of a member's end by its joint.

    `stiffness` has six values, along three axes and then about them: 0 is free, RIGID is held, and a number
    is a spring. None is a direction for which the file gives no value. `axes` has those axes as rows; without
    it they are X, Y and Z for a support, and 1, 2 and 3 for a member's end.

    For example, a hinge has the stiffness (RIGID,) * 4 + (0, 0).
    """

    stiffness: Sequence[float | None]
    axes: Floats | None = None


class Part:
    """The base class of joints, members and panels."""

    __slots__ = ()
    name: str
    source: str

    @property
    def where(self) -> str:
        """The part's name with its place in the file, for messages."""
        return named_place(self.name, self.source)


@dataclass(eq=False, slots=True)
class SpaceJoint(Part):
    """A point at which members meet. Having the same position does not connect two joints."""

    name: str
    position: Vector
    source: str
    support: Fixity | None = None
    lifts_off: bool = False  # the support pushes upward, but does not pull
    mass: Vector = (0.0, 0.0, 0.0)  # the mass that acts along each of X, Y and Z
    rotary_mass: Vector = (0.0, 0.0, 0.0)  # the moments of inertia about X, Y and Z
    diaphragm: str | None = None  # joints of one rigid diaphragm and one level move sideways together

    def add_springs(self, stiffness: Vector, lifts_off: bool) -> None:
        """Add springs to the joint's support. `stiffness` has three values along the axes, or all six.

        `lifts_off` makes the support act in compression only.
        """
        before = self.support or Fixity([0.0] * 6)
        total = np.array(before.stiffness, dtype=float)
        total[: len(stiffness)] += stiffness
        self.support, self.lifts_off = Fixity(total.tolist(), before.axes), self.lifts_off or lifts_off


@dataclass(eq=False, slots=True)
class SpaceMaterial:
    """A material, with None for a value that the file lacks. Members deform in shear only if it has a `G`."""

    E: float | None = None
    G: float | None = None
    alpha: float | None = None
    unit_weight: float | None = None
    density: float | None = None

    def known(self, *keys: str) -> dict[str, float]:
        """Return those of the named values that the file gives, leaving out any that is 0."""
        return {key: value for key in keys if (value := getattr(self, key))}


class Modifiers(NamedTuple):
    """Factors on the properties of a section or a member. The pairs are (I33, I22) and (As2, As3)."""

    area: float = 1.0
    inertias: tuple[float, float] = (1.0, 1.0)
    shear_areas: tuple[float, float] = (1.0, 1.0)  # 0 turns shear deformation off
    weight: float = 1.0
    mass: float = 1.0
    torsion: float = 1.0


@dataclass(eq=False)
class SpaceSection:
    """A cross-section with its material, before any modifier. `building.shapes` makes the usual ones.

    Each pair is for bending in the 1-2 plane, and then in the 1-3 plane: (I33, I22), (As2, As3), and (depth,
    width). A shear area of 0 means no shear deformation. For a section whose properties are not known, give
    only the name, the source and the material. A job that uses it is then refused, unless the overlay gives
    the properties.
    """

    name: str
    source: str
    material: SpaceMaterial
    area: float | None = None
    inertias: tuple[float, float] | None = None
    shear_areas: tuple[float, float] = (0.0, 0.0)
    sizes: tuple[float, float] | None = None
    torsion: float | None = None  # Saint-Venant's constant J
    modifiers: Modifiers = field(default=Modifiers())  # a reader includes them in those of each member
    has_known_centroid: bool = False  # its level is then given by `centroid_rise`
    centroid_rise: float = 0.0  # the height of its centroid above half its depth

    def in_space(self, name: str, warnings: Warnings) -> dict[str, float]:
        """Return the properties that are known, under their keys in a 3D job.

        `name` is the job's name for the section. It and `warnings` are used only by subclasses, to warn of
        properties that they estimate.
        """
        minor = self.in_plane(np.array([0.0, 1.0]), name, warnings)
        values = {f"{key}_minor": minor[key] for key in ("I", "shear_area") if key in minor}
        values |= {"J": self.torsion} if self.torsion else {}
        return self.in_plane(np.array([1.0, 0.0]), name, warnings) | values

    def name_for(self, depthwise: Floats) -> str:
        """Return the job's name for the section when it deflects along `depthwise`, given in axes 2 and 3.

        The name gains " minor" for bending in the 1-3 plane and " turned" for skew bending, unless the
        section is alike in both planes.
        """
        pairs = (self.inertias or (0, 1)), self.shear_areas, self.sizes or (0, 0)
        if not depthwise[1] or all(math.isclose(*pair) for pair in pairs):
            return self.name
        return self.name + (" turned" if depthwise[0] else " minor")

    def in_plane(self, depthwise: Floats, name: str, warnings: Warnings) -> dict[str, float]:
        """Return those of A, I, shear_area and depth that are known, for bending in one plane.

        The member deflects along the unit vector `depthwise`, which is given in axes 2 and 3. With α the
        angle from axis 2 to that vector, I = I33 cos² α + I22 sin² α. This holds while the member cannot move
        out of that plane.
        """
        values = {
            "A": self.area,
            "I": self.inertias and depthwise**2 @ self.inertias,
            "shear_area": depthwise**2 @ self.shear_areas,
            "depth": self.sizes and np.abs(depthwise) @ self.sizes,
        }
        return {key: float(value) for key, value in values.items() if value}


@dataclass(eq=False, slots=True)
class SpaceMember(Part):
    """A straight member. Each pair is for its start and its end. Its joints must not lie at one place.

    `axes` has the local axes 1, 2 and 3 as rows. `is_oriented` is False if the file does not fix them. The
    section's depth is then taken to lie in the plane of the frame, or upright in a 3D job, with a warning.
    """

    name: str
    start: SpaceJoint
    end: SpaceJoint
    section: SpaceSection
    axes: Floats
    source: str
    is_oriented: bool = True
    modifiers: Modifiers = field(default=Modifiers())
    releases: tuple[Fixity | None, Fixity | None] = (None, None)  # None is a rigid connection
    action: Literal["frame", "truss", "tension_only", "compression_only"] = "frame"
    is_meshed: bool = False  # joined to each joint that lies on it, and to each meshed member that it crosses
    joins_crossings: bool = True  # False keeps a meshed member apart from those that cross it
    through: Sequence[tuple[SpaceJoint, Fixity | None]] = ()  # more joints that the file joins it to
    offsets: tuple[Vector, Vector] | None = None  # from each joint to the end of the axis: a rigid link
    end_zones: tuple[float, float] = (0.0, 0.0)  # lengths of the axis that lie within the joints
    rigid_zone: float = 0.0  # the share of each end zone that is rigid
    weighs_clear_length: bool = False  # the end zones have no self weight
    # A tapered member has its midspan `section`. `taper` gives the factors on that at a share of its length.
    taper: Callable[[float], Modifiers] | None = None
    foundation: Vector | None = None  # a line spring: its stiffness per length along X, Y and Z
    lifts_off: bool = False  # the line spring pushes upward, but does not pull

    @property
    def ends(self) -> Floats:
        """The start and the end of the member's axis, as two rows of X, Y and Z. They include any offsets."""
        joints = np.array([self.start.position, self.end.position], dtype=float)
        return joints if self.offsets is None else joints + np.array(self.offsets)

    @property
    def length(self) -> float:
        return math.dist(*(self.ends if self.offsets else (self.start.position, self.end.position)))

    def point_at(self, at: float) -> Floats:
        """Return the point on the axis at a distance from its start."""
        start, end = self.ends
        return start + (end - start) * at / self.length

    @property
    def weightless_ends(self) -> tuple[float, float]:
        """The lengths at the start and the end that have no self weight."""
        return self.end_zones if self.weighs_clear_length else (0.0, 0.0)

    @property
    def weight(self) -> float:
        """The weight per length."""
        return (self.section.area or 0.0) * (self.section.material.unit_weight or 0.0) * self.modifiers.weight

    @property
    def mass(self) -> float:
        """The mass per length."""
        return (self.section.area or 0.0) * (self.section.material.density or 0.0) * self.modifiers.mass


class Shell(NamedTuple):
    """The properties that give a wall or a slab its stiffness. A membrane has a `bending` factor of 0."""

    material: SpaceMaterial
    thickness: float
    membrane: float = 1.0  # the factor on its stiffness in its plane
    bending: float = 1.0  # the factor on its stiffness across its plane
    is_element: bool = False  # the file's program takes it as one finite element, and does not divide it


@dataclass(eq=False, slots=True)
class SpacePanel(Part):
    """A flat area: a floor, a roof or a wall, as its slope tells.

    In a 3D job, a panel that has a `shell` adds stiffness. A panel without one, and any panel when a single
    frame is imported, only passes its loads to the beams in its plane. Those beams need not end at its
    corners.
    """

    name: str
    corners: Floats  # (corners, 3), in order around it
    source: str
    joints: Sequence[SpaceJoint] = ()  # at the corners, if the file has joints there
    shell: Shell | None = None
    weight: float = 0.0  # per area, which each case takes by its `self_weight`
    mass: float = 0.0  # per area
    span: Vector | None = None  # the direction in which it spans one way; None is by 45° lines
    holes: Sequence[Floats] = ()  # the corners of each
    is_opening: bool = False  # it is a hole in every floor of its plane
    is_cladding: bool = False  # it has no stiffness in the file's own program either
    beams: frozenset[SpaceMember] | None = None  # the only ones that take its load; None is all in its plane
    axes: Floats = field(default_factory=lambda: XYZ)  # local 1, 2 and 3 as rows, for a reader's own use
    diaphragm: str | None = None  # the name of the diaphragm that its joints are to belong to

    @property
    def area_vector(self) -> Floats:
        """Return the panel's area times its unit normal, by Newell's formula. Holes are not subtracted."""
        (x0, y0, z0), *others = self.corners.tolist()
        x = y = z = 0.0
        for (a, b, c), (d, e, f) in pairwise((u - x0, v - y0, w - z0) for u, v, w in others):
            x, y, z = x + b * f - c * e, y + c * d - a * f, z + a * e - b * d
        return np.array([x / 2, y / 2, z / 2])

    @property
    def area(self) -> float:
        return math.hypot(*self.area_vector.tolist())


class GridLine(NamedTuple):
    """A named line in plan, through two points. The heights of the points are ignored."""

    name: str
    start: Vector
    end: Vector


def axes_toward(start: Vector, end: Vector, depthwise: Vector, degrees: float = 0.0) -> Floats:
    """Return a member's local axes as rows.

    Axis 1 runs from `start` to `end`. Axis 2 points as nearly along `depthwise` as it can, and axes 2 and 3
    are then turned about axis 1 by `degrees`.
    """
    chord = tuple(float(far - near) for near, far in zip(start, end, strict=True))
    return _axes(chord, tuple(depthwise), degrees)


@lru_cache(maxsize=4096)
def _axes(chord: tuple[float, ...], depthwise: tuple[float, ...], degrees: float) -> Floats:
    """Compute `axes_toward` for the start-to-end vector `chord`. The array is cached, so it is read-only."""
    one = np.divide(chord, math.hypot(*chord))
    two = depthwise - (one @ depthwise) * one
    two /= math.hypot(*two)
    three = one[[1, 2, 0]] * two[[2, 0, 1]] - one[[2, 0, 1]] * two[[1, 2, 0]]
    cos, sin = round(math.cos(math.radians(degrees)), 15), round(math.sin(math.radians(degrees)), 15)
    axes = np.array([one, cos * two + sin * three, cos * three - sin * two])
    axes.flags.writeable = False
    return axes


class UniqueNames:
    """A maker of unique ids. A name is kept on its first use, and gains " (2)", " (3)" and so on after."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._repeats: dict[str, int] = {}

    def take(self, wanted: str) -> str:
        name = wanted = wanted.strip()[:80] or "unnamed"
        while name in self._taken:
            self._repeats[wanted] = self._repeats.get(wanted, 1) + 1
            name = f"{wanted} ({self._repeats[wanted]})"
        self._taken.add(name)
        return name


def named_place(name: str, source: str) -> str:
    """Return a name with its place in the file, such as "B1 (line 12)", unless the place names it already."""
    return source if not name or f"“{name}”" in source else f"{name} ({source})"

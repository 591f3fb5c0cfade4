"""A whole building as arrays: a space frame with its rigid floors, walls and slabs.

The classes extend those of a plane frame, so code that needs only names, lengths and heights works on both.
A node has six degrees of freedom, and a member has twelve end forces: six at its start, then six at its end.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from solver.model.frame import ROUNDING_SLOPE, Frame, Members, NamedRows, Nodes
from solver.model.loads import (
    LineLoads,
    Loads,
    LoadTable,
    NodeLoads,
    PointLoads,
    Settlements,
    Temperatures,
    _column,
)
from solver.numerics.arrays import Flags, Floats, Ints

AXES = ("x", "y", "z")
DISPLACEMENTS = ("ux", "uy", "uz", "rx", "ry", "rz")
FORCES = ("fx", "fy", "fz", "mx", "my", "mz")
FX, FY, FZ, MX, MY, MZ = range(len(FORCES))
PER_NODE, PER_MEMBER = len(FORCES), 2 * len(FORCES)
MOVES, TURNS = slice(0, 3), slice(3, 6)  # the translations and the rotations among a node's six
NO_DIAPHRAGM = -1

PLUMB = 1e-3  # a member that leans by less than this has the axes of a plumb one
STEEPEST_FLOOR = 0.34  # the cosine of 70°; a steeper panel is a wall


@dataclass(frozen=True, eq=False)
class SpaceNodes(Nodes):
    """The joints of a building. `held`, `springs` and `mass` have six columns, in global axes.

    The inherited `xy` holds each node's x and its height. `lifts_off` flags the supports that can push the
    node up but cannot pull it down.
    """

    xyz: Floats
    diaphragm: Ints  # a position in `SpaceFrame.diaphragms`, or NO_DIAPHRAGM


@dataclass(frozen=True, eq=False)
class SpaceMembers(Members):
    """The members of a building. `I`, `shear_area` and `depth` are for bending in the local x-y plane.

    `hinges` and `end_springs` act in both planes of bending. Every member that has an E has a G.
    """

    I_minor: Floats
    shear_area_minor: Floats
    J: Floats
    width: Floats
    roll: Floats  # in radians
    releases: Flags  # members × 12: the end forces that are zero, those of `hinges` included


@dataclass(frozen=True, eq=False)
class Panels(NamedRows):
    """The walls and slabs, with one row for each.

    A panel with a thickness is a shell. One without has no stiffness, and only passes its load to the frame.
    """

    rings: list[list[Ints]]  # the nodes around each panel, and then those around each of its openings
    thickness: Floats
    E: Floats
    poisson: Floats
    unit_weight: Floats
    density: Floats
    density_is_the_materials: Flags
    membrane_factor: Floats
    bending_factor: Floats
    divided: Flags  # false where the panel is itself an element of the user's own mesh
    span: Floats  # panels × 3: the direction in which a one-way floor spans, or NaN

    @property
    def is_shell(self) -> Flags:
        return ~np.isnan(self.thickness)

    @property
    def weight_per_area(self) -> Floats:
        return self.unit_weight * self.thickness


@dataclass(frozen=True, eq=False)
class SpaceFrame(Frame):
    """The nodes, members, panels and rigid floors, with the geometry that follows from them."""

    nodes: SpaceNodes
    members: SpaceMembers
    panels: Panels
    diaphragms: list[str]
    grids: dict[str, Floats]  # two points in plan for each named grid line
    up: int  # the axis that points upward: 1 or 2

    displacements: ClassVar = DISPLACEMENTS
    forces: ClassVar = FORCES

    @property
    def vertical(self) -> int:
        return self.up

    @property
    def plan_axes(self) -> list[int]:
        """The two horizontal axes: x and y, or x and z."""
        return [0, 3 - self.up]

    def in_plan(self, angle: Floats | float) -> Floats:
        """Return the unit vectors (..., 3) at these angles, in radians from x toward the other plan axis."""
        vectors = np.zeros((*np.shape(angle), 3))
        vectors[..., self.plan_axes] = np.stack([np.cos(angle), np.sin(angle)], axis=-1)
        return np.where(np.abs(vectors) < ROUNDING_SLOPE, 0.0, vectors)

    @property
    def points(self) -> Floats:
        return self.nodes.xyz

    @cached_property
    def length(self) -> Floats:
        return np.linalg.norm(self.chord, axis=1)

    @cached_property
    def direction(self) -> Floats:
        """The cosine and the sine of each member's slope, in the vertical plane through it."""
        along = self.axes[:, 0]
        return np.column_stack([np.hypot(*along[:, self.plan_axes].T), along[:, self.up]])

    @cached_property
    def axes(self) -> Floats:
        """Members × 3 × 3: the local x, y and z of each member, as rows in global components.

        Local x runs from start to end. Local y is perpendicular to it and points as nearly upward as it can,
        or toward global x in a vertical member. Local z = x × y. The angle `roll` then turns y toward z.
        """
        x = self.chord / self.length[:, None]
        x[np.abs(x) < ROUNDING_SLOPE] = 0.0
        plumb = np.hypot(*x[:, self.plan_axes].T) < PLUMB
        toward = np.eye(3)[np.where(plumb, 0, self.up)]
        y = toward - x * (toward * x).sum(axis=1, keepdims=True)
        y /= np.linalg.norm(y, axis=1, keepdims=True)
        z, cos, sin = np.cross(x, y), np.cos(self.members.roll)[:, None], np.sin(self.members.roll)[:, None]
        axes = np.stack([x, cos * y + sin * z, cos * z - sin * y], axis=1)
        return np.where(np.abs(axes) < ROUNDING_SLOPE, 0.0, axes)

    @cached_property
    def typical_length(self) -> float:
        """The mean length of the members or, if there are none, of the first edge of each panel."""
        if len(self.members):
            return float(self.length.mean())
        edges = self.nodes.xyz[[rings[0][:2] for rings in self.panels.rings]]
        return float(np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1).mean())

    @cached_property
    def panel_areas(self) -> Floats:
        """Panels × 3: the unit normal of each panel, times its area net of openings."""
        rings = [ring for each in self.panels.rings for ring in each]
        if not rings:
            return np.zeros((0, 3))
        sizes, counts = np.array(list(map(len, rings))), np.array(list(map(len, self.panels.rings)))
        first, outline = sizes.cumsum() - sizes, counts.cumsum() - counts
        points = self.nodes.xyz[np.concatenate(rings)]
        points -= points[first].repeat(sizes, axis=0)
        # Each ring begins at its own origin, so the step from one ring to the next adds no area.
        vectors = np.add.reduceat(np.cross(points, np.roll(points, -1, axis=0)), first) / 2
        areas = np.linalg.norm(vectors, axis=1)
        net = 2 * areas[outline] - np.add.reduceat(areas, outline)
        return vectors[outline] * (net / np.where(areas[outline] > 0, areas[outline], 1.0))[:, None]

    @cached_property
    def carrying(self) -> Flags:
        """Flags for the shells that themselves resist loads on them: walls, and slabs stiff in bending."""
        areas = self.panel_areas
        steep = np.abs(areas[:, self.up]) < STEEPEST_FLOOR * np.linalg.norm(areas, axis=1)
        return self.panels.is_shell & (steep | (self.panels.bending_factor > 0))


@dataclass(frozen=True, eq=False)
class SpaceLineLoads(LineLoads):
    """Distributed loads along the three local axes."""

    wz: Floats = _column(2)


@dataclass(frozen=True, eq=False)
class SpaceTemperatures(Temperatures):
    """Changes of temperature, with a gradient across the width as well."""

    gradient_minor: Floats = _column()  # the local +z face minus the −z face

    @property
    def acting(self) -> Flags:
        return super().acting | (self.gradient_minor != 0)


@dataclass(frozen=True, eq=False)
class AreaLoads(LoadTable):
    """Uniform loads on panels, the self weight of shells among them."""

    kind = "area"
    acts_on = "panel"

    panel: Ints = _column(dtype=np.intp)
    values: Floats = _column(3)  # per area, in global axes
    is_self_weight: Flags = _column(dtype=bool)


@dataclass(frozen=True, eq=False)
class SpaceLoads(Loads):
    """The loads of a building. Node loads, settlements and point loads have six components."""

    forces: NodeLoads = field(default=NodeLoads(values=np.zeros((0, PER_NODE))))
    settlements: Settlements = field(default=Settlements(values=np.zeros((0, PER_NODE))))
    points: PointLoads = field(default=PointLoads(values=np.zeros((0, PER_NODE))))
    lines: SpaceLineLoads = field(default=SpaceLineLoads())
    temperatures: SpaceTemperatures = field(default=SpaceTemperatures())
    areas: AreaLoads = field(default=AreaLoads())

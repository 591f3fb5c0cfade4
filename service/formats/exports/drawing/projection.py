"""The projections of a building: the axonometric view, the elevation of a frame and the plan of a floor.

A "panel" is a wall or a slab.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from service.formats.exports.drawing.grid import out_of_range
from service.formats.exports.names import named
from solver.model.frame import STEEP, Frame
from solver.model.job import Job
from solver.model.space import MOVES, PER_NODE, TURNS, SpaceFrame
from solver.numerics.arrays import Floats, Ints
from solver.results.view import ModelView, PlaneFrame

# The eye stands 31° round from the front and 24° up, so that no usual member is seen end on.
_TURN, _TILT = np.radians([31, 24])
_IN_PLANE = 0.01  # a wall's corners may lie this fraction of a typical length from its frame's plane
_MAX_WHOLE = 4_000  # with more members than this, an axonometric view shows only the outer ones


def upright_axes(frame: SpaceFrame) -> Floats:
    """Return three right-handed unit vectors: x, the horizontal away from the viewer, and up."""
    x, up = np.eye(3)[[0, frame.up]]
    return np.array([x, np.cross(up, x), up])


def axonometric_axes(frame: SpaceFrame) -> Floats:
    """Return the directions in the building that go to the right and upward in the axonometric view."""
    x, away, up = upright_axes(frame)
    right, back = np.cos(_TURN) * x + np.sin(_TURN) * away, np.cos(_TURN) * away - np.sin(_TURN) * x
    return np.array([right, np.cos(_TILT) * up + np.sin(_TILT) * back])


class Floors:
    """The floor of each member and panel of a building. Floor 0 is the base; storey n is under floor n."""

    def __init__(self, frame: SpaceFrame, storey_levels: Floats | None) -> None:
        heights = frame.nodes.xy[:, 1]
        self.frame, self.levels = frame, heights.min()[None] if storey_levels is None else storey_levels
        of_nodes = np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, heights)
        start, end = of_nodes[frame.members.ends].T
        self.of_members = np.maximum(start, end)
        self.of_panels = np.array([of_nodes[rings[0]].max() for rings in frame.panels.rings], dtype=np.intp)
        # These members lie in a floor or a roof, unlike the columns and braces between floors.
        self.in_floor = (start == end) & (np.abs(frame.direction[:, 1]) < STEEP)

    def asked(self, storeys: str) -> range:
        """Return the floors that the option `storeys` names, such as "3-8"."""
        top = len(self.levels) - 1
        numbers = [0, top] if storeys == "all" else [int(part) for part in storeys.split("-")]
        if not numbers[0] <= min(numbers[-1], top):
            raise out_of_range("storeys", f"this building's floors run from 0, which is the base, to {top}")
        return range(numbers[0], min(numbers[-1], top) + 1)


@dataclass(frozen=True, eq=False)
class Projection:
    """The members and panels of a building that are drawn, and the direction from which they are seen."""

    frame: SpaceFrame
    axes: Floats  # the directions in the building that go to the sheet's right and top
    members: Ints
    panels: Ints
    name: str = ""  # such as "frame A"; the whole building has none
    note: str = ""
    is_flat: bool = False  # an elevation or a plan, in which lengths are true

    @classmethod
    def axonometric(cls, floors: Floors, part: range | None = None) -> Self:
        """Return the view from the front, the right and above, of the storeys in `part` or of them all."""
        frame, top = floors.frame, len(floors.levels) - 1
        part = range(top + 1) if part is None else part
        members: Ints = np.flatnonzero(np.isin(floors.of_members, part))
        panels = np.flatnonzero(np.isin(floors.of_panels, part))
        numbers = f"storeys {part[0]} to {part[-1]}" if len(part) > 1 else f"storey {part[0]}"
        name, note = "" if part[0] <= 1 and part[-1] == top else f"{numbers} of {top}", ""
        if len(members) > _MAX_WHOLE:
            members = _outside(floors, members)
            note = "Of the lower storeys only the outer members are drawn."
        return cls(frame, axonometric_axes(frame), members, panels, name, note)

    @classmethod
    def elevation(cls, frame: SpaceFrame, plane: PlaneFrame) -> Self:
        """Return the elevation of one frame, with the walls that stand in its plane."""
        axes = np.array([plane.direction, np.eye(3)[frame.up]])
        off = (frame.points - frame.points[frame.members.ends[plane.members[0], 0]]) @ np.cross(*axes)
        near = np.abs(off) < _IN_PLANE * frame.typical_length
        walls = np.flatnonzero([near[rings[0]].all() for rings in frame.panels.rings])
        return cls(frame, axes, plane.members, walls, f"frame {named(plane.name, 30)}", is_flat=True)

    @classmethod
    def plan(cls, floors: Floors, floor: int) -> Self:
        """Return the plan of one floor, with the walls under it."""
        members = np.flatnonzero(floors.in_floor & (floors.of_members == floor))
        panels, axes = np.flatnonzero(floors.of_panels == floor), upright_axes(floors.frame)[:2]
        name = f"plan of floor {floor}" if floor else "plan of the base"
        return cls(floors.frame, axes, members, panels, name, is_flat=True)

    @property
    def is_plan(self) -> bool:
        return not self.axes[:, self.frame.up].any()

    @cached_property
    def nodes(self) -> Ints:
        corners = [self.frame.panels.rings[panel][0] for panel in self.panels.tolist()]
        return np.unique(np.concatenate([self.frame.members.ends[self.members].ravel(), *corners]))


def stations_of(frame: SpaceFrame, members: Ints, count: int) -> Floats:
    """Return members × `count` × 3: evenly spaced points from the start of each member to its end."""
    start, end = frame.points[frame.members.ends[members].T]
    return np.linspace(start, end, count, axis=1)


def _outside(floors: Floors, members: Ints) -> Ints:
    """Return those `members` that are in the top storey, or near their own storey's convex hull in plan."""
    frame, floor = floors.frame, floors.of_members[members]
    ends = frame.points[frame.members.ends[members]][..., frame.plan_axes]
    middles, outer = ends.mean(axis=1), floor == floor.max()
    for storey in np.unique(floor).tolist():
        own = floor == storey
        outline = shapely.multipoints(ends[own].reshape(-1, 2)).convex_hull.boundary
        outer[own] |= shapely.distance(outline, shapely.points(middles[own])) < 0.2 * frame.typical_length
    return members[outer]


class FlatView(ModelView):
    """An elevation or a plan converted into a plane frame, so that the code for plane frames can draw it.

    Its members and nodes are those of the projection `seen`, in the same order. It cannot be analysed.
    `minor` flags the members that bend about their minor axis in the plane of an elevation.
    """

    def __init__(self, job: Job, seen: Projection, levels: Floats) -> None:
        frame, normal = seen.frame, np.cross(*seen.axes)
        nodes, members = frame.nodes.select(seen.nodes), frame.members.select(seen.members)
        xy = nodes.xyz @ seen.axes.T
        # A support shows the restraints that act in the sheet's plane. A plan shows none.
        shown = np.zeros((PER_NODE, 3))
        shown[MOVES, :2], shown[TURNS, 2] = np.abs(seen.axes.T) > 0.5, np.abs(normal) > 0.5
        shown *= not seen.is_plan
        nodes = replace(nodes, xy=xy, held=nodes.held @ shown > 0, springs=nodes.springs @ shown)
        self.minor = np.abs(frame.axes[seen.members, 1:] @ normal).argmax(axis=1) == 0
        self.minor &= not seen.is_plan  # the members whose local x-z plane is that of an elevation
        moments = members.releases.reshape(-1, 2, PER_NODE)[..., -2:]  # my and mz
        hinges = np.where(self.minor[:, None], moments[..., 0], moments[..., 1]) | members.hinges
        members = replace(members, ends=np.searchsorted(seen.nodes, members.ends), hinges=hinges)
        self.job = replace(job, frame=Frame(nodes, members))
        high = xy[:, 1].max() + _IN_PLANE * frame.typical_length
        lines = np.unique(xy[:, 1].round(6)) if seen.is_plan else levels[levels <= high]
        self.storey_levels = lines if len(lines) > 1 else None

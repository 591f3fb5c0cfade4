"""Groups panels (floors and walls) by their plane, so that each plane can be worked on in two dimensions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.model.space import STEEPEST_FLOOR, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.deferred import shapely
from solver.space.tributary import Shape

_TOLERANCE = 5e-4  # a node within this share of a typical length from an edge or a plane lies on it
NEAR = 0.01  # a node within this share of a typical length from a panel was probably meant to lie in it


def tolerance_of(frame: SpaceFrame) -> float:
    """Return the distance within which two things touch: about 2 mm in a usual building."""
    return _TOLERANCE * frame.typical_length


@dataclass(frozen=True, eq=False)
class Plane:
    """The panels that lie in one plane. A warped panel has a plane of its own."""

    frame: SpaceFrame
    panels: Ints
    origin: Floats
    axes: Floats  # rows: two directions in the plane, the first of them level in a wall, and the normal
    warp: float  # how far from the plane a point may lie and still count as in it, besides the tolerance

    @property
    def is_wall(self) -> bool:
        return bool(abs(self.axes[2, self.frame.up]) < STEEPEST_FLOOR)

    def flatten(self, points: Floats) -> Floats:
        """Return the coordinates of these points along the plane's first two axes."""
        return (points - self.origin) @ self.axes[:2].T

    def holds(self, points: Floats) -> Flags:
        """Flag the points that lie in the plane."""
        return np.abs((points - self.origin) @ self.axes[2]) <= self.warp + tolerance_of(self.frame)

    def cuts(self, edges: Ints, panel: Ints) -> tuple[Floats, Ints]:
        """Return the lines along which other panels pass through the plane, and each line's panel index.

        The lines are an array of lines × 2 ends × (x, y, z). `edges` and `panel` are the result of `edges_of`
        for the other panels.
        """
        ends, margin = self.frame.nodes.xyz[edges], self.warp + tolerance_of(self.frame)
        height = (ends - self.origin) @ self.axes[2]
        above = height > margin
        crossing = (above[:, 0] != above[:, 1]) & np.isin(panel, panel[height[:, 0] < -margin])
        ends, height, panel = ends[crossing], height[crossing], panel[crossing]
        points = ends[:, 0] + np.diff(ends, axis=1)[:, 0] * (-height[:, :1] / np.diff(height)).clip(0, 1)
        # Along its cut, a panel's edges lead into it and out of it by turns.
        along = (points * np.cross(self.frame.panel_areas[panel], self.axes[2])).sum(axis=1)
        order = np.lexsort((along, panel))
        lines, panel = points[order].reshape(-1, 2, 3), panel[order][::2]
        kept = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1) > margin
        return lines[kept], panel[kept]

    @cached_property
    def outlines(self) -> Shape:
        """An array with the polygon of each panel, in the plane's axes."""
        by_panel = [self.frame.panels.rings[panel] for panel in self.panels.tolist()]
        rings = [ring for each in by_panel for ring in each]
        corners = self.flatten(self.frame.nodes.xyz[np.concatenate(rings)])
        closed = shapely.linearrings(corners, indices=np.arange(len(rings)).repeat(list(map(len, rings))))
        return shapely.polygons(closed, indices=np.arange(len(by_panel)).repeat(list(map(len, by_panel))))


def planes_of(frame: SpaceFrame, chosen: Flags, uneven: float = 0.0) -> list[Plane]:
    """Return the planes of the chosen panels. A point within `uneven` of a plane counts as lying in it."""
    panels, xyz, tolerance = np.flatnonzero(chosen), frame.nodes.xyz, tolerance_of(frame)
    if not len(panels):
        return []
    normals = frame.panel_areas[panels] / np.linalg.norm(frame.panel_areas[panels], axis=1, keepdims=True)
    normals *= np.sign(normals[np.arange(len(panels)), np.abs(normals).round(3).argmax(axis=1)])[:, None]
    outlines = [frame.panels.rings[panel][0] for panel in panels.tolist()]
    sizes = np.array(list(map(len, outlines)))
    first, corners = sizes.cumsum() - sizes, xyz[np.concatenate(outlines)]
    centres = np.add.reduceat(corners, first) / sizes[:, None]

    planes, left = [], np.arange(len(panels))
    while len(left):
        own = left[0]
        parallel = np.abs(normals[left] @ normals[own]) > 1 - _TOLERANCE**2 * 10
        offsets = np.maximum.reduceat(np.abs((corners - centres[own]) @ normals[own]), first)[left]
        same = (parallel & (np.maximum(offsets, offsets[0]) <= tolerance)) | (left == own)
        axes = _axes(normals[own], xyz[outlines[own]], frame.up)
        warp = float(offsets[same].max()) + uneven
        planes.append(Plane(frame, panels[left[same]], centres[own], axes, warp))
        left = left[~same]
    return planes


def _axes(normal: Floats, corners: Floats, up: int) -> Floats:
    """Return two unit vectors in a plane, and then its normal.

    The first vector is level in a wall, and follows the longest edge in a floor.
    """
    edges = np.roll(corners, -1, axis=0) - corners
    is_wall = abs(normal[up]) < STEEPEST_FLOOR
    first = np.cross(np.eye(3)[up], normal) if is_wall else edges[np.linalg.norm(edges, axis=1).argmax()]
    first = first - (first @ normal) * normal
    first *= np.sign(first[np.abs(first).round(6).argmax()]) / np.linalg.norm(first)
    return np.array([first, np.cross(normal, first), normal])


def edges_of(frame: SpaceFrame, chosen: Flags) -> tuple[Ints, Ints]:
    """Return the two node indices and the panel index of each edge of the chosen panels and their holes."""
    rings = [(panel, ring) for panel in np.flatnonzero(chosen).tolist() for ring in frame.panels.rings[panel]]
    if not rings:
        return np.zeros((0, 2), dtype=np.intp), np.zeros(0, dtype=np.intp)
    sizes = np.array([len(ring) for _, ring in rings])
    starts, following = np.concatenate([ring for _, ring in rings]), np.arange(sizes.sum()) + 1
    following[sizes.cumsum() - 1] -= sizes
    return np.column_stack([starts, starts[following]]), np.repeat([panel for panel, _ in rings], sizes)

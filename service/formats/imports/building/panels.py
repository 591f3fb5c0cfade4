"""The sorting of a building's panels into walls and floors, with the floors grouped by their plane."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.loads import JointForce, PanelPressure
from service.formats.imports.building.model import SpaceMember, SpacePanel
from service.formats.imports.building.network import Network, points_on_lines
from service.formats.imports.common.proximity import clusters, lengths
from solver.numerics.arrays import Flags, Floats
from solver.numerics.graphs import components

STEEPEST_ROOF = 0.34  # cosine of 70°
_PATCH = 100  # in tolerances: the side of the square over which a point load is spread


@dataclass(eq=False)
class PanelPlane:
    """Panels that lie in one plane. `shapes` has their outlines in its own axes, without their holes."""

    normal: Floats
    offset: float
    is_steep: bool
    beams: frozenset[SpaceMember] | None  # as each of its panels has them
    warp: float = 0.0  # how far the corners of a panel that is not flat lie from the plane
    panels: list[SpacePanel] = field(default_factory=list)
    shapes: dict[SpacePanel, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        first = np.eye(3)[int(np.abs(self.normal).argmin())]
        first = first - (first @ self.normal) * self.normal
        self._axes = np.array([first, np.cross(self.normal, first)]) / np.linalg.norm(first)

    @property
    def bounds(self) -> Floats:
        corners = np.vstack([panel.corners for panel in self.panels])
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def flatten(self, points: Floats) -> Floats:
        return points @ self._axes.T

    def lift(self, points: Floats) -> Floats:
        """Return the points in space that `flatten` takes to these."""
        return points @ self._axes + self.offset * self.normal

    def contains(self, points: Floats, tolerance: float) -> Flags:
        return np.abs(points @ self.normal - self.offset) <= tolerance + self.warp

    def span_of(self, panel: SpacePanel) -> Floats | None:
        span = None if panel.span is None else self._axes @ panel.span
        return span / np.hypot(*span) if span is not None and span.any() else None

    def outlines(self, rings: Sequence[Floats]) -> Any:
        return polygons([self.flatten(corners) for corners in rings])


def polygons(rings: Sequence[Floats]) -> Any:
    """Return an array of the valid areas that these rings of points in a plane enclose."""
    if not len(rings):
        return np.empty(0, dtype=object)
    owner = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    shapes = shapely.polygons(shapely.linearrings(np.vstack(rings), indices=owner))
    faulty = ~shapely.is_valid(shapes)
    shapes[faulty] = shapely.buffer(shapely.make_valid(shapes[faulty]), 0)
    return shapes


def measure(panels: Sequence[SpacePanel]) -> tuple[list[float], Floats, list[float], list[float]]:
    """Return each panel's area, its unit normal, its offset along that normal, and how far it is warped.

    The largest component of a normal is positive, so that panels in one plane have the same one.
    """
    if not panels:
        return [], np.zeros((0, 3)), [], []
    vectors, counts = np.array([one.area_vector for one in panels]), [len(one.corners) for one in panels]
    areas = np.linalg.norm(vectors, axis=1)
    largest = vectors[np.arange(len(panels)), np.abs(vectors).round(9).argmax(axis=1)]
    normals = vectors * (np.sign(largest) / np.where(areas, areas, 1.0))[:, None] + 0.0
    heights = (np.vstack([one.corners for one in panels]) * np.repeat(normals, counts, axis=0)).sum(axis=1)
    low, high = (way.reduceat(heights, np.cumsum([0, *counts[:-1]])) for way in (np.minimum, np.maximum))
    return areas.tolist(), normals, ((low + high) / 2).tolist(), ((high - low) / 2).tolist()


class Panels:
    """A building's panels: `planes` has the floors, roofs and cladding, and `walls` each wall's area.

    `wall_joints` has the joints on each wall's edges. `standing` has the walls that reach a support or the
    lowest level, directly or through walls with which they share a corner.
    """

    def __init__(self, model: BuildingModel, network: Network) -> None:
        self.walls: dict[SpacePanel, float] = {}
        if model.panels:
            is_held = np.zeros(len(network.joints), dtype=bool)
            is_held[network.segment_joints] = is_held[network.supported] = True
            spread_loose_forces(model, network, is_held)
        planes: dict[tuple[object, ...], PanelPlane] = {}
        for panel, area, normal, offset, warp in zip(model.panels, *measure(model.panels), strict=True):
            if area <= network.tolerance**2:
                continue
            is_steep = bool(abs(normal @ network.up) < STEEPEST_ROOF)
            if is_steep and not (panel.is_cladding or panel.is_opening):
                self.walls[panel] = area
                continue
            warp = warp if warp > network.tolerance else 0.0
            key = (*normal.round(4).tolist(), round(offset / network.tolerance), panel.beams, warp)
            if key not in planes:
                planes[key] = PanelPlane(normal, offset, is_steep, panel.beams, warp)
            planes[key].panels.append(panel)
        self.planes = [plane for plane in planes.values() if cut_holes(plane)]
        self.wall_joints: dict[SpacePanel, list[int]] = {wall: [] for wall in self.walls}
        self.standing: dict[SpacePanel, None] = {}
        self.wall_tops = np.zeros((0, 2, 3))
        if self.walls:
            self._trace_walls(network)

    def _trace_walls(self, network: Network) -> None:
        walls, tolerance = list(self.walls), network.tolerance
        owner = np.repeat(np.arange(len(walls)), [len(wall.corners) for wall in walls])
        edges = np.vstack([np.stack([one.corners, np.roll(one.corners, -1, axis=0)], 1) for one in walls])
        owner, edges = owner[lengths(edges) > tolerance], edges[lengths(edges) > tolerance]
        joint, edge, _ = points_on_lines(network.xyz, edges, tolerance)
        for one, wall in dict.fromkeys(zip(joint.tolist(), owner[edge].tolist(), strict=True)):
            self.wall_joints[walls[wall]].append(one)

        heights = edges @ network.up
        grounded = [
            owner[edge[np.isin(joint, network.supported)]],
            owner[heights[:, 0] <= network.height.min() + tolerance],
        ]
        spots = len(walls) + clusters(edges[:, 0], tolerance)
        group = components(spots.max() + 1, owner, spots)[: len(walls)]
        stands = np.isin(group, group[np.concatenate(grounded)])
        self.standing = dict.fromkeys(wall for wall, one in zip(walls, stands, strict=True) if one)
        middles = np.array([wall.corners.mean(axis=0) @ network.up for wall in walls])
        self.wall_tops = edges[heights.min(axis=1) > middles[owner]]


def cut_holes(plane: PanelPlane) -> bool:
    """Fill in the plane's `shapes` with the openings cut out, and return whether any shape is left."""
    openings = plane.outlines([panel.corners for panel in plane.panels if panel.is_opening])
    tree, solid = shapely.STRtree(openings), [panel for panel in plane.panels if not panel.is_opening]
    for panel, shape in zip(solid, plane.outlines([panel.corners for panel in solid]), strict=True):
        if len(openings) or panel.holes:
            shape -= shapely.union_all([*openings[tree.query(shape)], *plane.outlines(panel.holes)])
        if not shape.is_empty:
            plane.shapes[panel] = shape
    floors = [panel for panel in plane.shapes if panel.span is not None and not panel.is_cladding]
    tree = shapely.STRtree([plane.shapes[floor] for floor in floors])
    for panel, shape in plane.shapes.items() if floors else ():
        if panel.is_cladding and panel.span is None:  # a patch of load spans as the floor under it does
            panel.span = next((floors[one].span for one in tree.query(shape.centroid, "intersects")), None)
    return bool(plane.shapes)


def spread_loose_forces(model: BuildingModel, network: Network, is_held: Flags) -> None:
    """Turn each force at a slab's joint that nothing holds up into a small patch of floor load."""
    side = _PATCH * network.tolerance
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ np.eye(3)[network.up == 0] * side / 2
    for load in list(model.loads):
        if isinstance(load, JointForce) and not is_held[network.number[load.joint]]:
            # A diaphragm takes the lateral part itself.
            spread = np.multiply(load.force, network.up if load.joint.diaphragm else 1.0)
            load.force = load.force - spread
            patch = SpacePanel(load.joint.name, square + load.joint.position, load.source, is_cladding=True)
            model.panels.append(patch)
            model.loads.append(PanelPressure(load.case, load.source, patch, spread / side**2))

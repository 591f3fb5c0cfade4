"""The grouping of a building's panels (walls, floors and roofs) by plane, with their openings cut out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from service.formats.imports.building.loads import JointForce, PanelPressure
from service.formats.imports.building.model import XYZ, SpaceMember, SpacePanel
from service.formats.imports.building.network import Network
from solver.numerics.arrays import Flags, Floats

_STEEPEST_ROOF = 0.34  # cosine of 70°
_PATCH = 100  # in tolerances: the side of the square over which a point load is spread


@dataclass(eq=False)
class PanelPlane:
    """Panels that lie in one plane. `shapes` has each one's polygon in the plane's axes, less its holes."""

    normal: Floats
    offset: float
    is_steep: bool
    beams: frozenset[SpaceMember] | None = None  # the only beams that its panels load; None is all
    warp: float = 0.0  # how far the corners of a panel that is not flat lie from the plane
    panels: list[SpacePanel] = field(default_factory=list)
    shapes: dict[SpacePanel, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        first = XYZ[int(np.abs(self.normal).argmin())]
        first = first - (first @ self.normal) * self.normal
        self._axes = np.array([first, np.cross(self.normal, first)]) / np.linalg.norm(first)

    @property
    def bounds(self) -> Floats:
        corners = np.vstack([panel.corners for panel in self.panels])
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def flatten(self, points: Floats) -> Floats:
        return points @ self._axes.T

    def lift(self, points: Floats) -> Floats:
        """Return the 3D positions of `points`, which are given in the plane's own two axes."""
        return points @ self._axes + self.offset * self.normal

    def contains(self, points: Floats, tolerance: float) -> Flags:
        return np.abs(points @ self.normal - self.offset) <= tolerance + self.warp

    def span_of(self, panel: SpacePanel) -> Floats:
        """Return a panel's span direction as a unit vector in the plane's axes, or NaNs if it is two-way."""
        span = np.zeros(2) if panel.span is None else self._axes @ panel.span
        return span / (np.hypot(*span) or np.nan)

    def outlines(self, rings: Sequence[Floats]) -> Any:
        return polygons([self.flatten(corners) for corners in rings])


def polygons(rings: Sequence[Floats]) -> Any:
    """Return an array of Shapely polygons, one for each ring of 2D points. Invalid ones are repaired."""
    if not len(rings):
        return np.empty(0, dtype=object)
    owner = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    shapes = shapely.polygons(shapely.linearrings(np.vstack(rings), indices=owner))
    faulty = ~shapely.is_valid(shapes)
    shapes[faulty] = shapely.buffer(shapely.make_valid(shapes[faulty]), 0)
    return shapes


def group_by_plane(network: Network, panels: list[SpacePanel], is_strict: bool) -> list[PanelPlane]:
    """Return the planes in which the panels lie, each with its panels. A panel with no area is left out.

    If `is_strict`, panels share a plane only if they also load the same beams and are equally warped.
    """
    if not panels:
        return []
    # The largest component of a normal is made positive, so that panels in one plane have the same one.
    vectors, counts = np.array([one.area_vector for one in panels]), [len(one.corners) for one in panels]
    areas = np.linalg.norm(vectors, axis=1)
    largest = vectors[np.arange(len(panels)), np.abs(vectors).round(9).argmax(axis=1)]
    normals = vectors * (np.sign(largest) / np.where(areas, areas, 1.0))[:, None] + 0.0
    heights = (np.vstack([one.corners for one in panels]) * np.repeat(normals, counts, axis=0)).sum(axis=1)
    low, high = (way.reduceat(heights, np.cumsum([0, *counts[:-1]])) for way in (np.minimum, np.maximum))
    offsets, warps, tolerance = ((low + high) / 2).tolist(), ((high - low) / 2).tolist(), network.tolerance
    planes: dict[tuple[object, ...], PanelPlane] = {}
    for row in np.flatnonzero(areas > tolerance**2).tolist():
        panel, normal = panels[row], normals[row]
        beams, warp = (panel.beams, warps[row] * (warps[row] > tolerance)) if is_strict else (None, 0.0)
        if (key := (*normal.round(4).tolist(), round(offsets[row] / tolerance), beams, warp)) not in planes:
            planes[key] = PanelPlane(normal, offsets[row], is_steep(normal, network.up), beams, warp)
        planes[key].panels.append(panel)
    return [plane for plane in planes.values() if _cut_holes(plane)]


def is_steep(normal: Floats, up: Floats) -> bool:
    """Return whether a panel with this normal, of any length, is too steep to be a floor or a roof."""
    return bool(abs(normal @ up) < _STEEPEST_ROOF * math.hypot(*normal))


def _cut_holes(plane: PanelPlane) -> bool:
    """Fill in the plane's `shapes` with the openings cut out, and return whether any shape is left.

    A panel that only carries load and has no span direction also takes that of any one-way floor under it.
    """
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


def spread_loose_forces(network: Network, is_held: Flags) -> None:
    """Turn each force at a joint that `is_held` does not flag into a pressure on a small new panel.

    `is_held` flags the joints that the structure holds directly, as by a member or a support. Any other joint
    is taken to lie within a slab, and the panel lets its force reach the beams as any floor load does. A
    joint in a diaphragm keeps the horizontal part of its force. The model is changed in place, unless it has
    no panels.
    """
    model, side = network.model, _PATCH * network.tolerance
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ XYZ[network.up == 0] * side / 2
    for load in list(model.loads) if model.panels else ():
        if isinstance(load, JointForce) and not is_held[network.number[load.joint]]:
            # A diaphragm takes the lateral part itself.
            spread = np.multiply(load.force, network.up if load.joint.diaphragm else 1.0)
            load.force = load.force - spread
            patch = SpacePanel(load.joint.name, square + load.joint.position, load.source, is_cladding=True)
            model.panels.append(patch)
            model.loads.append(PanelPressure(load.case, load.source, patch, spread / side**2))

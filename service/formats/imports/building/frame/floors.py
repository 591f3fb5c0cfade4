"""A building's walls and floors, and the tributary area of each beam, wall and column under a floor.

A "panel" is a wall, a floor, a roof or a piece of cladding. Joints and segments are given by their indices in
the `Network`. A segment is the part of a member between two neighbouring joints.
"""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from service.formats.imports.building.model import SpacePanel
from service.formats.imports.building.network import Network, points_on_lines
from service.formats.imports.building.panels import PanelPlane, group_by_plane, is_steep, spread_loose_forces
from service.formats.imports.common.errors import unusable
from service.formats.imports.common.proximity import clusters, lengths
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.space.bays import FloorSharing
from solver.space.tributary import Shape

WALL = -1  # in place of a segment or a joint
_REACH = 300  # in tolerances: a beam this far from a floor's edge (half its width) still carries it


class Panels:
    """A building's panels, sorted into walls and others.

    `walls` maps each wall to its area, and `planes` has the other panels, grouped by the plane that they lie
    in. `wall_joints` has the joints on each wall's edges, and `wall_tops` has the top edges of all walls.
    `standing` has the walls that reach a support or the lowest level, directly or through walls with which
    they share a corner.
    """

    def __init__(self, network: Network) -> None:
        is_held = np.zeros(len(network.joints), dtype=bool)
        is_held[network.segment_joints] = is_held[network.supported] = True
        spread_loose_forces(network, is_held)
        panels, smallest = network.model.panels, network.tolerance**2
        solid = (panel for panel in panels if not (panel.is_cladding or panel.is_opening))
        steep = (panel for panel in solid if is_steep(panel.area_vector, network.up))
        self.walls = {panel: area for panel in steep if (area := panel.area) > smallest}
        self.planes = group_by_plane(
            network, [one for one in panels if one not in self.walls], is_strict=True
        )
        self.wall_joints: dict[SpacePanel, list[int]] = {wall: [] for wall in self.walls}
        self.standing: dict[SpacePanel, None] = {}
        self.wall_tops = np.zeros((0, 2, 3))
        if self.walls:
            self._trace_walls(network)

    def _trace_walls(self, network: Network) -> None:
        """Find the joints on each wall's edges, the walls that reach the ground, and their top edges."""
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


class Floors:
    """The tributary areas of all floors.

    `number` has each panel's index. By that index, `areas` has the panel's area and `unplaced` the part of it
    that nothing carries.

    The area that a beam carries is given by rows (t₀, t₁, a₀, a₁) of `profiles`: the area per unit of t goes
    linearly from a₀ at t₀ to a₁ at t₁, where t runs from 0 to 1 along the segment in `profile_segment`. Each
    of `spots` is an area that goes straight to the joint in `spot_joint`. `profile_panel` and `spot_panel`
    have the panel that each comes from. Where a wall carries the area, the segment or the joint is WALL.

    `posts` has the column heads and supports on which a floor rests without beams, and `overhangs` has the
    segments beyond which a floor cantilevers. Each is a dictionary from the joint or the segment to that
    floor's panel.
    """

    def __init__(self, planes: list[PanelPlane], wall_tops: Floats, network: Network) -> None:
        panels = (panel for plane in planes for panel in plane.shapes)
        self.number = {panel: row for row, panel in enumerate(panels)}
        self.posts: dict[int, SpacePanel] = {}
        self.overhangs: dict[int, SpacePanel] = {}
        self._network = network
        self._lines = np.concatenate([network.xyz[network.segment_joints], wall_tops])
        self._ends = np.concatenate([network.segment_joints, np.full((len(wall_tops), 2), WALL)])
        self._order = self._lines[:, 0].argsort(axis=0)
        self._sorted = np.take_along_axis(self._lines[:, 0], self._order, axis=0)
        columns = network.segment_joints[network.is_column[network.segment_member]]
        heads = columns[np.arange(len(columns)), network.height[columns].argmax(axis=1)]
        self._heads = np.union1d(heads, network.supported).astype(np.intp)
        self._head_tree = KDTree(network.xyz[self._heads])
        self._longest = network.length.max()
        self._sharing = FloorSharing(network.tolerance, _REACH * network.tolerance)
        self._domains: dict[bytes, Shape] = {}  # floors repeat from storey to storey
        none = np.zeros(0, dtype=np.intp)
        empty = none, none, np.zeros((0, 4)), none, none, *np.zeros((3, 0))
        found = [np.concatenate(one) for one in zip(empty, *map(self._share_plane, planes), strict=True)]
        self.profile_panel, self.profile_segment, self.profiles = found[:3]
        self.spot_panel, self.spot_joint, self.spots, self.areas, self.unplaced = found[3:]

    def resting_on(self, joints: Flags) -> Flags:
        """Return, for each panel, whether it loads a flagged joint or any segment that ends at one."""
        by_segment = np.append(joints[self._network.segment_joints].any(axis=1), False)
        rests = np.zeros(len(self.number), dtype=bool)
        rests[self.profile_panel[by_segment[self.profile_segment]]] = True
        rests[self.spot_panel[np.append(joints, False)[self.spot_joint]]] = True
        return rests

    def _share_plane(self, plane: PanelPlane) -> tuple[Any, ...]:
        """Divide the floors of one plane into tributary areas, and return their part of the class's arrays.

        The order is `profile_panel`, `profile_segment`, `profiles`, `spot_panel`, `spot_joint`, `spots`,
        `areas` and `unplaced`.
        """
        tolerance = self._network.tolerance
        panels, shapes = list(plane.shapes), np.array(list(plane.shapes.values()))
        if (key := shapely.get_coordinates(shapes).tobytes()) not in self._domains:
            self._domains[key] = shapely.union_all(shapes).buffer(_REACH * tolerance, join_style="mitre")
            shapely.prepare(self._domains[key])
        domain = self._domains[key]
        numbers = self._lines_in(plane)
        lines = plane.flatten(self._lines[numbers])
        strings = shapely.linestrings(lines)
        near = shapely.intersects(domain, strings) & (shapely.length(strings) > tolerance)
        numbers, lines, strings = numbers[near], lines[near], strings[near]
        posts = self._free_posts(plane, self._ends[numbers], strings, domain)
        self._find_overhangs(plane, numbers, lines)
        post_xy = plane.flatten(self._network.xyz[posts])
        spans = np.array([plane.span_of(panel) for panel in panels])
        try:
            found = self._sharing.share(shapes, spans, lines, post_xy)
        except ArithmeticError:
            where = panels[0].where
            raise unusable(f"The floor that has {where} could not be shared among its beams.") from None
        under = shapely.STRtree(shapes).query(shapely.points(post_xy), "dwithin", _REACH * tolerance)
        for post, panel in under.T:
            self.posts[int(posts[post])] = panels[panel]
        segments, joints = numbers[found.profile_line], np.concatenate([posts, self._ends[numbers].ravel()])
        nearest = KDTree(np.vstack([post_xy, lines.reshape(-1, 2)])).query(found.spots[:, :2])[1]
        first = self.number[panels[0]]
        segments = np.where(self._ends[segments, 0] == WALL, WALL, segments)
        along = first + found.profile_panel, segments, found.profiles
        at_joints = first + found.spot_panel, joints[nearest], found.spots[:, 2]
        return *along, *at_joints, shapely.area(shapes), found.unplaced

    def _find_overhangs(self, plane: PanelPlane, numbers: Ints, lines: Floats) -> None:
        if plane.is_steep or not len(lines):
            return
        reach = _REACH * self._network.tolerance
        held = shapely.multipoints(lines.reshape(-1, 2)).convex_hull.buffer(reach)
        shapely.prepare(held)
        middles = shapely.points(lines.mean(axis=1))
        is_held = shapely.contains(held, list(plane.shapes.values()))
        for (panel, shape), is_inside in zip(plane.shapes.items(), is_held, strict=True):
            if not is_inside:
                edge = numbers[shapely.distance(middles, shape - held) < 1.01 * reach]
                self.overhangs |= dict.fromkeys(edge[self._ends[edge, 0] != WALL].tolist(), panel)

    def _lines_in(self, plane: PanelPlane) -> Ints:
        """Return the indices in `_lines` of the beam segments and the tops of walls that lie in the plane."""
        tolerance, axis = self._network.tolerance, int(np.abs(plane.normal).argmax())
        # A sloping plane can hold a beam that begins far beyond the panels.
        is_square = np.count_nonzero(np.abs(plane.normal) > 1e-9) == 1
        margin = 2 * tolerance if is_square else self._longest
        low, high = plane.bounds[:, axis] + [-margin, margin]
        first, last = np.searchsorted(self._sorted[:, axis], [low, high])
        numbers = np.sort(self._order[first:last, axis])
        if plane.beams is not None:
            chosen = [self._network.number[beam] for beam in plane.beams]
            numbers = np.intersect1d(numbers, np.flatnonzero(np.isin(self._network.segment_member, chosen)))
        return numbers[plane.contains(self._lines[numbers], tolerance).all(axis=1)]

    def _free_posts(self, plane: PanelPlane, on_lines: Ints, strings: Any, domain: Shape) -> Ints:
        """Return the column heads and supports that lie under the plane's floors but on no beam or wall.

        `on_lines` has the end joints of the plane's beams, `strings` has its beams and wall tops as Shapely
        lines, and `domain` is the outline of its floors with a margin. The result is an array of joint
        indices.
        """
        if plane.is_steep or plane.beams is not None or not len(self._heads):
            return self._heads[:0]
        xyz, tolerance = self._network.xyz, self._network.tolerance
        radius = np.linalg.norm(np.ptp(plane.bounds, axis=0)) / 2 + _REACH * tolerance
        heads = self._heads[self._head_tree.query_ball_point(plane.bounds.mean(axis=0), radius)]
        heads = np.setdiff1d(heads[plane.contains(xyz[heads], tolerance)], on_lines)
        points = shapely.points(plane.flatten(xyz[heads]))
        is_free = shapely.intersects(domain, points)
        is_free[shapely.STRtree(strings).query(shapely.buffer(points, tolerance), "intersects")[0]] = False
        return heads[is_free]

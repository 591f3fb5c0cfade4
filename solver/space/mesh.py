"""Divides shells into triangles, and members into pieces where they lie along a shell or carry much mass.

The edges of shells and the members that lie in them are *lines*. Each line is cut at every node that lies on
it, and the parts are divided evenly. Lines that run together then have the same nodes, so walls, slabs and
members stay joined. The user's nodes keep their indices, and the new ones follow them. A *panel* is a polygon
of floor or wall in the user's model. It is a *shell* if it has stiffness, and otherwise a *load panel*. A
`Plane` is a group of coplanar panels.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from solver.model.space import NO_DIAPHRAGM, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.deferred import shapely, spatial
from solver.numerics.matrices import block_rows, flags_at, least, ranges, run_starts
from solver.numerics.proximity import candidate_pairs, nearest_on_lines
from solver.space.joints import IN_THE_WALL, ON_THE_EDGE, Joints, find_joints
from solver.space.planes import Plane, edges_of, planes_of, tolerance_of
from solver.space.triangulation import divisions, inner_points, triangulate

MOST_SHELL_NODES = 60_000  # a building that would need more gets larger elements, and a warning

_ACROSS_A_BAY = 8  # elements across a slab's bay, or across a wall's width
_BAY = 1.5  # a usual bay, in typical member lengths
_MEMBRANE_FLOOR = 3.0  # how much larger the elements are in a floor that only ties its beams together
_SLIVER = 0.1  # a piece is merged with the next if at most this share of it lies outside a rigid end


@dataclass(frozen=True, eq=False)
class Mesh:
    """The nodes and elements that the equations are written for."""

    xyz: Floats
    # A node on a line lies `between` two of the user's nodes, at a `fraction` of the way. The user's own node
    # has its own number twice, unless it lies on a held edge. A node inside a shell has 0 twice.
    between: Ints
    fraction: Floats
    on_edge: Flags  # whether the line on which the node lies is the edge of a shell
    diaphragm: Ints
    # One row for each piece of a member, in order of member and then of position.
    piece_member: Ints
    piece_ends: Ints
    piece_span: Floats  # where it starts and ends along its member
    # One row for each triangle. Its corners run counterclockwise about the normal of its plane.
    triangles: Ints
    triangle_panel: Ints
    triangle_weight: Floats  # ½ where a rectangle has both of its pairs of triangles, and otherwise 1
    shell_edges: Ints  # the pairs of the user's nodes that follow each other along a shell's outer edge
    planes: list[Plane]
    joints: Joints
    coarsening: float  # how much larger the elements are than they should be
    is_wall: Flags  # by panel
    in_shell: Flags  # by node: whether it is a corner of a triangle

    @property
    def element_count(self) -> int:
        return len(self.piece_member) + len(self.triangles)

    def held(self, frame: SpaceFrame) -> Flags:
        """Flag the directions that supports hold, as nodes × 6.

        A node on the edge of a shell is held in the directions in which both ends of that edge are held.
        """
        inherits = (np.arange(len(self.xyz)) < len(frame.nodes)) | self.on_edge
        return frame.nodes.held[self.between].all(axis=1) & inherits[:, None]

    def lever_rule(self) -> sparse.csr_array:
        """Return the matrix (nodes × nodes) that hands each node's force to its two nodes in `between`."""
        shares, count = np.column_stack([1 - self.fraction, self.fraction]), len(self.xyz)
        return block_rows(shares[:, None], self.between, count).T.tocsr()


def sides_of(triangles: Ints) -> Ints:
    """Return the two nodes of every side of these triangles."""
    return np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2)


def common_diaphragm(floors: Ints) -> Ints:
    """Return the diaphragm that a group of nodes shares, or NO_DIAPHRAGM if they differ.

    `floors` holds each node's diaphragm index, with the nodes of one group along its last axis.
    """
    return np.where((floors == floors[..., :1]).all(axis=-1), floors[..., 0], NO_DIAPHRAGM)


def build_mesh(frame: SpaceFrame, least_pieces: Ints, loaded: Flags) -> Mesh:
    """Return the building's mesh.

    `least_pieces` is the least number of pieces for each member, and `loaded` flags the loaded nodes.
    """
    panels, members, tolerance = frame.panels, frame.members, tolerance_of(frame)
    floor_of, shells = np.full(len(panels), NO_DIAPHRAGM), panels.is_shell
    for panel in np.flatnonzero(shells).tolist():
        floor_of[panel] = common_diaphragm(frame.nodes.diaphragm[panels.rings[panel][0]])
    shells &= frame.carrying | (floor_of == NO_DIAPHRAGM)  # a membrane in a rigid floor never strains
    planes = planes_of(frame, shells)
    size, coarsening = _element_sizes(frame, planes)
    edges, edge_panel = edges_of(frame, shells)
    ends = np.vstack([members.ends, edges])
    line_size = np.append(np.where(least_pieces > 1, frame.length / least_pieces, np.inf), size[edge_panel])
    in_shell = np.arange(len(ends)) >= len(members)
    crossings = [_lines_in(plane, ends, size, line_size, in_shell) for plane in planes]

    # Divide the lines, at the nodes on them and at the further points that joints and crossings need.
    walls = [plane for plane in planes if plane.is_wall]
    joints = find_joints(walls)
    usable = _joining_nodes(frame, edges, loaded) if planes else np.zeros(len(frame.nodes), dtype=bool)
    seeds = np.vstack([*crossings, joints.points(frame.nodes.xyz, ON_THE_EDGE)])
    seams = np.vstack([np.zeros((0, 4)), *(_seams(plane, edges, edge_panel, size) for plane in planes)])
    lines = _Lines(frame, ends, line_size, in_shell, usable, seeds, seams)

    # Fill each panel with triangles. A row of `triangles` has three nodes, the panel and the weight.
    xyz, diaphragm, triangles = [lines.xyz], [lines.diaphragm], [np.zeros((0, 5))]
    graded, count = joints.points(frame.nodes.xyz, IN_THE_WALL), len(lines.xyz)
    first_edge = len(members) + np.searchsorted(edge_panel, np.arange(len(panels)))
    for plane in planes:
        near = np.flatnonzero(lines.usable & plane.holds(lines.xyz))
        finer = graded[plane.holds(graded[:, :3])]
        flat = plane.flatten(lines.xyz[near])
        tree = shapely.STRtree(shapely.points(flat))
        finer = np.column_stack([plane.flatten(finer[:, :3]), finer[:, 3]])
        for panel in plane.panels.tolist():
            rings = lines.rings(first_edge[panel], list(map(len, panels.rings[panel])))
            outer, *openings = (plane.flatten(lines.xyz[ring]) for ring in rings)
            outline = shapely.Polygon(outer, openings)
            inside = near[np.sort(tree.query(outline.buffer(-tolerance), "contains"))]
            fixed = np.concatenate([*rings, inside])
            points = plane.flatten(lines.xyz[fixed])
            added = inner_points(outline, points, size[panel], finer) if panels.divided[panel] else points[:0]
            corners, weights = triangulate(outline, np.vstack([points, added]))
            numbers = np.append(fixed, count + np.arange(len(added)))
            triangles.append(np.column_stack([numbers[corners], np.full(len(weights), panel), weights]))
            xyz.append(_on_surface(plane, lines.xyz[rings[0]], added))
            diaphragm.append(np.full(len(added), floor_of[panel]))
            count += len(added)

    rows, inner = np.vstack(triangles), count - len(lines.xyz)
    return Mesh(
        np.vstack(xyz),
        np.pad(lines.between, [(0, inner), (0, 0)]),
        np.pad(lines.fraction, (0, inner)),
        np.pad(lines.on_edge, (0, inner)),
        np.concatenate(diaphragm),
        *_pieces(frame, lines),
        rows[:, :3].astype(np.intp),
        rows[:, 3].astype(np.intp),
        rows[:, 4],
        lines.between_own_nodes(len(members) + _outer_edges(walls, edges, edge_panel), len(frame.nodes)),
        planes,
        joints,
        coarsening,
        np.isin(np.arange(len(panels)), [panel for plane in walls for panel in plane.panels]),
        flags_at(rows[:, :3].astype(np.intp), count),
    )


def _element_sizes(frame: SpaceFrame, planes: list[Plane]) -> tuple[Floats, float]:
    """Return the size of each panel's elements, and the factor by which MOST_SHELL_NODES has raised it.

    The size follows from the whole wall or floor that the panel is a part of, so that a user's own fine mesh
    is not divided again.
    """
    size = np.full(len(frame.panels), np.inf)
    bay = _BAY * frame.typical_length if len(frame.members) else np.inf
    for plane in planes:
        wholes = shapely.get_parts(shapely.union_all(shapely.buffer(plane.outlines, tolerance_of(frame))))
        panel, whole = shapely.STRtree(wholes).query(shapely.point_on_surface(plane.outlines), "intersects")
        bounds = shapely.bounds(wholes)
        short, long = np.sort(bounds[:, 2:] - bounds[:, :2], axis=1).T
        # A narrow pier needs few elements across, and would otherwise get very many along its height.
        smallest = np.minimum(np.minimum(long / 50, bay / (2 * _ACROSS_A_BAY)), short / 2)
        size[plane.panels[panel]] = np.maximum(np.minimum(short, bay) / _ACROSS_A_BAY, smallest)[whole]
    size[~frame.carrying] *= _MEMBRANE_FLOOR
    size[~frame.panels.divided] = np.inf
    nodes = (np.linalg.norm(frame.panel_areas, axis=1) / size**2).sum() if planes else 0.0
    coarsening = max(float(np.sqrt(nodes / MOST_SHELL_NODES)), 1.0)
    return size * coarsening, coarsening


def _lines_in(plane: Plane, ends: Ints, size: Floats, line_size: Floats, in_shell: Flags) -> Floats:
    """Flag in `in_shell` the lines that run in the plane's shells, and cap their element `line_size`.

    The cap is the shell's element `size`. Returns the points where two such lines cross, as rows of (x, y, z,
    the node spacing there).
    """
    frame, tolerance = plane.frame, tolerance_of(plane.frame)
    lying = np.all(plane.holds(frame.nodes.xyz)[ends], axis=1)
    lying[: len(frame.members)] &= ~frame.members.truss
    numbers = np.flatnonzero(lying)
    strings = shapely.linestrings(plane.flatten(frame.nodes.xyz[ends[numbers]]))
    outlines = shapely.buffer(plane.outlines, tolerance, join_style="mitre")
    line, panel = shapely.STRtree(outlines).query(strings, "intersects")
    runs = shapely.length(shapely.intersection(strings[line], outlines[panel])) > 10 * tolerance
    np.minimum.at(line_size, numbers[line[runs]], size[plane.panels[panel[runs]]])
    in_shell[numbers[line[runs]]] = True

    strings = strings[np.unique(line[runs])]
    one, other = shapely.STRtree(strings).query(strings, "crosses")
    places = shapely.get_coordinates(shapely.intersection(strings[one], strings[other])[one < other])
    return np.column_stack([plane.origin + places @ plane.axes[:2], np.full(len(places), 20 * tolerance)])


def _seams(plane: Plane, edges: Ints, edge_panel: Ints, size: Floats) -> Floats:
    """Return the points that join the plane's shells to other shells that pass through them.

    Each row is (x, y, z, the node spacing there). Where an edge of one shell lies in the other, that edge is
    a line and joins them already.
    """
    cuts, other = plane.cuts(edges, edge_panel)
    strings, outlines = shapely.linestrings(plane.flatten(cuts)), plane.outlines
    insides = shapely.buffer(outlines, -tolerance_of(plane.frame))
    cut, own = shapely.STRtree(insides).query(strings, "intersects")
    once = plane.panels[own] < other[cut]  # each of the two passes through the other
    cut, own = cut[once], own[once]
    parts, pair = shapely.get_parts(shapely.intersection(strings[cut], outlines[own]), return_index=True)
    spacing = np.minimum(size[plane.panels[own]], size[other[cut]])[pair]
    places, part = shapely.get_coordinates(shapely.segmentize(parts, 1.01 * spacing), return_index=True)
    return np.column_stack([plane.origin + places @ plane.axes[:2], spacing[part]])


def _outer_edges(walls: list[Plane], edges: Ints, edge_panel: Ints) -> Ints:
    """Return the indices of the `edges` other than the upright sides of openings in walls.

    When the storeys are found from the edges, those sides would be taken for columns, and the top of an
    opening for a floor.
    """
    inner = np.zeros(len(edges), dtype=bool)
    for plane in walls:
        frame, tolerance, own = plane.frame, tolerance_of(plane.frame), np.isin(edge_panel, plane.panels)
        ends = frame.nodes.xyz[edges[own]]
        tops = np.where(ends[:, :1, frame.up] > ends[:, 1:, frame.up], ends[:, 0], ends[:, 1])
        length = np.linalg.norm(np.diff(ends, axis=1), axis=2)
        above = tops + 40 * tolerance * (tops - ends.mean(axis=1)) / length
        insides = shapely.buffer(plane.outlines, -tolerance)[plane.panels.searchsorted(edge_panel[own])]
        inner[own] = shapely.contains_xy(insides, *plane.flatten(above).T)
    return np.flatnonzero(~inner)


def _joining_nodes(frame: SpaceFrame, edges: Ints, loaded: Flags) -> Flags:
    """Flag the nodes that are joined to any shell they touch: all but the unused corners of load panels."""
    nodes = frame.nodes
    usable = loaded | nodes.is_supported | nodes.mass.any(axis=1) | (nodes.diaphragm != NO_DIAPHRAGM)
    corners, _ = edges_of(frame, ~frame.panels.is_shell)
    usable |= ~flags_at(corners, len(nodes))
    usable[frame.members.ends] = usable[edges] = True
    return usable


class _Lines:
    """The nodes along every line, in order: `node[first[k]:first[k + 1]]` are those of line k.

    `seeds` and `seams` are points proposed as further nodes, in rows of (x, y, z, node spacing). A seed is
    used only if it lies on a line in a shell. `seams` are where two shells intersect, and need no line.
    """

    def __init__(
        self,
        frame: SpaceFrame,
        ends: Ints,
        size: Floats,
        in_shell: Flags,
        usable: Flags,
        seeds: Floats,
        seams: Floats,
    ) -> None:
        own, tolerance = frame.nodes.xyz, tolerance_of(frame)
        # Find the `usable` nodes and the seeds that lie on each line. Those seeds become nodes.
        joining = np.flatnonzero(usable)
        seeds = np.vstack([seams, seeds])
        kept = _new_places(own[joining], seeds)
        seeds, on_seam = seeds[kept, :3], len(joining) + np.flatnonzero(kept < len(seams))
        point, line, at = _points_on(np.vstack([own[joining], seeds]), own[ends[in_shell]], tolerance)
        line, is_seed = np.flatnonzero(in_shell)[line], point >= len(joining)
        used = np.union1d(point[is_seed], on_seam)
        point[~is_seed] = joining[point[~is_seed]]
        point[is_seed] = len(own) + used.searchsorted(point[is_seed])
        xyz = np.vstack([own, seeds[used - len(joining)]])

        # List each line's nodes in order, with their fractions `at` of its length.
        every = np.arange(len(ends))
        node, line = np.concatenate([*ends.T, point]), np.concatenate([every, every, line])
        at = np.concatenate([0.0 * every, 0.0 * every + 1, at])
        order = np.lexsort((at, line))
        node, line, at = node[order], line[order], at[order]
        # Of several nodes at one place along a line, the first is joined to it.
        step = np.linalg.norm(np.diff(xyz[node], axis=0, prepend=np.inf), axis=1)
        node, line, at = (column[(step > tolerance) | (at % 1 == 0)] for column in (node, line, at))

        # A part lies between two neighbours on a line. It is divided once, however many lines share it.
        begins = np.flatnonzero(line[1:] == line[:-1])
        pairs = np.column_stack([node[begins], node[begins + 1]])
        key = pairs.min(axis=1) * len(xyz) + pairs.max(axis=1)
        key = np.where(in_shell[line[begins]], key, -1 - np.arange(len(key)))
        _, sample, part = np.unique(key, return_index=True, return_inverse=True)
        part_size = least(part, size[line[begins]], len(sample))
        start, end = xyz[pairs[sample]].swapaxes(0, 1)
        inner = divisions(np.linalg.norm(end - start, axis=1), part_size) - 1
        owner, steps = np.arange(len(inner)).repeat(inner), ranges(np.ones_like(inner), inner)
        fraction = (steps / (inner[owner] + 1))[:, None]
        first_new = len(xyz) + inner.cumsum() - inner
        self.xyz = np.vstack([xyz, start[owner] + fraction * (end - start)[owner]])

        # Put the new nodes into the list of each line that shares their part, whichever way it runs.
        along, steps = np.arange(len(part)).repeat(inner[part]), ranges(np.ones_like(part), inner[part])
        count, forward = inner[part[along]] + 1, pairs[along, 0] == pairs[sample[part[along]], 0]
        node = np.append(node, first_new[part[along]] + np.where(forward, steps, count - steps) - 1)
        at = np.append(at, at[begins[along]] + steps / count * np.diff(at)[begins[along]])
        line = np.append(line, line[begins[along]])
        order = np.lexsort((at, line))
        self.node, self.line, self.at = node[order], line[order], at[order]
        self.first = np.append(run_starts(self.line), len(line))
        self.usable = flags_at(self.node[in_shell[self.line]], len(self.xyz))
        self.usable[: len(own)], self.usable[len(own) : len(xyz)] = usable, True
        self._find_restraints(frame, ends)

    def _find_restraints(self, frame: SpaceFrame, ends: Ints) -> None:
        """Find the user's nodes from which each new node takes its diaphragm and its supports."""
        nodes, count = frame.nodes, len(self.xyz)
        own, is_edge = np.arange(count) < len(nodes), self.line >= len(frame.members)
        self.between, self.fraction = (np.arange(count) * own)[:, None].repeat(2, axis=1), np.zeros(count)
        placed = ~own[self.node]
        self._place_between(placed)
        floor = common_diaphragm(nodes.diaphragm[self.between])
        self.diaphragm = np.where(own | (self.fraction > 0), floor, NO_DIAPHRAGM)
        # An edge that is held at both ends is held at the user's nodes on it too, if they have no support.
        on_held_edge = is_edge & np.any(nodes.held[ends[:, 0]] & nodes.held[ends[:, 1]], axis=1)[self.line]
        passed = on_held_edge & ~np.pad(nodes.is_supported, (0, count - len(nodes)))[self.node]
        self._place_between(passed)
        self.on_edge = flags_at(self.node[(placed & is_edge) | passed], count)

    def _place_between(self, placed: Flags) -> None:
        """Set `between` and `fraction` for the entries of `self.node` that `placed` flags.

        Each is located between the nearest unflagged nodes before and after it on its line.
        """
        position = np.arange(len(self.node))
        before = np.maximum.accumulate(np.where(placed, 0, position))[placed]
        after = np.minimum.accumulate(np.where(placed, len(position), position)[::-1])[::-1][placed]
        # The edges of shells come after the members, so an edge overrides a member at a node on both.
        node, at = self.node, self.at
        self.between[node[placed]] = np.column_stack([node[before], node[after]])
        self.fraction[node[placed]] = (at[placed] - at[before]) / (at[after] - at[before])

    def between_own_nodes(self, lines: Ints, count: int) -> Ints:
        """Return the distinct pairs of successive user's nodes (the first `count`) along these lines."""
        kept = np.isin(self.line, lines) & (self.node < count)
        node, line = self.node[kept], self.line[kept]
        return np.unique(np.sort(np.column_stack([node[:-1], node[1:]])[line[1:] == line[:-1]]), axis=0)

    def rings(self, first_line: int, sizes: list[int]) -> list[Ints]:
        """Return the nodes around a panel's outline, and those around each of its openings.

        The panel's edges are the lines from `first_line` on, and `sizes` counts the edges of each such loop.
        """
        bounds = self.first[first_line + np.cumsum([0, *sizes])].tolist()
        return [self.node[a:b][self.at[a:b] < 1] for a, b in pairwise(bounds)]


def _new_places(points: Floats, seeds: Floats) -> Ints:
    """Return the indices of the `seeds` (x, y, z, spacing) not close to `points` or to an earlier seed."""
    if not len(seeds):
        return np.zeros(0, dtype=np.intp)
    rows = np.flatnonzero(spatial.KDTree(points).query(seeds[:, :3])[0] > seeds[:, 3] / 20)
    seeds = seeds[rows]
    tree = spatial.KDTree(seeds[:, :3])
    earlier, later = tree.query_pairs(seeds[:, 3].max(initial=0) / 20, output_type="ndarray").T
    close = np.linalg.norm(seeds[earlier, :3] - seeds[later, :3], axis=1) <= seeds[later, 3] / 20
    return np.delete(rows, later[close])


def _points_on(points: Floats, lines: Floats, tolerance: float) -> tuple[Ints, Ints, Floats]:
    """Return the point index, line index and fraction along the line, for each point inside a line."""
    point, line, _ = candidate_pairs(points, lines, tolerance, len(points) * len(lines))
    at, distance = nearest_on_lines(points[point], lines[line])
    length = np.linalg.norm(lines[line, 1] - lines[line, 0], axis=1)
    on_line = (distance <= tolerance) & (np.minimum(at, 1 - at) * length > tolerance)
    return point[on_line], line[on_line], at[on_line]


def _on_surface(plane: Plane, boundary: Floats, added: Floats) -> Floats:
    """Return the 3D coordinates of the points `added`, which are given in the plane's axes.

    A panel may be warped, so they are put on a saddle surface that is fitted to its `boundary` points.
    """

    def terms(flat: Floats) -> Floats:
        u, v = flat.T
        return np.column_stack([np.ones(len(u)), u, v, u * v, u * u - v * v])

    saddle = np.linalg.lstsq(terms(plane.flatten(boundary)), (boundary - plane.origin) @ plane.axes[2])[0]
    return plane.origin + np.column_stack([added, terms(added) @ saddle]) @ plane.axes


def _pieces(frame: SpaceFrame, lines: _Lines) -> tuple[Ints, Ints, Floats]:
    """Return each piece's member, its two nodes, and the distances along the member at which it lies.

    No member is divided inside a rigid end.
    """
    count = lines.first[len(frame.members)]
    node, member, fraction = lines.node[:count], lines.line[:count], lines.at[:count]
    at, length, arms = fraction * frame.length[member], frame.length[member], frame.members.rigid_ends[member]
    clear = (at * (1 - _SLIVER) > arms[:, 0]) & ((length - at) * (1 - _SLIVER) > arms[:, 1])
    node, member, at = (column[clear | (fraction % 1 == 0)] for column in (node, member, at))
    begins = np.flatnonzero(member[1:] == member[:-1])
    both = np.column_stack([begins, begins + 1])
    return member[begins], node[both], at[both]

"""Puts a building's loads where the equations need them: on the mesh's nodes and on pieces of members.

A *piece* is the length of a member between two nodes of the mesh. A *panel* is a floor or a wall, and a
*shell* is a panel that is meshed into triangles. `Tributaries` says which area of each loaded floor is
carried by each member, wall, node or slab.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.model.loads import PointLoads, SelfWeights
from solver.model.space import MOVES, NO_DIAPHRAGM, PER_NODE, SpaceFrame, SpaceLineLoads, SpaceLoads
from solver.numerics.arrays import Floats, Ints
from solver.numerics.deferred import shapely, spatial
from solver.numerics.matrices import incidence, ranges, sum_by_case
from solver.space.floors import Tributaries, profile_points
from solver.space.mesh import Mesh, common_diaphragm
from solver.space.surfaces import Surfaces

_SAMPLES = 64  # a floor's load on the top of a wall goes to the nearest nodes in this many parts


@dataclass(frozen=True, eq=False)
class PlacedLoads:
    """The loads of each case on the mesh. In `points` and `lines`, `member` is a piece of a member."""

    on_nodes: Floats  # cases × nodes × 6
    points: PointLoads
    lines: SpaceLineLoads
    on_feet: Floats  # cases × (walls × 6): the part of each wall's own load that went to its foot's nodes
    lumped: Floats  # cases × nodes × 3: all forces, with those on a piece split statically between its ends
    at_tops: Floats  # cases × nodes × 3: all forces, with those on an element put at its highest node
    # Cases × diaphragms: the polar moment of the downward load, less that of the same load when it is lumped.
    polar_excess: Floats


def with_member_loads(frame: SpaceFrame, loads: SpaceLoads, tributaries: Tributaries) -> SpaceLoads:
    """Return `loads` with line loads added for the members' self weight and the floor loads they carry."""
    members, weights, areas = frame.members, loads.self_weights, loads.areas
    weight = weights.factor * (members.unit_weight * members.gross_area)[weights.member]
    lines = loads.lines.joined(uniform_downward(frame, weights.case, weights.member, weight))

    shares = np.vstack(tributaries.on_members)
    shares = shares[np.argsort(shares[:, 0], kind="stable")]
    pressure = sum_by_case(areas.case, areas.panel, areas.values, (len(loads.cases), len(frame.panels)))
    case, panel = np.nonzero(pressure.any(axis=2))
    first = np.searchsorted(shares[:, 0], np.arange(len(frame.panels) + 1))
    counts = np.diff(first)[panel]
    case, panel, shares = case.repeat(counts), panel.repeat(counts), shares[ranges(first[panel], counts)]
    member = shares[:, 1].astype(np.intp)
    length = frame.length[member, None]
    local = np.einsum("mij,mj->im", frame.axes[member], pressure[case, panel])  # per area, in local axes
    local = local[..., None] * shares[:, 4:] / length
    of_floors = SpaceLineLoads(case, member, shares[:, 2:4].clip(0, 1) * length, *local)
    of_floors = of_floors.select(of_floors.span[:, 0] < of_floors.span[:, 1])
    return replace(loads, lines=lines.joined(of_floors), self_weights=SelfWeights())


def uniform_downward(frame: SpaceFrame, case: Ints, member: Ints, intensity: Floats) -> SpaceLineLoads:
    """Return loads of these intensities that act downward over the whole length of these members."""
    local = -(frame.axes[member, :, frame.up] * intensity[:, None]).T[..., None].repeat(2, axis=2)
    return SpaceLineLoads(case, member, np.outer(frame.length[member], [0, 1]), *local)


def as_points(points: PointLoads, lines: SpaceLineLoads) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the case, member, distance along it and local force of each of a list of point forces.

    The list has the forces of `points`, and then two statically equivalent forces for each of `lines`.
    """
    parts = [profile_points(np.hstack([lines.span, w])) for w in (lines.wx, lines.wy, lines.wz)]
    forces = np.column_stack([sizes.ravel() for _, sizes in parts])
    return (
        np.append(points.case, lines.case.repeat(2)),
        np.append(points.member, lines.member.repeat(2)),
        np.append(points.at, parts[0][0]),
        np.vstack([points.values[:, MOVES], forces]),
    )


class Placer:
    """Moves loads onto the nodes and pieces of one mesh. `surfaces` is None in a building without shells."""

    def __init__(self, frame: SpaceFrame, mesh: Mesh, surfaces: Surfaces | None, tributaries: Tributaries):
        self._frame, self._mesh, self._tributaries = frame, mesh, tributaries
        panel, node, area = np.vstack([*tributaries.on_nodes, *self._on_walls()]).T
        # These matrices turn the pressures on the panels into the fields of `PlacedLoads` with their names.
        self._on_nodes = self._at_tops = self._by_node(panel.astype(np.intp), node.astype(np.intp), area)
        self._on_feet = sparse.csr_array((0, 3 * len(frame.panels)))
        floor = tributaries.diaphragm
        self._polar_excess = self._by_diaphragm(floor, np.arange(len(floor)), tributaries.polar_excess)
        if surfaces is not None:
            self._add_shells(surfaces)

    def _add_shells(self, surfaces: Surfaces) -> None:
        """Extend the matrices that turn pressures into node loads, to cover the pressures on shells.

        Such a pressure is given either on the shell itself, or on another panel that lies on it.
        """
        mesh, count = self._mesh, len(self._frame.panels)
        own = surfaces.areas * self._frame.carrying[mesh.triangle_panel] / 3
        of_shells = np.column_stack([mesh.triangle_panel, np.arange(len(own)), own, own, own])
        rows = np.vstack([of_shells, *self._on_slabs()])
        (panel, triangle), areas = rows[:, :2].T.astype(np.intp), rows[:, 2:]
        corners = mesh.triangles[triangle]
        top = corners[np.arange(len(corners)), mesh.xyz[corners, self._frame.up].argmax(axis=1)]
        self._on_nodes = self._on_nodes + self._by_node(panel.repeat(3), corners.ravel(), areas.ravel())
        self._at_tops = self._at_tops + self._by_node(panel, top, areas.sum(axis=1))
        by_corner = incidence(panel.repeat(3), count, areas.ravel()).T
        to_feet = surfaces.on_feet(corners.ravel(), mesh.triangle_panel[triangle].repeat(3))
        self._on_feet = to_feet @ sparse.kron(by_corner, sparse.eye_array(PER_NODE, 3), "csr")
        # A triangle with sides s has the polar moment A Σ s² / 36, but A Σ s² / 9 once it is lumped.
        floor = common_diaphragm(mesh.diaphragm[mesh.triangles])
        points = mesh.xyz[mesh.triangles][..., self._frame.plan_axes]
        squares = ((points - np.roll(points, 1, axis=1)) ** 2).sum(axis=(1, 2))
        self._polar_excess += self._by_diaphragm(floor, mesh.triangle_panel, -own * squares / 4)

    def _by_diaphragm(self, floor: Ints, panel: Ints, values: Floats) -> sparse.csr_array:
        """Return the values summed into a matrix of diaphragms × panels, without those on no diaphragm."""
        inside, shape = floor != NO_DIAPHRAGM, (len(self._frame.diaphragms), len(self._frame.panels))
        return sparse.csr_array((values[inside], (floor[inside], panel[inside])), shape=shape)

    def _by_node(self, panel: Ints, node: Ints, area: Floats) -> sparse.csr_array:
        """Return the matrix nodes × panels of the area of each panel whose load acts on each node."""
        return sparse.csr_array((area, (node, panel)), shape=(len(self._mesh.xyz), len(self._frame.panels)))

    def _on_walls(self) -> list[Floats]:
        """Return rows of (floor panel, wall node, tributary area) for the floors that rest on walls."""
        rows, xyz = np.vstack(self._tributaries.on_walls), self._mesh.xyz
        if not len(rows):
            return []
        (t0, t1, a0, a1), along = rows[:, 7:].T[..., None], (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        start, end = rows[:, None, 1:4], rows[:, None, 4:7]
        nodes, samples = np.flatnonzero(self._mesh.in_shell), t0 + along * (t1 - t0)
        nearest = nodes[spatial.KDTree(xyz[nodes]).query(start + samples[..., None] * (end - start))[1]]
        areas = (a0 + along * (a1 - a0)) * (t1 - t0) / _SAMPLES
        return [np.column_stack([rows[:, 0].repeat(_SAMPLES), nearest.ravel(), areas.ravel()])]

    def _on_slabs(self) -> list[Floats]:
        """Return rows of (panel, triangle, the area on each corner) for loaded panels that lie on slabs."""
        mesh, found = self._mesh, []
        for plane, slabs, patches in self._tributaries.on_slabs:
            (chosen,) = np.nonzero(np.isin(mesh.triangle_panel, slabs))
            corners = plane.flatten(mesh.xyz[mesh.triangles[chosen]])
            triangles = shapely.polygons(corners)
            patch, triangle = shapely.STRtree(triangles).query(patches, "intersects")
            parts = shapely.intersection(patches[patch], triangles[triangle])
            # Each part is shared among its triangle's corners by the area coordinates of its centroid.
            centres = np.column_stack([shapely.get_coordinates(shapely.centroid(parts)), np.ones(len(parts))])
            matrices = np.pad(corners[triangle], [(0, 0), (0, 0), (0, 1)], constant_values=1).swapaxes(1, 2)
            shares = np.linalg.solve(matrices, centres[..., None])[..., 0]
            areas = shares * (shapely.area(parts) * mesh.triangle_weight[chosen[triangle]])[:, None]
            found.append(np.column_stack([plane.panels[patch], chosen[triangle], areas]))
        return found

    def place(self, loads: SpaceLoads) -> PlacedLoads:
        """Return the loads on the mesh's nodes and pieces. `loads` must come from `with_member_loads`."""
        frame, mesh, cases, areas = self._frame, self._mesh, len(loads.cases), loads.areas
        shape, height = (cases, len(mesh.xyz)), mesh.xyz[:, frame.up]
        on_nodes = sum_by_case(loads.forces.case, loads.forces.node, loads.forces.values, shape)
        pressure = sum_by_case(areas.case, areas.panel, areas.values, (cases, len(frame.panels)))

        at_tops = on_nodes[..., MOVES].copy()
        if areas:
            on_nodes[..., MOVES] += [self._on_nodes @ of_case for of_case in pressure]
            at_tops += [self._at_tops @ of_case for of_case in pressure]
        on_feet = (self._on_feet @ pressure.reshape(cases, 3 * len(frame.panels)).T).T

        points, lines = loads.points, self._lines_on_pieces(loads.lines)
        piece = self._piece_at(points.member, points.at, "after")
        points = replace(points, member=piece, at=points.at - mesh.piece_span[piece, 0])
        case, piece, at, local = as_points(points, lines)
        force = np.einsum("pij,pi->pj", frame.axes[mesh.piece_member[piece]], local)
        ends = mesh.piece_ends[piece]
        to_end = at / (mesh.piece_span[piece, 1] - mesh.piece_span[piece, 0])
        lumped = on_nodes[..., MOVES] + sum_by_case(case, ends[:, 1], force * to_end[:, None], shape)
        lumped += sum_by_case(case, ends[:, 0], force * (1 - to_end[:, None]), shape)
        tops = np.where(height[ends[:, 0]] > height[ends[:, 1]], ends[:, 0], ends[:, 1])
        at_tops += sum_by_case(case, tops, force, shape)

        # Lumping a weight W from the fraction t of a length d adds W t (1 − t) d² to its polar moment.
        chord = (mesh.xyz[ends[:, 1]] - mesh.xyz[ends[:, 0]])[:, frame.plan_axes]
        gained = -force[:, frame.up] * to_end * (1 - to_end) * (chord**2).sum(axis=1)
        floor = common_diaphragm(mesh.diaphragm[ends])
        inside = floor != NO_DIAPHRAGM
        excess = -sum_by_case(case[inside], floor[inside], gained[inside], (cases, len(frame.diaphragms)))
        excess -= (self._polar_excess @ pressure[..., frame.up].T).T
        return PlacedLoads(on_nodes, points, lines, on_feet, lumped, at_tops, excess)

    def _piece_at(self, member: Ints, at: Floats, side: str) -> Ints:
        """Return the piece at each distance along a member.

        Where two pieces meet, `side` chooses the one "before" or "after" that point.
        """
        mesh = self._mesh
        if len(mesh.piece_member) == len(self._frame.members):
            return member
        keys = mesh.piece_member + 1j * mesh.piece_span[:, 0]
        return np.searchsorted(keys, member + 1j * at, "right" if side == "after" else "left") - 1

    def _lines_on_pieces(self, lines: SpaceLineLoads) -> SpaceLineLoads:
        """Return the distributed loads on members, cut into the parts that lie on each piece."""
        first = self._piece_at(lines.member, lines.span[:, 0], "after")
        counts = self._piece_at(lines.member, lines.span[:, 1], "before") - first + 1
        lines, piece = lines.select(np.arange(len(lines)).repeat(counts)), ranges(first, counts)
        start, end = self._mesh.piece_span[piece].T[..., None]
        span = lines.span.clip(start, end)
        along = (span - lines.span[:, :1]) / np.diff(lines.span)
        intensities = (w[:, :1] + along * np.diff(w) for w in (lines.wx, lines.wy, lines.wz))
        return SpaceLineLoads(lines.case, piece, span - start, *intensities)

"""Hands the loads of panels that do not bend to the members, walls, columns and slabs that carry them.

A *panel* is a polygon of floor or wall. One that "does not bend" has no bending stiffness in the model. Its
area is divided into *shares*, each of which loads one point or one *line* (a beam or the top of a wall).
"""

from dataclasses import dataclass, field

import numpy as np

from solver.errors import AnalysisError, listing
from solver.model.space import NO_DIAPHRAGM, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.deferred import shapely, spatial
from solver.numerics.matrices import flags_at, totals
from solver.numerics.polynomials import gauss
from solver.space.bays import FloorShares, FloorSharing
from solver.space.mesh import common_diaphragm
from solver.space.planes import NEAR, Plane, edges_of, planes_of, tolerance_of
from solver.space.tributary import Shape, polygon_edges

_REACH = 0.06  # a beam within this share of a typical length from a floor's edge still carries it
_PARALLEL = 0.02  # the sine of the angle within which a bar follows an edge of a floor
_MOVED = 0.1  # a floor is flagged if sharing moves the centre of its load by this share of √area


@dataclass(eq=False)
class Tributaries:
    """The tributary areas of the loaded panels. The lists grow with each plane that has such panels.

    A row of `on_members` or `on_walls` ends with a profile (t₀, t₁, a₀, a₁): between the fractions t₀ and t₁
    of the length, the tributary area per unit of t runs linearly from a₀ to a₁.
    """

    # By panel: the polar moment of its area about its centroid, less that of the places where its load goes.
    polar_excess: Floats
    diaphragm: Ints  # by panel: the diaphragm of the joints that are nearest to its corners
    overhangs: Flags  # by panel: whether it reaches out beyond all that carries it
    moved: Flags  # by panel: whether sharing has shifted the centre of the load in its plane
    on_members: list[Floats] = field(default_factory=lambda: [np.zeros((0, 6))])  # panel, member, profile
    on_walls: list[Floats] = field(default_factory=lambda: [np.zeros((0, 11))])  # panel, two ends, profile
    on_nodes: list[Floats] = field(default_factory=lambda: [np.zeros((0, 3))])  # panel, node, area
    on_slabs: list[tuple[Plane, Ints, Shape]] = field(default_factory=list)  # panels, and their parts


def find_tributaries(frame: SpaceFrame, loaded: Flags) -> Tributaries:
    """Return the tributary areas of the `loaded` panels that do not bend, whether two-way or one-way."""
    count = len(frame.panels)
    found = Tributaries(np.zeros(count), np.full(count, NO_DIAPHRAGM), *np.zeros((2, count), dtype=bool))
    if (handing_on := loaded & ~frame.carrying).any():
        sharing = FloorSharing(tolerance_of(frame), _REACH * frame.typical_length)
        shell_edges, shell = edges_of(frame, frame.panels.is_shell)
        slabs = planes_of(frame, frame.carrying)
        normals = frame.panel_areas[shell] / np.linalg.norm(frame.panel_areas[shell], axis=1)[:, None]
        for plane in planes_of(frame, handing_on, NEAR * frame.typical_length):
            crossing = np.abs(normals @ plane.axes[2]) < 1 - _PARALLEL
            cuts, _ = plane.cuts(shell_edges[crossing], shell[crossing])
            _share_plane(plane, shell_edges[crossing | frame.carrying[shell]], cuts, slabs, sharing, found)
    return found


def _share_plane(
    plane: Plane,
    shell_edges: Ints,
    cuts: Floats,
    slabs: list[Plane],
    sharing: FloorSharing,
    found: Tributaries,
) -> None:
    """Add the tributary areas of one plane's panels to `found`.

    `shell_edges` are the node pairs of the edges of walls and slabs that may carry the panels. `cuts` are the
    lines where walls pass through the plane, and `slabs` are the planes of the slabs that bend.
    """
    frame, xyz, shapes = plane.frame, plane.frame.nodes.xyz, plane.outlines
    for slab in slabs:
        if abs(slab.axes[2] @ plane.axes[2]) > 1 - _PARALLEL and plane.holds(slab.origin[None])[0]:
            under = shapely.union_all(Plane(frame, slab.panels, plane.origin, plane.axes, 0.0).outlines)
            found.on_slabs.append((plane, slab.panels, shapely.intersection(shapes, under)))
            shapes = shapely.difference(shapes, under)

    in_plane, flat = plane.holds(xyz), plane.flatten(xyz)
    members = _carrying_members(plane, in_plane, flat)
    walls = np.unique(np.sort(shell_edges[_lying(in_plane, flat, xyz, shell_edges)], axis=1), axis=0)
    # A beam along the top of a wall takes the load first, since of two lines at one place the earlier wins.
    ends = np.vstack([frame.members.ends[members], walls])
    lines = np.vstack([xyz[ends], cuts])
    flat_lines = plane.flatten(lines)
    posts = _posts(plane, in_plane, flat, flat_lines)
    spans = frame.panels.span[plane.panels] @ plane.axes[:2].T
    try:
        shares = sharing.share(shapes, spans / np.hypot(*spans.T)[:, None], flat_lines, flat[posts])
    except ArithmeticError:
        raise _refusal(plane, np.ones(len(shapes), bool), "could not be shared among the beams") from None
    if shares.unplaced.any():
        raise _refusal(plane, shares.unplaced > 0, "has no member, wall or column in its plane to carry it")

    panel, line = plane.panels[shares.profile_panel], shares.profile_line
    is_member = line < len(members)
    rows = np.column_stack([panel[is_member], members[line[is_member]], shares.profiles[is_member]])
    found.on_members.append(rows)
    found.on_walls.append(np.column_stack([panel, lines[line].reshape(-1, 6), shares.profiles])[~is_member])
    joints = np.union1d(posts, ends)
    places = np.vstack([xyz[joints], *cuts])
    if len(joints):
        outlines = (frame.panels.rings[panel][0] for panel in plane.panels.tolist())
        opposite = flat[np.array([ring[[0, len(ring) // 2]] for ring in outlines])]
        nearest = joints[spatial.KDTree(flat[joints]).query(opposite)[1]]
        found.diaphragm[plane.panels] = common_diaphragm(frame.nodes.diaphragm[nearest])
    if len(places):
        nearest = spatial.KDTree(plane.flatten(places)).query(shares.spots[:, :2])[1]
        panel, area, at_joint = plane.panels[shares.spot_panel], shares.spots[:, 2], nearest < len(joints)
        found.on_nodes.append(np.column_stack([panel[at_joint], joints[nearest[at_joint]], area[at_joint]]))
        spots = places[nearest]  # a share at the end of a wall's cut becomes a profile of zero length
        rows = np.column_stack([panel, spots, spots, 0 * area, 0 * area + 1, area, area])
        found.on_walls.append(rows[~at_joint])
        found.polar_excess[plane.panels], moment = _moments(shapes, shares, flat_lines, plane.flatten(spots))
        found.moved[plane.panels] = np.hypot(*moment) > _MOVED * shapely.area(shapes).sum() ** 1.5
        held = shapely.multipoints(plane.flatten(places)).convex_hull.buffer(_REACH * frame.typical_length)
        found.overhangs[plane.panels] = ~shapely.covers(held, shapes) & ~shapely.is_empty(shapes)


def _refusal(plane: Plane, faulty: Flags, what: str) -> AnalysisError:
    """Return the error for the load on the plane's `faulty` panels. `what` is the phrase for the fault."""
    panels = listing("panel", plane.frame.panels.ids, plane.panels[faulty])
    detail = f"The load on {panels} {what}. Give the panel a thickness, or put the load on members."
    return AnalysisError("not_applicable", detail)


def _lying(in_plane: Flags, flat: Floats, xyz: Floats, ends: Ints) -> Flags:
    """Flag the node pairs `ends` that lie in the plane, except short ones that point mostly across it.

    `in_plane` flags the nodes that are in or near the plane, and `flat` holds the nodes' coordinates in it.
    """
    seen, true = (np.linalg.norm(points[ends[:, 1]] - points[ends[:, 0]], axis=1) for points in (flat, xyz))
    return in_plane[ends].all(axis=1) & (seen > true / 2)


def _carrying_members(plane: Plane, in_plane: Flags, flat: Floats) -> Ints:
    """Return the indices of the members in the plane, without its bracing.

    Bracing is any tension-only or compression-only member, and any truss member parallel to no panel edge.
    """
    members = plane.frame.members
    lying = np.flatnonzero(_lying(in_plane, flat, plane.frame.points, members.ends) & (members.one_way == 0))
    if not members.truss[lying].any():
        return lying
    edges, _ = edges_of(plane.frame, flags_at(plane.panels, len(plane.frame.panels)))
    bars, sides = (np.arctan2(*np.diff(flat[ends], axis=1)[:, 0].T) for ends in (members.ends[lying], edges))
    follows = (np.abs(np.sin(bars[:, None] - np.unique(sides.round(3)))) < _PARALLEL).any(axis=1)
    return lying[follows | ~members.truss[lying]]


def _posts(plane: Plane, in_plane: Flags, flat: Floats, lines: Floats) -> Ints:
    """Return the plane's nodes that are on no line, but have a support or a member leaving the plane."""
    frame = plane.frame
    held = frame.nodes.is_supported.copy()
    held[frame.members.ends[~in_plane[frame.members.ends].all(axis=1)]] = True
    posts = np.flatnonzero(held & in_plane)
    tree = shapely.STRtree(shapely.linestrings(lines))
    return np.delete(posts, tree.query(shapely.points(flat[posts]), "dwithin", tolerance_of(frame))[0])


def _moments(shapes: Shape, shares: FloorShares, lines: Floats, spots: Floats) -> tuple[Floats, Floats]:
    """Return the polar moment that each polygon loses when shared, and the first moment of all the shares.

    With r measured from a shape's centroid, the first result is ∫ r² dA of the shape less that of its shares.
    The second is ∫ r dA, which is zero if the load has kept its centre. By Green's theorem, a polygon has
    ∫ r² dA = Σ (p × q) (p·p + p·q + q·q) / 12 over its edges from p to q.
    """
    count, centres = len(shapes), np.zeros((len(shapes), 2))
    centres[~shapely.is_empty(shapes)] = shapely.get_coordinates(shapely.centroid(shapes))
    edges, panel = polygon_edges(shapes)
    p, q = edges.swapaxes(0, 1) - centres[panel]
    terms = (p[:, 0] * q[:, 1] - p[:, 1] * q[:, 0]) * (p * p + p * q + q * q).sum(axis=1) / 12
    excess = totals(panel, terms, count)

    t, areas = profile_points(shares.profiles)
    start, end = lines[shares.profile_line].swapaxes(0, 1)[:, :, None]
    arms = start + t[..., None] * (end - start) - centres[shares.profile_panel, None]
    excess -= np.bincount(shares.profile_panel, (areas * (arms**2).sum(axis=2)).sum(axis=1), count)
    to_spots, on_spots = spots - centres[shares.spot_panel], shares.spots[:, 2]
    excess -= np.bincount(shares.spot_panel, on_spots * (to_spots**2).sum(axis=1), count)
    return excess, areas.ravel() @ arms.reshape(-1, 2) + on_spots @ to_spots


def profile_points(profiles: Floats) -> tuple[Floats, Floats]:
    """Return the positions t and the sizes of two point loads that are equivalent to each linear load.

    A profile (t₀, t₁, a₀, a₁) is a load that runs from a₀ to a₁ between the fractions t₀ and t₁ of a line.
    The point loads stand at the Gauss points, so they have the profile's resultant and its first and second
    moments.
    """
    t0, t1, a0, a1 = profiles.T[:, :, None]
    along = (1 + gauss(2)[0]) / 2
    return t0 + along * (t1 - t0), (a0 + along * (a1 - a0)) * (t1 - t0) / 2

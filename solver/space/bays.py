"""Divides a floor into the bays between its beams, and shares each bay among those beams (tributary.py).

All coordinates are in the floor's plane. `lines` are the beams and the tops of walls (lines × 2 ends × 2),
and t is the fraction of the way along one. `posts` are the columns on which the floor rests without a beam.
A *panel* is one loaded polygon of the floor. A *share* is a part of it whose load goes to one line or point.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from solver.numerics.arrays import Floats, Ints
from solver.numerics.deferred import shapely
from solver.space.tributary import ALONG_THE_SPAN, Bay, BayShares, Shape, polygon_edges, summed

_PARTS = 8  # the strips between two corners, whose straight lines approximate a share that is a parabola


class FloorShares(NamedTuple):
    """The tributary areas that the panels give to lines and to points, with one row for each share."""

    profile_panel: Ints
    profile_line: Ints
    profiles: Floats  # (t₀, t₁, a₀, a₁): from t₀ to t₁ along the line, the area per unit of t is a₀ to a₁
    spot_panel: Ints
    spots: Floats  # (x, y, area): an area that faces no line, and goes to the joint nearest to that point
    unplaced: Floats  # by panel: the area that has neither a line nor a post beside it


class FloorSharing:
    """A calculator of tributary areas. It caches its answers, since bays and whole floors repeat.

    A line still carries a floor whose edge stops short of it by up to `reach`.
    """

    def __init__(self, tolerance: float, reach: float) -> None:
        self._tolerance, self._reach = tolerance, reach
        self._decimals = 7 - int(np.floor(np.log10(tolerance)))
        self._known: dict[Any, Any] = {}

    def share(self, shapes: Shape, spans: Floats, lines: Floats, posts: Floats) -> FloorShares:
        """Return the shares of the polygons `shapes` that go to the lines and the posts.

        `spans` holds the unit vector along which each one-way panel spans, and NaN for a two-way panel.
        Raises ArithmeticError where rounding defeats the geometry.
        """
        counts = shapely.get_num_coordinates(shapes).tobytes()
        key = counts, self._key(np.zeros(2), shapely.get_coordinates(shapes), spans, lines, posts)
        if key not in self._known:
            try:
                floor = shapely.union_all(shapes)
                found = self._share(floor, shapes, spans, lines, posts)
                if found.unplaced.any():  # take a lone panel as a patch on a floor over all the supports
                    around = shapely.multipoints(np.vstack([*lines, posts])).convex_hull
                    found = self._share(floor | around, shapes, spans, lines, posts)
                self._known[key] = found
            except shapely.errors.GEOSException as error:
                raise ArithmeticError("the bays of a floor cannot be found") from error
        return self._known[key]

    def _share(self, floor: Shape, shapes: Shape, spans: Floats, lines: Floats, posts: Floats) -> FloorShares:
        """Return the shares of the panels `shapes`, after dividing the whole `floor` into bays."""
        strings = shapely.linestrings(lines)
        closed = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(strings))))
        domain = floor.buffer(self._reach, join_style="mitre")
        bays = np.array([*closed, *shapely.get_parts(domain - shapely.union_all(closed))], dtype=object)
        line_tree, post_tree = shapely.STRtree(strings), shapely.STRtree(shapely.points(posts))
        bay_of, panel_of = shapely.STRtree(shapes).query(bays)
        overlaps = shapely.intersection(bays[bay_of], shapes[panel_of])

        profiles, spots, unplaced = [np.zeros((0, 6))], [np.zeros((0, 4))], np.zeros(len(shapes))
        for pair in np.flatnonzero(shapely.area(overlaps) > self._tolerance**2).tolist():
            bay, panel, loaded = bays[bay_of[pair]], panel_of[pair], overlaps[pair]
            own = np.sort(line_tree.query(bay, "dwithin", self._tolerance))
            free = np.sort(post_tree.query(bay, "intersects"))
            if not len(own) + len(free):
                unplaced[panel] += loaded.area
                continue
            corner = np.array(bay.bounds[:2])
            on_lines, at_points = self._bay_shares(bay, loaded, lines[own], posts[free], spans[panel], corner)
            owners = np.full(len(on_lines), panel), own[on_lines[:, 0].astype(np.intp)]
            profiles.append(np.column_stack([*owners, on_lines[:, 1:]]))
            spots.append(np.column_stack([np.full(len(at_points), panel), at_points + np.append(corner, 0)]))
        along, at = np.vstack(profiles), np.vstack(spots)
        panel, line = along[:, :2].T.astype(np.intp)
        return FloorShares(panel, line, along[:, 2:], at[:, 0].astype(np.intp), at[:, 1:], unplaced)

    def _bay_shares(
        self, outline: Shape, loaded: Shape, lines: Floats, posts: Floats, span: Floats, corner: Floats
    ) -> tuple[Floats, Floats]:
        """Return one bay's shares as rows of (line, t₀, t₁, a₀, a₁), and as rows of (x, y, area).

        The rows are as in `FloorShares`, with x and y measured from `corner`. `loaded` is the part of the
        bay's `outline` that one panel covers, and `span` is that panel's row of `spans` in `share`.
        """

        def moved(shape: Shape) -> Shape:
            return shapely.transform(shape, lambda points: points - corner)

        bay = self._key(corner, shapely.get_coordinates(outline), lines, posts), span.tobytes()
        whole = bay, self._key(corner, shapely.get_coordinates(loaded))
        if whole not in self._known:
            one_way, found = None if np.isnan(span).any() else span, None
            if one_way is not None and not len(posts):
                found = _by_lever_rule(moved(outline), moved(loaded), lines - corner, span, self._tolerance)
            if found is None:
                if bay not in self._known:
                    self._known[bay] = Bay(moved(outline), lines - corner, posts - corner, one_way)
                found = self._known[bay].shares(moved(loaded))
            rows = [np.insert(profile, 0, line, axis=1) for line, profile in found.profiles]
            self._known[whole] = np.vstack([np.zeros((0, 5)), *rows]), np.reshape(found.spots, (-1, 3))
        return self._known[whole]

    def _key(self, corner: Floats, *arrays: Floats) -> tuple[bytes, ...]:
        """Return a key for the cache, from coordinates that are measured from `corner` and rounded."""
        return tuple(((array - corner).round(self._decimals) + 0.0).tobytes() for array in arrays)


def _by_lever_rule(
    bay: Shape, loaded: Shape, lines: Floats, span: Floats, tolerance: float
) -> BayShares | None:
    """Return the lines' shares of the `loaded` part of a bay, or None unless it all lies between lines.

    Each strip of a one-way floor is a simple beam between two lines: a load of length l with its middle at m,
    between lines at a and b, puts l (m − a) / (b − a) on b. Here u runs across the `span`, and s along it.
    """
    axes = np.array([[span[1], -span[0]], span])
    floor, load, lines = polygon_edges(bay)[0] @ axes.T, polygon_edges(loaded)[0] @ axes.T, lines @ axes.T
    chords = lines[:, 1] - lines[:, 0]
    (across,) = np.nonzero(np.abs(chords[:, 0]) >= ALONG_THE_SPAN * np.hypot(*chords.T))
    corners = np.unique(np.append(load[..., 0], lines[..., 0]).clip(load[..., 0].min(), load[..., 0].max()))
    corners = corners[np.diff(corners, prepend=-np.inf) > 1e-6 * tolerance]
    stations = np.unique(np.linspace(corners[:-1], corners[1:], _PARTS + 1))
    pieces: dict[int, list[list[float]]] = {}
    for u in np.array(list(pairwise(stations))):
        found, s = _crossings(lines[across], u)
        # Of two lines at one place, the earlier takes all.
        order = np.argsort(s.mean(axis=1) + 1e-3 * tolerance * found / len(lines))
        order = order[np.diff(s[order].mean(axis=1), prepend=-np.inf) > tolerance]
        line, a, b = across[found[order]], s[order][:-1], s[order][1:]
        (length, moment), whole = _between(load, u, a, b), _between(load, u, -np.inf, np.inf)[0]
        has_gap = (b - a - _between(floor, u, a, b)[0] > tolerance) & (length > tolerance)
        if has_gap.any() or np.abs(whole - length.sum(axis=0)).max() > 1e-6 * tolerance:
            return None
        on_next = (moment - length * a) / np.maximum(b - a, 1e-6 * tolerance)
        depths = np.pad(length - on_next, [(0, 1), (0, 0)]) + np.pad(on_next, [(1, 0), (0, 0)])
        for own, depth in zip(line.tolist(), depths, strict=False):
            t = (u - lines[own, 0, 0]) / chords[own, 0]
            pieces.setdefault(own, []).append([*np.sort(t), *(depth * abs(chords[own, 0]))[t.argsort()]])
    return BayShares([(own, summed(np.array(rows))) for own, rows in pieces.items()], [])


def _crossings(edges: Floats, u: Floats) -> tuple[Ints, Floats]:
    """Return the indices of the edges that cross the strip from u[0] to u[1], and their s at both sides."""
    (found,) = np.nonzero((edges[:, 0, 0] < u.mean()) != (edges[:, 1, 0] < u.mean()))
    (u0, s0), (u1, s1) = edges[found].transpose(1, 2, 0)[..., None]
    return found, s0 + (s1 - s0) * (u - u0) / (u1 - u0)


def _between(edges: Floats, u: Floats, a: Floats | float, b: Floats | float) -> tuple[Floats, Floats]:
    """Return ∫ ds and ∫ s ds inside the polygon with these `edges`, from s = a to b, at u[0] and u[1]."""
    found, s = _crossings(edges, u)
    leaving, s = np.sign(edges[found, 0, 0] - edges[found, 1, 0])[:, None, None], s[:, None].clip(a, b)
    return (leaving * s).sum(axis=0), (leaving * s**2).sum(axis=0) / 2

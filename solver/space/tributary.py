"""Shares one bay of a floor among the beams around it, by the tributary area method.

Each point goes to the nearest beam that it faces, which between beams at right angles gives 45° lines. In a
one-way floor, which is one given a `span` direction, distance is measured along the span. A column that
stands free (a *post*) takes the points nearest to it. All coordinates are in the plane of the floor. `lines`
holds the beams and the tops of walls, as lines × 2 ends × (x, y).
"""

from typing import Any, NamedTuple

import numpy as np

from solver.numerics.arrays import Floats, Ints
from solver.numerics.deferred import shapely

Shape = Any  # a shapely geometry
_NOISE = 1e-9  # as a share of the bay's size
_SLIVER = 1e-8  # as a share of the bay's area
ALONG_THE_SPAN = 0.02  # the sine of the angle to the span below which a line carries none of a one-way floor


class Strip(NamedTuple):
    """The region of a bay that one side of a line carries.

    For the line from a to b, a point is a + t (b − a) + d × ray, where the ray is the unit vector that leads
    away from the line. `measure` returns the coordinates (t, d) of points.
    """

    line: int
    region: Shape
    origin: Floats
    basis: Floats  # rows b − a and ray

    def measure(self, points: Floats) -> Floats:
        return (points - self.origin) @ np.linalg.inv(self.basis)


class BayShares(NamedTuple):
    """The tributary areas of a bay: a profile for each line, and (x, y, area) for each share at a point.

    A profile's rows are (t₀, t₁, a₀, a₁): from t₀ to t₁ the area per unit of t runs from a₀ to a₁.
    """

    profiles: list[tuple[int, Floats]]
    spots: list[tuple[float, float, float]]


class Bay:
    """One bay, divided into the `strips` that its lines take and the `remainders` that no line takes."""

    def __init__(self, outline: Shape, lines: Floats, posts: Floats, span: Floats | None) -> None:
        self._size = float(np.hypot(*np.ptp(shapely.get_coordinates(outline), axis=0)))
        # Many edges here nearly coincide, and overlays of those are reliable only on a fixed grid.
        self._grid = 10.0 ** np.floor(np.log10(_NOISE * self._size) - 1)
        self.strips = self._nearest(outline, lines, span)
        rest = self._without(outline, *(strip.region for strip in self.strips))
        if span is not None and rest.area > _SLIVER * outline.area:
            # Where the span meets no beam, the floor is shared as if it spanned both ways.
            both_ways = self._nearest(outline, lines, None)
            more = [one._replace(region=self._common(one.region, rest)) for one in both_ways]
            self.strips += more
            rest = self._without(rest, *(strip.region for strip in more))
        cells = [self._common(cell, outline) for cell in _post_cells(outline, lines, posts)]
        self.strips = [one._replace(region=self._without(one.region, *cells)) for one in self.strips]
        self.remainders = [*cells, *shapely.get_parts(self._without(rest, *cells))]

    def shares(self, loaded: Shape) -> BayShares:
        """Return the shares of the `loaded` part of the bay. Raises ArithmeticError if they do not add up."""
        least, loaded = _SLIVER * loaded.area, _areas(loaded)
        by_line: dict[int, list[Floats]] = {}
        shared = 0.0
        for strip in self.strips:
            if (part := self._common(strip.region, loaded)).area > least:
                by_line.setdefault(strip.line, []).append(_profile(strip, part))
                shared += part.area
        areas = [(rest, self._common(rest, loaded).area) for rest in self.remainders if not rest.is_empty]
        spots = [(rest.centroid.x, rest.centroid.y, area) for rest, area in areas if area > least]
        shared += sum(area for _, _, area in spots)
        if abs(shared - loaded.area) > 1e3 * least + self._grid * loaded.length:
            raise ArithmeticError("the shares of a floor do not add up")
        return BayShares([(line, summed(np.vstack(pieces))) for line, pieces in by_line.items()], spots)

    def _common(self, one: Shape, other: Shape) -> Shape:
        return _areas(shapely.intersection(one, other, grid_size=self._grid))

    def _without(self, shape: Shape, *others: Shape) -> Shape:
        if not others:
            return shape
        taken = others[0] if len(others) == 1 else _areas(shapely.union_all(others, grid_size=self._grid))
        return _areas(shapely.difference(shape, taken, grid_size=self._grid))

    def _nearest(self, outline: Shape, lines: Floats, span: Floats | None) -> list[Strip]:
        """Return the strips that face the lines, each without the parts that are nearer to another line."""
        facing = [
            strip for number, line in enumerate(lines) for strip in self._facing(outline, number, line, span)
        ]
        if not facing:
            return []
        # d = gradient · p + constant, for each strip.
        gradients = np.array([np.linalg.inv(strip.basis)[:, 1] for strip in facing])
        constants = -(gradients * [strip.origin for strip in facing]).sum(axis=1)
        tree, strips = shapely.STRtree([strip.region for strip in facing]), []
        noise = _NOISE * self._size
        for own, strip in enumerate(facing):
            region, rivals = strip.region, tree.query(strip.region)
            while len(rivals := rivals[rivals != own]) and not region.is_empty:
                slopes, levels = gradients[rivals] - gradients[own], constants[rivals] - constants[own]
                gains = (shapely.get_coordinates(region) @ slopes.T + levels).min(axis=0)
                # Of two lines at one place, the earlier takes all.
                is_same = (np.abs(slopes).max(axis=1) < _NOISE) & (np.abs(levels) <= noise)
                gains[is_same & (rivals < own)] = -2 * noise
                best = int(gains.argmin())
                if gains[best] >= -noise:
                    break
                half = self._where_negative(slopes[best], levels[best], region)
                region = self._without(region, self._common(facing[rivals[best]].region, half))
                rivals = rivals[(gains < -noise) & (rivals != rivals[best])]
            strips.append(strip._replace(region=region))
        return strips

    def _facing(self, outline: Shape, number: int, line: Floats, span: Floats | None) -> list[Strip]:
        """Return the parts of the bay that lie straight out from each side of a line, and touch it."""
        chord = line[1] - line[0]
        normal = np.array([-chord[1], chord[0]]) / np.hypot(*chord)
        ray = normal if span is None else span
        if abs(ray @ normal) < ALONG_THE_SPAN:
            return []
        strips = []
        for side in ray, -ray:
            reach = side * (2 * self._size + np.hypot(*chord))
            band = shapely.Polygon([*line, *(line[::-1] + reach)])
            strip, touching = Strip(number, None, line[0], np.array([chord, side])), []
            for part in shapely.get_parts(self._common(outline, band)):
                t, d = strip.measure(shapely.get_coordinates(part)).T
                on_line = t[d < 100 * _NOISE * self._size]
                if on_line.size and np.ptp(on_line) > 1e-6 and part.area > _NOISE * self._size**2:
                    touching.append(part)
            if touching:
                strips.append(strip._replace(region=shapely.multipolygons(touching)))
        return strips

    def _where_negative(self, slope: Floats, level: float, near: Shape) -> Shape:
        """Return a polygon that matches the half plane slope · p + level < 0 around the shape `near`."""
        steepness, reach = float(np.hypot(*slope)), 2 * self._size
        if steepness < _NOISE:
            return near.envelope.buffer(reach, quad_segs=1)
        point, down = shapely.get_coordinates(near)[0], -slope / steepness
        gap = float(np.clip((slope @ point + level) / steepness, -reach, reach))
        foot, along = point + gap * down, reach * np.array([-down[1], down[0]])
        back = 2 * reach * down
        return shapely.Polygon([foot - along, foot + along, foot + along + back, foot - along + back])


def summed(pieces: Floats) -> Floats:
    """Add up linear pieces (t₀, t₁, a₀, a₁) into the fewest that do not overlap. Gaps are left out."""
    grain = _NOISE * 10 * np.ptp(pieces[:, :2])
    cuts = np.sort(pieces[:, :2], axis=None)
    cuts = cuts[np.diff(cuts, prepend=-np.inf) > grain]
    first, last = (np.searchsorted(cuts, pieces[:, end] - grain) for end in (0, 1))
    values = np.zeros((len(cuts) - 1, 2))
    for (t0, t1, a0, a1), low, high in zip(pieces.tolist(), first.tolist(), last.tolist(), strict=True):
        if high > low:
            heights = a0 + (a1 - a0) * (cuts[low : high + 1] - t0) / (t1 - t0)
            values[low:high, 0] += heights[:-1]
            values[low:high, 1] += heights[1:]
    noise = 1e-7 * np.abs(values).max(initial=0.0)
    values[np.abs(values) < noise] = 0.0
    rows: list[list[float]] = []
    for t0, t1, (a0, a1) in zip(cuts.tolist(), cuts[1:].tolist(), values.tolist(), strict=False):
        if rows and rows[-1][1] == t0 and abs(rows[-1][3] - a0) <= noise:
            start, _, height, _ = rows[-1]
            if abs(height + (a1 - height) * (t0 - start) / (t1 - start) - a0) <= noise:
                rows[-1] = [start, t1, height, a1]
                continue
        if a0 or a1:
            rows.append([t0, t1, a0, a1])
    return np.reshape(rows, (-1, 4))


def _profile(strip: Strip, region: Shape) -> Floats:
    """Return the region's tributary area along the strip's line, as linear pieces (t₀, t₁, a₀, a₁).

    Each edge of the region adds or takes away the trapezoid between it and the line.
    """
    scale, edges = float(np.linalg.det(strip.basis)), polygon_edges(region)[0]
    clockwise = strip.measure(edges[:, ::-1] if scale > 0 else edges)  # in the coordinates (t, d)
    pieces = clockwise.swapaxes(1, 2).reshape(-1, 4) * [1, 1, abs(scale), abs(scale)]
    return np.where(pieces[:, :1] < pieces[:, 1:2], pieces, pieces[:, [1, 0, 3, 2]] * [1, 1, -1, -1])


def polygon_edges(shapes: Shape) -> tuple[Floats, Ints]:
    """Return the edges (n, 2, 2), with the inside on their left, and the index of the shape of each edge."""
    parts, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    on_edge = ring[1:] == ring[:-1]
    return np.stack([corners[:-1], corners[1:]], axis=1)[on_edge], owner[part[ring[1:][on_edge]]]


def _post_cells(outline: Shape, lines: Floats, posts: Floats) -> list[Shape]:
    """Return the region that is nearer to each free column than to any other or to a beam (Voronoi cells)."""
    if not len(posts):
        return []
    along = lines[:, :1] + np.linspace(0, 1, 9)[:, None] * (lines[:, 1:] - lines[:, :1])
    sites = np.unique(np.vstack([posts, along.reshape(-1, 2)]).round(6), axis=0)
    if len(sites) == 1:
        return [outline]
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=outline))
    found = shapely.STRtree(cells).query(shapely.points(posts), predicate="within")[1]
    return [_areas(shapely.make_valid(cells[one])) for one in np.unique(found)]


def _areas(shape: Shape) -> Shape:
    """Return the shape without the lines and points that a set operation leaves where shapes only touch."""
    if shapely.get_type_id(shape) in (3, 6) and not shape.is_empty:
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    parts = parts[(shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)]
    return shapely.multipolygons(parts) if len(parts) else shapely.Polygon()

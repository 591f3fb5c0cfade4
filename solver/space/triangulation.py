"""Divides one wall or slab into triangles in its own plane, by Delaunay triangulation.

The method is in de Berg, Cheong, van Kreveld and Overmars, Computational Geometry.
"""

import numpy as np

from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.deferred import shapely, spatial
from solver.space.tributary import Shape

_CLEARANCE = 0.45  # an added point keeps this share of an element's size from edges and other points
_ROUNDING = 1e-6


def inner_points(outline: Shape, fixed: Floats, size: float, graded: Floats) -> Floats:
    """Return the points to add inside a polygon that has the points `fixed` already.

    They come from `graded`, which holds rows of (x, y, spacing) where a finer mesh is wanted, and from a grid
    no coarser than `size`. A point is left out if it is too near to an edge or to another point.
    """
    low, high = np.reshape(outline.bounds, (2, 2))
    counts = divisions(high - low, size)
    x, y = np.meshgrid(*(np.linspace(low[axis], high[axis], counts[axis] + 1)[1:-1] for axis in (0, 1)))
    grid = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, ((high - low) / counts).min())])
    points = fixed
    for offered in (graded, grid):
        offered = offered[shapely.contains_xy(outline, *offered[:, :2].T)]
        xy, clearance = offered[:, :2], _CLEARANCE * offered[:, 2]
        room = np.minimum(
            shapely.distance(outline.boundary, shapely.points(xy)), spatial.KDTree(points).query(xy)[0]
        )
        xy, clearance = xy[room > clearance], clearance[room > clearance]
        crowded = spatial.KDTree(xy).query_pairs(clearance.min(initial=size), output_type="ndarray")[:, 1]
        points = np.vstack([points, np.delete(xy, crowded, axis=0)])
    return points[len(fixed) :]


def divisions(length: Floats, size: Floats | float) -> Ints:
    """Return the fewest equal parts of each length that are no longer than `size`, to within 1%."""
    return np.maximum(np.ceil(length / size - 0.01), 1).astype(np.intp)


def triangulate(outline: Shape, points: Floats) -> tuple[Ints, Floats]:
    """Return counterclockwise triangles over all the points, and a weight on each one's stiffness.

    The points include the polygon's own corners. Neither diagonal of a rectangle is better than the other, so
    a rectangle gets both pairs of triangles at half weight. This keeps the answer of a symmetric building
    symmetric.
    """
    mesh = spatial.Delaunay(points - points.mean(axis=0))
    triangles, areas = mesh.simplices, _areas(points, mesh.simplices)
    centres = points[triangles].mean(axis=1)
    kept = shapely.contains_xy(outline, *centres.T) & (areas > _ROUNDING**2 * outline.area)
    if abs(areas[kept].sum() - outline.area) > _ROUNDING * outline.area:
        triangles = _constrained(outline, points)
        return triangles, np.ones(len(triangles))

    # Triangle (a, b, c) and its neighbour (d, c, b) lie in one circle if the angles at a and d add up to π.
    own, corner = np.nonzero(mesh.neighbors > np.arange(len(triangles))[:, None])
    other = mesh.neighbors[own, corner]
    a, b, c = (triangles[own, (corner + step) % 3] for step in range(3))
    d = triangles[other].sum(axis=1) - b - c
    in_circle = np.abs(_angle(points, a, b, c) + _angle(points, d, c, b) - np.pi) < 100 * _ROUNDING
    paired: Flags = kept[own] & kept[other] & in_circle
    partners = np.bincount(np.append(own[paired], other[paired]), minlength=len(triangles))
    paired &= (partners[own] == 1) & (partners[other] == 1)
    weights = np.ones(len(triangles))
    weights[own[paired]] = weights[other[paired]] = 0.5
    flipped = np.hstack([[a, b, d], [a, d, c]]).T[np.tile(paired, 2)]
    return np.vstack([triangles[kept], flipped]), np.append(weights[kept], np.full(len(flipped), 0.5))


def _constrained(outline: Shape, points: Floats) -> Ints:
    """Triangulate a polygon with a narrow notch, whose edges the plain Delaunay triangles would cross.

    Shapely's constrained triangulation takes no points inside a polygon. So each such point becomes a tiny
    hole, and the corners of that hole are merged back into the point afterwards.
    """
    tiny = _ROUNDING * np.sqrt(outline.area)
    inside = points[shapely.distance(outline.boundary, shapely.points(points)) > 10 * tiny]
    holes = inside[:, None] + tiny * np.array([[0, 0], [1, 0.3], [0.4, 1]])
    pierced = shapely.Polygon(outline.exterior, [*outline.interiors, *holes])
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(pierced)).reshape(-1, 4, 2)
    triangles = spatial.KDTree(points).query(corners[:, :3])[1]
    areas = _areas(points, triangles)
    return np.where(areas[:, None] > 0, triangles, triangles[:, ::-1])[np.abs(areas) > tiny**2]


def _areas(points: Floats, triangles: Ints) -> Floats:
    """Return the area of each triangle, which is negative if it runs clockwise."""
    one, two = (points[triangles[:, corner]] - points[triangles[:, 0]] for corner in (1, 2))
    return (one[:, 0] * two[:, 1] - one[:, 1] * two[:, 0]) / 2


def _angle(points: Floats, at: Ints, first: Ints, second: Ints) -> Floats:
    """Return the counterclockwise angles at the points `at`, from the ray to `first` to that to `second`."""
    z = points[:, 0] + 1j * points[:, 1]
    return np.angle((z[second] - z[at]) / (z[first] - z[at]))

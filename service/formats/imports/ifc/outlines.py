"""Area and second moments of a profile, from its dimensions."""

from typing import NamedTuple

import numpy as np
import shapely

from service.formats.imports.building.shapes import plate_torsion
from service.formats.imports.ifc.geometry import axes_of
from service.formats.imports.ifc.loading import Entity
from solver.model.shapes import cell_torsion
from solver.numerics.arrays import Floats

_ARC_STEPS = 256  # to a quarter circle, which keeps a circle's second moment within 2e-5


class Bending(NamedTuple):
    area: float
    inertia: float
    depth: float


def bending(profile: Entity, depthwise: Floats) -> Bending | None:
    """Return the area, second moment and depth for bending along `depthwise`, in the file's unit.

    By Green's theorem, I = Σ (x₀ y₁ − x₁ y₀)(y₀² + y₀ y₁ + y₁²) / 12 over the outline's edges, each of which
    runs from (x₀, y₀) to (x₁, y₁), measured from the centroid.
    """
    shape = _outline(profile)
    if shape is None:
        return None
    if not shape.is_valid or shape.geom_type != "Polygon" or shape.is_empty:
        raise ValueError(f"profile #{profile.id()} has impossible dimensions")
    direction = (axes_of(getattr(profile, "Position", None))[:2, :2] @ depthwise)[::-1]
    rotation = np.array([[direction[0], direction[1]], [-direction[1], direction[0]]])
    shape = shapely.geometry.polygon.orient(shape)
    centre = np.array(shape.centroid.coords[0])
    inertia = 0.0
    for ring in shape.exterior, *shape.interiors:
        x, y = ((np.array(ring.coords) - centre) @ rotation).T
        twice_areas = x[:-1] * y[1:] - x[1:] * y[:-1]
        inertia += twice_areas @ (y[:-1] ** 2 + y[:-1] * y[1:] + y[1:] ** 2) / 12
    depth = np.ptp(np.array(shape.exterior.coords) @ rotation[:, 1])
    return Bending(shape.area, float(inertia), float(depth))


def torsion(profile: Entity) -> float | None:
    """Estimate the torsion constant J from the profile's outline, in the file's unit.

    A hollow profile takes Bredt's formula for a thin-walled closed section (Timoshenko and Goodier, Theory of
    Elasticity). An open one counts as the rectangle with its area and its perimeter, or as a circle if it is
    too compact for that.
    """
    if (shape := _outline(profile)) is None:
        return None
    if shape.interiors:
        enclosed = shapely.Polygon(shape.exterior).area - shape.area / 2
        return cell_torsion(enclosed, (shape.length / 2) ** 2 / shape.area)
    half, excess = shape.length / 4, (shape.length / 4) ** 2 - shape.area
    if excess < -1e-9 * shape.area:
        return float(shape.area**2 / (2 * np.pi))
    return plate_torsion(half + max(excess, 0) ** 0.5, half - max(excess, 0) ** 0.5)


def _outline(p: Entity) -> shapely.Geometry | None:
    match p.is_a().removeprefix("Ifc").removesuffix("ProfileDef"):
        case "Rectangle":
            return _plate(p.XDim, p.YDim)
        case "RoundedRectangle":
            return _rounded(_plate(p.XDim, p.YDim), p.RoundingRadius)
        case "RectangleHollow":
            hole = _plate(p.XDim - 2 * p.WallThickness, p.YDim - 2 * p.WallThickness)
            return _rounded(_plate(p.XDim, p.YDim), p.OuterFilletRadius) - _rounded(hole, p.InnerFilletRadius)
        case "Circle":
            return _disc(p.Radius)
        case "CircleHollow":
            return _disc(p.Radius) - _disc(p.Radius - p.WallThickness)
        case "IShape":
            flange = p.OverallWidth, p.FlangeThickness
            return _filleted(_flanged(p.OverallDepth, p.WebThickness, flange, flange), p.FilletRadius)
        case "AsymmetricIShape":
            top = p.TopFlangeWidth, p.TopFlangeThickness or p.BottomFlangeThickness
            bottom = p.BottomFlangeWidth, p.BottomFlangeThickness
            return _filleted(
                _flanged(p.OverallDepth, p.WebThickness, top, bottom), p.BottomFlangeFilletRadius
            )
        case "TShape":
            top, bottom = (p.FlangeWidth, p.FlangeThickness), (p.WebThickness, p.FlangeThickness)
            return _filleted(_flanged(p.Depth, p.WebThickness, top, bottom), p.FilletRadius)
        case "UShape":
            mouth = shapely.box(p.WebThickness, p.FlangeThickness, p.FlangeWidth, p.Depth - p.FlangeThickness)
            return _filleted(shapely.box(0, 0, p.FlangeWidth, p.Depth) - mouth, p.FilletRadius)
        case "LShape":
            width = p.Width or p.Depth
            corner = shapely.box(p.Thickness, p.Thickness, width, p.Depth)
            return _filleted(shapely.box(0, 0, width, p.Depth) - corner, p.FilletRadius)
        case "ArbitraryClosed" | "ArbitraryProfileDefWithVoids":
            rings = [_corners(curve) for curve in (p.OuterCurve, *getattr(p, "InnerCurves", ()))]
            return shapely.Polygon(rings[0], rings[1:]) if all(rings) else None
    return None


def _plate(width: float, depth: float, level: float = 0.0) -> shapely.Polygon:
    return shapely.box(-width / 2, level - depth / 2, width / 2, level + depth / 2)


def _disc(radius: float) -> shapely.Polygon:
    return shapely.Point(0, 0).buffer(radius, quad_segs=_ARC_STEPS)


def _flanged(
    depth: float, web: float, top: tuple[float, float], bottom: tuple[float, float]
) -> shapely.Geometry:
    flanges = _plate(*top, (depth - top[1]) / 2), _plate(*bottom, (bottom[1] - depth) / 2)
    return shapely.union_all([_plate(web, depth), *flanges])


def _filleted(shape: shapely.Geometry, radius: float | None) -> shapely.Geometry:
    """Round the inner corners."""
    return shape.buffer(radius, join_style="mitre").buffer(-radius, quad_segs=_ARC_STEPS) if radius else shape


def _rounded(shape: shapely.Geometry, radius: float | None) -> shapely.Geometry:
    """Round the outer corners."""
    return shape.buffer(-radius).buffer(radius, quad_segs=_ARC_STEPS) if radius else shape


def _corners(curve: Entity) -> list[tuple[float, ...]]:
    """Return the corners of a polygonal curve, or an empty list for a curve with arcs."""
    if curve.is_a("IfcPolyline"):
        return [point.Coordinates[:2] for point in curve.Points]
    if curve.is_a("IfcIndexedPolyCurve") and all(part.is_a("IfcLineIndex") for part in curve.Segments or ()):
        points = curve.Points.CoordList
        order = [index - 1 for part in curve.Segments or () for index in part.wrappedValue]
        return [points[index][:2] for index in order or range(len(points))]
    return []

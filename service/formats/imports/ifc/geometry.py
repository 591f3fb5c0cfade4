"""Positions and axes of IFC structural items, in the analysis model's coordinates and the job's units."""

import numpy as np

from service.formats.imports.building.model import ALIGNED, XYZ, GridLine
from service.formats.imports.ifc.loading import Entity, label
from solver.numerics.arrays import Floats


class Space:
    """The coordinate system of an IfcStructuralAnalysisModel, in which the methods give points and axes.

    A `product` is an IFC item with geometry, such as a member, a connection or a load.
    """

    def __init__(self, model: Entity | None, length_factor: float) -> None:
        self._scale = length_factor
        self._from_world = np.linalg.inv(_placed(model.SharedPlacement if model else None))
        self._placements: dict[int, Floats] = {}

    def vertex(self, product: Entity) -> Floats:
        vertices = _topology(product, "IfcVertexPoint")
        if vertices:
            vertex, mapping = vertices[0]
            return self._points(product, mapping, [vertex.VertexGeometry])[0]
        if not product.ObjectPlacement:
            raise ValueError(f"{label(product)} has no position")
        return self._placement(product)[:3, 3] * self._scale

    def edge(self, product: Entity) -> Floats | None:
        """Return the two ends of the product's edge, or None unless it has exactly one, which is straight."""
        edges = _topology(product, "IfcEdge")
        if len(edges) != 1:
            return None
        ((edge, mapping),) = edges
        ends = _straight_ends(edge)
        return self._points(product, mapping, ends) if ends else None

    def face(self, product: Entity) -> list[Floats]:
        """Return arrays of the corners of the product's face: its outline first, and then each hole.

        The result is [] unless the product has exactly one face, with straight edges.
        """
        faces, rings = _topology(product, "IfcFace"), []
        for face, mapping in faces if len(faces) == 1 else ():
            for bound in sorted(face.Bounds, key=lambda bound: not bound.is_a("IfcFaceOuterBound")):
                if bound.Bound.is_a("IfcPolyLoop"):
                    corners = bound.Bound.Polygon
                else:
                    edges = [_straight_ends(edge) for edge in bound.Bound.EdgeList]
                    if not all(edges):
                        return []
                    corners = [start for start, _ in edges]
                rings.append(self._points(product, mapping, corners))
        return rings

    def face_axes(self, product: Entity) -> Floats:
        """Return the local x, y and z of a surface member as rows."""
        face, mapping = _topology(product, "IfcFace")[0]
        position = getattr(getattr(face, "FaceSurface", None), "Position", None)
        axes = axes_of(position) @ (self._placement(product) @ mapping)[:3, :3].T
        return axes if getattr(face, "SameSense", True) else axes * [[1], [-1], [-1]]

    def grid_lines(self, grid: Entity) -> list[GridLine]:
        return [
            GridLine(axis.AxisTag, *self._points(grid, np.eye(4), axis.AxisCurve.Points))
            for axis in (*grid.UAxes, *grid.VAxes, *(grid.WAxes or ()))
            if axis.AxisTag and axis.AxisCurve.is_a("IfcPolyline") and len(axis.AxisCurve.Points) == 2
        ]

    def member_axes(self, member: Entity, ends: Floats) -> Floats | None:
        """Return a member's local x, y and z as rows, or None if its `Axis` does not fix them."""
        if member.Axis is None:
            return None
        x = _unit(ends[1] - ends[0])
        y = np.cross(self._placement(member)[:3, :3] @ _unit(_padded(member.Axis.DirectionRatios)), x)
        if np.linalg.norm(y) < ALIGNED:
            return None
        return np.array([x, _unit(y), np.cross(x, _unit(y))])

    def connection_axes(self, connection: Entity) -> Floats:
        return (self._placement(connection)[:3, :3] @ axes_of(connection.ConditionCoordinateSystem).T).T

    def _placement(self, product: Entity) -> Floats:
        placement = product.ObjectPlacement
        key = placement.id() if placement else 0
        if key not in self._placements:
            self._placements[key] = self._from_world @ _placed(placement) if placement else np.eye(4)
        return self._placements[key]

    def _points(self, product: Entity, mapping: Floats, points: list[Entity]) -> Floats:
        matrix = self._placement(product) @ mapping
        local = np.array([_padded(point.Coordinates) for point in points])
        if not (np.abs(local) < 1e15).all():
            raise ValueError(f"{label(product)} has a coordinate out of range")
        return (local @ matrix[:3, :3].T + matrix[:3, 3]) * self._scale


def axes_of(placement: Entity | None) -> Floats:
    """Return an IfcAxis2Placement's x, y and z as rows."""
    if placement is None:
        return XYZ
    axis = getattr(placement, "Axis", None)
    z = _unit(_padded(axis.DirectionRatios)) if axis else XYZ[2]
    default = XYZ[int(abs(z[0]) > 1 - ALIGNED)]
    x = _padded(placement.RefDirection.DirectionRatios) if placement.RefDirection else default
    y = _unit(np.cross(z, x))
    return np.array([np.cross(y, z), y, z])


def _placed(placement: Entity | None) -> Floats:
    """Return the 4 × 4 matrix from a placement's coordinates to the world's, through all its parents."""
    matrix, seen = np.eye(4), set()
    while placement is not None:
        if placement.id() in seen:
            raise ValueError(f"placement #{placement.id()} is relative to itself")
        seen.add(placement.id())
        step = np.eye(4)
        step[:3, :3] = axes_of(placement.RelativePlacement).T
        step[:3, 3] = _padded(placement.RelativePlacement.Location.Coordinates)
        matrix, placement = step @ matrix, placement.PlacementRelTo
    return matrix


def _topology(product: Entity, kind: str) -> list[tuple[Entity, Floats]]:
    """Return the product's geometric items of an IFC class, such as "IfcEdge", each with a 4 × 4 matrix.

    They come from the first representation that has any. The matrix is the transformation of an
    IfcMappedItem, or the identity for an item that is not mapped.
    """
    for shape in product.Representation.Representations if product.Representation else ():
        found: list[tuple[Entity, Floats]] = [(item, np.eye(4)) for item in shape.Items if item.is_a(kind)]
        for mapped in (item for item in shape.Items if item.is_a("IfcMappedItem")):
            items = mapped.MappingSource.MappedRepresentation.Items
            found += [(item, _mapping(mapped)) for item in items if item.is_a(kind)]
        if found:
            return found
    return []


def _mapping(mapped: Entity) -> Floats:
    from ifcopenshell.util.placement import get_mappeditem_transformation

    return get_mappeditem_transformation(mapped)


def _straight_ends(edge: Entity) -> list[Entity]:
    """Return the points at which an edge starts and ends, or [] if it is curved."""
    is_forward = True
    if edge.is_a("IfcOrientedEdge"):
        edge, is_forward = edge.EdgeElement, edge.Orientation
    if edge.is_a("IfcEdgeCurve") and not _is_straight(edge.EdgeGeometry):
        return []
    ends = [edge.EdgeStart.VertexGeometry, edge.EdgeEnd.VertexGeometry]
    return ends if is_forward else ends[::-1]


def _is_straight(curve: Entity) -> bool:
    if curve.is_a("IfcTrimmedCurve"):
        curve = curve.BasisCurve
    return curve.is_a("IfcLine") or (curve.is_a("IfcPolyline") and len(curve.Points) == 2)


def _padded(coordinates: tuple[float, ...]) -> Floats:
    return np.array([*coordinates, 0.0][:3], dtype=float)


def _unit(vector: Floats) -> Floats:
    if not vector.any():
        raise ValueError("a direction has no length")
    return vector / np.linalg.norm(vector)

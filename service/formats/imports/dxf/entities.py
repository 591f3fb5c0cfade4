"""The expansion of a drawing's entities and inserted blocks into flat arrays in world coordinates."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from ezdxf.math import Vec3

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Warnings
from service.formats.imports.common.errors import damaged, too_large
from service.formats.imports.dxf.drawing import INHERITED, Layers, readable, support_named
from solver.numerics.arrays import Floats, Ints

_ANNOTATIONS = {
    "TEXT", "MTEXT", "ATTDEF", "ATTRIB", "DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER",
    "MULTILEADER", "MLEADER", "TOLERANCE", "HATCH", "WIPEOUT", "VIEWPORT", "IMAGE", "ACAD_TABLE",
}  # fmt: skip
_MAX_STRAIGHT_BULGE = 1e-9  # a bulge below this is rounding


class EntityKind(IntEnum):
    """What an entity, or one segment of a polyline, counts as."""

    LINE = 0
    POINT = 1
    SYMBOL = 2  # a support block
    ROTATED_SYMBOL = 3  # a support block that is drawn turned
    CURVE = 4


Primitive = tuple[EntityKind, Vec3, Vec3]  # the kind, start and end of a line, point or curve


class FlatEntities(NamedTuple):
    """Lines, points and curves with all blocks expanded, one row each. `layer` indexes `Layers.all`."""

    ends: Floats  # (entities, 2, 3); a point has both ends alike
    kind: Ints
    layer: Ints


class Flattener:
    """An expander of blocks into FlatEntities. It flattens a block once, however often it is inserted."""

    def __init__(self, layers: Layers, warnings: Warnings) -> None:
        self._layers = layers
        self._warnings = warnings
        self._blocks: dict[str, FlatEntities] = {}
        self._open: list[str] = []  # the blocks that are being expanded, outermost first
        self._budget = 4 * limits.DRAWN_ITEMS  # the rows that may still be made, over all levels of nesting

    def flatten(self, entities: Iterable[Any]) -> FlatEntities:
        rows: list[tuple[float, ...]] = []
        parts: list[FlatEntities] = []
        count = 0
        for entity in entities:
            if entity.dxftype() in _ANNOTATIONS:
                continue
            layer = self._layer_of(entity)
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                self._leave_out("Invisible entities", layer)
            elif entity.dxftype() != "INSERT":
                for kind, start, end in self._primitives(entity, layer):
                    rows.append((*start.xyz, *end.xyz, kind, layer))
            elif part := self._insert(entity, layer):
                parts.append(part)
                count += len(part.kind)
            self._check_size(count + len(rows))
        # Each row is the start's X, Y, Z, the end's X, Y, Z, the kind and the layer.
        table = np.array(rows).reshape(-1, 8)
        own = FlatEntities(table[:, :6].reshape(-1, 2, 3), *table[:, 6:].astype(np.intp).T)
        return FlatEntities(*(np.concatenate(column) for column in zip(own, *parts, strict=True)))

    def _layer_of(self, entity: Any) -> int:
        if entity.dxf.is_supported("layer"):
            return self._layers.number(entity.dxf.layer)
        return self._layers.number(entity.graphic_properties().get("layer", "0"))

    def _primitives(self, entity: Any, layer: int) -> Iterator[Primitive]:
        """Yield the kind, start and end of each line, point or curve that makes up an entity."""
        name = entity.dxftype()
        if name == "LINE":
            yield EntityKind.LINE, entity.dxf.start, entity.dxf.end
        elif name == "POINT":
            yield EntityKind.POINT, entity.dxf.location, entity.dxf.location
        elif name == "LWPOLYLINE":
            bulges = [bulge for (bulge,) in entity.get_points("b")]
            yield from _segments(list(entity.vertices_in_wcs()), bulges, entity.closed)
        elif name == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
            points = list(entity.points_in_wcs())
            if entity.dxf.flags & (entity.CURVE_FIT_VERTICES_ADDED | entity.SPLINE_FIT_VERTICES_ADDED):
                yield from ((EntityKind.CURVE, point, point) for point in points[:1])
            else:
                bulges = [vertex.dxf.bulge for vertex in entity.vertices]
                yield from _segments(points, bulges, entity.is_closed)
        elif name in ("ARC", "ELLIPSE"):
            yield EntityKind.CURVE, entity.start_point, entity.end_point
        elif name == "CIRCLE":
            centre = entity.ocs().to_wcs(entity.dxf.center)
            yield EntityKind.CURVE, centre, centre
        elif name == "SPLINE":
            points = Vec3.list(entity.control_points) or Vec3.list(entity.fit_points)
            yield from ((EntityKind.CURVE, point, points[-1]) for point in points[:1])
        else:
            self._leave_out("Meshes" if name == "POLYLINE" else f"{name} entities", layer)

    def _insert(self, insert: Any, number: int) -> FlatEntities | None:
        """Return the entities of a block reference that is on the layer `number`, or None if it is frozen.

        A block that stands for a support becomes a single point.
        """
        layer, name = self._layers.all[number], readable(insert.dxf.name)
        if layer.support or support_named(name):
            number = number if layer.support or not layer.used else self._layers.number(name)
            kind = EntityKind.ROTATED_SYMBOL if insert.dxf.rotation % 180 else EntityKind.SYMBOL
            ends = np.tile(insert.ocs().to_wcs(insert.dxf.insert).xyz, (1, 2, 1))
            return self._repeat(insert, FlatEntities(ends, np.array([kind]), np.array([number])))
        if layer.frozen:
            self._warnings.add("layer_hidden", f"Blocks on the frozen layer {layer.name} were left out.")
            return None
        block = self._block(insert, name)
        matrix = np.array(list(insert.matrix44().rows()))
        ends = block.ends @ matrix[:3, :3] + matrix[3, :3]
        layers = np.where(block.layer == INHERITED, number, block.layer)
        return self._repeat(insert, FlatEntities(ends, block.kind, layers))

    def _block(self, insert: Any, name: str) -> FlatEntities:
        """Return the contents of the inserted block, in the block's own coordinates."""
        key = name.casefold()
        if key in self._open:
            raise damaged(f"Block {name} contains itself, so it cannot be expanded.")
        if key not in self._blocks:
            if len(self._open) >= limits.NESTING:
                raise too_large(f"Blocks are nested more than {limits.NESTING} deep, at block {name}.")
            layout = insert.block()
            if layout is None:
                raise damaged(f"Block {name} is inserted, but the drawing does not define it.")
            if layout.block.is_xref:
                self._warnings.add("left_out", f"Block {name} is an external reference: bind it to read it.")
            self._open.append(key)
            self._blocks[key] = self.flatten(layout)
            self._open.pop()
        return self._blocks[key]

    def _repeat(self, insert: Any, items: FlatEntities) -> FlatEntities:
        """Return `items` repeated over the rows and columns of a block array (MINSERT), if `insert` is one.

        The array's spacing rotates with the block, but is not scaled with it.
        """
        dxf = insert.dxf
        rows = max(dxf.row_count, 1) if dxf.row_spacing else 1
        columns = max(dxf.column_count, 1) if dxf.column_spacing else 1
        copies = rows * columns if len(items.kind) else 1
        self._budget -= copies * len(items.kind)
        self._check_size(copies * len(items.kind))
        if copies == 1:
            return items
        steps = [
            insert.ocs().to_wcs(step.rotate_deg(dxf.rotation)).xyz
            for step in (Vec3(0, dxf.row_spacing), Vec3(dxf.column_spacing, 0))
        ]
        shifts = np.indices((rows, columns)).reshape(2, -1).T @ np.array(steps)
        ends = (items.ends + shifts[:, None, None]).reshape(-1, 2, 3)
        return FlatEntities(ends, np.tile(items.kind, copies), np.tile(items.layer, copies))

    def _check_size(self, count: int) -> None:
        if count > limits.DRAWN_ITEMS or self._budget < 0:
            raise too_large(
                "With its blocks and arrays expanded, the drawing passes the limit of "
                f"{limits.DRAWN_ITEMS:,} lines and points. Freeze or delete what is not part of the frame."
            )

    def _leave_out(self, what: str, number: int) -> None:
        layer = self._layers.all[number]
        if layer.used:
            self._warnings.add("left_out", f"{what} on layer {layer.name} were left out.")


def _segments(points: list[Vec3], bulges: list[float], closed: bool) -> Iterator[Primitive]:
    """Yield a polyline's segments. One with a bulge (DXF's measure of curvature) is an arc."""
    if closed and points and points[0] != points[-1] and (len(points) > 2 or any(bulges)):
        points = [*points, points[0]]
    for (start, end), bulge in zip(pairwise(points), bulges, strict=False):
        yield EntityKind.CURVE if abs(bulge) > _MAX_STRAIGHT_BULGE else EntityKind.LINE, start, end

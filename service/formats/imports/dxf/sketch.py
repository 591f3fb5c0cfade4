"""The lines and support points of a drawing, in its plane and its own units."""

from dataclasses import dataclass

import numpy as np

from service.formats.imports.common.draft import Context, some
from service.formats.imports.common.errors import damaged, unusable
from service.formats.imports.common.plane import Plane, chosen_plane, common_plane, three_dimensional
from service.formats.imports.dxf.entities import EntityKind, FlatEntities
from service.formats.imports.dxf.layers import Layer
from service.formats.imports.dxf.scale import Scale, find_scale
from solver.numerics.arrays import Flags, Floats, Ints

_MAX_COORDINATE = 1e15


@dataclass(frozen=True, eq=False)
class Sketch:
    """The lines and supports as they are drawn, before any repair."""

    lines: Floats  # (lines, 2, 2): x and y of both ends
    line_layer: Ints  # each line's index into `layers`
    supports: Floats  # (supports, 2)
    support_kinds: list[str]
    layers: list[Layer]
    plane: Plane
    scale: Scale

    def line(self, index: int) -> str:
        """Describe a line for a message."""
        return f"line on layer {self.layers[self.line_layer[index]].name} {describe_line(self.lines[index])}"


def describe_point(point: Floats) -> str:
    return f"({', '.join(f'{round(value, 9) + 0:.10g}' for value in point.tolist())})"


def describe_line(ends: Floats) -> str:
    return (
        f"at {describe_point(ends[0])}"
        if (ends[0] == ends[1]).all()
        else f"from {describe_point(ends[0])} to {describe_point(ends[1])}"
    )


def make_sketch(
    items: FlatEntities, layers: list[Layer], stated_unit: str | None, context: Context
) -> Sketch:
    """Pick the lines and supports on the layers in use, and project them onto the frame's plane."""
    used = np.array([layer.used for layer in layers])[items.layer]
    on_support_layer = np.array([layer.support is not None for layer in layers])[items.layer]
    is_line = used & ~on_support_layer & (items.kind == EntityKind.LINE)
    is_support = used & on_support_layer & ~np.isin(items.kind, [EntityKind.LINE, EntityKind.CURVE])
    if not (np.abs(items.ends[used]) < _MAX_COORDINATE).all():
        raise damaged(
            f"The drawing has a coordinate that is not a number or lies beyond {_MAX_COORDINATE:g}."
        )
    if not np.ptp(items.ends[is_line], axis=1).any():
        drawn = some(layers[number].name for number in np.unique(items.layer)) or "none"
        raise unusable(
            "The drawing's model space has no lines or polylines on the visible, chosen layers. "
            f"Layers with geometry: {drawn}."
        )
    scale = find_scale(items.ends[is_line], stated_unit, context)
    plane = _plane(items.ends[is_line], int(is_support.sum()), scale, context)
    inside = plane.contains(items.ends, scale.tolerance).all(axis=1)
    for what, chosen in ("lines", is_line), ("supports", is_support):
        if count := np.count_nonzero(chosen & ~inside):
            first = describe_line(items.ends[chosen & ~inside][0])
            context.warnings.add(
                "out_of_plane",
                f"Left out {count:,} of the {what}, which lie outside the plane; the first {first}.",
            )
    flat = FlatEntities(plane.flatten(items.ends), items.kind, items.layer)
    _report_unread(flat, layers, ~is_line & ~is_support, context)
    is_line, is_support = is_line & inside, is_support & inside
    kinds = [str(layers[number].support) for number in items.layer[is_support]]
    for point, kind, symbol in zip(flat.ends[is_support, 0], kinds, items.kind[is_support], strict=True):
        if symbol == EntityKind.ROTATED_SYMBOL and kind in ("roller", "guided"):
            context.warnings.add(
                "support_rotation_ignored",
                "Supports that are drawn turned were read upright",
                about=f"{kind} at {describe_point(point)}",
                advice="To turn one, give its node a support with an `angle`.",
            )
    return Sketch(
        flat.ends[is_line], items.layer[is_line], flat.ends[is_support, 0], kinds, layers, plane, scale
    )


def _plane(lines: Floats, supports: int, scale: Scale, context: Context) -> Plane:
    if context.options.plane:
        return chosen_plane(lines, scale.tolerance, context.options.plane, scale.offset, context.warnings)
    if plane := common_plane(lines, scale.tolerance, ("XY", "XZ", "YZ")):
        if plane.name == "XY" and supports > 1 and common_plane(lines, scale.tolerance, ("YZ",)):
            context.warnings.add(
                "plane_assumed",
                "All lines run along Y and were read as a column in XY. For a beam, set `plane` to YZ.",
            )
        return plane
    raise three_dimensional(lines, scale.tolerance)


def _report_unread(items: FlatEntities, layers: list[Layer], unread: Flags, context: Context) -> None:
    """Warn of the entities that became neither lines nor supports, unless the options left them out."""
    warnings = context.warnings
    for number in np.unique(items.layer[unread]):
        layer, here = layers[number], unread & (items.layer == number)
        if not layer.wanted:
            continue
        if not layer.used:
            state = "frozen" if layer.frozen else "off"
            warnings.add(
                "layer_hidden", f"Layer {layer.name} is {state} and was left out; `layers` can name it."
            )
        elif layer.support:
            warnings.add(
                "left_out",
                f"Lines and curves on layer {layer.name} were left out, the first "
                f"{describe_line(items.ends[here][0])}: "
                "only points and blocks are supports.",
            )
        elif (points := here & (items.kind == EntityKind.POINT)).any():
            warnings.add(
                "left_out",
                f"Points on layer {layer.name} were left out, the first "
                f"{describe_line(items.ends[points][0])}. "
                "If they are supports, map the layer to SUPPORT_FIXED, SUPPORT_PINNED or SUPPORT_ROLLER.",
            )
    holds_members = np.array([layer.used and not layer.support for layer in layers])[items.layer]
    warnings.add_each(
        "curve_left_out",
        np.flatnonzero(holds_members & (items.kind == EntityKind.CURVE)),
        lambda index: (
            f"The curve on layer {layers[items.layer[index]].name} "
            f"{describe_line(items.ends[index])} was left out. "
            "If it is a member, redraw it as straight lines."
        ),
    )

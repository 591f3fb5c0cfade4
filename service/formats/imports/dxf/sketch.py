"""The choice of the lines and support points of a drawing, of their plane, and of the drawing's unit."""

from dataclasses import dataclass

import numpy as np

from service.formats.imports.common import units
from service.formats.imports.common.draft import Context, Warnings, some
from service.formats.imports.common.errors import ambiguous, damaged, unusable
from service.formats.imports.common.options import invalid_options
from service.formats.imports.common.plane import Plane, chosen_plane, common_plane, three_dimensional
from service.formats.imports.common.proximity import lengths
from service.formats.imports.dxf.drawing import Layer
from service.formats.imports.dxf.entities import EntityKind, FlatEntities
from solver.numerics.arrays import Flags, Floats, Ints

_MAX_COORDINATE = 1e15
_UNITLESS_TOLERANCE = 2e-4  # the default tolerance as a fraction of the median line: 1 mm in 5 m


@dataclass(frozen=True)
class Scale:
    """The drawing's unit of length, and two lengths in that unit.

    Points within `tolerance` of each other are joined. `offset` is the position of the frame's plane along
    the third axis, if the user gave one.
    """

    unit: str | None
    per_job_unit: float  # drawing units in the job's unit of length
    tolerance: float
    offset: float | None

    def amount(self, length: float) -> str:
        """Return a length with its unit, as text for a message."""
        return f"{length:.3g} {self.unit or 'drawing units'}"


@dataclass(frozen=True, eq=False)
class Sketch:
    """The lines and supports as they are drawn, projected onto a plane, before any gaps are closed."""

    lines: Floats  # (lines, 2, 2): x and y of both ends
    line_layer: Ints  # each line's index into `layers`
    supports: Floats  # (supports, 2)
    support_kinds: list[str]
    layers: list[Layer]
    plane: Plane
    scale: Scale

    def layer_name(self, line: int) -> str:
        return self.layers[self.line_layer[line]].name

    def line(self, index: int) -> str:
        """Describe a line for a message."""
        return f"line on layer {self.layer_name(index)} {describe_line(self.lines[index])}"


def describe_point(point: Floats) -> str:
    return f"({', '.join(f'{round(value, 9) + 0:.10g}' for value in point.tolist())})"


def describe_line(ends: Floats) -> str:
    start, end = map(describe_point, ends)
    return f"at {start}" if (ends[0] == ends[1]).all() else f"from {start} to {end}"


def make_sketch(items: FlatEntities, layers: list[Layer], unit: str | None, context: Context) -> Sketch:
    """Pick the lines and supports on the layers in use, and project them onto the frame's plane.

    `unit` is the unit of length that the drawing states, if it states one.
    """
    used = np.array([layer.used for layer in layers])[items.layer]
    on_support_layer = np.array([layer.support is not None for layer in layers])[items.layer]
    is_line = used & ~on_support_layer & (items.kind == EntityKind.LINE)
    is_support = used & on_support_layer & ~np.isin(items.kind, [EntityKind.LINE, EntityKind.CURVE])
    if not (np.abs(items.ends[used]) < _MAX_COORDINATE).all():
        limit = f"{_MAX_COORDINATE:g}"
        raise damaged(f"The drawing has a coordinate that is not a number or lies beyond {limit}.")
    if not np.ptp(items.ends[is_line], axis=1).any():
        drawn = some(layers[number].name for number in np.unique(items.layer)) or "none"
        raise unusable(
            "The drawing's model space has no lines or polylines on the visible, chosen layers. "
            f"Layers with geometry: {drawn}."
        )
    scale = _scale(items.ends[is_line], unit, context)
    plane = _plane(items.ends[is_line], int(is_support.sum()), scale, context)
    inside = plane.contains(items.ends, scale.tolerance).all(axis=1)
    for what, chosen in ("lines", is_line), ("supports", is_support):
        if count := np.count_nonzero(chosen & ~inside):
            first = describe_line(items.ends[chosen & ~inside][0])
            detail = f"Left out {count:,} of the {what}, which lie outside the plane; the first {first}."
            context.warnings.add("out_of_plane", detail)
    flat = FlatEntities(plane.flatten(items.ends), items.kind, items.layer)
    _report_unread(flat, layers, ~is_line & ~is_support, context.warnings)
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
    lines, supports = flat.ends[is_line], flat.ends[is_support, 0]
    return Sketch(lines, items.layer[is_line], supports, kinds, layers, plane, scale)


def _scale(lines: Floats, stated_unit: str | None, context: Context) -> Scale:
    """Return the drawing's Scale, and warn if its unit had to be assumed or gives unlikely lengths.

    The unit is the option `drawing_unit`, or else the one that the drawing states, or else the job's.
    """
    drawn = lengths(lines)
    typical = float(np.median(drawn[drawn > 0]))
    job_units = units.overlay_units(context)
    job_unit = job_units["length"] if job_units else None
    unit = context.options.drawing_unit or stated_unit
    if unit is None and job_unit is None:
        tolerance = units.tolerance(context.options, None, typical * _UNITLESS_TOLERANCE)
        context.warnings.add(
            "units_assumed",
            "Neither the drawing nor the job states units, so coordinates are as drawn and gaps up to "
            f"{tolerance:.3g} were closed. Give the option `drawing_unit` and the job's `model.units`.",
        )
        return Scale(None, 1.0, tolerance, units.option_length(context.options, "offset", None))
    try:
        metres = units.metres(str(unit or job_unit))
    except ValueError as error:
        raise invalid_options({"drawing_unit": str(error)}) from None
    plausible = units.is_building_size(typical * metres)
    size = f"a typical line is {typical:.6g} {unit or job_unit} long"
    advice = 'Give the option `drawing_unit`, such as "mm".'
    if unit is None:
        if not plausible:
            raise ambiguous(f"The drawing does not state its unit, and in the job's unit {size}. {advice}")
        detail = f"The drawing does not state its unit and was read in the job's: {size}. {advice}"
        context.warnings.add("units_assumed", detail)
    elif not plausible and not context.options.drawing_unit:
        context.warnings.add("units_doubtful", f"By the drawing's $INSUNITS {size}. Is that right? {advice}")
    if job_unit is None:
        context.warnings.add(
            "units_assumed",
            f"The job has no `model.units`, so coordinates stay in the drawing's unit, {unit}. "
            "Sections and loads must be in that unit too.",
        )
    return Scale(
        unit=unit or job_unit,
        per_job_unit=units.tidy(units.metres(job_unit) / metres) if job_unit else 1.0,
        tolerance=units.tolerance(context.options, metres, units.DEFAULT_TOLERANCE_METRES / metres),
        offset=units.option_length(context.options, "offset", metres),
    )


def _plane(lines: Floats, supports: int, scale: Scale, context: Context) -> Plane:
    """Return the plane that the options name, or else the one that holds all the lines.

    `supports` is the number of supports. If there are several and all lines run along Y, the lines may be a
    beam and not a column, so a warning is added.
    """
    if context.options.plane:
        return chosen_plane(lines, scale.tolerance, context.options.plane, scale.offset, context.warnings)
    plane = common_plane(lines, scale.tolerance, ("XY", "XZ", "YZ"))
    if plane is None:
        raise three_dimensional(lines, scale.tolerance)
    if plane.name == "XY" and supports > 1 and common_plane(lines, scale.tolerance, ("YZ",)):
        detail = "All lines run along Y and were read as a column in XY. For a beam, set `plane` to YZ."
        context.warnings.add("plane_assumed", detail)
    return plane


def _report_unread(items: FlatEntities, layers: list[Layer], unread: Flags, warnings: Warnings) -> None:
    """Warn of the entities that became neither lines nor supports, unless the options left them out."""
    for number in np.unique(items.layer[unread]):
        layer, here = layers[number], unread & (items.layer == number)
        if not layer.wanted:
            continue
        if not layer.used:
            state = "frozen" if layer.frozen else "off"
            detail = f"Layer {layer.name} is {state} and was left out; `layers` can name it."
            warnings.add("layer_hidden", detail)
        elif layer.support:
            left_out = f"on layer {layer.name} were left out, the first {describe_line(items.ends[here][0])}"
            warnings.add("left_out", f"Lines and curves {left_out}: only points and blocks are supports.")
        elif len(points := items.ends[here & (items.kind == EntityKind.POINT)]):
            detail = f"Points on layer {layer.name} were left out, the first {describe_line(points[0])}."
            advice = "If they are supports, map the layer to SUPPORT_FIXED, SUPPORT_PINNED or SUPPORT_ROLLER."
            warnings.add("left_out", detail, advice=advice)

    def describe(index: int) -> str:
        curve = f"curve on layer {layers[items.layer[index]].name} {describe_line(items.ends[index])}"
        return f"The {curve} was left out. If it is a member, redraw it as straight lines."

    holds_members = np.array([layer.used and not layer.support for layer in layers])[items.layer]
    curves = np.flatnonzero(holds_members & (items.kind == EntityKind.CURVE))
    warnings.add_each("curve_left_out", curves, describe)

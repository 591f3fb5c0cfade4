"""The reader of a frame drawn in a DXF file. Each line is a member, and its layer names its section."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from service.formats.imports.common.draft import Context, Draft, Json, Path, Upload
from service.formats.imports.common.errors import reading
from service.formats.imports.common.units import tidy
from service.formats.imports.dxf.drawing import Layers, open_drawing, stated_unit
from service.formats.imports.dxf.entities import Flattener
from service.formats.imports.dxf.frame import DxfFrame, build_frame
from service.formats.imports.dxf.joints import find_joints
from service.formats.imports.dxf.sketch import Sketch, describe_line, describe_point, make_sketch

_SHEET_GEOMETRY = "LINE LWPOLYLINE POLYLINE INSERT"


def read(files: list[Upload], context: Context) -> list[Draft]:
    """Return a list of one Draft: the partial job with the frame that a DXF drawing shows.

    The steps are to replace each block reference (INSERT) by its lines, project the lines onto a plane, find
    the joints, and split the lines into members at the joints.
    """
    (file,) = files
    with reading(file.name, "DXF drawing"):
        drawing = open_drawing(file, context)
        layers = Layers(drawing, context.options)
        items = Flattener(layers, context.warnings).flatten(drawing.modelspace())
        for layout in drawing.layouts:
            if not layout.is_modelspace and layout.query(_SHEET_GEOMETRY):
                context.warnings.add("left_out", "Lines and blocks in paper space were left out.")
        unit = stated_unit(file, drawing)
    layers.check_options()
    sketch = make_sketch(items, layers.all, unit, context)
    frame = build_frame(sketch, find_joints(sketch, context), context.warnings)
    model = _model(frame, sketch, context.model)
    context.defer_to_section_groups(model["members"])
    return [Draft({"model": model}, partial(_place, file.name, frame, sketch))]


def _place(name: str, frame: DxfFrame, sketch: Sketch, path: Path) -> str:
    """Return text for a message that says where a node or member of the job is in the drawing.

    `path` leads to it in the job document, as ("model", "nodes", 3) does. For any other path the result is
    just `name`, the file's name.
    """
    match path:
        case ("model", "nodes", int(node), *_):
            return f"{name}, the joint at {describe_point(frame.xy[node])}"
        case ("model", "members", int(member), *_):
            layer = sketch.layers[frame.layer[member]].name
            return f"{name}, the line on layer {layer} {describe_line(frame.xy[frame.ends[member]])}"
    return name


def _model(frame: DxfFrame, sketch: Sketch, overlay: Json) -> Json:
    """Return the frame as the `model` of a job document, in the job's unit of length.

    Each member's section and group are named after its layer. `overlay` is the part of the model that the
    user gave besides the drawing. If it has the same name in another letter case, that spelling is used.
    """
    scale = sketch.scale
    # Rounding drops what rotated and scaled blocks leave in the last digits.
    digits = 12 - int(np.log10(np.abs(frame.xy).max()))
    xy = (np.round(frame.xy, digits) / scale.per_job_unit).tolist()
    nodes: list[Json] = [{"id": f"N{n}", "x": tidy(x), "y": tidy(y)} for n, (x, y) in enumerate(xy, 1)]
    for node, kind in frame.supports.items():
        nodes[node]["support"] = kind

    labels = {layer: sketch.layers[layer].label for layer in np.unique(frame.layer).tolist()}
    sections = _spelt_as(labels, overlay.get("sections") or {})
    groups = _spelt_as(sections, [load.get("group") for load in overlay.get("loads") or ()])
    members = []
    for n, ((start, end), layer) in enumerate(zip(frame.ends.tolist(), frame.layer.tolist(), strict=True), 1):
        ends = {"start": nodes[start]["id"], "end": nodes[end]["id"]}
        members.append({"id": f"M{n}", **ends, "section": sections[layer], "group": groups[layer]})
    drawing = {"plane": sketch.plane.name, "offset": sketch.plane.offset, "scale": scale.per_job_unit}
    if scale.unit:
        drawing["unit"] = scale.unit
    empty_sections: Json = {name: {} for name in sections.values()}
    return {"drawing": drawing, "sections": empty_sections, "nodes": nodes, "members": members}


def _spelt_as(labels: dict[int, str], names: Iterable[object]) -> dict[int, str]:
    """Return `labels`, a name for each layer number, with each in the letter case that it has in `names`.

    DXF ignores letter case, but a job does not.
    """
    spelling = {name.casefold(): name for name in [*labels.values(), *names] if isinstance(name, str)}
    return {layer: spelling[label.casefold()] for layer, label in labels.items()}

"""The export result.dxf: the model and each diagram on a layer of its own, to lay over a CAD drawing."""

import numpy as np

from service.formats.exports.dxf.building import BuildingDrawing
from service.formats.exports.dxf.plane import PlaneDrawing
from service.formats.exports.names import counted
from service.formats.exports.source import Names, Source

MAX_CURVES = 150_000  # the most (members and panels) × layers, when the option `case` is given
MAX_LAYERS = 500


def render(source: Source, case: Names = None) -> bytes:
    """Return the DXF file of the cases and combinations named in `case`, or by default of them all.

    The layers of one case or combination come first: `source.default_response` if it is included, or else the
    first one. Envelopes and modes follow, and then the other cases and combinations. The number of layers is
    limited, more tightly for a larger structure. Those beyond the limit are left out, and the caption of each
    diagram says so.
    """
    first, *others = sorted(source.responses(case), key=lambda response: response != source.default_response)
    drawing = BuildingDrawing(source) if source.is_3d else PlaneDrawing(source)
    layers = [*drawing.of_response(first), *drawing.of_the_job()]
    layers += [layer for response in others for layer in drawing.of_response(response)]
    fitting = (MAX_CURVES if case else drawing.CURVES_BY_DEFAULT) // drawing.curves_in_a_layer
    room, notes = int(np.clip(fitting, drawing.LEAST_LAYERS, MAX_LAYERS)), drawing.notes
    if len(layers) > room:
        left_out = counted(len(layers) - room, "layer")
        notes = [f"Left out for size: {left_out}. The option `case` picks others.", *notes]
    for index, (kind, name, make) in enumerate(layers[:room]):
        drawing.start_layer(kind, name, visible=index == 0)  # they all lie on one frame, so only one is on
        drawing.fill_layer(make, notes)
    return drawing.finish()

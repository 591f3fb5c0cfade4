"""The export result.dxf of a plane job.

If the job was imported from a drawing, the diagrams are in that drawing's plane, coordinates and unit. They
are first laid out in pixels on a `Canvas`, which holds lines and texts, and then converted to those
coordinates.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from ezdxf import zoom
from ezdxf.math import OCS

from service.formats.exports.drawing import shapes
from service.formats.exports.drawing.canvas import Canvas, CanvasText
from service.formats.exports.drawing.forces import forces
from service.formats.exports.drawing.grid import FrameGrid
from service.formats.exports.drawing.influence import influence
from service.formats.exports.drawing.labels import place
from service.formats.exports.drawing.model import model
from service.formats.exports.drawing.ordinates import PLANE_FORCES
from service.formats.exports.drawing.reactions import reactions
from service.formats.exports.drawing.structure import MEMBER, draw_connections, draw_frame
from service.formats.exports.drawing.subject import Subject
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.dxf.writer import MAX_LABELLED_MEMBERS, DxfDocument, Layer, every_envelope
from service.formats.exports.source import Source
from solver.numerics.arrays import Floats

# The normal that makes each plane's own axes its x and y, and the sign of its offset along that normal.
_PLANES = {"XY": ((0, 0, 1), 1), "XZ": ((0, -1, 0), -1), "YZ": ((1, 0, 0), 1)}
_DASHED = "SIDESWAY_DASHED"
_LINES_AT_ONCE = 10_000
_CAPITALS = 0.68  # the height of capitals over the font size; CAD measures text by its capitals


class PlaneDrawing(DxfDocument):
    """The DXF document of a plane job. The constructor draws the frame, and `fill_layer` adds a diagram."""

    CURVES_BY_DEFAULT = 10_000  # the most members × layers, without the option `case`
    LEAST_LAYERS = 4  # the first case's diagrams are drawn whatever the size

    def __init__(self, source: Source) -> None:
        given, frame, grid = source.model.get("drawing", {}), source.job.frame, FrameGrid(source.view)
        self._source, self._scale = source, float(given.get("scale", 1.0))
        model_unit = (source.job.units or {}).get("length") if self._scale == 1 else None
        super().__init__(given.get("unit") or model_unit)
        self._normal, sign = _PLANES[given.get("plane", "XY")]
        self.use_plane(np.array(self._normal), elevation := sign * float(given.get("offset", 0.0)))
        self.curves_in_a_layer, fitting = len(frame.members), Viewport.of_all(grid).scale
        pixels = min(max(fitting, 1.2 * grid.readable), 1000 * fitting)
        labelled = len(frame.members) <= MAX_LABELLED_MEMBERS
        self._viewport = Viewport.of_all(grid, pixels, labelled)
        left_out = f"Beyond {MAX_LABELLED_MEMBERS:,} members, loads, names and lesser values are left out."
        self.notes = [] if labelled else [left_out]
        # The usual quantity comes first, since only the first layer is switched on.
        pressure = ["foundation_pressure"] if frame.members.foundation.any() else []
        self._quantities = list(dict.fromkeys([source.usual_kind, *PLANE_FORCES, *pressure]))
        dash = 5 / pixels * self._scale
        self.document.linetypes.add(_DASHED, pattern=[2 * dash, dash, -dash], description="Slack members")

        # Members come straight from the model, so that they meet the source drawing exactly.
        axes = OCS(self._normal)
        in_plane = np.column_stack([frame.nodes.xy * self._scale, np.full(len(frame.nodes), elevation)])
        self.start_layer("MODEL")
        self.add_lines((in_plane @ np.array([axes.ux, axes.uy, axes.uz]))[frame.members.ends])
        self._frame = Canvas()
        draw_frame(self._frame, self._viewport)
        draw_connections(self._frame, self._viewport)
        self.start_layer("SUPPORTS")
        self._add_canvas(Canvas({pen: lines for pen, lines in self._frame.strokes.items() if pen != MEMBER}))
        self._bounds = self._frame.bounds()

    def of_response(self, response: int) -> Iterator[Layer]:
        """Yield the layers of one case or combination, the most important first.

        Each is (its kind, its name, a function that returns its diagram).
        """
        source, view, name = self._source, self._source.view, self._source.job.responses[response]
        for quantity in self._quantities:
            yield quantity.upper(), name, partial(forces, source, response, quantity)
        if view.has_displacements:
            yield "DEFLECTION", name, partial(shapes.deflection, source, response)
        if self._viewport.labelled:
            yield "LOADS", name, partial(model, view, [response], names=False)
            yield "REACTIONS", name, partial(reactions, source, response)
        for mode in range(1, len(view.buckling[response].values) + 1 if view.buckling else 0):
            yield f"BUCKLING_{mode}", name, partial(shapes.buckling, source, response, mode)

    def of_the_job(self) -> Iterator[Layer]:
        """Yield the layers of the node and member names, the envelopes, the modes and the influence lines."""
        source, view = self._source, self._source.view
        if self._viewport.labelled:
            yield "NAMES", "", partial(model, view, [])
        for bounds, quantity in product(every_envelope(source), self._quantities):
            yield "ENVELOPE", f"{quantity.upper()}_{bounds.name}", partial(forces, source, bounds, quantity)
        for mode in range(1, len(view.periods) + 1):
            yield "MODE", str(mode), partial(shapes.vibration, source, mode)
        for line in view.influence_lines:
            yield "INFLUENCE", line, partial(influence, source, line)

    def fill_layer(self, make: Callable[[], Subject], notes: list[str]) -> None:
        """Draw the diagram that `make` returns on the current layer, with a caption that ends in `notes`."""
        canvas, subject = Canvas(), make()
        legend = [swatch.meaning for swatch in subject.paint(canvas, self._viewport) if subject.is_shape]
        place(canvas, self._frame if self._viewport.labelled else None)
        # The caption goes above the frame, since drawings keep their own titles and dimensions below it.
        caption = [subject.title, *subject.notes, *legend, *notes]
        left, top = self._bounds[0, 0], self._bounds[1, 1] + 100 + 18 * len(caption)
        for row, line in enumerate(caption):
            canvas.write(CanvasText(line, left, top - 18 * row, size=11 if row else 14, flush=True))
        self._add_canvas(canvas)

    def finish(self) -> bytes:
        """Return the file's bytes. The drawing opens facing the frame, with room for diagrams and caption."""
        window = self._placed(self._bounds + np.array([[-110, -110], [110, 220]]))
        zoom.window(self.document.modelspace(), *window.tolist())
        self.document.viewports.get_config("*Active")[0].dxf.direction = self._normal
        return self.to_bytes()

    def _add_canvas(self, canvas: Canvas) -> None:
        """Add a canvas's lines and texts to the current layer. Areas that are only shaded are left out."""
        for pen, lines in canvas.strokes.items():
            for first in range(0, len(lines) if pen.colour else 0, _LINES_AT_ONCE):
                own, linetype = lines[first : first + _LINES_AT_ONCE], _DASHED if pen.dashed else ""
                self.add_polylines(self._placed(np.concatenate(own)), map(len, own), linetype)
        for text in canvas.texts:
            at = self._placed(np.array([text.x, text.y]))
            height = float(_CAPITALS * text.size / self._viewport.scale * self._scale)
            self.add_text(text.text, at, height, 90.0 * text.upright, text.flush)

    def _placed(self, points: Floats) -> Floats:
        """Return the drawing's coordinates of points that are given in pixels."""
        return (points / self._viewport.scale + self._viewport.grid.extent[0]) * self._scale

"""result.dxf: the frame and its diagrams, a layer each, laid over the drawing that the model came from."""

import io
import re
from collections.abc import Iterator

import ezdxf
import numpy as np
from ezdxf import zoom
from ezdxf.enums import TextEntityAlignment

from service.exports.drawing import shapes
from service.exports.drawing.canvas import Canvas, Text
from service.exports.drawing.forces import TITLES, envelope, forces
from service.exports.drawing.influence import influence
from service.exports.drawing.labels import place
from service.exports.drawing.model import model
from service.exports.drawing.structure import MEMBER, draw_connections, draw_frame
from service.exports.drawing.subject import Subject
from service.exports.drawing.view import Grid, View
from service.exports.names import plain
from service.exports.source import Names, Source
from service.problems import Problem
from solver.arrays import Floats

MOST_CURVES = 250_000  # members × layers
CURVES_BY_DEFAULT = 20_000
MOST_LABELLED_MEMBERS = 2_000

# The normal that makes each plane's own axes its x and y, and the sign of its offset along that normal.
_PLANES = {"XY": ((0, 0, 1), 1), "XZ": ((0, -1, 0), -1), "YZ": ((1, 0, 0), 1)}
# In the order of $INSUNITS, from 1.
_UNITS = "in ft mile mm cm m km microinch thou yd angstrom nm um dm dam hm Gm au ly pc survey_foot"
_COLOURS = {"MOMENT": 5, "SHEAR": 3, "AXIAL": 6, "ENVELOPE": 1, "LOADS": 30, "MODEL": 7, "NAMES": 8}
_CAPITALS = 0.62  # a CAD text's height is that of its capitals; a little less leaves room for a wider font


def render(source: Source, case: Names = None) -> bytes:
    grid, count = Grid(source.job.frame), len(source.job.frame.members)
    responses, notes = source.responses(case), []
    if not case and len(responses) > 1 and 5 * len(responses) * count > CURVES_BY_DEFAULT:
        responses = [source.default_response]
        notes.append("Only one case or combination is drawn; the option `case` gives others.")
    if 4 * len(responses) * count > MOST_CURVES:
        detail = f"Members × diagrams is over the limit of {MOST_CURVES:,}. Ask for fewer with `case`."
        raise Problem(413, "too_much_work", detail)
    fitting = View.of_all(grid).scale
    view = View.of_all(
        grid, min(max(fitting, 1.3 * grid.readable), 1000 * fitting), count <= MOST_LABELLED_MEMBERS
    )
    if not view.labelled:
        notes.append(
            f"Beyond {MOST_LABELLED_MEMBERS:,} members, loads, names and lesser values are left out."
        )

    frame = Canvas()
    draw_frame(frame, view)
    draw_connections(frame, view)
    drawing, bounds = _Drawing(source, view), frame.bounds()
    drawing.add_frame(frame)
    shown = source.default_response if source.default_response in responses else responses[0]
    for kind, name, subject in _subjects(source, responses, view.labelled):
        canvas = Canvas()
        legend = [swatch.meaning for swatch in subject.paint(canvas, view) if subject.is_shape]
        place(canvas, frame if view.labelled else None)
        _caption(canvas, bounds[0] - [0, 130], [subject.title, *subject.notes, *legend, *notes])
        drawing.add(
            canvas, drawing.layer(kind, name, visible=(kind, name) == ("MOMENT", source.job.responses[shown]))
        )
    return drawing.finish(bounds + np.array([[-130, -260], [130, 130]]))


def _subjects(source: Source, responses: list[int], in_full: bool) -> Iterator[tuple[str, str, Subject]]:
    job, outcome = source.job, source.outcome
    spare = iter(range(max(MOST_CURVES // len(job.frame.members) // 8, 1)))  # for the shapes of modes
    if in_full:
        yield "NAMES", "", model(source, [])
    for response in responses:
        name = job.responses[response]
        if in_full:
            yield "LOADS", name, model(source, [response], names=False)
        yield from ((quantity.upper(), name, forces(source, quantity, response)) for quantity in TITLES)
        if outcome.responses.displacements is not None:
            yield "DEFLECTION", name, shapes.deflection(source, response)
        for mode, _ in zip(
            range(len(outcome.buckling[response].values) if outcome.buckling else 0), spare, strict=False
        ):
            yield f"BUCKLING_{mode + 1}", name, shapes.buckling(source, response, mode + 1)
    if source.has_envelope:
        yield from (("ENVELOPE", quantity.upper(), envelope(source, quantity)) for quantity in TITLES)
    for mode in range(
        min(len(outcome.vibration.modes.values), MOST_CURVES // len(job.frame.members) // 2)
        if outcome.vibration
        else 0
    ):
        yield "MODE", str(mode + 1), shapes.vibration(source, mode + 1)
    yield from (("INFLUENCE", name, influence(source, name)) for name in outcome.influence_lines)


def _caption(canvas: Canvas, corner: Floats, lines: list[str]) -> None:
    for row, line in enumerate(lines):
        canvas.write(Text(line, corner[0], corner[1] - 18 * row, size=11 if row else 14, flush=True))


def _literal(text: str) -> str:
    """CAD programs read %%, %<, ^ and backslashes as codes."""
    text = plain(text).replace("\\", "\\U+005C").replace("^", "^ ")
    return text.replace("%", "%%%") if "%%" in text or "%<" in text else text


class _Drawing:
    def __init__(self, source: Source, view: View) -> None:
        given = source.document["model"].get("drawing")
        self._view, self._scale = view, float((given or {}).get("scale", 1.0))
        self._normal, sign = _PLANES[(given or {}).get("plane", "XY")]
        self._elevation = sign * float((given or {}).get("offset", 0.0))
        unit = (given or {}).get("unit") or (
            (source.job.units or {}).get("length") if self._scale == 1 else None
        )
        self._document = ezdxf.new("R2010", units=_unit_code(unit))
        self._document.styles.add("SIDESWAY", font="arial.ttf")
        self._space = self._document.modelspace()

    def layer(self, kind: str, name: str = "", visible: bool = True) -> str:
        stem = layer = re.sub(r'[<>/\\":;?*|,=`^%\s]+', "_", plain(f"SIDESWAY_{kind}_{name}"))[:200].rstrip(
            "_"
        )
        for number in range(2, len(self._document.layers) + 2):
            layer = f"{stem}_{number}" if layer in self._document.layers else layer
        colour = _COLOURS.get(kind, 4)
        self._document.layers.add(layer, color=colour if visible else -colour)
        return layer

    def _placed(self, points: Floats) -> Floats:
        return (points / self._view.scale + self._view.grid.extent[0]) * self._scale

    def add_frame(self, canvas: Canvas) -> None:
        """Members come straight from the model, so that they meet the source drawing's exactly."""
        frame, layer, axes = self._view.frame, self.layer("MODEL"), ezdxf.math.OCS(self._normal)
        points = [axes.to_wcs((x, y, self._elevation)) for x, y in (frame.nodes.xy * self._scale).tolist()]
        for start, end in frame.members.ends.tolist():
            self._space.add_line(points[start], points[end], dxfattribs={"layer": layer})
        self.add(
            Canvas({pen: lines for pen, lines in canvas.strokes.items() if pen != MEMBER}),
            self.layer("SUPPORTS"),
        )

    def add(self, canvas: Canvas, layer: str) -> None:
        common = {"layer": layer, "extrusion": self._normal}
        for pen, lines in canvas.strokes.items():
            for line in lines if pen.colour else ():
                points = self._placed(line).tolist()
                self._space.add_lwpolyline(points, "xy", dxfattribs=common | {"elevation": self._elevation})
        for text in canvas.texts:
            height = _CAPITALS * text.size / self._view.scale * self._scale
            entity = self._space.add_text(
                _literal(text.text), height=height, dxfattribs=common | {"style": "SIDESWAY"}
            )
            align = TextEntityAlignment.MIDDLE_LEFT if text.flush else TextEntityAlignment.MIDDLE_CENTER
            entity.set_placement((*self._placed(np.array([text.x, text.y])), self._elevation), align=align)

    def finish(self, bounds: Floats) -> bytes:
        """The drawing opens facing the frame."""
        zoom.window(self._space, *self._placed(bounds).tolist())
        self._document.viewports.get("*Active")[0].dxf.direction = self._normal
        text = io.StringIO()
        self._document.write(text)
        return self._document.encode(text.getvalue())


def _unit_code(unit: str | None) -> int:
    from service.imports.units import metres

    names = _UNITS.split()
    if unit is None or unit in names:
        return names.index(unit) + 1 if unit else 0
    try:
        size = metres(unit)
    except ValueError:
        return 0
    return next(
        (code for code, name in enumerate(names[:16], 1) if np.isclose(metres(name), size, 1e-9, 0)), 0
    )

"""Canvases as DXF entities, in the source drawing's plane, coordinates and unit."""

import io
import re

import numpy as np
from ezdxf import zoom
from ezdxf.filemanagement import new
from ezdxf.math import OCS

from service.formats.exports.drawing.canvas import Canvas
from service.formats.exports.drawing.structure import MEMBER
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.dxf.entities import Entities
from service.formats.exports.names import plain
from service.formats.exports.source import Source
from service.formats.imports.common.units import metres
from solver.numerics.arrays import Floats

# The normal that makes each plane's own axes its x and y, and the sign of its offset along that normal.
_PLANES = {"XY": ((0, 0, 1), 1), "XZ": ((0, -1, 0), -1), "YZ": ((1, 0, 0), 1)}
_INSUNITS = {
    **{"in": 1, "ft": 2, "mile": 3, "mm": 4, "cm": 5, "m": 6, "km": 7, "microinch": 8, "thou": 9, "yd": 10},
    **{"angstrom": 11, "nm": 12, "um": 13, "dm": 14, "dam": 15, "hm": 16, "survey_foot": 21},
}
_COLOURS = {
    "MOMENT": 150,
    "SHEAR": 3,
    "AXIAL": 6,
    "ENVELOPE": 1,
    "LOADS": 30,
    "MODEL": 7,
    "SUPPORTS": 8,
    "NAMES": 8,
    "SHELLS": 9,
}
_NOT_IN_LAYER_NAMES = re.compile(r'[<>/\\":;?*|,=`^%\s]+')
_STYLE, _DASHED = "SIDESWAY", "SIDESWAY_DASHED"
_FIRST_HANDLE = 0x10000  # those below are left to the layers and to whatever else ezdxf makes
_LINES_AT_ONCE = 10_000
_CAPITALS = 0.68  # a CAD text's height is that of its capitals


def _literal(text: str) -> str:
    """Return text escaped for CAD programs, which read %%, %<, ^ and backslashes as the start of codes."""
    text = plain(text).replace("\\", "\\U+005C").replace("^", "^ ")
    return text.replace("%", "%%%") if "%%" in text or "%<" in text else text


def _unit_code(unit: str | None) -> int:
    """Return the DXF header's $INSUNITS code of a unit of length; 0 stands for no unit."""
    if unit is None or unit in _INSUNITS:
        return _INSUNITS.get(unit or "", 0)
    try:
        size = metres(unit)
    except ValueError:
        return 0
    return next((code for name, code in _INSUNITS.items() if np.isclose(metres(name), size, 1e-9, 0)), 0)


class DxfDocument:
    """A DXF document that is filled one layer at a time. `unit` is its unit of length, if it has one."""

    def __init__(self, unit: str | None) -> None:
        self._document = new("R2010", units=_unit_code(unit))
        self._document.styles.add(_STYLE, font="arial.ttf")
        self._space = self._document.modelspace()
        self.entities = Entities(self._space.block_record_handle, (0, 0, 1), 0.0, _FIRST_HANDLE)

    def layer(self, kind: str, name: str = "", visible: bool = True) -> str:
        """Add a layer, and return the valid and unique name that it was given."""
        stem = _NOT_IN_LAYER_NAMES.sub("_", plain(f"SIDESWAY_{kind}_{name}"))[:200].rstrip("_")
        layer, number = stem, 1
        while layer in self._document.layers:  # in any letter case
            number += 1
            layer = f"{stem}_{number}"
        entry = self._document.layers.add(layer, color=_COLOURS.get(kind.removesuffix("_MINOR"), 4))
        if not visible:
            entry.off()
        return layer

    def add_text(self, layer: str, text: str, at: Floats, height: float, angle: float, flush: bool) -> None:
        self.entities.add_text(layer, _STYLE, _literal(text), at, height, angle, flush)

    def finish_in_space(self, target: Floats, eye: Floats, height: float) -> bytes:
        """Return the file's bytes. The drawing opens looking at `target` from the direction `eye`."""
        view = self._document.set_modelspace_vport(height)
        view.dxf.target, view.dxf.direction = target.tolist(), eye.tolist()
        return self._bytes()

    def _bytes(self) -> bytes:
        self._document.entitydb.handles.reset(f"{self.entities.next_handle:X}")
        text = io.StringIO()
        self._document.write(text)
        before, section, after = self._document.encode(text.getvalue()).partition(b"SECTION\n  2\nENTITIES\n")
        return b"".join([before, section, *self.entities.tags, after])


class DxfWriter(DxfDocument):
    """The document of a plane job, which takes canvases and lays them over the source drawing."""

    def __init__(self, source: Source, viewport: Viewport) -> None:
        given = source.model.get("drawing", {})
        self._viewport, self._scale = viewport, float(given.get("scale", 1.0))
        self._normal, sign = _PLANES[given.get("plane", "XY")]
        self._elevation = sign * float(given.get("offset", 0.0))
        model_unit = (source.job.units or {}).get("length") if self._scale == 1 else None
        super().__init__(given.get("unit") or model_unit)
        self.entities.normal, self.entities.elevation = self._normal, self._elevation
        dash = 5 / viewport.scale * self._scale
        self._document.linetypes.add(_DASHED, pattern=[2 * dash, dash, -dash], description="Slack members")

    def add_frame(self, canvas: Canvas) -> None:
        """Add the members and supports. Members come straight from the model, to meet the source exactly."""
        frame, layer, axes = self._viewport.frame, self.layer("MODEL"), OCS(self._normal)
        in_plane = np.column_stack([frame.nodes.xy * self._scale, np.full(len(frame.nodes), self._elevation)])
        points = in_plane @ np.array([axes.ux, axes.uy, axes.uz])
        self.entities.add_lines(layer, *points[frame.members.ends.T])
        symbols = {pen: lines for pen, lines in canvas.strokes.items() if pen != MEMBER}
        self.add(Canvas(symbols), self.layer("SUPPORTS"))

    def add(self, canvas: Canvas, layer: str) -> None:
        for pen, lines in canvas.strokes.items():
            for first in range(0, len(lines) if pen.colour else 0, _LINES_AT_ONCE):
                own = lines[first : first + _LINES_AT_ONCE]
                points = self._placed(np.concatenate(own))
                linetype = _DASHED if pen.dashed else ""
                self.entities.add_polylines(layer, linetype, points, list(map(len, own)))
        for text in canvas.texts:
            at = self._placed(np.array([text.x, text.y]))
            height = float(_CAPITALS * text.size / self._viewport.scale * self._scale)
            self.add_text(layer, text.text, at, height, 90.0 * text.upright, text.flush)

    def _placed(self, points: Floats) -> Floats:
        """Return the drawing's coordinates of points that are given in pixels."""
        return (points / self._viewport.scale + self._viewport.grid.extent[0]) * self._scale

    def finish(self, bounds: Floats) -> bytes:
        """Return the file's bytes. The drawing opens facing the frame, zoomed to `bounds`."""
        zoom.window(self._space, *self._placed(bounds).tolist())
        self._document.viewports.get_config("*Active")[0].dxf.direction = self._normal
        return self._bytes()

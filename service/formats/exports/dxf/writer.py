"""A DXF file of lines, polylines and texts.

The library ezdxf writes the header and the tables. The entities are written here directly as DXF tags (group
code and value), since a tall building's diagrams have a million points, which are too many for ezdxf's
objects.
"""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import orjson
from ezdxf.filemanagement import new

from service.formats.exports.names import plain
from service.formats.exports.source import Source
from service.formats.imports.common.units import metres
from solver.numerics.arrays import Floats
from solver.results.view import EnvelopeView

MAX_LABELLED_MEMBERS = 2_000
_INSUNITS = {
    **{"in": 1, "ft": 2, "mile": 3, "mm": 4, "cm": 5, "m": 6, "km": 7, "microinch": 8, "thou": 9, "yd": 10},
    **{"angstrom": 11, "nm": 12, "um": 13, "dm": 14, "dam": 15, "hm": 16, "survey_foot": 21},
}
_COLOURS = {  # AutoCAD's colour numbers, by the kind of layer
    **{"MOMENT": 150, "SHEAR": 3, "AXIAL": 6, "ENVELOPE": 1, "LOADS": 30},
    **{"MODEL": 7, "SUPPORTS": 8, "NAMES": 8, "SHELLS": 9},
}
_NOT_IN_LAYER_NAMES = re.compile(r'[<>/\\":;?*|,=`^%\s]+')
_STYLE = "SIDESWAY"
_FIRST_HANDLE = 0x10000  # those below are left to the layers and to whatever else ezdxf makes

Layer = tuple[str, str, Callable[[], Any]]
"""A layer's kind, its name, and the function that makes its diagram."""


def every_envelope(source: Source) -> list[EnvelopeView]:
    """Return the envelopes that get layers.

    These are the overall envelope, if there is one, then each named envelope, and then the envelope of each
    response spectrum and moving load.
    """
    named = [source.view.envelopes[name] for name in (*source.job.envelopes, *source.job.peak_loads)]
    return [source.view.envelope, *named] if source.has_envelope else named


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


def _each(points: Floats, *codes: bytes) -> list[bytes]:
    """Return the DXF text of each point, in which each coordinate but the first follows its group code."""
    # orjson is given a list and not an array, for the reason in result_json.py.
    figures = orjson.dumps((points + 0.0).ravel().tolist())
    own, step = figures[1:-1].split(b","), len(codes) + 1
    point = b"%b" + b"".join(b"\n%b\n%%b" % code for code in codes)
    return [point % values for values in zip(*(own[k::step] for k in range(step)), strict=True)]


class DxfDocument:
    """A DXF document that is filled one layer at a time. `unit` is its unit of length, if it has one."""

    def __init__(self, unit: str | None) -> None:
        self.document = new("R2010", units=_unit_code(unit))
        self.document.styles.add(_STYLE, font="arial.ttf")
        self._owner, self._next_handle = self.document.modelspace().block_record_handle, _FIRST_HANDLE
        self._tags, self._layer, self._elevation, self._extrusion = list[bytes](), "0", 0.0, b""

    def start_layer(self, kind: str, name: str = "", visible: bool = True) -> None:
        """Add a layer with a valid and unique name, and make later entities go onto it."""
        stem = _NOT_IN_LAYER_NAMES.sub("_", plain(f"SIDESWAY_{kind}_{name}"))[:200].rstrip("_")
        self._layer, number = stem, 1
        while self._layer in self.document.layers:  # in any letter case
            number += 1
            self._layer = f"{stem}_{number}"
        entry = self.document.layers.add(self._layer, color=_COLOURS.get(kind.removesuffix("_MINOR"), 4))
        if not visible:
            entry.off()

    def use_plane(self, normal: Floats, elevation: float) -> None:
        """Make later polylines and texts go into the plane with this normal, `elevation` from the origin."""
        self._elevation, own = elevation, tuple((normal + 0.0).tolist())
        self._extrusion = b"" if own == (0, 0, 1) else b"210\n%r\n220\n%r\n230\n%r\n" % own

    def _add(self, kind: bytes, bodies: Sequence[bytes], linetype: str = "") -> None:
        """Add entities of one kind to the current layer. `bodies` holds the tags that each has of its own."""
        style = f"  6\n{linetype}\n" if linetype else ""
        shared = f"330\n{self._owner}\n100\nAcDbEntity\n  8\n{self._layer}\n{style}".encode()
        template, numbered = b"  0\n%b\n  5\n%X\n%b%b", enumerate(bodies, self._next_handle)
        self._tags.append(b"".join([template % (kind, handle, shared, body) for handle, body in numbered]))
        self._next_handle += len(bodies)

    def add_lines(self, lines: Floats) -> None:
        """Add `lines` (lines × points × 3, in world coordinates) as straight strokes from point to point."""
        if len(lines):
            ends = np.concatenate([lines[:, :-1], lines[:, 1:]], axis=2)
            strokes = _each(ends, b" 20", b" 30", b" 11", b" 21", b" 31")
            self._add(b"LINE", [b"100\nAcDbLine\n 10\n%b\n" % stroke for stroke in strokes])

    def add_polylines(self, points: Floats, counts: Iterable[int], linetype: str = "") -> None:
        """Add polylines in the current plane, taking `counts[i]` consecutive `points` for polyline i."""
        level = b" 38\n%r\n" % self._elevation if self._elevation else b""
        body = b"100\nAcDbPolyline\n 90\n%d\n 70\n0\n" + level + b" 10\n%b\n" + self._extrusion
        vertices, cuts = _each(points, b" 20"), pairwise(accumulate(counts, initial=0))
        bodies = [body % (last - first, b"\n 10\n".join(vertices[first:last])) for first, last in cuts]
        self._add(b"LWPOLYLINE", bodies, linetype)

    def add_text(self, text: str, at: Floats, height: float, angle: float, flush: bool) -> None:
        """Add a text centred on the point `at` or, if `flush`, starting there. `angle` is in degrees."""
        (x, y), z, text = at.tolist(), self._elevation, _literal(text)
        body = (
            f"100\nAcDbText\n 10\n{x}\n 20\n{y}\n 30\n{z}\n 40\n{height}\n  1\n{text}\n 50\n{angle}\n"
            f"  7\n{_STYLE}\n 72\n{int(not flush)}\n 11\n{x}\n 21\n{y}\n 31\n{z}\n"
        )
        self._add(b"TEXT", [body.encode() + self._extrusion + b"100\nAcDbText\n 73\n2\n"])

    def to_bytes(self) -> bytes:
        self.document.entitydb.handles.reset(f"{self._next_handle:X}")
        text = io.StringIO()
        self.document.write(text)
        before, section, after = self.document.encode(text.getvalue()).partition(b"SECTION\n  2\nENTITIES\n")
        return b"".join([before, section, *self._tags, after])

"""result.dxf of a 3D job: the model and its diagrams in space, in the job's own coordinates and unit.

A "response" is the index of a load case or combination. A "panel" is a wall or a floor, and a "shell" is a
panel that has stiffness.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress

import numpy as np
from ezdxf.math import OCS

from service.formats.exports import figures
from service.formats.exports.drawing.ordinates import SPACE_FORCES, ForceDiagram
from service.formats.exports.drawing.projection import axonometric_axes, stations_of, upright_axes
from service.formats.exports.drawing.shapes import mode_in_words
from service.formats.exports.dxf.writer import MAX_LABELLED_MEMBERS, DxfDocument, Layer, every_envelope
from service.formats.exports.names import counted
from service.formats.exports.source import Loading, Source
from solver.model.space import FORCES, MOVES
from solver.numerics.arrays import Flags, Floats, Ints

_ORDINATE, _TEXT = 0.25, 0.03  # the largest ordinate and the text height, over a typical member's length


class BuildingDrawing(DxfDocument):
    """The DXF document of a 3D job. The constructor draws the model, and `fill_layer` adds each diagram.

    The methods that draw a diagram, such as `_forces`, return its caption.
    """

    CURVES_BY_DEFAULT = 20_000  # the most (members and panels) × layers, without the option `case`
    LEAST_LAYERS = 8  # one case's six forces, deflection and reactions are drawn whatever the size

    def __init__(self, source: Source) -> None:
        super().__init__((source.job.units or {}).get("length"))
        frame = source.space.frame
        self._source, self._frame, self._text_height = source, frame, _TEXT * frame.typical_length
        self._eye = np.cross(*axonometric_axes(frame))
        self._labelled = len(frame.members) <= MAX_LABELLED_MEMBERS
        self._quantities = dict.fromkeys([source.usual_kind, *SPACE_FORCES]) if len(frame.members) else {}
        self.curves_in_a_layer = len(frame.members) + len(frame.panels)
        left_out = f"Beyond {MAX_LABELLED_MEMBERS:,} members, names and lesser values are left out."
        self.notes = [] if self._labelled else [left_out]
        if warnings := source.view.warnings:
            self.notes.append(f"The result has {counted(len(warnings), 'warning')}; see the report.")
        self._add_model()
        # CAD programs keep z upright in an oblique view, so a model with y up opens facing its x-y elevation.
        self._screen = axonometric_axes(frame) if frame.up == 2 else np.eye(3)[:2]
        self._corners = frame.points.min(axis=0), frame.points.max(axis=0)

    def of_response(self, response: int) -> Iterator[Layer]:
        """Yield (kind, name, function that draws it) for each layer of a response, most important first."""
        name = self._source.job.responses[response]
        yield from ((kind.upper(), name, partial(self._forces, response, kind)) for kind in self._quantities)
        yield "DEFLECTION", name, partial(self._deflection, response)
        yield "REACTIONS", name, partial(self._reactions, response)

    def of_the_job(self) -> Iterator[Layer]:
        """Yield the layers of the envelopes and the modes."""
        for bounds in every_envelope(self._source):
            for kind in self._quantities:
                yield "ENVELOPE", f"{kind.upper()}_{bounds.name}", partial(self._forces, bounds, kind)
            yield "ENVELOPE", f"REACTIONS_{bounds.name}", partial(self._reactions, bounds)
        shapes = self._source.space.mode_shapes
        for index, shape in enumerate(() if shapes is None else shapes):
            yield "MODE", str(index + 1), partial(self._mode, index, shape[:, MOVES])

    def fill_layer(self, draw: Callable[[], str], notes: list[str]) -> None:
        """Call `draw` to put a diagram on the current layer, and write the caption it returns and `notes`."""
        (low, high), (right, up) = self._corners, self._screen
        for row, line in enumerate(reversed([draw(), *notes]), 2):
            at = [low[0], *high[1:]] + 1.6 * row * 2 * self._text_height * up
            self._write(line, at, np.cross(right, up), caption=True)

    def finish(self) -> bytes:
        """Return the file's bytes. The drawing opens on the whole building."""
        low, high = self._corners
        view = self.document.set_modelspace_vport(1.5 * np.linalg.norm(high - low))
        view.dxf.target, view.dxf.direction = ((low + high) / 2).tolist(), np.cross(*self._screen).tolist()
        return self.to_bytes()

    def _facing(self, normals: Floats) -> Floats:
        """Flip the normals that point away from the viewer, so that text in their planes is not mirrored."""
        return normals * np.where(normals @ self._eye < 0, -1.0, 1.0)[..., None]

    def _plane(self, normal: Floats, point: Floats) -> Floats:
        """Make later entities go into the plane with this normal and point, and return its x and y axes."""
        self.use_plane(normal, float(normal @ point))
        own = OCS(normal.tolist())
        return np.array([own.ux.xyz, own.uy.xyz])

    def _write(self, text: str, at: Floats, normal: Floats, caption: bool = False) -> None:
        """Write a text centred on `at`, in the plane with this normal.

        A caption is twice as large, and starts at that point.
        """
        axes, height = self._plane(self._facing(normal), at), (2 if caption else 1) * self._text_height
        x, y = axes[:, self._frame.up]  # the text stands upright, unless its plane is level
        angle = float(np.degrees(np.arctan2(-x, y))) if np.hypot(x, y) > 0.1 else 0.0
        self.add_text(text, axes @ at, height, angle + 0.0, flush=caption)

    def _edges(self, panels: Flags) -> Ints:
        """Return the two nodes of each edge of these panels and of their openings."""
        rings = [ring for own in compress(self._frame.panels.rings, panels) for ring in own]
        return np.vstack([np.zeros((0, 2), np.intp), *(np.c_[ring, np.roll(ring, -1)] for ring in rings)])

    def _add_model(self) -> None:
        """Draw the members, the outlines of the panels, a cross at each support, and the names."""
        frame, lines = self._frame, self._frame.points[self._frame.members.ends]
        self.start_layer("MODEL")
        self.add_lines(lines)
        for name, panels in (("SHELLS", frame.panels.is_shell), ("LOAD_PANELS", ~frame.panels.is_shell)):
            if panels.any():
                self.start_layer(name, visible=name == "SHELLS")
                self.add_lines(frame.points[self._edges(panels)])
        cross = 2 * self._text_height * np.stack([-np.eye(3), np.eye(3)], axis=1)
        self.start_layer("SUPPORTS")
        self.add_lines((frame.points[frame.nodes.supported, None, None] + cross).reshape(-1, 2, 3))
        if self._labelled:
            self.start_layer("NAMES", visible=False)
            for name, middle, axes in zip(frame.members.ids, lines.mean(axis=1), frame.axes, strict=True):
                self._write(name, middle + self._text_height * axes[1], axes[2])

    def _forces(self, loading: Loading, quantity: str) -> str:
        """Draw each member's diagram as a polyline in its own plane of bending, and write its extremes."""
        frame, diagram = self._frame, ForceDiagram(self._source, loading, quantity)
        if not len(members := np.flatnonzero(diagram.sizes)):
            return f"{diagram.title}. It is zero throughout."
        scale = _ORDINATE * frame.typical_length / diagram.sizes.max()
        normals = self._facing(np.cross(frame.axes[:, 0], diagram.towards))
        starts = frame.points[frame.members.ends[:, 0]]
        # The members of one frame share a plane, and are written together.
        planes = np.c_[normals, (normals * starts).sum(axis=1) / frame.typical_length][members].round(9)
        plane = np.unique(planes + 0.0, axis=0, return_inverse=True)[1].ravel()
        groups = np.split(np.argsort(plane, kind="stable"), np.bincount(plane).cumsum()[:-1])
        for lines in diagram.outlines(members, 9 if self._labelled else 5, scale):
            for rows in groups:
                axes = self._plane(normals[members[rows[0]]], starts[members[rows[0]]])
                own = [lines[row] for row in rows.tolist()]
                self.add_polylines(np.concatenate(own) @ axes.T, map(len, own))
        for _, member, text, tip in diagram.labels(members, self._labelled, scale, self._text_height):
            self._write(text, tip, normals[member])
        return f"{diagram.title}. Peak {diagram.peak_in_words(int(diagram.sizes.argmax()))}."

    def _moved(self, movements: Floats, along: Floats | None = None) -> float:
        """Draw the displaced members and shells, and return the factor by which the movements are magnified.

        `movements` has the nodes' translations, nodes × 3. `along` has those of evenly spaced points on the
        members, members × points × 3; without it the members are drawn straight.
        """
        frame = self._frame
        along = movements[frame.members.ends] if along is None else along
        largest = max(np.abs(along).max(initial=0.0), np.abs(movements).max())
        magnification = figures.round_down(_ORDINATE * frame.typical_length / largest) if largest else 1.0
        stations = stations_of(frame, np.arange(len(frame.members)), along.shape[1])
        self.add_lines(stations + magnification * along)
        self.add_lines((frame.points + magnification * movements)[self._edges(frame.panels.is_shell)])
        return magnification

    def _deflection(self, response: int) -> str:
        view, members = self._source.space, np.arange(len(self._frame.members))
        along = view.movements_along(response, members, 5) if self._labelled and len(members) else None
        times = figures.brief(self._moved(view.movements(response), along))
        return f"Deflected shape, {self._source.response_title(response)}. Movements × {times}."

    def _mode(self, index: int, shape: Floats) -> str:
        self._moved(shape)
        return f"Mode of vibration {index + 1}. {mode_in_words(self._source, index)}"

    def _reactions(self, loading: Loading) -> str:
        """Write the six components of the reaction under each support."""
        source, frame = self._source, self._frame
        bounds, (_, away, up) = source.reactions_in(loading), upright_axes(frame)
        writers = [figures.aligned(np.abs(part).max(), 4) for part in np.split(bounds, 2, axis=2)]
        for row, point in enumerate(frame.points[frame.nodes.supported]):
            for k, key in enumerate(FORCES):
                words = figures.range_in_words(writers[k // 3], *bounds[:, row, k].tolist())
                self._write(f"{key} {words}", point - (3 + 1.6 * k) * self._text_height * up, away)
        title = f"Reactions{source.unit_note('force', 'moment')}, {source.title_of(loading)}"
        return f"{title}. They act on the structure, in global axes."

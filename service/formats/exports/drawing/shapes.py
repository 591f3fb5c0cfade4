"""The displaced shapes of a frame: its deflected shape, its buckling shapes and its modes of vibration."""

from dataclasses import replace
from itertools import compress

import numpy as np

from service.formats.exports.drawing.canvas import BLUE, Canvas, CanvasText, Pen, arc, left_of
from service.formats.exports.drawing.labels import around
from service.formats.exports.drawing.structure import draw_inactive
from service.formats.exports.drawing.subject import Subject, Swatch
from service.formats.exports.drawing.traces import Traces
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import SMALL, brief, round_down
from service.formats.exports.names import direction_in_words, named
from service.formats.exports.source import Source, not_available
from solver.model.dofs import DISPLACEMENTS, UX, UY
from solver.numerics.arrays import Floats, Ints
from solver.results.view import MemberCurve, ModeShapes

_DOT = Pen(BLUE, 1, BLUE, rank=6, labels="never")
_MAX_LABELLED = 16  # with more members than this, only the largest movements are labelled
_SMALL = 0.03  # a movement below this fraction of the largest gets no label


class _Shape:
    """A displaced shape, given by the displacements of the nodes and the deflection across the members.

    `response` is the index of the case or combination that causes it, and its largest movements are then
    labelled. It is None for a mode shape, which has no true size and so gets no labels.
    """

    def __init__(
        self, source: Source, nodes: Floats, curve: MemberCurve, response: int | None = None
    ) -> None:
        self._source, self._curve, self._response = source, curve, response
        self._translations = nodes[:, [UX, UY]]
        self.extremes, self._places = curve.extremes()

    def paint(self, canvas: Canvas, viewport: Viewport) -> list[Swatch]:
        """Draw the shape, with its movements magnified by a round number, and return its legend."""
        view, shown, response = self._source.view, viewport.members, self._response
        at_nodes = np.hypot(*self._translations[viewport.nodes].T).max()
        if not (largest := max(np.abs(self.extremes[:, shown]).max(), at_nodes)):
            return []
        size = np.ptp(viewport.points[viewport.nodes], axis=0).max()
        sways = at_nodes > 0.5 * largest and viewport.grid.has_storeys
        pixels = max(0.7 * viewport.max_ordinate, 0.06 * size * sways)
        times = round_down(pixels / (largest * viewport.scale))  # the magnification
        pen = Pen(BLUE, 1.8, rank=5, labels="never") if viewport.room > 30 else Pen(BLUE, 0.8, rank=5)
        dashed = replace(pen, width=0.8, dashed=True, labels="avoid")
        slack = np.zeros(len(viewport.frame.members), bool) if response is None else view.slack(response)
        members, ends = viewport.outline()
        if len(members) > 1500 and viewport.room < 30:  # too small for the curve of a member to be seen
            canvas.draw(pen, *(viewport.points + times * viewport.scale * self._translations)[ends])
        else:
            traces = Traces.of(shown, self._curve.sample(shown, 21 if viewport.room > 60 else 5))
            lines = traces.split(self._moved(viewport, times, traces.member, traces.at, traces.values))
            canvas.draw(pen, *compress(lines, ~slack[shown]))
            canvas.draw(dashed, *compress(lines, slack[shown]))
        if response is None:
            return []
        self._label(canvas, viewport, times, largest)
        legend = [Swatch(dashed, "slack")] if slack.any() else []
        legend += draw_inactive(canvas, viewport, np.zeros_like(slack), view.lifted(response))
        return [*legend, Swatch(pen, f"movements × {brief(times)}")]

    def _moved(
        self, viewport: Viewport, times: float, member: int | Ints, at: Floats, across: Floats
    ) -> Floats:
        """Return the displaced positions, in pixels, of the points at distances `at` along members.

        `across` is their deflection along local y, and `times` is the magnification.
        """
        frame, at_ends = viewport.frame, self._translations[viewport.frame.members.ends]
        start, end = np.einsum("mek,mk->me", at_ends, frame.direction)[member].T
        along = start + (end - start) * at / frame.length[member]
        return viewport.along(member, at + times * along, times * viewport.scale * across)

    def _label(self, canvas: Canvas, viewport: Viewport, times: float, largest: float) -> None:
        """Label the members' peak deflections and the nodes' movements; in a big frame, only the largest."""
        frame, unit, few = viewport.frame, self._source.small_scale, len(viewport.members) <= _MAX_LABELLED

        def mark(point: Floats, out: Floats, words: str, size: float) -> None:
            if words and size > _SMALL * largest:
                canvas.draw(_DOT, arc(point, 2))
                text = CanvasText(words, colour=BLUE, bold=size >= largest)
                canvas.labels.append(around(text, point, out, size))

        shown = np.isin(np.arange(len(frame.members)), viewport.members)
        inside = shown & (self._places > 0) & (self._places < frame.length)
        peaks = np.argwhere(inside) if few else np.argwhere(inside & (np.abs(self.extremes) >= largest))[:1]
        for side, member in peaks.tolist():
            value, out = self.extremes[side, member], left_of(frame.direction[member])
            point = self._moved(viewport, times, member, self._places[side, member], value)
            mark(point, out * np.sign(value), brief(unit * abs(value), 3), abs(value))
        furthest = np.unique(viewport.nodes[np.abs(self._translations[viewport.nodes]).argmax(axis=0)])
        for node in viewport.nodes if few else furthest:
            moves = self._translations[node]
            axes = np.flatnonzero(np.abs(moves) > _SMALL * largest)
            words = [f"{DISPLACEMENTS[axis]} {brief(unit * moves[axis], 3)}" for axis in axes]
            point = viewport.points[node] + times * viewport.scale * moves
            mark(point, point - viewport.points.mean(axis=0), ", ".join(words), np.hypot(*moves))


def deflection(source: Source, response: int) -> Subject:
    """Return the diagram of the deflected shape in one case or combination."""
    frame, nodes = source.job.frame, source.view.displacements(response)
    if nodes is None:
        raise not_available(f"The {source.job.options.method} method gives forces only, and no deflections.")
    shape = _Shape(source, nodes, source.view.curves(response)["deflection"], response)
    notes = largest_at_nodes(source, response, nodes[:, [UX, UY]], np.arange(len(nodes)), 60)
    sizes = np.abs(shape.extremes).max(axis=0)
    if sizes.max() > source.view.noise(response)["movement"]:
        value, member = source.quantity(sizes.max(), "movement"), named(frame.members.ids[sizes.argmax()])
        notes.append(f"Largest across a member: {value} in {member}.")
    title = f"Deflected shape{source.unit_note(SMALL)}, {source.response_title(response)}"
    if not notes:
        return Subject(title, ["Nothing moves."], lambda _canvas, _viewport: [], sizes, is_shape=True)
    if source.relative_stiffness:
        notes.append("The stiffnesses are only relative, so these figures have no true size.")
    return Subject(title, notes, shape.paint, sizes, is_shape=True)


def largest_at_nodes(source: Source, response: int, moves: Floats, among: Ints, limit: int) -> list[str]:
    """Return a list of one sentence on the largest movement along each axis, or [] if nothing moves.

    Only the nodes in `among` count. `moves` is nodes × axes, and a node's name is cut to `limit` characters.
    """
    frame, noise, parts = source.job.frame, source.view.noise(response)["movement"], []
    for axis, node in enumerate(among[np.abs(moves[among]).argmax(axis=0)].tolist()):
        if abs(moves[node, axis]) > noise:
            value = source.quantity(moves[node, axis], "movement")
            parts.append(f"{frame.displacements[axis]} {value} at {named(frame.nodes.ids[node], limit)}")
    return [f"Largest at a node: {', '.join(parts)}."] if parts else []


def mode_index(mode: int, count: int) -> int:
    """Return the index `mode` − 1, or raise an error if `mode` is over `count`, the number of modes found."""
    if mode > count:
        raise not_available(f"There is no mode {mode}: {count} were found.")
    return mode - 1


def _mode_shape(source: Source, modes: ModeShapes, index: int, title: str, note: str) -> Subject:
    shape = _Shape(source, modes.displacements[index], modes.deflections[index])
    return Subject(title, [note], shape.paint, is_shape=True)


def buckling(source: Source, response: int, mode: int) -> Subject:
    """Return the diagram of one buckling shape of a case or combination. Modes are counted from 1."""
    if not source.view.buckling:
        raise not_available("This job has no buckling analysis: set analysis.buckling.")
    modes, name = source.view.buckling[response], source.response_title(response)
    if not len(modes.values):
        raise not_available(f"Nothing is in compression in {name}, so it has no buckling shape.")
    index = mode_index(mode, len(modes.values))
    note = f"Critical load factor {brief(modes.values[index])}."
    return _mode_shape(source, modes, index, f"Buckling shape {mode}, {name}", note)


def vibration(source: Source, mode: int) -> Subject:
    if (modes := source.view.vibration) is None:
        raise not_available("This job has no modal analysis: set analysis.modal.")
    index = mode_index(mode, len(modes.values))
    return _mode_shape(source, modes, index, f"Mode of vibration {mode}", mode_in_words(source, index))


def mode_in_words(source: Source, index: int) -> str:
    """Return in words a mode's period and the share of the mass that takes part in it."""
    modal = source.overview["modal"]
    by_direction = modal["mass_participation"].items()
    *shares, last = (f"{share[index]:.1%} {direction_in_words(key)}" for key, share in by_direction)
    period = f"Period {brief(modal['periods'][index])} s, {brief(modal['frequencies'][index])} Hz."
    return f"{period} Mass participation {', '.join(shares)} and {last}."

"""The diagrams of a force along the members of a plane frame, for one case or combination or an envelope.

A `loading` is the index of a load case or combination, or else an envelope. A "peak" is a maximum or a
minimum along a member. A "train" is the set of axles of a moving load.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from service.formats.exports.drawing.arrows import Arrows
from service.formats.exports.drawing.canvas import (
    AMBER,
    BLUE,
    GREY,
    PURPLE,
    RED,
    TEAL,
    Canvas,
    CanvasText,
    Pen,
    left_of,
)
from service.formats.exports.drawing.labels import beside
from service.formats.exports.drawing.ordinates import ForceDiagram
from service.formats.exports.drawing.structure import draw_inactive, name_few_nodes
from service.formats.exports.drawing.subject import Subject, Swatch
from service.formats.exports.drawing.traces import TracePainter, area
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import aligned
from service.formats.exports.names import listed, named
from service.formats.exports.source import Json, Loading, Source
from service.formats.exports.tables.envelope import arrangement
from solver.model.job import MovingLoad
from solver.numerics.arrays import Flags, Floats, Ints
from solver.results.view import EnvelopeView

_SIGNS = {
    "shear": ("positive", "negative"),
    "axial": ("tension", "compression"),
    "foundation_pressure": ("the soil pushes", "the soil pulls"),
}
_BAR_COLOURS = {(True, False): BLUE, (False, True): RED, (True, True): PURPLE}  # by tension and compression
_LOADED = Swatch(Pen(AMBER, 6, rank=2, labels="never"), "loaded for this peak")
_UP = np.array([0.0, 1.0])


def forces(source: Source, loading: Loading, quantity: str, member: int | None = None) -> Subject:
    """Return the diagram of a force, of the span deflection or of the foundation pressure.

    Its caption gives the peaks of `member` if one is given, and otherwise those of the whole frame. An
    envelope also shows the loaded members or the train that cause the peak which is larger in size.
    """
    diagram, (slack, lifted) = ForceDiagram(source, loading, quantity), source.inactive_in(loading)
    sizes, peak = diagram.unit * np.abs(diagram.peaks[0]).max(axis=0), None
    if isinstance(loading, EnvelopeView):
        peak = _EnvelopePeak(diagram, loading, int(sizes.argmax()) if member is None else member)

    def paint(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
        name_few_nodes(canvas, viewport)
        legend = draw_inactive(canvas, viewport, slack, lifted)
        if not (largest := diagram.sizes[viewport.members].max()):
            return legend
        if quantity == "axial":
            draw_bar_forces(canvas, viewport, diagram.peaks[0], slack)
        for side, members in _by_side(viewport, quantity):
            painter = TracePainter(canvas, viewport, largest, side)
            if peak or quantity != "moment":
                painter.paint(*diagram.traces(members, viewport.samples))
                continue
            # The side of the member shows a moment's sign, so colour can tell columns from girders.
            (traces,) = diagram.traces(members, viewport.samples)
            column = viewport.crowded & (np.abs(viewport.frame.direction[traces.member, 1]) > 0.99)
            for colour, own in ((BLUE, ~column), (TEAL, column)):
                if own.any():
                    painter.outline(traces.select(own), area(colour))
                    painter.label(traces.select(own), colour, colour)
        if not peak:
            return legend + sign_legend(*_SIGNS.get(quantity, ()))
        legend += sign_legend("max", "min")
        if quantity == "axial" and any(pen.colour == PURPLE for pen in canvas.strokes):
            legend.append(Swatch(Pen(PURPLE, 3), "tension or compression"))
        return legend + peak.draw_cause(canvas, viewport)

    notes = ["Drawn on the tension side."] if quantity == "moment" else []
    notes += [peak.in_words()] if peak else _extremes_in_words(diagram, member)
    notes = notes if diagram.sizes.any() else ["It is zero throughout."]
    return Subject(diagram.title, notes, paint, sizes, shaded_key=True, slack=slack)


def sign_legend(*meanings: str) -> list[Swatch]:
    """Return the legend of a diagram, given what its blue areas and its red areas mean."""
    return [Swatch(area(colour), word, "box") for colour, word in zip((BLUE, RED), meanings, strict=False)]


def _by_side(viewport: Viewport, quantity: str) -> Iterator[tuple[float, Ints]]:
    """Yield (side, members) for each group of members whose positive ordinates are drawn on one side.

    The side is 1 towards local y, and −1 away from it. Truss bars get no ordinates.
    """
    frame, members = viewport.frame, viewport.members
    if quantity == "foundation_pressure":  # under the member, whichever way it runs
        members = members[frame.members.foundation[members] > 0]
        leftward = frame.direction[members, 0] < 0
        groups = [(-1.0, members[~leftward]), (1.0, members[leftward])]
    else:
        bars = viewport.grid.bars if quantity == "axial" else frame.members.truss
        groups = [(-1.0 if quantity == "moment" else 1.0, members[~bars[members]])]
    return ((side, own) for side, own in groups if len(own))


def _extremes_in_words(diagram: ForceDiagram, member: int | None) -> Iterator[str]:
    """Yield a sentence each on the maximum and the minimum in `member`, or else in the whole frame."""
    (values, places), least = diagram.peaks, max(diagram.noise, 1e-5 * diagram.sizes.max())
    members = diagram.source.job.frame.members
    among = members.foundation > 0 if diagram.quantity == "foundation_pressure" else True
    for side, (word, sign) in enumerate((("Max", 1), ("Min", -1))):
        worst = int(np.where(among, sign * values[side], -np.inf).argmax()) if member is None else member
        value = values[side, worst] * (abs(values[side, worst]) > least)
        yield f"{word} {diagram.in_words(worst, value, places[side, worst])}."


class _EnvelopePeak:
    """One member's maximum or minimum in an envelope, whichever is larger in size, and its cause."""

    def __init__(self, diagram: ForceDiagram, bounds: EnvelopeView, member: int) -> None:
        self._diagram, self._bounds, self._member = diagram, bounds, member
        source, name = diagram.source, diagram.source.job.frame.members.ids[member]

        def both_peaks(envelope: EnvelopeView) -> Json:
            return envelope.to_dict([name], [])["members"][name][diagram.quantity]

        side, self._peak = max(both_peaks(bounds).items(), key=lambda item: abs(item[1]["value"]))
        trains = {train.name: train for train in source.job.options.moving_loads}
        self._train = trains.get(self._peak["combination"])
        if self._train:  # only the train's own envelope says where it stands
            self._peak = both_peaks(source.view.envelopes[self._train.name])[side]

    def in_words(self) -> str:
        """Return a sentence on the peak's value and place, and on the loads that cause it."""
        source, bounds, peak = self._diagram.source, self._bounds, self._peak
        causes = bounds.peaks[self._diagram.quantity].response[:, self._member]
        note = f"Peak {self._diagram.in_words(self._member, peak['value'], peak['at'])}"
        if len(bounds.among) > 1 or not bounds.name:
            note += f", under {named(peak['combination'])}"
        if self._train:
            start = source.quantity(peak["position"], "length")
            note += f", with the first axle {start} along the path, heading {peak['direction']}"
        elif "loaded" in peak and causes.min() < len(source.job.static_factors):
            note += f" with {arrangement(peak['loaded'], lambda names: listed(names, 6))}"
        return f"{note}."

    def draw_cause(self, canvas: Canvas, viewport: Viewport) -> list[Swatch]:
        """Mark the members that carry a patterned load, draw any train, and return their legend."""
        on = {member for case in self._peak.get("loaded", {}).values() for member in case["members"]}
        loaded = [member for member in viewport.members.tolist() if viewport.frame.members.ids[member] in on]
        canvas.draw(_LOADED.pen, *viewport.lines(loaded))
        legend = [_LOADED] if loaded else []
        if self._train:
            arrows = Arrows(canvas, viewport, self._diagram.source.units, [AMBER])
            _draw_train(arrows, viewport, self._train, self._peak)
            legend.append(Swatch(Pen(AMBER, 2), "the train at this peak"))
        return legend


def _draw_train(arrows: Arrows, viewport: Viewport, train: MovingLoad, peak: Json) -> None:
    """Draw the axles that are on the path. The first axle is at the peak's position, and the rest follow."""
    lengths, behind = viewport.frame.length[train.path], np.append(0.0, np.cumsum(train.spacings))
    starts = np.cumsum(lengths) - lengths
    places = peak["position"] - behind * (1 if peak["direction"] == "forward" else -1)
    for place, axle in zip(places.tolist(), train.axles.tolist(), strict=True):
        leg = int(np.searchsorted(starts, place, side="right")) - 1
        if 0 <= place <= lengths.sum() and train.path[leg] in viewport.members:
            at = lengths[leg] - (place - starts[leg]) if train.backward[leg] else place - starts[leg]
            arrows.on_member(AMBER, train.path[leg], at, _UP, -axle)


def draw_bar_forces(canvas: Canvas, viewport: Viewport, bounds: Floats, slack: Flags) -> None:
    """Draw and label the axial force in each truss bar, with a colour for its sign and a width for its size.

    `bounds` holds the greatest and the least axial force, as (max, min) × members, so in an envelope a bar
    may show both tension and compression. The members flagged in `slack` are skipped.
    """
    frame, bars = viewport.frame, viewport.members[(viewport.grid.bars & ~slack)[viewport.members]]
    if not len(bars):
        return
    sizes = np.abs(bounds).max(axis=0)
    largest = float(sizes[bars].max())
    write = aligned(max(largest, 1e-4 * sizes.max()), 3 if viewport.room < 80 else 4)
    for bar in bars.tolist():
        high, low = write(max(bounds[0, bar], 0.0)), write(min(bounds[1, bar], 0.0))
        colour, size = _BAR_COLOURS.get((float(high) > 0, float(low) < 0), GREY), sizes[bar]
        if colour != GREY:
            pen = Pen(colour, 2 + round(6 * size / largest) / 2, rank=4, labels="never")
            canvas.draw(pen, viewport.lines(bar))
        if not viewport.labelled and size < largest:
            continue
        direction, upright = frame.direction[bar], abs(frame.direction[bar, 1]) > 0.99
        words = " / ".join(figure for figure in (high, low) if float(figure)) or "0"
        text = CanvasText(words, colour=colour, size=10, bold=size >= largest > 0, upright=upright)
        anchor, out = viewport.along(bar, viewport.label_at[bar]), left_of(direction)
        if abs(direction[1]) < 0.5:  # a chord's label goes outside the truss
            out = out * np.sign(out[1]) * (1 if anchor[1] >= viewport.points[:, 1].mean() else -1)
        label = beside(text, anchor + 2 * out, out, 3 + size / (largest or 1.0), depth=4)
        # Close to the bar on either side, since a label further off would be taken for its neighbour's.
        near = label.places[:3]
        canvas.labels.append(replace(label, places=np.vstack([near, 2 * anchor - near, label.places[3:7]])))

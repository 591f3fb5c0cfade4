"""The diagram of an influence line, drawn along the members that the unit load travels over."""

import numpy as np

from service.formats.exports.drawing.canvas import AMBER, Canvas, Pen, arc
from service.formats.exports.drawing.structure import name_few_nodes
from service.formats.exports.drawing.subject import Subject, Swatch, legend_of
from service.formats.exports.drawing.traces import TracePainter, Traces
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import KINDS, brief
from service.formats.exports.names import named
from service.formats.exports.source import Source, not_available, position
from service.formats.exports.tables.analyses import influence_subject
from solver.numerics.arrays import Floats
from solver.results.view import Ordinates

_PLACE = Swatch(Pen(AMBER, 1.5, AMBER, rank=6, labels="never"), "where the force is taken", "dot")


def _on_member(ordinates: Ordinates, member: int, backward: bool) -> tuple[Floats, Floats]:
    """Return the distances along one member, ascending, and the influence line's ordinates at them.

    The last two points of `ordinates` are the line's exact maximum and minimum, which are included if they
    lie on this member. `backward` says that the load crosses the member from its end to its start.
    """
    stations = np.flatnonzero(ordinates.member[:-2] == member)[:: -1 if backward else 1]
    extremes = np.flatnonzero(ordinates.member[-2:] == member) + len(ordinates.member) - 2
    extremes = extremes[~np.isin(ordinates.at[extremes], ordinates.at[stations])]
    rows = np.append(stations, extremes)
    rows = rows[np.argsort(ordinates.at[rows], kind="stable")]
    return ordinates.at[rows], ordinates.value[rows]


def influence(source: Source, name: str | None) -> Subject:
    """Return the diagram of the influence line of this name, or of the first line if no name is given."""
    lines, frame = source.job.options.influence_lines, source.job.frame
    if not lines:
        raise not_available("This job has no influence lines: set analysis.influence_lines.")
    line = lines[0 if name is None else position("influence line", [one.name for one in lines], name)]
    ordinates = source.view.influence_lines[line.name]
    sizes = np.zeros(len(frame.members))
    np.maximum.at(sizes, ordinates.member, np.abs(ordinates.value))
    sizes *= sizes > 1e-12 * (frame.typical_length if KINDS[line.component] == "moment" else 1)

    def paint(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
        name_few_nodes(canvas, viewport)
        crossed = dict(zip(line.path.tolist(), line.backward.tolist(), strict=True))
        drawn = np.intersect1d(viewport.members, line.path) if sizes.any() else viewport.members[:0]
        for side in (1, -1):  # positive is up, whichever way a member runs
            if len(own := drawn[(frame.direction[drawn, 0] >= 0) == (side > 0)]):
                sampled = [_on_member(ordinates, member, crossed[member]) for member in own.tolist()]
                TracePainter(canvas, viewport, sizes.max(), side).paint(Traces.of(own, sampled))
        if line.member is not None and line.member in viewport.members:
            canvas.draw(_PLACE.pen, arc(viewport.along(line.member, line.at), 3.5))
        elif line.node is not None and line.node in viewport.nodes:
            canvas.draw(_PLACE.pen, arc(viewport.points[line.node], 3.5))
        return legend_of(canvas, _PLACE)

    unit = source.unit_note("length") if KINDS[line.component] == "moment" else ""
    notes = [f"The {influence_subject(source, line)}, under a unit downward load."]
    for word, row in (("Max", -2), ("Min", -1)):
        where = source.place(ordinates.member[row], ordinates.at[row])
        value = ordinates.value[row] * (abs(ordinates.value[row]) > 1e-9 * sizes.max() > 0)
        notes.append(f"{word} {brief(value)} with the load on {where}.")
    notes.append("Other figures are those at stations.")
    return Subject(f"Influence line: {named(line.name)}{unit}", notes, paint, sizes)

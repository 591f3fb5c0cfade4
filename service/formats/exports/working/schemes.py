"""The hand calculation of a method such as Kani's, written on a drawing of the frame and laid out on pages.

Such a drawing is called a scheme, and a sheet is a scheme with its caption. The moments of each member end
are listed beside that end, one under another. `ends` holds the frame and the solver's log.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from service.formats.exports.drawing import svg
from service.formats.exports.drawing.canvas import BLUE, INK, PURPLE
from service.formats.exports.drawing.scheme import ABOVE, BELOW, LEFT, RIGHT, Scheme, SchemeLayout, SchemeLine
from service.formats.exports.drawing.subject import Picture, Swatch
from service.formats.exports.names import named
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block, Figure
from service.formats.exports.working.ends import Ends, EndsRow
from service.formats.exports.working.listing import Writer, factor, writer
from solver.numerics.arrays import Flags, Floats

FIXED_END, SWAY = PURPLE, BLUE  # the colours of fixed-end moments and of the terms from sway
_SLOTS = {LEFT: -2, BELOW: -1, ABOVE: 1, RIGHT: 1}
# The pixels that a figure may fill on an A4 page, within the margins that report.css sets.
_PAGES = {"upright": (668, 975), "sideways": (996, 652)}


@dataclass(frozen=True, eq=False)
class SchemeSheet:
    """A scheme with its caption."""

    title: str
    note: str
    scheme: Scheme
    legend: list[Swatch] = field(default_factory=list)


def key(ends: Ends, text: str) -> str:
    """Return `text`, which explains how to read a scheme, with a sentence added on where its lists stand.

    The result is "" if the working is shown as tables instead of schemes.
    """
    if ends.sides is None:
        return ""
    return f"{text} A list of moments is headed by its member end, and stands at that joint.".strip()


def figures(ends: Ends, *sheets: SchemeSheet) -> list[Block]:
    """Return the sheets as SVG figures, each on the fewest pages, turned sideways if that takes fewer."""
    layouts, found = [SchemeLayout(ends.frame, sheet.scheme) for sheet in sheets], list[Block]()
    if len(sheets) == 2 and (both := _side_by_side(sheets, layouts, ends.unit("moment"))):
        return [both]
    for sheet, layout in zip(sheets, layouts, strict=True):
        of_parts = " ({} of {}, from the top left)"
        caption = Picture(sheet.title + of_parts, [sheet.note], [], sheet.legend)
        rooms = {page: svg.room_for_panels(caption, *size) for page, size in _PAGES.items()}
        ways = {page: layout.parts(*room) for page, room in rooms.items()}
        # Of two ways with as many pages, the one that keeps more of each floor together is the better.
        page, parts = min(ways.items(), key=lambda way: (len(way[1]), -len(way[1][0][0])))
        for number, part in enumerate(parts, 1):
            title = sheet.title + (of_parts.format(number, len(parts)) if len(parts) > 1 else "")
            notes = [sheet.note] if number == 1 else []
            picture = Picture(title, notes, [layout.draw(*part, rooms[page][0])], sheet.legend)
            found.append(Figure(svg.write(picture, width=_PAGES[page][0]), page=page))
    return found


def _side_by_side(sheets: Sequence[SchemeSheet], layouts: list[SchemeLayout], unit: str) -> Figure | None:
    """Return two sheets as one figure, or None if an upright page has no room for both."""
    title = f"{sheets[0].title.removesuffix(unit)}. {sheets[1].title}"
    panels = [layout.draw(*layout.whole, 0) for layout in layouts]
    picture = Picture(title, [sheet.note for sheet in sheets], panels, sheets[0].legend)
    sizes = np.array([np.ptp(panel.bounds(), axis=0) for panel in panels])
    width, height = svg.room_for_panels(picture, *_PAGES["upright"])
    fits = sizes[:, 0].sum() <= width and sizes[:, 1].max() <= height
    return Figure(svg.write(picture, width=_PAGES["upright"][0]), page="upright") if fits else None


def heading(ends: Ends, end: tuple[int, int], symbol: str = "", colour: str = INK) -> SchemeLine:
    """Return the head of a member end's list: the end's name, after the `symbol` of what is listed."""
    return SchemeLine(f"{symbol} {named(ends.name(*end), 12)}".strip(), 0, colour, bold=True)


def empty_scheme(ends: Ends, stage: str, shown: Flags | None) -> Scheme:
    """Return a scheme with nothing written on it, for the `shown` nodes or else for all."""
    return Scheme(stage, np.ones(len(ends.node_position), dtype=bool) if shown is None else shown)


def places(ends: Ends) -> list[tuple[tuple[int, int], int, int]]:
    """Return ((member, 0 or 1), node, side) for each member end.

    0 is the member's start and 1 its end. `side` says whether the member is LEFT, RIGHT, ABOVE or BELOW its
    node.
    """
    assert ends.sides is not None
    return [((m, e), int(ends.nodes[m, e]), int(side)) for (m, e), side in np.ndenumerate(ends.sides)]


def add_boxes(ends: Ends, scheme: Scheme, factors: Floats, inner: Json) -> None:
    """Add a box at each joint that `inner` has a text for.

    The text, such as the joint's restraint moment, stands in the middle of the box. Around it stand the
    `factors`, which are the distribution or rotation factors of the member ends at that joint.
    """
    scheme.boxes = {ends.node_position[joint]: text for joint, text in inner.items()}
    scheme.factors = {(node, side): factor(factors[end]) for end, node, side in places(ends) if factors[end]}


def sum_sheet(
    ends: Ends,
    title: str,
    rows: Sequence[EndsRow],
    note: str,
    shown: Flags | None = None,
    write: Writer | None = None,
    stage: str = "sum",
) -> SchemeSheet:
    """Return a sheet that lists a table's moments at each member end. The table's last row is the sum.

    Only the `shown` nodes are drawn, by default all. `write` formats the moments, and `stage` is the scheme's
    name.
    """
    scheme, write = empty_scheme(ends, stage, shown), write or writer(*(row.values for row in rows))
    rows = [row for row in rows if row.is_moment and row.is_listed(write)]
    for end, node, side in places(ends):
        lines = [heading(ends, end)]
        for index, row in enumerate(rows):
            text, total = write(row.values[end]), row.style == "total"
            colour = FIXED_END if row.label in ("F", "fixed-end moment") else INK
            label = {"fixed-end moment": "F", "end moment": "M"}.get(row.label, " ".join(row.label.split()))
            text = text if total or float(text) else ""
            label = f"Σ {label.removesuffix(', summed')}" if label.endswith(", summed") else label
            lines.append(SchemeLine(text, row.cycle, colour, label, total, total or not index))
        (scheme.over if side == ABOVE else scheme.under)[node, _SLOTS[side]] = lines
    return SchemeSheet(title + ends.unit("moment"), note, scheme)


def sums(ends: Ends, title: str, rows: Sequence[EndsRow], note: str = "") -> list[Block]:
    """Return `rows` of moments, of which the last is the final end moments, as a table or as a scheme.

    A scheme is used if `ends` allows drawings and the frame has over 12 member ends.
    """
    if ends.sides is None or ends.nodes.size <= 12:
        return [ends.table(title, rows, note)]
    return figures(ends, sum_sheet(ends, title, rows, note))

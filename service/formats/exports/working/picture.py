"""The scheme diagram: one load case's hand calculation, written on a drawing of the frame."""

from dataclasses import replace

import numpy as np

from service.formats.exports.drawing.canvas import GREY, Canvas, CanvasText
from service.formats.exports.drawing.grid import FrameGrid
from service.formats.exports.drawing.scheme import SchemeLayout, sides_of
from service.formats.exports.drawing.subject import Picture
from service.formats.exports.drawing.svg import WIDTH
from service.formats.exports.names import counted
from service.formats.exports.source import Source, not_available
from service.formats.exports.working import LAYOUTS, has_tables, logged_cases, why_bare
from service.formats.exports.working.ends import NO_BENDING, Ends
from service.formats.exports.working.schemes import SchemeSheet, empty_scheme
from solver.results.view import FULL_LOG_MEMBERS, METHOD_TITLES

_MAX_FIGURES = 30_000


def scheme_method(source: Source) -> str | None:
    """Return the first of the job's methods whose scheme can be drawn, or None.

    It must be Kani's or Cross's method and must not have failed. The frame must be rectangular, and the job
    must have a full log, which is one that records the values of every cycle.
    """
    job, options = source.job, source.job.options
    full = options.log == "full" if options.log else len(job.frame.members) <= FULL_LOG_MEMBERS
    methods = [name for name in (options.method, *options.compare) if name in ("kani", "cross")]
    methods = [name for name in methods if not source.view.failure(name)]
    return methods[0] if methods and full and sides_of(job.frame) is not None else None


def scheme(source: Source, response: int | None, bays: str | None, storeys: str | None) -> Picture:
    """Return the scheme of the case or combination with the index `response`, by default the first case.

    A combination shows the scheme of its first load case. `bays` and `storeys` are ranges to draw, as "3-8".
    """
    job, method = source.job, scheme_method(source)
    if method is None:
        raise not_available(
            "A scheme is drawn for the methods kani and cross, on a beam or a frame of level and plumb "
            f'members, from a full log. Beyond {FULL_LOG_MEMBERS} members, set analysis.log to "full".'
        )
    factors = job.static_factors[response or 0] if (response or 0) < len(job.static_factors) else [0]
    if not np.any(factors):
        raise not_available("A scheme is drawn for a load case, and this loading has none.")
    case = int(np.flatnonzero(factors)[0])
    stages = next((own for name, _, own in logged_cases(source, {case}) if name == method), {})
    if not has_tables(stages):
        raise not_available(why_bare(source.log))
    ends = Ends(source, method, drawn=True)
    sheets = LAYOUTS[method].sheets(ends, stages)
    title = f"{METHOD_TITLES[method]}: {source.response_title(case)}"
    notes = [LAYOUTS[method].rule(ends), sheets[0].note] if sheets else [NO_BENDING]
    if response is not None and response != case:
        asked = source.response_title(response)
        notes.append(f"The working goes case by case, and this is the first case of {asked}.")

    grid, window = FrameGrid(source.view), np.ones(len(job.frame.nodes), dtype=bool)
    if bays or storeys:
        members = grid.members_in(grid.asked(bays, storeys))
        window = np.isin(np.arange(len(window)), job.frame.members.ends[members])
    panels, count = list[Canvas](), 0
    bare_frame = SchemeSheet("", "", empty_scheme(ends, "", None))
    for sheet in sheets or [bare_frame]:
        shown = sheet.scheme.shown & window
        if not shown.any():
            detail = "Nothing is worked in these storeys and bays: symmetry needs only the left half."
            raise not_available(detail)
        if count > _MAX_FIGURES:
            later = counted(len(sheets) - len(panels), "later stage")
            notes.append(f"Left out for room: {later}. Ask for fewer storeys.")
            break
        layout = SchemeLayout(job.frame, replace(sheet.scheme, shown=shown))
        canvas = layout.draw(*layout.whole, WIDTH - 30)
        low, high = canvas.bounds()
        canvas.write(CanvasText(sheet.title, low[0], high[1] + 14, GREY, bold=True, flush=True))
        panels.append(canvas)
        count += len(canvas.texts)
    return Picture(title, notes, panels, sheets[0].legend if sheets else [], stacked=True)

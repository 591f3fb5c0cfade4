"""Lays out a diagram, such as of bending moments, on a drawing of the structural frame.

A frame too large to read is drawn in part, beside a "key plan": a small picture of the whole frame.
"""

import numpy as np

from service.formats.exports.drawing.canvas import AMBER, FAINT, GREY, Canvas, CanvasText, Pen, rectangle
from service.formats.exports.drawing.grid import AXIS_NOUNS, FrameGrid
from service.formats.exports.drawing.labels import place
from service.formats.exports.drawing.structure import draw_connections, draw_frame
from service.formats.exports.drawing.subject import Picture, Subject, Swatch
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import brief
from service.formats.exports.names import counted

_RAMP = ("#d3deeb", "#9dbbdc", "#5b8fc7", "#1d5fae", "#0a2a52")
_UNMOVED = Pen(FAINT, 1.0, rank=0)
_WINDOW = Pen(AMBER, 1.6, rank=9)


def compose(
    subject: Subject, grid: FrameGrid, member: int | None, bays: str | None, storeys: str | None
) -> Picture:
    """Draw a diagram on the `bays` and `storeys` that are asked for, or by default on the whole frame.

    By default, a frame too large to read is drawn only around `member`, or else around the member with the
    diagram's largest value. A displaced shape is still drawn whole unless `member` is given, and reactions
    show only the supported storeys.
    """
    viewport, too_large = Viewport.of_all(grid), not grid.fits and max(map(len, grid.whole)) > 4
    if bays or storeys:
        viewport = Viewport.of_window(grid, grid.asked(bays, storeys))
    elif subject.at_supports:
        viewport = Viewport.of_window(grid, grid.at_supports(), subject.at_supports / grid.cell[0])
    elif too_large and (member is not None or not subject.is_shape):
        if member is None:
            lowest = grid.frame.nodes.xy[grid.frame.members.ends].sum(axis=(1, 2)).argmin()
            member = int(lowest if subject.sizes is None else subject.sizes.argmax())
        viewport = Viewport.of_window(grid, grid.around(member))

    canvas, notes = Canvas(), list(subject.notes)
    if subject.is_shape:
        draw_frame(canvas, viewport, _UNMOVED if viewport.room > 30 else Pen("#dde3e9", 0.6, rank=0))
        legend = subject.paint(canvas, viewport)
    else:
        draw_frame(canvas, viewport, without=subject.slack)
        legend = draw_connections(canvas, viewport) + subject.paint(canvas, viewport)
    if dropped := place(canvas):
        notes.append(f"Left out for room: {counted(dropped, 'label')}.")
    parts = zip(AXIS_NOUNS, viewport.window, grid.whole, strict=True)
    shown = [
        f"{noun} {part[0] + 1} to {part[-1] + 1} of {len(every)}"
        for noun, part, every in parts
        if part != every and not (subject.at_supports and noun == "storeys" and not storeys)
    ]
    notes += [f"Drawn in detail: {' and '.join(reversed(shown))}."] if shown else []
    if subject.at_supports or viewport.window == grid.whole:
        return Picture(subject.title, notes, [canvas], legend, viewport=viewport)
    _number_grid(canvas, viewport)
    width, height = np.ptp(grid.extent, axis=0)
    key, wide = Canvas(), bool(width > 1.5 * height)
    across, up = (620, 130) if wide else (130, grid.beside_key[1] - 60)
    legend += _draw_key(key, viewport, subject, 1 / max(width / across, height / up))
    return Picture(subject.title, notes, [key, canvas], legend, stacked=wide, viewport=viewport)


def extent(picture: Picture, grid: FrameGrid) -> dict[str, dict[str, int | list[int]]]:
    """Return, for a picture's metadata, how many bays and storeys there are and which ones it shows."""
    window = picture.viewport.window if picture.viewport else grid.whole
    return {
        noun: {"count": len(every), "shown": [part[0] + 1, part[-1] + 1]}
        for noun, every, part in zip(AXIS_NOUNS, grid.whole, window, strict=True)
    }


def _number_grid(canvas: Canvas, viewport: Viewport) -> None:
    """Write the numbers of the bays under the drawing, and those of the storeys to its left."""
    left, bottom = canvas.bounds()[0]
    for axis, (lines, part) in enumerate(zip(viewport.grid.lines, viewport.window, strict=True)):
        middles = ((lines[1:] + lines[:-1]) / 2 - viewport.grid.extent[0, axis]) * viewport.scale
        last = -np.inf
        for index in part if len(lines) > 2 else ():
            if middles[index] - last > (54, 14)[axis]:
                last = middles[index]
                x, y = (left - 14, last) if axis else (last, bottom - 12)
                canvas.write(CanvasText(f"{'' if axis else 'bay '}{index + 1}", x, y, GREY, 10))


def _draw_key(canvas: Canvas, detail: Viewport, subject: Subject, scale: float) -> list[Swatch]:
    """Draw the key plan, with a box around the part shown in `detail`, and return its legend.

    If `subject.shaded_key` is set, each member is coloured by the diagram's largest value in it.
    """
    viewport, sizes = Viewport.of_all(detail.grid, scale), subject.sizes
    corners = viewport.points[detail.nodes]
    canvas.draw(_WINDOW, rectangle(corners.min(axis=0) - 3, corners.max(axis=0) + 3))
    if sizes is None or not subject.shaded_key or not sizes.any():
        canvas.draw(Pen(GREY, 0.5), *viewport.points[viewport.outline()[1]])
        return []
    members, ends = viewport.outline(np.argsort(-sizes))
    shade = np.minimum(sizes[members] / sizes.max() * len(_RAMP), len(_RAMP) - 1).astype(int)
    legend = []
    for index, colour in enumerate(_RAMP):
        pen = Pen(colour, 1.6 if detail.grid.has_storeys else 5, rank=index)
        canvas.draw(pen, *viewport.points[ends[shade == index]])
        limit = brief(sizes.max() * (index + 1) / len(_RAMP))
        legend.append(Swatch(Pen(colour, 4), f"{'' if index else 'key: '}up to {limit}"))
    return legend

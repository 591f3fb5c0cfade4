"""The writing of a picture as SVG. The SVG has no style sheet and no ids, so many can share a web page.

A picture has a caption (its title and notes), one or more drawings, and a legend. Each drawing is called a
panel, and is held in a `Canvas` of lines and texts.
"""

import json
from collections.abc import Iterator
from html import escape

import numpy as np

from service.formats.exports.drawing.canvas import (
    GREY,
    INK,
    Canvas,
    CanvasText,
    Pen,
    arc,
    rectangle,
    text_width,
)
from service.formats.exports.drawing.subject import Picture, Swatch
from service.formats.exports.names import isolated, printable
from service.formats.exports.source import Json
from solver.numerics.arrays import Floats

WIDTH = 800
_MARGIN, _BETWEEN, _LINE = 14, 16, 15
_FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_SWATCH_SHAPES = {
    "line": np.array([[-8, 0], [8, 0]]),
    "box": rectangle(np.array([-8, -4]), np.array([8, 4])),
    "dot": arc([0, 0], 3.4),
    "spiral": arc([0, 0], (0.5, 5.5), 0, 720),
}


def write(picture: Picture, footer: str = "", about: Json | None = None, width: float = WIDTH) -> str:
    """Return the picture as an SVG document that is at least `width` pixels wide.

    `about` goes into the metadata. A document that has it is meant for a web page, so it also gets a
    clickable line for each member.
    """
    bounds = np.array([panel.bounds() for panel in picture.panels])
    sizes, flow = bounds[:, 1] - bounds[:, 0], int(picture.stacked)
    body = sizes.max(axis=0)
    body[flow] = (sizes[:, flow] + _BETWEEN).sum() - _BETWEEN
    width = max(width, body[0] + 2 * _MARGIN)

    parts, y = list[str](), 8.0
    for line, size, colour in _caption(picture, width - 2 * _MARGIN):
        y += size + 5
        parts.append(_text(line, _MARGIN, y, size, colour, bold=size > 11))
    corner = np.array([(width - body[0]) / 2, y + _BETWEEN])
    for panel, (low, high), size in zip(picture.panels, bounds, sizes, strict=True):
        spare = (body - size) * ([0.5, 0] if picture.stacked else [0, 0.5])
        origin = corner + spare + [-low[0], high[1]]
        parts += [*_canvas(panel, origin), *(_targets(panel, origin) if about else ())]
        corner[flow] += size[flow] + _BETWEEN
    y += body[1] + _BETWEEN + 4
    if picture.legend:
        legend = _legend(picture.legend, width - 2 * _MARGIN)
        parts += _canvas(legend, np.array([_MARGIN, y + 14]))
        y += 18 - legend.bounds()[0, 1]
    for line in _wrapped(footer, 9, width - 2 * _MARGIN):
        y += _LINE
        parts.append(_text(line, _MARGIN, round(y), 9, GREY, bold=False))

    sheet = f'width="{width:.0f}" height="{y + 10:.0f}"'
    title = escape(isolated(picture.title), quote=False)
    metadata = f"<metadata>{escape(json.dumps(about), quote=False)}</metadata>" if about else ""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {sheet} viewBox="0 0 {width:.0f} {y + 10:.0f}" role="img" '
        f'font-family="{_FONTS}" stroke-linejoin="round" stroke-linecap="round">'
        f'<title>{title}</title>{metadata}\n<rect {sheet} fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


def room_for_panels(picture: Picture, width: float, height: float) -> tuple[float, float]:
    """Return the width and height left for the panels in a picture of this size, less caption and legend."""
    across = width - 2 * _MARGIN
    caption = sum(size + 5 for _, size, _ in _caption(picture, across))
    legend = 18 - _legend(picture.legend, across).bounds()[0, 1] if picture.legend else 0
    return across - _BETWEEN * len(picture.panels[1:]), height - caption - legend - _BETWEEN - 22


def _caption(picture: Picture, room: float) -> Iterator[tuple[str, int, str]]:
    """Yield the lines of the title and the notes, each with its size and colour."""
    for text, size, colour in ((picture.title, 14, INK), (" ".join(picture.notes), 11, GREY)):
        yield from ((line, size, colour) for line in _wrapped(text, size, room))


def _wrapped(text: str, size: float, room: float) -> Iterator[str]:
    """Yield the text in lines of at most `room` pixels. A right-to-left name is never split."""
    line = ""
    for word in text.split():
        within_name = line.count("\u2068") != line.count("\u2069")
        if line and not within_name and text_width(f"{line} {word}", size, size > 11) > room:
            yield line
            line = ""
        line = f"{line} {word}".lstrip()
    if line:
        yield line


def _text(text: str, x: float, y: float, size: float, colour: str, bold: bool, more: str = "") -> str:
    """Return a text element that is stretched or squeezed to its estimated width, whatever the font.

    This keeps labels from colliding. `more` has any further attributes.
    """
    width = text_width(printable(text), size, bold)
    style = f'font-size="{size:g}" fill="{colour}"' + (' font-weight="bold"' if bold else "")
    held = f'textLength="{width:.1f}" lengthAdjust="spacingAndGlyphs"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style} {held}{more}>{escape(isolated(text), quote=False)}</text>'


def _legend(swatches: list[Swatch], room: float) -> Canvas:
    """Return the legend, drawn in rows of at most `room` pixels."""
    canvas, corner = Canvas(), np.zeros(2)
    for swatch in swatches:
        width = 24 + text_width(swatch.meaning, 10)
        if corner[0] and corner[0] + width > room:
            corner = np.array([0, corner[1] - _LINE])
        canvas.draw(swatch.pen, corner + np.array([9, 0]) + _SWATCH_SHAPES[swatch.shape])
        canvas.write(CanvasText(swatch.meaning, corner[0] + 22, corner[1], GREY, 10, flush=True))
        corner[0] += width + 12
    return canvas


def _canvas(canvas: Canvas, origin: Floats) -> Iterator[str]:
    """Yield the elements of a canvas's lines and texts. `origin` is where its (0, 0) lies in the SVG."""
    for pen, lines in sorted(canvas.strokes.items(), key=lambda item: item[0].rank):
        if lines:
            own = _paths(lines, origin)
            # Overlapping areas in one path would cancel where they wind in opposite senses.
            paths = own if pen.opacity < 1 else ["".join(own)]
            yield f"<g {_style(pen)}>" + "".join(f'<path d="{path}"/>' for path in paths) + "</g>"
    if not canvas.texts:
        return
    middles = origin + np.array([[text.x, -text.y] for text in canvas.texts])
    if backed := [row for row, text in enumerate(canvas.texts) if text.backed]:
        half = np.array([canvas.texts[row].half for row in backed])
        backs = list(middles[backed, None] + half[:, None] * rectangle(-np.ones(2), np.ones(2)))
        yield f'<path d="{"".join(_paths(backs))}" fill="#fff" fill-opacity="0.85"/>'
    yield '<g text-anchor="middle">'
    for text, (x, y) in zip(canvas.texts, middles.tolist(), strict=True):
        placing = ' text-anchor="start"' if text.flush else ""
        placing += f' transform="rotate(-90 {x:.1f} {y:.1f})"' if text.upright else ""
        placing += "".join(f' data-{key}="{escape(value)}"' for key, value in text.data)
        baseline = y + 0.35 * text.size
        yield _text(text.text, x, baseline, text.size, text.colour, text.bold, placing)
    yield "</g>"


def _targets(canvas: Canvas, origin: Floats) -> Iterator[str]:
    """Yield an invisible, wide, clickable line for each member, with its id and those of its nodes."""
    if canvas.members:
        yield '<g fill="none" stroke="none" stroke-width="10" pointer-events="stroke">'
        for names, path in zip(canvas.members, _paths([*canvas.members.values()], origin), strict=True):
            member, start, end = (escape(printable(name)) for name in names)
            yield f'<path data-member="{member}" data-start="{start}" data-end="{end}" d="{path}"/>'
        yield "</g>"


def _paths(lines: list[Floats], origin: Floats | None = None) -> list[str]:
    """Return the path data of each line, to a tenth of a pixel.

    With an `origin`, the lines are those of a canvas, whose y runs upward while the SVG's runs downward.
    """
    points = np.concatenate(lines) if origin is None else origin + np.concatenate(lines) * [1, -1]
    template = "\n".join(f"M{'%.1f ' * line.size}" for line in lines)  # far faster than number by number
    return (template % tuple(points.ravel().tolist())).replace(".0 ", " ").rstrip().split(" \n")


def _style(pen: Pen) -> str:
    style = f'fill="{pen.fill or "none"}"' + (f' fill-opacity="{pen.opacity:g}"' if pen.opacity < 1 else "")
    if pen.colour:
        style += f' stroke="{pen.colour}" stroke-width="{pen.width:g}"'
        style += ' stroke-dasharray="5 4"' if pen.dashed else ""
    return style + (f' data-part="{pen.tag}"' if pen.tag else "")

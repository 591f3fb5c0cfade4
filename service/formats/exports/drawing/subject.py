"""The content of a diagram (`Subject`), and the diagram once it is laid out on the frame (`Picture`)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from service.formats.exports.drawing.canvas import Canvas, Pen
from service.formats.exports.drawing.viewport import Viewport
from solver.numerics.arrays import Flags, Floats


@dataclass(frozen=True)
class Swatch:
    """An entry of a diagram's legend: a sample that is drawn with `pen`, and what it means."""

    pen: Pen
    meaning: str
    shape: Literal["line", "box", "dot", "spiral"] = "line"


def legend_of(canvas: Canvas, *swatches: Swatch) -> list[Swatch]:
    """Return the legend entries whose line styles (pens) were used in the drawing `canvas`."""
    return [swatch for swatch in swatches if canvas.strokes.get(swatch.pen)]


@dataclass(frozen=True, eq=False)
class Subject:
    """The content of a diagram. `paint` draws it for the part of the frame in view, and returns a legend."""

    title: str
    notes: list[str]
    paint: Callable[[Canvas, Viewport], list[Swatch]]
    sizes: Floats | None = None  # the largest value in each member; a large frame is drawn around the peak
    shaded_key: bool = False  # whether the key plan of a large frame is shaded by `sizes`
    is_shape: bool = False  # a deflected shape, which shows the whole frame however large it is
    at_supports: float = 0.0  # if not 0, only storeys with supports are drawn, at this many pixels to a bay
    slack: Flags | None = None  # the slack members, which `paint` draws dashed in place of a solid line


@dataclass(frozen=True, eq=False)
class Picture:
    """A finished diagram, ready to be written as SVG."""

    title: str
    notes: list[str]
    panels: list[Canvas]
    legend: list[Swatch] = field(default_factory=list)
    stacked: bool = False  # the panels go one under another
    viewport: Viewport | None = None

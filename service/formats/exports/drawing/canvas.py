"""The canvas that every diagram is drawn on. It holds lines and text in pixels, with y upward."""

import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solver.model.frame import Frame
from solver.numerics.arrays import Floats, Ints

INK, GREY, FAINT = "#1f2933", "#66727f", "#b9c2cc"
BLUE, RED, TEAL, AMBER, PURPLE = "#1d5fae", "#c0392b", "#0b7a75", "#b86a00", "#7b3fa0"
PALETTE = (BLUE, RED, TEAL, AMBER, PURPLE, "#5d7a16", "#b83280", GREY)

# The widths of Helvetica and Arial, in ems. Other characters of ASCII are as wide as a digit.
_DIGIT = 0.556
_GROUPS = {
    0.222: "ijl'|",
    0.278: " !,./:;[\\]Ift·",
    0.333: '"()-`{}r²⁴',
    0.4: "*°",
    0.5: "J^cksvxyz",
    0.584: "+<=>~×−",
    0.611: "FTZ",
    0.667: "&ABEKPSVXYΔ",
    0.722: "CDHNRUw",
    0.778: "GOQ",
    0.833: "Mm",
    0.889: "%",
    0.944: "W",
    1.0: "@…",
}
_EMS = {character: width for width, group in _GROUPS.items() for character in group}
_BOLD = 1.08  # bold text is this many times as wide


@lru_cache(maxsize=4096)
def text_width(text: str, size: float, bold: bool = False) -> float:
    """Return a text's width in pixels in Helvetica or Arial, or an estimate of it in other scripts.

    The SVG stretches or squeezes the text to this width, whichever font the viewer has.
    """
    return size * (_BOLD if bold else 1.0) * sum(map(_ems, text))


@lru_cache(maxsize=4096)
def _ems(character: str) -> float:
    """Return a character's width as a fraction of the font's size."""
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):  # accents and marks of direction
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":  # Chinese, Japanese, Korean and emoji
        return 1.25 if ord(character) > 0xFFFF else 1.0
    unaccented = unicodedata.normalize("NFD", character)[0]
    if unaccented in _EMS or unaccented.isascii():
        return _EMS.get(unaccented, _DIGIT)
    return 0.72 if character.isupper() else 0.58


@dataclass(frozen=True)
class Pen:
    """The style of a line, and of the area that it encloses."""

    colour: str | None
    width: float = 1.0
    fill: str | None = None
    opacity: float = 1.0  # applies only to the fill
    dashed: bool = False
    rank: int = 1  # a pen of higher rank is drawn over the others
    labels: Literal["never", "avoid", "over"] = "avoid"  # whether labels may lie on its lines
    tag: str = ""  # written as data-part, for a page's script


@dataclass(frozen=True)
class CanvasText:
    """A piece of text on the canvas. `x` and `y` are those of its middle."""

    text: str
    x: float = 0.0
    y: float = 0.0
    colour: str = INK
    size: float = 11.0
    bold: bool = False
    flush: bool = False  # x is its left end instead
    upright: bool = False  # it reads upward, along a column
    backed: bool = False  # it gets a white background, since it lies on a line
    data: tuple[tuple[str, str], ...] = ()  # written as data-* attributes, for a page's script

    @property
    def half(self) -> tuple[float, float]:
        """Half the width and half the height of the text's box."""
        along, across = text_width(self.text, self.size, self.bold) / 2 + 1, self.size * 0.6
        return (across, along) if self.upright else (along, across)

    @property
    def box(self) -> tuple[float, float, float, float]:
        """The left, bottom, right and top of the text's box."""
        across, up = self.half
        middle = self.x + across * self.flush
        return middle - across, self.y - up, middle + across, self.y + up


@dataclass(frozen=True)
class Label:
    """A piece of text whose position is still to be chosen, so that it covers nothing."""

    text: CanvasText
    places: Floats  # the positions that its middle may take, the best first
    priority: float  # a label of higher priority is placed earlier
    anchor: Floats  # the point that it describes


@dataclass(eq=False)
class Canvas:
    """The lines and texts of one drawing or graph, and the labels that are still to be placed on it."""

    strokes: dict[Pen, list[Floats]] = field(default_factory=dict)
    texts: list[CanvasText] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    # The ends of each drawn member, by its id and those of its nodes.
    members: dict[tuple[str, str, str], Floats] = field(default_factory=dict)

    def draw(self, pen: Pen, *lines: ArrayLike) -> None:
        """Add lines, each as points × (x, y). A line that ends where it starts is closed."""
        self.strokes.setdefault(pen, []).extend(np.asarray(line, dtype=float) for line in lines)

    def write(self, text: CanvasText) -> None:
        self.texts.append(text)

    def add_targets(self, frame: Frame, members: Ints, lines: Floats) -> None:
        """Record where these members are drawn, so that they can be clicked on in a web page."""
        for member, line in zip(members.tolist(), lines, strict=True):
            start, end = frame.members.ends[member].tolist()
            self.members[frame.members.ids[member], frame.nodes.ids[start], frame.nodes.ids[end]] = line

    def bounds(self, *more: Floats) -> Floats:
        """Return the lower left and the upper right corner of all that is drawn, and of `more` points."""
        lines = [line for own in self.strokes.values() for line in own]
        points = np.concatenate([*lines, np.reshape([text.box for text in self.texts], (-1, 2)), *more])
        return np.array([points.min(axis=0), points.max(axis=0)])


def left_of(direction: Floats) -> Floats:
    """Return the direction rotated 90° counterclockwise."""
    return direction[..., ::-1] * [-1.0, 1.0]


def arc(centre: ArrayLike, radius: ArrayLike, start: float = 0.0, end: float = 360.0) -> Floats:
    """Return the points of an arc between two angles in degrees. Two radii in `radius` make a spiral."""
    angles = np.radians(np.linspace(start, end, 25))
    first, last = np.broadcast_to(radius, 2)
    radii = np.linspace(first, last, len(angles))
    return np.asarray(centre) + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]).round(12)


def rectangle(low: Floats, high: Floats) -> Floats:
    return np.array([low, [high[0], low[1]], high, [low[0], high[1]], low])

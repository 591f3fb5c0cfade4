"""The bays and storeys of a plane frame, by which a part of a large frame is chosen for drawing.

Such a part is a "window". The "sheet" is the area that a drawing may fill, and a scale is in pixels per unit
of length.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from service.formats.refusals import Refusal
from solver.model.dofs import UY
from solver.model.frame import STEEP, Frame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.results.view import ModelView

SHEET = np.array([620.0, 700.0])  # the width and height in pixels that a frame may fill
_READABLE = np.array([110.0, 72.0])  # the pixels that a bay and a storey need for their labels
_READABLE_TRUSS = np.array([44.0, 44.0])  # a bar has one label, where a girder has three
_SLOPING = 0.26  # the sine of 15°, by which a diagonal differs from both level and plumb
_TRUSS_DIAGONALS = 0.22  # the fraction of the members that are diagonals, above which a frame is a truss
_NEGLIGIBLE = 0.02  # points within this fraction of a typical member's length are on one grid line
_MAX_BAYS = 12
AXIS_NOUNS = ("bays", "storeys")

Window = tuple[range, range]
"""A range of bays and a range of storeys, both counted from 0."""


def out_of_range(option: str, why: str) -> Refusal:
    """Return the error to raise when the option `bays` or `storeys` names numbers that do not exist."""
    detail = f"Parameter {option!r}: {why}."
    return Refusal("invalid_parameter", detail, [{"pointer": f"/{option}", "detail": detail}])


@dataclass(frozen=True, eq=False)
class FrameGrid:
    """The bays and storeys of a plane frame. A frame that has none counts as one bay and one storey."""

    view: ModelView
    sheet: Floats = field(default_factory=lambda: SHEET)

    @property
    def frame(self) -> Frame:
        return self.view.job.frame

    @property
    def beside_key(self) -> Floats:
        """The width and height of the sheet that remain beside a small overview of the whole frame."""
        return self.sheet - [100.0, 40.0]

    @cached_property
    def bars(self) -> Flags:
        """Flags for the members that are drawn as bars: truss members, or all of a pin-jointed truss."""
        return self.frame.members.truss | (self.is_truss and self.frame.members.hinges.all())

    @cached_property
    def extent(self) -> Floats:
        """The lower left and the upper right corner of the frame."""
        return np.array([self.frame.nodes.xy.min(axis=0), self.frame.nodes.xy.max(axis=0)])

    @cached_property
    def has_storeys(self) -> bool:
        return bool((np.abs(self.frame.direction[:, 1]) > STEEP).any())

    @cached_property
    def is_truss(self) -> bool:
        """Whether the frame looks like a truss, with several closed loops and many diagonals."""
        sloping = np.abs(self.frame.direction).min(axis=1) > _SLOPING
        return len(sloping) > len(self.frame.nodes) + 2 and bool(sloping.mean() > _TRUSS_DIAGONALS)

    @cached_property
    def lines(self) -> tuple[Floats, Floats]:
        """The x of each column line or support, and the y of the base and of each floor."""
        frame = self.frame
        upright = frame.members.ends[np.abs(frame.direction[:, 1]) > 0.999].ravel()
        # Springs under a beam stand for the ground, and do not divide it into spans.
        held = np.flatnonzero(frame.nodes.held[:, UY]) if not self.has_storeys else frame.nodes.supported
        x = np.unique(frame.nodes.xy[np.append(upright, held), 0])
        x = x[np.diff(x, prepend=-np.inf) > _NEGLIGIBLE * frame.typical_length]
        panels = round(np.ptp(self.extent[:, 0]) / np.median(frame.length))
        if self.is_truss and panels > 2 * len(x):
            x = np.linspace(self.extent[0, 0], self.extent[1, 0], min(panels, len(frame.nodes)) + 1)
        levels = self.view.storey_levels
        y = self.extent[:, 1] if levels is None else levels
        return x if len(x) > 1 else self.extent[:, 0], y

    @cached_property
    def whole(self) -> Window:
        return range(len(self.lines[0]) - 1), range(len(self.lines[1]) - 1)

    @cached_property
    def cell(self) -> Floats:
        """The width of the usual bay and the height of the usual storey; infinite where there is none."""
        steps = np.array([max(np.median(np.diff(at)), np.diff(at).mean() / 2) for at in self.lines])
        frame, size = self.frame, np.ptp(self.extent, axis=0)
        steps[(steps <= 0) | (size < _NEGLIGIBLE * frame.typical_length)] = np.inf
        steps[1] = steps[1] if self.has_storeys else np.inf
        return steps if np.isfinite(steps).any() else np.full(2, size.max())

    @property
    def readable(self) -> float:
        """The least scale, in pixels to a unit of length, at which a bay has room for its labels."""
        return float(((_READABLE_TRUSS if self.bars.all() else _READABLE) / self.cell).max())

    def fitting(self, size: Floats, sheet: Floats | None = None) -> float:
        """Return the scale at which a frame of this width and height fills the sheet.

        A frame with few storeys may use only part of the sheet's height.
        """
        low = np.minimum(self.sheet if sheet is None else sheet, [np.inf, 240 + 70 * len(self.whole[1])])
        return float(1 / (size / low).max())

    @property
    def fits(self) -> bool:
        """Whether the whole frame fits on the sheet at no less than 68% of the `readable` scale."""
        return self.fitting(np.ptp(self.extent, axis=0)) >= 0.68 * self.readable

    def around(self, member: int) -> Window:
        """Return the window around a member, with as many bays and storeys as fit at `readable` scale."""
        middle = self.frame.nodes.xy[self.frame.members.ends[member]].mean(axis=0)
        counts = np.maximum(self.beside_key // (self.readable * np.minimum(self.cell, 1e30)), 1).astype(int)
        window = []
        for at, centre, count in zip(self.lines, middle, counts.tolist(), strict=True):
            first = max(min(int(np.searchsorted(at, centre)) - 1 - count // 2, len(at) - 1 - count), 0)
            window.append(range(first, min(first + count, len(at) - 1)))
        return window[0], window[1]

    def at_supports(self) -> Window:
        """Return the window from the base up to the highest support.

        It has at most the first _MAX_BAYS bays, unless all members are truss bars.
        """
        bays, storeys = self.whole
        heights = self.frame.nodes.xy[self.frame.nodes.supported, 1]
        top = int(np.searchsorted(self.lines[1], heights.max(initial=-np.inf)))
        return bays if self.bars.all() else bays[:_MAX_BAYS], storeys[: max(top, 1)]

    def asked(self, bays: str | None, storeys: str | None) -> Window:
        """Return the window that the options `bays` and `storeys` name, such as "3-8", counted from 1."""
        window = []
        for noun, text, every in zip(AXIS_NOUNS, (bays, storeys), self.whole, strict=True):
            numbers = [1, len(every)] if text is None or text == "all" else list(map(int, text.split("-")))
            if not 1 <= numbers[0] <= numbers[-1] or numbers[0] > len(every):
                raise out_of_range(noun, f"this frame's {noun} run from 1 to {len(every)}")
            window.append(every[numbers[0] - 1 : numbers[-1]])
        return window[0], window[1]

    def members_in(self, window: Window) -> Ints:
        """Return the members that lie in a window or cross it."""
        ends = self.frame.nodes.xy[self.frame.members.ends]
        low, high, inside = ends.min(axis=1), ends.max(axis=1), np.ones(len(ends), dtype=bool)
        slack = _NEGLIGIBLE * self.frame.typical_length
        for axis, (at, part) in enumerate(zip(self.lines, window, strict=True)):
            start = at[part.start] if part.start else -np.inf
            stop = at[part.stop] if part.stop < len(at) - 1 else np.inf
            crossing = (high[:, axis] > start + slack) & (low[:, axis] < stop - slack)
            inside &= crossing | ((low[:, axis] >= start - slack) & (high[:, axis] <= stop + slack))
        return np.flatnonzero(inside)

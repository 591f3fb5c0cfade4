"""The symbols for forces, couples and line loads, stacked so that those in one place do not overlap.

A line load is drawn as a "band": a row of arrows in an outline whose height shows the intensity. Each load
case has its own colour. Points are in pixels; distances `at` along a member are in the job's unit.
"""

from collections import defaultdict
from itertools import groupby
from typing import Any

import numpy as np

from service.formats.exports.drawing.canvas import Canvas, CanvasText, Pen, arc, left_of
from service.formats.exports.drawing.labels import around, beside
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import brief
from solver.numerics.arrays import Floats

# The labels of loads are placed before names and dimensions, whose priority is lower.
PRIORITY = 3.0
_PARALLEL = 0.95  # the cosine above which a load is taken to act along a member


class Arrows:
    """A painter of loads. It remembers the space that each load took, and draws the next one beyond it."""

    def __init__(self, canvas: Canvas, viewport: Viewport, units: dict[str, str], colours: list[str]) -> None:
        self._canvas, self._viewport, self._units, self._colours = canvas, viewport, units, colours
        self._used: dict[tuple[Any, ...], float] = defaultdict(float)
        self._bands: dict[tuple[Any, ...], list[tuple[float, float, float]]] = defaultdict(list)
        self._roomy = not viewport.crowded

    def band(
        self, colour: str, member: int, at: Floats, direction: Floats, sizes: Floats, heaviest: float
    ) -> None:
        """Draw a line load, whose intensities along `direction` at the distances `at` are `sizes`.

        `heaviest` is the largest intensity in the drawing, which gets the tallest band.
        """
        viewport, sense = self._viewport, np.sign(sizes[np.abs(sizes).argmax()])
        direction, sizes, axis = direction * sense, sizes * sense, viewport.frame.direction[member]
        span, lengthwise = at[[0, -1]], abs(direction @ axis) > _PARALLEL
        out = left_of(axis) if lengthwise else -direction
        tallest = 26 if self._roomy else min(0.42 * viewport.room / len(self._colours), 26)
        height = 9 if lengthwise else max(tallest * sizes.max() / heaviest, 13 if self._roomy else 10)
        key = (member, *np.round(-out, 3))
        # Loads stand side by side unless they overlap, as those of two cases may.
        (first, last), bands = span, self._bands[key]
        below = [top for low, high, top in bands if min(high, last) - max(low, first) > 1e-6 * high]
        start = max(below, default=0.0) + 2
        top = start + height + (18 if self._roomy else 0)
        bands.append((first, last, top))
        self._used[key] = max(self._used[key], top)
        fraction = np.linspace(0, 1, int(np.clip(np.ptp(span) * viewport.scale / 20, 2, 60)) + 1)
        places = np.interp(fraction, [0, 1], span)
        tips = viewport.along(member, places) + start * out
        lengths = height * np.interp(places, at, sizes) / sizes.max()
        if lengthwise:
            for point, length in zip(tips[1:-1] + 4 * out, lengths[1:-1].tolist(), strict=True):
                self.arrow(colour, point + np.outer([-6, 6], direction * (np.sign(length) or 1)), 4.5, 0.8)
        else:
            tails = tips + np.outer(lengths, out)
            corners = viewport.along(member, at) + np.outer(start + height * sizes / sizes.max(), out)
            self._canvas.draw(Pen(colour, 0.9, colour, 0.08), [tips[0], *corners, tips[-1], tips[0]])
            for shaft in np.stack([tails, tips], axis=1)[np.abs(lengths) > 4]:
                if self._is_first(colour, *shaft[1] // 9):
                    self.arrow(colour, shaft, 4.5, 0.8)
        text, middle = self._text(colour, sizes, "line load"), tips.mean(axis=0) + out * abs(lengths).mean()
        if not self._roomy and not lengthwise:  # the label goes on the band, clear of other cases' labels
            middle -= out * (height / 2 + np.abs(out) @ text.half + 1.5)
            middle += axis * (18 * self._colours.index(colour) - 9 * (len(self._colours) - 1))
        if np.ptp(span) * viewport.scale > 30 or self._is_first(colour, text.text, *middle // 150):
            self._canvas.labels.append(beside(text, middle, out, PRIORITY, depth=start + height))

    def _is_first(self, *place: Any) -> bool:
        """Return whether this is the first call with these arguments, so that a symbol is drawn once."""
        self._used[place] += 1
        return self._used[place] == 1

    def on_member(self, colour: str, member: int, at: float, direction: Floats, size: float) -> None:
        """Draw a point load at a distance `at` along a member."""
        direction, axis = direction * np.sign(size), self._viewport.frame.direction[member]
        point = self._viewport.along(member, at, -6.0 * (abs(direction @ axis) > _PARALLEL))
        self._force(colour, point, direction, -direction, size, self._used[member, *np.round(direction, 3)])

    def on_node(self, colour: str, node: int, direction: Floats, size: float) -> None:
        """Draw a force on a node.

        The arrow normally points at the node. If a member would hide it there, it starts from the node
        instead, and if members lie on both sides it is shifted to run beside them.
        """
        frame, drawn, direction = self._viewport.frame, self._viewport.members, direction * np.sign(size)
        row, side = np.nonzero(frame.members.ends[drawn] == node)
        towards = frame.direction[drawn[row]] @ direction * (1 - 2 * side)
        behind, ahead = (towards < -_PARALLEL).any(), (towards > _PARALLEL).any()
        point = self._viewport.points[node] - 6 * np.abs(left_of(direction)) * (behind and ahead)
        self._force(colour, point, direction, direction if behind and not ahead else -direction, size, 0.0)

    def couple(self, colour: str, point: Floats, moment: float) -> None:
        """Draw a moment, counterclockwise if positive, as a curved arrow around a point."""
        self._used["couple", *point] += 6
        radius = 10 + self._used["couple", *point]
        self.arrow(colour, arc(point, radius, *((-30, 210) if moment > 0 else (210, -30))), 7, 1.4)
        text = self._text(colour, np.abs([moment]), "moment")
        self._canvas.labels.append(around(text, point + np.array([0, radius]), [0, 1], PRIORITY + 1))

    def _force(
        self, colour: str, point: Floats, direction: Floats, out: Floats, size: float, more: float
    ) -> None:
        """Draw a force's arrow, which points along `direction`, on the side of `point` that `out` points to.

        The arrow is made `more` pixels longer than usual, to reach past any line loads.
        """
        length, key = (40 if self._roomy else 28) + more, ("point", *np.round([*point, *out], 2))
        ends = point + np.outer(self._used[key] + np.array([3, 3 + length]), out)
        text = self._text(colour, np.abs([size]), "force")
        self._used[key] += length + 2 * np.abs(out) @ text.half + 6
        self.arrow(colour, ends if out @ direction > 0 else ends[::-1], 8, 1.6)
        self._canvas.labels.append(beside(text, ends[1], out, PRIORITY + 1))

    def _text(self, colour: str, sizes: Floats, kind: str) -> CanvasText:
        """Return a load's label: its successive values, or their range if there are more than four."""
        sizes = sizes * (sizes**2 > 1e-18 * sizes.max() ** 2)
        steps = [text for text, _ in groupby(map(brief, sizes.tolist()))]
        figures = " to ".join(steps if len(steps) <= 4 else map(brief, (sizes.min(), sizes.max())))
        unit = self._units.get(kind, "") if self._roomy else ""
        return CanvasText(f"{figures} {unit}".rstrip(), colour=colour, size=11 if self._roomy else 10)

    def arrow(self, colour: str, shaft: Floats, head: float, width: float) -> None:
        """Draw a line with a head `head` pixels long at its last point."""
        step = shaft[-1] - shaft[-2]
        back = -head * step / np.hypot(*step)
        wings = shaft[-1] + back + np.outer([0.38, -0.38], left_of(back))
        self._canvas.draw(Pen(colour, width, labels="never" if width > 1 else "avoid"), shaft)
        self._canvas.draw(Pen(colour, 0.5, colour, rank=2), [shaft[-1], *wings, shaft[-1]])

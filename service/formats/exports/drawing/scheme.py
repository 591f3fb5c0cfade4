"""The "scheme" of a hand calculation, such as Kani's or Cross's method, on a rectangular frame.

It is a sketch of the frame with a box of factors at each joint, and beside it lists of the moments found in
each cycle. Nothing is to scale: column lines and floors stand as far apart as their lists need. Four lists
fit under a joint and four over it, in the "slots" −2, −1, 1 and 2 from left to right; the frame's column runs
between −1 and 1. The lists over a joint never stand beside those under the joint above, so each plainly
belongs to one joint.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from service.formats.exports.drawing.canvas import GREY, INK, Canvas, CanvasText, Pen, rectangle, text_width
from service.formats.exports.names import named
from solver.model.dofs import RZ
from solver.model.frame import Frame
from solver.numerics.arrays import Flags, Ints

LEFT, ABOVE, RIGHT, BELOW = range(4)

# All sizes are in pixels. The report prints a scheme at its true size, at which 10 pixels are 7.5 pt.
_SIZE, _LINE = 10.0, 11.5  # the size of the text, and the distance between its lines
_RING = 12.5  # the distance between a joint's inner and outer box
_BOX_HEIGHT, _BARE_HEIGHT = 21.0, 12.0  # half the height of a floor with boxes, and of one without
_PAD, _LEAST_GAP, _MOST_GAP = 6.0, 6.0, 130.0
_LABEL_GAP = 12.0  # between a label in the margin and the first list, whose minus signs must stand clear
_STUB = 12.0  # the length of a girder that goes on beyond the part that is drawn

_SAME = 1e-4  # the slope below which a member is level or plumb
_MEMBER, _THIN = Pen(INK, 1.5), Pen(INK, 0.6, rank=3)
_BOX = Pen(INK, 0.8, "#fff", rank=2)
_SKIP = Pen(GREY, 0.6, dashed=True)


@dataclass(frozen=True)
class SchemeLine:
    """One line in a list of figures beside a joint, such as the moment found in one cycle."""

    text: str
    cycle: int = 0
    colour: str = INK
    label: str = ""  # written in the margin
    bold: bool = False  # a heading, or the last value
    ruled: bool = False  # with a rule above it
    after_gap: bool = False  # cycles are left out above it


@dataclass(eq=False)
class Scheme:
    """The figures that are written at each node for one iteration, such as that for a trial sway."""

    stage: str
    shown: Flags  # which nodes are drawn
    under: dict[tuple[int, int], list[SchemeLine]] = field(default_factory=dict)  # by node and slot
    over: dict[tuple[int, int], list[SchemeLine]] = field(default_factory=dict)
    on_girders: dict[tuple[int, int], SchemeLine] = field(default_factory=dict)  # by node and side
    factors: dict[tuple[int, int], str] = field(default_factory=dict)  # by node and side
    boxes: dict[int, str] = field(default_factory=dict)  # by node: what stands in its inner box


def sides_of(frame: Frame) -> Ints | None:
    """Return the side of its node (LEFT, ABOVE, RIGHT or BELOW) that each member end is on, as members × 2.

    The result is None if a member is inclined, or if two members leave a node on the same side.
    """
    cosine, sine = frame.direction.T
    if (np.minimum(np.abs(cosine), np.abs(sine)) > _SAME).any():
        return None
    start = np.select([cosine > 0.5, cosine < -0.5, sine > 0], [RIGHT, LEFT, ABOVE], BELOW)
    sides = np.column_stack([start, (start + 2) % 4])
    return sides if len(np.unique(4 * frame.members.ends + sides)) == sides.size else None


def _ranks(at: np.ndarray, slack: float) -> Ints:
    """Return the index of each coordinate's grid line. Coordinates within `slack` of each other share one."""
    order, ranks = np.argsort(at), np.empty(len(at), dtype=np.intp)
    ranks[order] = np.cumsum(np.diff(at[order], prepend=at[order[0]]) > slack)
    return ranks


def grid_of(frame: Frame) -> tuple[Ints, Ints]:
    """Return the number of the column line and of the level of each node, both counted from 0.

    Column feet below the lowest joint all get level 0, even if they stand at different heights.
    """
    (x, y), slack = frame.nodes.xy.T, 2 * _SAME * frame.length.max()
    on_girders = frame.members.ends[np.abs(frame.direction[:, 0]) > 0.5]
    joints = np.union1d(on_girders, np.flatnonzero(np.bincount(frame.members.ends.ravel()) > 1))
    lowest = y[joints].min() if len(joints) else y.min()
    return _ranks(x, slack), _ranks(np.where(y < lowest - slack, y.min(), y), slack)


class SchemeLayout:
    """The layout of a scheme. A *row* is a level with the lists over and under its joints, counted upward."""

    def __init__(self, frame: Frame, scheme: Scheme) -> None:
        self.frame, self.scheme = frame, scheme
        self._line, self._level = grid_of(frame)
        columns, levels = self._line[scheme.shown], self._level[scheme.shown]
        # These are the column lines and the rows that have something to show.
        self.whole = range(columns.min(), columns.max() + 1), range(levels.min(), levels.max() + 1)
        # Each list that is drawn is kept as (whether it stands under its node, node, slot, lines).
        self._lists = [
            (under, node, slot, lines)
            for under, lists in ((True, scheme.under), (False, scheme.over))
            for (node, slot), lines in lists.items()
            if scheme.shown[node] and any(line.text for line in lines)
        ]
        in_boxes = [*scheme.boxes.values(), *scheme.factors.values(), "0.00"]
        self._half_box = max(text_width(text, _SIZE, True) for text in in_boxes) / 2 + 2 + _RING
        self._half_floor = np.full(self._level.max() + 1, _BARE_HEIGHT)
        self._half_floor[self._level[[*scheme.boxes, *(n for n, _ in scheme.on_girders)]]] = _BOX_HEIGHT + 1

        # The widest list is found for each column line, slot and side (under or over) of the node, and the
        # longest list for each level and side.
        self._widths: dict[tuple[int, int, bool], float] = defaultdict(float)
        longest = np.zeros((len(self._half_floor), 2))
        for under, node, slot, lines in self._lists:
            across, up = (self._line[node], slot, under), (self._level[node], int(under))
            width = max(text_width(line.text, _SIZE, line.bold) for line in lines) + _PAD
            self._widths[across] = max(self._widths[across], width)
            longest[up] = max(longest[up], len(lines) * _LINE + 4)
        self._extents = longest + self._half_floor[:, None]  # how far the writing reaches above and below
        self._reach = self._sideways_reach()
        # The labels of the lines take up a margin at the left, and the stub of a girder one at the right.
        labels = {line.label for *_, lines in self._lists for line in lines}
        self._margin = max((text_width(one, _SIZE) for one in labels), default=0.0) + _LABEL_GAP + 2 + _STUB

    def _name(self, node: int) -> str:
        return named(self.frame.nodes.ids[node], 10)

    def _clear(self, node: int) -> float:
        """Return the distance from a node at which its girders are clear of its box."""
        return self._half_box + 2 if node in self.scheme.boxes else 6.0

    def _sideways_reach(self) -> np.ndarray:
        """Return how far the writing reaches to the left and right of each column line, as lines × 2."""
        reach = np.zeros((self._line.max() + 1, 2, 2))
        for (line, slot, under), width in self._widths.items():
            reach[line, int(slot > 0), int(under)] += width
        reach, on_girders = reach.max(axis=2), self.scheme.on_girders
        for node in np.flatnonzero(self.scheme.shown).tolist():
            left, right = (on_girders.get((node, side), SchemeLine("")).text for side in (LEFT, RIGHT))
            name = text_width(self._name(node), _SIZE, True)
            beside = text_width(left, _SIZE), max(text_width(right, _SIZE), name)
            reach[self._line[node]] = np.maximum(reach[self._line[node]], np.add(beside, self._clear(node)))
        return reach + 1

    def parts(self, width: float, height: float) -> list[tuple[range, range]]:
        """Return the scheme split into (column lines, rows) that each fit in this size, top left first."""
        lines, rows = self.whole
        widths = (self._reach[lines].sum(axis=1) + _LEAST_GAP).tolist()
        return [
            (lines[across], rows[up])
            for up in reversed(_groups(self._extents[rows].sum(axis=1).tolist(), height))
            for across in _groups(widths, width - self._margin)
        ]

    def draw(self, lines: range, rows: range, width: float) -> Canvas:
        """Draw these column lines and rows, spaced to fill up to `width`, or wider if their lists need it."""
        reach, extents = self._reach[lines], self._extents[rows]
        gap = np.clip((width - self._margin - reach.sum()) / max(len(lines) - 1, 1), _LEAST_GAP, _MOST_GAP)
        x = dict(zip(lines, np.cumsum(reach[:, 0] + np.append(0, reach[:-1, 1] + gap)).tolist(), strict=True))
        y = dict(zip(rows, np.cumsum(extents[:, 1] + np.append(0, extents[:-1, 0])).tolist(), strict=True))
        canvas = Canvas()
        self._draw_members(canvas, x, y)
        here = self.scheme.shown & np.isin(self._line, lines) & np.isin(self._level, rows)
        for node in np.flatnonzero(here).tolist():
            self._draw_joint(canvas, node, x[self._line[node]], y[self._level[node]])
        margin: dict[float, str] = {}
        for under, node, slot, own in self._lists:
            if here[node]:
                line, level = self._line[node], self._level[node]
                clear = self._half_floor[level] + 2
                top = y[level] + (-clear if under else clear + len(own) * _LINE + 1)
                inner = self._widths[line, int(np.sign(slot)), under] * (abs(slot) == 2)
                own_width = self._widths[line, slot, under]
                right = x[line] + (inner + own_width + 1 if slot > 0 else -inner - _PAD)
                for at, label in self._draw_list(canvas, own, right, own_width, top):
                    if all(abs(at - other) > _LINE - 0.5 for other in margin):
                        margin[at] = label
        for at, label in margin.items():
            canvas.write(CanvasText(label, -_LABEL_GAP - text_width(label, _SIZE) / 2, at, GREY, _SIZE))
        return canvas

    def _draw_members(self, canvas: Canvas, x: dict[int, float], y: dict[int, float]) -> None:
        """Draw the members. Those that go on beyond this part of the scheme end in stubs."""
        first, last, lowest, highest = min(x), max(x), min(y), max(y)
        ends = self.frame.members.ends
        ends = ends[self.scheme.shown[ends].any(axis=1)]
        lines, levels = np.sort(self._line[ends]).tolist(), np.sort(self._level[ends]).tolist()
        for (left, right), (foot, top) in zip(lines, levels, strict=True):
            if foot == top and top in y and left <= last and right >= first:
                span = x.get(left, 0.0), x.get(right, x[last] + self._reach[last, 1] + _STUB)
                canvas.draw(_MEMBER, [[span[0], y[top]], [span[1], y[top]]])
            elif foot < top and left in x and top >= lowest and foot <= highest:
                high = y.get(top, y[highest] + self._extents[highest, 0])
                canvas.draw(_MEMBER, [[x[left], y.get(foot, 0.0)], [x[left], high]])

    def _draw_joint(self, canvas: Canvas, node: int, x: float, y: float) -> None:
        """Draw a node's name, the figures on its girders, and its box of factors or else its support."""
        scheme, nodes, clear = self.scheme, self.frame.nodes, self._clear(node)
        name_at = y + self._half_floor[self._level[node]] - 5.5
        canvas.write(CanvasText(self._name(node), x + clear, name_at, INK, _SIZE, bold=True, flush=True))
        for side, sense in ((LEFT, -1), (RIGHT, 1)):
            if line := scheme.on_girders.get((node, side)):
                self._write(canvas, line, x + sense * (clear + text_width(line.text, _SIZE) / 2), y + 6)
        middle = np.array([x, y])
        if node in scheme.boxes:
            half = np.array([self._half_box, _BOX_HEIGHT])
            canvas.draw(_BOX, rectangle(middle - half, middle + half))
            canvas.draw(_THIN, rectangle(middle - half + _RING, middle + half - _RING))
            self._write(canvas, SchemeLine(scheme.boxes[node], bold=True), x, y)
            for side, toward in enumerate(([-1, 0], [0, 1], [1, 0], [0, -1])):
                if text := scheme.factors.get((node, side)):
                    at, upright = middle + toward * (half - _RING / 2), side in (LEFT, RIGHT)
                    self._write(canvas, SchemeLine(text), at[0], at[1], upright)
        elif nodes.held[node, RZ]:
            canvas.draw(Pen(INK, 1, INK), rectangle(middle - 3, middle + 3))
        elif nodes.restrained[node].any():
            canvas.draw(_BOX, np.add(middle, [[0, 0], [-5, -8], [5, -8], [0, 0]]))

    def _draw_list(
        self, canvas: Canvas, lines: list[SchemeLine], right: float, width: float, top: float
    ) -> list[tuple[float, str]]:
        """Draw a list with its figures aligned at `right`, and return its margin labels as (y, text)."""
        labels = []
        for index, own in enumerate(lines):
            y = top - (index + 0.5) * _LINE
            if own.text:
                self._write(canvas, own, right - text_width(own.text, _SIZE, own.bold) / 2, y)
            if own.ruled or own.after_gap:
                rule = [[right - width + _PAD, y + _LINE / 2], [right, y + _LINE / 2]]
                canvas.draw(_SKIP if own.after_gap else _THIN, rule)
            if own.label:
                labels.append((y, own.label))
        return labels

    def _write(self, canvas: Canvas, line: SchemeLine, x: float, y: float, upright: bool = False) -> None:
        """Write a figure, marked with its cycle and stage so that a web page can show it step by step."""
        data = ("cycle", str(line.cycle)), ("stage", self.scheme.stage)
        canvas.write(CanvasText(line.text, x, y, line.colour, _SIZE, line.bold, upright=upright, data=data))


def _groups(sizes: list[float], most: float) -> list[slice]:
    """Split the sizes into consecutive groups that each add up to at most `most`.

    The groups are as few as possible, and about equal.
    """

    def cut(limit: float) -> list[slice]:
        starts, total = [0], 0.0
        for index, size in enumerate(sizes):
            if size and total and total + size > limit:
                starts.append(index)
                total = 0.0
            total += size
        return [slice(*pair) for pair in zip(starts, [*starts[1:], len(sizes)], strict=True)]

    count = len(cut(most))
    return next(parts for limit in np.linspace(most / 2, most, 11) if len(parts := cut(limit)) == count)

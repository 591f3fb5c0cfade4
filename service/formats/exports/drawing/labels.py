"""The placing of labels, so that each is clear of the frame and of every other label.

A label's "anchor" is the point that it describes. Its "places" are the positions that its middle may take,
the best first. All are in pixels.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import shapely
from numpy.typing import ArrayLike

from service.formats.exports.drawing.canvas import Canvas, CanvasText, Label, left_of
from solver.numerics.arrays import Flags, Floats

_GAP = 2.5  # pixels from a label to what it describes
_CELL = 48  # pixels across a cell of the grid by which nearby texts are found
_SAME_POINT = 10  # equal labels whose anchors are within this many pixels are written once
_CROSSING_COST = 8  # a label passes over up to this many better places to keep off a line


def places_beside(half: Floats, anchor: Floats, out: Floats, inward: Floats, depth: Floats) -> Floats:
    """Return the places of many labels at once, as labels × places × 2. See `beside` for the arguments.

    Each argument has a row per label, and `half` is half the width and height of its text. A label whose
    `inward` is zero may slide either way. The others have one place fewer at each distance, which is NaN.
    """
    one_way = inward.any(axis=1, keepdims=True)
    along = np.where(one_way, inward, left_of(out))
    clear, aside = (np.vecdot(np.abs(way), half)[:, None] + _GAP for way in (out, along))
    steps = np.hstack([clear + np.array([0, 6, 13]), -depth[:, None] - clear - 1])
    # A label slides by a multiple of `aside`, which takes it just clear of its anchor, plus some pixels.
    slides_one_way = aside * [1, 1, 0, 1, 1, 1, np.nan] + [0, 7, 0, 14, 21, 28, 0]
    slides_either_way = aside * [0, 0, 0, 1, -1, 1, -1] + [0, 8, -8, 4, -4, 14, -14]
    slides = np.where(one_way, slides_one_way, slides_either_way)
    offsets = steps[:, :, None, None] * out[:, None, None] + slides[:, None, :, None] * along[:, None, None]
    return anchor[:, None] + offsets.reshape(len(anchor), -1, 2)


def beside(
    text: CanvasText,
    anchor: Floats,
    out: Floats,
    priority: float,
    inward: Floats | None = None,
    depth: float = 0.0,
) -> Label:
    """Return a label that stands a little way from `anchor`, in the direction `out`.

    To find room it may slide at right angles to `out`, along the member that it labels: towards `inward` if
    that is given, and otherwise either way. As a last resort it crosses to the other side of the member,
    which lies `depth` behind the anchor.
    """
    slide = np.zeros(2) if inward is None else inward
    (places,) = places_beside(np.array([text.half]), anchor[None], out[None], slide[None], np.array([depth]))
    return Label(text, places[~np.isnan(places[:, 0])], priority, anchor)


def around(text: CanvasText, anchor: Floats, first: ArrayLike, priority: float, count: int = 24) -> Label:
    """Return a label that may stand anywhere around a point, and prefers the direction `first`.

    Its places lie on three rings of eight, and only the best `count` of them are offered.
    """
    x, y = np.asarray(first)
    angles = np.arctan2(y, x) + np.radians([0, 45, -45, 90, -90, 135, -135, 180])
    out = np.array([np.cos(angles), np.sin(angles)]).T
    corner = np.sign(out) * (np.abs(out) > 0.38) * text.half
    rings = corner + np.multiply.outer([5, 11, 18], out)
    return Label(text, anchor + rings.reshape(-1, 2)[:count], priority, anchor)


def place(canvas: Canvas, under: Canvas | None = None) -> int:
    """Place the canvas's labels, the most important first, and return how many found no room.

    The labels also keep off the lines of the canvas `under`.
    """
    labels, canvas.labels = sorted(canvas.labels, key=lambda label: -label.priority), []
    if not labels:
        return 0
    owner = np.arange(len(labels)).repeat([len(label.places) for label in labels])
    middles = np.concatenate([label.places for label in labels])
    half = np.array([label.text.half for label in labels])[owner]
    boxes, layers = np.hstack([middles - half, middles + half]), [canvas, under] if under else [canvas]
    shapes = shapely.box(*boxes.T)
    barred, crossing = (_touching(shapes, layers, rule) for rule in ("never", "avoid"))
    order = np.lexsort((np.arange(len(owner)) + _CROSSING_COST * crossing, owner))
    order = order[~barred[order]]
    choices = np.split(order, np.searchsorted(owner[order], np.arange(1, len(labels))))

    taken, written, dropped = _Taken(text.box for text in canvas.texts), defaultdict[tuple, list](list), 0
    for label, own in zip(labels, choices, strict=True):
        text, (x, y) = label.text, label.anchor.tolist()
        equal = written[text.text, text.upright, x // _CELL, y // _CELL]
        if any(max(abs(x - other_x), abs(y - other_y)) < _SAME_POINT for other_x, other_y in equal):
            continue
        free = next((index for index in own.tolist() if taken.is_free(boxes[index].tolist())), None)
        if free is None:
            dropped += 1
            continue
        taken.add(boxes[free].tolist())
        equal.append((x, y))
        x, y = middles[free].tolist()
        canvas.write(replace(text, x=x, y=y, backed=bool(crossing[free])))
    return dropped


def _touching(shapes: np.ndarray, layers: list[Canvas], rule: str) -> Flags:
    """Flag the boxes in `shapes` that touch a line whose `Pen.labels` is `rule`, on any of the canvases."""
    lines = [line for c in layers for pen, own in c.strokes.items() if pen.labels == rule for line in own]
    touching = np.zeros(len(shapes), dtype=bool)
    if lines:
        owner = np.arange(len(lines)).repeat([len(line) for line in lines])
        tree = shapely.STRtree(shapely.linestrings(np.concatenate(lines), indices=owner))
        touching[tree.query(shapes, predicate="intersects")[0]] = True
    return touching


def _cells(left: float, bottom: float, right: float, top: float) -> Iterable[tuple[int, int]]:
    """Return the (column, row) of each square that a box overlaps, in a grid of _CELL pixels."""
    columns = range(int(left // _CELL), int(right // _CELL) + 1)
    return product(columns, range(int(bottom // _CELL), int(top // _CELL) + 1))


class _Taken:
    """The boxes that text already takes up, as (left, bottom, right, top), indexed by the cells of a grid."""

    def __init__(self, boxes: Iterable[Sequence[float]]) -> None:
        self._by_cell: dict[tuple[int, int], list[Sequence[float]]] = defaultdict(list)
        for box in boxes:
            self.add(box)

    def add(self, box: Sequence[float]) -> None:
        for cell in _cells(*box):
            self._by_cell[cell].append(box)

    def is_free(self, box: Sequence[float]) -> bool:
        """Return whether a box overlaps no other, and has two pixels to spare on its left and right."""
        left, bottom, right, top = box
        for cell in _cells(left - 2, bottom, right + 2, top):
            for other in self._by_cell[cell]:
                if left - 2 < other[2] and other[0] < right + 2 and bottom < other[3] and other[1] < top:
                    return False
        return True

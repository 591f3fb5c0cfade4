"""Loads as arrows, in one colour a case or combination."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from service.exports.drawing.canvas import Canvas, Pen, Text, arc, left_of
from service.exports.drawing.labels import around, beside
from service.exports.drawing.view import View
from service.exports.figures import brief
from service.exports.source import Source
from solver.arrays import Floats, Ints

_ROUNDING = 1e-9
_PRIORITY = 3.0


def _summed(
    table: Any, factors: Floats, owner: Ints, drawn: Ints, where: Floats, values: Floats
) -> Iterator[Any]:
    """The factored loads on the `drawn` nodes or members, with those in one place added up."""
    rows = np.flatnonzero((factors[table.case] != 0) & np.isin(owner, drawn))
    places, index = np.unique(np.column_stack([owner, where])[rows], axis=0, return_inverse=True)
    totals = np.zeros((len(places), values.shape[1]))
    np.add.at(totals, index.ravel(), values[rows] * factors[table.case[rows], None])
    for place, total in zip(places, totals, strict=True):
        if total.any():
            yield int(place[0]), place[1:], total


class LoadPainter:
    """It remembers what stands on each member and node, so that the next load goes beyond it."""

    def __init__(self, canvas: Canvas, view: View, source: Source, layers: list[tuple[str, Floats]]) -> None:
        self.canvas, self.view, self.source, self.layers = canvas, view, source, layers
        self.used: dict[tuple[Any, ...], float] = defaultdict(float)
        self.roomy = view.room > 120 or not view.grid.has_storeys

    def paint(self) -> None:
        loads, view = self.source.outcome.problem.loads, self.view
        lines, points, heat = loads.lines, loads.points, loads.temperatures
        intensities = np.hstack([lines.wx, lines.wy])
        spread = [
            (colour, *load)
            for colour, factors in self.layers
            for load in _summed(lines, factors, lines.member, view.members, lines.span, intensities)
        ]
        heaviest = max((np.hypot(*w.reshape(2, 2)).max() for *_, w in spread), default=1.0)
        for colour, member, span, w in spread:
            for direction, sizes in self._components(member, w.reshape(2, 2).T):
                self._band(colour, member, span, direction, sizes, heaviest)
        for colour, factors in self.layers:
            for member, (at,), load in _summed(
                points, factors, points.member, view.members, points.at, points.values
            ):
                for direction, (size,) in self._components(member, load[None, :2]):
                    beyond = self.used[member, *np.round(direction * np.sign(size), 3)]
                    self._force(colour, view.along(member, at), direction, size, beyond)
                self._couple(colour, view.along(member, at), load[2])
            self._at_nodes(colour, factors)
            changes = np.column_stack([heat.uniform, heat.gradient])
            for member, _, change in _summed(
                heat, factors, heat.member, view.members, 0 * heat.uniform, changes
            ):
                text = ", ".join(
                    f"{n} {brief(v)}°" for n, v in zip(("ΔT", "gradient"), change, strict=True) if v
                )
                middle, out = (
                    view.along(member, view.frame.length[member] / 2),
                    left_of(view.frame.direction[member]),
                )
                self.canvas.labels.append(beside(Text(text, colour=colour), middle, -out, _PRIORITY))

    def _at_nodes(self, colour: str, factors: Floats) -> None:
        loads, view, sign = self.source.outcome.problem.loads, self.view, self.source.job.moment_sign
        forces, moves = loads.forces, loads.settlements
        for node, _, load in _summed(
            forces, factors, forces.node, view.nodes, 0.0 * forces.node, forces.values
        ):
            for direction, size in zip(np.eye(2), load[:2], strict=True):
                self._force(colour, view.points[node], direction, size, node=node)
            self._couple(colour, view.points[node], load[2])
        for node, _, move in _summed(moves, factors, moves.node, view.nodes, 0.0 * moves.node, moves.values):
            parts = zip(("ux", "uy", "rz"), move * [1, 1, sign], strict=True)
            text = Text("settles " + ", ".join(f"{key} {brief(v)}" for key, v in parts if v), colour=colour)
            self.canvas.labels.append(
                around(text, view.points[node] - [0, 18], np.array([0, -1.0]), _PRIORITY)
            )

    def _components(self, member: int, local: Floats) -> list[tuple[Floats, Floats]]:
        """In the axes, global or local, that need fewer arrows: each direction, and the sizes along it."""
        along = self.view.frame.direction[member]
        axes, least = np.array([along, left_of(along)]), _ROUNDING * np.abs(local).max()
        options = [
            [
                (direction, sizes)
                for direction, sizes in zip(*pair, strict=True)
                if np.abs(sizes).max() > least
            ]
            for pair in ((np.eye(2), (local @ axes).T), (axes, local.T))
        ]
        return min(options, key=len)

    def _label(self, colour: str, sizes: Floats, kind: str) -> Text:
        figures = " to ".join(dict.fromkeys(brief(size) for size in np.abs(sizes).tolist()))
        unit = self.source.units.get(kind, "") * self.roomy
        return Text(f"{figures} {unit}".rstrip(), colour=colour, size=11 if self.roomy else 10)

    def _arrow(self, colour: str, shaft: Floats, head: float, width: float) -> None:
        step = shaft[-1] - shaft[-2]
        back = -head * step / np.hypot(*step)
        wings = shaft[-1] + back + np.outer([0.38, -0.38], left_of(back))
        self.canvas.draw(Pen(colour, width, labels="never" if width > 1 else "avoid"), shaft)
        self.canvas.draw(Pen(colour, 0.5, colour, rank=2), [shaft[-1], *wings, shaft[-1]])

    def _band(
        self, colour: str, member: int, span: Floats, direction: Floats, sizes: Floats, heaviest: float
    ) -> None:
        view, sense = self.view, np.sign(sizes[np.abs(sizes).argmax()])
        direction, sizes, axis = direction * sense, sizes * sense, view.frame.direction[member]
        lengthwise = abs(direction @ axis) > 0.95
        out = left_of(axis) if lengthwise else -direction
        tallest = 26 if self.roomy else max(0.42 * view.room / len(self.layers), 10)
        height = 9 if lengthwise else max(min(tallest, 26) * sizes.max() / heaviest, 13 if self.roomy else 10)
        key = (member, *np.round(-out, 3))
        start = self.used[key] + 2
        self.used[key] = start + height + (15 if self.roomy else 0)
        share = np.linspace(0, 1, int(np.clip(np.ptp(span) * view.scale / 20, 2, 60)) + 1)
        tips = view.along(member, np.interp(share, [0, 1], span)) + start * out
        lengths = height * np.interp(share, [0, 1], sizes) / sizes.max()
        if lengthwise:
            for point, length in zip(tips[1:-1] + 4 * out, lengths[1:-1].tolist(), strict=True):
                self._arrow(colour, point + np.outer([-6, 6], direction * (np.sign(length) or 1)), 4.5, 0.8)
        else:
            tails = tips + np.outer(lengths, out)
            self.canvas.draw(
                Pen(colour, 0.9, colour, 0.08), [tips[0], tails[0], tails[-1], tips[-1], tips[0]]
            )
            for shaft in np.stack([tails, tips], axis=1)[np.abs(lengths) > 4]:
                self._arrow(colour, shaft, 4.5, 0.8)
        text, middle = self._label(colour, sizes, "line load"), tips.mean(axis=0) + out * abs(lengths).mean()
        if not self.roomy and not lengthwise:
            middle -= out * (height / 2 + np.abs(out) @ text.half + 1.5)
            middle += axis * (18 * [c for c, _ in self.layers].index(colour) - 9 * (len(self.layers) - 1))
        self.canvas.labels.append(beside(text, middle, out, _PRIORITY, depth=start + height))

    def _force(
        self,
        colour: str,
        point: Floats,
        direction: Floats,
        size: float,
        beyond: float = 0.0,
        node: int | None = None,
    ) -> None:
        if not size:
            return
        direction, length = direction * np.sign(size), (40 if self.roomy else 28) + beyond
        out = direction if node is not None and self._lies_on_member(node, -direction) else -direction
        if node is not None and self._lies_on_member(node, out):
            out = -direction
        key = ("point", *np.round([*point, *out], 2))
        ends = point + np.outer(self.used[key] + np.array([3, 3 + length]), out)
        text = self._label(colour, np.array([size]), "force")
        self.used[key] += length + 2 * np.abs(out) @ text.half + 6
        self._arrow(colour, ends if out @ direction > 0 else ends[::-1], 8, 1.6)
        self.canvas.labels.append(beside(text, ends[1], out, _PRIORITY + 1))

    def _lies_on_member(self, node: int, direction: Floats) -> bool:
        frame, drawn = self.view.frame, self.view.members
        row, side = np.nonzero(frame.members.ends[drawn] == node)
        return bool((frame.direction[drawn[row]] @ direction * (1 - 2 * side) > 0.95).any())

    def _couple(self, colour: str, point: Floats, moment: float) -> None:
        if moment:
            self.used["couple", *point] += 6
            radius = 10 + self.used["couple", *point]
            self._arrow(colour, arc(point, radius, *((-30, 210) if moment > 0 else (210, -30))), 7, 1.4)
            up, text = np.array([0, 1.0]), self._label(colour, np.array([moment]), "moment")
            self.canvas.labels.append(around(text, point + radius * up, up, _PRIORITY + 1))

"""The elevation of one frame of a 3D building and the plan of a floor, each drawn like a plane frame.

The "sheet" is the plane of the drawing. A "panel" is a wall or a slab. A "grid" divides the drawing into bays
and storeys, so that a frame which is too large to label can be drawn in part.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from service.formats.exports import figures
from service.formats.exports.drawing.canvas import GREY, PURPLE, Canvas, CanvasText, Pen, left_of
from service.formats.exports.drawing.composition import compose
from service.formats.exports.drawing.forces import draw_bar_forces, sign_legend
from service.formats.exports.drawing.grid import FrameGrid
from service.formats.exports.drawing.labels import around
from service.formats.exports.drawing.ordinates import ForceDiagram
from service.formats.exports.drawing.projection import FlatView, Floors, Projection
from service.formats.exports.drawing.structure import draw_dimensions, draw_inactive, name_members
from service.formats.exports.drawing.subject import Picture, Subject, Swatch
from service.formats.exports.drawing.traces import TracePainter
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.drawing.wireframe import draw_axes, draw_panels
from service.formats.exports.names import counted, named
from service.formats.exports.source import Source
from solver.numerics.arrays import Floats, Ints

_MAX_FRAMES_NAMED = 60


class _WholeSheet(FrameGrid):
    """The grid of a floor plan. It sets no least scale for labels, so that the plan is always drawn whole."""

    @property
    def readable(self) -> float:
        return 0.0


class _BetweenColumns(FrameGrid):
    """The grid of an elevation. Its bays lie between columns, and not between a wall's many supports."""

    @cached_property
    def lines(self) -> tuple[Floats, Floats]:
        x, y = super().lines
        frame = self.frame
        columns = frame.nodes.xy[frame.members.ends[np.abs(frame.direction[:, 1]) > 0.999], 0]
        kept = np.isin(x, [x[0], *columns.ravel(), x[-1]])
        return (x[kept] if len(columns) else x), y


@dataclass(frozen=True, eq=False)
class FlatDrawing:
    """The drawing of one elevation or plan, which must contain members.

    `seen` has its members, panels and direction of view, and `sheet` the width and height that it may fill,
    in pixels. `bays` and `storeys`, such as "3-8", choose a part of it.
    """

    source: Source
    floors: Floors
    seen: Projection
    sheet: Floats
    bays: str | None = None
    storeys: str | None = None

    @cached_property
    def _flat(self) -> FlatView:
        return FlatView(self.source.job, self.seen, self.floors.levels)

    def _pixels(self, viewport: Viewport) -> Floats:
        """Return the position in pixels of every node of the building."""
        return (self.seen.frame.points @ self.seen.axes.T - viewport.grid.extent[0]) * viewport.scale

    def _panels(self, viewport: Viewport) -> Ints:
        """Return the panels whose middles lie in the part that is drawn."""
        panels, rings = self.seen.panels, self.seen.frame.panels.rings
        if viewport.window == viewport.grid.whole or not len(panels):
            return panels
        points, shown = self._pixels(viewport), viewport.points[viewport.nodes]
        middles = np.array([points[rings[panel][0]].mean(axis=0) for panel in panels.tolist()])
        return panels[((middles >= shown.min(axis=0)) & (middles <= shown.max(axis=0))).all(axis=1)]

    def _picture(self, subject: Subject, member: int | None) -> Picture:
        """Draw a diagram over the walls and slabs. A frame too large to read is drawn around `member`."""

        def paint(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
            legend = draw_panels(canvas, self.seen, self._pixels(viewport), self._panels(viewport))
            legend += subject.paint(canvas, viewport)
            draw_axes(canvas, self.seen, canvas.bounds()[0] - [50, 24])
            return legend

        kind = _BetweenColumns if not self.seen.is_plan else FrameGrid if self.bays else _WholeSheet
        own = None if member is None else int(np.searchsorted(self.seen.members, member))
        drawn = replace(subject, title=f"{subject.title}, {self.seen.name}", paint=paint)
        return compose(drawn, kind(self._flat, self.sheet), own, self.bays, self.storeys)

    def model(self, member: int | None) -> Picture:
        """Draw the members with their names and dimensions. A plan also names the frames that cross it."""

        def paint(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
            name_members(canvas, viewport, 1)
            if not self.seen.is_plan or np.median(np.abs(viewport.frame.direction).min(axis=1)) < 0.01:
                draw_dimensions(canvas, viewport)  # they run along x and y, so a skew plan gets none
            frame, points = self.seen.frame, self._pixels(viewport)
            for plane in self.source.space.frames[:_MAX_FRAMES_NAMED] if self.seen.is_plan else ():
                if len(nodes := frame.members.ends[np.intersect1d(plane.members, self.seen.members)].ravel()):
                    out = self.seen.axes @ plane.direction
                    out *= np.sign(out @ [-1, 1.1])  # names go left or on top, clear of the dimensions
                    end = points[nodes[(points[nodes] @ out).argmax()]]
                    canvas.draw(Pen(PURPLE, 0.7, dashed=True, labels="over"), [end, end + 34 * out])
                    text = CanvasText(named(plane.name, 12), colour=PURPLE, bold=True)
                    canvas.labels.append(around(text, end + 32 * out, out, 5, count=3))
            return []

        units = self.source.units
        notes = [f"Lengths in {units['length']}."] if "length" in units else []
        notes += ["The frames are named at their ends."] if self.seen.is_plan else []
        return self._picture(Subject("Model", notes, paint), member)

    def forces(self, major: ForceDiagram, member: int | None) -> Picture:
        """Draw a force diagram. Its caption gives the largest value in `member`, or else in any member.

        `major` is the diagram that was asked for. An elevation shows the moment or shear in the frame's
        plane, so for a member that bends about its minor axis in that plane, the minor moment or shear is
        drawn instead.
        """
        members, minor = self.seen.members, self._flat.minor & (major.quantity in ("moment", "shear"))
        diagrams, slack = [(major, ~minor)], self.source.inactive_in(major.loading)[0][members]
        if minor.any():
            diagrams.append((replace(major, quantity=f"{major.quantity}_minor"), minor))
        sizes = np.sum([diagram.sizes[members] * own for diagram, own in diagrams], axis=0)

        def paint(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
            flat, largest = viewport.frame, sizes[viewport.members].max()
            legend = draw_inactive(canvas, viewport, slack, np.zeros(len(flat.nodes), bool))
            if major.quantity == "axial" and largest:
                draw_bar_forces(canvas, viewport, major.extremes[:, members], slack)
            self._label_walls(canvas, viewport, major)
            bars = viewport.grid.bars if major.quantity == "axial" else flat.members.truss
            drawn = np.isin(np.arange(len(members)), viewport.members) & ~bars & (sizes > 0)
            for diagram, own in diagrams:
                sides = self._sides(diagram, flat.direction)
                for side in (-1.0, 1.0):
                    if len(rows := np.flatnonzero(drawn & own & (sides == side))):
                        # The traces are of the building's members, which are these rows of the flat frame.
                        found = diagram.traces(members[rows], viewport.samples)
                        found = [replace(traces, member=traces.each_point(rows)) for traces in found]
                        TracePainter(canvas, viewport, largest, side).paint(*found)
            signs = ("positive", "negative") if isinstance(major.loading, int) else ("max", "min")
            return legend + sign_legend(*signs)

        worst = int(sizes.argmax() if member is None else np.searchsorted(members, member))
        peak = diagrams[int(minor[worst])][0].peak_in_words(int(members[worst]))
        notes = [f"Peak {peak}." if sizes.any() else "It is zero in all these members."]
        if minor.any():
            turned = counted(int(minor.sum()), "member")
            notes.append(f"This is the {major.quantity} in the frame's plane: the minor one in {turned}.")
        if self.seen.is_plan and not major.quantity.endswith("_minor"):
            notes.append("Ordinates are laid flat, as if each member were seen from below or from the right.")
        elif major.quantity.startswith("moment"):
            notes.append("Drawn on the tension side, where that lies in the sheet.")
        return self._picture(Subject(major.title, notes, paint, sizes, shaded_key=True, slack=slack), member)

    def _sides(self, diagram: ForceDiagram, direction: Floats) -> Floats:
        """Return 1 for each member whose positive ordinates go to its left on the sheet, and otherwise −1.

        Ordinates that point out of the sheet are laid flat in it: those that point at the viewer (upward, in
        a plan) go to the sheet's top or left.
        """
        towards, left = diagram.towards[self.seen.members], left_of(direction)
        in_sheet = (towards @ self.seen.axes.T * left).sum(axis=1)
        folded = (towards @ np.cross(*self.seen.axes)) * np.sign(left @ [-0.01, 1])
        return np.where(np.where(np.abs(in_sheet) > 0.5, in_sheet, folded) > 0, 1.0, -1.0)

    def _label_walls(self, canvas: Canvas, viewport: Viewport, diagram: ForceDiagram) -> None:
        """Label each wall of an elevation with the diagram's force at the foot of that wall."""
        if self.seen.is_plan or (bounds := diagram.of_walls) is None:
            return
        walls, points = self.source.space.walls, self._pixels(viewport)
        rows = np.flatnonzero(np.isin(walls, self._panels(viewport)))
        write = figures.aligned(np.abs(bounds).max(), 4)
        for wall, (high, low) in zip(walls[rows].tolist(), bounds.T[rows].tolist(), strict=True):
            text = CanvasText(f"wall {write(max(high, low, key=abs))}", colour=GREY, size=10, bold=True)
            middle = points[self.seen.frame.panels.rings[wall][0]].mean(axis=0)
            canvas.labels.append(around(text, middle - [0, 10], [0, 1], 6))

"""The viewport: the part of a frame that is drawn, and its scale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from service.formats.exports.drawing.canvas import left_of
from service.formats.exports.drawing.grid import FrameGrid, Window
from service.formats.refusals import Refusal
from solver.model.frame import Frame
from solver.numerics.arrays import Floats, Ints

_MAX_DRAWN = 10_000


@dataclass(frozen=True, eq=False)
class Viewport:
    """The members that are drawn, and the scale that turns their coordinates into pixels."""

    grid: FrameGrid
    scale: float  # pixels in a unit of length
    members: Ints
    window: Window
    labelled: bool = True  # False leaves all but the largest value unlabelled

    @classmethod
    def of_all(cls, grid: FrameGrid, scale: float | None = None, labelled: bool = True) -> "Viewport":
        """Return a viewport on the whole frame, by default at the scale that fills the drawing area."""
        scale = scale or grid.fitting(np.ptp(grid.extent, axis=0))
        return cls(grid, scale, np.arange(len(grid.frame.members)), grid.whole, labelled)

    @classmethod
    def of_window(cls, grid: FrameGrid, window: Window, least: float | None = None) -> "Viewport":
        """Return a viewport on some bays and storeys.

        Its scale is the one that fills the sheet (the area for the drawing), raised if need be to `least`,
        which by default is the smallest scale with room for labels. The drawing may thus be larger than the
        sheet, but by no more than 100 times.
        """
        members, frame = grid.members_in(window), grid.frame
        if not len(members):
            raise Refusal("invalid_parameter", "No member lies in these storeys and bays.")
        if len(members) > _MAX_DRAWN:
            detail = f"These storeys and bays hold {len(members):,} members"
            raise Refusal("too_much_work", f"{detail}; a diagram draws up to {_MAX_DRAWN:,}.")
        size = np.ptp(frame.nodes.xy[frame.members.ends[members].ravel()], axis=0)
        fitting = grid.fitting(size, None if window == grid.whole else grid.beside_key)
        least = grid.readable if least is None else least
        return cls(grid, min(max(fitting, least), 100 * fitting), members, window)

    @property
    def frame(self) -> Frame:
        return self.grid.frame

    @cached_property
    def nodes(self) -> Ints:
        return np.unique(self.frame.members.ends[self.members])

    @cached_property
    def points(self) -> Floats:
        """The position in pixels of every node of the frame, drawn or not."""
        return (self.frame.nodes.xy - self.grid.extent[0]) * self.scale

    @cached_property
    def room(self) -> float:
        """The distance in pixels between neighbouring members: the lesser of the usual bay and storey."""
        return float(self.grid.cell.min() * self.scale)

    @property
    def crowded(self) -> bool:
        """Whether storeys are so close that labels must be smaller and shorter."""
        return self.room <= 120 and self.grid.has_storeys

    @property
    def samples(self) -> int:
        """The number of points at which each curved stretch of a force diagram is drawn."""
        return 25 if len(self.members) <= 40 else 11

    @cached_property
    def max_ordinate(self) -> float:
        """The length in pixels at which a diagram's largest value is drawn."""
        flat = not self.grid.has_storeys and len(self.frame.members) < len(self.frame.nodes)
        return 75.0 if flat else float(np.clip((0.12 if self.grid.is_truss else 0.32) * self.room, 9, 52))

    def lines(self, members: int | list[int] | Ints) -> Floats:
        """Return the pixels of the start and the end of each of these members."""
        return self.points[self.frame.members.ends[members]]

    def along(self, member: int | Ints, at: ArrayLike, across: ArrayLike = 0.0) -> Floats:
        """Return the pixels of points at distances `at` along a member, and `across` pixels towards local y.

        `member` may also be an array that gives each point a member of its own.
        """
        direction, start = self.frame.direction[member], self.points[self.frame.members.ends[member, 0]]
        forward, sideways = np.asarray(at)[..., None] * self.scale, np.asarray(across)[..., None]
        return start + forward * direction + sideways * left_of(direction)

    @cached_property
    def label_at(self) -> Floats:
        """The distance along each member to its label: the middle, unless another member crosses there."""
        middles = np.round(self.lines(self.members).mean(axis=1) / 4)
        _, place, count = np.unique(middles, axis=0, return_inverse=True, return_counts=True)
        share = np.full(len(self.frame.members), 0.5)
        crossing = self.members[count[place.ravel()] > 1]
        share[crossing] = np.where(self.frame.direction[crossing, 1] > 0, 0.73, 0.27)  # above any load band
        return share * self.frame.length

    def outline(self, order: Ints | None = None) -> tuple[Ints, Ints]:
        """Return the members to draw and their end nodes. `order`, if given, replaces `self.members`.

        In a very dense frame, nodes within a few pixels of each other are merged. Of the members that then
        coincide only the first is returned, and those that shrink to a point are dropped.
        """
        members = self.members if order is None else order
        ends = self.frame.members.ends[members]
        if len(members) > 1500 and self.room < 8:
            cells = self.points // 5
            _, first, cell = np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True, return_inverse=True)
            ends = np.sort(first[cell][ends], axis=1)
            kept = np.unique(ends[:, 0] * len(cell) + ends[:, 1], return_index=True)[1]
            kept = kept[ends[kept, 0] != ends[kept, 1]]
            return members[kept], ends[kept]
        return members, ends

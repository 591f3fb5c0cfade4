"""The figures of a plane job's report, sized for paper. A sheet is the area that a drawing may fill."""

from typing import Any

import numpy as np

from service.formats.exports.diagram import has_diagram, subject
from service.formats.exports.drawing import svg
from service.formats.exports.drawing.composition import compose
from service.formats.exports.drawing.grid import FrameGrid
from service.formats.exports.drawing.subject import Picture, Subject
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.options import DiagramRequest
from service.formats.exports.source import Loading, Source
from service.formats.exports.tables.blocks import Block, Figure
from solver.numerics.arrays import Floats

# The pixels that a frame may fill. With its caption a figure takes under half a page, so that one which
# goes on to the next page cannot leave more than that empty.
_WIDE = np.array([620.0, 440.0])
_SMALL = np.array([230.0, 150.0])  # for a frame of a few members, with room for ordinates around it
_HALF = np.array([270.0, 400.0])  # for a narrow frame, and for loads and shapes, which have few labels
_MAX_IN_SMALL = 8  # members
_HALF_WIDTH = 390  # a drawing no wider than this shares its row with another
_SHRUNK = 1.3  # a drawing of loads or of a shape may shrink by this factor to share a row


class Illustrator:
    """The maker of the figures in a plane job's report. Each is drawn on the smallest sheet that suits it."""

    def __init__(self, source: Source) -> None:
        self.source, self._wide = source, FrameGrid(source.view, _WIDE)
        small, half = self._readable_on(_SMALL), self._readable_on(_HALF)
        if small and len(small.frame.members) <= _MAX_IN_SMALL and not Viewport.of_all(small).crowded:
            half = small
        self._for_few_labels = half
        self._for_many_labels = None if half and Viewport.of_all(half).crowded else half

    def _readable_on(self, sheet: Floats) -> FrameGrid | None:
        """Return the frame's layout on a small `sheet`, or None if the frame needs the page's full width.

        It needs that width if it has no storeys, is a truss, or does not fit on the sheet.
        """
        grid = FrameGrid(self.source.view, sheet)
        return grid if grid.has_storeys and grid.fits and not grid.bars.all() else None

    def __call__(self, kind: str, loading: Loading | None = None, **options: Any) -> list[Block]:
        """Return a list with the figure of one kind of diagram. It is empty if the job lacks that kind.

        `loading` is the envelope, or the index of the case or combination, to draw.
        """
        if not has_diagram(self.source, kind):
            return []
        return [self.figure(subject(self.source, DiagramRequest(kind, **options), loading))]

    def figure(self, drawn: Subject | Picture, sparse: bool = False) -> Figure:
        """Return a diagram as a figure. `sparse` says that it has few labels, and so may be drawn smaller."""
        if isinstance(drawn, Picture):
            return Figure(svg.write(drawn))
        sparse = sparse or drawn.is_shape
        smaller = self._for_few_labels if sparse else self._for_many_labels
        picture = compose(drawn, smaller or self._wide, None, None, None)
        widths = (float(np.ptp(panel.bounds()[:, 0])) for panel in picture.panels)
        narrow = bool(smaller) or sum(widths) <= _HALF_WIDTH * (_SHRUNK if sparse else 1)
        return Figure(svg.write(picture, width=svg.WIDTH / (1 + narrow)), narrow)

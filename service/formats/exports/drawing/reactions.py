"""The diagram of a plane frame's reactions: an arrow for each, and their values under each support."""

import numpy as np

from service.formats.exports import figures
from service.formats.exports.drawing.arrows import Arrows
from service.formats.exports.drawing.canvas import TEAL, Canvas, CanvasText, Label, arc
from service.formats.exports.drawing.structure import draw_inactive, name_nodes
from service.formats.exports.drawing.subject import Subject, Swatch
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.source import Loading, Source
from solver.model.dofs import FORCES, FX, FY
from solver.results.view import EnvelopeView

# The tail and tip of the arrows for a positive fx and fy, in pixels from the node and clear of its support.
_SHAFTS = {FX: np.array([[-42.0, -6], [-17, -6]]), FY: np.array([[0.0, -52], [0, -28]])}
_FIRST_LINE, _LINE = -63, 14


def reactions(source: Source, loading: Loading) -> Subject:
    """Return the diagram of the reactions in one case or combination, or of their ranges in an envelope."""
    job, supports, (slack, lifted) = source.job, source.job.frame.nodes.supported, source.inactive_in(loading)
    bounds, noise = source.reactions_in(loading), source.noise_in(loading)
    bounds = bounds * (np.abs(bounds) > [noise[figures.KINDS[key]] for key in FORCES])
    largest = np.abs(bounds).max(axis=(0, 1), initial=0.0)
    writers = [figures.aligned(size, 4) for size in (largest[:2].max(), largest[:2].max(), largest[2])]

    def paint(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
        arrows = Arrows(canvas, viewport, source.units, [TEAL])
        for row in np.flatnonzero(np.isin(supports, viewport.nodes)).tolist():
            point, line = viewport.points[supports[row]], 0
            for k, (high, low) in enumerate(bounds[:, row].T.tolist()):
                if not float(writers[k](low)) and not float(writers[k](high)):
                    continue
                if high * low >= 0 and k in _SHAFTS:  # a range with both signs has no arrow
                    arrows.arrow(TEAL, point + _SHAFTS[k][:: 1 if high + low > 0 else -1], 7, 1.5)
                elif high * low >= 0:
                    turn = (-20, 70) if (high + low) * job.moment_sign > 0 else (70, -20)
                    arrows.arrow(TEAL, arc(point, 20, *turn), 6, 1.3)
                words = f"{FORCES[k]} {figures.range_in_words(writers[k], high, low)}"
                text = CanvasText(words, colour=TEAL, size=10)
                anchor = point + np.array([0, _FIRST_LINE - _LINE * line])
                places = anchor - np.outer([0, 3 * _LINE], [0, 1])
                canvas.labels.append(Label(text, places, 5 + max(high, -low) / largest[k], anchor))
                line += 1
        name_nodes(canvas, viewport, 0)
        return draw_inactive(canvas, viewport, slack, lifted)

    sense = "clockwise" if job.clockwise else "counterclockwise"
    notes = [f"On the structure; positive to the right, up and {sense}."]
    notes += ["Foundation pressure is not included."] if job.frame.members.foundation.any() else []
    bay = 110.0 if isinstance(loading, EnvelopeView) else 66.0
    title = f"Reactions{source.unit_note('force', 'moment')}, {source.title_of(loading)}"
    return Subject(title, notes, paint, at_supports=bay if len(supports) else 0.0, slack=slack)

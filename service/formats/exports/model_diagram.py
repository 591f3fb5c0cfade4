"""A picture of a job that has not been run: its model and loads, or its movement as a mechanism."""

import re
from dataclasses import replace

import numpy as np

from service.formats.exports.drawing import svg, wireframe
from service.formats.exports.drawing.canvas import RED, Canvas, Pen, arc
from service.formats.exports.drawing.composition import compose, extent
from service.formats.exports.drawing.grid import SHEET, FrameGrid
from service.formats.exports.drawing.model import model
from service.formats.exports.drawing.projection import Floors, Projection
from service.formats.exports.drawing.structure import name_members, name_nodes
from service.formats.exports.drawing.subject import Subject, Swatch
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.options import DiagramOptionsSchema, text_option
from service.formats.exports.source import not_available, position
from solver.model.frame import Frame
from solver.model.space import SpaceFrame
from solver.numerics.arrays import Floats
from solver.results.view import ModelView

_LARGEST = 36.0  # pixels that a node moves at most
_TURN = 0.2  # radians that a member turns at most: beyond that it would seem to stretch
_MOVED = Pen(RED, 1.4, dashed=True, rank=2, tag="moved")
_MOVING = Pen(RED, 1.7, rank=2, tag="moving")  # the animated copy, hidden under the members at rest
_NODES = Pen(RED, 1.0, RED, rank=2)


class ModelDiagramOptionsSchema(DiagramOptionsSchema):
    case = text_option("The case or combination whose loads are drawn. Default: the first four cases.")

    class Meta:
        fields = ("case", "storeys", "bays")


def render(
    view: ModelView,
    instability: str | None,
    movement: Floats | None,
    case: str | None = None,
    storeys: str | None = None,
    bays: str | None = None,
) -> bytes:
    """Return the SVG of a model with its loads or, if it is a plane mechanism, with its movement.

    `instability` says why the frame cannot stand, and `movement` (nodes × 2) how it then moves.
    """
    job, cases = view.job, view.job.loads.cases
    asked = None if case is None else position("case or combination", job.responses, case)
    about = {"stable": instability is None, "cases": cases, "combinations": job.responses[len(cases) :]}
    if isinstance(job.frame, SpaceFrame):
        if storeys or bays:
            detail = "A 3D model is drawn whole until it has been run."
            raise not_available(f"{detail} Leave out `storeys` and `bays`.")
        seen = Projection.axonometric(Floors(job.frame, None))
        return svg.write(wireframe.model(job, seen, SHEET, asked, instability or ""), about=about).encode()
    if instability and movement is not None:
        subject = _mechanism(job.frame, instability, movement)
    else:
        subject = model(view, list(range(len(cases))) if asked is None else [asked])
        subject = replace(subject, notes=[instability, *subject.notes]) if instability else subject
    picture = compose(subject, grid := FrameGrid(view), None, bays, storeys)
    return _animated(svg.write(picture, about=about | extent(picture, grid))).encode()


def _mechanism(frame: Frame, detail: str, movement: Floats) -> Subject:
    """Return the diagram of a mechanism whose nodes move by `movement`, which is nodes × (ux, uy).

    No member deforms, so each stays a straight line. `detail` is the caption's sentence on why the frame is
    unstable.
    """
    movement = movement / np.hypot(*movement.T).max()
    by_member = movement[frame.members.ends]
    sizes = np.linalg.norm(by_member, axis=2).max(axis=1)
    turn = (np.hypot(*(by_member[:, 1] - by_member[:, 0]).T) / frame.length).max()

    def paint(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
        pixels = min(_LARGEST, _TURN * viewport.scale / turn) if turn else _LARGEST
        moved = viewport.points + pixels * movement
        ends = frame.members.ends[viewport.members[sizes[viewport.members] > 1e-3]]
        canvas.draw(_MOVING, *viewport.points[ends])
        canvas.draw(_MOVED, *moved[ends])
        canvas.draw(_NODES, *(arc(point, 2) for point in moved[np.unique(ends)]))
        name_nodes(canvas, viewport, 2)
        name_members(canvas, viewport, 1)
        return [Swatch(Pen(RED, _MOVED.width, dashed=True), "a movement that deforms no member")]

    return Subject("Mechanism", [detail], paint, sizes)


def _animated(svg: str) -> str:
    """Return the SVG of a mechanism, animated so that its members swing to their dashed position and back."""
    rest, moved = (
        re.search(f'<g [^<>]*data-part="{pen.tag}"[^<>]*><path d="([^"]*)"/>', svg)
        for pen in (_MOVING, _MOVED)
    )
    if rest is None or moved is None:  # nothing moves in the part that is drawn
        return svg
    swing = (
        f'<animate attributeName="d" values="{rest[1]};{moved[1]};{rest[1]}" dur="2.4s" '
        'repeatCount="indefinite" calcMode="spline" keyTimes="0;.5;1" keySplines=".4 0 .6 1;.4 0 .6 1"/>'
    )
    return f"{svg[: rest.end() - len('/>')]}>{swing}</path>{svg[rest.end() :]}"

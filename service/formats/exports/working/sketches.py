"""The force method's sketches: the primary structure's moment diagrams, under load and under each X = 1."""

import numpy as np

from service.formats.exports.drawing import svg
from service.formats.exports.drawing.canvas import BLUE, INK, TEAL, Canvas, CanvasText, Pen, arc, left_of
from service.formats.exports.drawing.grid import FrameGrid
from service.formats.exports.drawing.labels import beside, place
from service.formats.exports.drawing.structure import draw_frame
from service.formats.exports.drawing.subject import Picture, Swatch
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import brief
from service.formats.exports.source import Json
from service.formats.exports.tables.blocks import Block, Figure
from service.formats.exports.working.ends import SIDES, Ends
from service.formats.exports.working.listing import cleaned, largest
from solver.numerics.arrays import Floats

_ORDINATE = 24.0  # pixels, of a sketch's largest moment
_DIAGRAM = Pen(BLUE, 0.9, BLUE, 0.15)
_RELEASE = Swatch(Pen(INK, 1.1, "#fff", rank=6, labels="never"), "released", "dot")
_NOTE = "Moments are drawn on the tension side. Where there are none, the figures are tensions."

Curves = list[tuple[Floats, Floats]]  # for each member: distances from its start, and the moments there


def unit_sketches(ends: Ends, moments: dict[str, Floats]) -> list[Block]:
    """Return a small moment diagram for the unit value of each redundant, set side by side."""
    lengths, tensions = ends.frame.length, ends.logged_once("unit_tensions")
    narrow = len(lengths) <= 10 and FrameGrid(ends.source.view).has_storeys
    across = 3 if narrow and len(moments) > 2 else 2
    panels = []
    for name, own in moments.items():
        curves = [(np.array([0, L]), pair) for L, pair in zip(lengths, _along(ends, own), strict=True)]
        panels.append(_sketch(ends, curves, tensions.get(name, {}), f"{name} = 1", 760 / across - 95))
    first, *later = (panels[start : start + across] for start in range(0, len(panels), across))
    pictures = [Picture("Unit diagrams m", [_NOTE], first, [_RELEASE])]
    pictures += [Picture("Unit diagrams m, continued", [], row) for row in later]
    return [Figure(svg.write(picture)) for picture in pictures]


def primary_sketch(ends: Ends, entry: Json) -> list[Block]:
    """Return the sketch of M0, the primary structure's moment diagram under one case's loads.

    It differs from the final diagram only by a straight line between each member's end moments.
    """
    job, view = ends.job, ends.source.view
    case, lengths = job.loads.cases.index(entry["case"]), job.frame.length
    final = view.curves(case)["moment"].sample(np.arange(len(lengths)), 13)
    if not job.linear or (own := view.end_moments(job.options.method)) is None:
        return []
    shift = _along(ends, ends.array(entry["end_moments"]) - job.moment_sign * own[case])
    curves = [
        (at, values + np.interp(at, [0, L], pair))
        for (at, values), L, pair in zip(final, lengths, shift, strict=True)
    ]
    curves = [(at, values * (np.abs(values) > ends.noise["moment"])) for at, values in curves]
    tensions, bends = entry.get("tensions", {}), any(values.any() for _, values in curves)
    if not bends and largest(list(tensions.values())) <= ends.noise["force"]:
        return []
    title = f"The primary structure under the loads: M0{ends.unit('moment')}"
    return [Figure(svg.write(Picture(title, [], [_sketch(ends, curves, tensions, "", 420)])))]


def _along(ends: Ends, end_moments: Floats) -> Floats:
    """Convert end moments in the job's sign convention to the bending moments at each member's ends."""
    return ends.job.moment_sign * end_moments * [-1, 1]


def _sketch(ends: Ends, curves: Curves, tensions: Json, caption: str, width: float) -> Canvas:
    """Draw the primary structure with a moment diagram on it or, if it does not bend, with its tensions."""
    grid, canvas, frame = FrameGrid(ends.source.view), Canvas(), ends.frame
    size = np.ptp(grid.extent, axis=0)
    viewport = Viewport.of_all(grid, 1 / float((size / [width, 90 + 45 * len(grid.whole[1])]).max()))
    draw_frame(canvas, viewport)

    def label(member: int, at: float, across: float, text: CanvasText, priority: float) -> None:
        """Ask for a label just beyond a point that lies `across` pixels off a member."""
        direction, along = frame.direction[member], at / frame.length[member]
        inward = direction if along < 0.1 else -direction if along > 0.9 else None
        out, point = left_of(direction) * np.copysign(1.0, across), viewport.along(member, at, across)
        canvas.labels.append(beside(text, point, out, priority, inward, abs(across)))

    # A ring marks where each redundant is released.
    for name, redundant in ends.logged_once("redundants").items():
        if "node" in redundant:
            member, side = np.argwhere(ends.nodes == ends.node_position[redundant["node"]])[0].tolist()
            inward = 0.0
        else:
            member, side = ends.position[redundant["member"]], SIDES.index(redundant["end"])
            inward = 7 / viewport.scale if redundant["component"] == "moment" else 0.25 * frame.length[member]
        place_of_ring = abs(side * frame.length[member] - inward)
        canvas.draw(_RELEASE.pen, arc(viewport.along(member, place_of_ring), 3))
        label(member, place_of_ring, 3.0, CanvasText(name, size=8), 0.0)

    scale = largest(*(values for _, values in curves))
    forces = cleaned([tensions.get(name, 0.0) for name in frame.members.ids])
    for member, (at, values) in enumerate(curves):
        if largest(values) > 1e-6 * scale:
            across = -_ORDINATE * values / scale
            canvas.draw(_DIAGRAM, viewport.along(member, [0, *at, at[-1], 0], [0, *across, 0, 0]))
            for index in {0, int(np.abs(values).argmax()), len(at) - 1}:
                if abs(values[index]) > 1e-4 * scale:
                    text = CanvasText(brief(abs(values[index])), colour=BLUE, size=9)
                    label(member, at[index], across[index], text, abs(values[index]) / scale)
        elif forces[member] and not scale:
            label(member, 0.4 * at[-1], 1.0, CanvasText(brief(forces[member]), colour=TEAL, size=9), 1.0)
    place(canvas)
    if caption:
        low, high = canvas.bounds()
        canvas.write(CanvasText(caption, (low[0] + high[0]) / 2, low[1] - 10, bold=True))
    return canvas

"""Line drawings of a 3D building: its model, its displaced shapes, its reactions and its forces.

Throughout, `seen` has the members and panels to draw and the direction of view, `sheet` is the width and
height in pixels that the building may fill, and `response` is the index of a case or combination. A panel is
a wall or a floor, and a shell is a panel that has stiffness.
"""

from itertools import compress

import numpy as np

from service.formats.exports.drawing.canvas import (
    AMBER,
    BLUE,
    FAINT,
    GREY,
    INK,
    RED,
    TEAL,
    Canvas,
    CanvasText,
    Pen,
    arc,
)
from service.formats.exports.drawing.forces import sign_legend
from service.formats.exports.drawing.labels import around, place
from service.formats.exports.drawing.ordinates import ForceDiagram
from service.formats.exports.drawing.projection import Projection, stations_of, upright_axes
from service.formats.exports.drawing.shapes import largest_at_nodes, mode_in_words, mode_index
from service.formats.exports.drawing.subject import Picture, Swatch, legend_of
from service.formats.exports.drawing.traces import area
from service.formats.exports.figures import SMALL, aligned, brief, range_in_words, round_down
from service.formats.exports.names import named
from service.formats.exports.source import Loading, Source
from solver.model.job import Job
from solver.model.space import AXES, FORCES, MOVES, STEEPEST_FLOOR
from solver.numerics.arrays import Flags, Floats, Ints

_WALL = Swatch(Pen("#7c8896", 0.7, "#9aa7b5", 0.35, rank=0, labels="over"), "wall", "box")
_SLAB = Swatch(Pen("#c9b98f", 0.4, "#e9dcb8", 0.25, rank=0, labels="over"), "slab", "box")
_WALL_IN_PLAN = Pen("#7c8896", 5, rank=2)
_SUPPORT = Swatch(Pen(INK, 1, INK, rank=4), "support", "dot")
_MAX_CLICKED = 2_000  # with more members than this, a web page gets no lines to click on
_MAX_CURVED = 1_500  # with more members than this, each is drawn straight between its nodes
_MAX_NAMED = 30  # with more nodes than this, no names are written
_MAX_LABELLED = 40  # with more members than this, only the greatest and the least value are labelled
_MAX_REACTIONS = 90  # the figures of more supports than this cannot be told apart


def draw_panels(canvas: Canvas, seen: Projection, points: Floats, panels: Ints) -> list[Swatch]:
    """Draw the shells among these panels, and return their legend. `points` are the pixels of every node."""
    frame, areas = seen.frame, seen.frame.panel_areas
    walls = np.abs(areas[:, frame.up]) < STEEPEST_FLOOR * np.linalg.norm(areas, axis=1)
    for panel in panels[frame.panels.is_shell[panels]].tolist():
        outline, *openings = (points[np.append(ring, ring[0])] for ring in frame.panels.rings[panel])
        pen = _SLAB.pen if not walls[panel] else _WALL_IN_PLAN if seen.is_plan else _WALL.pen
        canvas.draw(pen, outline)
        canvas.draw(Pen(pen.colour, pen.width, "#fff", 0.8, rank=0, labels="over"), *openings)
    return legend_of(canvas, _WALL, Swatch(_WALL_IN_PLAN, "wall"), _SLAB)


def draw_axes(canvas: Canvas, seen: Projection, origin: Floats) -> None:
    """Draw the global axes that do not point at the viewer."""
    for name, way in zip(AXES, seen.axes.T, strict=True):
        if (size := np.hypot(*way)) > 0.1:
            canvas.draw(Pen(GREY, 1), [origin, origin + 22 * way])
            x, y = origin + (22 + 7 / size) * way
            canvas.write(CanvasText(name, x, y, GREY, 10))


class _Wireframe:
    """A picture that is drawn step by step. The constructor draws the panels, members and supports."""

    def __init__(self, seen: Projection, sheet: Floats, colour: str, slack: Flags | None = None) -> None:
        frame, members = seen.frame, seen.members
        size = np.ptp(frame.points[seen.nodes] @ seen.axes.T, axis=0)
        self.seen, self.sheet, self.canvas = seen, sheet, Canvas()
        self.scale = float((sheet / np.maximum(size, frame.typical_length)).min())  # pixels per unit length
        self.room = self.scale * frame.typical_length  # the length of a typical member in pixels
        self.points = self.pixels(frame.points)
        self.legend = draw_panels(self.canvas, seen, self.points, seen.panels)
        lines, width = self.points[frame.members.ends[members]], float(np.clip(self.room / 60, 0.35, 1.5))
        dashed = np.zeros(len(members), dtype=bool) if slack is None else slack[members]
        of_slack = Swatch(Pen(GREY, width, dashed=True, labels="over"), "slack")
        self.canvas.draw(Pen(colour, width, rank=2, labels="over"), *lines[~dashed])
        self.canvas.draw(of_slack.pen, *lines[dashed])
        if len(members) <= _MAX_CLICKED:
            self.canvas.add_targets(frame, members, lines)
        supports = self.points[np.intersect1d(seen.nodes, frame.nodes.supported)]
        self.canvas.draw(_SUPPORT.pen, *(arc(point, 2 * width)[::3] for point in supports))
        self.legend += legend_of(self.canvas, of_slack, _SUPPORT)

    def pixels(self, points: Floats) -> Floats:
        return self.scale * points @ self.seen.axes.T

    def label(self, text: str, point: Floats, priority: float, colour: str = INK, bold: bool = False) -> None:
        """Label a point in space. The text stays close, so that it is not read as another point's label."""
        words = CanvasText(text, colour=colour, size=10, bold=bold)
        self.canvas.labels.append(around(words, self.pixels(point), [0.7, 0.7], priority, count=8))

    def moved(self, movements: Floats, along: Floats | None = None) -> float:
        """Draw the displaced building, and return the factor by which the movements are magnified.

        `movements` has the nodes' translations, nodes × 3. `along` has those of evenly spaced points on the
        members, members × points × 3; without it the members are drawn straight.
        """
        frame, ends = self.seen.frame, self.seen.frame.members.ends[self.seen.members]
        along = movements[ends] if along is None else along
        largest = max(np.abs(along).max(initial=0.0), np.abs(movements[self.seen.nodes]).max(initial=0.0))
        sways = np.abs(movements[self.seen.nodes][:, frame.plan_axes]).max(initial=0.0) > 0.5 * largest
        pixels = 0.06 * self.sheet.min() if sways else min(0.25 * self.room, 30)
        magnification = round_down(pixels / (self.scale * largest)) if largest else 1.0
        stations = stations_of(frame, self.seen.members, along.shape[1])
        pen = Pen(BLUE, float(np.clip(self.room / 50, 0.4, 1.6)), rank=5, labels="over")
        self.canvas.draw(pen, *self.pixels(stations + magnification * along))
        corners = self.pixels(frame.points + magnification * movements)
        for panel in self.seen.panels[frame.panels.is_shell[self.seen.panels]].tolist():
            ring = frame.panels.rings[panel][0]
            self.canvas.draw(pen, corners[np.append(ring, ring[0])])
        return magnification

    def picture(self, title: str, *notes: str) -> Picture:
        """Place the labels, add the global axes beside the building, and return the finished picture."""
        dropped, seen = place(self.canvas), self.seen
        draw_axes(self.canvas, seen, self.canvas.bounds(self.points[seen.nodes])[0] + [-44, 10])
        left_out = f"Left out for room: {dropped:,} of the labels." if dropped else ""
        title = f"{title}, {seen.name}" if seen.name else title
        return Picture(title, list(filter(None, [*notes, seen.note, left_out])), [self.canvas], self.legend)


def model(job: Job, seen: Projection, sheet: Floats, response: int | None, note: str = "") -> Picture:
    """Return a picture of the model, marking the nodes, members and panels that `response` loads."""
    frame, drawing = seen.frame, _Wireframe(seen, sheet, INK)
    if len(seen.nodes) <= _MAX_NAMED:
        for node in seen.nodes.tolist():
            drawing.label(named(frame.nodes.ids[node], 14), frame.points[node], 2, bold=True)
        for member in seen.members.tolist():
            middle = frame.points[frame.members.ends[member]].mean(axis=0)
            drawing.label(named(frame.members.ids[member], 16), middle, 1, GREY)
    size = " × ".join(map(brief, np.ptp(frame.points, axis=0).tolist()))
    measures = f"The model measures {size}{' ' + job.units['length'] if job.units else ''} along x, y and z."
    if response is None:
        return drawing.picture("Model", note, measures)
    pens = {"node": Pen(AMBER, 1, AMBER, rank=5), "member": Pen(AMBER, 2, rank=3), "panel": area(AMBER)}
    for kind, shown in zip(pens, (seen.nodes, seen.members, seen.panels), strict=True):
        tables = [table for table in job.loads.tables if table.acts_on == kind]
        places = [table.place[job.case_factors[response, table.case] != 0] for table in tables]
        for own in np.intersect1d(shown, np.concatenate([shown[:0], *places])).tolist():
            if kind == "node":
                drawing.canvas.draw(pens[kind], arc(drawing.points[own], 2.5)[::3])
            else:
                ring = frame.members.ends[own] if kind == "member" else frame.panels.rings[own][0]
                drawing.canvas.draw(pens[kind], drawing.points[np.append(ring, ring[0])])
    drawing.legend.append(Swatch(pens["member"], "loaded"))
    marks = "Loads are marked without their sizes, and equivalent lateral and notional loads are not."
    return drawing.picture(f"Loads, {named(job.responses[response])}", note, measures, marks)


def forces(diagram: ForceDiagram, seen: Projection, sheet: Floats, *notes: str) -> Picture:
    """Return a force diagram with its ordinates where they lie in space. Its caption starts with `notes`."""
    drawing = _Wireframe(seen, sheet, GREY, diagram.source.inactive_in(diagram.loading)[0])
    if len(members := seen.members[diagram.sizes[seen.members] > 0]):
        largest = diagram.sizes[members].max()
        scale = min(0.35 * drawing.room, 40) / (drawing.scale * largest)
        sides = diagram.outlines(members, 9, scale)
        if len(sides) > 1:
            drawing.legend += sign_legend("max", "min")
        elif not diagram.quantity.startswith("moment"):
            # The side of an ordinate is hard to tell in space, so a colour gives its sign.
            positive = diagram.extremes[:, members].sum(axis=0) >= 0
            sides = [list(compress(sides[0], flags)) for flags in (positive, ~positive)]
            drawing.legend += sign_legend("mostly positive", "mostly negative")
        for colour, lines in zip((BLUE, RED), sides, strict=False):
            pen = Pen(colour, 0.7, colour, 0.12, rank=3, labels="over")
            drawing.canvas.draw(pen, *map(drawing.pixels, lines))
        for side, member, text, tip in diagram.labels(members, len(members) <= _MAX_LABELLED, scale):
            size = abs(diagram.extremes[side, member])
            drawing.label(text, tip, size, RED if side else BLUE, bold=size == largest)
    return drawing.picture(diagram.title, *notes)


def deflection(source: Source, seen: Projection, sheet: Floats, response: int) -> Picture:
    """Return the picture of the building's deflected shape in one case or combination."""
    drawing, moves = _Wireframe(seen, sheet, FAINT), source.space.movements(response)
    curved = 0 < len(seen.members) <= _MAX_CURVED
    along = source.space.movements_along(response, seen.members, 9) if curved else None
    drawing.legend.append(Swatch(Pen(BLUE, 1.5), f"movements × {brief(drawing.moved(moves, along))}"))
    notes = largest_at_nodes(source, response, moves, seen.nodes, 30) or ["No node moves."]
    if seen.frame.panels.is_shell[seen.panels].any():
        notes.append("Shells are drawn straight between their corners.")
    if len(seen.members) > _MAX_CURVED:
        notes.append("Members are drawn straight between their nodes.")
    title = f"Deflected shape{source.unit_note(SMALL)}, {source.response_title(response)}"
    return drawing.picture(title, *notes)


def vibration(source: Source, seen: Projection, sheet: Floats, mode: int) -> Picture:
    drawing, shapes = _Wireframe(seen, sheet, FAINT), source.space.mode_shapes
    assert shapes is not None
    index = mode_index(mode, len(shapes))
    drawing.moved(shapes[index, :, MOVES])
    return drawing.picture(f"Mode of vibration {mode}", mode_in_words(source, index))


def reactions(source: Source, sheet: Floats, loading: Loading) -> Picture:
    """Return a plan of the supports, with the vertical reaction or its range beside each."""
    frame, supported = source.space.frame, source.space.frame.nodes.is_supported
    members = np.flatnonzero(supported[frame.members.ends].any(axis=1))
    panels = np.flatnonzero([supported[rings[0]].any() for rings in frame.panels.rings])
    drawing = _Wireframe(Projection(frame, upright_axes(frame)[:2], members, panels), sheet, FAINT)
    bounds = high, low = source.reactions_in(loading)[..., frame.up]
    notes = [f"This is {FORCES[frame.up]}, positive upward. The table of reactions has all six components."]
    rows: Ints = np.arange(len(high))
    if len(rows) > _MAX_REACTIONS:
        rows = np.union1d(np.argsort(-high)[: _MAX_REACTIONS // 6], np.argsort(low)[: _MAX_REACTIONS // 6])
        notes.append("Only the greatest and the least are written.")
    write = aligned(np.abs(bounds).max(), 4)
    for row, point in zip(rows, frame.points[frame.nodes.supported[rows]], strict=True):
        # A support that pulls matters most, so its label is placed first.
        priority, colour = (np.inf, RED) if float(write(low[row])) < 0 else (high[row], TEAL)
        drawing.label(range_in_words(write, high[row], low[row]), point, priority, colour)
    title = f"Vertical reactions{source.unit_note('force')}, {source.title_of(loading)}"
    return drawing.picture(title, *notes)

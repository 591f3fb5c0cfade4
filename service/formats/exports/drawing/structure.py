"""The drawing of the frame itself: its members, supports, connections, names and dimensions.

The `viewport` is the part of the frame that is drawn, with its scale. A label of higher `priority` is given
its place first.
"""

from itertools import pairwise

import numpy as np

from service.formats.exports.drawing.canvas import (
    AMBER,
    FAINT,
    GREY,
    INK,
    PURPLE,
    RED,
    TEAL,
    Canvas,
    CanvasText,
    Pen,
    arc,
    left_of,
)
from service.formats.exports.drawing.labels import around, beside
from service.formats.exports.drawing.subject import Swatch, legend_of
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import brief
from service.formats.exports.names import named
from solver.model.frame import COMPRESSION_ONLY, HAUNCH_POWERS, TENSION_ONLY
from solver.numerics.arrays import Flags, Floats, Ints

MEMBER = Pen(INK, 1.8, rank=3, labels="never")
_STUB = Pen(FAINT, 1.8, rank=3)
_RIGID = Swatch(Pen(INK, 5, rank=3, labels="never"), "rigid")
_SHEARING = Swatch(Pen(PURPLE, 2.4, rank=4, labels="never"), "deforms in shear")
_HAUNCH = Swatch(Pen(INK, 0.8, FAINT, rank=2), "haunch", "box")
_HINGE = Swatch(Pen(INK, 1.2, "#fff", rank=5, labels="never"), "hinge", "dot")
_SEMI_RIGID = Swatch(Pen(AMBER, 1.3, "#fff", rank=5, labels="never"), "semi-rigid connection", "spiral")
_MASS = Swatch(Pen(GREY, 1, GREY, rank=5, labels="never"), "mass", "dot")
_ONE_WAY = {
    TENSION_ONLY: Swatch(Pen(TEAL, 2.2, rank=4, labels="never"), "tension only"),
    COMPRESSION_ONLY: Swatch(Pen(AMBER, 2.2, rank=4, labels="never"), "compression only"),
}
_SLACK = Swatch(Pen(GREY, 1.1, dashed=True, rank=3), "slack")
_LIFTED = Swatch(Pen(RED, 1.6, rank=6), "support lifted off", "dot")
_DIMENSION = Pen(GREY, 0.7, labels="never")
_SUPPORT = Pen(INK, 1.1, rank=4, labels="never")
_FOUNDATION = Swatch(Pen(GREY, 0.7, rank=0), "elastic foundation")
_MAX_NAMED = 30  # a diagram of results names the nodes only if there are no more than this


def _ground(depth: float) -> list[Floats]:
    """Return the hatched ground line, `depth` pixels under the node."""
    hatching = [np.array([[x, -depth], [x - 4, -depth - 5]]) for x in np.linspace(-9, 13, 6)]
    return [np.array([[-13, -depth], [13, -depth]]), *hatching]


# The symbols for supports, each as lines in pixels under a node at the origin. They are rotated into place.
_TRIANGLE = np.array([[0, 0], [-7, -11], [7, -11], [0, 0.0]])
_FIXED = _ground(0)
_PINNED = [_TRIANGLE, *_ground(11)]
_ROLLER = [_TRIANGLE, arc([-4, -13.5], 2.5), arc([4, -13.5], 2.5), *_ground(16)]
_GUIDED = [np.array([[-11.0, 0], [11, 0]]), arc([-6, -3], 3), arc([6, -3], 3), *_ground(6)]
_ZIGZAG = np.column_stack([[0, 0, 5, -5, 5, -5, 0, 0], [0, -4, -6, -10, -14, -18, -20, -24.0]])
_SPRING = [_ZIGZAG, *_ground(24)]
_ROTATIONAL_SPRING = [arc([0, 0], (3, 12), 0, 560)]
_ROTATION_RESTRAINT = [np.array([[-5, -5], [5, -5], [5, 5], [-5, 5], [-5, -5.0]])]


def draw_frame(canvas: Canvas, viewport: Viewport, pen: Pen = MEMBER, without: Flags | None = None) -> None:
    """Draw the members and supports in the viewport, and short stubs of the members that leave it.

    The members flagged in `without` are not drawn.
    """
    frame, (members, ends) = viewport.frame, viewport.outline()
    lines = viewport.points[ends]
    canvas.draw(pen, *(lines if without is None else lines[~without[members]]))
    canvas.add_targets(frame, members, lines)
    _draw_foundations(canvas, viewport)
    _draw_supports(canvas, viewport)
    outside = np.setdiff1d(np.arange(len(frame.members)), viewport.members)
    for side, sign in enumerate((1, -1)):
        going_on = outside[np.isin(frame.members.ends[outside, side], viewport.nodes)]
        start = viewport.points[frame.members.ends[going_on, side]]
        canvas.draw(_STUB, *np.stack([start, start + 14 * sign * frame.direction[going_on]], axis=1))


def _free_sides(viewport: Viewport) -> Floats:
    """Return a vector for each node that points away from its members. It is 0 if they surround it."""
    frame, away = viewport.frame, np.zeros_like(viewport.points)
    np.add.at(away, frame.members.ends[:, 0], -frame.direction)
    np.add.at(away, frame.members.ends[:, 1], frame.direction)
    return away


def _draw_foundations(canvas: Canvas, viewport: Viewport) -> None:
    """Draw a row of small springs under each member that rests on an elastic foundation."""
    frame = viewport.frame
    for member in viewport.members[frame.members.foundation[viewport.members] > 0].tolist():
        length, axis = frame.length[member], frame.direction[member]
        axes = 0.5 * np.array([axis, left_of(axis)]) * (-1 if axis[0] < 0 else 1)
        count = int(np.clip(length * viewport.scale / 14, 1, 200))
        points = viewport.along(member, (np.arange(count) + 0.5) * length / count)
        canvas.draw(_FOUNDATION.pen, *(point + _ZIGZAG @ axes for point in points))
        canvas.draw(_FOUNDATION.pen, viewport.along(member, [0, length]) + _ZIGZAG[-1] @ axes)


def _draw_supports(canvas: Canvas, viewport: Viewport) -> None:
    """Draw each support's symbols on the side away from its members, smaller if the supports are close."""
    nodes, away = viewport.frame.nodes, _free_sides(viewport)
    gaps = np.diff(np.unique(viewport.points[nodes.supported, 0].round()))
    size = float(np.clip(np.median(gaps) / 40, 0.2, 1.0)) if len(gaps) else 1.0
    for node in np.intersect1d(viewport.nodes, nodes.supported).tolist():
        x_axis = np.array([np.cos(nodes.angle[node]), np.sin(nodes.angle[node])])
        sideways, upward = away[node] @ x_axis, away[node] @ left_of(x_axis)
        side = x_axis * (1 if sideways > 0.1 else -1)
        below = left_of(x_axis) * (1 if upward > 0.5 else -1)
        (ux, uy, rz), springs = nodes.held[node], nodes.springs[node] > 0
        if ux and uy:
            symbols = [(_FIXED, side if abs(sideways) > abs(upward) else below) if rz else (_PINNED, below)]
        elif ux or uy:
            symbols = [(_GUIDED if rz else _ROLLER, side if ux else below)]
        else:
            symbols = [(_ROTATION_RESTRAINT, below)] if rz else []
        sprung = ((_SPRING, side), (_SPRING, below), (_ROTATIONAL_SPRING, below))
        symbols += [symbol for symbol, flag in zip(sprung, springs, strict=True) if flag]
        for lines, down in symbols:
            axes = size * np.array([left_of(down), -down])
            canvas.draw(_SUPPORT, *(viewport.points[node] + line @ axes for line in lines))


def draw_inactive(canvas: Canvas, viewport: Viewport, slack: Flags, lifted: Flags) -> list[Swatch]:
    """Draw the slack members dashed, circle the supports that have lifted off, and return their legend."""
    canvas.draw(_SLACK.pen, *viewport.lines(viewport.members[slack[viewport.members]]))
    for point in viewport.points[viewport.nodes[lifted[viewport.nodes]]]:
        canvas.draw(_LIFTED.pen, arc(point, 8))
        text = CanvasText("lifted", colour=RED, size=10)
        canvas.labels.append(around(text, point - [0, 22], [0, -1], 5))
    return legend_of(canvas, _SLACK, _LIFTED)


def draw_connections(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
    """Draw the hinges, end springs, rigid lengths and haunches, and return their legend."""
    frame, members = viewport.frame, viewport.frame.members
    special = members.released | (members.rigid_ends > 0) | (members.haunch_length > 0)
    for member in viewport.members[members.rigid[viewport.members]].tolist():
        canvas.draw(_RIGID.pen, viewport.along(member, [0, frame.length[member]]))
    # At a node where every member is hinged, one circle shows all the hinges.
    pinned = np.ones(len(frame.nodes), bool)
    pinned[members.ends[~members.hinges | (members.rigid_ends > 0)]] = False
    for point in viewport.points[viewport.nodes[pinned[viewport.nodes]]]:
        canvas.draw(_HINGE.pen, arc(point, 3.2))
    for row, side in np.argwhere(special[viewport.members]).tolist():
        member = viewport.members[row]
        end, inward = side * frame.length[member], 1 - 2 * side
        if length := members.haunch_length[member, side]:
            at = end + inward * length * np.linspace(0, 1, 7)
            canvas.draw(_HAUNCH.pen, _haunch(viewport, member, side, at))
        face = end + inward * members.rigid_ends[member, side]
        if face != end:
            canvas.draw(_RIGID.pen, viewport.along(member, [end, face]))
        joint = viewport.along(member, face + inward * (10 if members.truss[member] else 6) / viewport.scale)
        if pinned[members.ends[member, side]]:
            continue
        if members.hinges[member, side]:
            canvas.draw(_HINGE.pen, arc(joint, 3.2))
        elif members.released[member, side]:
            canvas.draw(_SEMI_RIGID.pen, arc(joint, (0.5, 5.5), 0, 720))
    return legend_of(canvas, _HINGE, _SEMI_RIGID, _RIGID, _HAUNCH, _FOUNDATION)


def _haunch(viewport: Viewport, member: int, side: int, at: Floats) -> Floats:
    """Return a haunch's outline, which is under a girder, or on the side of a column that faces inward.

    `side` is 0 at the member's start and 1 at its end. `at` has distances along the haunch, from its deep
    end.
    """
    members, normal = viewport.frame.members, left_of(viewport.frame.direction[member])
    middle = viewport.points.mean(axis=0) - viewport.along(member, at[0])
    sense = 1 if (normal @ middle if abs(normal[1]) < 0.5 else -normal[1]) > 0 else -1
    power = HAUNCH_POWERS[members.haunch_shape[member, side]]
    depth = np.clip(9 * abs(members.haunch_ratio[member, side] - 1), 3, min(14, viewport.room / 8 + 3))
    depths = sense * depth * np.linspace(1, 0, len(at)) ** power
    return viewport.along(member, [at[0], *at, at[-1], at[0]], [0, *depths, 0, 0])


def draw_properties(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
    """Mark the masses, and the members that deform in shear or take only tension or only compression.

    Return the legend of the marks.
    """
    members, nodes, shown = viewport.frame.members, viewport.frame.nodes, viewport.members
    canvas.draw(_SHEARING.pen, *viewport.lines(shown[~np.isnan(members.G * members.shear_area)[shown]]))
    for sign, swatch in _ONE_WAY.items():
        canvas.draw(swatch.pen, *viewport.lines(shown[members.one_way[shown] == sign]))
    for node in viewport.nodes[nodes.mass[viewport.nodes].any(axis=1)]:
        canvas.draw(_MASS.pen, arc(viewport.points[node], 4))
    return legend_of(canvas, _SHEARING, *_ONE_WAY.values(), _MASS)


def _long(viewport: Viewport) -> Ints:
    """Return the members that are drawn long enough for a label beside them to be unmistakably theirs."""
    return viewport.members[viewport.frame.length[viewport.members] * viewport.scale > 24]


def name_nodes(canvas: Canvas, viewport: Viewport, priority: float) -> None:
    """Label the supports and the ends of all but very short members, on the side away from the members."""
    frame, away = viewport.frame, _free_sides(viewport)
    supports = np.intersect1d(viewport.nodes, frame.nodes.supported)
    colour, size = (GREY, 9) if viewport.crowded else (INK, 11)
    for node in np.union1d(frame.members.ends[_long(viewport)], supports).tolist():
        x, y = first = away[node]
        if min(abs(x), abs(y)) <= 0.1 and y <= 0.1:  # a member or a support is there, so a corner is taken
            first = [1 if x > 0.1 else -1, 1 if frame.nodes.restrained[node].any() else -1]
        text = CanvasText(named(frame.nodes.ids[node], 14), colour=colour, size=size, bold=size > 9)
        canvas.labels.append(around(text, viewport.points[node], first, priority))


def name_few_nodes(canvas: Canvas, viewport: Viewport) -> None:
    """Name the nodes in a diagram of results, if they are few and far apart."""
    if len(viewport.nodes) <= _MAX_NAMED and not viewport.crowded:
        name_nodes(canvas, viewport, 0)


def name_members(canvas: Canvas, viewport: Viewport, priority: float) -> None:
    """Label all but very short members: beside a column, and under a girder unless a foundation is there."""
    frame, middle = viewport.frame, viewport.points[viewport.nodes].mean(axis=0)
    size = 9 if viewport.crowded else 10
    for member in _long(viewport).tolist():
        anchor, normal = viewport.along(member, viewport.label_at[member]), left_of(frame.direction[member])
        inward = normal[0] if viewport.crowded else normal @ (middle - anchor)
        out = normal * (1 if (inward if abs(normal[1]) < 0.5 else -normal[1]) > 0 else -1)
        out = -out if frame.members.foundation[member] else out
        text = CanvasText(named(frame.members.ids[member], 16), colour=GREY, size=size)
        canvas.labels.append(beside(text, anchor + out, out, priority, depth=1))


def draw_dimensions(canvas: Canvas, viewport: Viewport) -> None:
    """Draw one chain of dimensions under the drawing, and one to its right."""
    xy, shown = viewport.frame.nodes.xy[viewport.nodes], viewport.points[viewport.nodes]
    (_, bottom), (right, _) = canvas.bounds(shown, shown - [0, 18])
    for axis, level in enumerate((bottom - 26, right + 34)):
        stops = np.unique(xy[:, axis])
        if len(stops) > 2 * len(viewport.window[axis]) + 4:
            lines = viewport.grid.lines[axis]
            stops = np.unique([stops[0], *lines[(lines > stops[0]) & (lines < stops[-1])], stops[-1]])
        stops = stops[np.diff(stops, prepend=-np.inf) * viewport.scale > 1]
        if len(stops) < 2:
            continue
        points = np.full((len(stops), 2), level)
        points[:, axis] = (stops - viewport.grid.extent[0, axis]) * viewport.scale
        canvas.draw(_DIMENSION, points[[0, -1]], *np.stack([points - 3, points + 3], axis=1))
        out = np.array([[0.0, -1.0], [1.0, 0.0]])[axis]
        for size, ends in zip(np.diff(stops).tolist(), pairwise(points), strict=True):
            text = CanvasText(brief(size, 5), colour=GREY, size=10)
            canvas.labels.append(beside(text, np.mean(ends, axis=0), out, 0))

"""The spans of a building's members, and the deflection across them.

A *span* is a line of members between two points of support. A `SpanSearch` finds the spans as it does in a
plane frame, but here a wall, or a girder that crosses a beam in plan, can also support that beam.
`elevation` is the building seen from the side as a plane frame, with the upright edges of walls as columns.
"""

from dataclasses import replace

import numpy as np

from solver.members.segments import Segments
from solver.model.frame import FLAT, STEEP, Frame
from solver.model.space import MOVES, MZ, PER_NODE, PLUMB, TURNS, SpaceFrame
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats
from solver.numerics.graphs import components
from solver.numerics.matrices import flags_at
from solver.space.mesh import Mesh, sides_of
from solver.structure.skeleton import ALL_ACT, DOUBTFUL, IN_LINE, Shown, Skeleton
from solver.structure.spans import UPRIGHT, Spans, SpanSearch

_LEVELS_OF_BEAMS = 3  # girders carry beams, which carry joists, which may carry trimmers


def span_searches(
    frame: SpaceFrame, mesh: Mesh, elevation: Frame, lifted: Flags | bool = False, shown: Shown = ALL_ACT
) -> list[SpanSearch]:
    """Return one or two `SpanSearch` objects, which assume different supports for the beams.

    In the first, a beam is supported by the girders that it crosses, which is the more probable. If any beam
    is so supported, a second follows in which no beam supports another. `lifted` flags the supports that have
    lifted off. `shown` holds three flags for each member, from an earlier solution: whether it carries force,
    whether it is stiff enough to support other members, and whether it is taken into account at all.
    """
    skeleton = skeleton_of(frame, mesh, elevation, lifted, shown)
    searches, ends = [SpanSearch(skeleton)], frame.members.ends
    plan = frame.axes[:, 0][:, frame.plan_axes] @ [1, 1j]
    beam = np.abs(frame.direction[:, 1]) < STEEP
    held = flags_at(ends[np.isinf(skeleton.support)], len(frame.nodes))
    held |= _standing(elevation, frame, skeleton.on_ground)
    for _ in range(_LEVELS_OF_BEAMS):
        carried = beam & held[searches[0].spans().chord_nodes].all(axis=1) & ~skeleton.alone
        heading = np.zeros(len(held), dtype=complex)  # in plan, of a carried beam at each node
        heading[ends[carried]] = (plan[carried] / np.abs(plan[carried]))[:, None]
        crosses = np.abs((heading[ends].conj() * plan[:, None]).imag) > FLAT * np.abs(plan[:, None])
        rests = crosses & (beam & ~carried & ~skeleton.alone)[:, None] & ~held[ends]
        if not rests.any():
            break
        held[ends[rests]] = True
        skeleton = replace(skeleton, support=np.where(rests, np.inf, skeleton.support))
        searches = [SpanSearch(skeleton, (carried, searches[0])), searches[-1]]
    return searches


def _standing(elevation: Frame, frame: SpaceFrame, on_ground: Flags) -> Flags:
    """Flag the nodes that columns, or the upright edges of walls, join to the ground."""
    upright = np.abs(elevation.direction[:, 1]) > UPRIGHT
    stack = components(len(elevation.nodes), *elevation.members.ends[upright].T)[: len(frame.nodes)]
    return np.isin(stack, stack[on_ground])


def skeleton_of(
    frame: SpaceFrame, mesh: Mesh, elevation: Frame, lifted: Flags | bool, shown: Shown = ALL_ACT
) -> Skeleton:
    """Return the building's members and supports as the arrays that a `SpanSearch` takes.

    The arguments are those of `span_searches`.
    """
    nodes, members, ends, up = frame.nodes, frame.members, frame.members.ends, frame.up
    stiffness = np.where(nodes.held, np.inf, nodes.springs)[:, MOVES]
    stiffness[np.broadcast_to(lifted, len(nodes)), up] = DOUBTFUL
    on_ground = stiffness[:, up] > DOUBTFUL
    upright = np.abs(frame.direction[:, 1:]) > STEEP
    sideways = stiffness[:, frame.plan_axes].min(axis=1)
    sideways = np.where(stiffness[:, frame.plan_axes].any(axis=1), np.maximum(sideways, DOUBTFUL), 0.0)
    support = np.where(upright, sideways[ends], stiffness[ends, up])

    # A wall holds a beam surely if it stands on the ground, itself or through other walls and columns.
    corners = mesh.triangles[mesh.is_wall[mesh.triangle_panel]]
    wall = components(len(mesh.xyz), corners[:, :2].ravel(), corners[:, 1:].ravel())[: len(nodes)]
    in_wall, in_shell = flags_at(corners, len(mesh.xyz))[: len(nodes)], mesh.in_shell[: len(nodes)]
    standing = _standing(elevation, frame, on_ground)
    stands = in_wall & np.isin(wall, wall[in_wall & standing])
    # A beam that runs along a wall may be what carries it, except where the wall's edge goes to the ground.
    sides = np.sort(sides_of(corners)) @ [len(mesh.xyz), 1]
    along = mesh.piece_member[np.isin(np.sort(mesh.piece_ends) @ [len(mesh.xyz), 1], sides)]
    support = np.maximum(support, DOUBTFUL * in_wall[ends])
    on_floor = (in_shell & ~in_wall) | (nodes.diaphragm >= 0)
    support = np.where(upright & on_floor[ends], np.inf, support)  # a floor holds the columns through it

    footing, hinges = np.where(stands, np.inf, stiffness[:, up]), members.releases[:, MZ::PER_NODE]
    held = np.array([nodes.is_supported, nodes.restrained[:, TURNS].any(axis=1)]) | in_shell
    skeleton = Skeleton.of(frame, support, footing, hinges, held, shown)
    run = SpanSearch(skeleton).run if len(along) else np.arange(len(members))
    carries_wall = (np.isin(run, run[along])[:, None] & ~upright) & ~standing[ends]
    return replace(skeleton, support=np.where(stands[ends] & ~carries_wall, np.inf, support))


def span_deflections(
    frame: SpaceFrame, segments: Segments, spans: Spans, displacements: Floats, across: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """Return the deflection of each span from its chord, in two directions.

    The first lies in the vertical plane through the span, or along local y for a column, and the second is at
    right angles to it. `across` holds the members' deflections along local y and z. These and the results are
    polynomial coefficients × sets of loads × `segments`, the lengths into which the members are divided.
    """
    axis = spans.axis * np.where((spans.axis * frame.axes[:, 0]).sum(axis=1, keepdims=True) < 0, -1, 1)
    plumb = np.hypot(*axis[:, frame.plan_axes].T)[:, None] < max(PLUMB, IN_LINE)
    toward = np.where(plumb, frame.axes[:, 1], np.eye(3)[frame.up])
    first = toward - axis * (toward * axis).sum(axis=1, keepdims=True)
    first /= np.linalg.norm(first, axis=1, keepdims=True)

    def along(normal: Floats) -> Floats:
        """Return the members' movement along these unit vectors, less that of their spans' chords."""
        x, y, z = np.einsum("mij,mj->im", frame.axes, normal)
        at_ends = np.einsum("rmek,mk->erm", displacements[:, frame.members.ends, MOVES], frame.axes[:, 0]) * x
        chord = np.einsum("rmek,mk->erm", displacements[:, spans.chord_nodes, MOVES], normal)
        at_ends -= chord[0] + (chord[1] - chord[0]) * spans.along.T[:, None]
        bent = polynomials.add(across[0] * segments.of_members(y), across[1] * segments.of_members(z))
        moved = segments.line(at_ends[0], (at_ends[1] - at_ends[0]) / frame.length)
        return polynomials.trim(polynomials.add(bent, moved))

    return along(first), along(np.cross(axis, first))

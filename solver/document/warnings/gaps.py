"""Warnings about nodes that touch, or nearly touch, a node or a member that they are not joined to."""

import numpy as np

from solver.document.faults import Faults
from solver.errors import listing
from solver.model.frame import Frame
from solver.model.space import SpaceFrame
from solver.numerics.arrays import Ints
from solver.numerics.graphs import components
from solver.numerics.proximity import candidate_pairs, nearest_on_lines

# The gap as a fraction of the mean member length: 7 mm in a usual building, well under a movement joint.
_GAP = 1.5e-3
# In a model with units, the gap is kept between these sizes, however long or short its members are.
_WIDEST, _NARROWEST = 10.0, 0.5  # mm
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}  # so as not to load pint
_MOST_OF_A_MEMBER = 0.02
_MAX_PAIRS = 2_000_000  # beyond 20 for each member: only heaps of nodes come near it
_MAX_LISTED = 6


def warn_of_gaps(frame: Frame, units: dict[str, str] | None, faults: Faults) -> None:
    """Warn of nodes that lie on another node, or on a member, without being joined to it.

    Members that only cross, as braces do, get no warning. Nor do nodes that a very short member joins.
    """
    point, ends, gap = frame.points, frame.members.ends, _gap(frame, units)
    lines, limit = point.take(ends, axis=0), _MAX_PAIRS + 20 * len(ends)
    nodes = _nodes_to_check(frame)
    found, member, _ = candidate_pairs(point.take(nodes, axis=0), lines, gap, limit)
    node = nodes[found]
    foreign = (node != ends[:, 0][member]) & (node != ends[:, 1][member])
    if not np.count_nonzero(foreign):
        return
    node, member = node[foreign], member[foreign]
    fraction, beside = nearest_on_lines(point.take(node, axis=0), lines.take(member, axis=0))
    if not np.count_nonzero(touches := beside <= gap):
        return
    node, member, along = node[touches], member[touches], (fraction * frame.length[member])[touches]
    nearer_end = ends[member, (along > frame.length[member] / 2).astype(np.intp)]
    joint = _joints(frame, gap)
    apart = joint[node] != joint[nearer_end]
    distance = np.linalg.norm(point[node] - point[nearer_end], axis=1)

    if (at_node := apart & (distance <= gap)).any():
        pairs = np.unique(np.sort(np.column_stack([node, nearer_end])[at_node], axis=1), axis=0)
        names = listing("node", frame.nodes.ids, dict.fromkeys(pairs.ravel().tolist()))
        widest = distance[at_node].max()
        place = f"are at most {widest:.3g} apart" if widest > 1e-6 * gap else "share a place"
        faults.warn("coincident_nodes", f"Nodes that {place} are not joined to each other: {names}.")
    if (rows := np.flatnonzero(apart & (distance > gap))).size:
        places = [
            f"node {frame.nodes.ids[node[row]]} on member {frame.members.ids[member[row]]}, "
            f"{along[row]:.6g} from its start"
            for row in rows[:_MAX_LISTED].tolist()
        ]
        more = f"; and {len(rows) - _MAX_LISTED} more" if len(rows) > _MAX_LISTED else ""
        faults.warn(
            "node_on_member",
            f"A node is not joined to a member that only passes it: {'; '.join(places)}{more}. "
            "To join them, split the member at the node.",
        )


def _gap(frame: Frame, units: dict[str, str] | None) -> float:
    """Return the distance within which two things were probably meant to touch."""
    millimetres = _MILLIMETRES.get((units or {}).get("length", ""))
    if millimetres is None:
        return _GAP * frame.typical_length
    narrowest = min(_NARROWEST / millimetres, _MOST_OF_A_MEMBER * frame.typical_length)
    return min(max(_GAP * frame.typical_length, narrowest), _WIDEST / millimetres)


def _joints(frame: Frame, gap: float) -> Ints:
    """Return a group number for each node. Nodes that rigid or very short members link share a group."""
    start, end = frame.members.ends[(frame.length <= 2 * gap) | frame.members.rigid].T
    return components(len(frame.nodes), start, end)


def _nodes_to_check(frame: Frame) -> Ints:
    """Return all nodes of a plane frame or, in a 3D model, the members' nodes that are not a shell's corner.

    A shell (a meshed wall or slab) is joined to everything that it touches, so its corners leave no gap.
    """
    if not isinstance(frame, SpaceFrame):
        return np.arange(len(frame.nodes))
    counted = np.bincount(frame.members.ends.ravel(), minlength=len(frame.points)) > 0
    for panel in np.flatnonzero(frame.panels.is_shell).tolist():
        for ring in frame.panels.rings[panel]:
            counted[ring] = False
    return np.flatnonzero(counted)

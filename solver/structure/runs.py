"""Runs: straight lines of members with no support and no other member between their ends.

A run buckles as one strut. Results that earlier releases saved (in format versions 1 and 2) also measure
their deflections over runs. Later results measure them between the points that support a beam (spans.py).
"""

import numpy as np

from solver.model.dofs import UX, UY
from solver.model.frame import Frame
from solver.numerics.arrays import Ints
from solver.numerics.graphs import components
from solver.structure.overhangs import carrying_members
from solver.structure.skeleton import IN_LINE
from solver.structure.spans import Spans


def straight_pairs(frame: Frame) -> Ints:
    """Return the pairs of member ends that meet in line at a node with no support or other member.

    The array is pairs × 2. A member's start is numbered 2 × member, and its end 2 × member + 1.
    """
    at_node = frame.members.ends.ravel()
    inner = (np.bincount(at_node, minlength=len(frame.nodes)) == 2) & ~frame.nodes.is_supported
    two_way = np.flatnonzero(inner[at_node])
    pairs = two_way[np.argsort(at_node[two_way], kind="stable")].reshape(-1, 2)
    outward = frame.direction[pairs // 2] * np.where(pairs % 2, -1.0, 1.0)[..., None]
    return pairs[np.hypot(*(outward[:, 0] + outward[:, 1]).T) < IN_LINE]


def find_runs(frame: Frame) -> Spans:
    """Return the length, end nodes and direction of each member's run, and the member's place along it."""
    nodes, ends = frame.nodes, frame.members.ends
    count, at_node = len(ends), ends.ravel()  # member ends are numbered 2 × member + (0 or 1)
    degree = np.bincount(at_node, minlength=len(nodes))

    pairs = straight_pairs(frame)
    chord_nodes, along, length = ends, np.array([[0.0, 1.0]]).repeat(count, axis=0), frame.length
    span: Ints = np.arange(count)
    if len(pairs):
        span = components(count, *(pairs // 2).T)
        outer = np.setdiff1d(np.arange(2 * count), pairs)
        outer = outer[np.argsort(span[outer // 2], kind="stable")].reshape(-1, 2)
        of_span = np.full((count, 2), -1)
        of_span[span[outer[:, 0] // 2]] = at_node[outer]
        chord_nodes = np.where(of_span[span] < 0, ends, of_span[span])  # a closed ring has no ends
        first, last = nodes.xy[chord_nodes[:, 0]], nodes.xy[chord_nodes[:, 1]]
        length = np.linalg.norm(last - first, axis=1)
        along = np.einsum("mek,mk->me", nodes.xy[ends] - first[:, None], last - first) / length[:, None] ** 2

    # A cantilever has one tip, where nothing is attached and no support acts across the member.
    member, side = np.nonzero(degree[chord_nodes] == 1)
    tip = chord_nodes[member, side]
    slope = np.arctan2(frame.direction[member, 1], frame.direction[member, 0]) - nodes.angle[tip]
    held_across = np.abs([np.sin(slope), np.cos(slope)]).T * nodes.restrained[tip][:, [UX, UY]]
    is_tip = np.zeros((count, 2), dtype=bool)
    is_tip[member, side] = held_across.max(axis=1) < IN_LINE
    # A parapet or a hanger on the tip does not hold it up.
    is_tip |= np.append(span, -1)[carrying_members(frame, nodes.restrained)[chord_nodes]] == span[:, None]
    is_tip &= ~is_tip[:, ::-1]
    return Spans(
        length, np.where(is_tip, chord_nodes[:, ::-1], chord_nodes), along, frame.direction, chord_nodes
    )

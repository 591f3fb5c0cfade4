"""Overhangs: the branches that hang from the structure by one joint, which statics alone can solve."""

import numpy as np

from solver.model.frame import Frame
from solver.numerics.arrays import Flags, Ints
from solver.numerics.matrices import flags_at


def find_overhangs(frame: Frame, held: Flags, present: Flags | None = None) -> tuple[Flags, Flags]:
    """Return flags for the members of overhangs, and flags for their nodes.

    The joint that an overhang hangs from is not flagged. The arguments are as in `carrying_members`.
    """
    carrier = carrying_members(frame, held, present)
    return flags_at(carrier[carrier >= 0], len(frame.members)), carrier >= 0


def carrying_members(frame: Frame, held: Flags, present: Flags | None = None) -> Ints:
    """Return the member that each node of an overhang hangs from, and −1 for every other node.

    Unsupported tips are pruned one by one until none is left. `held` flags the supported degrees of freedom.
    Members that are not `present` are ignored.
    """
    ends, count = frame.members.ends, len(frame.nodes)
    anchored = held.reshape(count, -1) @ np.ones(held.size // count, dtype=bool)  # any of them, but faster
    anchored[ends[frame.members.foundation > 0]] = True
    counted = np.arange(len(ends)) if present is None else np.flatnonzero(present)
    members_left = np.bincount(ends[counted].ravel(), minlength=count)
    carrier = np.full(count, -1)
    tips = np.flatnonzero((members_left == 1) & ~anchored).tolist()
    if not tips:
        return carrier
    # Once a node has one member left, the sum of its members' numbers is that member.
    member_sum = np.zeros(count, dtype=np.intp)
    np.add.at(member_sum, ends[counted].ravel(), counted.repeat(2))
    while tips:
        tip = tips.pop()
        if members_left[tip] != 1:
            continue
        member = member_sum[tip]
        root = ends[member].sum() - tip
        carrier[tip] = member
        members_left[[tip, root]] -= 1
        member_sum[root] -= member
        if members_left[root] == 1 and not anchored[root]:
            tips.append(root)
    return carrier

"""The sways: how a frame could move with every joint pinned and no member stretching."""

from dataclasses import replace

import numpy as np

from solver.arrays import Flags
from solver.model import Frame
from solver.numerics.definite import inverse_permutation
from solver.structure.constraints import ties_of
from solver.structure.kinematics import Kinematics
from solver.structure.overhangs import find_overhangs
from solver.structure.ties import Ties


def sways_of(kinematics: Kinematics, free: Flags) -> Ties:
    locked = np.tile([True, False, False], (len(kinematics.frame.members), 1))
    return ties_of(kinematics, locked, (free.reshape(-1, 3) & [True, True, False]).ravel())


def holds_of(frame: Frame, free: Flags, restrained: Flags) -> Flags:
    """One freedom for each sway, overhangs apart.

    Where a floor is held changes the forces, so the choice is made on a copy that is sorted from left to
    right. It then depends on the geometry, and not on the order of the document.
    """
    hanging_members, hanging_nodes = find_overhangs(frame, restrained)
    order = np.lexsort(frame.nodes.xy.T[::-1])
    ends = np.sort(inverse_permutation(order)[frame.members.ends], axis=1)
    kept = np.flatnonzero(~hanging_members)
    kept = kept[np.lexsort(ends[kept].T)]
    held = np.zeros((len(order), 3), dtype=bool)
    if len(kept):
        copy = Frame(frame.nodes.select(order), replace(frame.members.select(kept), ends=ends[kept]))
        node, direction = np.divmod(
            sways_of(Kinematics(copy), (free.reshape(-1, 3) & ~hanging_nodes[:, None])[order]).masters, 3
        )
        held[order[node], direction] = True
    return held.ravel()

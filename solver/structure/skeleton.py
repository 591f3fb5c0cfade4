"""A frame's skeleton: the facts about its members and supports that decide where its spans end.

spans.py uses them to join members into continuous lines, and to find the points that support each line.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.model.dofs import RZ, UX, UY
from solver.model.frame import FLAT, Frame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.structure.overhangs import carrying_members

DOUBTFUL = np.finfo(float).tiny  # the stiffness given to a support that may or may not hold
IN_LINE = 0.015  # radians: the kink that coordinates typed to a centimetre can leave in a straight rafter
_SQUARELY = 0.5  # a restraint within 60° of the vertical, or of the normal to a member, holds it

# These flags say what a solution has shown of each member: whether it carries force, is firm enough to be a
# support, and is present. An attachment that carries nothing is not present, and affects no other member.
Shown = tuple[Flags | bool, Flags | bool, Flags | bool]
ALL_ACT = (True, True, True)


@dataclass(frozen=True, eq=False)
class Skeleton:
    """The arrays that say how each member of a frame is supported, and whether it can support others.

    Where an array has two columns, they are for each member's start and end.
    """

    frame: Frame
    on_ground: Flags  # by node: a support or a foundation carries vertical load there
    support: Floats  # members × 2: the stiffness of a support across the member; 0 for none
    clamped: Flags  # members × 2: a support or another member restrains the rotation of this end
    carrier: Ints  # by node: the member of an overhang that it hangs from, or −1
    alone: Flags  # the members that join no line: those that act one way, and idle attachments
    carries: Flags  # false for a member that is known to carry no force
    firm: Flags  # false for a member that is known to stretch or shorten too much to be a support
    footing: Floats  # by node: the vertical stiffness of the ground there

    @classmethod
    def of(
        cls, frame: Frame, support: Floats, footing: Floats, hinges: Flags, held: Flags, shown: Shown
    ) -> Self:
        """Return the skeleton of a plane frame or a building. `hinges` (members × 2) flags the hinged ends.

        `held` has two rows of flags by node: for those held in any way, and for those held against rotation.
        `support` and `footing` become the fields of those names. `shown` is described at `Shown`.
        """
        members, ends = frame.members, frame.members.ends
        carries, firm, present = (np.broadcast_to(flags, len(members)) for flags in shown)
        carrier = carrying_members(frame, held[0], present)
        restrains = ~hinges & present[:, None]
        restrains[carrier[carrier >= 0]] = False
        by_others = np.bincount(ends[restrains], minlength=len(frame.nodes))[ends] > restrains
        clamped, alone = ~hinges & (by_others | held[1][ends]), (members.one_way != 0) | ~present
        return cls(frame, footing > DOUBTFUL, support, clamped, carrier, alone, carries, firm, footing)


def skeleton_of(
    frame: Frame,
    carries: Flags | bool = True,
    firm: Flags | bool = True,
    present: Flags | bool = True,
    lifted: Flags | bool = False,
) -> Skeleton:
    """Return the skeleton of a plane frame.

    Three arguments flag members: `carries` those that carry force, `firm` those that are stiff enough to
    support others, and `present` all but the attachments that carry nothing and are to be ignored. `lifted`
    flags the nodes whose supports have lifted off.
    """
    nodes, members, ends = frame.nodes, frame.members, frame.members.ends
    stiffness = np.where(nodes.held, np.inf, nodes.springs)[:, [UX, UY]]
    stiffness[np.broadcast_to(lifted, len(nodes)), UY] = DOUBTFUL
    vertical = np.abs([np.sin(nodes.angle), np.cos(nodes.angle)]).T  # of each support's two axes
    footing = np.where(vertical > _SQUARELY, stiffness, 0.0).max(axis=1)
    footing[ends[members.foundation > 0]] = np.inf

    slope = np.arctan2(frame.direction[:, 1:], frame.direction[:, :1]) - nodes.angle[ends]
    across = np.abs(np.stack([np.sin(slope), np.cos(slope)], axis=-1))  # members × ends × axes
    squarely = (across > _SQUARELY) | ((across > FLAT) & (vertical[ends] > _SQUARELY))
    support = np.where(squarely, stiffness[ends], np.minimum(stiffness[ends], DOUBTFUL))
    support = np.where(across > IN_LINE, support, 0.0).max(axis=2)
    held = np.array([nodes.is_supported, nodes.restrained[:, RZ]])
    return Skeleton.of(frame, support, footing, members.hinges, held, (carries, firm, present))

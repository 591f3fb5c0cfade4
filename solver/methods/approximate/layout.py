"""The storeys, columns and girders of a rectangular frame. Joint n is at the top of column n.

A run is one whole column or girder, from joint to joint. The model may divide it into several members. The
log is the record of the calculation's steps that the user reads.
"""

from collections import Counter
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from solver.errors import listing
from solver.methods.log import Entry, named, named_ends
from solver.model.dofs import RZ
from solver.model.frame import Frame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.numerics.matrices import ranges

GROUND = -1  # in place of a joint, for a column that stands on a support


class Runs:
    """Columns or girders, each a straight run of members. A run's first end is its foot or left end."""

    def __init__(self, frame: Frame, members: Ints, backward: Flags, first: Ints) -> None:
        self.frame = frame
        self.members = members  # run by run, each from its first end
        self.backward = backward  # whether each of those members points toward its run's first end
        self.first = first  # where each run begins in `members`, followed by len(members)
        # The member at both ends of each run, which end of that member it is, and its node: each (runs, 2).
        outermost = np.column_stack([first[:-1], first[1:] - 1])
        self.ends = members[outermost], (backward[outermost] ^ [False, True]).astype(np.intp)
        self.nodes = frame.members.ends[self.ends]
        self.length = self.total(frame.length)

    @classmethod
    def find(cls, frame: Frame, members: Ints, axis: int, intermediate: Flags) -> Self:
        """Return the runs that `members` form when they are joined at the `intermediate` nodes.

        The members all lie along `axis`, which is 0 for x and 1 for y.
        """
        backward = frame.chord[members, axis] < 0
        low, high = (frame.members.ends[members, side.astype(np.intp)] for side in (backward, ~backward))
        arriving = np.zeros(len(frame.nodes), dtype=np.intp)
        arriving[high] = np.arange(len(members))
        later = np.flatnonzero(intermediate[low])
        run = components(len(members), later, arriving[low[later]])
        order = np.lexsort((frame.nodes.xy[low, axis], run))
        return cls(frame, members[order], backward[order], np.append(0, np.cumsum(np.bincount(run))))

    def reordered(self, order: Ints) -> Self:
        counts = np.diff(self.first)[order]
        positions = ranges(self.first[order], counts)
        first = np.append(0, np.cumsum(counts))
        return type(self)(self.frame, self.members[positions], self.backward[positions], first)

    def __len__(self) -> int:
        return len(self.first) - 1

    def total(self, by_member: Floats) -> Floats:
        """Sum a value of the members over each run."""
        return np.add.reduceat(by_member[self.members], self.first[:-1])

    def in_series(self, by_member: Floats) -> Floats:
        """Return, for each run, the I of a uniform member that is equally flexible: L / Σ (L_m / I_m).

        `by_member` holds each member's I, or its A or EI likewise. A run gets NaN if any of its members has
        NaN.
        """
        with np.errstate(divide="ignore"):
            return self.length / self.total(self.frame.length / by_member)

    def members_of(self, chosen: Flags) -> Ints:
        """Return the members of the chosen runs."""
        return np.sort(self.members[np.repeat(chosen, np.diff(self.first))])

    def locate(self, fraction: Floats | float) -> tuple[Ints, Floats]:
        """Return the member at `fraction` of each run's length, and the distance from the member's start."""
        lengths = self.frame.length[self.members]
        begins = np.cumsum(lengths) - lengths
        origin, distance = begins[self.first[:-1]], fraction * self.length
        position = np.searchsorted(begins, origin + distance, side="right") - 1
        position = np.clip(position, self.first[:-1], self.first[1:] - 1)
        along = np.clip(distance - (begins[position] - origin), 0.0, lengths[position])
        return self.members[position], np.where(self.backward[position], lengths[position] - along, along)

    @cached_property
    def names(self) -> list[str]:
        """Each run's member ids joined by "+", in the direction of the member at its first end."""
        ids = [self.frame.members.ids[member] for member in self.members.tolist()]
        return [
            "+".join(ids[start:stop][:: -1 if self.backward[start] else 1])
            for start, stop in pairwise(self.first.tolist())
        ]

    def table(self, values: Floats) -> Entry:
        """Return a table {run name: value} for the log."""
        return named(self.names, values)

    def end_table(self, values: Floats) -> Entry:
        """Return the log's table {run name: {start, end}}, from values at each run's first and last end."""
        return named_ends(self.names, np.where(self.backward[self.first[:-1], None], values[:, ::-1], values))


class Layout:
    """The storeys of a frame. A storey is a floor with the columns under it.

    Those columns may stand on several floors, or on the ground.
    """

    def __init__(self, frame: Frame, columns: Runs, girders: Runs, first: Ints) -> None:
        self.frame = frame
        self.columns, self.girders = columns, girders  # by storey from the bottom, and then from the left
        self.first = first  # each storey's first column, followed by the number of columns
        self.storeys = [slice(start, stop) for start, stop in pairwise(first.tolist())]  # their columns
        self.storey = np.repeat(np.arange(len(first) - 1), np.diff(first))  # the storey of each column

        feet, self.joints = columns.nodes.T  # the nodes at the foot and at the top of each column
        joint_at_node = np.full(len(frame.nodes), GROUND)
        joint_at_node[self.joints] = np.arange(len(columns))
        self.joint_below = joint_at_node[feet]  # the joint that each column stands on, or GROUND
        # The joint at the left end of each girder. Its right joint is the next one.
        self.left_joint = np.flatnonzero(np.diff(self.storey) == 0)

        # A column is pinned if it stands on a support that lets it rotate, or on a hinge of its own.
        self.hinged = frame.members.hinges[columns.ends][:, 0]
        self.pinned = (self.joint_below == GROUND) & (~frame.nodes.held[feet, RZ] | self.hinged)
        # The girder spans to the left and right of each joint, as (joints, 2); 0 where the floor ends.
        self.spans = self.beside_joints(girders.length)
        self.tributary_widths = self.spans.sum(axis=1) / 2

    @property
    def out_of_line(self) -> bool:
        """Whether any column is not quite plumb, or any girder is not quite level."""
        direction = self.frame.direction
        return bool(direction[self.columns.members, 0].any() or direction[self.girders.members, 1].any())

    @cached_property
    def storey_numbers(self) -> tuple[Ints, Ints]:
        """Two arrays: each storey's number counted from the bottom, and from the top. Both start at 1."""
        on_floor = self.joint_below != GROUND
        stacked = np.column_stack([self.storey[on_floor], self.storey[self.joint_below[on_floor]]])
        pairs = np.unique(stacked, axis=0)  # each storey with one that it stands on
        from_bottom, from_top = [1] * len(self.storeys), [1] * len(self.storeys)
        for upper, lower in pairs.tolist():
            from_bottom[upper] = max(from_bottom[upper], from_bottom[lower] + 1)
        for upper, lower in pairs[::-1].tolist():
            from_top[lower] = max(from_top[lower], from_top[upper] + 1)
        return np.array(from_bottom), np.array(from_top)

    def total(self, by_column: Floats) -> Floats:
        """Sum a value of the columns over each storey."""
        return np.add.reduceat(by_column, self.first[:-1], axis=-1)

    def fractions(self, by_column: Floats) -> Floats:
        """Return each column's value as a fraction of its storey's total."""
        return by_column / self.total(by_column)[self.storey]

    def from_above(self, by_column: Floats) -> Floats:
        """Return, for each joint, the value of the column that stands on it, or 0 if there is none."""
        on_floor, values = self.joint_below != GROUND, np.zeros_like(by_column)
        values[..., self.joint_below[on_floor]] = by_column[..., on_floor]
        return values

    def at_joints(self, girder_ends: Floats) -> Floats:
        """Rearrange values at girder ends (…, girders, 2) to the left and right of joints (…, joints, 2)."""
        sides = np.zeros((*girder_ends.shape[:-2], len(self.columns), 2))
        sides[..., self.left_joint, 1] = girder_ends[..., 0]
        sides[..., self.left_joint + 1, 0] = girder_ends[..., 1]
        return sides

    def beside_joints(self, by_girder: Floats) -> Floats:
        """Place one value per girder to the left and right of the joints, as (joints, 2)."""
        return self.at_joints(np.column_stack([by_girder, by_girder]))

    def at_girders(self, sides: Floats) -> Floats:
        """Rearrange values to the left and right of joints (…, joints, 2) to girder ends (…, girders, 2)."""
        return np.stack([sides[..., self.left_joint, 1], sides[..., self.left_joint + 1, 0]], axis=-1)

    def storey_shears(self, floor_loads: Floats, shear_fractions: Floats) -> Floats:
        """Return each storey's shear V, as (cases, storeys): its floor's load plus the column shears above.

        Each column takes its `shear_fractions` of its own storey's V, so this works from the top down.
        """
        passed_down = np.zeros((len(floor_loads), len(self.columns) + 1))  # the last is GROUND
        shears = np.empty_like(floor_loads)
        for storey, columns in reversed(list(enumerate(self.storeys))):
            shears[:, storey] = floor_loads[:, storey] + passed_down[:, columns].sum(axis=1)
            passed_down[:, self.joint_below[columns]] = shears[:, storey, None] * shear_fractions[columns]
        return shears

    def column_moments(self, shears: Floats, inflection: Floats) -> Floats:
        """Return the end moments M_foot = V f h and M_top = V (1 − f) h of columns with shear V and height h.

        f is `inflection`, the height of the inflection point as a fraction of h.
        """
        return (shears * self.columns.length)[..., None] * np.column_stack([inflection, 1 - inflection])

    def left_for_girders(self, columns: Floats, couples: Floats) -> Floats:
        """Return the moment that the girders must take at each joint: its couple less its column moments."""
        return couples - columns[..., 1] - self.from_above(columns[..., 0])

    @cached_property
    def storey_names(self) -> list[str]:
        """The storeys' numbers as text. Storeys side by side are told apart by their leftmost joints."""
        numbers, ids = self.storey_numbers[0].tolist(), self.frame.nodes.ids
        uses = Counter(numbers)
        return [
            f"{number} ({ids[joint]})" if uses[number] > 1 else f"{number}"
            for number, joint in zip(numbers, self.joints[self.first[:-1]].tolist(), strict=True)
        ]

    def table(self, by_storey: Floats) -> Entry:
        """Return a table {storey name: value} for the log."""
        return named(self.storey_names, by_storey)

    def warning(self, code: str, members: Ints, detail: str) -> list[dict[str, str]]:
        """Return a list of one warning, with the names of `members` put at the {} in `detail`.

        The list is empty if `members` is.
        """
        names = listing("member", self.frame.members.ids, members)
        return [{"code": code, "detail": detail.format(names)}] if len(members) else []

    def unlike_columns(self) -> list[dict[str, str]]:
        """Return a warning if the columns of a storey differ in height or in base fixity, and otherwise [].

        The portal, cantilever and Bowman methods share out the shear without regard to those differences.
        """
        height, first = self.columns.length, self.first[self.storey]
        differs = ~np.isclose(height, height[first], rtol=1e-3, atol=0) | (self.pinned != self.pinned[first])
        unlike = self.columns.members_of(np.logical_or.reduceat(differs, self.first[:-1])[self.storey])
        detail = "Columns of one storey differ in height or in base fixity: {}. "
        detail += "The short and the fixed ones take more shear than this method gives them."
        return self.warning("unlike_columns", unlike, detail)


def proportions(sides: Floats) -> Floats:
    """Scale the values along the last axis so that they add up to 1."""
    return sides / sides.sum(axis=-1, keepdims=True)

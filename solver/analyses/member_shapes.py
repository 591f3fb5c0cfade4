"""The shapes that members can take between their nodes, so that nobody has to split a member.

A member's coordinates are its chord rotation, its two end rotations from the chord, and some inner ones.
Every shape is the member's exact deflection under a polynomial bending moment, so haunches, shear and
releases are built in. Inner shapes have unit stiffness, and do no elastic work on any other shape.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Floats, Ints
from solver.members import deflection
from solver.members.deflection import Deflection
from solver.members.elasticity import Elasticity
from solver.members.profile import Profile
from solver.members.statics import ForceDiagrams
from solver.model import Members
from solver.numerics import polynomials, small
from solver.structure.system import Structure

OUTER = 3


@dataclass(frozen=True, eq=False)
class MemberShapes:
    """For the members that need the same number of inner shapes."""

    structure: Structure
    members: Ints
    segments: Ints  # in the whole frame
    profile: Profile
    order: int

    @cached_property
    def elasticity(self) -> Elasticity:
        return Elasticity(self.profile)

    @property
    def outer(self) -> Floats:
        """The first three coordinates per unit of each member's six freedoms."""
        return self.structure.kinematics.turnings[self.members]

    @cached_property
    def legendre(self) -> Floats:
        """Legendre polynomials over the clear length, by degree and segment."""
        x = polynomials.add(2 * self.profile.progress, -np.ones((1, 1)))
        table = np.zeros((self.order + 2, self.order + 2, x.shape[1]))
        table[0, 0], table[:2, 1] = 1.0, x
        for k in range(2, self.order + 2):
            table[: k + 1, k] = (2 * k - 1) / k * polynomials.multiply(table[:k, k - 1], x)
            table[:, k] -= (k - 1) / k * table[:, k - 2]
        return table

    def products(self, one: Floats, other: Floats, weight: Floats | None = None) -> Floats:
        """Members × i × j: the integral of weight × one[i] × other[j]."""
        segments = self.profile.segments
        weight = np.ones((1, 1)) if weight is None else weight
        points, factors = polynomials.gauss((len(one) + len(other) + len(weight) - 1) // 2)
        scale = polynomials.sample(weight, points) * factors[:, None] * segments.half
        left, right = polynomials.sample(one, points) * scale[:, None], polynomials.sample(other, points)
        left, right = np.ascontiguousarray(left.T), np.ascontiguousarray(right.transpose(2, 0, 1))
        return segments.total(left @ right, axis=0)

    def mixed(self, poly: Floats, amounts: Floats) -> Floats:
        """Sums of each member's polynomials; `amounts` is members × polynomials × sums."""
        amounts = amounts[self.profile.segments.member]
        return np.ascontiguousarray(
            (np.ascontiguousarray(poly.transpose(2, 0, 1)) @ amounts).transpose(1, 2, 0)
        )

    @cached_property
    def bows(self) -> Deflection:
        """From the chord, per unit of each coordinate but the chord rotation."""
        moment = self.legendre.copy()
        moment[:, 0], moment[:, 1] = (moment[:, 1] - moment[:, 0]) / 2, (moment[:, 1] + moment[:, 0]) / 2
        shear = deflection.slope(self.profile, moment)
        curvature, slip = self.elasticity.strains(ForceDiagrams(shear[:0], shear, moment))
        flexibility = self.products(moment, curvature)
        if slip.any():
            flexibility += self.products(shear, slip)
        amounts = self._amounts(flexibility) * ~self.profile.frame.members.rigid[:, None, None]
        return deflection.bow(self.profile, self.mixed(curvature, amounts), self.mixed(slip, amounts))

    def _amounts(self, flexibility: Floats) -> Floats:
        """How much of each bending moment goes into each shape."""
        members = self.profile.frame.members
        inner = clamped(flexibility, 2)
        if members.released.any():
            inner = np.concatenate([_end_slips(flexibility, members), inner], axis=2)
        static = np.zeros((*flexibility.shape[:2], 2))
        static[:, :2] = self.structure.stiffness[self.members, 1:, 1:]
        return np.concatenate([static, inner], axis=2)

    @cached_property
    def slopes(self) -> Floats:
        """Per unit of each coordinate."""
        bowed = deflection.slope(self.profile, self.bows.curve)
        slopes = np.zeros((len(bowed), 1 + bowed.shape[1], bowed.shape[2]))
        slopes[:, 1:] = bowed
        slopes[0, 0] = 1.0
        slopes[0, 1:OUTER] += self.profile.arms
        return slopes

    @property
    def inner_count(self) -> int:
        return self.bows.curve.shape[1] - 2

    def bowed(self, coordinates: Floats) -> Deflection:
        """The bows for coordinates given as members × coordinates × rows."""
        amounts = coordinates[:, 1:]
        return Deflection(
            self.mixed(self.bows.curve, amounts), np.einsum("kme,mkr->rme", self.bows.turns, amounts)
        )


def clamped(flexibility: Floats, ends: int) -> Floats:
    """The higher force fields, each with as much of the first `ends` as holds the member's ends still."""
    holding = small.solve_definite(flexibility[:, :ends, :ends], -flexibility[:, :ends, ends:])[0]
    stiffness = flexibility[:, ends:, ends:] + flexibility[:, ends:, :ends] @ holding
    own = np.broadcast_to(np.eye(stiffness.shape[1]), stiffness.shape)
    return small.orthonormal(np.concatenate([holding, own], axis=1), stiffness)


def _end_slips(flexibility: Floats, members: Members) -> Floats:
    """The moments when a released end turns while its node stands still."""
    released, moments = members.released, np.zeros((*flexibility.shape[:2], 2))
    moments[:, :2] = small.solve_definite(flexibility[:, :2, :2], np.eye(2) * released[:, None])[0]
    springs = np.where(released, np.where(members.hinges, 0.0, members.end_springs), 1.0)
    return small.orthonormal(moments, moments[:, :2] * released[:, :, None] + springs[:, :, None] * np.eye(2))


def shapes_by_order(structure: Structure, orders: Ints) -> list[MemberShapes]:
    profile, groups = structure.elasticity.profile, []
    for order in np.unique(orders).tolist():
        members = np.flatnonzero(orders == order)
        whole = len(members) == len(orders)
        part, segments = (profile, np.arange(len(profile.segments))) if whole else profile.select(members)
        groups.append(MemberShapes(structure, members, segments, part, order))
    return groups


def whole_bow(profile: Profile, groups: list[MemberShapes], coordinates: list[Floats]) -> Deflection:
    bows = [group.bowed(values) for group, values in zip(groups, coordinates, strict=True)]
    rows = coordinates[0].shape[2]
    curve = np.zeros((max(len(bow.curve) for bow in bows), rows, len(profile.segments)))
    turns = np.zeros((rows, len(profile.frame.members), 2))
    for group, bow in zip(groups, bows, strict=True):
        curve[: len(bow.curve), :, group.segments], turns[:, group.members] = bow.curve, bow.turns
    return Deflection(curve, turns)

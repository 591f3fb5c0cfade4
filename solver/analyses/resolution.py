"""How many inner shapes each member needs: enough to follow the waves in it to about 1e-4."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.members.elasticity import Elasticity
from solver.numerics import polynomials

_ORDERS = np.array([2, 4, 8, 16, 24])
_RADIANS = np.array([1.5, 4.0, 10.0, 22.0, 34.0])  # of a wave along the member, that each order can follow
MOST_RADIANS = float(_RADIANS[-1])

_UNEVEN_ORDER = 8
_POINTS = np.linspace(-1, 1, 5)


@dataclass(frozen=True, eq=False)
class Resolution:
    elasticity: Elasticity

    def orders(self, radians: Floats, kinked: Flags) -> Ints:
        """Polynomials are slow to follow a `kinked` member, with a step in axial force or a point mass."""
        profile = self.elasticity.profile
        orders = _ORDERS[np.minimum(np.searchsorted(_RADIANS, radians), len(_ORDERS) - 1)]
        kinked = kinked | (profile.haunched & (self.elasticity.shear_compliance > 0))
        orders = np.maximum(orders, np.where(kinked, _ORDERS[-1], _UNEVEN_ORDER * profile.haunched))
        return np.where(profile.frame.members.rigid, _ORDERS[0], orders)

    def largest(self, poly: Floats) -> Floats:
        """Roughly, on each member; never less than 0."""
        by_segment = polynomials.sample(poly, _POINTS).max(axis=0, initial=0.0)
        return np.maximum.reduceat(by_segment, self.elasticity.profile.segments.first[:-1])

    def stepped(self, poly: Floats) -> Flags:
        """The members along which a curve jumps."""
        segments = self.elasticity.profile.segments
        first, last = polynomials.first_value(poly), polynomials.last_value(poly)
        inside = segments.member[1:] == segments.member[:-1]
        jumps = inside & (np.abs(first[1:] - last[:-1]) > 1e-6 * (np.abs(first[1:]) + np.abs(last[:-1])))
        return np.bincount(segments.member[1:][jumps], minlength=len(segments.first) - 1) > 0

    @cached_property
    def _compliance(self) -> Floats:
        """1 / EI where the member is softest."""
        profile = self.elasticity.profile
        return self.largest(profile.bending) / self.elasticity.bending_rigidity * ~profile.frame.members.rigid

    def under_force(self, force: Floats) -> Floats:
        """Waves shorten without bound as the force nears the shear rigidity."""
        left_for_bending = np.maximum(1 - force * self.elasticity.shear_compliance, 1e-3)
        return self.elasticity.profile.frame.clear_length * np.sqrt(
            force * self._compliance / left_for_bending
        )

    def in_vibration(self, inertia: Floats, stretches: Flags) -> Floats:
        """`inertia` is mass per length × circular frequency²."""
        elasticity = self.elasticity
        across = np.sqrt(inertia * self._compliance) + inertia * elasticity.shear_compliance
        along = inertia / elasticity.axial_rigidity * stretches
        return elasticity.profile.frame.clear_length * np.sqrt(np.maximum(across, along))

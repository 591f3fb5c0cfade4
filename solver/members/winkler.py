"""A beam on an elastic (Winkler) foundation: (EI v″)″ + k v = w. See Hetényi, Beams on Elastic Foundation.

w is the load per length, and the foundation pushes back on the deflection v by k v per length. The deflection
is split as v = v_p + δ. Here v_p is what the member would do without the foundation, under the same loads and
end movements, and δ is what the foundation's pressure adds while the ends are held. With θ, M and V for the
rotation, moment and shear that go with δ:

    δ′ = θ − V / GA_s        θ′ = M / EI        M′ = V        V′ = −k (v_p + δ)

Segments are short against the decay length 1/β (variation.py), so collocation at Gauss points solves these
almost to rounding error. That gives a transfer matrix from the state y = (δ, θ, M, V) at the start of each
segment to the state at its end. One sparse system joins the segments and holds the ends, so that nothing
grows as e^(βL), however long the member is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import splu

from solver.members.elasticity import Elasticity
from solver.members.variation import decay_rate
from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints
from solver.numerics.factorization import Solve
from solver.numerics.matrices import block_rows

POINTS, WEIGHTS = polynomials.gauss(10)

_STATE = 4
_DEFLECTION, _ROTATION, _MOMENT, _SHEAR = range(_STATE)
# From values at the Gauss points to their integral from s = −1, up to each point and then up to s = 1.
_INTEGRATE = polynomials.sample(
    polynomials.antiderivative(polynomials.interpolate(np.eye(len(POINTS)))), np.append(POINTS, 1.0)
)


@dataclass(frozen=True, eq=False)
class WinklerBeams:
    """All members on an elastic foundation. A curve is given by its values: (rows, segments, Gauss points).

    Within this class, lengths are in units of ℓ = min(1/β, L), and forces in units of EI / ℓ².
    """

    elasticity: Elasticity

    @cached_property
    def segments(self) -> Ints:
        """The numbers of the segments that rest on an elastic foundation."""
        variation = self.elasticity.variation
        return np.flatnonzero(variation.segments.of_members(variation.frame.members.foundation))

    def values(self, poly: Floats) -> Floats:
        """Evaluate polynomials (terms, ..., all segments) at the Gauss points: (..., `segments`, points)."""
        return np.moveaxis(polynomials.sample(poly.take(self.segments, axis=-1), POINTS), 0, -1)

    def curve(self, values: Floats) -> Floats:
        """Return the polynomials through `values` at the Gauss points; zero where there is no foundation."""
        poly = np.zeros((len(POINTS), *values.shape[:-2], len(self.elasticity.variation.segments)))
        poly[..., self.segments] = polynomials.interpolate(np.moveaxis(values, -1, 0))
        return poly

    def deflection(self, without_foundation: Floats) -> Floats:
        """Return the deflection v on the foundation, given the deflection v_p without it."""
        bending, total = self._bending, without_foundation.copy()
        if len(bending):
            (from_own, from_start, end_from_own, _), (solve, conditions) = self._transfer, self._joined
            own = np.einsum("spq,rsq->rsp", from_own, without_foundation[:, bending])
            known = np.einsum("sij,sjp,rsp->sir", conditions, end_from_own, own, optimize=True)
            starts = solve(-known.reshape(-1, len(own))).reshape(known.shape)
            total[:, bending] = own + np.einsum("spi,sir->rsp", from_start, starts)
        return total

    @cached_property
    def _bending(self) -> Ints:
        """The indices into `segments` of the segments that can bend. On the others, δ is zero."""
        variation = self.elasticity.variation
        bends = variation.flexible & ~variation.segments.of_members(variation.frame.members.rigid)
        return np.flatnonzero(bends[self.segments])

    @cached_property
    def _scales(self) -> tuple[Ints, Floats, Floats]:
        """The member, the unit of length ℓ and the rigidity EI of each segment that bends."""
        variation = self.elasticity.variation
        member = variation.segments.member[self.segments[self._bending]]
        unit = 1 / np.maximum(decay_rate(variation.frame), 1 / variation.frame.length)[member]
        return member, unit, self.elasticity.bending_rigidity[member]

    @cached_property
    def _transfer(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The matrices G, F, E and T of the transfer matrix method, for each segment that bends.

            v = G v_p + F y_start          the deflection at the Gauss points
            y_end = E G v_p + T y_start    the state (δ, θ, M, V) at the segment's end

        G v_p is the deflection if the state at the start is zero, and E gives the end state that it causes. F
        is the deflection per unit of the start state, and T is the transfer matrix. See Pestel and Leckie,
        Matrix Methods in Elastomechanics.
        """
        variation, (member, unit, rigidity) = self.elasticity.variation, self._scales
        half = (variation.segments.half[self.segments[self._bending]] / unit)[:, None, None]
        modulus = (variation.frame.members.foundation[member] * unit**4 / rigidity)[:, None, None]
        shear_ratio = (self.elasticity.shear_compliance[member] * rigidity / unit**2)[:, None, None]
        bending, shearing = (
            self.values(ratio)[self._bending, :, None] for ratio in (variation.bending, variation.shearing)
        )

        # Each quantity has a row for each Gauss point and one for the end. Its columns are y_start, then v.
        unknowns = np.eye(_STATE + len(POINTS))

        def integrated(start: int, slope: Floats) -> Floats:
            return unknowns[start] + half * (_INTEGRATE @ slope)

        shear = integrated(_SHEAR, -modulus * unknowns[_STATE:])
        moment = integrated(_MOMENT, shear[:, :-1])
        rotation = integrated(_ROTATION, bending * moment[:, :-1])
        added = integrated(_DEFLECTION, rotation[:, :-1] - shear_ratio * shearing * shear[:, :-1])

        from_own = np.linalg.inv(np.eye(len(POINTS)) - added[:, :-1, _STATE:])
        from_start = from_own @ added[:, :-1, :_STATE]
        at_end = np.stack([part[:, -1] for part in (added, rotation, moment, shear)], axis=1)
        end_from_own = at_end[..., _STATE:]
        return from_own, from_start, end_from_own, at_end[..., :_STATE] + end_from_own @ from_start

    @cached_property
    def _joined(self) -> tuple[Solve, Floats]:
        """The solver of the equations C y_end + D y_next = 0 that join the segments, and the matrices C.

        Each segment has four equations, which say that its end state is the start state of the next. A
        member's last segment has the boundary conditions instead: two at the member's end and, with its first
        segment taken as the next, two at its start. They are δ = 0 and θ = ± M / the connection's stiffness.
        """
        members, (member, unit, rigidity) = self.elasticity.variation.frame.members, self._scales
        count = len(member)
        first = np.flatnonzero(np.diff(member, prepend=-1))
        last = np.append(first[1:], count) - 1
        following = np.arange(1, count + 1)
        following[last] = first
        own = np.tile(np.eye(_STATE), (count, 1, 1))
        onward = -own
        own[last] = onward[last] = 0.0
        hinged = members.hinges[member[last]]
        flexibility = np.where(hinged, 1.0, (rigidity / unit)[last, None] / members.end_springs[member[last]])
        for block, row, end, sign in ((own, 0, 1, 1.0), (onward, 2, 0, -1.0)):
            block[last, row, _DEFLECTION] = 1.0
            block[last, row + 1, _ROTATION] = ~hinged[:, end]
            block[last, row + 1, _MOMENT] = sign * flexibility[:, end]
        blocks = np.concatenate([own @ self._transfer[-1], onward], axis=2)
        columns = np.hstack(
            [_STATE * at[:, None] + np.arange(_STATE) for at in (np.arange(count), following)]
        )
        return splu(block_rows(blocks, columns, _STATE * count).tocsc()).solve, own

"""A beam on an elastic (Winkler) foundation: (EI v″)″ + k v = w. See Hetényi, Beams on Elastic Foundation.

w is the load per length, and the foundation pushes back on the deflection v by k v per length. The deflection
is split as v = v_p + δ. Here v_p is what the member would do without the foundation, under the same loads and
end movements, and δ is what the foundation's pressure adds while the ends are held. With θ, M and V for the
rotation, moment and shear that go with δ:

    δ′ = θ − V / GA_s        θ′ = M / EI        M′ = V        V′ = −k (v_p + δ)

Each member is divided into *segments* that are short against the decay length 1/β, where β⁴ = k / 4EI, so
collocation at Gauss points solves these almost to rounding error. That gives a transfer matrix from the state
y = (δ, θ, M, V) at the start of each segment to the state at its end. One sparse system joins the segments
and holds the ends, so that nothing grows as e^(βL), however long the member is.
"""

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


class WinklerBeams:
    """All members on an elastic foundation. Deflections are arrays (cases, segments, Gauss points).

    Within this class, lengths are in units of ℓ = min(1/β, L), and forces in units of EI / ℓ².
    """

    def __init__(self, elasticity: Elasticity) -> None:
        self._elasticity, variation = elasticity, elasticity.variation
        frame, by_segment = variation.frame, variation.segments.of_members
        self.segments = np.flatnonzero(by_segment(frame.members.foundation))  # those on a foundation
        # These are the indices into `segments` of the segments that can bend. On the others, δ is zero.
        self._bending = np.flatnonzero((variation.flexible & ~by_segment(frame.members.rigid))[self.segments])
        if len(self._bending):
            member = variation.segments.member[self.segments[self._bending]]
            unit = 1 / np.maximum(decay_rate(frame), 1 / frame.length)[member]  # ℓ
            self._from_own, self._from_start, self._end_from_own, transfer = self._transfer(member, unit)
            self._solve, self._conditions = self._joined(member, unit, transfer)

    def values(self, poly: Floats) -> Floats:
        """Evaluate polynomials (terms, ..., all segments) at the Gauss points: (..., `segments`, points)."""
        return np.moveaxis(polynomials.sample(poly.take(self.segments, axis=-1), POINTS), 0, -1)

    def curve(self, values: Floats) -> Floats:
        """Return the polynomials through `values` at the Gauss points; zero where there is no foundation."""
        poly = np.zeros((len(POINTS), *values.shape[:-2], len(self._elasticity.variation.segments)))
        poly[..., self.segments] = polynomials.interpolate(np.moveaxis(values, -1, 0))
        return poly

    def deflection(self, without_foundation: Floats) -> Floats:
        """Return the deflection v on the foundation, given the deflection v_p without it."""
        bending, total = self._bending, without_foundation.copy()
        if len(bending):
            own = np.einsum("spq,rsq->rsp", self._from_own, without_foundation[:, bending])
            known = np.einsum("sij,sjp,rsp->sir", self._conditions, self._end_from_own, own, optimize=True)
            starts = self._solve(-known.reshape(-1, len(own))).reshape(known.shape)
            total[:, bending] = own + np.einsum("spi,sir->rsp", self._from_start, starts)
        return total

    def _transfer(self, member: Ints, unit: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the matrices G, F, E and T of the transfer matrix method, for each segment that bends.

            v = G v_p + F y_start          the deflection at the Gauss points
            y_end = E G v_p + T y_start    the state (δ, θ, M, V) at the segment's end

        G v_p is the deflection if the state at the start is zero, and E gives the end state that it causes. F
        is the deflection per unit of the start state, and T is the transfer matrix. See Pestel and Leckie,
        Matrix Methods in Elastomechanics.
        """
        variation, rigidity = self._elasticity.variation, self._elasticity.bending_rigidity[member]
        half = (variation.segments.half[self.segments[self._bending]] / unit)[:, None, None]
        modulus = (variation.frame.members.foundation[member] * unit**4 / rigidity)[:, None, None]
        shear_ratio = (self._elasticity.shear_compliance[member] * rigidity / unit**2)[:, None, None]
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

    def _joined(self, member: Ints, unit: Floats, transfer: Floats) -> tuple[Solve, Floats]:
        """Return the solver of the equations C y_end + D y_next = 0 between segments, and the matrices C.

        Each segment has four equations, which say that its end state is the start state of the next. A
        member's last segment has the boundary conditions instead: two at the member's end and, with its first
        segment taken as the next, two at its start. They are δ = 0 and θ = ± M / the connection's stiffness.
        """
        members, rigidity = (
            self._elasticity.variation.frame.members,
            self._elasticity.bending_rigidity[member],
        )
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
        blocks = np.concatenate([own @ transfer, onward], axis=2)
        columns = np.add.outer(_STATE * np.column_stack([np.arange(count), following]), np.arange(_STATE))
        return splu(block_rows(blocks, columns.reshape(count, -1), _STATE * count).tocsc()).solve, own

"""The geometric stiffness of space members, with P-Δ and P-δ in both planes of bending.

The mesh divides a member into *pieces*. Each piece is two *plane members*, one for each plane of bending
(members.py). A *segment* is a length of a piece over which each diagram is one polynomial. A tension N(x)
adds the energy ½ ∫ N v′² dx to a plane member that deflects by v.

The slope is v′ = Σ p_i g_i(x) + v₀′, where g_i are the slopes of the shape functions and v₀ is the
first-order deflection with both ends fixed. The coordinates p_i are the plane member's six *deformations*
(its elongation, its end rotations from the chord, and the rotations of its chord and its nodes) and the
amplitudes of a few bubble functions (shapes that neither move nor turn the ends), which are then condensed
out. This is the Rayleigh-Ritz method with hierarchical shapes (Szabó and Babuška, Finite Element Analysis,
1991). Compression does not reduce the torsional stiffness.
"""

import numpy as np
from numpy.polynomial import legendre

from solver.numerics import polynomials
from solver.numerics.arrays import Floats
from solver.numerics.matrices import greatest
from solver.numerics.small_matrices import solve_definite
from solver.space.members import Condensed, Elements

_DEFORMATIONS = 6  # a plane member's coordinates are this many deformations, and then its bubbles
_BUBBLES = np.array([4, 8, 12])
_PHASE_LIMITS = np.array([1.2, 5.0])  # the largest kL = L √(N / EI) for 4 bubbles, and for 8
STRING_LIKE_PHASE = 60.0  # past this kL, a member in tension bends in zones too short for its bubbles


def phases(elements: Elements, tension: Floats) -> Floats:
    """Return the greatest kL = L √(|N| / EI) of each plane member. A truss member in tension has kL = 0.

    `tension` is N(x) along the pieces, as polynomial coefficients × segments.
    """
    frame, segments = elements.plane_frame, elements.segments
    at_ends = np.tile(polynomials.sample(tension, np.array([-1.0, 1.0])), 2)
    force = np.where(segments.of_members(frame.members.truss), -at_ends, np.abs(at_ends)).max(axis=0)
    largest = greatest(segments.member, force, len(frame.members), 0.0)
    return frame.clear_length * np.sqrt(largest / elements.elasticity.bending_rigidity)


def bubbles_for(phase: Floats) -> int:
    """Return the number of bubble functions that the plane member with the largest kL needs."""
    return int(_BUBBLES[np.searchsorted(_PHASE_LIMITS, phase.max(initial=0.0))])


class BeamColumns:
    """The slopes g_i of every plane member's shape functions, at the Gauss points of its segments."""

    def __init__(self, elements: Elements, bubbles: int) -> None:
        self.elements, elasticity, variation = elements, elements.elasticity, elements.variation
        self.segments, clear = variation.segments, variation.frame.clear_length
        self.points, weights = polynomials.gauss(bubbles + 3)
        self._weights = self.segments.half[:, None] * weights
        shear = 12 * elasticity.bending_rigidity * elasticity.shear_compliance / clear**2  # φ
        moments, slopes, energy = _shapes(shear, bubbles)
        self._bubble_stiffness = energy * (elasticity.bending_rigidity / clear)[:, None, None]

        along = 2 * polynomials.sample(variation.progress, self.points).T - 1  # −1 to 1 over the clear length
        series = (slopes @ moments)[self.segments.member]
        bending = legendre.legvander(along.clip(-1, 1), bubbles + 2) @ series
        self._slopes = np.zeros((*along.shape, _DEFORMATIONS + bubbles))
        self._slopes[..., [1, 2, *range(_DEFORMATIONS, _DEFORMATIONS + bubbles)]] = bending
        self._slopes[..., 3] = 1.0
        self._slopes *= variation.flexible[:, None, None]
        self._slopes[..., 4:6] = variation.arms.T[:, None]  # a rigid end turns with its node

    def tangent(self, tension: Floats, fixed_end_slope: Floats) -> tuple[Condensed, Floats, Floats]:
        """Return the tangent stiffness, given the tension N and the slope v₀′ at the Gauss points.

        The geometric matrix is ∫ N g_i g_j dx, and its load vector is ∫ N g_i v₀′ dx. The second result is
        that vector with the bubbles condensed out. The third holds the matrices [R | r] that give the
        amplitudes of the bubbles as R × deformations + r. Raises MembersBuckle if a member buckles between
        its nodes.
        """
        weighted = self._slopes.swapaxes(1, 2) * (tension * self._weights)[:, None]
        geometric = self.segments.total(weighted @ self._slopes, axis=0)
        loads = self.segments.total(weighted @ fixed_end_slope[..., None], axis=0)
        own, inner = slice(_DEFORMATIONS), slice(_DEFORMATIONS, None)
        augmented = np.concatenate([geometric[:, :, own], loads], axis=2)
        of_bubbles = geometric[:, inner, inner] + self._bubble_stiffness
        recovery, stable = solve_definite(of_bubbles, -augmented[:, inner])
        self.elements.refuse_buckled(np.flatnonzero(~stable))
        condensed = augmented[:, own] + geometric[:, own, inner] @ recovery
        condensed[:, :3, :3] += self.elements.basic_stiffness
        return Condensed(self.elements, condensed[..., own]), condensed[..., -1], recovery

    def slope(self, deformations: Floats, recovery: Floats) -> Floats:
        """Return the slope Σ p_i g_i at the Gauss points, as load cases × segments × points.

        `deformations` is load cases × plane members × 6, and `recovery` is the [R | r] that `tangent`
        returned.
        """
        bubbles = np.einsum("hbd,rhd->rhb", recovery[..., :-1], deformations) + recovery[..., -1]
        coordinates = np.concatenate([deformations, bubbles], axis=2)
        return np.einsum("sgi,rsi->rsg", self._slopes, coordinates[:, self.segments.member])


def _shapes(shear: Floats, bubbles: int) -> tuple[Floats, Floats, Floats]:
    """Return the shape functions of Timoshenko members with the shear parameters φ = 12 EI / (G A_s L²).

    Each shape is the deflection under a moment M = (EI / L) m(t), with m a series of Legendre polynomials P_k
    on −1 ≤ t ≤ 1. A unit rotation of either end has m = ∓P₀ + 3 P₁ / (1 + φ). Bubble k ≥ 2 turns neither end:
    m = P_k, less φ P₁ / (1 + φ) if k is odd. The slope from the chord is ½ ∫ m dt − φ m′ / 6, less its mean.

    The three results are the series of m for each shape, the matrices that turn such a series into that of
    the slope, and the bubbles' stiffness divided by EI / L, which is the mean of m_i m_j + φ m_i′ m_j′ / 3.
    """
    count, phi = bubbles + 2, shear[:, None, None]
    moments = np.tile(np.eye(count), (len(shear), 1, 1))
    moments[:, 0, :2] = -1.0, 1.0
    moments[:, 1, :2] = 3 / (1 + phi[:, 0])
    moments[:, 1, 3::2] = -phi[:, 0] / (1 + phi[:, 0])
    derivative = np.pad(legendre.legder(np.eye(count)), [(0, 2), (0, 0)])
    slopes = legendre.legint(np.eye(count)) / 2 - phi * derivative / 6
    slopes[:, 0] = 0.0
    squares = 1 / (2 * np.arange(count + 1) + 1)  # the mean of P_k²
    products = np.diag(squares[:count]) + phi * (derivative.T * squares @ derivative) / 3
    return moments, slopes, moments[..., 2:].swapaxes(1, 2) @ products @ moments[..., 2:]

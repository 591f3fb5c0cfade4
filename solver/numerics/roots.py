"""Zeros and extremes of many polynomials on −1 ≤ s ≤ 1. An array of them is (terms, polynomials)."""

import numpy as np

from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints

_PRECISION = 1e-13  # the step in s at which Newton's method stops
_MAX_STEPS = 80  # enough for bisection alone to reach that precision

# Values this close, relative to the polynomial's size, are equal: the earlier place is reported.
_TIE = 1e-13


def sign_changes(poly: Floats) -> tuple[Ints, Floats]:
    """Find every place inside the interval where a polynomial crosses zero.

    Returns two arrays: the index of each crossing's polynomial, and its s. They are sorted by index, then by
    s.
    """
    poly = polynomials.trim(poly)
    # A polynomial whose constant term outweighs all of its others cannot reach zero.
    (columns,) = (np.abs(poly[0]) < np.abs(poly[1:]).sum(axis=0)).nonzero()
    if not len(columns):
        return columns, np.empty(0)
    poly = poly.take(columns, axis=1)
    if len(poly) == 2:
        return columns, -poly[0] / poly[1]
    owner, places = _quadratic(poly) if len(poly) == 3 else _between_turning_points(poly)
    return columns[owner], places


def _quadratic(poly: Floats) -> tuple[Ints, Floats]:
    """Find the roots of a s² + b s + c that lie in the interval, in the form that `sign_changes` returns.

    They are q / a and c / q, with q = −(b + sign(b) √(b² − 4ac)) / 2, which avoids cancellation.
    """
    c, b, a = poly / np.abs(poly).max(axis=0)
    with np.errstate(all="ignore"):
        q = -0.5 * (b + np.copysign(np.sqrt(b * b - 4 * a * c), b))
        one, other = q / a, c / q
    both = np.array([np.minimum(one, other), np.maximum(one, other)]).T.ravel()
    inside = np.flatnonzero(np.abs(both) < 1)
    return inside // 2, both[inside]


def _between_turning_points(poly: Floats) -> tuple[Ints, Floats]:
    """Return the roots as `sign_changes` does. Between two zeros of the derivative there is at most one."""
    owner, low, high = split(poly.shape[1], *sign_changes(polynomials.derivative(poly)))
    poly = poly.take(owner, axis=1)
    at_low, at_high = polynomials.evaluate(poly, low), polynomials.evaluate(poly, high)
    crossing = np.flatnonzero((at_low < 0) != (at_high < 0))
    low, high, at_low, at_high = (array[crossing] for array in (low, high, at_low, at_high))
    guess = low + (high - low) * at_low / (at_low - at_high)
    rising = poly.take(crossing, axis=1) * np.where(at_low < 0, 1.0, -1.0)
    return owner[crossing], _newton(rising, low, high, guess)


def split(count: int, owner: Ints, places: Floats) -> tuple[Ints, Floats, Floats]:
    """Cut the intervals −1 ≤ s ≤ 1 of `count` polynomials: that of `owner[k]` at `places[k]`, for each k.

    The cuts must be sorted by owner and then by place. Returns, for each part, the index of its polynomial
    and the s at which it starts and ends.
    """
    interval = np.repeat(np.arange(count), np.bincount(owner, minlength=count) + 1)
    low, high = np.full(len(interval), -1.0), np.ones(len(interval))
    before = owner + np.arange(len(owner))
    high[before] = low[before + 1] = places
    return interval, low, high


@np.errstate(all="ignore")
def _newton(rising: Floats, low: Floats, high: Floats, s: Floats) -> Floats:
    """Find the root of each rising polynomial by Newton's method, bisecting if a step leaves the bracket."""
    roots, pending = s.copy(), np.arange(len(s))
    slope = polynomials.derivative(rising)
    for _ in range(_MAX_STEPS):
        value = polynomials.evaluate(rising, s)
        below = value < 0
        low, high = np.where(below, s, low), np.where(below, high, s)
        step = s - value / polynomials.evaluate(slope, s)
        step = np.where((step >= low) & (step <= high), step, (low + high) / 2)
        roots[pending] = step
        (moving,) = (np.abs(step - s) > _PRECISION).nonzero()
        if not len(moving):
            break
        s = step
        if 2 * len(moving) < len(s):  # most have converged, so go on with the rest only
            pending, s, low, high = pending[moving], s[moving], low[moving], high[moving]
            rising, slope = rising.take(moving, axis=1), slope.take(moving, axis=1)
    return roots


def extremes(poly: Floats) -> tuple[Floats, Floats]:
    """Return the extreme values and their s, each (2, polynomials), with maxima in row 0 and minima in 1."""
    count = poly.shape[1]
    owner, turning = sign_changes(polynomials.derivative(poly))
    at_turning = polynomials.evaluate(poly.take(owner, axis=1), turning)
    tie = _TIE * np.abs(poly).sum(axis=0)
    first, last = polynomials.first_value(poly), polynomials.last_value(poly)
    values, places = np.empty((2, count)), np.empty((2, count))
    for row, sign in enumerate((1.0, -1.0)):
        later = sign * (last - first) > tie
        best = sign * np.where(later, last, first)
        place = np.where(later, 1.0, -1.0)
        better = np.flatnonzero(sign * at_turning > (best + tie)[owner])
        np.maximum.at(best, owner[better], sign * at_turning[better])
        # Reversed, so that the first of equal turning points is assigned last and is kept.
        winners = better[sign * at_turning[better] == best[owner[better]]][::-1]
        place[owner[winners]] = turning[winners]
        values[row], places[row] = sign * best, place
    return values, places

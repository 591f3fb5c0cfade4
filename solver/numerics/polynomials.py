"""Arithmetic and calculus on many polynomials at once, over the interval −1 ≤ s ≤ 1.

An array of polynomials is (terms, ...): p(s) = Σ poly[k] sᵏ, lowest power first. The other axes broadcast.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from solver.numerics import matrices
from solver.numerics.arrays import Floats


def trim(poly: Floats) -> Floats:
    """Return the polynomials without the highest powers whose coefficients are zero in all of them."""
    terms = len(poly)
    while terms > 1 and not poly[terms - 1].any():
        terms -= 1
    return poly[:terms]


def add(first: Floats, second: Floats) -> Floats:
    total = np.zeros((max(len(first), len(second)), *np.broadcast(first[:1], second[:1]).shape[1:]))
    total[: len(first)] = first
    total[: len(second)] += second
    return total


def same_degree(polys: Sequence[Floats]) -> list[Floats]:
    """Return these arrays of polynomials, padded with zeros to the same number of terms."""
    terms = max(map(len, polys))
    return [np.concatenate([poly, np.zeros((terms - len(poly), *poly.shape[1:]))]) for poly in polys]


def multiply(first: Floats, second: Floats) -> Floats:
    if len(second) > len(first):
        first, second = second, first
    if len(second) == 1:
        return first * second
    product = np.zeros((len(first) + len(second) - 1, *np.broadcast(first[:1], second[:1]).shape[1:]))
    for power, term in enumerate(second):
        product[power : power + len(first)] += first * term
    return product


@cache
def _counting(count: int, axes: int) -> Floats:
    """Return the numbers 1, 2, … `count`, shaped to multiply the terms of an array with so many axes."""
    return np.arange(1.0, count + 1).reshape(count, *[1] * (axes - 1))


def derivative(poly: Floats) -> Floats:
    if len(poly) == 1:
        return np.zeros(poly.shape)
    return poly[1:] * _counting(len(poly) - 1, poly.ndim)


def antiderivative(poly: Floats) -> Floats:
    """Return the polynomials of the integral from −1 to s."""
    result = np.zeros((len(poly) + 1, *poly.shape[1:]))
    np.divide(poly, _counting(len(poly), poly.ndim), out=result[1:])
    result[0] = -first_value(result)
    return result


def integral(poly: Floats) -> Floats:
    """Return the integral from −1 to 1: Σ 2 poly[k] / (k + 1), over even k."""
    return (poly[::2] * (2 / _counting(len(poly), poly.ndim)[::2])).sum(axis=0)


def first_value(poly: Floats) -> Floats:
    """Return the polynomials' values at s = −1."""
    return poly[::2].sum(axis=0) - poly[1::2].sum(axis=0)


def last_value(poly: Floats) -> Floats:
    """Return the polynomials' values at s = 1."""
    return poly.sum(axis=0)


def evaluate(poly: Floats, s: Floats) -> Floats:
    """Return the value of each polynomial at its own `s`, by Horner's rule."""
    value = poly[-1] + np.zeros(np.shape(s))
    for term in poly[-2::-1]:
        value *= s
        value += term
    return value


def powers(points: Floats, terms: int) -> Floats:
    """Return 1, s, s², … for each of the points s, as points × terms. It is a faster `numpy.vander`."""
    table = np.ones((terms, len(points)))
    for power in range(1, terms):
        np.multiply(table[power - 1], points, out=table[power])
    return table.T


def sample(poly: Floats, points: Floats) -> Floats:
    """Evaluate every polynomial at the same points, which turns (terms, ...) into (points, ...)."""
    return _along_first_axis(np.vander(points, len(poly), increasing=True), poly)


def restrict(poly: Floats, low: Floats, high: Floats) -> Floats:
    """Return the part of each polynomial from s = `low` to `high`, rescaled to span −1 ≤ s ≤ 1."""
    line = np.array([(low + high) / 2, (high - low) / 2])
    line = line.reshape(2, *[1] * (poly.ndim - line.ndim), *line.shape[1:])
    part = poly[-1:]
    for term in poly[-2::-1]:
        part = multiply(part, line)
        part[0] += term
    return part


def combine(weights: Floats, poly: Floats) -> Floats:
    """Sum the cases of `poly` (terms, cases, ...) with `weights` (sums, cases), into (terms, sums, ...)."""
    return matrices.combine(weights, poly.swapaxes(0, 1)).swapaxes(0, 1)


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Return the points and weights of Gauss-Legendre quadrature."""
    return legendre.leggauss(count)


@cache
def _to_legendre(count: int) -> Floats:
    """Return the matrix from values at Gauss points to Legendre coefficients c_k = (k + ½) ∫ p P_k ds."""
    points, weights = gauss(count)
    return (legendre.legvander(points, count - 1) * weights[:, None]).T * (np.arange(count)[:, None] + 0.5)


@cache
def _legendre_powers(count: int) -> Floats:
    """Return the matrix whose column k holds the power coefficients of the Legendre polynomial P_k."""
    powers = np.zeros((count, count))
    for degree in range(count):
        powers[: degree + 1, degree] = legendre.leg2poly(np.eye(degree + 1)[degree])
    return powers


def legendre_coefficients(values: Floats) -> Floats:
    """Return the Legendre coefficients of the polynomials through these values at the Gauss points.

    If the values sample a smooth function, the size of the last coefficients shows how well it is fitted.
    """
    return _along_first_axis(_to_legendre(len(values)), values)


def interpolate(values: Floats) -> Floats:
    """Return the polynomials through values at the Gauss points. A Legendre basis keeps rounding small."""
    return _along_first_axis(_legendre_powers(len(values)), legendre_coefficients(values))


def shorten(poly: Floats, negligible: float) -> Floats:
    """Lower the degree, by dropping the highest Legendre terms while none exceeds `negligible`."""
    to_legendre = legendre_coefficients(np.vander(gauss(len(poly))[0], len(poly), increasing=True))
    flat, needed = poly.reshape(len(poly), -1), len(poly)
    # A Legendre term depends only on the powers from its own upward.
    while (
        needed > 1 and np.abs(to_legendre[needed - 1, needed - 1 :] @ flat[needed - 1 :]).max() <= negligible
    ):
        needed -= 1
    return _along_first_axis(_legendre_powers(needed) @ to_legendre[:needed], poly)


def _along_first_axis(matrix: Floats, values: Floats) -> Floats:
    return (matrix @ values.reshape(len(values), -1)).reshape(len(matrix), *values.shape[1:])

"""Exact extremes along members, from the zeros of each curve's slope and the ends of its segments.

A *curve* is a quantity along the members, and a *segment* is a length of a member on which it is one
polynomial. A *column* is one such polynomial, and a *group* is a set of consecutive columns, usually a
member. A *sum* is a factored sum of curves, such as a load combination. A *search* is one set of sums whose
maximum is wanted in every group.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.members.segments import Segments
from solver.numerics import polynomials, roots
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import combine, first_largest

SIGNS = (1.0, -1.0)  # rows of every array of extremes: the maximum, then the minimum

_CANDIDATES_AT_ONCE = 40_000  # it bounds the memory where many combinations nearly tie
_SAMPLES = [np.linspace(-1, 1, count) for count in (1, 2, 5, 9)]  # for degree 0, 1, 2, and 3 or more
_VALUES_AT_ONCE = 400_000  # small enough to stay in the processor's cache


Sums = tuple[Floats, Floats]
"""Factored sums of curves: the curves as coefficients × rows × columns, and the factors as sums × rows."""


@dataclass(frozen=True, eq=False)
class Largest:
    """The largest value in each group of polynomials, and where it is. Each array is searches × groups."""

    value: Floats
    column: Ints  # the polynomial, which is usually a segment
    s: Floats  # the place on it, from −1 to 1
    row: Ints  # the row of factors, which is usually a combination


def member_extremes(segments: Segments, poly: Floats) -> tuple[Floats, Floats]:
    """Return the extremes of a curve in each member, and their distances from the member's start.

    `poly` is coefficients × … × segments; both results are 2 × … × members.
    """
    values, places = roots.extremes(poly.reshape(len(poly), -1))
    members, rows = len(segments.first) - 1, values.shape[1] // max(len(segments), 1)
    if not segments.uncut:
        owner = (segments.member + members * np.arange(rows)[:, None]).ravel()
        best = np.stack([first_largest(owner, sign * row) for sign, row in zip(SIGNS, values, strict=True)])
        values, places, segment = (
            np.take_along_axis(values, best, 1),
            np.take_along_axis(places, best, 1),
            best % len(segments),
        )
    else:
        segment = segments.member[None].repeat(rows, axis=0).ravel()
    shape = (2, *poly.shape[1:-1], members)
    return values.reshape(shape), segments.position(segment, places).reshape(shape)


def largest_of_sums(searches: Sequence[Sums], group: Ints) -> Largest:
    """Return each group's maximum over all its sums and columns, in each of several searches.

    `group` gives each column's group, such as a segment's member, counting up from 0. A few samples rule most
    sums out, and only the remaining candidates have their exact extremes found.
    """
    found = []
    for batch in _batches_of_candidates(searches, group):
        *numbers, sums = zip(*batch, strict=True)
        owner, column, row = map(np.concatenate, numbers)
        values, places = roots.extremes(np.hstack(polynomials.same_degree(sums)))
        best = _best_in_groups(owner, values[0], column, row)
        found.append((owner[best], values[0, best], column[best], places[0, best], row[best]))
    owner, value, column, s, row = map(np.concatenate, zip(*found, strict=True))
    best = _best_in_groups(owner, value, column, row).reshape(len(searches), -1)  # a group may span batches
    return Largest(value[best], column[best], s[best], row[best])


def _batches_of_candidates(
    searches: Sequence[Sums], group: Ints
) -> Iterator[list[tuple[Ints, Ints, Ints, Floats]]]:
    """Yield the sums that may govern, in batches that are as large as the memory allows.

    Each item of a batch holds the groups, the columns, the rows and the polynomials of some candidates. The
    groups are numbered on from one search to the next.
    """
    batch: list[tuple[Ints, Ints, Ints, Floats]] = []
    for number, (poly, factors) in enumerate(searches):
        if not (used := factors.any(axis=0)).all() and used.any():
            poly, factors = poly[:, used], factors[:, used]
        poly = polynomials.trim(poly)
        points = _SAMPLES[min(len(poly), 4) - 1]
        step = max(_VALUES_AT_ONCE // (len(points) * max(factors.shape)), 16)
        for first in range(0, len(group), step):
            if sum(len(item[0]) for item in batch) > _CANDIDATES_AT_ONCE:
                yield batch
                batch = []
            part = slice(first, first + step)
            column, row = _candidates(poly[..., part], factors, group[part], points)
            owner = number * (group[-1] + 1) + group[part][column]
            batch.append((owner, first + column, row, _sums(poly[..., part], factors, column, row)))
    yield batch


def _best_in_groups(group: Ints, values: Floats, column: Ints, row: Ints) -> Ints:
    """Return the index of each group's largest value. In a tie, the first row and column win."""
    order = np.lexsort((column, row, group))
    return order[first_largest(group[order], values[order])]


def _candidates(poly: Floats, factors: Floats, group: Ints, points: Floats) -> tuple[Ints, Ints]:
    """Return the columns and the sums that could hold their group's maximum.

    Between two samples a curve rises by at most curvature × spacing² / 8. A sum cannot govern if, with that
    rise added, it is still below the best sample in its group.
    """
    sampled = combine(factors, polynomials.sample(poly, points).swapaxes(0, 1)).max(axis=1)
    best_sum = sampled.argmax(axis=0)
    best_sample = sampled[best_sum, np.arange(len(group))]
    best = first_largest(group, best_sample)
    if len(poly) < 3:
        return best, best_sum[best]
    curvature = np.abs(polynomials.derivative(polynomials.derivative(poly))).sum(axis=0)
    sampled += np.abs(factors) @ (curvature * (points[1] - points[0]) ** 2 / 8)
    candidate = sampled > best_sample[best].repeat(
        np.diff(np.searchsorted(group, group[best]), append=len(group))
    )
    candidate[best_sum[best], best] = True
    row, column = np.divmod(np.flatnonzero(candidate), len(group))
    return column, row


def _sums(poly: Floats, factors: Floats, column: Ints, row: Ints) -> Floats:
    """Return the polynomial of the sum `row[k]` in the column `column[k]`, for each k."""
    if len(column) * len(poly[0]) > poly[0].shape[1] * len(factors):
        return polynomials.combine(factors, poly)[:, row, column]
    return np.einsum("trk,kr->tk", poly.take(column, axis=2), factors[row])

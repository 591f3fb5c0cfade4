"""Cholesky factorisation of wide, three-dimensional structures, whose band would be far too wide.

The unknowns are ordered by nested dissection (George, 1973): a plane cuts the structure in two, the nodes
on the cut are numbered after both halves, and each half is cut again. Each group of unknowns is then
eliminated from one dense matrix, its front (the multifrontal method; Liu, SIAM Review 34, 1992).
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.factorization import NotPositiveDefinite, Solve, inverse_permutation
from solver.numerics.matrices import run_starts

_UNCUT = 48  # a part with no more nodes than this is eliminated as one group
_LONG_RUNS = 30  # the mean length of consecutive rows from which copying them as slices is quicker


class _Front(NamedTuple):
    """One group's columns of the factor L: the inverse of their diagonal block, and the block below it."""

    own: slice
    later: Ints  # the rows of the block below
    inverse: Floats
    below: Floats


def dissect(points: Floats, pairs: Ints, last: Flags) -> Ints:
    """Return the index of each node's group, in the order of elimination. `points` are their coordinates.

    `pairs` (2 × links) lists the nodes that are joined. The nodes flagged as `last` are joined to too many
    others to fall on one side of any cut, so they form the last group.
    """
    group, side = np.zeros(len(points), dtype=np.intp), np.zeros(len(points), dtype=np.int8)
    count = 0

    def on_cut(nodes: Ints, links: Ints, axis: int) -> tuple[float, Flags, Ints]:
        """Cut the nodes at their median along one axis.

        Returns the cut's cost, which is low for a small cut between equal halves, flags for the nodes above
        the median, and the nodes on the cut.
        """
        along = points[nodes, axis]
        middle = np.partition(along, len(along) // 2)[len(along) // 2]
        upper = along >= middle if middle > along.min() else along > middle
        side[nodes] = upper
        crossing = links[:, side[links[0]] != side[links[1]]]
        cut = min((np.unique(crossing[side[crossing] == one]) for one in (1, 0)), key=len)
        balance = upper.sum() * (~upper).sum()
        return (len(cut) + 1) / balance if balance else np.inf, upper, cut

    def number(nodes: Ints, links: Ints) -> None:
        """Give group numbers to these nodes: first to each side of their cheapest cut, then to the cut."""
        nonlocal count
        if len(nodes) > _UNCUT:
            cuts = (on_cut(nodes, links, axis) for axis in range(points.shape[1]))
            cost, upper, cut = min(cuts, key=lambda found: found[0])
            if np.isfinite(cost):
                side[nodes] = upper
                side[cut] = -1
                halves = [
                    (nodes[side[nodes] == one], links[:, (side[links] == one).all(0)]) for one in (0, 1)
                ]
                for half in halves:
                    number(*half)
                nodes = cut
        group[nodes] = count
        count += 1

    number(np.flatnonzero(~last), pairs[:, ~last[pairs].any(axis=0)])
    group[last] = count
    return group


def factorize_fronts(matrix: sparse.sparray, group: Ints) -> Solve:
    """Factorise A = L Lᵀ, and return the function that solves A x = b. Raises NotPositiveDefinite.

    `group` holds the index of each unknown's group, and the groups are eliminated in ascending order.
    """
    order = np.argsort(group, kind="stable")
    place = inverse_permutation(order)
    entries = matrix.tocoo()
    rows, columns = place[entries.row], place[entries.col]
    kept = rows >= columns
    lower = sparse.csc_array((entries.data[kept], (rows[kept], columns[kept])), shape=matrix.shape)
    fronts = _eliminate(lower, np.append(run_starts(group[order]), len(order)))

    def solve(loads: Floats) -> Floats:
        x = loads[order]
        for own, later, inverse, below in fronts:  # L y = b
            x[own] = inverse @ x[own]
            x[later] -= below @ x[own]
        for own, later, inverse, below in reversed(fronts):  # Lᵀ x = y
            x[own] = inverse.T @ (x[own] - below.T @ x[later])
        return x[place]

    return solve


def _eliminate(lower: sparse.csc_array, bounds: Ints) -> list[_Front]:
    """Eliminate each group from its front, and hand the rest of the front on to a later group.

    With the front split into the group's own unknowns (1) and the later ones that it touches (2),

        F₁₁ = L₁₁ L₁₁ᵀ,     L₂₁ = F₂₁ L₁₁⁻ᵀ,     and the rest is F₂₂ − L₂₁ L₂₁ᵀ.

    Only the lower triangle of each is formed.

    `lower` is the matrix's lower triangle. `bounds` lists the index of each group's first unknown, and then
    the number of unknowns.
    """
    fronts, position = [], np.zeros(lower.shape[0], dtype=np.intp)
    handed_on: dict[int, list[tuple[Ints, Floats]]] = defaultdict(list)
    for number, (first, stop) in enumerate(zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True)):
        stored, size = slice(lower.indptr[first], lower.indptr[stop]), stop - first
        received = handed_on.pop(number, [])
        touched = np.concatenate([lower.indices[stored], *(rows for rows, _ in received)])
        touched = np.sort(touched[touched >= stop])
        later = touched[run_starts(touched)] if len(touched) else touched
        position[first:stop], position[later] = np.arange(size), size + np.arange(len(later))
        front = np.zeros((size + len(later),) * 2, order="F")
        columns = np.arange(size).repeat(np.diff(lower.indptr[first : stop + 1]))
        front[position[lower.indices[stored]], columns] = lower.data[stored]
        for rows, rest in received:
            _add_lower(front, position[rows], rest)

        factor, failed = lapack.dpotrf(front[:size, :size], lower=1)
        if failed:
            raise NotPositiveDefinite
        inverse, below = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0], np.zeros((0, size))
        if len(later):
            below = blas.dtrmm(1.0, inverse, front[size:, :size], side=1, lower=1, trans_a=1)
            rest = blas.dsyrk(-1.0, below, 1.0, front[size:, size:], lower=1)
            handed_on[int(bounds.searchsorted(later[0], "right")) - 1].append((later, rest))
        fronts.append(_Front(slice(first, stop), later, inverse, below))
    return fronts


def _add_lower(front: Floats, rows: Ints, part: Floats) -> None:
    """Add the lower triangle of `part` to the front, in the rows and columns `rows`, which ascend."""
    starts = np.append(run_starts(rows - np.arange(len(rows))), len(rows)).tolist()
    runs = [(slice(a, b), slice(rows[a], rows[a] + b - a)) for a, b in pairwise(starts)]
    for number, (columns, to_columns) in enumerate(runs):
        if len(rows) < _LONG_RUNS * len(starts):
            front[rows[columns.start :], to_columns] += part[columns.start :, columns]
        else:
            for source, target in runs[number:]:
                front[target, to_columns] += part[source, columns]

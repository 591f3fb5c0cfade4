"""Factorise a sparse, symmetric, positive definite matrix: as a band if it is narrow, else by SuperLU."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import Entries, totals

Solve = Callable[[Floats], Floats]
"""A function that solves A x = b. Here b is a vector, or a matrix with a right-hand side in each column."""

# Past either limit, the general sparse solver is used.
_MAX_BAND_WIDTH = 450
_MAX_BAND_ENTRIES = 60_000_000
_TOO_QUICK_TO_REORDER = 1_000_000  # equations × width², about the operations of a factorisation


class NotPositiveDefinite(ArithmeticError):
    """The matrix is singular or indefinite, as far as floating point can tell."""


def factorize(matrix: sparse.sparray) -> Solve:
    """Factorise a symmetric matrix, and return its solver. Raises NotPositiveDefinite."""
    entries = Entries.of(matrix.tocsr())
    return factorize_triangle(entries.where(entries.row >= entries.column), matrix.shape[0])


def factorize_triangle(entries: Entries, size: int) -> Solve:
    """Factorise a symmetric matrix from `entries` that give either of A[i, j] and A[j, i], but not both.

    Where it pays, the equations are renumbered for a narrow band (reverse Cuthill-McKee).
    """
    rows, columns, values = entries
    order: Ints = np.arange(size)
    if size * int(np.abs(rows - columns).max(initial=0)) ** 2 > _TOO_QUICK_TO_REORDER:
        both_ways = np.append(rows, columns), np.append(columns, rows)
        graph = sparse.csr_array((np.ones(2 * len(rows), dtype=bool), both_ways), shape=(size, size))
        order = reverse_cuthill_mckee(graph, symmetric_mode=True)
    place = inverse_permutation(order)
    rows, columns = place[rows], place[columns]
    band = Band(size, int(np.abs(rows - columns).max(initial=0)) + 1)
    solve = band.factorize(band.slots(rows, columns), values)
    return lambda loads: solve(loads[order])[place]


class Band(NamedTuple):
    """The storage of a symmetric matrix A by its lowest diagonals, in one flat array, as LAPACK takes it.

    The lower triangle is stored column by column, so A[row, column] has the index, or *slot*,

        column × width + (row − column)        for row ≥ column.

    A matrix is given as values and their slots. Values that share a slot add up.
    """

    size: int  # the number of equations
    width: int  # the number of diagonals, the main one included

    def slots(self, rows: Ints, columns: Ints) -> Ints:
        """Return the slots of entries on either side of the diagonal.

        A row or column index equal to `size` marks an entry to drop. It gets a spare slot past the end.
        """
        slots, lower_row = np.minimum(rows, columns), np.maximum(rows, columns)
        slots *= self.width - 1
        slots += lower_row
        slots[lower_row == self.size] = self.size * self.width
        return slots

    def repeated(self, slots: Ints, count: int) -> tuple["Band", Ints]:
        """Return the band and the slots of a block-diagonal matrix, whose `count` blocks have these slots."""
        end = self.size * self.width
        shifted = slots + end * np.arange(count)[:, None]
        shifted[:, slots == end] = end * count  # the spare slot is past the last block
        return Band(count * self.size, self.width), shifted.ravel()

    def factorize(self, slots: Ints, values: Floats) -> Solve:
        """Factorise A = L Lᵀ (Cholesky), and return its solver. Raises NotPositiveDefinite."""
        size, width = self
        if size == 0:
            return np.copy
        if width > _MAX_BAND_WIDTH or width * size > _MAX_BAND_ENTRIES:
            return _factorize_sparse(self.matrix(slots, values))
        band = totals(slots, values, size * width + 1)[:-1].reshape(size, width).T
        factor, failure = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        if failure:
            raise NotPositiveDefinite
        return lambda loads: lapack.dpbtrs(factor, loads, lower=1)[0] if loads.size else loads.copy()

    def matrix(self, slots: Ints, values: Floats) -> sparse.csc_array:
        """Return the whole symmetric matrix A."""
        kept = slots < self.size * self.width
        columns, below_diagonal = np.divmod(slots[kept], self.width)
        lower = sparse.csc_array((values[kept], (columns + below_diagonal, columns)), shape=(self.size,) * 2)
        return (lower + sparse.tril(lower, -1).T).tocsc()


def _factorize_sparse(matrix: sparse.csc_array) -> Solve:
    """Factorise with SuperLU, pivoting on the diagonal. A is positive definite if every pivot is positive."""
    try:
        factors = splu(
            matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError as error:
        raise NotPositiveDefinite from error
    if (factors.perm_r != factors.perm_c).any() or not (factors.U.diagonal() > 0).all():
        raise NotPositiveDefinite
    return factors.solve


def forward_substitution(lower: sparse.sparray) -> Solve:
    """Return the function that solves a lower triangular system, as one Gauss-Seidel sweep does."""
    if lower.shape[0] == 0:
        return np.copy
    return splu(lower.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1).solve


def inverse_permutation(order: Ints) -> Ints:
    """Return the position of each item in `order`, so that place[order[i]] = i."""
    place = np.empty(len(order), dtype=np.intp)
    place[order] = np.arange(len(order))
    return place

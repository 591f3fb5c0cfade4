"""Factorise a sparse, symmetric, positive definite matrix: banded where that pays, else general sparse."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from solver.arrays import Floats, Ints

Solve = Callable[[Floats], Floats]
"""Takes a vector, or a matrix with one right-hand side a column."""

_WIDEST_BAND = 450
_LARGEST_BAND = 60_000_000  # entries
_TOO_SMALL_TO_REORDER = 64


class NotDefinite(ArithmeticError):
    """The matrix is singular or indefinite, as far as floating point can tell."""


def factorize(matrix: sparse.sparray) -> Solve:
    size = matrix.shape[0]
    entries = matrix.tocoo()
    rows, columns = entries.coords
    if size <= _TOO_SMALL_TO_REORDER:
        return factorize_entries(rows, columns, entries.data, size)
    order = reverse_cuthill_mckee(matrix.tocsr(), symmetric_mode=True)
    place = inverse_permutation(order)
    solve = factorize_entries(place[rows], place[columns], entries.data, size)
    return lambda loads: solve(loads[order])[place]


def factorize_entries(rows: Ints, columns: Ints, values: Floats, size: int) -> Solve:
    """For a matrix that is already well numbered. Entries add up; those above the diagonal are not read."""
    lower = np.flatnonzero(rows >= columns)
    return factorize_lower(rows[lower], columns[lower], values[lower], size)


def factorize_lower(rows: Ints, columns: Ints, values: Floats, size: int) -> Solve:
    if size == 0:
        return np.copy
    below = rows - columns
    width = int(below.max(initial=0)) + 1
    if width > _WIDEST_BAND or width * size > _LARGEST_BAND:
        return _general(mirrored(rows, columns, values, size))
    band = np.bincount(columns * np.int64(width) + below, values, size * width).reshape(size, width).T
    factor, failure = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
    if failure:
        raise NotDefinite
    return lambda loads: lapack.dpbtrs(factor, loads, lower=1)[0] if loads.size else loads.copy()


def mirrored(rows: Ints, columns: Ints, values: Floats, size: int) -> sparse.csc_array:
    """The whole matrix from the entries on and below its diagonal."""
    lower = sparse.csc_array((values, (rows, columns)), shape=(size, size))
    return (lower + sparse.tril(lower, -1).T).tocsc()


def _general(matrix: sparse.csc_array) -> Solve:
    try:
        factors = splu(
            matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError as error:
        raise NotDefinite from error
    if (factors.perm_r != factors.perm_c).any() or not (factors.U.diagonal() > 0).all():
        raise NotDefinite
    return factors.solve


def forward_substitution(lower: sparse.sparray) -> Solve:
    """Solve a lower triangular system row by row, each row using the newest values: one sweep."""
    if lower.shape[0] == 0:
        return np.copy
    return splu(lower.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1).solve


def inverse_permutation(order: Ints) -> Ints:
    place = np.empty(len(order), dtype=np.intp)
    place[order] = np.arange(len(order))
    return place

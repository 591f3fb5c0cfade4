"""Pick independent columns of a sparse matrix, in time proportional to its size if it is long and narrow.

This is a frontal, rank-revealing QR factorisation. The front is a small dense matrix that takes in rows as
it moves along. Once no later row touches a column, a QR step with column pivoting decides whether that
column is independent of those already taken. For QR with column pivoting, see Golub and Van Loan,
Matrix Computations.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from solver.numerics.arrays import Floats, Ints
from solver.numerics.factorization import inverse_permutation

_COLUMNS_PER_STEP = 64  # the number of columns that one QR step decides on
_DENSE_COLUMN = 150  # a column in more rows than this would ruin the ordering, so it goes last
_PIVOT_THRESHOLD = 0.35  # a pivot below this fraction of its row is delayed, or errors would grow
_MAX_DELAYED = 300  # the most pivots that may be delayed, so that the front stays small
_NEGLIGIBLE_ROW = 1e-6  # a row of the front that is below this fraction of the tolerance is dropped


def independent_columns(matrix: sparse.sparray, tolerance: float) -> Ints:
    """Return the indices of a largest set of independent columns, in ascending order.

    Entries should be about 1 or less. A column is dependent if its part orthogonal to the columns already
    taken is no longer than `tolerance`. Where there is a choice, larger columns are preferred.
    """
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.eliminate_zeros()
    matrix = matrix[np.diff(matrix.indptr) > 0]
    if not matrix.shape[0]:
        return np.empty(0, dtype=np.intp)
    order = _column_order(matrix)
    matrix = matrix[:, order]
    leading = np.minimum.reduceat(matrix.indices, matrix.indptr[:-1])
    by_leading = np.argsort(leading, kind="stable")
    matrix, leading = matrix[by_leading], leading[by_leading]

    front: Floats = np.empty((0, 0))
    columns: Ints = np.empty(0, dtype=np.intp)
    taken, done = [], 0
    for limit in range(_COLUMNS_PER_STEP, len(order) + _COLUMNS_PER_STEP, _COLUMNS_PER_STEP):
        reached = int(np.searchsorted(leading, limit))
        front, columns = _extend(front, columns, matrix, done, reached)
        done = reached
        chosen, front, columns = _eliminate(front, columns, limit, tolerance)
        taken.append(chosen)
    return np.sort(order[np.concatenate(taken)])


def spanning_rows(matrix: sparse.csr_array, tolerance: float) -> Ints:
    """Return the indices of rows that form a square, nonsingular matrix. The columns must be independent."""
    dense = np.bincount(matrix.indices, minlength=matrix.shape[1]) > _DENSE_COLUMN
    ordinary = matrix[:, ~dense]
    chosen = independent_columns(ordinary.T, tolerance)
    if not dense.any():
        return chosen
    # A dense column would fill the front, so its row is picked afterwards, from the Schur complement.
    remainder = matrix[:, dense].toarray()
    if len(chosen):
        remainder -= ordinary @ splu(ordinary[chosen].tocsc()).solve(remainder[chosen])
    _, pivots = linalg.qr(remainder.T, mode="r", pivoting=True)
    return np.sort(np.append(chosen, pivots[: remainder.shape[1]]))


def _column_order(matrix: sparse.csr_array) -> Ints:
    """Return the non-empty columns in an order that keeps the front small (reverse Cuthill-McKee)."""
    rows_of_column = np.bincount(matrix.indices, minlength=matrix.shape[1])
    used = np.flatnonzero(rows_of_column)
    ordinary, dense = used[rows_of_column[used] <= _DENSE_COLUMN], used[rows_of_column[used] > _DENSE_COLUMN]
    if len(ordinary) <= _COLUMNS_PER_STEP:
        return used
    pattern = matrix[:, ordinary].astype(bool)
    # Rows and columns as one graph: a long row then costs its length, not its length squared.
    graph = sparse.block_array([[None, pattern.T], [pattern, None]], format="csr")
    place = inverse_permutation(reverse_cuthill_mckee(graph, symmetric_mode=True))
    return np.concatenate([ordinary[np.argsort(place[: len(ordinary)])], dense])


def _extend(
    front: Floats, columns: Ints, matrix: sparse.csr_array, first: int, last: int
) -> tuple[Floats, Ints]:
    """Add the matrix's rows from `first` up to `last` to the front. Return the front and its columns.

    A tall front is replaced by its triangular factor R, whose columns depend on each other in the same way.
    """
    entries = slice(matrix.indptr[first], matrix.indptr[last])
    wider = np.union1d(columns, matrix.indices[entries])
    grown = np.zeros((len(front) + last - first, len(wider)))
    grown[: len(front), np.searchsorted(wider, columns)] = front
    rows = np.repeat(np.arange(len(front), len(grown)), np.diff(matrix.indptr[first : last + 1]))
    grown[rows, np.searchsorted(wider, matrix.indices[entries])] = matrix.data[entries]
    if len(grown) > 2 * len(wider) > 0:
        return linalg.qr(grown, mode="r", check_finite=False)[0][: len(wider)], wider
    return grown, wider


def _eliminate(front: Floats, columns: Ints, limit: int, tolerance: float) -> tuple[Ints, Floats, Ints]:
    """Pick the independent columns before `limit`. Return them, the remaining front and its columns."""
    ready = int(np.searchsorted(columns, limit))
    if not ready or not len(front):
        return columns[:0], front[:, ready:], columns[ready:]
    orthogonal, upper, pivots = linalg.qr(front[:, :ready], pivoting=True, check_finite=False)
    rest = orthogonal.T @ front[:, ready:]
    pivot_size = np.abs(upper.diagonal())
    rank = int((pivot_size > tolerance).sum())
    largest_in_row = np.minimum(np.abs(rest[:rank]).max(axis=1, initial=0.0), 1.0)
    weak = np.flatnonzero(pivot_size[:rank] < _PIVOT_THRESHOLD * largest_in_row)
    count = max(int(weak[0]), rank - _MAX_DELAYED) if len(weak) else rank
    remaining = np.hstack([upper[count:, count:rank], rest[count:]])
    remaining = remaining[np.abs(remaining).max(axis=1, initial=0.0) > _NEGLIGIBLE_ROW * tolerance]
    return columns[pivots[:count]], remaining, np.concatenate([columns[pivots[count:rank]], columns[ready:]])

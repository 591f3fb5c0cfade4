"""Building sparse matrices, and applying them to arrays that have one row for each load case.

"Blocks" are small dense matrices, one for each member: an array (members, rows, columns).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solver.numerics.arrays import Flags, Floats, Ints

_TIE = 1e-13  # values that differ by less than this, relatively, are equal
_SHORT_ROW = 1000  # rows with fewer values than this are summed faster all at once than one by one


class Entries(NamedTuple):
    """The entries of a sparse matrix, as plain arrays. Entries in the same place add up.

    Each step with scipy's matrices has a fixed cost, which on a small frame far outweighs the arithmetic.
    """

    row: Ints
    column: Ints
    value: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Entries":
        return cls(row_numbers(matrix), matrix.indices, matrix.data)

    def where(self, chosen: Flags) -> "Entries":
        kept = chosen.nonzero()[0]
        return Entries(self.row[kept], self.column[kept], self.value[kept])

    def summed(self) -> "Entries":
        """Return the entries with duplicates added together, in order of row and then of column."""
        place = self.row * (int(self.column.max(initial=0)) + 1) + self.column
        order = place.argsort(kind="stable")
        starts = run_starts(place[order])
        first = order[starts]
        return Entries(self.row[first], self.column[first], np.add.reduceat(self.value[order], starts))


def apply(matrix: sparse.sparray, cases: Floats) -> Floats:
    """Return the matrix times each row of `cases`, flattened to a vector, as (cases, the matrix's rows)."""
    return (matrix @ cases.reshape(len(cases), -1).T).T


def members_last(blocks: Floats) -> Floats:
    """View blocks (..., members, i, j) as (..., i, j, members), the layout that is fastest to sum over."""
    return blocks.swapaxes(-3, -1).swapaxes(-3, -2)


def apply_blocks(blocks: Floats, cases: Floats) -> Floats:
    """Multiply each member's vector by its block (i, j): from (..., members, j) to (..., members, i)."""
    vectors = np.ascontiguousarray(cases.swapaxes(-1, -2))
    return np.einsum("...ijm,...jm->...im", members_last(blocks), vectors).swapaxes(-1, -2)


def multiply_blocks(left: Floats, right: Floats) -> Floats:
    """Return the matrix product left @ right for each member. The layout of `zero_blocks` is fastest."""
    product = np.einsum("...ijm,...jkm->...ikm", members_last(left), members_last(right))
    return product.swapaxes(-3, -1).swapaxes(-2, -1)


def zero_blocks(count: int, *shape: int) -> Floats:
    """Return zeros of the shape (count, *shape), stored with the members adjacent in memory for speed."""
    return np.zeros((*shape, count)).transpose(-1, *range(len(shape)))


def combine(weights: Floats, rows: Floats) -> Floats:
    """Return one weighted sum of `rows` for each row of `weights`."""
    if np.count_nonzero(weights) < weights.size and not (used := weights.any(axis=0)).all():
        weights, rows = weights[:, used], rows[used]
    width = math.prod(rows.shape[1:])
    return (weights @ rows.reshape(len(rows), width)).reshape(len(weights), *rows.shape[1:])


def block_rows(blocks: Floats, columns: Ints, width: int) -> sparse.csr_array:
    """Stack the blocks, one below another, into a sparse matrix that has `width` columns.

    Row m of `columns` lists the columns of the matrix in which the columns of block m go.
    """
    count, height, size = blocks.shape
    indices = np.repeat(columns.astype(np.int32), height, axis=0).ravel()
    starts = np.arange(0, blocks.size + 1, size, dtype=np.int32)
    return sparse.csr_array((blocks.flatten(), indices, starts), shape=(count * height, width))


def block_diagonal(blocks: Floats) -> sparse.csr_array:
    """Return the sparse matrix that has these square blocks along its diagonal."""
    count, size, _ = blocks.shape
    matrix = block_rows(blocks, np.arange(count * size).reshape(count, size), count * size)
    matrix.eliminate_zeros()
    return matrix


def selection_matrix(source: Ints, width: int, weights: Floats | None = None) -> sparse.csr_array:
    """Return the matrix whose row i picks entry `source[i]` of a vector, or nothing if that is negative.

    The vector has `width` entries. With `weights`, row i also multiplies its entry by `weights[i]`.
    """
    used = source >= 0
    starts = np.concatenate([[0], used.cumsum()])
    values = np.ones(starts[-1]) if weights is None else weights[used]
    return sparse.csr_array((values, source[used], starts), shape=(len(source), width))


def incidence(owner: Ints, count: int, weights: Floats | None = None) -> sparse.csr_array:
    """Return the matrix (count × items) that adds item i, times its weight, into entry `owner[i]`."""
    values = np.ones(len(owner)) if weights is None else weights
    return sparse.csr_array((values, (owner, np.arange(len(owner)))), shape=(count, len(owner)))


def diagonal(values: Floats) -> sparse.csr_array:
    """Return the sparse diagonal matrix of these values. Zeros are not stored."""
    return selection_matrix(np.where(values != 0, np.arange(len(values)), -1), len(values), values)


def row_numbers(matrix: sparse.csr_array) -> Ints:
    """Return the row of each stored entry, in the order of `matrix.data`."""
    return np.arange(matrix.shape[0]).repeat(matrix.indptr[1:] - matrix.indptr[:-1])


def with_values(matrix: sparse.csr_array, values: Floats) -> sparse.csr_array:
    """Return a matrix of the same pattern, with `values` in place of its data. Zeros are not stored."""
    kept = values != 0
    starts = np.concatenate([[0], kept.cumsum()])[matrix.indptr].astype(matrix.indptr.dtype)
    return sparse.csr_array((values[kept], matrix.indices[kept], starts), shape=matrix.shape)


def without_noise(matrix: sparse.sparray, floor: float) -> sparse.csr_array:
    """Drop the entries no larger than `floor` in magnitude. A CSR matrix is changed in place."""
    matrix = matrix.tocsr()
    matrix.data[np.abs(matrix.data) <= floor] = 0.0
    matrix.eliminate_zeros()
    return matrix


def sum_by_case(case: Ints, place: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    """Add each row of `values` into [case, place] of an array of zeros. `shape` is (cases, places)."""
    totals = np.zeros((shape[0] * shape[1], *values.shape[1:]))
    if len(values):
        np.add.at(totals, case * shape[1] + place, values)
    return totals.reshape(*shape, *values.shape[1:])


def totals(place: Ints, values: Floats, size: int) -> Floats:
    """Add each of `values` into its `place` in a vector of `size` zeros."""
    return np.bincount(place, values, size).astype(float, copy=False)


def greatest(place: Ints, values: NDArray[Any], size: int, initial: float = -np.inf) -> NDArray[Any]:
    """Return a vector of `size` entries: entry k is the greatest of the `values` whose `place` is k.

    No entry is less than `initial`.
    """
    found = np.full(size, initial, dtype=np.result_type(values, initial))
    np.maximum.at(found, place, values.astype(found.dtype, copy=False))  # mixed types are far slower
    return found


def least(place: Ints, values: NDArray[Any], size: int) -> Floats:
    """Return `size` entries: entry k is the least of the `values` whose `place` is k, or else infinity."""
    return -greatest(place, -values, size)


def flags_at(places: Ints, size: int) -> Flags:
    """Return `size` flags, of which those at these `places` are set."""
    flags = np.zeros(size, dtype=bool)
    flags[places] = True
    return flags


def totals_by_row(place: Ints, rows: Floats, size: int) -> Floats:
    """Apply `totals` to each row of an array (rows, len(place)), which gives (rows, size)."""
    if len(rows) > 1 and len(place) < _SHORT_ROW:
        places = place + size * np.arange(len(rows))[:, None]
        return totals(places.ravel(), rows.ravel(), size * len(rows)).reshape(-1, size)
    sums = np.empty((len(rows), size))
    for number in range(len(rows)):
        sums[number] = np.bincount(place, rows[number], size)
    return sums


def largest_by_row(values: Floats) -> Floats:
    """Return the largest magnitude in each row of an array (rows, ...), or 0 if the rows are empty."""
    return np.abs(values).max(axis=tuple(range(1, values.ndim)), initial=0.0)


def ranges(starts: Ints, counts: Ints) -> Ints:
    """Return `arange(start, start + count)` for each of `starts` and `counts`, joined into one array."""
    return np.arange(counts.sum()) + (starts - (counts.cumsum() - counts)).repeat(counts)


def median(values: Floats) -> float:
    """Return the median. On a few values, this is about ten times as fast as `numpy.median`."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def run_starts(values: Ints) -> Ints:
    """Return the index at which each run of consecutive equal values starts."""
    starts = np.empty(len(values), dtype=bool)
    starts[:1], starts[1:] = True, values[1:] != values[:-1]
    return starts.nonzero()[0]


def first_largest(group: Ints, values: Floats) -> Ints:
    """Return the index of the largest value in each run of equal `group`. In a tie, the first is taken."""
    starts = run_starts(group)
    if len(starts) == len(group):
        return starts
    lengths = np.concatenate([starts[1:], [len(group)]]) - starts
    peak = np.maximum.reduceat(values, starts)
    largest = values >= (peak - _TIE * np.abs(peak)).repeat(lengths)
    return np.minimum.reduceat(np.where(largest, np.arange(len(group)), len(group)), starts)


def first_of_largest(values: Floats) -> int:
    """Return the index of the largest value, or of the first of several that are equal within rounding."""
    peak = values.max()
    return int((values >= peak - _TIE * abs(peak)).argmax())

"""Cholesky factorisation of many small matrices at once, which is faster than one LAPACK call for each."""

import numpy as np

from solver.numerics.arrays import Flags, Floats


def _cholesky(matrices: Floats) -> tuple[Floats, Flags]:
    """Return the factors L of A = L Lᵀ, as (n, n, matrices), and flag the positive definite matrices.

    If a matrix is not positive definite, its factor has columns of the identity from the first pivot that is
    not positive, so that all values stay finite.
    """
    lower = matrices.transpose(1, 2, 0).copy()
    definite = np.ones(len(matrices), dtype=bool)
    for k in range(len(lower)):
        lower[k:, k] -= np.einsum("ijm,jm->im", lower[k:, :k], lower[k, :k])
        definite &= lower[k, k] > 0
        lower[k:, k] *= definite / np.sqrt(np.where(definite, lower[k, k], 1.0))
        lower[k, k] += ~definite
    return lower, definite


def _forward(lower: Floats, values: Floats) -> Floats:
    """Solve L x = values by forward substitution, in place. `values` is (n, right-hand sides, matrices)."""
    for k in range(len(lower)):
        values[k] -= np.einsum("jm,jcm->cm", lower[k, :k], values[:k])
        values[k] /= lower[k, k]
    return values


def solve_definite(matrices: Floats, loads: Floats) -> tuple[Floats, Flags]:
    """Solve A x = b, where `matrices` is (count, n, n) and `loads` is (count, n, right-hand sides).

    Also returns which matrices are positive definite. The solutions of the others mean nothing.
    """
    lower, definite = _cholesky(matrices)
    halfway = _forward(lower, loads.transpose(1, 2, 0).copy())
    upper_reversed = lower.transpose(1, 0, 2)[::-1, ::-1]
    solution = _forward(upper_reversed, halfway[::-1])[::-1]  # back substitution is forward, in reverse order
    return np.ascontiguousarray(solution.transpose(2, 0, 1)), definite


def orthonormal(fields: Floats, products: Floats) -> Floats:
    """Make the columns of F orthonormal: F L⁻ᵀ, where L Lᵀ is the matrix of their inner `products`.

    This is Gram-Schmidt by Cholesky. `fields` is F, (count, rows, n), and `products` is (count, n, n).
    """
    lower, definite = _cholesky(products)
    if not definite.all():
        raise np.linalg.LinAlgError("The products are not positive definite.")
    return _forward(lower, fields.transpose(2, 1, 0).copy()).transpose(2, 1, 0)

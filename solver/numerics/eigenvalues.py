"""The largest eigenvalues of a symmetric operator."""

from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from solver.numerics.arrays import Floats

_DENSE_UP_TO = 200  # up to this size, the whole matrix is formed and solved
_TOLERANCE = 1e-8  # ARPACK's tolerance for the eigenpairs that are returned
_ROUGH_TOLERANCE = 1e-3  # ARPACK's tolerance for a first look at whether an eigenvalue was missed
_SHIFT = 1e-6  # added to the normalised operator, so that zero eigenvalues pass ARPACK's relative test
_MAX_RESTARTS = 600
_ZERO = 1e-9  # an eigenvalue below this fraction of the operator's magnitude counts as zero
_DISTINCT = 1e-7  # two eigenvalues closer than this, relatively, count as equal


class NoConvergence(ArithmeticError):
    """The Lanczos iteration did not converge."""


def largest_eigenpairs(
    operator: Callable[[Floats], Floats], size: int, count: int
) -> tuple[Floats, Floats, float]:
    """Find the `count` largest eigenvalues of A x = λ x by the implicitly restarted Lanczos method.

    `operator` applies A to each row of an array (vectors, size). Returns the eigenvalues in descending
    order, their vectors as rows, and an estimate of the largest |λ|.

    The method is described in Lehoucq, Sorensen and Yang, ARPACK Users' Guide.
    """
    if size == 0:
        return np.empty(0), np.empty((0, 0)), 0.0
    if size <= max(_DENSE_UP_TO, 4 * count):
        matrix = operator(np.eye(size))
        values, vectors = linalg.eigh((matrix + matrix.T) / 2, check_finite=False)
        return values[::-1][:count], vectors.T[::-1][:count], float(np.abs(values).max())
    random = np.random.default_rng(0)
    start = operator(random.standard_normal((1, size)))
    if not start.any():
        return np.empty(0), np.empty((0, size)), 0.0
    magnitude = float(np.linalg.norm(operator(start)) / np.linalg.norm(start))

    def search(known: Floats, wanted: int, start: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Return the `wanted` largest eigenpairs that are orthogonal to the `known` vectors (deflation)."""

        def apply(vector: Floats) -> Floats:
            image = operator(vector.reshape(1, -1))[0] / magnitude + _SHIFT * vector
            return image - (known @ image) @ known if len(known) else image

        wrapped = LinearOperator((size, size), apply, dtype=float)
        try:
            values, vectors = eigsh(
                wrapped, wanted, which="LA", v0=start, tol=tolerance, maxiter=_MAX_RESTARTS
            )
        except ArpackError as error:
            raise NoConvergence from error
        return (values - _SHIFT) * magnitude, np.ascontiguousarray(vectors.T)

    values, vectors = search(np.empty((0, size)), count, start[0], _TOLERANCE)
    # One starting vector finds only one vector of a repeated eigenvalue, so look again for any others.
    while count > 1:
        smallest_wanted = max(np.sort(values)[-count], _ZERO * magnitude)
        rough, guess = search(vectors, 1, random.standard_normal(size), _ROUGH_TOLERANCE)
        if rough[0] < smallest_wanted * (1 - 2 * _ROUGH_TOLERANCE):
            break
        value, vector = search(vectors, 1, guess[0], _TOLERANCE)
        if value[0] <= smallest_wanted * (1 + _DISTINCT):
            break
        values, vectors = np.append(values, value), np.vstack([vectors, vector])
    order = np.argsort(-values)[:count]
    return values[order], vectors[order], magnitude

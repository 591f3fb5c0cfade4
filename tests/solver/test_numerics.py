"""The shared numerical tools, against dense linear algebra."""

import numpy as np
import pytest

from solver.numerics.factorization import Band
from solver.numerics.iterative_refinement import Estimate, refine


def test_refinement_removes_the_error_of_a_matrix_that_is_only_near():
    stiffness, loads = np.array([[4.0, 1.0], [1.0, 3.0]]), np.array([1.0, 2.0])

    def correct(estimate):
        step = np.linalg.solve(stiffness + 0.1 * np.eye(2), estimate.unbalance)
        return stiffness @ step, step

    start = Estimate(lambda forces, _: loads - forces, np.zeros(2), np.zeros(2))
    found = refine(start, correct, 50, lambda estimate, *_: np.abs(estimate.unbalance).max() < 1e-13)
    assert found.unknowns == pytest.approx([1 / 11, 7 / 11], abs=1e-12)
    assert 1 < found.passes < 50


def test_the_band_adds_up_entries_on_either_side_and_drops_the_spare_equation():
    rows, columns = np.array([0, 0, 1, 0, 1, 2, 2, 3]), np.array([0, 0, 0, 1, 1, 2, 3, 3])
    values = np.array([2.0, 3.0, -1.0, -1.0, 4.0, 6.0, 99.0, 99.0])
    dense, band = np.array([[5.0, -2.0, 0.0], [-2.0, 4.0, 0.0], [0.0, 0.0, 6.0]]), Band(size=3, width=2)
    slots, loads = band.slots(rows, columns), np.array([1.0, 2.0, 3.0])
    assert band.matrix(slots, values).toarray() == pytest.approx(dense)
    assert band.factorize(slots, values)(loads) == pytest.approx(np.linalg.solve(dense, loads))

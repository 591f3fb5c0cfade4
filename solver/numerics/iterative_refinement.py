"""Iterative refinement: solve again for whatever load is still out of balance, until none is.

With K for the stiffness matrix, u for the unknowns and q for the member forces, each pass is

    r = the loads, less what q resists        K δu = r        u ← u + δu        q ← q + δq

where δq are the forces that δu causes. The first pass is the ordinary solution. The later ones remove its
rounding error, and the effect of any difference between K and the matrix that was factorised. The forces are
added up and not worked out afresh from u, so that a very stiff member keeps its force even though its
deformation is lost in the rounding of u. See Golub and Van Loan, Matrix Computations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from solver.numerics.arrays import Floats


@dataclass(eq=False)
class Estimate:
    """The forces q and the unknowns u after some number of passes of iterative refinement."""

    find_unbalance: Callable[[Floats, Floats], Floats]  # it returns r, given q and u
    forces: Floats  # q
    unknowns: Floats  # u
    passes: int = 0

    @cached_property
    def unbalance(self) -> Floats:
        """The loads r that are out of balance. They are computed only when they are asked for."""
        return self.find_unbalance(self.forces, self.unknowns)


def refine(
    estimate: Estimate,
    correct: Callable[[Estimate], tuple[Floats, Floats]],
    max_passes: int,
    is_settled: Callable[[Estimate, Floats, Floats], object] | None = None,
) -> Estimate:
    """Return the `estimate` after `max_passes` passes, or as soon as `is_settled` returns true.

    `correct` returns the δq and δu for an estimate. `is_settled` is given the new estimate, δq and δu.
    """
    for passes in range(1, max_passes + 1):
        change, step = correct(estimate)
        estimate = Estimate(
            estimate.find_unbalance, estimate.forces + change, estimate.unknowns + step, passes
        )
        if is_settled is not None and is_settled(estimate, change, step):
            break
    return estimate

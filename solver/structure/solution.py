"""The solution that every method of analysis returns."""

from dataclasses import dataclass, field

from solver.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """A method's results for each load case. Moments and rotations are counterclockwise."""

    end_forces: Floats  # cases × members × 6, local, acting on the member
    displacements: Floats | None = None  # cases × nodes × 3, global; approximate methods have none
    convergence: list[tuple[int, float]] | None = None  # by case: the iterations, and the relative error
    warnings: list[dict[str, str]] = field(default_factory=list)

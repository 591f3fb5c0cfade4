"""The buckling eigenproblem H x = μ K x of a frame with slender ties.

K is the elastic stiffness, H the geometric stiffness with compression positive, and 1/μ a critical load
factor. A slender tie would buckle under a tiny reversed load. That huge negative eigenvalue μ swamps the
positive ones that are wanted. The cure is a shift σ to a little below the first critical factor, as in the
spectral transformation Lanczos method (Ericsson and Ruhe, 1980).
"""

from contextlib import suppress

import numpy as np

from solver.analyses.eigen import Eigenproblem
from solver.numerics import small_matrices
from solver.numerics.arrays import Floats
from solver.numerics.factorization import NotPositiveDefinite, Solve
from solver.numerics.matrices import totals_by_row
from solver.structure.assembly import member_entries

_POWER_STEPS = 3
_SHIFT_STEP, _MAX_SHIFT_STEPS = 4.0, 14
_ZERO_SHIFTED = 1e-6  # of θ − 1


class BucklingEigenproblem(Eigenproblem):
    """An eigenproblem whose geometric stiffness H may be indefinite, since some members are in tension."""

    def mostly_negative(self) -> bool:
        """Return whether the eigenvalues of largest size are negative, judging by the power method."""
        x = self._flexibility(
            self._root_transposed(np.random.default_rng(0).normal(size=(1, self._root_size)))
        )
        for _ in range(_POWER_STEPS):
            x = self._flexibility(self.times(x / (np.abs(x).max() or 1.0)))
        return bool((x * self.times(x)).sum() < 0)

    def solve_despite_tension(self, count: int, without_tension: Eigenproblem) -> tuple[Floats, Floats]:
        """Return up to `count` of the largest positive eigenvalues μ, and their vectors, not normalised.

        `without_tension` is the same problem with compressive forces only, so its critical factor is a
        lower bound. Starting from half of that, the shift σ is raised for as long as K − σ H stays positive
        definite.
        """
        eigenvalues, vectors = without_tension.solve(1)
        if not len(eigenvalues):
            return eigenvalues, vectors
        shift = 0.5 / eigenvalues[0]
        with suppress(NotPositiveDefinite):
            for _ in range(_MAX_SHIFT_STEPS):
                self.shifted_flexibility(2 * _SHIFT_STEP * shift)
                shift *= _SHIFT_STEP
            return eigenvalues[:0], vectors[:0]  # the tension steadies all that is compressed
        return self._solve_shifted(count, shift)

    def shifted_flexibility(self, shift: float) -> Solve:
        """Return a function that applies F_σ = (K − σ H)⁻¹ to loads, by static condensation.

        Raises NotPositiveDefinite if the `shift` σ is at or above the lowest critical factor 1/μ.
        """
        entries, inverses = self.structure.member_entries, []
        for part in self.parts:
            count, matrix = part.transformation.shape[1], -shift * part.matrix
            identity = np.broadcast_to(np.eye(part.internal_count), matrix[:, count:, count:].shape)
            inverse, definite = small_matrices.solve_definite(identity + matrix[:, count:, count:], identity)
            if not definite.all():
                raise NotPositiveDefinite
            recovery = -inverse @ matrix[:, count:, :count]
            condensed = matrix[:, :count, :count] + matrix[:, :count, count:] @ recovery
            entries[:, part.members] += member_entries(part.transformation, condensed @ part.transformation)
            inverses.append((inverse, recovery))
        displace = self.structure.factorize_tangent(entries)

        def flexibility(loads: Floats) -> Floats:
            x, node_loads = np.zeros_like(loads), loads[:, : self._dof_count].copy()
            own = [loads.T[places] for places in self._internal]  # each is members × coordinates × loads
            for part, on_internal, (_, recovery) in zip(self.parts, own, inverses, strict=True):
                at_ends = (recovery @ part.transformation).swapaxes(1, 2) @ on_internal
                dofs = self.structure.kinematics.dofs[part.members].ravel()
                node_loads += totals_by_row(dofs, at_ends.reshape(len(dofs), -1).T, self._dof_count)
            x[:, : self._dof_count] = displace(node_loads)
            for index, (inverse, recovery) in enumerate(inverses):
                external = self._coordinates(index, x)[:, : recovery.shape[2]]
                x.T[self._internal[index]] = inverse @ own[index] + recovery @ external
            return x

        return flexibility

    def _solve_shifted(self, count: int, shift: float) -> tuple[Floats, Floats]:
        """Return the largest positive eigenvalues μ and their vectors x, by a spectral transformation.

        With K = RᵀR, the problem becomes R F_σ Rᵀ y = θ y, where θ = 1 / (1 − σ μ) and x = F_σ Rᵀ y. Every
        negative μ then lies between θ = 0 and 1, and the positive ones lie above.
        """
        flexibility = self.shifted_flexibility(shift)
        values, y, _ = self._largest(lambda y: self._root(flexibility(self._root_transposed(y))), count)
        positive = values > 1 + _ZERO_SHIFTED
        if not positive.any():
            return np.empty(0), np.empty((0, self._size))
        return (1 - 1 / values[positive]) / shift, flexibility(self._root_transposed(y[positive]))

"""The shapes that a structure resists least, measured against a mass or a geometric stiffness."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.analyses.member_shapes import MemberShapes, whole_bow
from solver.arrays import Floats, Ints
from solver.errors import AnalysisError
from solver.members import deflection
from solver.numerics import matrices, polynomials, roots
from solver.numerics.spectrum import NoConvergence, largest_eigenpairs
from solver.structure.system import Structure

_NOTHING = 1e-11  # of the largest eigenvalue


@dataclass(frozen=True, eq=False)
class Modes:
    """Each shape is scaled so that its largest movement is 1."""

    values: Floats  # critical factors, or periods
    nodes: Floats  # modes × nodes × 3, global
    curve: Floats  # deflections along the members


@dataclass(frozen=True, eq=False)
class Term:
    """A quadratic form on some members' coordinates: those that follow the nodes, then inner ones."""

    members: Ints
    outer: Floats  # members × coordinates × 6
    matrix: Floats

    @property
    def inner_count(self) -> int:
        return self.matrix.shape[1] - self.outer.shape[1]


@dataclass(frozen=True, eq=False)
class Pencil:
    """Its vectors hold the nodes' freedoms, then the terms' inner coordinates; one vector a column."""

    structure: Structure
    terms: list[Term]
    nodal: Floats  # a diagonal on the freedoms

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum([len(self.nodal), *(len(term.members) * term.inner_count for term in self.terms)])

    @cached_property
    def _coordinates(self) -> list[tuple[sparse.csr_array, sparse.csc_array]]:
        freedoms = self.structure.kinematics.freedoms
        outer = [
            matrices.block_rows(term.outer, freedoms[term.members], len(self.nodal)) for term in self.terms
        ]
        for matrix in outer:
            matrix.eliminate_zeros()
        return [(matrix, matrix.T) for matrix in outer]

    def coordinates(self, index: int, vectors: Floats) -> Floats:
        """Of one term: members × coordinates × vectors."""
        term, count = self.terms[index], vectors.shape[1]
        outer = self._coordinates[index][0] @ vectors[: len(self.nodal)]
        inner = vectors[self._starts[index] : self._starts[index + 1]]
        parts = (
            outer.reshape(len(term.members), -1, count),
            inner.reshape(len(term.members), term.inner_count, count),
        )
        return np.concatenate(parts, axis=1)

    def times(self, vectors: Floats) -> Floats:
        size, count = len(self.nodal), vectors.shape[1]
        result = np.empty_like(vectors)
        result[:size] = self.nodal[:, None] * vectors[:size]
        for index, term in enumerate(self.terms):
            forces, outer = term.matrix @ self.coordinates(index, vectors), term.outer.shape[1]
            result[:size] += self._coordinates[index][1] @ forces[:, :outer].reshape(-1, count)
            result[self._starts[index] : self._starts[index + 1]] = forces[:, outer:].reshape(-1, count)
        return result

    def padded(self, movements: Floats) -> Floats:
        return np.vstack([movements, np.zeros((self._starts[-1] - len(movements), movements.shape[1]))])

    def _resist(self, loads: Floats) -> Floats:
        """Inner coordinates have unit stiffness."""
        moves = loads.copy()
        moves[: len(self.nodal)] = self.structure.displace(loads[: len(self.nodal)].T).T
        return moves

    def solve(self, count: int) -> tuple[Floats, Floats]:
        """The largest positive ratios of the form to the elastic energy, and their vectors.

        With the stiffness written as RᵀR and F its inverse on the movements that the constraints allow,
        R F H F Rᵀ is symmetric and has these eigenvalues, however singular H and the constraints are.
        """
        root = self.structure.root_stiffness
        inner = sparse.eye_array(self._starts[-1] - len(self.nodal), format="csr")
        root = sparse.block_diag([root, inner], format="csr")
        back = root.T.tocsr()

        def operator(strains: Floats) -> Floats:
            return root @ self._resist(self.times(self._resist(back @ strains)))

        try:
            values, strains, size = largest_eigenpairs(operator, root.shape[0], count)
        except NoConvergence:
            raise AnalysisError(
                "not_converged",
                "The search for modes did not converge. Ask for fewer, or give very slender ties a larger I.",
            ) from None
        found = values > _NOTHING * size
        return values[found], self._resist(back @ strains[:, found])

    def modes(self, values: Floats, vectors: Floats, groups: list[MemberShapes]) -> tuple[Modes, Floats]:
        """With the scales applied. The first terms belong to `groups`, and end with their coordinates."""
        profile = self.structure.elasticity.profile
        nodes = self.structure.kinematics.to_global(vectors[: len(self.nodal)].T)
        if not len(values):
            return Modes(values, nodes, np.zeros((1, 0, len(profile.segments)))), values
        coordinates = [
            self.coordinates(index, vectors)[:, -group.slopes.shape[1] :]
            for index, group in enumerate(groups)
        ]
        curve = (whole_bow(profile, groups, coordinates) + deflection.chord(profile, nodes)).curve
        scale = 1 / np.array([_largest_movement(moves, curve[:, mode]) for mode, moves in enumerate(nodes)])
        return Modes(values, nodes * scale[:, None, None], curve * scale[:, None]), scale


def _largest_movement(nodes: Floats, curve: Floats) -> float:
    """With its sign. A node wins a tie, so that a sway goes to the right."""
    at_nodes = nodes[:, :2].ravel()
    largest = at_nodes[np.abs(at_nodes).argmax()]
    rivals = np.abs(curve).sum(axis=0) > abs(largest)
    along = roots.extremes(polynomials.trim(curve[:, rivals]))[0].ravel()
    if len(along) and np.abs(along).max() > abs(largest) * (1 + 1e-9):
        largest = along[np.abs(along).argmax()]
    return float(largest) or 1.0

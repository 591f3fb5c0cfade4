"""The generalized eigenproblem H x = μ K x, which buckling and free vibration share.

K is the elastic stiffness matrix. In buckling, H is the geometric stiffness with compression positive, and
1/μ is a critical load factor. In vibration, H is the mass matrix, and 1/μ is ω². In both, the lowest modes
have the largest μ. H is the sum of the members' own matrices h, each on the member's generalized coordinates
q = C x: H = Cᵀ h C.

See Bathe, Finite Element Procedures.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg, sparse

from solver.analyses.shape_functions import EXTERNAL, ShapeFunctions, with_shapes
from solver.errors import AnalysisError
from solver.members import deflection
from solver.model.dofs import PER_MEMBER, UX, UY, node_of
from solver.numerics import matrices, polynomials, roots
from solver.numerics.arrays import Floats, Ints
from solver.numerics.eigenvalues import NoConvergence, largest_eigenpairs
from solver.numerics.factorization import Solve
from solver.structure.kinematics import TRANSVERSE
from solver.structure.system import Structure

_ZERO_EIGENVALUE = 1e-11  # as a fraction of the largest in size
_NEGLIGIBLE_TERM = 1e-6  # of a polynomial, in a shape whose largest movement is 1
_EQUAL_WITHIN = 1e-9  # movements this close, relatively, differ only by rounding
_SPARE_VECTORS, _MAX_SUBSPACE_STEPS, _SUBSPACE_TOLERANCE = 8, 200, 1e-9


@dataclass(frozen=True, eq=False)
class Modes:
    """Buckling or vibration modes. Each shape is scaled so that its largest movement is 1."""

    values: Floats  # critical load factors, or periods
    nodes: Floats  # modes × nodes × 3, global
    curve: Floats  # deflections along the members: coefficients × modes × segments

    @property
    def lowest(self) -> float:
        """The first critical load factor, which is infinite where nothing buckles."""
        return float(self.values[0]) if len(self.values) else np.inf


@dataclass(frozen=True, eq=False)
class GroupMatrices:
    """The part of H that a group of members gives, in their external and then their internal coordinates.

    External coordinates follow from a member's end displacements. Internal ones are the amplitudes of the
    shapes in which it deforms while its ends are held.
    """

    members: Ints
    transformation: Floats  # members × external coordinates × 6 end displacements
    matrix: Floats  # members × coordinates × coordinates
    basis: Floats | None = None  # on an elastic foundation: the shapes' own coordinates per unit of these

    @classmethod
    def across(cls, group: ShapeFunctions, matrix: Floats) -> Self:
        """Return a group's part of H, from a `matrix` of integrals of its shape functions or of their slopes.

        An elastic foundation of stiffness k stiffens the internal coordinates q_i and couples them to the
        external ones q_e. They are therefore replaced by coordinates y that are uncoupled and of unit
        stiffness again: q_i = −(I + k_ii)⁻¹ k_ie q_e + (I + k_ii)^(−½) y.
        """
        kinematics, count = group.structure.kinematics, group.internal_count
        members, original = group.copies.members, group.copies.original
        translates = matrix.shape[1] > EXTERNAL + count
        if group.foundation_modulus is None:
            blocks = kinematics.transverse_blocks if translates else kinematics.rotation_blocks
            return cls(members, blocks[members], matrix[original])
        if not translates:
            matrix = np.pad(matrix, [(0, 0), (1, 0), (1, 0)])
        external, internal = slice(0, TRANSVERSE), slice(TRANSVERSE, None)
        stiffness = group.foundation_stiffness[:, internal, internal] + np.eye(count)
        basis = np.tile(np.eye(TRANSVERSE + count), (len(matrix), 1, 1))
        basis[:, internal, external] = -np.linalg.solve(
            stiffness, group.foundation_stiffness[:, internal, external]
        )
        basis[:, internal, internal] = np.linalg.inv(np.linalg.cholesky(stiffness)).swapaxes(1, 2)
        blocks = kinematics.transverse_blocks[members]
        return cls(members, blocks, (basis.swapaxes(1, 2) @ matrix @ basis)[original], basis[original])

    @property
    def internal_count(self) -> int:
        return self.matrix.shape[1] - self.transformation.shape[1]


class Eigenproblem:
    """The eigenproblem H x = μ K x, where H sums the `parts` and any `node_masses` (nodes × (x, y)).

    Vectors x are rows. Each holds the nodes' degrees of freedom, then each part's internal coordinates.
    """

    def __init__(
        self, structure: Structure, parts: list[GroupMatrices], node_masses: Floats | None = None
    ) -> None:
        self.structure, self.parts, self._dof_count = structure, parts, structure.kinematics.size
        self._node_masses = None if node_masses is None else np.pad(node_masses, [(0, 0), (0, 1)])
        starts = np.cumsum([self._dof_count, *(len(part.members) * part.internal_count for part in parts)])
        self._size = int(starts[-1])
        self._internal: list[Ints] = []  # by part: the places of its internal coordinates, members × theirs
        self._to_coordinates, to_forces = [], []  # by part: the matrices C and h C
        for part, start in zip(parts, starts, strict=False):
            (members, external, _), count = part.transformation.shape, part.internal_count
            self._internal.append(start + np.arange(count * members).reshape(count, members).T)
            places = np.hstack([structure.kinematics.dofs[part.members], self._internal[-1]])
            blocks = np.zeros((members, external + count, PER_MEMBER + count))
            blocks[:, :external, :PER_MEMBER], blocks[:, external:, PER_MEMBER:] = (
                part.transformation,
                np.eye(count),
            )
            self._to_coordinates.append(matrices.block_rows(blocks, places, self._size))
            to_forces.append(matrices.block_rows(part.matrix @ blocks, places, self._size))
        self._to_forces, every = (
            sparse.vstack(rows, format="csr") for rows in (to_forces, self._to_coordinates)
        )
        self._to_forces.eliminate_zeros()
        every.eliminate_zeros()
        self._to_loads = every.T

    def _coordinates(self, index: int, vectors: Floats) -> Floats:
        """Return the generalized coordinates of one part's members, as members × coordinates × vectors."""
        return (self._to_coordinates[index] @ vectors.T).reshape(*self.parts[index].matrix.shape[:2], -1)

    def times(self, vectors: Floats) -> Floats:
        """Return the product H x for each vector x."""
        result = (self._to_loads @ (self._to_forces @ vectors.T)).T
        if self._node_masses is not None:
            kinematics, at_nodes = self.structure.kinematics, slice(self._dof_count)
            result[:, at_nodes] += kinematics.from_global(
                self._node_masses * kinematics.to_global(vectors[:, at_nodes])
            )
        return result

    def vectors_of(self, displacements: Floats) -> Floats:
        """Return vectors x with these node displacements, and zero amplitude of every internal shape."""
        vectors = np.pad(displacements, [(0, 0), (0, self._size - self._dof_count)])
        for index, part in enumerate(self.parts):
            if part.basis is not None:
                unwanted = part.basis[:, TRANSVERSE:] @ self._coordinates(index, vectors)
                undoing = -np.linalg.solve(part.basis[:, TRANSVERSE:, TRANSVERSE:], unwanted)
                vectors[:, self._internal[index]] = undoing.transpose(2, 0, 1)
        return vectors

    @property
    def nodes(self) -> Ints:
        """The node of each entry of a vector. An internal coordinate counts with its member's start node."""
        starts = self.structure.kinematics.frame.members.ends[:, 0]
        internal = [np.tile(starts[part.members], part.internal_count) for part in self.parts]
        return np.concatenate([node_of(np.arange(self._dof_count)), *internal])

    # Write K = RᵀR, and let F be its inverse on the displacements that the constraints allow. The internal
    # coordinates have unit stiffness, so R and F are the identity on them.

    def _root(self, vectors: Floats) -> Floats:
        """Return R x for each vector x, where R is the root of the stiffness: K = RᵀR."""
        strains = matrices.apply(self.structure.root_stiffness, vectors[:, : self._dof_count])
        return np.hstack([strains, vectors[:, self._dof_count :]])

    def _root_transposed(self, y: Floats) -> Floats:
        """Return Rᵀ y for each vector y, where R is the root of the stiffness: K = RᵀR."""
        strain_count = self.structure.root_stiffness.shape[0]
        return np.hstack([(self._transposed @ y[:, :strain_count].T).T, y[:, strain_count:]])

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.structure.root_stiffness.T.tocsr()

    @property
    def _root_size(self) -> int:
        return self.structure.root_stiffness.shape[0] + self._size - self._dof_count

    def _flexibility(self, loads: Floats) -> Floats:
        """Return the displacements F P under each row of loads P, where F is the inverse of the stiffness."""
        return np.hstack([self.structure.displace(loads[:, : self._dof_count]), loads[:, self._dof_count :]])

    def _largest(self, operator: Solve, count: int) -> tuple[Floats, Floats, float]:
        try:
            return largest_eigenpairs(operator, self._root_size, count)
        except NoConvergence:
            raise AnalysisError(
                "not_converged", "The search for modes did not converge. Ask for fewer."
            ) from None

    def solve(self, count: int, release: Callable[[Floats], Floats] = np.asarray) -> tuple[Floats, Floats]:
        """Return up to `count` of the largest positive μ, largest first, and their vectors, with xᵀ K x = 1.

        R F H F Rᵀ y = μ y is a standard symmetric eigenproblem, however singular H is, and x = F Rᵀ y.
        `release` adds to each x the rigid-body movement of any part that was restrained only so that K
        can be factorised, such as a beam on rollers.
        """

        def x_from(y: Floats) -> Floats:
            return release(self._flexibility(self._root_transposed(y)))

        values, y, magnitude = self._largest(
            lambda y: self._root(self._flexibility(self.times(x_from(y)))), count
        )
        positive = values > _ZERO_EIGENVALUE * magnitude
        return values[positive], x_from(y[positive])

    def solve_with(
        self, flexibility: Solve, count: int, release: Callable[[Floats], Floats]
    ) -> tuple[Floats, Floats]:
        """Solve as `solve` does, with another stiffness whose inverse is `flexibility`.

        This is Bathe's subspace iteration, started from the modes of the elastic stiffness. Each step takes X
        ← F H X, where the rows of X are the trial vectors and F is `flexibility`, and then replaces X by its
        Ritz vectors. No μ may be negative.
        """
        values, vectors = self.solve(2 * count + _SPARE_VECTORS, release)
        for _ in range(_MAX_SUBSPACE_STEPS if len(values) else 0):
            loads = self.times(vectors) / values[:, None]
            vectors, last = release(flexibility(loads)), values[:count]
            values, mixture = linalg.eigh(vectors @ self.times(vectors).T, vectors @ loads.T)
            values, vectors = values[::-1], mixture.T[::-1] @ vectors
            if np.abs(values[:count] / last - 1).max() <= _SUBSPACE_TOLERANCE:
                break
        return values[:count], vectors[:count]

    def modes(self, values: Floats, vectors: Floats, groups: list[ShapeFunctions]) -> tuple[Modes, Floats]:
        """Return the `Modes` of these `values` and `vectors`, and the factor that scaled each vector.

        The factor makes the mode's largest movement 1. `self.parts` must begin with one part for each of
        `groups`, in order, and each such part's last coordinates must be those of its group's shape
        functions.
        """
        variation = self.structure.elasticity.variation
        nodes = self.structure.kinematics.to_global(vectors[:, : self._dof_count])
        if not len(values):
            return Modes(values, nodes, np.zeros((1, 0, len(variation.segments)))), values
        coordinates = []
        for index, group in enumerate(groups):
            own, basis = self._coordinates(index, vectors), self.parts[index].basis
            coordinates.append((own if basis is None else basis @ own)[:, -group.slopes.shape[1] :])
        curve = with_shapes(deflection.chord(variation, nodes), groups, coordinates).curve
        scale = 1 / _largest_movements(nodes, curve)
        curve *= scale[:, None]
        curve = polynomials.shorten(curve, _NEGLIGIBLE_TERM)
        return Modes(values, nodes * scale[:, None, None], curve), scale


def _largest_movements(nodes: Floats, curve: Floats) -> Floats:
    """Return each mode's largest translation, at a node or along a member, with its sign; 1 if it has none.

    In a tie the node's translation is taken, so that a sway mode is scaled to go to the right.
    """

    def largest_in_size(rows: Floats) -> Floats:
        return rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)]

    at_nodes = largest_in_size(nodes[..., [UX, UY]].reshape(len(nodes), -1))
    may_exceed = np.abs(curve).sum(axis=0) > np.abs(at_nodes)[:, None]  # the sum bounds each polynomial
    extremes = np.zeros((2, *may_exceed.shape))  # (maximum, minimum) × modes × segments
    extremes[:, may_exceed] = roots.extremes(polynomials.trim(curve[:, may_exceed]))[0]
    along = largest_in_size(np.hstack(list(extremes)))
    largest = np.where(np.abs(along) > np.abs(at_nodes) * (1 + _EQUAL_WITHIN), along, at_nodes)
    return np.where(largest == 0, 1.0, largest)

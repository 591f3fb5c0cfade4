"""The equations of a building, K y = Tᵀ F, and their solution by the direct stiffness method.

K is the stiffness matrix and F holds the loads on the nodes. The unknowns y give the movements of all nodes,
u = T y (freedoms.py). All internal forces form one vector q: the six end forces of every half of a member
(members.py), then the forces in the support springs, then those on the shells (surfaces.py). The *force
matrix* S gives them from u, q₀ is their value while the unknowns are zero, and the *gathering* matrix G sums
them at the nodes:

    q = S u + q₀,     G q = F,     and so     K = Tᵀ G S T.

Rigid and inextensible members, and supports on a rigid floor, are *locked*: they get a large nominal
stiffness, and each pass of the solution adds the force of whatever deformation is left in them, until none
is. This is the augmented Lagrangian method (Zienkiewicz and Taylor, The Finite Element Method, volume 1).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver.errors import AnalysisError, listing
from solver.model.space import PER_NODE, SpaceFrame
from solver.numerics.arrays import Floats
from solver.numerics.dissection import factorize_fronts
from solver.numerics.factorization import NotPositiveDefinite, Solve
from solver.numerics.iterative_refinement import Estimate, refine
from solver.numerics.matrices import block_diagonal, diagonal, selection_matrix
from solver.space.actions import Actions
from solver.space.freedoms import Freedoms
from solver.space.members import Elements
from solver.space.mesh import Mesh
from solver.space.surfaces import Surfaces

# These shares of its diagonal are added to K, so that a mechanism or a member that spins about its own axis
# still factorises. The passes of `balance` take their effect out of the forces again.
_ON_MOVEMENTS, _ON_ROTATIONS = 1e-14, 1e-11
_PROBES, _STILL = 8, 1e-6  # the steps of the search for a mechanism, and the movement that counts as none
_MAX_PASSES = 60
_SETTLED, _UNRESISTED = 1e-10, 1e-5  # of the largest force: a converged change, and an unresisted load
_SHARE_OF_RESTRAINT = 1e-6  # a loading's scale of force is at least this share of its largest force in q₀


@dataclass(frozen=True, eq=False)
class State:
    """A solution, with one column for each set of loads."""

    unknowns: Floats  # y
    forces: Floats  # q

    def combined(self, factors: Floats) -> "State":
        """Return the sum of the columns with these factors, as one column."""
        return State(self.unknowns @ factors[:, None], self.forces @ factors[:, None])


class Structure:
    """The elastic structure, with every one-way member and support active.

    Raises `unstable` if it cannot stand.
    """

    def __init__(self, frame: SpaceFrame, mesh: Mesh, elements: Elements, surfaces: Surfaces | None) -> None:
        self.frame, self.mesh, self.elements, self.surfaces = frame, mesh, elements, surfaces
        self.freedoms = freedoms = Freedoms(frame, mesh)
        size, length = PER_NODE * len(mesh.xyz), frame.typical_length
        # Dividing by this scale gives moments the unit of force.
        self.dof_scale = np.tile(np.repeat([1.0, length], 3), len(mesh.xyz))

        stiff = (freedoms.held & ~freedoms.fixed).ravel()
        self.sprung = np.flatnonzero(stiff | (freedoms.springs.ravel() > 0))
        nominal = elements.nominal_stiffness * np.where(freedoms.lifts_off.ravel(), 1e4, self.dof_scale**2)
        self.spring_stiffness = np.where(stiff, nominal, freedoms.springs.ravel())[self.sprung]
        self.of_members = slice(0, 12 * elements.count)
        self.of_springs = slice(self.of_members.stop, self.of_members.stop + len(self.sprung))
        shell_rows = 0 if surfaces is None else surfaces.elastic.shape[0]
        self.of_feet = slice(self.of_springs.stop + size, None)

        parts = elements.to_halves, selection_matrix(self.sprung, size), sparse.eye_array(shell_rows, size)
        self.gathering = sparse.vstack(parts, format="csr").T.tocsr()
        self.to_unknowns = freedoms.to_dofs.T @ self.gathering
        turning = np.arange(size) % PER_NODE >= 3
        of_halves = np.array([[0, 0, 1], [1, 0, 1]], dtype=bool).repeat(2 * elements.count, axis=0)
        self.is_moment = np.concatenate(
            [of_halves.ravel(), turning[self.sprung], np.resize(turning, shell_rows)]
        )
        self.force_scale = np.where(self.is_moment, length, 1.0)[:, None]
        on_floors = (stiff & ~freedoms.lifts_off.ravel())[self.sprung]
        self.locked = np.concatenate([elements.locked.ravel(), on_floors, np.zeros(shell_rows, dtype=bool)])

        self.elastic = self.force_matrix(elements.first_order.stiffness)
        self._locks = diagonal(self.locked * 1.0) @ self.elastic @ freedoms.to_dofs
        terms, to_squares = self.gathering.multiply(self.elastic.T), freedoms.to_dofs.power(2).T
        self.diagonal = terms.sum(axis=1)
        self.unknown_scale = to_squares @ self.diagonal  # it is taken before any terms cancel in a floor
        of_floors = self.unknown_scale[len(freedoms.own) :]
        of_floors[of_floors == 0] = elements.nominal_stiffness  # so that a loose floor is found and named
        self._unlocked_scale = to_squares @ (terms @ (1.0 - self.locked))
        matrix = self.to_unknowns @ (self.elastic @ freedoms.to_dofs)
        self.idle = freedoms.idle(matrix, self.diagonal)
        self.solve = self._stable_factors(matrix)

    def force_matrix(self, of_halves: Floats, geometric: sparse.csr_array | None = None) -> sparse.csr_array:
        """Return the force matrix S, from the halves' stiffness and the shells' `geometric` stiffness."""
        size = self.gathering.shape[0]
        parts = [
            block_diagonal(of_halves) @ self.elements.to_halves,
            selection_matrix(self.sprung, size, self.spring_stiffness),
        ]
        if self.surfaces is not None:
            parts.append(self.surfaces.elastic if geometric is None else self.surfaces.elastic + geometric)
        return sparse.vstack(parts, format="csr")

    def factorize(self, force_matrix: sparse.csr_array) -> Solve:
        """Factorise the K of this force matrix, and return its solver. Raises NotPositiveDefinite."""
        return self._factorize(self.to_unknowns @ (force_matrix @ self.freedoms.to_dofs), self._shares())

    def _shares(self, least: float = _ON_MOVEMENTS) -> Floats:
        """Return the small diagonal D that is added to K.

        The term on the rotations leaves out the locked members, since a share of a rigid arm's nominal
        stiffness could outweigh the torsional stiffness of a thin purlin.
        """
        return least * self.unknown_scale + _ON_ROTATIONS * self.freedoms.is_rotation * self._unlocked_scale

    def _factorize(self, matrix: sparse.csr_array, added: Floats) -> Solve:
        """Return a solver for `matrix` plus the diagonal `added`, which holds the unresisted directions."""
        idle = self.idle
        if not self.freedoms.count:
            return np.copy
        by_node = self.diagonal.reshape(-1, 3).sum(axis=1)
        holding = np.where(by_node > 0, by_node, self.elements.nominal_stiffness)[self.freedoms.own // 3]
        matrix = matrix + diagonal(added) + diagonal(np.pad(holding, (0, len(added) - len(holding)))) @ idle
        solve = factorize_fronts(matrix, self.freedoms.group)
        if not idle.nnz:
            return solve
        moving = sparse.eye_array(len(added)) - idle
        return lambda loads: moving @ solve(moving @ loads)

    def _stable_factors(self, matrix: sparse.csr_array) -> Solve:
        """Factorise K, and look for a mechanism by inverse iteration.

        With the small diagonal D added, x ← (K + D)⁻¹ D x keeps any movement that meets no stiffness, and
        wipes out all others. What is left is harmless if it only spins members about their own axes.
        """
        try:
            added = self._shares()
            solve = self._factorize(matrix, added)
        except NotPositiveDefinite:  # rounding has outweighed D, as it can in a mechanism
            added = self._shares(_ON_ROTATIONS)
            solve = self._factorize(matrix, added)
        weights = np.sqrt(np.where(self.unknown_scale > 0, self.unknown_scale, 1.0))
        probe: Floats = np.random.default_rng(0).standard_normal(len(weights)) / weights
        for _ in range(_PROBES):
            probe = solve(added * probe)
            if np.linalg.norm(weights * probe * ~self.freedoms.is_rotation) < _STILL:
                return solve
        raise AnalysisError(
            "unstable",
            f"The building is a mechanism: {self.moving_nodes(probe)} can move without straining any member. "
            "Look for missing supports, too many releases, and members that are not joined at a node.",
        )

    def moving_nodes(self, unknowns: Floats) -> str:
        """Name the user's nodes that move most in this movement of the unknowns."""
        nodes = self.frame.nodes
        # Rotations count only where no node moves, as in a rigid floor that turns about its one node.
        sizes = np.repeat([1.0, _STILL * self.frame.typical_length], 3)
        moves = np.linalg.norm((self.freedoms.to_dofs @ unknowns).reshape(-1, PER_NODE) * sizes, axis=1)
        return listing(
            "node", nodes.ids, np.flatnonzero(moves[: len(nodes)] >= moves[: len(nodes)].max() / 100)
        )

    def displacements(self, actions: Actions, state: State) -> Floats:
        """Return the movement u of every degree of freedom, with one column for each row of the actions."""
        return self.freedoms.to_dofs @ state.unknowns + (actions.settlements * self.freedoms.fixed.ravel()).T

    def held_forces(
        self, force_matrix: sparse.csr_array, actions: Actions, fixed_end_forces: Floats
    ) -> Floats:
        """Return q₀, the forces while every unknown is zero: fixed-end forces and those of settlements."""
        forces = force_matrix @ (actions.settlements * self.freedoms.fixed.ravel()).T
        forces[self.of_members] += fixed_end_forces.reshape(len(fixed_end_forces), -1).T
        on_supports = (actions.settlements * self.freedoms.held.ravel())[:, self.sprung]
        forces[self.of_springs] -= (on_supports * self.spring_stiffness).T
        return forces

    def restraint(self, deformations: Floats) -> Floats:
        """Return the basic forces −k v₀ that undo the basic deformations v₀ of halves with stiffness k."""
        return -np.einsum("hij,rhj->rhi", self.elements.basic_stiffness, deformations)

    def respond(self, actions: Actions, force_matrix: sparse.csr_array, solve: Solve, held: Floats) -> State:
        """Return the solution under the actions, and raise an error if it cannot be in equilibrium.

        `solve` is the solver for the K of `force_matrix`, or for a matrix near it, and `held` is q₀.
        """
        misfit = None
        if self.locked.any():
            first_order = self.elements.first_order
            imposed = first_order.fixed_end_forces(self.restraint(actions.imposed), 0 * actions.span_forces)
            misfit = self.held_forces(self.elastic, actions, imposed) * self.locked[:, None]
        loads = self.freedoms.to_dofs.T @ actions.on_nodes.T
        state, changes = self.balance(force_matrix, solve, loads, held, misfit)
        self._refuse_unless_balanced(actions.names, loads, state, held, changes)
        return state

    def balance(
        self,
        force_matrix: sparse.csr_array,
        solve: Solve,
        loads: Floats,
        held: Floats,
        misfit: Floats | float | None,
    ) -> tuple[State, Floats]:
        """Return the state that balances the `loads` on the unknowns and strains no locked member or support.

        `held` is q₀, and `misfit` holds the forces in the locked parts while the unknowns are zero. Each pass
        solves for what is still out of balance (iterative refinement). The second result is the last change
        of force in each set of loads, as a share of its largest force.
        """
        misfit = 0.0 if misfit is None else misfit
        least = _SHARE_OF_RESTRAINT * self.largest_force(held)
        changes: list[Floats] = []

        def unbalance(forces: Floats, _: Floats) -> Floats:
            return loads - self.to_unknowns @ forces

        def correct(estimate: Estimate) -> tuple[Floats, Floats]:
            in_locks: Floats | float = 0.0  # the forces of the deformation that is left in the locked parts
            if estimate.passes and self.locked.any():
                in_locks = self._locks @ estimate.unknowns + misfit
            step = solve(unbalance(estimate.forces + in_locks, estimate.unknowns))
            return force_matrix @ (self.freedoms.to_dofs @ step) + in_locks, step

        def is_settled(estimate: Estimate, change: Floats, _: Floats) -> bool:
            largest = np.maximum(self.largest_force(estimate.forces), least) + np.finfo(float).tiny
            changes.append(self.largest_force(change) / largest)
            has_stalled = estimate.passes > 3 and changes[-1].max() > 0.9 * changes[-2].max()
            return has_stalled or (estimate.passes > 1 and changes[-1].max() <= _SETTLED)

        found = refine(Estimate(unbalance, held, np.zeros(loads.shape)), correct, _MAX_PASSES, is_settled)
        return State(found.unknowns, found.forces), changes[-1]

    def largest_force(self, forces: Floats) -> Floats:
        """Return the largest of the forces q in each column, with moments divided by a typical length."""
        return np.abs(forces / self.force_scale).max(axis=0)

    def left_over(self, loads: Floats, forces: Floats) -> Floats:
        """Return the out-of-balance loads on the unknowns, with moments divided by a typical length."""
        scale = np.append(
            self.dof_scale[self.freedoms.own], [1, 1, self.frame.typical_length] * len(self.frame.diaphragms)
        )
        return (loads - self.to_unknowns @ forces) / scale[:, None]

    def _refuse_unless_balanced(
        self, names: list[str], loads: Floats, state: State, held: Floats, changes: Floats
    ) -> None:
        if self.locked.any() and changes.max() > 100 * _UNRESISTED:
            raise AnalysisError(
                "incompatible",
                f"In {names[changes.argmax()]}, a settlement, a temperature or a lack of fit would strain "
                "rigid or inextensible members, or a rigid floor, which cannot give. Give those members an "
                "area.",
            )
        left = np.abs(self.left_over(loads, state.forces))
        sizes = (
            np.abs(each / self.force_scale).max(axis=0) for each in (state.forces, _SHARE_OF_RESTRAINT * held)
        )
        unresisted = left > _UNRESISTED * np.maximum(*sizes)
        for column in np.flatnonzero(unresisted.any(axis=0)).tolist():
            dofs = self.freedoms.own[unresisted[: len(self.freedoms.own), column]]
            nodes = np.unique(self.mesh.between[dofs // PER_NODE])
            what = "a moment" if (dofs % PER_NODE >= 3).all() else "a force"
            raise AnalysisError(
                "unstable",
                f"{names[column]} puts {what} on {listing('node', self.frame.nodes.ids, nodes)} in a "
                "direction in which no member, panel or support resists it, so the building is a mechanism "
                "there.",
            )

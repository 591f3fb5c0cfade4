"""The equations of a building, K y = Tᵀ F, and their solution by the direct stiffness method.

K is the stiffness matrix and F holds the loads on the nodes. The unknowns y give the movements of all nodes,
u = T y. All internal forces form one vector q: the end forces of the members, then the forces in the support
springs, then those on the shells (meshed walls and slabs). The *force matrix* S gives them from u, q₀ is
their value while the unknowns are zero, and the *gathering* matrix G sums them at the nodes:

    q = S u + q₀,     G q = F,     and so     K = Tᵀ G S T.

Rigid and inextensible members, and supports on a rigid floor, are *locked*: they get a large nominal
stiffness, and each *pass* (iteration) adds the force of whatever deformation is left in them, until none
is. This is the augmented Lagrangian method (Zienkiewicz and Taylor, The Finite Element Method, volume 1).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver.errors import AnalysisError, listing
from solver.model.space import NO_DIAPHRAGM, PER_NODE, SpaceFrame
from solver.numerics.arrays import Flags, Floats
from solver.numerics.dissection import dissect, factorize_fronts
from solver.numerics.factorization import NotPositiveDefinite, Solve
from solver.numerics.iterative_refinement import Estimate, refine
from solver.numerics.matrices import block_diagonal, diagonal, incidence, selection_matrix
from solver.space.members import Elements
from solver.space.mesh import Mesh, sides_of
from solver.space.surfaces import Surfaces

# These shares of its diagonal are added to K, so that a mechanism or a member that spins about its own axis
# still factorises. The passes of `balance` take their effect out of the forces again.
_ON_MOVEMENTS, _ON_ROTATIONS = 1e-14, 1e-11
_PROBES, _STILL = 8, 1e-6  # the steps of the search for a mechanism, and the movement that counts as none
_MAX_PASSES = 60
_SETTLED, _UNRESISTED = 1e-10, 1e-5  # of the largest force: a converged change, and an unresisted load
_SHARE_OF_RESTRAINT = 1e-6  # errors are judged against at least this share of the largest force in q₀
_IDLE = 1e-12  # a stiffness below this share of the node's total stiffness counts as zero


@dataclass(frozen=True, eq=False)
class State:
    """A solution, with one column for each set of loads."""

    unknowns: Floats  # y
    forces: Floats  # q

    def combined(self, factors: Floats) -> "State":
        """Return the sum of the columns with these factors, as one column."""
        return State(self.unknowns @ factors[:, None], self.forces @ factors[:, None])


class Freedoms:
    """The unknowns y of a building, and the matrix T (`to_dofs`) that gives the nodes' movements u = T y.

    The nodes' own unknowns come first. Then each rigid floor has three: its movement along both horizontal
    axes, and its rotation θ about the vertical one, which moves a node at r from its centre by θ × r. This is
    the master-slave constraint (Wilson, Three-Dimensional Static and Dynamic Analysis of Structures).
    """

    def __init__(self, frame: SpaceFrame, mesh: Mesh) -> None:
        nodes, count, up = frame.nodes, len(mesh.xyz), frame.up
        self.held = mesh.held(frame)  # this and the other arrays of supports are nodes × 6
        self.springs = np.pad(nodes.springs, [(0, count - len(nodes)), (0, 0)])
        self.lifts_off: Flags = np.outer(nodes.lifts_off[mesh.between].any(axis=1), np.arange(PER_NODE) == up)
        self.lifts_off &= self.held | (self.springs > 0)
        self.in_floor: Flags = np.outer(
            mesh.diaphragm != NO_DIAPHRAGM, np.isin(np.arange(PER_NODE), [*frame.plan_axes, 3 + up])
        )
        # A support that lifts off, or that holds a rigid floor, is a stiff spring and not a fixed movement.
        self.fixed: Flags = self.held & ~self.lifts_off & ~self.in_floor

        self.own = np.flatnonzero(~self.fixed & ~self.in_floor)  # the degree of freedom of each own unknown
        floors, (slaves,) = len(frame.diaphragms), np.nonzero(mesh.diaphragm != NO_DIAPHRAGM)
        floor, self.count = mesh.diaphragm[slaves], len(self.own) + 3 * floors
        members = incidence(floor, floors)
        centres = members @ mesh.xyz[slaves] / members.sum(axis=1)[:, None]
        swing = np.cross(np.eye(3)[up], mesh.xyz[slaves] - centres[floor])[:, frame.plan_axes]
        rows = PER_NODE * slaves[:, None] + [*frame.plan_axes, 3 + up, *frame.plan_axes]
        columns = len(self.own) + 3 * floor[:, None] + [0, 1, 2, 2, 2]
        values = np.append(np.ones(len(self.own)), np.pad(swing, [(0, 0), (3, 0)], constant_values=1))
        places = np.append(self.own, rows), np.append(np.arange(len(self.own)), columns)
        self.to_dofs = sparse.csr_array((values, places), shape=(PER_NODE * count, self.count))

        self.is_rotation: Flags = np.pad(self.own % PER_NODE >= 3, (0, 3 * floors))  # of a single node
        # Each unknown gets the group in which it is eliminated (numerics/dissection.py).
        links = np.vstack([mesh.piece_ends, sides_of(mesh.triangles)]).T
        groups = dissect(np.vstack([mesh.xyz, centres]), links, np.arange(count + floors) >= count)
        self.group = groups[np.append(self.own // PER_NODE, count + np.arange(floors).repeat(3))]

    def idle(self, stiffness: sparse.csr_array, diagonal: Floats) -> sparse.csr_array:
        """Return the projection onto the directions in which a single node moves or turns with no resistance.

        Examples are a node's rotations where every member is hinged, and its movement across a plane truss.
        They are the null vectors of the node's own 3 × 3 blocks of `stiffness`, which is on the unknowns.
        `diagonal` is the stiffness of every degree of freedom, and sets the scale for what counts as zero.
        """
        number = np.full(len(diagonal), -1)
        number[self.own] = np.arange(len(self.own))
        unknown, scale = number.reshape(-1, 3), diagonal.reshape(-1, 3).sum(axis=1)
        rows, columns = np.broadcast_arrays(unknown[:, :, None], unknown[:, None, :])
        present, blocks = (rows >= 0) & (columns >= 0), np.tile(np.eye(3), (len(unknown), 1, 1))
        if present.any():
            sizes = np.broadcast_to(np.where(scale > 0, scale, 1.0)[:, None, None], present.shape)
            blocks[present] = stiffness[rows[present], columns[present]] / sizes[present]
        (soft,) = np.nonzero(np.linalg.det(blocks) < _IDLE)  # no eigenvalue is above 1
        values, vectors = np.linalg.eigh(blocks[soft])
        projections = (vectors * (values < _IDLE)[:, None]) @ vectors.swapaxes(1, 2)
        kept = present[soft] & (np.abs(projections) > _IDLE)
        places = rows[soft][kept], columns[soft][kept]
        return sparse.csr_array((projections[kept], places), shape=(self.count, self.count))


class Structure:
    """The factorised elastic stiffness of a building, with no member slack and no support lifted off.

    Raises an AnalysisError with the code "unstable" if the building is a mechanism.
    """

    def __init__(self, frame: SpaceFrame, mesh: Mesh, elements: Elements, surfaces: Surfaces | None) -> None:
        self.frame, self.mesh, self.elements, self.surfaces = frame, mesh, elements, surfaces
        self.freedoms = freedoms = Freedoms(frame, mesh)
        size, length = PER_NODE * len(mesh.xyz), frame.typical_length
        # Dividing by this scale gives moments the unit of force.
        self.dof_scale = np.tile(np.repeat([1.0, length], 3), len(mesh.xyz))

        stiff = (freedoms.held & ~freedoms.fixed).ravel()
        # These degrees of freedom have a spring: the user's own, or a stiff one that stands for a support.
        self.sprung = np.flatnonzero(stiff | (freedoms.springs.ravel() > 0))
        nominal = elements.nominal_stiffness * np.where(freedoms.lifts_off.ravel(), 1e4, self.dof_scale**2)
        self.spring_stiffness = np.where(stiff, nominal, freedoms.springs.ravel())[self.sprung]
        # These slices are the parts of q. The forces on the feet of walls come last.
        self.of_members = slice(0, 12 * elements.count)
        self.of_springs = slice(self.of_members.stop, self.of_members.stop + len(self.sprung))
        shell_rows = 0 if surfaces is None else surfaces.elastic.shape[0]
        self.of_feet = slice(self.of_springs.stop + size, None)

        parts = elements.to_local, selection_matrix(self.sprung, size), sparse.eye_array(shell_rows, size)
        self.gathering = sparse.vstack(parts, format="csr").T.tocsr()
        self.to_unknowns = freedoms.to_dofs.T @ self.gathering
        turning = np.arange(size) % PER_NODE >= 3
        of_members = np.array([[0, 0, 1], [1, 0, 1]], dtype=bool).repeat(2 * elements.count, axis=0)
        of_shells = np.resize(turning, shell_rows)
        self.is_moment = np.concatenate([of_members.ravel(), turning[self.sprung], of_shells])
        self.force_scale = np.where(self.is_moment, length, 1.0)[:, None]
        on_floors = (stiff & ~freedoms.lifts_off.ravel())[self.sprung]
        self.locked = np.concatenate([elements.locked.ravel(), on_floors, np.zeros(shell_rows, dtype=bool)])

        # `elastic` is the first-order S, and `diagonal` is the stiffness of each degree of freedom by itself.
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

    def force_matrix(self, of_members: Floats, geometric: sparse.csr_array | None = None) -> sparse.csr_array:
        """Return the force matrix S, from the members' local stiffness matrices `of_members`.

        Each beam element has two 6 × 6 matrices: one for axial force and bending in its x-y plane, and one
        for torsion and bending in its x-z plane. `geometric` is the shells' geometric stiffness, which is
        added to their elastic stiffness.
        """
        size = self.gathering.shape[0]
        parts = [
            block_diagonal(of_members) @ self.elements.to_local,
            selection_matrix(self.sprung, size, self.spring_stiffness),
        ]
        if self.surfaces is not None:
            parts.append(self.surfaces.elastic if geometric is None else self.surfaces.elastic + geometric)
        return sparse.vstack(parts, format="csr")

    def factorize(self, force_matrix: sparse.csr_array) -> Solve:
        """Factorise the K of this force matrix, and return its solver. Raises NotPositiveDefinite."""
        return self._factorize(
            self.to_unknowns @ (force_matrix @ self.freedoms.to_dofs), self._small_diagonal()
        )

    def _small_diagonal(self, least: float = _ON_MOVEMENTS) -> Floats:
        """Return the small diagonal D that is added to K, so that even a mechanism can be factorised.

        D is the share `least` of each unknown's own stiffness, plus a further share on the rotations. That
        further share leaves out the locked members, whose nominal stiffness is so large that it could
        outweigh the torsional stiffness of a thin purlin.
        """
        return least * self.unknown_scale + _ON_ROTATIONS * self.freedoms.is_rotation * self._unlocked_scale

    def _factorize(self, matrix: sparse.csr_array, added: Floats) -> Solve:
        """Return a solver for `matrix` plus the diagonal `added`.

        The solver gives no movement in the directions in which nothing resists a node (`Freedoms.idle`).
        """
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
        """Factorise K and return its solver. Raises AnalysisError if inverse iteration finds a mechanism.

        With the small diagonal D added, x ← (K + D)⁻¹ D x keeps any movement that meets no stiffness, and
        wipes out all others. What is left is harmless if it only spins members about their own axes.
        """
        try:
            added = self._small_diagonal()
            solve = self._factorize(matrix, added)
        except NotPositiveDefinite:  # rounding has outweighed D, as it can in a mechanism
            added = self._small_diagonal(_ON_ROTATIONS)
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
        """Return a phrase for messages that lists the user's nodes that move most under these `unknowns`."""
        # Rotations count only where no node moves, as in a rigid floor that turns about its one node.
        sizes = np.repeat([1.0, _STILL * self.frame.typical_length], 3)
        moves = np.linalg.norm((self.freedoms.to_dofs @ unknowns).reshape(-1, PER_NODE) * sizes, axis=1)
        own = moves[: len(self.frame.nodes)]
        return listing("node", self.frame.nodes.ids, np.flatnonzero(own >= own.max() / 100))

    def balance(
        self,
        force_matrix: sparse.csr_array,
        solve: Solve,
        loads: Floats,
        held: Floats | None = None,
        misfit: Floats | float = 0.0,
    ) -> tuple[State, Floats]:
        """Return the state that balances the `loads` on the unknowns and strains no locked member or support.

        `solve` is the solver for the K of `force_matrix`, or for a matrix near it. `held` is q₀, and `misfit`
        holds the forces in the locked parts while the unknowns are zero. The second result is, for each set
        of loads, the largest change of force in the last pass, as a share of the largest force.
        """
        held = np.zeros((force_matrix.shape[0], 1)) if held is None else held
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
        of_floors = [1, 1, self.frame.typical_length] * len(self.frame.diaphragms)
        scale = np.append(self.dof_scale[self.freedoms.own], of_floors)
        return (loads - self.to_unknowns @ forces) / scale[:, None]

    def refuse_unless_balanced(
        self, names: list[str], loads: Floats, state: State, held: Floats, changes: Floats
    ) -> None:
        """Raise an error if `balance` found no equilibrium.

        `state` and `changes` are its results for `loads` and `held`, and `names` names the sets of loads.
        """
        if self.locked.any() and changes.max() > 100 * _UNRESISTED:
            raise AnalysisError(
                "incompatible",
                f"In {names[changes.argmax()]}, a settlement, a temperature or a lack of fit would strain "
                "rigid or inextensible members, or a rigid floor, which cannot give. Give those members an "
                "area.",
            )
        left = np.abs(self.left_over(loads, state.forces))
        largest = np.maximum(self.largest_force(state.forces), _SHARE_OF_RESTRAINT * self.largest_force(held))
        unresisted = left > _UNRESISTED * largest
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

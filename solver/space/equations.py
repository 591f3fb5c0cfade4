"""The equations of a building in first and in second order, and the diagrams of their solution.

The mesh divides a member into *pieces*. Each piece is two *plane members*, one for each plane of bending
(members.py), and v is the deflection of one of them. A `State` is a solution: the unknown movements and the
forces in the elements. `Actions` are the loads and imposed deformations of one or more load cases.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.members import deflection
from solver.members.statics import ForceDiagrams
from solver.model.dofs import START_FX
from solver.numerics import polynomials
from solver.numerics.arrays import Floats
from solver.numerics.factorization import Solve
from solver.numerics.matrices import apply
from solver.space.actions import Actions
from solver.space.beam_columns import BeamColumns
from solver.space.structure import State, Structure


@dataclass(frozen=True, eq=False)
class Prestress:
    """The axial and membrane forces from which the geometric stiffness is formed."""

    along_pieces: Floats  # the tension N(x), as coefficients × the segments of the pieces
    in_shells: Floats  # triangles × 3, as `Surfaces.membrane_forces` gives them


class Equations:
    """The first-order equations q = S u + q₀, which give the element forces q from the movements u.

    S is `force_matrix`, and q₀ is the result of `held_forces`.
    """

    def __init__(self, structure: Structure, actions: Actions) -> None:
        self.structure, self.actions, self._elements = structure, actions, structure.elements
        self._segments = self._elements.segments
        self.force_matrix, self._condensed = structure.elastic, self._elements.first_order
        self.loads: Floats = structure.freedoms.to_dofs.T @ actions.on_nodes.T  # on the unknowns
        self._settlements = (actions.settlements * structure.freedoms.fixed.ravel()).T
        # The basic forces −k v₀ undo the basic deformations v₀ of plane members whose stiffness is k.
        free_deformations = actions.by_loads + actions.imposed
        self._restraint: Floats = -np.einsum(
            "hij,rhj->rhi", self._elements.basic_stiffness, free_deformations
        )

    def held_forces(self) -> Floats:
        """Return q₀, the forces while every unknown is zero: fixed-end forces and those of settlements."""
        structure, actions = self.structure, self.actions
        fixed_end_forces = self._condensed.fixed_end_forces(self._restraint, actions.span_forces)
        forces = self.force_matrix @ self._settlements
        forces[structure.of_members] += fixed_end_forces.reshape(len(fixed_end_forces), -1).T
        on_supports = (actions.settlements * structure.freedoms.held.ravel())[:, structure.sprung]
        forces[structure.of_springs] -= (on_supports * structure.spring_stiffness).T
        return forces

    def solve(self, solver: Solve) -> State:
        """Return the solution without checking its equilibrium. `solver` applies the inverse stiffness."""
        return self.structure.balance(self.force_matrix, solver, self.loads, self.held_forces())[0]

    def solve_or_refuse(self) -> State:
        """Return the first-order solution, and raise an error if the actions cannot be in equilibrium."""
        structure, actions, held = self.structure, self.actions, self.held_forces()
        misfit: Floats | float = 0.0
        if structure.locked.any():
            imposed = replace(actions, by_loads=0 * actions.by_loads, span_forces=0 * actions.span_forces)
            misfit = Equations(structure, imposed).held_forces() * structure.locked[:, None]
        state, changes = structure.balance(self.force_matrix, structure.solve, self.loads, held, misfit)
        structure.refuse_unless_balanced(actions.names, self.loads, state, held, changes)
        return state

    def displacements(self, state: State) -> Floats:
        """Return the movement u of every degree of freedom, as load cases × nodes × 6."""
        moves = self.structure.freedoms.to_dofs @ state.unknowns + self._settlements
        return moves.T.reshape(moves.shape[1], -1, 6)

    def end_forces(self, state: State) -> Floats:
        """Return the end forces of the plane members: load cases × plane members × 6."""
        return state.forces[self.structure.of_members].T.reshape(state.forces.shape[1], -1, 6)

    def prestress(self, state: State) -> Prestress:
        """Return the members' axial forces and the shells' membrane forces in a solution of one load case."""
        at_start = self._segments.of_members(-self.end_forces(state)[0, :, START_FX])
        axial = polynomials.add(self.actions.along_members.axial[:, 0], at_start[None])
        in_shells: Floats = np.zeros((0, 3))
        if self.structure.surfaces is not None:
            in_shells = self.structure.surfaces.membrane_forces(self.displacements(state).ravel())
        return Prestress(axial[:, : len(self._segments) // 2], in_shells)

    def diagrams(self, state: State) -> tuple[ForceDiagrams, Floats]:
        """Return the force diagrams of all plane members, and their deflection.

        The deflection is the chord's movement plus the bending from v″ = M / EI.
        """
        forces = self.actions.along_members.with_start_forces(self._segments, self.end_forces(state))
        moves, _ = self._condensed.own_movements(
            self._movements(state), self._restraint, self.actions.span_forces
        )
        chord = deflection.chord(self._elements.variation, moves.reshape(len(moves), -1, 3))
        return forces, polynomials.add(self._from_chord(forces, self.actions.thermal_curvature), chord.curve)

    def _movements(self, state: State) -> Floats:
        """Return the movements of the nodes at each plane member's ends, as cases × plane members × 6."""
        displacements = self.displacements(state)
        return apply(self._elements.to_local, displacements).reshape(len(displacements), -1, 6)

    def _from_chord(self, forces: ForceDiagrams, thermal_curvature: Floats) -> Floats:
        """Return the deflection from the chord. Bending moments add none to a rigid member."""
        bending = replace(forces, moment=forces.moment * self._segments.of_members(~self._elements.rigid))
        return deflection.under_forces(self._elements.elasticity, bending, thermal_curvature).curve


class SecondOrderEquations(Equations):
    """The second-order equations, which include the geometric stiffness of a `prestress`.

    Creating them raises MembersBuckle if a member buckles between its nodes. `actions` may hold several load
    cases only if none of them has loads along members.
    """

    def __init__(
        self, structure: Structure, actions: Actions, shapes: BeamColumns, prestress: Prestress
    ) -> None:
        super().__init__(structure, actions)
        # With both ends fixed, a plane member's loads give it the slope v₀′, taken at the Gauss points.
        elements, first_row = (
            structure.elements,
            (poly[:, :1] for poly in vars(actions.along_members).values()),
        )
        by_restraint = np.einsum("hdu,rhd->rhu", elements.deformations[:, :3], self._restraint[:1])
        forces = ForceDiagrams(*first_row).with_start_forces(
            self._segments, actions.span_forces[:1] + by_restraint
        )
        curve = self._from_chord(forces, actions.thermal_curvature[:, :1])
        slope = deflection.slope(elements.variation, curve)
        self._fixed_end_slope = polynomials.sample(slope[:, 0], shapes.points).T

        self._shapes, self._tension = shapes, np.tile(prestress.along_pieces, 2)
        tension = polynomials.sample(self._tension, shapes.points).T
        self._condensed, restraint, self._recovery = shapes.tangent(tension, self._fixed_end_slope)
        self._restraint = np.pad(self._restraint, [(0, 0), (0, 0), (0, 3)]) + restraint
        of_shells = structure.surfaces and structure.surfaces.geometric(prestress.in_shells)
        self.force_matrix = structure.force_matrix(self._condensed.stiffness, of_shells)

    def diagrams(self, state: State) -> tuple[ForceDiagrams, Floats]:
        """Return the force diagrams and the deflection. The axial force N adds ∫ N v′ dx to the moment."""
        segments, condensed, movements = self._segments, self._condensed, self._movements(state)
        own, slips = condensed.own_movements(movements, self._restraint, self.actions.span_forces)
        deformations = np.einsum("hdu,rhu->rhd", condensed.nodal, movements)
        deformations[:, condensed.released] += np.einsum("hds,rhs->rhd", condensed.internal, slips)
        at_points = self._shapes.slope(deformations, self._recovery) + self._fixed_end_slope
        slope = polynomials.interpolate(at_points.transpose(2, 0, 1))
        curve = polynomials.add(segments.accumulate(slope), segments.of_members(own[..., 1])[None])
        p_delta = segments.accumulate(polynomials.multiply(slope, self._tension[:, None]))
        forces = self.actions.along_members.with_start_forces(segments, self.end_forces(state))
        return replace(forces, moment=polynomials.add(forces.moment, p_delta)), curve

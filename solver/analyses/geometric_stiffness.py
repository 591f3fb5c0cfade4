"""The linear step of a second-order analysis: solve (K + K_g) u = F for given axial forces.

A member's deflection is v(x) = Σ q_i φ_i(x) + v₀(x). The φ_i are its shape functions, the q_i its
generalized coordinates (shape_functions.py), and v₀ is its first-order deflection with the nodes held.
A tension N(x) adds the energy ½ ∫ N v′² dx, and so the generalized forces k_g q + f_g, with

    k_g[i, j] = ∫ N φ_i′ φ_j′ dx    the geometric stiffness matrix
    f_g[i]    = ∫ N φ_i′ v₀′ dx     the geometric load vector

The chord rotation's term is the P-Δ effect, and the others are the P-δ effect. The two are kept side by side
as one augmented matrix [k_g | f_g]: members × states × coordinates × (coordinates + sets of loads). A *state*
is one set of axial forces. Several states are solved side by side, and none affects another. A member's
*external* coordinates follow from its end displacements, and its *internal* ones are the amplitudes of shapes
with fixed ends. A *group* is a set of members whose shape functions are held in one array. A *segment* is a
length of a member over which N(x) is one polynomial.

An elastic (Winkler) foundation of modulus k adds ½ ∫ k v² dx. Its terms have k in place of N and φ in place
of φ′, and join the same matrix. In a frame with one, a translation across each member is one more coordinate.

See McGuire, Gallagher and Ziemian, Matrix Structural Analysis.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from solver.analyses.factored import FactoredLoads
from solver.analyses.shape_functions import EXTERNAL, ShapeFunctions, with_shapes
from solver.members import deflection
from solver.members.deflection import Deflection
from solver.numerics import small_matrices
from solver.numerics.arrays import Floats, Ints
from solver.numerics.factorization import NotPositiveDefinite
from solver.numerics.iterative_refinement import Estimate, refine
from solver.numerics.matrices import apply_blocks, multiply_blocks
from solver.structure.assembly import member_entries
from solver.structure.system import Loading, Structure

_MAX_CORRECTIONS = 4  # passes of iterative refinement
_SETTLED = 1e-10  # a correction this small, against the largest force, is the last


class MembersBuckle(NotPositiveDefinite):
    """The `members` buckle between their nodes, even if the nodes are held."""

    def __init__(self, members: Ints) -> None:
        self.members = members


@dataclass(frozen=True, eq=False)
class DeflectedEquilibrium:
    """The solution for the assumed axial forces, with a row for each set of loads."""

    end_forces: Floats  # rows × members × 6, in the members' undeflected axes
    basic_forces: Floats  # rows × members × 3
    displacements: Floats  # rows × degrees of freedom
    recovery: list[Floats]  # for each group, [R | r]: its internal coordinates are R q_external + r


class SecondOrderEquations:
    """The second-order equilibrium equations of some states, with the terms that no iteration changes.

    `groups` hold the shape functions of all members, and `fixed_end_deflection` is v₀. Neither v₀ nor
    `structure` includes the elastic foundations. `axial` is the part of N(x) that stays the same between
    iterations, as coefficients × states × segments. The rows of `loads` are shared equally among the states,
    in order.
    """

    def __init__(
        self,
        structure: Structure,
        groups: list[ShapeFunctions],
        loads: FactoredLoads,
        fixed_end_deflection: Deflection,
        axial: Floats,
    ) -> None:
        self._states = axial.shape[1]
        self._loads_each = len(loads.loading.names) // self._states
        self.structure, self.groups, self.loading = structure, groups, loads.loading
        self._fixed_end_deflection = fixed_end_deflection
        self._fixed_end_slope = deflection.slope(structure.elasticity.variation, fixed_end_deflection.curve)
        self._elastic_entries = structure.member_entries  # the members' terms of K
        # T gives a member's external coordinates from its 6 end displacements.
        kinematics = structure.kinematics
        self._has_foundations = bool(kinematics.frame.members.foundation.any())
        self._transformation = (
            kinematics.transverse_blocks if self._has_foundations else kinematics.rotation_blocks
        )
        self._external = self._transformation.shape[1]

        # N(x) is the tension at the member's start plus what the loads along the member add. Only the first
        # part changes between iterations, so the two are integrated apart, and once.
        self._constant: list[Floats | float] = []
        for group in groups:
            added = axial[..., group.segments]
            from_member_loads = self._geometric_matrix(group, added) if added.any() else 0.0
            self._constant.append(from_member_loads + self._foundation_matrix(group))

        # Displacements that meet the settlements and the constraints of inextensible and rigid members.
        # `imposed` holds the member deformations that need no force, such as those of temperature.
        loading = loads.loading
        self._prescribed = structure.locked_members.fit(loading.settlements, loading.imposed, loading.names)

    @cached_property
    def _per_unit_tension(self) -> list[Floats]:
        return [self._geometric_matrix(group, None) for group in self.groups]

    def _geometric_matrix(self, group: ShapeFunctions, tension: Floats | None) -> Floats:
        """Return [k_g | f_g] of a group's members, for the axial force N(x) in `tension`, or else N = 1."""
        matrix = self._integrals(group, group.slopes, self._fixed_end_slope, tension)
        return np.pad(matrix, [(0, 0), (0, 0), (1, 0), (1, 0)]) if self._has_foundations else matrix

    def _foundation_matrix(self, group: ShapeFunctions) -> Floats | float:
        """Return the elastic foundation's terms [∫ k φ_i φ_j dx | ∫ k φ_i v₀ dx], or 0 if there is none."""
        if group.foundation_modulus is None:
            return 0.0
        return self._integrals(
            group, group.movements, self._fixed_end_deflection.curve, group.foundation_modulus[:, None]
        )

    def _integrals(
        self, group: ShapeFunctions, shapes: Floats, loaded: Floats, weight: Floats | None
    ) -> Floats:
        """Return the augmented matrix [∫ weight shape_i shape_j dx | ∫ weight shape_i loaded dx].

        `loaded` holds the fixed-end deflection v₀, or its slope, for each set of loads.
        """
        shapes, loaded = shapes[:, :, None], loaded.take(group.copies.segments, axis=-1)
        loaded = loaded.reshape(len(loaded), self._states, self._loads_each, -1).swapaxes(1, 2)
        stiffness = group.integrate_products(shapes, shapes, weight)[group.copies.original]
        load = group.integrate_over_copies(shapes, loaded, weight)
        return np.concatenate([np.broadcast_to(stiffness, (*load.shape[:3], shapes.shape[1])), load], axis=3)

    def _condense(self, tension: Floats | None) -> tuple[Floats, list[Floats]]:
        """Eliminate each member's internal coordinates (i), leaving its external ones (e).

        This is static condensation. The internal shape functions have the identity I as their elastic
        stiffness and no elastic coupling to the external ones, so with k = k_g and f = f_g

            (I + k_ii) q_i = −(k_ie q_e + f_i),   or   q_i = R q_e + r
            condensed [k | f] = [k_ee | f_e] + k_ei [R | r]

        Returns the condensed [k | f] as states × members × blocks, and [R | r] for each group.
        """
        count, loads = self._external, self._loads_each
        external, internal, recoveries = slice(0, count), slice(count, -loads), []
        # The members are adjacent in memory, for speed.
        condensed = np.zeros((self._states, count, count + loads, len(self._transformation)))
        for number, group in enumerate(self.groups):
            members, size = group.copies.members, count + group.internal_count
            shape = len(members), self._states, size, size + loads
            matrix = np.broadcast_to(self._constant[number], shape)
            if tension is not None:
                matrix = matrix + self._per_unit_tension[number] * tension.T[members, :, None, None]
            matrix = matrix.reshape(-1, *shape[2:])
            kept_columns = matrix[..., [*range(count), *range(-loads, 0)]]
            external_rows = kept_columns[:, :count]  # [k_ee | f_e]
            internal_rows = kept_columns[:, count:]  # [k_ie | f_i]
            internal_stiffness = matrix[:, count:, internal] + np.eye(group.internal_count)  # I + k_ii
            recovery, stable = small_matrices.solve_definite(internal_stiffness, -internal_rows)
            if not stable.all():
                raise MembersBuckle(np.unique(members.repeat(self._states)[~stable]))
            own = external_rows + matrix[:, external, internal] @ recovery
            condensed[..., members] = np.moveaxis(own.reshape(*shape[:2], count, -1), 0, -1)
            recoveries.append(recovery.reshape(*shape[:2], *recovery.shape[1:]))
        return np.moveaxis(condensed, -1, 1), recoveries

    def solve(self, tension: Floats | None = None) -> DeflectedEquilibrium:
        """Return the equilibrium with `tension` (states × members) added to the constant axial forces.

        Raises NotPositiveDefinite if the frame buckles in any state.
        "Basic forces" are a member's tension and its two end moments, from its elastic deformation alone.
        """
        structure, kinematics, loading = self.structure, self.structure.kinematics, self.loading
        condensed, recovery = self._condense(tension)

        transformation = self._transformation  # each member adds Tᵀ k_g T to K
        couples_per_displacement = multiply_blocks(condensed[..., : self._external], transformation)  # k_g T
        entries = self._elastic_entries + member_entries(transformation, couples_per_displacement)
        displacements_under = structure.factorize_tangent(entries)

        load_couples = np.moveaxis(condensed[..., self._external :], -1, 1)  # f_g, by state and set of loads

        def couples(displacements: Floats) -> Floats:
            """Return the generalized forces k_g T u + f_g, as rows × members × external coordinates."""
            at_ends = displacements.take(kinematics.dofs.T, axis=1).swapaxes(1, 2)
            by_state = at_ends.reshape(self._states, self._loads_each, *at_ends.shape[1:])
            forces = apply_blocks(couples_per_displacement[:, None], by_state) + load_couples
            return forces.reshape(-1, *forces.shape[2:])

        def net_loading(displacements: Floats) -> Loading:
            """Return the loads, with the geometric forces of `couples` subtracted from the node loads."""
            return replace(
                loading, nodal=loading.nodal - kinematics.node_loads(transformation, couples(displacements))
            )

        def unbalance(forces: Floats, displacements: Floats) -> Floats:
            return structure.unbalance(net_loading(displacements), forces, displacements)

        def is_settled(estimate: Estimate, change: Floats, _step: Floats) -> bool:
            """Return whether the last pass hardly changed the forces of any state."""
            sizes = kinematics.largest_force(change), kinematics.largest_force(estimate.forces)
            changed, largest = np.reshape(sizes, (2, self._states, -1)).max(axis=2)
            return bool((changed <= _SETTLED * largest).all())

        # The fixed-end moments enter here: `elastic_forces` is k × (deformation − that of the simple span
        # under its own loads). The simple spans' reactions are already among the node loads.
        start = Estimate(unbalance, structure.elastic_forces(loading, self._prescribed), self._prescribed)
        correct = partial(structure.correction, solve=displacements_under)
        found = refine(start, correct, _MAX_CORRECTIONS, is_settled)
        basic_forces, displacements = found.forces, found.unknowns
        if structure.locked.any():  # inextensible and rigid members get their forces from equilibrium
            basic_forces = structure.with_locked_forces(
                net_loading(displacements), basic_forces, displacements
            )
        geometric = kinematics.transverse_forces(couples(displacements))
        # `span_forces` are the end forces of each member as a simple span under its own loads.
        end_forces = kinematics.end_forces(basic_forces) + loading.span_forces + geometric
        return DeflectedEquilibrium(end_forces, basic_forces, displacements, recovery)

    def deflected_shape(self, state: DeflectedEquilibrium) -> Deflection:
        """Return each member's deflection: Σ q_i φ_i from the chord, plus v₀, plus the chord's movement."""
        kinematics, variation = self.structure.kinematics, self.structure.elasticity.variation
        all_external = apply_blocks(self._transformation, state.displacements[:, kinematics.dofs])
        coordinates = []
        for group, recovery in zip(self.groups, state.recovery, strict=True):
            members = group.copies.members
            external = all_external[:, members].reshape(self._states, self._loads_each, len(members), -1)
            external = external.transpose(2, 0, 3, 1)  # members × states × coordinates × sets of loads
            internal = recovery[..., : self._external] @ external + recovery[..., self._external :]
            own = np.concatenate([external[:, :, -EXTERNAL:], internal], axis=2).swapaxes(1, 2)
            coordinates.append(own.reshape(*own.shape[:2], -1))
        # Degrees of freedom are in the axes of each node's support, which may be inclined.
        chord = deflection.chord(variation, kinematics.to_global(state.displacements))
        return with_shapes(self._fixed_end_deflection + chord, self.groups, coordinates)

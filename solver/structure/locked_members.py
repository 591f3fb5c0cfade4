"""Inextensible and rigid members: the constraints that they impose, and the forces that they carry.

A member's basic forces are its tension and its two end moments. One is called locked if the member cannot
deform under it. Such a force cannot be found from the displacements. Equilibrium gives it if the locked
members are statically determinate. If they are not, the theorem of least work chooses the forces that
minimise the complementary energy under nominal flexibilities: assumed values that only share out the forces.
The result is the limit which ever stiffer members approach. For least work (Castigliano's second theorem),
see Hibbeler, Structural Analysis.

The compatibility matrix B gives the members' deformations B u from the node displacements u. The masters are
the degrees of freedom that stay independent under the constraints.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.errors import AnalysisError, listing
from solver.members.basic_forces import AXIAL_ONLY
from solver.members.elasticity import Elasticity, inverse_on
from solver.model.dofs import PER_MEMBER
from solver.numerics import matrices
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.factorization import Solve, factorize_triangle
from solver.numerics.iterative_refinement import Estimate, refine
from solver.numerics.matrices import largest_by_row
from solver.structure.assembly import entries_among, member_entries
from solver.structure.constraints import STRAIGHT, Constraints, reduce_constraints
from solver.structure.kinematics import Kinematics

_MAX_REFINEMENTS = 12  # steps of iterative refinement towards equilibrium
_BALANCED = 1e-14  # the unbalance that ends them, relative to the largest force
_FITTING_PASSES = 3  # the later ones remove the rounding error of the first


def constraints_of(kinematics: Kinematics, locked: Flags, free: Flags) -> Constraints:
    """Return the dimensionless constraints B u = 0 that keep the `locked` deformations (members, 3) zero."""
    if not locked.any():
        return reduce_constraints(None, free, kinematics.dof_scale)
    member, force = locked.nonzero()
    rows = kinematics.blocks[member, force]
    row, position = np.divmod(np.flatnonzero(rows != 0), PER_MEMBER)
    dof = kinematics.dofs[member[row], position]
    scale = kinematics.basic_scale[member, force][row] / kinematics.dof_scale[dof]
    terms = matrices.Entries(row, dof, rows[row, position] * scale)
    return reduce_constraints(terms, free, kinematics.dof_scale)


@dataclass(frozen=True, eq=False)
class LockedMembers:
    """The locked members as a structure of their own, with nominal stiffness and every master held.

    Where only elongations are locked this is a truss. Analysing it by the stiffness method gives the forces
    of least work.
    """

    kinematics: Kinematics
    elasticity: Elasticity
    locked: Flags  # (members, 3), by basic force
    free: Flags  # by degree of freedom

    @cached_property
    def nominal(self) -> Floats:
        """The nominal basic stiffness k of the locked basic forces: (members, 3, 3)."""
        return inverse_on(self.elasticity.flexibility, self.locked)

    @cached_property
    def constraints(self) -> Constraints:
        return constraints_of(self.kinematics, self.locked, self.free)

    @cached_property
    def dependent_dofs(self) -> Ints:
        """The free degrees of freedom other than the masters. The locked members determine them."""
        return np.flatnonzero(self.free & ~matrices.flags_at(self.constraints.masters, len(self.free)))

    @property
    def redundancy(self) -> int:
        """The locked members' degree of static indeterminacy: their number of states of self-stress."""
        return int(self.locked.sum()) - len(self.dependent_dofs)

    @property
    def axial_only(self) -> "LockedMembers":
        """A copy of these members in which only the elongations are locked."""
        return replace(self, locked=self.locked & AXIAL_ONLY)

    @cached_property
    def _solve(self) -> Solve:
        """The factorised nominal stiffness matrix Bᵀ k B, on the dependent degrees of freedom."""
        kinematics, count = self.kinematics, len(self.dependent_dofs)
        equation = np.full(kinematics.size, -1)
        equation[self.dependent_dofs] = np.arange(count)
        entries = member_entries(kinematics.blocks, matrices.multiply_blocks(self.nominal, kinematics.blocks))
        return factorize_triangle(entries_among(entries, equation[kinematics.dofs.T]), count)

    def _balance(self, loads: Floats, forces: Floats) -> Estimate:
        """Displace the dependent degrees of freedom until the basic forces balance `loads` there.

        The basic forces start from `forces`, and the displacements (cases, dofs) from zero. The result holds
        the final values of both.
        """
        kinematics, dependent = self.kinematics, self.dependent_dofs
        largest = np.maximum(largest_by_row(loads / kinematics.dof_scale), kinematics.largest_force(forces))

        def unbalance(forces: Floats, _: Floats) -> Floats:
            return (loads - kinematics.resistance(forces))[:, dependent]

        def correct(estimate: Estimate) -> tuple[Floats, Floats]:
            step = np.zeros_like(loads)
            step[:, dependent] = self._solve(estimate.unbalance.T).T
            return matrices.apply_blocks(self.nominal, kinematics.deformations(step)), step

        def is_settled(estimate: Estimate, *_: Floats) -> bool:
            np.maximum(largest, kinematics.largest_force(estimate.forces), out=largest)
            return all(
                largest_by_row(estimate.unbalance / kinematics.dof_scale[dependent]) <= _BALANCED * largest
            )

        start = Estimate(unbalance, forces, np.zeros_like(loads))
        return refine(start, correct, _MAX_REFINEMENTS if len(dependent) else 0, is_settled)

    def forces(self, loads: Floats, fixed_end: Floats) -> Floats:
        """Return the locked forces of least work, as (cases, members, 3), that balance `loads`.

        `loads` is (cases, dofs). `fixed_end` holds the values of the locked forces while no node moves.
        """
        return self._balance(loads, fixed_end).forces

    def closest_fit(self, settlements: Floats, imposed: Floats) -> Floats:
        """Return the displacements that best give the locked members their `imposed` deformations.

        The supports move by `settlements` and the masters are held. What misfit is left has the least
        nominal strain energy.
        """
        if not self.locked.any() or not (settlements.any() or imposed[:, self.locked].any()):
            return settlements
        moves = settlements
        for _ in range(_FITTING_PASSES):
            misfit_forces = matrices.apply_blocks(self.nominal, self.kinematics.deformations(moves) - imposed)
            moves = moves + self._balance(np.zeros_like(moves), misfit_forces).unknowns
        return moves

    def fit(self, settlements: Floats, imposed: Floats, cases: list[str]) -> Floats:
        """Return the displacements of `closest_fit`, but raise `incompatible` if any misfit is left.

        It would take an infinite force to close such a misfit.
        """
        moves = self.closest_fit(settlements, imposed)
        if not self.locked.any() or not (moves.any() or imposed[:, self.locked].any()):
            return moves
        kinematics, members = self.kinematics, self.kinematics.frame.members
        lengths = kinematics.basic_scale * self.locked
        misfit = np.abs((kinematics.deformations(moves) - imposed) * lengths).max(axis=2)
        largest_imposed = largest_by_row(imposed * lengths)
        largest_settlement = largest_by_row(settlements * kinematics.dof_scale)
        misfitting = misfit > STRAIGHT * np.maximum(largest_imposed, largest_settlement)[:, None]
        if misfitting.any():
            case = int(misfitting.any(axis=1).argmax())
            raise AnalysisError(
                "incompatible",
                f"In case {cases[case]}, the settlement, temperature or strain would have to deform "
                f"{listing('member', members.ids, np.flatnonzero(misfitting[case]))}, taken as inextensible "
                "or rigid. Give areas and use the stiffness method with axial: elastic, or free a support.",
            )
        return moves

"""Reduce a problem to its slope-deflection equations, and expand their solution to the whole frame.

Overhangs are solved by statics: they load the joint that they hang from and add no stiffness to it.

Modified stiffness is the static condensation of the unknowns that only one member resists. A pinned far end
gives 3EI/L this way and a guided one EI/L, for any member that the model can describe. For static
condensation, see McGuire, Gallagher and Ziemian, Matrix Structural Analysis.

A member's basic forces are its axial force and its two end moments: (N, M_start, M_end).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from solver.members.basic_forces import M_START
from solver.methods.classical.equations import SlopeDeflectionEquations
from solver.methods.classical.unknowns import Unknowns, find_unknowns
from solver.model.dofs import EVERY_MZ, PER_NODE, node_of
from solver.numerics import matrices
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import apply_blocks
from solver.structure.overhangs import find_overhangs
from solver.structure.problem import Problem
from solver.structure.solution import Solution
from solver.structure.system import Loading, Structure

_NOISE = 1e-12  # a stiffness reduced to this fraction of what it was is zero


class Overhangs:
    """The statically determinate cantilevers of a structure: balconies, parapets and the like."""

    def __init__(self, structure: Structure, anchored: Flags) -> None:
        self.structure = structure
        self.members, nodes = find_overhangs(structure.kinematics.frame, anchored)  # both are flags
        self.dofs = nodes.repeat(PER_NODE) & structure.free  # the free degrees of freedom of those nodes
        # The basic forces of the overhangs that no hinge releases, as (members, 3).
        self._carrying = self.members[:, None] & ~structure.kinematics.hinged
        # `rest` holds the constraints of the structure without its overhangs.
        self.rest = whole = structure.locked_members
        if self.members.any():
            locked, free = whole.locked & ~self.members[:, None], whole.free & ~self.dofs
            self.rest = replace(whole, locked=locked, free=free)

    @cached_property
    def _factors(self) -> SuperLU:
        """The overhangs' factorized compatibility matrix, whose transpose is their equilibrium matrix."""
        return splu(self.structure.kinematics.matrix[self._carrying.ravel()][:, self.dofs].tocsc())

    def forces(self, loading: Loading) -> Floats:
        """Return the overhangs' basic forces by statics, as (cases, members, 3); zero in other members."""
        forces = np.zeros_like(loading.imposed)
        if self.members.any():
            forces[:, self._carrying] = self._factors.solve(loading.nodal[:, self.dofs].T, "T").T
        return forces

    def complete(self, loading: Loading, forces: Floats, displacements: Floats) -> Floats:
        """Add the movement of the overhangs to `displacements`, in place, and return that array.

        `displacements` comes with the movement of the rest of the frame. `forces` are the basic forces.
        """
        if self.members.any():
            structure = self.structure
            deformations = apply_blocks(structure.flexibility, forces) + structure.free_deformation(loading)
            missing = deformations - structure.kinematics.deformations(displacements)
            displacements[:, self.dofs] += self._factors.solve(missing[:, self._carrying].T).T
        return displacements


@dataclass(frozen=True, eq=False)
class Condensation:
    """The unknowns that one pass of `modify` condenses, and what is needed to find their values later.

    Each belongs to a different member. The symbols k, a and r are explained in `modify`.
    """

    unknowns: Ints
    members: Ints
    moments: Floats  # k a, as (unknowns, 2): the member's end moments per unit of the unknown
    stiffness: Floats  # aᵀ k a: the member's resistance to the unknown
    unbalanced_load: Floats  # r, as (cases, unknowns): the load that the fixed-end moments left unbalanced
    pinned_side: int | None  # 0 or 1 for the members' pinned starts or ends; None for guided ends

    def recover(self, end_rotations: sparse.csr_array, values: Floats) -> None:
        """Solve for the condensed unknowns, and write them into `values` (cases, all unknowns) in place."""
        rotations = matrices.apply(end_rotations, values).reshape(len(values), -1, 2)[:, self.members]
        resisted = (rotations * self.moments).sum(axis=2)
        values[:, self.unknowns] = (self.unbalanced_load - resisted) / self.stiffness


def modify(
    unknowns: Unknowns, loads: Floats, stiffness: Floats, fixed: Floats, free_end: Ints
) -> list[Condensation]:
    """Condense the unknowns at pinned and guided ends, and return a `Condensation` for each kind found.

    The members' `stiffness` k and their fixed-end moments F, which are `fixed`, are changed in place.
    `free_end` is (members, 2): the node at each end if no other member meets it there, or else −1.
    With a the member's two end rotations per unit of the unknown, and r the unbalanced load:

        k ← k − (k a)(k a)ᵀ / (aᵀ k a)        F ← F + r (k a) / (aᵀ k a)
    """
    all_ends, all_columns, all_amounts = matrices.Entries.of(unknowns.end_rotations)
    joint_count, count = len(unknowns.joints), loads.shape[1]
    node = np.append(unknowns.joints, node_of(unknowns.sways))
    available = unknowns.springs.diagonal() == 0
    condensations = []
    # Three passes: the rotations of pinned starts, those of pinned ends, and the sways of guided ends.
    for pinned_side in (0, 1, None):
        stiff = stiffness.diagonal(axis1=1, axis2=2).ravel()[all_ends] > 0
        ends, columns, amounts = all_ends[stiff], all_columns[stiff], all_amounts[stiff]
        member = np.zeros(count, dtype=np.intp)
        member[columns] = ends // 2
        shared = np.bincount(columns, member[columns] != ends // 2, count) > 0  # by several members
        if pinned_side is None:
            eligible = (columns >= joint_count) & (free_end[ends // 2] == node[columns, None]).any(axis=1)
        else:
            eligible = (columns < joint_count) & (ends % 2 == pinned_side)
        chosen = np.unique(columns[eligible & available[columns] & ~shared[columns]])
        if not len(chosen):
            continue
        chosen = chosen[np.unique(member[chosen], return_index=True)[1]]  # one for each member
        available[chosen] = False

        a = np.zeros((count, 2))
        a[columns, ends % 2] = amounts
        a, members, k = a[chosen], member[chosen], stiffness[member[chosen]]
        r = (loads - matrices.apply(unknowns.end_rotations.T, fixed))[:, chosen]
        moments = matrices.apply_blocks(k, a)
        resistance = (moments * a).sum(axis=1)
        factors = moments / resistance[:, None]
        condensed = k - moments[:, :, None] * factors[:, None, :]
        stiffness[members] = np.where(np.abs(condensed) > _NOISE * np.abs(k), condensed, 0.0)
        fixed[:, members] += factors * r[..., None]
        condensations.append(Condensation(chosen, members, moments, resistance, r, pinned_side))
    return condensations


@dataclass(frozen=True, eq=False)
class Reduction:
    """The slope-deflection equations of a problem, and the overhangs and unknowns taken out of them."""

    problem: Problem
    equations: SlopeDeflectionEquations
    unknowns: Unknowns
    overhangs: Overhangs
    condensations: list[Condensation]
    kept: Ints  # the unknowns that are in the equations
    imposed: Floats  # (cases, dofs): what settlement and temperature move with every unknown at zero
    unmodified_stiffness: Floats  # (members, 2, 2), before any pinned or guided end is released

    def solution(
        self, values: Floats, moments: Floats, convergence: list[tuple[int, float]] | None = None
    ) -> Solution:
        """Return the solution from a method's unknowns (cases, unknowns) and end moments (cases, ends).

        The method's own end moments are kept. Shears and axial forces follow from them by statics.
        """
        problem, structure = self.problem, self.overhangs.structure
        loading, frame = problem.loading, problem.frame
        all_values = np.zeros((len(values), self.unknowns.basis.shape[1]))
        all_values[:, self.kept] = values
        for condensation in reversed(self.condensations):
            condensation.recover(self.unknowns.end_rotations, all_values)

        # Basic forces (N, M_start, M_end) act at the faces of the rigid ends: M_face = M_node − V a,
        # where V = (M_ij + M_ji) / L and a is the length of the rigid end.
        at_nodes = moments.reshape(len(values), -1, 2) - loading.span_forces[..., EVERY_MZ]
        shear = at_nodes.sum(axis=2, keepdims=True) / frame.length[:, None]
        forces = np.zeros_like(loading.imposed)
        forces[..., M_START:] = at_nodes - shear * frame.members.rigid_ends
        forces[:, ~structure.elastic] = 0.0
        without_overhangs = self.imposed + self.unknowns.displacements(all_values)
        displacements = self.overhangs.complete(loading, forces, without_overhangs)
        forces = structure.with_locked_forces(loading, forces, displacements)
        return replace(problem.solution(forces, displacements), convergence=convergence)


def reduce(problem: Problem) -> Reduction:
    """Set up the slope-deflection equations, taking the members as inextensible."""
    structure, loading = problem.structure("rigid"), problem.loading
    kinematics, frame = problem.kinematics, problem.frame

    # 1. Set the overhangs aside, and find the joint rotations and sways of the rest.
    overhangs = Overhangs(structure, problem.restrained | problem.sway_restraints)
    active = ~overhangs.members
    unknowns = find_unknowns(overhangs.rest, active)
    imposed = overhangs.rest.fit(loading.settlements, loading.imposed, loading.names)

    # 2. Fixed-end moments: those that statics gives, plus those that hold the member ends against
    # span loads, settlement and temperature. Then the loads on the unknowns, by virtual work.
    by_statics = overhangs.forces(loading)
    determinate_moments = (loading.span_forces + kinematics.end_forces(by_statics))[..., EVERY_MZ]
    restrained = structure.elastic_forces(loading, imposed) * active[:, None]
    fixed = determinate_moments + kinematics.end_forces(restrained)[..., EVERY_MZ]
    loads = unknowns.work(structure.unbalance(loading, by_statics, imposed))
    loads += matrices.apply(unknowns.end_rotations.T, determinate_moments)
    unmodified = _bending_stiffness(overhangs)

    # 3. Modified stiffness takes the unknowns at pinned and guided ends out of the equations.
    stiffness, condensations = unmodified.copy(order="K"), []
    if problem.job.options.modified_stiffness:
        ends = frame.members.ends
        is_lone_end = np.bincount(ends[active].ravel(), minlength=len(frame.nodes))[ends] == 1
        condensations = modify(unknowns, loads, stiffness, fixed, np.where(is_lone_end, ends, -1))
    remains = np.ones(loads.shape[1], dtype=bool)
    for condensation in condensations:
        remains[condensation.unknowns] = False
    kept, joint_count = np.flatnonzero(remains), len(unknowns.joints)
    was_stiff = unmodified.diagonal(axis1=1, axis2=2) > 0
    released_joints = unknowns.joints[~remains[:joint_count]]
    sways = {
        f"sway {number}": unknowns.describe(sway, frame.nodes.ids)
        for number, sway in enumerate(np.flatnonzero(remains[joint_count:]).tolist(), 1)
    }

    # 4. The equations in the unknowns that remain.
    springs = unknowns.springs[kept][:, kept] if unknowns.springs.nnz else sparse.csr_array((len(kept),) * 2)
    equations = SlopeDeflectionEquations(
        joints=unknowns.joints[remains[:joint_count]],
        sways=sways,
        stiffness=stiffness,
        pinned=(was_stiff & np.isin(frame.members.ends, released_joints)).ravel(),
        end_rotations=unknowns.end_rotations[:, kept] if condensations else unknowns.end_rotations,
        springs=springs,
        fixed_end_moments=fixed.reshape(len(fixed), -1),
        loads=loads[:, kept],
    )
    return Reduction(problem, equations, unknowns, overhangs, condensations, kept, imposed, unmodified)


def _bending_stiffness(overhangs: Overhangs) -> Floats:
    """Return each member's 2 × 2 bending stiffness at its nodes, Tᵀ k T. It is zero for an overhang.

    k is the stiffness at the faces of the rigid ends. T, here `lever`, turns end rotations at the nodes into
    end rotations at the faces, both measured from the chord.
    """
    frame = overhangs.structure.kinematics.frame
    stiffness = overhangs.structure.stiffness[:, M_START:, M_START:] * ~overhangs.members[:, None, None]
    if not frame.members.rigid_ends.any():
        return stiffness
    lever = np.eye(2) + (frame.members.rigid_ends / frame.clear_length[:, None])[:, None, :]
    return lever.transpose(0, 2, 1) @ stiffness @ lever

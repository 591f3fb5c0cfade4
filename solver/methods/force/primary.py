"""The force method's equilibrium equations, its choice of redundants, and its primary structure.

The unknown forces are the members' basic forces (N, M_start, M_end), then the reactions. Moments are divided
by a length, so that every unknown is a force and the coefficients of the equations have no units. A unit
state is the set of unknown forces that a unit value of one redundant causes in the primary structure.
"""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import SuperLU, splu

from solver.errors import AnalysisError
from solver.members.basic_forces import AXIAL, BASIC_FORCES, M_END, M_START
from solver.model.dofs import END_FY, EVERY_RZ, FORCES, FX, FY, PER_NODE, RZ, START_FX, direction_of, dof_of
from solver.model.frame import Frame
from solver.model.job import Redundant
from solver.numerics import matrices
from solver.numerics.arrays import Floats, Ints
from solver.numerics.rank import independent_columns
from solver.structure.constraints import STRAIGHT
from solver.structure.system import Structure

_SIDES = ("start", "end")
_MOMENTS_FIRST = 0.3  # the weight of moments in the pivoting; below 1, so that hinges are released first


class EquilibriumEquations:
    """The equations `matrix` × unknown forces = node loads. An indeterminate frame has too few of them."""

    def __init__(self, structure: Structure) -> None:
        self.structure, kinematics = structure, structure.kinematics
        # The basic forces that no hinge releases, as positions in a flattened (members, 3) array.
        self.basic = np.flatnonzero(~kinematics.hinged)
        # Each degree of freedom has an equation, except the rotations of fully hinged joints.
        has_equation = np.ones(kinematics.size, dtype=bool)
        has_equation[EVERY_RZ] = ~kinematics.idle_rotations
        self.dofs = np.flatnonzero(has_equation)
        # The degree of freedom of each unknown reaction: first the held ones, then those on springs.
        self.held = self.dofs[~structure.free[self.dofs]]
        self.reactions = np.append(self.held, np.flatnonzero((structure.springs > 0) & structure.free))
        # The length that each unknown is divided by: 1 for a force.
        of_members = kinematics.basic_scale.ravel()[self.basic]
        self.scale = np.append(of_members, kinematics.dof_scale[self.reactions])
        self.is_moment = np.append(self.basic % BASIC_FORCES != AXIAL, direction_of(self.reactions) == RZ)
        self.degree = len(self.scale) - len(self.dofs)  # the degree of static indeterminacy

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The equilibrium matrix, as (equations, unknown forces)."""
        kinematics = self.structure.kinematics
        supports = -matrices.selection_matrix(self.reactions, kinematics.size)
        whole = sparse.vstack([kinematics.matrix[self.basic], supports]).T.tocsr()
        by_row = matrices.diagonal(1 / kinematics.dof_scale)
        return (by_row @ whole @ matrices.diagonal(self.scale))[self.dofs]

    @cached_property
    def flexibility(self) -> sparse.csr_array:
        """The flexibility f of the unknown forces. A spring has 1 / stiffness, and a rigid support has 0."""
        members = matrices.block_diagonal(self.structure.flexibility)[self.basic][:, self.basic]
        springs = 1 / self.structure.springs[self.reactions[len(self.held) :]]
        supports = matrices.diagonal(np.append(np.zeros(len(self.held)), springs))
        scale = matrices.diagonal(self.scale)
        return scale @ sparse.block_diag([members, supports], format="csr") @ scale

    def deformations(self, members: Floats, settlements: Floats) -> Floats:
        """Return the deformation that does work with each unknown force, as (cases, unknown forces).

        For a basic force it comes from `members` (cases, members, 3); for a reaction it is −settlement.
        """
        by_member = members.reshape(len(members), -1)[:, self.basic]
        return np.hstack([by_member, -settlements[:, self.reactions]]) * self.scale

    def basic_forces(self, unknowns: Floats) -> Floats:
        """Return the members' basic forces (cases, members, 3), taken out of the unknown forces."""
        forces = np.zeros((len(unknowns), self.structure.locked.size))
        forces[:, self.basic] = (unknowns * self.scale)[:, : len(self.basic)]
        return forces.reshape(len(unknowns), -1, BASIC_FORCES)

    def unknowns(self, basic_forces: Floats, nodal: Floats) -> Floats:
        """Return the unknown forces: `basic_forces`, then the reactions that balance them and `nodal`.

        `nodal` holds the loads on the nodes.
        """
        reactions = (self.structure.kinematics.resistance(basic_forces) - nodal)[:, self.reactions]
        return np.hstack([basic_forces.reshape(len(nodal), -1)[:, self.basic], reactions]) / self.scale


class PrimaryStructure:
    """The frame with its redundants released. Once their values are known, statics gives every force."""

    def __init__(self, equilibrium: EquilibriumEquations, redundants: list[Redundant]) -> None:
        self.equilibrium, self.redundants = equilibrium, redundants
        # `definition` gives each redundant as a sum of unknown forces, as (redundants, unknown forces).
        terms = [_terms(equilibrium, redundant) for redundant in redundants]
        starts = np.cumsum([0, *map(len, terms)])
        columns = np.concatenate([np.empty(0, dtype=np.intp), *terms])
        shape = len(redundants), len(equilibrium.scale)
        self.definition = sparse.csr_array((np.ones(len(columns)), columns, starts), shape=shape)
        # `scale` is the length that each redundant is divided by: 1 for a force.
        self.is_moment = np.array([one.component in ("mz", "moment") for one in redundants], dtype=bool)
        self.scale = np.where(self.is_moment, self.definition @ equilibrium.scale, 1.0)

    @cached_property
    def _factors(self) -> SuperLU:
        """The factorized square system: the equilibrium equations, then one row for each redundant."""
        return splu(sparse.vstack([self.equilibrium.matrix, self.definition], format="csc"))

    @cached_property
    def unit_states(self) -> Floats:
        """The unknown forces (rows) for a unit value of each redundant (columns)."""
        forces, equations = len(self.equilibrium.scale), len(self.equilibrium.dofs)
        return self._factors.solve(np.eye(forces, len(self.redundants), -equations, order="F"))

    def in_simple_spans(self, span_forces: Floats) -> Floats:
        """Return what the span loads alone contribute to each redundant, as (cases, redundants).

        `span_forces` are the members' end forces as simple spans. Only an axial or shear redundant gets any.
        """
        parts = np.zeros((len(span_forces), len(self.redundants)))
        for column, redundant in enumerate(self.redundants):
            if redundant.component in ("axial", "shear"):
                component = PER_NODE * redundant.end + (FY if redundant.component == "shear" else FX)
                sign = -1.0 if component in (START_FX, END_FY) else 1.0  # to the diagrams' signs
                parts[:, column] = sign * span_forces[:, redundant.member, component]
        return parts

    def under_load(self, nodal: Floats, span_forces: Floats) -> Floats:
        """Return the unknown forces under the loads, with every redundant at zero."""
        loads = (nodal / self.equilibrium.structure.kinematics.dof_scale)[:, self.equilibrium.dofs]
        return self._factors.solve(np.hstack([loads, -self.in_simple_spans(span_forces)]).T).T

    def displacements(self, deformations: Floats) -> Floats:
        """Return the displacements (cases, dofs) by the unit-load method: Σ unit-load force × deformation.

        `deformations` holds the deformation that does work with each unknown force.
        """
        dofs, kinematics = self.equilibrium.dofs, self.equilibrium.structure.kinematics
        displacements = np.zeros((len(deformations), kinematics.size))
        displacements[:, dofs] = self._factors.solve(deformations.T, "T").T[:, : len(dofs)]
        return displacements / kinematics.dof_scale


def choose_primary(equilibrium: EquilibriumEquations, wanted: tuple[Redundant, ...]) -> PrimaryStructure:
    """Return the primary structure that releases the `wanted` redundants, and as many more as it takes.

    The automatic choice keeps a largest independent set of the equilibrium matrix's columns, which is a
    stable determinate structure, and releases the rest.
    """
    preference = matrices.diagonal(np.where(equilibrium.is_moment, _MOMENTS_FIRST, 1.0))
    kept = independent_columns(equilibrium.matrix @ preference, 1e-3 * STRAIGHT)
    released = np.setdiff1d(np.arange(len(equilibrium.scale)), kept).tolist()
    automatic = PrimaryStructure(equilibrium, [_redundant(equilibrium, unknown) for unknown in released])
    if not wanted:
        return automatic
    definition = PrimaryStructure(equilibrium, list(wanted[: equilibrium.degree + 1])).definition
    extra = _completion(equilibrium, wanted, definition @ automatic.unit_states)
    return PrimaryStructure(equilibrium, [*wanted, *(automatic.redundants[index] for index in extra)])


def _completion(equilibrium: EquilibriumEquations, wanted: tuple[Redundant, ...], chosen: Floats) -> Ints:
    """Return the positions of the automatically chosen redundants that must be added to the `wanted` ones.

    `chosen` is the value of each wanted redundant (rows) in the unit state of each automatic one (columns). A
    row that depends on those before it is a force that statics already gives, so releasing it would leave a
    mechanism. QR factorization shows that as a zero pivot, and `not_applicable` is raised.
    """
    independence = np.zeros(len(chosen))
    if chosen.size:
        pivots = np.abs(linalg.qr(chosen.T, mode="r")[0].diagonal())
        independence[: len(pivots)] = pivots
    faulty = np.flatnonzero(independence <= STRAIGHT * np.maximum(np.linalg.norm(chosen, axis=1), 1.0))
    if len(faulty):
        index = int(faulty[0])
        release = describe(equilibrium.structure.kinematics.frame, wanted[index])
        others = "" if index == 0 else " after those before it"
        raise AnalysisError(
            "not_applicable",
            f"Releasing redundant {index + 1}, {release}{others}, leaves a mechanism: statics already gives "
            f"that force. The degree of indeterminacy is {equilibrium.degree}.",
        )
    return np.sort(linalg.qr(chosen, mode="r", pivoting=True)[1][len(chosen) :])


def _redundant(equilibrium: EquilibriumEquations, unknown: int) -> Redundant:
    """Return the redundant that releases one unknown force."""
    if unknown >= len(equilibrium.basic):
        node, component = divmod(int(equilibrium.reactions[unknown - len(equilibrium.basic)]), PER_NODE)
        return Redundant(FORCES[component], node=node)
    member, component = divmod(int(equilibrium.basic[unknown]), BASIC_FORCES)
    if component == AXIAL:
        return Redundant("axial", member=member)
    return Redundant("moment", member=member, end=component - M_START)


def _terms(equilibrium: EquilibriumEquations, redundant: Redundant) -> Ints:
    """Return the positions of the unknown forces whose sum is the redundant.

    Only a shear has more than one: it is M_start / L + M_end / L.
    """
    if redundant.member is None:
        dof = dof_of(redundant.node or 0, FORCES.index(redundant.component))
        return len(equilibrium.basic) + np.flatnonzero(equilibrium.reactions == dof)
    components = {"axial": [AXIAL], "shear": [M_START, M_END], "moment": [M_START + redundant.end]}
    forces = BASIC_FORCES * redundant.member + np.array(components[redundant.component])
    hinged = equilibrium.structure.kinematics.hinged.ravel()
    return np.searchsorted(equilibrium.basic, forces[~hinged[forces]])


def locate(frame: Frame, redundant: Redundant) -> dict[str, str]:
    """Return a redundant as a user writes it in a job: {node, component} or {member, component, end}."""
    if redundant.member is None:
        return {"node": frame.nodes.ids[redundant.node or 0], "component": redundant.component}
    member = frame.members.ids[redundant.member]
    return {"member": member, "component": redundant.component, "end": _SIDES[redundant.end]}


def describe(frame: Frame, redundant: Redundant) -> str:
    """Return a redundant in words, for messages and the log."""
    place = locate(frame, redundant)
    if "node" in place:
        return f"the reaction {redundant.component} at node {place['node']}"
    force = redundant.component if redundant.component == "moment" else f"{redundant.component} force"
    return f"the {force} at the {place['end']} of member {place['member']}"

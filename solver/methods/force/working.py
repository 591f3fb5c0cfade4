"""The force method's steps, written to the log in the job's units and sign convention.

The redundants X are released to leave the primary structure. A unit state is its response to a unit value of
one redundant, and a gap is the relative movement at a release. A member's basic forces are N, M_start and
M_end. The unknown forces are all the basic forces, followed by the reactions. The log is the record of the
calculation that the user reads.
"""

from functools import cached_property, partial

import numpy as np

from solver.members.basic_forces import AXIAL, M_START
from solver.methods.force.primary import PrimaryStructure, describe, locate
from solver.methods.log import Entry, Log, named, plain
from solver.methods.span_terms import SpanTerm, is_prismatic, load_terms, term_tables
from solver.model.dofs import EVERY_MZ, FORCES, PER_NODE, RZ, direction_of
from solver.numerics import matrices
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import apply_blocks
from solver.structure.problem import Problem
from solver.structure.system import Structure

# Beyond these the tables are too long to read, and the log says that it left them out.
_MAX_TABLED_COEFFICIENTS = 300
_MAX_TABLED_UNIT_STATES = 60

_NOISE = 1e-10  # a term below this fraction of the largest rotation is left out


class ForceMethodLog:
    """Lays out a finished solution by the force method as the tables of a hand calculation."""

    def __init__(self, problem: Problem, primary: PrimaryStructure, log: Log) -> None:
        self.problem, self.primary, self.log = problem, primary, log
        self.equilibrium, self.loading = primary.equilibrium, problem.loading
        self.names = [f"X{number}" for number in range(1, len(primary.redundants) + 1)]
        # The factors from the solver's redundants, which are all forces, to those that the user sees.
        self.scale = primary.scale * np.where(primary.is_moment, log.sign, 1.0)

    @cached_property
    def members(self) -> "MemberTables":
        return MemberTables(self.problem, self.equilibrium.structure, self.log)

    def write(self, coefficients: Floats, by_compatibility: Ints, released: Floats, final: Floats) -> None:
        """Write the steps of each load case to the log.

        `coefficients` is the flexibility matrix of the redundants.
        `by_compatibility` lists the redundants that compatibility decides. `released` holds the primary
        structure's unknown forces under load, and `final` the frame's basic forces (cases, members, 3).
        """
        for case, name in enumerate(self.loading.names):
            write = partial(self.log.write, name)
            write("redundants", 0, self._redundants, degree=len(self.names))
            write("primary_structure", 0, partial(self._primary_structure, case, released))
            if case == 0:
                write("flexibility", 0, partial(self._flexibility, coefficients))
            write("compatibility", 0, partial(self._compatibility, case, by_compatibility, released, final))
            write("superposition", 0, partial(self._superposition, case, final))

    def _redundants(self) -> Entry:
        frame = self.problem.frame
        places = [{**locate(frame, r), "description": describe(frame, r)} for r in self.primary.redundants]
        return {"redundants": dict(zip(self.names, places, strict=True))}

    def _end_moments(self, basic_forces: Floats, case: int | None) -> Entry:
        """Tabulate the end moments from `basic_forces`, plus those from span loads if `case` is given."""
        forces = self.equilibrium.structure.kinematics.end_forces(basic_forces)
        if case is not None:
            forces += self.loading.span_forces[case]
        return self.log.end_moments(forces[:, EVERY_MZ])

    def _primary_structure(self, case: int, released: Floats) -> Entry:
        forces = self.equilibrium.basic_forces(released[[case]])[0]
        return {
            "end_moments": self._end_moments(forces, case),
            "tensions": self._tensions(forces),
            "reactions": self._reactions(released[case]),
        }

    def _tensions(self, basic_forces: Floats) -> Entry:
        return named(self.problem.frame.members.ids, basic_forces[:, AXIAL])

    def _reactions(self, unknown_forces: Floats) -> Entry:
        reactions = (unknown_forces * self.equilibrium.scale)[len(self.equilibrium.basic) :]
        return self._at_supports(reactions, self.log.sign)

    def _at_supports(self, values: Floats, sign: float) -> Entry:
        """Tabulate one value for each unknown reaction as {node: {fx, fy, mz}}, in the supports' own axes."""
        dofs, table = self.equilibrium.reactions, dict[str, Entry]()
        values = np.where(direction_of(dofs) == RZ, sign, 1.0) * values + 0.0
        for dof, value in zip(dofs.tolist(), values.tolist(), strict=True):
            node, direction = divmod(dof, PER_NODE)
            table.setdefault(self.problem.frame.nodes.ids[node], {})[FORCES[direction]] = value
        return table

    def _flexibility(self, coefficients: Floats) -> Entry:
        if len(self.names) > _MAX_TABLED_COEFFICIENTS:
            return {"omitted": f"Coefficients are tabled for up to {_MAX_TABLED_COEFFICIENTS} redundants."}
        rows = zip(self.names, coefficients / np.outer(self.scale, self.scale), strict=True)
        tables: Entry = {"flexibility_coefficients": {name: named(self.names, row) for name, row in rows}}
        if len(self.names) > _MAX_TABLED_UNIT_STATES:
            tables["omitted"] = f"Unit moments are tabled for up to {_MAX_TABLED_UNIT_STATES} redundants."
        elif self.names:
            equilibrium, unit_states = self.equilibrium, (self.primary.unit_states / self.scale).T
            states = dict(zip(self.names, equilibrium.basic_forces(unit_states), strict=True))
            flexibilities = equilibrium.flexibility.diagonal() / equilibrium.scale**2
            tables |= {
                "unit_end_moments": {name: self._end_moments(state, None) for name, state in states.items()},
                "unit_tensions": {name: self._tensions(state) for name, state in states.items()},
                "unit_reactions": dict(zip(self.names, map(self._reactions, unit_states), strict=True)),
                "member_flexibilities": self.members.flexibilities(),
                "support_flexibilities": self._at_supports(flexibilities[len(equilibrium.basic) :], 1.0),
            }
        return tables

    def _compatibility(self, case: int, by_compatibility: Ints, released: Floats, final: Floats) -> Entry:
        """Tabulate the terms of Σ coefficient × redundant + gaps = 0, with the gaps listed by cause."""
        primary, loading, equilibrium = self.primary, self.loading, self.equilibrium
        imposed, settled, misfit = loading.imposed[[case]], loading.settlements[[case]], self.members.misfit
        in_members = partial(equilibrium.deformations, settlements=np.zeros_like(settled))
        spans = in_members(loading.by_loads[[case]] * equilibrium.structure.deforms)
        causes = {
            "loads": spans + matrices.apply(equilibrium.flexibility, released[[case]]),
            "settlement": equilibrium.deformations(0 * imposed, settled),
            "temperature": in_members(imposed - misfit[[case]]),
        }
        if self.problem.loads.strains:
            causes["lack_of_fit"] = in_members(misfit[[case]])
        gaps = {cause: (strain @ primary.unit_states)[0] / self.scale for cause, strain in causes.items()}
        forces = equilibrium.unknowns(final[[case]], loading.nodal[[case]])[0]
        values = primary.definition @ forces + primary.in_simple_spans(loading.span_forces[[case]])[0]
        return {
            **self.members.free_deformations(case),
            "settlements": self._at_supports(settled[0, equilibrium.reactions], self.log.sign),
            "gaps": {cause: named(self.names, own) for cause, own in gaps.items()},
            "redundant_values": named(self.names, values * self.scale),
            "by_least_work": np.delete(self.names, by_compatibility).tolist(),
        }

    def _superposition(self, case: int, final: Floats) -> Entry:
        return {"end_moments": self._end_moments(final[case], case)}


class MemberTables:
    """The log's tables of what the virtual-work integrals use: members' flexibilities and deformations.

    The values refer to the nodes, not to the faces of any rigid ends, as do the end moments in the log.
    """

    def __init__(self, problem: Problem, structure: Structure, log: Log) -> None:
        self.problem, self.structure, self.log = problem, structure, log
        frame, loads = problem.frame, problem.loads
        # The part of the imposed deformations that is lack of fit, as (cases, members, 3).
        self.misfit = problem.elasticity.strain_deformation(loads.strains, len(loads.cases))
        # T, as (members, 2, 2), turns end moments at the nodes into those at the faces of the rigid ends.
        to_faces = np.eye(2) - (frame.members.rigid_ends / frame.length[:, None])[:, :, None]
        self._to_nodes = to_faces.transpose(0, 2, 1)  # Tᵀ, which does the opposite for end rotations
        # The end rotations under unit end moments are Tᵀ f T, or zero for a member hinged at both ends.
        bends = frame.members.hinges.sum(axis=1) < 2
        flexibility = structure.flexibility[:, M_START:, M_START:] * bends[:, None, None]
        self._bending = self._to_nodes @ flexibility @ to_faces

    def flexibilities(self) -> Entry:
        """Tabulate each member's flexibilities: if prismatic, L/3EI at each end, −L/6EI between, and L/EA."""
        f, axial = self._bending, self.structure.flexibility[:, AXIAL, AXIAL]
        rows = plain(np.column_stack([f[:, 0, 0], f[:, 1, 1], f[:, 0, 1], axial]))
        keys, ids = ("start", "end", "between", "axial"), self.problem.frame.members.ids
        return {name: dict(zip(keys, row, strict=True)) for name, row in zip(ids, rows, strict=True)}

    def free_deformations(self, case: int) -> Entry:
        """Tabulate the end rotations and elongation that each cause gives each member as a simple span."""
        loading, ids = self.problem.loading, self.problem.frame.members.ids
        by_loads, imposed = loading.by_loads[case] * self.structure.deforms, loading.imposed[case]
        misfit = self.misfit[case]
        causes = {"loads": by_loads, "temperature": imposed - misfit, "lack_of_fit": misfit}
        elongations = {}
        for cause, deformations in causes.items():
            members = np.flatnonzero(deformations[:, AXIAL])
            elongations[cause] = named([ids[member] for member in members], deformations[members, AXIAL])
        return {"rotation_terms": self._rotation_terms(case, by_loads, imposed), "elongations": elongations}

    def _rotation_terms(self, case: int, by_loads: Floats, imposed: Floats) -> Entry:
        problem, frame, sign = self.problem, self.problem.frame, self.log.sign
        by_span_moments = apply_blocks(self._bending, problem.loading.span_forces[case][:, EVERY_MZ])
        loaded = sign * (apply_blocks(self._to_nodes, by_loads[:, M_START:]) - by_span_moments)
        heated = sign * apply_blocks(self._to_nodes, imposed[:, M_START:])
        own_terms, prismatic = load_terms(frame, problem.loads, case, sign), is_prismatic(frame)
        terms = {}
        for member in np.flatnonzero(~frame.members.hinges.all(axis=1)).tolist():
            if prismatic[member]:
                EI, L = frame.members.E[member] * frame.members.I[member], frame.length[member]
                terms[member] = [term.as_rotations(EI, L, sign) for term in own_terms.get(member, [])]
            else:
                terms[member] = [_integral("loads, integrated", loaded[member])]
            terms[member].append(_integral("gradient", heated[member]))
        return term_tables(frame, terms, _NOISE * np.abs([loaded, heated]).max())


def _integral(cause: str, rotations: Floats) -> SpanTerm:
    """Return a term for end rotations that are integrals of the curvature and have no handbook formula."""
    return SpanTerm(cause, {"φ1": rotations[0], "φ2": rotations[1]}, ("φ1", "φ2"), tuple(rotations))

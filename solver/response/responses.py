"""The reactions and diagrams of every case and combination, found from end forces and displacements."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.members import deflection
from solver.members.deflection import Deflection
from solver.members.segments import Segments
from solver.members.statics import ForceDiagrams
from solver.model.dofs import EVERY_UY, RZ, START_FY, START_MZ, UX
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats
from solver.numerics.matrices import combine
from solver.response.rows import FACES, Curves, Rows
from solver.response.span_deflection import span_deflection
from solver.structure.problem import Problem
from solver.structure.spans import Spans


@dataclass(frozen=True, eq=False)
class Responses(Rows):
    """The solved load cases or combinations of a plane frame.

    A *row* is a set of loads that was solved: a case in a linear job, and a case or a combination otherwise.
    A combination that is not a row is a factored sum of the rows.
    """

    problem: Problem
    end_forces: Floats  # rows × members × 6, local, acting on the member
    displacements: Floats | None  # rows × nodes × 3, global; approximate methods give none
    solved_deflection: Deflection | None = None  # in second order only
    unsolved: Flags | None = None  # by row: the cases that have no answer alone, whose rows are zero
    slack: Flags | None = None  # rows × members, in a one-way job only
    lifted: Flags | None = None  # rows × nodes, likewise: the supports that have lifted off
    # For cases that are superposed on a state in second order: that state's axial force, as polynomials.
    state_axial: Floats | None = None

    @property
    def superposed(self) -> bool:
        """Whether only the load cases were solved, so that combinations are found by superposition."""
        return self.state_axial is not None or (self.solved_deflection is None and self.slack is None)

    @property
    def segments(self) -> Segments:
        return self.problem.variation.segments

    @property
    def second_order(self) -> bool:
        """Whether equilibrium was taken on the deflected shape."""
        return self.solved_deflection is not None

    def by_row(self, by_case: Floats) -> Floats:
        """Return a quantity that is linear in the loads for each row, given its value in each load case."""
        return by_case if self.superposed else combine(self._case_factors, by_case)

    @cached_property
    def _case_factors(self) -> Floats:
        """The factor of each case in each row, as rows × cases. An `unsolved` row is all zeros."""
        factors = self.problem.job.static_factors
        return factors if self.unsolved is None else factors * ~self.unsolved[:, None]

    @cached_property
    def undeflected_forces(self) -> ForceDiagrams:
        """The force diagrams by statics on the straight member, from its start forces and its own loads."""
        loads = self.problem.simple_spans.loads_alone
        if not self.superposed:
            loads = loads.combined(self._case_factors)
        segments = self.problem.variation.segments
        if self.foundation_load is not None:
            loads = loads.with_line_load(segments, self.foundation_load)
        return loads.with_start_forces(segments, self.end_forces)

    @cached_property
    def foundation_load(self) -> Floats | None:
        """The force per length that elastic foundations put on the members, along local y.

        It is p = −k v, where k is the foundation's modulus and v the deflection.
        """
        problem, foundation = self.problem, self.problem.foundation
        if foundation is None or self.displacements is None:
            return None
        if self.solved_deflection is not None:
            movement = self.solved_deflection.curve
        else:
            of_nodes = foundation.movement(problem.kinematics.from_global(self.displacements))
            movement = foundation.beams.curve(of_nodes + self.by_row(problem.fixed_end_movement))
        return -movement * problem.variation.segments.of_members(problem.frame.members.foundation)

    @cached_property
    def foundation_forces(self) -> Floats:
        """The resultant of `foundation_load` at each member's start, as end forces: rows × members × 6."""
        forces, segments = np.zeros_like(self.end_forces), self.problem.variation.segments
        if self.foundation_load is not None:
            x = np.stack([segments.middle, segments.half])[:, None]
            forces[..., START_FY] = segments.integral(self.foundation_load)
            forces[..., START_MZ] = segments.integral(polynomials.multiply(self.foundation_load, x))
        return forces

    @cached_property
    def p_delta_shear(self) -> Floats:
        """The shear that second order adds on a section: N v′, the axial force times the slope."""
        assert self.solved_deflection is not None
        slope = deflection.slope(self.problem.variation, self.solved_deflection.curve)
        axial = self.undeflected_forces.axial if self.state_axial is None else self.state_axial
        return polynomials.multiply(axial, slope)

    @cached_property
    def forces(self) -> ForceDiagrams:
        """The force diagrams. Second order adds N v′ to the shear, and so ∫ N v′ dx to the moment."""
        forces = self.undeflected_forces
        if not self.second_order:
            return forces
        p_delta_moment = self.problem.variation.segments.accumulate(self.p_delta_shear)
        return ForceDiagrams(
            forces.axial,
            polynomials.add(forces.shear, self.p_delta_shear),
            polynomials.add(forces.moment, p_delta_moment),
        )

    @cached_property
    def deflection(self) -> Deflection | None:
        """The movement along local y: that of the chord, plus the deflection from it, where v″ = M/EI."""
        if self.second_order or self.displacements is None:
            return self.solved_deflection
        problem = self.problem
        from_chord = deflection.under_forces(problem.elasticity, self.forces, self._thermal_curvature)
        whole = from_chord + deflection.chord(problem.variation, self.displacements)
        if self.foundation_load is None:
            return whole
        # On a long foundation, integrating twice would magnify rounding. The pressure gives v directly.
        modulus = problem.variation.segments.of_members(problem.frame.members.foundation)
        on_foundations = -self.foundation_load / np.where(modulus > 0, modulus, 1.0)
        return Deflection(polynomials.add(whole.curve * (modulus == 0), on_foundations), whole.rotations)

    @cached_property
    def _thermal_curvature(self) -> Floats | None:
        by_case = self.problem.thermal_curvature
        return None if by_case is None else self.by_row(by_case.swapaxes(0, 1)).swapaxes(0, 1)

    @cached_property
    def curves(self) -> Curves:
        curves = {"moment": self.forces.moment, "shear": self.forces.shear, "axial": self.forces.axial}
        if self.deflection is not None and self.displacements is not None:
            curves["deflection"] = self.deflection.curve
            curves["span_deflection"] = self._across(self.problem.spans)
        if self.foundation_load is not None:
            # The pressure is positive where it pushes up, whichever way the member was drawn.
            upward = np.where(self.problem.frame.direction[:, 0] < 0, -1.0, 1.0)
            curves["foundation_pressure"] = self.foundation_load * self.problem.variation.segments.of_members(
                upward
            )
        return curves

    @cached_property
    def gauged(self) -> Curves:
        """The span deflections, by name, for other choices of the spans' ends that deflection limits need."""
        return {name: self._across(spans) for name, spans in self.problem.gauges.spans.items()}

    def _across(self, spans: Spans) -> Floats:
        assert self.displacements is not None
        assert self.deflection is not None
        curves = self.deflection.curve, self.forces.axial
        return span_deflection(self.problem, spans, self.displacements, *curves)

    @cached_property
    def face_forces(self) -> Floats:
        return self._forces_between(self.problem.frame.members.rigid_ends)

    def _forces_between(self, offsets: Floats) -> Floats:
        """Return the end forces (rows × members × 6) on each member with `offsets` cut off its ends."""
        straight = self.undeflected_forces
        diagrams = ForceDiagrams(straight.axial, straight.shear, self.forces.moment)
        return diagrams.between(self.segments, self.end_forces, offsets)

    def _own_point_values(self) -> dict[str, Floats]:
        job, storeys, found = self.problem.job, self.problem.storeys, {}
        if storeys is not None and self.displacements is not None:
            foot, top = storeys.column_ends.T
            ux, y = self.displacements[..., UX], job.frame.nodes.xy[:, 1]
            found["drift_ratio"] = (ux[:, top] - ux[:, foot]) / (y[top] - y[foot])
        members = job.frame.members
        for name, offsets in zip(FACES, (members.rigid_ends, members.haunch_length), strict=True):
            if offsets.any():
                found[name] = job.signed(self._forces_between(offsets))
        return found

    @cached_property
    def end_rotations(self) -> Floats | None:
        """The rotation of each member end, as rows × members × 2.

        An end rotates with its node, unless a hinge or a spring is between them.
        """
        if self.deflection is None or self.displacements is None:
            return None
        members = self.problem.frame.members
        return np.where(members.released, self.deflection.rotations, self.displacements[:, members.ends, RZ])

    @cached_property
    def external_forces(self) -> Floats:
        """The force that a support must supply, Σ end forces − applied load, as rows × degrees of freedom."""
        return self.problem.kinematics.gather(self.end_forces) - self.by_row(self.problem.applied)

    @cached_property
    def in_contact(self) -> Flags:
        """Flags that are false where a support has lifted off: rows × dofs, or one row that serves all."""
        contact = np.ones(
            (1 if self.lifted is None else len(self.lifted), self.problem.kinematics.size), bool
        )
        if self.lifted is not None:
            contact[:, EVERY_UY] = ~self.lifted
        return contact

    @cached_property
    def reactions(self) -> Floats:
        """The reactions on the structure, springs included, as rows × nodes × 3 in global axes."""
        problem = self.problem
        supported = problem.frame.nodes.restrained.ravel() & ~problem.sway_restraints & self.in_contact
        return problem.kinematics.to_global(self.external_forces * supported)

    @cached_property
    def holding_forces(self) -> Floats:
        """The forces in the restraints that the option `sway: false` adds: rows × nodes × 3, global."""
        return self.problem.kinematics.to_global(self.external_forces * self.problem.sway_restraints)

    @cached_property
    def totals(self) -> dict[str, Floats]:
        problem, kinematics = self.problem, self.problem.kinematics
        x, y = problem.frame.nodes.xy.T

        def about_origin(forces: Floats) -> Floats:
            fx, fy, mz = forces.transpose(2, 0, 1)
            return np.column_stack([fx.sum(axis=1), fy.sum(axis=1), mz.sum(axis=1) + fy @ x - fx @ y])

        # What the simple spans hand to the nodes is statically equivalent to the loads on them.
        applied = about_origin(kinematics.to_global(problem.nodal))
        reactions = about_origin(self.reactions + self.holding_forces)
        if problem.foundation is not None:
            reactions += about_origin(kinematics.to_global(kinematics.gather(self.foundation_forces)))
        return {"applied": self.by_row(applied), "reactions": reactions}

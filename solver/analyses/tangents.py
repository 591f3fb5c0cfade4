"""Solves loads that are added to a nonlinear frame, such as pattern loads or a mode's inertia forces.

They are solved on the tangent stiffness of a *state*, which is the frame in equilibrium under a combination's
static loads. That stiffness includes the geometric stiffness of the state's axial forces, and leaves out the
members that are slack and the supports that have lifted.
"""

from functools import cached_property

import numpy as np

from solver.analyses.second_order import SecondOrder
from solver.members.deflection import Deflection
from solver.methods.log import Log
from solver.methods.stiffness import equilibrium
from solver.numerics.arrays import Flags, Floats
from solver.response.responses import Responses
from solver.structure.active import ActiveStructure
from solver.structure.problem import Problem
from solver.structure.system import Structure

_ROUNDING = 1e-9  # of the largest axial force: less is set to zero, or it could buckle a slender bar


class Tangents:
    """Solves the cases of `problem` on tangent stiffnesses.

    `loaded` is the same frame, with its members subdivided at the same points, under the static loads that
    give the states. All the states share the members' shape functions.
    """

    def __init__(self, problem: Problem, loaded: Problem) -> None:
        self._problem, self._loaded = problem, loaded

    def responses(
        self, axial: Floats | None, share: Floats, lifted: Flags | bool = False, reduction: float = 1.0
    ) -> Responses:
        """Return the response to each case on the tangent stiffness of one state.

        `axial` holds the state's axial forces N as polynomials, or is None in first order. `share` is the
        part of its axial stiffness that each member keeps, and the supports that have `lifted` are left out.
        With all stiffness multiplied by a `reduction` φ, the forces are those of the full stiffness under N /
        φ, and the displacements are 1 / φ times as large.
        """
        problem = self._problem

        def active(whole: Structure) -> Structure:
            return ActiveStructure.of(whole, share, lifted) if problem.job.one_way else whole

        if axial is None:
            structure, loading = active(problem.structure_for("stiffness")), problem.loading
            start = structure.locked_members.fit(loading.settlements, loading.imposed, loading.names)
            solution = problem.solution(*equilibrium(structure, loading, start))
            return Responses(problem, solution.end_forces, solution.displacements)
        size = np.abs(axial).sum(axis=0)
        axial = axial * (size > _ROUNDING * size.max())
        state, shape = self._analysis.superpose(axial / reduction, active(self._analysis.structure))
        moves = problem.kinematics.to_global(state.displacements) / reduction
        shape = Deflection(shape.curve / reduction, shape.rotations / reduction)
        return Responses(problem, state.end_forces, moves, shape, state_axial=axial[:, None])

    @cached_property
    def _analysis(self) -> SecondOrder:
        return SecondOrder(self._problem, Log(self._problem.job), self._loaded.simple_spans.loads_alone.axial)

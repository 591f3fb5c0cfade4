"""The factored loads of cases and combinations that are solved separately, and the frame's response."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.members.basic_forces import BASIC_FORCES
from solver.members.deflection import Deflection
from solver.members.statics import ForceDiagrams
from solver.model.dofs import PER_MEMBER
from solver.numerics import polynomials
from solver.numerics.arrays import Floats, Ints
from solver.structure.problem import Problem
from solver.structure.system import Loading


@dataclass(frozen=True, eq=False)
class FactoredLoads:
    """The factored loads of some cases or combinations, with a row for each in every array."""

    loading: Loading
    along_members: ForceDiagrams  # of each member's own loads, as if nothing acted at its start
    thermal_curvature: Floats | None

    @classmethod
    def of(cls, problem: Problem, names: list[str], factors: Floats) -> Self:
        curvature = problem.thermal_curvature
        return cls(
            problem.loading.combined(names, factors),
            problem.simple_spans.loads_alone.combined(factors),
            None if curvature is None else polynomials.combine(factors, curvature),
        )

    @property
    def name(self) -> str:
        """The name of the first case or combination. Error messages use it when there is only one."""
        return self.loading.names[0]


@dataclass(frozen=True, eq=False)
class FrameState:
    """The frame in equilibrium under factored loads. Every array has a row for each set of loads."""

    end_forces: Floats  # rows × members × 6, local
    basic_forces: Floats  # rows × members × 3
    displacements: Floats  # rows × degrees of freedom
    deflection: Deflection | None = None  # in second order only
    iterations: int | Ints = 0
    error: float | Floats = 0.0

    @classmethod
    def at_rest(cls, problem: Problem) -> Self:
        members, segments = len(problem.frame.members), len(problem.variation.segments)
        straight = Deflection(np.zeros((1, 1, segments)), np.zeros((1, members, 2)))
        forces = np.zeros((1, members, PER_MEMBER))
        return cls(forces, forces[..., :BASIC_FORCES], np.zeros((1, problem.kinematics.size)), straight)

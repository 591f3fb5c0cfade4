"""Solve one job by several methods, and set their end moments side by side."""

from dataclasses import dataclass, field

import numpy as np

from solver.errors import AnalysisError
from solver.methods import METHODS
from solver.methods.applicability import assumed_axial, refuse_unless_applicable
from solver.methods.log import Log
from solver.model.dofs import EVERY_MZ
from solver.numerics.arrays import Floats
from solver.response.checks import Checker
from solver.structure.problem import Problem
from solver.structure.solution import Solution


@dataclass(frozen=True, eq=False)
class Compared:
    """One method's entry in the comparison: its answer, or the error that it ended with."""

    axial: str  # what the method assumes about axial deformation
    error: dict[str, str] | None = None  # its code and detail
    end_moments: Floats | None = None  # cases × members × 2
    iterations: list[int] | None = None  # by case
    against_stiffness: Floats | None = None  # by case and combination: the relative end moment difference
    warnings: list[dict[str, str]] = field(default_factory=list)


def compare(problem: Problem, own: Solution, log: Log) -> dict[str, Compared]:
    """Return each method's first-order answer, by name. `own` is the answer by `options.method`.

    A method that fails is listed with its error, and the job goes on.
    """
    options, checker, table = problem.job.options, Checker(problem), {}
    for name in dict.fromkeys((options.method, *options.compare)):
        axial, solution = assumed_axial(problem, name), own
        try:
            if name != options.method:
                refuse_unless_applicable(problem, name, extras=False)
                solution = METHODS[name].solve(problem, log.labelled(method=name))
            if problem.job.one_way:
                raise AnalysisError(
                    "not_applicable",
                    "The comparison adds up load cases, which one-way members and supports do not allow.",
                )
        except AnalysisError as error:
            table[name] = Compared(axial, {"code": error.code, "detail": error.detail})
            continue
        if name == "stiffness":
            checker.remember(axial, solution)
        moments = np.ascontiguousarray(solution.end_forces[..., EVERY_MZ])
        iterations = [count for count, _ in solution.convergence or ()]
        difference = checker.against_stiffness(moments, axial)
        table[name] = Compared(axial, None, moments, iterations or None, difference, solution.warnings)
    return table

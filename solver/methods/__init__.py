"""Private. The methods of analysis, one file or folder each, and the table that lists them by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from solver.methods import cross, force, kani, slope_deflection, stiffness, takabeya
from solver.methods.approximate import bowman, cantilever, factor, portal
from solver.methods.approximate.procedure import Distribute, approximate
from solver.methods.classical.reduction import reduce
from solver.methods.force.primary import EquilibriumEquations
from solver.methods.log import Log
from solver.structure.problem import Problem
from solver.structure.solution import Solution


@dataclass(frozen=True)
class Method:
    """How to run one method, and what it can do."""

    title: str  # its name in reports
    solve: Callable[[Problem, Log], Solution]
    # `check` raises the errors that `solve` would, at less cost. If it is None, `solve` is run to find them.
    check: Callable[[Problem], object] | None = None
    options: tuple[str, ...] = ()  # the method-specific options that it reads
    exact: bool = True  # False for the approximate methods
    can_stretch: bool = False  # whether it can allow for axial deformation


def _approximate(name: str, title: str, rule: Distribute) -> Method:
    return Method(f"{title} (approximate)", partial(approximate, name, rule), exact=False)


_ITERATION_OPTIONS = ("max_iterations", "modified_stiffness", "relaxation", "cycles", "joint_order")
_SWEEP_OPTIONS = (*_ITERATION_OPTIONS, "start_with")
_CROSS_OPTIONS = (*_ITERATION_OPTIONS, "order", "symmetry", "sway_stages")

METHODS = {
    "stiffness": Method("Direct stiffness method", stiffness.solve, stiffness.check, can_stretch=True),
    "cross": Method("Moment distribution (Cross)", cross.solve, cross.check, _CROSS_OPTIONS),
    "kani": Method("Kani's iteration", kani.solve, reduce, _SWEEP_OPTIONS),
    "takabeya": Method("Takabeya's iteration", takabeya.solve, reduce, _SWEEP_OPTIONS),
    "slope_deflection": Method(
        "Slope-deflection method", slope_deflection.solve, reduce, ("modified_stiffness",)
    ),
    "force": Method("Force method", force.solve, force.primary_structure, ("redundants",), can_stretch=True),
    "portal": _approximate("portal", "Portal method", portal.distribute),
    "cantilever": _approximate("cantilever", "Cantilever method", cantilever.distribute),
    "bowman": _approximate("bowman", "Bowman's method", bowman.distribute),
    "factor": _approximate("factor", "Factor method", factor.distribute),
}
METHOD_TITLES = {name: method.title for name, method in METHODS.items()}


def solved_unknowns(problem: Problem) -> dict[str, int]:
    """Count the unknowns of the job's method, as {kind of unknown: count}. An approximate method has none."""
    method = problem.job.options.method
    if not METHODS[method].exact:
        return {}
    if method == "force":
        return {"redundant": EquilibriumEquations(problem.structure_for(method)).degree}
    if method == "stiffness":
        return {"displacement": len(problem.structure_for(method).locked_members.constraints.independent)}
    equations = reduce(problem).equations
    return {"joint rotation": len(equations.joints), "sway": len(equations.sways)}

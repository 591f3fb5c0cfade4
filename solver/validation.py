"""Checks a job document and its structure, and reports which methods apply, without giving results."""

from typing import Any

from solver.analyses.modal import mass_of
from solver.analyses.patterns import split_loads
from solver.analysis import refuse_unless_possible
from solver.document import load_job
from solver.errors import AnalysisError, InvalidJob
from solver.methods import METHODS
from solver.methods.log import Log
from solver.model.job import Job
from solver.model.space import SpaceFrame
from solver.numerics.threads import one_blas_thread
from solver.results.warnings.general import model_warnings
from solver.structure.indeterminacy import count_unknowns
from solver.structure.problem import Problem
from solver.structure.stability import singular_as_unstable


def validate(job: Any) -> dict[str, Any]:
    """Report a job document's faults, stability, indeterminacy and usable methods. No fault is raised."""
    errors: list[dict[str, str]] = []
    try:
        loaded: Job | None = load_job(job)
    except InvalidJob as invalid:
        errors, loaded = invalid.errors, _without_sections(job)
    report = {"valid": not errors, "errors": errors, "warnings": []}
    report |= dict.fromkeys(("stability", "structure", "methods"))  # None, unless the job can be loaded
    if loaded is None:
        return report
    if isinstance(loaded.frame, SpaceFrame):
        from solver.whole_building import look_over_building

        return report | look_over_building(loaded)
    return report | _look_over(Problem(loaded))


def _without_sections(document: Any) -> Job | None:
    """Load a faulty document again as a job for the portal method, or return None if that fails too.

    That method needs no E or I, so a frame that lacks only its sections can still be reported on.
    """
    try:
        return load_job({**document, "analysis": {**document.get("analysis", {}), "method": "portal"}})
    except (InvalidJob, TypeError):
        return None


@one_blas_thread()
def _look_over(problem: Problem) -> dict[str, Any]:
    """Report a plane frame's warnings, its stability, its numbers of unknowns and the methods that apply."""
    stability: dict[str, Any] = {"stable": True}
    try:
        problem.check_stable()
    except AnalysisError as error:
        methods = {name: {"applies": False, "reason": error.detail} for name in METHODS}
        if error.code == "unstable":
            stability = {"stable": False, "detail": error.detail}
    else:
        methods = {name: _verdict(problem, name) for name in METHODS}
    warnings, structure = list(model_warnings(problem)), count_unknowns(problem)
    return {"warnings": warnings, "stability": stability, "structure": structure, "methods": methods}


def _verdict(problem: Problem, name: str) -> dict[str, Any]:
    """Return {"applies": True} if the method `name` can solve the job, or else False with a "reason"."""
    method, job = METHODS[name], problem.job
    try:
        with singular_as_unstable():
            refuse_unless_possible(problem, name)
            if method.check is None:
                method.solve(problem, Log(job))
            else:
                method.check(problem)
            if job.options.modal:
                mass_of(problem)
            if job.patterned.any():
                split_loads(problem)
    except AnalysisError as error:
        return {"applies": False, "reason": error.detail}
    return {"applies": True}

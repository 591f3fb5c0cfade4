"""Checks a job document and its structure, and reports which methods apply, without giving results."""

from typing import Any

from solver.analyses.limits import refuse_unless_measurable
from solver.analyses.modal import mass_of
from solver.analyses.patterns import split_loads
from solver.analyses.seismic import refuse_unless_shakable
from solver.analysis import refuse_unless_possible, singular_as_unstable
from solver.document import load_job
from solver.errors import AnalysisError, InvalidJob
from solver.methods import METHODS
from solver.methods.log import Log
from solver.model.job import Job
from solver.model.space import SpaceFrame
from solver.numerics.threads import one_blas_thread
from solver.results.space_warnings import mesh_warnings
from solver.results.warnings import model_warnings, option_warnings
from solver.space.applicability import refuse_unless_spatial
from solver.space.building import Building, count_space_unknowns
from solver.space.statics import layout_of, solve_linear
from solver.structure.indeterminacy import count_unknowns
from solver.structure.problem import Problem


def validate(job: Any) -> dict[str, Any]:
    """Report a job document's faults, stability, indeterminacy and applicable methods, without raising."""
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
        return report | _look_over_building(loaded)
    return report | _look_over(Problem(loaded))


def _without_sections(document: Any) -> Job | None:
    """Load the document for the portal method, which needs no E or I, or return None if that fails too."""
    try:
        return load_job({**document, "analysis": {**document.get("analysis", {}), "method": "portal"}})
    except (InvalidJob, TypeError):
        return None


@one_blas_thread()
def _look_over(problem: Problem) -> dict[str, Any]:
    """Report a plane frame's warnings, stability, unknowns and applicable methods."""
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


@one_blas_thread()
def _look_over_building(job: Job) -> dict[str, Any]:
    """Report a building's warnings, stability, unknowns and applicable methods.

    The load cases are solved too, since only a load shows whether an unrestrained movement matters.
    """
    found: dict[str, Any] = {
        "warnings": [*job.warnings, *option_warnings(job)], "stability": {"stable": True}}
    methods: dict[str, Any] = {}
    for name in METHODS:
        try:
            with singular_as_unstable():
                refuse_unless_spatial(job, name)
                building = Building(job, Log(job))
                found["structure"] = count_space_unknowns(building)
                found["warnings"] += mesh_warnings(building)
                refuse_unless_shakable(layout := layout_of(building), name)
                refuse_unless_measurable(layout, name)
                solve_linear(building)
            methods[name] = {"applies": True}
        except AnalysisError as error:
            methods[name] = {"applies": False, "reason": error.detail}
            if error.code == "unstable":
                found["stability"] = {"stable": False, "detail": error.detail}
    if "structure" not in found and found["stability"]["stable"]:
        found["stability"] = None  # the job was refused before its stability was known
    return found | {"methods": methods}


def _verdict(problem: Problem, name: str) -> dict[str, Any]:
    """Return whether a method applies to the job, with the reason if it does not."""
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

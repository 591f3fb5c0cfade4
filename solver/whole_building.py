"""Solves and validates a 3D job. It is imported only for such a job, because its own imports are slow."""

from dataclasses import replace
from typing import Any

from solver.analyses.limits import refuse_unless_measurable
from solver.analyses.seismic import refuse_unless_shakable
from solver.errors import AnalysisError
from solver.methods import METHODS
from solver.methods.log import Log
from solver.model.job import Job
from solver.numerics.threads import one_blas_thread
from solver.results.seismic import add_earthquake
from solver.results.space_outcome import SpaceOutcome
from solver.results.warnings.building import mesh_warnings
from solver.results.warnings.general import option_warnings
from solver.space.applicability import refuse_unless_spatial
from solver.space.building import Building, count_space_unknowns
from solver.space.gauges import SpaceSurvey
from solver.space.responses import layout_of
from solver.space.seismic import SpaceShaking
from solver.space.spectra import ModalAnalysis, SpaceRangingActions
from solver.space.statics import StaticSolver
from solver.structure.stability import singular_as_unstable


def solve_building(job: Job, log: Log) -> SpaceOutcome:
    """Solve a 3D job's cases and combinations, and then its modes, spectra, limits and earthquake."""
    refuse_unless_spatial(job, job.options.method)
    building = Building(job, log)
    layout, solver = layout_of(building), StaticSolver(building, log)
    refuse_unless_shakable(layout, job.options.method)
    refuse_unless_measurable(layout, job.options.method)
    if shaking := SpaceShaking(solver) if job.seismic else None:
        job = shaking.derive()
        layout = replace(layout, job=job)
    statics = solver.solve(layout)
    vibrating = shaking.modes if shaking else None
    if job.options.modal and vibrating is None:
        vibrating = ModalAnalysis(solver, job.options.modal)
    outcome = SpaceOutcome.of(building, statics, vibrating.modes if vibrating else None)
    if job.limits:
        outcome.measures = SpaceSurvey(building, statics.responses).measures()
    if vibrating and job.options.spectra:
        outcome.add_bounds(SpaceRangingActions(statics, vibrating, log))
    if shaking:
        add_earthquake(outcome, shaking)
    return outcome


@one_blas_thread()
def look_over_building(job: Job) -> dict[str, Any]:
    """Report a building's warnings, its stability, its numbers of unknowns and the methods that apply.

    The load cases are solved too, because a movement that nothing restrains makes the building unstable only
    if some load drives it.
    """
    found: dict[str, Any] = {
        "warnings": [*job.warnings, *option_warnings(job)],
        "stability": {"stable": True},
    }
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
                _ = building.linear
            methods[name] = {"applies": True}
        except AnalysisError as error:
            methods[name] = {"applies": False, "reason": error.detail}
            if error.code == "unstable":
                found["stability"] = {"stable": False, "detail": error.detail}
    if "structure" not in found and found["stability"]["stable"]:
        found["stability"] = None  # the job was refused before its stability was known
    return found | {"methods": methods}

"""The solver's entry point: it reads a job document, runs the analyses asked for, and returns the result."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from solver.analyses import buckling, influence, modal, nonlinear
from solver.analyses.comparison import compare
from solver.analyses.limits import refuse_unless_measurable
from solver.analyses.seismic import PlaneShaking, refuse_unless_shakable
from solver.analyses.superposition import PlaneRangingActions
from solver.analyses.survey import PlaneSurvey
from solver.document import load_job
from solver.errors import AnalysisError
from solver.methods import METHODS
from solver.methods.applicability import refuse_unless_applicable
from solver.methods.log import Log, Observer, plain
from solver.model.job import Job
from solver.model.space import SpaceFrame
from solver.numerics.factorization import NotPositiveDefinite
from solver.numerics.threads import one_blas_thread
from solver.results.outcome import Outcome
from solver.results.result import Result
from solver.results.seismic import add_earthquake
from solver.results.space_outcome import SpaceOutcome
from solver.space.applicability import refuse_unless_spatial
from solver.space.building import Building
from solver.space.gauges import SpaceSurvey
from solver.space.nonlinear import Nonlinear
from solver.space.seismic import SpaceShaking
from solver.space.spectra import SpaceRangingActions, Vibrating
from solver.space.statics import layout_of, solve_linear, solve_statics
from solver.structure.problem import Problem


def analyze(job: Mapping[str, Any], observer: Observer | None = None) -> Result:
    """Check a job document and solve it. `observer` is called with each entry of the iteration log.

    Raises `InvalidJob` for a faulty document, and `AnalysisError` for one that has no answer.
    """
    return run(load_job(job), observer)


@one_blas_thread()
def run(job: Job, observer: Observer | None = None) -> Result:
    """Solve a checked job: by its method first, and then by each further analysis that it asks for."""
    with singular_as_unstable():
        solve = _solve_building if isinstance(job.frame, SpaceFrame) else _solve_plane_frame
        return Result(solve(job, Log(job, observer)))


def _solve_plane_frame(job: Job, log: Log) -> Outcome:
    problem, options = Problem(job), job.options
    method = METHODS[options.method]
    problem.check_stable()
    refuse_unless_possible(problem, options.method)
    if shaking := PlaneShaking(problem) if job.seismic else None:
        job, problem = shaking.derive(), shaking.problem
    solution = method.solve(problem, log.labelled(method=options.method) if options.compare else log)
    if not np.isfinite(solution.end_forces).all():
        raise NotPositiveDefinite
    outcome = Outcome(problem, solution)
    if options.compare:
        outcome.comparison = compare(problem, solution, outcome.checker, log)
    if not job.linear:
        outcome.nonlinear = nonlinear.solve(problem, solution, log)
    if options.buckling_modes:
        outcome.buckling = buckling.solve(outcome.first_order, outcome.checker.load_scale, log)
    if shaking and shaking.modes:
        outcome.vibration = shaking.modes
        log.write("", "modal", periods=plain(outcome.periods))
    elif options.modal:
        outcome.vibration = modal.solve(problem, options.modal.modes, log)
    if options.influence_lines:
        outcome.influence_lines = influence.solve(problem, log)
    if job.limits:
        outcome.measures = PlaneSurvey(outcome.first_order).measures()
    if job.patterned.any() or job.peak_loads:
        found = PlaneRangingActions(outcome.responses, outcome.vibration, log)
        outcome.switches, outcome.trains = found.switches, found.trains
        outcome.add_bounds(found)
    if shaking:
        shaking.solution = solution
        add_earthquake(outcome, shaking)
    return outcome


def _solve_building(job: Job, log: Log) -> SpaceOutcome:
    refuse_unless_spatial(job, job.options.method)
    building = Building(job, log)
    layout, solver = layout_of(building), Nonlinear(building, log)
    refuse_unless_shakable(layout, job.options.method)
    refuse_unless_measurable(layout, job.options.method)
    if shaking := SpaceShaking(building, solver, log) if job.seismic else None:
        job = shaking.derive()
        layout = replace(layout, job=job)
    cases = solve_linear(building)
    log.write("", "statics", case_count=len(job.loads.cases))
    statics = solve_statics(building, layout, cases, solver)
    vibrating = shaking.modes if shaking else None
    if job.options.modal and vibrating is None:
        vibrating = Vibrating(building, job.options.modal, cases[1], solver, log)
    outcome = SpaceOutcome.of(building, statics, vibrating.modes if vibrating else None)
    if job.limits:
        outcome.measures = SpaceSurvey(building, statics.responses).measures()
    if vibrating and job.options.spectra:
        outcome.add_bounds(SpaceRangingActions(statics, vibrating, log))
    if shaking:
        shaking.cases = cases[1]
        add_earthquake(outcome, shaking)
    return outcome


def refuse_unless_possible(problem: Problem, method: str) -> None:
    """Raise `not_applicable` for anything that the job asks and that cannot be done by this method."""
    refuse_unless_shakable(problem, method)
    refuse_unless_applicable(problem, method)
    refuse_unless_measurable(problem, method)


@contextmanager
def singular_as_unstable() -> Iterator[None]:
    """Report a matrix that cannot be factorised as an unstable structure."""
    try:
        yield
    except (NotPositiveDefinite, np.linalg.LinAlgError):
        raise AnalysisError(
            "unstable",
            "The structure is so nearly a mechanism that rounding would swamp the answer. Look for members "
            "or springs many million times stiffer or softer than the rest; use `rigid` for the stiff ones.",
        ) from None

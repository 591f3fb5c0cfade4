"""The solver's entry point: it reads a job document, runs the analyses asked for, and returns the result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.analyses import buckling, influence, modal, nonlinear
from solver.analyses.comparison import compare
from solver.analyses.limits import refuse_unless_measurable
from solver.analyses.seismic import PlaneShaking, refuse_unless_shakable
from solver.analyses.superposition import PlaneRangingActions
from solver.analyses.survey import PlaneSurvey
from solver.document import load_job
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
from solver.structure.problem import Problem
from solver.structure.stability import singular_as_unstable


def analyze(job: Mapping[str, Any], observer: Observer | None = None) -> Result:
    """Check a job document and solve it. `observer` is called with each entry of the iteration log.

    Raises `InvalidJob` for a faulty document, and `AnalysisError` for one that has no answer.
    """
    return run(load_job(job), observer)


@one_blas_thread()
def run(job: Job, observer: Observer | None = None) -> Result:
    """Solve a checked job by its chosen method, and then run each further analysis that it asks for."""
    with singular_as_unstable():
        if not isinstance(job.frame, SpaceFrame):
            return Result(_solve_plane_frame(job, Log(job, observer)))
        from solver.whole_building import solve_building

        return Result(solve_building(job, Log(job, observer)))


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
    comparison = compare(problem, solution, log) if options.compare else {}
    outcome = Outcome(problem, solution, None if job.linear else nonlinear.solve(problem, solution, log))
    outcome.comparison = comparison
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


def refuse_unless_possible(problem: Problem, method: str) -> None:
    """Raise the `AnalysisError` "not_applicable" if the job asks for something that `method` cannot do."""
    refuse_unless_shakable(problem, method)
    refuse_unless_applicable(problem, method)
    refuse_unless_measurable(problem, method)

"""The warnings of a result: what an engineer should know before signing it."""

from collections.abc import Iterator

from solver.analyses.limits import slabs_left_out
from solver.errors import Warning_
from solver.response.envelope import reported_rows
from solver.results.findings import Findings
from solver.results.warnings import earthquakes, stability, uplift


def caveats(outcome: Findings, buckled: bool = False, said_large: bool = False) -> Iterator[Warning_]:
    """Yield a warning for each thing that the analysis left out and that could change its conclusions.

    `buckled` says that a buckling analysis was run. `said_large` says that the result already warns of large
    rotations, so the check for large movements is skipped.
    """
    job = outcome.problem.job
    if job.options.modal is not None:
        yield from earthquakes.unit_warnings(outcome, job.options.modal.gravity)
        yield from earthquakes.close_modes(outcome)
    if job.combinations or job.bounded:
        seismic = earthquakes.seismic_cases(job)
        yield from earthquakes.one_way_earthquakes(outcome, seismic)
        yield from uplift.unchecked_uplift(outcome, seismic)
    if not job.linear:
        yield from uplift.lifted_supports_that_hold(outcome)
    if len(members := job.frame.members):
        if not said_large and (
            job.options.second_order or (not job.linear and not members.has_relative_stiffness)
        ):
            yield from stability.large_movements(outcome.responses, reported_rows(job), members.ends)
        yield from stability.amplified_at_service_level(outcome)
        yield from stability.unchecked_buckling(outcome, buckled)
    yield from slabs_left_out(job, outcome.measures)

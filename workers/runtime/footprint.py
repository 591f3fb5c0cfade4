"""Estimates a valid job's running time, and the bytes that its result and iteration log will take to store.

The time decides the job's lane, which is the queue for quick or for long jobs. The job store (Redis) reserves
the bytes when it accepts the job. The estimate of bytes is low on purpose, so that no job that would fit is
refused. If it proves too low, the store finds more room, or has the job wait until there is some. The
constants from _CASE to _LOGGED_CASE are bytes for each member, measured on regular frames.
"""

from typing import NamedTuple

import numpy as np

from solver.analyses.workload import workload
from solver.methods.log import FULL_LOG_MEMBERS
from solver.model.job import Job
from solver.model.space import SpaceFrame
from solver.response.envelope import enveloped
from workers.runtime.analysis import MAX_RESULT_BYTES

SUMMARY_BYTES = 1000  # the summary of governing values that a job in a batch stores beside its result
_FIXED = 600  # the bytes that any result takes, whatever its size
_CASE = 59  # a load case's end forces and displacements
_COMPARED_CASE = 30
_ENVELOPE = 220
_CURVE = 120  # the second-order results of one case or combination, or a mode shape
_PATTERN = 30  # for each member whose load is switched on and off
_LOGGED_CASE = 400  # the tables of a classical method that converges at once
_LARGEST_LOG = 2**20  # in bytes: half of the default `max_log_mb`, compressed
# A 3D building takes these multiples of what a plane frame with as many members takes: of its time, of its
# bytes for cases and envelopes, and of its bytes for second-order responses and mode shapes.
_TIME_IN_SPACE, _ROWS_IN_SPACE, _CURVES_IN_SPACE = 3, 4, 0.4
_SHELL_SECONDS = 0.03  # for each wall or slab that the solver divides
_ELEMENT_SECONDS = 3e-4  # for each wall or slab that is one element of the user's own mesh


class Footprint(NamedTuple):
    """The size of one job, with estimates of its running time and of the bytes that it will store."""

    members: int
    size: int  # members × (cases + combinations), by which the API judges the work of writing its result
    seconds: float  # an estimate of the time to solve it, which decides its lane
    expected_bytes: int  # a low estimate of its stored result and log


def footprint(job: Job) -> Footprint:
    members = len(job.frame.members)
    stored = min(_result_bytes(job), MAX_RESULT_BYTES) + min(_log_bytes(job), _LARGEST_LOG)
    return Footprint(members, members * max(len(job.responses), 1), _seconds(job), int(stored))


def _seconds(job: Job) -> float:
    if not isinstance(job.frame, SpaceFrame):
        return workload(job)
    panels = job.frame.panels
    shells = np.where(panels.divided, _SHELL_SECONDS, _ELEMENT_SECONDS)[panels.is_shell].sum()
    return _TIME_IN_SPACE * workload(job) + float(shells)


def _result_bytes(job: Job) -> float:
    options, members = job.options, len(job.frame.members)
    cases, responses = len(job.loads.cases), len(job.responses)
    curves = responses * (0.8 * options.buckling_modes + (not job.linear))
    curves += options.modal.modes / 2 if options.modal else 0
    envelopes = (len(enveloped(job)) > 1) + len(job.envelopes) + len(job.peak_loads)
    each: float = cases * (_CASE + _COMPARED_CASE * len(options.compare)) + _ENVELOPE * envelopes
    each += _PATTERN * int(job.patterned.sum()) * members / 3  # a third of the members or more are girders
    if isinstance(job.frame, SpaceFrame):
        each, curves = _ROWS_IN_SPACE * each, _CURVES_IN_SPACE * curves
    return _FIXED + (each + _CURVE * curves) * members


def _log_bytes(job: Job) -> float:
    """Estimate the bytes in the job's log, counting only the tables of the iterative methods."""
    options, members = job.options, len(job.frame.members)
    has_tables = options.log == "full" or (options.log is None and members <= FULL_LOG_MEMBERS)
    iterative = len({options.method, *options.compare} & {"cross", "kani", "takabeya"})
    return has_tables * iterative * len(job.loads.cases) * members * _LOGGED_CASE

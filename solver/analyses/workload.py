"""A rough guess at how long a job takes, good enough to keep small jobs from queueing behind large ones.

Work is counted in "solutions": the cost of solving one load case by the stiffness method. All the
coefficients are empirical, and only the order of magnitude of the result matters.
"""

import numpy as np

from solver.model.job import Job

_SECONDS_PER_MEMBER = 5e-6  # in one solution
_OVERHEAD_IN_MEMBERS = 200  # the fixed cost of a solution
_SETUP_IN_SOLUTIONS = 3  # the fixed cost of a job
_SWEEPS_FOR_A_BEAM = 15  # what an iterative method needs on a continuous beam
_SWEEPS_PER_SOLUTION = 6
_COLUMN_SINE = 0.7  # a member steeper than about 45° counts as a column


def workload(job: Job) -> float:
    """Return the estimated time to solve the job, in seconds."""
    options, members, cases = job.options, len(job.frame.members), len(job.loads.cases)
    solutions = cases * sum(_cost_of_a_case(job, method) for method in {options.method, *options.compare})
    solutions *= 1 + job.patterned.any() * members / 4  # patterning solves a case for each loaded member
    per_response = 0.1 + 10 * options.second_order + 10 * job.one_way + 20 * options.buckling_modes**0.5
    solutions += len(job.static_factors) * per_response + 5 * (len(job.envelopes) + len(job.limits))
    solutions += 100 * len(options.spectra)
    solutions += sum(100 * len(train.path) * len(train.axles) for train in options.moving_loads)
    # In a nonlinear job, each combination solves its patterns and spectra anew, and its trains many times.
    if not job.linear:
        positions = sum(
            (8 + 16 * job.one_way) * (len(train.path) + 1) * len(train.axles) ** 0.5
            for train in options.moving_loads
        )
        solutions += (len(job.bounded) + 1) * (8 * positions + 50 * len(options.spectra))
        solutions += job.patterned.any() * len(job.static_factors) * members / 2
    solutions += 20 * options.modal.modes**0.5 if options.modal else 0
    solutions = _SETUP_IN_SOLUTIONS + solutions + 2 * len(options.influence_lines)
    return _SECONDS_PER_MEMBER * (members + _OVERHEAD_IN_MEMBERS) * solutions


def _cost_of_a_case(job: Job, method: str) -> float:
    """Return the cost of one load case by this method, as a multiple of its cost by the stiffness method."""
    members = len(job.frame.members)
    if method == "force":  # its flexibility matrix is dense
        return 2 + members**2 / 2000
    if method not in ("cross", "kani", "takabeya"):
        return 1.0
    # A relaxation factor ω far from 1, on either side, slows convergence.
    relaxation = 1.0 if job.options.relaxation == "auto" else job.options.relaxation
    sweeps = _SWEEPS_FOR_A_BEAM * max(relaxation / (2 - relaxation), (2 - relaxation) / relaxation)
    if method == "cross":  # it distributes once more for each sway, and a larger frame has more sways
        sweeps *= (8 + members / 25) * (20 if job.options.order == "largest_first" else 1)
    else:
        sweeps = min(sweeps * (1 + _column_to_girder_stiffness(job)), job.options.max_iterations or np.inf)
    return sweeps / _SWEEPS_PER_SOLUTION


def _column_to_girder_stiffness(job: Job) -> float:
    """Return Σ EI/L of the columns over that of the girders; the higher it is, the slower Kani iterates.

    The ratio never exceeds the number of members, which is what a frame with no girders gets.
    """
    frame, members = job.frame, job.frame.members
    stiffness = np.nan_to_num(members.E * members.I) / frame.length * ~members.hinges[:, 0]
    upright = np.abs(frame.direction[:, 1]) > _COLUMN_SINE
    columns, girders = stiffness[upright].sum(), stiffness[~upright].sum()
    return float(columns / (girders + columns / len(members))) if columns else 0.0

"""Checks that a method of analysis can do what a job asks, and raises an error if it cannot."""

from solver.errors import AnalysisError, listing
from solver.members.variation import MAX_DECAY_LENGTHS, decay_rate
from solver.methods import METHODS
from solver.structure.problem import Problem

MAX_SOLVED_MEMBERS = 3_000_000  # nonlinear responses, or patterned spans, times members
MAX_SHAPED_MEMBERS = 2_000_000  # mode shapes times members
# The size of the shape functions on elastic foundations is proportional to Σ (βL)³.
MAX_CUBED_DECAY_LENGTHS = 2_000_000


def assumed_axial(problem: Problem, method: str) -> str:
    """Return `elastic` if some member stretches under this method, and `rigid` otherwise."""
    wanted = problem.job.options.axial_for(method)
    return wanted if METHODS[method].can_stretch and problem.has_areas.any() else "rigid"


def refuse_unless_applicable(problem: Problem, name: str, extras: bool = True) -> None:
    """Raise `not_applicable` if the method called `name` cannot do what the job asks.

    `extras` says whether the method must also do the job's further analyses: buckling, vibration, influence
    lines, spectra and moving loads. It is False for a method that is run only for comparison.
    """
    method, options, subject = METHODS[name], problem.job.options, f"The {name} method"
    if method.exact and len(problem.without_sections):
        members = listing("member", problem.frame.members.ids, problem.without_sections)
        raise _refusal(f"{subject} needs E and I, which are missing for {members}.")
    if options.axial == "elastic" and problem.has_areas.any() and not method.can_stretch:
        raise _refusal(
            f"{subject} takes members as inextensible, so it cannot honour axial: elastic. "
            "Use stiffness or force, or leave axial out."
        )
    if not method.exact and not options.sway:
        raise _refusal(f"{subject} describes a frame that sways, so it cannot honour sway: false.")
    asked = {
        "second_order": options.second_order,
        "buckling": extras and options.buckling_modes,
        "modal": extras and options.modal,
        "influence_lines": extras and options.influence_lines,
        "spectra": extras and options.spectra,
        "moving_loads": extras and options.moving_loads,
    }
    if name != "stiffness":
        if keys := " and ".join(key for key, wanted in asked.items() if wanted):
            raise _refusal(f"{subject} does first-order statics only. For {keys}, use the stiffness method.")
        advice = "Use the stiffness method."
        if problem.job.one_way:
            raise _refusal(f"{subject} cannot take one-way members or supports that lift off. {advice}")
        if problem.frame.members.foundation.any():
            raise _refusal(f"{subject} cannot take a member on a foundation. {advice}")
    if extras:
        _refuse_conflicts(problem)


def _refuse_conflicts(problem: Problem) -> None:
    """Raise `not_applicable` if the job's analyses and loads cannot go together, or are too large."""
    job, options = problem.job, problem.job.options
    members, responses = len(problem.frame.members), len(job.static_factors)
    if job.one_way and options.influence_lines:
        raise _refusal(
            "Influence lines rest on superposition, which one-way members and supports that lift off do not "
            "allow. Use a moving load, or give the governing positions as load cases."
        )
    if problem.frame.members.foundation.any():
        _refuse_on_foundations(problem)
    for table, what in ((job.loads.base_shears, "a base shear"), (job.loads.notional, "a notional load")):
        for case in table.case[job.patterned[table.case]]:
            raise _refusal(f"Case {job.loads.cases[case]} is patterned, but {what} has no spans.")
    if job.loads.fixed_end_moments and (options.second_order or options.buckling_modes):
        raise _refusal(
            "Second order and buckling need the loads themselves, and fixed_end_moments leave them unknown."
        )
    check_size((not job.linear) * responses, "nonlinear cases and combinations", members, MAX_SOLVED_MEMBERS)
    shapes = options.buckling_modes * responses + (options.modal.modes if options.modal else 0)
    check_size(shapes, "mode shapes", members, MAX_SHAPED_MEMBERS)


def _refuse_on_foundations(problem: Problem) -> None:
    """Raise `not_applicable` if the job asks for what members on an elastic foundation do not support."""
    job, options, members = problem.job, problem.job.options, problem.frame.members
    if options.influence_lines:
        raise _refusal("Influence lines do not allow for a foundation. Use a moving load.")
    if members.foundation[job.loads.fixed_end_moments.member].any():
        raise _refusal("A member on a foundation needs its loads themselves, and not fixed_end_moments.")
    decay_lengths = decay_rate(problem.frame) * problem.frame.length  # βL
    needs_shapes = options.second_order or options.buckling_modes or options.modal
    if decay_lengths.max() > MAX_DECAY_LENGTHS or (
        needs_shapes and (decay_lengths**3).sum() > MAX_CUBED_DECAY_LENGTHS
    ):
        raise _refusal(
            f"On its foundation, member {members.ids[decay_lengths.argmax()]} has βL = "
            f"{decay_lengths.max():.3g}, where β = (k / 4EI)^¼. The limit is {MAX_DECAY_LENGTHS}; second "
            f"order, buckling and modes allow a sum of (βL)³ of {MAX_CUBED_DECAY_LENGTHS:,}. Check the units "
            "of foundation, or split the member."
        )


def check_size(count: int, what: str, members: int, limit: int) -> None:
    """Raise `not_applicable` if `count` × `members` is over `limit`. `what` names the things counted."""
    if count * members > limit:
        size = f"{count:,} {what} × {members:,} members"
        raise _refusal(f"{size} is over the limit of {limit:,}. Split the job.")


def _refusal(detail: str) -> AnalysisError:
    return AnalysisError("not_applicable", detail)

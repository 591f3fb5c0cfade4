"""Warnings about the model, the options and the checks, which an engineer should read before signing."""

from collections.abc import Iterator

import numpy as np

from solver.errors import Warning_, listing, warning
from solver.methods import METHODS
from solver.model.dofs import EVERY_UY, PER_MEMBER, START_FX
from solver.model.job import Job, Options
from solver.numerics.arrays import Floats
from solver.response.checks import MATTERS, AxialEffect, Checker
from solver.response.responses import Responses
from solver.structure.problem import Problem

_HUGE_THRUST = 200.0  # times the sum of the loads
_DEFAULTS = Options()
_METHOD_OPTIONS = sorted({option for method in METHODS.values() for option in method.options})


def model_warnings(problem: Problem) -> Iterator[Warning_]:
    """Yield the warnings that need no solution, and so can be given when a job is only validated."""
    job, nodes = problem.job, problem.frame.nodes
    yield from job.warnings
    for beam in problem.sliding[:3]:
        yield warning(
            "rollers_only",
            f"Nothing holds {listing('node', nodes.ids, beam)} lengthwise. No load pushes that way, so "
            f"the beam is solved with node {nodes.ids[beam[0]]} kept in place.",
        )
    if len(propped := np.flatnonzero(problem.sway_restraints[EVERY_UY])):
        yield warning(
            "vertical_sway_held",
            f"sway: false also props {listing('node', nodes.ids, propped)} against moving up or down. "
            "See holding_forces.",
        )
    yield from option_warnings(job)


def option_warnings(job: Job) -> Iterator[Warning_]:
    """Warn of options that no chosen method of analysis uses, and of members whose mass is counted twice."""
    read = {option for name in (job.options.method, *job.options.compare) for option in METHODS[name].options}
    read |= {"max_iterations"} if job.options.second_order else set()
    unused = [
        k for k in _METHOD_OPTIONS if k not in read and getattr(job.options, k) != getattr(_DEFAULTS, k)
    ]
    if unused:
        yield warning("unused_options", f"The {job.options.method} method does not use {', '.join(unused)}.")
    members = job.frame.members
    twice = job.mass_from_self_weight & (members.density > 0) & ~members.density_is_the_materials
    if twice.any():
        named = listing("member", members.ids, np.flatnonzero(twice))
        yield warning("mass_counted_twice", f"Both density and self weight give mass to {named}.")


def result_warnings(
    first_order: Responses,
    checker: Checker,
    axial: str,
    checks: dict[str, Floats | None],
    stopped_early: bool,
) -> Iterator[Warning_]:
    """Yield the warnings that follow from the first-order results and from the errors in `checks`.

    `axial` is "rigid" if the method took the members as inextensible. `stopped_early` says that the job asked
    for too few cycles to converge. That has a warning of its own, so failed checks are then not reported.
    """
    problem = first_order.problem
    if not stopped_early:
        yield from failed_checks(problem.job, checks)
    if axial == "rigid" and checker.shortening is not None:
        yield from _shortening(problem, checker.shortening)
    if first_order.displacements is not None:
        yield from _near_mechanism(first_order)
        yield from _open_moments(problem, axial)


def failed_checks(job: Job, checks: dict[str, Floats | None]) -> Iterator[Warning_]:
    allowed = {"equilibrium": min(max(1e-6, 50 * job.options.tolerance), 0.01)}
    if METHODS[job.options.method].exact:
        allowed["against_stiffness"] = max(1e-6, 10 * job.options.tolerance)
    for name, limit in allowed.items():
        if (figures := checks[name]) is not None and figures.max() > limit:
            yield warning(
                "check_failed",
                f"The {name} check reaches {figures.max():.1e} in {job.responses[figures.argmax()]}. Do "
                "not rely on this result: look for members or springs far stiffer or softer than the rest.",
            )


def _shortening(problem: Problem, effect: AxialEffect) -> Iterator[Warning_]:
    for quantity, matters in MATTERS.items():
        shares = effect.share * (np.array(effect.quantity) == quantity)
        if shares.max() > matters:
            yield warning(
                "axial_shortening",
                f"This result ignores axial shortening, which changes the {quantity} by up to "
                f"{shares.max():.0%} of the largest, in {problem.job.responses[shares.argmax()]}. Use the "
                "stiffness method with axial: elastic.",
            )
            return


def _near_mechanism(responses: Responses) -> Iterator[Warning_]:
    """Warn of a huge axial force, which arises where members almost in line act as a flat arch."""
    problem = responses.problem
    loads, dof_scale = problem.loads, problem.kinematics.dof_scale
    total = np.abs(problem.applied / dof_scale).sum(axis=1) + np.abs(
        problem.simple_spans.end_forces / dof_scale[:PER_MEMBER]
    ).sum(axis=(1, 2))
    factors = np.eye(len(total)) if responses.superposed else np.abs(problem.job.static_factors)
    total = np.where(factors @ loads.imposes > 0, np.inf, factors @ total)
    huge = (
        np.abs(responses.end_forces[..., START_FX])
        > _HUGE_THRUST * np.where(total > 0, total, np.inf)[:, None]
    )
    for case in np.flatnonzero(huge.any(axis=1))[:1]:
        yield warning(
            "near_mechanism",
            f"In case {problem.job.loadings[case]}, the axial force in "
            f"{listing('member', problem.frame.members.ids, np.flatnonzero(huge[case]))} is over "
            f"{_HUGE_THRUST:g} times the whole load. Look for members that are not quite in line.",
        )


def _open_moments(problem: Problem, axial: str) -> Iterator[Warning_]:
    """Warn if rigid members are statically indeterminate in bending, so that their moments are assumed."""
    if problem.frame.members.rigid.any():
        structure = problem.structure(axial)
        if structure.locked_members.redundancy > structure.locked_members.axial_only.redundancy:
            yield warning(
                "rigid_members_indeterminate",
                "Statics leaves the moments in the rigid members open. They are shared out as by very stiff "
                "members: by E × I where every rigid member has it, and otherwise equally stiff.",
            )


def fewer_modes(kind: str, found: int, wanted: int) -> Iterator[Warning_]:
    """Warn if an analysis found some modes of buckling or of vibration, but fewer than were asked for."""
    if 0 < found < wanted:
        yield warning(
            "fewer_modes",
            f"Only {found} of {wanted} {kind} modes are given: the model has no more, or they have more than "
            "ten half-waves in one member. Split such a member to get them.",
        )

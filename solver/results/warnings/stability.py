"""Warnings about members and frames that buckle, and about what second order and buckling leave out."""

from collections.abc import Iterator, Sequence

import numpy as np

from solver.analyses.eigen import Modes
from solver.document.catalogue import find_profile
from solver.errors import Warning_, listing, warning
from solver.model.job import Job
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.envelope import Envelope, curve_peaks, enveloped
from solver.response.euler import euler_ratios, mean_compression
from solver.response.responses import Responses
from solver.response.rows import Rows
from solver.results.findings import Findings
from solver.results.warnings.general import fewer_modes
from solver.structure.active import needed_to_stand

_LARGE = 0.1  # a rotation in radians, or a movement over the size of the frame
_NOTABLE_AMPLIFICATION = 0.05  # of the largest end moment
_NOTABLE_COMPRESSION = 0.1  # of the largest compression


def buckled_members(
    responses: Responses, buckling: list[Modes], envelope: Envelope | None
) -> Iterator[Warning_]:
    """Warn of members whose compression is above their Euler load, alone or as part of a longer span.

    If `envelope` is given, the compression is taken from it, since patterned loads, spectra or moving loads
    can make it worse than in any case or combination of `responses`. Otherwise, a case or combination is
    skipped if its `buckling` modes show it to be stable. See Timoshenko and Gere, Theory of Elastic
    Stability.
    """
    job, over_euler = responses.problem.job, euler_ratios(responses)
    ratio: Floats = np.zeros(len(job.frame.members))
    governing = np.zeros(len(ratio), dtype=np.intp)
    if envelope is not None:
        axial = envelope.peaks["axial"]
        ratio, governing = over_euler(-axial.value[1]), axial.response[1]
    else:
        by_row = mean_compression(responses)
        for response in enveloped(job).tolist():
            # A buckling analysis knows what restrains each member, so it has the last word.
            if not buckling or buckling[response].lowest < 1:
                ratios = over_euler(responses.of(response, by_row))
                ratio, governing = np.maximum(ratio, ratios), np.where(ratios > ratio, response, governing)
    yield from beyond_euler_load(job, ratio, governing)


def beyond_euler_load(job: Job, ratio: Floats, governing: Ints) -> Iterator[Warning_]:
    """Warn of members whose `ratio` of compression to Euler load is above 1.

    `governing` holds, for each member, the position in `job.loadings` of the case, combination, spectrum or
    moving load that gives that ratio.
    """
    if ratio.max() > 1:
        ids, worst = job.frame.members.ids, int(ratio.argmax())
        yield warning(
            "member_buckles",
            f"The compression in {listing('member', ids, np.flatnonzero(ratio > 1))} is above the member's "
            f"own Euler load, or that of its span: {ratio[worst]:.3g} times it for {ids[worst]}, in "
            f"{job.loadings[governing[worst]]}. Make a rod or a cable tension_only, and check any other "
            "member with a buckling analysis.",
        )


def buckling_warnings(first_order: Responses, buckling: list[Modes], unsolved: Flags) -> Iterator[Warning_]:
    problem, job = first_order.problem, first_order.problem.job
    lowest = np.where(unsolved, np.nan, [modes.lowest for modes in buckling])
    if len(stable := np.flatnonzero(np.isinf(lowest))):
        yield warning(
            "no_buckling", f"Nothing buckles under any multiple of {listing('load', job.responses, stable)}."
        )
    slack_advice = " Slack members are left out; a second-order analysis lets a sway tighten them."
    if len(overloaded := np.flatnonzero(lowest < 1)):
        yield warning(
            "beyond_critical_load",
            f"The frame buckles before it carries {listing('load', job.responses, overloaded)}: the lowest "
            f"critical factor is {np.nanmin(lowest):.3g}."
            + (slack_advice if job.frame.members.one_way.any() else ""),
        )
    for found in dict.fromkeys(len(modes.values) for modes in buckling):
        yield from fewer_modes("buckling", found, job.options.buckling_modes)
    slack, lifted = first_order.slack, first_order.lifted
    if slack is not None and lifted is not None:
        buckles = np.flatnonzero(np.isfinite(lowest)).tolist()
        if loose := [row for row in buckles if needed_to_stand(problem, slack[row], lifted[row]) is not None]:
            yield warning(
                "slack_members_in_buckling",
                f"Under {listing('load', job.responses, loose)}, the frame is a mechanism until a slack "
                "member tightens. Its buckling takes such members at half their stiffness, which is right "
                "for crossed rods.",
            )


def large_movements(responses: Rows, rows: Ints, ends: Ints) -> Iterator[Warning_]:
    """Warn if the movements are too large for a theory of small displacements.

    `rows` are the positions of the cases or combinations to test. `ends` holds the two nodes of each member,
    or of each edge of a shell, whose chord rotations are tested too. A chord that is shorter than the mean is
    taken to have the mean length, because a short member may only model a gap, and its rotation would then
    mislead.
    """
    job, places = responses.problem.job, responses.problem.frame.points
    assert responses.displacements is not None
    moves, turns = np.split(responses.displacements[rows], [places.shape[1]], axis=-1)
    length = np.linalg.norm(places[ends[:, 1]] - places[ends[:, 0]], axis=-1)
    apart = np.linalg.norm(moves[:, ends[:, 1]] - moves[:, ends[:, 0]], axis=-1)
    chord_rotation = apart / np.maximum(length, length.mean())
    distance = np.linalg.norm(moves, axis=-1)
    size = np.maximum(distance / np.ptp(places, axis=0).max(), np.abs(turns).max(axis=-1))
    worst = np.maximum(size.max(axis=1), chord_rotation.max(axis=1))
    if worst[row := worst.argmax()] > _LARGE:
        loading, node = job.loadings[rows[row]], job.frame.nodes.ids[size[row].argmax()]
        yield warning(
            "large_movements",
            f'Under "{loading}", nodes move by up to {distance[row].max():.4g} and rotate by up to '
            f"{np.abs(turns[row]).max():.2g} radians, worst at node {node}. The "
            "analysis takes movements as small, so do not rely on it. The frame may be close to overturning "
            "or to a mechanism, or a stiffness may be in the wrong units.",
        )


def amplified_at_service_level(outcome: Findings) -> Iterator[Warning_]:
    """Warn if no strength combination has a factor above 1, yet second order notably changes their moments.

    Second-order effects grow faster than the load, so they come out too small under unfactored loads.
    """
    job = outcome.problem.job
    strength = [row for row in job.envelopes.get("strength", ()) if row < len(job.responses)]
    if not (job.options.second_order and strength) or np.abs(job.case_factors[strength]).max() > 1:
        return
    names, moments = [job.loadings[row] for row in strength], [key[0] == "m" for key in job.frame.forces] * 2
    first, second = (
        np.array([order.of(row, order.end_forces)[:, moments].ravel() for row in strength])
        for order in (outcome.first_order, outcome.responses)
    )
    largest = np.abs(second).max(axis=1)
    change = np.abs(second - first).max(axis=1) / np.where(largest > 1e-6 * largest.max(), largest, np.inf)
    if change.max() > _NOTABLE_AMPLIFICATION:
        yield warning(
            "second_order_at_service_level",
            "The strength combinations have no load factor above 1, as in allowable stress design. Second "
            f'order changes the moments of "{names[change.argmax()]}" by {change.max():.0%} of the largest, '
            "and its effect grows faster than the load. Steel design runs it at 1.6 times the loads: scale "
            "the combinations by 1.6, and divide the forces by 1.6.",
        )


def _compression_without_factor(outcome: Findings) -> Iterator[Warning_]:
    """Warn if spectra, moving loads or patterns compress a member more than the buckling analysis saw.

    Only the static cases and combinations get a critical load factor.
    """
    job, most = outcome.problem.job, -outcome.governing.peaks["axial"].value[1]
    members, responses = job.frame.members.ids, np.arange(len(job.responses))
    solved = -curve_peaks(outcome.responses, responses, ["axial"])["axial"].value[1]
    extra = most - np.maximum(solved, 0)
    if len(missed := np.flatnonzero(extra > _NOTABLE_COMPRESSION * max(most.max(), 0))):
        worst = int(extra.argmax())
        yield warning(
            "buckling_incomplete",
            f"Spectra, moving loads and load patterns get no critical factor, and with them the compression "
            f"in {listing('member', members, missed)} is higher: {most[worst]:.4g} in {members[worst]}, "
            f"where the buckling analysis saw at most {max(solved[worst], 0) + 0.0:.4g}. Write the governing "
            "position or arrangement as a static combination.",
        )


def least_inertia(profiles: Sequence[str], area: Floats) -> Floats:
    """Return the second moment of area of each single angle about its weaker principal axis.

    `profiles` and `area` hold each member's profile name and area. A member that is no angle gets NaN. By
    Mohr's circle, I_min = (I_x + I_y) / 2 − √(((I_x − I_y) / 2)² + I_xy²). The product of inertia I_xy is
    worked out for two rectangular legs, without fillets.
    """
    per_area_squared = dict.fromkeys(profiles, np.nan)
    for name in per_area_squared:
        if name and (angle := find_profile(name)) and angle.outline == "angle":
            d, b, t = angle.depth, angle.width, angle.web_thickness
            product = t * b * d * (b - t) * (d - t) / (4 * (b + d - t))
            mean, half_difference = (angle.I_strong + angle.I_weak) / 2, (angle.I_strong - angle.I_weak) / 2
            per_area_squared[name] = (mean - np.hypot(half_difference, product)) / angle.A**2
    return np.array([per_area_squared[name] for name in profiles]) * area**2


def unchecked_buckling(outcome: Findings, buckled: bool) -> Iterator[Warning_]:
    """Warn of buckling that the analysis cannot detect.

    That is buckling under spectra, moving loads or patterns, of truss bars that have no I, and of single
    angles about their weaker principal axis. `buckled` says whether a buckling analysis was run.
    """
    job, members, length = outcome.problem.job, outcome.problem.frame.members, outcome.problem.frame.length
    if buckled and (job.peak_loads or job.patterned.any()):
        yield from _compression_without_factor(outcome)
    bars = members.truss & np.isnan(members.I) & ~members.rigid & (job.options.second_order or buckled)
    least = least_inertia(members.profile_names.tolist(), members.gross_area)
    angles = least < 0.9 * members.I  # otherwise the job has written that I itself
    if not (bars.any() or angles.any()):
        return
    compression = -outcome.governing.peaks["axial"].value[1]
    # A solid round bar has I = A² / 4π, and so the Euler load π E A² / 4 L².
    bars &= compression > np.pi * members.E * members.gross_area**2 / (4 * length**2)
    if angles.any():
        angles &= outcome.over_euler_load(compression) * members.I / least > 1
    if bars.any():
        named = listing("member", members.ids, np.flatnonzero(bars))
        yield warning(
            "buckling_unchecked",
            f"For lack of I, the analysis leaves out how {named} "
            "would buckle between the nodes. A solid round bar of that area would buckle under this load. "
            "Give I or a profile, or make a rod tension_only.",
        )
    if angles.any():
        yield warning(
            "buckling_unchecked",
            "The analysis bends a single angle about an axis parallel to a leg. About the weaker principal "
            f"axis, {listing('member', members.ids, np.flatnonzero(angles))} would buckle. Unless the angle "
            "is held against moving sideways, write that axis's I beside the profile.",
        )

"""Warnings that the analysis left out something that could change this job's verdict.

This file only gathers the figures of a plane frame or a building. The tests themselves are in the other files
of this package. Each one first rules itself out cheaply, because most jobs need none.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from solver.analyses.limits import slabs_left_out
from solver.model.job import Job
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.envelope import curve_peaks, enveloped, pointwise_peaks
from solver.results.caveats import earthquakes, stability, uplift
from solver.results.findings import Findings
from solver.results.warnings import Warning_

_STRIPS = 64  # the dead load is divided into at most so many, to find the parts that lift a support


def caveats(outcome: Findings, buckled: bool = False, said_large: bool = False) -> Iterator[Warning_]:
    """Yield the warnings about what a finished analysis left out.

    `buckled` says that critical loads were found, and `said_large` that large rotations are already reported.
    """
    job = outcome.problem.job
    if job.options.modal is not None:
        spectra, gravity = job.options.spectra, job.options.modal.gravity
        raised = {
            spectrum: outcome.spectra[spectrum.name].scale_factor for spectrum in spectra if spectrum.scale
        }
        yield from earthquakes.unit_warnings(raised, job.units, gravity, job.frame.typical_length)
        for spectrum in [spectrum for spectrum in spectra if spectrum.combine == "srss"]:
            if found := list(
                earthquakes.close_modes(
                    [spectrum], outcome.periods, outcome.effective_mass(spectrum.direction)
                )
            ):
                yield from found
                break
    if job.combinations or job.bounded:
        yield from _about_combinations(outcome)
    if not job.linear:
        yield from _about_nonlinear_answers(outcome, said_large)
    if len(job.frame.members):
        yield from _about_buckling(outcome, buckled)
    yield from slabs_left_out(job, outcome.measures)


def _about_combinations(outcome: Findings) -> Iterator[Warning_]:
    job = outcome.problem.job
    cases, nodes, up = job.loads.cases, job.frame.nodes, job.frame.vertical
    names, factors = job.loadings[len(cases) : len(job.static_factors)], job.static_factors[len(cases) :]
    seismic = earthquakes.seismic_cases(cases, job.case_kinds, job.loads.base_shears.case)
    if seismic.any():
        forces = outcome.linear_cases()[0]
        resultants = np.column_stack([np.delete(forces, up, axis=1), forces[:, up]])
        yield from earthquakes.one_way_earthquakes(cases, names, factors, seismic, resultants)

    dead = uplift.dead_cases(cases, job.case_kinds, factors)
    if not dead.any() or not len(nodes.supported):
        return
    on_earthquake = np.abs(factors * seismic).max(axis=1)
    for row, combination in enumerate(job.bounded, len(job.combinations)):
        on_earthquake[row] += np.abs(combination.peak_factors[: len(job.options.spectra)]).max(initial=0)
    yield from uplift.Uplift(
        [nodes.ids[node] for node in nodes.supported.tolist()],
        names,
        factors[:, dead],
        on_earthquake,
        outcome.linear_cases()[1][:, nodes.supported, up][dead],
        partial(_least_reactions, outcome),
        partial(_lifting_dead_load, outcome, dead),
    ).warnings(job.seismic is not None)


def _least_reactions(outcome: Findings, combinations: Ints) -> tuple[Floats, Ints]:
    """Return each support's least vertical reaction under these combinations, and which one gives it."""
    job, responses = outcome.problem.job, outcome.responses
    among = combinations + len(job.loads.cases)
    if among.max() >= len(job.responses) or job.patterned.any():
        peaks, vertical = (
            outcome.search.over(among).peaks["reactions"],
            slice(job.frame.vertical, None, len(job.frame.forces)),
        )
    else:
        factors, supported = responses.row_factors[among], job.frame.nodes.supported
        peaks = pointwise_peaks(
            responses.reactions[:, supported, job.frame.vertical], (factors, factors), among
        )
        vertical = slice(None)
    return peaks.value[1, vertical], peaks.response[1, vertical] - len(job.loads.cases)


def _lifting_dead_load(outcome: Findings, dead: Flags) -> Floats:
    """Solve the dead load in upright strips, and add up for each support the strips that pull on it."""
    reactions = outcome.reactions_by_strip(dead, _STRIPS)[:, outcome.problem.frame.nodes.supported]
    return np.maximum(-reactions, 0).sum(axis=0)


def _reported_rows(job: Job) -> Ints:
    """Return the responses, and static parts of combinations, that some envelope or limit covers."""
    rows = np.concatenate([enveloped(job), *job.envelopes.values(), *(each.among for each in job.limits)])
    return np.unique(rows[rows < len(job.static_factors)])


def _about_nonlinear_answers(outcome: Findings, said_large: bool) -> Iterator[Warning_]:
    job, responses, frame = outcome.problem.job, outcome.responses, outcome.problem.frame
    rows, nodes, members = _reported_rows(job), frame.nodes, frame.members
    names, axes = [job.loadings[row] for row in rows.tolist()], frame.points.shape[1]
    if responses.lifted is not None and (lifted := responses.lifted[rows]).any():
        sizes = np.array(
            [np.linalg.norm(part, axis=2) for part in np.split(responses.reactions[rows], [axes], 2)]
        )
        yield from uplift.lifted_supports_that_hold(nodes.ids, names, lifted, sizes, frame.typical_length)

    assert responses.displacements is not None
    if not said_large and len(members) and (job.options.second_order or not members.has_relative_stiffness):
        moves, turns = np.split(responses.displacements[rows], [axes], axis=-1)
        yield from stability.large_movements(nodes.ids, names, frame.points, members.ends, moves, turns)

    strength = [row for row in job.envelopes.get("strength", ()) if row < len(job.responses)]
    if (
        job.options.second_order
        and len(members)
        and strength
        and np.abs(job.case_factors[strength]).max() <= 1
    ):
        moments = [name.startswith("m") for name in frame.forces] * 2
        first, second = (
            np.array([order.of(row, order.end_forces)[:, moments].ravel() for row in strength])
            for order in (outcome.first_order, responses)
        )
        yield from stability.amplified_at_service_level([job.loadings[k] for k in strength], first, second)


def _about_buckling(outcome: Findings, buckled: bool) -> Iterator[Warning_]:
    job, responses, frame = outcome.problem.job, outcome.responses, outcome.problem.frame
    members, ranges = frame.members, job.peak_loads or job.patterned.any()
    asked = job.options.second_order or buckled
    bars = members.truss & np.isnan(members.I) & ~members.rigid & asked
    least = stability.least_inertia(members.profile_names.tolist(), members.gross_area)
    angles = least < 0.9 * members.I  # otherwise the job has written that I itself
    if not (bars.any() or angles.any() or (ranges and buckled)):
        return
    compression = -outcome.envelope.peaks["axial"].value[1]
    if ranges and buckled:
        solved = -curve_peaks(responses, np.arange(len(job.responses)), ["axial"])["axial"].value[1]
        yield from stability.compression_without_factor(members.ids, solved, compression)
    # A solid round bar has I = A² / 4π, and so the Euler load π E A² / 4 L².
    round_bar = np.pi * members.E * members.gross_area**2 / (4 * frame.length**2)
    weak_axis = outcome.over_euler_load(compression) * members.I / least if angles.any() else 0.0
    bars, angles = bars & (compression > round_bar), angles & (weak_axis > 1)
    yield from stability.unchecked_struts(members.ids, bars, angles)

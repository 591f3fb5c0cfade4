"""Warnings about members that cannot behave as the analysis assumed: they buckle, or pull on the soil."""

from collections.abc import Iterator

import numpy as np

from solver.analyses.eigen import Modes
from solver.errors import listing
from solver.model.frame import STEEP
from solver.model.job import Job
from solver.numerics.arrays import Floats, Ints
from solver.response.checks import ONLY_ROUNDING
from solver.response.envelope import Envelope, enveloped
from solver.response.euler import euler_ratios, mean_compression
from solver.response.responses import Responses
from solver.results.warnings import Warning_, warning
from solver.structure.problem import Problem

_SOIL_TENSION = 1e-3  # a pull below this share of the largest pressure is ignored


def buckled_members(
    responses: Responses, buckling: list[Modes], envelope: Envelope | None
) -> Iterator[Warning_]:
    """Warn of members whose compression is above their own Euler load, or that of their span.

    `envelope` is given where it may be worse than the responses, as with patterns, spectra or moving loads.
    See Timoshenko and Gere, Theory of Elastic Stability.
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
    """Warn of members whose `ratio` of compression to Euler load, in the `governing` loading, is above 1."""
    if ratio.max() > 1:
        ids, worst = job.frame.members.ids, int(ratio.argmax())
        yield warning(
            "member_buckles",
            f"The compression in {listing('member', ids, np.flatnonzero(ratio > 1))} is above the member's "
            f"own Euler load, or that of its span: {ratio[worst]:.3g} times it for {ids[worst]}, in "
            f"{job.loadings[governing[worst]]}. Make a rod or a cable tension_only, and check any other "
            "member with a buckling analysis.",
        )


def soil_in_tension(problem: Problem, envelope: Envelope, load_scale: Floats) -> Iterator[Warning_]:
    """Warn where an elastic (Winkler) foundation pulls on a member, which soil cannot do.

    A steep member, such as a pile, is not judged, because it has soil on either side.
    """
    frame, ids, peaks = problem.frame, problem.frame.members.ids, envelope.peaks["foundation_pressure"]
    pull = -peaks.value[1] * (np.abs(frame.direction[:, 1]) < STEEP)
    rounding = ONLY_ROUNDING * load_scale.max() / frame.typical_length
    if len(pulled := np.flatnonzero(pull > max(_SOIL_TENSION * np.abs(peaks.value).max(), rounding))):
        worst = int(pull.argmax())
        yield warning(
            "soil_in_tension",
            f"The foundation pulls on {listing('member', ids, pulled)}, by up to {pull[worst]:.3g} per "
            f"length on {ids[worst]} in {problem.job.loadings[peaks.response[1, worst]]}. Soil would let go "
            "there. To allow for that, use spring supports with compression_only.",
        )

"""Raises an error that names any feature of a job that 3D analysis lacks, so none is quietly ignored."""

import numpy as np

from solver.errors import AnalysisError, listing
from solver.model.job import Job

_TAKE_A_FRAME = "Solve the building by the stiffness method, and take one frame out of it for that."


def refuse_unless_spatial(job: Job, method: str) -> None:
    """Raise the error `not_applicable` if a 3D job asks for anything that only a 2D job can do."""
    options, members = job.options, job.frame.members
    if hand := [name for name in (method, *options.compare) if name != "stiffness"]:
        raise AnalysisError("not_applicable", f"The {hand[0]} method works on a plane frame. {_TAKE_A_FRAME}")
    analyses = {
        "moving_loads": options.moving_loads,
        "influence_lines": options.influence_lines,
        "buckling": options.buckling_modes,
        "compare": options.compare,
        "sway: false": not options.sway,
        "patterned cases": job.patterned.any(),
    }
    if asked := [name for name, value in analyses.items() if value]:
        raise AnalysisError("not_applicable", f"A 3D job cannot have {' or '.join(asked)}. {_TAKE_A_FRAME}")
    for key, flags, advice in (
        ("haunches", members.haunch_length.any(axis=1), "Divide it into lengths of constant section."),
        ("a foundation", members.foundation > 0, "Divide it, and put springs on its nodes."),
    ):
        if flags.any():
            named = listing("member", members.ids, np.flatnonzero(flags))
            raise AnalysisError(
                "not_applicable", f"A member of a 3D job cannot have {key}, as {named} would. {advice}"
            )

"""Warnings about models that can be solved but are seldom what their author meant.

A false alarm teaches users to ignore warnings, so the checks leave out arrangements that are often meant.
"""

from collections.abc import Mapping
from typing import Any

from solver.document.faults import Faults
from solver.document.index import warn_of_similar_names
from solver.document.warnings.cases import (
    warn_about_cases,
    warn_of_missing_notional_loads,
    warn_of_missing_seismic_terms,
    warn_of_upward_gravity,
)
from solver.document.warnings.gaps import warn_of_gaps
from solver.document.warnings.geometry import (
    warn_about_members,
    warn_of_one_reduced_axis,
    warn_of_sloping_diaphragms,
)
from solver.document.warnings.masses import warn_of_masses_left_out
from solver.model.job import Job
from solver.model.space import SpaceFrame


def warn_about_model(job: Job, model: Mapping[str, Any], faults: Faults) -> None:
    """Add warnings to `faults` about a valid `job`. `model` is the input that the job was read from."""
    warn_about_cases(job, "combination_rules" in model, faults)
    if model.get("combination_rules", {}).get("notional"):
        warn_of_missing_notional_loads(job, faults)
    if job.seismic:
        warn_of_missing_seismic_terms(job, model.get("combinations", {}), faults)
    declared = {"node": job.frame.nodes.ids, "member": job.frame.members.ids}
    for noun in ("section", "material", "combination", "envelope"):
        declared[noun] = list(map(str, model.get(f"{noun}s", ())))
    for noun, names in declared.items():
        if not "".join(names).isascii():  # only other scripts have letters and digits in two forms
            warn_of_similar_names(noun, names, set(), "", faults)
    warn_of_gaps(job.frame, job.units, faults)
    warn_about_members(job, faults)
    warn_of_upward_gravity(job, faults)
    warn_of_masses_left_out(job, faults)
    if isinstance(job.frame, SpaceFrame):
        warn_of_sloping_diaphragms(job.frame, faults)
        warn_of_one_reduced_axis(job.frame, model.get("sections", {}), faults)

"""Reads the key `cut_from` of a plane job that was made from one frame of a solved 3D building.

The key holds the end moments and the elongations that the frame's members had in the building.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from solver.document.faults import Faults
from solver.document.table import Entry
from solver.errors import listing
from solver.model.job import EXACT_METHODS, CutFrom, Job
from solver.model.loads import Loads, Strains
from solver.model.space import SpaceFrame
from solver.numerics.arrays import Floats
from solver.numerics.matrices import totals

_LATERAL = 0.1  # a case is lateral if its horizontal load is more than this share of its vertical load


def with_cut_from(job: Job, given: Entry, faults: Faults) -> Job:
    """Return the job with `given`, its `cut_from`, attached, and adapted to its method of analysis.

    Shear deformation is dropped if `given` says so. An exact method with inextensible members gets the
    building's elongations as imposed strains, and an approximate method gets simplified loads. The user may
    have edited the job since it was cut, so `given` need not list every case and member.
    """
    if isinstance(job.frame, SpaceFrame):
        faults.add(("cut_from",), "Only a plane job can be cut from a building, and this job has `model_3d`.")
        return job
    # The fixed-end moments of a cut frame hide no span load, and the job has its own warning about them.
    job.warnings[:] = [warning for warning in job.warnings if warning["code"] != "span_load_unknown"]
    members, loads, method = job.frame.members, job.loads, job.options.method

    def table(by_case: dict[str, dict[str, Any]], absent: Any) -> Floats:
        rows = (by_case.get(case, {}) for case in loads.cases)
        return np.array([[row.get(member, absent) for member in members.ids] for row in rows], dtype=float)

    if not given["shear_deformation"]:
        members = replace(members, shear_area=np.full(len(members), np.nan))
    inextensible = method in EXACT_METHODS and job.options.axial_for(method) == "rigid"
    elongations = table(given.get("elongations", {}) if inextensible else {}, 0.0)
    if elongations.any():  # they take the place of the areas, so that no method counts them twice
        case, member = elongations.nonzero()
        imposed = Strains(case, member, elongations[case, member])
        members = replace(members, A=np.full(len(members), np.nan))
        loads = replace(loads, strains=loads.strains.joined(imposed))
    if method not in EXACT_METHODS:
        loads = _lateral_or_vertical(job, faults)
    moments = job.moment_sign * table(given["end_moments"], (np.nan, np.nan))
    cut_from = CutFrom(given["frame"], moments, elongations, job)
    return replace(job, frame=replace(job.frame, members=members), loads=loads, cut_from=cut_from)


def _lateral_or_vertical(job: Job, faults: Faults) -> Loads:
    """Return the loads with each case wholly lateral or wholly vertical, as an approximate method needs.

    The rest of the building puts small vertical forces on the nodes in a lateral case, and small lateral
    ones in a vertical case. So a lateral case keeps only fx of its node loads, and a vertical case only fy
    and mz. Member loads are kept as they are. A warning names the cases that change.
    """
    loads, lines, nodes, count = job.loads, job.loads.lines, job.loads.forces, len(job.loads.cases)
    local = np.column_stack([lines.wx.mean(axis=1), lines.wy.mean(axis=1)]) * np.diff(lines.span)
    forces = np.vstack([np.einsum("lk,lkj->lj", local, job.frame.axes[lines.member]), nodes.values[:, :2]])
    across, down = (totals(np.append(lines.case, nodes.case), part, count) for part in np.abs(forces).T)
    kept = np.where((across > _LATERAL * down)[nodes.case, None], [True, False, False], [False, True, True])
    if len(changed := np.unique(nodes.case[(nodes.values * ~kept).any(axis=1)])):
        faults.warn(
            "frame_simplified",
            f"The {job.options.method} method takes a case as lateral or as vertical. In "
            f"{listing('case', loads.cases, changed)} it leaves out the other kind of force on the nodes. "
            "The comparison with the building counts that as a part of the method's approximation.",
        )
    return replace(loads, forces=replace(nodes, values=nodes.values * kept))

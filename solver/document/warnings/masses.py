"""Warnings about masses and weights that an earthquake load leaves out.

An equivalent lateral load takes its weight either from the model's masses or from the load cases in its
`weight_from`, never from both. A model that has both may therefore lose a part of its weight.
"""

from dataclasses import replace

import numpy as np

from solver.document.faults import Faults
from solver.document.options import read_gravity
from solver.document.resultants import resultants
from solver.errors import listing
from solver.model.dofs import UX
from solver.model.job import Job
from solver.numerics.arrays import Floats

_SAME_SPREAD = 0.1  # the shares of the mass and of the weight above any level may differ by this much
_SAME_TOTAL = 0.25


def warn_of_masses_left_out(job: Job, faults: Faults) -> None:
    """Warn where an earthquake load takes its weight from the loads and ignores masses, or the reverse."""
    if job.seismic:  # its cases share one weight, so the first speaks for all
        loads, others = job.loads, [job.loads.cases.index(name) for name in job.seismic.cases[1:]]
        shears = loads.base_shears.select(~np.isin(loads.base_shears.case, others))
        job = replace(job, loads=replace(loads, base_shears=shears))
    if job.loads.base_shears or job.options.spectra:
        _nodal_masses_left_out(job, faults)
        _member_masses_left_out(job, faults)
        _loads_left_out(job, faults)


def _nodal_masses_left_out(job: Job, faults: Faults) -> None:
    """Warn of nodal masses that a load with `weight_from` ignores.

    There is no warning if the masses seem to be the same weight given again: they are spread alike over the
    height and, if the base shear is given as a coefficient on the weight, have about the same total.
    """
    frame, shears, modal = job.frame, job.loads.base_shears, job.options.modal
    if not shears or shears.by_mass.all() or not frame.nodes.mass[:, UX].any():
        return
    y, forces = frame.nodes.xy[:, 1], resultants(frame, job.loads)
    levels, level = np.unique(y, return_inverse=True)
    level_of_place = np.append(level, level[frame.members.ends].max(axis=1))
    for row in np.flatnonzero(~shears.by_mass).tolist():
        base = np.nan_to_num(shears.base_level[row], nan=y[frame.nodes.supported].min(initial=y.max()))
        nodal = frame.nodes.mass[:, UX] * (y > base)
        downward = -forces.upward * shears.weight_from[row, forces.case]
        mass = np.bincount(level, nodal).cumsum()
        weight = (np.bincount(level_of_place[forces.place], downward, len(levels)) * (levels > base)).cumsum()
        if mass[-1] == 0 or weight[-1] <= 0:
            continue
        # With `mass_from`, the job itself says that the masses come on top of the loads.
        repeats = not (modal and modal.mass_from is not None and not modal.loads_only)
        repeats &= np.abs(mass / mass[-1] - weight / weight[-1]).max() <= _SAME_SPREAD
        if repeats and shears.is_coefficient[row]:
            repeats = abs(_gravity(job) * mass[-1] / weight[-1] - 1) <= _SAME_TOTAL
        if not repeats:
            nodes = listing("node", frame.nodes.ids, np.flatnonzero(nodal))
            _warn_left_out(job, row, f"the mass of {nodes}", faults)


def _member_masses_left_out(job: Job, faults: Faults) -> None:
    """Warn of members' masses that an equivalent lateral load with `weight_from` ignores.

    There is no warning if they weigh little beside the weight of the `weight_from` cases, or about the same.
    Only a `density` written on the member or its section counts, and not that of a named material.
    """
    members, shears, own = job.frame.members, job.loads.base_shears, job.loads.self_weights
    if not shears or shears.by_mass.all():
        return
    mass = np.nan_to_num(members.density * members.gross_area) * job.frame.length
    mass[members.density_is_the_materials] = 0.0
    if not mass.any():
        return
    weights, gravity = _weights(job), _gravity(job)
    for row in np.flatnonzero(~shears.by_mass).tolist():
        left_out = mass > 0
        left_out[own.member[shears.weight_from[row, own.case] != 0]] = False
        weight, missed = shears.weight_from[row] @ weights, gravity * mass[left_out].sum()
        # A mass that about equals the weight is probably that same weight, given again for a modal analysis.
        if missed > _SAME_TOTAL * weight > 0 and abs(missed / weight - 1) > _SAME_TOTAL:
            names = listing("member", members.ids, np.flatnonzero(left_out))
            _warn_left_out(job, row, f"the `density` of {names}", faults)


def _warn_left_out(job: Job, row: int, what: str, faults: Faults) -> None:
    faults.warn(
        "mass_left_out",
        f"The equivalent lateral load of case {job.loads.cases[job.loads.base_shears.case[row]]} takes its "
        f"weight from `weight_from` alone, and leaves out {what}. "
        "To count a mass, add its weight as a load in one of those cases.",
    )


def _loads_left_out(job: Job, faults: Faults) -> None:
    """Warn of an earthquake that uses only the model's masses, though the weight is given as loads."""
    frame, shears, modal = job.frame, job.loads.base_shears, job.options.modal
    from_loads = modal is not None and modal.mass_from is not None
    written = (frame.members.density > 0) & ~frame.members.density_is_the_materials
    has_masses = frame.nodes.mass[:, UX].any() or written.any()
    only_loads = not has_masses and _weights(job, without_self_weight=True).max() > 0
    if shears and shears.by_mass.any() and (from_loads or only_loads):
        cases = listing("case", job.loads.cases, np.unique(shears.case[shears.by_mass]))
        faults.warn(
            "mass_left_out",
            f"The equivalent lateral load of {cases} takes its weight from nodal masses and density alone, "
            "and leaves out the weight of the loads. Name their cases in its `weight_from`.",
        )
    if job.options.spectra and only_loads and not from_loads:
        faults.warn(
            "mass_left_out",
            "The spectra move only the members' own mass, and none of the loads that they carry. "
            "Name the cases that count as mass in `modal.mass_from`.",
        )


def _weights(job: Job, without_self_weight: bool = False) -> Floats:
    """Return the downward load of each case."""
    forces = resultants(job.frame, job.loads)
    counted = ~(forces.is_self_weight & without_self_weight)
    return -forces.by_case(forces.upward * counted, len(job.loads.cases))


def _gravity(job: Job) -> float:
    """Return the acceleration of gravity in the job's units, or 0 if it is not known."""
    modal = job.options.modal
    return (modal and modal.gravity) or read_gravity({}, {"units": job.units}) or 0.0

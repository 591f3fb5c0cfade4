"""The cutting of one plane frame out of a building, with the loads that a load take-down brings to it."""

from dataclasses import replace

import numpy as np

from service.formats.imports.building.account import report_account
from service.formats.imports.building.combinations import Loadings
from service.formats.imports.building.conversion import Conversion
from service.formats.imports.building.cutting import Cutting
from service.formats.imports.building.diaphragms import find_diaphragms, tie_floors
from service.formats.imports.building.dynamics import Dynamics
from service.formats.imports.building.frame import PlaneFrame
from service.formats.imports.building.lateral import FloorShares, add_lateral_rules
from service.formats.imports.building.loading import LoadWriter
from service.formats.imports.building.loads import JointForce
from service.formats.imports.building.masses import add_masses, building_masses
from service.formats.imports.building.takedown import ACROSS, ALONG, Takedown
from service.formats.imports.common import units
from service.formats.imports.common.draft import Draft, Json


def cut(cutting: Cutting, with_dynamics: bool = False) -> Draft:
    """Return the plane frame that the options choose. `with_dynamics` adds the file's modes and spectra."""
    model, context = cutting.model, cutting.context
    frame = PlaneFrame(cutting)
    diaphragms = find_diaphragms(cutting, frame)
    tie_floors(diaphragms, cutting, frame)

    on_floor, on_shared_floor = np.zeros((2, len(cutting.network.joints)), dtype=bool)
    for floor in diaphragms:
        on_floor[floor.joints], on_shared_floor[floor.joints] = True, floor.is_shared
    takedown = Takedown(cutting, on_shared_floor)
    add_lateral_rules(cutting, takedown)
    masses = building_masses(cutting, takedown)
    takedown.hand_down(on_floor)
    shares = FloorShares(cutting, frame, takedown, diaphragms)
    add_masses(cutting, frame, takedown, diaphragms, masses)

    has_mass = any("mass" in node for node in frame.nodes) or any(
        "density" in one for one in frame.sections.by_name.values()
    )
    dynamics = Dynamics(model, context.warnings, cutting.plane.axes[0], with_dynamics and has_mass)
    loadings = Loadings(
        replace(model, cases=model.cases + list(dynamics.spectra)), context, dynamics.substitutes
    )
    loads, origins = _job_loads(cutting, frame, takedown, shares, loadings)
    loadings.report_incomplete(cutting.report())
    job_units = units.overlay_units(context) or model.units
    convert = Conversion(model.units, job_units)
    report_account(cutting, takedown, shares, loadings.names, convert.force, job_units["force"])

    context.defer_to_section_groups(frame.members)
    rows = {"nodes": frame.nodes, "members": frame.members, "loads": loads}
    job: Json = {
        "units": job_units,
        "sections": {name: convert.row(section) for name, section in frame.sections.by_name.items()},
        **{key: [convert.row(row) for row in own] for key, own in rows.items()},
        **convert.row(loadings.keys, {}),
    }
    analysis = dynamics.analysis(loadings.names, convert)
    places = frame.origins | {"loads": origins}
    return model.draft("model", job, analysis, places, frame.sections.origins, list(loadings.names.values()))


def _job_loads(
    cutting: Cutting, frame: PlaneFrame, takedown: Takedown, shares: FloorShares, loadings: Loadings
) -> tuple[list[Json], list[str]]:
    """Return the job's loads, case by case, and the source of each."""
    cases, joints = cutting.model.cases, cutting.network.joints
    handed = takedown.moving[:, :-1, :ACROSS] * cutting.joined[:, None, None]
    noise = 1e-10 * np.abs(takedown.own + takedown.moving)[:, :-1].max(axis=(0, 2), initial=0.0)
    handed[..., ALONG] += shares.taken[:, :-1]
    handed[np.abs(handed) <= noise[:, None]] = 0.0
    moments = takedown.moments[:, :-1] * cutting.takes[:, None]
    moments[np.abs(moments) <= noise * cutting.network.length.max()] = 0.0
    from_outside = [
        JointForce(
            cases[case],
            f"what is handed to {joints[joint].name}",
            joints[joint],
            handed[joint, case] @ cutting.plane.axes,
            moments[joint, case] * cutting.plane.normal,
        )
        for joint, case in np.argwhere(handed.any(axis=2) | (moments != 0)).tolist()
    ]
    writer = LoadWriter(cutting, frame)
    rows = [
        (case, {"type": "self_weight", "factor": one}, case.source)
        for case, one in takedown.weight_factors.items()
    ]
    rows += [
        (one.case, row, one.source) for one in [*takedown.loads, *from_outside] for row in writer.write(one)
    ]
    rows.sort(key=lambda row: takedown.cases[row[0]])
    return [row | {"case": loadings.names[case]} for case, row, _ in rows], [source for _, _, source in rows]

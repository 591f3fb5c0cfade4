"""The writing of a whole building as a 3D job, in the file's own axes and names."""

from dataclasses import replace

import numpy as np

from service.formats.imports.building.combinations import Loadings
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.conversion import Conversion
from service.formats.imports.building.dynamics import Dynamics
from service.formats.imports.building.names import UniqueNames
from service.formats.imports.building.whole.lateral import LateralLoads
from service.formats.imports.building.whole.loading import BuildingLoads
from service.formats.imports.building.whole.masses import BuildingMasses
from service.formats.imports.building.whole.structure import SpaceFrame
from service.formats.imports.building.whole.surfaces import Surfaces
from service.formats.imports.common import units
from service.formats.imports.common.draft import Context, Draft, Json


def whole(model: BuildingModel, context: Context) -> Draft:
    frame = SpaceFrame(model, context)
    surfaces = Surfaces(frame)
    loads = BuildingLoads(frame, surfaces)
    masses = BuildingMasses(frame, surfaces, loads)
    lateral = LateralLoads(frame, loads, masses)
    if (model.modes or any(one.spectra for one in model.combinations)) and not masses.has_any:
        context.warnings.add("left_out", "Left out the file's modes and spectra, because it has no mass.")
    dynamics = Dynamics(model, context.warnings, None, masses.has_any)
    cases = [case for case in model.cases if case not in lateral.substitutes or case in loads.rows]
    cases = [
        *lateral.generated,
        *cases,
        *dynamics.spectra,
        *(case for case in loads.rows if case not in model.cases),
    ]
    substitutes = lateral.substitutes | dynamics.substitutes
    loadings = Loadings(replace(model, cases=list(dict.fromkeys(cases))), context, substitutes, True)
    incomplete = model.report(frame.unmodelled, context, lambda part: True, is_whole=True)
    loadings.report_incomplete(incomplete)

    job_units = units.overlay_units(context) or model.units
    convert = Conversion(model.units, job_units)
    loads.report_account(loadings.names, convert.force, job_units["force"])
    context.defer_to_section_groups(frame.members)
    load_rows, load_sources = loads.as_rows(loadings.names)
    rows = {"nodes": frame.nodes, "members": frame.members, "panels": surfaces.rows, "loads": load_rows}
    if job_units != model.units:
        rows = {key: [convert.row(row) for row in own] for key, own in rows.items()}
    levels = zip(("base_level", "top_level"), lateral.levels or (), strict=False)
    parts: Json = {
        "units": job_units,
        "up": model.up.lower(),
        "sections": {name: convert.row(section) for name, section in frame.sections.items()},
        **rows,
        "diaphragms": frame.diaphragms(),
        "grids": _grids(model, convert),
        "seismic": loads.with_names(lateral.seismic, loadings.names) | convert.row(dict(levels)),
        **convert.row(loadings.keys, {}),
    }
    analysis = dynamics.analysis(loadings.names, convert)
    if "modal" in analysis:
        modal = masses.modal_keys | ({"stiffness_from": loads.loaded(model.p_delta)} if model.p_delta else {})
        analysis["modal"] |= loads.with_names(modal, loadings.names)
    if model.p_delta is not None:
        analysis["second_order"] = True
        detail = (
            "The file asks for P-Δ. The job solves each case and combination in second order under its "
            "own loads, with P-δ too. The file's program may add up cases that share one stiffness instead."
        )
        context.warnings.add("case_assumed", detail)
    job = {key: part for key, part in parts.items() if part}
    sources = frame.origins | {"panels": surfaces.origins, "loads": load_sources}
    droppable = [name for case, name in loadings.names.items() if case not in lateral.generated]
    return model.draft("model_3d", job, analysis, sources, frame.section_origins, droppable)


def _grids(model: BuildingModel, convert: Conversion) -> Json:
    names, up = UniqueNames(), "XYZ".index(model.up)
    lines = [(grid.name, np.delete([grid.start, grid.end], up, axis=1)) for grid in model.grids]
    return {
        names.take(name): (ends * convert.length).round(9).tolist()
        for name, ends in lines
        if name and np.ptp(ends, axis=0).any()
    }

"""The writing of a whole building as a 3D job, in the file's own axes and names."""

import numpy as np

from service.formats.imports.building.combinations import JobCases
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.job import Conversion, Dynamics, write_draft
from service.formats.imports.building.loading import with_names
from service.formats.imports.building.model import UniqueNames
from service.formats.imports.building.network import Network
from service.formats.imports.building.whole.lateral import LateralLoads
from service.formats.imports.building.whole.loading import BuildingLoads
from service.formats.imports.building.whole.masses import BuildingMasses
from service.formats.imports.building.whole.structure import SpaceFrame
from service.formats.imports.building.whole.surfaces import Surfaces
from service.formats.imports.common.draft import Draft, Json


def write_whole(model: BuildingModel, convert: Conversion) -> Draft:
    frame = SpaceFrame(Network(model))
    surfaces = Surfaces(frame)
    loads = BuildingLoads(frame, surfaces)
    masses = BuildingMasses(frame, surfaces, loads)
    lateral = LateralLoads(frame, loads, masses)
    if (model.modes or any(one.spectra for one in model.combinations)) and not masses.has_any:
        model.warnings.add("left_out", "Left out the file's modes and spectra, because it has no mass.")
    dynamics = Dynamics(model, None, masses.has_any)
    own = [case for case in model.cases if case not in lateral.substitutes or case in loads.rows]
    every = list(dict.fromkeys([*lateral.generated, *own, *dynamics.spectra, *loads.rows]))
    cases = JobCases(model, every, lateral.substitutes | dynamics.substitutes, is_whole=True)
    cases.report_incomplete(model.report(model.unmodelled, lambda part: True, is_whole=True))
    loads.report_account(cases.names, convert)

    parts = {
        "up": model.up.lower(),
        "sections": frame.sections,
        "nodes": frame.nodes,
        "members": frame.members,
        "panels": surfaces.rows,
        "loads": loads.as_rows(cases.names),
        "diaphragms": frame.diaphragms(),
        "grids": _grids(model, convert),
        "seismic": with_names(lateral.seismic, cases.names) | convert.row(lateral.levels),
    }
    parts = {key: part for key, part in parts.items() if part} | cases.keys
    analysis = dynamics.analysis(cases.names, convert)
    if "modal" in analysis:
        modal = masses.modal_keys | {"stiffness_from": loads.loaded(model.p_delta or {})}
        analysis["modal"] |= with_names(modal, cases.names)
    if model.p_delta is not None:
        analysis["second_order"] = True
        detail = (
            "The file asks for P-Δ. The job solves each case and combination in second order under its "
            "own loads, with P-δ too. The file's program may add up cases that share one stiffness instead."
        )
        model.warnings.add("case_assumed", detail)
    droppable = [name for case, name in cases.names.items() if case not in lateral.generated]
    return write_draft(model, convert, "model_3d", parts, analysis, droppable)


def _grids(model: BuildingModel, convert: Conversion) -> Json:
    names, up = UniqueNames(), "XYZ".index(model.up)
    lines = [(grid.name, np.delete([grid.start, grid.end], up, axis=1)) for grid in model.grids]
    return {
        names.take(name): (ends * convert.length).round(9).tolist()
        for name, ends in lines
        if name and np.ptp(ends, axis=0).any()
    }

"""A program-independent model of a building, which the file readers fill, and the jobs made from it.

The modules `model`, `loads` and `contents` define the model. `whole` writes it as a 3D job, and `frame`
writes one plane frame of it. The other modules hold what those two, or the readers, have in common. The
"overlay" is a partial job document that the user sends with the file, and whose values override the file's.
"""

from dataclasses import replace

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.frame import write_frame
from service.formats.imports.building.frame.selection import ChosenFrame
from service.formats.imports.building.job import Conversion
from service.formats.imports.building.whole import write_whole
from service.formats.imports.common import limits
from service.formats.imports.common.draft import Context, Draft, Json, Warnings
from service.formats.imports.common.errors import ImportRefused, too_large, unusable
from solver.document import load_job
from solver.errors import InvalidJob


def to_draft(model: BuildingModel, context: Context) -> Draft:
    """Return the job, not yet validated, that the import options ask for: the building or one frame of it."""
    _check_size(model)
    convert = Conversion(model)
    _take_areas_from_overlay(model, convert)
    options, analysis = context.options, context.overlay.get("analysis")
    method = analysis.get("method", "stiffness") if isinstance(analysis, dict) else "stiffness"
    names_frame = options.grid is not None or options.plane or options.lateral_share is not None
    if options.whole is True or (options.whole and not names_frame and context.is_whole):
        return write_whole(model, convert)
    if not options.whole or names_frame or method != "stiffness":
        return write_frame(ChosenFrame(model), convert)
    return _as_plane_frame(model, convert) or write_whole(model, convert)


def _as_plane_frame(model: BuildingModel, convert: Conversion) -> Draft | None:
    """Return the model as a plane job, or None if it needs a 3D job.

    A plane job is enough for a frame in a vertical plane that has no panels (walls or floors), and that
    neither is loaded nor bends out of its plane. If the overlay has the key `model`, which only a plane job
    has, any plane frame without panels will do.
    """
    if model.panels:
        return None
    trial = replace(model.context, warnings=Warnings())
    try:
        chosen = ChosenFrame(replace(model, context=trial))
        draft = write_frame(chosen, convert, with_dynamics=True)
    except ImportRefused as refusal:
        if refusal.code in ("not_plane", "invalid_model"):
            return None
        raise
    # An overlay that is written for a plane job keeps its job plane.
    if (chosen.needs_space or not chosen.is_upright) and not any(trial.model.values()):
        return None
    model.warnings.extend(trial.warnings)
    return draft


def _check_size(model: BuildingModel) -> None:
    if not model.members and not any(panel.shell for panel in model.panels):
        raise unusable(f"{model.file} has no beams, columns or braces.")
    parts = len(model.joints), len(model.members), len(model.panels)
    counts = {
        "joints, members and panels": (sum(parts), limits.MODEL_PARTS),
        "loads": (len(model.loads), limits.MODEL_LOADS),
        "grid lines": (len(model.grids), limits.GRID_LINES),
        "combinations": (len(model.combinations), limits.COMBINATIONS),
        "members times load cases": (max(parts) * len(model.cases), limits.MODEL_FORCES),
    }
    for what, (count, limit) in counts.items():
        if count > limit:
            raise too_large(f"{model.file} has {count:,} {what}, more than the limit of {limit:,}.")


def _take_areas_from_overlay(model: BuildingModel, convert: Conversion) -> None:
    """Give each section the area that the overlay has for it, from which its members' weight follows."""
    given = model.context.model.get("sections") or {}
    for section in {member.section for member in model.members}:
        names = (section.name + suffix for suffix in ("", " minor", " turned"))
        keys = next((given[name] for name in names if isinstance(given.get(name), dict)), None)
        if keys and (area := _area_of(keys, convert.units)):
            section.area = area / convert.length**2


def _area_of(keys: Json, job_units: Json) -> float | None:
    """Return the area of a section whose entry in a job is `keys`, from its `A`, `shape` or `profile`.

    The area is found by parsing a job of one member. It is None if the keys are invalid or give no area.
    """
    sizes = {key: keys[key] for key in ("A", "shape", "profile") if keys.get(key) is not None}
    nodes = [{"id": "a", "x": 0, "y": 0, "support": "fixed"}, {"id": "b", "x": 1, "y": 0}]
    member = {"id": "m", "start": "a", "end": "b", "E": 1, "I": 1, **sizes}
    try:
        job = load_job({"model": {"units": job_units, "nodes": nodes, "members": [member]}})
    except InvalidJob:
        return None
    area = float(job.frame.members.gross_area[0])
    return area if np.isfinite(area) else None

"""The neutral model of a building that readers of other programs' files fill, and the jobs made from it.

The modules `model`, `loads` and `contents` define the model. `whole` writes it as a 3D job, and `cut` writes
one plane frame of it.
"""

from dataclasses import replace

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.cut import cut
from service.formats.imports.building.cutting import Cutting
from service.formats.imports.building.sections import take_areas_from_overlay
from service.formats.imports.building.whole import whole
from service.formats.imports.common import limits
from service.formats.imports.common.draft import Context, Draft, Warnings
from service.formats.imports.common.errors import ImportRefused, too_large, unusable


def to_draft(model: BuildingModel, context: Context) -> Draft:
    """Return the job that the options ask for: the whole building, or one frame of it."""
    _check_size(model)
    take_areas_from_overlay(model, context)
    options, analysis = context.options, context.overlay.get("analysis")
    method = analysis.get("method", "stiffness") if isinstance(analysis, dict) else "stiffness"
    names_frame = options.grid is not None or options.plane or options.lateral_share is not None
    if options.whole is True or (options.whole and not names_frame and context.is_whole):
        return whole(model, context)
    if not options.whole or names_frame or method != "stiffness":
        return cut(Cutting(model, context))
    return _as_plane_frame(model, context) or whole(model, context)


def _as_plane_frame(model: BuildingModel, context: Context) -> Draft | None:
    """Return the plane job of an upright frame, or None if a 3D job would hold more of the model."""
    if model.panels:
        return None
    trial = replace(context, warnings=Warnings())
    try:
        cutting = Cutting(model, trial)
        draft = cut(cutting, with_dynamics=True)
    except ImportRefused as refusal:
        if refusal.code in ("not_plane", "invalid_model"):
            return None
        raise
    # An overlay that is written for a plane job keeps its job plane.
    if (cutting.needs_space or not cutting.is_upright) and not any(context.model.values()):
        return None
    context.warnings.extend(trial.warnings)
    return draft


def _check_size(model: BuildingModel) -> None:
    if not model.members and not any(panel.shell for panel in model.panels):
        raise unusable(f"{model.file} has no beams, columns or braces.")
    counts = {
        "joints, members and panels": (
            len(model.joints) + len(model.members) + len(model.panels),
            limits.MODEL_PARTS,
        ),
        "loads": (len(model.loads), limits.MODEL_LOADS),
        "grid lines": (len(model.grids), limits.GRID_LINES),
        "combinations": (len(model.combinations), limits.COMBINATIONS),
        "members times load cases": (
            max(len(model.members), len(model.joints), len(model.panels)) * len(model.cases),
            limits.MODEL_FORCES,
        ),
    }
    for what, (count, limit) in counts.items():
        if count > limit:
            raise too_large(f"{model.file} has {count:,} {what}, more than the limit of {limit:,}.")

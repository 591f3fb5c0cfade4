"""Supports and releases in the plane of the frame."""

import math
from collections.abc import Sequence

import numpy as np

from service.formats.imports.building.contents import Unmodelled
from service.formats.imports.building.cutting import Cutting
from service.formats.imports.building.model import ALIGNED, RIGID, Fixity, SpaceJoint
from service.formats.imports.building.names import named_place
from service.formats.imports.common.draft import Json
from service.formats.imports.common.errors import unusable
from solver.document.schemas.nodes import NAMED_SUPPORTS
from solver.model.dofs import DISPLACEMENTS
from solver.numerics.arrays import Floats

_NAMED = {
    tuple(RIGID if held else 0.0 for held in restraints): name for name, restraints in NAMED_SUPPORTS.items()
}


def support(joint: SpaceJoint, cutting: Cutting) -> str | Json | None:
    """Return the `support` of a joint's node, as the job document writes it, or None if it is free."""
    stiffness, angle = [0.0, 0.0, 0.0], 0.0
    if joint.support is not None:
        where = f"the support at {named_place(joint.name, joint.source)}"
        stiffness, angle = _in_plane(joint.support, np.eye(3), 0.0, where, cutting)
    if not all(active := cutting.model.active):
        moves, turns = np.logical_not(active[:3]), np.logical_not(active[3:])
        held = [*(np.abs(cutting.plane.axes) @ moves), np.abs(cutting.plane.normal) @ turns]
        stiffness = [RIGID if part > 1 - ALIGNED else one for part, one in zip(held, stiffness, strict=True)]
    if not any(stiffness):
        return None
    if not angle and not joint.lifts_off and tuple(stiffness) in _NAMED:
        return _NAMED[tuple(stiffness)]
    given: Json = {key: one == RIGID or one for key, one in zip(DISPLACEMENTS, stiffness, strict=True) if one}
    return (
        given | ({"angle": angle} if angle else {}) | ({"compression_only": True} if joint.lifts_off else {})
    )


def end_stiffness(release: Fixity | None, member_axes: Floats, where: str, cutting: Cutting) -> float:
    """Return the rotational stiffness between a member and its node: 0 for a hinge, or up to RIGID."""
    if release is None:
        return RIGID
    (along, across, rotational), _ = _in_plane(release, member_axes, RIGID, where, cutting)
    if min(along, across) < RIGID:
        what = "Each connection that releases axial force or shear"
        cutting.unmodelled.append(Unmodelled("releases", what, where))
    return rotational


def _in_plane(
    fixity: Fixity, usual_axes: Floats, default: float, where: str, cutting: Cutting
) -> tuple[list[float], float]:
    """Return the stiffnesses along two axes in the plane and about its normal, and the axes' angle.

    The angle is that of the first axis, in degrees. A direction that the file leaves unset takes `default`.
    """
    axes, plane = usual_axes if fixity.axes is None else fixity.axes, cutting.plane
    translational, rotational = fixity.stiffness[:3], fixity.stiffness[3:]
    alignment = np.abs(axes @ plane.normal)
    normal = int(alignment.argmax())
    if np.sort(alignment)[1] > ALIGNED:
        # Axes that share the normal between them must be alike. So must those that share the frame's x.
        mixed = np.flatnonzero(alignment > ALIGNED)
        if _differ(translational, mixed) or _differ(rotational, mixed):
            raise unusable(f"{cutting.model.file}: The axes of {where} are skew to the frame's plane.")
    # The axis nearer to the frame's x comes first, which keeps the angle within 45°.
    flat = plane.flatten(axes)
    first, second = sorted({0, 1, 2} - {normal}, key=lambda axis: -abs(flat[axis, 0]))
    given = translational[first], translational[second], rotational[normal]
    if None in given:
        detail = f"Directions that the file leaves unset were taken as {'rigid' if default else 'free'}"
        cutting.warnings.add("condition_assumed", detail, about=where)
    x, y, rotation = values = [default if value is None else float(value) for value in given]
    if min(values) < 0:
        raise unusable(f"{cutting.model.file}: The stiffness {min(values):g} of {where} is negative.")
    angle = 0.0 if x == y else math.degrees(math.atan(flat[first, 1] / flat[first, 0]))
    return [x, y, rotation], round(angle, 10)


def _differ(values: Sequence[float | None], among: Sequence[int] | np.ndarray) -> bool:
    return len({values[axis] for axis in among}) > 1

"""The loads of the job for one plane frame of a building."""

from collections.abc import Iterator

import numpy as np

from service.formats.imports.building.frame.lateral import FloorShares
from service.formats.imports.building.frame.selection import ChosenFrame
from service.formats.imports.building.frame.structure import PlaneFrame
from service.formats.imports.building.frame.takedown import ACROSS, ALONG, Takedown
from service.formats.imports.building.loading import LoadWriter
from service.formats.imports.building.loads import (
    NOTHING,
    JointForce,
    MemberForce,
    MemberStrain,
    MemberWeight,
    SpaceLoad,
)
from service.formats.imports.building.model import ALIGNED, Vector
from solver.model.dofs import FORCES


class PlaneLoads(LoadWriter):
    """The loads that act on the frame itself, and then those that other members and the floors hand to it."""

    forces, line_forces = FORCES, ("wx", "wy")
    _frame: PlaneFrame

    def __init__(self, frame: PlaneFrame, takedown: Takedown, shares: FloorShares) -> None:
        super().__init__(frame)
        is_clockwise = frame.model.context.model.get("positive_moments") == "clockwise"
        self._moment_sign = -1.0 if is_clockwise else 1.0
        for case, factor in takedown.weight_factors.items():
            self.add_row(case, case.source, {"type": "self_weight", "factor": factor})
        for load in [*takedown.loads, *_handed_loads(frame.chosen, takedown, shares)]:
            if isinstance(load, JointForce) and load.joint not in frame.node_of:
                number, at = frame.passing[frame.network.number[load.joint]]
                member = frame.model.members[number]
                self.write(MemberForce(load.case, load.source, member, at, load.force, load.moment))
            elif isinstance(load, MemberWeight):
                factor = -self._components(load, load.factors)[1] * load.member.modifiers.weight
                for row, _, _ in frame.pieces[load.member]:
                    self._write(load, {"type": "self_weight", "member": row["id"]}, ["factor"], [factor])
            else:
                self.write(load)

    def _components(self, load: SpaceLoad, linear: Vector, angular: Vector = NOTHING) -> list[float]:
        chosen, vectors = self._frame.chosen, np.array([linear, angular], dtype=float)
        sizes = np.linalg.norm(vectors, axis=1)
        flat, normal = chosen.plane.flatten(vectors), vectors @ chosen.plane.normal
        if abs(normal[0]) > ALIGNED * sizes[0] or np.hypot(*flat[1]) > ALIGNED * sizes[1]:
            detail = "Left out the parts of these loads that act out of the plane"
            chosen.needs_space |= chosen.moves_across
            chosen.warnings.add("load_left_out", detail, about=load.source)
        values = np.array([*flat[0], normal[1] * self._moment_sign])
        return np.where(np.abs(values) > 1e-12 * sizes[[0, 0, 1]], values, 0.0).tolist()

    def _strains(self, load: MemberStrain) -> tuple[dict[str, float], float]:
        frame, rise = self._frame, np.asarray(load.gradient, dtype=float)
        normal, along = frame.plane.normal, frame.network.direction[frame.network.number[load.member]]
        if abs(rise @ normal) > ALIGNED * np.linalg.norm(rise):
            frame.warnings.add("load_left_out", "Left out gradients across the plane", load.source)
        uniform, gradient = np.round([load.uniform, rise @ np.cross(normal, along)], 10)
        if load.member in frame.in_diaphragm and (load.uniform or load.elongation):
            detail = "Left out changes of length that a rigid diaphragm prevents"
            frame.warnings.add("load_left_out", detail, about=load.source)
            return {"gradient": gradient}, 0.0
        return {"uniform": uniform, "gradient": gradient}, load.elongation


def _handed_loads(chosen: ChosenFrame, takedown: Takedown, shares: FloorShares) -> Iterator[JointForce]:
    """Yield the forces and moments that the load take-down and the floors put on the frame's joints."""
    forces = takedown.moving[:, :-1, :ACROSS] * chosen.joined[:, None, None]
    noise = 1e-10 * np.abs(takedown.own + takedown.moving)[:, :-1].max(axis=(0, 2), initial=0.0)
    forces[..., ALONG] += shares.taken[:, :-1]
    forces[np.abs(forces) <= noise[:, None]] = 0.0
    moments = takedown.moments[:, :-1] * chosen.takes[:, None]
    moments[np.abs(moments) <= noise * chosen.network.length.max()] = 0.0
    for number, case in np.argwhere(forces.any(axis=2) | (moments != 0)).tolist():
        force, moment = forces[number, case] @ chosen.plane.axes, moments[number, case] * chosen.plane.normal
        joint = chosen.network.joints[number]
        yield JointForce(chosen.model.cases[case], f"what is handed to {joint.name}", joint, force, moment)

"""The loads of the job for one plane frame of a building, and a report of where each case's load goes.

The load take-down (`Takedown`) has already followed every load of the building toward the ground, and
`FloorShares` has the frame's share of the lateral loads on whole floors.
"""

from collections.abc import Iterator

import numpy as np

from service.formats.imports.building.frame.choice import parallel_frames
from service.formats.imports.building.frame.lateral import FloorShares
from service.formats.imports.building.frame.selection import ChosenFrame
from service.formats.imports.building.frame.structure import PlaneFrame
from service.formats.imports.building.frame.takedown import ACROSS, ALONG, UP, Takedown
from service.formats.imports.building.job import Conversion
from service.formats.imports.building.loading import LoadWriter, figure, listed_forces
from service.formats.imports.building.loads import (
    NOTHING,
    JointForce,
    LateralRule,
    LoadCase,
    MemberForce,
    MemberStrain,
    MemberWeight,
    SpaceLoad,
)
from service.formats.imports.building.model import ALIGNED, Vector
from solver.model.dofs import FORCES
from solver.numerics.arrays import Floats

_NO_PATH = "with no path to a support"
_ON_WALLS, _IN_NO_FRAME = "on walls", "on columns and supports in no parallel frame"


class PlaneLoads(LoadWriter):
    """The loads that act directly on the frame, and those that other members and floors pass to it."""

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


def report_account(
    takedown: Takedown, shares: FloorShares, names: dict[LoadCase, str], convert: Conversion
) -> None:
    """Add a warning for each case with the building's total load, the frame's part, and where the rest goes.

    `names` has the job's name for each case. A case gets no such warning if the frame is the whole model and
    carries all of its load.
    """
    chosen, scale, unit = takedown.chosen, convert.force, convert.units["force"]
    carried = {
        "on its own members and joints": takedown.own.sum(axis=0),
        "straight from the floors": takedown.from_floors.sum(axis=0),
        "through other members": takedown.moving[chosen.joined].sum(axis=0),
        "as its share of the floors' loads": np.outer(shares.taken.sum(axis=0), [1, 0, 0]),
    }
    rest = _rest(takedown, shares)
    across = sum(forces[:, ACROSS] for (cause, _), forces in takedown.loose.items() if cause == "floor")
    total = sum([*carried.values(), *rest.values()]) + np.outer(across, [0, 0, 1])
    rules = {load.case: load for load in chosen.model.loads if isinstance(load, LateralRule)}
    for number, case in enumerate(chosen.model.cases):
        noise = 1e-7 * max(np.abs(part[number]).max() for part in [*carried.values(), *rest.values(), total])
        if np.abs(rest[_NO_PATH][number, :ACROSS]).max() > noise:
            detail = "Left out loads that have no path to a support, in these cases"
            chosen.warnings.add("load_left_out", detail, about=names[case])
        for place in _ON_WALLS, _IN_NO_FRAME:
            if abs(rest[place][number, ALONG]) > noise:
                detail = f"Left out lateral loads {place}, in these cases"
                advice = "Beams or floors may bring some of them to this frame: give that in the overlay."
                chosen.warnings.add("load_left_out", detail, names[case], advice)
        if chosen.is_whole and not any(np.abs(part[number]).max() > noise for part in rest.values()):
            continue  # the frame is the whole model, and has all its loads
        sentences = []
        for component, sign, direction in (UP, -1, "Downward"), (ALONG, 1, "Along x"):
            own = _sizes(carried, (number, component), sign * scale, noise)
            others = _sizes(rest, (number, component), sign * scale, noise)
            if own or others:
                sentences.append(_sentence(direction, own, others, unit))
        if abs(force := total[number, ACROSS]) > noise:
            sentences.append(f"Across the plane, {figure(abs(force) * scale)} {unit} is left out.")
        if case in rules and rules[case].coefficient is None:
            sentences.append(f"The loads by {rules[case].title} are not counted, and are left out.")
        if sentences:
            chosen.warnings.add("load_account", f"Case {names[case]}. {' '.join(sentences)}")


def _rest(takedown: Takedown, shares: FloorShares) -> dict[str, Floats]:
    """Return the forces that the frame does not carry, as arrays by load case and force component.

    Each is keyed by a phrase for where the forces go, such as "on walls".
    """
    chosen, network, path = takedown.chosen, takedown.chosen.network, takedown.chosen.path
    places = ["on parallel frames", _IN_NO_FRAME, _ON_WALLS, _NO_PATH]
    place = np.full(len(network.joints), 3 if path or chosen.is_whole else 1)
    if path:
        place[list(path.carriers)] = 1
        for joint, ground in path.grounded.items():
            place[joint] = 2 if ground == "wall" else 1
        for _, members in parallel_frames(chosen.plane, network):
            joints = network.ends[members].ravel()
            place[joints[place[joints] == 1]] = 0
    rest = {
        name: takedown.moving[(place == row) & ~chosen.joined].sum(axis=0) for row, name in enumerate(places)
    }
    for (cause, _), forces in takedown.loose.items():
        if cause != "floor":
            rest[_ON_WALLS if cause == "wall" else _NO_PATH] += forces
    reason = ", for lack of `lateral_share`" if shares.share is None else ", for the other frames"
    return rest | {f"on floors and diaphragms{reason}": np.outer(shares.left, [1, 0, 0])}


def _sizes(parts: dict[str, Floats], index: tuple[int, int], scale: float, noise: float) -> dict[str, float]:
    """Return, under the keys of `parts`, each array's force at `index` (case, component) times `scale`.

    Forces whose magnitude does not exceed `noise` are left out.
    """
    return {where: scale * one[index] for where, one in parts.items() if abs(one[index]) > noise}


def _sentence(direction: str, own: dict[str, float], others: dict[str, float], unit: str) -> str:
    carried = sum(own.values())
    total = f"{direction}, the building has {figure(carried + sum(others.values()))} {unit}."
    share = f"{figure(carried)} {unit}: {listed_forces(own)}" if own else "none"
    return f"{total} This frame carries {share}." + (f" Left out: {listed_forces(others)}." if others else "")

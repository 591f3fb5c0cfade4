"""The loads of a 3D job, and their account."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import attrgetter

import numpy as np

from service.formats.imports.building.account import figure
from service.formats.imports.building.contents import Unmodelled
from service.formats.imports.building.loads import (
    JointForce,
    JointMovement,
    LoadCase,
    MemberForce,
    MemberLineLoad,
    MemberStrain,
    MemberWeight,
    PanelPressure,
    SpaceLoad,
)
from service.formats.imports.building.model import SpaceMember, SpacePanel, Vector
from service.formats.imports.building.whole.structure import FORCES, MOVEMENTS, SpaceFrame
from service.formats.imports.building.whole.surfaces import Surfaces
from service.formats.imports.common.draft import Json

_OWN_WEIGHT = "of self weight"


class BuildingLoads:
    """The loads of a whole building. `rows` has the job's loads by case, each with its place in the file."""

    def __init__(self, frame: SpaceFrame, surfaces: Surfaces) -> None:
        self.rows: dict[LoadCase, list[tuple[Json, str]]] = {}
        self._frame, self._surfaces, self._up = frame, surfaces, frame.network.up
        # The file's forces by case and by what they act on. Each is a list of vectors, with a factor on each.
        self._forces: dict[LoadCase, dict[str, list[tuple[float, ...]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for case in frame.model.cases:
            if any(case.self_weight):
                self.add_weights(case, case.self_weight, attrgetter("weight"))
                if self._up @ case.self_weight > 0:
                    detail = "Self weight acts upward in these cases, as the file says"
                    frame.warnings.add("load_doubtful", detail, about=case.name)
        for load in frame.model.loads:
            self.add(load)

    def add(self, load: SpaceLoad, kind: str = "") -> None:
        """Add a load on a joint, a member or a panel. `kind` names it in the account, if it is a weight."""
        frame = self._frame
        match load:
            case MemberLineLoad():
                self._distributed(load, kind or "on members")
            case PanelPressure() if load.panel in self._surfaces.parts:
                for row in self._surfaces.parts[load.panel]:
                    self._write(load, {"type": "area", "panel": row["id"]}, ("qx", "qy", "qz"), load.force)
                self._forces[load.case][kind or "on floors and walls"].append(
                    (self._surfaces.areas[load.panel], *load.force)
                )
            case PanelPressure() if any(load.force):
                detail = "Left out the loads on openings, and on panels that have no area"
                frame.warnings.add("load_left_out", detail, about=load.panel.name)
            case JointForce() if load.joint in frame.node_of or load.joint.diaphragm:
                self._write(
                    load,
                    {"type": "node", "node": frame.node(load.joint)["id"]},
                    FORCES,
                    [*load.force, *load.moment],
                )
                self._forces[load.case]["on joints"].append((1.0, *load.force))
            case JointForce() if any([*load.force, *load.moment]):
                where = f"{load.joint.name} ({load.source})"
                frame.unmodelled.append(
                    Unmodelled("loads", "Loads on joints that nothing holds", where, case=load.case)
                )
            case JointMovement() if load.joint in frame.node_of:
                place = {"type": "settlement", "node": frame.node_of[load.joint]["id"]}
                self._write(load, place, MOVEMENTS, [*load.movement, *load.rotation])
            case MemberForce():
                pieces = frame.pieces[load.member]
                piece, start, end = next((one for one in pieces if load.at <= one[2]), pieces[-1])
                place = {
                    "type": "point",
                    "member": piece["id"],
                    "at": self._within(piece, load.at - start, end - start),
                }
                self._write(load, place, FORCES, [*load.force, *load.moment])
                self._forces[load.case]["on members"].append((1.0, *load.force))
            case MemberWeight():
                self._weigh(
                    load.case,
                    load.source,
                    load.member,
                    np.multiply(load.factors, load.member.weight),
                )
            case MemberStrain():
                self._strain(load)

    def add_weights(
        self, case: LoadCase, factors: Vector, size: Callable[[SpaceMember | SpacePanel], float]
    ) -> None:
        """Load every member and panel with its `size` per length or area, times `factors` along X, Y and Z.

        One `self_weight` load stands for all the members and shells, wherever it gives the same.
        """
        members, source = self._frame.model.members, f"the self weight in {case.name}"
        shells = {one: None for one, rows in self._surfaces.parts.items() if rows and "thickness" in rows[0]}
        parts: list[SpaceMember | SpacePanel] = [*members, *shells]
        given, own = np.array([size(part) for part in parts]), np.array([part.weight for part in parts])
        is_plain = own.all() and len(own) and not np.cross(factors, self._up).any()
        is_plain = is_plain and not any(
            member.weighs_clear_length and any(member.end_zones) for member in members
        )
        if is_plain := is_plain and np.allclose(given / own, given[0] / own[0], 1e-9, 0):
            if factor := round(float(-self._up @ factors * given[0] / own[0]), 12):
                self.rows.setdefault(case, []).append(({"type": "self_weight", "factor": factor}, source))
            sizes = [*self._frame.network.length, *(self._surfaces.areas[panel] for panel in shells)]
            self._forces[case][_OWN_WEIGHT].append((float(given @ sizes), *factors))
        for member, weight in zip(members, given.tolist(), strict=False) if not is_plain else ():
            self._weigh(case, source, member, np.multiply(factors, weight))
        for panel in self._surfaces.parts:
            if not (is_plain and panel in shells):
                self.add(
                    PanelPressure(case, source, panel, [one * size(panel) for one in factors]),
                    _OWN_WEIGHT,
                )

    def loaded(self, factors: dict[LoadCase, float]) -> dict[LoadCase, float]:
        """Return those of the factors whose case has a load, from the file or from the overlay."""
        overlaid = {load.get("case") for load in self._frame.context.model.get("loads", ())}
        return {
            case: one for case, one in factors.items() if one and (case in self.rows or case.name in overlaid)
        }

    def with_names(self, row: Json, names: dict[LoadCase, str]) -> Json:
        """Return the row with the job's names in its factors by case. Empty factors are dropped."""
        return {
            key: {names[case]: factor for case, factor in value.items()} if isinstance(value, dict) else value
            for key, value in row.items()
            if value != {}
        }

    def as_rows(self, names: dict[LoadCase, str]) -> tuple[list[Json], list[str]]:
        """Return the job's loads, case by case, and the source of each."""
        found = [
            (row, source, name) for case, name in names.items() for row, source in self.rows.get(case, ())
        ]
        rows = [
            (self.with_names(row, names) if "weight_from" in row else row) | {"case": name}
            for row, _, name in found
        ]
        return rows, [source for _, source, _ in found]

    def report_account(self, names: dict[LoadCase, str], scale: float, unit: str) -> None:
        """Give each case's total force as the file has it, which the job's reactions must balance."""
        directions = [("Downward", -self._up)] + [
            (f"Along {'xyz'[axis]}", np.eye(3)[axis]) for axis in np.flatnonzero(self._up == 0)
        ]
        for case, name in names.items():
            parts = {
                kind: scale * (table := np.array(rows))[:, 0] @ table[:, 1:]
                for kind, rows in self._forces[case].items()
            }
            noise, sentences = 1e-7 * np.abs([*parts.values(), (0, 0, 0)]).max(), []
            for words, direction in directions:
                if own := {
                    kind: one @ direction for kind, one in parts.items() if abs(one @ direction) > noise
                }:
                    listed = "; ".join(f"{figure(force)} {kind}" for kind, force in own.items())
                    sentences.append(
                        f"{words}, the building has {figure(sum(own.values()))} {unit}: {listed}."
                    )
            if sentences:
                self._frame.warnings.add("load_account", f"Case {name}. {' '.join(sentences)}")

    def _write(self, load: SpaceLoad, place: Json, keys: Sequence[str], values: Vector) -> None:
        noise = 1e-12 * max(map(abs, values))
        if given := {
            key: float(value) for key, value in zip(keys, values, strict=True) if abs(value) > noise
        }:
            self.rows.setdefault(load.case, []).append((place | given, load.source))

    def _weigh(self, case: LoadCase, source: str, member: SpaceMember, force: Vector) -> None:
        start, end = member.end_zones if member.weighs_clear_length else (0.0, 0.0)
        self.add(
            MemberLineLoad(case, source, member, (start, max(member.length - end, start)), (force, force)),
            _OWN_WEIGHT,
        )

    def _within(self, piece: Json, at: float, length: float) -> float:
        """Return a position on a piece, scaled to the distance between its nodes, which may have moved."""
        first, last = (self._frame.by_id[piece[side]] for side in ("start", "end"))
        return min(max(at / length, 0.0), 1.0) * math.dist(
            *([node[axis] for axis in "xyz"] for node in (first, last))
        )

    def _distributed(self, load: MemberLineLoad, kind: str) -> None:
        (first, last), pieces = load.span, self._frame.pieces[load.member]
        near, far = (np.asarray(force, dtype=float).tolist() for force in load.forces)
        grain, noise = 1e-9 * pieces[-1][2], 1e-12 * max(map(abs, near + far))
        if last - first <= grain or not noise:
            return
        total = [a + b for a, b in zip(near, far, strict=True)]
        if load.is_projected:
            along = self._frame.network.direction[self._frame.network.number[load.member]]
            total = (total * np.sqrt(np.maximum(1 - along**2, 0))).tolist()
        self._forces[load.case][kind].append(((last - first) / 2, *total))
        for piece, start, end in pieces:
            low, high = max(first, start), min(last, end)
            if high - low <= grain:
                continue
            row: Json = {"type": "distributed", "member": piece["id"]}
            for key, a, b in zip(("wx", "wy", "wz"), near, far, strict=True):
                if max(abs(a), abs(b)) > noise:
                    row[key] = (
                        a if a == b else [a + (b - a) * (at - first) / (last - first) for at in (low, high)]
                    )
            if low > start + grain:
                row["from"] = self._within(piece, low - start, end - start)
            if high < end - grain:
                row["to"] = self._within(piece, high - start, end - start)
            self.rows.setdefault(load.case, []).append(
                (row | {"axes": "projected"} if load.is_projected else row, load.source)
            )

    def _strain(self, load: MemberStrain) -> None:
        member = load.member
        across = (0.0, 0.0) if member.axes is None else (member.axes[1:] @ load.gradient).round(10)
        for piece, start, end in self._frame.pieces[member]:
            keys = ("uniform", "gradient", "gradient_minor")
            self._write(load, {"type": "temperature", "member": piece["id"]}, keys, [load.uniform, *across])
            share = load.elongation * (end - start) / member.length
            self._write(load, {"type": "strain", "member": piece["id"]}, ["elongation"], [share])

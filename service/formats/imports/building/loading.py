"""Loads on the frame's joints and members, written as loads of the job."""

from collections.abc import Iterator

import numpy as np

from service.formats.imports.building.cutting import Cutting
from service.formats.imports.building.frame import PlaneFrame
from service.formats.imports.building.loads import (
    NOTHING,
    JointForce,
    JointMovement,
    MemberForce,
    MemberLineLoad,
    MemberStrain,
    MemberWeight,
    SpaceLoad,
)
from service.formats.imports.building.model import ALIGNED, Vector
from service.formats.imports.common.draft import Json
from solver.numerics.arrays import Floats

_FORCES = ("fx", "fy", "mz")


class LoadWriter:
    def __init__(self, cutting: Cutting, frame: PlaneFrame) -> None:
        self._cutting, self._frame, self._number = cutting, frame, cutting.network.number
        self._nodes = {node["id"]: node for node in frame.nodes}
        self._normal = cutting.plane.normal
        self._moment_sign = -1.0 if cutting.context.model.get("positive_moments") == "clockwise" else 1.0

    def write(self, load: SpaceLoad) -> Iterator[Json]:
        match load:
            case JointForce():
                joint, values = self._number[load.joint], self._resolve(load, load.force, load.moment)
                if joint in self._frame.node_of:
                    yield from _load(
                        {"type": "node", "node": self._frame.node_of[joint]["id"]}, _FORCES, values
                    )
                else:
                    yield from self._point(*self._frame.passing[joint], values)
            case JointMovement():
                place = {"type": "settlement", "node": self._frame.node_of[self._number[load.joint]]["id"]}
                yield from _load(place, ("ux", "uy", "rz"), self._resolve(load, load.movement, load.rotation))
            case MemberForce():
                values = self._resolve(load, load.force, load.moment)
                yield from self._point(self._number[load.member], load.at, values)
            case MemberLineLoad():
                yield from self._distributed(load)
            case MemberStrain():
                yield from self._strain(load)
            case MemberWeight():
                factor = -self._resolve(load, load.factors)[1:2] * load.member.modifiers.weight
                for piece, _, _ in self._frame.pieces[self._number[load.member]]:
                    yield from _load({"type": "self_weight", "member": piece["id"]}, ("factor",), factor)
            case _:
                raise TypeError(f"{type(load).__name__} is no load on a frame")

    def _point(self, member: int, at: float, values: Floats) -> Iterator[Json]:
        pieces = self._frame.pieces[member]
        piece, start, end = next((one for one in pieces if at <= one[2]), pieces[-1])
        place = {"type": "point", "member": piece["id"], "at": self._within(piece, at - start, end - start)}
        yield from _load(place, _FORCES, values)

    def _within(self, piece: Json, at: float, length: float) -> float:
        """Return a position on a piece, scaled to the distance between its nodes, which may have moved."""
        first, last = (self._nodes[piece[side]] for side in ("start", "end"))
        true_length = float(np.hypot(last["x"] - first["x"], last["y"] - first["y"]))
        return min(max(at, 0.0), length) * (
            true_length / length if abs(true_length / length - 1) > 1e-10 else 1.0
        )

    def _distributed(self, load: MemberLineLoad) -> Iterator[Json]:
        member, (first, last) = self._number[load.member], load.span
        values = np.array([self._resolve(load, force)[:2] for force in load.forces])
        grain = 1e-9 * self._cutting.network.length[member]
        for piece, start, end in self._frame.pieces[member]:
            low, high = max(first, start), min(last, end)
            if high - low <= grain or not values.any():
                continue
            written: Json = {"type": "distributed", "member": piece["id"]}
            for key, ends in zip(("wx", "wy"), values.T, strict=True):
                near, far = np.interp([low, high], [first, last], ends).tolist()
                if near or far:
                    written[key] = near if abs(near - far) <= 1e-12 * abs(near) else [near, far]
            if low > start + grain:
                written["from"] = self._within(piece, low - start, end - start)
            if high < end - grain:
                written["to"] = self._within(piece, high - start, end - start)
            yield written | {"axes": "projected"} if load.is_projected else written

    def _strain(self, load: MemberStrain) -> Iterator[Json]:
        member, rise = self._number[load.member], np.asarray(load.gradient, dtype=float)
        network = self._cutting.network
        if abs(rise @ self._normal) > ALIGNED * np.linalg.norm(rise):
            self._cutting.warnings.add("load_left_out", "Left out gradients across the plane", load.source)
        values = np.array([load.uniform, rise @ np.cross(self._normal, network.direction[member])]).round(10)
        elongation = load.elongation
        if member in self._frame.in_diaphragm and (load.uniform or elongation):
            detail = "Left out changes of length that a rigid diaphragm prevents"
            self._cutting.warnings.add("load_left_out", detail, about=load.source)
            values[0] = elongation = 0.0
        for piece, start, end in self._frame.pieces[member]:
            yield from _load({"type": "temperature", "member": piece["id"]}, ("uniform", "gradient"), values)
            share = np.array([elongation * (end - start) / network.length[member]])
            yield from _load({"type": "strain", "member": piece["id"]}, ("elongation",), share)

    def _resolve(self, load: SpaceLoad, linear: Vector, angular: Vector = NOTHING) -> Floats:
        """Return a load's components along the frame's x and y and about its normal."""
        plane, vectors = self._cutting.plane, np.array([linear, angular], dtype=float)
        sizes, flat, normal = np.linalg.norm(vectors, axis=1), plane.flatten(vectors), vectors @ self._normal
        if abs(normal[0]) > ALIGNED * sizes[0] or np.hypot(*flat[1]) > ALIGNED * sizes[1]:
            detail = "Left out the parts of these loads that act out of the plane"
            self._cutting.needs_space |= self._cutting.moves_across
            self._cutting.warnings.add("load_left_out", detail, about=load.source)
        values = np.array([*flat[0], normal[1] * self._moment_sign])
        return np.where(np.abs(values) > 1e-12 * sizes[[0, 0, 1]], values, 0.0)


def _load(place: Json, keys: tuple[str, ...], values: Floats) -> Iterator[Json]:
    if values.any():
        yield place | {key: value for key, value in zip(keys, values.tolist(), strict=True) if value}

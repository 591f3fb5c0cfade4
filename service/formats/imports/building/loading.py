"""The code that plane jobs and 3D jobs share for writing their loads on joints and members.

A "row" is one entry of the job's `loads`. A member of the building may be divided into several members of the
job, which are its "pieces".
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from service.formats.imports.building.loads import (
    NOTHING,
    JointForce,
    JointMovement,
    LoadCase,
    MemberForce,
    MemberLineLoad,
    MemberStrain,
    SpaceLoad,
)
from service.formats.imports.building.model import Vector
from service.formats.imports.building.structure import Piece, Rows, Structure
from service.formats.imports.common.draft import Json, Warnings
from solver.numerics.arrays import Floats

_NOISE = 1e-12  # a part of a load that is this much smaller than its largest part is rounding error


class LoadWriter(ABC):
    """A collector of a job's loads. `rows` has, by load case, pairs of a row and its place in the file."""

    forces: Sequence[str]  # the job's names for the components of a force and a moment
    line_forces: Sequence[str]  # the job's names for the components of a force per length

    def __init__(self, frame: Structure) -> None:
        self.rows: dict[LoadCase, list[tuple[Json, str]]] = {}
        self._frame = frame

    @abstractmethod
    def _components(self, load: SpaceLoad, linear: Vector, angular: Vector = NOTHING) -> list[float]:
        """Return the job's components of a load's `linear` and `angular` vectors, as one list.

        The vectors are along X, Y and Z. They are a force and a moment, or a movement and a rotation.
        """

    @abstractmethod
    def _strains(self, load: MemberStrain) -> tuple[dict[str, float], float]:
        """Return the job's temperature load as a dictionary, and the member's unrestrained elongation."""

    def add_row(self, case: LoadCase, source: str, row: Json) -> None:
        self.rows.setdefault(case, []).append((row, source))

    def as_rows(self, names: dict[LoadCase, str]) -> Rows:
        """Return the job's loads, case by case. `names` has the job's name for each case."""
        rows = Rows()
        for case, name in names.items():
            for row, source in self.rows.get(case, ()):
                rows.append((with_names(row, names) if "weight_from" in row else row) | {"case": name})
                rows.sources.append(source)
        return rows

    def write(self, load: SpaceLoad) -> None:
        """Add the rows for a load on a node or on a member."""
        frame = self._frame
        match load:
            case JointForce():
                place = {"type": "node", "node": frame.node(load.joint)["id"]}
                self._write(load, place, self.forces, self._components(load, load.force, load.moment))
            case JointMovement():
                place = {"type": "settlement", "node": frame.node_of[load.joint]["id"]}
                values = self._components(load, load.movement, load.rotation)
                self._write(load, place, frame.displacements, values)
            case MemberForce():
                pieces = frame.pieces[load.member]
                piece = next((one for one in pieces if load.at <= one.end), pieces[-1])
                place = {"type": "point", "member": piece.row["id"], "at": self._within(piece, load.at)}
                self._write(load, place, self.forces, self._components(load, load.force, load.moment))
            case MemberLineLoad():
                self.write_distributed(load)
            case MemberStrain():
                (temperatures, elongation), length = self._strains(load), load.member.length
                for row, start, end in frame.pieces[load.member]:
                    place = {"type": "temperature", "member": row["id"]}
                    self._write(load, place, list(temperatures), list(temperatures.values()))
                    share = elongation * (end - start) / length
                    self._write(load, place | {"type": "strain"}, ["elongation"], [share])

    def _write(self, load: SpaceLoad, place: Json, keys: Sequence[str], values: Vector) -> None:
        noise = _NOISE * max(map(abs, values))
        if given := {key: float(one) for key, one in zip(keys, values, strict=True) if abs(one) > noise}:
            self.add_row(load.case, load.source, place | given)

    def write_distributed(self, load: MemberLineLoad) -> bool:
        """Add a row for each piece that a line load covers.

        Return False if the load's force or its length is zero, and True otherwise.
        """
        (first, last), pieces = load.span, self._frame.pieces[load.member]
        near, far = (self._components(load, force) for force in load.forces)
        shortest, noise = 1e-9 * pieces[-1].end, _NOISE * max(map(abs, near + far))
        for piece in pieces if noise else ():
            low, high = max(first, piece.start), min(last, piece.end)
            if high - low <= shortest:
                continue
            row: Json = {"type": "distributed", "member": piece.row["id"]}
            shares = (low - first) / (last - first), (high - first) / (last - first)
            for key, a, b in zip(self.line_forces, near, far, strict=False):
                if max(abs(a), abs(b)) > noise:
                    is_even = math.isclose(a, b, rel_tol=_NOISE)
                    row[key] = a if is_even else [a * (1 - share) + b * share for share in shares]
            if low > piece.start + shortest:
                row["from"] = self._within(piece, low)
            if high < piece.end - shortest:
                row["to"] = self._within(piece, high)
            self.add_row(load.case, load.source, row | {"axes": "projected"} if load.is_projected else row)
        return bool(noise and last - first > shortest)

    def _within(self, piece: Piece, at: float) -> float:
        """Convert a distance `at` from the member's start to a distance from the start of this piece.

        The result is scaled to the length between the piece's nodes, which may have been moved a little.
        """
        nodes = (self._frame.nodes.by_id[piece.row[side]] for side in ("start", "end"))
        true_length = math.dist(*((node["x"], node["y"], node.get("z", 0.0)) for node in nodes))
        length = piece.end - piece.start
        scale = true_length / length if abs(true_length / length - 1) > 1e-10 else 1.0
        return float(min(max(at - piece.start, 0.0), length) * scale)


def with_names(row: Json, names: dict[LoadCase, str]) -> Json:
    """Return a copy of the row in which each {LoadCase: factor} value is keyed by the cases' `names`.

    Values that are empty dictionaries are dropped.
    """
    return {
        key: {names[case]: factor for case, factor in value.items()} if isinstance(value, dict) else value
        for key, value in row.items()
        if value != {}
    }


def warn_of_upward_weight(case: LoadCase, up: Floats, warnings: Warnings) -> None:
    if up @ case.self_weight > 0:
        warnings.add("load_doubtful", "Self weight acts upward in these cases, as the file says", case.name)


def figure(value: float) -> str:
    """Return a force as text with no exponent: to six digits below 1,000, and to one decimal above."""
    if abs(value) < 1e3:
        return f"{float(f'{value:.6g}'):,.10f}".rstrip("0").rstrip(".")
    return f"{value:,.1f}".removesuffix(".0")


def listed_forces(forces: dict[str, float]) -> str:
    """Return forces, keyed by where they act, as text such as "12 on members; 30 on joints"."""
    return "; ".join(f"{figure(force)} {where}" for where, force in forces.items())

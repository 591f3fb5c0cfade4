"""The tables of one response, which is the solution for a load case or a combination.

If the job has no results for some table, that table is returned without rows.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from service.formats.exports.figures import KINDS
from service.formats.exports.names import listed
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import OutputColumn, OutputTable, record_columns, text_columns
from service.formats.exports.tables.building import WALL_NOTE
from service.formats.exports.tables.envelope import FACE_TITLES
from solver.numerics.arrays import Flags

_ENDS = ("start", "end")
_EXTREMES: tuple[str, ...] = ("moment", "shear", "axial", "deflection")
_EXTREMES += ("moment_minor", "shear_minor", "torsion", "deflection_minor")  # a 3D job has these too
FURTHER_EXTREMES = {
    "span_deflection": "Span deflections (from the chord, or from a cantilever's root)",
    "foundation_pressure": "Foundation pressure (positive where the soil pushes)",
    "span_deflection_minor": "Span deflections along local z",
}
_INACTIVE = {"slack_members": "member", "lifted_supports": "node"}
_STOREY = {"storey": "count", "level": "length", "height": "length"}
_DRIFT = {"shear": "force", "drift": "movement", "drift_ratio": "ratio"}
_DRIFT_IN_3D = _DRIFT | {"torsion_ratio": "utilisation"}


def _quantities(rows: Collection[Json], group: str = "") -> list[OutputColumn]:
    """Return a column for each force or displacement in these dicts, under the shared heading `group`."""
    return record_columns(rows, {key: KINDS[key] for key in next(iter(rows), ())}, group)


def by_node(title: str, rows: Json) -> OutputTable:
    """Return a table from `rows`, which is {node: {component: value}}, with a column for each component."""
    return OutputTable(title, [OutputColumn("node", list(rows)), *_quantities(rows.values())])


def wall_table(title: str, rows: Json) -> OutputTable:
    """Return a table with a row for each wall, from `rows`, which is {wall: {force: value}}."""
    columns = sorted(_quantities(rows.values()), key=lambda column: len(column.heading) == 2)  # fx to mz last
    return OutputTable(title, [OutputColumn("wall", list(rows)), *columns], WALL_NOTE)


def end_forces(title: str, rows: Json) -> OutputTable:
    """Return a table of the forces at each member's `start` and `end`, with a row for each member."""
    start, end = (_quantities([row[end] for row in rows.values()], end) for end in _ENDS)
    return OutputTable(title, [OutputColumn("member", list(rows)), *start, *end])


def storey_table(rows: list[Json]) -> OutputTable:
    """Return the table of storeys. In a 3D job it has the shear and the drift along each axis."""
    first, notes = rows[0] if rows else {}, []
    axes = [axis for axis in "xyz" if axis in first]
    kinds = _STOREY | ({} if axes else {key: kind for key, kind in _DRIFT.items() if key in first})
    if "amplification" in first:
        kinds["amplification"] = "factor"
        notes.append("Amplification is second-order drift over first-order drift.")
    columns = record_columns(rows, kinds)
    for axis in axes:
        columns += record_columns([row[axis] for row in rows], _DRIFT_IN_3D, axis)
    notes += ["The torsion ratio is the largest drift over the mean of the two extreme ones."] if axes else []
    return OutputTable("Storeys", columns, " ".join(notes))


def totals_columns(responses: list[Json]) -> list[OutputColumn]:
    """Return columns of the sums of the loads and of the reactions, with a row for each response."""
    applied, reactions = ([one["totals"][part] for one in responses] for part in ("applied", "reactions"))
    return _quantities(applied, "applied") + _quantities(reactions, "reactions")


@dataclass(frozen=True, eq=False)
class ResponseTables:
    """The tables of one response. `index` is its position, and `response` is its part of the JSON result."""

    source: Source
    index: int
    response: Json

    @cached_property
    def _noise(self) -> dict[str, float]:
        return self.source.view.noise(self.index)

    def table(self, name: str) -> OutputTable:
        """Return the table of this name: one of those matched below, or a key of `FURTHER_EXTREMES`."""
        frame, response, rows = self.source.job.frame, self.response, self.response["members"]
        match name:
            case "reactions":
                table = by_node("Reactions", response.get("reactions", {}))
            case "holding_forces":
                table = by_node("Forces that hold the sways", response.get("holding_forces", {}))
            case "displacements":
                table = by_node("Displacements", response.get("nodes", {}))
            case "walls":
                table = wall_table("Walls", response.get("panels", {}))
            case "storeys":
                table = storey_table(response.get("storeys", []))
            case "totals":
                title = "Applied loads against reactions (moments about the origin)"
                table = OutputTable(title, totals_columns([response]), keys=0)
            case "members":
                table = _all_results(rows)
            case "end_forces":
                table = end_forces("End forces (local axes, acting on the member)", rows)
            case "faces":
                rows = self._rows_of(frame.members.rigid_ends.sum(axis=1) > 0)
                table = end_forces(FACE_TITLES["faces"], {key: row["faces"] for key, row in rows.items()})
            case "extremes":
                columns = [OutputColumn("member", list(rows)), *_extremes(rows, _EXTREMES, ("moment",))]
                table = OutputTable("Extremes along members", columns)
            case "slack_members" | "lifted_supports":
                view, slack = self.source.view, name == "slack_members"
                ids, flags = (frame.members.ids, view.slack) if slack else (frame.nodes.ids, view.lifted)
                return OutputTable("", text_columns({_INACTIVE[name]: compress(ids, flags(self.index))}))
            case _:  # one of the FURTHER_EXTREMES
                on_foundation = name == "foundation_pressure"
                rows = self._rows_of(frame.members.foundation > 0 if on_foundation else ~frame.members.truss)
                columns = [replace(column, group="") for column in _extremes(rows, (name,), (name,))]
                names = OutputColumn("member", list(rows) if columns else [])
                table = OutputTable(FURTHER_EXTREMES[name], [names, *columns])
        return replace(table, noise=self._noise) if table else table

    def _rows_of(self, flags: Flags) -> Json:
        """Return the results of the flagged members, by member name."""
        ids, rows = self.source.job.frame.members.ids, self.response["members"]
        return {ids[k]: rows[ids[k]] for k in np.flatnonzero(flags).tolist() if ids[k] in rows}

    def inactive_in_words(self) -> Iterator[str]:
        """Yield a sentence on the members that are slack, and one on the supports that have lifted off."""
        for key in _INACTIVE:
            if table := self.table(key):
                yield f"{key.replace('_', ' ').capitalize()}: {listed(table.columns[0].values, 40)}."


def _all_results(members: Json) -> OutputTable:
    """Return a table with all the results of each member in one row.

    Users' programs rely on the order of the columns, so add new ones at the end.
    """
    rotations = [row["end_rotations"] for row in members.values() if "end_rotations" in row]
    columns = end_forces("", members).columns + _extremes(members, _EXTREMES, _EXTREMES)
    if rotations:
        columns += [OutputColumn("rz", [pair[end] for pair in rotations], "rotation", end) for end in _ENDS]
    return OutputTable("", columns + _extremes(members, FURTHER_EXTREMES, FURTHER_EXTREMES))


def _extremes(members: Json, names: Collection[str], places: Collection[str]) -> list[OutputColumn]:
    """Return columns of each member's maximum and minimum of the quantities `names`.

    For the quantities that are also in `places`, further columns say where along the member those occur.
    """
    rows, columns = [member["extremes"] for member in members.values()], []
    for name in (name for name in names if rows and name in rows[0]):
        group = name.replace("_", " ")
        for side in ("max", "min"):
            columns.append(OutputColumn(side, [row[name][side]["value"] for row in rows], KINDS[name], group))
            if name in places:
                at = [row[name][side]["at"] for row in rows]
                columns.append(OutputColumn("at", at, "length", group, flat=f"{group} {side} at"))
    return columns

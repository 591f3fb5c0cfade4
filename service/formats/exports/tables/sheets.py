"""The whole result as flat tables (one header, and no nesting), for programs and spreadsheets."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product, repeat
from typing import Any

import numpy as np

from service.formats.exports.figures import KINDS
from service.formats.exports.names import plain
from service.formats.exports.options import TABLES
from service.formats.exports.source import Json, Names, Source
from service.formats.exports.tables import analyses, seismic
from service.formats.exports.tables.blocks import (
    OutputColumn,
    OutputTable,
    numbering,
    record_columns,
    text_columns,
)
from service.formats.exports.tables.building import frame_table
from service.formats.exports.tables.combinations import factor_rows
from service.formats.exports.tables.envelope import FACE_TITLES, BoundColumns, envelope_tables, face_table
from service.formats.exports.tables.response import ResponseTables, by_node
from service.formats.exports.tables.spectra import SPECTRUM_TABLES
from service.formats.refusals import Refusal

SheetPart = tuple[Json, OutputTable | None]
"""What all rows of a table have in common, such as their case, and the table."""

# The most loaded members and nodes that one cell names for a patterned case.
_MAX_SWITCHES = 500
_OF_RESPONSE = {"members", "reactions", "displacements", "storeys", "holding_forces", "totals", "faces"}
_OF_RESPONSE |= {"walls", "slack_members", "lifted_supports"}
_BY_MEMBER = {"members", "faces", "envelope", "comparison", "spectrum_members"}
_BY_NODE = {"displacements", "holding_forces", "buckling_shapes", "mode_shapes", "spectrum_displacements"}
# The part of an envelope that each table holds. A table named "…envelope" is of the job's own envelope.
_ENVELOPE_PARTS = {
    **dict.fromkeys(("envelope", "envelopes", "moving_loads"), "members"),
    **dict.fromkeys(("reaction_envelope", "reaction_envelopes", "moving_load_reactions"), "reactions"),
    **dict.fromkeys(("wall_envelope", "wall_envelopes"), "panels"),
}
_KEYS = (
    *("cases", "combinations", "envelope", "limits", "spectra", "comparison", "modal", "influence_lines"),
    *("equivalent_lateral", "seismic", "warnings"),
)
# The tables with a row for every case and every member or node.
LONG_TABLES = ("members", "faces", "comparison", "displacements", "holding_forces", "buckling_shapes")


def size_of_a_case(source: Source) -> int:
    """Return the number of rows that one case counts as, against an export's limit on size.

    A plane job counts its members. A 3D job counts twice its members or twice its nodes, whichever is more,
    since its rows are twice as long.
    """
    frame = source.job.frame
    return 2 * max(len(frame.members), len(frame.nodes)) if source.is_3d else len(frame.members)


def refuse_beyond(limit: int, source: Source, case: Names) -> None:
    """Raise `Refusal` if the number of cases × `size_of_a_case` exceeds `limit`, unless there is one case.

    `case` names the cases and combinations to export. By default they are all exported.
    """
    cases = len(source.responses(case))
    if cases > 1 and (count := cases * size_of_a_case(source)) > limit:
        detail = f"Members × cases is {count:,}, over this format's limit of {limit:,}."
        detail += " A member of a 3D job counts twice." if source.is_3d else ""
        raise Refusal("too_much_work", f"{detail} Ask for fewer with `case`.")


def tables_of(source: Source) -> list[str]:
    """Return the names in `TABLES` that this job can have rows in, without making any of the tables."""
    job, view = source.job, source.view
    members, options, storeys = job.frame.members, job.options, view.storey_levels is not None
    walls = source.is_3d and len(source.space.walls)
    has = {
        **dict.fromkeys(("members", "envelope"), len(members)),
        **dict.fromkeys(("walls", "wall_envelope"), walls),
        "wall_envelopes": walls and job.envelopes,
        "drift_envelopes": source.is_3d and storeys,
        "frames": source.is_3d and source.space.frames,
        "displacements": view.has_displacements,
        "storeys": storeys,
        "holding_forces": len(view.sway_restraint_nodes),
        **dict.fromkeys(("methods", "comparison"), options.compare),
        **dict.fromkeys(("buckling", "buckling_shapes"), options.buckling_modes),
        **dict.fromkeys(("modal", "mode_shapes"), options.modal),
        "influence_lines": options.influence_lines,
        "equivalent_lateral": job.loads.base_shears,
        "seismic": job.seismic,
        "faces": members.rigid_ends.any(),
        "face_envelopes": members.rigid_ends.any() or members.haunch_length.any(),
        "slack_members": members.one_way.any(),
        "lifted_supports": job.frame.nodes.lifts_off.any(),
        "combination_factors": source.combinations,
        **dict.fromkeys(("envelopes", "reaction_envelopes"), job.envelopes),
        "limits": job.limits,
        **dict.fromkeys(("moving_loads", "moving_load_reactions"), options.moving_loads),
        **dict.fromkeys(SPECTRUM_TABLES, options.spectra),
        "spectrum_storeys": options.spectra and storeys,
        "spectrum_walls": options.spectra and walls,
        **({} if len(members) else dict.fromkeys(("envelopes", "spectrum_members"), False)),
    }
    return [name for name in TABLES if has.get(name, True)]


@dataclass(frozen=True)
class FlatTable:
    """Several tables with the same columns, under one header.

    Each part is a table and the values that all its rows share, such as their case. Those values start each
    row.
    """

    header: list[str]
    parts: list[tuple[Json, OutputTable]]

    @property
    def count(self) -> int:
        return sum(len(table) for _, table in self.parts)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        for common, table in self.parts:
            yield from zip(*map(repeat, common.values()), *(c.values for c in table.columns), strict=False)


def flatten(parts: list[SheetPart], units: dict[str, str]) -> FlatTable | None:
    """Return the parts as one table with units in its headings, or None if they have no rows."""
    if not (kept := [(common, table) for common, table in parts if table]):
        return None

    def heading(columns: tuple[OutputColumn, ...]) -> str:
        first = columns[0]
        unit = units.get(first.kind) if all(column.kind == first.kind for column in columns) else None
        return (first.flat or f"{first.group} {first.heading}".strip()) + (f" [{unit}]" if unit else "")

    alike = zip(*(table.columns for _, table in kept), strict=True)
    return FlatTable([plain(text) for text in (*kept[0][0], *map(heading, alike))], kept)


class Sheets:
    """The flat tables of a result, for the cases and combinations named in `case`, or else for all.

    `wanted` names the tables that will be asked for. To save time, the results of each member and node are
    prepared only if one of those tables needs them.
    """

    def __init__(self, source: Source, case: Names, wanted: tuple[str, ...] = TABLES) -> None:
        self.source, nodes = source, source.job.frame.nodes
        self._responses = {source.job.responses[index]: index for index in source.responses(case)}
        self._supports = [nodes.ids[node] for node in nodes.supported]
        self._result = source.view.render(
            include=_KEYS,
            cases=list(self._responses),
            members=None if _BY_MEMBER.intersection(wanted) else [],
            nodes=None if _BY_NODE.intersection(wanted) else self._supports,
        )

    def table(self, name: str) -> FlatTable | None:
        """Return the table of this name in `TABLES`, or None if it would have no rows for this job."""
        return flatten(list(self._parts(name)), self.source.units)

    def _parts(self, name: str) -> Iterator[SheetPart]:
        source, result = self.source, self._result
        for case, index in self._responses.items():
            response, common = source.response_in(result, index), {"case": case}
            if name in _OF_RESPONSE:
                yield common, ResponseTables(source, index, response).table(name)
            elif name in ("methods", "comparison") and "comparison" in result:
                compared = analyses.compared_methods if name == "methods" else analyses.compared_moments
                yield common, compared(result, case)
            elif name == "buckling_shapes" and "buckling" in response:
                yield from _shapes(common, response["buckling"]["shapes"])
        if name in _ENVELOPE_PARTS:
            yield from self._envelopes(name)
        elif name in SPECTRUM_TABLES:
            for spectrum, peaks in result.get("spectra", {}).items():
                yield {"spectrum": spectrum}, SPECTRUM_TABLES[name](peaks)
        elif name in ("equivalent_lateral", "seismic"):
            floors = seismic.floors if name == "seismic" else analyses.lateral_forces
            yield from (({"case": case}, floors(case, own)) for case, own in result.get(name, {}).items())
        elif name == "drift_envelopes" and source.is_3d:
            yield from _drifts(source)
        elif name == "face_envelopes":
            every = np.arange(len(source.job.frame.members))
            maker = BoundColumns(source.job.loadings, source.view.noise())
            for envelope, place in product(source.envelopes, FACE_TITLES):
                table = face_table(source, envelope, place, every, maker)
                yield {"envelope": envelope.name, "place": place, "note": table.note if table else ""}, table
        elif name == "influence_lines":
            yield from self._influence_lines()
        elif name == "mode_shapes" and "modal" in result:
            yield from _shapes({}, result["modal"]["shapes"])
        elif name == "modal" and "modal" in result:
            yield {}, analyses.vibration(source, result["modal"])
        elif name == "buckling" and source.view.buckling:
            yield {}, analyses.critical_loads(result)
        elif name == "frames" and source.is_3d:
            yield {}, frame_table(source)
        elif name == "limits":
            yield {}, _limits(result.get("limits", []))
        elif name == "combination_factors":
            yield {}, factor_rows(source)
        elif name == "checks":
            yield {}, analyses.checks(result)
        elif name == "warnings":
            kinds = dict.fromkeys(("code", "detail"), "text")
            yield {}, OutputTable("", record_columns(result["warnings"], kinds))

    def _envelopes(self, name: str) -> Iterator[SheetPart]:
        """Yield a `SheetPart` for each quantity, such as moment, in the table of envelopes called `name`.

        Depending on its name, the table covers the job's overall envelope, each named one, or each moving
        load.
        """
        source, part = self.source, _ENVELOPE_PARTS[name]
        noun, names = "envelope", list(source.job.envelopes)
        if name.startswith("moving_load"):
            noun, names = "moving load", [train.name for train in source.job.options.moving_loads]
        places: Json = {"nodes": []} if part == "members" else {"members": [], "nodes": self._supports}
        envelopes: Iterable[tuple[Json, Json]] = [({}, self._result["envelope"])]
        if not name.endswith("envelope"):
            envelopes = (({noun: one}, source.view.envelopes[one].to_dict(**places)) for one in names)
        for common, envelope in envelopes:
            for quantity, table in envelope_tables(source, envelope, part, _MAX_SWITCHES).items():
                yield common | {"quantity": quantity, "unit": source.units.get(KINDS[quantity], "")}, table

    def _influence_lines(self) -> Iterator[SheetPart]:
        for line in self.source.job.options.influence_lines:
            values = self._result["influence_lines"][line.name]
            common = {"line": line.name, "of": analyses.influence_subject(self.source, line)}
            points = {"station": values["ordinates"], "max": [values["max"]], "min": [values["min"]]}
            for point, rows in points.items():
                yield common | {"point": point}, OutputTable("", record_columns(rows, analyses.ORDINATES))


def _shapes(common: Json, shapes: list[Json]) -> Iterator[SheetPart]:
    """Yield a table for each mode shape. A shape's scale is arbitrary, so its values have no units."""
    for mode, shape in enumerate(shapes, 1):
        nodes, *displacements = by_node("", shape["nodes"]).columns
        columns = [replace(column, kind="shape") for column in displacements]
        yield common | {"mode": mode}, OutputTable("", [nodes, *columns])


def _drifts(source: Source) -> Iterator[SheetPart]:
    """Yield each envelope's largest drift in each storey along each direction, without its sign."""
    for envelope in source.envelopes:
        for direction, (ratio, drift, loadings) in envelope.drifts_by_direction.items():
            columns = [
                numbering("storey", len(ratio)),
                OutputColumn("drift", drift.tolist(), "movement"),
                OutputColumn("drift ratio", ratio.tolist(), "ratio"),
                OutputColumn("under", [source.job.loadings[k] for k in loadings.tolist()]),
            ]
            yield {"envelope": envelope.name, "direction": direction}, OutputTable("", columns)


def _limits(limits: list[Json]) -> OutputTable:
    """Return the table of the deflection and drift limits, with a column for each key of these dicts."""
    kinds = {"quantity": "text", "limit": "", "under": "text", "utilisation": "factor", "value": "movement"}
    kinds |= {"allowed": "movement", "member": "text", "at": "length", "storey": "count"}
    kinds |= {"combination": "text", "status": "text", "factor": "factor", "node": "text"}
    kinds |= {"direction": "text"}
    first, second = ([row.get("between", (None, None))[side] for row in limits] for side in (0, 1))
    return OutputTable("", record_columns(limits, kinds) + text_columns({"between": first, "and": second}))

"""The input as tables. Members have the values that the solver used, and loads are as the user gave them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import compress
from typing import Any

import numpy as np

from service.formats.exports.figures import brief
from service.formats.exports.names import named
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import OutputColumn, OutputTable, text_columns
from solver.model.frame import COMPRESSION_ONLY, HAUNCH_SHAPES, TENSION_ONLY, Frame, Members
from solver.model.space import AXES, FORCES, SpaceMembers
from solver.numerics.arrays import Floats, Ints

_ENDS = ("start", "end")
_SUPPORTS = {(1, 1, 1): "fixed", (1, 1, 0): "pinned", (0, 1, 0): "roller", (1, 0, 1): "guided"}
_SUPPORTS_IN_SPACE = {(1, 1, 1, 1, 1, 1): "fixed", (1, 1, 1, 0, 0, 0): "pinned"}
_BARS = {0: "truss", TENSION_ONLY: "tension only", COMPRESSION_ONLY: "compression only"}
_PROPERTIES = {
    **{"E": "stress", "I": "inertia", "A": "area", "G": "stress", "shear_area": "area"},
    **{"alpha": "", "depth": "length", "unit_weight": "", "density": ""},
}
_IN_SPACE = {
    **{"E": "stress", "I": "inertia", "I_minor": "inertia", "J": "inertia", "A": "area", "G": "stress"},
    **{"shear_area": "area", "shear_area_minor": "area"},
}


def _properties(members: Members) -> dict[str, str]:
    """Return the names of these members' properties, each with its dimension, such as "area", or else ""."""
    return _IN_SPACE | _PROPERTIES if isinstance(members, SpaceMembers) else _PROPERTIES


def given_column(heading: str, values: Floats, kind: str, unit: str = "") -> OutputColumn:
    """Return a column of input values, in which NaN is a blank.

    `kind` is their dimension, such as "length". It decides the column's unit, unless `unit` is given.
    """
    cells = [None if math.isnan(value) else value for value in values.tolist()]
    return OutputColumn(heading, cells, kind, given=True, unit=unit)


def without_blanks(title: str, columns: Iterable[OutputColumn], note: str = "") -> OutputTable:
    """Return a table of the first column, and of the others that have a value in some row."""
    first, *others = columns
    kept = [column for column in others if any(value not in (None, "") for value in column.values)]
    return OutputTable(title, [first, *kept], note)


def _where(flags: Any, describe: Callable[[int], str]) -> list[str]:
    """Return `describe(index)` for each index at which `flags` is true, and "" for the others."""
    return [describe(row) if flag else "" for row, flag in enumerate(flags.tolist())]


def _support(frame: Frame, node: int) -> str:
    """Return a node's restraints and springs, in words."""
    nodes, held, names = frame.nodes, frame.nodes.held[node].tolist(), _SUPPORTS | _SUPPORTS_IN_SPACE
    parts = [f"{key} held" for key, flag in zip(frame.displacements, held, strict=True) if flag]
    parts = [names[tuple(held)]] if tuple(held) in names else parts
    springs = zip(frame.displacements, nodes.springs[node], strict=True)
    parts += [f"{key} spring {brief(stiffness, 6)}" for key, stiffness in springs if stiffness]
    if nodes.lifts_off[node]:
        parts.append("compression only")
    if nodes.angle[node]:
        parts.append(f"turned {math.degrees(nodes.angle[node]):g}°")
    return ", ".join(parts)


def node_table(source: Source) -> OutputTable:
    """Return the table of the nodes, with their supports, masses and rigid floors."""
    frame, nodes = source.job.frame, source.job.frame.nodes
    along, about = np.split(nodes.mass.T, [frame.points.shape[1]])
    alike = (along == along[0]).all(axis=0)
    columns = [
        OutputColumn("node", nodes.ids),
        *(given_column(axis, values, "length") for axis, values in zip(AXES, frame.points.T, strict=False)),
        given_column("mass", np.where(alike & (along[0] > 0), along[0], np.nan), "mass"),
        OutputColumn("support", _where(nodes.restrained.any(axis=1), lambda node: _support(frame, node))),
    ]
    for axis, own in zip(AXES, along, strict=False):
        columns.append(given_column(f"mass in {axis}", np.where(alike, np.nan, own), "mass"))
    for axis, own in zip(AXES, about, strict=False):
        columns.append(given_column(f"mass about {axis}", np.where(own > 0, own, np.nan), "rotary mass"))
    if source.is_3d:
        floors = [*source.space.frame.diaphragms, ""]  # a node that is in none has the position −1
        columns.append(OutputColumn("diaphragm", [floors[k] for k in source.space.frame.nodes.diaphragm]))
    return without_blanks("Nodes", columns)


def _details(members: Members, member: int) -> str:
    """Return in words a member's hinges, end springs, rigid ends, haunches and elastic foundation."""
    parts = ["rigid"] if members.rigid[member] else []
    if members.truss[member]:
        return "; ".join([*parts, _BARS[int(members.one_way[member])]])
    if members.foundation[member]:
        parts.append(f"on an elastic foundation of modulus {brief(members.foundation[member], 6)}")
    if isinstance(members, SpaceMembers) and members.roll[member]:
        parts.append(f"rolled {math.degrees(members.roll[member]):g}°")
    for side, end in enumerate(_ENDS):
        at = member, side
        if isinstance(members, SpaceMembers):
            flags = members.releases[member].reshape(2, -1)[side]
            by_hinge = ("my", "mz") if members.hinges[at] else ()
            freed = [key for key in compress(FORCES, flags) if key not in by_hinge]
            parts += [f"{', '.join(freed)} released at {end}"] if freed else []
        if members.hinges[at]:
            parts.append(f"hinge at {end}")
        elif math.isfinite(members.end_springs[at]):
            parts.append(f"spring of {brief(members.end_springs[at], 6)} per radian at {end}")
        if members.rigid_ends[at]:
            parts.append(f"rigid for {brief(members.rigid_ends[at], 6)} at {end}")
        if members.haunch_length[at]:
            shape, length = HAUNCH_SHAPES[members.haunch_shape[at]], brief(members.haunch_length[at], 6)
            parts.append(f"{shape} haunch at {end}, {length} long, depth × {members.haunch_ratio[at]:g}")
    return "; ".join(parts)


def distinct_sections(source: Source) -> tuple[list[str], Ints, Ints]:
    """Group the members that have the same section name and the same properties.

    Return each group's name, the index of each group's first member, and the index of each member's group.
    """
    members = source.job.frame.members
    given = np.unique(members.section_names.astype(str), return_inverse=True)[1]
    values = np.column_stack([given, *(getattr(members, key) for key in _properties(members))])
    values = np.nan_to_num(values, nan=-np.inf)
    _, first, kind = np.unique(values, axis=0, return_index=True, return_inverse=True)
    names, seen = [], Counter[str]()
    for member in np.sort(first).tolist():
        name = members.section_names[member] or f"as {members.ids[member]}"
        seen[name] += 1  # a member's own values may differ from its section's
        names.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    return names, np.sort(first), np.argsort(np.argsort(first))[kind.ravel()]


def section_names(source: Source) -> list[str]:
    """Return the name of each member's section.

    A section without a name is called after the first member that has it, as in "as B1".
    """
    names, _, number = distinct_sections(source)
    return [names[index] for index in number.tolist()]


def member_table(source: Source) -> OutputTable:
    frame = source.job.frame
    members = frame.members
    rows = {str(row["id"]): row for row in source.model.get("members", ())}
    special = (members.released | (members.rigid_ends > 0) | (members.haunch_length > 0)).any(axis=1)
    special |= members.rigid | (members.foundation > 0)
    if isinstance(members, SpaceMembers):
        special |= members.releases.any(axis=1) | (members.roll != 0)
    starts, ends = ([frame.nodes.ids[node] for node in nodes] for nodes in members.ends.T.tolist())
    texts = {"properties": section_names(source)}
    for key in ("section", "group"):
        texts[key] = [str(rows.get(name, {}).get(key, "")) for name in members.ids]
    texts["details"] = _where(special, lambda member: _details(members, member))
    columns = text_columns({"member": members.ids, "start": starts, "end": ends})
    columns += [given_column("length", frame.length, "length"), *text_columns(texts)]
    return without_blanks("Members", columns)


def property_table(source: Source) -> OutputTable:
    """Return a table of the distinct sets of member properties, with any stiffness factors applied."""
    members, (names, first, _) = source.job.frame.members, distinct_sections(source)
    columns = [OutputColumn("properties", names)]
    for key, kind in _properties(members).items():
        columns.append(given_column(key.replace("_", " "), getattr(members, key)[first], kind))
    columns.append(OutputColumn("profile", members.profile_names[first].tolist()))
    gross_area = np.where(members.gross_area == members.A, np.nan, members.gross_area)
    columns.append(given_column("gross area", gross_area[first], "area"))
    return without_blanks("Properties", columns)


def as_given(value: Any) -> str:
    """Return any part of the job's JSON input as one line of text."""
    if isinstance(value, dict):
        return ", ".join(f"{named(str(key))} {_nested(part)}" for key, part in value.items())
    if isinstance(value, list | tuple):
        return "; ".join(map(as_given, value)) if any(isinstance(v, dict) for v in value) else _nested(value)
    if isinstance(value, float):
        return brief(value, 12)
    return str(value).lower() if isinstance(value, bool) else named(str(value), 200)


def _nested(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_nested, value))}]"
    return f"({as_given(value)})" if isinstance(value, dict) else as_given(value)


def settings_table(title: str, heading: str, settings: Json) -> OutputTable:
    """Return a table of the keys in `settings`, under `heading`, each with its value as the user gave it."""
    texts = {heading: list(map(str, settings)), "as given": list(map(as_given, settings.values()))}
    return OutputTable(title, text_columns(texts))


def load_table(source: Source) -> OutputTable:
    """Return a table of the input's list `loads`, with every key of each load as the user gave it."""
    loads, places = source.model.get("loads", ()), ("node", "member", "panel", "group")
    rest = [{k: v for k, v in load.items() if k not in ("type", "case", *places)} for load in loads]
    columns = [
        OutputColumn("case", [str(load.get("case", "default")) for load in loads]),
        OutputColumn("type", [load["type"].replace("_", " ") for load in loads]),
        OutputColumn("on", [as_given({key: load[key] for key in places if key in load}) for load in loads]),
        OutputColumn("as given", list(map(as_given, rest))),
    ]
    return OutputTable("Loads", columns)


def combination_table(source: Source) -> OutputTable:
    """Return a table with each combination written out as a sum of cases."""
    sums = [source.sum_of_cases(factors) for factors in source.combination_factors]
    return OutputTable("Combinations", text_columns({"combination": source.combinations, "loads": sums}))

"""Tables of the accuracy checks, the comparison of methods, buckling, vibration and other analyses.

`result` is a job's result as a JSON document, and `modal` is its part on the modes of vibration.
"""

from dataclasses import replace
from itertools import accumulate

from service.formats.exports.names import direction_in_words, named
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import (
    OutputColumn,
    OutputTable,
    numbering,
    record_columns,
    text_columns,
)
from solver.model.job import InfluenceLine

_CHECKS = {
    "equilibrium": "Equilibrium is the largest force left over, as a share of the largest force.",
    "against_stiffness": "Against stiffness is the largest difference in end moment from the stiffness "
    "method under the same assumptions, as a share of the largest end moment.",
    "axial_effect": "Axial effect is the share by which ignoring axial shortening changes the end moments.",
}

ORDINATES = {"member": "text", "at": "length", "distance": "length", "value": "ordinate"}


def _responses(result: Json) -> Json:
    return result["cases"] | result["combinations"]


def checks(result: Json) -> OutputTable:
    """Return the table of each case's and combination's accuracy checks, and of any iteration counts."""
    rows = _responses(result)
    columns, found = [OutputColumn("case", list(rows))], [row["check"] for row in rows.values()]
    if all("convergence" in row for row in rows.values()):
        convergence = [row["convergence"] for row in rows.values()]
        columns += record_columns(convergence, {"iterations": "count", "error": "error"})
    made = [key for key in _CHECKS if any(check[key] is not None for check in found)]
    columns += record_columns(found, dict.fromkeys(made, "error"))
    return OutputTable("Checks", columns, " ".join(_CHECKS[key] for key in made))


def compared_methods(result: Json, case: str) -> OutputTable:
    """Return a table of each compared method's iterations and its difference from the stiffness method."""
    methods = result["comparison"]
    rows: list[Json] = [_responses(m)[case] if m["status"] == "succeeded" else {} for m in methods.values()]
    columns = text_columns({"method": methods, "axial": [row["axial"] for row in methods.values()]})
    columns += record_columns(rows, {"iterations": "count", "against_stiffness": "error"})
    if any(errors := [row.get("error") for row in methods.values()]):
        columns.append(OutputColumn("failure", [f"{e['code']}: {e['detail']}" if e else "" for e in errors]))
    return OutputTable("Methods side by side", columns)


def compared_moments(result: Json, case: str) -> OutputTable:
    """Return a table of end moments, with a row for each member end and a column for each method that ran."""
    ran = {method: row for method, row in result["comparison"].items() if row["status"] == "succeeded"}
    moments = {method: _responses(row)[case]["end_moments"] for method, row in ran.items()}
    ends = [(member, end) for member in next(iter(moments.values()), ()) for end in ("start", "end")]
    columns = text_columns({"member": [member for member, _ in ends], "end": [end for _, end in ends]})
    for method, rows in moments.items():
        columns.append(OutputColumn(method, [rows[member][end] for member, end in ends], "moment"))
    return OutputTable("First-order end moments by method", columns, keys=2)


def critical_loads(result: Json) -> OutputTable:
    """Return the table of the critical load factors, with a row for each mode of each case or combination."""
    rows = [
        (case, factor and mode, factor)
        for case, response in _responses(result).items()
        for mode, factor in enumerate(response["buckling"]["factors"] or [None], 1)
    ]
    cases, modes, factors = zip(*rows, strict=True)
    columns = [OutputColumn("case", cases), OutputColumn("mode", modes, "count")]
    columns.append(OutputColumn("factor", factors, "", given=True))
    note = "The frame buckles under the whole load times the factor."
    note += " Without one, nothing is in compression." if None in modes else ""
    return OutputTable("Critical load factors", columns, note)


def vibration(source: Source, modal: Json) -> OutputTable:
    """Return the table of the modes of vibration, with each one's participation along each axis."""
    columns = [
        numbering("mode", len(modal["periods"])),
        OutputColumn("period", modal["periods"], "period"),
        OutputColumn("frequency", modal["frequencies"], "frequency"),
    ]
    masses = []
    for axis, shares in modal["mass_participation"].items():
        group, mass = direction_in_words(axis), "rotary mass" if axis.startswith("r") else "mass"
        effective, sums = modal["effective_mass"][axis], list(accumulate(shares))
        columns += [
            OutputColumn("factor", modal["participation_factors"][axis], "factor", group),
            OutputColumn("eff. mass", effective, mass, group, flat=f"effective mass {axis}"),
            OutputColumn("share", shares, "share", group, flat=f"mass participation {axis}"),
            OutputColumn("sum", sums, "share", group, flat=f"cumulative participation {axis}"),
        ]
        masses.append(f"{source.quantity(modal['total_mass'][axis], mass)} {group}")
    note = f"The mass that can move is {', '.join(masses[:-1])} and {masses[-1]}."
    return OutputTable("Periods and mass participation", columns, note)


def participation(source: Source, modal: Json, room: int) -> OutputTable:
    """Return the table of modes with only their periods and their shares of the mass.

    If there are more than `room` modes, it lists the first `room` − 1 and the last.
    """
    table, count = vibration(source, modal), len(modal["periods"])
    still = [direction_in_words(key) for key, mass in modal["total_mass"].items() if not mass]
    kept = [c for c in table.columns if c.kind in ("count", "period", "share") and c.group not in still]
    table = replace(table, columns=kept)
    why = f"Of {count} modes, the first {room - 1} and the last are listed."
    return table if count <= room else table.rows([*range(room - 1), count - 1], why)


def influence_subject(source: Source, line: InfluenceLine) -> str:
    """Return in words the force or reaction whose influence line this is."""
    frame = source.job.frame
    if line.member is None:
        return f"reaction {line.component} at node {named(frame.nodes.ids[line.node or 0])}"
    return f"{line.component} in member {source.place(line.member, line.at)}"


def influence_extremes(source: Source, line: InfluenceLine) -> OutputTable:
    """Return the table of the greatest and the least ordinate of an influence line."""
    values = source.overview["influence_lines"][line.name]
    title = f"{named(line.name)}: {influence_subject(source, line)}, per unit downward load"
    columns = record_columns([values["max"], values["min"]], ORDINATES)
    return OutputTable(title, [OutputColumn("extreme", ["max", "min"]), *columns])


def own_lateral_loads(source: Source) -> Json:
    """Return the equivalent lateral loads (base shears spread over the floors), by load case.

    Those that a seismic code generated are left out, since they have tables of their own.
    """
    spreads, by_code = (source.overview.get(key, {}) for key in ("equivalent_lateral", "seismic"))
    return {case: spread for case, spread in spreads.items() if case not in by_code}


def lateral_forces(case: str, spread: Json) -> OutputTable:
    """Return a table of an equivalent lateral load's force on each floor, and the storey shear below it."""
    columns = record_columns(spread["floors"], {"level": "length", "force": "force"})
    shears = OutputColumn("shear below", list(accumulate(reversed(columns[1].values)))[::-1], "force")
    return OutputTable(f"Equivalent lateral forces of case {named(case)}", [*columns, shears])

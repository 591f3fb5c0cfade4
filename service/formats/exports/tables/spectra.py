"""Tables of the response to a spectrum. Their values are peak magnitudes, and so have no sign.

An argument `peaks` is one spectrum's part of the JSON result.
"""

import math
from collections.abc import Callable

from service.formats.exports.figures import KINDS, brief
from service.formats.exports.names import named
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import OutputColumn, OutputTable, numbering, record_columns
from service.formats.exports.tables.response import by_node, end_forces, storey_table, wall_table
from solver.model.job import Spectrum


def in_words(source: Source, spectrum: Spectrum, peaks: Json) -> str:
    """Return sentences on a spectrum's direction, on how its modes are combined, and on its base shear."""
    damping = f" with {100 * spectrum.damping:g}% damping" if spectrum.combine == "cqc" else ""
    degrees, other = math.degrees(spectrum.direction), "xzy"[source.job.frame.vertical]
    along_an_axis = {0.0: "along x", 90.0: f"along {other}"}
    way = along_an_axis.get(round(degrees, 6), f"at {degrees:g}° from x toward {other}")
    if spectrum.eccentricity:
        way += f", with an eccentricity of {100 * spectrum.eccentricity:g}% of each floor's width"
    words = f"Spectrum {named(spectrum.name)} acts {way}. Each quantity is combined from its own modal values"
    words += f" by {spectrum.combine.upper()}{damping}, and counts with both signs."
    words += f" The base shear is {source.quantity(peaks['base_shear'], 'force')}"
    if (scale := peaks["scale_factor"]) != 1:
        words += f", after all peaks were multiplied by {brief(scale)} to reach the least allowed"
    return f"{words}."


def modes(peaks: Json) -> OutputTable:
    rows, kinds = peaks["modes"], {"period": "period", "acceleration": "acceleration", "base_shear": "force"}
    return OutputTable("Modal responses", [numbering("mode", len(rows)), *record_columns(rows, kinds)])


def _members(peaks: Json) -> OutputTable:
    rows = peaks["members"]
    table = end_forces("Peak end forces", rows)
    for name in next(iter(rows.values()))["extremes"] if rows else ():
        values = [row["extremes"][name]["max"]["value"] for row in rows.values()]
        table.columns.append(OutputColumn(name.replace("_", " "), values, KINDS[name], "max"))
    return table


def _base_shear(peaks: Json) -> OutputTable:
    return OutputTable("", record_columns([peaks], {"base_shear": "force", "scale_factor": "factor"}))


SPECTRUM_TABLES: dict[str, Callable[[Json], OutputTable]] = {
    "spectra": _base_shear,
    "spectrum_modes": modes,
    "spectrum_storeys": lambda peaks: storey_table(peaks["storeys"] or []),
    "spectrum_reactions": lambda peaks: by_node("Peak reactions", peaks["reactions"]),
    "spectrum_members": _members,
    "spectrum_displacements": lambda peaks: by_node("Peak displacements", peaks["nodes"]),
    "spectrum_walls": lambda peaks: wall_table("Peak forces in walls", peaks.get("panels", {})),
}

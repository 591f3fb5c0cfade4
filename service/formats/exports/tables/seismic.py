"""The seismic load by a design code: its derivation line by line, and the table of its floor forces."""

import re
from collections.abc import Iterator
from itertools import groupby

from service.formats.exports.figures import brief
from service.formats.exports.names import named
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import (
    Block,
    EquationList,
    OutputColumn,
    OutputSection,
    OutputTable,
    Subscripted,
    numbering,
)

_COLUMNS = {
    "level": ("level", "length"),
    "height": ("height h", "length"),
    "weight": ("weight w", "force"),
    "force": ("force F", "force"),
    "shear": ("shear V", "force"),
    "vertical_load": ("load P", "force"),
    "design_drift": ("design drift Δ", "movement"),
    "design_drift_ratio": ("Δ / h", "ratio"),
    "stability_index": ("θ", "factor"),
}
_SUBSCRIPTED = re.compile(r"(.*?)(?:_([a-z]+)|$)")


def earthquake(source: Source) -> Iterator[Block]:
    """Yield the seismic assumptions, and then a section for each direction of the earthquake.

    Nothing is yielded for a job that has no seismic load by a design code.
    """
    entries, seismic = source.overview.get("seismic", {}), source.job.seismic
    if seismic is None:
        return
    weight_from, code = seismic.modal.mass_from, seismic.code
    weight = "that of the masses" if weight_from is None else source.sum_of_cases(weight_from)
    site = {key: own if isinstance(own, str) else brief(own, 6) for key, own in vars(code).items()}
    yield (
        f"The earthquake follows {code.name} for the system {seismic.system.replace('_', ' ')}, with "
        f"{', '.join(f'{key} = {own}' for key, own in site.items())}. The seismic weight W is {weight}. "
        "In the code's formulas, heights are in metres, periods in seconds and accelerations in g."
    )
    not_covered = " ".join(next(iter(entries.values()))["not_covered"]).replace("`", "")
    yield f"This calculation leaves out some of what the code asks for. {not_covered}"
    for case, entry in entries.items():
        steps = [
            EquationList(step, [_line(source, line) for line in lines])
            for step, lines in groupby(entry["derivation"], lambda line: line["step"])
        ]
        yield OutputSection(f"Case {named(case)}", [*steps, floors(case, entry)])


def _line(source: Source, line: Json) -> list[Subscripted]:
    """Return one line of the derivation: formula, numbers, value and clause, with no part repeated."""
    formula, value = line["formula"], brief(line["value"], 5)
    parts = dict.fromkeys(filter(None, [*formula.split(" = "), line["numbers"], value]))
    kind = "period" if line["step"] == "Period" else "force" if re.match("V( = |_modes)", formula) else ""
    text = f"{' = '.join(parts)} {source.units.get(kind, '')}".rstrip()
    text += f"\N{EM SPACE}[{line['clause']}]" if line["clause"] else ""
    return [(before, under) for before, under in _SUBSCRIPTED.findall(text) if before]


def floors(case: str, entry: Json) -> OutputTable:
    """Return a table of each floor's weight and force, with its storey's drift and stability index.

    `entry` is the result's seismic calculation for the load case `case`.
    """
    rows = entry["storeys"]
    columns = [
        OutputColumn(heading, [row[key] for row in rows], kind, flat=key.replace("_", " "))
        for key, (heading, kind) in _COLUMNS.items()
    ]
    under = named(entry["spectrum"] or case) + (f" ± {named(entry['torsion'])}" if entry["torsion"] else "")
    note = (
        "F = V w z^k / Σ w z^k, where z is the height above the base. Half of each column's weight goes to "
        f"each of its ends. Δ is that of the column that drifts most under {under}, and θ comes from "
        f"{named(case)}."
    )
    storeys = numbering("storey", len(rows))
    return OutputTable(f"Floors and storeys under {named(case)}", [storeys, *columns], note)


def rules_note(source: Source) -> str:
    """Return a sentence on how ρ and the vertical earthquake change the load combinations, or else "".

    ρ is the code's redundancy factor. The sentence starts with a space, so that it can be appended to a note.
    """
    if (seismic := source.job.seismic) is None:
        return ""
    rho, vertical = seismic.code.rho, seismic.code.vertical()
    changes = [f"the earthquake is multiplied by ρ = {rho:g}"] if rho != 1 else []
    if vertical:
        share = f"{vertical.value:.4g}"
        changes.append(f"the vertical earthquake raises or lowers the dead load by {share} of it")
    return f" In the seismic rules for strength, {', and '.join(changes)}." if changes else ""

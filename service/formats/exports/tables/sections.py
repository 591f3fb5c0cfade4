"""The table of cross-sections for a checking engineer, in a steel handbook's units, such as mm and cm⁴."""

from dataclasses import replace

from service.formats.exports.figures import brief, handbook_units
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import OutputColumn, OutputTable, text_columns
from service.formats.exports.tables.inputs import distinct_sections, property_table
from solver.model.shapes import SHAPES
from solver.numerics.arrays import Floats

# The fields are a shape's depth, width, web and flange. A box or pipe has its wall thickness as the flange.
_SHAPES = {
    "rectangle": "{0} deep × {1} wide",
    "circle": "circle, diameter {0}",
    "pipe": "pipe, diameter {0}, wall {3}",
    "box": "box, {0} deep × {1} wide, wall {3}",
}
_FLANGED = "{name}, {0} deep × {1} wide, web {2}, flange {3}"


def _size(shape: str, sizes: Floats) -> str:
    return _SHAPES.get(shape, _FLANGED).format(*(brief(size, 5) for size in sizes.tolist()), name=shape)


def _factors(model: Json, member: Json, section: str) -> str:
    """Return a member's stiffness factors in words.

    A member that gives any factors of its own takes none from its section.
    """
    shared = model.get("sections", {}).get(str(member.get("section", section))) or {}
    factors = member.get("stiffness_factors", shared.get("stiffness_factors")) or {}
    return ", ".join(
        f"{brief(factor) if isinstance(factor, float) else factor} {key.replace('_', ' ')}"
        for key, factor in factors.items()
    )


def section_table(source: Source) -> OutputTable:
    """Return the `property_table` with each section's size and stiffness factors, in a handbook's units."""
    members, model, first = source.job.frame.members, source.model, distinct_sections(source)[1]
    units = handbook_units(source.job.units) if not source.relative_stiffness else {}
    names, *properties = property_table(source).columns
    given = {str(row["id"]): row for row in model.get("members", ())}
    length, scale = units.get("length", ("", 1.0))
    sizes, factors = [], []
    for name, row in zip(names.values, first.tolist(), strict=True):
        profile, shape = members.profile_names[row], SHAPES[members.shape[row]]
        if profile or not shape:
            sizes.append("" if profile == name else profile)
        else:
            sizes.append(f"{_size(shape, scale * members.shape_sizes[row])} {length}".strip())
        factors.append(_factors(model, given.get(members.ids[row], {}), members.section_names[row]))

    def converted(column: OutputColumn) -> OutputColumn:
        if source.relative_stiffness and column.heading in ("E", "I"):
            return replace(column, kind="")
        if column.kind not in units:
            return replace(column, kind=column.kind or column.heading)
        unit, factor = units[column.kind]
        return replace(column, values=[value and value * factor for value in column.values], unit=unit)

    columns = [one for one in text_columns({"size": sizes, "stiffness factors": factors}) if any(one.values)]
    used = {
        "profile": False,
        "alpha": len(source.job.loads.temperatures.case),
        "density": source.job.options.modal,
        "depth": not source.is_3d,
    }
    columns += [converted(column) for column in properties if used.get(column.heading, True)]
    factored = "I, J and A" if source.is_3d else "I and A"
    notes = [f"{factored} include the stiffness factors."] if any(factors) else []
    if any(column.heading == "gross area" for column in columns):
        notes.append("The gross area gives the weight; a member without A does not stretch.")
    return OutputTable("Sections", [replace(names, heading="section"), *columns], " ".join(notes))


def named_sections(source: Source) -> OutputTable:
    """Return the `section_table` with only one row for each section name.

    Where members of one section differ in their values, the row has those of the first member.
    """
    table, first = section_table(source), distinct_sections(source)[1]
    names = source.job.frame.members.section_names[first].tolist()
    rows = sorted({name or row: row for row, name in reversed(list(enumerate(names)))}.values())
    why = (
        f"Each section is given as its first member has it. Other members' own values or factors make "
        f"{len(table) - len(rows):,} more, which the chapter input and the workbook list."
    )
    return table.rows(rows, why) if len(rows) < len(table) else table

"""The test of whether the columns profile, material and K mean those keys of the job, or something else.

Tables also use these headings for a section's own name, a remark, or a factor on the buckling length.
"""

from service.formats.imports.common.draft import Context, Json
from service.formats.imports.tables.entries import Entry
from service.formats.imports.tables.layout import MEMBERS
from service.formats.imports.tables.spelling import Spellings
from solver.document.catalogue import built_in_material, find_profile

_SIZES = ("I", "shape", "rigid")


def settle_section_names(entries: dict[str, list[Entry]], context: Context) -> None:
    for entry in entries["sections"]:
        values = entry.values
        if "name" not in values and "profile" in values:
            values["name"] = values["profile"]
            if values.keys() & _SIZES or not find_profile(values["profile"]):
                del values["profile"]
    sections = _defined("sections", entries, context)
    materials = _defined("materials", entries, context)
    section_names, material_names = Spellings(sections), Spellings(materials)
    for entry in entries["members"] + entries["sections"]:
        values = entry.values
        is_named = section_names.meant(values.get("profile", "")) in sections
        if is_named and entry.table.kind is MEMBERS and "section" not in values:
            values["section"] = values.pop("profile")
        elif section_names.meant(name := values.get("section", "")) not in sections and find_profile(name):
            values.setdefault("profile", values.pop("section"))
        own = sections.get(section_names.meant(values.get("section", "")))
        given = (own if isinstance(own, dict) else {}) | values
        if "material" in values:
            name = values["material"] = material_names.meant(values["material"])
            if "E" in given and name not in materials and not built_in_material(name):
                _leave_out(entry, "material", "E is given, and the job defines no such material", context)
        if "profile" in values and given.keys() & _SIZES and not find_profile(values["profile"]):
            _leave_out(entry, "profile", "I is given, and the catalogue has no such profile", context)
        if "K" in values and given.keys() & {*_SIZES, "profile"}:
            _leave_out(entry, "K", "K means I/L, and I is given", context)


def _defined(kind: str, entries: dict[str, list[Entry]], context: Context) -> Json:
    overlaid = context.model.get(kind)
    own = {entry.values["name"]: entry.values for entry in entries[kind] if "name" in entry.values}
    return (overlaid if isinstance(overlaid, dict) else {}) | own


def _leave_out(entry: Entry, key: str, why: str, context: Context) -> None:
    table = entry.table
    detail = f"{table.place(table.header, table.position(key))}: Left out where {why}"
    context.warnings.add("column_ignored", detail, about=entry.values.pop(key))

"""Warnings of sizes that point to the wrong unit."""

import math
from statistics import median

from service.formats.imports.common import units
from service.formats.imports.common.draft import Json, Warnings
from service.formats.imports.tables.entries import Entry


def warn_of_unlikely_sizes(found: dict[str, list[Entry]], job_units: Json | None, warnings: Warnings) -> None:
    nodes, members = found["nodes"], found["members"]
    rows = (node.values for node in nodes)
    points = {row["id"]: (row["x"], row["y"]) for row in rows if row.keys() >= {"id", "x", "y"}}
    ends = ((points.get(one.values.get("start")), points.get(one.values.get("end"))) for one in members)
    lengths = [math.dist(start, end) for start, end in ends if start and end and start != end]
    if not lengths or not job_units:
        return
    typical, unit = median(lengths), job_units["length"]
    if not units.is_building_size(typical * units.base_size("length", unit)):
        warnings.add(
            "units_doubtful",
            f"{nodes[0].table.sheet.name}: A typical member is {typical:.6g} {unit} long. Is that right? "
            "Coordinates in another unit need it in their headings, as in x (mm).",
        )
    # No section is deeper than a member is long. Where E is 1 or absent, I is only relative.
    sections = [
        one for one in members + found["sections"] if "I" in one.values and one.values.get("E", 1) != 1
    ]
    lightest = min(sections, key=lambda one: one.values["I"], default=None)
    if lightest and lightest.values["I"] > 0 and lightest.values["I"] ** 0.25 > typical:
        warnings.add(
            "units_doubtful",
            f"{lightest.place(('I',))}: I is {lightest.values['I']:.6g} {unit}^4, and a typical member is "
            f"{typical:.6g} {unit} long. Is that right? What are the units of E and I? "
            "Put them in the headings, as in E (kg/cm2) and I (cm4).",
        )

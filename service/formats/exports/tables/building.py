"""The tables that only a 3D job has: its panels, its plane frames, and its input in brief."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np

from service.formats.exports.figures import handbook_units
from service.formats.exports.names import listed, named
from service.formats.exports.source import Source
from service.formats.exports.tables.analyses import own_lateral_loads
from service.formats.exports.tables.blocks import OutputColumn, OutputTable, text_columns
from service.formats.exports.tables.inputs import given_column, without_blanks
from solver.model.space import AXES

NO_WORKING = "A 3D job has no worked tables. To get them, take one of its frames out as a plane job."
WALL_NOTE = (
    "These are the forces at the foot of each wall, with the signs of a column. Shear and moment act in the "
    "wall's plane, and the minor ones across it. Columns and beams along a wall's edges carry forces of "
    "their own, which are not included here, and which have local peaks beside a joint."
)


def frame_table(source: Source) -> OutputTable:
    """Return the plane frames, each with its angle in plan and a point that it passes through."""
    frames, frame = source.space.frames, source.space.frame
    along, across = frame.plan_axes
    angles = [float(np.degrees(np.arctan2(one.direction[across], one.direction[along]))) for one in frames]
    points = frame.points[[frame.members.ends[one.members[0], 0] for one in frames]]
    columns = [
        OutputColumn("frame", [one.name for one in frames]),
        OutputColumn("angle in plan", angles, "", given=True),
        *(given_column(f"through {AXES[axis]}", points[:, axis], "length") for axis in frame.plan_axes),
        OutputColumn("bays", [one.bays for one in frames], "count"),
        OutputColumn("storeys", [one.storeys for one in frames], "count"),
        OutputColumn("members", [len(one.members) for one in frames], "count"),
    ]
    return OutputTable("Frames", columns)


def _panel_properties(source: Source) -> dict[str, tuple[np.ndarray, str]]:
    """Return, by column heading, each property's value in every panel and its dimension, such as "stress".

    A property that only shells have is NaN for the other panels.
    """
    panels = source.space.frame.panels
    shell = np.where(panels.is_shell, 1.0, np.nan)
    return {
        "thickness": (panels.thickness, "length"),
        "E": (panels.E, "stress"),
        "poisson": (shell * panels.poisson, ""),
        "unit weight": (panels.unit_weight, "unit weight"),
        "membrane factor": (shell * panels.membrane_factor, ""),
        "bending factor": (shell * panels.bending_factor, ""),
    }


def _roles(source: Source) -> list[str]:
    """Return what each panel acts as: a wall, a slab, a membrane, or load only."""
    frame = source.space.frame
    roles = np.where(frame.panels.is_shell, np.where(frame.carrying, "slab", "membrane"), "load only")
    roles[source.space.walls] = "wall"
    return roles.tolist()


def panel_table(source: Source) -> OutputTable:
    """Return every panel with its corners and properties."""
    frame = source.space.frame
    corners = [", ".join(frame.nodes.ids[node] for node in rings[0]) for rings in frame.panels.rings]
    columns = [
        OutputColumn("panel", frame.panels.ids),
        OutputColumn("acts as", _roles(source)),
        OutputColumn("corners", corners),
        given_column("net area", np.linalg.norm(frame.panel_areas, axis=1), "area"),
        *(given_column(heading, *own) for heading, own in _panel_properties(source).items()),
    ]
    return without_blanks("Panels", columns)


def panel_kinds(source: Source) -> OutputTable:
    """Return a table with one row for each set of like panels, in handbook units such as mm and MPa."""
    ids, roles, properties = source.space.frame.panels.ids, _roles(source), _panel_properties(source)
    values, alike = np.column_stack([own for own, _ in properties.values()]), dict[str, list[int]]()
    for panel, row in enumerate(values.tolist()):
        alike.setdefault(f"{roles[panel]} {row}", []).append(panel)
    first, units = [panels[0] for panels in alike.values()], handbook_units(source.job.units)
    columns = [
        OutputColumn("acts as", [roles[panel] for panel in first]),
        OutputColumn("panels", [listed([ids[panel] for panel in panels], 1) for panels in alike.values()]),
    ]
    for heading, (own, kind) in properties.items():
        unit, factor = units.get(kind, ("", 1.0))
        columns.append(given_column(heading, factor * own[first], kind, unit))
    note = "A membrane is stiff in its plane only. "
    note += "It hands its load to the members, as a load-only panel does."
    return without_blanks("Walls and floors", columns, note if "membrane" in roles else "")


def load_counts(source: Source) -> OutputTable:
    """Return a table of how many loads of each type each case has, for a job with too many to list."""
    counts: dict[str, Counter[str]] = {}
    for load in source.model.get("loads", ()):
        counts.setdefault(str(load.get("case", "default")), Counter())[load["type"].replace("_", " ")] += 1
    words = [", ".join(f"{count:,} {kind}" for kind, count in own.items()) for own in counts.values()]
    note = "The workbook lists every load, and the chapter input as many as the option rows allows."
    return OutputTable("Loads", text_columns({"case": counts, "loads": words}), note)


def grouped(table: OutputTable, heading: str, room: int) -> OutputTable:
    """Return a table with a row for each distinct text in the column `heading`, commonest first.

    Each row names the nodes or members that have that text. At most `room` rows are listed.
    """
    names, alike = table.columns[0], dict[str, list[str]]()
    for column in (column for column in table.columns if column.heading == heading):
        for name, text in zip(names.values, column.values, strict=True):
            alike.setdefault(text, []).append(name)
    texts = sorted(filter(None, alike), key=lambda text: -len(alike[text]))
    columns = text_columns({heading: texts, f"{names.heading}s": [listed(alike[text], 2) for text in texts]})
    note = "The chapter input and the workbook list them one by one."
    return OutputTable(table.title, columns, note).first(room)


def lateral_forces(source: Source) -> OutputTable:
    """Return a table of the equivalent lateral force on each floor, with a column for each case.

    Forces that a seismic code generated are left out.
    """
    forces = {}
    for case, spread in own_lateral_loads(source).items():
        forces[case] = {round(floor["level"], 6): floor["force"] for floor in spread["floors"]}
    levels = sorted({level for own in forces.values() for level in own})
    columns = [OutputColumn("level", levels, "length", given=True)]
    for case, own in forces.items():
        columns.append(OutputColumn(named(case, 16), list(map(own.get, levels)), "force"))
    return OutputTable("Equivalent lateral forces", columns)


def building_assumptions(source: Source) -> Iterator[str]:
    """Yield sentences on how the analysis modelled the floors, the walls and any end releases."""
    frame = source.space.frame
    if frame.diaphragms:
        yield f"The nodes of each rigid floor move as one body in plan: {listed(frame.diaphragms, 4)}."
    else:
        yield "No floor is taken as a rigid diaphragm."
    if frame.panels.is_shell.any():
        yield "Panels with a thickness are thin shells. The stresses in walls and slabs are not reported."
    if not frame.carrying.all():
        yield "Floors that do not bend hand their load to the members around them, by 45° lines or one way."
    if (released := frame.members.releases.any(axis=1) & ~frame.members.truss).any():
        yield f"End forces are released in {listed(list(compress(frame.members.ids, released)), 3)}."

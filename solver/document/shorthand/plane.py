"""Expands the shorthands `beam` and `building` of a plane model into nodes, members and loads.

Each generated object is paired with the path of the part of the shorthand that it came from, so that an error
in it can be reported there. A shorthand describes a regular structure in a few lines of input, and a *path*
is the sequence of keys and indices that leads to a value in that input.
"""

from solver.document import limits
from solver.document.faults import Faults
from solver.document.shorthand.grid import (
    BUILDING,
    Grid,
    Rows,
    Written,
    chosen_range,
    coordinates,
    entries_of,
)
from solver.document.table import Entry, Path

BEAM: Path = ("model", "beam")


def beam_rows(beam: Entry, faults: Faults) -> Rows:
    xs = coordinates(beam["spans"], "length", (*BEAM, "spans"), faults)
    spans = len(xs) - 1
    supports = beam.get("supports", ["pinned"] + ["roller"] * spans)
    sections = beam["section"] if isinstance(beam["section"], list) else [beam["section"]] * spans
    for key, given, count, noun in (
        ("supports", supports, spans + 1, "node"),
        ("section", sections, spans, "span"),
    ):
        if len(given) != count:
            faults.add((*BEAM, key), f"There must be one for each {noun}: {count}, not {len(given)}.")

    rows: Rows = {"nodes": [], "members": [], "loads": _span_loads(beam.get("loads", []), spans, faults)}
    for number, (x, support) in enumerate(zip(xs, supports, strict=False), 1):
        node = {"id": f"N{number}", "x": x, "y": 0.0} | ({} if support == "free" else {"support": support})
        rows["nodes"].append((node, (*BEAM, "supports", number - 1) if "supports" in beam else BEAM))
    for number, section in enumerate(sections, 1):
        member = {"id": f"B{number}", "start": f"N{number}", "end": f"N{number + 1}", "group": "spans"}
        rows["members"].append((member | {"section": section}, (*BEAM, "section")))
    return rows


def _span_loads(entries: list[Entry], spans: int, faults: Faults) -> list[tuple[Entry, Path]]:
    loads: list[tuple[Entry, Path]] = []
    for row, entry in enumerate(entries):
        path = (*BEAM, "loads", row)
        if "wy" not in entry and "fy" not in entry:
            faults.add(path, "The load has no size: give wy or fy.")
        elif ("fy" in entry) != ("at" in entry):
            faults.add((*path, "at"), "A point load needs both `fy` and `at`.")
        for span in chosen_range(entry, "spans", spans, path, faults):
            on = {"member": f"B{span}", "case": entry["case"]}
            if "wy" in entry:
                loads.append(({"type": "distributed", "wy": entry["wy"], **on}, path))
            if "fy" in entry:
                loads.append(({"type": "point", "fy": entry["fy"], "at": entry.get("at"), **on}, path))
        faults.check_limit((*BEAM, "loads"), len(loads), "span loads", limits.BUILDING_LOADS)
    return loads


def building_rows(building: Entry, faults: Faults) -> Rows:
    grid = Grid(building, faults)
    return {
        "nodes": list(_nodes(building, grid)),
        "members": list(_members(building, grid)),
        "loads": [*_girder_loads(building, grid, faults), *_lateral_loads(building, grid)],
    }


def _nodes(building: Entry, grid: Grid) -> Written:
    """Yield the nodes, floor by floor. A floor's mass is shared among them by tributary width."""
    for floor, (y, mass) in enumerate(zip(grid.y, grid.floor_masses(building), strict=True)):
        for line in grid.lines(floor):
            node = {"id": f"N{floor}-{line}", "x": grid.x[line - 1], "y": y}
            if floor == 0:
                node["support"] = building["base"]
            if mass:
                node["mass"] = mass * grid.tributary_fraction(floor, line)
            yield node, BUILDING


def _sections(building: Entry, grid: Grid, key: str, across: str) -> list[list[tuple[Entry, Path]]]:
    """Return ({"section": name}, path) for each column or girder, indexed as [floor][line or bay].

    `key` is "columns" or "girders", and `across` is "lines" or "bays" to match. Where two entries of that
    list cover one member, the later one wins. A member that none covers gets {}.
    """
    no_section: tuple[Entry, Path] = {}, (*BUILDING, key)
    sections = [[no_section] * (len(grid.x) + 1) for _ in grid.y]
    for entry, path in entries_of(building, key):
        section = {"section": entry["section"]}, (*path, "section")
        for floor, run in grid.places(entry, across, path):
            sections[floor][run.start : run.start + len(run)] = [section] * len(run)
    return sections


def _members(building: Entry, grid: Grid) -> Written:
    columns = _sections(building, grid, "columns", "lines")
    girders = _sections(building, grid, "girders", "bays")
    for floor in range(1, len(grid.y)):
        for line in grid.lines(floor):
            section, path = columns[floor][line]
            ends = {"start": f"N{floor - 1}-{line}", "end": f"N{floor}-{line}"}
            yield {"id": f"C{floor}-{line}", **ends, "group": "columns", **section}, path
        for bay in grid.bays[floor]:
            section, path = girders[floor][bay]
            ends = {"start": f"N{floor}-{bay}", "end": f"N{floor}-{bay + 1}"}
            yield {"id": f"G{floor}-{bay}", **ends, "group": "girders", **section}, path


def _girder_loads(building: Entry, grid: Grid, faults: Faults) -> Written:
    loads = entries_of(building, "girder_loads")
    entries = [(entry, path, grid.places(entry, "bays", path)) for entry, path in loads]
    count = sum(len(bays) for _, _, places in entries for _, bays in places)
    faults.check_limit((*BUILDING, "girder_loads"), count, "girder loads", limits.BUILDING_LOADS)
    for entry, path, places in entries:
        load = {"type": "distributed", "wy": entry["wy"], "case": entry["case"]}
        for floor, bays in places:
            yield from (({**load, "member": f"G{floor}-{bay}"}, path) for bay in bays)


def _lateral_loads(building: Entry, grid: Grid) -> Written:
    for entry, path in entries_of(building, "lateral_loads"):
        for floor, fx in grid.floor_forces(entry, "fx", path):
            line = grid.lines(floor)[0 if entry["side"] == "left" else -1]
            yield {"type": "node", "node": f"N{floor}-{line}", "fx": fx, "case": entry["case"]}, path

"""Expands the shorthand `building` of a 3D model into nodes, members, diaphragms, panels and loads.

The shorthand describes a regular building by its bays and storeys. Each generated object is called a *row*.
It is paired with the `path` (place in the input) of the *entry* (one object in a list of the shorthand) that
it came from, so that an error in it can be reported there. Grid lines count from 1 along each axis. Bay n
begins at line n, and a girder is named after its first node.
"""

from collections.abc import Iterator
from itertools import product

from solver.document import limits
from solver.document.faults import Faults
from solver.document.shorthand.grid import BUILDING, Grid, Rows, Written, entries_of
from solver.document.table import Entry, Path

Girder = tuple[str, int, int, int]  # its direction, its floor and the two lines of its first node


def grid_lines(building: Entry, faults: Faults) -> dict[str, list[list[float]]]:
    """Return two points in plan for each grid line: 1, 2, … at constant x, and A, B, … at constant y."""
    x, y = (Grid(building, faults, f"_{axis}").x for axis in "xy")
    numbered = {str(line + 1): [[at, y[0]], [at, y[-1]]] for line, at in enumerate(x)}
    return numbered | {_letters(line): [[x[0], at], [x[-1], at]] for line, at in enumerate(y)}


def _letters(number: int) -> str:
    """Return A to Z for 0 to 25, and then AA, AB and so on."""
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def space_building_rows(building: Entry, faults: Faults) -> Rows:
    plan = _Plan(building, faults)
    panels, floor_loads = plan.floor_loads()
    return {
        "nodes": list(plan.nodes()),
        "members": [*plan.columns(), *plan.girders()],
        "diaphragms": list(plan.diaphragms()),
        "panels": panels,
        "loads": [*floor_loads, *plan.girder_loads(), *plan.lateral_loads()],
    }


class _Plan:
    """Generates the rows of a 3D building from two `Grid`s, its elevations along x and along y."""

    def __init__(self, building: Entry, faults: Faults) -> None:
        self._building, self._faults = building, faults
        self._x, self._y = Grid(building, faults, "_x"), Grid(building, faults, "_y")
        self._floors = range(1, len(self._x.y))
        # Each node has a column under it and, but for those on two edges, two girders.
        sizes = [(len(self._x.lines(floor)), len(self._y.lines(floor))) for floor in self._floors]
        faults.check_limit(
            BUILDING, sum(3 * m * n - m - n for m, n in sizes), "members", limits.SPACE_MEMBERS
        )
        self._masses = self._x.floor_masses(building)
        self._written = 0

    def _crossings(self, floor: int) -> Iterator[tuple[int, int]]:
        return product(self._x.lines(floor), self._y.lines(floor))

    def _share(self, floor: int, i: int, j: int) -> float:
        """Return a node's tributary area over the area of its floor."""
        return self._x.tributary_fraction(floor, i) * self._y.tributary_fraction(floor, j)

    def _count(self, rows: int, path: Path) -> None:
        """Add `rows` to the count of members and nodes that entries apply to. Raise an error past a limit."""
        self._written += rows
        self._faults.check_limit(path, self._written, "places that entries apply to", limits.BUILDING_PLACES)

    def nodes(self) -> Written:
        """Yield the nodes, with each floor's mass shared among them by tributary area.

        A rigid floor with mass instead gets a central node M<floor>, with that mass and its rotary inertia.
        """
        rigid, x, y = self._building["rigid_floors"], self._x.x, self._y.x
        for floor, (z, mass) in enumerate(zip(self._x.y, self._masses, strict=True)):
            for i, j in self._crossings(floor):
                node: Entry = {"id": f"N{floor}-{i}-{j}", "x": x[i - 1], "y": y[j - 1], "z": z}
                if floor == 0:
                    node["support"] = self._building["base"]
                if mass and not rigid:
                    node["mass"] = dict.fromkeys("xy", mass * self._share(floor, i, j))
                yield node, BUILDING
            if mass and rigid:
                (x0, x1), (y0, y1) = self._x.extent(floor), self._y.extent(floor)
                inertia = {"x": mass, "y": mass, "rz": mass * ((x1 - x0) ** 2 + (y1 - y0) ** 2) / 12}
                middle = {"x": (x0 + x1) / 2, "y": (y0 + y1) / 2, "z": z}
                yield {"id": f"M{floor}", **middle, "mass": inertia}, BUILDING

    def diaphragms(self) -> Written:
        for floor in self._floors if self._building["rigid_floors"] else ():
            nodes = [f"N{floor}-{i}-{j}" for i, j in self._crossings(floor)]
            middle = [f"M{floor}"] if self._masses[floor] else []
            yield {"id": f"F{floor}", "nodes": nodes + middle}, BUILDING

    def _places(self, entry: Entry, across: str, path: Path) -> Iterator[tuple[int, range, range]]:
        """Yield (floor, range along x, range along y) of the "bays" or "lines" that an entry covers."""
        along_x, along_y = (grid.places(entry, across, path) for grid in (self._x, self._y))
        return ((floor, x, y) for (floor, x), (_, y) in zip(along_x, along_y, strict=True) if x and y)

    def columns(self) -> Written:
        sections: dict[tuple[int, ...], tuple[Entry, Path]] = {}
        for entry, path in entries_of(self._building, "columns"):
            section = {"section": entry["section"]}, (*path, "section")
            for floor, x, y in self._places(entry, "lines", path):
                self._count(len(x) * len(y), path)
                sections |= dict.fromkeys(product([floor], x, y), section)
        for floor in self._floors:
            for i, j in self._crossings(floor):
                keys, path = sections.get((floor, i, j)) or ({}, (*BUILDING, "columns"))
                ends = {"start": f"N{floor - 1}-{i}-{j}", "end": f"N{floor}-{i}-{j}"}
                yield {"id": f"C{floor}-{i}-{j}", **ends, "group": "columns", **keys}, path

    def _girders(self, entry: Entry, path: Path) -> Iterator[Girder]:
        """Yield the girders that an entry applies to."""

        def chosen(lines: range) -> range | list[int]:
            if "perimeter" not in entry:
                return lines
            return [lines[0], lines[-1]] if entry["perimeter"] else lines[1:-1]

        for floor in self._x.chosen(entry, "floors", path):
            x, y = self._x.lines(floor), self._y.lines(floor)
            self._count(2 * len(x) * len(y), path)
            if entry.get("direction") != "y":
                yield from product("X", [floor], x[:-1], chosen(y))
            if entry.get("direction") != "x":
                yield from product("Y", [floor], chosen(x), y[:-1])

    def girders(self) -> Written:
        no_section: tuple[Entry, Path] = {}, (*BUILDING, "girders")
        sections = dict.fromkeys(self._girders({}, BUILDING), no_section)
        for entry, path in entries_of(self._building, "girders"):
            section = {"section": entry["section"]}, (*path, "section")
            sections |= dict.fromkeys(self._girders(entry, path), section)
        for (axis, floor, i, j), (keys, path) in sections.items():
            name = f"{floor}-{i}-{j}"
            end = f"N{floor}-{i + 1}-{j}" if axis == "X" else f"N{floor}-{i}-{j + 1}"
            yield {"id": f"G{axis}{name}", "start": f"N{name}", "end": end, "group": "girders", **keys}, path

    def girder_loads(self) -> Written:
        for entry, path in entries_of(self._building, "girder_loads"):
            load = {"type": "distributed", "wz": entry["wz"], "case": entry["case"]}
            for axis, floor, i, j in self._girders(entry, path):
                yield {**load, "member": f"G{axis}{floor}-{i}-{j}"}, path

    def floor_loads(self) -> tuple[list[tuple[Entry, Path]], list[tuple[Entry, Path]]]:
        """Return a panel for each loaded rectangle of bays, and the loads on those panels."""
        panels, loads = {}, []
        span = {"span": self._building["span"]} if "span" in self._building else {}
        for entry, path in entries_of(self._building, "floor_loads"):
            for floor, x, y in self._places(entry, "bays", path):
                whole = (x, y) == (self._x.bays[floor], self._y.bays[floor])
                name = f"P{floor}" if whole else f"P{floor}-{x[0]}-{y[0]} to {x[-1]}-{y[-1]}"
                corners = (x.start, y.start), (x.stop, y.start), (x.stop, y.stop), (x.start, y.stop)
                panels[name] = {"id": name, "nodes": [f"N{floor}-{i}-{j}" for i, j in corners], **span}, path
                load = {"type": "area", "panel": name, "qz": entry["qz"], "case": entry["case"]}
                loads.append((load, path))
        return list(panels.values()), loads

    def lateral_loads(self) -> Written:
        """Yield node loads that share each floor's force by tributary area, so that it acts at the centre."""
        for entry, path in entries_of(self._building, "lateral_loads"):
            if "fx" not in entry and "fy" not in entry:
                self._faults.add(path, "The load has no size: give fx or fy.")
            for key in (key for key in ("fx", "fy") if key in entry):
                for floor, force in self._x.floor_forces(entry, key, path):
                    self._count(len(self._x.lines(floor)) * len(self._y.lines(floor)), path)
                    for i, j in self._crossings(floor):
                        load = {"type": "node", "node": f"N{floor}-{i}-{j}", "case": entry["case"]}
                        yield {**load, key: force * self._share(floor, i, j)}, path

"""Helpers for the shorthands `building` and `beam`, which describe a regular structure in a few lines.

An *entry* is one object in a list of the shorthand, such as a load on floors 2 to 5. Its `path` is its place
in the input document, at which any error in it is reported to `faults`.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from solver.document import limits
from solver.document.faults import Faults
from solver.document.table import Entry, Path

Written = Iterator[tuple[Entry, Path]]  # rows of the model, each with the entry of the shorthand behind it
Rows = dict[str, list[tuple[Entry, Path]]]  # such rows, by the key of their list: nodes, members or loads

BUILDING: Path = ("model", "building")


def coordinates(sizes: list[Any], size_key: str, path: Path, faults: Faults) -> list[float]:
    """Return the coordinates, from 0, that a list of bay widths, storey heights or span lengths gives.

    Each of `sizes` is a length, or an object with a length under `size_key` and a `count` of repeats.
    """
    runs = [(each[size_key], each["count"]) if isinstance(each, dict) else (each, 1) for each in sizes]
    faults.check_limit(path, sum(count for _, count in runs), str(path[-1]), limits.BUILDING_ENTRIES)
    sums = accumulate((length for length, count in runs for _ in range(count)), initial=0.0)
    # Rounded, so that the third floor of 3.3 is at the 9.9 that a user would type.
    return [float(f"{total:.13g}") for total in sums]


def chosen_range(entry: Entry, key: str, count: int, path: Path, faults: Faults) -> range:
    """Return the floors, bays, column lines or spans that `entry[key]` selects, or else all `count`.

    They are numbered from 1. `entry[key]` is one number, or [first, last].
    """
    given = entry.get(key, [1, count])
    first, last = given if isinstance(given, list) else (given, given)
    if first > last:
        faults.add((*path, key), f"A range is [first, last], so {first} cannot come before {last}.")
    elif last > count:
        faults.add((*path, key), f"The {path[1]} has only {count} {key}.")
    return range(first, min(last, count) + 1)


def entries_of(building: Entry, key: str) -> Written:
    """Yield the entries of one list of the shorthand, each with its path."""
    return ((entry, (*BUILDING, key, row)) for row, entry in enumerate(building.get(key, [])))


class Grid:
    """The x of each column line, the y of each floor, and the bays that each floor has.

    Floor 0 is the base. Lines and bays count from 1 at the left of the base, and bay n begins at line n.
    A 3D building has one grid for each horizontal axis. Each reads the keys that end in its `suffix`, "_x"
    or "_y", and in both `x` runs along that axis and `y` is the height.
    """

    def __init__(self, building: Entry, faults: Faults, suffix: str = "") -> None:
        self._faults, self._suffix = faults, suffix
        self._floors_covered = 0
        self.x = coordinates(building[f"bays{suffix}"], "width", (*BUILDING, f"bays{suffix}"), faults)
        self.y = coordinates(building["storeys"], "height", (*BUILDING, "storeys"), faults)
        self._counts = {"floors": len(self.y) - 1, "bays": len(self.x) - 1, "lines": len(self.x)}
        self.bays = [range(1, len(self.x))] * len(self.y)  # the bays that exist on each floor
        for setback, path in sorted(entries_of(building, "setbacks"), key=lambda each: each[0]["from_floor"]):
            if f"bays{suffix}" in setback:
                self._set_back(setback, path)
        faults.refuse_if_any()
        # A storey of n bays has n girders and n + 1 columns.
        members = sum(2 * len(bays) + 1 for bays in self.bays[1:])
        faults.check_limit(BUILDING, members, "members", limits.MEMBERS)

    def _set_back(self, setback: Entry, path: Path) -> None:
        """Keep only the setback's bays, from its floor upward."""
        floor = setback["from_floor"]
        bays = self.chosen(setback, "bays", path)
        floors = self._counts["floors"]
        if floor > floors:
            self._faults.add((*path, "from_floor"), f"The building has only {floors} floors.")
        elif bays.start < self.bays[floor].start or bays.stop > self.bays[floor].stop:
            self._faults.add(
                (*path, f"bays{self._suffix}"), "A setback must lie within the bays of the floor below."
            )
        elif bays:
            self.bays[floor:] = [bays] * (floors + 1 - floor)

    def lines(self, floor: int) -> range:
        """Return the column lines that exist on a floor."""
        return range(self.bays[floor].start, self.bays[floor].stop + 1)

    def chosen(self, entry: Entry, key: str, path: Path) -> range:
        """Return the numbers of the "floors", "bays" or "lines" (as `key` says) that an entry applies to."""
        written = key if key == "floors" else key + self._suffix
        chosen = chosen_range(entry, written, self._counts[key], path, self._faults)
        if key == "floors":
            self._floors_covered += len(chosen)
            what = "floors, counted for each entry,"
            self._faults.check_limit(BUILDING, self._floors_covered, what, limits.BUILDING_FLOORS_COVERED)
        return chosen

    def places(self, entry: Entry, across: str, path: Path) -> list[tuple[int, range]]:
        """Return (floor, range) for each floor of an entry, with the entry's bays or lines that exist there.

        `across` is "bays" or "lines", and says which of the two the ranges hold.
        """
        wanted = self.chosen(entry, across, path)
        places = []
        for floor in self.chosen(entry, "floors", path):
            present = self.bays[floor] if across == "bays" else self.lines(floor)
            places.append((floor, range(max(wanted.start, present.start), min(wanted.stop, present.stop))))
        if not any(run for _, run in places) and not self._faults.within(*path):
            self._faults.add(path, f"This applies to nothing: those {across} are set back on those floors.")
        return places

    def extent(self, floor: int) -> tuple[float, float]:
        """Return the x of the first and of the last column line on a floor."""
        return self.x[self.bays[floor].start - 1], self.x[self.bays[floor].stop - 1]

    def tributary_fraction(self, floor: int, line: int) -> float:
        """Return a column line's tributary width, half of each bay beside it, over the floor's width."""
        lines, (first, last) = self.lines(floor), self.extent(floor)
        left, right = max(line - 1, lines[0]), min(line + 1, lines[-1])
        return (self.x[right - 1] - self.x[left - 1]) / 2 / (last - first)

    def floor_masses(self, building: Entry) -> list[float]:
        """Return the mass of each floor, from the base upward."""
        masses = np.zeros(len(self.y))
        for entry, path in entries_of(building, "masses"):
            masses[self.chosen(entry, "floors", path)] += entry["mass"]
        return masses.tolist()

    def floor_forces(self, entry: Entry, key: str, path: Path) -> Iterator[tuple[int, float]]:
        """Return (floor, force) for each floor of an entry. The force varies linearly with height.

        `entry[key]` holds the forces on the first and on the last of these floors.
        """
        floors = self.chosen(entry, "floors", path)
        if len(floors) == 1 and entry[key][0] != entry[key][1]:
            self._faults.add((*path, key), "This entry covers one floor, so it takes one force, not two.")
        levels = [self.y[floor] for floor in floors]
        forces = np.interp(levels, [levels[0], levels[-1]], entry[key]).tolist() if levels else []
        return zip(floors, forces, strict=True)

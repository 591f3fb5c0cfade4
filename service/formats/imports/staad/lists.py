"""Lists of joints, members and plates, such as `1 3 TO 9 BY 2 _ROOF`."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

import numpy as np

from service.formats.imports.building.model import ALIGNED, Part, SpaceMember, SpacePanel
from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large
from service.formats.imports.staad.statements import Statement

P = TypeVar("P", bound=Part)
_RANGES = {"XR": 0, "YR": 1, "ZR": 2}


class ListBudget:
    """A count of the entries that a file's lists expand to, which refuses the file at a limit."""

    def __init__(self) -> None:
        self._spent = 0

    def spend(self, count: int, line: Statement) -> None:
        self._spent += count
        if self._spent > (limit := 2 * limits.MODEL_LOADS):
            raise line.fault(f"Lists pass the limit of {limit:,} entries.", too_large)


class Numbered(Generic[P]):
    """Joints, members or plates by their numbers. `groups` has them by the names of their groups."""

    def __init__(self, what: str, parts: dict[int, P], budget: ListBudget, tolerance: float) -> None:
        self.what, self.parts, self.budget, self._tolerance = what, parts, budget, tolerance
        self.groups: dict[str, list[P]] = {}
        self._numbers = sorted(parts)
        self._bounds: np.ndarray | None = None

    def one(self, line: Statement) -> P:
        if (number := line.integer()) not in self.parts:
            raise line.fault(f"The file defines no {self.what} {number}.")
        return self.parts[number]

    def listed(self, line: Statement) -> list[P]:
        """Read a list and return its parts. A range may include numbers that are not defined."""
        found: list[P] = []
        start = line.place
        while (more := self._entry(line, line.place == start)) is not None:
            found += more
        if line.place == start:
            raise line.fault(f"“{line.word()[:40]}” stands where a list of {self.what}s should.")
        return list(dict.fromkeys(found))

    def within(self, ranges: dict[int, tuple[float, float]], line: Statement) -> list[P]:
        """Return the parts that lie wholly within these ranges of X, Y and Z."""
        lows, highs = self._boxes(line)
        inside = np.ones(len(lows), dtype=bool)
        for axis, ends in ranges.items():
            inside &= lows[:, axis] >= min(ends) - self._tolerance
            inside &= highs[:, axis] <= max(ends) + self._tolerance
        return self._at(np.flatnonzero(inside), line)

    def _entry(self, line: Statement, is_first: bool) -> list[P] | None:
        if line.at_integer:
            return (
                self._run(line) if line.words[line.place + 1 : line.place + 2] == ["TO"] else [self.one(line)]
            )
        if line.next.startswith("_"):
            if (name := line.word()) not in self.groups:
                raise line.fault(f"The file defines no group of {self.what}s {name[:40]}.")
            self.budget.spend(len(self.groups[name]), line)
            return self.groups[name]
        if not is_first:
            return None
        if line.accept("ALL"):
            return self._at(range(len(self._numbers)), line)
        if line.next in ("X", "Y", "Z"):  # the members that are parallel to this axis
            lows, highs = self._boxes(line)
            sizes = highs - lows
            along = sizes[:, "XYZ".index(line.word())]
            return self._at(np.flatnonzero(sizes.sum(axis=1) - along < ALIGNED * along), line)
        return self.within(ranges, line) if (ranges := read_ranges(line)) else None

    def _run(self, line: Statement) -> list[P]:
        first, _, last = line.integer(), line.word(), line.integer()
        step = line.integer() if line.accept("BY") else 1
        found = self._at(range(bisect_left(self._numbers, first), bisect_right(self._numbers, last)), line)
        if not found:
            raise line.fault(f"The file defines no {self.what} from {first} to {last}.")
        return found if step == 1 else [part for part in found if (int(part.name) - first) % step == 0]

    def _at(self, places: range | np.ndarray, line: Statement) -> list[P]:
        self.budget.spend(len(places), line)
        return [self.parts[self._numbers[place]] for place in places]

    def _boxes(self, line: Statement) -> np.ndarray:
        self.budget.spend(len(self._numbers) // 100, line)
        if self._bounds is None:
            points = [np.array(_points(self.parts[number])) for number in self._numbers]
            boxes = [(own.min(axis=0), own.max(axis=0)) for own in points]
            self._bounds = np.reshape(boxes, (-1, 2, 3)).swapaxes(0, 1)
        return self._bounds


def read_ranges(line: Statement) -> dict[int, tuple[float, float]]:
    """Read ranges such as `YRANGE 3 6 XRANGE 0 12`, and return their ends by axis."""
    ranges = {}
    while stem := line.accept(*_RANGES):
        ranges[_RANGES[stem]] = line.number(length=1), line.number(length=1)
    return ranges


def _points(part: Any) -> Iterable[object]:
    if isinstance(part, SpaceMember):
        return [part.start.position, part.end.position]
    return part.corners if isinstance(part, SpacePanel) else [part.position]

"""The reading of a STAAD file's joints, members, plates and groups, and of the lists that name them.

A list is text such as `1 3 TO 9 BY 2 _ROOF`. A "part" is a joint, a member or a plate.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import (
    ALIGNED,
    XYZ,
    Part,
    SpaceJoint,
    SpaceMaterial,
    SpaceMember,
    SpacePanel,
    SpaceSection,
    Vector,
    axes_toward,
)
from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large, unsupported
from service.formats.imports.staad.commands import Command, StaadCommands
from service.formats.imports.staad.statements import Statement
from solver.numerics.arrays import Floats

Row = tuple[Any, ...]  # a number, and then a joint's coordinates or a member's joints
_UNASSIGNED = SpaceSection("", "", SpaceMaterial())
P = TypeVar("P", bound=Part)
_RANGES = {"XR": 0, "YR": 1, "ZR": 2}


class StaadGeometry:
    """The file's joints, members and plates.

    `elements` has both members and plates, which are numbered as one series.
    """

    def __init__(self, commands: StaadCommands, model: BuildingModel) -> None:
        self.budget = ListBudget()
        self._is_plane = commands.structure_type in ("PLA", "TRU")
        self._joints: dict[int, SpaceJoint] = {}
        self._members: dict[int, SpaceMember] = {}
        self._plates: dict[int, SpacePanel] = {}
        self._highest_joint = 0
        for command in commands.take("joints"):
            is_cylindrical = any(word.startswith("CYL") for word in command.head.words)
            if is_cylindrical or any(line.words[0].startswith("JTO") for line in command.lines):
                raise command.head.fault("Cylindrical coordinates and JTORIGIN are not read.", unsupported)
            self._generate(command, self._joint_rows, self._repeat_joints, self._add_joint)
        self.joints = Numbered("joint", self._joints, self.budget, model.tolerance)
        for command in commands.take("members"):
            self._generate(command, self._member_rows, self._repeat_members, self._add_member)
        for line in commands.lines("plates"):
            self._add_plate(line)
        self.members = Numbered("member", self._members, self.budget, model.tolerance)
        self.plates = Numbered("plate", self._plates, self.budget, model.tolerance)
        self.elements = Numbered("member", self._members | self._plates, self.budget, model.tolerance)
        for command in commands.take("groups"):
            self._read_groups(command)
        model.joints, model.members = list(self._joints.values()), list(self._members.values())
        model.panels = list(self._plates.values())

    def _generate(
        self,
        command: Command,
        read: Callable[[Statement], list[Row]],
        repeat: Callable[[Statement, list[Row], int], list[Row]],
        add: Callable[[Statement, Row], None],
    ) -> None:
        """Add the rows of a command, with the copies that its REPEAT lines make.

        A row is the number of a joint or a member, and then its coordinates or its joints. `read` returns the
        rows of an ordinary line, `repeat` returns the copies for a REPEAT line, and `add` adds one row.

        REPEAT copies the line above it, and REPEAT ALL everything since the last REPEAT ALL. For joints, a
        REPEAT ALL straight after another copies both the rows that the first one copied and those that it
        made.
        """
        last: list[Row] = []
        since: list[Row] = []
        block: list[Row] = []
        for line in command.lines:
            if not line.accept("REP"):
                rows = last = read(line)
                since += rows
            else:
                is_all, times = line.accept("ALL"), line.integer(0)
                copied, last = (since or block) if is_all else last, []
                if times and not copied:
                    raise line.fault("It is not clear what is to be repeated.")
                self._make_room(times * len(copied), line)
                rows = repeat(line, copied, times) if times else []
                line.place = line.place if times else len(line.words)
                if is_all:
                    since, block = [], copied + rows if times and command.name == "joints" else []
                else:
                    since += rows
            line.finish()
            for row in rows:
                add(line, row)

    def _make_room(self, count: int, line: Statement) -> None:
        if len(self._joints) + len(self._members) + len(self._plates) + count > limits.MODEL_PARTS:
            limit = f"{limits.MODEL_PARTS:,} joints, members and plates"
            raise line.fault(f"The file passes the limit of {limit}.", too_large)

    def _joint_rows(self, line: Statement) -> list[Row]:
        first, start = line.integer(), line.lengths(2)
        start.append(line.optional(length=1) if self._is_plane else line.number(length=1))
        if not line.next:
            self._make_room(1, line)
            return [(first, *start)]
        last, end = line.integer(first + 1), line.lengths(3)
        numbers = range(first, last + 1, line.integer() if line.next else 1)
        if numbers[-1] != last:
            raise line.fault(f"Steps of {numbers.step} do not lead from joint {first} to {last}.")
        self._make_room(len(numbers), line)
        points = np.linspace(start, end, len(numbers)).tolist()
        return [(number, *point) for number, point in zip(numbers, points, strict=True)]

    def _repeat_joints(self, line: Statement, rows: list[Row], times: int) -> list[Row]:
        """Return `times` copies of the joints in `rows`, numbered on from the highest joint so far.

        The line gives the shift in X, Y and Z from each copy to the next: one for all, or one for each copy.
        """
        steps = [line.lengths(3)]
        if line.next:
            steps += [line.lengths(3) for _ in range(times - 1)]
        shifts = np.cumsum(np.broadcast_to(steps, (times, 3)), axis=0)
        points = (shifts[:, None] + np.array(rows)[:, 1:]).reshape(-1, 3).tolist()
        return [(number, *point) for number, point in enumerate(points, self._highest_joint + 1)]

    def _add_joint(self, line: Statement, row: Row) -> None:
        if row[0] in self._joints:
            raise line.fault(f"Joint {row[0]} is also defined on {self._joints[row[0]].source}.")
        self._joints[row[0]] = SpaceJoint(str(row[0]), row[1:], line.source)
        self._highest_joint = max(self._highest_joint, row[0])

    def _member_rows(self, line: Statement) -> list[Row]:
        first, start, end = line.integer(), line.integer(), line.integer()
        last = line.integer(first) if line.next else first
        numbers = range(first, last + 1, line.integer() if line.next else 1)
        shift = line.integer(-limits.MODEL_PARTS) if line.next else 1
        self._make_room(len(numbers), line)
        return [(number, start + n * shift, end + n * shift) for n, number in enumerate(numbers)]

    def _repeat_members(self, line: Statement, rows: list[Row], times: int) -> list[Row]:
        step, shift = line.integer(), line.integer(-limits.MODEL_PARTS)
        return [
            (number + n * step, start + n * shift, end + n * shift)
            for n in range(1, times + 1)
            for number, start, end in rows
        ]

    def _add_member(self, line: Statement, row: Row) -> None:
        number, (start, end) = row[0], self._joints_of(line, row[0], row[1:])
        if not math.dist(start.position, end.position):
            raise line.fault(f"Member {number} has no length.")
        self._members[number] = SpaceMember(str(number), start, end, _UNASSIGNED, XYZ, line.source)

    def _add_plate(self, line: Statement) -> None:
        number, corners = line.integer(), [line.integer() for _ in range(3)]
        corners += [last] if line.at_integer and (last := line.integer(0)) else []
        self._make_room(1, line)
        joints = self._joints_of(line, number, corners)
        points = np.array([joint.position for joint in joints])
        self._plates[number] = SpacePanel(str(number), points, line.source, joints)

    def _joints_of(self, line: Statement, number: int, joints: Sequence[int]) -> list[SpaceJoint]:
        if other := self._members.get(number) or self._plates.get(number):
            raise line.fault(f"The number {number} is also used on {other.source}.")
        if missing := [joint for joint in joints if joint not in self._joints]:
            raise line.fault(f"The file defines no joint {missing[0]}.")
        return [self._joints[joint] for joint in joints]

    def _read_groups(self, command: Command) -> None:
        """Read the group definitions. Those under JOINT hold joints, and others hold members and plates."""
        kind = "GEO"
        for line in command.lines:
            kind = line.accept("JOI", "MEM", "FLO", "ELE", "GEO", "SOL") or kind
            if not line.next or kind == "SOL":
                continue
            name, known = line.word(), self.joints if kind == "JOI" else self.elements
            parts = known.groups[name] = known.listed(line) if line.next else []  # type: ignore[assignment]
            line.finish()
            if kind != "JOI":
                self.members.groups[name] = [part for part in parts if isinstance(part, SpaceMember)]
                self.plates.groups[name] = [part for part in parts if isinstance(part, SpacePanel)]


def staad_axes(start: Vector, end: Vector, beta: float = 0.0) -> Floats:
    """Return STAAD's local axes of a member, turned about it by `beta` degrees.

    Before that turn, local y points upward or, in a vertical member, local z points along Z.
    """
    x, y, z = np.subtract(end, start)
    is_vertical = math.hypot(x, z) < ALIGNED * abs(y)
    return axes_toward(start, end, np.array([-np.sign(y), 0, 0] if is_vertical else [0, 1, 0], float), beta)


class ListBudget:
    """A count of the entries that a file's lists expand to. A file that exceeds the limit is refused."""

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
        """Read a list from the line and return its parts. Undefined numbers within `a TO b` are skipped."""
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
        """Read one entry of a list and return its parts, or return None if the list has ended."""
        if line.at_integer:
            is_run = line.words[line.place + 1 : line.place + 2] == ["TO"]
            return self._run(line) if is_run else [self.one(line)]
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

"""Joints, members, plates and their groups, with the rows that STAAD generates."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import (
    ALIGNED,
    XYZ,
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
from service.formats.imports.staad.lists import ListBudget, Numbered
from service.formats.imports.staad.statements import Statement
from solver.numerics.arrays import Floats

Row = tuple[Any, ...]  # a number, and then a joint's coordinates or a member's joints
_UNASSIGNED = SpaceSection("", "", SpaceMaterial())


class StaadGeometry:
    """The file's joints, members and plates. `elements` has both members and plates, which share numbers."""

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
        start.append(line.optional(0.0, length=1) if self._is_plane else line.number(length=1))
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
        """Return copies of joints, numbered on from the highest. The line has one step, or one per copy."""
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
        """Read the group definitions. A group without a kind may hold both members and plates."""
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

"""Finds the members that each member load, or each limit on deflection, applies to."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.document import limits
from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index, warn_of_similar_names
from solver.document.table import Entry, Path, Table
from solver.numerics.arrays import Flags, Ints
from solver.numerics.matrices import ranges

_NOT_BOTH = "Give `member` or `group`, not both."


class Targets(NamedTuple):
    """The members that loads act on. Each *entry* pairs a load's row in its table with one of its members."""

    row: Ints
    member: Ints

    def first_flagged(self, flags: Flags) -> list[tuple[int, int]]:
        """Return (row, position of its first flagged entry) for each load with an entry flagged True."""
        if not np.count_nonzero(flags):
            return []
        entries = np.flatnonzero(flags)
        rows, first = np.unique(self.row[entries], return_index=True)
        return list(zip(rows.tolist(), entries[first].tolist(), strict=True))[: limits.FAULTS + 1]


class TargetFinder:
    """Expands loads on groups into one entry for each member, and checks the total against `limits.LOADS`."""

    def __init__(self, members: Table, index: Index, load_count: int, faults: Faults) -> None:
        self._members, self._index, self._faults = members, index, faults
        self._load_count = load_count
        self._loaded_groups: set[str] = set()

    def warn_of_missed_members(self) -> None:
        """Warn of groups that have no load, but are spelt almost like one that has."""
        if self._loaded_groups:
            consequence = "Members of group {} do not get the loads on group {}, which is spelt otherwise."
            names = dict.fromkeys(self._members.names("group"))
            warn_of_similar_names("group", names, self._loaded_groups, consequence, self._faults)

    @cached_property
    def _groups(self) -> tuple[Index, Ints, Ints]:
        """An `Index` of the group names, the members sorted by group, and where each group starts there."""
        labels = self._members.names("group")
        names = [name for name in dict.fromkeys(labels) if name]
        number = {name: position for position, name in enumerate(names)} | {"": len(names)}
        group = np.fromiter(map(number.__getitem__, labels), np.intp, len(labels))
        order = np.argsort(group, kind="stable")
        begins = np.searchsorted(group[order], np.arange(len(names) + 1))
        complete = not self._faults.in_model("members")
        return Index("group of members called", names, self._faults, complete), order, begins

    def named_by(self, entry: Entry, path: Path) -> Ints | None:
        """Return the members that one object names by `member` or `group`, or None if it has neither key."""
        if "group" in entry:
            if "member" in entry:
                self._faults.add((*path, "group"), _NOT_BOTH)
            groups, order, begins = self._groups
            group = groups.find(entry["group"], (*path, "group"))
            return order[:0] if group == UNKNOWN else order[begins[group] : begins[group + 1]]
        return np.array([self._index.find(entry["member"], (*path, "member"))]) if "member" in entry else None

    def find(self, table: Table, all_by_default: bool = False) -> Targets:
        """Return the members of each load. With `all_by_default`, a load that names none acts on all."""
        member = self._index.find_column(table, "member")
        if "group" not in table and member.min(initial=0) != UNKNOWN:
            return Targets(table.rows, member)

        named, grouped = table.given("member"), table.given("group")
        self._faults.add_rows(table, named & grouped, "group", _NOT_BOTH)
        neither = ~named & ~grouped
        if not all_by_default:
            untargeted = self._faults.without_faults(table, neither)
            self._faults.add_rows(table, untargeted, "member", "The load needs `member` or `group`.")

        # Each load takes the slice [start, start + count) of one list, which holds all members in their
        # own order and then all members sorted by group.
        groups, order, begins = self._groups
        group = groups.find_column(table, "group")
        member_count = self._members.size
        self._loaded_groups |= set(table.names("group")) - {""}
        start = np.maximum(member, 0)
        count = (member != UNKNOWN).astype(np.intp)
        count[neither] = member_count if all_by_default else 0
        known = group != UNKNOWN
        start[known] = member_count + begins[group[known]]
        count[known] = np.diff(begins)[group[known]]

        self._load_count += int(count.sum()) - table.size
        what = "loads, counting one for each loaded member,"
        self._faults.check_limit(("model", "loads"), self._load_count, what, limits.LOADS)
        row = np.repeat(table.rows, count)
        in_list = ranges(start, count)
        return Targets(row, np.concatenate([self._members.rows, order])[in_list])

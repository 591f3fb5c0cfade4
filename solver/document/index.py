"""Turns the names by which the document refers to things into positions, and warns of look-alike names.

A *position* is an index into a list. A *path* is the keys and indices that lead to a value in the document.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from solver.document.faults import Faults
from solver.document.table import Entry, Path, Table, packed
from solver.document.wording import as_seen, folded, hint, shown, unseen_difference
from solver.numerics.arrays import Floats, Ints

UNKNOWN = -1  # the position of a name that refers to nothing

_MAX_WARNINGS = 20


class Index:
    """The position of each node, member, section, group or case, by its name.

    `noun` names the kind of thing in messages. Pass `complete=False` if some names could not be read. A name
    that is not found may then be one of those, so it is not reported as a second fault.
    """

    def __init__(self, noun: str, names: Sequence[Any], faults: Faults, complete: bool = True) -> None:
        self.noun, self.size = noun, len(names)
        self._faults, self._complete = faults, complete
        self._not_found: dict[Any, str] = {}
        self._as_written = dict(zip(names, range(len(names)), strict=True))

    @classmethod
    def of_ids(cls, noun: str, table: Table, faults: Faults) -> "Index":
        """Index a table's `id` column, and add a fault for each id that is used twice."""
        complete = table.all_have("id") if table.size else not faults.within("model")
        index = cls(noun, table.cells("id"), faults, complete)
        if len(index._as_written) < table.size:
            first: dict[str, int] = {}
            for row, name in enumerate(table.names("id")):
                if name and first.setdefault(name, row) != row:
                    detail = f"Duplicate id: another {noun} is already called {shown(name)}."
                    faults.add(table.path(row, "id"), detail)
            index._as_written = first
        return index

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {str(name): row for name, row in self._as_written.items() if name is not None}

    @cached_property
    def _by_folded(self) -> dict[str, str]:
        return {folded(name): name for name in self._by_text}

    def find(self, name: Any, path: Path) -> int:
        """Return the position of one name. An unknown name gives `UNKNOWN`, and a fault at `path`."""
        position = self._by_text.get(str(name), UNKNOWN)
        if position == UNKNOWN and self._complete:
            if name not in self._not_found:
                twin = self._by_folded.get(folded(str(name)))
                advice = hint(str(name), [twin]) if twin else hint(name, self._by_text)
                self._not_found[name] = f"There is no {self.noun} {shown(str(name))}.{advice}"
            self._faults.add_unreadable(path, self._not_found[name])
        return position

    def positions(self, names: Sequence[Any]) -> Ints:
        """Return the position of each name, by a quick look-up that raises `KeyError` for an unknown one.

        Unlike `find`, this takes the number 7 and the text "7" as different names.
        """
        if len(names) < 2:
            return np.array([self._as_written[name] for name in names], dtype=np.intp)
        return packed(itemgetter(*names)(self._as_written), "q")

    def find_all(self, names: Sequence[Any], path: Path) -> Ints:
        """Return the position of each name in the list at `path`, as `find` does for one name."""
        try:
            return self.positions(names)
        except KeyError:
            return np.array(
                [self.find(name, (*path, place)) for place, name in enumerate(names)], dtype=np.intp
            )

    def find_column(self, table: Table, key: str) -> Ints:
        """Return the position of what each row names under `key`, or `UNKNOWN` if that does not exist."""
        if key not in table:
            return np.full(table.size, UNKNOWN)
        rows, names = table.columns[key]
        try:
            found = self.positions(names)
        except KeyError:
            found = np.array([self._by_text.get(str(name), UNKNOWN) for name in names])
            for position in np.flatnonzero(found == UNKNOWN).tolist():
                self.find(names[position], table.path(int(rows[position]), key))
        if len(rows) == table.size:
            return found
        positions = np.full(table.size, UNKNOWN)
        positions[rows] = found
        return positions

    def to_array(self, numbers: Mapping[str, float], path: Path) -> Floats:
        """Turn `{name: number}` into an array by position, with 0 for the names that are left out."""
        array = np.zeros(self.size)
        for name, number in numbers.items():
            if (position := self.find(name, (*path, name))) != UNKNOWN:
                array[position] = number
        return array

    def array_under(self, entry: Entry, key: str, path: Path) -> Floats | None:
        """Return `to_array` of `entry[key]`, or None if `key` is absent. `path` leads to `entry`."""
        return self.to_array(entry[key], (*path, key)) if key in entry else None


def warn_of_similar_names(
    noun: str, names: Collection[str], used: set[str], consequence: str, faults: Faults
) -> None:
    """Warn of each name that is not in `used` but is spelt like one that is, and of any two that look alike.

    Groups and cases are not declared, so a misspelling silently makes a new one. Two names that differ only
    in letter case, such as G and g, may be meant, so they get a warning only if just one of them is used.
    `consequence` is the message, with one {} for the unused name and one for the used name.
    """
    if len(names) < 2:
        return
    meant = {folded(name): name for name in sorted(used)} if len(used) < len(names) else {}
    seen: dict[str, str] = {}
    details = []
    for name in sorted(names, key=lambda name: name not in used):
        twin = seen.setdefault(as_seen(name), name)
        if name not in used and (other := meant.get(folded(name))):
            details.append(consequence.format(f'"{name}"', f'"{other}"') + unseen_difference(name, other))
        elif twin != name:
            details.append(f'"{twin}" and "{name}" are two {noun}s.{unseen_difference(twin, name)}')
    for detail in details[:_MAX_WARNINGS]:
        faults.warn("similar_names", detail)

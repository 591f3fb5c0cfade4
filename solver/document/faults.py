"""Collects the faults of a job document, so that a single `InvalidJob` error can list them all.

To *refuse* a document is to raise that error. A *stored* document is one that an earlier run accepted and
that is read again with its result. It is exempt from validation rules, and gets no warnings.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from solver.document import limits
from solver.document.containers import WHOLE_OBJECT
from solver.document.rules import reading_stored
from solver.document.table import Path, Table
from solver.document.wording import printable
from solver.errors import InvalidJob
from solver.numerics.arrays import Flags

# Faults are listed in the order in which a document is usually written: its settings, then its lists.
_SETTINGS = ("name", "model", "units", "materials", "sections", "building", "beam")
_READING_ORDER = (*_SETTINGS, "nodes", "members", "panels", "diaphragms", "loads")

Detail = str | Callable[[int], str]  # the message for a faulty row, or a function that words it for a row


def pointer(path: Path) -> str:
    """Return the JSON Pointer (RFC 6901) of a path."""
    parts = (str(part) if isinstance(part, int) else printable(part) for part in path)
    return "".join("/" + part.replace("~", "~0").replace("/", "~1") for part in parts)


class Faults:
    """The faults and warnings of one document.

    Each path keeps only its first fault, and a new fault inside a faulty value is dropped, because it would
    only follow from the first. Callers always begin a path into the model with "model". The error shows
    `model_key` there instead, which is "model_3d" in a 3D job.
    """

    def __init__(self, model_key: str = "model") -> None:
        self.model_key = model_key
        self._details: dict[Path, str] = {}
        self.warnings: list[dict[str, str]] = []
        # This maps the path of a row generated from `building` or `beam` to the path that the user wrote.
        self.origin: Callable[[Path], Path] = lambda path: path

    def add(self, path: Path, detail: str) -> None:
        """Record that a validation rule is broken at `path`. This does nothing for a stored document."""
        if not reading_stored():
            self.add_unreadable(path, detail)

    def add_unreadable(self, path: Path, detail: str) -> None:
        """Record a value that cannot be converted at all. This is a fault even in a stored document."""
        path = self.origin(path)
        if any(path[:length] in self._details for length in range(len(path) + 1)):
            return
        if len(self._details) == limits.FAULTS:
            self._details[()] = f"There are more faults; only the first {limits.FAULTS} are listed."
            self._refuse()
        self._details[path] = detail

    def add_messages(self, messages: Any) -> None:
        """Record a fault for each message of a marshmallow `ValidationError`."""
        for place, detail in _flattened(messages, ()):
            self.add_unreadable(("model", *place[1:]) if place[:1] == (self.model_key,) else place, detail)

    def add_rows(self, table: Table, faulty: Flags, key: str, detail: Detail) -> None:
        """Add a fault at `key` in each flagged row. If `key` is "", the fault is at the row itself."""
        if np.count_nonzero(faulty):
            for row in np.flatnonzero(faulty)[: limits.FAULTS + 1].tolist():
                self.add(table.path(row, key), detail if isinstance(detail, str) else detail(row))

    def add_members(self, members: Table, faulty: Flags, key: str, detail: Detail) -> None:
        """Add a fault to each flagged member: at `key` if the member states it, or else at `section`."""
        own = members.given(key)
        self.add_rows(members, faulty & own, key, detail)
        self.add_rows(members, faulty & ~own, "section", detail)

    def warn(self, code: str, detail: str) -> None:
        if not reading_stored():
            self.warnings.append({"code": code, "detail": detail})

    def within(self, *path: str | int) -> bool:
        """Return whether there is a fault at `path`, inside the value there, or at one of its parents."""
        if not self._details:
            return False
        path = self.origin(path)
        return any(place[: len(path)] == path[: len(place)] for place in self._details)

    def in_model(self, *keys: str) -> bool:
        """Return whether any of these keys of the model is faulty, so that it cannot be relied on."""
        return bool(self._details) and any(self.within("model", key) for key in keys)

    def without_faults(self, table: Table, flagged: Flags) -> Flags:
        """Return `flagged` with the rows that already have a fault unflagged.

        This keeps a misspelt key from being reported a second time, as a missing one.
        """
        if not self._details:
            return flagged
        kept = np.zeros_like(flagged)
        # At most FAULTS rows are faulty already, so this leaves enough to fill the list of faults.
        rows = np.flatnonzero(flagged)[: 2 * limits.FAULTS + 1].tolist()
        kept[rows] = [not self.within(*table.path(row)) for row in rows]
        return kept

    def check_limit(self, path: Path, count: int, what: str, limit: int) -> None:
        """Refuse at once if `count` is over the limit, before the expensive work that would follow."""
        if count > limit:
            self.refuse_now(path, limits.passed(count, what, limit))

    def refuse_now(self, path: Path, detail: str) -> None:
        """Add a fault and refuse the document at once, where reading cannot go on. A stored one is exempt."""
        if not reading_stored():
            self.add(path, detail)
            self._refuse()

    def refuse_if_any(self) -> None:
        if self._details:
            self._refuse()

    def _refuse(self) -> NoReturn:
        ordered = sorted(self._details, key=lambda path: (not path, [_rank(part) for part in path]))
        raise InvalidJob([self._fault(path) for path in ordered])

    def _fault(self, path: Path) -> dict[str, str]:
        detail = re.sub(r"\bmodel(?=\.(units|materials))", self.model_key, self._details[path])
        place = (self.model_key, *path[1:]) if path[:1] == ("model",) else path
        return {"pointer": pointer(place), "detail": detail}


def _rank(part: str | int) -> int:
    """Return the sort key of one part of a path: a row's number, or a key's place in `_READING_ORDER`."""
    if isinstance(part, int):
        return part
    return _READING_ORDER.index(part) if part in _READING_ORDER else len(_READING_ORDER)


def _flattened(messages: Any, path: Path) -> Iterator[tuple[Path, str]]:
    """Yield each place in marshmallow's nested messages, with its first message."""
    if isinstance(messages, dict):
        for key, inner in messages.items():
            yield from _flattened(inner, path if key is WHOLE_OBJECT else (*path, key))
    else:
        yield path, messages[0]

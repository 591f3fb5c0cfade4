"""The records of an ETABS or SAP2000 file: lines or rows of words, most of which are keys with values."""

import re
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import NamedTuple, TypeVar

from service.formats.imports.building.contents import Kind, Unmodelled
from service.formats.imports.building.loads import LoadCase
from service.formats.imports.building.model import Part
from service.formats.imports.common.errors import ImportRefused, damaged

T = TypeVar("T")
_NUMBER = re.compile(r"[-+]?(?=[.,/]?[0-9])[0-9]*+([.,/]?)[0-9]*+(?:[eE][-+]?[0-9]{1,3})?")
_LARGEST = 1e15


class Record(NamedTuple):
    """One line of a text file, or one row of a workbook, split into words.

    All records of a text file share the dictionary `marks`, so that they agree on the decimal mark. Once that
    mark is known, `marks` maps it to the line that first used it, or to 0 if the option `decimal` gave it.
    """

    file: str
    line: int
    words: list[str]
    marks: dict[str, int]
    sheet: str | None = None  # its title, for a row of a workbook

    @property
    def source(self) -> str:
        return f"line {self.line}" if self.sheet is None else f"sheet {self.sheet}, row {self.line}"

    def fault(self, detail: str) -> ImportRefused:
        return damaged(f"{self.file}, {self.source}: {detail}")

    def word(self, place: int) -> str:
        if place >= len(self.words):
            raise self.fault("The line stops short.")
        return self.words[place]

    def number(self, word: str) -> float:
        if not (match := _NUMBER.fullmatch(word)):
            raise self.fault(f"“{word[:40]}” is not a number.")
        if match[1] and not self.marks:
            self.marks[match[1]] = self.line
        if match[1] and match[1] not in self.marks:
            ((mark, line),) = self.marks.items()
            where = f"line {line}" if line else "the option `decimal`"
            raise self.fault(f"“{word[:40]}” has another decimal mark than the “{mark}” of {where}.")
        if not abs(value := float(word.replace(match[1] or ".", "."))) < _LARGEST:
            raise self.fault(f"The number {word[:40]} is too large.")
        return value

    def choice(self, word: str, known: Mapping[str, T]) -> T:
        if word.upper() not in known:
            raise self.fault(f"“{word[:40]}” is none of {', '.join(known)}.")
        return known[word.upper()]

    def find(self, what: str, name: str, defined: Mapping[str, T]) -> T:
        """Return the entry of `defined` for this name, or raise an error if there is none.

        `defined` is keyed by lower-case name. `what` is the error's noun for such an entry, such as
        "material".
        """
        if name.casefold() not in defined:
            raise self.fault(f"The file defines no {what} “{name[:80]}”.")
        return defined[name.casefold()]

    def keys(self, skipped: int, is_lenient: bool = False) -> "Keys":
        """Return the words after the first `skipped` as pairs of a key and a value."""
        return Keys(self, is_lenient).add(self, skipped)


class Keys:
    """The keys and values of one object in the file, which may be spread over several lines.

    It remembers which keys have been read, so that `unread` can report the others. A line with an odd number
    of words raises an error when a key is looked up, unless `is_lenient`.
    """

    def __init__(self, first: Record, is_lenient: bool = False) -> None:
        self.first, self._is_lenient = first, is_lenient
        self.source, self.fault = first.source, first.fault
        # A line whose words do not pair up. It is a fault only once the thing is used.
        self._odd: Record | None = None
        self._values: dict[str, tuple[str, Record]] = {}
        self._asked: set[str] = set()
        self.words: list[str] = []  # all its keys and values: things with the same words are read alike

    @property
    def name(self) -> str:
        """The name of an ETABS object, which is the first word of its record."""
        return self.first.word(0)

    def add(self, record: Record, skipped: int) -> "Keys":
        words = record.words[skipped:]
        if len(words) % 2:
            self._odd = self._odd if self._is_lenient else record
            words.append("")
        self.words += words
        self._values.update(zip(map(str.upper, words[::2]), zip(words[1::2], repeat(record)), strict=True))
        return self

    def as_dict(self) -> dict[str, str]:
        return {key: value for key, (value, _) in self._values.items()}

    def __contains__(self, key: str) -> bool:
        if self._odd:
            raise self._odd.fault("A key has no value, or a value no key.")
        return key in self._values

    def record(self, key: str) -> Record:
        return self._values[key][1] if key in self._values else self.first

    def text(self, key: str, default: str | None = None) -> str:
        self._asked.add(key)
        if key in self:
            return self._values[key][0]
        if default is None:
            raise self.first.fault(f"{key} is missing.")
        return default

    def upper(self, key: str, default: str | None = None) -> str:
        return self.text(key, default).upper()

    def is_set(self, key: str) -> bool:
        """Return whether the key is given, with another value than "None"."""
        return self.upper(key, "NONE") != "NONE"

    def choice(self, key: str, known: Mapping[str, T], default: str | None = None) -> T:
        return self.record(key).choice(self.text(key, default), known)

    def number(self, key: str, default: float | None = None, least: float = -_LARGEST) -> float:
        if key not in self and default is not None:
            return default
        if (value := self.record(key).number(self.text(key))) < least:
            raise self.record(key).fault(f"{key} must not be less than {least:g}.")
        return value

    def numbers(self, keys: str, default: float | None = 0.0, least: float = -_LARGEST) -> list[float]:
        return [self.number(key, default, least) for key in keys.split()]

    def says_yes(self, key: str, default: str = "NO") -> bool:
        return self.choice(key, {"YES": True, "NO": False}, default)

    def find(self, what: str, key: str, defined: Mapping[str, T]) -> T:
        return self.record(key).find(what, self.text(key), defined)

    def unread(
        self,
        name: str,
        parts: list[Part],
        harmless: str,
        kind: Kind | None = None,
        case: LoadCase | None = None,
    ) -> Iterator[Unmodelled]:
        """Yield an `Unmodelled` for each key that was never read and does not match the pattern `harmless`.

        An `Unmodelled` reports something in the file that the import cannot represent. `name` is the object's
        name in messages, and `parts` has the joints, members or panels that it affects. `kind` is the
        category to report, such as "loads", and `case` is the load case that is affected.
        """
        for key, (_, record) in self._values.items():
            if key not in self._asked and not re.fullmatch(harmless, key):
                where = f"{key[:40]} of {name} ({record.source})"
                if "LINK" in key:
                    yield Unmodelled(kind or "links", "Links", where, parts, case)
                else:
                    yield Unmodelled(kind or "commands", "Keys that are not read", where, parts, case)

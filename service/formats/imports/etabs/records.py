"""The lines of an ETABS text file. Each is a keyword, some names or numbers, and then keys with values."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple, TypeVar

from service.formats.imports.building.contents import Part, Unmodelled
from service.formats.imports.common import text
from service.formats.imports.common.errors import ImportRefused, damaged

T = TypeVar("T")
_WORD = re.compile(r'"((?:[^"]|"")*+)"|([^\s"]+)')
_NUMBER = re.compile(r"[-+]?(?=[.,/]?[0-9])[0-9]*+([.,/]?)[0-9]*+(?:[eE][-+]?[0-9]{1,3})?")
_LARGEST = 1e15
# Design, display and output; and definitions that act only through a line that is read.
_HARMLESS = re.compile(
    r"PROGRAM|TITLE[^2]*|\w*PREFERENCES?|RLLF|REBARDEFINITION|AUTOSECTION|AUTOSELECT\w*|CONCRETESECTION"
    r"|(TENDON|JOIST|BRB)SECTION|LINKPROP\w*|PANELZONE|SOILPROFILE|ISOLATEDCOLUMNFOOTING|\w*OVERWRITES?"
    r"|(PIER|SPANDREL)NAME|(STEEL|CONCRETE|COMPOSITE|JOIST|PIER|SPANDREL|WALL|SLAB|SPECIALSEISMIC)\w*DATA"
    r"|GROUP|SECTIONCUT|DIM(ENSION)?LINE|REF(ERENCE)?(PLANE|LINE|POINT)?S?|PROJECTINFO|\w*TABLESET\w*|NAMED\w*"
    r"|\w*HINGE\w*|NONPRISMATICSECTION|SUPPORTLINE|SLABPANEL|ALLOWMULTIPLEANALYSISMODELS|LATERALOPTIMIZATION"
    r"|GENDISPL|\w*MESH\w*|WINDEXPOSURE|AUTOCONSTRUCTIONCASE|\w*VIBRATION\w*|\w*ELEVATION|TOWER|\w*STRIP\w*"
    r"|CRACK\w*|SOLVER\w*|ANALYSISOPTIONS?|PERFORMANCECHECK|PUSHOVER\w*|STATICNL\w*|\w*GAUGE\w*|\w*REBAR\w*"
    r"|PUNCH\w*|\w*DETAILING\w*|COLOR\w*|DISPLAY\w*|VIEW\w*|(POINT|LINE|AREA)LABEL"
)
# Any other line is harmless too if it stands under such a heading.
_HARMLESS_PART = re.compile(
    r"DESIGN|ACCEPTANCE|TABLE|DEVELOPED|GENERALIZED|GAUGE|PERFORMANCE|STRIP|ANALYSIS MODEL|REFERENCE|PROJECT"
    r"|DIMENSION|SECTION CUT|GROUP|NAMED|HINGE|REBAR|DETAILING|VIEW|\bLOG\b"
)


class Record(NamedTuple):
    """One line, without its keyword. `marks` has the file's decimal mark, and the line that first had it."""

    file: str
    line: int
    words: list[str]
    marks: dict[str, int]

    @property
    def source(self) -> str:
        return f"line {self.line}"

    def fault(self, detail: str) -> ImportRefused:
        return damaged(f"{self.file}, line {self.line}: {detail}")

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
        """Return the thing of this name, or refuse the line. `defined` is keyed by lower-case name."""
        if name.casefold() not in defined:
            raise self.fault(f"The file defines no {what} “{name[:80]}”.")
        return defined[name.casefold()]

    def keys(self, skipped: int, is_lenient: bool = False) -> "Keys":
        return Keys(self, is_lenient).add(self, skipped)


class Keys:
    """The keys of one object, which may stand on several lines, with a record of which have been read."""

    def __init__(self, first: Record, is_lenient: bool = False) -> None:
        self.first, self._is_lenient = first, is_lenient
        # A line whose words do not pair up. It is a fault only once the thing is used.
        self._odd: Record | None = None
        self._values: dict[str, tuple[str, Record]] = {}
        self._asked: set[str] = set()
        self.words: list[str] = []  # all its keys and values: things with the same words are read alike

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

    def number(self, key: str, default: float | None = None, least: float = -_LARGEST) -> float:
        if key not in self and default is not None:
            return default
        if (value := self.record(key).number(self.text(key))) < least:
            raise self.record(key).fault(f"{key} must not be less than {least:g}.")
        return value

    def numbers(self, keys: str, default: float | None = 0.0, least: float = -_LARGEST) -> list[float]:
        return [self.number(key, default, least) for key in keys.split()]

    def says_yes(self, key: str, default: str = "NO") -> bool:
        return self.record(key).choice(self.text(key, default), {"YES": True, "NO": False})

    def find(self, what: str, key: str, defined: Mapping[str, T]) -> T:
        return self.record(key).find(what, self.text(key), defined)

    def unread(self, name: str, parts: list[Part], harmless: str = "") -> Iterator[Unmodelled]:
        """Yield the keys that nothing has read, except those that match the pattern `harmless`."""
        for key, (_, record) in self._values.items():
            if key not in self._asked and not re.fullmatch(harmless, key):
                where = f"{key[:40]} of {name} ({record.source})"
                if "LINK" in key:
                    yield Unmodelled("links", "Links", where, parts)
                else:
                    yield Unmodelled("commands", "Keys that are not read", where, parts)


class Records:
    """A file's lines by their keyword."""

    def __init__(self, file: str, content: str, decimal: str | None) -> None:
        self.file = file
        self._by_keyword: dict[str, list[Record]] = defaultdict(list)
        self._unread: dict[str, int] = {}
        marks = {decimal: 0} if decimal else {}
        in_log = has_ended = is_harmless = False
        number = 0
        for number, line in text.model_lines(file, content):
            keyword, *rest = line.upper()[:200].split(None, 1) or [""]
            if keyword.startswith(("STARTCOMMENT", "ENDCOMMENT")):
                in_log = keyword.startswith("START")
            elif keyword.startswith("$"):
                heading = line[:200].upper()
                is_harmless = bool(_HARMLESS_PART.search(heading))
                has_ended |= "END OF MODEL FILE" in heading
            elif keyword == "END" and not rest:
                has_ended = True
            elif in_log or not keyword or (has_ended and keyword == "ETABS"):  # an old log can follow the end
                continue
            elif keyword in self._by_keyword or not _HARMLESS.fullmatch(keyword):
                keyword, *words = _words(file, number, line)
                self._by_keyword[keyword := keyword.upper()].append(Record(file, number, words, marks))
                if not is_harmless and keyword not in self._unread:
                    self._unread[keyword] = number
        if not has_ended:
            raise damaged(f"{file} is cut short at line {number}: the closing END is missing.")

    def take(self, *keywords: str) -> list[Record]:
        for keyword in keywords:
            self._unread.pop(keyword, None)
        found = (record for keyword in keywords for record in self._by_keyword.get(keyword, ()))
        return sorted(found, key=attrgetter("line"))

    def things(self, keyword: str, names: int = 1, is_lenient: bool = False) -> dict[tuple[str, ...], Keys]:
        """Return the keys of a keyword's lines, merged by the lower-case names that the lines begin with."""
        merged: dict[tuple[str, ...], Keys] = {}
        for record in self.take(keyword):
            record.word(names - 1)
            if (key := tuple(map(str.casefold, record.words[:names]))) not in merged:
                merged[key] = Keys(record, is_lenient)
            merged[key].add(record, names)
        return merged

    def named(self, keyword: str, is_lenient: bool = False) -> dict[str, Keys]:
        return {name: keys for (name,), keys in self.things(keyword, 1, is_lenient).items()}

    def once_each(self, keyword: str) -> dict[str, Record]:
        """Return a keyword's lines by their lower-case names, and refuse a name with two definitions."""
        found: dict[str, Record] = {}
        for record in self.take(keyword):
            if (first := found.setdefault(record.word(0).casefold(), record)).words != record.words:
                raise record.fault(f"{keyword} “{record.word(0)[:80]}” is also defined on line {first.line}.")
        return found

    def unread(self) -> Iterator[Unmodelled]:
        for keyword, line in self._unread.items():
            yield Unmodelled("commands", "Commands that are not read", f"{keyword[:40]} (line {line})")


def _words(file: str, number: int, line: str) -> list[str]:
    """Split a line at its blanks. A name in quotation marks is one word, in which "" stands for one mark."""
    text.check_length(file, number, line)
    if line.count('"') % 2:
        raise damaged(f"{file}, line {number}: A quotation mark is not closed.")
    if '""' in line:
        return [plain or quoted.replace('""', '"') for quoted, plain in _WORD.findall(line)]
    parts = line.split('"')
    words = parts[0].split()
    for place in range(1, len(parts), 2):
        words.append(parts[place])
        words += parts[place + 1].split()
    return words

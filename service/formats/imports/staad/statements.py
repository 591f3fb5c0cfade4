"""The statements of a STAAD file. A `;` separates two on a line, and a final `-` continues a line."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from service.formats.imports.building.contents import Kind, Unmodelled
from service.formats.imports.building.model import Part
from service.formats.imports.common import limits, text, units
from service.formats.imports.common.errors import ImportRefused, damaged, too_large, unsupported

_NUMBER = re.compile(r"[-+]?(?=\.?[0-9])[0-9]*+\.?[0-9]*+(?:E[-+]?[0-9]{1,3})?")
_INTEGER = re.compile(r"-?[0-9]{1,9}")
_LARGEST = 1e21
_TITLED = re.compile(r"STAAD\s|LOA\S*+\s++(COM|R?[0-9]++\s)", re.IGNORECASE)
_ECHO = re.compile(r" {0,8}([0-9]{1,7})\. ")
_UNECHOED = 500  # the most lines in a row that an output file may leave out, as it does blank ones
_FULL_LINE = 70  # characters: a shorter title that ends in "-" was not wrapped there
# Free text, and what the program keeps for its own display, by the lines that open and close each.
_PASSED_OVER = (
    (re.compile(r"STA\S*+\s++JOB", re.IGNORECASE), re.compile(r"END\s++JOB", re.IGNORECASE)),
    (re.compile("<!"), re.compile("!>")),
)
_LENGTHS = {"IN": "in", "FT": "ft", "FE": "ft", "FO": "ft"}
_LENGTHS |= {"ME": "m", "CM": "cm", "MM": "mm", "DM": "dm", "KM": "km"}
_FORCES = {"KI": "kip", "PO": "lbf", "KG": "kgf", "MT": "tf", "NE": "N", "KN": "kN", "MN": "MN", "DN": "daN"}
_FIRST_UNITS = {"force": "kip", "length": "ft"}


@dataclass(slots=True)
class Statement:
    """A statement's words in capitals, which are read from left to right.

    `place` is the index of the next word to read. `force` and `length` are the factors that convert from the
    units of the last UNIT command above the statement to the model's units.
    """

    file: str
    line: int
    text: str
    words: list[str]
    decimal: str = "."
    force: float = 1.0
    length: float = 1.0
    place: int = 0

    @property
    def source(self) -> str:
        return f"line {self.line}"

    @property
    def next(self) -> str:
        """The word that comes next, or "" at the end of the statement."""
        return self.words[self.place] if self.place < len(self.words) else ""

    @property
    def at_number(self) -> bool:
        return bool(_NUMBER.fullmatch(self.next.replace(self.decimal, ".")))

    @property
    def at_integer(self) -> bool:
        return bool(_INTEGER.fullmatch(self.next))

    @property
    def rest(self) -> list[str]:
        """The words that have not been read yet."""
        return self.words[self.place :]

    def fault(self, detail: str, refusal: Callable[[str], ImportRefused] = damaged) -> ImportRefused:
        return refusal(f"{self.file}, line {self.line}: {detail}")

    def unmodelled(self, kind: Kind, what: str, parts: Sequence[Part] = (), case: Any = None) -> Unmodelled:
        """Return a record that says that this statement cannot be modelled, to be reported later.

        `kind` is the category, such as "loads", and `what` a phrase for the message. `parts` are the joints,
        members or plates concerned, and `case` is the load case, if any.
        """
        shown = " ".join(self.words[:30])
        shown = f"{shown[:50]}…" if len(shown) > 50 else shown
        return Unmodelled(kind, what, f"{shown} ({self.source})", parts, case)

    def word(self) -> str:
        if not (word := self.next):
            raise self.fault("The statement stops short.")
        self.place += 1
        return word

    def accept(self, *stems: str) -> str | None:
        """If the next word begins with one of `stems`, read it and return that stem. Otherwise return None.

        STAAD lets keywords be shortened, so they are known by their first letters.
        """
        found = next((stem for stem in stems if self.next.startswith(stem)), None)
        self.place += found is not None
        return found

    def expect(self, *stems: str) -> str:
        if (found := self.accept(*stems)) is None:
            raise self.fault(f"“{self.word()[:40]}” stands where one of {', '.join(stems)} should.")
        return found

    def number(self, force: int = 0, length: int = 0, least: float = -_LARGEST) -> float:
        """Read the next number and return it in the model's units. A number below `least` is an error.

        `force` and `length` are the powers in its unit: 1 and -2 for a pressure, for example.
        """
        is_number, word = self.at_number, self.word()
        if not is_number:
            advice = " STAAD's decimal mark is a point; for another, give the option `decimal`."
            raise self.fault(f"“{word[:40]}” is not a number.{advice if ',' in word else ''}")
        if not least <= (value := float(word.replace(self.decimal, "."))) < _LARGEST:
            raise self.fault(f"The number {word[:40]} is too {'large' if value > 0 else 'small'}.")
        return value * self.force**force * self.length**length

    def lengths(self, count: int) -> list[float]:
        return [self.number(length=1) for _ in range(count)]

    def optional(self, force: int = 0, length: int = 0) -> float:
        """Read the next number as `number` does, or return 0 at the end of the statement."""
        return self.number(force, length) if self.next else 0.0

    def integer(self, least: int = 1) -> int:
        is_integer, word = self.at_integer, self.word()
        if not is_integer or int(word) < least:
            raise self.fault(f"“{word[:40]}” is not a whole number of {least} or more.")
        return int(word)

    def values(self, powers: Mapping[str, tuple[int, int]], least: float = -_LARGEST) -> dict[str, float]:
        """Read the rest of the statement as keywords, each with a number, and return those by keyword.

        `powers` has the powers of force and length in the unit of each keyword's number.
        """
        found = {}
        while self.next:
            if (key := self.expect(*powers)) in found:
                raise self.fault(f"{key} is given twice.")
            found[key] = self.number(*powers[key], least)
        return found

    def skip_rest(self) -> None:
        self.place = len(self.words)

    def finish(self) -> None:
        if self.next:
            raise self.fault(f"“{self.next[:40]}” is not understood here.")


def echoed_input(file: str, content: str) -> str:
    """Return the STAAD input in `content`, which is an input file or an output file that echoes one.

    An output file echoes each input line after its number and a full stop. The numbers rise, and are aligned
    on the right. All its other lines are returned blank, so that line numbers in messages match the file.
    """
    if re.match(r"(?i)(?:\s*+\*.*+)*+\s*+STAAD\s", content):
        return content
    lines, last, column = [], 0, None
    for _, line in text.model_lines(file, content):
        echo = _ECHO.match(line := line.lstrip("\f"))
        if echo and last < int(echo[1]) <= last + _UNECHOED and column in (None, echo.end()):
            last, column = int(echo[1]), echo.end()
            lines.append(line[column:])
        else:
            lines.append("")
    if not last:
        raise unsupported(f"{file} is a STAAD output file that does not echo its input. Send the .std file.")
    return "\n".join(lines)


def statements(file: str, content: str, decimal: str | None) -> Iterator[Statement]:
    count = 0
    for number, line in _joined_lines(file, content):
        parts = [line] if "TITLE" in line.upper() and _TITLED.match(line) else line.split(";")
        if (count := count + len(parts)) > limits.MODEL_LINES:
            raise too_large(f"{file} has more than the limit of {limits.MODEL_LINES:,} statements.")
        for part in parts:
            # A name in single quotation marks, as of a table of sections, is one word.
            if words := re.findall(r"'[^']*'|\S+", part.upper()) if "'" in part else part.upper().split():
                yield Statement(file, number, part, words, decimal or ".")


def _joined_lines(file: str, content: str) -> Iterator[tuple[int, str]]:
    start, joined, closing = 0, "", None
    for number, line in text.model_lines(file, content):
        line = line.strip()
        if closing is not None:
            closing = None if closing.match(line) else closing
        elif closing := next((last for first, last in _PASSED_OVER if first.match(line)), None):
            start = number
        elif line and not line.startswith("*"):
            start, joined = start if joined else number, joined + line
            text.check_length(file, start, joined)
            if line.endswith("-") and not (len(joined) < _FULL_LINE and _TITLED.match(joined)):
                joined = joined[:-1] + " "
            else:
                yield start, joined
                joined = ""
    if closing is not None:
        raise damaged(f"{file}, line {start}: The block that begins here is never closed.")


def _units_of(line: Statement) -> dict[str, str]:
    """Return the units that a UNIT statement sets, or {} for any other statement."""
    if line.words[0] not in ("UNI", "UNIT", "UNITS"):
        return {}
    found: dict[str, str] = {}
    for word in line.words[1:] or [""]:
        if word[:2] not in _LENGTHS | _FORCES:
            raise line.fault(f"“{word[:40]}” is no unit of STAAD's.")
        found |= {"length": _LENGTHS[word[:2]]} if word[:2] in _LENGTHS else {"force": _FORCES[word[:2]]}
    return found


def units_after(lines: Iterable[Statement]) -> dict[str, str]:
    """Return the units that apply after these statements.

    STAAD names no unit of temperature, so °F is assumed with kips and pounds.
    """
    found = dict(_FIRST_UNITS)
    for line in lines:
        found |= _units_of(line)
    return found | ({"temperature": "degF"} if found["force"] in ("kip", "lbf") else {})


def with_units(lines: list[Statement], base: dict[str, str]) -> Iterator[Statement]:
    """Yield the statements other than UNIT, with `force` and `length` set to convert to `base` units."""

    @cache
    def size(key: str, name: str) -> float:
        return units.base_size(key, name) / units.base_size(key, base[key])

    current = dict(_FIRST_UNITS)
    for line in lines:
        if found := _units_of(line):
            current |= found
        else:
            line.force, line.length = size("force", current["force"]), size("length", current["length"])
            yield line

"""The parsing of a SAP2000 model's tables into rows of keys and values.

In a text file a row is written `Key=Value Key="Two words"`. In a workbook each table is a worksheet, whose
column headings are the keys.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from service.formats.imports import csi
from service.formats.imports.building.contents import Kind, Unmodelled
from service.formats.imports.building.loads import LoadCase
from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.common.errors import damaged, unsupported
from service.formats.imports.csi.records import Keys, Record
from service.formats.imports.kinds import ZIP
from service.formats.imports.tables.cells import Cell, Unusable
from service.formats.imports.tables.files import read_sheets
from service.formats.imports.tables.sheet import Sheet

_HEADING = re.compile(r'TABLE:\s*+"?([^"]++)"?', re.IGNORECASE)
_PAIR = re.compile(r'\s*+([^\s=]++)=(?:"(.*?)"(?=\s++[^\s=]++=|\s*+$)|([^\s"]\S*+|(?!")))')
_PROSE = re.compile(r'(?<!\S)(NOTES|DATA|DESCRIPTION)="', re.IGNORECASE)  # can run over several lines
_IDLE_KEYS = r"GUID|NOTES|AUTOBRIDGE|BRIDGEOBJ"
_UNITS = {*csi.FORCE_UNITS, *csi.LENGTH_UNITS, *csi.TEMPERATURE_UNITS}
# Tables that change no force: those for design, display and results, and definitions that act only through
# a table that is read or reported.
_HARMLESS = re.compile(
    r"(OPTIONS|PREFERENCES|OVERWRITES|FUNCTION|CASE|CONSTRAINT DEFINITIONS) - .*|.*\bDESIGN\b.*"
    r"|ANALYSIS (OPTIONS|MESSAGES)|DATABASE .*|GROUPS .*|NAMED .*|REBAR SIZES|TABLES AUTO.*|SECTION CUT.*"
    r"|AUTO (WAVE|WIND|SEISMIC|COMBINATION) .*|AREA LOADS - WIND PRESSURE .*|GENERALIZED DISP.*"
    r"|MATERIAL (PROPERTIES (01|0[3-9]|1).*|LIST .*)|FRAME SECTION PROPERTIES (0[2-9]|1|-).*|.*TIME DEPENDENT"
    r"|(LINK|CABLE|TENDON|SOLID) (?!LOADS).*|.*\bHINGES?\b.*|FRAME AUTO SELECT.*|SECTION DESIGNER .*"
    r"|FRAME (OUTPUT STATION|END SKEW|NL HINGE|REBAR RATIO).*|AREA (AUTO MESH|EDGE CONSTRAINT|REBAR RATIO).*"
    r"|JOINT (PATTERN DEFINITIONS|MERGE NUMBER.*|PUNCHING.*)|(VEHICLES?|LANE|MULTI-STEP MOVING) .*"
    r"|.* LOCAL AXES ASSIGNMENTS 2 - ADVANCED|.* ADDED MASS .*|REFERENCE .*|AREA SECTION PROPERTY .*"
    r"|JOINT (DISPLACEMENTS|REACTIONS|VELOCITIES|ACCELERATIONS).*|ELEMENT .*|BASE REACTIONS|MODAL .*"
    r"|ASSEMBLED JOINT MASSES|OBJECTS AND ELEMENTS .*|BUCKLING FACTORS|RESPONSE SPECTRUM MODAL .*"
    r"|AUTO (SEASTATE|WIND|SEISMIC).*|.* MATERIAL TEMPERATURES|.* REFERENCE TEMPERATURES|GENERAL REFERENCE .*"
    r"|.*\b(BRIDGE|PUSHOVER|PUNCHING|REBAR|COLORS?|DISPLAY|REPORTS?|VIEWS?|PLOT|SUMMARY|LABELS?)\b.*"
    r"|.* NAMED PROPERTY MODIFIERS|NAMED .*|SOIL PROFILE.*|FOUNDATION (PROPERTY|ASSEMBLY) DEFINITIONS.*"
    r"|TOTAL ENERGY .*|STORY .*|(PROGRAM|PROJECT) .*|FRAME (PROPERTY|SECTION) DATA .*"
)
# What any other table that is not read stands for, by a word of its title.
_KINDS: dict[str, tuple[Kind, str]] = {
    "CONNECTIVITY - LINK": ("links", "Links"),
    "CONNECTIVITY - CABLE": ("links", "Cables"),
    "CONNECTIVITY - TENDON": ("links", "Tendons"),
    "CONNECTIVITY - SOLID": ("walls", "Solids"),
    "LOADS": ("loads", "Loads in the table {}"),
    "FIREPROOFING": ("loads", "Fireproofing"),
    "PANEL ZONE": ("links", "Panel zones"),
    "SPRING": ("supports", "Springs in the table {}"),
    "": ("commands", "Rows of the table {}, which is not read"),
}


class SapTables:
    """The tables of a SAP2000 file. `untaken` has those not yet read, by their titles in capitals.

    A table's rows are parsed only when `take` asks for it, so a fault in a table that is not needed does not
    stop the import. The modules that read the joints, frames and areas enter them in `parts`, under JOINT,
    FRAME or AREA and then by their lower-case names.
    """

    def __init__(self, file: Upload, context: Context) -> None:
        self.file = file.name
        self.untaken: dict[str, list[Record | Sheet]] = {}
        self.unmodelled: list[Unmodelled] = []
        self.parts: dict[str, dict[str, Any]] = {}  # under JOINT, FRAME and AREA
        self._units = set(_UNITS)
        if file.data.startswith(ZIP):
            self._sort_sheets(file, context)
        else:
            self._sort_lines(text.decode(file, context), context.options.decimal)

    def expect_units(self, names: list[str]) -> None:
        """Require the tables to be in the units `names`, such as KN, m and C.

        A text file that says that its tables have other units is refused now, and a worksheet when it is
        read.
        """
        self._units = {name.upper() for name in names}
        for part in self.untaken.get("DATABASE FORMAT TYPES", ()):
            if isinstance(part, Record) and not _split(part).says_yes("UNITSCURR", "YES"):
                raise part.fault("The tables are not all in the current units. Export them so that they are.")

    def take(self, title: str) -> list[Keys]:
        parts = self.untaken.pop(title, ())
        return [
            row for one in parts for row in (self._rows(one) if isinstance(one, Sheet) else [_split(one)])
        ]

    def named(self, title: str, key: str) -> dict[str, Keys]:
        """Return a table's rows by their lower-case value for `key`. A repeated value is an error."""
        found: dict[str, Keys] = {}
        for row in self.take(title):
            if (first := found.setdefault(row.text(key).casefold(), row)) is not row:
                raise row.fault(f"{title} has “{row.text(key)[:80]}” also on {first.source}.")
        return found

    def find(self, kind: str, row: Keys, key: str) -> Any:
        """Return the part that the row names under `key`. `kind` is JOINT, FRAME or AREA."""
        return row.find(kind.lower(), key, self.parts[kind])

    def assigned(self, title: str, harmless: str = "", once: bool = True) -> Iterator[tuple[Keys, Any]]:
        """Yield each row of a table with the part that it names.

        The first word of the title says whether that part is a JOINT, a FRAME or an AREA. Any key that the
        caller does not read from the row is added to `unmodelled`, unless it matches the regular expression
        `harmless`. With `once`, a second row for the same part is an error.
        """
        key, harmless = title.split()[0], f"{_IDLE_KEYS}|{harmless}"
        for row in self.named(title, key).values() if once else self.take(title):
            yield row, (part := self.find(key, row, key))
            self.unmodelled += row.unread(part.name, [part], harmless, "loads" if "LOADS" in title else None)

    def unread(self, patterns: Mapping[str, LoadCase]) -> Iterator[Unmodelled]:
        """Yield an `Unmodelled` for each row of every table that was never read and could change forces.

        An `Unmodelled` reports something that the import cannot represent. `patterns` has the load patterns
        by lower-case name, so that it can say which of them loses a load.
        """
        named = self.parts | dict.fromkeys(("JOINTI", "JOINTJ"), self.parts["JOINT"])
        for title in [title for title in self.untaken if not _HARMLESS.fullmatch(title[:200])]:
            kind, what = next(found for word, found in _KINDS.items() if word in title)
            for row in self.take(title):
                parts = [known.get(row.text(key, "").casefold()) for key, known in named.items()]
                where = f"{''.join(row.first.words[1:2])[:40]} ({row.source})"
                # A tendon's joints are its own, and it acts on whatever it passes through.
                known = [] if "TENDON" in title else [part for part in parts if part]
                case = patterns.get(row.text("LOADPAT", "").casefold()) if kind == "loads" else None
                yield Unmodelled(kind, what.format(title[:80]), where, known, case)

    def _sort_lines(self, content: str, decimal: str | None) -> None:
        marks, first_key, is_quoting = {decimal: 0} if decimal else {}, None, False
        rows: list[Record | Sheet] | None = None
        number = 0
        for number, line in _joined_lines(self.file, content):
            record = Record(self.file, number, [line], marks)
            if heading := _HEADING.fullmatch(line):
                rows, first_key, is_quoting = self.untaken.setdefault(_title(heading[1]), []), None, False
            elif line[:100].upper().split() == ["END", "TABLE", "DATA"]:
                return
            elif rows is not None:
                key, equals, _ = line.upper().partition("=")
                if equals and key == (first_key := first_key or key):
                    rows.append(record)
                    prose = _PROSE.search(line)
                    is_quoting = bool(prose and not _PAIR.match(line, prose.start()))
                elif is_quoting:
                    is_quoting = not line.endswith('"')
                else:  # were a heading lost, its rows would pass unseen as those of the table above
                    raise record.fault(
                        "The line is neither a table's heading nor a row of the table above it."
                    )
        raise damaged(f"{self.file} is cut short at line {number}: the closing END TABLE DATA is missing.")

    def _sort_sheets(self, file: Upload, context: Context) -> None:
        for sheet in read_sheets(file, context):
            first = next(iter(sheet.rows[0].cells.values())) if sheet.rows else ""
            if heading := _HEADING.fullmatch(str(first)):
                self.untaken.setdefault(_title(heading[1]), []).append(sheet)
            elif sheet.rows:
                detail = "Left out sheets that do not begin with “TABLE:”"
                context.warnings.add("sheet_ignored", detail, about=sheet.title)
        if not self.untaken:
            raise unsupported(f"{self.file} has no table of SAP2000: no sheet begins with “TABLE:”.")

    def _rows(self, sheet: Sheet) -> Iterator[Keys]:
        """Yield a sheet's rows of data, which follow three rows with its title, its keys and its units."""
        if len(sheet.rows) < 3:
            return
        _, header, units, *rows = sheet.rows
        of_units = Record(self.file, units.number, [], {}, sheet.title or "")
        for unit in map(str, units.cells.values()):
            if set(re.findall("[A-Z]+", unit.upper())) & _UNITS - self._units:
                raise of_units.fault(
                    f"“{unit[:40]}” is not in the model's current units. Export all tables in those."
                )
        if not {str(cell).strip().upper() for cell in units.cells.values()} & {"TEXT", "YES/NO", "UNITLESS"}:
            raise of_units.fault("A table's title must be followed by its keys and its units.")
        for row in rows:
            record = Record(self.file, row.number, [], {}, sheet.title or "")
            for column, cell in row.cells.items():
                if column not in header.cells:
                    raise record.fault("A value stands in a column without a heading.")
                record.words.extend([str(header.cells[column]), _as_text(cell)])
            yield record.keys(0)


def _joined_lines(file: str, content: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank with their numbers, joining one that ends in " _" to the next."""
    start, joined = 0, ""
    for number, line in text.model_lines(file, content):
        if line := line.strip():
            start, joined = start if joined else number, joined + line
            text.check_length(file, start, joined)
            if joined.endswith((" _", "\t_")):
                joined = joined[:-1]
            else:
                yield start, joined
                joined = ""


def _title(heading: str) -> str:
    return " ".join(heading.upper().split())


def _split(record: Record) -> Keys:
    (line,), words, place = record.words, [], 0
    while place < len(line):
        if match := _PAIR.match(line, place):
            value = (match[3] if match[2] is None else match[2]).strip()
            words += [match[1], value] if value else []
            place = match.end()
        elif _PROSE.match(line[place:].lstrip()):
            break
        else:
            raise record.fault(f"“{line[place:].strip()[:40]}” is not of the form Key=Value.")
    return record._replace(words=words).keys(0)


def _as_text(cell: Cell) -> str:
    if isinstance(cell, Unusable):
        return "a date or an error"
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

"""The tables of a SAP2000 model. In text a row is `Key=Value Key="Two words"`; a workbook has cells."""

import re
from collections.abc import Iterator, Mapping
from typing import TypeVar

from service.formats.imports.building import csi
from service.formats.imports.building.contents import Part, Unmodelled
from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload
from service.formats.imports.common.errors import ImportRefused, damaged, unsupported
from service.formats.imports.etabs.records import Keys, Record
from service.formats.imports.kinds import ZIP
from service.formats.imports.tables.cells import Cell, Unusable
from service.formats.imports.tables.files import read_sheets
from service.formats.imports.tables.sheet import Sheet

P = TypeVar("P", bound=Part)
_HEADING = re.compile(r'TABLE:\s*+"?([^"]++)"?', re.IGNORECASE)
_PAIR = re.compile(r'\s*+([^\s=]++)=(?:"(.*?)"(?=\s++[^\s=]++=|\s*+$)|([^\s"]\S*+|(?!")))')
_PROSE = re.compile(r'(?<!\S)(NOTES|DATA|DESCRIPTION)="', re.IGNORECASE)  # can run over several lines
_IDLE_KEYS = r"GUID|NOTES|AUTOBRIDGE|BRIDGEOBJ"
_UNITS = {*csi.FORCE_UNITS, *csi.LENGTH_UNITS, *csi.TEMPERATURE_UNITS}


class SheetRecord(Record):
    """A row of a workbook."""

    sheet = ""

    @property
    def source(self) -> str:
        return f"sheet {self.sheet}, row {self.line}"

    def fault(self, detail: str) -> ImportRefused:
        return damaged(f"{self.file}, {self.source}: {detail}")


class SapTables:
    """The tables of a SAP2000 file. `untaken` has those not yet read, by their titles in capitals.

    A table's rows are parsed only when it is taken, so a fault in a design table stops nothing.
    """

    def __init__(self, file: Upload, context: Context) -> None:
        self.file = file.name
        self.untaken: dict[str, list[Record | Sheet]] = {}
        self.unmodelled: list[Unmodelled] = []
        self._units = set(_UNITS)
        if file.data.startswith(ZIP):
            self._sort_sheets(file, context)
        else:
            self._sort_lines(text.decode(file, context), context.options.decimal)

    def expect_units(self, names: list[str]) -> None:
        """Refuse, from now on, any table whose numbers are not in these units."""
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
        """Return the rows of a table that has one row for each name, by the lower-case name."""
        found: dict[str, Keys] = {}
        for row in self.take(title):
            if (first := found.setdefault(row.text(key).casefold(), row)) is not row:
                raise row.first.fault(f"{title} has “{row.text(key)[:80]}” also on {first.first.source}.")
        return found

    def assigned(
        self, title: str, key: str, parts: Mapping[str, P], harmless: str = "", once: bool = True
    ) -> Iterator[tuple[Keys, P]]:
        """Yield each row with the part that it names, and report any key that the caller does not read."""
        for row in self.named(title, key).values() if once else self.take(title):
            yield row, (part := row.find(key.lower(), key, parts))
            unread = row.unread(part.name, [part], f"{_IDLE_KEYS}|{harmless}")
            self.unmodelled += [one._replace(kind="loads") if "LOADS" in title else one for one in unread]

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
        """Yield the rows of data in a sheet. They follow its title, its keys and its units."""

        def record_at(number: int) -> Record:
            record = SheetRecord(self.file, number, [], {})
            record.sheet = sheet.title or ""
            return record

        if len(sheet.rows) < 3:
            return
        _, header, units, *rows = sheet.rows
        for unit in map(str, units.cells.values()):
            if set(re.findall("[A-Z]+", unit.upper())) & _UNITS - self._units:
                raise record_at(units.number).fault(
                    f"“{unit[:40]}” is not in the model's current units. Export all tables in those."
                )
        if not {str(cell).strip().upper() for cell in units.cells.values()} & {"TEXT", "YES/NO", "UNITLESS"}:
            raise record_at(units.number).fault("A table's title must be followed by its keys and its units.")
        for row in rows:
            record = record_at(row.number)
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

"""The rows of the sheets, written as XML column by column, since XlsxWriter is too slow cell by cell.

XlsxWriter still makes the workbook, with each sheet's header and under it a row of samples: one blank cell in
each number format that the sheet needs. `filled` reads from those cells the style index that XlsxWriter gave
each format, and replaces them with the real rows.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any
from xml.sax.saxutils import escape

import orjson
from xlsxwriter.utility import xl_col_to_name

from service.formats.exports.names import plain
from service.formats.exports.tables.sheets import FlatTable

TEXT = "@"  # the number format of text
_EXCEL_TEXT = 32_767  # the characters of a cell
_ROWS_AT_ONCE = 5_000
_SAMPLES = re.compile(rb'<row r="2".*</row>', re.DOTALL)
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9a-fA-F]{4}_)")  # Excel reads _x0041_ as A


def cell_text(value: str) -> str:
    """Return text that is safe in a cell, and no longer than Excel allows."""
    text = plain(value)
    # XlsxWriter would pass text of this shape through as rich-text markup.
    text += " " if text.startswith("<r>") and text.endswith("</r>") else ""
    return text if len(text) <= _EXCEL_TEXT else text[: _EXCEL_TEXT - 1] + "…"


def _inline(value: str | None) -> bytes:
    """Return a text cell's XML, from the end of its opening tag up to its closing tag.

    The text is an inline string, which Excel never takes for a formula or a link.
    """
    if value is None:
        return b">"
    text = _LIKE_AN_ESCAPE.sub("_x005F_", escape(cell_text(value)))
    spaced = b' xml:space="preserve"' if text != text.strip() else b""
    return b' t="inlineStr"><is><t%b>%b</t></is>' % (spaced, text.encode())


def _figures(values: Sequence[Any]) -> list[bytes]:
    """Return each number as text. None is written as "null"."""
    return orjson.dumps(list(values), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",")


@dataclass(frozen=True)
class SheetRows:
    """The data rows of one sheet, which `filled` writes after XlsxWriter has made the workbook."""

    table: FlatTable
    formats: list[list[str]]  # for each part of the table, the number format of each column

    @property
    def samples(self) -> list[str]:
        return list(dict.fromkeys(chain(*self.formats)))

    def xml(self, styles: dict[str, bytes], inline: Callable[[Any], bytes]) -> Iterator[bytes]:
        """Yield the rows as XML, some thousands at a time.

        `styles` has the style index of each number format, and `inline` writes a cell of text.
        """
        number = 2
        for (common, table), formats in zip(self.table.parts, self.formats, strict=True):
            row = b'<row r="%b">'
            for index, style in enumerate(formats):
                row += b'<c r="%b%%b" s="%b"' % (xl_col_to_name(index).encode(), styles[style])
                row += b"%b</c>" if style == TEXT else b"><v>%b</v></c>"
            row += b"</row>"
            for first in range(0, len(table), _ROWS_AT_ONCE):
                own = [column.values[first : first + _ROWS_AT_ONCE] for column in table.columns]
                count = len(own[0])
                numbers = _figures(range(number, number + count))
                blanks: list[Any] = [numbers]
                shared = [[value] * count for value in common.values()]
                for style, values in zip(formats, shared + own, strict=True):
                    blanks += numbers, map(inline, values) if style == TEXT else _figures(values)
                rows = b"".join([row % cells for cells in zip(*blanks, strict=True)])
                yield rows.replace(b"<v>null</v>", b"")
                number += count


def filled(workbook: io.BytesIO, sheets: dict[int, SheetRows]) -> bytes:
    """Return the workbook's bytes with the rows put into these sheets, which are numbered from 1."""
    file, inline = io.BytesIO(), cache(_inline)
    paths = {f"xl/worksheets/sheet{number}.xml": rows for number, rows in sheets.items()}
    # At the usual level, compression would take longer than all the writing.
    with (
        zipfile.ZipFile(workbook) as empty,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as full,
    ):
        for path in empty.namelist():
            with full.open(path, "w") as entry:
                xml = empty.read(path)
                entry.writelines(_sheet(xml, paths[path], inline) if path in paths else [xml])
    return file.getvalue()


def _sheet(xml: bytes, rows: SheetRows, inline: Callable[[Any], bytes]) -> Iterator[bytes]:
    """Yield a sheet's XML, with its rows in place of its row of samples."""
    samples = _SAMPLES.search(xml)
    assert samples is not None
    styles = dict(zip(rows.samples, re.findall(rb'<c [^>]*\bs="(\d+)"', samples[0]), strict=True))
    extent = f'<dimension ref="A1:{xl_col_to_name(len(rows.table.header) - 1)}{rows.table.count + 1}"'
    yield re.sub(rb'<dimension ref="[^"]*"', extent.encode(), xml[: samples.start()], count=1)
    yield from rows.xml(styles, inline)
    yield xml[samples.end() :]

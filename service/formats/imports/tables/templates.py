"""The template files that users download and fill in. They hold a portal frame that runs unchanged."""

import csv
import io
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

from service.formats.imports.tables.headers import column_of
from service.formats.imports.tables.layout import KINDS

# Each table has its header, and then its rows.
_TABLES: dict[str, list[Any]] = {
    "settings": ["name, force, length, method", ("Portal frame", "kN", "m", "stiffness")],
    "nodes": [
        "id, x, y, support",
        ("A", 0, 0, "fixed"),
        ("B", 0, 4, ""),
        ("C", 6, 4, ""),
        ("D", 6, 0, "pinned"),
    ],
    "members": [
        "id, start, end, section, group, hinges",
        ("AB", "A", "B", "column", "", ""),
        ("BC", "B", "C", "beam", "roof", ""),
        ("DC", "D", "C", "column", "", ""),
    ],
    "sections": [
        "name, E (GPa), I (cm^4), A (cm^2), shape, depth (mm), width (mm), profile, material",
        ("column", 30, "", "", "rectangle", 400, 400, "", ""),
        ("beam", 30, 312500, 1500, "", "", "", "", ""),
    ],
    "loads": [
        "type, case, node, member, group, fx, fy, mz, at, wx, wy, wy_end, from, to",
        ("distributed", "dead", "", "", "roof", "", "", "", "", "", -18.5, "", "", ""),
        ("point", "live", "", "BC", "", "", -40, "", 2.5, "", "", "", "", ""),
        ("node", "wind", "B", "", "", 12, "", "", "", "", "", "", "", ""),
    ],
    "combinations": [
        "combination, dead, live, wind",
        ("gravity", 1.2, 1.6, ""),
        ("gravity and wind", 1.2, 1, 1.6),
    ],
}
_NOTES = (
    "Replace the example with your frame. Leave out the tables and columns that you do not need.",
    "x points right and y up, so gravity loads are negative. Moments are counterclockwise-positive.",
    "Plain numbers are in the units of the settings table. A heading may have its own, "
    "in brackets, and so may a cell: 200 GPa.",
    "A section needs E or a material such as S355, and I, a profile such as IPE 300, "
    "or a shape with its sizes. With only I and no A, members do not stretch.",
    "A load acts on a node, on a member, or on each member of a group. wy_end makes a load vary linearly.",
    "A combination has one column for each load case.",
)
_ROWS_WITH_LISTS = 2_000  # rows in which a keyword column offers a drop-down list


def _as_csv() -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows([f"# {note}"] for note in _NOTES)
    for name, (header, *rows) in _TABLES.items():
        writer.writerows([[], [name], header.split(", "), *rows])
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel saves it in a code page


def _as_workbook() -> bytes:
    import xlsxwriter

    kinds, data = {kind.name: kind for kind in KINDS}, io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        as_header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4", "align": "center"})
        as_number = book.add_format({"align": "center"})
        as_text = book.add_format({"num_format": "@", "align": "center"})  # or 1-2 becomes a date
        for name, (header, *rows) in _TABLES.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for position, heading in enumerate(header.split(", ")):
                column = column_of(kinds[name], heading)
                is_number = column is None or column.value_type == "number"
                sheet.set_column(position, position, *((11, as_number) if is_number else (16, as_text)))
                sheet.write(0, position, heading, as_header)
                sheet.write_column(1, position, [row[position] for row in rows])
                keywords = column.keywords if column else ()
                if choices := ("start", "end", "both") if heading == "hinges" else keywords:
                    rule = {"validate": "list", "source": list(choices)}
                    sheet.data_validation(1, position, _ROWS_WITH_LISTS, position, rule)
        more = [
            f"Columns of {name}: {', '.join(column.name for column in kinds[name].columns)}."
            for name in ("nodes", "members", "sections", "materials", "loads", "cases")
        ]
        notes = book.add_worksheet("notes")
        notes.set_column(0, 0, 110)
        lines = [line for text in more for line in textwrap.wrap(text, 105, subsequent_indent="    ")]
        notes.write_column(0, 0, [*_NOTES, "", *lines])
    return data.getvalue()


class Template(NamedTuple):
    media_type: str
    render: Callable[[], bytes]


TEMPLATES = {
    "template.xlsx": Template(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _as_workbook
    ),
    "template.csv": Template("text/csv", _as_csv),
}

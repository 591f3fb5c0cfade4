"""Names in any script survive every export, and stay text."""

import html
import re
import unicodedata
from functools import cache

import pytest

from tests.exports.reading import Diagram, csv_rows, drawing, solved, text_of, workbook
from tests.support.frames import node, uniform

SCRIPTS = ["ستون‌ها ۱", "大梁", "Träger", "балка"]
MARKUP = ["<b>&amp;</b>", '"><img src=x>', "{{7*7}}", "<r><t>x</t></r>"]
FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(1)", " =1", "a;=1", "{=1}", "http://x"]
CAD_CODES = ["%%d", r"\U+00B0", "^J", "%<1>%"]
CONTROLS = {
    "a\x1b[2J": r"a\x1b[2J",
    "two\nlines": r"two\nlines",
    "\x00\uffff": r"\x00\uffff",
    "\u202eab": r"\u202eab",
}
NAMES = [*SCRIPTS, *MARKUP, *FORMULAS, *CAD_CODES, *CONTROLS, "+3.5"]
SHOWN = [CONTROLS.get(name, name) for name in NAMES]


@cache
def named_everywhere(method="kani"):
    """A beam whose every node and member has one of the names, as have its title, cases and section."""
    nodes = [node(name, 5 * k, 0, "pinned") for k, name in enumerate([*NAMES, "last"])]
    members = [
        {"id": name, "start": name, "end": nodes[k + 1]["id"], "section": MARKUP[0], "group": FORMULAS[0]}
        for k, name in enumerate(NAMES)
    ]
    model = {
        "nodes": nodes,
        "members": members,
        "sections": {MARKUP[0]: {"E": 1, "I": 1}},
        "loads": [uniform(NAMES[0], -1, case=MARKUP[1]), uniform(NAMES[1], -1, case="=a\n/b")],
        "combinations": {SCRIPTS[0]: {MARKUP[1]: 1}, "=A\n\\B": {"=a\n/b": 1}},
    }
    return solved({"name": "</title><script>\x07", "model": model}, method=method)


def controls_in(text):
    return {c for c in text if unicodedata.category(c) == "Cc" or c in "\u202e\uffff"} - {"\n"}


@pytest.mark.parametrize("method", ["kani", "slope_deflection"])
def test_text(method):
    text = text_of(named_everywhere(method), working=True)
    assert [name for name in SHOWN if f"  {name} " not in text] == [SCRIPTS[0]]
    assert f"  \u200e{SCRIPTS[0]}\u200e " in text
    assert controls_in(text) == set()


@pytest.mark.parametrize("method", ["cross", "slope_deflection", "force"])
def test_report(method):
    page = text_of(named_everywhere(method), "report.html", case=SCRIPTS[0])
    cells = {html.unescape(cell) for cell in re.findall(r'<td class="text">([^<]*)</td>', page)}
    assert set(SHOWN) <= cells
    assert not re.search(r"<(b|img|r|t|script)[ >]", page)
    assert controls_in(page) == set()


def test_diagram():
    labels = Diagram(named_everywhere(), kind="model", bays="all").labels
    assert {name.strip() for name in SHOWN} <= {label.strip("\u2068\u2069 ") for label in labels}


def test_csv():
    names = [row["member"] for row in csv_rows(named_everywhere(), case=SCRIPTS[0])]
    changed = {shown: name for shown, name in zip(SHOWN, names, strict=True) if name != shown}
    assert changed == {name: "'" + name for name in FORMULAS[:5]} | {"a;=1": "a;'=1"}


def test_workbook():
    book = workbook(named_everywhere())
    assert [row[0].value.rstrip() for row in book["input_members"].iter_rows(min_row=2)] == SHOWN
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_drawing():
    document = drawing(named_everywhere(), case=[SCRIPTS[0], "=A\n\\B", "=a\n/b"])
    texts = {text.dxf.text for text in document.modelspace().query('TEXT[layer=="SIDESWAY_NAMES"]')}
    assert {*SCRIPTS, "%%%%%%d", r"\U+005CU+00B0", "^ J", "%%%<1>%%%"} <= texts
    assert not document.audit().has_errors
    assert "SIDESWAY_MOMENT_ستون‌ها_۱" in document.layers
    assert len([layer for layer in document.layers if "SIDESWAY_MOMENT" in layer.dxf.name]) == 3


def test_ids_that_are_integers():
    model = {
        "nodes": [node(1, 0, 0, "fixed"), node(2, 3)],
        "members": [{"id": 7, "start": 1, "end": 2, "E": 1, "I": 1, "group": 5}],
        "loads": [{"type": "node", "node": 2, "fy": -1, "case": 3}],
    }
    assert next(workbook(solved(model))["input_members"].iter_rows(min_row=2, values_only=True))[-1] == "5"
    assert "node 2" in text_of(solved(model), "report.html")

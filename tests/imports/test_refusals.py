"""Damaged, oversized and wrong files."""

import io
import random
import re
import sys
import zipfile

import pytest

from service.api.problems import http_error
from service.formats.imports import ImportRefused, Upload, import_files, recognises
from service.formats.imports.common import limits
from tests.imports.files import Drawing, Imported, csv, example, refusal, workbook
from tests.imports.ifc_models import Model


def archive(**parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, content in parts.items():
            writer.writestr(name, content)
    return data.getvalue()


def with_part(name, change):
    with zipfile.ZipFile(io.BytesIO(example("shed.xlsx").data)) as book:
        parts = {part: book.read(part) for part in book.namelist()}
    return Upload("shed.xlsx", archive(**parts | {name: change(parts[name])}))


SOUND = {
    "ascii DXF": lambda: Drawing("R12").portal().upload(),
    "binary DXF": lambda: Drawing("R12").portal().upload(binary=True),
    "IFC": lambda: Model().portal().upload(),
    "xlsx": lambda: example("shed.xlsx"),
}


@pytest.mark.parametrize(
    ("name", "data", "status", "words"),
    [
        ("frame.dxf", b"AC1032\0\0\0\0", 415, "DWG"),
        ("frame.dxf", b"%PDF-1.7\n", 415, "PDF"),
        ("frame.png", b"\x89PNG\r\n", 415, "picture"),
        ("frame.dxf.gz", b"\x1f\x8b\x08", 415, "Unpack"),
        ("frame.ifczip", archive(model="x"), 415, "zip archive"),
        ("frame.ods", archive(**{"content.xml": "x"}), 415, "OpenDocument"),
        ("frame.xls", b"<html><table>", 415, "HTML"),
        ("frame.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), 415, "password"),
        ("frame.bin", bytes(range(256)), 415, "unknown kind"),
        ("frame.csv", b" \r\n", 422, "empty"),
        ("frame.dxf", b"hello", 422, "does not begin as DXF"),
        ("frame.xls", b"\xd0\xcf\x11\xe0 and no more", 422, "damaged workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_named_for_what_it_is(name, data, status, words):
    error = refusal(Upload(name, data))
    assert http_error(error).status == status and name in error.detail and words in error.detail
    assert recognises(name, data) or name.endswith(".gz")


def test_content_decides_and_not_the_name():
    assert len(Imported(Upload("a.json", Drawing().portal().upload().data)).lines) == 3
    assert Imported(csv("id\tx\ty\nA\t1\t2\n", "export.xls")).points == {"A": (1, 2)}
    assert not recognises("job.txt", '\ufeff {"model": {}}'.encode("utf-16")) and not recognises(
        "job.json", b"//"
    )


@pytest.mark.parametrize("kind", SOUND)
def test_a_file_cut_short(kind):
    file = SOUND[kind]()
    error = refusal(file._replace(data=file.data[: len(file.data) * 9 // 10]))
    assert (http_error(error).status, error.code) == (422, "damaged_file")


@pytest.mark.parametrize("kind", SOUND)
def test_random_damage_is_read_or_refused_and_never_a_crash(kind):
    file, chance, statuses = SOUND[kind](), random.Random(kind), set()
    for _ in range(25):
        data = bytearray(file.data)
        for place in chance.sample(range(len(data)), 3):
            data[place] = chance.randrange(256)
        try:
            import_files([file._replace(data=bytes(data))])
        except ImportRefused as error:
            statuses.add(http_error(error).status)
    assert statuses and statuses <= {413, 415, 422}


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: re.sub(r"#\d+=IFCEDGE.*\n", "", text, count=1),
        lambda text: text.replace("IFCRELCONNECTSSTRUCTURALACTIVITY", "IFCRELCONNECTSSTRUCTURALACTIVTY"),
        lambda text: text.replace("-8000.", "-8000,5"),
        lambda text: text.replace("$,-8000.", "),-8000."),
        lambda text: re.sub(r"#(?=\d+=IFCRELCONNECTSSTRUCTURALACTIVITY)", "", text),
        lambda text: text.replace("-8000.", "'-8000'"),
        lambda text: text.replace(".GLOBAL_COORDS.", ".GLOBL."),
    ],
)
def test_an_ifc_file_is_not_read_around_a_broken_line(damage):
    model = Model().beam()
    model.case("c", model.action(model.ab, model.load("LinearForce", LinearForceZ=-8000)))
    assert refusal(csv(damage(model.upload().data.decode()), "frame.ifc")).code == "damaged_file"


def test_ifc_files_that_are_no_analysis_model(monkeypatch):
    old = csv(Model().beam().upload().data.decode().replace("'IFC4'", "'IFC2X3'"), "old.ifc")
    assert "IFC2X3" in refusal(old).detail
    model = Model()
    model.node("A", (0, 0, 0))
    assert "export the analytical model" in refusal(model).detail
    file = model.upload()
    monkeypatch.setitem(sys.modules, "ifcopenshell", None)
    assert "`ifc` extra" in refusal(file).detail


def nested(depth, copies):
    drawing = Drawing()
    drawing.document.blocks.new("B0").add_line((0, 0), (1000, 0))
    for level in range(1, depth + 1):
        block = drawing.document.blocks.new(f"B{level}")
        for copy in range(copies):
            block.add_blockref(f"B{level - 1}", (0, copy))
    drawing.space.add_blockref(f"B{depth}", (0, 0))
    return drawing


def test_blocks_that_multiply_nest_too_deep_or_hold_themselves():
    assert "500,000 lines" in refusal(nested(20, 10)).detail
    assert "nested more than 32" in refusal(nested(40, 1)).detail
    array, loop = nested(0, 0), nested(2, 1)
    array.space[0].grid(size=(30_000, 30_000), spacing=(1, 1))
    assert http_error(refusal(array)).status == 413
    loop.document.blocks["B0"].add_blockref("B2", (0, 0))
    assert "contains itself" in refusal(loop).detail


def test_a_workbook_that_unpacks_too_far(monkeypatch):
    padded = with_part("xl/sharedStrings.xml", lambda xml: xml + b" " * 2**24)
    assert "100 times its packed size" in refusal(padded).detail
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    error = refusal(with_part("xl/sharedStrings.xml", lambda xml: xml + b" " * 2**21))
    assert http_error(error).status == 413 and "unpacks to 2 MiB" in error.detail


def test_a_workbook_with_entities_is_refused():
    entity = b'<!DOCTYPE x [<!ENTITY a "aaaa">]><worksheet'
    error = refusal(with_part("xl/worksheets/sheet2.xml", lambda xml: xml.replace(b"<worksheet", entity, 1)))
    assert error.code == "damaged_file"


def test_a_far_cell_and_a_huge_merged_range_cost_nothing():
    def spread(book):
        book["nodes"]["XFD1048576"] = "far"

    assert Imported(workbook(spread, nodes=[("id", "x", "y"), ("A", 1, 2)])).points == {"A": (1, 2)}
    merged = b'</sheetData><mergeCells><mergeCell ref="K1:XFD1048576"/></mergeCells>'
    book = with_part("xl/worksheets/sheet2.xml", lambda xml: xml.replace(b"</sheetData>", merged))
    assert Imported(book).job == Imported(example("shed.xlsx")).job


@pytest.mark.parametrize(
    ("limit", "words"), [("FILE_BYTES", "MiB"), ("CELLS", "cells"), ("ROWS", "rows"), ("COLUMNS", "columns")]
)
@pytest.mark.parametrize("name", ["shed.csv", "shed.xlsx"])
def test_each_limit_is_named(monkeypatch, name, limit, words):
    monkeypatch.setattr(limits, limit, 5)
    error = refusal(example(name))
    assert http_error(error).status == 413 and words in error.detail


def test_too_many_files_none_or_two_frames():
    assert http_error(refusal(*[example("shed.csv")] * 33)).status == 413
    assert refusal().code == "no_file"
    assert "one drawing or model at a time" in refusal(Drawing().portal(), Model().beam()).detail


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"layer": ["A"]}, "nearest is `layers`"),
        ({"tolerance": "2 kg"}, "not a length"),
        ({"tolerance": -1}, "negative"),
        ({"offset": 3}, "Needs the option `plane`"),
        ({"drawing_unit": "bananas"}, "not a known unit"),
        ({"encoding": "zlib"}, "Not a known text encoding"),
    ],
)
def test_faulty_options(options, words):
    error = refusal(Drawing("R12").portal(), **{"drawing_unit": "mm"} | options)
    assert error.code == "invalid_options" and words in str(error)

"""A table as people and their programs really save it gives the job of the clean one."""

import pytest

from tests.imports.files import KN_M, Imported, csv, example, refusal

CLEAN = example("shed.csv").data.decode().replace("\r\n", "\n")
PERSIAN = str.maketrans("0123456789.,", "۰۱۲۳۴۵۶۷۸۹٫؛")


def y(*cells, delimiter=";"):
    rows = [f'N{number}{delimiter}0{delimiter}"{cell}"' for number, cell in enumerate(cells)]
    return csv("\n".join([delimiter.join(("id", "x", "y")), *rows]))


def values(file, **options):
    return [point[1] for point in Imported(file, job=KN_M, **options).points.values()]


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: text.replace("\n", "\r"), "utf-16-le"),
        (lambda text: text.replace(",", ";").replace(".", ","), "ascii"),
        (lambda text: "sep=|\n" + text.replace(",", "|"), "ascii"),
        (lambda text: text.replace(",", " , "), "ascii"),
        (lambda text: "Shed 12, revision B\n# exported 2024\n\n" + text, "ascii"),
        (lambda text: text.replace("\n", "\n\n"), "ascii"),
        (lambda text: text.replace("\nnodes\n", "\nNodes,,,as built\n"), "ascii"),
        (lambda text: text.replace("\n\n", "\n"), "ascii"),
        (lambda text: text.replace("\n", ",,\n"), "ascii"),
        (lambda text: "," + text.replace("\n", "\n,"), "ascii"),
        (lambda text: text.replace("^4", "⁴").replace("^2", "²").replace(",-", ",−"), "utf-8"),
        (lambda text: text.replace("id,x,y,support", "NODE,X [M],Y_m,Support\n-,m,(m),-"), "ascii"),
        (lambda text: text.replace("(GPa),I (cm^4),A (cm^2)", ",i,a\n,GPA,CM4,cm2"), "ascii"),
        (
            lambda text: text.replace("BC,B,C,IPE", "BC,b,c,ipe").replace("distributed,", "Distributed,"),
            "ascii",
        ),
    ],
)
def test_the_same_job(change, encoding):
    read = Imported(csv(change(CLEAN), encoding=encoding))
    assert (read.job, read.warnings) == (Imported(csv(CLEAN)).job, [])


def test_persian_digits_in_numbers_and_ids():
    text = "id,x,y\n1,0,0\n2,6.5,0\n\nid,start,end,E,I\n1,1,2,2e8,0.0001\n\nmember,wy\n1,-12.25\n"
    assert Imported(csv(text.translate(PERSIAN))).job == Imported(csv(text)).job


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *[
            (text, 1234.5)
            for text in ("1234,5", "1.234,5", "1,234.5", "1 234,5", "1\u00a0234,5", "1'234.5", "۱٬۲۳۴٫۵")
        ],
        *[
            (text, -3.5)
            for text in ("−3.5", "3,5-", "-۳/۵", "-٣٫٥", "-３.５", "-35E-1", "-350 cm", "-3500MM")
        ],
        ("0,125", 0.125),
        (",5", 0.5),
        ("1.234.567", 1234567),
        ("1,234E+3", 1234),
    ],
)
def test_a_number_with_one_reading(cell, number):
    assert values(y(cell)) == [number]


@pytest.mark.parametrize(
    "cell", ["1,2,3", "12 5", "3/5", "(20)", "10³", "NaN", "1e999", "5-6", "12'-6", "2 1/m"]
)
def test_what_is_no_number_is_refused(cell):
    assert "frame.csv, row 2, column C (y)" in str(refusal(y(cell), job=KN_M))


def test_the_files_other_numbers_decide_between_two_readings():
    assert values(y("1.250", "3.5")) == [1.25, 3.5]
    assert values(y("1,250", "3,5", delimiter=",")) == [1.25, 3.5]
    assert values(y("1.250", delimiter=",")) == [1.25]
    thousands = Imported(y("1.250", "3,5"))
    assert thousands.points["N0"][1] == 1250 and thousands.codes == ["decimal_assumed"]


@pytest.mark.parametrize("file", [y("1.250"), y("1,250", delimiter=","), y("1,250", "3.5", "4,5")])
def test_two_readings_and_no_clue_need_the_option(file):
    assert "could be 1.250 or 1250" in str(refusal(file))


def test_the_option_decides_and_is_enforced():
    assert (values(y("1.250"), decimal="."), values(y("1.250"), decimal=",")) == ([1.25], [1250])
    assert values(y("3/5"), decimal="/") == [3.5]
    assert "decimal mark" in str(refusal(y("3.5"), decimal=","))


def test_an_unquoted_decimal_comma_between_commas_is_refused():
    assert "decimal comma" in refusal(csv("member,wy,wy_end\nAB,-12,5,\n")).detail


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Stütze", "cp1252"),
        ("ستون گوشه", "cp1256"),
        ("Ø200", "cp1252"),
        ("É1", "cp1252"),
        ("Ø", "cp1252"),
        ("ب1 پ2 ت3 ج4 تير", "cp1256"),
        ("Колонна", "cp1251"),
        ("δοκός στέγης", "cp1253"),
        ("柱の断面", "cp932"),
        ("主梁柱子", "gbk"),
    ],
)
def test_a_code_page_is_recognised_and_reported(name, encoding):
    read = Imported(csv(f"id,x,y\n{name},0,0\n", encoding=encoding))
    assert (list(read.points), read.codes) == ([name], ["encoding_assumed"])


@pytest.mark.parametrize(
    ("section", "member", "encoding"),
    [("Ø200", "Träger", "cp1252"), ("ب1", "ستون", "cp1256"), ("Б1", "Балка", "cp1251")],
)
def test_all_files_are_read_in_one_code_page(section, member, encoding):
    read = Imported(
        csv(
            f"name,E,I,A (cm²)\n{section},1,1,1\n".replace("²", "2" if encoding == "cp1251" else "²"),
            "a.csv",
            encoding,
        ),
        csv(f"id,x,y\nA,0,0\nB,6,0\n\nid,start,end,section\n{member},A,B,{section}\n", "b.csv", encoding),
        job=KN_M,
    )
    assert list(read.model["sections"]) == [section] and read.model["members"][0]["id"] == member
    assert read.said("encoding_assumed").count(f"read as {encoding}") == 1


def test_an_unclear_or_mixed_encoding_is_refused():
    korean = csv("id,x,y\n기둥보,0,0\n", encoding="cp949")
    assert "cp949, which gives “기둥보”" in refusal(korean).detail
    assert list(Imported(korean, encoding="cp949").points) == ["기둥보"]
    mixed = csv("id,x,y\nStütze,0,0\nTräger,1,0\nFuß,2,0\nZoe,3,0\n")
    assert "line 5" in refusal(mixed._replace(data=mixed.data.replace(b"Zoe", b"Zo\xeb"))).detail


def test_an_index_column_without_a_heading():
    read = Imported(csv(",id,x,y\n0,A,0,0\n1,B,6,0\n"))
    assert (read.points, read.codes) == ({"A": (0, 0), "B": (6, 0)}, [])


def test_totals_and_footnotes_are_left_out_aloud():
    read = Imported(csv("name,E,I\nS,1,2\nT,1,3\nTotal,2,5\n\nChecked on Monday\n"))
    assert list(read.model["sections"]) == ["S", "T"]
    assert "row 4" in read.said("row_ignored") and "row 6" in read.said("row_ignored")

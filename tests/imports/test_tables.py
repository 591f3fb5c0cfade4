import datetime
import io

import pytest
import xlsxwriter

import solver
from service.formats.imports import Upload
from service.formats.imports.tables.templates import TEMPLATES
from tests.imports.files import KN_M, ROOT, Imported, csv, example, refusal, workbook

NODES = [("id", "x", "y", "support"), ("A", 0, 0, "fixed"), ("B", 6, 0, None)]
MEMBERS = [("id", "start", "end", "section"), ("AB", "A", "B", "S")]
SECTIONS = [("name", "E", "I"), ("S", 2e8, 1e-4)]
FRAME = {"nodes": NODES, "members": MEMBERS, "sections": SECTIONS}


def loads(text):
    return Imported(workbook(**FRAME), csv(text, "loads.csv"))


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_runs_as_it_is(name):
    read = Imported(Upload(name, TEMPLATES[name].render()))
    found = solver.analyze(read.job).to_dict()["combinations"]["gravity"]["reactions"]
    assert read.warnings == []
    assert found["A"]["fy"] + found["D"]["fy"] == pytest.approx(1.2 * 18.5 * 6 + 1.6 * 40)


def test_one_file_several_files_and_workbooks_give_one_job():
    whole = Imported(example("shed.csv"))
    assert whole.model["sections"]["IPE 400"] == {"E": 2.1e8, "I": 2.313e-4, "A": 8.45e-3}
    assert whole.model["combinations"]["snow leading"] == {"dead": 1.35, "snow": 1.5, "wind": 0.9}
    blocks = example("shed.csv").data.decode().replace("\r\n", "\n").split("\n\n")
    several = [csv(block.partition("\n")[2], f"{number}.csv") for number, block in enumerate(blocks)]
    old = Upload("shed.xls", (ROOT / "tests" / "imports" / "shed.xls").read_bytes())
    for files in several[::-1], [example("shed.xlsx")], [old]:
        read = Imported(*files)
        assert (read.job, read.warnings) == (whole.job, [])


def test_plain_numbers_are_converted_from_the_tables_units_to_the_overlays():
    read = Imported(example("shed.csv"), job={"model": {"units": {"force": "N", "length": "mm"}}})
    assert read.points["C"] == (9000, 7300) and read.model["sections"]["IPE 400"]["E"] == 210_000
    assert (read.model["loads"][0]["wy"], read.model["loads"][3]["fy"]) == (-3.2, -10_000)


def test_headings_give_the_units_when_nothing_else_does():
    read = Imported(csv("id,x (ft),y (in)\nA,20,18\n\nnode,fy (kip)\nA,-2\n\nname,E,I (in^4)\nS,1,20736\n"))
    assert read.model["units"] == {"force": "kip", "length": "ft"}
    assert (read.points["A"], read.model["sections"]["S"]["I"]) == ((20, 1.5), 1)
    assert "others have none: E." in read.said("units_assumed")


def test_supports_by_name_by_direction_and_in_their_own_table():
    nodes = "id,x,y,support,ux,uy,rz,angle\nA,0,0,Pin,,,5000,\n"
    nodes += "B,1,0,roller,,,,30\nC,2,0,,x,YES,no,\nD,3,0,none,,,,0\n"
    assert Imported(csv(nodes)).supports == {
        (0, 0): {"ux": True, "uy": True, "rz": 5000},
        (1, 0): {"ux": False, "uy": True, "rz": False, "angle": 30},
        (2, 0): {"ux": True, "uy": True, "rz": False},
    }
    read = Imported(workbook(**FRAME, supports=[("node", "ux", "uy", "rz"), ("b", 0, 1, 0)]))
    assert read.supports[6, 0] == {"ux": False, "uy": True, "rz": False}
    assert "could hold the node" in str(refusal(csv("node,ux,uy\nA,1,5000\n")))
    assert "has another support" in str(
        refusal(workbook(**FRAME, supports=[("node", "support"), ("A", "pinned")]))
    )


def test_a_members_columns_reach_its_nested_keys():
    header = "id,start,end,E,shape,h,b,hinges,end springs end,haunch_end_length,haunch_end_depth_ratio"
    members = csv(f"{header}\nAB,A,B,3e7,Rectangle,0.6,0.3,Start,900,1.5,2\n")
    assert Imported(workbook(nodes=NODES), members).model["members"] == [
        {"id": "AB", "start": "A", "end": "B", "E": 3e7, "hinges": ["start"], "end_springs": {"end": 900}}
        | {"shape": {"type": "rectangle", "depth": 0.6, "width": 0.3}}
        | {"haunches": {"end": {"length": 1.5, "depth_ratio": 2}}}
    ]


def test_a_loads_type_follows_from_its_columns_and_zeros_do_not_count():
    read = loads("node,member,fy,at,wy,wy_end\nB,,-1,0,0,\n,AB,-2,3,0,\n,AB,0,0,-4,0\n")
    assert read.model["loads"] == [
        {"type": "node", "node": "B", "fy": -1},
        {"type": "point", "member": "AB", "fy": -2, "at": 3},
        {"type": "distributed", "member": "AB", "wy": [-4, 0]},
    ]


def test_combinations_in_the_long_and_the_wide_form():
    table = "node,fy,case\nB,-1,D\nB,-2,E\n\n"
    expected = {"U1": {"D": 1.4}, "U2": {"D": 1.2, "E": -1}}
    assert (
        loads(table + "combination,case,factor\nU1,d,1.4\nU2,D,1.2\nu2,E,-1\n").model["combinations"]
        == expected
    )
    assert (
        loads(table + "Combinations\nname,D,E,notes\nU1,1.4,0,x\nU2,1.2,-1,\n").model["combinations"]
        == expected
    )
    assert "also given in" in str(refusal(csv("combo,D\nU,1\nU,2\n")))


def test_cases_that_differ_in_letter_case_are_one_and_a_blank_is_reported():
    read = loads("node,fy,case\nB,-1,Dead\nB,-2,DEAD\nB,-3,\n")
    assert [load.get("case") for load in read.model["loads"]] == ["Dead", "Dead", None]
    assert "loads.csv, row 4 has no case" in read.said("case_assumed")


def test_groups_that_differ_in_letter_case_are_one():
    nodes, members = (
        [*NODES, ("C", 9, 0, None)],
        [(*MEMBERS[0], "group"), (*MEMBERS[1], "roof"), ("BC", "B", "C", "S", "ROOF")],
    )
    read = Imported(
        workbook(nodes=nodes, members=members, sections=SECTIONS), csv("group,wy\nRoof,-2\n", "loads.csv")
    )
    assert solver.analyze(read.job).end_forces()[0, 1] == pytest.approx(2 * 9)
    assert "ROOF" in read.said("group_assumed")


def test_a_case_in_no_combination_is_reported():
    assert "daed" in loads("node,fy,case\nB,-1,dead\nB,-2,daed\n\ncombo,dead\nU,1.4\n").said("case_unused")


def test_a_cell_merged_down_belongs_to_each_row():
    rows = [("case", "node", "fy"), ("dead", "B", -1), (None, "B", -2)]
    book = workbook(lambda book: book["loads"].merge_cells("A2:A3"), **FRAME, loads=rows)
    assert [load["case"] for load in Imported(book).model["loads"]] == ["dead", "dead"]


def test_a_heading_merged_down_over_the_row_of_units():
    rows = [("id", "x", "y"), (None, "mm", "mm"), ("A", 500, 0)]
    book = workbook(lambda book: book["nodes"].merge_cells("A1:A2"), nodes=rows)
    assert Imported(book, job=KN_M).points == {"A": (0.5, 0)}


def test_hidden_and_unknown_sheets_and_columns_are_reported():
    def hide(book):
        book["old loads"].sheet_state = "hidden"

    more = {"old loads": [("node", "fy"), ("B", -1)], "costs": [("item", "price"), ("steel", 3)]}
    read = Imported(
        workbook(hide, **FRAME | {"sections": [(*SECTIONS[0], "Wpl"), (*SECTIONS[1], 9)]}, **more)
    )
    assert "loads" not in read.model and read.codes == ["column_ignored", "sheet_ignored"]
    assert "old loads" in read.said("sheet_ignored") and "costs" in read.said("sheet_ignored")


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("=-3*2", "no saved value"),
        ("#DIV/0!", "the error #DIV/0!"),
        (datetime.date(2024, 5, 1), "a date"),
        (True, "not true or false"),
        ("about 5", "not a number"),
        ("5 m", "not a force"),
    ],
)
def test_a_cell_without_a_number_is_named(cell, words):
    book = workbook(**FRAME, loads=[("Roof loads",), ("node", "fx", "fy"), ("B", 1, cell)])
    (error,) = refusal(book, job=KN_M).errors
    assert (
        error["detail"].startswith("frame.xlsx, sheet loads, row 3, column C (fy): ")
        and words in error["detail"]
    )


def test_a_formula_is_read_by_its_saved_value_unless_that_is_a_stand_in():
    def book(value):
        data = io.BytesIO()
        with xlsxwriter.Workbook(data, {"in_memory": True}) as writer:
            sheet = writer.add_worksheet()
            sheet.write_row(0, 0, ("id", "x", "y"))
            sheet.write_row(1, 0, (1, 0))
            sheet.write_formula(1, 2, "=2*3.5", None, value)
        return Upload("frame.xlsx", data.getvalue())

    assert Imported(book(7)).points == {"1": (0, 7)}
    assert "no saved value" in str(refusal(book(0)))


@pytest.mark.parametrize(
    ("change", "pointer", "detail"),
    [
        (
            {"members": [MEMBERS[0], ("AB", "A", "Q", "S")]},
            "/model/members/0/end",
            "members, row 2, column C (end)",
        ),
        ({"nodes": [*NODES, (), ("B", 9, 0)]}, "/model/nodes/2/id", "nodes, row 5, column A (id)"),
        (
            {"nodes": [*NODES[:2], ("B", 6, None)]},
            "/model/nodes/1/y",
            "nodes, row 3, column C (y): A value for y",
        ),
        ({"sections": [SECTIONS[0], ("S", 2e8, -1)]}, "/model/sections/S/I", "sections, row 2, column C (I)"),
        (
            {"loads": [("member", "fy", "at"), ("AB", -1, 7)]},
            "/model/loads/0/at",
            "loads, row 2, column C (at)",
        ),
    ],
)
def test_a_fault_of_the_job_is_told_by_its_cell(change, pointer, detail):
    error = refusal(workbook(**FRAME | change)).errors[0]
    assert error["pointer"] == pointer and error["detail"].startswith(f"frame.xlsx, sheet {detail}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,x,y,suport\nA,0,0,fixed\n", "Did you mean support?"),
        ("id,x,y,fy\nA,0,0,-10\n", "Loads go in a table of their own"),
        ("id,x,y,z\nA,0,0,0\nB,0,0,4\n", "plane of x and y"),
        ("node,fx,fz\nA,1,-10\n", "plane of x and y"),
        ("member,wy,P\nAB,1,-10\n", "could lose a load"),
        ("id,x,y,\nA,0,0,5\n", "no heading"),
        ("id,x,y,,id,x,y\nA,0,0,,B,1,1\n", "not side by side"),
        ("id,x (kN),y\nA,0,0\n", "is not a length"),
        ("type,member,fy,wy\ndistributed,AB,-3,-1\n", "A distributed load takes no fy"),
        ("id,x,y\nA,0,0\nB;6;0\n", "all in one cell"),
        ('id,x,y,notes\nA,0,0,"12 bolts\nB,6,0,\n', "row 2: a quotation mark is not closed"),
        ("price,amount\n1,2\n", "no header of a known table; row 1 has price, amount"),
    ],
)
def test_what_would_be_lost_or_misread_is_refused(text, words):
    assert words in str(refusal(csv(text)))

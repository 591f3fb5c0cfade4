"""Columns under other names and in other layouts are read, or refused with the cause."""

import pytest

import solver
from tests.imports.files import KN_M, Drawing, Imported, csv, refusal, workbook
from tests.imports.test_tables import FRAME, MEMBERS, NODES


def read(**sheets):
    return Imported(workbook(**FRAME | sheets), job=KN_M)


@pytest.mark.parametrize(
    ("headings", "cells", "hinges"),
    [
        (("hinge_start", "hinge_end"), ("yes", True), ["start", "end"]),
        (("release_start", "release_end"), (0, 1), ["end"]),
        (("Release I", "Release J"), ("pinned", "fixed"), ["start"]),
        (("hinge_start", "hinge_end"), ("no", "no"), []),
        (("hinges",), ("none",), []),
    ],
)
def test_hinges_by_end(headings, cells, hinges):
    found = read(members=[MEMBERS[0] + headings, MEMBERS[1] + cells])
    assert (found.model["members"][0]["hinges"], found.warnings) == (hinges, [])


def test_a_loads_unit_direction_and_case():
    header = ("LC", "member", "wy", "fy", "mz", "at", "unit", "direction")
    rows = [("G", "AB", -2, 0, 0, 0, "tf/m", "Local"), ("Q", "AB", None, 500, 2000, 3, "N, N*m", None)]
    found = read(loads=[header, *rows])
    assert found.warnings == [] and found.model["loads"] == [
        {"type": "distributed", "case": "G", "member": "AB", "wy": -19.6133, "axes": "local"},
        {"type": "point", "case": "Q", "member": "AB", "fy": 0.5, "mz": 2, "at": 3},
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("member,wy,unit\nAB,-2,tf\n", "not a force per length"),
        ("member,wy (kN/m),unit\nAB,-2,tf/m\n", "the row's unit is tf/m"),
        ("member,wy,direction\nAB,2,down\n", "(direction): Must be"),
        ("member,wy,acts\nAB,2,down\n", "how loads act"),
        ("name,member,wy\ndead,AB,-2\nlive,AB,-1\n", "load cases"),
        ("id,start,end,release_end\nAB,A,B,shear\n", "Only the moment"),
        ("id,start,end,hinges,hinge_end\nAB,A,B,start,yes\n", "disagree"),
        ("id,start,end,moment release at A\nAB,A,B,yes\n", "how members are joined"),
        ("id,start,end,type\nAB,A,B,truss\n", "how members are joined"),
        ("id,x,y,fix_x\nA,0,0,1\n", "how nodes are held"),
        ("id,x,y,unit\nA,0,0,mm\n", "give units"),
        ("id,east,north,support\nA,1,0,fixed\nB,6,0,\n", "row 1, column B (east)"),
        ("id,x,height\nA,0,0\nB,6,0\n", "none is headed y"),
        ("id,X coord,Y coord,Z coord\nA,0,0,0\nB,6,0,3\n", "plane of x and y"),
        ("force,kN\nlength,kg\n", "frame.csv, row 2 (length)"),
    ],
)
def test_a_column_that_would_change_the_answer_is_not_left_out(text, words):
    assert words in str(refusal(csv(text), job=KN_M))


@pytest.mark.parametrize(
    "text",
    [
        "id,i,j,section\nAB,A,B,S\n",
        "ID,I,J,SECTION\nAB,A,B,S\n",
        "id,i,j,E,I\nAB,A,B,1,2\n",
        "id,E,I,i,j\nAB,1,2,A,B\n",
    ],
)
def test_ends_headed_i_and_j(text):
    found = Imported(workbook(nodes=NODES, sections=FRAME["sections"]), csv(text))
    assert (list(found.lines), found.warnings) == ([((0, 0), (6, 0))], [])


def test_a_sections_i_and_j_are_no_ends():
    assert Imported(csv("name,E,I,J\nS,1,2,3\n")).model["sections"] == {"S": {"E": 1, "I": 2}}


def test_coordinates_under_longer_headings():
    found = read(nodes=[("Joint", "X coord", "Y-Coordinate (mm)", "Supports"), NODES[1], ("B", 6, 500)])
    assert (found.points["B"], found.warnings) == ((6, 0.5), [])


@pytest.mark.parametrize("above", ["", "key,value\n", "Shed 12\n\nSetting,Value,Remark\n"])
@pytest.mark.parametrize("below", ["", "\nnodes\n"])
def test_settings_as_keys_and_values(above, below):
    nodes = below + "id,x,y\nA,0,0\n"
    found = Imported(csv(f"{above}Force,kN\nLength unit,m,as drawn\nmethod,kani\n{nodes}"))
    assert (found.job, found.codes) == (Imported(csv(f"force,length,method\nkN,m,kani\n{nodes}")).job, [])


def test_a_sheet_of_units_as_keys_and_values():
    found = Imported(workbook(**FRAME, units=[("force", "tf"), ("length", "m")]))
    assert (found.model["units"], found.warnings) == ({"force": "tf", "length": "m"}, [])


def test_a_section_gives_its_members_details_and_a_group():
    header = "name,E,I,rigid,group,hinge_end,end_springs_start,rigid_ends_end,haunch_start_length,"
    sections = csv(f"{header}haunch_start_depth_ratio\nS,1,2,,roof,yes,900,0.2,1,2\nR,,,yes,,,,,,\n")
    frame = workbook(nodes=NODES, members=MEMBERS, loads=[("group", "wy"), ("ROOF", -1)])
    job = {"model": {"loads": [{"type": "distributed", "member": {"group": "roof"}, "wy": -2}]}}
    found = Imported(frame, sections, job=job)
    assert found.model["sections"] == {
        "S": {"E": 1, "I": 2, "group": "roof", "hinges": ["end"], "end_springs": {"start": 900}}
        | {"rigid_ends": {"end": 0.2}, "haunches": {"start": {"length": 1, "depth_ratio": 2}}},
        "R": {"rigid": True},
    }
    assert [load.get("group") or load["member"] for load in found.model["loads"]] == ["roof", "AB"]
    assert solver.validate(found.job)["valid"]


def test_a_sections_group_reaches_the_members_of_a_drawing():
    sections = {"beam": {"rigid": True, "group": "roof"}, "column": {}}
    loads = [{"type": "distributed", "member": {"group": "roof"}, "wy": -2}]
    found = Imported(
        Drawing().portal(), job={"model": KN_M["model"] | {"sections": sections, "loads": loads}}
    )
    assert [load["member"] for load in found.model["loads"]] == ["M3"]
    assert found.said("incomplete").count("sections: column.") == 1

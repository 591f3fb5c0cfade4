"""Persian names are typed in many ways. Tables and job documents agree on which of them are one name."""

import pytest

import solver
from solver.document.wording import folded, normalised
from tests.imports.files import KN_M, Imported, csv, refusal

# Each pair is one name: on an Arabic keyboard, with other digits, or with more spaces.
SAME = [("تیر یک", "تير يك"), ("تیر ۱", "تیر ١"), ("تیر ۱", "تیر 1"), ("تیر بام", "تیر  بام")]
# Each pair looks alike: a space, a half space or none; a tatweel; a vowel sign; another form of a letter.
ALIKE = [
    ("تیر بام", "تیر\u200cبام"),
    ("تیر ۱", "تیر۱"),
    ("تیر", "تیـــر"),
    ("تیر بام", "تیرِ بام"),
    ("پایه", "پاية"),
]
DIFFERENT = [("تیر 1 12", "تیر 11 2"), ("تیر", "تبر")]
BEAM = "id,x,y,support\nA,0,0,fixed\nB,6,0,\n\nid,start,end,E,I\nAB,A,B,2e8,1e-4\n"


def frame(defined, used):
    """Return tables that define a node, a section and a member by one name, and refer to them by another."""
    return csv(
        f"id,x,y,support\nA,0,0,fixed\n{defined},6,0,\n\nname,E,I\n{defined},2e8,1e-4\n\n"
        f"id,start,end,section\n{defined},A,{used},{used}\n\nmember,wy\n{used},-10\n"
    )


def test_both_spellings_of_a_name():
    assert all(normalised(a) == normalised(b) and folded(a) == folded(b) for a, b in SAME)
    assert all(normalised(a) != normalised(b) and folded(a) == folded(b) for a, b in ALIKE)
    assert all(normalised(a) != normalised(b) and folded(a) != folded(b) for a, b in DIFFERENT)


@pytest.mark.parametrize(("defined", "used"), SAME + ALIKE)
def test_a_reference_in_a_table_finds_the_only_name_that_looks_like_it(defined, used):
    job = Imported(frame(defined, used), job=KN_M).job
    (member,), (load,) = job["model"]["members"], job["model"]["loads"]
    assert (member["end"], member["section"], load["member"]) == (defined,) * 3
    # A job document is exact, but its refusal suggests the same name.
    load["member"] = used
    (error,) = solver.validate(job)["errors"]
    assert f'Did you mean "{defined}"? They look alike' in error["detail"]


@pytest.mark.parametrize(("defined", "used"), DIFFERENT)
def test_a_reference_to_another_name_is_refused(defined, used):
    assert "There is no node" in str(refusal(frame(defined, used), job=KN_M))


def test_among_names_that_look_alike_a_reference_needs_the_same_name():
    nodes = "id,x,y,support\nتیر ۱,0,0,fixed\nتیر۱,6,0,\n\nid,start,end,E,I\n"
    (member,) = Imported(csv(f"{nodes}M,تير 1,تير1,1,1\n")).model["members"]
    assert (member["start"], member["end"]) == ("تیر ۱", "تیر۱")
    assert "There is no node" in str(refusal(csv(f"{nodes}M,تیر ۱,تیر\u200c۱,1,1\n")))


def test_a_node_of_the_overlay_is_not_taken_for_one_that_looks_like_it():
    table = csv("id,x,y,support\nگره ۱,0,0,fixed\n\nid,start,end,E,I\nM,گره ۱,گره۱,1,1\n")
    found = Imported(table, job={"model": {"nodes": [{"id": "گره۱", "x": 6, "y": 0}]}})
    assert list(found.lines) == [((0, 0), (6, 0))]


@pytest.mark.parametrize(("first", "second"), SAME)
def test_one_case_that_is_typed_in_two_ways_is_one_case(first, second):
    found = Imported(csv(f"{BEAM}\ncase,member,wy\n{first},AB,-1\n{second},AB,-2\n"), job=KN_M)
    assert [load["case"] for load in found.model["loads"]] == [first, first]
    assert found.codes == ["case_assumed"]


@pytest.mark.parametrize(("first", "second"), ALIKE)
def test_cases_that_only_look_alike_stay_two_and_the_analysis_warns(first, second):
    loads = f"case,member,wy\n{first},AB,-1\n{second},AB,-2\n\ncombination,{first},{second}\nULS,1.2,1.6\n"
    job = Imported(csv(f"{BEAM}\n{loads}"), job=KN_M).job
    assert job["model"]["combinations"] == {"ULS": {first: 1.2, second: 1.6}}
    assert "similar_names" in [warning["code"] for warning in solver.validate(job)["warnings"]]


@pytest.mark.parametrize("heading", ["بار دیوار", "بار\u200cدیوار", "نيروي باد"])
def test_the_words_of_a_heading_stay_apart_so_that_a_column_of_loads_is_not_lost(heading):
    members = f"id,start,end,E,I,{heading}\nAB,A,B,1,1,7\n"
    assert "seems to hold loads" in str(refusal(csv(members)))

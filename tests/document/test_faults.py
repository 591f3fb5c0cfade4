"""Each fault is reported once, at its JSON Pointer, with its cause."""

import math
import re

import pytest

from tests.document.documents import GONE, edited, faults, portal

NODE, MEMBER, LOAD, NEW = "/model/nodes/1", "/model/members/1", "/model/loads/0", "/model/loads/2"

# The place, what is put there, and what is said about that place.
AT_THE_PLACE = [
    ("/modle", {}, 'Unknown key "modle"; the nearest valid key is "model"'),
    ("/model", GONE, "required"),
    ("/model", [], "Must be an object, not a list"),
    ("/model/nodes", [], "needs a list of nodes"),
    ("/model/members", {"AB": {}}, "Must be a list, not an object"),
    ("/model/loads", None, "null"),
    ("/model/positive_moments", "Clockwise", 'Did you mean "clockwise"'),
    ("/model/sections/frame/Ix", 1, 'nearest valid key is "I"'),
    ("/model/sections/frame/E", 0, "greater than zero"),
    ("/model/units/length", GONE, "required"),
    (NODE, "B", 'Must be an object, not "B"'),
    (f"{NODE}/x", math.nan, "finite"),
    (f"{NODE}/x", 10**400, "finite"),
    (f"{NODE}/x", True, "not true"),
    (f"{NODE}/x", "4", "without quotes"),
    (f"{NODE}/y", GONE, "required"),
    (f"{NODE}/id", 1.5, "text or a whole number"),
    (f"{NODE}/id", "", "empty"),
    (f"{NODE}/suport", "fixed", 'nearest valid key is "support"'),
    (f"{NODE}/support", "pin", 'Did you mean "pinned"'),
    (f"{NODE}/mass", -1, "at least 0"),
    (f"{MEMBER}/end", "c", 'There is no node "c". Did you mean "C"'),
    (f"{MEMBER}/section", "fram", 'Did you mean "frame"'),
    (f"{MEMBER}/hinges", "start", "Must be a list"),
    (f"{MEMBER}/hinges", ["end", "end"], "same end twice"),
    (f"{MEMBER}/rigid_ends", {"start": 3, "end": 3}, "no clear length"),
    (f"{MEMBER}/haunches", {"end": {"length": 7, "depth_ratio": 2}}, "7 long, and member BC is 6"),
    ("/model/members/2/id", "BC", 'Duplicate id.*"BC"'),
    (f"{LOAD}/type", "distribted", 'Did you mean "distributed"'),
    (f"{LOAD}/fy", 1, 'nearest valid key is "wy"'),
    (f"{LOAD}/member", "XY", 'no member "XY"'),
    (f"{LOAD}/member", GONE, "`member` or `group`"),
    (f"{LOAD}/group", "roof", "not both"),
    (f"{LOAD}/wy", [1, 2, 3], "exactly 2"),
    (f"{LOAD}/to", 6.01, "off member BC, which runs from 0 to 6"),
    (f"{LOAD}/from", 6, "less than `to`"),
    ("/model/combinations/uls/wnd", 1, 'Did you mean "wind"'),
    ("/model/combinations/dead", {"wind": 1}, "also called"),
    ("/analysis/method", "Kani", 'Did you mean "kani"'),
    ("/analysis/relaxation", 2, "at most"),
    ("/analysis/sway", "false", "true or false"),
    ("/analysis/max_iterations", 2.5, "whole number"),
]

LINE = {"member": "BC", "component": "moment", "at": 3}

# The place, what is put there, the place of the fault, and what is said about it.
ELSEWHERE = [
    ("/model/nodes/-", {"id": "E", "x": 1, "y": 1}, "/model/nodes/4", "on no member"),
    ("/model/nodes/2/x", 0, MEMBER, "zero length: nodes B and C coincide"),
    (f"{MEMBER}/end", "B", MEMBER, "starts and ends at node B"),
    (MEMBER, {"id": "BC", "start": "B", "end": "C", "E": 1}, f"{MEMBER}/I", "stiffness method needs"),
    (f"{NODE}/support", {"uy": -1}, f"{NODE}/support/uy", "at least 0"),
    (f"{LOAD}/wy", GONE, LOAD, "no size"),
    (f"{LOAD}/wy", [1, math.inf], f"{LOAD}/wy/1", "finite"),
    ("/model/loads/-", {"type": "point", "group": "roof", "at": 5.5, "fy": 1}, f"{NEW}/at", "off member CD"),
    ("/model/loads/-", {"type": "settlement", "node": "D", "ux": 1}, f"{NEW}/ux", "not held"),
    ("/model/loads/-", {"type": "temperature", "member": "AB", "uniform": 1}, NEW, "no alpha"),
    ("/model/loads/-", {"type": "self_weight"}, NEW, "unit_weight"),
    ("/model/cases", {"live": {"patterned": True}}, "/model/cases/live", '"live"'),
    ("/model/combinations", {"a/b~": {"x": 1}}, "/model/combinations/a~1b~0/x", '"x"'),
    ("/analysis/redundants", [{"node": "B", "component": "fx"}], "/analysis/redundants/0/node", "no support"),
    (
        "/analysis/influence_lines",
        {"m": LINE | {"path": ["AB", "CD"]}},
        "/analysis/influence_lines/m/path/1",
        "not a chain",
    ),
]


@pytest.mark.parametrize(
    ("place", "value", "pointer", "detail"),
    [(place, value, place, detail) for place, value, detail in AT_THE_PLACE] + ELSEWHERE,
    ids=[row[0] for row in AT_THE_PLACE + ELSEWHERE],
)
def test_one_fault(place, value, pointer, detail):
    found = faults(edited(portal(), {place: value}))
    assert list(found) == [pointer]
    assert re.search(detail, found[pointer])


def test_faults_of_shape_and_of_meaning_come_together_in_reading_order():
    changes = {f"{NODE}/z": 0, f"{MEMBER}/end": "Q", "/model/loads/1/fx": None, "/analysis/method": "x"}
    assert list(faults(edited(portal(), changes))) == list(changes)


def test_an_integer_id_is_the_same_as_its_digits():
    extra = {
        "/model/nodes/-": {"id": 7, "x": 1, "y": 1},
        "/model/nodes/0/id": "7",
        "/model/members/0/start": 7,
    }
    assert list(faults(edited(portal(), extra))) == ["/model/nodes/4/id"]


def test_the_document_must_be_an_object():
    assert faults([]) == {"": "Must be an object, not a list."}

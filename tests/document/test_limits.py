"""Past a limit, the refusal names it."""

import pytest

from solver.document import limits, load_job
from tests.document.documents import GONE, edited, faults, portal


def building(bays, storeys, loads=(), combinations=0):
    sizes = {"bays": [{"width": 6, "count": bays}], "storeys": [{"height": 3, "count": storeys}]}
    factors = {f"c{number}": {"default": 1} for number in range(combinations)}
    return {
        "model": {"building": sizes, "loads": list(loads), "combinations": factors},
        "analysis": {"method": "portal"},
    }


def cases(count, node):
    return [{"type": "node", "node": node, "fx": 1, "case": number} for number in range(count)]


def changed(place, value):
    return edited(portal(), {place: value, "/model/combinations": GONE})


def nested(depth):
    value = []
    for _ in range(depth):
        value = [value]
    return value


PASSED = {
    "NODES": lambda: changed("/model/nodes", [{}] * (limits.NODES + 1)),
    "MEMBERS": lambda: building(100, 2000),
    "LOADS": lambda: building(10, 100, [{"type": "distributed", "group": "girders", "wy": 1}] * 2001),
    "CASES": lambda: changed("/model/loads", cases(limits.CASES + 1, "B")),
    "COMBINATIONS": lambda: building(1, 1, combinations=limits.COMBINATIONS + 1),
    "CASES_TIMES_MEMBERS": lambda: building(10, 150, cases(1000, "N1-1")),
    "RESPONSES_TIMES_MEMBERS": lambda: building(10, 300, combinations=5000),
    "ITERATIONS": lambda: changed("/analysis/max_iterations", limits.ITERATIONS + 1),
    "MODES": lambda: changed("/analysis/modal", {"modes": limits.MODES + 1}),
    "BUILDING_ENTRIES": lambda: building(1, limits.BUILDING_ENTRIES + 1),
    "NAME_LENGTH": lambda: changed("/model/members/0/group", "g" * (limits.NAME_LENGTH + 1)),
}


@pytest.mark.parametrize("name", PASSED)
def test_the_refusal_names_the_limit(name):
    (detail,) = faults(PASSED[name]()).values()
    assert f"limit of {getattr(limits, name):,}" in detail


def test_a_limit_itself_is_allowed():
    assert len(load_job(changed("/model/loads", cases(limits.CASES, "B"))).loads.cases) == limits.CASES


def test_there_is_room_for_a_hundred_thousand_members():
    assert len(load_job(building(50, 1000)).frame.members) == 101_000


@pytest.mark.parametrize(
    "row", [{"type": "node", "node": "B", "fx": "x"}, {"type": "node", "node": "?", "fx": 1}]
)
def test_a_flood_of_faults_is_cut_short_and_says_so(row):
    found = faults(changed("/model/loads", [row] * 20_000))
    assert len(found) == limits.FAULTS + 1
    assert "more faults" in found[""]


def test_deep_nesting_is_a_plain_fault():
    assert list(faults(changed("/model/loads/0/wy", [nested(50_000), 1]))) == ["/model/loads/0/wy/0"]

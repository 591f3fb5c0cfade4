"""Models that are not what their author meant get a warning, and sound ones get none."""

import json
from pathlib import Path

import numpy as np
import pytest

from solver.document import load_job
from solver.document.warnings import gaps
from solver.numerics import proximity
from tests.document.documents import GONE, edited, faults, portal
from tests.support.frames import irregular_frame

ROOT = Path(__file__).parents[2]


def warned(document):
    return {warning["code"]: warning["detail"] for warning in load_job(document).warnings}


def frame(points, members, supports, **section):
    """Nodes are letters, and a member is the letters of its two nodes."""
    nodes = [{"id": name, "x": x, "y": y} for name, (x, y) in points.items()]
    for node in nodes:
        node |= {"support": supports[node["id"]]} if node["id"] in supports else {}
    rows = [
        {"id": name, "start": name[0], "end": name[1], "E": 2e8, "I": 2e-4, **section}
        for name in members.split()
    ]
    load = {"type": "distributed", "member": rows[0]["id"], "wy": -10}
    return {"model": {"nodes": nodes, "members": rows, "loads": [load]}}


def test_sound_models_get_no_warning():
    files = [*ROOT.glob("tests/cases/*.json"), *ROOT.glob("tests/published/*.json")]
    documents = {path.name: json.loads(path.read_text(encoding="utf-8")) for path in files}
    documents = {name: case.get("job") or {"model": case["model"]} for name, case in documents.items()}
    documents |= {seed: {"model": irregular_frame(seed)} for seed in range(150)}
    assert {name: found for name, document in documents.items() if (found := warned(document))} == {}


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize(
    ("top", "code"),
    [
        ((6, 4), "node_on_member"),
        ((6, 3.997), "node_on_member"),
        ((6, 4.003), "node_on_member"),
        ((12.0001, 4), "coincident_nodes"),
        ((11.998, 3.998), "coincident_nodes"),
        ((12.025, 4.0 - 0.02), None),
        ((6, 3.9), None),
        ((6, 6), None),
    ],
)
def test_a_column_that_misses_its_girder(top, code, scale):
    points = {"A": (0, 4), "C": (12, 4), "D": (6, 0), "B": top}
    points = {name: (scale * x, scale * y) for name, (x, y) in points.items()}
    found = warned(frame(points, "AC DB", {"A": "pinned", "C": "roller", "D": "fixed"}))
    assert list(found) == ([code] if code else [])


def test_a_very_short_member_joins_its_nodes():
    points = {"A": (0, 0), "B": (0, 4), "C": (0.001, 4), "D": (0.002, 4), "E": (6, 4)}
    assert warned(frame(points, "AB BC CD DE", {"A": "fixed"})) == {}


@pytest.mark.parametrize("seed", range(10))
def test_the_search_by_strips_finds_what_trying_all_pairs_finds(seed, monkeypatch):
    random = np.random.default_rng(seed)
    xy = random.integers(0, 14, (60, 2)) * 3.0 + random.choice([0, 0, 0.01, -0.02], (60, 2))
    xy[1::2] = xy[::2] + random.choice([(3, 0), (0, 6), (0, -3), (-9, 9), (12, 6), (-30, 0)], 30)
    nodes = [{"id": row, "x": x, "y": y} for row, (x, y) in enumerate(xy.tolist())]
    members = [{"id": row, "start": 2 * row, "end": 2 * row + 1, "rigid": True} for row in range(30)]
    monkeypatch.setattr(gaps, "_MAX_LISTED", 1000)
    found = []
    for limit in (0, 10**6):
        monkeypatch.setattr(proximity, "_TRY_ALL_PAIRS", limit)
        details = warned({"model": {"nodes": nodes, "members": members}})
        places = details["node_on_member"].split(": ")[1].split(". To")[0].split("; ")
        found.append((sorted(places), details.get("coincident_nodes")))
    assert found[0] == found[1]


RAFTER = {"A": (0, 0), "B": (2, 0.68), "C": (6, 2)}
PINS = {"A": "pinned", "C": "pinned"}


@pytest.mark.parametrize(
    ("document", "arches"),
    [
        (frame(RAFTER, "AB BC", PINS), True),
        (frame(RAFTER, "BA BC", PINS, A=1e3), True),
        (frame(RAFTER, "AB BC", PINS, A=0.01) | {"analysis": {"method": "kani"}}, True),
        (frame(RAFTER | {"D": (12, 0)}, "AB BC CD AD", {"A": "pinned", "D": "roller"}), False),
        (frame(RAFTER | {"D": (12, 0)}, "AB BC CD AD", {"A": "pinned", "D": "pinned"}), False),
        (frame(RAFTER | {"D": (6, 0)}, "AB BC CD AD", PINS), True),
        (
            frame(
                RAFTER | {"D": (6, 0), "E": (0, 3)}, "AB BC CD AD AE EC ED", {"A": "pinned", "D": "roller"}
            ),
            True,
        ),
        (frame(RAFTER, "AB BC", PINS, A=0.01), False),
        (frame(RAFTER, "AB BC", {"A": "pinned", "C": "roller"}), False),
        (frame(RAFTER | {"B": (2, 2 / 3)}, "AB BC", PINS), False),
        (frame(RAFTER | {"B": (2, 1)}, "AB BC", PINS), False),
        (frame(RAFTER | {"D": (0, -4), "E": (6, -4)}, "AB BC DA EC", {"D": "fixed", "E": "fixed"}), False),
    ],
)
def test_a_kink_is_reported_only_where_it_makes_an_arch(document, arches):
    assert ("kinked_run" in warned(document)) == arches


def with_loads(*loads, **changes):
    rows = [{"type": "distributed", "member": "BC", "wy": -1} | load for load in loads]
    return edited(portal(), {"/model/loads": rows, "/model/combinations": GONE} | changes)


@pytest.mark.parametrize(
    ("name", "twin"),
    [("جانبی", "جانبي"), ("کف ۲", "كف 2"), ("بار\u200cباد", "بار باد"), ("W1", "W١"), ("a", "a\u200b")],
)
def test_names_that_look_the_same(name, twin):
    assert "look alike" in warned(with_loads({"case": name}, {"case": twin}))["similar_names"]
    groups = {"/model/members/1/group": name, "/model/members/2/group": twin}
    document = edited(
        portal(),
        groups | {"/model/loads/-": {"type": "distributed", "group": name, "wy": -1, "case": "dead"}},
    )
    assert "look alike" in warned(document)["similar_names"]
    (detail,) = faults(with_loads({"case": name}, **{"/model/combinations": {"u": {twin: 1}}})).values()
    assert f'Did you mean "{name}"? They look alike' in detail


def test_letter_case_may_part_two_cases_on_purpose():
    assert warned(with_loads({"case": "G"}, {"case": "g"})) == {}


def test_a_key_is_suggested_only_when_one_is_near():
    assert "nearest" not in faults(edited(portal(), {"/model/nodes/0/colour": 1}))["/model/nodes/0/colour"]


@pytest.mark.parametrize(
    ("changes", "unused"),
    [
        ({}, True),
        ({"/analysis/modal": {"mass_from": {"extra": 1}}}, False),
        ({"/model/envelopes": {"own": ["extra"]}}, False),
        (
            {
                "/model/loads/1": {
                    "type": "notional",
                    "ratio": 0.01,
                    "weight_from": {"extra": 1},
                    "case": "wind",
                }
            },
            False,
        ),
        ({"/model/combinations": GONE}, False),
    ],
)
def test_a_case_in_no_combination(changes, unused):
    extra = {"/model/loads/-": {"type": "node", "node": "C", "fy": -1, "case": "extra"}}
    assert list(warned(edited(portal(), extra | changes))) == ["case_unused"] * unused


def test_no_loads():
    assert list(warned(with_loads())) == ["no_loads"]
    assert warned(with_loads(**{"/analysis/modal": {}})) == {}


@pytest.mark.parametrize(
    ("case", "kind", "loads", "upward"),
    [
        ("Dead load", None, [{"wy": 5}], True),
        ("بار مرده", None, [{"wy": 5}], True),
        ("DL", None, [{"wy": -5}], False),
        ("wind", None, [{"wy": 5}], False),
        ("dead", "wind", [{"wy": 5}], False),
        ("G", "dead", [{"wy": -5}, {"wy": 1, "member": "CD"}], True),
        ("G", "dead", [{"wy": -5}, {"wy": 1}], False),
        ("prestress", "dead", [{"wy": 5}, {"wy": -6, "member": "CD"}], False),
    ],
)
def test_gravity_that_acts_upward(case, kind, loads, upward):
    settings = {"/model/cases": {case: {"kind": kind}}} if kind else {}
    document = with_loads(*(load | {"case": case} for load in loads), **settings)
    assert list(warned(document)) == ["upward_gravity_load"] * upward


@pytest.mark.parametrize(
    ("masses", "size", "left_out"),
    [
        ([{"mass": 50, "floors": 3}], {"base_shear": 30}, True),
        ([{"mass": 6}], {"base_shear": 30}, False),
        ([{"mass": 6}], {"coefficient": 0.1}, False),
        ([{"mass": 2}], {"coefficient": 0.1}, True),
    ],
)
def test_masses_that_weight_from_leaves_out(masses, size, left_out):
    building = {"bays": [6], "storeys": [3, 3, 3], "girder_loads": [{"wy": -10}], "masses": masses}
    quake = {"type": "equivalent_lateral", "case": "quake", "weight_from": {"default": 1}} | size
    model = {"units": {"force": "kN", "length": "m"}, "building": building, "loads": [quake]}
    assert list(warned({"model": model, "analysis": {"method": "portal"}})) == ["mass_left_out"] * left_out


@pytest.mark.parametrize(("case", "share"), [("extra", 0.3), ("live", 1), ("G", 1)])
def test_a_load_that_gives_mass_must_still_be_combined(case, share):
    changes = {
        "/model/loads/-": {"type": "node", "node": "C", "fy": -1, "case": case},
        "/analysis/modal": {"mass_from": {case: share}},
    }
    assert list(warned(edited(portal(), changes))) == ["case_unused"]


SPECTRA = {"spectra": {"E": {"periods": [0], "accelerations": [2]}}}
QUAKE = {"type": "equivalent_lateral", "case": "quake", "coefficient": 0.1}
BY_WEIGHT = QUAKE | {"weight_from": {"default": 1}}
FROM_LOADS = {"modal": {"mass_from": {"default": 1}}}


@pytest.mark.parametrize(
    ("section", "loads", "analysis", "left_out"),
    [
        ({"material": "S355"}, [QUAKE], {}, True),
        ({"material": "S355"}, [BY_WEIGHT], {}, False),
        ({"material": "S355"}, [], SPECTRA | {"modal": {}}, True),
        ({"material": "S355"}, [], SPECTRA | FROM_LOADS, False),
        ({"density": 200}, [QUAKE], {}, False),
        ({"density": 200}, [QUAKE], FROM_LOADS, True),
        ({"density": 200}, [BY_WEIGHT], {}, True),
        ({"density": 7.85}, [BY_WEIGHT], {}, False),
    ],
)
def test_an_earthquake_that_moves_only_a_part_of_the_mass(section, loads, analysis, left_out):
    points = {"A": (0, 0), "B": (0, 4), "C": (6, 4), "D": (6, 0)}
    model = frame(points, "BC AB DC", {"A": "fixed", "D": "fixed"}, A=0.01, **section)["model"]
    model |= {"units": {"force": "kN", "length": "m"}, "loads": model["loads"] + loads}
    assert list(warned({"model": model, "analysis": analysis})) == ["mass_left_out"] * left_out


@pytest.mark.parametrize(
    ("length", "gap", "slip"), [(20, 0.025, False), (20, 0.005, True), (0.05, 1e-4, True)]
)
def test_a_gap_is_judged_by_its_size_where_there_are_units(length, gap, slip):
    points = {"A": (0, 0), "B": (length, 0), "b": (length + gap, 0), "C": (2 * length, 0)}
    document = frame(points, "AB bC", {"A": "fixed", "C": "fixed"})
    document["model"]["units"] = {"force": "kN", "length": "m"}
    assert list(warned(document)) == ["coincident_nodes"] * slip


@pytest.mark.parametrize(
    ("names", "alike"),
    [(("تیر1", "تير1"), True), (("تیر ۴", "تیر٤"), True), (("تیر 1 12", "تیر 11 2"), False)],
)
@pytest.mark.parametrize("key", ["members", "sections", "combinations"])
def test_declared_names_that_look_alike(key, names, alike):
    model = frame({"A": (0, 0), "B": (4, 0), "C": (8, 0)}, "AB BC", {"A": "fixed"})["model"]
    if key == "members":
        for row, name in zip(model["members"], names, strict=True):
            row["id"] = model["loads"][0]["member"] = name
    else:
        model[key] = dict.fromkeys(names, {"E": 1} if key == "sections" else {"default": 1})
    assert list(warned({"model": model})) == ["similar_names"] * alike


def test_a_rigid_link_is_meant_to_weigh_nothing():
    model = frame({"A": (0, 0), "B": (4, 0), "C": (4, 0.3)}, "AB", {"A": "fixed"}, A=0.01, unit_weight=78)[
        "model"
    ]
    model["members"].append({"id": "link", "start": "B", "end": "C", "rigid": True})
    assert warned({"model": model | {"loads": [{"type": "self_weight"}]}}) == {}

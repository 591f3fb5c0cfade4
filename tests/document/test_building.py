"""The `building` shorthand, against the lists that it stands for."""

from dataclasses import asdict

import numpy as np
import pytest

from solver.document import load_job
from tests.document.documents import GONE, edited, faults

SECTIONS = {"heavy": {"E": 1, "I": 3}, "light": {"E": 1, "I": 1}}
SHORT = {
    "model": {
        "units": {"force": "kN", "length": "m"},
        "sections": SECTIONS,
        "building": {
            "bays": ["4000 mm", 6],
            "storeys": [5, {"height": 3.3, "count": 2}],
            "base": "pinned",
            "setbacks": [{"from_floor": 2, "bays": 2}],
            "columns": [{"section": "light"}, {"floors": 1, "lines": [2, 3], "section": "heavy"}],
            "girders": [{"section": "heavy"}],
            "girder_loads": [{"floors": [1, 2], "wy": -20, "case": "dead"}],
            "lateral_loads": [{"fx": [10, 20], "case": "wind"}, {"floors": 1, "fx": -1, "side": "right"}],
            "masses": [{"floors": 1, "mass": 10}],
        },
    }
}


def explicit():
    nodes = [
        {"id": f"N0-{line}", "x": x, "y": 0, "support": "pinned"} for line, x in enumerate((0, 4, 10), 1)
    ]
    nodes += [
        {"id": f"N{name}", "x": x, "y": y, "mass": mass}
        for name, x, y, mass in [
            *[("1-1", 0, 5, 2), ("1-2", 4, 5, 5), ("1-3", 10, 5, 3)],
            *[("2-2", 4, 8.3, 0), ("2-3", 10, 8.3, 0), ("3-2", 4, 11.6, 0), ("3-3", 10, 11.6, 0)],
        ]
    ]
    rows = """C1-1 0-1 1-1 light, C1-2 0-2 1-2 heavy, C1-3 0-3 1-3 heavy, G1-1 1-1 1-2 heavy,
        G1-2 1-2 1-3 heavy, C2-2 1-2 2-2 light, C2-3 1-3 2-3 light, G2-2 2-2 2-3 heavy,
        C3-2 2-2 3-2 light, C3-3 2-3 3-3 light, G3-2 3-2 3-3 heavy"""
    members = [
        {"id": name, "start": f"N{start}", "end": f"N{end}", "section": section}
        for name, start, end, section in map(str.split, rows.split(","))
    ]
    loads = [
        {"type": "distributed", "member": name, "wy": -20, "case": "dead"}
        for name in ("G1-1", "G1-2", "G2-2")
    ]
    loads += [
        {"type": "node", "node": node, "fx": fx, "case": case}
        for node, fx, case in [
            ("N1-1", 10, "wind"),
            ("N2-2", 15, "wind"),
            ("N3-2", 20, "wind"),
            ("N1-3", -1, "default"),
        ]
    ]
    return {"model": {"sections": SECTIONS, "nodes": nodes, "members": members, "loads": loads}}


def test_it_is_the_same_job_as_the_lists():
    short, long = load_job(SHORT), load_job(explicit())
    np.testing.assert_equal(asdict(short.frame), asdict(long.frame))
    np.testing.assert_equal(asdict(short.loads), asdict(long.loads))


def test_own_rows_may_refer_to_its_nodes_and_groups():
    own = {
        "/model/members": [{"id": "brace", "start": "N0-1", "end": "N1-2", "section": "light"}],
        "/model/loads": [{"type": "point", "group": "girders", "at": 1, "fy": -1}],
    }
    job = load_job(edited(SHORT, own))
    assert job.frame.length[0] == pytest.approx(41**0.5)
    assert [job.frame.members.ids[at] for at in job.loads.points.member] == ["G1-1", "G1-2", "G2-2", "G3-2"]


@pytest.mark.parametrize(
    ("place", "value", "pointer", "reason"),
    [
        ("/bays/1", 0, "/bays/1", "greater than zero"),
        ("/girders/0/section", "havy", "/girders/0/section", 'Did you mean "heavy"'),
        ("/girders", GONE, "/girders", "G1-1 has no E"),
        ("/columns/1/floors", [1, 4], "/columns/1/floors", "only 3 floors"),
        ("/columns/1/lines", [3, 2], "/columns/1/lines", "[first, last]"),
        ("/setbacks/-", {"from_floor": 3, "bays": 1}, "/setbacks/1/bays", "within the bays"),
        ("/girder_loads/0", {"floors": 3, "bays": 1, "wy": 1}, "/girder_loads/0", "applies to nothing"),
        ("/lateral_loads/1/fx", [1, 2], "/lateral_loads/1/fx", "one floor"),
    ],
)
def test_faults_point_into_the_shorthand(place, value, pointer, reason):
    found = faults(edited(SHORT, {f"/model/building{place}": value}))
    assert list(found) == [f"/model/building{pointer}"]
    assert reason in found[f"/model/building{pointer}"]

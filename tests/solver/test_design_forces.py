"""Design forces against every combination, pattern and train position, with statics written here."""

import gzip
import json
import random
from base64 import b64decode
from collections import defaultdict
from itertools import product

import numpy as np
import pytest

import solver
from solver.results import archive
from tests.exports.mixes import mixed
from tests.support import buildings
from tests.support.frames import beam, irregular_frame, node, on_node, point, portal, solve, uniform
from tests.support.jobs import ROOT
from workers.store.records import unpack_input

FORCES = ("axial", "shear", "moment", "shear_minor", "moment_minor", "torsion")
HAIR = 1e-7
COMBINATIONS = {
    "gravity": {"G": 1.35, "Q": 1.5},
    "left": {"G": 1.2, "Q": 0.7, "W": 1.5},
    "right": {"G": 0.9, "W": -1.5},
    "reversed": {"G": 1, "Q": -0.8, "W": 0.3},
}


def forces_of(row):
    return np.array([row[name] for name in FORCES if name in row])


def extreme_of(row):
    name, side = row["governs"].rsplit("_", 1)
    return FORCES.index(name), 1 if side == "max" else -1


def by_statics(start, loads, x):
    """The forces at x, from those on the member's start and its uniform and point loads in local axes."""
    fx, fy, fz, mx, my, mz = start if len(start) == 6 else (*start[:2], 0, 0, 0, start[2])
    forces = np.array([-fx, fy, fy * x - mz, fz, fz * x + my, -mx])
    for load in loads:
        if load["type"] == "distributed":
            along, across, aside, arm = *(load.get(key, 0) * x for key in ("wx", "wy", "wz")), x / 2
        else:
            along, across, aside = (load.get(key, 0) * (load["at"] < x) for key in ("fx", "fy", "fz"))
            arm = x - load["at"]
            forces[2] -= load.get("mz", 0) * (arm > 0)
        forces += [-along, across, across * arm, aside, aside * arm, 0]
    return forces[: len(start)]


class Enumeration:
    """Every state of a linear model. A state is a list of factors on cases that are solved one by one."""

    def __init__(self, model, states, key="model"):
        self.cases = sorted({load["case"] for load in model["loads"]})
        result = solver.analyze({key: model})
        self.ids = [member["id"] for member in model["members"]]
        self.starts = [np.split(result.end_forces(case), 2, axis=1)[0] for case in self.cases]
        self.loads = defaultdict(list)
        for load in model["loads"]:
            self.loads[load["case"], load.get("member")].append(load)
        self.names = np.array([name for name, _ in states])
        self.factors = np.array([[factors.get(case, 0) for case in self.cases] for _, factors in states])
        self.known = {}

    def at(self, member, x):
        if (member, x) not in self.known:
            pairs = zip(self.cases, self.starts, strict=True)
            by_case = [
                by_statics(s[self.ids.index(member)], self.loads[case, member], x) for case, s in pairs
            ]
            self.known[member, x] = self.factors @ np.array(by_case)
        return self.known[member, x]

    def check(self, rows, lengths, of_extreme=1e-5, of_others=1e-5):
        for row in rows:
            (k, sign), member, length = extreme_of(row), row["member"], lengths[row["member"]]
            sides = np.clip([row["at"] - HAIR / 10, row["at"] + HAIR / 10], HAIR / 10, length - HAIR / 10)
            states = np.array([self.at(member, x) for x in sides])
            assert sign * forces_of(row)[k] == pytest.approx((sign * states[..., k]).max(), abs=of_extreme), (
                row
            )
            own = states[:, self.names == row["combination"]]
            assert np.abs(own - forces_of(row)).max(axis=-1).min() < of_others, row
            if row["place"] == "peak":
                along = np.linspace(HAIR / 10, length - HAIR / 10, 17)
                most = max((sign * self.at(member, x)[:, k]).max() for x in along)
                assert sign * forces_of(row)[k] > most - of_extreme, row


def seeded_frame(seed):
    """Two bays and two storeys, with faces, a haunch, and point loads on a quarter point and on a face."""
    chance = random.Random(seed)
    spans = [chance.choice([4, 6]), chance.choice([4, 5])]
    lines, nodes, members, loads, lengths = np.cumsum([0, *spans]).tolist(), [], [], [], {}
    for floor, line in product(range(3), range(3)):
        name = f"{floor}{line}"
        nodes.append(
            node(name, lines[line], 3.5 * floor, None if floor else chance.choice(["fixed", "pinned"]))
        )
        for kind, start in (("C", f"{floor - 1}{line}"), ("B", f"{floor}{line - 1}")):
            if floor and (line or kind == "C"):
                section = {"E": 2e8, "A": 0.01, "I": chance.uniform(1e-4, 4e-4)}
                members.append({"id": kind + name, "start": start, "end": name, **section})
                lengths[kind + name] = 3.5 if kind == "C" else spans[line - 1]
        if floor and line:
            loads += [uniform("B" + name, -chance.uniform(5, 15), case=case, axes="local") for case in "GQ"]
    members[2]["rigid_ends"] = {"start": 0.25, "end": 0.5}
    members[4]["haunches"] = {"end": {"length": 0.75, "depth_ratio": 1.5}}
    loads += [point("B11", 0.25, fy=-20, case="G"), point("B22", spans[1] / 4, fy=-30, fx=4, mz=9, case="Q")]
    loads += [on_node("20", fx=chance.uniform(10, 30), case="W"), uniform("C10", -3, case="W", axes="local")]
    return {"nodes": nodes, "members": members, "loads": loads}, lengths


def every_pattern(model, combinations):
    """Give the live load on each member a case of its own, and list the states with each on or off."""
    loads = [
        load | {"case": f"Q {load['member']}"} if load["case"] == "Q" else load for load in model["loads"]
    ]
    spans = sorted({load["case"] for load in loads if load["case"][0] == "Q"})
    states = [
        (name, factors | {span: on * factors.get("Q", 0) for span, on in zip(spans, pattern, strict=True)})
        for name, factors in combinations.items()
        for pattern in product([0, 1], repeat=len(spans))
    ]
    return model | {"loads": loads}, states


def patterned(model, combinations=COMBINATIONS):
    return model | {"combinations": combinations, "cases": {"Q": {"patterned": True}}}


@pytest.mark.parametrize(("seed", "method"), [(0, "stiffness"), (1, "stiffness"), (2, "cross"), (3, "kani")])
def test_patterns_and_combinations_match_their_enumeration(seed, method):
    model, lengths = seeded_frame(seed)
    if method != "stiffness":  # a hand method takes the members as inextensible
        model["members"] = [{key: one[key] for key in one if key != "A"} for one in model["members"]]
    rows = solve(patterned(model), method).design_forces()
    Enumeration(*every_pattern(model, COMBINATIONS)).check(rows, lengths)
    places = [(row["place"], row["at"]) for row in rows if row["member"] == "B11"][:-6:6]
    span = lengths["B11"]
    quarters = [("quarter", span / 4), ("middle", span / 2), ("quarter", 3 * span / 4)]
    assert places == [("start", 0), ("face", 0.25), *quarters, ("face", span - 0.5), ("end", span)]
    assert {(row["member"], row["at"]) for row in rows if row["place"] == "haunch"} == {
        ("B12", lengths["B12"] - 0.75)
    }


def test_a_train_stands_where_it_gives_each_extreme():
    model, lengths = seeded_frame(4)
    model["loads"] = [load for load in model["loads"] if load["case"] != "Q" or load["member"][1] == "1"]
    combinations = {
        "crane": {"G": 1.2, "Q": 1, "T": 1.5},
        "lift": {"G": 1, "T": -0.5},
        "wind": {"G": 1, "W": 2},
    }
    train = {"T": {"path": ["B11", "B12"], "axles": [40, 25], "spacings": [1.5]}}
    rows = solve(patterned(model, combinations), moving_loads=train).design_forces()

    (model, states), first, whole = every_pattern(model, combinations), lengths["B11"], lengths["B12"]
    places, whole = [], first + whole
    for step, side, heading in product(np.arange(-1.5, whole + 1.6, 0.125), (-HAIR, HAIR), (1, -1)):
        places.append(f"T{len(places)}")
        for force, x in ((40, step + side), (25, step + side - 1.5 * heading)):
            if 0 < x < whole:
                on = ("B11", x) if x < first else ("B12", x - first)
                model["loads"].append(point(*on, fy=-force, case=places[-1]))
    states = [(name, own | {place: own.get("T", 0)}) for name, own in states for place in places]
    # The listed positions are 0.125 apart, and may miss a smooth peak by half of that.
    fixed = [row for row in rows if row["place"] != "peak" or row["member"][0] == "C"]
    Enumeration(model, states).check(fixed, lengths, of_extreme=0.05, of_others=1.5)


def test_the_shear_beside_the_greatest_moment_under_one_axle():
    """P L / 4 with ± P / 2 at midspan, and the whole of P at a bearing with no moment."""
    rows = solve(beam([8]), moving_loads={"T": {"path": ["AB"], "axles": [60]}}).design_forces()
    found = {(row["place"], row["governs"]): row for row in rows}
    peak, quarter = found["peak", "moment_max"], found["middle", "shear_min"]
    assert (peak["at"], peak["moment"], abs(peak["shear"])) == pytest.approx((4, 120, 30))
    assert (quarter["shear"], quarter["moment"]) == pytest.approx((-30, 120))
    assert forces_of(found["end", "shear_min"]) == pytest.approx([0, -60, 0], abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_building_matches_its_enumeration(seed):
    model, chance = buildings.irregular_building(seed), random.Random(seed)
    points = {one["id"]: np.array([one[axis] for axis in "xyz"]) for one in model["nodes"]}
    lengths = {m["id"]: np.linalg.norm(points[m["end"]] - points[m["start"]]) for m in model["members"]}
    loads = [load | {"case": "W"} for load in model["loads"] if load["type"] == "node"]
    for member in model["members"]:
        member.pop("releases", None)
        on, sizes = {"member": member["id"], "axes": "local"}, [chance.uniform(-9, 9) for _ in range(6)]
        loads.append(
            {"type": "distributed", "case": "G", **on, **dict(zip(("wx", "wy", "wz"), sizes, strict=False))}
        )
        at = lengths[member["id"]] * chance.choice([0.25, 0.4])
        loads.append({"type": "point", "case": "Q", "at": at, **on, "fy": sizes[4], "fz": sizes[5]})
    model["members"][0]["rigid_ends"], model["loads"] = {"end": 0.3}, loads
    rows = buildings.solve(model | {"combinations": COMBINATIONS}).design_forces()
    assert len(rows) == 12 * (6 * len(lengths) + 1)
    Enumeration(model, list(COMBINATIONS.items()), "model_3d").check(rows, lengths)


@pytest.mark.parametrize("features", [["second_order"], ["rods"], ["second_order", "rods", "gable"]])
def test_a_frame_that_is_not_linear_gives_the_forces_of_its_combinations(features):
    job = mixed(["combinations", *features], seed=1)
    job["model"]["combinations"] = COMBINATIONS
    result = solver.analyze(job)
    responses = result.to_dict(stations=5)["combinations"]
    for row in (row for row in result.design_forces() if row["place"] != "peak"):
        diagrams = {name: one["members"][row["member"]]["diagram"] for name, one in responses.items()}
        station = np.abs(np.array(diagrams["left"]["at"]) - row["at"]).argmin()
        states = {name: [one[force][station] for force in FORCES[:3]] for name, one in diagrams.items()}
        k, sign = extreme_of(row)
        assert forces_of(row) == pytest.approx(states[row["combination"]], abs=1e-8)
        assert sign * forces_of(row)[k] > max(sign * state[k] for state in states.values()) - 1e-8


def test_patterns_in_second_order_are_close_to_solving_each():
    model, _ = seeded_frame(0)
    combinations = {name: COMBINATIONS[name] for name in ("left", "right")}
    rows = solve(patterned(model, combinations), second_order=True).design_forces()
    model, states = every_pattern(model, combinations)
    each = {f"{name} {k}": {c: f for c, f in own.items() if c != "Q"} for k, (name, own) in enumerate(states)}
    solved = solve(model | {"combinations": each}, second_order=True).to_dict(stations=2)["combinations"]
    for row in (row for row in rows if row["place"] in ("start", "end")):
        diagrams = [one["members"][row["member"]]["diagram"] for one in solved.values()]
        states = np.array([[one[force][row["place"] == "end"] for force in FORCES[:3]] for one in diagrams])
        k, sign = extreme_of(row)
        assert sign * forces_of(row)[k] == pytest.approx((sign * states[:, k]).max(), abs=0.3)
        assert np.abs(states - forces_of(row)).max(axis=1).min() < 0.3


@pytest.mark.parametrize("in_space", [False, True])
def test_a_spectrum_makes_each_accompanying_force_larger(in_space):
    """A cantilever with a mass m on top has the peaks V = m S_a and M = V (L − x), and no axial force."""
    section = {"id": "AB", "start": "A", "end": "B", "E": 2e8, "I": 1e-4, "A": 0.01}
    up, model = "z" if in_space else "y", {"combinations": {"quake": {"G": 1, "E": -1}}}
    base = {"x": 0, "y": 0} | ({"z": 0} if in_space else {})
    model["nodes"] = [base | {"id": "A", "support": "fixed"}, base | {"id": "B", up: 4, "mass": {"x": 10}}]
    model["members"] = [section | ({"I_minor": 1e-4, "J": 1e-5} if in_space else {})]
    model["loads"] = [on_node("B", fx=5, case="G", **{"f" + up: -100})]
    analysis = {"modal": {"modes": 1}, "spectra": {"E": {"periods": [0, 9], "accelerations": [2, 2]}}}
    document = {"model_3d" if in_space else "model": model, "analysis": analysis}
    rows = archive.unpack(archive.pack(solver.analyze(document)), document).design_forces()
    sign = -1 if in_space else 1  # local y is along global x in a building, and against it in a plane frame
    for row in rows:
        arm, (k, side) = 4 - row["at"], extreme_of(row)
        expected = [-100, sign * 25, -sign * 25 * arm, 0, 0, 0][: len(forces_of(row))]
        if k in (1, 2):
            expected[k] = [0, sign * 5 + side * 20, (-sign * 5 + side * 20) * arm][k]
        assert forces_of(row) == pytest.approx(expected, abs=1e-7), row


def assert_the_peaks_are_the_envelopes(result, name="strength", enveloped=None):
    whole = (enveloped or result).to_dict(cases=[])
    envelope, rows = whole.get("envelopes", {}).get(name, whole["envelope"]), result.design_forces(name)
    rounding = 1e-8 * max(np.abs(forces_of(row)).max() for row in rows)
    for row in rows:
        (k, sign), side = extreme_of(row), row["governs"][-3:]
        beyond = sign * (forces_of(row)[k] - envelope["members"][row["member"]][FORCES[k]][side]["value"])
        assert (abs(beyond) if row["place"] == "peak" else beyond) <= rounding, row
    return rows


@pytest.mark.parametrize(
    "features",
    [
        "patterns spectrum train rules rigid_ends haunches",
        "patterns spectrum train combinations second_order",
        "patterns spectrum train combinations rods",
        "patterns no_supports gable units",
        "patterns combinations hand_method",
    ],
)
def test_the_peaks_are_those_of_the_envelope_and_survive_storage(features):
    job = mixed(features.split(), seed=1)
    result = solver.analyze(job)
    rows = assert_the_peaks_are_the_envelopes(result)
    assert archive.unpack(archive.pack(result), job).design_forces() == rows


@pytest.mark.parametrize("seed", range(3))
def test_the_peaks_of_irregular_frames(seed):
    assert_the_peaks_are_the_envelopes(
        solve(irregular_frame(seed) | {"cases": {"dead": {"patterned": True}}})
    )


@pytest.mark.parametrize("second_order", [False, True])
def test_the_peaks_of_a_building_under_two_spectra(second_order):
    combinations = {"static": {"G": 1.35, "Q": 1.5}, "quake": {"G": 1, "X": 1, "Y": 0.3}}
    model = buildings.tower(2, 1, 1) | {"combinations": combinations}
    model["sections"]["girder"]["rigid_ends"] = {"start": 0.25, "end": 0.25}
    spectra = {name: {"periods": [0, 2], "accelerations": [5, 2], "direction": name.lower()} for name in "XY"}
    analysis = {
        "modal": {"modes": 6, "mass_from": {"G": 1}},
        "spectra": spectra,
        "second_order": second_order,
    }
    job = {"model_3d": model, "analysis": analysis}
    result = solver.analyze(job)
    rows = assert_the_peaks_are_the_envelopes(result)
    assert archive.unpack(archive.pack(result), job).design_forces() == rows
    faces = result.envelope()["faces"]
    for row in rows:
        if (row["place"], row["governs"]) == ("face", "moment_min") and row["at"] > 1:
            assert row["moment"] == pytest.approx(faces[row["member"]]["end"]["mz"]["min"]["value"])


@pytest.mark.parametrize("version", [1, 2])
def test_results_of_earlier_releases_have_design_forces(version):
    recorded = json.loads(
        gzip.decompress((ROOT / "tests/fixtures" / f"format-{version}.json.gz").read_bytes())
    )
    stored = [job["stored"] for job in recorded.values() if job["stored"]["record"]["status"] == "succeeded"]
    assert stored
    for job in stored:
        document = unpack_input(b64decode(job["input"]))
        # Release c208997 took inertia forces as straight pieces, so its envelopes of spectra are less exact.
        exact = solver.analyze(document) if "spectra" in document.get("analysis", {}) else None
        assert_the_peaks_are_the_envelopes(
            archive.unpack(b64decode(job["result"]), document), enveloped=exact
        )


def test_the_rows_say_which_envelope_they_are_of():
    model = portal([uniform("BC", -10, case="G"), on_node("B", fx=8, case="W")])

    def used(*name, **more):
        rows = solve(model | more).design_forces(*name)
        return {row["envelope"] for row in rows}, {row["combination"] for row in rows}

    both = {"a": {"G": 1.4}, "b": {"G": 1, "W": 2}}
    named = {"combinations": both, "envelopes": {"strength": ["a"], "wind": ["b"]}}
    assert used() == ({"all cases"}, {"G", "W"})
    assert used(combinations=both) == used("all combinations", **named) == ({"all combinations"}, {"a", "b"})
    assert used(**named) == ({"strength"}, {"a"})
    assert used("wind", **named) == ({"wind"}, {"b"})
    with pytest.raises(KeyError, match="There are: 'strength', 'wind', 'all combinations'"):
        used("service", **named)

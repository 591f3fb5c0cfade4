"""Against Pynite, and against chopped-up finite elements for the features that Pynite lacks."""

from itertools import combinations

import numpy as np
import pytest
from Pynite import FEModel3D

from tests.support.frames import MEMBER_FEATURES, assert_close, irregular_frame, movements, solve
from tests.support.reference import Reference

PAIRS = list(combinations((*MEMBER_FEATURES, "springs", "temperature"), 2))


def in_pynite(model):
    other = FEModel3D()
    other.add_material("steel", 2e8, 8e7, 0.25, 0)
    for node in model["nodes"]:
        other.add_node(node["id"], node["x"], node["y"], 0)
        held = node.get("support")
        other.def_support(
            node["id"], bool(held) and held != "roller", bool(held), True, True, True, held == "fixed"
        )
    for member in model["members"]:
        other.add_section(member["id"], member["A"], member["I"], member["I"], 1)
        other.add_member(member["id"], member["start"], member["end"], "steel", member["id"])
    for load in model["loads"]:
        for key in sorted({"fx", "fy", "mz"} & set(load)):
            if load["type"] == "node":
                other.add_node_load(load["node"], key.upper(), load[key])
            else:
                other.add_member_pt_load(load["member"], key.upper(), load[key], load["at"])
        for key in sorted({"wx", "wy"} & set(load)):
            first, last = np.broadcast_to(load[key], 2)
            direction = "F" + key[1].upper()
            other.add_member_dist_load(
                load["member"], direction, first, last, load.get("from"), load.get("to")
            )
        for key in sorted({"ux", "uy", "rz"} & set(load)):
            other.def_node_disp(load["node"], {"ux": "DX", "uy": "DY", "rz": "RZ"}[key], load[key])
    other.analyze_linear(check_stability=False)
    return [other.nodes[node["id"]] for node in model["nodes"]]


@pytest.mark.parametrize("seed", range(6))
def test_against_pynite(seed):
    model = irregular_frame(seed, ("braces", "settlement"))
    loads = [load | {"case": "default"} for load in model["loads"] if load["type"] != "self_weight"]
    model |= {
        "loads": [load | {"axes": "global"} if "axes" in load else load for load in loads],
        "combinations": {},
    }
    nodes, result = in_pynite(model), solve(model).to_dict()["cases"]["default"]
    assert_close(
        movements(result), [[n.DX["Combo 1"], n.DY["Combo 1"], n.RZ["Combo 1"]] for n in nodes], 1e-8
    )
    expected = [
        [n.RxnFX["Combo 1"], n.RxnFY["Combo 1"], n.RxnMZ["Combo 1"]]
        for n in nodes
        if n.name in result["reactions"]
    ]
    assert_close([list(forces.values()) for forces in result["reactions"].values()], expected, 1e-8)


def assert_same_response(model, reference, **analysis):
    """The bound is the error of the reference's own short pieces."""
    forces, moves, curves = reference.solve("all", analysis.get("second_order", False))
    result = solve(model, tolerance=1e-7, **analysis)
    response = result.to_dict(cases=["all"], stations=1001)["combinations"]["all"]
    assert_close(result.end_forces("all"), forces, 1e-3)
    assert_close(movements(response), moves, 1e-3)
    diagrams = (member["diagram"] for member in response["members"].values())
    ours = [np.interp(at, d["at"], d["deflection"]) for (at, _), d in zip(curves, diagrams, strict=True)]
    assert_close(np.concatenate(ours), np.concatenate([deflection for _, deflection in curves]), 1e-3)


@pytest.mark.parametrize(("seed", "pair"), list(enumerate(PAIRS)), ids=map("+".join, PAIRS))
def test_features_in_pairs_through_every_analysis(seed, pair):
    # Listing the pair makes it likely; the loop makes sure that the frame has both.
    model = next(
        model
        for attempt in range(100 * seed, 100 * seed + 100)
        if has_both(model := irregular_frame(attempt, (*pair, "settlement", "turned"), most_storeys=1), pair)
    )
    for node in model["nodes"][::2]:
        node["mass"] = 0.4
    reference = Reference(model, pieces=48)
    assert_same_response(model, reference)

    result = solve(model, buckling={"modes": 2}, modal={"modes": 4}).to_dict()
    factors = reference.critical_factors("all", 2)
    assert result["combinations"]["all"]["buckling"]["factors"] == pytest.approx(factors, rel=1e-3)
    assert result["modal"]["periods"] == pytest.approx(reference.periods(4), rel=1e-3)

    heavy = {case: 0.2 * factors[0] * factor for case, factor in model["combinations"]["all"].items()}
    model["combinations"] = {"all": heavy}
    assert_same_response(model, reference, second_order=True)


def has_both(model, pair):
    """On one member, where both are features of members."""
    heated = {load["member"] for load in model["loads"] if load["type"] == "temperature"}
    sprung = any(
        isinstance(s := n.get("support"), dict) and any(v > 1e3 for v in s.values()) for n in model["nodes"]
    )

    def has(member, feature):
        others = {"shear": "G" in member, "temperature": member["id"] in heated, "springs": sprung}
        return others.get(feature, bool(member.get(feature)))

    return any(all(has(member, feature) for feature in pair) for member in model["members"])

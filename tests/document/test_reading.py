"""What a valid document is read as."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from solver import InvalidJob
from solver.document import load_job
from tests.document.documents import GONE, edited, faults, portal


def read(changes):
    return load_job(edited(portal(), changes))


def with_load(**load):
    return read({"/model/loads": [load], "/model/combinations": GONE}).loads


@pytest.mark.parametrize("name", ["beam", "gable", "office", "portal", "tower"])
def test_the_examples_are_valid(name):
    path = Path(__file__).parents[2] / "examples" / f"{name}.json"
    assert load_job(json.loads(path.read_text(encoding="utf-8"))).warnings == []


def test_cases_come_in_the_order_of_their_first_load():
    job = read({"/model/loads/-": {"type": "distributed", "member": "AB", "wx": 1}})
    assert job.responses == ["dead", "wind", "default", "uls"]
    assert job.factors.tolist() == [[1.2, 1.6, 0]]


def test_a_member_wins_over_its_section():
    members = read({"/model/members/1/I": 4e-4}).frame.members
    assert (members.I.tolist(), members.A.tolist()) == ([2e-4, 4e-4, 2e-4], [0.01] * 3)


def test_ids_may_be_integers_in_one_place_and_digits_in_another():
    nodes = [{"id": 10, "x": 0, "y": 0, "support": "fixed"}, {"id": 20, "x": 1, "y": 0}]
    members = [{"id": "5", "start": "20", "end": 10.0, "E": 1, "I": 1}]
    loads = [{"type": "distributed", "member": 5, "wy": 1, "case": 3}]
    job = load_job(
        {"model": {"nodes": nodes, "members": members, "loads": loads, "combinations": {4: {"3": 2}}}}
    )
    assert (job.frame.nodes.ids, job.responses) == (["10", "20"], ["3", "4"])
    assert job.frame.members.ends.tolist() == [[1, 0]]


def test_a_support_direction_by_direction():
    nodes = read({"/model/nodes/3/support": {"ux": 1, "uy": True, "angle": 90}}).frame.nodes
    assert (nodes.held[3].tolist(), nodes.springs[3].tolist()) == ([False, True, False], [1, 0, 0])
    assert nodes.angle[3] == approx(math.pi / 2)


@pytest.mark.parametrize(
    ("axes", "along", "across"), [("global", 8, -6), ("local", 0, -10), ("projected", 4.8, -3.6)]
)
def test_the_axes_of_a_load_on_a_three_four_five_slope(axes, along, across):
    lines = with_load(type="distributed", member="CD", wy=-10, axes=axes).lines
    assert np.stack([lines.wx[0], lines.wy[0], lines.span[0]]) == approx(
        np.array([[along] * 2, [across] * 2, [0, 5]])
    )


def test_a_group_loads_each_of_its_members():
    assert with_load(type="point", group="roof", at=1, fy=-1).points.member.tolist() == [1, 2]


def test_clockwise_flips_moments_and_rotations():
    loads = [{"type": "node", "node": "B", "fy": 1, "mz": 2}, {"type": "settlement", "node": "A", "rz": 3}]
    job = read({"/model/positive_moments": "clockwise", "/model/loads": loads, "/model/combinations": GONE})
    assert (job.loads.forces.values.tolist(), job.loads.settlements.values.tolist()) == (
        [[0, 1, -2]],
        [[0, 0, -3]],
    )


def test_a_load_within_rounding_of_an_end_is_put_on_it():
    point = {"type": "point", "member": "BC", "at": 0.2, "fy": 1}
    job = read({"/model/nodes/1/x": 0.1, "/model/nodes/2/x": 0.3, "/model/loads/-": point})
    assert job.loads.points.at.tolist() == [0.3 - 0.1]


def test_each_method_asks_only_for_the_properties_that_it_uses():
    bare, relative = {"/model/sections/frame": {}}, {"/model/sections/frame": {"I": 1}}
    assert read(bare | {"/analysis/method": "portal"}).options.method == "portal"
    assert read(relative | {"/analysis/method": "factor"}).options.method == "factor"
    assert "/model/members/0/I" in faults(edited(portal(), bare | {"/analysis/method": "factor"}))
    assert "/model/members/0/E" in faults(edited(portal(), relative))


@pytest.mark.parametrize(
    ("changes", "code", "names"),
    [
        ({"/model/nodes/3/x": 0}, "coincident_nodes", "A, D"),
        (
            {"/model/members/-": {"id": "CB", "start": "C", "end": "B", "rigid": True}},
            "duplicate_members",
            "BC, CB",
        ),
        ({"/model/nodes/2/y": 4.00001}, "nearly_aligned", "BC"),
        ({"/model/members/0/shear_area": 1}, "shear_area_unused", "AB"),
        (
            {"/model/members/0/unit_weight": 1, "/model/loads/-": {"type": "self_weight", "case": "dead"}},
            "no_self_weight",
            "BC, CD",
        ),
    ],
)
def test_warnings(changes, code, names):
    (warning,) = read(changes).warnings
    assert warning["code"] == code
    assert names in warning["detail"]


@pytest.mark.parametrize("slip", ["Floor", "floor.", "ｆｌｏｏｒ", " floor"])
def test_a_misspelt_group_is_not_left_unloaded_quietly(slip):
    (warning,) = with_section({"group": "floor"}, {}, {"group": slip}, {"group": "floor 2"}).warnings
    assert warning["code"] == "similar_names"
    assert f'group "{slip}" do not get' in warning["detail"]


def test_a_misspelt_case_is_not_left_out_quietly():
    job = portal()
    cases = ("dead", "Dead", "wind+x", "wind-x")
    job["model"]["loads"] = [{"type": "node", "node": "B", "fx": 1, "case": case} for case in cases]
    job["model"]["combinations"] = {"uls": {"dead": 1, "wind+x": 1}}
    similar, unused = load_job(job).warnings
    assert similar["detail"] == 'Case "Dead" is in no combination, but case "dead" is.'
    assert "cases Dead, wind-x" in unused["detail"]


def with_section(section, *own):
    nodes = [{"id": k, "x": 4 * k, "y": 0, "support": "fixed"} for k in range(len(own) + 1)]
    members = [{"id": k, "start": k, "end": k + 1, "section": "s", **more} for k, more in enumerate(own)]
    loads = [{"type": "distributed", "group": "floor", "wy": -1}] if "group" in section else []
    sections = {"s": {"E": 1, "I": 1, **section}}
    return load_job({"model": {"sections": sections, "nodes": nodes, "members": members, "loads": loads}})


def test_a_section_can_give_every_property_and_the_member_wins():
    section = {
        "rigid": True,
        "hinges": ["start"],
        "end_springs": {"end": 5},
        "rigid_ends": {"end": 0.5},
        "haunches": {"start": {"length": 1, "depth_ratio": 2}},
        "group": "floor",
    }
    plain = {"rigid": False, "hinges": [], "end_springs": {}, "rigid_ends": {}, "haunches": {}, "group": 7}
    job = with_section(section, {}, plain, {"end_springs": {"start": 3}}, {"hinges": ["end"]})
    members, inf = job.frame.members, float("inf")
    assert members.rigid.tolist() == [True, False, True, True]
    assert members.hinges.tolist() == [[True, False], [False, False], [False, False], [False, True]]
    assert members.end_springs.tolist() == [[inf, 5], [inf, inf], [3, inf], [inf, inf]]
    assert members.rigid_ends[:, 1].tolist() == [0.5, 0, 0.5, 0.5]
    assert members.haunch_ratio[:, 0].tolist() == [2, 1, 2, 2]
    assert job.loads.lines.member.tolist() == [0, 2, 3]


@pytest.mark.parametrize(
    "section", [{"rigid_ends": {"end": 4}}, {"haunches": {"end": {"length": 5, "depth_ratio": 2}}}]
)
def test_a_section_that_does_not_fit_its_member(section):
    with pytest.raises(InvalidJob, match=r"/model/members/0/section: .* 4 long"):
        with_section(section, {})


def test_a_building_of_panels_alone_leaves_nothing_behind_for_the_next_job():
    corners = [{"id": k, "x": k % 2, "y": k // 2, "z": 0, "support": "fixed"} for k in range(3)]
    slab = {"id": "slab", "nodes": [0, 1, 2], "thickness": 0.1, "E": 1}
    load_job({"model_3d": {"sections": {"unused": {"group": "g"}}, "nodes": corners, "panels": [slab]}})
    nodes = [{"id": "A", "x": 0, "y": 0, "support": "fixed"}, {"id": "B", "x": 2, "y": 0}]
    members = [{"id": "AB", "start": "A", "end": "B", "E": 1, "I": 1}]
    assert load_job({"model": {"nodes": nodes, "members": members}}).frame.length.tolist() == [2]


def test_a_path_in_a_building_without_members_is_refused():
    corners = [{"id": k, "x": k % 2, "y": k // 2, "z": 0, "support": "fixed"} for k in range(3)]
    model = {"nodes": corners, "panels": [{"id": "slab", "nodes": [0, 1, 2], "thickness": 0.1, "E": 1}]}
    analysis = {"moving_loads": {"truck": {"path": ["AB"], "axles": [1]}}}
    assert faults({"model_3d": model, "analysis": analysis}) == {
        "/analysis/moving_loads/truck/path/0": 'There is no member "AB".'
    }


def test_the_least_base_shear_of_a_spectrum_may_be_that_of_a_case():
    job = portal()
    spectrum = {"periods": [1], "accelerations": [1], "min_base_shear": {"wind": 0.85}}
    job["analysis"] = {"modal": {"modes": 1}, "spectra": {"site": spectrum}}
    read = load_job(job)
    assert dict(zip(read.loads.cases, read.options.spectra[0].min_from, strict=True)) == {
        "dead": 0,
        "wind": 0.85,
    }

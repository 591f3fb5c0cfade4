"""Each method's rules, against hand calculations. Moments are counterclockwise."""

import pytest
from pytest import approx

from tests.approximate.frames import METHODS, Run, find, grid, remove


@pytest.mark.parametrize("method", METHODS)
def test_a_pinned_portal_is_determinate_by_symmetry(method):
    run = Run(grid([6], [4], "pinned", I=1), method)
    assert run.moments("C1-1") == run.moments("C1-2") == approx([0, 20])
    assert run.moments("G1-1") == approx([-20, -20])
    reactions = run.result.to_dict()["cases"]["default"]["reactions"]
    assert reactions["N0-1"] == approx({"fx": -5, "fy": -40 / 6, "mz": 0})
    assert reactions["N0-2"] == approx({"fx": -5, "fy": 40 / 6, "mz": 0})


@pytest.mark.parametrize("method", METHODS)
def test_a_hinge_on_a_fixed_base_is_a_pin(method):
    hinged = grid([6, 4], [4, 3], I=1)
    for line in "123":
        find(hinged, f"C1-{line}")["hinges"] = ["start"]
    pinned = Run(grid([6, 4], [4, 3], "pinned", I=1), method)
    assert Run(hinged, method).result.end_forces("default") == approx(pinned.result.end_forces("default"))


@pytest.mark.parametrize("method", ["portal", "cantilever", "bowman"])
def test_sections_are_not_needed(method):
    run = Run(grid([6, 6], [4, 3]), method)
    assert run.imbalance() < 1e-13
    assert "nodes" not in run.result.to_dict()["cases"]["default"]


@pytest.mark.parametrize("bays", range(1, 6))
def test_portal_gives_inner_columns_twice_the_shear_and_no_axial_force(bays):
    forces = Run(grid([5] * bays, [4] * 3), "portal").forces()
    columns = [forces[f"C1-{line}"] for line in range(1, bays + 2)]
    assert [column[1] for column in columns] == approx([15 / bays, *[30 / bays] * (bays - 1), 15 / bays])
    couple = 10 * (2 + 6 + 10) / (5 * bays)
    assert [column[3] for column in columns] == approx([couple, *[0] * (bays - 1), -couple], abs=1e-12)


def test_portal_keeps_mid_span_inflection_under_a_setback():
    model = grid([6, 4], [4, 3])
    remove(model, "N2-3")
    run = Run(model, "portal")
    assert run.moments("G1-1") == approx([-(6 * 2 + 5 * 1.5)] * 2)
    assert run.moments("G1-2") == approx([-4 * 2] * 2)
    assert not {"inflection_moved", "unlike_columns"} & set(run.warnings())


def test_portal_says_when_joints_cannot_balance_with_mid_span_inflection():
    model = grid([6], [4])
    find(model, "N0-2")["support"] = "pinned"
    run = Run(model, "portal")
    assert run.moments("G1-1") == approx([-10, -20])
    assert run.table("inflection_points") == approx({"C1-1": 2, "C1-2": 0, "G1-1": 2})
    assert "G1-1" in run.warnings()["inflection_moved"]
    assert "C1-1, C1-2" in run.warnings()["unlike_columns"]


def test_cantilever_weighs_columns_by_area():
    model = grid([4, 6], [4])
    for line, area in zip("123", (3, 1, 1), strict=True):
        find(model, f"C1-{line}")["A"] = area
    inertia = 3 * 2.8**2 + 1.2**2 + 7.2**2
    forces = Run(model, "cantilever").forces()
    assert [forces[f"C1-{line}"][3] for line in "123"] == approx(
        [20 * n / inertia for n in (8.4, -1.2, -7.2)]
    )


def test_cantilever_says_when_it_sets_areas_aside():
    model = grid([5, 5], [4])
    find(model, "C1-1")["A"] = 0.01
    run = Run(model, "cantilever")
    assert run.table("column_tensions") == approx({"C1-1": 2, "C1-2": 0, "C1-3": -2})
    assert "C1-1" in run.warnings()["equal_areas_assumed"]


def test_cantilever_takes_each_storey_about_its_own_centroid():
    model = grid([6, 6], [4, 4])
    remove(model, "N2-3")
    tensions = {"C2-1": 20 / 6, "C2-2": -20 / 6, "C1-1": 80 / 12, "C1-2": 0, "C1-3": -80 / 12}
    forces = Run(model, "cantilever").forces()
    assert {name: forces[name][3] for name in tensions} == approx(tensions, abs=1e-12)


def test_cantilever_keeps_its_inflection_points_on_uneven_ground():
    model = grid([6], [4])
    find(model, "N0-2")["y"] = -2
    run = Run(model, "cantilever")
    # Equal moments M throughout, with M/2 + M/3 = 10.
    assert run.moments("C1-1") + run.moments("C1-2") == approx([12] * 4)


@pytest.mark.parametrize(
    "heights",
    [
        [0.6],
        [0.6, 0.35],
        [0.6, 0.4, 0.35],
        [0.6, 0.45, 0.4, 0.35],
        [0.6, 0.5, 0.45, 0.4, 0.35],
        [0.6, 0.55, 0.5, 0.45, 0.4, 0.35],
        [0.6, 0.55, 0.5, 0.5, 0.5, 0.5, 0.5, 0.45, 0.4, 0.35],
    ],
    ids=len,
)
def test_bowman_column_inflection(heights):
    run = Run(grid([6, 6], [3] * len(heights)), "bowman")
    moments = [run.moments(f"C{floor + 1}-2") for floor in range(len(heights))]
    assert [foot / (foot + top) for foot, top in moments] == approx(heights)


def test_bowman_two_middle_bays_share_their_joint_by_stiffness():
    model = grid([5, 4, 6, 5], [5], push=100, I=1)
    find(model, "G1-3")["I"] = 3
    run = Run(model, "bowman")
    # Each column takes 0.7/5 of the shear, and 0.3 by its width; the tops are 2 above the inflection.
    tops = [2 * (14 + 30 * width / 20) for width in (2.5, 4.5, 5)]
    assert run.moments("G1-1") == approx([-tops[0], -tops[0] * 45 / 55])
    assert run.moments("G1-2") == approx([tops[0] * 45 / 55 - tops[1], -tops[2] / 3])
    assert run.moments("G1-3")[0] == approx(-tops[2] * 2 / 3)


def test_bowman_girder_inflection_in_five_bays():
    points = Run(grid([4, 5, 6, 7, 8], [4, 3]), "bowman").table("inflection_points")
    assert [points[f"G1-{bay}"] for bay in "1245"] == approx([2.2, 2.5, 3.5, 3.6])


def test_bowman_two_bays_without_sections_share_by_span():
    run = Run(grid([4, 6], [4, 4]), "bowman")
    assert [run.moments("G2-1")[1], run.moments("G2-2")[0]] == approx([-13 * 0.6, -13 * 0.4])


def test_factor_portal():
    # K = 1/4 and 3/4, so c = 3/4, and the column's factors are as 1 + 3/8 to 3/4 + 1/2.
    model = grid([4], [4], I=1)
    find(model, "G1-1")["I"] = 3
    assert Run(model, "factor").moments("C1-1") == approx([20 * 11 / 21, 20 * 10 / 21])


def test_factor_is_exact_for_unlike_columns_under_a_stiff_girder():
    model = grid([6, 6], [4], E=1, I=1)
    find(model, "N0-2")["y"] = 2
    find(model, "N0-3")["support"] = "pinned"
    find(model, "G1-1")["I"] = find(model, "G1-2")["I"] = 1e9
    stiffness = [12 / 4**3, 12 / 2**3, 3 / 4**3]
    forces = Run(model, "factor").forces()
    assert [forces[f"C1-{line}"][1] for line in "123"] == approx([10 * k / sum(stiffness) for k in stiffness])


def test_factor_counts_the_modulus_and_says_that_it_leaves_out_haunches():
    by_inertia, by_modulus = grid([4, 6], [4], E=1, I=1), grid([4, 6], [4], E=1, I=1)
    find(by_inertia, "C1-1")["I"] = 3
    find(by_modulus, "C1-1").update(E=3, haunches={"end": {"length": 1, "depth_ratio": 2}})
    run = Run(by_modulus, "factor")
    assert run.moments("C1-1") == approx(Run(by_inertia, "factor").moments("C1-1"))
    assert "C1-1" in run.warnings()["plain_sections_assumed"]

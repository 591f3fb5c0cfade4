"""A result warns where something that it leaves out could change its verdict, and only there."""

import re

import pytest
from pytest import approx

import solver
from solver.document.catalogue import find_profile
from solver.results import archive
from solver.results.warnings.stability import least_inertia
from tests.support.frames import (
    beam,
    column,
    member,
    model_of,
    node,
    on_node,
    portal,
    solve,
    span,
    uniform,
    warning_codes,
)

STEEL = {"E": 2e8, "I": 2e-4, "A": 0.01}
KN_M = {"force": "kN", "length": "m"}
METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254, "meter": 1, "dm": 0.1}


def detail(code, model, **analysis):
    (found,) = [each for each in solve(model, **analysis).to_dict()["warnings"] if each["code"] == code]
    return found["detail"]


# Spectra


def shaken(unit, peak, declared=True, modal=None, **spectrum):
    """The warnings of a 4 m column with 20 t on top, in kN and this unit of length."""
    k = 1 / METRES[unit]
    model = column(4 * k, "fixed", None, E=2e8 / k**2, I=2e-4 * k**4)
    model["nodes"][1]["mass"] = 20 / k
    model |= {"units": {"force": "kN", "length": unit}} if declared else {}
    spectra = {"E": {"periods": [0, 1, 4], "accelerations": [peak, peak, peak / 4], **spectrum}}
    return warning_codes(model, spectra=spectra, modal={"modes": 1, **(modal or {})})


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("unit", METRES)
def test_a_spectrum_in_the_right_units(unit, declared):
    for peak in (0.02, 0.3, 2):
        assert shaken(unit, peak, declared, scale=9.81 / METRES[unit]) == []
    assert shaken(unit, 3 / METRES[unit], declared) == []


@pytest.mark.parametrize(
    ("unit", "declared", "peak", "scale"),
    [
        *((unit, True, 0.6, 9.81) for unit in ("mm", "cm", "in", "ft", "dm")),
        *((unit, True, 0.6, 1) for unit in METRES),
        ("in", True, 1, 32.2),
        ("m", True, 0.3, 9810),
        ("m", True, 0.3, 32.2),
        ("m", True, 6, 9.81),
        ("mm", False, 0.6, 9.81),
        ("cm", False, 0.6, 1),
        ("in", False, 0.6, 9.81),
        ("m", False, 0.6, 9810),
    ],
)
def test_a_spectrum_in_the_wrong_units(unit, declared, peak, scale):
    assert shaken(unit, peak, declared, scale=scale) == ["implausible_spectrum"]


def test_a_spectrum_that_is_scaled_up_may_have_any_size():
    assert shaken("mm", 1, min_base_shear=40) == []
    assert shaken("mm", 1, min_base_shear=0.01) == ["implausible_spectrum"]


def test_gravity_stands_in_for_units_and_must_agree_with_them():
    assert shaken("m", 0.3, False, {"gravity": 9.81}) == ["implausible_spectrum"]
    assert shaken("mm", 0.3, True, {"gravity": 9.81}, scale=9810) == ["implausible_gravity"]
    assert shaken("m", 0.3, True, {"gravity": 10}, scale=10) == []


@pytest.mark.parametrize(
    ("mass", "combine", "warns"), [(21, "srss", True), (21, "cqc", False), (40, "srss", False)]
)
def test_srss_of_close_modes(mass, combine, warns):
    nodes = [
        node("A", 0, 0, "fixed"),
        node("B", 0, 4, mass=20),
        node("C", 6, 0, "fixed"),
        node("D", 6, 4, mass=mass),
    ]
    model = model_of(nodes, [member("AB", **STEEL), member("CD", **STEEL)])
    spectra = {"E": {"periods": [0, 4], "accelerations": [3, 3], "combine": combine}}
    assert ("close_modes" in warning_codes(model, spectra=spectra)) == warns


# Static earthquakes


def quaking(name="E", force=30, more=(), **model):
    loads = [uniform("BC", -10, case="G"), on_node("B", fx=force, case=name), *more]
    return portal(loads, 8, **STEEL) | model


@pytest.mark.parametrize("notional", [{}, {"notional": 0.005}])
@pytest.mark.parametrize("code", ["EN 1990", "ASCE 7-22 LRFD", "ASCE 7-22 ASD"])
def test_rules_must_reverse_an_earthquake(code, notional):
    def codes(more=(), **cases):
        kinds = {"G": {"kind": "dead"}, "E": {"kind": "seismic"}} | cases
        return warning_codes(quaking(more=more, cases=kinds, combination_rules={"code": code} | notional))

    assert codes() == ["earthquake_one_way"]
    assert codes(E={"kind": "seismic", "reversible": True}) == []
    assert codes([on_node("C", fx=-30, case="F")], F={"kind": "seismic"}) == []
    assert codes([on_node("C", fx=30, case="F")], F={"kind": "seismic"}) == ["earthquake_one_way"]
    assert codes(E={"kind": "wind"}) == []  # a building may be sheltered on one side


@pytest.mark.parametrize(
    ("factors", "warns"),
    [
        ([(1.2, 1)], True),
        ([(1.2, -1)], True),
        ([(1.2, 1), (1.2, -1)], False),
        ([(1.2, 1), (1.2, -0.3)], True),
        ([(1.2, 1), (1.2, -1), (0.9, 1)], True),
        ([(1.2, 1), (1.2, -1), (0, 5.5)], False),
        ([], False),
    ],
)
def test_written_combinations_must_reverse_an_earthquake(factors, warns):
    written = {f"c{k}": {"G": dead, "EQ X": quake} for k, (dead, quake) in enumerate(factors)}
    assert warning_codes(quaking("EQ X", combinations=written)) == ["earthquake_one_way"] * warns


@pytest.mark.parametrize("analysis", [{}, {"second_order": True}, {"method": "kani"}, {"method": "portal"}])
def test_an_equivalent_lateral_load_is_an_earthquake(analysis):
    lateral = {"type": "equivalent_lateral", "case": "H", "coefficient": 0.1, "weight_from": {"G": 1}}
    model = quaking("H", 0, [lateral], combinations={"c": {"G": 1, "H": 1}})
    assert "earthquake_one_way" in warning_codes(model, **analysis)


@pytest.mark.parametrize(("force", "warns"), [(30, False), (65, True)])
def test_the_vertical_earthquake_of_asce_7(force, warns):
    """The pinned left foot carries 0.9 × 40 − force × 4 / 8, and E_v takes 8 more."""
    cases = {"G": {"kind": "dead"}, "E": {"kind": "seismic", "reversible": True}}
    model = quaking(force=force, cases=cases, combination_rules={"code": "ASCE 7-22 LRFD"})
    model["nodes"][0]["support"] = model["nodes"][3]["support"] = "pinned"
    assert warning_codes(model) == ["vertical_earthquake_left_out"] * warns


def test_a_written_strength_combination_without_the_notional_load():
    rules = {"cases": {"G": {"kind": "dead"}}, "combination_rules": {"code": "EN 1990", "notional": 0.005}}
    for own, expected in (({}, ["notional_left_out"]), ({"notional G": 1.35}, [])):
        written = {"combinations": {"hot": {"G": 1.35, "T": 1.5} | own}, "envelopes": {"strength": ["hot"]}}
        assert warning_codes(quaking("T", **rules, **written)) == expected


# Uplift

KINDS = {"G": {"kind": "dead"}, "Q": {"kind": "live"}}
EN_1990 = {"cases": KINDS, "combination_rules": {"code": "EN 1990"}}
OWN_RULES = {"rules": [{"envelopes": ["strength"], "dead": [1.25, 1], "leading": {"live": 1.5}}]}


def overhanging(live, back="pinned", live_on=("BC",), **model):
    """Under EQU, A carries 0.9 × 60 − 1.1 × 26.67 − 1.5 × 1.333 × `live`, which is 0 at `live` = 12.33."""
    loads = [uniform(name, -20, case="G") for name in ("AB", "BC")]
    loads += [uniform(name, -live, case="Q") for name in live_on]
    return beam([6, 4], loads, back, None, **STEEL) | model


@pytest.mark.parametrize(
    ("model", "analysis"),
    [
        (EN_1990, {}),
        (EN_1990, {"method": "cross"}),
        (EN_1990, {"second_order": True}),
        (EN_1990 | {"back": {"ux": True, "uy": True, "compression_only": True}}, {}),
        (EN_1990 | {"back": {"ux": True, "uy": 1e5}}, {}),
        (
            EN_1990 | {"live_on": ("AB", "BC"), "cases": KINDS | {"Q": {"kind": "live", "patterned": True}}},
            {},
        ),
        ({"cases": KINDS, "combination_rules": OWN_RULES}, {}),
        ({"combinations": {"uls": {"G": 1.35, "Q": 1.5}, "sls": {"G": 1, "Q": 1}}}, {}),
    ],
)
def test_static_equilibrium_of_an_overhang(model, analysis):
    said = detail("uplift_unchecked", overhanging(15, **model), **analysis)
    assert float(re.search(r"at A is about (\S+),", said)[1]) == approx(54 - 88 / 3 - 30, abs=1e-3)
    assert "uplift_unchecked" not in warning_codes(overhanging(10, **model), **analysis)


def test_a_moving_load_can_lift_a_support():
    for axle, expected in ((30, ["uplift_unchecked"]), (15, [])):
        model = overhanging(0, live_on=(), **EN_1990)
        assert warning_codes(model, moving_loads={"Q": {"path": ["AB", "BC"], "axles": [axle]}}) == expected


def test_a_job_with_its_own_check_of_equilibrium():
    model = overhanging(15, cases=KINDS, combination_rules={"code": "ASCE 7-22 LRFD"})
    assert warning_codes(model) == []
    model = overhanging(15, **EN_1990)
    model["loads"][1]["case"] = "G2"
    model["cases"] = KINDS | {"G2": {"kind": "dead"}}
    assert warning_codes(model | {"combinations": {"EQU": {"G": 0.9, "G2": 1.1, "Q": 1.5}}}) == []
    # 0.9 on the whole dead load leaves 4 on the support, where EQU takes 1.3 off it.
    model = overhanging(13, **EN_1990, combinations={"not quite": {"G": 0.9, "Q": 1.5}})
    assert warning_codes(model) == ["uplift_unchecked"]


@pytest.mark.parametrize("feet", ["pinned", "fixed"])
def test_wind_lifts_a_light_roof(feet):
    def codes(suction):
        loads = [uniform("BC", -3, case="G"), uniform("BC", suction, case="W")]
        cases = {"G": {"kind": "dead"}, "W": {"kind": "wind"}}
        return warning_codes(portal(loads, feet=feet, **STEEL) | EN_1990 | {"cases": cases})

    assert [codes(1.5), codes(1.9), codes(4)] == [[], ["uplift_unchecked"], ["uplift_unchecked"]]


@pytest.mark.parametrize("second_order", [False, True])
@pytest.mark.parametrize(("holds", "warns"), [({}, False), ({"ux": True}, True), ({"rz": True}, True)])
def test_a_lifted_foot_that_still_holds(holds, warns, second_order):
    model = portal([on_node("B", fx=5, fy=3, case="W"), on_node("B", fy=-50, case="G")], **STEEL)
    model["nodes"][0]["support"] = {"uy": True, "compression_only": True, **holds}
    assert warning_codes(model, second_order=second_order) == ["lifted_support_holds"] * warns
    pressed = model | {"combinations": {"both": {"G": 1, "W": 1}}}  # the wind never acts alone
    assert warning_codes(pressed, second_order=second_order) == []


# Movements and buckling


@pytest.mark.parametrize("second_order", [False, True])
@pytest.mark.parametrize(("spring", "warns"), [(1e4, False), (10, True)])
def test_a_frame_that_sinks_without_rotating(spring, warns, second_order):
    soil = {"ux": True, "uy": spring, "compression_only": True}
    model = span(6, soil, soil, [uniform("AB", -10)], **STEEL)
    assert warning_codes(model, second_order=second_order) == ["large_movements"] * warns


def braced(load, **brace):
    nodes = [node("A", 0, 0, "pinned"), node("B", 0, 3), node("C", 4, 0, "pinned")]
    members = [member("AB", **STEEL), {"id": "BC", "start": "B", "end": "C", "truss": True, **brace}]
    return model_of(nodes, members, [on_node("B", fx=0.8 * load)], units=KN_M)


def test_a_rod_that_stretches_absurdly():
    assert warning_codes(braced(-50, E=2e5, A=1e-4, tension_only=True)) == ["large_movements"]
    assert warning_codes(braced(-50, E=2e8, A=1e-3, tension_only=True)) == []


@pytest.mark.parametrize("analysis", [{"second_order": True}, {"buckling": {}}])
def test_a_strut_without_i(analysis):
    """A round bar of this area buckles at π E A² / 4 L² = 25.1."""
    assert "buckling_unchecked" in warning_codes(braced(26, E=2e8, A=2e-3), **analysis)
    assert "buckling_unchecked" not in warning_codes(braced(24, E=2e8, A=2e-3), **analysis)
    assert warning_codes(braced(26, E=2e8, A=2e-3)) == []


def test_a_strut_that_only_a_named_envelope_overloads():
    model = braced(80, profile="L4X4X1/2", E=2e8) | {"combinations": {"half": {"default": 0.5}}}
    assert warning_codes(model) == []
    assert warning_codes(model | {"envelopes": {"whole": ["default"]}}) == ["buckling_unchecked"]


def test_a_single_angle():
    """AISC gives this angle 2.25 in⁴ about its weaker principal axis, so that it buckles at 74 kN."""
    assert least_inertia(["L4X4X1/2"], find_profile("L4X4X1/2").A) == approx([2.25], rel=0.01)
    angle = {"profile": "L4X4X1/2", "E": 2e8}
    assert warning_codes(braced(80, **angle)) == ["buckling_unchecked"]
    assert warning_codes(braced(70, **angle)) == []
    assert warning_codes(braced(80, **angle, I="2.25 in^4")) == ["member_buckles"]


def test_a_load_across_a_truss_member():
    model = braced(1, **STEEL)
    assert warning_codes(model | {"loads": [uniform("BC", -2)]}) == ["truss_bending_left_out"]
    assert warning_codes(braced(1, E=2e8, A=0.01) | {"loads": [uniform("BC", -2)]}) == []


@pytest.mark.parametrize(("axle", "warns"), [(200, True), (1, False)])
def test_a_moving_load_has_no_critical_factor(axle, warns):
    model = portal([uniform("BC", -10)], **STEEL) | {"combinations": {"c": {"default": 1, "crane": 1}}}
    codes = warning_codes(model, buckling={}, moving_loads={"crane": {"path": ["BC"], "axles": [axle]}})
    assert codes == ["buckling_incomplete"] * warns


@pytest.mark.parametrize(
    ("code", "weight", "warns"), [("ASD", 1000, True), ("ASD", 50, False), ("LRFD", 1000, False)]
)
def test_second_order_under_allowable_stress_combinations(code, weight, warns):
    model = column(
        4, "fixed", None, [on_node("B", fy=-weight, case="D"), on_node("B", fx=5, case="W")], **STEEL
    )
    model |= {"cases": {"D": {"kind": "dead"}, "W": {"kind": "wind"}}}
    codes = warning_codes(model | {"combination_rules": {"code": f"ASCE 7-22 {code}"}}, second_order=True)
    assert codes == ["second_order_at_service_level"] * warns


def test_the_warnings_are_stored():
    job = {"model": overhanging(15, **EN_1990)}
    assert archive.unpack(archive.pack(solver.analyze(job)), job).summary()["warnings"] == [
        "uplift_unchecked"
    ]

"""A model as a 3D job. Expected values are closed forms, or sums of the loads that the file lists."""

import math
import re

import numpy as np
import pytest

import solver
from service.formats.imports import ImportRefused
from tests.imports.buildings import E, Etabs, box, carried, model_file, responses
from tests.imports.damage import damaged
from tests.imports.files import Drawing, Imported, csv, example, refusal
from tests.imports.ifc_models import Model
from tests.imports.test_sap2000 import DISTRIBUTED, WHOLE, Sap
from tests.imports.test_staad import BUILDING

G, GRAVITY = 1.25e7, 9.80665
STRONG, WEAK, TORSION = 0.003125, 0.001125, 0.002
GENERAL = f"Shape=General Area=0.15 I33={STRONG} I22={WEAK} AS2=0 AS3=0 TorsConst={TORSION}"
COEFFICIENT = '"User Coefficient" SHEARCOEFF 0.1'
BY_CODE = '"ASCE 7-16" SDS 0.8 SD1 0.5 S1 0.4 R 8 I 1'  # a stiff building has SDS / R = 0.1


def cantilever(tip=(3, 0, 0)):
    return Sap(GENERAL).joint("A", 0, 0, 0, "all").joint("B", *tip).frame("M", "A", "B")


def whole(model, job=None, **options):
    return responses(model, job, whole=True, **options)


def total(response, key):
    return sum(reaction[key] for reaction in response["reactions"].values())


def staad(name, *changes):
    text = model_file(name).data.decode()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return csv(text, name)


def one_floor(heights=(3,), section="TWO", diaphragm='DIAPH "D1"'):
    """Return one bay, whose four columns weigh 5 kN/m, its beams 4.5 kN/m and its slabs 5 kN/m²."""
    model = Etabs(heights).frames([0, 6], [0, 4])
    model.add('SHELLPROP "SKIN" PROPTYPE "Slab" MATERIAL "C" MODELINGTYPE "Membrane" SLABTHICKNESS 0.2')
    for storey in model.storeys:
        model.area(box(0, 0, 6, 4), storey, f'SECTION "{section}" {diaphragm}', live=2)
    return model


@pytest.mark.parametrize("x", [3.4, 3.9, 5.0, 5.5])
def test_an_inclined_member_keeps_the_hinge_at_its_end(x):
    """A propped cantilever under a force P at its middle has the fixed-end moment 3 P L / 16."""
    text = (
        f"STAAD SPACE; UNIT METER KN; JOINT COORDINATES; 1 0 0 0; 2 {x} 1.3 2.1; MEMBER INCIDENCES; 1 1 2; "
        "SET SHEAR; MEMBER PROPERTY; 1 PRIS YD 0.5 ZD 0.3; CONSTANTS; MATERIAL STEEL ALL; MEMBER RELEASE; "
        "1 END MZ; SUPPORTS; 1 2 FIXED; LOAD 1; MEMBER LOAD; 1 CON Y -16; FINISH"
    )
    reactions = whole(csv(text.replace("; ", "\n"), "strut.std"))["1"]["reactions"]
    moments = [math.hypot(*(reactions[joint][key] for key in ("mx", "my", "mz"))) for joint in "12"]
    assert moments == pytest.approx([3 * math.hypot(x, 1.3, 2.1), 0], abs=1e-9)


def test_a_turned_cantilever_bends_about_both_axes_and_twists():
    model = (
        cantilever()
        .push(forces="F3=-10 M1=2")
        .add("FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL", "Frame=M Angle=30")
    )
    tip = whole(model.add("FRAME PROPERTY MODIFIERS", "Frame=M JMod=0.5"))["P"]["nodes"]["B"]
    cos, sin, sag = math.cos(math.pi / 6), 0.5, 10 * 27 / (3 * E)
    assert tip["uz"] == pytest.approx(-sag * (cos**2 / STRONG + sin**2 / WEAK))
    # Axis 2 turns from +Z toward −Y, and axis 3 from −Y toward −Z.
    assert tip["uy"] == pytest.approx(sag * sin * cos * (1 / STRONG - 1 / WEAK))
    assert tip["rx"] == pytest.approx(2 * 3 / (G * TORSION / 2))


@pytest.mark.parametrize(("beta", "along_x", "along_z"), [(0, 0.0016, 0.0009), (90, 0.0009, 0.0016)])
def test_a_staad_column_keeps_its_axes_with_y_up(beta, along_x, along_z):
    changes = (
        "2 2 5 0; 3 2 5 1",
        "2 0 7 0; 3 0 9 0",
        "FY -20 FZ 1",
        "FX 1 FZ 1",
        "STAAD SPACE",
        "STAAD SPACE\nSET SHEAR",
    )
    tip = whole(staad("level_frame.std", *changes, "CONSTANTS", f"CONSTANTS\nBETA {beta} ALL"))["1 G"][
        "nodes"
    ]["3"]
    assert (tip["ux"], tip["uz"]) == pytest.approx((64 / (3 * E * along_x), 64 / (3 * E * along_z)))


def test_end_springs_for_shear_axial_force_and_torsion():
    model = Sap(GENERAL).joint("A", 0, 0, 0, "all").joint("B", 3, 0, 0).frame("M", "A", "B", "PI V2I TI")
    model.add("FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY", "Frame=M PI=2000 V2I=1000 TI=500")
    tip = whole(model.push(forces="F1=4 F3=-10 M1=2"))["P"]["nodes"]["B"]
    assert tip["ux"] == pytest.approx(4 / 2000 + 4 * 3 / (E * 0.15))
    assert tip["uz"] == pytest.approx(-10 / 1000 - 10 * 27 / (3 * E * STRONG))
    assert tip["rx"] == pytest.approx(2 / 500 + 2 * 3 / (G * TORSION))


def test_a_shear_release_makes_a_plane_model_a_3d_job():
    model = Sap(GENERAL).joint("A", 0, 0, 0, "all").joint("B", 3, 0, 0, "all").frame("M", "A", "B", "V2I")
    model.add(DISTRIBUTED, f"Frame=M LoadPat=P Dir=Gravity {WHOLE} FOverLA=2 FOverLB=2")
    reactions = responses(model, whole="auto")["P"]["reactions"]
    assert (reactions["A"]["fz"], reactions["B"]["fz"]) == pytest.approx((0, 6), abs=1e-9)
    assert (abs(reactions["A"]["my"]), abs(reactions["B"]["my"])) == pytest.approx((2 * 9 / 6, 2 * 9 / 3))


def test_a_long_beam_on_line_springs_sags_as_hetenyi_gives():
    model = Sap(GENERAL).joint("A", -20, 0, 0, "U1 U2 R1").joint("B", 0, 0, 0).joint("C", 20, 0, 0, "U2")
    for name, start, end in ("M", "A", "B"), ("N", "B", "C"):
        model.frame(name, start, end).add("FRAME SPRING ASSIGNMENTS", f"Frame={name} Stiffness=20000 Dir=2")
    beta = (20000 / (4 * E * STRONG)) ** 0.25
    assert whole(model.push())["P"]["nodes"]["B"]["uz"] == pytest.approx(-10 * beta / (2 * 20000), rel=1e-3)


def test_a_raft_settles_by_its_pressure_over_the_subgrade_modulus():
    text = """STAAD SPACE
        UNIT METER KN
        JOINT COORDINATES
        1 0 0 0; 2 2 0 0; 3 2 0 3; 4 0 0 3
        ELEMENT INCIDENCES SHELL
        1 1 2 3 4
        ELEMENT PROPERTY
        1 THICKNESS 0.5
        CONSTANTS
        E 3e7 ALL
        POISSON 0.2 ALL
        SUPPORTS
        {} DIRECT Y SUBGRADE 10000
        LOAD 1
        ELEMENT LOAD
        1 PR GY -50
        FINISH"""
    for support in "1 PLATE MAT", "1 TO 4 ELASTIC MAT", "1 TO 4 FOOTING 1 1.5":
        nodes = whole(csv(text.format(support), "raft.std"))["1"]["nodes"]
        assert [node["uy"] for node in nodes.values()] == pytest.approx([-0.005] * 4)


def test_an_offset_member_hangs_on_rigid_links():
    model = Etabs((3,))
    column = model.column((0, 0), keys='OFFSETYI 0.2 OFFSETYJ 0.2 TRANSFORMSTIFF "Yes"')
    model.push((0, 0), "FZ -100")
    top = next(node for name, node in whole(model)["Wind"]["nodes"].items() if name.endswith("@S1"))
    assert column and abs(top["rx"]) == pytest.approx(100 * 0.2 * 3 / (E * 0.5 * 0.4**3 / 12))


@pytest.mark.parametrize(("section", "diaphragm"), [("TWO", ""), ("SKIN", ""), ("SKIN", 'DIAPH "D1"')])
def test_the_reactions_balance_the_account(section, diaphragm):
    model = one_floor(section=section, diaphragm=diaphragm).area(box(1, 1, 2, 2), keys='OPENING "Yes"')
    model.area([(0, 0), (0, 4), (0, 4), (0, 0)], keys='SECTION "WALL"', below=[1, 1, 0, 0])
    model.push((4, 3), "FZ -7", case="Live")
    dead, live = 4 * 3 * 5 + 20 * 4.5 + 23 * 5 + 12 * 5, 23 * 2 + 7
    found = whole(model)
    assert (total(found["Dead"], "fz"), total(found["Live"], "fz")) == pytest.approx((dead, live))
    account = Imported(model, whole=True).said("load_account")
    assert f"Case Dead. Downward, the building has {dead:g} kN" in account and f"has {live} kN" in account


@pytest.mark.parametrize("rule", [COEFFICIENT, BY_CODE])
def test_an_earthquake_takes_the_mass_source_up_to_its_top_storey_with_each_eccentricity(rule):
    model = one_floor((3, 3), "SKIN").add(
        f'SEISMIC "Wind" {rule} DIR "X X+ECC X-ECC" ECC 0.05 TOPSTORY "S1" BOTTOMSTORY "Base"',
        'MASSSOURCE "M" INCLUDEELEMENTS "Yes" INCLUDELOADS "Yes" ISDEFAULT "Yes"',
        'MASSSOURCELOAD "M" "Live" 0.5',
        'COMBO "U" TYPE "Linear Add"',
        'COMBO "U" LOADCASE "Wind" SF 2',
    )
    read, found = Imported(model, whole=True), whole(model)
    assert ("seismic" in read.model) == (rule == BY_CODE)
    shear = 0.1 * (4 * 3 * 5 + 20 * 4.5 + 24 * 5 + 0.5 * 24 * 2)
    nodes = {node["id"]: node for node in read.model["nodes"]}

    def torque(response):
        return sum(
            one["mz"] + (nodes[name]["x"] - 3) * one["fy"] - (nodes[name]["y"] - 2) * one["fx"]
            for name, one in response["reactions"].items()
        )

    members = [found[name] for name in read.model["envelopes"]["U"]]
    assert [total(one, "fx") for one in members] == pytest.approx([-2 * shear] * 3)
    assert [torque(one) for one in members] == pytest.approx(
        np.array([0, 1, -1]) * 2 * shear * 0.05 * 4, abs=1e-8
    )


@pytest.mark.parametrize(("direction", "key", "is_generated"), [("X", "fx", True), ("Y", "fy", False)])
def test_a_pattern_called_ex_keeps_its_name_and_its_direction(direction, key, is_generated):
    model = one_floor(section="SKIN").add(
        'LOADPATTERN "EX" TYPE "Seismic"',
        f'SEISMIC "EX" {BY_CODE} DIR "{direction}"',
        'LOADCASE "EX" TYPE "Linear Static"',
        'LOADCASE "EX" LOADPAT "EX" SF 1',
    )
    assert ("seismic" in Imported(model, whole=True).model) == is_generated
    assert total(whole(model)["EX"], key) == pytest.approx(-0.1 * (4 * 1.5 * 5 + 20 * 4.5 + 24 * 5))


def test_an_approximate_period_is_the_code_s_estimate_and_not_the_building_s_own():
    line = f'SEISMIC "Wind" {BY_CODE} DIR "X" PERIODTYPE "APPROX" CT 0.028'
    seismic = Imported(one_floor().add(line), whole=True).model["seismic"]
    assert seismic["period"] == pytest.approx(0.0724 * 3**0.8)


def test_a_force_on_a_storey_keeps_its_place():
    model = one_floor().add('WIND "Wind" USERLOAD "S1" "D1" FX 10 MZ 3 XLOC 0 YLOC 1')
    totals = whole(model)["Wind"]["totals"]["applied"]
    assert (totals["fx"], totals["mz"]) == pytest.approx((10, 3 - 10 * 1))


def test_a_notional_load_is_a_share_of_its_pattern():
    model = one_floor().add(
        'LOADPATTERN "N" TYPE "Notional" NOTIONALLOAD "Live" NOTIONALFACTOR 0.002 NOTIONALDIR "Y"'
    )
    assert total(whole(model)["N"], "fy") == pytest.approx(-0.002 * 48)


def oscillator(*directions):
    model = cantilever((0, 0, 3)).add("JOINT ADDED MASS ASSIGNMENTS", "Joint=B Mass1=5 Mass2=5")
    model.add("MASS SOURCE", "MassSource=M Elements=No Masses=Yes Loads=No IsDefault=Yes")
    model.add("LOAD CASE DEFINITIONS", "Case=MODAL Type=LinModal", "Case=RS Type=LinRespSpec")
    model.add("CASE - MODAL 1 - GENERAL", "Case=MODAL MaxNumModes=2")
    model.add("CASE - RESPONSE SPECTRUM 1 - GENERAL", "Case=RS ModalCombo=CQC ConstDamp=0.05")
    model.add("FUNCTION - RESPONSE SPECTRUM - USER", "Name=F Period=0 Accel=0.2", "Name=F Period=9 Accel=0.2")
    motions = (f"Case=RS LoadName={one} Function=F TransAccSF=10" for one in directions)
    return model.add("CASE - RESPONSE SPECTRUM 2 - LOAD ASSIGNMENTS", *motions)


@pytest.mark.parametrize(("mode", "inertias"), [(True, (WEAK, STRONG)), ("auto", (STRONG,))])
@pytest.mark.parametrize("millimetres", [1, 1000])
def test_modes_and_spectra_come_with_the_job(mode, inertias, millimetres):
    overlay = {"model": {"units": {"force": "kN", "length": "mm"}}} if millimetres > 1 else None
    result = solver.analyze(Imported(oscillator("U1"), job=overlay, whole=mode).job).to_dict()
    assert result["modal"]["periods"] == pytest.approx(
        [2 * math.pi * (5 * 27 / (3 * E * one)) ** 0.5 for one in inertias]
    )
    assert result["spectra"]["RS"]["nodes"]["B"]["ux"] == pytest.approx(
        millimetres * 5 * 2 * 27 / (3 * E * STRONG)
    )


def test_two_directions_of_one_spectrum_case_combine_by_100_and_40_percent():
    read = Imported(oscillator("U1", "U2"), whole=True)
    assert [sorted(read.model["combinations"][name].values()) for name in read.model["envelopes"]["RS"]] == [
        [0.4, 1]
    ] * 2
    assert "100/40" in read.said("load_simplified")


def test_p_delta_is_carried_over():
    model = Etabs((4,)).add('PDELTA METHOD "ITERATIVE"', 'PDELTA LOAD "Wind" FACTOR 1')
    model.column((0, 0))
    found = whole(model.push((0, 0), "FX 1 FZ -5000"))["Wind"]["nodes"]
    rigidity = E * 0.4 * 0.5**3 / 12
    u = 4 * (5000 / rigidity) ** 0.5
    assert max(one["ux"] for one in found.values()) == pytest.approx(
        64 * (math.tan(u) - u) / (rigidity * u**3), rel=1e-4
    )


@pytest.mark.parametrize(
    ("name", "changes", "coefficient"),
    [
        ("combination_without_quake.std", (), 0.16 / 2 * 2.5 / 5),
        ("combination_without_quake.std", ("ST 1", "PX 1 PZ 2"), 0.16 / 2 * 1.36 / 5),
        ("combination_without_quake.std", ("LOAD X 1", "LOAD X -1.5"), -1.5 * 0.16 / 2 * 2.5 / 5),
        ("define_ibc.std", (), 2 / 3 * 1.1 / 5),
        ("define_ibc.std", ("RZ 5", "RZ 3 PX 2"), 2 / 3 * 1.6 * 0.4 / 2 / 5),
    ],
)
def test_staad_earthquakes(name, changes, coefficient):
    weight = 4 * (4 * 1.5 + 20)  # of the beams, and of the upper half of the columns
    assert total(whole(staad(name, *changes))["1 EX"], "fx") == pytest.approx(-coefficient * weight)


def test_each_earthquake_takes_the_weights_of_its_own_definition():
    second = "DEFINE IBC 2015\nSS 1 S1 0.4 I 1 RX 5 RZ 5 SCLASS 4 TL 8\nSELFWEIGHT 3"
    found = whole(staad("define_ibc.std", "PERFORM", f"{second}\nLOAD 3 TITLE EZ\nIBC LOAD Z 1\nPERFORM"))
    shear = 2 / 3 * 1.1 / 5 * 4 * (4 * 1.5 + 20)
    assert total(found["1 EX"], "fx") == pytest.approx(-shear)
    assert total(found["3 EZ"], "fz") == pytest.approx(-3 * shear)


def test_a_partial_release_of_torsion_is_said_to_stay_rigid():
    read = Imported(
        staad("define_ibc.std", "SUPPORTS", "MEMBER RELEASE\n3 START MPX 0.5\nSUPPORTS"), whole=True
    )
    assert "left rigid" in read.said("condition_assumed") and "springs" not in read.said("condition_assumed")


def test_an_earthquake_whose_site_is_a_zip_code_is_left_out_by_name():
    read = Imported(staad("define_ibc.std", "SS 1 S1 0.4", "ZIP 92887"), whole=True)
    assert "1 EX by IBC LOAD X" in read.said("load_left_out")


def test_every_kind_of_seismic_weight_counts_and_none_joins_the_dead_load():
    weights = "JOINT WEIGHT\n3 4 WEIGHT 10\nMEMBER WEIGHT\n3 UNI 2\nREFERENCE LOAD Y\nR1 0.5\nLOAD 1 "
    found = whole(staad("seismic_weights_leak.std", "LOAD 1 ", weights))
    assert total(found["1 EX"], "fx") == pytest.approx(-0.04 * (104 + 5 * 24 + 20 + 12 + 0.5 * (104 + 120)))
    assert total(found["2 G"], "fy") == pytest.approx(128 + 120)


def test_a_load_that_cannot_be_made_marks_all_that_needs_it_until_the_overlay_gives_it():
    lines = [
        line
        for n in range(12)
        for line in (f'COMBO "U{n}" TYPE "Linear Add"', f'COMBO "U{n}" LOAD "Dead" SF {n + 1}')
    ]
    lines += [f'COMBO "U{n}" LOAD "Wind" SF 1' for n in range(1, 12)]
    model = one_floor().add(*lines, 'WIND "Wind" "ASCE 7-16" SPEED 100', 'COMBO "All" TYPE "Envelope"')
    model.add('COMBO "All" LOADCOMBO "U0" SF 1', 'COMBO "All" LOADCOMBO "U1" SF 1')
    for options in {"whole": True}, {"grid": "Y0"}:
        read = Imported(model, **options)
        assert set(re.findall(r"\b(U\d+|All)\b", read.said("incomplete_combination"))) == {
            "All",
            *(f"U{n}" for n in range(1, 12)),
        }
    wind = {"type": "node", "node": {"x": 0, "y": 0, "z": 3}, "fx": 5, "case": "Wind"}
    assert not Imported(model, job={"model_3d": {"loads": [wind]}}, whole=True).said("incomplete_combination")
    assert total(whole(model, {"model_3d": {"loads": [wind]}})["U1"], "fx") == pytest.approx(-5)


def test_a_combination_with_a_time_history_is_kept_and_marked():
    lines = ['LOADCASE "TH" TYPE "Linear Modal History"', 'COMBO "U" TYPE "Linear Add"']
    read = Imported(
        one_floor().add(*lines, 'COMBO "U" LOAD "Dead" SF 2', 'COMBO "U" LOAD "TH" SF 1'), whole=True
    )
    assert read.model["combinations"] == {"U": {"Dead": 2}} and "case TH: U." in read.said(
        "incomplete_combination"
    )


def test_an_ifc_portal_gives_the_plane_job_s_reactions():
    model = Model()
    model.portal()
    plane, space = (responses(model, whole=mode) for mode in (False, True))
    for name, reaction in next(iter(plane.values()))["reactions"].items():
        found = next(iter(space.values()))["reactions"][name]
        assert (found["fx"], found["fz"], -found["my"]) == pytest.approx(
            (reaction["fx"], reaction["fy"], reaction["mz"])
        )


def test_a_staad_output_file_is_read_by_its_echo():
    lines = [f"{number:6}. {line.upper()}" for number, line in enumerate(BUILDING.splitlines(), 1) if line]
    lines[20:20] = [
        "\f     STAAD SPACE      -- PAGE NO.    2",
        " **WARNING** 1 2 3",
        "    19.    0.00   1.00",
        "  21. 7",
    ]
    output = "\n".join(
        ["        PAGE NO.    1", "  *  STAAD.Pro  *", *lines, "  *** END OF THE STAAD.Pro RUN ***"]
    )
    assert (
        Imported(csv(output, "run.ANL"), whole=True).model
        == Imported(csv(BUILDING.upper(), "a.std"), whole=True).model
    )


@pytest.mark.parametrize(
    ("name", "options", "key"),
    [
        ("harmless_lines.e2k", {}, "model"),
        ("level_frame.std", {}, "model_3d"),
        ("skew_frames.e2k", {}, "model_3d"),
        ("define_ibc.std", {"plane": "XY", "offset": 0}, "model"),
    ],
)
def test_auto_keeps_a_plane_frame_plane(name, options, key):
    assert key in Imported(model_file(name), whole="auto", **options).job


def test_whole_goes_with_no_frame_and_no_drawing():
    assert refusal(example("building.e2k"), whole=True, grid="2").code == "invalid_options"
    assert refusal(Drawing().portal(), whole=True).code == "invalid_options"
    assert refusal(example("building.e2k")).code == "not_plane"


def test_a_fault_in_the_overlay_points_into_it_as_it_was_sent():
    overlay = {"model_3d": {"loads": [{"type": "node", "node": "nowhere", "fz": 1}]}}
    (error,) = refusal(example("building.e2k"), job=overlay, whole=True).errors
    assert error["pointer"] == "/model_3d/loads/0/node"


def test_small_files_that_once_went_wrong():
    side = {"plane": "XY", "offset": 0}
    for name in "seismic_weights_leak.std", "define_ibc.std", "oneway_weight.std":
        assert responses(model_file(name), **side)["2 G"]["reactions"]["1"]["fy"] == pytest.approx(62)
    assert "0.9G+1.5EX" in Imported(model_file("combination_without_quake.std"), **side).said(
        "incomplete_combination"
    )
    assert responses(model_file("level_frame.std"), whole="auto")["1 G"]["reactions"]["1"][
        "fy"
    ] == pytest.approx(20)
    assert carried(model_file("one_mm_member.std"), "1 G") == pytest.approx(10)
    assert carried(model_file("automatic_offsets.s2k"), "G") == pytest.approx(12)
    assert carried(model_file("unknown_tube.std"), "1 G") == pytest.approx(2 * 25 * 22.2e-4, rel=0.02)
    assert "corners" in Imported(model_file("one_plate.std"), **side).said("load_simplified")
    ramp = {"plane": "XZ", "offset": 0}
    assert responses(model_file("warped_ramp.e2k"), **ramp)["Q"]["reactions"]["1@Base"][
        "fy"
    ] == pytest.approx(30, rel=0.02)
    assert "the building has 298" in Imported(model_file("warped_ramp.e2k"), **ramp).said("load_account")
    assert [
        frame["bays"]
        for frame in solver.analyze(Imported(model_file("skew_frames.e2k"), whole=True).job).to_dict()[
            "frames"
        ]
    ] == [1] * 4


def test_like_frames_under_one_rigid_floor_have_the_building_s_period():
    model = Etabs((3, 3)).frames([0, 6], [0, 4, 8], beams="PROPMODT 1E-06")
    model.add('SHELLPROP "SKIN" PROPTYPE "Slab" MATERIAL "C" MODELINGTYPE "Membrane" SLABTHICKNESS 0.2')
    model.add('MASSSOURCE "M" INCLUDEELEMENTS "Yes" ISDEFAULT "Yes"')
    for storey in model.storeys:
        model.area(box(0, 0, 6, 8), storey, 'SECTION "SKIN" DIAPH "D1"')
    modes = {"analysis": {"modal": {"modes": 2}}}
    building = solver.analyze(
        Imported(model.add('LOADCASE "Modal" TYPE "Modal - Eigen"'), whole=True).job
    ).to_dict()["modal"]
    period = building["periods"][int(np.argmax(building["effective_mass"]["x"]))]
    for grid in "Y0", "Y1":
        read = Imported(model, job=modes, grid=grid, lateral_share=1 / 3)
        assert solver.analyze(read.job).to_dict()["modal"]["periods"][0] == pytest.approx(period, rel=1e-3)
        assert "0.37 to 1.77" in read.said("out_of_plane") and "--frame" in read.said("out_of_plane")


def followed(model, **options):
    """Do as the refusal says, which must be enough to read and solve the file. Return the responses."""
    detail, overlay = refusal(model, **options).detail, None
    if kinds := re.search(r'"leave_out": \[(.*)\]', detail):
        options["leave_out"] = re.findall(r"\w+", kinds[1])
    if example := re.search(r'as \{"(\w+)": \{"sections": \{"NAME": \{(.*?)\}', detail):
        name = re.search(r"must give: (.*?) \(", detail)[1]
        overlay = {example[1]: {"sections": {name: dict.fromkeys(re.findall(r"\w+", example[2]), 0.01)}}}
    if '"whole": true' in detail:
        options["whole"] = True
    return responses(model, overlay, **options)


@pytest.mark.parametrize("options", [{"whole": True}, {"grid": "Y0"}])
@pytest.mark.parametrize(
    "line",
    [
        'TENDONASSIGN "T1" "S1" NUMSTRANDS 4',
        'LINKASSIGN {beam} LINKPROP "Damper"',
        "LINEASSIGN {beam} LIMITTENSION 50",
        'LINEASSIGN {beam} SECTION "ODD"',
        'LINEASSIGN {beam} SECTION "ODD" LIMITTENSION 50',
        'LINEASSIGN {beam} SPRINGPROP "Gap"',
        'LINEASSIGN {beam} CARDINALPT 8 TRANSFORMSTIFF "Yes" SECTION "TEE"',
    ],
)
def test_the_advice_of_a_refusal_works(line, options):
    model = one_floor().add(
        'FRAMESECTION "ODD" MATERIAL "C" SHAPE "XYZ 100"', 'LINESPRING "Gap" LINKPROP "L"'
    )
    model.add('FRAMESECTION "TEE" MATERIAL "C" SHAPE "Concrete Tee" D 0.6 B 0.6 TF 0.1 TW 0.3')
    assert "Dead" in followed(model.add(line.format(beam=model.line((0, 0), (6, 0)))), **options)


@pytest.mark.parametrize(("profile", "inches"), [("W12X40", 11.9 / 2), ("WT6X20", 1.09)])
def test_a_rolled_beam_inserted_by_its_top_drops_to_its_centroid(profile, inches):
    """AISC's tables put the tee's centroid 1.09 in below the top of its flange."""
    model = one_floor().add(f'FRAMESECTION "R" MATERIAL "C" SHAPE "{profile}"')
    model.add(f'LINEASSIGN {model.line((0, 0), (6, 0))} CARDINALPT 8 TRANSFORMSTIFF "Yes" SECTION "R"')
    levels = {node["z"] for node in Imported(model, whole=True).job["model_3d"]["nodes"]}
    assert sorted(levels) == pytest.approx([0, 3 - 0.0254 * inches, 3], abs=3e-4)


def test_the_advice_works_where_no_frame_can_be_chosen_and_for_an_unknown_tube():
    assert "G" in followed(model_file("skew_frames.e2k"))
    assert "1 G" in followed(staad("unknown_tube.std", "TUB1001006", "TUBE9"))


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_file_is_read_whole_or_refused(seed):
    text, name = (
        (BUILDING, "a.std") if seed % 2 else (one_floor().add(COEFFICIENT.format("X", "S1")).text, "a.e2k")
    )
    try:
        solver.validate(Imported(csv(damaged(text, seed), name), whole=True).job)
    except ImportRefused as error:
        assert "no job could be made" not in error.detail

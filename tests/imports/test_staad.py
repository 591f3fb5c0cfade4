import math
import re

import pytest
from Pynite import FEModel3D

import solver
from service.formats.imports import ImportRefused, Upload
from tests.imports.buildings import carried, responses
from tests.imports.damage import damaged
from tests.imports.files import ROOT, Imported, csv, refusal

SAMPLES = ROOT.parent / "shared" / "formats" / "std"
needs_samples = pytest.mark.skipif(not SAMPLES.exists(), reason="needs other programs' sample files")
E, G, AREA, INERTIA = 3e7, 1.25e7, 0.15, 0.3 * 0.5**3 / 12
EI = E * INERTIA

# Two bays of 6 m, bays of 4 m and 5 m across, and two storeys of 3 m.
BUILDING = """STAAD SPACE Office
START JOB INFORMATION
JOB NO 12 -
END JOB INFORMATION
UNIT METER KN
JOINT COORDINATES
1 0 0 0 3 12 0 0
REPEAT 2 0 0 4 0 0 5
REPEAT ALL 2 0 3 0
MEMBER INCIDENCES
* Poteaux à tous les étages
1 1 10 18
REPEAT ALL 0
19 10 11 20
REPEAT 2 2 3
25 10 13 30
REPEAT ALL 1 12 9
START GROUP DEFINITION
MEMBER
_BEAMS 19 TO 30 -
31 TO 42
END GROUP DEFINITION
DEFINE MATERIAL START
ISOTROPIC C30
E 3e+07
POISSON 0.2
DENSITY 25
ALPHA 1e-05
END DEFINE MATERIAL
MEMBER PROPERTY
1 TO 18 PRIS YD 0.4 ZD 0.3; _BEAMS PRIS YD 0.5 ZD 0.3
CONSTANTS
MATERIAL C30 ALL
BETA 90 MEMB 5
MEMBER RELEASE
34 END MZ KMY 10.5
MEMBER OFFSET
19 START 0.2 0 0
SUPPORTS
1 TO 8 FIXED
9 FIXED BUT MX KMZ 100
LOAD 1 LOADTYPE Dead TITLE Own weight
SELFWEIGHT Y -1
MEMBER LOAD
21 TRAP GY -2 -4 1 5
21 CON GY -1.5
LOAD 2 LOADTYPE Live TITLE Floors
FLOOR LOAD
YRANGE 2.9 6.1 FLOAD -2.5 GY
LOAD 3
JOINT LOAD
13 22 FX 10
TEMPERATURE LOAD
22 TEMP 20 5
SUPPORT DISPLACEMENT LOAD
4 FY -0.01
LOAD COMB 10 ULS
1 1.35 2 1.5
PERFORM ANALYSIS PRINT STATICS CHECK
PARAMETER 1
CODE EN 1993-1-1
PRINT MEMBER FORCES
FYLD 355000 ALL
CHECK CODE ALL
FINISH
"""
MIDDLE = {"plane": "XY", "offset": 4}


def std(text):
    return csv(text, "model.std")


def beam(loads="JOINT LOAD\n2 FY -10", *, tip="4 0", section="PRIS YD 0.5 ZD 0.3", more="", held="1 FIXED"):
    """A cantilever that does not deform in shear, unless the arguments say otherwise."""
    return std(
        f"STAAD PLANE\nSET SHEAR\nUNIT MET KNS\nJOI COO\n1 0 0; 2 {tip}\nMEMB INCI\n1 1 2\n"
        f"MEMB PROP\n1 {section}\nCONST\nE {E} ALL\nPOIS 0.2 ALL\nDEN 25 ALL\nALPHA 1E-5 ALL\n{more}\n"
        f"SUPP\n{held}\nLOAD 1\n{loads}\nPERF ANAL\nFINI\n"
    )


def edited(file, old, new):
    assert old in file.data.decode()
    return std(file.data.decode().replace(old, new))


def building(loads, more=""):
    head = BUILDING[: BUILDING.index("BETA")]
    return std(f"{head}{more}\nSUPPORTS\n1 TO 9 FIXED\nLOAD 1\n{loads}\nPERFORM ANALYSIS\nFINISH")


def tip(file):
    return responses(file)["1"]["nodes"]["2"]


def reaction(file, joint="1"):
    return responses(file)["1"]["reactions"][joint]


def test_a_building_keeps_its_names_and_its_frames_share_the_floors():
    found = Imported(std(BUILDING), **MIDDLE)
    assert found.job["name"] == "Office"
    assert found.points["24"] == (12, 6) and len(found.points) == 9
    assert found.model["cases"] == {"1 Own weight": {"kind": "dead"}, "2 Floors": {"kind": "live"}}
    assert found.model["combinations"] == {"10 ULS": {"1 Own weight": 1.35, "2 Floors": 1.5}}
    totals = [carried(std(BUILDING), "2 Floors", plane="XY", offset=z) for z in (0, 4, 9)]
    assert totals == pytest.approx([2.5 * 2 * 12 * width for width in (2, 4.5, 2.5)])


def test_a_frame_matches_pynite():
    loads = "MEMBER LOAD\n21 UNI GY -8\n34 TRAP Y -2 -6 1 4\nJOINT LOAD\n22 FX 12 MZ 5"
    file = building(loads, "BETA 90 MEMB 5\nMEMBER RELEASE\n34 END MZ")
    ours = responses(edited(file, "UNIT M", "SET SHEAR\nUNIT M"), **MIDDLE)["1"]
    model = FEModel3D()
    model.add_material("C", E, G, 0.2, 0)
    for name, depth, width in ("column", 0.4, 0.3), ("turned", 0.3, 0.4), ("beam", 0.5, 0.3):
        model.add_section(name, depth * width, 1, width * depth**3 / 12, 1)
    for number in 4, 5, 6, 13, 14, 15, 22, 23, 24:
        model.add_node(str(number), 6 * ((number - 1) % 3), 3 * (number // 9), 0)
        model.def_support(str(number), number < 9, number < 9, True, True, True, number < 9)
    for number in 4, 5, 6, 13, 14, 15:
        model.add_member(
            str(number), str(number), str(number + 9), "C", "turned" if number == 5 else "column"
        )
    for number, start in (21, 13), (22, 14), (33, 22), (34, 23):
        model.add_member(str(number), str(start), str(start + 1), "C", "beam")
    model.def_releases("34", Rzj=True)
    model.add_member_dist_load("21", "FY", -8, -8)
    model.add_member_dist_load("34", "FY", -2, -6, 1, 4)
    model.add_node_load("22", "FX", 12)
    model.add_node_load("22", "MZ", 5)
    model.analyze_linear()
    for name in "456":
        node = model.nodes[name]
        expected = [part["Combo 1"] for part in (node.RxnFX, node.RxnFY, node.RxnMZ)]
        assert list(ours["reactions"][name].values()) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("load", "fx", "fy", "mz"),
    [
        ("MEMB LOAD\n1 UNI GY -2", 0, 10, 15),
        ("MEMB LOAD\n1 UNI PY -2", 0, 6, 9),
        ("MEMB LOAD\n1 UNI Y -2", -8, 6, 25),
        ("MEMB LOAD\n1 UNI X 2", -6, -8, 0),
        ("MEMB LOAD\n1 UNI GY -2 1 9", 0, 8, 14.4),
        ("MEMB LOAD\n1 TRAP GY 0 -4 2 5", 0, 6, 14.4),
        ("MEMB LOAD\n1 LIN Y 0 -3", -6, 4.5, 25),
        ("MEMB LOAD\n1 LIN Y 0 0 -4", -8, 6, 25),
        ("MEMB LOAD\n1 CON GX 3", -3, 0, 6),
        ("MEMB LOAD\n1 CON GY -3 1", 0, 3, 1.8),
        ("MEMB LOAD\n1 CMOM GZ 7 1", 0, 0, -7),
        ("JOINT LOAD\n2 FX 1 MZ 10", -1, 0, -6),
        ("JOINT LOAD\nUNIT CM KG\n2 MZ 1E5", 0, 0, -9.80665),
        ("UNIT MMS NEWTON\nMEMB LOAD\n1 UNI GY -2 0 2500", 0, 5, 3.75),
        ("SELFWEIGHT", 0, 18.75, 28.125),
        ("SELFWEIGHT X 2 LIST 1", -37.5, 0, 75),
    ],
)
def test_loads_on_a_sloping_cantilever(load, fx, fy, mz):
    assert list(reaction(beam(load, tip="3 4")).values()) == pytest.approx([fx, fy, mz], abs=1e-9)


@pytest.mark.parametrize(("end", "fx", "fy"), [("0 4", 4, 0), ("0 -4", -4, 0), ("-4 0", 0, -4)])
def test_local_y_points_up_or_with_local_z_along_global_z(end, fx, fy):
    found = reaction(beam("MEMB LOAD\n1 UNI Y 1", tip=end))
    assert (found["fx"], found["fy"]) == pytest.approx((fx, fy), abs=1e-9)


@pytest.mark.parametrize(
    ("section", "more", "inertia"),
    [
        ("PRIS YD 0.5", "", math.pi * 0.5**4 / 64),
        ("PRIS AX 0.1 IZ 0.002", "", 0.002),
        ("PRIS YD 0.5 ZD 0.3 IZ 0.002", "", 0.002),
        ("PRIS YD 0.5 ZD 0.3", "BETA 90 MEMB 1", 0.5 * 0.3**3 / 12),
        ("PRIS YD 0.5 ZD 0.3", "REF 0 0 1 MEMB 1", 0.5 * 0.3**3 / 12),
        ("PRIS YD 0.5 ZD 0.3", "MEMBER CRACKED\n1 REDUCTION RIY 0.5 RIZ 0.35", 0.35 * INERTIA),
        ("PRIS YD 0.6 ZD 0.3 ZB 1e-9", "", 0.3 * 0.6**3 / 36),
        ("PRIS YD 0.4 ZD 0.3 YB 0.3 ZB 0.1", "", 2.5e-5 + 2.25e-4 + 0.06 * 0.1**2),
        ("TABLE ST PIPE OD 0.2 ID 0.18", "", math.pi * (0.2**4 - 0.18**4) / 64),
        ("TABLE ST TUBE DT 0.2 WT 0.1 TH 0.01", "", (0.1 * 0.2**3 - 0.08 * 0.18**3) / 12),
        ("TAPERED 0.4 0.01 0.4 0.2 0.02", "", (0.2 * 0.4**3 - 0.19 * 0.36**3) / 12),
        ("TA ST W14X90", "", 999 * 0.0254**4),
        ("TA ST C10X15", "", 67.3 * 0.0254**4),
    ],
)
def test_sections(section, more, inertia):
    assert tip(beam(section=section, more=more))["uy"] == pytest.approx(-640 / (3 * E * inertia))


@pytest.mark.parametrize(
    ("kind", "numbers"),
    [
        ("WIDE FLANGE", "50 30 1 15 1 8000 600 20 0 0"),
        ("GENERAL", "50 30 1 15 1 8000 600 20 530 80 -\n0 0 600 120 1e5 28\nPROFILE_POINTS\n" + "1 -1 " * 8),
    ],
)
def test_a_user_table_in_its_own_units(kind, numbers):
    table = f"START USER TABLE\nTABLE 2\nUNIT CM\n{kind}\nGIRDER\n{numbers}\nEND\nUNIT METER"
    assert tip(beam(section="UPTABLE 2 GIRDER", more=table))["uy"] == pytest.approx(-640 / (3 * E * 8e-5))


def test_repeat_all_twice_copies_the_copies_too():
    rows = "1 0 0 0; 2 0 3 0\nREPEAT ALL 1 5 0 0\nREPEAT ALL 1 10 0 0\n9 0 6 0\nREPEAT ALL 1 15 0 0"
    file = edited(edited(beam(), "1 0 0; 2 4 0", rows), "1 1 2\n", "1 1 2; 2 2 8; 3 8 10\n")
    file = edited(file, "1 PRIS", "ALL PRIS")
    assert Imported(file).points == {"1": (0, 0), "2": (0, 3), "8": (15, 3), "10": (15, 6)}


def test_a_single_angle_lies_on_its_principal_axes():
    """AISC gives an L4X4X1/4 Ix = 3.00 and Iz = 1.18 in⁴."""
    for kind, inertia in ("ST", 1.18), ("RA", 2 * 3.0 - 1.18):
        (section,) = Imported(beam(section=f"TA {kind} L40404")).model["sections"].values()
        assert section["I"] == pytest.approx(inertia * 0.0254**4, rel=0.01)


def test_members_deform_in_shear_unless_that_is_turned_off():
    shear = 40 / (G * 0.85 * AREA)
    assert tip(edited(beam(), "SET SHEAR", ""))["uy"] == pytest.approx(-640 / (3 * EI) - shear)


def test_a_section_that_is_not_known_comes_from_the_overlay():
    file = beam(section="TABLE ST ISLB300")
    assert "ISLB300 (line 9)" in refusal(file).detail
    job = {"model": {"sections": {"ISLB300": {"A": 0.005, "I": 8e-5}}}}
    assert responses(file, job)["1"]["nodes"]["2"]["uy"] == pytest.approx(-640 / (3 * E * 8e-5))


def test_built_in_constants_follow_the_units_and_say_so():
    file = edited(beam(), f"E {E} ALL", "E STEEL ALL")
    assert tip(file)["uy"] == pytest.approx(-640 / (3 * 205e6 * INERTIA))
    assert "installation" in Imported(file).said("condition_assumed")


@pytest.mark.parametrize("keys", [{"held": "1 FIXED BUT KMZ 500"}, {"more": "MEMB REL\n1 START KMZ 500"}])
def test_rotational_springs_are_per_degree(keys):
    assert tip(beam(**keys))["uy"] == pytest.approx(-640 / (3 * EI) - 4 * math.radians(40 / 500))


def test_a_partial_release_lessens_the_stiffness_of_the_end():
    file = beam("JOINT LOAD\n1 MZ 10", more="MEMB REL\n1 START MP 0.75", held="1 PINNED\n2 FIXED")
    assert responses(file)["1"]["nodes"]["1"]["rz"] == pytest.approx(10 / (0.25 * 4 * EI / 4))


def test_an_offset_is_rigid():
    assert tip(beam(more="MEMB OFFSET\n1 START LOCAL 1 0 0"))["uy"] == pytest.approx(-270 / (3 * EI))


def test_a_dropped_beam_is_no_near_miss_of_its_columns():
    file = building("SELF", "MEMBER OFFSET\n21 START 0 -0.25 0\n21 END 0 -0.25 0")
    assert Imported(file, **MIDDLE).codes == ["eccentricity", "load_account", "out_of_plane"]


def test_an_inclined_roller():
    file = beam("MEMB LOAD\n1 CON GY -10", held="1 PINNED\n2 INCLINED 1 1 0 FIXED BUT FX MZ")
    assert list(reaction(file, "2").values()) == pytest.approx([-5, 5, 0])


@pytest.mark.parametrize(
    ("load", "moves"),
    [
        ("TEMP LOAD\n1 TEMP 20 10", [8e-4, -2e-4 * 8, -2e-4 * 4]),
        ("TEMP LOAD\n1 STRAIN 0.002", [0.002, 0, 0]),
        ("TEMP LOAD\n1 STRAINRATE 0.002", [0.008, 0, 0]),
        ("SUPPORT DISP\n1 FY -0.01\n1 MZ 0.9", [0, math.pi / 50 - 0.01, math.pi / 200]),
    ],
)
def test_strains_and_settlements(load, moves):
    assert list(tip(beam(load)).values()) == pytest.approx(moves, abs=1e-12)


@pytest.mark.parametrize(("kind", "key"), [("TRUSS", "truss"), ("TENSION", "tension_only")])
def test_axial_members_hand_their_loads_to_their_ends(kind, key):
    file = beam("MEMB LOAD\n1 UNI GY -2", more=f"MEMBER {kind}\n1", held="1 2 PINNED")
    assert Imported(file).model["members"][0][key] is True
    assert reaction(file)["fy"] == pytest.approx(4)


def test_repeated_and_reference_loads():
    loads = "REFERENCE LOAD\nR1 2\nLOAD 2\nREPEAT LOAD\n1 1.5\nJOINT LOAD\n2 FY -1"
    reference = "DEFINE REFERENCE LOADS\nLOAD R1\nJOINT LOAD\n2 FY -10\nEND DEFINE REFERENCE LOADS\nLOAD 1\n"
    file = edited(beam(loads), "LOAD 1\n", reference)
    assert [carried(file, case) for case in "12"] == pytest.approx([20, 31])


def test_the_weights_of_a_dynamic_case_are_masses():
    file = beam("JOINT LOAD\n2 FX 50 FY 50\nMODAL CALCULATION REQUESTED", tip="0 4")
    job = Imported(file, job={"analysis": {"modal": {"modes": 1}}}).job
    period = 2 * math.pi * math.sqrt(50 / 9.80665 * 64 / (3 * EI))
    assert solver.analyze(job).to_dict()["modal"]["periods"] == pytest.approx([period])


@pytest.mark.parametrize(
    ("load", "total"),
    [
        ("FLOOR LOAD\nYRANGE 3 3 FLOAD -1 XRANGE 0 7 ZRANGE 0 4", 6 * 2),
        ("FLOOR LOAD\n_BEAMS FLOAD -1 GY", 2 * 12 * 4.5),
        ("ONEWAY LOAD\nYRANGE 3 3 ONE -1 GY", 12 * 4.5),
    ],
)
def test_floor_loads_cover_the_bays_within_their_ranges(load, total):
    assert carried(building(load), "1", **MIDDLE) == pytest.approx(total)


def test_one_way_loads_span_the_shorter_way_or_toward_a_member():
    def kinds(towards):
        file = building(f"ONEWAY LOAD\nYRANGE 3 3 ONE -1 GY {towards}")
        return {(load["type"], load.get("wy")) for load in Imported(file, **MIDDLE).model["loads"]}

    assert {kind for kind, _ in kinds("")} == {"distributed"}
    assert kinds("TOWARDS 25") == {("node", None)}


def test_plates_hand_on_their_weight_and_pressure():
    """The joints run clockwise from above, so local z points down."""
    plates = "ELEMENT INCIDENCES SHELL\n50 10 11 14 13\nELEMENT PROPERTY\n50 THICKNESS 0.2"
    file = building("SELFWEIGHT Y -1 LIST 50\nELEMENT LOAD\n50 PR 3", plates)
    assert carried(file, "1", **MIDDLE) == pytest.approx((5 + 3) * 6 * 2)


@pytest.mark.parametrize("tied", ["FLOOR DIAPHRAGM\nDIA 1 TYPE RIG HEI 6", "SLAVE ZX MASTER 23 JOINT YR 5 7"])
def test_a_diaphragm_shares_its_lateral_load(tied):
    """The load is on a joint of the floor that no member reaches."""
    file = edited(building("JOINT LOAD\n28 FX 100", tied), "MEMBER INC", "28 5 6 3\nMEMBER INC")
    assert carried(file, "1", "fx", lateral_share=0.4, **MIDDLE) == pytest.approx(-40)


def test_loads_by_a_design_code_are_left_out_loudly():
    definition = "DEFINE 1893 LOAD\nZONE 0.16 RF 5\nSELFWEIGHT 1\nMEMBER WEIGHT\n1 UNI 5\nLOAD 1\n"
    file = edited(beam("1893 LOAD X 1\nJOINT LOAD\n2 FY -10"), "LOAD 1\n", definition)
    assert "1893 LOAD X (line 24)" in Imported(file).said("load_left_out")
    assert carried(file, "1") == pytest.approx(10)


@pytest.mark.parametrize(
    ("keys", "kind", "said"),
    [
        ({"more": "MEMBER RELEASE\n1 END FY"}, "releases", "1 (line 7)"),
        ({"more": "MEMBER CURVE\n1 RADIUS 5"}, "commands", "MEMBER CURVE (line 15)"),
        ({"more": "INACTIVE MEMBER 1"}, "commands", "INACTIVE MEMBER 1 (line 15)"),
        ({"more": "BETA ANGLE MEMB 1"}, "members", "line 15"),
        ({"more": "SLAVE RIGID MASTER 1 JOINT 2"}, "links", "line 15"),
        ({"more": "MEMBER CABLE\n1 TENSION 5"}, "links", "line 16"),
        ({"loads": "SELF\nMEMBER LOAD\n1 UMOM GZ 5"}, "loads", "moments: 1 UMOM GZ 5 (line 21)"),
        ({"loads": "SELF\nMEMBER PRESTRESS LOAD\n1 FORCE 5"}, "loads", "PRESTRESS LOAD (line 20)"),
        ({"loads": "SELF\nPERFORM ANALYSIS\nCHANGE\nSUPPORT\n2 PINNED"}, "commands", "between analyses"),
    ],
)
def test_what_cannot_be_modelled_is_refused_or_left_out_on_request(keys, kind, said):
    assert said in refusal(beam(**keys)).detail
    assert said in str(Imported(beam(**keys), leave_out=[kind]).warnings)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("1 1 10 18", "1 1 10 999999999", "line 12: The file passes the limit of 250,000"),
        ("1 0 0 0 3 12", "1 0 0 0 999999999 12", "line 7: The file passes the limit"),
        ("REPEAT ALL 2 0 3 0", "REPEAT ALL 99999999 0 3 0", "line 9: The file passes the limit"),
        ("13 22 FX", "13 99 FX", "line 52: The file defines no joint 99"),
        ("-2.5", "-2,5", "line 49: “-2,5” is not a number"),
        ("UNIT METER KN", "UNIT METER TONS", "line 5: “TONS” is no unit"),
        ("UNIT METER KN", "SET Z UP", "line 5: Models with SET Z UP"),
        ("FINISH", "", "FINISH is missing"),
    ],
)
def test_faults_name_their_line(old, new, said):
    assert said in refusal(edited(std(BUILDING), old, new), **MIDDLE).detail


def test_lists_are_counted_before_they_are_written_out(monkeypatch):
    assert carried(beam("JOINT LOAD\n2 TO 999999999 FY -1"), "1") == pytest.approx(1)
    monkeypatch.setattr("service.formats.imports.common.limits.MODEL_LOADS", 50)
    assert refusal(beam("JOINT LOAD\n" + "1 TO 2 " * 60 + "FY -1")).code == "too_large"


@pytest.mark.parametrize(
    ("change", "encoding", "options"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-16", {}),
        (lambda text: text.replace("\n", "\r").replace(" ", "\t"), "cp1252", {}),
        (lambda text: re.sub(r"\b(?!ULS)[A-Z]{2,}\b", lambda word: word[0].lower(), text), "utf-8-sig", {}),
        (lambda text: text.replace(".", ","), "utf-8", {"decimal": ","}),
    ],
)
def test_the_file_as_people_save_it(change, encoding, options):
    saved = csv(change(BUILDING), "model.txt", encoding)
    assert Imported(saved, **MIDDLE, **options).model == Imported(std(BUILDING), **MIDDLE).model


def test_a_damaged_file_is_read_or_refused_with_its_line():
    for seed in range(100):
        try:
            Imported(std(damaged(BUILDING, seed)), **MIDDLE)
        except ImportRefused as error:
            assert "damaged STAAD file" not in error.detail, seed  # the words for an unforeseen exception
            assert re.search(r"line \d+|does not begin as STAAD|plane", str(error)), seed


@needs_samples
def test_the_samples():
    def sample(name):
        return Upload(name, (SAMPLES / name).read_bytes())

    total = carried(sample("regular_2_storey.std"), "2 LOAD CASE 2", plane="XY", offset=5)
    assert total == pytest.approx(480_000 * 9.80665e-3)
    assert carried(sample("portal_concrete.std"), "2 LIVE LOAD") == pytest.approx(5 + 2 * 2)
    assert carried(sample("us1_plane_frame.std"), "2 WIND FROM LEFT", "fx") == pytest.approx(-0.6 * 35 - 9)

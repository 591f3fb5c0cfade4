"""Choosing a frame of a building, and what its members become."""

import math

import pytest

from service.formats.imports.building import shapes
from service.formats.imports.common import limits
from tests.imports.buildings import E, Etabs, box, carried, responses
from tests.imports.files import Imported, refusal

EI, EA = E * 0.4 * 0.5**3 / 12, E * 0.2  # of a column


def top(model, case="Wind", **options):
    return max(responses(model, **options)[case]["nodes"].values(), key=lambda node: abs(node["ux"]))


def test_the_refusal_of_a_3d_model_lists_its_frames_in_words_and_as_data():
    model = Etabs([4, 3]).frames([0, 6, 12], [0, 5])
    model.line((3, 0), (3, 5))
    error = refusal(model)
    assert error.code == "not_plane" and "XZ at 0, 5; YZ at 0, 6, 12." in error.detail
    assert (
        error.errors[1]["detail"]
        == "grid Y1, XZ at 5: 2 bays, 2 storeys, 10 members; 12 m wide and 7 m high."
    )
    for entry in error.errors:
        assert len(Imported(model, **entry["frame"]["options"]).model["members"]) == entry["frame"]["members"]


def test_a_grid_is_named_in_any_case_and_an_unknown_one_lists_the_others():
    model = Etabs().frames([0, 6], [0, 5])
    assert Imported(model, grid="y1").model == Imported(model, plane="XZ", offset="5000 mm").model
    assert "X0, X1, Y0, Y1" in str(refusal(model, grid=7))
    assert refusal(model, grid="Y1", plane="XZ").code == "invalid_options"


def test_a_frame_on_a_skew_grid():
    model = Etabs().frames([0, 3], [0, 4]).add('GENGRID "G" LABEL "D" X1 0 Y1 0 X2 6 Y2 8')
    model.line((0, 0), (3, 4))
    assert {"grid": "D"} in [entry["frame"]["options"] for entry in refusal(model).errors]
    read = Imported(model, grid="D")
    assert sorted(read.points.values()) == [(0, 0), (0, 4), (5, 0), (5, 4)]
    assert read.model["sections"]["COL turned"]["I"] == pytest.approx(0.2 * (0.36 * 0.25 + 0.64 * 0.16) / 12)


@pytest.mark.parametrize(
    ("keys", "sway"),
    [
        ("", 64 / 3 / EI),
        ("ANG 90", 64 / 3 / (E * 0.5 * 0.4**3 / 12)),
        ("PROPMODI33 0.5 PROPMODI22 0.1", 64 / 3 / (0.5 * EI)),
        ("LENGTHOFFI 1 LENGTHOFFJ 0", 64 / 3 / EI),
        ("LENGTHOFFI 1 LENGTHOFFJ 0 RIGIDZONE 0.5", 3.5**3 / 3 / EI),
    ],
)
def test_orientation_modifiers_and_rigid_zones_of_a_cantilever(keys, sway):
    model = Etabs()
    model.column((0, 0), keys=keys)
    tip = top(model.push((0, 0), "FX 1 FZ -1"))
    assert (tip["ux"], tip["uy"]) == pytest.approx((sway, -4 / EA))  # a rigid zone still stretches


def test_shear_deformation_is_on_unless_its_modifier_is_zero():
    model = Etabs().add('FRAMESECTION "COL" A2MOD 0.5')
    model.column((0, 0))
    assert top(model.push((0, 0), "FX 1"))["ux"] == pytest.approx(64 / 3 / EI + 4 / (EA / 2.5 * 5 / 6 * 0.5))


def test_automatic_end_zones_reach_the_faces_and_the_option_overrides_the_factor():
    model = Etabs().frames([0, 6], [0], beams="RIGIDZONE 0.5", columns="RIGIDZONE 1")

    def zones(**options):
        return [member.get("rigid_ends") for member in Imported(model, **options).model["members"][1:]]

    assert zones() == [{"end": 0.6}, {"start": 0.125, "end": 0.125}]
    assert zones(rigid_zone=0) == [None, None]


def test_a_release_sits_at_the_face_and_a_release_of_shear_is_refused():
    model = Etabs().frames([0, 6], [0], beams='RELEASE "M3I" LENGTHOFFI 0.25 LENGTHOFFJ 0.25')
    beam = Imported(model).model["members"][-1]
    assert (beam["hinges"], beam["rigid_ends"]) == (["start"], {"start": 0.25})
    assert "releases axial force or shear" in refusal(Etabs().frames([0, 6], [0], 'RELEASE "V2I"')).detail
    assert Imported(Etabs().frames([0, 6], [0], 'RELEASE "V3I"')).codes == [
        "left_out"
    ]  # only the empty cases


def test_weight_follows_its_modifier_and_the_clear_length():
    beams = 'PROPMODW 0.5 LENGTHOFFI 0.25 LENGTHOFFJ 0.25 SELFWEIGHTOPTION "Clear Length"'
    model = Etabs().frames([0, 6], [0], beams, "PROPMODW 0.8")
    assert carried(model, "Dead") == pytest.approx(25 * (0.5 * 0.18 * 5.5 + 0.8 * 0.2 * 8))
    weightless = Etabs().frames([0, 6], [0]).add('MATERIAL "C" WEIGHTPERVOLUME 0').push((0, 0), "FX 1")
    assert list(responses(weightless)) == ["Wind"]


def test_an_insertion_point_at_the_top_lowers_the_beam_only_if_the_file_transforms_it():
    def levels(keys):
        return {y for _, y in Imported(Etabs().frames([0, 6], [0], keys)).points.values()}

    assert levels("CARDINALPT 8") == {0, 4}
    assert levels('CARDINALPT 8 TRANSFORMSTIFF "Yes"') == {0, 3.7, 4}


@pytest.mark.parametrize("has_beam", [True, False])
def test_a_diaphragm_makes_two_cantilevers_sway_together(has_beam):
    model = Etabs()
    for x in 0, 6:
        model.column((x, 0))
        model.add(f'POINTASSIGN {model.point((x, 0))} "S1" DIAPH "D1"')
    if has_beam:
        model.line((0, 0), (6, 0), keys='RELEASE "PINNED" PROPMODA 0.001')
    assert top(model.push((0, 0), "FX 2"))["ux"] == pytest.approx(64 / 3 / EI, rel=1e-9)


def test_members_are_joined_where_they_meet_and_one_way_braces_are_not():
    def braced(keys):
        model = Etabs().frames([0, 6], [0])
        model.line((0, 0), (6, 0), below=1, keys=keys), model.line((6, 0), (0, 0), below=1, keys=keys)
        return Imported(model).model["members"][3:]

    assert len(braced("")) == 4 and len(braced('AUTOMESH "NO"')) == 2
    assert [member.get("tension_only") for member in braced("LIMITCOMPRESSION 0")] == [True, True]


def test_the_job_takes_the_overlays_units():
    model = (
        Etabs().frames([0, 6], [0, 4], "RIGIDZONE 1").area(box(0, 0, 6, 4), live=2).push((0, 0), "FX 3 MY 2")
    )
    model.add(
        'POINTSPRING "K" UX 1000 UZ 9000 RY 500',
        f'POINTASSIGN {model.point((6, 0))} "Base" RESTRAINT "" SPRINGPROP "K"',
    )
    model.add(f'LINELOAD {model.line((0, 0), (6, 0))} TYPE "TEMP" LC "Wind" T 30')
    model.add(f'POINTLOAD {model.point((0, 0))} "Base" TYPE "GROUNDDISP" LC "Wind" UZ -0.01')
    units = {"model": {"units": {"force": "N", "length": "mm", "temperature": "degF"}}}
    given, converted = responses(model, grid="Y0"), responses(model, units, grid="Y0")
    for case, response in given.items():
        for name, forces in response["reactions"].items():
            expected = [forces["fx"] * 1e3, forces["fy"] * 1e3, forces["mz"] * 1e6]
            assert list(converted[case]["reactions"][name].values()) == pytest.approx(expected, rel=1e-8)


def test_cases_and_nested_combinations_and_envelopes():
    model = Etabs().frames([0, 6], [0]).push((0, 0), "FX 1").push((0, 0), "FZ -1", case="Live")
    model.add(
        *('LOADCASE "Dead" TYPE "Linear Static"', 'LOADCASE "Dead" LOADPAT "Dead" SF 1'),
        *('LOADCASE "Live" TYPE "Linear Static"', 'LOADCASE "Live" LOADPAT "Live" SF 2'),
        'LOADCASE "RS" TYPE "Response Spectrum"',
        *(
            'COMBO "G" TYPE "Linear Add"',
            'COMBO "G" LOADCASE "Dead" SF 1.2',
            'COMBO "G" LOADCASE "Live" SF 1.5',
        ),
        *('COMBO "W" TYPE "Envelope"', 'COMBO "W" LOADCASE "Wind" SF 1', 'COMBO "W" LOADCASE "Wind" SF -1'),
        *('COMBO "U" TYPE "Linear Add"', 'COMBO "U" LOADCOMBO "G" SF 0.5', 'COMBO "U" LOADCOMBO "W" SF 2'),
        *('COMBO "Q" TYPE "Linear Add"', 'COMBO "Q" LOADCOMBO "G" SF 1', 'COMBO "Q" LOADCASE "RS" SF 1'),
    )
    read = Imported(model)
    assert read.model["cases"] == {
        "Dead": {"kind": "dead"},
        "Live pattern": {"kind": "live"},
        "Wind": {"kind": "wind"},
    }
    assert read.model["combinations"]["U (2)"] == {"Dead": 0.6, "Live pattern": 1.5, "Wind": -2}
    assert read.model["envelopes"] == {"W": ["Wind", "W (2)"], "U": ["U (1)", "U (2)"]}
    assert "response spectrum case (2): RS, Q" in read.said("left_out")
    assert "contains itself" in refusal(model.add('COMBO "G" LOADCOMBO "U" SF 1')).detail


def test_a_model_past_a_limit_is_refused(monkeypatch):
    for name in (
        "MODEL_LINES",
        "MODEL_LINE_LENGTH",
        "MODEL_PARTS",
        "MODEL_FORCES",
        "GRID_LINES",
        "MEMBERS_AT_A_JOINT",
    ):
        with monkeypatch.context() as patch:
            patch.setattr(limits, name, 1)
            assert refusal(Etabs().frames([0, 6], [0, 4]), grid="Y0").code == "too_large"


@pytest.mark.parametrize(
    ("found", "area", "major", "minor"),
    [
        (
            shapes.flanged(4, 2, 0.1, 0.2),
            1.16,
            (2 * 4**3 - 1.9 * 3.6**3) / 12,
            (0.4 * 2**3 + 3.6 * 0.1**3) / 12,
        ),
        (shapes.box(4, 2, 0.1, 0.2), 1.52, (2 * 4**3 - 1.8 * 3.6**3) / 12, (4 * 2**3 - 3.6 * 1.8**3) / 12),
        (shapes.tee(3, 2, 1, 1), 4, 10 / 12 + 4 * 0.75**2, 10 / 12),
        (shapes.channel(4, 2, 1, 1), 6, (2 * 4**3 - 2**3) / 12, (2 * 2**3 + 2) / 3 - 6 * (5 / 6) ** 2),
        (shapes.angle(2, 2, 1, 1), 3, 11 / 12, 11 / 12),
        (shapes.pipe(4, 1), 3 * math.pi, 15 / 4 * math.pi, 15 / 4 * math.pi),
    ],
)
def test_shapes_have_their_textbook_properties(found, area, major, minor):
    assert (found["area"], *found["inertias"]) == pytest.approx((area, major, minor))

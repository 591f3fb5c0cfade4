"""What the diagrams show, and where."""

import numpy as np
import pytest

from service.api.problems import http_error
from service.formats.exports.drawing.canvas import AMBER, BLUE, INK, RED
from tests.exports.jobs import source_of, truss
from tests.exports.reading import KN_M, Diagram, drawing, example, refusal, solved
from tests.support.frames import beam, column, member, model_of, node, on_node, point, span, uniform

MEMBERS = {"stroke": INK, "stroke_width": "1.8"}


@pytest.mark.parametrize("name", ["AB", "BA"])
def test_sagging_is_drawn_below_whichever_way_the_member_runs(name):
    nodes = [node("A", 0, 0, "pinned"), node("B", 6, 0, "roller")]
    diagram = Diagram(solved(model_of(nodes, [member(name)], [uniform(name, -10)])))
    (axis,), (curve,) = diagram.lines(**MEMBERS), diagram.lines(fill=BLUE)
    fraction = (curve[:, 0] - axis[:, 0].min()) / np.ptp(axis[:, 0])
    depth = curve[:, 1] - axis[0, 1]
    assert depth.max() > 30
    np.testing.assert_allclose(depth / depth.max(), 4 * fraction * (1 - fraction), atol=0.005)
    assert ("45.00" if name == "AB" else "-45.00") in diagram.labels


@pytest.mark.parametrize("sense", ["clockwise", "counterclockwise"])
def test_a_pushed_column_has_tension_on_the_windward_side(sense):
    diagram = Diagram(solved(column(4, "fixed", None, [on_node("B", fx=5)]) | {"positive_moments": sense}))
    (axis,), (curve,) = diagram.lines(**MEMBERS), diagram.lines(fill=BLUE)
    assert curve[:, 0].max() == axis[0, 0] > curve[:, 0].min() + 30


def test_shear_jumps_straight_down_under_a_point_load():
    diagram = Diagram(solved(span(8, "pinned", "roller", [point("AB", 2, fy=-60)])), kind="shear")
    (axis,), above, below = diagram.lines(**MEMBERS), diagram.lines(fill=BLUE)[0], diagram.lines(fill=RED)[0]
    load = axis[0, 0] + np.ptp(axis[:, 0]) / 4
    assert above[above[:, 1] < axis[0, 1], 0].max() == pytest.approx(load, abs=0.1)
    assert below[below[:, 1] > axis[0, 1], 0].min() == pytest.approx(load, abs=0.1)
    assert {"45.00", "-15.00"} <= set(diagram.labels)


def test_peaks_between_samples_are_exact():
    """A triangular load: wL²/9√3 at L/√3."""
    diagram = Diagram(solved(span(9, "pinned", "roller", [uniform("AB", [0, -10])]) | {"units": KN_M}))
    assert "51.96" in diagram.labels
    assert "Max 51.96 kN·m in AB at 5.196 m" in diagram.caption


def test_the_deflected_shape():
    """5wL⁴/384EI, downward."""
    diagram = Diagram(solved(span(4, "pinned", "roller", [uniform("AB", -3)], E=1000)), kind="deflection")
    curve = diagram.lines(stroke=BLUE, fill="none")[0]
    gain = float(diagram.labels[-1].removeprefix("movements × "))
    assert "0.01" in diagram.labels
    assert (curve[:, 1].max() - curve[0, 1]) / np.ptp(curve[:, 0]) == pytest.approx(gain * 0.01 / 4, rel=0.01)


def test_the_envelope_names_its_arrangement():
    """Two spans: wL²/8 over the support with both loaded, and 49wL²/512 in a span with one."""
    model = beam([8, 8], [uniform("AB", -10), uniform("BC", -10)]) | {
        "cases": {"default": {"patterned": True}}
    }
    diagram = Diagram(solved(model), kind="envelope")
    assert [label for label in diagram.labels if "." in label] == ["-80.00", "61.25", "61.25"]
    assert "default on AB, BC" in diagram.caption


def test_buckling_and_vibration():
    model = column(2, "fixed", None, [on_node("B", fy=-1)], E=100)
    model["nodes"][1]["mass"] = 37.5
    source = solved(model, buckling={"modes": 1}, modal={"modes": 1})
    assert "Critical load factor 61.69" in Diagram(source, kind="buckling").caption  # π²EI/4L²
    assert "Period 6.283 s" in Diagram(source, kind="mode").caption  # the mass equals 3EI/L³
    assert "100.0% in x" in Diagram(source, kind="mode").caption
    assert refusal(source, "diagram.svg", kind="mode", mode=2).code == "not_available"


@pytest.mark.parametrize("path", [["AB", "BC"], ["BC", "AB"]])
def test_an_influence_line_jumps_at_its_section(path):
    model = model_of([node("A", 0, 0, "pinned"), node("B", 4), node("C", 8, 0, "roller")], map(member, path))
    line = {"member": "AB", "at": 2, "component": "shear", "path": path}
    diagram = Diagram(solved(model, influence_lines={"V": line}), kind="influence")
    assert {"0.7500", "-0.2500"} <= set(diagram.labels)
    level = diagram.lines(**MEMBERS)[0][0, 1]
    assert diagram.lines(fill=RED)[0][:, 1].min() == level < diagram.lines(fill=RED)[0][:, 1].max()


def test_the_model_shows_connections_loads_and_storeys_their_amplification():
    source = example("stability")
    labels = set(Diagram(source, kind="model").labels)
    assert {"hinge", "semi-rigid connection", "rigid", "deforms in shear", "45 kN/m", "400 kN"} <= labels
    assert {"54 kN/m", "480 kN"} <= set(Diagram(source, kind="model", case="design").labels)
    assert {"amplification", "120"} <= set(Diagram(source, kind="storeys").labels)


def test_a_tower_is_drawn_around_its_peak_or_where_asked():
    source = example("tower")
    diagram = Diagram(source, kind="axial", case="gravity")
    assert "-12000" in diagram.labels  # 50 floors of 40 on 6
    assert diagram.about["storeys"] == {"count": 50, "shown": [1, 9]}
    assert float(diagram.root.get("height")) < 1000
    assert len(Diagram(source, storeys="49-50").lines(**MEMBERS)) == 2 * 11 + 3 * 10
    assert "G30-7" in Diagram(source, kind="model", member="G30-7").labels


def test_nothing_is_made_of_rounding():
    heat = {"type": "temperature", "member": "AB", "gradient": 20}
    diagram = Diagram(solved(span(5, "pinned", "roller", [heat], alpha=1e-5, depth=0.4)))
    assert "zero throughout" in diagram.caption
    assert diagram.lines(fill=BLUE) == []
    clamped = solved(span(5.3, "fixed", "fixed", [heat], alpha=1e-5, depth=0.37, E=2.1e8, I=3e-4))
    assert "Nothing moves" in Diagram(clamped, kind="deflection").caption


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"case": "snw"}, "unknown_name", "dead, snow, wind"),
        ({"member": "XY"}, "unknown_name", "no member"),
        ({"kind": "twist"}, "invalid_parameter", "moment, shear"),
        ({"storeys": "4-9"}, "invalid_parameter", "from 1 to 1"),
        ({"kind": "convergence"}, "not_available", "no iterations"),
        ({"kind": "buckling"}, "not_available", "analysis.buckling"),
        ({"kind": "mode"}, "not_available", "analysis.modal"),
        ({"kind": "influence"}, "not_available", "analysis.influence_lines"),
    ],
)
def test_what_cannot_be_drawn_is_refused(options, code, words):
    problem = refusal(example("gable"), "diagram.svg", **options)
    assert (http_error(problem).status, problem.code) == (422, code)
    assert words in problem.detail


def test_a_truss_shows_its_axial_forces_and_one_circle_at_each_joint():
    """At midspan of the top chord: (35 × 12 − 10 × (9 + 6 + 3)) / 3."""
    diagram = Diagram(source_of("truss"))
    assert diagram.caption.startswith("Axial force")
    assert "-80.0" in diagram.labels
    assert len(diagram.lines(stroke=INK, fill="#fff")) == 16 + 1  # and one in the legend
    assert Diagram(solved(truss(14))).about["bays"]["shown"] == [1, 14]


def test_a_beam_on_many_springs_is_drawn_whole():
    nodes = [node(f"N{k}", k / 4, 0, {"ux": k == 0, "uy": 500}) for k in range(61)]
    members = [{"id": k, "start": f"N{k}", "end": f"N{k + 1}", "E": 1e4, "I": 1} for k in range(60)]
    assert len(Diagram(solved(model_of(nodes, members, [on_node("N30", fy=-10)]))).lines(**MEMBERS)) == 60


def test_slack_members_are_dashed_and_lifted_supports_marked():
    diagram = Diagram(source_of("braced"), kind="axial", case="right")
    dashed = diagram.lines(stroke_dasharray="5 4")[:-1]  # the last is in the legend
    assert [tuple(np.sign(line[1] - line[0])) for line in dashed] == [(-1, -1)] * 2  # up to the left
    assert len(diagram.lines(**MEMBERS)) == 8
    assert (
        len(
            drawing(source_of("braced"), case="right").query(
                '*[layer=="SIDESWAY_AXIAL_right" & linetype=="SIDESWAY_DASHED"]'
            )
        )
        == 2
    )
    assert "lifted" in Diagram(source_of("lifting")).labels


def test_a_uniform_load_on_a_bed_comes_back_as_pressure_under_the_beam():
    model = span(6, {"ux": True}, None, [uniform("AB", -12)], foundation=2)
    diagram = Diagram(solved(model), kind="foundation_pressure")
    assert {"12.00", "elastic foundation"} <= set(diagram.labels)
    assert diagram.lines(fill=BLUE)[0][:, 1].min() == diagram.lines(**MEMBERS)[0][0, 1]


def test_the_train_stands_where_it_governs():
    diagram = Diagram(source_of("crane"), case="crane")
    (axis,), shafts = diagram.lines(**MEMBERS), diagram.lines(stroke=AMBER, stroke_width="1.6")
    places = [10 * (shaft[0, 0] - axis[0, 0]) / np.ptp(axis[:, 0]) for shaft in shafts]
    assert sorted(abs(place - 5) for place in places) == pytest.approx([0.5, 1.5], abs=0.01)
    assert "405.0" in diagram.labels


def test_reactions():
    """A propped cantilever: 5wL/8, wL²/8 and 3wL/8."""
    diagram = Diagram(solved(span(8, "fixed", "roller", [uniform("AB", -10)])), kind="reactions")
    assert {"fy 50.00", "mz 80.00", "fy 30.00"} <= set(diagram.labels)


def test_members_can_be_clicked():
    paths = [path.attrib for path in Diagram(example("portal")).root.iter() if "data-member" in path.attrib]
    assert [one["data-member"] for one in paths] == [one["data-start"] + one["data-end"] for one in paths]
    assert [one["data-member"] for one in paths] == ["AB", "BC", "DC"]


def outlines(loads):
    """Each outline of a line load on a span of 6, as its corners: (distance, height in pixels)."""
    diagram = Diagram(solved(span(6, "pinned", "roller", loads)), kind="model")
    bands = diagram.lines(fill_opacity="0.08")
    points = np.vstack(bands)
    scale = [6 / np.ptp(points[:, 0]), -1]
    return [(band[1:-2] - [points[:, 0].min(), band[0, 1]]) * scale for band in bands], diagram.labels


def test_the_loads_of_one_case_on_a_member_are_one_outline():
    """A trapezoid of 9 from one slab, a triangle of 6 from another, and a wall of 3."""
    pieces = [([0, -9], 0, 2), (-9, 2, 4), ([-9, 0], 4, 6), ([0, -6], 0, 3), ([-6, 0], 3, 6), (-3, 0, 6)]
    (corners,), labels = outlines([uniform("AB", wy) | {"from": a, "to": b} for wy, a, b in pieces])
    heights = np.interp([0, 2, 3, 4, 6], *corners.T)
    assert 18 * heights / heights.max() == pytest.approx([3, 16, 18, 16, 3], abs=0.1)
    assert "3 to 18" in labels


def test_loads_with_a_gap_between_them_keep_it():
    pieces = [(-4, 0, 1), (-8, 1, 2), (-4, 4, 6)]
    (left, right), labels = outlines([uniform("AB", wy) | {"from": a, "to": b} for wy, a, b in pieces])
    assert [*left[:, 0], *right[:, 0]] == pytest.approx([0, 1, 1, 2, 4, 6], abs=0.01)
    assert {"4 to 8", "4"} <= set(labels)

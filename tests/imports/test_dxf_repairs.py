import random

import pytest

from tests.imports.files import KN_M, Drawing, Imported, refusal


def test_ends_that_almost_meet_are_joined_and_the_frame_stays_square():
    drawing = (
        Drawing().line((0, 0), (0, 4000)).line((0.4, 4000.3), (6000, 4000)).line((6000, 0), (6000, 3999.5))
    )
    read = Imported(drawing, job=KN_M)
    assert sorted(read.points.values()) == [(0, 0), (0, 4), (6, 0), (6, 4)]
    assert "by 0.5 mm from (0.4, 4000.3) to (0, 4000)" in read.said("end_snapped")
    assert "(6000, 3999.5)" in read.said("end_snapped")


def test_a_wider_gap_is_reported_and_closed_only_on_request():
    drawing = Drawing().line((0, 0), (0, 4000)).line((3, 4000), (6000, 4000))
    read = Imported(drawing, job=KN_M)
    assert (len(read.points), read.codes) == (4, ["disconnected", "near_miss"])
    assert sorted(Imported(drawing, job=KN_M, tolerance="5 mm").points.values()) == [(0, 0), (0, 4), (6, 4)]


def test_duplicates_overlaps_and_dots_are_removed():
    drawing = (
        Drawing()
        .line((0, 0), (6000, 0))
        .line((6000, 0), (0, 0))
        .line((4000, 0), (9000, 0))
        .line((0, 0), (0, 0))
    )
    read = Imported(drawing, job=KN_M)
    assert len(read.model["members"]) == 3
    assert set(read.lines) == {((0, 0), (4, 0)), ((4, 0), (6, 0)), ((6, 0), (9, 0))}
    assert read.codes == ["duplicate_removed", "line_split", "zero_length_removed"]


def test_of_two_layers_on_one_stretch_the_shorter_line_stays():
    read = Imported(Drawing().line((0, 0), (0, 8000), "LONG").line((0, 0), (0, 4000), "SHORT"), job=KN_M)
    assert read.lines == {((0, 0), (0, 4)): "SHORT", ((0, 4), (0, 8)): "LONG"}
    assert "layer_conflict" in read.codes


@pytest.mark.parametrize("miss", [0, 0.7, -0.7])
def test_a_line_that_ends_on_another_splits_it(miss):
    read = Imported(Drawing().line((0, 0), (0, 8000)).line((miss, 4000), (6000, 4000)), job=KN_M)
    assert set(read.lines) == {((0, 0), (0, 4)), ((0, 4), (0, 8)), ((0, 4), (6, 4))}
    assert "(0, 4000)" in read.said("line_split")


def test_a_post_under_a_rafter_stays_plumb_and_the_rafter_straight():
    read = Imported(Drawing().line((0, 4000), (8000, 6000)).line((2000, 0), (2000, 4499.4)), job=KN_M)
    assert sorted(read.points.values()) == [(0, 4), (2, 0), (2, 4.5), (8, 6)]


def test_crossing_lines_are_joined_only_on_request():
    drawing = Drawing().portal().line((0, 0), (6000, 4000), "BRACE").line((6000, 0), (0, 4000), "BRACE")
    read = Imported(drawing, job=KN_M)
    assert len(read.lines) == 5 and "(3000, 2000)" in read.said("lines_cross")
    joined = Imported(drawing, job=KN_M, join_crossings=["BRACE"])
    assert len(joined.lines) == 7 and (3, 2) in joined.points.values() and "lines_cross" not in joined.codes


def test_curves_are_reported_and_not_guessed_at():
    drawing = Drawing().portal()
    drawing.space.add_arc((3000, 4000), 3000, 0, 180)
    drawing.space.add_circle((0, 9000), 100)
    drawing.space.add_spline([(0, 0), (1000, 500), (2000, 100)])
    drawing.space.add_lwpolyline([(0, 4000, 0.3), (6000, 0, 0)], format="xyb")
    drawing.space.add_text("not a member")
    read = Imported(drawing, job=KN_M)
    assert (len(read.lines), read.codes, read.said("curve_left_out").count("The curve")) == (
        3,
        ["curve_left_out"],
        4,
    )


def test_supports_near_off_and_on_top_of_each_other():
    read = Imported(
        Drawing().line((0, 0), (4000, 0)).support((0, 0.5)).support((4300, 0), "ROLLER"), job=KN_M
    )
    assert (read.supports, read.codes) == ({(0, 0): "fixed"}, ["support_off_frame", "support_snapped"])
    assert "300 mm" in read.said("support_off_frame")
    assert "both a fixed and a roller" in refusal(Drawing().portal().support((0, 0), "ROLLER")).detail


@pytest.mark.parametrize("seed", range(5))
def test_a_sloppy_drawing_gives_the_frame_of_the_clean_one(seed):
    chance = random.Random(seed)
    xs, ys = [0, 6000, 10500, 17700], [0, 4500, 8000, 11500]
    lines = [((x, 0), (x, ys[-1])) for x in xs]
    lines += [((xs[bay], y), (xs[bay + 1], y)) for y in ys[1:] for bay in range(3)]
    clean, sloppy = Drawing(), Drawing()
    for line in lines:
        clean.line(*line)
    for line in chance.sample(lines + chance.sample(lines, 4), len(lines) + 4):
        ends = [[value + chance.uniform(-0.3, 0.3) for value in end] for end in chance.sample(line, 2)]
        sloppy.line(*ends)
    for x in xs:
        sloppy.support((x, chance.uniform(-0.3, 0.3)))
    expected, read = Imported(clean, job=KN_M), Imported(sloppy, job=KN_M)
    assert read.model["members"] == expected.model["members"]
    assert len(read.model["members"]) == 3 * (4 + 3)
    for name, point in read.points.items():
        assert point == pytest.approx(expected.points[name], abs=3e-4)
    # The columns are exactly plumb, and the floors and the base exactly level.
    assert [len(set(values)) for values in zip(*read.points.values(), strict=True)] == [4, 4]

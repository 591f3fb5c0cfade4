"""The text result and the worked tables, against hand calculations."""

import json
import re

import pytest

import solver
from service.formats.exports import Source
from service.formats.exports.names import cells
from tests.exports.reading import KN_M, ROOT, example, rows_of, solved, text_of, working_text
from tests.support.frames import beam, irregular_frame, on_node, portal, uniform
from workers.runtime.journal import Journal
from workers.store.records import unpack_log

# Two equal spans with fixed ends and w = 10 on the first: F = 30, and one release of B settles it.
TWO_SPANS = beam([6, 6], [uniform("AB", -10)], start="fixed", end="fixed") | {"units": KN_M}
END_MOMENTS = [37.5, -15, 15, 7.5]
# With equal I and L, a sway of P h = 70 gives 2/7 and 3/14 of that at the feet and at the knees.
SWAYING = portal([on_node("B", fx=17.5)], width=4, height=4)
SWAY_MOMENTS = [20, 15, -15, -15, 15, 20]


def test_the_distribution_table():
    text = working_text(solved(TWO_SPANS, method="cross"))
    assert re.search(r"end +AB +BA +BC +CB\n", text)
    assert rows_of(text, "distribution factor") == [[0, 0.5, 0.5, 0]]
    assert rows_of(text, "fixed-end moment") == [[30, -30]]
    assert rows_of(text, "1  balance") == [[15, 15]]
    assert rows_of(text, "carry over") == [[7.5, 7.5]]
    assert rows_of(text, "end moment") == [END_MOMENTS]


def test_kani_by_cycle():
    text = working_text(solved(TWO_SPANS, method="kani"))
    assert rows_of(text, "rotation factor μ") == [[0, -0.25, -0.25, 0]]
    assert rows_of(text, "cycle 1  M'") == [[7.5, 7.5]]
    assert rows_of(text, "end moment") == [END_MOMENTS]


def test_the_slope_deflection_equations():
    text = working_text(solved(TWO_SPANS, method="slope_deflection"))
    for line in ("M_AB = 0.33333 θ_B + 30", "M_BA = 0.66667 θ_B - 30", "joint B:  1.3333 θ_B - 30 = 0"):
        assert f"  {line}\n" in text
    assert rows_of(text.partition("Solution")[2], "B") == [[22.5]]


def test_the_compatibility_equation():
    """A propped cantilever: L³/3EI and −wL⁴/8EI."""
    model = beam([6], [uniform("AB", -10)], start="fixed")
    text = working_text(solved(model, method="force", redundants=[{"node": "B", "component": "fy"}]))
    assert "72 X_1 - 1620 = 0" in text
    assert rows_of(text.partition("Gaps")[2], "X1") == [[-1620], [22.5]]


@pytest.mark.parametrize(
    "analysis",
    [
        *(
            {"method": method}
            for method in ("stiffness", "cross", "kani", "takabeya", "slope_deflection", "force")
        ),
        {"method": "cross", "order": "largest_first"},
        {"method": "cross", "order": "in_order", "relaxation": 1.2},
        {"method": "cross", "sway_stages": "kani"},
        {"method": "cross", "symmetry": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("sign", [1, -1])
def test_every_working_ends_at_the_answer(analysis, sign):
    model = SWAYING | {"positive_moments": "counterclockwise" if sign > 0 else "clockwise"}
    last = rows_of(working_text(solved(model, **analysis)), "end moment")[-1]
    assert last == [sign * moment for moment in SWAY_MOMENTS]


@pytest.mark.parametrize("seed", range(3))
def test_kani_sums_hold_for_haunches_springs_and_coupled_sways(seed):
    model = irregular_frame(seed, most_storeys=2)
    text = text_of(solved(model, method="kani"), working=True, case="dead").partition("Case dead")[0]
    moments = solved(model, axial="rigid").result.end_forces("dead")[:, 2::3].ravel()
    printed = sorted(figure for row in rows_of(text, "end moment") for figure in row)
    assert printed == pytest.approx(sorted(moments), abs=1e-3 * abs(moments).max())


def test_one_case_brings_the_sway_stages_that_the_first_logged():
    text = text_of(solved(example("portal").document, method="cross"), working=True, case="wind")
    assert "Distribution of sway 1" in text
    assert "case dead" not in text.lower()


@pytest.mark.parametrize(
    ("method", "heading"),
    [
        ("portal", "tributary width"),
        ("bowman", "equal part α"),
        ("cantilever", "Σ A d²"),
        ("factor", "girder factor g"),
    ],
)
def test_approximate_steps(method, heading):
    job = json.loads((ROOT / "tests" / "cases" / f"approximate_{method}.json").read_text(encoding="utf-8"))
    assert heading in working_text(solved(job["model"], method=method))


def test_the_portal_method_row_by_row():
    """Each column takes half the shear, and inflects at mid-height."""
    assert rows_of(working_text(solved(SWAYING, method="portal")), "AB")[0] == [2, 0.5, 8.75, 17.5, 17.5]


def test_methods_side_by_side():
    text = text_of(solved(SWAYING, compare=["kani", "portal"]))
    assert re.search(r"AB +start +20\.000 +20\.000 +17\.500\n", text)
    assert re.search(r"portal +rigid +– +12\.5%", text)


def test_a_compared_method_that_fails_says_why():
    text = text_of(solved(SWAYING, compare=["takabeya"], max_iterations=2), working=True)
    assert "not_converged" in text
    assert "This method failed" in text


def test_rounding_reads_as_zero_and_small_figures_keep_their_digits():
    text = text_of(solved(beam([6], [uniform("AB", -10_000), on_node("B", fx=1.234)])))
    assert rows_of(text, "A")[0] == [-1.234, 30_000, 0]


def test_wide_and_combining_characters_keep_the_columns():
    model = beam([6, 6], [uniform("AB", -10)])
    model["members"][1]["id"] = "大梁e\u0301"
    table = text_of(solved(model)).partition("End forces")[2].split("\n\n")[0].splitlines()
    assert len({cells(line) for line in table[-3:]}) == 1


def test_a_tower_lists_what_governs_and_says_so():
    text = text_of(example("tower"), working=True)
    assert "Of 1,050, the 40 with the largest" in text
    assert "summary log" in text
    assert len(text) < 60_000
    assert (
        len(re.findall(r"^  G\d+-\d+ ", text_of(example("tower"), case="uls", rows=1050), re.MULTILINE))
        == 3 * 500  # end forces, extremes and span deflections
    )


def test_a_thinned_log_gives_no_half_tables():
    batches, job = [], example("office").document
    journal = Journal(batches.append, 100_000, 1e-6)
    result = solver.analyze(job, journal)
    text = working_text(
        Source(job, result, unpack_log([b.packed_entries for b in batches + journal.close()]))
    )
    assert "size bound" in text
    assert "end moment  " not in text

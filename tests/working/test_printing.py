"""What the working prints and leaves out, and that logs of the first release still print."""

import gzip
import json
import re
from pathlib import Path

import pytest

import solver
from service.formats.exports import Source
from service.formats.exports.tables.excerpt import Excerpt
from service.formats.exports.working import working_blocks
from solver.methods.classical import set_up
from solver.methods.force import working
from solver.model.dofs import EVERY_MZ
from tests.exports.reading import example, rows_of, solved, text_of, working_text
from tests.support.frames import beam, on_node, portal, uniform
from tests.working.printed import number, sections

# Jobs with the logs that release 9e3ebf4 wrote for them.
OLD_LOGS = json.loads(gzip.decompress((Path(__file__).parent / "first-release-logs.json.gz").read_bytes()))
EXACT = ["stiffness", "kani", "cross", "takabeya", "slope_deflection", "force"]
NOISE = re.compile(r"\de-(1[2-9]|[2-9]\d)|nan|-0\.0+\b|\b0 = 0")


def contains(new, old):
    if isinstance(old, dict):
        return all(key in new and contains(new[key], value) for key, value in old.items())
    return new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old)


@pytest.mark.parametrize("stored", OLD_LOGS, ids=lambda stored: str(stored["job"]["analysis"]))
def test_a_log_of_the_first_release(stored):
    """It still prints, up to the answer, and each of its keys has the same value in today's log."""
    today = solved(stored["job"])
    old = Source(stored["job"], today.result, stored["log"])
    assert all(contains(*pair) for pair in zip(today.log, stored["log"], strict=True))
    assert len(working_blocks(Excerpt(old), drawn=True)) >= len(today.job.loads.cases)
    printed = [float(figure) for figure in re.findall(r"-?\d+\.\d+", working_text(old))]
    for moment in today.result.end_forces(today.job.loads.cases[-1])[:, EVERY_MZ].ravel():
        assert abs(moment) < 1e-6 or pytest.approx(moment, abs=0.02) in printed


@pytest.mark.parametrize("method", EXACT[1:])
@pytest.mark.parametrize(("observer", "log"), [(None, "full"), (lambda entry: None, "summary")])
def test_only_a_full_log_pays_for_the_steps(monkeypatch, method, observer, log):
    monkeypatch.setattr(set_up, "fixed_end_terms", None)
    monkeypatch.setattr(working, "MemberTables", None)
    job = {
        "model": portal([uniform("BC", -10), on_node("B", fx=3)]),
        "analysis": {"method": method, "log": log},
    }
    solver.analyze(job, observer)
    with pytest.raises(TypeError):
        solved(job, log="full")


@pytest.mark.parametrize("method", [*EXACT, "portal", "cantilever", "bowman", "factor"])
def test_no_noise_and_no_tables_of_zeros(method):
    """A symmetric load does not sway the frame, and a load down a column bends nothing."""
    loads = [uniform("BC", -10.1), on_node("B", fy=-7, case="axial"), on_node("B", fx=3, case="wind")]
    text = working_text(solved(portal(loads, 6.1, 3.7), method=method))
    assert not NOISE.search(text)
    for section in sections(text):
        for table in section.tables:
            assert any(
                re.search("[1-9a-zA-Z]", cell) for _, cells in table.labelled() for cell in cells.values()
            )


def test_a_redundant_that_strains_nothing_has_no_equation():
    text = working_text(solved(beam([4, 6], [uniform("AB", -10)], "pinned", "pinned"), method="force"))
    assert "6 member forces + 5 reactions − 9 equations = 2 redundants" in text
    assert len(sections(text)[1].lines("Compatibility")) == 1


def test_cycles_are_printed_until_their_digits_stop_changing():
    source = solved(example("portal").document, tolerance=1e-12)
    rows = sections(working_text(source))[1].table("Contributions").labelled()
    printed = [
        [cells for label, cells in rows if re.fullmatch(r"cycle \d+  " + kind, label)]
        for kind in ("M'", "M''")
    ]
    cycles = list(zip(*printed, strict=True))
    assert cycles[-1] != cycles[-2]
    assert 5 < len(cycles) < max(entry["iteration"] for entry in source.log) - 5
    assert [2 * number(cell) for cell in cycles[-1][0].values()] == pytest.approx(
        [number(cell) for cell in dict(rows)["2 M' near"].values()], abs=1.1e-3
    )


def test_kani_stages_have_no_distribution_factors():
    text = working_text(solved(example("portal").document, method="cross", sway_stages="kani"))
    assert "rotation factor μ" in text
    assert "distribution factor" not in text


def test_symmetry_prints_the_half_frame():
    text = working_text(
        solved(portal([uniform("BC", -9), on_node("B", fx=4)], 4, 4), method="cross", symmetry=True)
    )
    set_up, case = sections(text)
    assert set_up.table("Joints of the left half, symmetric").rows[0]["K of its ends"] == "0.25 + 0.125"
    assert set_up.table("Joints of the left half, antisymmetric").rows[0]["K of its ends"] == "0.375 + 0.25"
    assert list(case.table("Distribution with").rows[0]) == ["end", "AB", "BA", "BC"]
    assert len(rows_of(text, "end moment")[-1]) == 6


@pytest.mark.parametrize(
    ("analysis", "unknowns"),
    [
        ({"method": "kani"}, "2 joint rotations, 1 sway"),
        ({"method": "kani", "modified_stiffness": False}, "3 joint rotations, 1 sway"),
        ({"method": "cross", "sway": False}, "2 joint rotations, 0 sways"),
        ({"method": "force"}, "2 redundants"),
    ],
)
def test_the_heading_counts_what_is_solved_for(analysis, unknowns):
    source = solved(example("portal").document, **analysis)
    assert re.search(f"Unknowns: +{unknowns}\n", text_of(source))
    assert "9 member forces + 5 reactions - 12 equations" in text_of(source).replace("−", "-")
    assert source.overview["structure"] == {"static_indeterminacy": 2, "rotations": 3, "sways": 1}


def test_the_steps_of_one_way_members():
    """Wind from the left slackens the rod that runs down to the right."""
    model = portal([on_node("B", fx=10)], A=1)
    rod = {"E": 1, "A": 0.1, "tension_only": True}
    model["members"] += [{"id": name, "start": name[0], "end": name[1], **rod} for name in ("AC", "BD")]
    (case,) = sections(working_text(solved(model)))
    assert [list(row.values()) for row in case.table("One-way").rows] == [
        ["1", "none", "BD"],
        ["2", "BD", "none"],
    ]
    assert not case.table("First-order").rows

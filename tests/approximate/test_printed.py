"""The textbook frame: its printed end moments, and the printed working in the log."""

import json
from pathlib import Path

import pytest
from pytest import approx

from tests.approximate.frames import METHODS, Run

UPPER, LOWER = ("EI", "FJ", "GK", "HL"), ("AE", "BF", "CG", "DH")


def printed(method):
    return json.loads((Path(__file__).parents[1] / "cases" / f"approximate_{method}.json").read_text())


def logged(method, key, names):
    table = Run(printed(method)["model"], method).table(key)
    return [table[name] for name in names]


@pytest.mark.parametrize("method", METHODS)
def test_end_moments_in_the_result_and_in_the_log(method):
    case = printed(method)
    run = Run(case["model"], method)
    members = run.result.to_dict()["cases"]["default"]["members"]
    steps = run.table("column_moments") | run.table("girder_moments")
    for name, ends in case["printed_end_moments"].items():
        for end, moment in ends.items():
            found = [members[name][end]["mz"], steps[name][end], run.table("end_moments")[name][end]]
            assert found == approx([moment] * 3, abs=case["within"])


def test_portal_working():
    assert logged("portal", "storey_shears", "12") == approx([20000, 10000])
    assert logged("portal", "tributary_widths", UPPER) == approx([10, 22.5, 27.5, 15])
    assert logged("portal", "column_shears", UPPER) == approx([1333, 3000, 3667, 2000], abs=0.5)
    assert logged("portal", "column_shears", LOWER) == approx([2667, 6000, 7333, 4000], abs=0.5)
    assert logged("portal", "inflection_points", ["AE", "EI", "FG"]) == approx([10, 7.5, 12.5])


def test_cantilever_working():
    assert logged("cantilever", "centroids", "12") == approx([35, 35])
    assert logged("cantilever", "second_moments", "12") == approx([3150, 3150])
    assert logged("cantilever", "overturning_moments", "12") == approx([350_000, 75_000])
    assert logged("cantilever", "column_tensions", UPPER) == approx([833, 357, -238, -952], abs=0.5)
    assert logged("cantilever", "column_tensions", LOWER) == approx([3889, 1667, -1111, -4444], abs=0.5)
    assert logged("cantilever", "axial_forces", ["AE"]) == [approx({"start": 3889, "end": 3889}, abs=0.5)]


def test_bowman_working():
    assert logged("bowman", "column_shears", UPPER) == approx([1625, 2875, 3375, 2125])
    assert logged("bowman", "column_shears", LOWER) == approx([4125, 5375, 5875, 4625])
    assert logged("bowman", "inflection_points", ["AE", "EI", "IJ", "KL"]) == approx([12, 5.25, 11, 13.5])


def test_factor_working():
    assert logged("factor", "girder_factors", "IJKL") == approx([0.347, 0.291, 0.270, 0.286], abs=1e-3)
    assert logged("factor", "girder_factors", "EFGH") == approx([0.482, 0.418, 0.393, 0.411], abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_summary_log_has_the_same_stages_without_tables(method):
    full, summary = (Run(printed(method)["model"], method, log=log).log for log in ("full", "summary"))
    assert [entry["stage"] for entry in summary] == [entry["stage"] for entry in full]
    assert set().union(*summary) == {"seq", "case", "stage", "iteration", "storey_count"}
    assert json.loads(json.dumps(full, allow_nan=False)) == full

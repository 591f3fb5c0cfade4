"""Which methods apply, and methods side by side."""

import pytest
from pytest import approx

import solver
from benchmarks.towers import regular
from tests.support.frames import CLASSICAL, EXACT, beam, failure, on_node, portal, solve, uniform

WIND = [on_node("B", fx=10)]


def applying(model, **analysis):
    return [
        name
        for name, verdict in solver.validate({"model": model, "analysis": analysis})["methods"].items()
        if verdict["applies"]
    ]


def gable():
    model = portal()
    model["nodes"].append({"id": "R", "x": 3, "y": 6})
    model["members"][1:2] = [{"id": a + b, "start": a, "end": b, "E": 1, "I": 1} for a, b in ("BR", "RC")]
    return model


@pytest.mark.parametrize(
    ("model", "counts"),
    [
        (beam([4, 4, 4]), (2, 4, 0)),
        (portal(), (3, 2, 1)),
        (portal(feet="pinned", girder={"hinges": ["end"]}), (0, 4, 1)),
        (portal(girder={"rigid": True}), (3, 0, 1)),
        (gable(), (3, 3, 2)),
        (regular(50, 10)["model"], (1500, 550, 50)),
    ],
)
def test_counts(model, counts):
    assert tuple(solver.validate({"model": model})["structure"].values()) == counts


def test_methods_that_apply():
    assert applying(portal(WIND)) == [*EXACT, "portal", "cantilever", "bowman", "factor"]
    assert applying(gable()) == applying(portal(WIND), sway=False) == list(EXACT)
    assert applying(portal(WIND, A=1), axial="elastic") == ["stiffness", "force"]


def test_a_model_without_sections_is_still_looked_over():
    model = portal(WIND)
    model["members"] = [{key: part[key] for key in ("id", "start", "end")} for part in model["members"]]
    assert not solver.validate({"model": model})["valid"]
    assert applying(model) == applying(model, method="portal") == ["portal", "cantilever", "bowman"]


def test_a_mechanism_is_reported_without_raising():
    report = solver.validate({"model": portal(feet="pinned", girder={"hinges": ["start", "end"]})})
    assert report["stability"]["stable"] is False
    assert "nodes B, C can move" in report["stability"]["detail"]
    assert not any(verdict["applies"] for verdict in report["methods"].values())


@pytest.mark.parametrize(
    "document", [None, [], "text", {}, {"model": 3}, {"model": {}, "analysis": 5}], ids=str
)
def test_rubbish_is_reported_without_raising(document):
    report = solver.validate(document)
    assert (report["valid"], report["methods"]) == (False, None)
    assert report["errors"]


@pytest.mark.parametrize("method", [*CLASSICAL, "portal"])
@pytest.mark.parametrize(
    "request_",
    [
        {"second_order": True},
        {"buckling": {}},
        {"modal": {}},
        {"influence_lines": {"line": {"path": ["BC"], "node": "A", "component": "fy"}}},
    ],
    ids=lambda request: next(iter(request)),
)
def test_a_request_is_never_ignored(method, request_):
    error = failure(portal(WIND), method, **request_)
    assert error.code == "not_applicable"
    assert next(iter(request_)) in error.detail


def test_compare():
    log, model = [], portal(WIND, 4, 4) | {"combinations": {"twice": {"default": 2}}}
    table = solve(model, "kani", log, compare=["stiffness", "cross", "portal"]).to_dict()["comparison"]
    rows = {name: method["combinations"]["twice"] for name, method in table.items()}
    assert list(rows) == ["kani", "stiffness", "cross", "portal"]
    assert [row["end_moments"]["AB"]["start"] for row in rows.values()] == approx([160 / 7] * 3 + [20])
    assert [row["against_stiffness"] for row in rows.values()] == approx([0, 0, 0, 1 / 8], abs=1e-10)
    assert [row["iterations"] is None for row in rows.values()] == [False, True, False, True]
    assert list(dict.fromkeys(entry["method"] for entry in log)) == list(rows)
    assert [entry["seq"] for entry in log] == list(range(1, len(log) + 1))


def test_a_compared_method_may_fail_or_warn_without_failing_the_job():
    model = portal([*WIND, uniform("BC", -5, case="dead")])
    table = solve(model, compare=["kani", "portal"], max_iterations=1).to_dict()["comparison"]
    assert (table["kani"]["status"], table["kani"]["error"]["code"]) == ("failed", "not_converged")
    assert [warning["code"] for warning in table["portal"]["warnings"]] == ["vertical_loads_approximated"]

"""A stored result gives back everything, and the schemas describe it."""

import json
import tracemalloc

import orjson
import pytest

import solver
from benchmarks.towers import regular
from service.formats.exports.result_json import table_as_text
from solver.results import archive, container
from solver.results.schema import LogEntrySchema, ResultSchema, ValidationSchema
from solver.results.view import ResultView
from tests.support.frames import CLASSICAL, irregular_frame, on_node, portal

LINE = {"$array": {"path": ["AB", "BC"], "node": "A", "component": "mz"}}
LATERAL = portal([on_node("B", fx=5), {"type": "equivalent_lateral", "base_shear": 3}], A=1, density=1)
FRAME = irregular_frame(4, ("haunches", "hinges", "springs", "temperature"), most_storeys=1)
JOBS = {
    "every analysis": (
        FRAME,
        {"second_order": True, "buckling": {"modes": 2}, "modal": {"modes": 2}, "compare": ["kani"]},
    ),
    "patterns": (
        FRAME | {"cases": {"dead": {"patterned": True}}},
        {"method": "kani", "compare": ["stiffness"]},
    ),
    "influence line": (LATERAL, {"influence_lines": LINE, "sway": False}),
    "nothing buckles": (portal(), {"buckling": {}}),
    **{
        method: (LATERAL, {"method": method})
        for method in (*CLASSICAL, "portal", "cantilever", "bowman", "factor")
    },
}


def json_text(result, **filters):
    return orjson.dumps(ResultView(result).render(table_as_text, **filters))


@pytest.mark.parametrize("name", JOBS)
def test_round_trip_and_schemas(name):
    job, log = dict(zip(("model", "analysis"), JOBS[name], strict=True)), []
    result = solver.analyze(job, log.append)
    document = json.loads(json.dumps(result.to_dict(stations=3), allow_nan=False))
    assert archive.unpack(archive.pack(result), job).to_dict(stations=3) == document
    assert json.loads(json_text(result, stations=3)) == document
    assert ResultSchema().validate(document) == {}
    assert LogEntrySchema(many=True).validate(json.loads(json.dumps(log, allow_nan=False))) == {}
    assert ValidationSchema().validate(solver.validate(job)) == {}


@pytest.mark.parametrize(
    "filters", [{}, {"members": [], "nodes": []}, {"members": ['%b "],[" \\'], "stations": 2}]
)
def test_json_text_keeps_any_name(filters):
    model = portal([on_node("B", fx=1, case="100%b")], girder={"id": '%b "],[" \\', "hinges": ["end"]})
    model["members"][2]["hinges"] = ["end"]
    result = solver.analyze({"model": model | {"cases": {"100%b": {"patterned": True}}}})
    assert json.loads(json_text(result, **filters)) == result.to_dict(**filters)


def test_json_text_takes_memory_in_proportion_to_its_length():
    result = solver.analyze(regular(50, 10))
    result.to_dict()
    tracemalloc.start()
    text = json_text(result)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(text)


def test_a_later_format_is_refused():
    with pytest.raises(ValueError, match="format version 999"):
        archive.unpack(container.dump({}, 999), {"model": LATERAL})


def test_a_result_that_is_too_large_to_store_plain_is_compressed(monkeypatch):
    job = {"model": irregular_frame(1)}
    result = solver.analyze(job)
    plain = archive.pack(result)
    monkeypatch.setattr("solver.results.container.LARGEST_PLAIN", len(plain) - 1)
    packed = archive.pack(result)
    assert len(packed) < len(plain)
    assert archive.unpack(packed, job).to_dict() == result.to_dict()

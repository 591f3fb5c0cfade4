"""What comes back through the queue, a worker and the store."""

import pytest

import solver
from benchmarks.towers import analysed, regular
from service.client import ServiceError
from tests.support.jobs import beam, example


@pytest.mark.parametrize("method", ["stiffness", "cross", "kani", "takabeya", "slope_deflection", "force"])
def test_each_exact_method_gives_the_closed_form(stack, method):
    result = stack.client.analyze(beam(method=method, tolerance=1e-9))
    span = result["cases"]["default"]["members"]["AB"]
    assert (result["method"], span["end"]["mz"]) == (method, pytest.approx(-12 * 36 / 8))
    assert span["extremes"]["moment"]["max"] == pytest.approx({"value": 9 * 12 * 36 / 128, "at": 3 * 6 / 8})


def test_fifty_storeys_and_ten_bays_by_kani(stack):
    job_id = stack.solved(analysed(regular(50, 10), method="kani"))
    case = stack.client.result(job_id)["cases"]["default"]
    totals = [sum(reaction[key] for reaction in case["reactions"].values()) for key in ("fx", "fy")]
    assert totals == pytest.approx([-50 * 10, 50 * 10 * 6 * 20])
    direct = solver.analyze(analysed(regular(50, 10), axial="rigid")).end_forces()[:, 2]
    moments = [member["start"]["mz"] for member in case["members"].values()]
    assert moments == pytest.approx(direct, abs=1e-6 * abs(direct).max())
    log = list(stack.client.iterations(job_id))
    assert [entry["iteration"] for entry in log] == list(range(case["convergence"]["iterations"] + 1))


def test_the_store_changes_neither_result_nor_log(stack):
    log, job_id = [], stack.solved(example("office"))
    assert stack.client.result(job_id) == solver.analyze(example("office"), log.append).to_dict()
    assert list(stack.client.iterations(job_id)) == log
    assert list(stack.client.iterations(job_id, after=7)) == log[7:]
    page = stack.http.get(f"/v1/jobs/{job_id}/iterations?after=2&limit=3").json()
    assert (page["items"], page["next"], page["done"], page["thinned"]) == (log[2:5], 5, False, False)


def test_filters_and_stations(stack):
    job_id = stack.solved(example("portal"))
    result = stack.client.result(job_id, case="uls", member=["AB", "BC"], node="A", stations=5)
    assert (list(result["cases"]), list(result["combinations"])) == ([], ["uls"])
    uls = result["combinations"]["uls"]
    assert (list(uls["members"]), list(uls["nodes"]), list(uls["reactions"])) == (["AB", "BC"], ["A"], ["A"])
    local = solver.analyze(example("portal"))
    assert result == local.to_dict(cases=["uls"], members=["AB", "BC"], nodes=["A"], stations=5)


@pytest.mark.parametrize("faulty", [{"case": "snow"}, {"member": "XY"}, {"members": "AB"}, {"stations": 1}])
def test_a_faulty_filter_is_refused_rather_than_ignored(stack, faulty):
    with pytest.raises(ServiceError) as refusal:
        stack.client.result(stack.solved(beam()), **faulty)
    assert refusal.value.status == 422
    assert next(iter(faulty)) in refusal.value.detail


def test_validate_gives_a_verdict_and_queues_nothing(stack):
    verdict = stack.client.validate(example("portal") | {"name": "only validated"})
    assert (verdict["valid"], verdict["stability"]["stable"]) == (True, True)
    assert verdict["structure"] == {"static_indeterminacy": 2, "rotations": 3, "sways": 1}
    assert verdict["methods"]["kani"]["applies"]
    assert stack.client.validate({"model": 3})["errors"][0]["pointer"] == "/model"
    assert not list(stack.client.jobs(name="only validated"))


def test_there_is_room_for_a_hundred_thousand_members(stack):
    job = regular(2500, 20)
    assert len(job["model"]["members"]) > 100_000
    job_id = stack.solved(job)
    feet = [f"N0-{line}" for line in range(21)]
    case = stack.client.result(job_id, member="C1-0", node=feet)["cases"]["default"]
    assert sum(reaction["fy"] for reaction in case["reactions"].values()) == pytest.approx(2500 * 20 * 6 * 20)
    stack.client.delete(job_id)

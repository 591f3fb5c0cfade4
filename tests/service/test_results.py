"""What comes back through the queue, a worker and the store."""

import gzip

import pytest

import solver
from benchmarks.towers import analysed, regular
from service.api.lookups import Table
from service.client import ServiceError
from solver.results.view import ResultView
from tests.service.test_stored_formats import differences
from tests.support.buildings import tower
from tests.support.jobs import beam, building, example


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


@pytest.mark.parametrize("job", [beam(), regular(50, 10)], ids=["in the API", "in a helper"])
def test_include_gives_only_those_keys(stack, job):
    whole = solver.analyze(job).to_dict()
    wanted = {key: whole[key] for key in ("envelope", "warnings")}
    posted = stack.http.post("/v1/jobs?include=envelope,warnings", json=job, headers={"Prefer": "wait=80"})
    assert posted.json()["result"] == wanted
    address = posted.headers["Location"]
    waited = stack.http.get(f"{address}?include=warnings,+envelope", headers={"Prefer": "wait=80"})
    assert waited.json()["result"] == wanted
    assert stack.http.get(f"{address}/result?include=envelope&include=warnings,modal").json() == wanted
    assert stack.client.analyze(job, include=["envelope", "warnings"]) == wanted


def test_a_minimal_wait_has_no_result(stack):
    posted = stack.http.post("/v1/jobs", json=beam(), headers={"Prefer": "return=minimal, wait=80"})
    assert (posted.status_code, posted.json()["status"], "result" in posted.json()) == (
        200,
        "succeeded",
        False,
    )
    assert posted.headers["Preference-Applied"] == "wait=80, return=minimal"


@pytest.mark.parametrize(
    "path", ["/v1/jobs?wait=5", "/v1/jobs?include=moments", "/v1/validate?include=cases"]
)
def test_a_faulty_parameter_on_a_post_is_refused_and_queues_nothing(stack, path):
    refused = stack.http.post(path, json=beam(name="with a parameter"))
    assert (refused.status_code, refused.json()["code"]) == (422, "invalid_parameter")
    assert not list(stack.client.jobs(name="with a parameter"))


def test_a_large_document_comes_back_as_it_was_sent(stack):
    job = regular(400, 20)
    job_id = stack.submit(job)
    assert stack.client.input(job_id) == job
    stack.client.delete(job_id)


def test_a_cache_buster_is_ignored_on_a_job_and_its_input(stack):
    address = f"/v1/jobs/{stack.solved(example('portal'))}"
    status = stack.http.get(f"{address}?_=1734&include=warnings", headers={"Prefer": "wait=10"}).json()
    assert list(status["result"]) == ["warnings"]
    assert stack.http.get(f"{address}/input?_=1734").json() == example("portal")
    assert stack.http.delete(f"{address}?_=1734").status_code == 204


@pytest.mark.parametrize("part", ["", "/result", "/result?stations=2000", "/result.csv"])
def test_gzip_is_sent_to_those_who_accept_it(stack, part):
    address = f"/v1/jobs/{stack.solved(example('portal'))}{part}"

    def sent(accepted):
        headers = {"Accept-Encoding": accepted, "Prefer": "wait=1"}
        with stack.http.stream("GET", address, headers=headers) as response:
            assert "Accept-Encoding" in response.headers["Vary"]
            return response.headers.get("Content-Encoding"), b"".join(response.iter_raw())

    (none, plain), (encoding, packed) = sent("gzip;q=0, br"), sent("br, gzip")
    assert (none, encoding, gzip.decompress(packed)) == (None, "gzip", plain)
    assert len(packed) < len(plain) * 0.6


@pytest.mark.parametrize(
    "filters", [{}, {"stations": 40}, {"cases": ["1"], "members": ["C1-1"], "stations": 500}]
)
@pytest.mark.parametrize("analysis", [{}, {"buckling": {"modes": 6}, "compare": ["kani"]}])
def test_the_count_behind_the_limit_is_near_the_true_one(filters, analysis):
    def numbers(part):
        if isinstance(part, dict | list):
            return sum(map(numbers, part.values() if isinstance(part, dict) else part))
        return 1

    result = solver.analyze(building(10, 6, 3) | {"analysis": analysis})
    true_count = numbers(result.to_dict(**filters))
    tables = []
    ResultView(result).render(lambda *table: tables.append(Table(*table)), **filters)
    assert sum(table.numbers for table in tables) == pytest.approx(true_count, rel=0.25)


@pytest.mark.parametrize(
    "faulty", [{"case": "snow"}, {"member": "XY"}, {"members": "AB"}, {"stations": 1}, {"include": "case"}]
)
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


def test_a_building_comes_back_as_the_solver_gives_it(stack):
    job = {"model_3d": tower(), "analysis": {"modal": {"modes": 3, "mass_from": {"G": 1}}}}
    job_id = stack.solved(job)
    assert differences(solver.analyze(job).to_dict(stations=3), stack.client.result(job_id, stations=3)) == []
    assert "statics" in {entry["stage"] for entry in stack.client.iterations(job_id)}


def test_a_frame_of_a_building_is_a_plane_job_that_the_service_solves(stack):
    job_id = stack.solved({"model_3d": tower()})
    name = stack.client.result(job_id, include="frames")["frames"][0]["name"]
    plane = stack.client.frame(job_id, name)
    assert differences(solver.analyze({"model_3d": tower()}).frame(name), plane) == []
    assert stack.client.analyze(plane)["frame_check"]["differences"]["G"]["unexplained"] < 1e-6
    assert stack.client.frame(job_id, name, method="kani")["analysis"]["method"] == "kani"
    for asked, query, code in [
        (job_id, {"name": "no such frame"}, "unknown_name"),
        (job_id, {"name": name, "method": "guess"}, "invalid_parameter"),
        (stack.solved(beam()), {"name": name}, "not_applicable"),
    ]:
        refused = stack.http.get(f"/v1/jobs/{asked}/frame", params=query)
        assert (refused.status_code, refused.json()["code"]) == (422, code)

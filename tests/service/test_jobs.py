"""A job's life over HTTP."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import datetime, timedelta
from uuid import uuid4

import pytest
from prometheus_client.parser import text_string_to_metric_families

from service.client import JobFailed, ServiceError
from tests.support.faults import is_gone, paused, running
from tests.support.jobs import ENDLESS, beam, middle_reaction
from tests.support.stack import eventually

PARTS = ("", "/result", "/iterations", "/input", "/report.html")


def test_submit_poll_and_read(stack):
    accepted = stack.http.post("/v1/jobs", json=beam(name="تیر"))
    job = accepted.json()
    assert (accepted.status_code, job["status"], job["name"]) == (202, "queued", "تیر")
    assert accepted.headers["Location"] == job["links"]["self"]
    assert accepted.headers["Retry-After"] == "1"
    final = stack.final(job["id"])
    assert (final["status"], final["attempts"], final["progress"]["fraction"]) == ("succeeded", 1, 1)
    kept = datetime.fromisoformat(final["expires_at"]) - datetime.fromisoformat(final["finished_at"])
    assert kept == timedelta(days=30)
    assert "Retry-After" not in stack.http.get(job["links"]["self"]).headers
    assert middle_reaction(stack.http.get(job["links"]["result"]).json()) == pytest.approx(90)
    assert stack.client.input(job["id"]) == beam(name="تیر")


def test_prefer_wait_gives_the_result_or_the_error(stack):
    done = stack.http.post("/v1/jobs", json=beam(), headers={"Prefer": "respond-async, wait=80"})
    assert (done.status_code, done.headers["Preference-Applied"]) == (200, "wait=80")
    assert middle_reaction(done.json()["result"]) == pytest.approx(90)
    assert stack.client.status(done.json()["id"], wait=1)["result"] == done.json()["result"]

    mechanism = beam()
    del mechanism["model"]["nodes"][1]["support"]
    mechanism["model"]["members"][0]["hinges"] = ["end"]
    failed = stack.http.post("/v1/jobs", json=mechanism, headers={"Prefer": "wait=80"})
    error = failed.json()["error"]
    assert (failed.status_code, error["code"], "B" in error["detail"]) == (200, "unstable", True)
    refused = stack.http.get(failed.json()["links"]["result"])
    assert (refused.status_code, "unstable" in refused.json()["detail"]) == (409, True)


def test_a_job_that_does_not_converge_keeps_its_log(stack):
    with pytest.raises(JobFailed) as failure:
        stack.client.analyze(ENDLESS | {"analysis": {"method": "kani", "max_iterations": 3}})
    assert failure.value.code == "not_converged"
    assert [entry["iteration"] for entry in stack.client.iterations(failure.value.job["id"])] == [0, 1, 2, 3]


def test_the_log_is_read_while_the_job_runs_and_cancelling_stops_the_solver(stack):
    job = running(stack, stack.submit(ENDLESS))
    path = f"/v1/jobs/{job.id}"
    first = stack.http.get(f"{path}/iterations?limit=1").json()
    second = eventually(lambda: stack.http.get(f"{path}/iterations?after={first['next']}").json()["items"])
    assert ([entry["seq"] for entry in first["items"]], first["done"], second[0]["seq"]) == ([1], False, 2)
    assert stack.http.get(f"{path}/result").status_code == 409
    waited = stack.http.get(path, headers={"Prefer": "wait=0.1"})
    assert (waited.json()["status"], waited.headers["Retry-After"]) == ("running", "1")

    with ThreadPoolExecutor(1) as pool:
        waiter = pool.submit(stack.client.status, job.id, wait=120)
        assert [stack.client.cancel(job.id)["status"] for _ in range(2)] == ["cancelled"] * 2
        assert waiter.result(timeout=90)["status"] == "cancelled"
    eventually(lambda: is_gone(job.solver))
    assert len(list(stack.client.iterations(job.id))) == stack.client.status(job.id)["progress"]["seq"]


def test_waiting_clients_cannot_starve_the_api(stack):
    """More callers wait than the API has threads, and none of them reads its answer or hangs up."""
    job = paused(stack, ENDLESS)
    request = f"GET /v1/jobs/{job.id} HTTP/1.0\r\nPrefer: wait=120\r\n\r\n".encode()
    with ExitStack() as callers:
        for _ in range(450):
            callers.enter_context(stack.connect()).send(request)
        job_id = stack.http.post("/v1/jobs", json=beam(), timeout=60).json()["id"]
        assert stack.final(job_id)["status"] == "succeeded"
        assert stack.client.cancel(job.id)["status"] == "cancelled"


def test_a_finished_job_cannot_be_cancelled(stack):
    with pytest.raises(ServiceError, match="already_finished"):
        stack.client.cancel(stack.solved(beam()))


def test_deleting_stops_a_job_and_erases_all_of_it(stack):
    job = running(stack, stack.submit(ENDLESS))
    assert stack.http.delete(f"/v1/jobs/{job.id}").status_code == 204
    eventually(lambda: is_gone(job.solver))
    assert {stack.http.get(f"/v1/jobs/{job.id}{part}").status_code for part in PARTS} == {404}
    assert stack.http.delete(f"/v1/jobs/{job.id}").status_code == 404
    with stack.redis() as redis:
        assert not redis.keys(f"*{job.id}*")


def test_the_list_is_paged_and_filtered(stack):
    name = uuid4().hex
    ids = [stack.solved(beam(name=name, method=method)) for method in ("kani", "cross", "kani")]

    def listed(**filters):
        return [job["id"] for job in stack.client.jobs(name=name.upper(), **filters)]

    assert listed(limit=2) == listed(status="succeeded") == ids[::-1]
    assert (listed(method="cross"), listed(status="failed")) == ([ids[1]], [])
    assert len(stack.http.get("/v1/jobs?limit=2").json()["items"]) == 2


def test_racing_retries_get_one_job(stack):
    name = uuid4().hex
    with ThreadPoolExecutor(12) as pool:
        ids = set(
            pool.map(lambda _: stack.client.submit(beam(name=name), idempotency_key=name)["id"], range(12))
        )
    assert [job["id"] for job in stack.client.jobs(name=name)] == list(ids)

    key = {"Idempotency-Key": name}
    laid_out = stack.http.post("/v1/jobs", content=json.dumps(beam(name=name), indent=2), headers=key)
    assert ({laid_out.json()["id"]}, laid_out.headers["Idempotent-Replayed"]) == (ids, "true")
    other = stack.http.post("/v1/jobs", json=beam(13, name=name), headers=key)
    assert (other.status_code, other.json()["code"]) == (422, "idempotency_key_reused")


def test_logs_name_the_job_and_metrics_count_it(stack):
    def metrics():
        families = text_string_to_metric_families(stack.http.get("/metrics").text)
        return {
            (each.name, *each.labels.values()): each.value for family in families for each in family.samples
        }

    before, job_id, after = metrics(), stack.solved(beam()), metrics()
    assert after["sidesway_jobs_submitted_total",] == before["sidesway_jobs_submitted_total",] + 1
    for key in (("sidesway_jobs_finished_total", "succeeded"), ("sidesway_job_duration_seconds_count",)):
        assert after[key] > before[key]
    assert {("sidesway_queue_depth", "long"), ("sidesway_job_retries_total", "worker_lost")} <= set(after)

    def story():
        return {event["message"] for event in stack.events() if event.get("job_id") == job_id}

    eventually(lambda: story() == {"job accepted", "job started", "job succeeded"})
    assert all(json.loads(line)["time"] for line in stack.log.read_text().splitlines())
    assert [stack.http.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_empty_parameters_take_their_defaults(stack):
    path = f"/v1/jobs/{stack.solved(beam(method='cross'))}/iterations"
    assert stack.http.get(f"{path}?after=&limit=").json() == stack.http.get(path).json()


def test_the_client_takes_an_idempotency_key_in_any_script(stack):
    first, again, other = (
        stack.client.submit(beam(), idempotency_key=key) for key in ("قاب\n1", "قاب\n1", "قاب")
    )
    assert first["id"] == again["id"] != other["id"]

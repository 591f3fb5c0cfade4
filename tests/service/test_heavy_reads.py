"""One key's large requests leave the service to the others.

A helper that is suspended stands for one with minutes of work, at no cost to the machine.
"""

import os
import select
import time
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPResponse

import orjson
import psutil
import pytest

import solver
from benchmarks.towers import regular
from service.api.backend import BATCH_NICENESS, HEAVY_NICENESS, MAX_BYTES_PER_KEY
from service.api.caller import CHECK_SECONDS, GRACE_SECONDS
from service.api.lookups import NUMBERS_PER_MIB
from service.api.process_pool import HELPERS, HELPERS_PER_KEY, MAX_IN_LINE_PER_KEY
from service.client import Client, ServiceError
from tests.support.faults import frozen, is_gone
from tests.support.jobs import beam, building, design
from tests.support.stack import Stack, eventually

SECOND = {"Authorization": "Bearer second"}
LIMIT = 1024 * NUMBERS_PER_MIB  # numbers in one answer, with this service's job_memory_mb


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    settings = {"api_keys": "first,second", "workers": 1, "job_memory_mb": 1024}
    with Stack(tmp_path_factory.mktemp("heavy"), api_key="first", **settings) as own:
        yield own


@pytest.fixture(scope="module")
def second(stack):
    with Client(stack.url, api_key="second", retry_seconds=0) as client:
        yield client


@pytest.fixture(scope="module")
def large(stack):
    """8,200 members in 60 cases: 30 MB as stored, and 14 million numbers or more as an answer."""
    return stack.solved(building(200, 20, 60))


def helpers_of(stack, niceness):
    usual = stack.processes("api")[0].nice()
    found = []
    for helper in stack.processes("helper"):
        with suppress(psutil.NoSuchProcess):  # one that is being replaced may end after it was listed
            if helper.nice() == min(usual + niceness, 19):
                found.append(helper)
    return found


def ask(stack, path, headers="", body=b""):
    """A connection on which the first key has asked for `path`, or posted `body` to it, and read nothing."""
    connection = stack.connect()
    headers += f"Host: x\r\nAuthorization: Bearer first\r\nContent-Length: {len(body)}\r\n"
    connection.sendall(f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\n{headers}\r\n".encode() + body)
    return connection


def answer(connection):
    response = HTTPResponse(connection)
    response.begin()
    return response


@contextmanager
def stalled(stack, niceness=HEAVY_NICENESS):
    """The work of one pool, the heavy one by default, never ends within the block."""
    helpers = eventually(lambda: len(found := helpers_of(stack, niceness)) == HELPERS and found)
    with frozen(*helpers):
        yield helpers


def test_a_lookup_costs_by_what_it_returns(stack, large):
    (api,) = stack.processes("api")

    def look_up(case):
        result = stack.client.result(large, case=case, member="C1-1", node=[f"N0-{k}" for k in range(1, 22)])
        return sum(reaction["fx"] for reaction in result["cases"][case]["reactions"].values())

    def bytes_from_the_store():
        with stack.redis() as redis:
            return redis.info()["total_net_output_bytes"]

    memory, sent = api.memory_info().rss, bytes_from_the_store()
    assert look_up("0") == pytest.approx(-1)
    stored = bytes_from_the_store() - sent
    assert [look_up(str(case)) for case in range(1, 8)] == pytest.approx([-1] * 7)
    assert bytes_from_the_store() - sent < 1.1 * stored  # it was fetched once
    assert peak_bytes(api) - memory < stored / 3


@pytest.mark.parametrize("filters", [{"stations": 10}, {"stations": 2439}, {"case": "0", "stations": 2439}])
def test_an_answer_past_the_limit_is_refused_without_being_tried(stack, large, filters):
    with pytest.raises(ServiceError, match=f"too_much_work.*the limit is {LIMIT:,}"):
        stack.client.result(large, **filters)


def test_the_limit_counts_what_the_filters_leave(stack, large):
    result = stack.client.result(large, case="0", member="C1-1", stations=10_001)
    assert len(result["cases"]["0"]["members"]["C1-1"]["diagram"]["moment"]) == 10_001
    assert stack.client.result(large, include="method", stations=2439) == {"method": "stiffness"}


def peak_bytes(process):
    with open(f"/proc/{process.pid}/status") as status:
        return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))


def test_an_answer_as_large_as_the_first_release_served_is_written_in_bounded_memory(stack):
    """With 160 stations, the case and the envelope of 8,200 members have 20 million numbers."""
    job_id, size, diagrams, tail = stack.solved(building(200, 20)), 0, 0, b""
    plain = {"Accept-Encoding": "identity"}
    with stack.http.stream("GET", f"/v1/jobs/{job_id}/result?stations=160", headers=plain) as response:
        assert response.status_code == 200, response.read()
        for piece in response.iter_raw():
            size, diagrams = size + len(piece), diagrams + (tail + piece).count(b'"diagram":')
            tail = (tail + piece)[-9:]
    assert (diagrams >= 8200, size > 400e6, tail[-1:]) == (True, True, b"}")
    assert max(map(peak_bytes, stack.processes("helper"))) < 1024 * 2**20


def test_a_result_that_is_written_in_parts_is_the_whole_result(stack):
    job = regular(50, 10)
    assert stack.client.result(stack.solved(job), stations=60) == solver.analyze(job).to_dict(stations=60)


def test_waiting_on_a_job_too_large_for_one_answer_gives_its_status(stack):
    job = building(200, 20, 2)
    job["model"]["combinations"] = {str(k): {"0": 1, "1": k} for k in range(2, 202)}
    job_id = stack.solved(job)
    raw = stack.http.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=60"})
    for status in (raw.raise_for_status().json(), stack.client.wait(job_id)):
        assert (status["status"], "result" in status) == ("succeeded", False)


def test_the_wait_does_not_bound_the_writing_of_the_result(stack):
    path = f"/v1/jobs/{stack.solved(building(200, 20, 5))}?include=summary"
    with stalled(stack):
        connection = ask(stack, path, "Prefer: wait=1\r\n")
        assert select.select([connection], [], [], 2) == ([], [], [])
    with connection:
        assert "summary" in orjson.loads(answer(connection).read())["result"]


def test_a_job_that_ends_as_the_wait_does_comes_with_its_result(stack):
    job_id = stack.solved(regular(50, 10))
    eventually(lambda: "result" in stack.http.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=0"}).json())
    assert stack.client.wait(job_id, timeout=0)["result"] == stack.client.result(job_id)


def test_work_stops_when_its_caller_has_gone(stack, large):
    with stalled(stack) as helpers:
        ask(stack, f"/v1/jobs/{large}/result.xlsx").close()
        eventually(lambda: any(map(is_gone, helpers)), 20)


def test_work_stops_when_its_job_is_erased(stack):
    job_id = stack.solved(regular(50, 10))
    with stalled(stack) as helpers, ask(stack, f"/v1/jobs/{job_id}/result.xlsx") as connection:
        time.sleep(1)
        stack.client.delete(job_id)
        assert answer(connection).status == 404
        assert any(map(is_gone, helpers))


def test_answers_that_are_not_read_are_bounded_for_each_key(stack, second):
    job = beam() | {"name": "padded"}
    padded = orjson.dumps(job) + b" " * 3 * 2**20
    job_id = stack.solved(regular(50, 10))
    with ExitStack() as cleanup:
        unread = 0
        while True:
            response = answer(cleanup.enter_context(ask(stack, f"/v1/jobs/{job_id}/result?stations=350")))
            cleanup.callback(response.close)
            if response.status != 200:
                break
            unread += response.length
            assert unread < 1.5 * MAX_BYTES_PER_KEY
        assert (response.status, unread > 0.95 * MAX_BYTES_PER_KEY) == (503, True)
        assert stack.http.post("/v1/jobs", content=padded).json()["code"] == "busy"
        assert stack.http.post("/v1/jobs", json=job).status_code == 202
        assert stack.http.post("/v1/jobs", content=padded, headers=SECOND).status_code == 202
    eventually(lambda: stack.http.post("/v1/jobs", content=padded).status_code == 202)


def test_one_key_leaves_a_helper_and_the_line_to_another(stack, second, large):
    medium = second.submit(regular(50, 10), wait=80)["id"]
    with ExitStack() as cleanup:
        helpers = cleanup.enter_context(stalled(stack))
        path, count = f"/v1/jobs/{large}/result.xlsx?case=0", HELPERS_PER_KEY + MAX_IN_LINE_PER_KEY + 1
        connections = [cleanup.enter_context(ask(stack, path)) for _ in range(count)]
        (refused,), _, _ = select.select(connections, [], [], 30)
        assert orjson.loads(answer(refused).read())["code"] == "busy"
        # Ordinary reads have helpers of their own, even for the key that fills the line.
        assert "result" in second.submit(regular(50, 10), wait=80)
        assert stack.client.export(stack.solved(beam()), "diagram.svg")
        for helper in helpers:
            helper.resume()
        assert second.export(medium, "result.csv", table="reactions").count(b"\n") == 12
        assert len(select.select(connections, [], [], 0)[0]) < count / 2  # it did not wait for the line


def long_batch(count):
    """A batch whose check takes far longer than a trial."""
    return orjson.dumps({"base": design(), "jobs": [{}] * count})


def test_checks_of_batches_leave_room_for_reads_and_stop_when_their_callers_have_gone(stack):
    job_id = stack.solved(regular(50, 10))
    with stalled(stack, BATCH_NICENESS) as helpers:
        keys = ("", "Idempotency-Key: abandoned\r\n")
        with (
            ask(stack, "/v1/batches", keys[0], long_batch(12_000)),
            ask(stack, "/v1/batches", keys[1], long_batch(12_000)),
        ):
            assert stack.client.export(job_id, "result.csv") and stack.client.export(job_id, "diagram.svg")
            small = stack.client.submit_batch([{}] * 2, base=beam(), wait=80)
            assert (small["status"], any(map(is_gone, helpers))) == ("finished", False)
        eventually(lambda: sum(map(is_gone, helpers)) == 2, 30)
    assert [batch["id"] for batch in stack.http.get("/v1/batches").json()["items"]] == [small["id"]]


def test_a_retry_of_a_batch_is_not_checked_again(stack):
    key, body = {"Idempotency-Key": "retried"}, long_batch(400)
    with stalled(stack, BATCH_NICENESS) as helpers:
        with ask(stack, "/v1/batches", "Idempotency-Key: retried\r\n", body):
            time.sleep(1)
        retry = ask(stack, "/v1/batches", "Idempotency-Key: retried\r\n", body)
        time.sleep(GRACE_SECONDS + 2 * CHECK_SECONDS)
        assert not any(map(is_gone, helpers))  # the first check goes on for the retry's sake
    with retry:
        joined = answer(retry)
        batch_id = orjson.loads(joined.read())["id"]
    stack.client.cancel_batch(batch_id)
    assert (joined.status, joined.getheader("Idempotent-Replayed")) == (202, "true")
    with stalled(stack, BATCH_NICENESS):
        assert stack.http.post("/v1/batches", content=body, headers=key).json()["id"] == batch_id
        assert stack.http.post("/v1/batches", content=long_batch(401), headers=key).status_code == 422


def many_combinations():
    """12 kB, for which the combination rules make thousands of combinations of 162 cases."""
    job = beam()
    kinds = {f"D{k}": "dead" for k in range(150)} | {f"L{k}": "live" for k in range(12)}
    job["model"] |= {
        "loads": [{"type": "node", "node": "B", "mz": 1, "case": case} for case in kinds],
        "cases": {case: {"kind": kind} for case, kind in kinds.items()},
        "combination_rules": {"code": "EN 1990"},
    }
    return job


def test_the_api_process_neither_checks_a_document_nor_holds_a_batchs_jobs(stack):
    (api,) = stack.processes("api")
    body = orjson.dumps(many_combinations())
    base = beam() | {
        "import_warnings": [{"code": "note", "detail": os.urandom(5000).hex()} for _ in range(10)]
    }
    peak = peak_bytes(api)
    for path in ("/v1/jobs", "/v1/validate"):
        assert stack.http.post(path, content=body).status_code in (200, 422)
    batch = stack.client.submit_batch([{}] * 800, base=base)  # 45 MB as stored
    stack.client.delete_batch(batch["id"])
    assert peak_bytes(api) - peak < 20 * 2**20

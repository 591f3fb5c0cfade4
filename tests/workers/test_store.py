"""The store's state machine, step by step, on a real server."""

import socket
import subprocess
import time

import pytest

from tests.support.stack import eventually
from workers.runtime.reaper import Reaper
from workers.settings import CannotStart, Settings
from workers.store.connection import check_server
from workers.store.jobs import JobStore, NotNow, Refused, Terms
from workers.store.records import FORMAT, LogBatch, NewerFormat, Submission, pack_entries, unpack_log

LONG, OVER = 1000, -1  # leases, in seconds


@pytest.fixture
def store(embedded, server):
    return JobStore(embedded.url, timeout=30)


def submit(store, key="", data=b"input", retention=1000, max_queued=100):
    job = Submission("name", "kani", "quick", 3, data, fingerprint=data.hex()[:8], expected_bytes=1000)
    return store.submit(job, Terms("owner", key, retention, max_queued))[0].id


def batch(seq, writer):
    return LogBatch(seq, pack_entries([(seq, f'{{"by": "{writer}"}}'.encode())]), b"{}", 0)


def writers(store, job_id):
    return [entry["by"] for entry in unpack_log(store.log(job_id)[1])]


def test_a_second_delivery_cannot_claim_a_running_or_finished_job(store):
    job_id = submit(store)
    assert store.claim(job_id, "first", LONG, "worker") == (job_id, 1, b"input", False)
    assert store.claim(job_id, "second", LONG, "worker") is None
    assert store.finish(job_id, "first", b"result", [])
    assert store.claim(job_id, "third", LONG, "worker") is None
    assert store.record(job_id).attempts == 1


def test_a_stale_attempt_cannot_write(store):
    job_id = submit(store)
    store.claim(job_id, "stale", LONG, "worker")
    store.renew(job_id, "stale", OVER, [batch(1, "stale")])
    assert store.sweep(True, 4) == [job_id]
    assert not store.finish(job_id, "stale", b"stale", [])
    assert store.claim(job_id, "fresh", LONG, "worker").attempt == 2
    assert not store.renew(job_id, "stale", LONG, [batch(2, "stale")])
    assert not store.finish(job_id, "stale", b"stale", [batch(2, "stale")])
    store.hand_back(job_id, "stale")
    store.report_death(job_id, "stale", 1)
    assert store.finish(job_id, "fresh", b"fresh", [batch(1, "fresh")])
    assert not store.finish(job_id, "stale", {"code": "internal", "detail": ""}, [])
    assert (store.parts(job_id, "result"), writers(store, job_id)) == ([b"fresh"], ["fresh"])


def test_a_write_that_is_repeated_because_its_answer_was_lost_counts_once(store):
    job_id = submit(store)
    for _ in range(2):
        assert store.claim(job_id, "only", LONG, "worker").attempt == 1
    for _ in range(2):
        assert store.renew(job_id, "only", LONG, [batch(1, "a")])
    for _ in range(2):
        assert store.finish(job_id, "only", b"result", [batch(1, "a"), batch(2, "b")])
    assert writers(store, job_id) == ["a", "b"]
    assert store.census()["finished:succeeded"] == 1


def test_cancelling_beats_a_later_finish_but_not_an_earlier_one(store):
    cancelled, finished = submit(store), submit(store)
    for job_id in (cancelled, finished):
        store.claim(job_id, "token", LONG, "worker")
    assert store.cancel(cancelled, "owner").status == "cancelled"
    assert not store.finish(cancelled, "token", b"result", [])
    assert store.parts(cancelled, "result") == [None]
    assert store.finish(finished, "token", b"result", [])
    assert store.cancel(finished, "owner").status == "succeeded"


def test_handing_back_does_not_count_as_a_death(store):
    job_id = submit(store)
    for _ in range(3):
        store.claim(job_id, "token", LONG, "worker")
        store.hand_back(job_id, "token")
    for status in ("queued", "queued", "queued", "failed"):
        store.claim(job_id, "token", OVER, "worker")
        store.sweep(True, 2)
        assert store.record(job_id).status == status
    assert store.record(job_id).error["code"] == "worker_lost"


def lose_twice(store):
    job_id = submit(store)
    for _ in range(2):
        store.claim(job_id, "token", LONG, "worker")
        store.report_death(job_id, "token", 1)
    return job_id


def test_a_job_that_was_lost_twice_waits_for_its_worker_to_be_idle_and_then_has_it_alone(store, server):
    suspect, earlier, later, elsewhere = lose_twice(store), submit(store), submit(store), submit(store)
    store.claim(earlier, "token", LONG, "worker")
    for job_id in (suspect, later):
        with pytest.raises(NotNow):
            store.claim(job_id, "token", LONG, "worker")
    store.finish(earlier, "token", b"result", [])
    assert store.claim(suspect, "token", LONG, "worker").attempt == 3
    with pytest.raises(NotNow):
        store.claim(later, "token", LONG, "worker")
    assert store.claim(elsewhere, "token", LONG, "another worker")
    server.hincrby(f"sidesway:job:{suspect}", "started", -11_000)  # quick jobs do not wait for ever
    assert store.claim(later, "token", LONG, "worker")


def test_a_message_that_vanished_is_put_back_once(store, server):
    submit(store)
    message = server.rpop("sidesway.quick")
    for _ in range(3):
        store.sweep(True, 4)
    assert server.lrange("sidesway.quick", 0, -1) == [message]


def test_a_reaper_that_has_just_reached_redis_lets_workers_renew_first(store):
    job_id = submit(store)
    store.claim(job_id, "token", OVER, "worker")
    assert Reaper(store, Settings(lease_seconds=LONG)).sweep()
    assert store.renew(job_id, "token", LONG, [])


def test_retention_erases_every_trace_of_a_finished_job_but_never_an_open_one(store, server):
    done = submit(store, key="key", retention=0.001)
    store.claim(done, "token", LONG, "worker")
    store.finish(done, "token", b"result", [batch(1, "a")])
    waiting = submit(store, retention=0.001)
    time.sleep(0.01)
    store.sweep(True, 4)
    assert store.record(done) is None
    assert store.record(waiting).status == "queued"
    assert store.erase(waiting, "owner")
    server.delete("sidesway.quick")
    assert server.keys() == [b"sidesway:counts"]


def test_a_retry_is_answered_even_when_the_queue_is_full(store):
    job_id = submit(store, key="key", max_queued=1)
    with pytest.raises(Refused, match="queue_full"):
        submit(store, max_queued=1)
    assert submit(store, key="key", max_queued=1) == job_id


def test_a_full_server_refuses_new_jobs_and_finishes_accepted_ones(store, server):
    job_id = submit(store)
    server.config_set("maxmemory", 1)
    with pytest.raises(Refused, match="store_full"):
        submit(store)
    assert store.claim(job_id, "token", LONG, "worker")
    assert store.finish(job_id, "token", b"result", [batch(1, "a")])
    assert writers(store, job_id) == ["a"]


def test_a_record_from_a_later_release_is_refused(store, server):
    job_id = submit(store)
    server.hset(f"sidesway:job:{job_id}", "format", FORMAT + 1)
    with pytest.raises(NewerFormat):
        store.record(job_id)


def test_a_server_that_evicts_is_refused_and_one_that_may_forget_gets_a_warning(embedded, server, caplog):
    check_server(embedded.url)
    assert not caplog.text
    server.config_set("appendfsync", "everysec")
    check_server(embedded.url)
    assert "appendfsync always" in caplog.text
    server.config_set("maxmemory", "1gb", "maxmemory-policy", "allkeys-lru")
    with pytest.raises(CannotStart, match="noeviction"):
        check_server(embedded.url)


@pytest.mark.parametrize("database", [0, 1])
def test_a_server_in_cluster_mode_is_refused_by_name(embedded, tmp_path_factory, database):
    folder = tmp_path_factory.mktemp("cluster")
    with socket.create_server(("127.0.0.1", 0)) as free:
        bus = free.getsockname()[1]
    options = f"--port 0 --bind 127.0.0.1 --unixsocket {folder}/s --cluster-enabled yes --cluster-port {bus}"
    with subprocess.Popen([embedded.command()[0], *options.split()], cwd=folder) as process:
        try:
            eventually((folder / "s").exists, 20)
            with pytest.raises(CannotStart, match="cluster mode"):
                check_server(f"unix://{folder}/s?db={database}")
        finally:
            process.kill()

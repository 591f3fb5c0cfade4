"""Batches and callbacks in the store, step by step, on a real server."""

import json
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

from workers.settings import MIB
from workers.store.batches import BatchSubmission
from workers.store.jobs import NEWEST, Refused, Successor, Terms
from workers.store.records import FORMAT, Callback, NewerFormat, Submission, tag_of, tags_of
from workers.store.upkeep import StoreUpkeep

TERMS = Terms("owner", "", 1000, 20_000)
CALLED = TERMS._replace(callback=Callback("the URL", "receiver"))
LONG, OVER = 1000, -1  # leases, in seconds


class Died(Exception):
    pass


class Store(StoreUpkeep):
    """Calls `before[script]` once, ahead of the next call of that script."""

    def __init__(self, url):
        super().__init__(url, timeout=30)
        self.before = {}

    def _call(self, script, *arguments):
        self.before.pop(script, lambda: None)()
        return super()._call(script, *arguments)


def die():
    raise Died


@pytest.fixture
def store(embedded, server):
    return Store(embedded.url)


def job(lane="quick", guess=1000):
    return Submission("name", "kani", lane, 3, b"input", "", guess, b'{"a":1}', tags_of({"a": 1}))


def submit(store, size, terms=TERMS, patience=LONG, **options):
    batch = BatchSubmission(None, [job(**options)] * size, "digest")
    return store.accept_batch(store.stage_batch(batch, terms, patience))[0].id


def members(store, batch_id):
    return [row.id for row in store.summary_rows(batch_id, 0, 1000)[0]]


def take(store, server, lane="quick"):
    """Claim the job whose message is next, as a worker does; None if the lane is empty."""
    if message := server.rpop(f"sidesway.{lane}"):
        job_id = json.loads(message)["headers"]["id"]
        assert store.claim(job_id, "token", LONG, "worker")
        return job_id


def work(store, server, lane="quick"):
    """Run jobs until the lane is empty, and return them in their order."""
    done = []
    while job_id := take(store, server, lane):
        assert store.finish(job_id, "token", b"result", [], b"{}")
        done.append(job_id)
    return done


def leftovers(server):
    return set(server.keys()) - {b"sidesway:counts", b"sidesway:receivers"}


def listed(store):
    return [record.id for record in store.newest_first("owner", None, None, 50)]


@pytest.mark.parametrize(("lane", "ahead"), [("quick", 4), ("long", 1)])
def test_batches_take_turns_with_single_jobs_and_with_each_other(store, server, lane, ahead):
    large = submit(store, 60, lane=lane)
    single = store.submit(job(lane), TERMS)[0].id
    small = submit(store, 2, lane=lane)
    order = work(store, server, lane)
    assert order.index(single) == ahead
    assert order.index(members(store, small)[-1]) <= ahead + 3
    assert [each for each in order if each in members(store, large)] == members(store, large)
    assert (store.batch(large).status, store.batch(large).counts["succeeded"]) == ("finished", 60)
    assert store.census()["backlog"] == store.census()["memory_reserved"] == 0


def test_finishing_claims_the_next_quick_job_once_unless_a_long_job_waits(store, server):
    ids = members(store, submit(store, 4))

    def finish(job_id, *lanes):
        return store.finish(job_id, "token", b"result", [], b"{}", Successor(LONG, lanes))

    assert take(store, server) == ids[0]
    assert finish(ids[0], "quick", "long") == finish(ids[0], "quick", "long") == (ids[1], 1, b"input", True)
    store.submit(job("long"), TERMS)
    assert finish(ids[1], "quick").job_id == ids[2]
    assert finish(ids[2], "quick", "long") is True
    assert store.record(ids[3]).status == "queued"


def test_a_batch_that_is_half_stored_is_never_seen_and_leaves_nothing(store, server):
    store.before["batch_accept"] = die
    single = store.submit(job(), TERMS)[0].id
    with pytest.raises(Died):
        submit(store, 450, TERMS._replace(idempotency="key"), patience=0.001)
    assert (listed(store), store.batches("owner", NEWEST, 9), work(store, server)) == ([single], [], [single])
    store.erase(single, "owner")
    time.sleep(0.002)
    store.sweep(False, 4)
    assert leftovers(server) == set()


def test_a_batch_that_a_sweep_gave_up_cannot_be_accepted(store, server):
    store.before["batch_accept"] = lambda: store.sweep(False, 4)
    with pytest.raises(Refused, match="too_late"):
        submit(store, 3, patience=OVER)
    assert leftovers(server) == set()


def test_a_retry_that_overtakes_its_original_is_the_only_batch(store, server):
    terms, retried = TERMS._replace(idempotency="key"), []
    store.before["batch_accept"] = lambda: retried.append(submit(store, 3, terms))
    assert [submit(store, 3, terms)] == retried
    store.sweep(False, 4)
    assert sorted(work(store, server)) == sorted(listed(store)) == sorted(members(store, retried[0]))
    assert submit(store, 3, terms) == retried[0]


def test_sweeps_carry_on_with_cancelling_and_erasing_when_the_api_dies(store, server):
    batch_id = submit(store, 450)
    running = take(store, server)
    store.before["batch_step"] = die
    with pytest.raises(Died):
        store.cancel_batch(batch_id, "owner")
    store.sweep(False, 4)
    assert (store.batch(batch_id).status, store.batch(batch_id).counts["cancelled"]) == ("cancelled", 450)
    assert not store.finish(running, "token", b"late", []) and work(store, server) == []
    store.before["batch_step"] = die
    with pytest.raises(Died):
        store.erase_batch(batch_id, "owner")
    assert (store.batch(batch_id), listed(store)) == (None, [])
    store.sweep(False, 4)
    assert leftovers(server) == set()


def test_a_batch_ends_whatever_becomes_of_its_jobs(store, server):
    batch_id = submit(store, 30)
    ids = members(store, batch_id)
    store.cancel(ids[1], "owner"), store.cancel(ids[20], "owner")
    store.erase(ids[2], "owner"), store.erase(ids[29], "owner")
    store.hand_back(take(store, server), "token", "long")
    store.report_death(take(store, server), "token", 4)
    server.delete("sidesway.quick")
    store.sweep(False, 4)
    while work(store, server) + work(store, server, "long"):
        pass
    record = store.batch(batch_id)
    assert (record.status, record.counts["succeeded"], record.counts["cancelled"]) == ("finished", 26, 2)
    assert members(store, batch_id) == ids[:2] + ids[3:29]


def test_jobs_expire_only_with_their_batch(store, server):
    batch_id = submit(store, 2, TERMS._replace(retention_seconds=0))
    store.finish(take(store, server), "token", b"result", [])
    store.sweep(False, 4)
    assert len(members(store, batch_id)) == 2
    work(store, server)
    store.sweep(False, 4)
    assert leftovers(server) == set()


def test_purging_takes_batches_whole(store, server):
    ended = submit(store, 3)
    work(store, server)
    half_done = submit(store, 2)
    store.finish(take(store, server), "token", b"result", [])
    assert store.purge("owner", 0, shorten=False, dry_run=True) == (3, 0)
    assert store.purge("owner", 500, shorten=True, dry_run=False) == (0, 5)
    assert store.batch(ended).expires == store.batch(ended).finished + 500_000
    assert store.purge("owner", 0, shorten=False, dry_run=False) == (3, 0)
    assert (store.batch(ended), len(members(store, half_done))) == (None, 2)
    assert store.purge("owner", None, shorten=False, dry_run=False) == (2, 0)
    assert leftovers(server) == set()


def test_room_and_the_backlog_are_judged_for_the_whole_batch(store, server):
    server.config_set("maxmemory", 32 * MIB)
    with pytest.raises(Refused, match="store_full") as refusal:
        submit(store, 30, guess=MIB)
    assert "Split it" in refusal.value.detail and leftovers(server) == set()
    few = TERMS._replace(max_queued=30)
    submit(store, 30, few, guess=400_000)
    with pytest.raises(Refused, match="store_full"):
        submit(store, 30, guess=400_000)
    with pytest.raises(Refused, match="backlog_full"):
        submit(store, 20, few)
    submit(store, 20, few._replace(owner="another"))
    store.submit(job(), few)
    with pytest.raises(Refused, match="queue_full"):  # or many small batches would pass every limit
        submit(store, 1, TERMS._replace(max_queued=5))


def test_a_batch_that_outgrows_the_store_does_not_wait_for_its_own_expiry(store, server):
    server.config_set("maxmemory", 32 * MIB)
    batch_id = submit(store, 12)

    def settled():
        for _ in range(12):
            store.sweep(False, 4)
            while job_id := take(store, server):
                with suppress(Refused):
                    store.finish(job_id, "token", bytes(3 * MIB), [])
        return store.batch(batch_id)

    stuck = settled()
    assert (stuck.status, stuck.counts["failed"]) == ("running", 0)
    for job_id in members(store, batch_id):
        server.hset(f"sidesway:job:{job_id}", "retention", 0)
    time.sleep(0.002)
    assert settled().status == "finished"
    errors = [store.record(job_id).error for job_id in members(store, batch_id)]
    assert {error and error["code"] for error in errors} == {None, "out_of_memory"}
    assert store.census()["memory_reserved"] == store.census()["parked"] == 0


def test_a_batch_of_a_later_release_is_refused(store, server):
    batch_id = submit(store, 1)
    server.hset(f"sidesway:batch:{batch_id}", "format", FORMAT + 1)
    with pytest.raises(NewerFormat):
        store.batch(batch_id)


def test_a_job_that_the_reaper_fails_has_its_callback_until_that_is_settled(store, server):
    job_id = store.submit(job(), CALLED._replace(retention_seconds=0))[0].id
    for _ in range(3):
        assert store.take_callback(LONG) is None
        store.claim(job_id, "token", OVER, "worker")
        store.sweep(True, 1)
    assert store.take_callback(LONG, busy=["receiver"]) is None
    lost, second = store.take_callback(OVER), store.take_callback(LONG)
    assert (second.error["code"], second.callback.attempts, store.take_callback(LONG)) == (
        "worker_lost",
        2,
        None,
    )
    store.settle_callback(lost, "Too late to count.", None)
    assert store.record(job_id).callback.status == "pending"  # and it has not expired meanwhile
    store.settle_callback(second, "", None)
    assert store.record(job_id).callback == Callback("the URL", "receiver", "delivered", 2)


def test_erasing_drops_the_callback(store, server):
    job_id, batch_id = store.submit(job(), CALLED)[0].id, submit(store, 1, CALLED)
    work(store, server)
    store.erase(job_id, "owner"), store.erase_batch(batch_id, "owner")
    assert (store.take_callback(LONG), leftovers(server)) == (None, set())


def test_a_batch_that_format_2_left_half_done_goes_on(store, server):
    """The recording is a whole store, as the commands that write it: three jobs, of which one has ended."""
    for command in json.loads(Path(__file__).with_name("batch-format-2.json").read_text()):
        server.execute_command(*command)
    (batch,) = store.batches("owner", NEWEST, 9)
    first, *others = store.summary_rows(batch.id, 0, 9)[0]
    assert (first.summary, work(store, server, "long")) == (b'{"recorded":true}', [row.id for row in others])
    assert len(list(store.newest_first("owner", None, None, 9, tag_of("a:1")))) == 3
    assert submit(store, 3, CALLED._replace(idempotency="key")) == batch.id
    ended = store.take_callback(LONG)
    assert (ended.id, ended.status, ended.counts["succeeded"]) == (batch.id, "finished", 3)
    assert store.erase_batch(batch.id, "owner") and leftovers(server) == set()


def test_owners_take_turns_in_a_lane_and_none_fills_it_for_another(store, server):
    few = TERMS._replace(max_queued=96)
    flood = [store.submit(job(), few)[0].id for _ in range(96)]
    with pytest.raises(Refused, match="queue_full"):
        store.submit(job(), few)
    assert take(store, server) == flood.pop(0)
    singles = [store.submit(job(), few._replace(owner="second"))[0].id for _ in range(3)]
    batch = members(store, submit(store, 6, few._replace(owner="third")))
    order = work(store, server)
    for own in (flood, singles, batch):
        assert [each for each in order if each in own] == own
    assert (order.index(singles[0]) <= 3, order.index(singles[-1]) <= 9, order.index(batch[-1]) <= 16) == (
        True,
    ) * 3


def test_a_batch_that_claims_its_own_next_job_lets_the_other_queues_have_their_turn(store, server):
    later = replace(job(), needs_format=FORMAT)
    batch_id = store.accept_batch(
        store.stage_batch(BatchSubmission(None, [job(), later, job()], ""), TERMS, LONG)
    )[0].id
    first, second, _ = members(store, batch_id)
    assert (take(store, server), take(store, server, "quick.3")) == (None, first)
    successor = Successor(LONG, ["quick"])
    assert store.finish(first, "token", b"result", [], b"{}", successor).job_id == second
    store.submit(job(), TERMS)
    assert store.finish(second, "token", b"result", [], b"{}", successor) is True


def test_a_transfer_moves_jobs_and_batches_in_every_state(store, server):
    keyed = CALLED._replace(idempotency="key")
    done = store.submit(job(), keyed)[0].id
    work(store, server)
    batch_id, queued = submit(store, 450, keyed), store.submit(job(), TERMS)[0].id
    running, held = take(store, server), store.holdings()["owner"]
    assert store.transfer("owner", "office") == 452
    assert store.holdings() == {"office": held}
    assert len(list(store.newest_first("office", None, None, 500, tag_of("a:1")))) == 452
    assert [each.id for each in store.newest_first("office", "succeeded", None, 9)] == [done]
    office = keyed._replace(owner="office")
    assert (store.submit(job(), office)[0].id, submit(store, 450, office)) == (done, batch_id)
    assert store.finish(running, "token", b"result", []) and queued in work(store, server)
    assert (store.batch(batch_id).status, store.census()["backlog"]) == ("finished", 0)
    assert store.purge("office", None, shorten=False, dry_run=False) == (452, 0)
    assert leftovers(server) == set()


def test_an_audit_in_several_steps_mends_the_sums_while_jobs_come_and_go(store, server):
    batches = [submit(store, 900, TERMS._replace(owner=owner)) for owner in ("a", "b")]
    server.incrby("sidesway:reserved", 10**9)
    server.hincrby("sidesway:held", "a", 10**9)
    steps = 0
    while not steps or server.exists("sidesway:audit"):
        store.sweep(False, 4)
        store.finish(take(store, server), "token", bytes(5000), [])
        store.erase(members(store, batches[0])[-1], "a")
        store.submit(job(), TERMS._replace(owner="b"))
        steps += 1
    records = [server.hgetall(key) for key in server.keys("sidesway:job:" + "?" * 32)]
    assert steps > 2
    assert store.census()["memory_reserved"] == sum(int(each[b"reserved"]) for each in records)
    for owner, holding in store.holdings().items():
        of_jobs = sum(int(each[b"held"]) for each in records if each[b"owner"] == owner.encode())
        assert holding.held_bytes == of_jobs + 1500  # the batch's own record

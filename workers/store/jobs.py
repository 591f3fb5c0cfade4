"""The job store, which keeps jobs, their queues and their results in Redis.

A job's record in Redis alone decides its state; a Celery message only wakes a worker. Each change of state is
one Lua script, so it is atomic and costs one fsync. lua/layout.lua has the layout of the keys.

A job's "owner" stands for the API key that submitted it, and its "lane" is its queue, quick or long. An
"attempt" is one run of a job by a worker, identified by a random "token". It holds the job for as long as it
renews its "lease". A job that was running when a worker died may be made to run alone, to show whether it was
the cause. A "fingerprint" is a digest of the document, by which a repeated submission is recognised. A
"batch" is many jobs that were submitted together, a job's "log" lists its solver's iterations, and a
"callback" is an HTTP POST that tells a user's server that a job or a batch has ended.
"""

import hashlib
import re
import secrets
import time
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from itertools import chain
from typing import Any, NamedTuple

import orjson
import redis
from redis.client import PubSub

from workers.store.connection import StoreUnavailable as StoreUnavailable
from workers.store.connection import connect
from workers.store.records import (
    FORMAT,
    GENERATIONS,
    BatchRecord,
    Callback,
    JobRecord,
    LogBatch,
    Record,
    Submission,
    Unreadable,
    paired,
)

# lua/layout.lua writes this name into every message. Queued messages outlive an upgrade, so it cannot change.
TASK_NAME = "sidesway.run"
# The first line of a script. `allow-oom` lets accepted jobs finish when Redis is full; lua/room.lua
# keeps the limit instead.
WRITES = "#!lua flags=allow-oom\n"
READS = "#!lua flags=no-writes\n"
READING_SCRIPTS = ("list", "read_log", "census", "batch_list", "batch_rows")
# These files are put in front of every script, in this order.
PRELUDE = ("room", "layout", "feeding", "shared", "claiming", "chores", "audit")
# The SHA-1 of the script by which a worker of the first release announces itself. Redis remembers each script
# that it has run, and nothing else tells those workers from the second release's.
FIRST_RELEASE_ANNOUNCEMENT = "cb1b545acd7bc2b3fb66686c68cfdec9a248d065"
NEWEST = 2**53  # above every job's number
# Where there are several owners, each may hold this part of the room that the others leave.
SHARE = 0.75
# What callers are told for each thing that lua/room.lua can find lacking.
LACKS = {
    "size": "The job's result would be too large for this store (store_memory_mb, maxmemory). Split the job.",
    "batch_size": "The batch would be too large for this store (store_memory_mb, maxmemory). Split it.",
    "memory": "Redis is nearly full. Delete old jobs, or give it more memory (store_memory_mb, maxmemory).",
    "disk": "The store's disk is nearly full. Delete old jobs, or make room on the disk.",
    "share": "This key's jobs take up its share of the store. Delete some, or wait until they expire.",
}


def queue_names(lanes: Sequence[str]) -> list[str]:
    """Return the names of these lanes' Celery queues, which are also the keys of their lists in Redis."""
    return [f"sidesway.{lane}{generation}" for lane in lanes for generation in GENERATIONS]


class Refused(Exception):
    """A refusal to store a job, a batch, a log or a result.

    `reason` is key_reused (the idempotency key came with another document before), too_late (Redis ran the
    write after its deadline), queue_full or backlog_full (the owner has too many jobs waiting, in a lane or
    in batches), or store_full. For store_full, `lack` is a key of LACKS, and `detail` is its message.
    """

    def __init__(self, reason: str, lack: str = "") -> None:
        super().__init__(reason)
        self.detail = LACKS.get(lack, "")


class NotNow(Exception):
    """The job stays queued for now, because it, or another job on this worker, has to run alone."""


class Terms(NamedTuple):
    """The owner of a job or a batch, and the conditions on which it is stored."""

    owner: str
    idempotency: str  # empty when the caller sent no key
    retention_seconds: float
    max_queued: int
    sole_owner: bool = False  # whether there is no other owner to leave room for
    callback: Callback | None = None

    def for_batch(self) -> "Terms":
        """Return these terms for a batch, whose idempotency keys are kept apart from those of jobs."""
        return self._replace(idempotency=self.idempotency and f"batch:{self.idempotency}")

    def stored_fingerprint(self, fingerprint: str) -> str:
        """Return the fingerprint to store. It covers any callback URL, so a retry must give the same URL."""
        if self.callback and fingerprint:
            return hashlib.sha256(f"{fingerprint} {self.callback.url}".encode()).hexdigest()
        return fingerprint

    def arguments(self, fingerprint: str) -> tuple[Any, ...]:
        """Return the terms as the arguments that lua/submit.lua and lua/batch_open.lua read."""
        limits = (round(self.retention_seconds * 1000), 1 if self.sole_owner else SHARE, self.max_queued)
        return (self.owner, FORMAT, *limits, self.idempotency, self.stored_fingerprint(fingerprint))

    def callback_fields(self) -> tuple[str, ...]:
        return (
            ("callback_url", self.callback.url, "receiver", self.callback.receiver) if self.callback else ()
        )


class Claim(NamedTuple):
    """A job that an attempt now holds."""

    job_id: str
    attempt: int
    packed_input: bytes
    is_in_batch: bool


class Successor(NamedTuple):
    """A worker's request for its next job, sent with the write that ends its present job."""

    lease_seconds: float = 0
    lanes: Sequence[str] = ()  # the lanes to take the next job from; if empty, no job is wanted


NO_SUCCESSOR = Successor()


class JobStore:
    """The jobs in one Redis server.

    Any method may raise StoreUnavailable, at the latest after `timeout` seconds of silence.
    """

    def __init__(self, url: str, timeout: float) -> None:
        self.timeout = timeout
        self.failovers = 0  # how often the server turned out to be a replica
        self._redis = connect(url, timeout)
        self._clock_offset = float("inf")  # Redis's clock minus ours, once a sweep has seen it
        # Redis keeps the text of each script, prelude and all, so comments and indents are left out.
        sources = {
            path.name.removesuffix(".lua"): re.sub(r"(?m)^ +| *-- .*", "", path.read_text(encoding="utf-8"))
            for path in (files("workers.store") / "lua").iterdir()
        }
        shared = "".join(sources.pop(name) for name in PRELUDE)
        self._scripts = {
            name: self._redis.register_script(
                (READS if name in READING_SCRIPTS else WRITES) + shared + source
            )
            for name, source in sources.items()
        }

    def _call(self, script: str, *arguments: Any) -> Any:
        try:
            return self._scripts[script](args=arguments)
        except redis.ReadOnlyError:
            # After a failover the address leads to the new primary, but open connections stay with the old.
            self.failovers += 1
            self._redis.connection_pool.disconnect(inuse_connections=False)
            return self._scripts[script](args=arguments)

    def _write_output(self, script: str, *arguments: Any) -> bool | Claim:
        """Call a script that stores a log or a result, and return whether it was stored.

        If the script has also claimed the worker's next job, that claim is returned in place of True. Raises
        Refused if the store has no room.
        """
        reply = self._call(script, *arguments)
        if isinstance(reply, bytes):
            raise Refused("store_full", reply.decode())
        return _decode_claim(reply) if isinstance(reply, list) else bool(reply)

    def _redis_time(self, moment: float) -> float:
        """Convert a `time.time()` of this machine to milliseconds on Redis's clock.

        Until `sweep` has compared the two clocks, the answer is a time in the far future.
        """
        return min((moment + self._clock_offset) * 1000, 1e18)

    def _common_format(self, needs_format_2: bool) -> int:
        """Return the newest format that a job may need and still go to the queues that all releases share.

        Each release has a format number, and a job needs that of the first release that can run it. Workers
        of formats 1 and 2 may serve the shared queues during an upgrade, so the answer is normally 2. If the
        job `needs_format_2` while workers of format 1 may be running, it is 0. No job needs so little, so
        this one then waits for a worker of this release.
        """
        return 0 if needs_format_2 and self._redis.script_exists(FIRST_RELEASE_ANNOUNCEMENT)[0] else 2

    # For the API.

    def submit(self, job: Submission, terms: Terms) -> tuple[JobRecord, bool]:
        """Store and queue a job, or raise Refused.

        Returns the job's record, and whether it is that of an earlier job with the same idempotency key.
        """
        deadline = self._redis_time(time.time() + self.timeout)
        given = job.arguments(self._common_format(job.needs_format == 2 or terms.callback is not None))
        arguments = (*terms.arguments(job.fingerprint), deadline, *given, *terms.callback_fields())
        reply = self._call("submit", secrets.token_hex(16), *arguments)
        if len(reply) < 3:
            raise Refused(*(word.decode() for word in reply))
        return JobRecord.from_reply(reply), reply[0] == b"replayed"

    def earlier_submission(self, terms: Terms) -> tuple[str, str] | None:
        """Return the id and stored fingerprint of the job or batch with this idempotency key, or None."""
        if not (found := self._redis.hget(f"sidesway:idempotency:{terms.owner}", terms.idempotency)):
            return None
        kind = "batch" if terms.idempotency.startswith("batch:") else "job"
        fingerprint = self._redis.hget(f"sidesway:{kind}:{found.decode()}", "fingerprint")
        return (found.decode(), fingerprint.decode()) if fingerprint else None

    def record(self, job_id: str) -> JobRecord | None:
        stored = self._redis.hgetall(f"sidesway:job:{job_id}")
        return JobRecord.decode(job_id, stored) if stored else None

    def parts(self, job_id: str, *names: str) -> list[bytes | None]:
        """Return the job's compressed "input" or "result" for each name, or None where it is not stored."""
        return self._redis.mget([f"sidesway:job:{job_id}:{name}" for name in names])

    def part_sizes(self, job_id: str, *names: str) -> list[int]:
        """Return the size in bytes of the job's "input" or "result" for each name, or 0 if it is absent."""
        with self._redis.pipeline(transaction=False) as pipeline:
            for name in names:
                pipeline.strlen(f"sidesway:job:{job_id}:{name}")
            return pipeline.execute()

    def log(self, job_id: str, after: int = 0, batches: int = 10**9) -> tuple[JobRecord | None, list[bytes]]:
        """Return the job's record and up to `batches` compressed pieces of its log, read at one instant.

        Log entries are numbered by `seq`. The first piece holds the first entry with a `seq` above `after`.
        The record is None if there is no such job.
        """
        reply = self._call("read_log", job_id, after + 1, batches)
        return JobRecord.from_reply(reply) if reply[2] else None, reply[3:]

    def newest_first(
        self, owner: str, status: str | None, before: int | None, step: int, tag: str = ""
    ) -> Iterator[JobRecord | Unreadable]:
        """Yield the owner's jobs, newest first, fetching `step` at a time.

        Only jobs with this `status`, and a serial `number` below `before`, are yielded; None lifts either
        condition. A `tag` is the digest of one `key:value` of metadata. If it is given, the jobs that have
        this entry are yielded, and `status` is ignored.
        """
        while replies := self._call("list", owner, status or "all", tag, before or NEWEST, step):
            for reply in replies:
                record = JobRecord.listed(reply)
                before = record.number
                yield record

    def cancel(self, job_id: str, owner: str) -> JobRecord | None:
        """Cancel the job unless it has ended. Returns its record, or None if the owner has no such job."""
        reply = self._call("cancel", job_id, owner)
        return JobRecord.from_reply(reply) if reply else None

    def erase(self, job_id: str, owner: str) -> bool:
        """Remove the job with its input, result and log. Returns False if the owner has no such job."""
        return bool(self._call("erase", job_id, owner))

    def subscribe_to_completions(self) -> PubSub:
        """Return a subscription to the id of each job or batch that ends, or is erased before it ends."""
        subscription = self._redis.pubsub()
        subscription.subscribe("sidesway:finished")
        return subscription

    # For the senders of callbacks. A callback becomes due in the write that ends its job or batch.

    def take_callback(self, lease_seconds: float, busy: Iterable[str] = ()) -> Record | None:
        """Take a callback that is due to be sent, and return the record of its job or batch, or None.

        A callback is passed over if `busy` has its owner, or its owner and destination as "OWNER HOST:PORT".
        Unless `settle_callback` is called within `lease_seconds`, the callback is handed out again.
        """
        if not (reply := self._call("callback_take", round(lease_seconds * 1000), *busy)):
            return None
        return BatchRecord.from_reply(reply) if reply[0] == b"batch" else JobRecord.from_reply(reply)

    def settle_callback(self, taken: Record, failure: str, retry_seconds: float | None) -> None:
        """Record how the sending of a callback ended. `taken` is the record from `take_callback`.

        `failure` is the reason why it failed, or empty if it was delivered. A failed callback is due again
        after `retry_seconds`, or is given up if that is None.
        """
        assert taken.callback is not None
        delay = "" if retry_seconds is None else round(retry_seconds * 1000)
        self._call("callback_settle", taken.kind, taken.id, taken.callback.attempts, failure, delay)

    # For workers. Each write names its attempt's token, and is safe to repeat.

    def claim(self, job_id: str, token: str, lease_seconds: float, worker: str) -> Claim | None:
        """Claim the job for the worker named `worker`, and return the claim, or None if it is not queued.

        Raises NotNow if the job has to wait because it, or another job, must run alone on this worker.
        """
        reply = self._call("claim", job_id, token, round(lease_seconds * 1000), worker)
        if reply == b"not_now":
            raise NotNow
        return _decode_claim(reply) if reply else None

    def renew(self, job_id: str, token: str, lease_seconds: float, log: Sequence[LogBatch]) -> bool:
        """Extend the lease and append to the log.

        Returns False if the job was cancelled, erased or given to another attempt. Raises Refused, with the
        lease extended, if the log has no room.
        """
        return bool(self._write_output("renew", job_id, token, round(lease_seconds * 1000), *chain(*log)))

    def finish(
        self,
        job_id: str,
        token: str,
        outcome: bytes | dict[str, str],
        log: Sequence[LogBatch],
        summary: bytes = b"",
        successor: Successor = NO_SUCCESSOR,
    ) -> bool | Claim:
        """Store `outcome`, the packed result or the error, with the rest of the log and any result summary.

        Returns True, or the claim of the next job if `successor` asks for one and gets it; that job is held
        under the same token. Returns False, and stores nothing, if the job no longer belongs to this attempt.
        Raises Refused if there is no room: the job then waits until there is, or fails if it can never fit.
        """
        result, error = (outcome, b"") if isinstance(outcome, bytes) else (b"", orjson.dumps(outcome))
        wanted = (round(successor.lease_seconds * 1000), " ".join(successor.lanes))
        return self._write_output("finish", job_id, token, result, error, summary, *wanted, *chain(*log))

    def hand_back(self, job_id: str, token: str, to_lane: str = "") -> None:
        """Queue the job again, in `to_lane` if that is given. This is not counted as a worker's death."""
        self._call("release", job_id, token, to_lane)

    def report_death(self, job_id: str, token: str, max_losses: int) -> None:
        """Record that the process running the job died, and queue the job again.

        The job fails instead once `max_losses` deaths have happened while it ran alone.
        """
        self._call("release", job_id, token, "", max_losses)

    def announce(self, worker: str, alive_seconds: float) -> None:
        """Have the worker counted as alive for the next `alive_seconds`."""
        self._call("announce", worker, round(alive_seconds * 1000))

    # For upkeep.

    def sweep(self, judge_leases: bool, max_losses: int) -> list[str]:
        """Resend lost Celery messages, erase expired jobs, and queue jobs that lacked space and now have it.

        With `judge_leases`, each running job whose lease has run out is treated as in `report_death`. Returns
        the ids of those jobs.
        """
        asked = time.time()
        now, lost = self._call("sweep", int(judge_leases), self._redis_time(asked), max_losses)
        self._clock_offset = now / 1000 - asked
        return [job_id.decode() for job_id in lost]

    def probe(self) -> None:
        """Raise StoreUnavailable unless Redis takes writes."""
        self._call("probe")

    def census(self) -> dict[str, int]:
        """Return the store's counters by name, such as `running` jobs, `workers` and `memory_used`."""
        return {name.decode(): int(count) for name, count in paired(self._call("census")).items()}

    def living_workers(self) -> list[str]:
        """Return the names of the workers that are alive, each as HOST:PID."""
        seconds, _ = self._redis.time()
        return [
            name.decode() for name in self._redis.zrangebyscore("sidesway:workers", seconds * 1000, "+inf")
        ]


def _decode_claim(reply: list[Any]) -> Claim:
    return Claim(reply[0].decode(), reply[1], reply[2], bool(reply[3]))

"""Stores batches in Redis. A batch is many jobs that are accepted, followed, cancelled and erased as one.

The changes are made by the Lua scripts in lua/, which Redis runs. An "owner" stands for an API key, and
`terms` holds a submission's owner, idempotency key and limits.
"""

import secrets
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import orjson

from workers.store.jobs import JobStore, Refused, Terms
from workers.store.records import BatchRecord, Submission, Unreadable

# One call of a script stores at most this much, since Redis serves nobody else meanwhile.
STEP_JOBS = 200
STEP_BYTES = 2**21


class BatchSubmission(NamedTuple):
    """A batch whose jobs have all been validated, ready to be stored."""

    name: str | None
    jobs: Sequence[Submission]
    fingerprint: str  # the document's SHA-256; empty when there is no idempotency key


class SummaryRow(NamedTuple):
    """The status of one job in a batch, with the summary of its result. The fields of type bytes are JSON."""

    position: int
    id: str
    name: bytes
    metadata: bytes
    status: str
    error: bytes
    summary: bytes


class BatchStore(JobStore):
    """The jobs and the batches in one Redis server."""

    def stage_batch(self, batch: BatchSubmission, terms: Terms, patience_seconds: float) -> str | BatchRecord:
        """Store a batch's jobs, a few at a time, without yet queueing or listing them, or raise Refused.

        Returns the id for `accept_batch`, or the record of an earlier batch with the same idempotency key. If
        `patience_seconds` pass in which no more jobs are stored and `accept_batch` is not called, the store's
        periodic clean-up erases the jobs.
        """
        batch_id, patience = secrets.token_hex(16), round(patience_seconds * 1000)
        sizes = [job.stored_bytes + job.expected_bytes for job in batch.jobs]
        reply = self._call(
            "batch_open",
            *(batch_id, *terms.for_batch().arguments(batch.fingerprint)),
            *(len(sizes), sum(sizes), max(sizes), patience, " ".join({job.lane for job in batch.jobs})),
            *("name", orjson.dumps(batch.name), *terms.callback_fields()),
        )
        if reply != [b"opened"]:
            return _decode_reply(reply)
        # A worker that takes one of the jobs queues the next for its own release, so all need the same queue.
        common = self._common_format(needs_format_2=True)
        for arguments in _steps(
            batch.jobs, 0 if any(job.needs_format > common for job in batch.jobs) else common
        ):
            if not self._call("batch_stage", batch_id, patience, *arguments):
                raise Refused("too_late")
        return batch_id

    def accept_batch(self, staged: str | BatchRecord) -> tuple[BatchRecord, bool]:
        """Queue the batch that `stage_batch` has stored, in one write, or raise Refused.

        Returns the batch's record, and whether it is that of an earlier batch with the same idempotency key.
        """
        if isinstance(staged, BatchRecord):
            return staged, True
        reply = self._call("batch_accept", staged, self._redis_time(time.time() + self.timeout))
        return _decode_reply(reply), reply[0] == b"replayed"

    def batch(self, batch_id: str) -> BatchRecord | None:
        stored = self._redis.hgetall(f"sidesway:batch:{batch_id}")
        if not stored or stored[b"status"] in (b"staging", b"erasing"):
            return None
        return BatchRecord.decode(batch_id, stored)

    def batches(self, owner: str, before: int, count: int) -> list[BatchRecord | Unreadable]:
        """Return up to `count` of the owner's batches with a serial number below `before`, newest first."""
        return [BatchRecord.listed(each) for each in self._call("batch_list", owner, before, count)]

    def summary_rows(self, batch_id: str, first: int, count: int) -> tuple[list[SummaryRow], int] | None:
        """Return a SummaryRow for up to `count` of the batch's jobs from index `first`, and the next index.

        Returns None if there is no such batch.
        """
        if not (reply := self._call("batch_rows", batch_id, first, count)):
            return None
        rows = [
            SummaryRow(index, job_id.decode(), name, metadata, status.decode(), error, summary)
            for index, job_id, name, metadata, status, error, summary in reply[1]
        ]
        return rows, reply[0]

    def cancel_batch(self, batch_id: str, owner: str) -> BatchRecord | None:
        """Cancel the batch's unfinished jobs. Returns its record, or None if the owner has no such batch."""
        if not self._call("batch_stop", batch_id, owner, "cancel"):
            return None
        self._see_through(batch_id)
        return self.batch(batch_id)

    def erase_batch(self, batch_id: str, owner: str) -> bool:
        """Remove the batch with its jobs. Returns False if the owner has no such batch."""
        if found := bool(self._call("batch_stop", batch_id, owner, "erase")):
            self._see_through(batch_id)
        return found

    def _see_through(self, batch_id: str) -> None:
        """Finish cancelling or erasing a batch, which Redis does a few jobs at a time."""
        while self._call("batch_step", batch_id):
            pass


def _decode_reply(reply: list[Any]) -> BatchRecord:
    if len(reply) < 3:
        raise Refused(*(word.decode() for word in reply))
    return BatchRecord.from_reply(reply)


def _steps(jobs: Sequence[Submission], common_format: int) -> Iterator[list[Any]]:
    """Yield the jobs as lists of script arguments, each list small enough for one call to Redis.

    Each release of Sidesway has a format number. A job that needs a higher one than `common_format` goes to a
    queue that the workers of earlier releases do not read.
    """
    arguments: list[Any] = []
    count = size = 0
    for job in jobs:
        if count and (count == STEP_JOBS or size + job.stored_bytes > STEP_BYTES):
            yield arguments
            arguments, count, size = [], 0, 0
        arguments += job.arguments(common_format)
        count, size = count + 1, size + job.stored_bytes
    yield arguments

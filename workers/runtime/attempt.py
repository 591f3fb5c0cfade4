"""One attempt at one job: claim it in the store, solve it in a child process, and store how it ended.

A "slot" is a worker's process that runs one job at a time, in a child process called its "sandbox". A "lane"
is a queue of jobs, quick or long. Claiming a job gives a "lease" on it: unless that is renewed in time, the
job goes to another attempt. The "store" is Redis, and a "batch" of jobs is many that were submitted together.
"""

import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from workers import logs
from workers.runtime.analysis import Ending, analyse
from workers.runtime.sandbox import ChildDied, Sandbox, TimeExceeded
from workers.settings import MIB, Settings
from workers.store.jobs import Claim, JobStore, NotNow, Refused, StoreUnavailable, Successor
from workers.store.records import LogBatch

T = TypeVar("T")

NOT_NOW_SECONDS = 0.1  # the pause before a slot asks again for a job that it may not run yet


class _Superseded(Exception):
    """The job was cancelled, erased or given to another attempt."""


class _Drained(Exception):
    """The worker is shutting down, and its time for finishing the job has run out."""


class _MovedToLongLane(Exception):
    """The job was estimated to be quick but is not, and other quick jobs are waiting for a free slot."""


@dataclass
class Attempt:
    """One run of a job, identified to the store by a random token.

    Two functions are polled while it runs. `must_stop` is true once a worker that is shutting down has no
    time left, and `must_yield` once the job has to move from the quick lane to the long one. Either puts the
    job back in a queue.

    When a job of a batch ends, the write that stores its result may also claim the slot's next job, which
    this object then runs under the same token. `next_lanes` returns the lanes that the next job may come
    from.
    """

    job_id: str
    store: JobStore
    settings: Settings
    must_stop: Callable[[], bool]
    must_yield: Callable[[], bool]
    next_lanes: Callable[[], Sequence[str]]

    def __post_init__(self) -> None:
        self._token = secrets.token_hex(8)
        self._unsent: list[LogBatch] = []
        self._renewed = time.monotonic()
        # Renewing is also how a cancellation is noticed, so it is frequent.
        self._renew_every = min(0.25, self.settings.lease_seconds / 10)

    def run(self, sandbox: Sandbox, worker: str) -> None:
        """Claim the job for the worker named `worker`, and run it. A job no longer queued is left alone."""
        try:
            claim = self._write_with_retries(self.store.claim, self.settings.lease_seconds, worker)
            while claim is not None:
                self.job_id, self._unsent, self._renewed = claim.job_id, [], time.monotonic()
                claim = self._work(sandbox, claim)
        except NotNow:
            time.sleep(NOT_NOW_SECONDS)
        except _Drained:
            logs.warning("stopped while Redis was away; the job's lease will run out", job_id=self.job_id)

    def _work(self, sandbox: Sandbox, claim: Claim) -> Claim | None:
        """Run the claimed job and record how it ended. Returns the claim of the slot's next job, if any."""
        facts: dict[str, Any] = {"job_id": self.job_id, "attempt": claim.attempt}
        logs.info("job started", **facts)
        began = time.monotonic()
        try:
            outcome, log, summary = self._analyse(sandbox, claim)
            successor = Successor(self.settings.lease_seconds, self.next_lanes() if claim.is_in_batch else ())
            stored = self._write_with_retries(
                self.store.finish, outcome, [*self._unsent, *log], summary, successor
            )
            if not stored:
                raise _Superseded
        except _Superseded:
            logs.info("job dropped: it was cancelled, erased or given to another worker", **facts)
        except Refused as refusal:
            logs.warning("no room for the job's result", cause=refusal.detail, **facts)
        except _Drained:
            self._write_with_retries(self.store.hand_back)
            logs.info("job handed back", **facts)
        except _MovedToLongLane:
            self._write_with_retries(self.store.hand_back, "long")
            logs.info("job moved to the long lane", **facts)
        except ChildDied:
            self._write_with_retries(self.store.report_death, self.settings.max_attempts)
            logs.warning("the solver's process died", **facts)
        else:
            facts["seconds"] = round(time.monotonic() - began, 4)
            if isinstance(outcome, bytes):
                logs.info("job succeeded", **facts)
            else:
                logs.info("job failed", code=outcome["code"], **facts)
            return stored if isinstance(stored, Claim) else None
        return None

    def _analyse(self, sandbox: Sandbox, claim: Claim) -> Ending:
        """Analyse the job in the sandbox, within its limits, and return the packed result or the error."""
        seconds, megabytes = self.settings.job_seconds, self.settings.job_memory_mb
        arguments = (claim.packed_input, int(self.settings.max_log_mb * MIB), claim.is_in_batch)
        try:
            return sandbox.run(analyse, arguments, seconds, megabytes * MIB, self._on_report)
        except TimeExceeded:
            detail = f"The analysis was stopped at the time limit of {seconds:g} s (job_seconds)."
            return Ending({"code": "timed_out", "detail": detail})
        except MemoryError:
            detail = f"The analysis was stopped at the memory limit of {megabytes} MiB (job_memory_mb)."
            return Ending({"code": "out_of_memory", "detail": detail})
        except (_Superseded, _Drained, _MovedToLongLane, ChildDied):
            raise
        except Exception as error:
            logs.error("the solver raised an error", error, job_id=self.job_id)
            detail = (
                "The solver met a fault of its own. The worker's log has the details, under this job's id."
            )
            return Ending({"code": "internal", "detail": detail})

    def _on_report(self, batch: LogBatch | None) -> None:
        """Renew the lease and store the log while the analysis runs, or raise if the analysis must stop.

        `batch` holds new entries of the iteration log, or is None if the sandbox has sent nothing.
        """
        if self.must_stop():
            raise _Drained
        if self.must_yield():
            raise _MovedToLongLane
        if batch is not None:
            self._unsent.append(batch)
        if time.monotonic() - self._renewed < self._renew_every:
            return
        try:
            if not self.store.renew(self.job_id, self._token, self.settings.lease_seconds, self._unsent):
                raise _Superseded
            self._unsent = []
        except (StoreUnavailable, Refused):
            pass  # the analysis goes on, and its log waits here
        self._renewed = time.monotonic()

    def _write_with_retries(self, write: Callable[..., T], *arguments: Any) -> T:
        """Return `write(job_id, token, *arguments)`, repeating the call for as long as Redis is down.

        Raises _Drained if the worker has to stop before Redis is back.
        """
        while True:
            try:
                return write(self.job_id, self._token, *arguments)
            except StoreUnavailable:
                if self.must_stop():
                    raise _Drained from None
                time.sleep(self._renew_every)

"""Recovers the jobs of dead workers and erases expired jobs. Each API process and worker has a Reaper.

A worker holds a "lease" on each job that it runs: a claim that lasts `lease_seconds`, and that it keeps
renewing. A "sweep" is one pass over the job store (Redis), which erases the expired jobs and queues again
those whose lease has run out.
"""

import time
from typing import NoReturn

from workers import logs
from workers.settings import Settings
from workers.store.connection import StoreUnavailable, explain
from workers.store.jobs import JobStore


class Reaper:
    """Sweeps the store, and decides when a lease that has run out means that its worker is dead."""

    def __init__(self, store: JobStore, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        self.interval = min(1.0, settings.lease_seconds / 5)
        self._last_contact = self._in_contact_since = float("-inf")
        self._failure = ""  # why the last sweep failed

    @property
    def can_judge(self) -> bool:
        """Whether a lease that has run out can be taken to mean that its worker is dead.

        No worker can renew a lease while Redis is down, so this is true only if the sweeps have reached Redis
        without a break for the last half of `lease_seconds`.
        """
        now, grace = time.monotonic(), self._settings.lease_seconds / 2
        return not self._failure and now - self._last_contact <= grace < now - self._in_contact_since

    def sweep(self) -> bool:
        """Sweep the store once. Returns False if that fails."""
        now = time.monotonic()
        if self._failure or now - self._last_contact > self._settings.lease_seconds / 2:
            self._in_contact_since = now
        try:
            lost = self._store.sweep(self.can_judge, self._settings.max_attempts)
        except StoreUnavailable as error:
            if self._failure != explain(error):
                self._failure = explain(error)
                logs.warning(self._failure.removesuffix("."), cause=str(error))
            return False
        if self._failure:
            logs.info("Redis answers again")
        self._failure, self._last_contact = "", now
        for job_id in lost:
            logs.warning("lease ran out", job_id=job_id)
        return True

    def run(self) -> NoReturn:
        while True:
            self.sweep()
            time.sleep(self.interval)

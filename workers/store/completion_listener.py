"""Wakes requests that wait for a job or a batch to end. One Redis subscription serves the whole process."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import NoReturn

from workers.store.jobs import JobStore, StoreUnavailable
from workers.store.records import Record

QUIET_SECONDS = 5.0  # after this long without a message, the connection is tested with a ping


class CompletionListener:
    """Lets request threads sleep in `wait` until their job or batch ends, while one thread runs `listen`.

    A message from Redis is only a hint: a request that is woken reads the job's record again.
    """

    def __init__(self, store: JobStore, max_waiting: int) -> None:
        self._store = store
        self._places = threading.Semaphore(max_waiting)
        self._lock = threading.Lock()
        self._events: dict[str, set[threading.Event]] = {}
        self._closed = False

    def wait(self, record: Record, read: Callable[[str], Record], seconds: float) -> Record:
        """Wait until the job or batch ends or `seconds` pass, and return its record from `read(id)`.

        If `max_waiting` requests wait already, this returns `record` at once, so that waiting requests never
        occupy every thread.
        """
        if record.is_final or seconds <= 0 or not self._places.acquire(blocking=False):
            return record
        deadline = time.monotonic() + seconds
        try:
            with self._completion_event(record.id) as event:
                while True:
                    event.clear()
                    latest = read(record.id)
                    remaining = deadline - time.monotonic()
                    if latest.is_final or remaining <= 0 or self._closed:
                        return latest
                    event.wait(remaining)
        finally:
            self._places.release()

    def close(self) -> None:
        """Make every call of `wait` return at once, because the process is stopping."""
        self._closed = True
        self._wake(None)

    def listen(self) -> NoReturn:
        """Listen for ever, subscribing again whenever the connection breaks.

        A break may lose a message, so it wakes all waiting requests to read their records again.
        """
        while True:
            with suppress(StoreUnavailable, OSError):
                self._relay()
            self._wake(None)
            time.sleep(0.2)

    def _relay(self) -> None:
        """Subscribe, and wake the requests that wait for each job or batch that ends.

        This returns or raises when the connection breaks, or when Redis has failed over to another server.
        """
        failovers = self._store.failovers
        with closing(self._store.subscribe_to_completions()) as subscription:
            while self._store.failovers == failovers:
                message = subscription.get_message(timeout=QUIET_SECONDS)
                if message is None:  # the ping tells a quiet connection from a broken one
                    subscription.ping()
                    if (message := subscription.get_message(timeout=self._store.timeout)) is None:
                        return
                if message["type"] == "message":
                    self._wake(message["data"].decode())
                elif message["type"] == "subscribe":  # jobs may have ended while nobody was subscribed
                    self._wake(None)

    def _wake(self, job_id: str | None) -> None:
        """Wake the requests that wait for this job, or all of them if `job_id` is None."""
        with self._lock:
            for events in self._events.values() if job_id is None else [self._events.get(job_id, set())]:
                for event in events:
                    event.set()

    @contextmanager
    def _completion_event(self, job_id: str) -> Iterator[threading.Event]:
        """Yield an event that `_wake` sets if this job ends while the `with` block runs."""
        event = threading.Event()
        with self._lock:
            self._events.setdefault(job_id, set()).add(event)
        try:
            yield event
        finally:
            with self._lock:
                self._events[job_id].discard(event)
                if not self._events[job_id]:
                    del self._events[job_id]

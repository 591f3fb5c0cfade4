"""Finds out whether a caller still wants its answer, and makes a retry wait for the request it repeats.

The "caller" is the HTTP client that sent the current request.
"""

import math
import select
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flask import request

from service.api.problems import HttpError, try_later
from workers.runtime.sandbox import POLL_SECONDS
from workers.store.jobs import Terms

# Stopping work kills its helper process. A new one takes about this long to start, so shorter work runs on.
CHECK_SECONDS = 1.0
GRACE_SECONDS = 2.0  # how long a check of a submission outlives its caller, who may be about to retry
MAX_REQUESTS = 8  # the requests with one idempotency key that may be under way at once


def has_gone() -> bool:
    """Return whether the caller has closed its connection."""
    connection = request.environ.get("gunicorn.socket")
    if connection is None:
        return False
    watcher = select.poll()
    watcher.register(connection, select.POLLIN)
    try:
        return bool(watcher.poll(0)) and not connection.recv(1, socket.MSG_PEEK)
    except OSError:
        return True


class Watch:
    """A check that is called often while a request waits or works, and raises to stop that request.

    It raises HttpError once `is_abandoned` returns true. It also calls `also`, which may raise an error of
    its own. Both are called at most once in CHECK_SECONDS.
    """

    def __init__(
        self, also: Callable[[], None] = lambda: None, is_abandoned: Callable[[], bool] = has_gone
    ) -> None:
        self._also = also
        self._is_abandoned = is_abandoned
        self._checked = time.monotonic()

    def __call__(self) -> None:
        now = time.monotonic()
        if now - self._checked >= CHECK_SECONDS:
            self._checked = now
            if self._is_abandoned():
                raise HttpError(400, "bad_request", "The connection was closed before the answer was ready.")
            self._also()


class Retries:
    """The submitted jobs and batches that one API process is validating, by API key and idempotency key.

    Validating a large job takes long. So a retry, which is a request with the same idempotency key, waits for
    the earlier request to finish, and does not validate the job a second time.
    """

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._lines: dict[tuple[str, str], list[object]] = {}  # the first request in a line has its turn

    @contextmanager
    def turn(self, terms: Terms) -> Iterator[Callable[[], bool]]:
        """Wait for the earlier requests with the same idempotency key, and keep later ones waiting meanwhile.

        `terms` gives that key, and the API key's name as `owner`. Yields a function that returns true once
        the caller has disconnected and no retry has come within GRACE_SECONDS. Without an idempotency key
        nothing waits, and that function is `has_gone`.
        """
        if not terms.idempotency:
            yield has_gone
            return
        key, own, watch, wanted = (terms.owner, terms.idempotency), object(), Watch(), math.inf

        def is_abandoned() -> bool:
            nonlocal wanted
            wanted = math.inf if len(line) > 1 or not has_gone() else min(wanted, time.monotonic())
            return time.monotonic() - wanted >= GRACE_SECONDS

        with self._changed:
            line = self._lines.setdefault(key, [])
            if len(line) >= MAX_REQUESTS:
                raise try_later(503, "busy", "A request with this Idempotency-Key is still being checked.", 5)
            line.append(own)
        try:
            with self._changed:
                while not self._changed.wait_for(lambda: line[0] is own, POLL_SECONDS):
                    watch()
            yield is_abandoned
        finally:
            with self._changed:
                line.remove(own)
                if not line:
                    del self._lines[key]
                self._changed.notify_all()

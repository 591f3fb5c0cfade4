"""The resources that one API process shares among its requests."""

import threading
import time
from collections import Counter
from functools import cache
from typing import Any, NoReturn

from flask import Response, current_app, g

from service.api.access import owner
from service.api.caller import Retries
from service.api.configuration import Keys, Receivers, public_url
from service.api.problems import try_later
from service.api.process_pool import KEEP_SECONDS, ProcessPool
from workers import logs
from workers.runtime.reaper import Reaper
from workers.settings import MIB, Settings
from workers.store.batches import BatchStore
from workers.store.completion_listener import CompletionListener

STORE_TIMEOUT = 1.5  # short enough for a frozen Redis to be reported within two seconds
POOLS = 4  # the number of helper pools whose queues have a limit
HEAVY_NICENESS = 5  # a `heavy` helper gets a quarter of a processor that it shares with an ordinary process
BATCH_NICENESS = 6
FREE_BYTES = MIB  # InFlight does not count a body or an answer up to this size, and so never refuses it
MAX_BYTES_PER_KEY = 256 * MIB
MAX_BYTES = 4 * MAX_BYTES_PER_KEY


class Backend:
    """The job store, the pools of helper processes and the background threads of one API process.

    The API process itself runs none of the solver's code. Each kind of work has a pool, so that none waits
    behind a longer kind. Validating a small job document, or reading a small result, is first tried in the
    pool `short` under a tight time limit. Otherwise `intake` validates single jobs, `batches` validates
    batches of jobs, `brief` writes results of ordinary size as JSON and does small exports and imports, and
    `heavy` takes the rest.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.public_url = public_url(settings)
        self.receivers = Receivers(settings)
        self.has_one_owner = len(Keys(settings).owners) <= 1
        self.short = ProcessPool(settings, bounded_line=False)
        self.intake = ProcessPool(settings)
        self.batches = ProcessPool(settings, BATCH_NICENESS)
        self.brief = ProcessPool(settings)
        self.heavy = ProcessPool(settings, HEAVY_NICENESS)
        self.in_flight = InFlight()
        self.retries = Retries()
        self.store = Store(settings.redis_url)
        self.completions = CompletionListener(self.store, settings.max_waiting)
        threading.Thread(target=self.completions.listen, name="completion listener", daemon=True).start()
        threading.Thread(target=Reaper(self.store, settings).run, name="reaper", daemon=True).start()
        threading.Thread(target=self._trim_pools, name="pool trimmer", daemon=True).start()

    def _trim_pools(self) -> NoReturn:
        while True:
            time.sleep(KEEP_SECONDS / 3)
            try:
                for pool in (self.short, self.intake, self.batches, self.brief, self.heavy):
                    pool.trim()
            except OSError as error:
                logs.error("a helper process could not be replaced", error)


def backend() -> Backend:
    """Return the Backend of the application that serves the current request."""
    return current_app.extensions["sidesway"]


class Store(BatchStore):
    """The API's connection to the job store.

    If it is passed as an argument to a helper process, the helper receives its own connection to that store.
    """

    def __init__(self, url: str) -> None:
        super().__init__(url, STORE_TIMEOUT)
        self._url = url

    def __reduce__(self) -> tuple[Any, ...]:
        return _helpers_store, (self._url,)


@cache
def _helpers_store(url: str) -> Store:
    return Store(url)


class InFlight:
    """Limits the bytes of large requests and answers that the process holds, for each API key and in all."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: Counter[str] = Counter()

    def hold(self, size: int) -> None:
        """Count `size` more bytes against the current request, or refuse it with 503.

        The request is refused only if other requests hold MAX_BYTES_PER_KEY for the same API key, or
        MAX_BYTES in all. Its own bytes are left out of that test, so that one request of any size gets
        through.
        """
        own = g.get("held_bytes", 0)
        with self._lock:
            others = self._held - Counter({owner(): own})
            # No key counts for more than its share, or one huge answer would shut out every other key.
            total = sum(min(held, MAX_BYTES_PER_KEY) for held in others.values())
            if others[owner()] >= MAX_BYTES_PER_KEY or total >= MAX_BYTES:
                detail = "Too many large requests and answers are under way. Finish reading the earlier ones."
                raise try_later(503, "busy", detail, seconds=5)
            self._held[owner()] += size
        g.held_bytes = own + size

    def release_after(self, response: Response) -> Response:
        """Stop counting the current request's bytes once `response` is sent, or its caller has gone."""
        if size := g.pop("held_bytes", 0):
            key = owner()

            @response.call_on_close
            def release() -> None:
                with self._lock:
                    self._held[key] -= size

        return response

"""`sidesway serve`, which runs the service's parts, and restarts any that dies.

The parts are the API, the workers and, unless `redis_url` names another server, an embedded Redis server as
the job store.
"""

import os
import socket
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

from service.api.configuration import Receivers
from service.hosting.embedded import STOP_SECONDS, EmbeddedServer, StoreProcess
from service.hosting.listener import INHERITED, answers, listen, url_of
from service.hosting.parts import SupervisedProcess
from workers import logs
from workers.runtime.lifetime import SUPERVISOR, StopRequest
from workers.settings import Settings
from workers.store.connection import check_server
from workers.store.jobs import JobStore, StoreUnavailable

TICK_SECONDS = 0.05


def run(settings: Settings) -> None:
    """Run the service until a signal asks it to stop. The store starts first and stops last."""
    Receivers(settings)  # a faulty setting is reported now, not by each API process as it starts
    stop = StopRequest()
    embedded = None if settings.redis_url else EmbeddedServer(settings)
    with listen(settings) as listener, ExitStack() as stopping:
        parts: list[SupervisedProcess] = []
        if embedded:
            settings = replace(settings, redis_url=embedded.url)
            parts.append(store := StoreProcess(embedded))
            stopping.callback(_stop, [store], STOP_SECONDS)
            store.await_answer(lambda: stop.made)
            embedded.disk.check()
            logs.info("store ready", data_dir=str(embedded.data_dir), redis_url=embedded.url)
        else:
            check_server(settings.redis_url)
        environment = settings.environment() | {SUPERVISOR: str(os.getpid())}
        sidesway = [sys.executable, "-P", "-m", "service"]
        descriptor = listener.fileno()
        servers = [
            SupervisedProcess(
                "api", lambda: [*sidesway, "api"], environment | {INHERITED: str(descriptor)}, [descriptor]
            )
        ]
        if settings.workers:
            servers.append(SupervisedProcess("worker", lambda: [*sidesway, "worker"], environment))
        stopping.callback(_stop, servers, settings.drain_seconds + 10)
        logs.info("listening", url=url_of(listener))
        _supervise(parts + servers, settings, listener, stop, embedded)
        listener.close()
        logs.info("stopping")


def _supervise(
    parts: list[SupervisedProcess],
    settings: Settings,
    listener: socket.socket,
    stop: StopRequest,
    embedded: EmbeddedServer | None,
) -> None:
    """Until a stop is requested, restart parts that die and check the embedded server's free disk space.

    The service's address is printed once it is ready.
    """
    store = JobStore(settings.redis_url, timeout=0.5)
    url = url_of(listener)
    announced = False
    while not stop.made:
        for part in parts:
            part.restart_if_dead()
        if embedded:
            embedded.disk.check()
        # On a full disk no worker can announce itself. Stored jobs can be read, so the service is ready.
        needs_worker = bool(settings.workers) and not (embedded and embedded.disk.was_exhausted)
        if not announced and _is_ready(store, needs_worker, listener):
            print(f"Sidesway is ready at {url} (API reference: {url}/docs). Ctrl-C stops it.", flush=True)
            announced = True
        time.sleep(TICK_SECONDS)


def _is_ready(store: JobStore, needs_worker: bool, listener: socket.socket) -> bool:
    """Return whether the store and the API answer and, if `needs_worker`, a worker is alive."""
    host, port = listener.getsockname()[:2]
    try:
        return bool(store.census()["workers"] or not needs_worker) and answers(host, port, timeout=0.5)
    except StoreUnavailable:
        return False


def _stop(parts: list[SupervisedProcess], seconds: float) -> None:
    """Ask the parts to stop, and kill any that is still running after `seconds`."""
    deadline = time.monotonic() + seconds
    for part in parts:
        part.ask_to_stop()
    for part in parts:
        part.end(deadline)

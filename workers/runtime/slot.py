"""A slot: a Celery worker that takes one job at a time and runs it in a child process, its sandbox.

The "pool" is the `sidesway worker` process, which forks the slots. A "lane" is a queue of jobs, quick or
long. A Celery message only tells a slot which job to claim: the job store handles retries and results.
"""

import ctypes
import logging
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from multiprocessing.sharedctypes import RawValue
from typing import Any, NoReturn

from celery import Celery
from kombu import Queue
from kombu.transport import redis as redis_transport
from setproctitle import setproctitle

from workers import logs
from workers.runtime.attempt import Attempt
from workers.runtime.lifetime import die_with
from workers.runtime.sandbox import Sandbox
from workers.settings import Settings
from workers.store.connection import connect
from workers.store.jobs import TASK_NAME, JobStore, queue_names

IDLE = 0.0  # an idle slot's `_busy_since`; a busy slot's is the time.monotonic() at which its job began
STORE_TIMEOUT = 30.0  # a large result takes a while to reach the disk
POLL_SECONDS = 0.25  # how long Redis holds a request for a message when there is none
SILENCE_SECONDS = 10  # how long Celery waits for Redis before it takes the connection for broken


class LastComplaint(logging.Handler):
    """Keeps the last message that Celery logged, since Celery reports a fatal error nowhere else."""

    text = "Celery stopped without a reason."

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else sys.exception()
        self.text = f"{type(error).__name__}: {error}" if error else record.getMessage()


class Slot:
    """One Celery worker and its sandbox, in a process that the pool forks.

    The forked process calls `run`. The pool uses the other public methods and properties, which reach the
    forked process through shared memory. `worker` is the name by which the store knows the pool.
    """

    def __init__(self, settings: Settings, lanes: Sequence[str], worker: str) -> None:
        self.lanes = lanes
        self._worker = worker
        self._settings = settings
        self._busy_since = RawValue(ctypes.c_double, IDLE)
        self._yield_if_started_by = RawValue(ctypes.c_double, -math.inf)
        self._heard = RawValue(ctypes.c_double, time.monotonic())
        self._has_polled = RawValue(ctypes.c_bool, False)
        self._stop_at = math.inf

    @property
    def is_ready(self) -> bool:
        """Whether the slot has shown that it can take messages."""
        return self._has_polled.value

    @property
    def silent_for(self) -> float:
        """The seconds since the slot last showed a sign of life, by polling Redis or checking on its job."""
        return time.monotonic() - self._heard.value

    @property
    def busy_for(self) -> float:
        """The seconds for which the present job has run; 0 without a job."""
        since = self._busy_since.value
        return time.monotonic() - since if since > IDLE else 0.0

    def make_way(self, busy_for: float) -> None:
        """Ask the slot to move its job to the long lane, if the job has run for `busy_for` seconds."""
        self._yield_if_started_by.value = time.monotonic() - busy_for

    def run(self, pool: int) -> NoReturn:
        """Take jobs, in the forked child, until told to stop. `pool` is the parent's process id."""
        try:
            die_with(pool)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, self._drain)
            setproctitle(f"sidesway worker: celery {'+'.join(self.lanes)}")
            logs.warning("slot ended", cause=self._consume())
        except Exception as error:
            logs.error("slot failed", error)
        finally:
            self._exit()

    def _consume(self) -> str:
        """Run a Celery worker, which calls `_run_job` for each message. Returns the reason why it ended."""
        self._sandbox = Sandbox("sidesway worker: solver", "workers.runtime.analysis")
        self._store = JobStore(self._settings.redis_url, STORE_TIMEOUT)
        app = create_celery(self._settings.redis_url, self.lanes, self._on_poll)

        @app.task(name=TASK_NAME)
        def run_job(job_id: str) -> None:
            self._run_job(job_id)

        complaint = LastComplaint(logging.WARNING)
        for name in ("celery.worker", "kombu"):
            logging.getLogger(name).addHandler(complaint)
            # Celery reports a lost connection as a crash, with a traceback.
            logging.getLogger(name).propagate = self._settings.log_level.lower() == "debug"
        app.WorkController(
            pool_cls="solo",
            concurrency=1,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        ).start()
        return complaint.text

    def _on_poll(self) -> None:
        self._heard.value, self._has_polled.value = time.monotonic(), True

    def _run_job(self, job_id: str) -> None:
        self._busy_since.value = time.monotonic()
        try:
            attempt = Attempt(
                job_id, self._store, self._settings, self._must_stop, self._must_yield, self._next_lanes
            )
            attempt.run(self._sandbox, self._worker)
        finally:
            self._become_idle()

    def _must_stop(self) -> bool:
        """Return whether the slot must give up its job now, because the worker is stopping.

        This is called many times a second while a job runs, so it also records that the slot is alive.
        """
        self._heard.value = time.monotonic()
        return self._heard.value >= self._stop_at

    def _must_yield(self) -> bool:
        return self._busy_since.value <= self._yield_if_started_by.value

    def _next_lanes(self) -> Sequence[str]:
        """Return the lanes from which the slot takes its next job, or none if it is stopping.

        After a job that was submitted in a batch, a slot can go straight to its next job, without a new
        Celery message. This is called between the two jobs, so it also resets `busy_for`.
        """
        self._busy_since.value = self._heard.value = time.monotonic()
        return self.lanes if self._stop_at == math.inf else ()

    def _become_idle(self) -> None:
        self._busy_since.value = IDLE
        if self._stop_at < math.inf:
            self._stop()

    def _drain(self, *_: Any) -> None:
        """Handle SIGTERM: exit now if idle, or else give the present job `drain_seconds` to finish."""
        self._stop_at = min(self._stop_at, time.monotonic() + self._settings.drain_seconds)
        if not self.busy_for:
            self._stop()  # should a message be on its way here, the reaper replaces it

    def _stop(self) -> NoReturn:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        logs.info("slot ended", cause="It was asked to stop.")
        self._exit()

    def _exit(self) -> NoReturn:
        try:
            self._sandbox.close()
        finally:
            os._exit(0)


def create_celery(redis_url: str, lanes: Sequence[str], on_poll: Callable[[], None] = lambda: None) -> Celery:
    """Return a Celery application that takes messages from the queues of these lanes.

    `on_poll` is called each time that Redis answers a request for a message, even if there is no message.
    """
    app = Celery("sidesway", fixups=[])
    app.conf.update(
        # Declaring a queue is a write, which a full Redis would refuse.
        task_queues=[Queue(name, no_declare=True) for name in queue_names(lanes)],
        task_default_queue=queue_names(lanes)[0],
        task_ignore_result=True,
        accept_content=["json"],
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        # The pool starts a new slot as soon as Redis is back, where Celery would back off for half a minute.
        broker_connection_retry=False,
        broker_connection_retry_on_startup=False,
        broker_transport_options={
            "ack_emulation": False,  # no visibility timeout, so no second delivery of a long job
            "priority_steps": [0],
            "polling_interval": POLL_SECONDS,
            "socket_timeout": SILENCE_SECONDS,
        },
        broker_transport=_transport(redis_url, on_poll),
        # The transport has the address. These keep out a CELERY_BROKER_URL meant for another program.
        broker_read_url="store",
        broker_write_url="store",
    )
    return app


def _transport(redis_url: str, on_poll: Callable[[], None]) -> type:
    """Return a Redis transport class for kombu, Celery's messaging library, that uses `connect`'s settings.

    kombu's own transport would parse `redis_url` differently from the job store's `connect`. `on_poll` is as
    in `create_celery`.
    """
    pool = connect(redis_url, SILENCE_SECONDS).connection_pool

    class StoreConnection(pool.connection_class):  # type: ignore[name-defined]
        def __init__(self, **_: Any) -> None:
            super().__init__(**pool.connection_kwargs)

        def read_response(self, *arguments: Any, **options: Any) -> Any:
            reply = super().read_response(*arguments, **options)
            if reply is None or isinstance(reply, list):  # only BRPOP, the request for a message, answers so
                on_poll()
            return reply

    class StoreChannel(redis_transport.Channel):
        connection_class = StoreConnection  # type: ignore[assignment]

    class StoreTransport(redis_transport.Transport):
        Channel = StoreChannel

    return StoreTransport

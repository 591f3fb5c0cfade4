"""`sidesway worker`, which keeps its slots running and tells the job store (Redis) that it is alive.

A "slot" is a child process that runs one job at a time. It takes jobs from one or both "lanes", which are the
queues for quick and for long jobs. The worker also runs a Reaper, which recovers dead workers' jobs.
"""

import gc
import os
import signal
import socket
import time
from contextlib import suppress

from workers import logs
from workers.runtime.lifetime import StopRequest
from workers.runtime.reaper import Reaper
from workers.runtime.slot import Slot
from workers.settings import Settings
from workers.store.jobs import JobStore, StoreUnavailable
from workers.store.records import LANES

QUICK = ("quick",)
TICK_SECONDS = 0.05
# A job that was estimated to be quick may run long. After STUCK_SECONDS the quick lane gets an extra slot, so
# that it keeps moving. With no extra slot left, the job that started last starts again in the long lane.
STUCK_SECONDS = 1.0
MAX_EXTRA_QUICK_SLOTS = 4
# A slot counts as frozen once it is silent for `lease_seconds`, or for MIN_SILENCE_SECONDS if that is longer.
# A slot that is still starting is allowed START_SECONDS.
MIN_SILENCE_SECONDS = 3.0
START_SECONDS = 60.0
KILL_SECONDS = 20.0  # from giving a slot up to killing it


class Pool:
    """The worker's main process. It forks `settings.workers` slots for both lanes, and one for quick jobs."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._store = JobStore(settings.redis_url, timeout=1.5)
        self._name = f"{socket.gethostname()}:{os.getpid()}"
        self._slots: dict[int, Slot] = {}
        # Slots that have been replaced but still live. Dropping one would free its shared memory for another.
        self._frozen: dict[int, Slot] = {}

    def run(self) -> None:
        """Keep the slots running until a signal asks the worker to stop."""
        stop = StopRequest()
        reaper = Reaper(self._store, self._settings)
        gc.freeze()  # so that the forked slots go on sharing these pages
        logs.info("worker started", slots=self._settings.workers)
        swept, announced = float("-inf"), False
        while not stop.made:
            self._remove_ended_slots()
            ready = any(slot.is_ready for slot in self._slots.values())
            sweep_is_due = time.monotonic() - swept >= reaper.interval
            if sweep_is_due or (ready and not announced):
                swept, announced = time.monotonic(), ready
                if reaper.sweep():
                    if reaper.can_judge:
                        self._give_up_frozen_slots()
                    self._adjust_slots()
                    self._announce(self._settings.lease_seconds / 2 if ready else 0)
            time.sleep(TICK_SECONDS)
        self._drain()

    def _give_up_frozen_slots(self) -> None:
        """Move slots that have shown no sign of life to `_frozen`, so that `_adjust_slots` replaces them.

        Each is asked to stop, and is killed if it stays silent for another KILL_SECONDS.
        """
        patience = max(self._settings.lease_seconds, MIN_SILENCE_SECONDS)
        for pid, slot in list(self._slots.items()):
            if slot.silent_for > (patience if slot.is_ready else START_SECONDS):
                logs.warning("replacing a frozen slot", slot=pid, silent_seconds=round(slot.silent_for, 1))
                os.kill(pid, signal.SIGTERM)
                self._frozen[pid] = self._slots.pop(pid)
        for pid, slot in self._frozen.items():
            if slot.silent_for > patience + KILL_SECONDS:
                os.kill(pid, signal.SIGKILL)

    def _adjust_slots(self) -> None:
        """Replace slots that have died, and see that the quick lane has a slot that is not stuck on a job.

        A slot is stuck once its job has run for STUCK_SECONDS. If all quick slots are stuck, another is
        started or, past MAX_EXTRA_QUICK_SLOTS, the job that started last is moved to the long lane. Of the
        idle quick slots, all but one are stopped.
        """
        quick = {pid: slot for pid, slot in self._slots.items() if slot.lanes == QUICK}
        general_slots = len(self._slots) - len(quick)
        for _ in range(self._settings.workers - general_slots):
            self._start(Slot(self._settings, LANES, self._name))
        moving = [pid for pid, slot in quick.items() if slot.busy_for < STUCK_SECONDS]
        if not moving and len(quick) <= MAX_EXTRA_QUICK_SLOTS:
            self._start(Slot(self._settings, QUICK, self._name))
        elif not moving:
            min(quick.values(), key=lambda slot: slot.busy_for).make_way(STUCK_SECONDS)
        idle = [pid for pid in moving if not quick[pid].busy_for]
        for pid in idle[1:]:  # extra slots that are no longer needed
            os.kill(pid, signal.SIGTERM)

    def _start(self, slot: Slot) -> None:
        pool = os.getpid()
        if (pid := os.fork()) == 0:
            slot.run(pool)
        self._slots[pid] = slot

    def _remove_ended_slots(self) -> None:
        for pid in [*self._slots, *self._frozen]:
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                self._slots.pop(pid, None)
                self._frozen.pop(pid, None)
                if code := os.waitstatus_to_exitcode(status):
                    cause = signal.strsignal(-code) if code < 0 else "It exited with an error."
                    logs.warning("slot died", slot=pid, exit=code, cause=cause)

    def _announce(self, alive_seconds: float) -> None:
        with suppress(StoreUnavailable):
            self._store.announce(self._name, alive_seconds)

    def _drain(self) -> None:
        """Ask the slots to stop, give them time to finish or requeue their jobs, and kill the rest."""
        self._signal_slots(signal.SIGTERM)
        deadline = time.monotonic() + self._settings.drain_seconds + 3  # 3 s to hand jobs back
        self._announce(0)
        while self._slots and time.monotonic() < deadline:
            time.sleep(TICK_SECONDS / 2)
            self._remove_ended_slots()
            self._signal_slots(signal.SIGTERM)  # a slot that had only just been forked missed the first
        self._signal_slots(signal.SIGKILL)
        logs.info("worker stopped")

    def _signal_slots(self, number: int) -> None:
        for pid in [*self._slots, *self._frozen]:
            os.kill(pid, number)

"""Starts, restarts and stops the process of one part of the service: Redis, the API or the worker."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from workers import logs
from workers.runtime.lifetime import ask_kernel_to_kill_with_parent

# The least time between two starts of a part, so that one that keeps dying does not spin.
SETTLING_SECONDS = 1.0


@dataclass
class SupervisedProcess:
    """A child process that starts when this object is made, and can be restarted.

    `command` returns its command line, and is called for each start. The child gets this process's
    environment variables with `environment` added, and inherits the open files whose numbers are in
    `descriptors`.
    """

    name: str
    command: Callable[[], list[str]]
    environment: dict[str, str]
    descriptors: Sequence[int] = ()
    stop_signal: signal.Signals = signal.SIGTERM

    def __post_init__(self) -> None:
        self._start()

    @property
    def exit_code(self) -> int | None:
        """The process's exit code: None while it runs, and negative if a signal ended it."""
        return self._process.poll()

    def restart_if_dead(self) -> None:
        if self.exit_code is not None and time.monotonic() - self._started > SETTLING_SECONDS:
            logs.warning(
                "restarting a part that died",
                name=self.name,
                exit=self.exit_code,
                cause=self.cause_of_death(),
            )
            self._kill_group()
            self._start()

    def cause_of_death(self) -> str | None:
        code = self.exit_code or 0
        return signal.strsignal(-code) if code < 0 else None

    def ask_to_stop(self) -> None:
        self._process.send_signal(self.stop_signal)
        self._process.send_signal(signal.SIGCONT)  # a suspended process acts on that only once resumed

    def end(self, deadline: float) -> None:
        """Wait for the process until `deadline`, a time.monotonic(), then kill its whole process group."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(max(deadline - time.monotonic(), 0))
        self._kill_group()
        self._process.wait()

    def _start(self) -> None:
        # In a session of its own, so that Ctrl-C reaches only the supervisor, which stops the parts in order.
        self._process = subprocess.Popen(
            self.command(),
            env=os.environ | self.environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            start_new_session=True,
            preexec_fn=self._prepare_child,
        )
        self._started = time.monotonic()
        logs.info("part started", name=self.name, child=self._process.pid)

    def _prepare_child(self) -> None:
        ask_kernel_to_kill_with_parent()

    def _kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)

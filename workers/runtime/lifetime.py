"""Ends a process when a signal asks it to stop, or when its parent dies, so that no orphan is left."""

import ctypes
import os
import signal
import sys
import threading
import time
from typing import Any

# The variable through which `sidesway serve` tells its parts its process id.
SUPERVISOR = "SIDESWAY_SUPERVISOR"
PR_SET_PDEATHSIG = 1  # the prctl(2) option that names a signal to get when the parent dies
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def ask_kernel_to_kill_with_parent() -> bool:
    """Have SIGKILL sent to this process when its parent dies, and return whether that could be done.

    Only Linux offers this. It stays in force after an exec, and works even while a C call holds the GIL.
    """
    return _prctl is not None and _prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL)) == 0


def die_with(parent: int) -> None:
    """Arrange for this process to end when its parent, with id `parent`, does. Exit now if it has died."""
    if not ask_kernel_to_kill_with_parent():
        threading.Thread(target=_watch, args=(parent,), name="parent watch", daemon=True).start()
    if os.getppid() != parent:
        os._exit(1)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


class StopRequest:
    """A flag for a main loop: `made` becomes true on Ctrl-C, on SIGTERM and when the terminal is closed."""

    def __init__(self) -> None:
        self.made = False
        signal.signal(signal.SIGINT, self._make)
        signal.signal(signal.SIGTERM, self._make)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup ignores it, and that must stay so
            signal.signal(signal.SIGHUP, self._make)

    def _make(self, *_: Any) -> None:
        self.made = True

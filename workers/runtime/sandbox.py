"""A child process that runs functions for its parent, which limits its time and memory and can kill it.

A thread would not do. It cannot be stopped in the middle of a long C call, and such a call can hold the GIL,
which would keep the parent from answering requests or showing that it is alive.
"""

import gc
import importlib
import os
import select
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn, TypeVar

import psutil
from setproctitle import setproctitle

from workers.runtime.lifetime import die_with
from workers.settings import MIB

T = TypeVar("T")

POLL_SECONDS = 0.05  # how often a silent child's time and memory are checked
# An idle child that has grown past this is replaced, which gives its memory back.
IDLE_BYTES = 512 * MIB

_parent: Connection | None = None  # in the child: its end of the pipe


class TimeExceeded(Exception):
    """The call ran past its time limit, and the child was killed."""


class ChildDied(Exception):
    """The child ended in the middle of a call, as when the kernel kills it for lack of memory."""


class Sandbox:
    """One child process, which is reused from call to call and replaced when it dies or is killed.

    `title` is its name in `ps`. `preload` names a module that it imports before its first call. With a
    `niceness` it gives way to other processes that want the processor.
    """

    def __init__(self, title: str, preload: str, niceness: int = 0) -> None:
        self._niceness = niceness
        self._title = title
        self._preload = preload
        self._start()

    def run(
        self,
        function: Callable[..., T],
        arguments: tuple[Any, ...],
        seconds: float,
        memory: int,
        on_report: Callable[[Any], None] = lambda report: None,
        keep_memory: bool = False,
    ) -> T:
        """Call `function(*arguments)` in the child, within `seconds` and `memory` bytes.

        Returns or raises what the function does, or raises TimeExceeded, MemoryError or ChildDied.
        `on_report` is called with each value that the child passes to `report`, and with None every
        POLL_SECONDS while it is silent. If `on_report` raises, the child is killed. A child that holds more
        than IDLE_BYTES after the call is replaced. With `keep_memory` it may instead hold up to half of
        `memory` until `trim` is called, so that later calls can use what it has cached.
        """
        if self._pipe.poll():  # an idle child says nothing, so it has died, through no fault of this call
            self._replace()
        try:
            kind, value = self._await(function, arguments, seconds, memory, on_report)
        except BaseException:
            self._replace()
            raise
        if self._memory() > (memory / 2 if keep_memory else min(IDLE_BYTES, memory)):
            self._replace()
        if kind == "raised":
            raise _rebuild_error(*value)
        return value

    def _await(
        self,
        function: Callable,
        arguments: tuple,
        seconds: float,
        memory: int,
        on_report: Callable[[Any], None],
    ) -> tuple[str, Any]:
        """Send the call and watch the child until it answers ("returned", value) or ("raised", details)."""
        watcher = select.poll()
        watcher.register(self._pipe, select.POLLIN)
        try:
            self._pipe.send((function, arguments))
            while True:
                began = time.monotonic()
                kind, value = self._pipe.recv() if watcher.poll(POLL_SECONDS * 1000) else ("report", None)
                if kind != "report":
                    return kind, value
                waited = time.monotonic()
                if self._memory() > memory:
                    raise MemoryError
                on_report(value)
                # A parent stuck on a frozen Redis holds the child up; that time is not the child's.
                seconds -= waited - began + min(time.monotonic() - waited, POLL_SECONDS)
                if seconds < 0:
                    raise TimeExceeded
        except (EOFError, OSError):
            raise ChildDied from None

    def trim(self) -> None:
        """Replace the idle child if it holds more than IDLE_BYTES of memory."""
        if self._memory() > IDLE_BYTES:
            self._replace()

    def close(self) -> None:
        with suppress(psutil.Error):
            self._child.kill()
        if self._spawned:
            self._spawned.wait()
        else:
            with suppress(ChildProcessError):
                os.waitpid(self._child.pid, 0)
        self._pipe.close()

    def _replace(self) -> None:
        self.close()
        self._start()

    def _memory(self) -> int:
        """Return the child's resident memory in bytes; 0 if it has died."""
        try:
            return self._child.memory_info().rss
        except psutil.Error:
            return 0

    def _start(self) -> None:
        self._pipe, child_end = Pipe()
        self._spawned = None
        arguments = (self._title, self._preload, str(child_end.fileno()), str(os.getpid()))
        # A fork is ready at once, but is safe only while no other thread can be holding a lock.
        if threading.active_count() > 1:
            command = [sys.executable, "-P", "-c", f"import sys, {__name__} as s; s.serve(*sys.argv[1:])"]
            self._spawned = subprocess.Popen([*command, *arguments], pass_fds=[child_end.fileno()])
            pid = self._spawned.pid
        elif (pid := os.fork()) == 0:
            gc.freeze()  # inherited sockets must not be collected, and closed, once their numbers are reused
            signal.set_wakeup_fd(-1)
            os.closerange(3, child_end.fileno())
            os.closerange(child_end.fileno() + 1, 65536)
            serve(*arguments)
        child_end.close()
        self._child = psutil.Process(pid)
        if self._niceness:
            with suppress(psutil.Error):
                self._child.nice(self._child.nice() + self._niceness)


def report(value: Any) -> None:
    """Send `value` from the child process to the parent's `on_report`."""
    assert _parent is not None
    _parent.send(("report", value))


def serve(title: str, preload: str, descriptor: str, parent: str) -> NoReturn:
    """Run the child's main loop, which answers the parent's calls on the pipe `descriptor` until killed."""
    global _parent
    try:
        die_with(int(parent))
        setproctitle(title)
        for number in (signal.SIGINT, signal.SIGTERM):  # the parent decides when work stops
            signal.signal(number, signal.SIG_IGN)
        _parent = Connection(int(descriptor))
        importlib.import_module(preload)
        # Documents and results hold millions of dicts, which the default threshold scans over and over.
        gc.set_threshold(500_000)
        while True:
            _answer(_parent)
    finally:
        os._exit(1)


def _answer(parent: Connection) -> None:
    """Make one call for the parent, and send back its value or its exception."""
    function, arguments = parent.recv()
    try:
        parent.send(("returned", function(*arguments)))
    except Exception as error:
        trace = traceback.format_exc()
        try:
            parent.send(("raised", (type(error), error.args, vars(error), trace)))
        except Exception:  # it holds something that cannot cross a pipe
            parent.send(("raised", (RuntimeError, (repr(error),), {}, trace)))


def _rebuild_error(kind: type[Exception], args: tuple, attributes: dict[str, Any], trace: str) -> Exception:
    """Return the child's exception, with its traceback as a note.

    The constructor is not called, because its parameters need not match `args`.
    """
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    error.add_note(trace)
    return error

"""Runs a request's long computations in helper processes, which leaves the API's GIL to other requests.

The size of a request does not tell how much work it needs. So work that may be short is first run under a
tight time limit (`tried`), and counts as "short" if it finishes. A "key" is a caller's API key, the "line" is
the queue of requests that wait for a helper, and a helper has a result "open" while it keeps that result
unpacked in memory.
"""

import math
import signal
import threading
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType
from typing import Any, TypeVar

from service.api.access import owner
from service.api.problems import HttpError, try_later
from workers.runtime.sandbox import POLL_SECONDS, ChildDied, Sandbox, TimeExceeded
from workers.settings import MIB, Settings

T = TypeVar("T")

HELPERS = 3  # the helper processes in each pool
HELPERS_PER_KEY = HELPERS - 1  # so one key always leaves a helper for the others
# This many requests may wait for a pool's helpers, for this long. Beyond that they get 503.
MAX_IN_LINE = 64
MAX_IN_LINE_PER_KEY = 32
MAX_WAIT_SECONDS = 60
KEEP_SECONDS = 30  # how long an idle helper that has grown large is kept, for the result that it has open
TRIAL_SECONDS = 0.15  # this is processor time, so a busy machine does not make short work look long
_REPEAT_SECONDS = 0.01  # if `tried` cannot interrupt the work just then, it tries again after this long


@dataclass(eq=False)
class _Helper:
    sandbox: Sandbox
    subject: str = ""  # the job whose result it has open
    answered: float = 0.0  # when it last finished a call; 0 for one that has just been replaced


@dataclass(eq=False)
class _Turn:
    """A request's place in the queue for a helper process."""

    owner: str
    subject: str
    granted: threading.Event
    helper: _Helper | None = None


class ProcessPool:
    """A pool of helper processes, each of which works for one request at a time. API keys take turns.

    With `bounded_line` False, the line may have any length. That suits short work, whose line moves quickly.
    """

    def __init__(self, settings: Settings, niceness: int = 0, bounded_line: bool = True) -> None:
        self._bounded_line = bounded_line
        self._settings = settings
        self._lock = threading.Lock()
        self._idle = [
            _Helper(Sandbox("sidesway api: helper", "service.api.app", niceness)) for _ in range(HELPERS)
        ]
        self._line: list[_Turn] = []
        self._working: Counter[str] = Counter()
        self._last_served: dict[str, float] = {}

    def run(
        self,
        function: Callable[..., T],
        *arguments: Any,
        watch: Callable[[], None] = lambda: None,
        receive: Callable[[Any], None] = lambda report: None,
        subject: str = "",
    ) -> T:
        """Return `function(*arguments)`, called in a helper on behalf of the current request's key.

        The function must be defined at the top level of a module, where the helper can find it. Each value
        that it sends back with `sandbox.report` while it runs is passed to `receive`. `watch` is called
        often, both while the request waits and while the helper works, and can stop the request by raising.
        `subject` is the id of the job whose result the call reads; an idle helper that has that result open
        is preferred.
        """

        def on_report(report: Any) -> None:
            watch()
            if report is not None:
                receive(report)

        seconds, megabytes = self._settings.read_seconds, self._settings.job_memory_mb
        with self._helper(subject, watch) as helper:
            if not subject or subject != helper.subject:
                helper.sandbox.trim()
            helper.subject, helper.answered = "", 0.0
            try:
                value = helper.sandbox.run(
                    function, arguments, seconds, megabytes * MIB, on_report, keep_memory=bool(subject)
                )
            except TimeExceeded:
                limit = f"time limit of {seconds:g} s (read_seconds)"
            except MemoryError:
                limit = f"memory limit of {megabytes} MiB (job_memory_mb)"
            except ChildDied:
                raise try_later(503, "interrupted", "The process that worked on this request died.") from None
            else:
                helper.subject, helper.answered = subject, time.monotonic()
                return value
        raise HttpError(
            413, "too_much_work", f"The request was stopped at the {limit}. Ask for less at a time."
        )

    def trim(self) -> None:
        """Free memory by replacing the helpers that have grown large and been idle for KEEP_SECONDS."""
        with self._lock:
            stale = [each for each in self._idle if each.answered < time.monotonic() - KEEP_SECONDS]
            self._idle = [each for each in self._idle if each not in stale]
        try:
            for helper in stale:
                helper.sandbox.trim()
        finally:
            with self._lock:
                self._idle += stale
                self._grant()

    @contextmanager
    def _helper(self, subject: str, watch: Callable[[], None]) -> Iterator[_Helper]:
        """Wait in the line for a helper, and yield it for use in the `with` block."""
        turn = _Turn(owner(), subject, threading.Event())
        with self._lock:
            own = sum(other.owner == turn.owner for other in self._line)
            # A key's first request is always let in, or two other keys could fill the line between them.
            is_full = own >= MAX_IN_LINE_PER_KEY or (own and len(self._line) >= MAX_IN_LINE)
            if is_full and self._bounded_line:
                raise _busy()
            self._line.append(turn)
            self._grant()
        try:
            give_up = time.monotonic() + MAX_WAIT_SECONDS
            while not turn.granted.wait(POLL_SECONDS):
                watch()
                if time.monotonic() > give_up:
                    raise _busy()
            assert turn.helper is not None
            yield turn.helper
        finally:
            with self._lock:
                if turn.helper is None:
                    self._line.remove(turn)
                else:
                    self._working[turn.owner] -= 1
                    self._idle.append(turn.helper)
                    self._grant()

    def _grant(self) -> None:
        """Give each idle helper to the waiting key that is using the fewest helpers.

        In a tie, the key that was served longest ago comes first. No key gets more than HELPERS_PER_KEY.
        """

        def claim(turn: _Turn) -> tuple[int, float]:
            return self._working[turn.owner], self._last_served.get(turn.owner, -math.inf)

        while self._idle and self._line:
            turn = min(self._line, key=claim)
            if self._working[turn.owner] >= HELPERS_PER_KEY:
                return
            # The helper that worked last is warm, and the others stay small.
            opened = [each for each in self._idle if turn.subject and each.subject == turn.subject]
            turn.helper = max(opened or self._idle, key=lambda each: each.answered)
            self._idle.remove(turn.helper)
            self._line.remove(turn)
            self._working[turn.owner] += 1
            self._last_served[turn.owner] = time.monotonic()
            turn.granted.set()


def _busy() -> HttpError:
    return try_later(503, "busy", "Too many large requests are in progress.", seconds=5)


class NotShort(Exception):
    """The work was given up after TRIAL_SECONDS, and belongs in a pool for longer work."""


class _TimeIsUp(BaseException):
    """Interrupts the work. It is not an Exception, so that the work's own handlers cannot catch it."""


def tried(function: Callable[..., T], *arguments: Any) -> T:
    """Return `function(*arguments)`, or raise NotShort if it runs past TRIAL_SECONDS.

    The function must have no side effects, since it may be interrupted anywhere. Only a helper process may
    call this, because the timer's signal reaches a process's main thread alone.
    """
    running = True

    def interrupt(_: int, frame: FrameType | None) -> None:
        # An import is not interrupted, because a module that is half imported may not load again.
        callers = (each.f_code.co_filename for each, _ in traceback.walk_stack(frame))
        if running and "<frozen importlib._bootstrap>" not in callers:
            raise _TimeIsUp

    signal.signal(signal.SIGPROF, interrupt)
    try:
        try:
            signal.setitimer(signal.ITIMER_PROF, TRIAL_SECONDS, _REPEAT_SECONDS)
            return function(*arguments)
        finally:
            running = False
    except _TimeIsUp:
        raise NotShort from None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)

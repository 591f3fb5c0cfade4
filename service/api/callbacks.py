"""Sends callbacks, by the Standard Webhooks specification. Every API process runs one sender.

A callback is an HTTP POST that tells a user's server, the receiver, that a job or a batch has ended.
"""

import random
import socket
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from datetime import UTC, datetime
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from typing import NoReturn

import orjson
from standardwebhooks import Webhook
from werkzeug.http import parse_date

from service.api.backend import Backend, Store
from service.api.configuration import CallbackAddress, NotAllowed
from service.api.views import status_view
from workers import logs
from workers.store.jobs import StoreUnavailable
from workers.store.records import NewerFormat, Record

POLL_SECONDS = 0.1
IDLE_POLL_SECONDS = 5.0  # used if `callback_hosts` is empty, when only older jobs can have callbacks
ANSWER_SECONDS = 15.0  # the time limit of one whole attempt
LEASE_SECONDS = ANSWER_SECONDS + 5
# These limit the attempts under way at once: in all, and from one API key to one receiver. Once the first
# limit is reached, a key may still have up to the second number in all, so that others cannot shut it out.
MAX_SENDING = 64
MAX_SENDING_PER_RECEIVER = 8
# The pauses are 1, 3, 9, … seconds, up to the longest: about three days in all.
MAX_ATTEMPTS = 16
LONGEST_PAUSE = 12 * 3600.0
GONE = 410  # the HTTP status by which a receiver asks for no further attempt


class CallbackSender:
    """Delivers the callbacks that are due. One thread calls `run`, which starts a thread for each attempt."""

    def __init__(self, backend: Backend) -> None:
        self._store = Store(backend.settings.redis_url)
        self._receivers = backend.receivers
        self._root = backend.public_url
        self._lock = threading.Lock()
        self._sending: Counter[str] = Counter()
        self._attempt_ended = threading.Event()

    def run(self) -> NoReturn:
        while True:
            self._attempt_ended.clear()
            with suppress(StoreUnavailable, NewerFormat):
                while self._start_attempt():
                    pass
            self._attempt_ended.wait(POLL_SECONDS if self._receivers else IDLE_POLL_SECONDS)

    def _start_attempt(self) -> bool:
        """Start sending one callback in a new thread. Returns False if none is due, or all must wait."""
        with self._lock:
            sending = self._sending = +self._sending  # the plus drops the counts that are zero
            busy = [receiver for receiver, count in sending.items() if count >= MAX_SENDING_PER_RECEIVER]
            by_owner = Counter(receiver.partition(" ")[0] for receiver in sending.elements())
            if sending.total() >= MAX_SENDING:
                busy += [owner for owner, count in by_owner.items() if count >= MAX_SENDING_PER_RECEIVER]
        record = self._store.take_callback(LEASE_SECONDS, busy)
        if record is None or record.callback is None:
            return False
        with self._lock:
            self._sending[record.callback.receiver] += 1
        threading.Thread(target=self._attempt, args=(record,), name="callback", daemon=True).start()
        return True

    def _attempt(self, record: Record) -> None:
        assert record.callback is not None
        receiver, attempt = record.callback.receiver, record.callback.attempts
        try:
            failure, least_pause = self._send(record, record.callback.url)
            pause = None if least_pause is None else retry_pause(attempt, least_pause)
            facts = {
                f"{record.kind}_id": record.id,
                "receiver": receiver.rpartition(" ")[2],
                "attempt": attempt,
            }
            if failure:
                logs.warning("callback failed", cause=failure, retry_seconds=pause and round(pause), **facts)
            else:
                logs.info("callback delivered", **facts)
            with suppress(StoreUnavailable):  # the callback is then sent again after LEASE_SECONDS
                self._store.settle_callback(record, failure, pause)
        finally:
            with self._lock:
                self._sending[receiver] -= 1
            self._attempt_ended.set()

    def _send(self, record: Record, url: str) -> tuple[str, float | None]:
        """Send a callback once, and return why it failed and the least seconds to wait before a retry.

        The reason is empty if it was delivered, and the seconds are None if there must be no retry.
        """
        try:
            address = self._receivers.address(url)  # `callback_hosts` may have changed since submission
            status, retry_after = post(address, *self._message(record))
        except NotAllowed as refusal:
            return str(refusal), 0
        except TimeoutError:
            return f"The receiver did not answer within {ANSWER_SECONDS:g} s.", 0
        except (OSError, UnicodeError) as error:
            return f"The connection failed: {getattr(error, 'strerror', None) or error}.", 0
        except HTTPException:
            return "The receiver's answer is not HTTP.", 0
        if 200 <= status < 300:
            return "", None
        advice = " Redirects are not followed." if 300 <= status < 400 else ""
        return f"The receiver answered {status}.{advice}", None if status == GONE else retry_after

    def _message(self, record: Record) -> tuple[bytes, dict[str, str]]:
        """Return a callback's body and headers. The body and `webhook-id` are the same in every attempt."""
        kind = "batch.finished" if record.kind == "batch" else f"job.{record.status}"
        data = status_view(record, self._root)
        del data["callback"]
        body = orjson.dumps({"type": kind, "timestamp": data["finished_at"], "data": data})
        message_id, now = f"msg_{record.id}", datetime.now(UTC)
        signatures = [
            Webhook(secret).sign(message_id, now, body.decode()) for secret in self._receivers.secrets
        ]
        return body, {
            "Content-Type": "application/json",
            "User-Agent": "Sidesway",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(signatures),
        }


def retry_pause(attempt: int, least: float) -> float | None:
    """Return the seconds to wait after attempt number `attempt` has failed, or None if it was the last.

    `least` is the pause that the receiver has asked for, which is granted up to LONGEST_PAUSE.
    """
    if attempt >= MAX_ATTEMPTS:
        return None
    return min(max(3.0 ** (attempt - 1), least), LONGEST_PAUSE) * random.uniform(1, 1.1)


def post(
    address: CallbackAddress, body: bytes, headers: dict[str, str], seconds: float = ANSWER_SECONDS
) -> tuple[int, float]:
    """Post a callback, and return the answer's HTTP status and its Retry-After in seconds (0 if absent).

    Raises TimeoutError if that takes longer than `seconds`. No redirect is followed and no proxy is used.
    """
    deadline = time.monotonic() + seconds
    kind = HTTPSConnection if address.is_https else HTTPConnection
    with closing(kind(address.host.strip("[]"), address.port, timeout=seconds)) as connection:
        connection.response_class = _FinalResponse
        connection.connect()
        # The socket's own timeout begins anew with each byte, so it would let an answer trickle for ever.
        cutter = threading.Timer(deadline - time.monotonic(), _cut, [connection.sock])
        cutter.daemon = True
        cutter.start()
        try:
            connection.request("POST", address.target, body, headers)
            with connection.getresponse() as answer:
                status, retry_after = answer.status, answer.getheader("Retry-After", "").strip()
        except (OSError, HTTPException):
            if time.monotonic() < deadline:
                raise
        finally:
            cutter.cancel()
    if time.monotonic() >= deadline:  # an answer that was cut off can look whole
        raise TimeoutError
    if retry_after.isdecimal():
        return status, float(retry_after)
    moment = parse_date(retry_after)
    return status, max(moment.timestamp() - time.time(), 0.0) if moment else 0.0


class _FinalResponse(HTTPResponse):
    """A response that skips every interim (1xx) answer, where http.client skips only 100 (RFC 9110, 15.2)."""

    def begin(self) -> None:
        super().begin()
        while 100 <= self.status < 200 and self.status != 101:  # after 101 the connection is no longer HTTP
            self.headers = None  # type: ignore[assignment]  # or `begin` would do nothing
            super().begin()


def _cut(connection: socket.socket) -> None:
    """Shut the connection down, which ends any read that another thread is blocked in."""
    with suppress(OSError):
        socket.socket.shutdown(connection, socket.SHUT_RDWR)  # bypass TLS, which another thread is using

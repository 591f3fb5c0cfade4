"""`sidesway api`, which serves the Flask application with gunicorn.

gunicorn's threaded worker is subclassed so that no one connection can hold up the others.
"""

import gc
import json
import os
import signal
import socket
import struct
import time
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from flask import Flask
from gunicorn import util
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from gunicorn.workers.gthread import _DEFER, ThreadWorker

from service.api.app import create_app
from service.api.backend import POOLS
from service.api.problems import MEDIA_TYPE, HttpError
from service.api.process_pool import HELPERS, MAX_IN_LINE
from service.hosting.listener import INHERITED, listen, url_of
from workers import logs
from workers.runtime.lifetime import die_with
from workers.settings import Settings

FREE_THREADS = 64  # the threads that neither waiting clients nor large requests can take
# A caller that stalls for this long, in the middle of a request or its answer, gives up its thread.
SILENCE_SECONDS = 30
LINGER_SECONDS = 5  # how long a caller may go on sending on a connection that is being closed
FIRST_BYTE_SECONDS = 0.1  # how long a thread waits on a new connection before it sets it aside


class RootLogger(Logger):
    """Passes gunicorn's messages to the root logger, which writes them as JSON like all others."""

    def setup(self, cfg: Any) -> None:
        self.error_log.propagate = True


class Server(BaseApplication):
    """A gunicorn server, configured from the settings, that listens on the socket `descriptor`."""

    def __init__(self, settings: Settings, descriptor: int) -> None:
        self._settings = settings
        self._descriptor = descriptor
        super().__init__()

    def load_config(self) -> None:
        threads = self._settings.max_waiting + POOLS * (HELPERS + MAX_IN_LINE) + FREE_THREADS
        options = {
            "bind": f"fd://{self._descriptor}",
            "workers": self._settings.api_processes,
            "worker_class": ConnectionWorker,
            "threads": threads,
            "worker_connections": threads + 2000,
            "keepalive": 75,
            "graceful_timeout": 10,
            "limit_request_line": 8190,
            "proc_name": "sidesway api",
            "logger_class": RootLogger,
            "control_socket_disable": True,
            "post_fork": lambda arbiter, worker: die_with(worker.ppid),
            "forwarder_headers": "",  # or a caller's SCRIPT_NAME header would make gunicorn answer 500
        }
        for name, value in options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        return create_app(self._settings)


def run(settings: Settings) -> None:
    """Serve until stopped, on the socket inherited from `sidesway serve`, or else on a new one."""
    if INHERITED in os.environ:
        descriptor = int(os.environ[INHERITED])
    else:
        listener = listen(settings)
        logs.info("listening", url=url_of(listener))
        descriptor = listener.detach()
    gc.freeze()
    Server(settings, descriptor).run()


class ConnectionWorker(ThreadWorker):
    """A gunicorn worker that times out silent callers. Each method overrides one of gunicorn's."""

    def init_process(self) -> None:
        util.write_error = _write_problem  # gunicorn has no hook for its own error pages
        super().init_process()

    def handle_exit(self, sig: signal.Signals, frame: Any) -> None:
        """Handle SIGTERM as gunicorn does, and answer at once the requests that wait for a job to end."""
        super().handle_exit(sig, frame)
        if application := getattr(self, "wsgi", None):
            application.extensions["sidesway"].completions.close()

    def murder_pending(self) -> None:
        """Close the connections that have sent nothing yet: after a timeout, or at once when stopping."""
        if not self.alive:
            for conn in self.pending_conns:
                conn.timeout = 0
        super().murder_pending()

    def handle(self, conn: Any) -> Any:
        """Serve one request in a thread. gunicorn closes the connection if this returns False."""
        if not conn.initialized:
            if not conn.wait_for_data(FIRST_BYTE_SECONDS):  # browsers open connections ahead of need
                return _DEFER
            with suppress(OSError):
                # gunicorn omits this on an inherited socket, and each answer then waits 40 ms for an ACK.
                conn.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
                    conn.sock.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", SILENCE_SECONDS, 0))
        outcome = super().handle(conn)
        if outcome is False:
            _linger(conn.sock)
        return outcome


def _linger(connection: socket.socket) -> None:
    """Read and discard what the caller still sends on a connection that is closing (a lingering close).

    Closing with data unread would reset the connection, and the caller would never see the error response.
    gunicorn would do this reading in its main loop, where it would hold up every other request.
    """
    deadline = time.monotonic() + LINGER_SECONDS
    with suppress(OSError):
        connection.shutdown(socket.SHUT_WR)
        while (left := deadline - time.monotonic()) > 0:
            connection.settimeout(left)
            if not connection.recv(2**20):
                break
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RD)


def _write_problem(connection: socket.socket, status: int, _reason: str, message: str) -> None:
    """Send a JSON error (RFC 9457) for a request that is not valid HTTP, and so never reaches Flask."""
    problem = HttpError(status, "bad_request", message or "The request cannot be read.")
    body = json.dumps(problem.document())
    lines = [f"HTTP/1.1 {status} {HTTPStatus(status).phrase}", "Connection: close"]
    lines += [f"Content-Type: {MEDIA_TYPE}", f"Content-Length: {len(body)}", "", body]
    util.write_nonblock(connection, "\r\n".join(lines).encode())

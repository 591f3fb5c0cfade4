"""`sidesway api`, which serves the Flask application with gunicorn."""

import gc
import os
from typing import Any

from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from service.api.app import create_app
from service.api.backend import POOLS
from service.api.process_pool import HELPERS, MAX_IN_LINE
from service.hosting.connections import ConnectionWorker
from service.hosting.listener import INHERITED, listen, url_of
from workers import logs
from workers.runtime.lifetime import die_with
from workers.settings import Settings

# Threads that neither waiting clients nor large requests can take.
FREE_THREADS = 64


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
    """Serve until stopped, on the socket that `sidesway serve` has handed down or on a new one."""
    if INHERITED in os.environ:
        descriptor = int(os.environ[INHERITED])
    else:
        listener = listen(settings)
        logs.info("listening", url=url_of(listener))
        descriptor = listener.detach()
    gc.freeze()
    Server(settings, descriptor).run()

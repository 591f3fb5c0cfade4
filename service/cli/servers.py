"""`sidesway serve`, `api`, `worker` and `health`. Each imports only the server that it needs."""

import argparse
import os
import socket
import sys
from contextlib import suppress

from service.cli.console import UNAVAILABLE, Failure
from workers.settings import CannotStart, Settings

BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def run(arguments: argparse.Namespace) -> int:
    command = arguments.command
    if sys.platform == "win32":
        raise CannotStart(f"sidesway {command} runs on Linux and macOS. On Windows use WSL or Docker.")
    settings = Settings.read(vars(arguments))
    if command != "serve" and not settings.redis_url:
        raise CannotStart(f"sidesway {command} needs --redis-url or SIDESWAY_REDIS_URL.")
    _prepare_process(command, settings)
    if command == "serve":
        from service.hosting import supervisor

        supervisor.run(settings)
    elif command == "api":
        from service.api.configuration import Receivers
        from service.hosting import api

        # A faulty setting is reported now, not by each API process as it starts.
        Receivers(settings).warn_of_short_secrets()
        api.run(settings)
    else:
        from workers.runtime.pool import Pool

        Pool(settings).run()
    return 0


def _prepare_process(command: str, settings: Settings) -> None:
    """Set BLAS to one thread, raise the limit on open files, and set up logging. Call it before numpy loads.

    A process that `sidesway serve` started is made to die with it. An API or worker that was started on its
    own checks the Redis server instead.
    """
    import resource

    from workers import logs
    from workers.runtime import lifetime
    from workers.store.connection import check_server

    # Jobs run side by side, so threads within one would only fight. BLAS reads these as numpy is imported.
    for name in BLAS_THREADS:
        os.environ.setdefault(name, "1")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):  # each waiting client holds a socket
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 10_000)), hard))
    logs.configure(command, settings.log_level)
    if lifetime.SUPERVISOR in os.environ:
        lifetime.die_with(int(os.environ[lifetime.SUPERVISOR]))
    elif command != "serve":
        check_server(settings.redis_url)


def check_health(arguments: argparse.Namespace) -> int:
    """Return 0 if this machine's API or worker is alive, or raise Failure. Containers run this as a check.

    The address of the API or of Redis is read from the SIDESWAY_ environment variables.
    """
    settings = Settings.read({})
    if arguments.part == "api":
        from service.hosting.listener import answers

        is_well = answers(settings.host, settings.port, timeout=5)
    else:
        is_well = _has_living_worker(settings)
    if not is_well:
        raise Failure(UNAVAILABLE, "unhealthy", f"No {arguments.part} of this machine answers.")
    return 0


def _has_living_worker(settings: Settings) -> bool:
    from workers.store.jobs import JobStore, StoreUnavailable

    try:
        workers = JobStore(settings.redis_url, timeout=5).living_workers()
    except (StoreUnavailable, ValueError):
        return False
    return any(name.rpartition(":")[0] == socket.gethostname() for name in workers)

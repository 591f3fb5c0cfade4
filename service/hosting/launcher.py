"""Runs a temporary `sidesway serve` on a free loopback port, for the demo, the benchmarks and the tests."""

import os
import re
import select
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from workers.runtime.lifetime import SUPERVISOR
from workers.settings import CannotStart

TIMEOUT_SECONDS = 120  # for the service to start, and to stop


def launch(command: str, settings: Mapping[str, object], log: Path) -> subprocess.Popen[str]:
    """Start `sidesway COMMAND` with these settings as its flags, and append its log to the file `log`.

    The process dies with this one, and sees none of the user's own SIDESWAY_ variables.
    """
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SIDESWAY_")}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    with log.open("a") as errors:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "service", command, *flags],
            env=environment | {SUPERVISOR: str(os.getpid())},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        )


class LocalService:
    """A `sidesway serve` that keeps its data and its log in `folder`.

    `settings` are its flags, such as `job_seconds=60` for --job-seconds. Once it has started, `url` is its
    address.
    """

    def __init__(self, folder: Path, **settings: object) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.log = folder / "service.log"
        self.data_dir = folder / "data"
        self.settings = {"port": 0, "data_dir": self.data_dir} | settings

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        self.process = launch("serve", self.settings, self.log)
        assert self.process.stdout is not None
        readable, _, _ = select.select([self.process.stdout], [], [], TIMEOUT_SECONDS)
        ready = re.search(r"http://\S+", self.process.stdout.readline()) if readable else None
        if ready is None:
            self.stop()
            raise CannotStart(f"The service did not start. Its log ends:\n{self.log.read_text()[-3000:]}")
        self.url = ready[0]

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.communicate(timeout=TIMEOUT_SECONDS)
        finally:
            self.process.kill()

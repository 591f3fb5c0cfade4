"""`./run demo`, which starts a temporary service, submits a job over HTTP, prints the results and stops."""

import shlex
import sys
import tempfile
from pathlib import Path

from service.cli import console
from service.cli.console import INTERRUPTED
from service.cli.main import main
from service.hosting.launcher import LocalService
from workers.settings import CannotStart


def demo(arguments: list[str]) -> int:
    console.tell("Starting the API, the workers and the store ...")
    with tempfile.TemporaryDirectory(prefix="sidesway-") as folder, LocalService(Path(folder)) as service:
        console.tell(f"$ sidesway submit {shlex.join(arguments)} --url {service.url}")
        code = main(["submit", *arguments, "--url", service.url])
    console.tell("The service has stopped. `./run serve` keeps it running.")
    return code


if __name__ == "__main__":
    try:
        sys.exit(demo(sys.argv[1:]))
    except CannotStart as error:
        sys.exit(f"sidesway: {error}")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)

"""`sidesway submit`, which sends a job to a service and follows it to its end."""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from hashlib import sha256
from typing import Any

from tqdm import tqdm

from service.cli import batches, console
from service.cli.console import BAD_INPUT, NO_RESULT, UNAVAILABLE, Failure, usage
from service.cli.inputs import is_batch, read_job, reporting_bad_input, saved
from service.cli.outputs import Answer, Outputs
from service.client import Client, JobFailed, ServiceError

FIRST_PAUSE, LONGEST_PAUSE = 0.02, 0.5  # seconds between two requests for the job's status
LINE_SECONDS = 0.2  # the least time between two lines of progress
FAULTY_INPUT = (400, 413, 415, 422)  # the HTTP statuses that blame the input rather than the service


def submit(arguments: argparse.Namespace) -> int:
    if arguments.no_wait and (arguments.output or arguments.working or arguments.summary or arguments.tables):
        raise usage("With --no-wait there is no result yet to print or to write.")
    with reporting_bad_input(arguments), _connect(arguments) as client:
        outputs = Outputs(arguments)
        document = read_job(
            arguments, lambda files, job, options: client.import_files(*files, job=job, options=options)
        )
        if is_batch(document):
            status = batches.submit(client, document, arguments)
        else:
            status = _submit_job(client, document, arguments)
        if arguments.no_wait:
            console.print_json(status) if arguments.json else console.show(status["id"])
        elif is_batch(document):
            return batches.deliver(client, status, arguments)
        else:
            outputs.deliver(_follow(client, status))
    return 0


@contextmanager
def _connect(arguments: argparse.Namespace) -> Iterator[Client]:
    """Yield a client for the service, and turn its errors into failures with the right exit code."""
    try:
        client = Client(arguments.url, api_key=arguments.api_key)
    except ValueError as error:
        raise usage(str(error)) from None
    try:
        with client:
            yield client
    except ServiceError as error:
        exit_code = BAD_INPUT if error.status in FAULTY_INPUT else UNAVAILABLE
        raise Failure(exit_code, error.code, error.detail, error.errors) from None
    except JobFailed as error:
        raise Failure(NO_RESULT, error.code, error.detail) from None


def _submit_job(client: Client, document: Any, arguments: argparse.Namespace) -> dict[str, Any]:
    """Submit the job and return its status.

    With --frame, the job is a 3D building. Wait for it, submit the named plane frame of it as a job of its
    own, and return the status of that second job.
    """
    key = arguments.idempotency_key
    status = client.submit(document, idempotency_key=key)
    if not arguments.frame:
        return status
    _follow(client, status)
    frame = saved(client.frame(status["id"], arguments.frame, method=arguments.method), arguments)
    # The building has used the caller's key, and each frame and method needs one of its own.
    key = key and sha256(f"{key} {arguments.frame} {arguments.method}".encode()).hexdigest()
    return client.submit(frame, idempotency_key=key)


def _follow(client: Client, status: dict[str, Any]) -> Answer:
    """Show the job's progress until it ends, and return an Answer that fetches its results.

    Raises JobFailed unless the job succeeds.
    """
    job_id, pause = status["id"], FIRST_PAUSE
    with console.following("job", f"{client.url}/v1/jobs/{job_id}"), closing(_Progress()) as progress:
        progress.show(status)
        while not status["finished_at"]:
            time.sleep(pause)
            pause = min(pause * 1.3, LONGEST_PAUSE)
            status = client.status(job_id)
            progress.show(status)
    if status["status"] != "succeeded":
        raise JobFailed(status)
    return Answer(
        result=lambda case: client.result(job_id, case=case),
        parts=lambda keys: client.result(job_id, include=",".join(keys)),
        log=lambda: list(client.iterations(job_id)),
        export=partial(client.export, job_id),
    )


class _Progress:
    """Shows a job's progress on standard error: as a bar on a terminal, or else as lines of text.

    A line is printed when the job's status, its load case or the stage of its iteration changes, but at most
    once in LINE_SECONDS until the job ends.
    """

    def __init__(self) -> None:
        self._bar = tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar:20}| {elapsed} {desc}", disable=None)
        self._stage: tuple[object, ...] = ()
        self._printed_at = -LINE_SECONDS

    def show(self, status: dict[str, Any]) -> None:
        text, progress = status["status"], status["progress"]
        if progress["residual"] is not None:
            where = f"case {progress['case']}, {progress['stage']}, iteration {progress['iteration']}"
            text = console.printable(f"{text}: {where}, residual {progress['residual']:.1e}")
        stage = (status["status"], progress["case"], progress["stage"])
        is_due = status["finished_at"] or time.monotonic() - self._printed_at >= LINE_SECONDS
        if sys.stderr.isatty():
            self._bar.n = progress["fraction"]
            self._bar.set_description_str(text)
        elif stage != self._stage and is_due:
            self._stage, self._printed_at = stage, time.monotonic()
            console.tell(f"{progress['fraction']:4.0%} {text}")

    def close(self) -> None:
        self._bar.close()

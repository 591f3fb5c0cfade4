"""Catching a job in the middle of its run."""

from contextlib import contextmanager, suppress
from typing import NamedTuple

import psutil

from tests.support.jobs import SLOW, undisturbed
from tests.support.stack import eventually


class Caught(NamedTuple):
    id: str
    slot: psutil.Process
    solver: psutil.Process


def running(stack, job_id, attempt=1):
    """The processes that work on a job, once that attempt has stored some of its log."""

    def started():
        events = stack.events("job started")
        return [event for event in events if (event["job_id"], event["attempt"]) == (job_id, attempt)]

    slot = psutil.Process(eventually(started)[0]["pid"])
    eventually(lambda: stack.client.status(job_id)["progress"]["seq"])
    return Caught(job_id, slot, slot.children()[0])


def paused(stack, job=SLOW):
    """A job that stays half done, because its solver is stopped. Its slot still renews the lease."""
    for _ in range(5):
        caught = running(stack, stack.submit(job))
        caught.solver.suspend()
        if job is not SLOW or stack.client.status(caught.id)["progress"]["fraction"] < 0.7:
            return caught
        caught.solver.resume()  # this process was held up, and the job is nearly done
    raise AssertionError("The job is too quick to be caught.")


@contextmanager
def frozen(*processes):
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_clean_finish(stack, job_id, attempts):
    """One final state, and the result and the log of a run that nothing disturbed."""
    status = stack.final(job_id)
    assert (status["status"], status["attempts"]) == ("succeeded", attempts)
    result, log = undisturbed()
    assert list(stack.client.iterations(job_id)) == log
    assert stack.client.result(job_id) == result
    finishes = eventually(
        lambda: [each for each in stack.events("job succeeded") if each["job_id"] == job_id]
    )
    assert len(finishes) == 1
    return status

"""The real service, as tests use it."""

import socket
import time
from urllib.parse import urlsplit

import httpx

from benchmarks.stack import ObservedService
from service.client import Client

PATIENCE = 90


def eventually(condition, seconds=PATIENCE):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still false after {seconds} s."
        time.sleep(0.02)
    return value


class Stack(ObservedService):
    """`http` makes raw requests and `client` is the product's own. Both use `api_key`, if there is one."""

    def __init__(self, folder, api_key=None, **settings):
        super().__init__(folder, **settings)
        self.api_key = api_key

    def start(self):
        super().start()
        headers = {"Authorization": f"Bearer {self.api_key}"} if self.api_key else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=PATIENCE, trust_env=False)
        self.client = Client(self.url, api_key=self.api_key, retry_seconds=PATIENCE)

    def stop(self):
        if hasattr(self, "http"):
            self.http.close()
            self.client.close()
        super().stop()

    def connect(self):
        """A bare socket to the API, for what no HTTP client would do."""
        return socket.create_connection(("127.0.0.1", urlsplit(self.url).port), timeout=PATIENCE)

    def submit(self, job):
        return self.client.submit(job)["id"]

    def final(self, job_id):
        """The job's status, once it has ended."""

        def ended():
            status = self.client.status(job_id)
            return status["finished_at"] and status

        return eventually(ended)

    def solved(self, job):
        """The id of `job`, once it has succeeded."""
        status = self.final(self.submit(job))
        assert status["status"] == "succeeded", status["error"]
        return status["id"]

"""Callbacks. Every URL here, refused or not, names only a loopback server that the test has started."""

import base64
import socket
import threading
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook

from service.api.callbacks import MAX_ATTEMPTS, post, retry_pause
from service.api.configuration import CallbackAddress, Receivers
from service.client import Client
from tests.support.jobs import ENDLESS, beam
from tests.support.stack import Stack, eventually
from workers.settings import CannotStart, Settings

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()
OLD_SECRET = "whsec_" + base64.b64encode(bytes(range(16))).decode()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls.append((self.path, dict(self.headers), body))
        if self.path != "/prompt":
            self.server.answering.wait()
        with suppress(OSError):
            if self.path == "/interim":
                self.wfile.write(
                    b"HTTP/1.1 102 Processing\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n"
                )
            self.send_response(self.server.statuses.get(self.path, 204))
            self.send_header("Location", self.server.redirect)
            if self.path == "/dated":
                self.send_header("Retry-After", self.date_time_string(time.time() + 3600))
            self.end_headers()

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = self.redirect = f"http://{self.host}"
        self.calls, self.statuses, self.connections, self.answering = [], {}, 0, threading.Event()
        self.answering.set()

    def verify_request(self, *_):
        self.connections += 1
        return True

    def messages(self, path):
        """The id and the verified content of each call to that path."""
        calls = [call[1:] for call in self.calls if call[0] == path]
        return [(headers["webhook-id"], Webhook(SECRET).verify(body, headers)) for headers, body in calls]


@contextmanager
def receiving():
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.answering.set()
            receiver.shutdown()


@pytest.fixture(scope="module")
def listed():
    with receiving() as receiver:
        yield receiver


@pytest.fixture(scope="module")
def slow():
    with receiving() as receiver:
        yield receiver


@pytest.fixture
def unlisted():
    with receiving() as receiver:
        yield receiver
    assert receiver.connections == 0


@pytest.fixture(scope="module")
def service(tmp_path_factory, listed, slow):
    hosts = f"{listed.host}, {slow.host}"
    settings = {"callback_hosts": hosts, "callback_secret": f"{OLD_SECRET},{SECRET}", "api_keys": "one,two"}
    with Stack(tmp_path_factory.mktemp("callbacks"), api_key="one", workers=1, **settings) as stack:
        yield stack


def state(service, job_id, condition):
    """The job's `callback`, once that meets the condition."""
    return eventually(lambda: condition(found := service.client.status(job_id)["callback"]) and found)


def is_settled(callback):
    return callback["status"] in ("delivered", "failed")


@pytest.mark.parametrize(
    ("ending", "job"), [("succeeded", beam()), ("failed", beam(method="portal")), ("cancelled", ENDLESS)]
)
def test_each_ending_sends_the_signed_status(service, listed, ending, job):
    path = f"/{ending}?token=a%20b"
    status = service.client.submit(job, callback_url=listed.url + path)
    if ending == "cancelled":
        assert status["callback"]["status"] == "waiting"
        service.client.cancel(status["id"])
    state(service, status["id"], is_settled)
    status = service.client.status(status["id"])
    delivered = {"status": "delivered", "attempts": 1, "error": None, "next_attempt_at": None}
    assert status.pop("callback") == {"url": listed.url + path, **delivered}
    ((_, message),) = listed.messages(path)
    assert message == {"type": f"job.{ending}", "timestamp": status["finished_at"], "data": status}


def test_a_batch_sends_one_message(service, listed):
    batch_id = service.client.submit_batch([{}] * 3, base=beam(), callback_url=f"{listed.url}/batch")["id"]
    eventually(lambda: service.client.batch_status(batch_id)["callback"]["status"] == "delivered")
    ((_, message),) = listed.messages("/batch")
    assert (message["type"], message["data"]["id"]) == ("batch.finished", batch_id)
    assert message["data"]["counts"]["succeeded"] == 3


def test_other_urls_are_refused_at_submission(service, stack, listed, unlisted):
    good, bad, port = listed.host, unlisted.host, listed.server_port
    urls = [
        *(f"http://{good}{trick}{bad}/" for trick in ("@", "\\@", "#@", " @", "%40")),
        *(f"http://{name}:{port}/" for name in ("localhost", "127.1", "2130706433", "user@127.0.0.1")),
        *(f"http://{bad}{rest}" for rest in ("", f"/{good}", f"?{good}", f"#{good}")),
        *(f"ftp://{good}/", f"//{good}/", f"http://{good}/\r\nX: y", f"http://{good}/\n", f"http://{good}/é"),
        f"http://{good}/{'a' * 2000}",
    ]
    before = service.http.get("/v1/jobs").json()
    for asked, url in [*((service, url) for url in urls), (stack, listed.url)]:
        for path, body in ("/v1/jobs", beam()), ("/v1/batches", {"jobs": [beam()]}):
            answer = asked.http.post(path, json=body, params={"callback_url": url})
            assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (422, "/callback_url"), url
    assert service.http.get("/v1/jobs").json() == before


def test_a_retry_must_name_the_same_callback(service, listed):
    def send(path):
        url, headers = listed.url + path, {"Idempotency-Key": "once"}
        return service.http.post(
            "/v1/jobs", json=beam(), params={"callback_url": url}, headers=headers
        ).json()

    assert send("/same")["id"] == send("/same")["id"]
    assert send("/other")["code"] == "idempotency_key_reused"


def test_a_redirect_is_a_failure_and_gone_is_final(service, listed, unlisted):
    listed.redirect = unlisted.url
    listed.statuses |= {"/moved": 307, "/gone": 410}
    moved, gone = (
        service.client.submit(beam(), callback_url=listed.url + path)["id"] for path in ("/moved", "/gone")
    )
    retrying = state(service, moved, lambda callback: callback["attempts"] > 1)
    assert retrying["status"] == "pending" and "Redirects are not followed" in retrying["error"]
    assert (state(service, gone, is_settled)["status"], len(listed.messages("/gone"))) == ("failed", 1)
    service.client.delete(moved)
    listed.redirect = listed.url


def test_interim_answers_are_read_past_and_either_secret_verifies_the_message(service, listed):
    job_id = service.client.submit(beam(), callback_url=f"{listed.url}/interim")["id"]
    ended = state(service, job_id, lambda callback: is_settled(callback) or callback["error"])
    assert (ended["status"], ended["attempts"]) == ("delivered", 1)
    ((_, headers, body),) = [call for call in listed.calls if call[0] == "/interim"]
    assert Webhook(OLD_SECRET).verify(body, headers) == Webhook(SECRET).verify(body, headers)
    assert "shorter than the 24 bytes" in service.log.read_text()


def test_retry_after_may_be_a_date(service, listed):
    listed.statuses["/dated"] = 503
    job_id = service.client.submit(beam(), callback_url=f"{listed.url}/dated")["id"]
    due = state(service, job_id, lambda callback: callback["error"])["next_attempt_at"]
    assert 3500 < datetime.fromisoformat(due).timestamp() - time.time() < 4000


def test_a_slow_receiver_holds_up_nobody_else(service, listed, slow):
    slow.answering.clear()
    held = [service.client.submit(beam(), callback_url=slow.url, wait=60) for _ in range(12)]
    assert {status["status"] for status in held} == {"succeeded"}
    eventually(lambda: len(slow.calls) >= 8)
    other = service.client.submit(beam(), callback_url=f"{listed.url}/other-receiver")["id"]
    assert state(service, other, is_settled)["status"] == "delivered"
    with Client(service.url, api_key="two") as another_key:
        another_key.submit(beam(), callback_url=f"{slow.url}/prompt")
    eventually(lambda: slow.messages("/prompt"))
    assert not any(
        service.client.status(status["id"])["callback"]["error"] for status in held
    )  # none timed out
    slow.answering.set()
    assert {state(service, status["id"], is_settled)["status"] for status in held} == {"delivered"}


def test_callbacks_outlive_a_kill_and_their_host_is_checked_again(service, listed, slow):
    listed.statuses["/later"] = slow.statuses["/struck-off"] = 500
    kept, struck_off = (
        service.client.submit(beam(), callback_url=url)["id"]
        for url in (f"{listed.url}/later", f"{slow.url}/struck-off")
    )
    for job_id in kept, struck_off:
        state(service, job_id, lambda callback: callback["error"] == "The receiver answered 500.")
    service.crash()
    listed.statuses.clear()
    service.settings["callback_hosts"] = listed.host
    service.start()
    assert state(service, kept, is_settled)["status"] == "delivered"
    first, *repeats = listed.messages("/later")
    assert repeats and all(each == first for each in repeats)
    assert (
        "does not list"
        in state(service, struck_off, lambda callback: "500" not in callback["error"])["error"]
    )
    assert SECRET not in service.log.read_text()


def test_no_proxy_is_taken_from_the_environment(monkeypatch, listed, unlisted):
    for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
        monkeypatch.setenv(name, unlisted.url)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    assert post(CallbackAddress(False, "127.0.0.1", listed.server_port, "/direct"), b"{}", {}) == (204, 0)


@pytest.mark.parametrize("start", [b"HTTP/1.1 2", b"HTTP/1.1 200 OK\r\nX: "])
def test_an_answer_that_trickles_is_cut_off(start):
    def trickle():
        with suppress(OSError), server.accept()[0] as connection:
            connection.sendall(start)
            while True:
                time.sleep(0.02)
                connection.sendall(b"0")

    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(TimeoutError):
        threading.Thread(target=trickle, daemon=True).start()
        post(CallbackAddress(False, *server.getsockname(), "/"), b"{}", {}, seconds=0.3)


def test_the_pauses_grow_and_end_after_about_three_days():
    pauses = [retry_pause(attempt, 0) for attempt in range(1, MAX_ATTEMPTS)]
    assert pauses[0] < 2 and pauses[:11] == sorted(pauses[:11]) and 2.5 < sum(pauses) / 86400 < 3.5
    assert retry_pause(MAX_ATTEMPTS, 0) is None and retry_pause(1, 60) >= 60


def test_the_settings_are_checked(listed):
    any_port = Receivers(Settings(callback_hosts="127.0.0.1", callback_secret=SECRET))
    assert any_port.address(f"HTTP://{listed.host}?a=b") == (False, "127.0.0.1", listed.server_port, "/?a=b")
    for hosts, secret, words in [
        (listed.url, SECRET, "no scheme"),
        (listed.host, "", "need a secret"),
        (listed.host, "whsec_c2hvcnQ=", "need a secret"),
        (listed.host, SECRET.removeprefix("whsec_"), "need a secret"),
    ]:
        with pytest.raises(CannotStart, match=words):
            Receivers(Settings(callback_hosts=hosts, callback_secret=secret))

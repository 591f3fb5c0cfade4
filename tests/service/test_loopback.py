"""A service without keys: open to this machine's programs, closed to web pages and to the network."""

import os
import stat
import subprocess

import pytest

from service.hosting.launcher import launch
from service.hosting.listener import listen
from tests.support.jobs import beam
from workers.settings import CannotStart, Settings


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Origin": "https://elsewhere.example"}, "forbidden_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "forbidden_origin"),
        ({"Origin": "null"}, "forbidden_origin"),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, "forbidden_origin"),
        ({"Host": "rebound.example", "Origin": "http://rebound.example"}, "forbidden_host"),
    ],
)
@pytest.mark.parametrize("method", ["GET", "POST", "OPTIONS"])
def test_a_page_from_another_origin_is_refused(stack, method, headers, code):
    response = stack.http.request(method, "/v1/jobs", json=beam(), headers=headers)
    assert (response.status_code, response.json()["code"]) == (403, code)
    assert "Access-Control-Allow-Origin" not in response.headers


def test_the_services_own_page_and_a_followed_link_are_let_in(stack):
    own = {"Origin": stack.url, "Sec-Fetch-Site": "same-origin"}
    assert stack.http.post("/v1/jobs", json=beam(), headers=own).status_code == 202
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert stack.http.get("/docs", headers=link).status_code == 200


def test_listening_beyond_loopback_needs_keys_or_permission():
    with pytest.raises(CannotStart, match="SIDESWAY_API_KEYS"):
        listen(Settings(host="0.0.0.0", port=0))
    with pytest.raises(CannotStart, match="list is empty"):
        listen(Settings(host="0.0.0.0", port=0, api_keys=" , "))
    listen(Settings(host="0.0.0.0", port=0, allow_no_keys=True)).close()


def test_other_users_cannot_reach_the_embedded_store(stack):
    (store,) = stack.processes("store")
    assert not store.net_connections("inet")
    with stack.redis() as redis:
        socket_path = redis.config_get("unixsocket")["unixsocket"]
        assert redis.config_get("append*").items() >= {"appendonly": "yes", "appendfsync": "always"}.items()
    assert stat.S_IMODE(os.stat(socket_path).st_mode) == 0o600
    assert stat.S_IMODE((stack.data_dir / "store").stat().st_mode) == 0o700


def test_a_second_service_on_the_same_directory_is_refused(stack, tmp_path):
    with launch("serve", stack.settings, tmp_path / "log") as second:
        try:
            assert second.wait(timeout=90) == 3
        except subprocess.TimeoutExpired:
            second.kill()
            raise
    assert "in use by another sidesway serve" in (tmp_path / "log").read_text()
    stack.solved(beam())

"""Redis as firms run it: with passwords, permissions, TLS and a replica. Every server is on loopback."""

import re
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import redis

from benchmarks.stack import Relay
from service.hosting.embedded import EmbeddedServer, StoreProcess
from service.hosting.launcher import launch
from tests.support.jobs import ROOT, beam, middle_reaction
from tests.support.stack import Stack, eventually
from workers.runtime.lifetime import ask_kernel_to_kill_with_parent
from workers.runtime.slot import create_celery
from workers.settings import CannotStart, Settings
from workers.store.connection import check_server
from workers.store.jobs import TASK_NAME, JobStore, Terms
from workers.store.records import Submission
from workers.store.upkeep import StoreUpkeep

SMALL = {"workers": 1, "lease_seconds": 2}


@contextmanager
def own_server(folder):
    server = EmbeddedServer(Settings(data_dir=str(folder)))
    process = StoreProcess(server)
    try:
        process.await_answer(lambda: False)
        with redis.Redis.from_url(server.url) as connection:
            yield server.url, connection
    finally:
        process.end(0)


def unready(stack, words):
    return eventually(lambda: words in stack.http.get("/readyz").json().get("detail", ""))


def take_message(url):
    """The next message of the quick lane, as kombu decodes it."""
    app = create_celery(url, ["quick"])
    with app.connection_for_read() as connection:
        return connection.default_channel.basic_get("sidesway.quick", no_ack=True)


def test_the_stores_message_is_what_celerys_producer_writes(embedded, server):
    job = Submission("name", "kani", "quick", 3, b"input", "")
    job_id = JobStore(embedded.url, 30).submit(job, Terms("owner", "", 1000, 10))[0].id
    ours = take_message(embedded.url)
    create_celery(embedded.url, ["quick"]).send_task(TASK_NAME, [job_id], task_id=job_id)
    theirs = take_message(embedded.url)

    def said(fields, *only_for_display):
        return {
            name: value
            for name, value in fields.items()
            if name not in only_for_display and value not in (None, False, [None, None], {})
        }

    assert (ours.content_type, ours.content_encoding) == (theirs.content_type, theirs.content_encoding)
    assert ours.payload[:2] == theirs.payload[:2] == [[job_id], {}]
    assert said(ours.payload[2]) == said(theirs.payload[2])
    assert ours.headers == said(theirs.headers, "argsrepr", "kwargsrepr", "origin", "root_id")
    assert ours.delivery_info.keys() == theirs.delivery_info.keys()


def test_the_documented_permissions_suffice_and_their_loss_is_named(embedded, server, tmp_path):
    page = (ROOT / "docs" / "operations.md").read_text()
    rule = re.search(r"^ACL SETUSER sidesway .*", page, re.MULTILINE)[0]
    server.execute_command(*rule.replace("PASSWORD", "p@ss/1").split())
    url = f"{embedded.url}?username=sidesway&password=p%40ss%2F1&db=3"
    with pytest.raises(CannotStart, match="refuses the service's user name or password"):
        check_server(url.replace("p%40ss", "wrong"))
    with pytest.raises(CannotStart, match=r"cannot be read.*pasword"):
        check_server(url.replace("password", "pasword"))
    server.acl_log_reset()

    with Stack(tmp_path, redis_url=url, **SMALL) as stack:
        job_id = stack.client.submit(beam(method="kani"), wait=60)["id"]
        assert middle_reaction(stack.client.result(job_id)) == pytest.approx(90)
        assert list(stack.client.iterations(job_id)) and list(stack.client.jobs())
        assert "sidesway_store_up 1" in stack.http.get("/metrics").text
        stack.client.submit_batch([{"metadata": {"a": 1}}] * 2, base=beam(), wait=60)
        (batch,) = stack.http.get("/v1/batches").json()["items"]
        assert len(stack.client.batch_csv(batch["id"]).splitlines()) == 3
        assert len(list(stack.client.jobs(metadata={"a": 1}))) == 2
        with launch("purge", {"redis_url": url, "owner": "local"}, stack.log) as purge:
            assert "3 jobs erased" in purge.stdout.read()
        assert StoreUpkeep(url, 30).holdings() == {}
        assert server.acl_log() == []

        server.execute_command("ACL", "SETUSER", "sidesway", "-brpop")
        unready(stack, "No worker is taking jobs")
        assert "brpop" in stack.events("slot ended")[0]["cause"]
        server.execute_command("ACL", "SETUSER", "sidesway", "+brpop", "resetpass", ">changed")
        server.client_kill_filter(user="sidesway")
        unready(stack, "user name or password")
        eventually(lambda: stack.events("Redis refuses the service's user name or password"))
    assert "p@ss" not in stack.log.read_text() and "p%40ss" not in stack.log.read_text()


@pytest.mark.skipif(not (shutil.which("redis-server") and shutil.which("openssl")), reason="needs both")
def test_tls_with_options_in_the_url(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=another-name"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = f"redis-server --bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no --logfile log"
    files = ["--tls-cert-file", certificate, "--tls-key-file", key]
    url = f"rediss://127.0.0.1:{port}/2?ssl_check_hostname=false&ssl_ca_certs={certificate}"
    with ExitStack() as started:
        process = subprocess.Popen(
            [*command.split(), *files], cwd=tmp_path, preexec_fn=ask_kernel_to_kill_with_parent
        )
        started.enter_context(process)
        started.callback(process.kill)
        started.enter_context(Stack(tmp_path, redis_url=url, **SMALL)).solved(beam())


def test_after_a_failover_work_goes_on_at_the_new_primary(tmp_path):
    with (
        own_server(tmp_path / "a") as (old_url, old),
        own_server(tmp_path / "b") as (new_url, new),
        Relay(Path(old_url.removeprefix("unix://"))) as address,
        Relay(tmp_path / "nowhere") as nowhere,
        Stack(tmp_path, redis_url=address.url, **SMALL) as stack,
    ):
        stack.solved(beam())
        old.replicaof("127.0.0.1", nowhere.port)
        unready(stack, "read-only replica")
        address.target = Path(new_url.removeprefix("unix://"))  # open connections stay where they are
        accepted = stack.http.post("/v1/jobs", json=beam(8))
        assert accepted.status_code == 202
        assert middle_reaction(
            stack.client.result(stack.final(accepted.json()["id"])["id"])
        ) == pytest.approx(60)
        assert new.exists(f"sidesway:job:{accepted.json()['id']}")
        eventually(lambda: new.pubsub_numsub("sidesway:finished")[0][1])

"""The Compose file's own commands, run without Docker against the machine's redis-server."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

import platformdirs.unix
import pytest
import yaml

from service.client import Client, ServiceError
from tests.support.jobs import ROOT, beam, middle_reaction
from tests.support.stack import eventually
from workers.runtime.lifetime import ask_kernel_to_kill_with_parent

TEXT = (ROOT / "docker-compose.yml").read_text()
VARIABLE = re.compile(r"\$\{(\w+):([-?])([^}]*)\}")
SECRETS = {"REDIS_PASSWORD": "hunter2", "SIDESWAY_API_KEYS": "office:sesame"}


def services(redis_port):
    text = VARIABLE.sub(lambda use: use[3] if use[2] == "-" else SECRETS[use[1]], TEXT)
    return yaml.safe_load(text.replace("@redis:6379", f"@127.0.0.1:{redis_port}"))["services"]


def test_redis_is_not_published_and_no_secret_has_a_default():
    assert [name for name, service in services(0).items() if "ports" in service] == ["api"]
    assert {use[2] for use in VARIABLE.finditer(TEXT) if use[1] in SECRETS} == {"?"}
    assert all("healthcheck" in service for service in services(0).values())


def test_the_image_copies_what_exists_and_is_not_ignored():
    copied = re.findall(r"^COPY (.+) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    sources = [source for line in copied for source in line.split()]
    assert {"solver", "workers", "service", "requirements/runtime.txt"} <= set(sources)
    for source in sources:
        assert (ROOT / source).exists()
        assert f"!{source.partition('/')[0]}" in (ROOT / ".dockerignore").read_text().split()


def test_the_image_has_a_volume_where_serve_keeps_its_jobs(monkeypatch):
    monkeypatch.setenv("HOME", "/home/sidesway")
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    folder = platformdirs.unix.Unix("sidesway").user_data_dir
    assert f"\nVOLUME {folder}\n" in (ROOT / "Dockerfile").read_text()


def as_run_here(words):
    return [sys.executable, "-m", "service", *words[1:]] if words[0] == "sidesway" else words


@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")
def test_the_commands_and_health_checks(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        redis_port = probe.getsockname()[1]
    compose, log = services(redis_port), tmp_path / "log"
    here = {"PATH": os.environ["PATH"], "PYTHONPATH": str(ROOT), "SIDESWAY_PORT": "tcp://127.0.0.1:1"}

    def start(name, *more):
        command, environment = as_run_here(compose[name]["command"]), here | compose[name]["environment"]
        with log.open("a") as output:
            options = {"stdout": output, "stderr": output, "preexec_fn": ask_kernel_to_kill_with_parent}
            process = subprocess.Popen([*command, *more], env=environment, cwd=tmp_path, **options)
        started.enter_context(process)
        started.callback(process.terminate)
        return process

    def start_redis():
        process = start("redis", "--bind", "127.0.0.1", "--port", str(redis_port), "--logfile", "redis.log")
        eventually(lambda: is_healthy("redis"))
        return process

    def is_healthy(name):
        kind, *words = compose[name]["healthcheck"]["test"]
        if kind == "CMD-SHELL":
            words = ["sh", "-c", words[0].replace("redis-cli", f"redis-cli -p {redis_port}")]
        environment = here | compose[name]["environment"]
        return subprocess.run(as_run_here(words), env=environment, capture_output=True).returncode == 0

    with ExitStack() as started:
        redis = start_redis()
        assert not is_healthy("worker")
        start("worker")
        start("api", "--port", "0")
        url = eventually(lambda: re.search(r"http://127.0.0.1:(\d+)", log.read_text()))
        here["SIDESWAY_PORT"] = url[1]
        with pytest.raises(ServiceError, match="unauthorized"), Client(url[0], api_key="wrong") as stranger:
            stranger.submit(beam())
        with Client(url[0], api_key="sesame", retry_seconds=90) as client:
            job_id = client.wait(client.submit(beam())["id"], timeout=90)["id"]
            eventually(lambda: is_healthy("api") and is_healthy("worker"))
            redis.kill()
            redis.wait()
            start_redis()
            assert middle_reaction(client.result(job_id)) == pytest.approx(90)
            assert middle_reaction(client.analyze(beam(8))) == pytest.approx(60)
    messages = [json.loads(line)["message"] for line in log.read_text().splitlines()]
    assert not [message for message in messages if "can lose accepted jobs" in message]
    assert SECRETS["REDIS_PASSWORD"] not in log.read_text()

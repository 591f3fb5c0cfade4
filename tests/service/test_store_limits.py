"""A store that runs out of memory or disk, `sidesway purge`, and the way that init systems stop a service."""

import configparser
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest

from service.cli.main import build_parser, main
from service.client import Client
from tests.support.faults import running
from tests.support.jobs import ENDLESS, ROOT, beam, building, middle_reaction
from tests.support.stack import Stack, eventually
from workers.runtime.lifetime import ask_kernel_to_kill_with_parent
from workers.settings import MIB

BULKY = building(40, 10, cases=20)  # 1 kB that stores 1.3 MB


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    settings = {
        "api_keys": "greedy:one,modest:two",
        "store_memory_mb": 24,
        "drain_seconds": 0.5,
        "workers": 1,
    }
    with Stack(tmp_path_factory.mktemp("room"), api_key="one", **settings) as own:
        yield own


@pytest.fixture
def purge(stack, capsys):
    def run(*words, code=0):
        assert main(["purge", "--data-dir", str(stack.data_dir), *words]) == code
        return "".join(capsys.readouterr())

    return run


def test_one_key_can_neither_overfill_the_store_nor_fill_it_for_another(stack, purge):
    answers = [stack.http.post("/v1/jobs", json=BULKY) for _ in range(20)]
    accepted = [answer.json()["id"] for answer in answers if answer.status_code == 202]
    assert 5 < len(accepted) < 15
    assert (answers[-1].json()["code"], "share" in answers[-1].json()["detail"]) == ("store_full", True)
    assert {stack.final(job_id)["status"] for job_id in accepted} == {"succeeded"}
    with stack.redis() as redis:
        assert redis.info()["used_memory_peak"] < 24 * MIB
    with Client(stack.url, api_key="two") as other:
        kept = other.wait(other.submit(BULKY)["id"])
        assert kept["status"] == "succeeded"

        assert re.match(rf"greedy: {len(accepted)} jobs, 1\d\.\d MiB\nmodest: 1 job,", purge())
        assert "The owners are: greedy, modest" in purge("--owner", "gredy", code=2)
        assert "needs the keys" in purge("--withdrawn", code=2)
        assert "0 jobs erased" in purge("--older-than", "1")
        withdrawn = ("--withdrawn", "--api-keys", "modest:two")
        assert f"{len(accepted)} jobs would be erased" in purge(*withdrawn, "--dry-run")
        assert f"{len(accepted)} jobs erased" in purge(*withdrawn)
        assert "modest: 0 jobs, 1 to expire sooner" in purge("--retention-days", "2")
        assert other.status(kept["id"])["expires_at"] < kept["expires_at"]
    stack.solved(BULKY)


def test_sigterm_to_every_process_hands_the_job_back_and_purge_needs_no_service(stack, purge):
    job_id = running(stack, stack.submit(ENDLESS)).id
    stack.terminate_all()
    assert stack.process.returncode == 0
    assert [event["job_id"] for event in stack.events("job handed back")] == [job_id]
    assert not stack.events("restarting a part that died")
    assert "1 job erased" in purge("--owner", "modest")
    stack.start()
    running(stack, job_id, attempt=2)
    with stack.redis() as redis:
        assert not redis.hexists(f"sidesway:job:{job_id}", "losses")


def test_the_unit_file(tmp_path):
    text = (ROOT / "deploy" / "sidesway.service").read_text()
    unit = configparser.ConfigParser()
    unit.read_string(text)
    program, *words = unit["Service"]["ExecStart"].split()
    assert build_parser().parse_args(words).data_dir == f"/var/lib/{unit['Service']['StateDirectory']}"
    assert (unit["Service"]["KillMode"], unit["Service"]["OOMPolicy"]) == ("mixed", "continue")
    if shutil.which("systemd-analyze"):
        (copy := tmp_path / "sidesway.service").write_text(text.replace(program, sys.executable))
        checked = subprocess.run(["systemd-analyze", "verify", copy], capture_output=True, text=True)
        assert "sidesway.service" not in checked.stderr


@pytest.fixture
def small_disk(tmp_path_factory):
    """A service whose data is on a tmpfs of 24 MiB in its own mount namespace: its client, disk and log."""
    folder, log = tmp_path_factory.mktemp("d"), tmp_path_factory.mktemp("log") / "log"
    mounted = ["unshare", "-Urm", "sh", "-c", 'mount -t tmpfs -o size=24m none "$0" && exec "$@"', folder]
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"], capture_output=True).returncode:
        pytest.skip("needs a mount namespace")
    serve = [sys.executable, "-m", "service", "serve", "--port=0", "--workers=1", f"--data-dir={folder}"]
    options = {"stdout": subprocess.PIPE, "text": True, "preexec_fn": ask_kernel_to_kill_with_parent}
    with (
        log.open("w") as errors,
        subprocess.Popen([*mounted, *serve], stderr=errors, cwd=ROOT, **options) as process,
    ):
        try:
            url = re.search(r"http://\S+", process.stdout.readline())[0]
            with httpx.Client(base_url=url, timeout=90, trust_env=False) as http:
                yield http, Path(f"/proc/{process.pid}/root{folder}"), log
        finally:
            process.terminate()


def take_all_room(disk):
    with suppress(OSError), (disk / "stranger").open("ab", buffering=0) as file:
        while True:
            file.write(bytes(4096))


def test_a_disk_that_fills(small_disk):
    http, disk, log = small_disk

    def solve(job):
        return http.post("/v1/jobs", json=job, headers={"Prefer": "wait=80"})

    first, paths = solve(beam()).headers["Location"], []
    while (answer := http.post("/v1/jobs", json=BULKY)).status_code == 202:
        paths.append(answer.headers["Location"])
    assert (answer.json()["code"], "disk" in answer.json()["detail"]) == ("store_full", True)
    assert len(paths) > 2
    eventually(lambda: all(http.get(path).json()["status"] == "succeeded" for path in paths))

    before = shutil.disk_usage(disk).free
    for path in paths[1:]:
        assert http.delete(path).status_code == 204
    eventually(lambda: shutil.disk_usage(disk).free > before + 0.8 * MIB * (len(paths) - 1), 20)
    assert "restarting" not in log.read_text()

    # Another program takes the rest. The spare file makes room to delete a job in.
    take_all_room(disk)
    eventually(lambda: http.post("/v1/jobs", json=beam()).json().get("code") == "store_full")
    assert http.delete(paths[0]).status_code == 204

    # It takes that room too. Reads go on, also after the store has been killed.
    eventually(lambda: take_all_room(disk) or "disk is full" in http.get("/readyz").json().get("detail", ""))
    assert "the disk is full" in log.read_text()
    psutil.Process(int(re.findall(r'"name": "store", "child": (\d+)', log.read_text())[-1])).kill()
    eventually(lambda: http.get(f"{first}/result").status_code == 200)
    assert middle_reaction(http.get(f"{first}/result").json()) == pytest.approx(90)
    assert solve(beam()).status_code == 503

    os.remove(disk / "stranger")
    eventually(lambda: solve(beam()).json()["status"] == "succeeded")

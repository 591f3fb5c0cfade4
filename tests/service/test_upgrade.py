"""A rolling upgrade: an API or a worker of each released commit runs beside today's, on one store."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager, suppress
from itertools import product

import httpx
import pytest

import solver
from service.cli.main import main
from service.client import Client
from service.hosting.launcher import launch
from solver.document import load_job
from solver.document.catalogue import MATERIALS, list_profiles
from solver.results import container
from tests.support.buildings import tower
from tests.support.jobs import ROOT, beam, design, example, middle_reaction
from tests.support.releases import RELEASES, SCHEMAS, checkout, environment, released_schema, run_in
from tests.support.stack import Stack, eventually
from workers.runtime.lifetime import ask_kernel_to_kill_with_parent
from workers.runtime.releases import needs_format
from workers.settings import MIB
from workers.store.batches import BatchStore
from workers.store.records import FORMAT

LEASE = {"lease_seconds": 1}


def of_this_release():
    """`beam()` in a document that no earlier release can read: its shorthand changes a node."""
    spans = {"spans": [6, 6], "section": "s", "loads": [{"wy": -12}], "nodes": {"N2": {"support": "pinned"}}}
    return {"model": {"sections": {"s": {"E": 2e8, "I": 1e-4}}, "beam": spans}}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """Today's API with its store, and no worker."""
    with Stack(tmp_path_factory.mktemp("upgrade"), workers=0, store_memory_mb=16, **LEASE) as own:
        yield own


@pytest.fixture
def stack(service):
    with service.redis() as redis:
        redis.flushall()
        redis.script_flush()
    return service


@pytest.fixture(scope="module", params=RELEASES, ids=RELEASES.values())
def release(request, tmp_path_factory):
    """The format that a release writes, and the folder with its code."""
    return request.param, checkout(request.param, tmp_path_factory.mktemp("release"))


@contextmanager
def old_part(release, stack, log, *words):
    """`sidesway WORDS` of that release, on the stack's store."""
    command = [sys.executable, "-m", "service", *words, f"--redis-url={stack.redis_url}", "--lease-seconds=1"]
    options = {
        "cwd": release[1],
        "env": environment(release[1]),
        "preexec_fn": ask_kernel_to_kill_with_parent,
    }
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors, **options) as process:
        try:
            yield
        finally:
            process.terminate()


@contextmanager
def new_worker(stack):
    with launch("worker", {"redis_url": stack.redis_url, "workers": 1}, stack.log) as process:
        try:
            yield
        finally:
            process.terminate()


def result_format(stack, job_id):
    with stack.redis() as redis:
        return container.load(redis.get(f"sidesway:job:{job_id}:result"))[1]


def test_an_old_worker_runs_what_it_can_and_leaves_the_rest(stack, release, tmp_path):
    number, store = release[0], BatchStore(stack.redis_url, timeout=30)
    with old_part(release, stack, tmp_path / "log", "worker", "--workers=1"):
        eventually(lambda: stack.http.get("/readyz").status_code == 200)
        newest, designed = stack.submit(of_this_release()), stack.submit(design())
        building = stack.submit({"model_3d": tower()})
        plain_batch, mixed_batch = (
            stack.client.submit_batch(jobs)["id"]
            for jobs in ([beam()] * 6, [beam()] * 5 + [of_this_release()])
        )
        done = [stack.solved(example("tower")) for _ in range(2)]  # each reserves 0.12 MB
        assert result_format(stack, done[0]) == number
        assert middle_reaction(stack.client.analyze(beam())) == pytest.approx(90)
        eventually(lambda: store.census()["memory_reserved"] < 0.2 * MIB)  # the waiting jobs' own

        # A worker of this release dies with the job twice. The old sweeps must not hand it to the old worker.
        for attempt in (1, 2):
            assert store.claim(newest, "token", 0, "elsewhere").attempt == attempt
            eventually(lambda: stack.client.status(newest)["status"] == "queued")
        stack.solved(beam())
        assert [stack.client.status(job_id)["attempts"] for job_id in (newest, building)] == [2, 0]
        assert stack.client.batch_status(mixed_batch)["counts"]["queued"] == 6
        if number == 1:
            assert stack.client.status(designed)["attempts"] == 0
            assert stack.client.batch_status(plain_batch)["counts"]["queued"] == 6
        else:
            assert (stack.final(designed)["status"], result_format(stack, designed)) == ("succeeded", 2)
            assert stack.client.wait_batch(plain_batch, timeout=80)["counts"]["succeeded"] == 6

        with new_worker(stack):
            for batch_id in (plain_batch, mixed_batch):
                assert stack.client.wait_batch(batch_id, timeout=80)["counts"]["succeeded"] == 6
            assert {stack.final(job_id)["status"] for job_id in (newest, designed, building)} == {"succeeded"}
    assert "finished:failed" not in store.census()
    eventually(lambda: store.census()["memory_reserved"] == 0)


def test_an_old_api_lists_and_ends_new_jobs_and_misreads_no_result(stack, release, tmp_path):
    log, store = tmp_path / "log", BatchStore(stack.redis_url, timeout=30)
    with old_part(release, stack, log, "api", "--port=0"):
        url = eventually(lambda: re.search(r"http://127[^\"]+", log.read_text()))[0]
        with httpx.Client(base_url=url, timeout=90, trust_env=False) as old:
            kept, cancelled, erased = (
                stack.submit(of_this_release() | {"metadata": {"a": 1}}) for _ in range(3)
            )
            own = old.post("/v1/jobs", json=beam()).json()["id"]
            assert [job["id"] for job in old.get("/v1/jobs").json()["items"]] == [
                own,
                erased,
                cancelled,
                kept,
            ]
            assert old.post(f"/v1/jobs/{cancelled}/cancel").json()["status"] == "cancelled"
            assert old.delete(f"/v1/jobs/{erased}").status_code == 204
            assert [job["id"] for job in stack.client.jobs(metadata={"a": 1})] == [cancelled, kept]
            if release[0] > 1:  # the first release knows no batches
                batch_id = stack.client.submit_batch([of_this_release()] * 9)["id"]
                for row in list(stack.client.batch_summaries(batch_id))[:4]:  # all that are in the lane
                    assert old.delete(f"/v1/jobs/{row['id']}").status_code == 204
            with new_worker(stack):
                assert {stack.final(job_id)["status"] for job_id in (kept, own)} == {"succeeded"}
                if release[0] > 1:
                    assert stack.client.wait_batch(batch_id, timeout=80)["counts"]["succeeded"] == 5
                    assert old.get(f"/v1/batches/{batch_id}").json()["status"] == "finished"
            for job_id in (kept, own):
                assert old.get(f"/v1/jobs/{job_id}").json()["status"] == "succeeded"
                assert old.get(f"/v1/jobs/{job_id}/result").json()["code"] == "newer_format"
                assert stack.client.summary(job_id)["moment"]["min"]["value"] == pytest.approx(-12 * 6**2 / 8)
    assert stack.client.status(cancelled)["attempts"] == 0
    eventually(lambda: store.census()["memory_reserved"] == store.census()["queued:quick"] == 0)


READ_WITH_THE_RELEASE = """
import json, sys
from solver import InvalidJob
from solver.document import load_job
refused = {}
for name, job in json.load(sys.stdin).items():
    try:
        load_job(job)
    except InvalidJob as error:
        refused[name] = error.errors[0]
print(json.dumps(refused))
"""


@pytest.fixture(scope="module")
def documents():
    """Every valid job among the examples and the tests' cases, and jobs with names from the catalogue."""
    found = {}
    for path in [*ROOT.glob("examples/*.json"), *ROOT.glob("tests/*/*.json")]:
        content = json.loads(path.read_text("utf-8"))
        job = content.get("job", content) if isinstance(content, dict) else None
        with suppress(solver.InvalidJob):
            load_job(job)
            found[str(path.relative_to(ROOT))] = job
    profiles = [each.name for each in list_profiles()[::25]]
    for profile, material in [
        *product(profiles, ["S355"]),
        *product(["ipe300"], [*MATERIALS, "S355JR", "C28/35"]),
    ]:
        found[f"{profile} in {material}"] = job = beam()
        job["model"]["units"] = {"force": "kN", "length": "m"}
        job["model"]["sections"] = {"named": {"profile": profile, "material": material}}
    return found


def test_a_release_reads_every_document_that_would_go_to_its_workers(release, documents):
    number, folder = release
    assert json.loads((SCHEMAS / f"format-{number}.json").read_text()) == released_schema(number, folder)
    given = {name: job for name, job in documents.items() if needs_format(job) <= number}
    assert run_in(folder, READ_WITH_THE_RELEASE, given) == {}
    assert len(given) >= 40
    own = [
        json.loads(path.read_text("utf-8"))
        for path in folder.glob("examples/*.json")
        if "overlay" not in path.name
    ]
    assert max(map(needs_format, own)) == number


def test_a_store_takes_the_towers_that_fit_in_it(stack):
    """The first release finished 250 of them in a store four times as large."""
    job = example("tower")
    for _ in range(63):
        assert stack.http.post("/v1/jobs", json=job).status_code == 202


def test_a_record_of_a_later_release_does_not_hide_the_others(stack):
    first, later, last = (stack.submit(beam()) for _ in range(3))
    batch_id = stack.client.submit_batch([beam()])["id"]
    with stack.redis() as redis:
        redis.hset(f"sidesway:job:{later}", "format", FORMAT + 1)
        redis.hset(f"sidesway:batch:{batch_id}", "format", FORMAT + 1)
    page = stack.http.get("/v1/jobs").json()
    assert ([job["id"] for job in page["items"][1:]], page["newer_format"]) == ([last, first], [later])
    assert [job["id"] for job in stack.client.jobs(limit=1)][1:] == [last, first]
    assert stack.http.get("/v1/batches").json() == {"items": [], "next": None, "newer_format": [batch_id]}


def test_a_service_without_keys_behind_a_proxy_is_healthy_and_its_jobs_can_go_to_a_key(stack, capsys):
    proxied = {"X-Forwarded-For": "192.0.2.1", "Host": "frames.example"}
    assert stack.http.get("/healthz", headers=proxied).status_code == 200
    assert "--allow-no-keys" in stack.http.get("/v1/jobs", headers=proxied).json()["detail"]
    job_id = stack.submit(beam())
    transfer = ["transfer", "--data-dir", str(stack.data_dir), "--api-keys", "office:secret", "--to"]
    assert (main([*transfer, "ofice"]), "The keys are: office" in capsys.readouterr().err) == (2, True)
    assert (main([*transfer, "office"]), capsys.readouterr().out) == (0, "1 job given to office.\n")
    assert not list(stack.client.jobs())
    with launch(
        "api", {"redis_url": stack.redis_url, "port": 0, "api_keys": "office:secret"}, stack.log
    ) as api:
        try:
            url = eventually(lambda: [each for each in stack.events("listening") if each["pid"] == api.pid])[
                0
            ]["url"]
            with Client(url, api_key="secret") as client:
                assert [job["id"] for job in client.jobs()] == [job_id]
        finally:
            api.terminate()

"""The work that people wait for, timed here and in a checkout of the last release."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.features import with_a_crane, with_a_spectrum
from benchmarks.rows import Row, milliseconds
from benchmarks.towers import Json

HERE = Path(__file__).resolve().parent
_EXAMPLES, _RUNS = ("design.json", "portal.json"), 9


def _seconds(checkout: Path, work: str, job: Json) -> float:
    """Return the time of one run in a new process. A file's name as `work` times the whole command."""
    command = [sys.executable, str(HERE / "in_checkout.py"), str(checkout.resolve()), work]
    began = time.perf_counter()
    printed = subprocess.run(command, input=json.dumps(job), capture_output=True, text=True, check=True)
    return float(printed.stdout) if work == "summary" else time.perf_counter() - began


def against_release(release: Path | None) -> Iterator[Row]:
    """Time each piece of work in both checkouts, in turn. Both run the release's own examples."""
    if release is None:
        return
    design, portal = (json.loads((release / "examples" / name).read_bytes()) for name in _EXAMPLES)
    for name, work, job in (
        ("`summary()` of the design example", "summary", design),
        ("`sidesway solve` of the portal, whole process", "result.txt", portal),
        ("The design example to `report.html`, whole process", "report.html", design),
        ("`summary()` with a spectrum, 200 × 10", "summary", with_a_spectrum(200)),
        ("`summary()` with a crane, 200 × 10", "summary", with_a_crane(200)),
    ):
        runs = [[_seconds(checkout, work, job) for checkout in (HERE.parent, release)] for _ in range(_RUNS)]
        new, old = map(min, zip(*runs, strict=True))
        yield Row(
            name, milliseconds(new), f"release c208997, {milliseconds(old)}", f"{old / new:.1f} × as fast"
        )

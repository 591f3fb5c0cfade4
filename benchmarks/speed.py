"""Sidesway against OpenSeesPy and Pynite: `./run python -m benchmarks.speed [SECTION ...]`.

Every row first checks that the answers agree. The output is the Markdown of docs/performance.md.
"""

import sys
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

import solver
from benchmarks import peers, service_speed, towers
from benchmarks.timing import Work, best_seconds, resident_bytes
from benchmarks.towers import Json, analysed, regular
from solver.arrays import Floats


class Row(NamedTuple):
    work: str
    ours: str
    against: str
    ratio: str
    target: str
    met: bool | None


def end_forces(job: Json, name: str = "default") -> Floats:
    return solver.analyze(job).end_forces(name)


def agree(ours: Floats, theirs: Floats, within: float) -> None:
    for kind in ([0, 3], [1, 4], [2, 5]):
        error = np.abs(ours - theirs)[:, kind].max() / np.abs(theirs[:, kind]).max()
        if not error <= within:
            raise SystemExit(f"The answers differ by {error:.1e}.")


def _ms(seconds: float) -> str:
    return f"{seconds * 1e3:,.{1 if seconds < 0.1 else 0}f} ms"


def faster(work: str, ours: Work, peer: str, theirs: Work, target: float | None) -> Row:
    own, other = best_seconds(ours, theirs)
    wanted, met = (f"≥ {target:g}", other / own >= target) if target else ("", None)
    return Row(work, _ms(own), f"{peer}, {_ms(other)}", f"{other / own:.1f} × as fast", wanted, met)


def costs(work: str, ours: Work, base: str, theirs: Work, target: float | None) -> Row:
    own, other = best_seconds(ours, theirs)
    wanted, met = (f"≤ {target:g}", own / other <= target) if target else ("", None)
    return Row(work, _ms(own), f"{base}, {_ms(other)}", f"{own / other:.1f} × the time", wanted, met)


@cache
def with_opensees(shape: str, storeys: int, bays: int) -> tuple[Json, str, Work]:
    """A tower, and OpenSeesPy with its fastest system for that tower."""
    job = getattr(towers, shape)(storeys, bays)
    systems = [system for system in peers.SYSTEMS if system != ("BandSPD", "Plain") or shape != "shuffled"]
    works = [partial(peers.opensees, job, system) for system in systems]
    best = int(np.argmin(best_seconds(*works, rounds=2)))
    agree(end_forces(job), works[best](), 1e-6)
    return job, f"OpenSeesPy ({'/'.join(systems[best])})", works[best]


def stiffness() -> Iterator[Row]:
    for shape, storeys, bays, target in (
        ("regular", 50, 10, 1),
        ("regular", 200, 20, 2),
        ("regular", 500, 40, 2),
        ("shuffled", 200, 20, 2),
        ("irregular", 200, 20, 2),
    ):
        job, peer, theirs = with_opensees(shape, storeys, bays)
        yield faster(
            f"`stiffness`, {storeys} × {bays}, {shape}", partial(end_forces, job), peer, theirs, target
        )
    job = regular(50, 10)
    agree(end_forces(job), peers.pynite(job), 1e-6)
    yield faster("`stiffness`, 50 × 10", partial(end_forces, job), "Pynite", partial(peers.pynite, job), 100)


def classical() -> Iterator[Row]:
    def checked(job: Json, method: str) -> Work:
        job = analysed(job, method=method, log="summary")
        agree(end_forces(job), peers.opensees(job, peers.SYSTEMS[0], area_factor=1e6), 2e-3)
        agree(end_forces(job), end_forces(analysed(job, axial="rigid")), 1e-5)
        return lambda: solver.analyze(job, [].append).end_forces()

    job, peer, theirs = with_opensees("regular", 200, 20)
    for method in ("kani", "takabeya"):
        yield faster(f"`{method}`, 200 × 20, summary log", checked(job, method), peer, theirs, 1)
    job = regular(50, 10)
    yield faster(
        "`cross`, 50 × 10, 50 sway stages", checked(job, "cross"), "Pynite", partial(peers.pynite, job), 3
    )


def beyond_one_case() -> Iterator[Row]:
    job, many = regular(200, 20), towers.with_combinations(200, 20, 10, 100)
    linear, work = partial(end_forces, job), "10 cases, 100 combinations and the envelope, 200 × 20"
    yield costs(work, lambda: solver.analyze(many).envelope(), "one case", linear, 15)
    job = towers.massive(200, 20)
    linear = partial(end_forces, job)
    yield costs(
        "Second order, 200 × 20", partial(end_forces, analysed(job, second_order=True)), "linear", linear, 20
    )
    yield costs(
        "Ten modes, 200 × 20", partial(end_forces, analysed(job, modal={"modes": 10})), "linear", linear, 20
    )
    yield costs(
        "One buckling mode, 200 × 20", partial(end_forces, analysed(job, buckling={})), "linear", linear, None
    )


def growth() -> Iterator[Row]:
    for shape in ("regular", "leaning"):
        for axial in ("elastic", "rigid"):
            small, large = (
                partial(end_forces, analysed(getattr(towers, shape)(n, 20), axial=axial)) for n in (200, 2000)
            )
            work = f"2000 × 20, {shape}, axial {axial}"
            yield costs(work, large, "200 × 20", small, 13)
            less, more = resident_bytes(small)[1], resident_bytes(large)[1]
            ratio = f"{more / less:.1f} × the memory"
            yield Row(
                work,
                f"{more / 1e6:.0f} MB",
                f"200 × 20, {less / 1e6:.0f} MB",
                ratio,
                "≤ 13",
                more <= 13 * less,
            )


def memory() -> Iterator[Row]:
    job, peer, theirs = with_opensees("regular", 500, 40)
    own, other = resident_bytes(partial(end_forces, job))[0], resident_bytes(theirs)[0]
    yield Row(
        "Peak memory, 500 × 40",
        f"{own / 1e6:.0f} MB",
        f"{peer}, {other / 1e6:.0f} MB",
        "",
        "< 1 GB",
        own < 1e9,
    )
    role, most = max(service_speed.peak_memory(job).items(), key=lambda peak: peak[1])
    yield Row(
        f"The same through HTTP: the largest process ({role})",
        f"{most / 1e6:.0f} MB",
        "",
        "",
        "< 1 GB",
        most < 1e9,
    )


def service() -> Iterator[Row]:
    own, other = service_speed.latency()
    ratio = f"{own / other:.1f} × the time"
    yield Row(
        "Portal, POST to result, median",
        _ms(own),
        f"empty Celery task, {_ms(other)}",
        ratio,
        "≤ 5",
        own <= 5 * other,
    )
    job, peer, theirs = with_opensees("regular", 200, 20)
    (own, result), (other,) = service_speed.through_http(job), best_seconds(theirs)
    members = result["cases"]["default"]["members"].values()
    agree(
        np.array([[*member["start"].values(), *member["end"].values()] for member in members]), theirs(), 1e-6
    )
    ratio = f"{own / other:.1f} × the time"
    yield Row(
        "200 × 20 through HTTP to the full result",
        _ms(own),
        f"{peer}, {_ms(other)}",
        ratio,
        "≤ 5",
        own <= 5 * other,
    )


def relaxation() -> Iterator[Row]:
    job = regular(50, 10)
    job["model"]["sections"]["girder"]["I"] = towers.COLUMN["I"] / 100
    auto, plain = (
        solver.analyze(analysed(job, method="kani", relaxation=factor)).to_dict(members=[])["cases"][
            "default"
        ]["convergence"]["iterations"]
        for factor in ("auto", 1)
    )
    work = '`kani`, 50 × 10, girders 100 times weaker, `relaxation: "auto"`'
    yield Row(
        work, f"{auto} sweeps", f"no relaxation, {plain} sweeps", f"{plain / auto:.1f} × fewer", "", None
    )


SECTIONS = {
    f.__name__: f for f in (stiffness, classical, relaxation, beyond_one_case, growth, memory, service)
}


def main(names: list[str]) -> None:
    if unknown := set(names) - {*SECTIONS, "throughput"}:
        raise SystemExit(f"No section {', '.join(unknown)}. There are: {', '.join(SECTIONS)}, throughput.")
    print("| Work | Sidesway | Against | Ratio | Target |\n|---|---|---|---|---|")
    for name in (name for name in SECTIONS if name in names or not names):
        for row in SECTIONS[name]():
            print(f"| {' | '.join(row[:5])}{' **missed**' if row.met is False else ''} |", flush=True)
    if "throughput" in names or not names:
        print()
        service_speed.print_throughput()


if __name__ == "__main__":
    main(sys.argv[1:])

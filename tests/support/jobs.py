"""Jobs for the service's tests."""

import json
from functools import cache
from pathlib import Path

import solver
from benchmarks.towers import analysed, regular

ROOT = Path(__file__).parents[2]


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text())


def beam(load=12, name="beam", **analysis):
    """Two spans of 6 m: the moment over the middle support is wL²/8, and the reaction there 10wL/8."""
    nodes = [{"id": id_, "x": 6 * at, "y": 0, "support": "pinned"} for at, id_ in enumerate("ABC")]
    members = [{"id": a + b, "start": a, "end": b, "E": 2e8, "I": 1e-4} for a, b in ("AB", "BC")]
    loads = [{"type": "distributed", "member": member["id"], "wy": -load} for member in members]
    model = {"nodes": nodes, "members": members, "loads": loads}
    return {"name": name, "model": model, "analysis": analysis}


def building(storeys, bays, cases=1):
    """A large frame in a small document."""
    shorthand = {
        "bays": [{"width": 6, "count": bays}],
        "storeys": [{"height": 3, "count": storeys}],
        "columns": [{"section": "all"}],
        "girders": [{"section": "all"}],
        "lateral_loads": [{"floors": 1, "fx": 1, "case": str(case)} for case in range(cases)],
    }
    return {"model": {"sections": {"all": {"E": 2e8, "I": 1e-3, "A": 0.05}}, "building": shorthand}}


def middle_reaction(result):
    return result["cases"]["default"]["reactions"]["B"]["fy"]


# Under-relaxation makes Kani take about a second on one, and minutes on the other.
SLOW = analysed(regular(100, 10), method="kani", relaxation=0.012)
ENDLESS = analysed(regular(300, 20), method="kani", relaxation=0.001, max_iterations=10**6)


@cache
def undisturbed():
    """The result and the log of SLOW, solved in this process."""
    log = []
    return solver.analyze(SLOW, log.append).to_dict(), log

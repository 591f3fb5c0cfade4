"""Read `model.limits`, which holds the job's limits on span deflection, drift and movement."""

from typing import Any, Literal

import numpy as np

from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index
from solver.document.targets import TargetFinder
from solver.model.job import Limit
from solver.numerics.arrays import Floats, Ints

# Each kind of limit, with the keys that belong to it alone.
_KEYS: dict[Literal["span_deflection", "drift", "movement"], tuple[str, ...]] = {
    "span_deflection": ("member", "group", "between"),
    "drift": (),
    "movement": ("node", "direction"),
}


def read_limits(
    entries: list[dict[str, Any]],
    loadings: Index,
    envelopes: dict[str, Ints],
    targets: TargetFinder,
    faults: Faults,
) -> tuple[Limit, ...]:
    """Return the job's limits. `loadings` holds the names of `Job.loadings`, then those of the envelopes."""
    read = []
    for row, entry in enumerate(entries):
        path = ("model", "limits", row)
        kinds = [kind for kind in _KEYS if kind in entry]
        if len(kinds) != 1:
            faults.add_unreadable(path, "Give either `span_deflection` or `drift` or `movement`.")
            continue
        (quantity,) = kinds
        for kind, keys in _KEYS.items():
            for key in keys:
                if key in entry and kind != quantity:
                    every = "; a drift limit binds every storey" if quantity == "drift" else ""
                    faults.add((*path, key), f"This goes with `{kind}`{every}.")
                elif key not in entry and kind == quantity == "movement":
                    faults.add_unreadable((*path, key), f"A limit on `movement` needs `{key}`.")
        for key, length in (("span_deflection", "span"), ("drift", "height")):
            if entry.get(key, 1) < 1:  # a ratio, which every frame would pass
                detail = f"Give the divisor: {1 / entry[key]:.6g} means {length}/{1 / entry[key]:.6g}."
                faults.add((*path, key), detail)
        under = entry["under"]
        among = envelopes[under] if under in envelopes else np.array([loadings.find(under, (*path, "under"))])
        members = targets.named_by(entry, path) if quantity == "span_deflection" else None
        place = (
            tuple(map(str, entry.get("between", ()))),
            str(entry.get("node", "")),
            entry.get("direction", ""),
        )
        read.append(Limit(quantity, entry[quantity], under, among, members, entry.get("factor", 1.0), *place))
    return tuple(read)


def check_limit_nodes(entries: list[dict[str, Any]], nodes: Index, points: Floats, faults: Faults) -> None:
    """Check the nodes and the axes that the limits name. `points` has the coordinates of each node."""
    if faults.in_model("limits"):
        return
    for row, entry in enumerate(entries):
        path = ("model", "limits", row)
        if "node" in entry:
            nodes.find(entry["node"], (*path, "node"))
        if entry.get("direction", "x") not in "xyz"[: points.shape[1]]:
            faults.add((*path, "direction"), "A plane frame moves along x and y only.")
        ends = [nodes.find(name, (*path, "between", k)) for k, name in enumerate(entry.get("between", ()))]
        if ends and UNKNOWN not in ends and np.array_equal(*points[ends]):
            faults.add((*path, "between"), "These two nodes are at one place, so they make no span.")

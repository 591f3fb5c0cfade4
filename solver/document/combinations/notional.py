"""Sway imperfections in generated combinations: notional cases for each gravity case."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solver.document.combinations.enumeration import Factors
from solver.document.combinations.rule_sets import RULES
from solver.document.faults import Faults
from solver.document.resultants import resultants
from solver.document.schemas.design import GRAVITY_KINDS
from solver.document.table import Table
from solver.document.wording import shown
from solver.model.dofs import UX
from solver.model.frame import Frame
from solver.model.loads import BaseShears, Loads, NotionalLoads
from solver.model.space import SpaceLoads, SpaceNotionalLoads
from solver.numerics.arrays import Floats

_FORCES = ("node", "point", "distributed", "self_weight", "area")  # the types of load that can weigh
_ROUNDING = 1e-9  # a lateral load below this fraction of the sum of a combination's forces is zero


Notional = dict[str, tuple[str, ...]]
"""For each gravity case, the names of its notional cases: one for each horizontal axis."""


def notional_cases(model: dict[str, Any], loads: Table, names: list[str], faults: Faults) -> Notional:
    """Name the notional cases of each gravity case that needs them."""
    if not model.get("combination_rules", {}).get("notional") or faults.in_model("cases"):
        return {}
    weighing = {
        name for kind in _FORCES if kind in loads.subtables for name in loads.subtables[kind].names("case")
    }
    kinds = {name: setting.get("kind") for name, setting in model.get("cases", {}).items()}
    axes = [f" {axis}" for axis in "xyz" if axis != model["up"]] if "up" in model else [""]
    added = {
        name: tuple(f"notional {name}{axis}" for axis in axes)
        for name in names
        if name in weighing and kinds.get(name) in GRAVITY_KINDS
    }
    for name in {name for each in added.values() for name in each}.intersection(names):
        faults.add(
            (*RULES, "notional"), f"This adds the case {shown(name)}, but a load is already in one so called."
        )
    return added


def with_notional_loads(loads: Loads, added: Notional, ratio: float) -> Loads:
    """Return the loads with the added cases, whose names `loads.cases` has already."""
    cases = loads.cases
    rows = [
        (cases.index(own), cases.index(name), axis) for name in added for axis, own in enumerate(added[name])
    ]
    own, gravity, axis = np.array(rows).T
    table = NotionalLoads(own, np.full(len(own), ratio), np.eye(len(cases))[gravity])
    if isinstance(loads, SpaceLoads):
        table = SpaceNotionalLoads(**vars(table), direction=axis * np.pi / 2)
    return replace(loads, notional=loads.notional.joined(table) if loads.notional else table)


class LateralTotals:
    """The total horizontal load of each case, which tells the direction of a combination's lateral load."""

    def __init__(self, frame: Frame, loads: Loads) -> None:
        forces, count = resultants(frame, loads), len(loads.cases)
        total = np.column_stack([forces.by_case(along, count) for along in forces.horizontal.T])
        weight, members = -forces.by_case(forces.upward, count), frame.members

        def add(table: BaseShears | NotionalLoads, sizes: Floats) -> None:
            angle = getattr(table, "direction", np.zeros(len(table)))
            np.add.at(total, table.case, (sizes * [np.cos(angle), np.sin(angle)]).T[:, : total.shape[1]])

        if shears := loads.base_shears:
            mass = frame.nodes.mass[:, UX].sum() + np.nansum(
                members.density * members.gross_area * frame.length
            )
            base = np.where(shears.by_mass, mass, shears.weight_from @ weight)
            add(shears, shears.shear * np.where(shears.is_coefficient, base, 1.0))
        if notional := loads.notional:
            add(notional, notional.ratio * (notional.weight_from @ weight))
        noise = _ROUNDING * (forces.by_case(forces.size, count) + np.linalg.norm(total, axis=1))
        self._rows = dict(zip(loads.cases, np.column_stack([total, noise]).tolist(), strict=True))
        self._axes = ["xyz"[axis] for axis in range(frame.points.shape[1]) if axis != frame.vertical]

    def directions(self, factors: Factors) -> dict[str, tuple[float, ...]]:
        """Return the directions of a combination's notional load: that of its lateral load, or else all.

        Each has its words for the combination's name, and its share along each horizontal axis.
        """
        count = len(self._axes)
        rows = [(factor, self._rows[name]) for name, factor in factors.items() if name in self._rows]
        total = [sum(factor * row[axis] for factor, row in rows) for axis in range(count)]
        along_axes: dict[str, tuple[float, ...]] = {
            f"{word} notional{f' {name}' if count > 1 else ''}": tuple(
                sign * (k == axis) for k in range(count)
            )
            for axis, name in enumerate(self._axes)
            for word, sign in (("+", 1), ("-", -1))
        }
        if (size := math.hypot(*total)) <= sum(abs(factor) * row[-1] for factor, row in rows):
            return along_axes
        shares = tuple(round(part / size, 3) for part in total)
        return {next((words for words, own in along_axes.items() if own == shares), "+ notional"): shares}

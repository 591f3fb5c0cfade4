"""The combinations and envelopes that `combination_rules` adds to a job, with their notional loads.

An *action* is a load case, a spectrum or a moving load. A *notional* case stands for sway imperfections: it
applies a small share of one gravity case's downward loads horizontally.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.document.combinations.rule_sets import (
    RULES,
    Action,
    Earthquake,
    Enumeration,
    Factors,
    RuleSet,
    read_rule_set,
    seismic_strength_rules,
)
from solver.document.faults import Faults
from solver.document.resultants import resultants
from solver.document.schemas.design import CASE_KINDS, GRAVITY_KINDS
from solver.document.table import Entry
from solver.document.wording import hint, one_of, shown
from solver.model.dofs import UX
from solver.model.frame import Frame
from solver.model.job import Job
from solver.model.loads import BaseShears, Loads, NotionalLoads
from solver.numerics.arrays import Floats

_LONGEST_FORMULA = 100  # characters; a longer one would not fit a table, so it is numbered
_FORCES = ("node", "point", "distributed", "self_weight", "area")  # the load types that can act downward
_ROUNDING = 1e-9  # a lateral load below this fraction of the sum of a combination's forces is zero


# For each gravity case, the names of its notional cases (sway imperfections): one for each horizontal axis.
Notional = dict[str, tuple[str, ...]]


def generate(
    job: Job, model: Entry, notional: Notional, faults: Faults, earthquake: Earthquake | None
) -> tuple[dict[str, Factors], dict[str, list[str]]]:
    """Return the factors of every combination, and the names of the combinations in each generated envelope.

    The user's own combinations come first. A generated one with the same factors as an earlier one is left
    out, and its envelope lists the earlier one instead. `earthquake` comes from the job's `seismic`.
    """
    rule_set = read_rule_set(model["combination_rules"], faults)
    actions = list(_actions(job, model.get("cases", {}), rule_set))
    if not actions:
        detail = f"The rules combine cases by their `kind`, and none has one. A kind is {one_of(CASE_KINDS)}."
        faults.add(("model", "cases"), detail)
    _check_groups(rule_set, actions, faults)
    if earthquake:
        rule_set = _with_earthquake(rule_set, earthquake, faults)
    lateral = LateralTotals(job.frame, job.loads) if notional else None

    combinations = dict(model.get("combinations", {}))
    known = {frozenset(factors.items()): name for name, factors in reversed(combinations.items())}
    taken = {*job.loads.cases, *job.peak_loads, *combinations, *model.get("envelopes", ())}
    envelopes: dict[str, dict[str, None]] = {}

    def add(factors: Factors, name: str, envelope: str) -> None:
        key, covered = frozenset(factors.items()), envelopes.setdefault(envelope, {})
        if key not in known:
            number = len(covered)
            while name in taken or len(name) > _LONGEST_FORMULA:
                number += 1
                name = f"{envelope[: _LONGEST_FORMULA // 2]} {number}"
            known[key], combinations[name] = name, factors
            taken.add(name)
        covered[known[key]] = None

    for factors, names in Enumeration(rule_set, actions, earthquake or Earthquake(), faults).combinations():
        formula = _formula(factors)
        sideways = {notional[name]: factor for name, factor in factors.items() if name in notional}
        for envelope in names:
            if not (lateral and sideways and envelope == "strength"):
                add(factors, formula, envelope)
                continue
            for words, shares in lateral.directions(factors).items():
                signed = {
                    name: share * factor
                    for cases, factor in sideways.items()
                    for name, share in zip(cases, shares, strict=True)
                    if share
                }
                add(factors | signed, f"{formula} {words}", envelope)
    if not envelopes and not faults.within("model"):
        faults.add(RULES, "These rules give no combination: they name no kind that a case has.")
    return combinations, {name: list(covered) for name, covered in envelopes.items()}


def _actions(job: Job, settings: Entry, rule_set: RuleSet) -> Iterator[Action]:
    """Yield the actions to which `settings` (the job's `model.cases`) gives a kind, in the job's order.

    A spectrum is never marked reversible, because its results already cover both signs.
    """
    spectra = {spectrum.name for spectrum in job.options.spectra}
    for name in job.loads.cases + job.peak_loads:
        if kind := (setting := settings.get(name, {})).get("kind"):
            psi = setting.get("psi", rule_set["psi"].get(kind))
            yield Action(name, kind, setting["reversible"] and name not in spectra, psi and tuple(psi))


def _check_groups(rule_set: RuleSet, actions: list[Action], faults: Faults) -> None:
    """Check that each group of cases in `together` is of one kind, and that `alternatives` lists it."""
    kinds = {action.name: action.kind for action in actions}
    for row, group in enumerate(rule_set["together"]):
        path, found = (*RULES, "together", row), {kinds.get(name) for name in group}
        for name in group:
            if name not in kinds:
                faults.add(
                    (*path, name), f"No case with a `kind` is called {shown(name)}.{hint(name, kinds)}"
                )
        if None not in found and (len(found) > 1 or not found <= set(rule_set["alternatives"])):
            faults.add(
                path,
                "These cases must all be of one kind, and one that is among the `alternatives`. "
                "Cases of any other kind already act together.",
            )


def _with_earthquake(rule_set: RuleSet, earthquake: Earthquake, faults: Faults) -> RuleSet:
    """Return the rules with the earthquake's groups of cases added to `together`.

    The kind "seismic" is always added to `alternatives`, so that only one of these groups acts at a time.
    """
    if (earthquake.rho != 1 or earthquake.vertical) and not seismic_strength_rules(rule_set):
        detail = 'ρ and the vertical earthquake go to the envelope "strength", but no seismic rule names it.'
        faults.add((*RULES, "rules"), detail)
    return rule_set | {
        "alternatives": (*rule_set["alternatives"], "seismic"),
        "together": [*rule_set["together"], *earthquake.together],
    }


def _formula(factors: Factors) -> str:
    """Return a combination's factors as a formula, such as "1.35 G + 1.5 Q - 0.9 W"."""
    terms = (f"{'+' if factor > 0 else '-'} {abs(factor)} {name}" for name, factor in factors.items())
    return " ".join(terms).removeprefix("+ ")


def notional_cases(model: Entry, names: list[str], faults: Faults) -> Notional:
    """Return the names of the notional cases to add for each gravity case in `names` that has forces.

    The result is empty unless `combination_rules` asks for notional loads.
    """
    if not model.get("combination_rules", {}).get("notional") or faults.in_model("cases"):
        return {}
    tables = model["loads"].subtables
    weighing = {name for kind in _FORCES if kind in tables for name in tables[kind].names("case")}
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
    """Return the loads with a notional load in each `added` case: `ratio` times its gravity case's weight.

    The names of the added cases must be in `loads.cases` already.
    """
    cases = loads.cases
    rows = [
        (cases.index(own), cases.index(name), axis) for name in added for axis, own in enumerate(added[name])
    ]
    own, gravity, axis = np.array(rows).T
    table = NotionalLoads(own, np.full(len(own), ratio), np.eye(len(cases))[gravity], axis * np.pi / 2)
    return replace(loads, notional=loads.notional.joined(table) if loads.notional else table)


class LateralTotals:
    """The total horizontal load of each case, which tells the direction of a combination's lateral load."""

    def __init__(self, frame: Frame, loads: Loads) -> None:
        forces, count = resultants(frame, loads), len(loads.cases)
        total = np.column_stack([forces.by_case(along, count) for along in forces.horizontal.T])
        weight, members = -forces.by_case(forces.upward, count), frame.members

        def add(table: BaseShears | NotionalLoads, sizes: Floats) -> None:
            along_axes = sizes * [np.cos(table.direction), np.sin(table.direction)]
            np.add.at(total, table.case, along_axes.T[:, : total.shape[1]])

        if shears := loads.base_shears:
            of_members = members.density * members.gross_area * frame.length
            mass = frame.nodes.mass[:, UX].sum() + np.nansum(of_members)
            base = np.where(shears.by_mass, mass, shears.weight_from @ weight)
            add(shears, shears.shear * np.where(shears.is_coefficient, base, 1.0))
        if notional := loads.notional:
            add(notional, notional.ratio * (notional.weight_from @ weight))
        noise = _ROUNDING * (forces.by_case(forces.size, count) + np.linalg.norm(total, axis=1))
        self._rows = dict(zip(loads.cases, np.column_stack([total, noise]).tolist(), strict=True))
        axes = ["xyz"[axis] for axis in range(frame.points.shape[1]) if axis != frame.vertical]
        self._along_axes: dict[str, tuple[float, ...]] = {}
        for axis in axes:
            for word, sign in (("+", 1), ("-", -1)):
                words = f"{word} notional {axis}" if len(axes) > 1 else f"{word} notional"
                self._along_axes[words] = tuple(sign * (other == axis) for other in axes)
        self._axis_count = len(axes)

    def directions(self, factors: Factors) -> dict[str, tuple[float, ...]]:
        """Return the directions in which a combination's notional load acts.

        That is the direction of its lateral load or, if it has none, both ways along each horizontal axis.
        Each key is a suffix for the combination's name, such as "+ notional x", and each value is a unit
        vector.
        """
        rows = [(factor, self._rows[name]) for name, factor in factors.items() if name in self._rows]
        total = [sum(factor * row[axis] for factor, row in rows) for axis in range(self._axis_count)]
        if (size := math.hypot(*total)) <= sum(abs(factor) * row[-1] for factor, row in rows):
            return self._along_axes
        shares = tuple(round(part / size, 3) for part in total)
        words = next((words for words, own in self._along_axes.items() if own == shares), "+ notional")
        return {words: shares}

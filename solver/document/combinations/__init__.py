"""Reads a job's combinations, written and generated, and the envelopes and limits that refer to them.

A saved result holds its document, and its combinations are generated again when it is opened. So the same
document must give the same combinations, with the same names and in the same order, in every release.
To change a factor or a convention, add a code or a key; never edit one that has been released.
A released code may gain a new kind of case, if that adds nothing to a job without that kind.

Here a *code* is a design code, and a *limit* is an allowed deflection, drift or movement. `Job.loadings`
lists the names of all cases, combinations, spectra and moving loads.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from solver.document import limits
from solver.document.combinations.generated import Notional, generate
from solver.document.combinations.rule_sets import RULES, Earthquake
from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index
from solver.document.table import Entry, Path
from solver.document.targets import TargetFinder
from solver.document.wording import shown
from solver.errors import listing
from solver.model.job import BoundedCombination, Job, Limit
from solver.numerics.arrays import Flags, Floats, Ints

# Each kind of limit, with the keys that belong to it alone.
_LIMIT_KEYS: dict[Literal["span_deflection", "drift", "movement"], tuple[str, ...]] = {
    "span_deflection": ("member", "group", "between"),
    "drift": (),
    "movement": ("node", "direction"),
}


def with_combinations(
    job: Job,
    loaded: Entry,
    notional: Notional,
    earthquake: Earthquake | None,
    targets: TargetFinder,
    faults: Faults,
) -> Job:
    """Return the job with its combinations, envelopes and limits added. It must have its loads already.

    `loaded` is the document as its schema loaded it. `notional` names the notional cases of each gravity
    case. `earthquake` holds the seismic code's factors and its groups of cases that act together.
    """
    model, cases = loaded["model"], job.loads.cases
    # Where some names are lost to faults, a name that is not found may be one of them.
    complete = not faults.in_model("loads") and not _peak_loads_are_lost(loaded, faults)
    noun = "load case, spectrum or moving load called" if job.peak_loads else "load in a case called"
    actions = Index(noun, cases + job.peak_loads, faults, complete)
    patterned = _read_patterned(model.get("cases", {}), actions, len(cases), faults)

    combinations, by_rules = model.get("combinations", {}), dict[str, list[str]]()
    if "combination_rules" in model and complete and not faults.within("model"):
        combinations, by_rules = generate(job, model, notional, faults, earthquake)
        check_workload(len(cases), len(combinations), len(job.frame.members), RULES, faults)
    if "combination_rules" not in model and not faults.in_model("cases"):
        static = {name: each for name, each in model.get("cases", {}).items() if name in cases}
        _warn_of_unused_reversal(static, combinations.values(), faults)
    job = _with_factors(replace(job, patterned=patterned), combinations, actions)

    own = model.get("envelopes", {})
    _check_names_differ(
        {
            "An envelope of `combination_rules`": (RULES, by_rules.keys() - own.keys()),
            "A load case": (("model", "loads"), cases),
            "A spectrum": (("analysis", "spectra"), [each.name for each in job.options.spectra]),
            "A moving load": (("analysis", "moving_loads"), [each.name for each in job.options.moving_loads]),
            "A combination": (("model", "combinations"), combinations),
            "An envelope": (("model", "envelopes"), own),
        },
        faults,
    )
    if not own and not by_rules and "limits" not in model:
        return job
    complete &= not faults.in_model("combinations") and not faults.within(*RULES)
    complete &= bool(by_rules) or "combination_rules" not in model
    envelopes = _envelopes(by_rules, own, Index("case or combination called", job.loadings, faults, complete))
    complete &= not faults.in_model("envelopes")
    subjects = Index("case, combination or envelope called", [*job.loadings, *envelopes], faults, complete)
    read = _read_limits(model.get("limits", []), subjects, envelopes, targets, faults)
    return replace(job, envelopes=envelopes, limits=read)


def _peak_loads_are_lost(loaded: Entry, faults: Faults) -> bool:
    """Return whether `analysis` has spectra or moving loads that were not read because it is faulty."""
    analysis = loaded.get("analysis", {})
    return any(
        faults.within("analysis", key) or (key in analysis and faults.within("analysis"))
        for key in ("spectra", "moving_loads")
    )


def _warn_of_unused_reversal(
    settings: Mapping[str, Any], combinations: Iterable[Mapping[str, float]], faults: Faults
) -> None:
    """Warn of `reversible` cases that no combination gives a negative factor.

    This is for a job without `combination_rules`, where `reversible` has no effect.
    """
    reversed_ = {name for factors in combinations for name, factor in factors.items() if factor < 0}
    if names := [name for name, each in settings.items() if each["reversible"] and name not in reversed_]:
        faults.warn(
            "reversible_unused",
            f"Only `combination_rules` reads `reversible`, so nothing reverses "
            f"{listing('case', names)}. Add a combination with a negative factor.",
        )


def _with_factors(job: Job, combinations: Mapping[str, Mapping[str, float]], actions: Index) -> Job:
    """Return the job with its combinations, given as {name: {case: factor}}.

    One that includes a spectrum or a moving load gives only upper and lower bounds, and goes to
    `Job.bounded`.
    """
    cases, names = len(job.loads.cases), list(combinations)
    factors = np.zeros((len(names), actions.size))
    for row, name in enumerate(names):
        factors[row] = actions.to_array(combinations[name], ("model", "combinations", name))
    if actions.size == cases:
        return replace(job, combinations=names, factors=factors)
    peaks = np.count_nonzero(factors[:, cases:], axis=1)
    static, others = np.flatnonzero(peaks == 0), np.flatnonzero(peaks)
    bounded = tuple(
        BoundedCombination(names[row], factors[row, :cases], factors[row, cases:]) for row in others
    )
    return replace(
        job, combinations=[names[row] for row in static], factors=factors[static, :cases], bounded=bounded
    )


def _check_names_differ(named: Mapping[str, tuple[Path, Iterable[str]]], faults: Faults) -> None:
    """Refuse a name that two things share, because results are looked up by name.

    `named` maps each kind of thing, such as "A spectrum", to its place in the document and its names.
    """
    nouns: dict[str, str] = {}
    for noun, (path, names) in named.items():
        for name in names:
            if (other := nouns.setdefault(name, noun)) != noun:
                faults.add(
                    (*path, name), f"{other} is also called {shown(name)}; results need a name for each."
                )


def _envelopes(by_rules: dict[str, list[str]], own: dict[str, list[str]], loadings: Index) -> dict[str, Ints]:
    """Return the positions in `Job.loadings` that each envelope covers.

    `by_rules` has the generated envelopes and `own` the user's. Two with the same name are joined.
    """
    envelopes: dict[str, Ints] = {}
    for name in by_rules | own:
        path = ("model", "envelopes", name)
        found = [loadings.find(each, path) for each in by_rules.get(name, ())]
        found += [loadings.find(each, (*path, row)) for row, each in enumerate(own.get(name, ()))]
        envelopes[name] = np.array(list(dict.fromkeys(found)), dtype=np.intp)
    return envelopes


def check_workload(cases: int, combinations: int, members: int, path: Path, faults: Faults) -> None:
    """Refuse a job whose results would be too large to hold. `path` is where its combinations come from."""
    faults.check_limit(("model", "loads"), cases, "load cases", limits.CASES)
    faults.check_limit(("model", "loads"), cases * members, "cases × members", limits.CASES_TIMES_MEMBERS)
    faults.check_limit(path, combinations, "combinations", limits.COMBINATIONS)
    size = (cases + combinations) * members
    faults.check_limit(path, size, "(cases + combinations) × members", limits.RESPONSES_TIMES_MEMBERS)


def check_strength_stiffness(job: Job, faults: Faults) -> None:
    """Add a fault if `strength_stiffness` would have no effect, or if the solver could not apply it exactly.

    That setting reduces all stiffness in the combinations of the envelope "strength". A limit on movement
    that covers those combinations gets a warning.
    """
    path, loads = ("analysis", "strength_stiffness"), job.loads
    if job.options.strength_stiffness == 1 or faults.within("model"):
        return
    has_forces = job.patterned.copy()
    for table in loads.tables:
        has_forces[table.case] |= not table.imposed
    if not job.options.second_order:
        faults.add(path, 'A factor on all stiffness matters only in second order. Add "second_order": true.')
    elif "strength" not in job.envelopes:
        faults.add(path, 'This acts on the envelope "strength". Write one, or add `combination_rules`.')
    elif job.options.moving_loads or job.frame.members.foundation.any():
        faults.add(path, "This cannot go with moving loads or a foundation. Use `stiffness_factors` instead.")
    elif len(mixed := np.flatnonzero(has_forces & loads.imposes)):
        faults.add(
            path,
            f"This needs the settlements, temperatures and strains of case {shown(loads.cases[mixed[0]])} "
            "in a case of their own, which has no forces and is not patterned.",
        )
    elif reduced := [each.under for each in job.limits if (job.stiffness_shares[each.among] < 1).any()]:
        faults.warn(
            "limit_on_reduced_stiffness",
            f"The limit under {reduced[0]} covers combinations of the envelope strength, whose movements are "
            "those of the reduced stiffness. Put it under a combination for service.",
        )


def _read_patterned(settings: Entry, actions: Index, cases: int, faults: Faults) -> Flags:
    """Check the `settings` of `model.cases`, and flag each case that is patterned.

    An envelope switches such a case's loads on and off, member by member, to find the worst arrangement.
    `cases` is the number of load cases, which come before the spectra and moving loads in `actions`.
    """
    patterned = np.zeros(cases, dtype=bool)
    for name, setting in settings.items():
        path = ("model", "cases", name)
        action = actions.find(name, path)
        if setting["reversible"] and setting.get("kind") in ("dead", "prestress"):
            faults.add((*path, "reversible"), f"A {setting['kind']} load always acts, so it cannot reverse.")
        if action >= cases and setting["patterned"]:
            faults.add((*path, "patterned"), "A spectrum or a moving load cannot be patterned.")
        elif UNKNOWN < action < cases:
            patterned[action] = setting["patterned"]
    return patterned


def _read_limits(
    entries: list[Entry], loadings: Index, envelopes: dict[str, Ints], targets: TargetFinder, faults: Faults
) -> tuple[Limit, ...]:
    """Return the job's limits. `loadings` holds the names of `Job.loadings`, then those of the envelopes."""
    read = []
    for row, entry in enumerate(entries):
        path = ("model", "limits", row)
        kinds = [kind for kind in _LIMIT_KEYS if kind in entry]
        if len(kinds) != 1:
            faults.add_unreadable(path, "Give either `span_deflection` or `drift` or `movement`.")
            continue
        (quantity,) = kinds
        for kind, keys in _LIMIT_KEYS.items():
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
        between, node = tuple(map(str, entry.get("between", ()))), str(entry.get("node", ""))
        factor, direction = entry.get("factor", 1.0), entry.get("direction", "")
        read.append(Limit(quantity, entry[quantity], under, among, members, factor, between, node, direction))
    return tuple(read)


def check_limit_nodes(entries: list[Entry], nodes: Index, points: Floats, faults: Faults) -> None:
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

"""Adds the combinations, envelopes and limits of a document to its job."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solver.document.cases import check_workload, read_patterned
from solver.document.combinations.enumeration import Earthquake
from solver.document.combinations.generated import generate
from solver.document.combinations.notional import Notional
from solver.document.combinations.rule_sets import RULES
from solver.document.combinations.serviceability import read_limits
from solver.document.faults import Faults
from solver.document.index import Index
from solver.document.table import Path
from solver.document.targets import TargetFinder
from solver.document.wording import shown
from solver.errors import listing
from solver.model.job import BoundedCombination, Job
from solver.numerics.arrays import Ints


def with_combinations(
    job: Job,
    loaded: dict[str, Any],
    notional: Notional,
    targets: TargetFinder,
    faults: Faults,
    earthquake: Earthquake | None = None,
) -> Job:
    """Return the job, which has its loads and options, with its combinations, envelopes and limits added.

    `notional` names the notional cases of each gravity case.
    """
    model, cases = loaded["model"], job.loads.cases
    # Where some names are lost to faults, a name that is not found may be one of them.
    complete = not faults.in_model("loads") and not _peak_loads_are_lost(loaded, faults)
    noun = "load case, spectrum or moving load called" if job.peak_loads else "load in a case called"
    actions = Index(noun, cases + job.peak_loads, faults, complete)
    patterned = read_patterned(model.get("cases", {}), actions, len(cases), faults)

    combinations, by_rules = model.get("combinations", {}), dict[str, list[str]]()
    if "combination_rules" in model and complete and not faults.within("model"):
        combinations, by_rules = generate(job, model, notional, faults, earthquake)
        check_workload(len(cases), len(combinations), len(job.frame.members), faults, RULES)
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
    limits = read_limits(model.get("limits", []), subjects, envelopes, targets, faults)
    return replace(job, envelopes=envelopes, limits=limits)


def _peak_loads_are_lost(loaded: dict[str, Any], faults: Faults) -> bool:
    """Return whether `analysis` has spectra or moving loads that were not read because it is faulty."""
    analysis = loaded.get("analysis", {})
    return any(
        faults.within("analysis", key) or (key in analysis and faults.within("analysis"))
        for key in ("spectra", "moving_loads")
    )


def _warn_of_unused_reversal(
    settings: Mapping[str, Any], combinations: Iterable[Mapping[str, float]], faults: Faults
) -> None:
    """Warn of `reversible` cases that no written combination reverses, in a job without rules."""
    reversed_ = {name for factors in combinations for name, factor in factors.items() if factor < 0}
    if names := [name for name, each in settings.items() if each["reversible"] and name not in reversed_]:
        faults.warn(
            "reversible_unused",
            f"Only `combination_rules` reads `reversible`, so nothing reverses "
            f"{listing('case', names, range(len(names)))}. Add a combination with a negative factor.",
        )


def _with_factors(job: Job, combinations: Mapping[str, Mapping[str, float]], actions: Index) -> Job:
    """Return the job with its combinations. Those that name a spectrum or a moving load are `bounded`."""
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
    """Refuse two things of one name, since results go by name. `named` has each noun's path and names."""
    nouns: dict[str, str] = {}
    for noun, (path, names) in named.items():
        for name in names:
            if (other := nouns.setdefault(name, noun)) != noun:
                faults.add(
                    (*path, name), f"{other} is also called {shown(name)}; results need a name for each."
                )


def _envelopes(by_rules: dict[str, list[str]], own: dict[str, list[str]], loadings: Index) -> dict[str, Ints]:
    """Find each envelope's rows of `Job.loadings`. A written envelope adds to a generated namesake."""
    envelopes: dict[str, Ints] = {}
    for name in by_rules | own:
        path = ("model", "envelopes", name)
        found = [loadings.find(each, path) for each in by_rules.get(name, ())]
        found += [loadings.find(each, (*path, row)) for row, each in enumerate(own.get(name, ()))]
        envelopes[name] = np.array(list(dict.fromkeys(found)), dtype=np.intp)
    return envelopes

"""Warnings about loads that no envelope includes, that act upward, or that lack a term of a design code.

A load case's `kind` is its category, such as "dead" or "live". The input's `combination_rules` generate a
design code's combinations from these kinds.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.document.faults import Faults
from solver.document.index import warn_of_similar_names
from solver.document.resultants import resultants
from solver.document.schemas.common import DEFAULT_CASE
from solver.document.schemas.design import GRAVITY_KINDS
from solver.document.wording import folded
from solver.errors import listing
from solver.model.job import Job
from solver.numerics.arrays import Flags

_SYMBOLS = ("G", "Q", "D", "L", "S", "Lr")  # of gravity loads, in the codes
# The codes' factors before ρ and the vertical earthquake change them.
_PLAIN_ON_EARTHQUAKE, _PLAIN_ON_DEAD = (0.525, 0.7, 1.0), (0.6, 0.9, 1.0, 1.2)

_GRAVITY_NAME = re.compile(
    r"((super(imposed)?|roof|floor)[ _-]?)?"
    r"(dead|live|snow|gravity|permanent|self[ _-]?weight|s?dl|ll|sw|(بار)?(مرده|زنده|برف|ثقلی))"
    r"([ _-]?loads?)?[ _-]?\d*"
)
_ROUNDING = 1e-9  # a force below this fraction of the sum of its case's forces counts as zero


def warn_about_cases(job: Job, has_rules: bool, faults: Faults) -> None:
    """Warn of a model without loads, of look-alike case names, and of cases that combinations leave out.

    `has_rules` says whether the job has `combination_rules`.
    """
    options, cases = job.options, job.loads.cases
    if not any(job.loads.tables) and not (options.modal or options.influence_lines or options.moving_loads):
        faults.warn("no_loads", "The model has no loads, so every force and movement is zero.")
    if not job.combinations and not job.bounded:
        warn_of_similar_names("case", cases, set(), "", faults)
        return
    names, used = cases + job.peak_loads, _used(job)
    in_use = {name for name, flag in zip(names, used.tolist(), strict=True) if flag}
    warn_of_similar_names("case", names, in_use, "Case {} is in no combination, but case {} is.", faults)
    if len(in_use) == len(names) and not has_rules:
        return
    loaded = np.arange(len(names)) >= len(cases)
    for table in job.loads.tables:
        loaded[table.case[table.acting]] = True
    if job.seismic and job.seismic.directions[0].spectrum:  # its static cases only scale its spectra
        loaded[[cases.index(each.case) for each in job.seismic.directions]] = False
    if unused := np.flatnonzero(loaded & ~used).tolist():
        unnamed = any(names[case] == DEFAULT_CASE for case in unused)
        faults.warn(
            "case_unused",
            f"No combination has {listing('case', names, unused)}, so the envelope leaves out those loads."
            + (f' A load without a `case` is in the case "{DEFAULT_CASE}".' if unnamed else "")
            + (" The rules combine a case by its `kind`." if has_rules else ""),
        )
    if has_rules and (left_out := np.flatnonzero(loaded & used & ~_in_envelopes(job)).tolist()):
        faults.warn(
            "case_without_kind",
            f"The combination rules leave out {listing('case', names, left_out)}, for lack of a `kind` "
            "that they combine, so no named envelope has those loads.",
        )


def warn_of_missing_notional_loads(job: Job, faults: Faults) -> None:
    """Warn of combinations in the envelope "strength" that have gravity loads but no notional load.

    `combination_rules` adds notional loads only to the combinations that it generates, not to the user's own.
    """
    if not job.loads.notional or "strength" not in job.envelopes:
        return
    notional, rows = job.loads.notional, job.strength_combinations
    factors = job.static_factors[rows]
    weighs = factors[:, notional.weight_from.any(axis=0)].any(axis=1)
    if len(without := rows[weighs & ~factors[:, notional.case].any(axis=1)]):
        faults.warn(
            "notional_left_out",
            f"The envelope strength has {listing('combination', job.loadings, without)} without a notional "
            "load, because the rules add none to written combinations. Name "
            f"{listing('case', job.loads.cases, np.unique(notional.case))} there, with the gravity factors.",
        )


def warn_of_missing_seismic_terms(job: Job, written: Mapping[Any, Any], faults: Faults) -> None:
    """Warn of the user's own (`written`) seismic combinations that seem to lack a term of the design code.

    The terms are the redundancy factor ρ, the vertical earthquake and accidental torsion. They are added
    automatically only to the combinations that `combination_rules` generates.
    """
    assert job.seismic is not None
    code, lacking = job.seismic.code, dict[str, dict[str, None]]()
    dead = [name for name, kind in job.case_kinds.items() if kind == "dead"]
    for name, as_written in written.items():
        factors = {str(case): size for case, size in as_written.items()}
        others = {case: size for case, size in factors.items() if job.case_kinds.get(case) != "seismic"}
        sizes = {
            each: abs(factors.get(each.case, 0) + factors.get(each.spectrum, 0))
            for each in job.seismic.directions
        }
        main = max(sizes, key=sizes.__getitem__)
        on_dead = max([others[case] for case in dead if case in others] or others.values(), default=None)
        terms = {
            f"ρ = {code.rho:g}": code.rho > 1 and sizes[main] in _PLAIN_ON_EARTHQUAKE,
            "the vertical earthquake": code.vertical() and on_dead in _PLAIN_ON_DEAD,
            "accidental torsion": main.torsion and main.torsion not in factors,
        }
        for term in (term for term, is_missing in terms.items() if is_missing and others and sizes[main]):
            lacking.setdefault(term, {})[str(name)] = None
    if names := list({name: None for each in lacking.values() for name in each}):
        faults.warn(
            "seismic_terms_left_out",
            f"The earthquake in {listing('combination', names, limit=3)} seems to lack "
            f"{' and '.join(lacking)}, which `seismic` adds only to the combinations of `combination_rules`. "
            "Use those rules, or write the terms in.",
        )


def _in_envelopes(job: Job) -> Flags:
    """Flag the load cases, and then the spectra and moving loads, that some named envelope includes."""
    factors = job.action_factors[np.concatenate(list(job.envelopes.values()))]
    return np.count_nonzero(factors, axis=0) > 0


def _used(job: Job) -> Flags:
    """Flag the load cases, and then the spectra and moving loads, that the job makes use of.

    One is used if a combination or an envelope includes it. So is a case that seems to exist only to give the
    weight for a seismic or notional load, or the mass for a modal analysis.
    """
    loads, modal = job.loads, job.options.modal
    count, peaks = len(loads.cases), len(job.peak_loads)
    used = np.zeros(count + peaks, dtype=bool)
    used[:count] = np.vstack([job.factors, *(each.factors for each in job.bounded)]).any(axis=0)
    as_weight = [table.weight_from for table in (loads.base_shears, loads.notional) if table]
    as_weight += [modal.mass_from] if modal and modal.mass_from is not None else []
    if as_weight:
        # A case that only gives a weight counts as used. But it is taken for a real load if it has a kind, if
        # it is named like one, or if its factor in the weight is not 1.
        for case in np.flatnonzero((np.vstack(as_weight) == 1).any(axis=0)).tolist():
            name = loads.cases[case]
            used[case] |= not (name in job.case_kinds or name in _SYMBOLS or _is_gravity_name(name))
    for combination in job.bounded:
        used[count:] |= combination.peak_factors != 0
    if job.envelopes:
        used |= _in_envelopes(job)
    return used


def _is_gravity_name(name: str) -> bool:
    return bool(_GRAVITY_NAME.fullmatch(folded(name)))


def warn_of_upward_gravity(job: Job, faults: Faults) -> None:
    """Warn of gravity cases that act upward on some node or member.

    A case with a gravity `kind` gets the warning unless its vertical loads add up to zero, as those of
    prestress do. A name such as "dead" is weaker evidence. A case with such a name and no kind gets the
    warning if its only downward load is self weight, and its upward load is more than twice that weight.
    """
    frame, loads, kinds = job.frame, job.loads, job.case_kinds
    names = loads.cases
    declared = [kinds.get(name) in GRAVITY_KINDS for name in names]
    named = [name not in kinds and _is_gravity_name(name) for name in names]
    if not any(declared) and not any(named):
        return
    forces = resultants(frame, loads)
    gravity_case = np.logical_or(declared, named)
    if not np.count_nonzero(gravity_case[forces.case] & (forces.upward > 0)):
        return
    noise = _ROUNDING * forces.by_case(forces.size, len(names))
    total = forces.by_case(forces.upward, len(names))
    applied = ~forces.is_self_weight
    some_down = forces.by_case(applied & (forces.upward < -noise[forces.case]), len(names)) > 0
    own_weight = -forces.by_case(forces.upward * ~applied, len(names))
    lifted_by_name = np.logical_and(named, (total > noise + own_weight) & ~some_down)
    doubtful = np.where(declared, np.abs(total) > 1e6 * noise, lifted_by_name)

    nodes, members, up = frame.nodes.ids, frame.members.ids, "xyz"[frame.vertical]
    for case in np.flatnonzero(doubtful).tolist():
        own = forces.case == case
        lifted = np.flatnonzero(np.bincount(forces.place[own], forces.upward[own]) > noise[case])
        on = {
            "member": (members, lifted[lifted >= len(nodes)] - len(nodes)),
            "node": (nodes, lifted[lifted < len(nodes)]),
        }
        if places := [listing(noun, ids, chosen) for noun, (ids, chosen) in on.items() if chosen.size]:
            faults.warn(
                "upward_gravity_load",
                f"Case {names[case]} acts upward on {' and '.join(places)}. "
                f"{up} points up, so a downward load has a negative f{up} or w{up}.",
            )

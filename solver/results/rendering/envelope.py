"""The envelope as plain data."""

import numpy as np

from solver.analyses.patterns import STATIONS, Patterned
from solver.arrays import Ints
from solver.job import Job
from solver.log import plain
from solver.results.envelope import envelope_ordinates, stations_along
from solver.results.outcome import Outcome
from solver.results.rendering.selection import Json, Selection, records


def write_envelope(outcome: Outcome, chosen: Selection) -> Json:
    curves = [name for name in outcome.envelope if name != "reactions"]
    members = records({name: _peaks(outcome, name, chosen.members) for name in curves})
    if chosen.stations:
        for member, diagram in zip(members, _diagrams(outcome, chosen), strict=True):
            member["diagram"] = diagram
    first = 3 * np.searchsorted(chosen.job.frame.nodes.supported, chosen.supports)
    reactions = records(
        {name: _peaks(outcome, "reactions", first + k) for k, name in enumerate(("fx", "fy", "mz"))}
    )
    for reaction in reactions:
        for peaks in reaction.values():
            del peaks["max"]["at"], peaks["min"]["at"]
    return {
        "members": dict(zip(chosen.member_ids, members, strict=True)),
        "reactions": dict(zip(chosen.node_ids(chosen.supports), reactions, strict=True)),
    }


def _peaks(outcome: Outcome, name: str, columns: Ints) -> list[Json]:
    job, peaks = outcome.problem.job, outcome.envelope[name]
    governing = np.array(job.responses, dtype=object)[peaks.response[:, columns]].tolist()
    rows = [
        {
            "max": {"value": high, "at": at_high, "combination": by_high},
            "min": {"value": low, "at": at_low, "combination": by_low},
        }
        for high, low, at_high, at_low, by_high, by_low in zip(
            *plain(peaks.value[:, columns]), *plain(peaks.at[:, columns]), *governing, strict=True
        )
    ]
    if outcome.patterned is not None:
        for side, key in enumerate(("max", "min")):
            for row, loaded in zip(
                rows, _arrangements(job, outcome.patterned, name, side, columns), strict=True
            ):
                row[key]["loaded"] = loaded
    return rows


def _arrangements(job: Job, patterned: Patterned, name: str, side: int, columns: Ints) -> list[Json]:
    switches, members = patterned.switches, job.frame.members.ids
    on = np.unpackbits(patterned.loaded[name][side, columns], axis=1, count=len(switches.case)).astype(bool)
    ids = np.array(members + job.frame.nodes.ids, dtype=object)[switches.place]
    by_case = {}
    for case in np.unique(switches.case).tolist():
        kinds = {"members": switches.place < len(members), "nodes": switches.place >= len(members)}
        own = {kind: np.flatnonzero(flags & (switches.case == case)) for kind, flags in kinds.items()}
        by_case[job.loads.cases[case]] = records(
            {k: [ids[v[row]].tolist() for row in on[:, v]] for k, v in own.items()}
        )
    return records(by_case)


def _diagrams(outcome: Outcome, chosen: Selection) -> list[Json]:
    if outcome.patterned is None:
        at, bounds = chosen.at, envelope_ordinates(outcome.responses, chosen.members, chosen.at)
    else:
        at = stations_along(chosen.job.frame.length[chosen.members], STATIONS)
        bounds = {name: values[:, chosen.members] for name, values in outcome.patterned.ordinates.items()}
    columns = {name: records({"max": plain(high), "min": plain(low)}) for name, (high, low) in bounds.items()}
    return records({"at": plain(at), **columns})

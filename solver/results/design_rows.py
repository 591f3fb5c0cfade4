"""Lays out the design forces of a result as rows, for one envelope.

A row holds one extreme force at one section of a member, with the other forces that act at the same time.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.analyses.design_forces import PLACES, DesignForces, DesignSearch, fixed_places, force_names
from solver.numerics.arrays import Ints
from solver.numerics.threads import one_blas_thread
from solver.response.envelope import enveloped
from solver.results.findings import Findings


class DesignRows:
    """The design forces over the cases or combinations that the envelope called `envelope` covers.

    The job's overall envelope is called "all combinations", or "all cases" if the job has no combinations.
    The name "" also selects it, and so does "strength" if the job has no envelope of that name. Any other
    unknown name raises `KeyError`.
    """

    def __init__(self, outcome: Findings, envelope: str) -> None:
        self._outcome, self._job = outcome, (job := outcome.problem.job)
        own = "all combinations" if job.combinations or job.bounded else "all cases"
        if envelope not in (*job.envelopes, "", "strength", own):
            known = ", ".join(map(repr, [*list(job.envelopes)[:20], own]))
            raise KeyError(f"There is no envelope called {str(envelope)[:200]!r}. There are: {known}.")
        self._name = envelope if envelope in job.envelopes else own

    def counts(self, members: Ints) -> Ints:
        """Return the number of rows that each of these members has, without solving anything."""
        places = np.bincount(fixed_places(self._job.frame, members)[0])[members]
        return 2 * len(force_names(self._job.frame)) * (places + 1)

    @one_blas_thread()
    def of(self, members: Ints) -> DesignForces:
        """Return the design forces of one or more members, whose indices must be in ascending order."""
        outcome, job, name = self._outcome, self._job, self._name
        among = job.envelopes.get(name, enveloped(job))
        envelope = outcome.envelopes[name] if name in job.envelopes else outcome.envelope
        return DesignSearch(outcome.responses, outcome.section_actions, among, envelope).of(members)

    def columns(self, found: DesignForces, part: slice = slice(None)) -> dict[str, list[Any]]:
        """Return the rows in the slice `part` of `found` as columns: {key: list of values}."""

        def words(names: Sequence[str], positions: Ints) -> list[str]:
            return np.array(names, dtype=object)[positions].tolist()

        extremes = [f"{force}_{side}" for force in found.names for side in ("max", "min")]
        return {
            "member": words(self._job.frame.members.ids, found.member[part]),
            "at": found.at[part].round(12).tolist(),
            "place": words(PLACES, found.place[part]),
            "governs": words(extremes, 2 * found.force[part] + found.side[part]),
            **dict(zip(found.names, found.values[part].T.tolist(), strict=True)),
            "combination": words(self._job.loadings, found.loading[part]),
            "envelope": [self._name] * len(found.at[part]),
        }

    def as_dicts(self) -> list[dict[str, Any]]:
        """Return the rows of all members, as `Result.design_forces` gives them."""
        members = np.arange(len(self._job.frame.members))  # a building may be all walls and slabs
        columns = self.columns(self.of(members)) if len(members) else {}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

"""The part of a result that a caller has asked for, and the writing of its long tables.

A table has many rows of one shape, and is declared once as a *layout*. A layout is shaped like one row, with
a column in place of each value: a list, or an array of numbers. A response is a load case or a combination.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from solver.methods.log import plain
from solver.model.job import Job
from solver.numerics.arrays import Flags, Floats, Ints
from solver.response.envelope import stations_along
from solver.results.findings import Findings

Json = dict[str, Any]
Tabulate = Callable[[list[str], Json], Any]
"""A function that turns the rows' names and a layout into a table. The default gives `{name: row}`."""


def records(layout: Json) -> list[Json]:
    """Return the rows that a layout stands for, each as a dict."""
    columns = [_column(part) for part in layout.values()]
    # Nearly all rows have two or three keys, and a literal makes them twice as fast as dict().
    if len(layout) == 2:
        one, two = layout
        return [{one: a, two: b} for a, b in zip(*columns, strict=True)]
    if len(layout) < 2:
        return [dict(zip(layout, row, strict=True)) for row in zip(*columns, strict=True)]
    one, two, three, *others = layout
    rows = [{one: a, two: b, three: c} for a, b, c in zip(*columns[:3], strict=True)]
    for key, column in zip(others, columns[3:], strict=True):
        for row, value in zip(rows, column, strict=True):
            row[key] = value
    return rows


def _column(part: Any) -> list[Any]:
    if isinstance(part, dict):
        return records(part)
    return plain(part) if isinstance(part, np.ndarray) else part


def as_dict(names: list[str], layout: Json) -> Json:
    return dict(zip(names, records(layout), strict=True))


def find(noun: str, ids: list[str], names: Iterable[str] | None) -> Ints:
    """Return the positions of `names` among `ids` in rising order, or all positions if `names` is None.

    An unknown name raises `KeyError`, whose message calls it a `noun`, such as "member".
    """
    if names is None:
        return np.arange(len(ids))
    place = {name: index for index, name in enumerate(ids)}
    wanted = [str(name) for name in ([names] if isinstance(names, str | int) else names)]
    for name in wanted:
        if name not in place:
            known = ", ".join(ids[:12]) + (" and more" if len(ids) > 12 else "")
            raise KeyError(f"There is no {noun} called {name[:200]!r}. There are: {known}.")
    return np.array(sorted({place[name] for name in wanted}), dtype=np.intp)


def find_responses(outcome: Findings, names: Iterable[str] | None) -> Ints:
    """Return the positions of the named cases and combinations, or by default of all that were solved."""
    job = outcome.problem.job
    names = names if names is None else [names] if isinstance(names, str | int) else list(names)
    for name in set(map(str, names or ())) & set(job.loadings[len(job.responses) :]):
        raise KeyError(f"{name!r} has bounds and no single response, so it appears in envelopes only.")
    found = find("case or combination", job.responses, names)
    unsolved = outcome.unsolved[found]
    if names is not None and unsolved.any():
        raise KeyError(
            f"Case {job.responses[found[unsolved][0]]!r} has no answer on its own; see the warnings."
        )
    return found[~unsolved]


@dataclass(frozen=True, eq=False)
class Selection:
    """The positions of the chosen responses, members and nodes, with methods that write tables of them."""

    job: Job
    responses: Ints
    members: Ints
    nodes: Ints
    stations: int
    tabulate: Tabulate

    @classmethod
    def of(
        cls,
        outcome: Findings,
        cases: Iterable[str] | None = None,
        members: Iterable[str] | None = None,
        nodes: Iterable[str] | None = None,
        stations: int | None = None,
        tabulate: Tabulate = as_dict,
    ) -> Self:
        if stations is not None and stations < 2:
            raise ValueError("stations must be at least 2.")
        job, responses = outcome.problem.job, find_responses(outcome, cases)
        return cls(
            job,
            responses,
            find("member", job.frame.members.ids, members),
            find("node", job.frame.nodes.ids, nodes),
            stations or 0,
            tabulate,
        )

    @cached_property
    def member_ids(self) -> list[str]:
        return [self.job.frame.members.ids[member] for member in self.members.tolist()]

    @cached_property
    def supports(self) -> Ints:
        return self.nodes[np.logical_or.reduce(self.job.frame.nodes.restrained[self.nodes].T)]

    @cached_property
    def at(self) -> Floats:
        return stations_along(self.job.frame.length[self.members], self.stations)

    def node_ids(self, nodes: Ints) -> list[str]:
        return [self.job.frame.nodes.ids[node] for node in nodes.tolist()]

    def components(self, keys: tuple[str, ...], vectors: Floats) -> Json:
        return dict(zip(keys, self.job.signed(vectors).T, strict=True))

    def at_ends(self, end_forces: Floats) -> Json:
        """Return the layout of the forces at the `start` and the `end` of some members."""
        start, end = np.split(end_forces, 2, axis=1)
        return {
            "start": self.components(self.job.frame.forces, start),
            "end": self.components(self.job.frame.forces, end),
        }

    def by_member(self, layout: Json) -> Any:
        return self.tabulate(self.member_ids, layout)

    def forces(self, nodes: Ints, values: Floats) -> Any:
        return self.tabulate(self.node_ids(nodes), self.components(self.job.frame.forces, values[nodes]))

    def movements(self, values: Floats, idle: Flags) -> Any:
        """Return the table of the chosen nodes' displacements.

        Those flagged `idle` are None, because nothing determines them, as with the rotation of a hinged
        joint.
        """
        layout = self.components(self.job.frame.displacements, values[self.nodes])
        for key, unheld in zip(layout, idle[self.nodes].T, strict=True):
            if unheld.any():
                layout[key] = [
                    None if free else value for free, value in zip(unheld, plain(layout[key]), strict=True)
                ]
        return self.tabulate(self._all_node_ids, layout)

    @cached_property
    def _all_node_ids(self) -> list[str]:
        return self.node_ids(self.nodes)

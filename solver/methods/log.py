"""The iteration log. Methods write their working here, and each entry is passed to an observer.

The observer is a function that the caller supplies. A full log has the tables of each step, and a summary log
has only a few figures.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, count
from typing import Any

import numpy as np

from solver.model.job import Job
from solver.numerics.arrays import Floats, Ints

Entry = dict[str, Any]
Observer = Callable[[Entry], object]

FULL_LOG_MEMBERS = 200  # a larger frame gets a summary log unless the job asks for a full one


class Log:
    """Numbers the entries of one job and hands them to its observer. With no observer it does nothing."""

    def __init__(self, job: Job, observer: Observer | None = None) -> None:
        self._job = job
        self._observer = observer
        self._numbers = count(1)
        self._labels: Entry = {}
        self._held: dict[str, list[Callable[[], None]]] | None = None  # by case, while `by_case` lasts
        size = "full" if len(job.frame.members) <= FULL_LOG_MEMBERS else "summary"
        self._full = (job.options.log or size) == "full"
        self.sign = job.moment_sign  # −1 if the job counts clockwise moments as positive, else 1

    def labelled(self, **labels: str) -> "Log":
        """Return a log that continues this one's numbering and adds `labels` to every entry."""
        other = Log(self._job, self._observer)
        other._numbers, other._labels = self._numbers, labels
        return other

    @property
    def full(self) -> bool:
        """Whether entries carry their tables. They do not if the observer's `detailed` is False."""
        return self._observer is not None and self._full and getattr(self._observer, "detailed", True)

    @contextmanager
    def by_case(self) -> Iterator[None]:
        """Hold back the entries that are written in this block, and write them at its end, grouped by case.

        It is for load cases that are solved together. If the block raises, its entries are dropped.
        """
        held = self._held = {}
        try:
            yield
        finally:
            self._held = None
        for write in chain.from_iterable(held.values()):
            write()

    def write(
        self,
        case: str,
        stage: str,
        iteration: int = 0,
        tables: Callable[[], Entry] | None = None,
        **fields: Any,
    ) -> None:
        """Write one entry. `fields` are always included; `tables` is called only for a full log."""
        if self._observer is None:
            return
        if self._held is not None:
            later = partial(self.write, case, stage, iteration, tables, **fields)
            self._held.setdefault(case, []).append(later)
            return
        entry = {"seq": next(self._numbers), "case": case, "stage": stage, "iteration": iteration}
        entry.update(self._labels, **fields)
        if tables is not None and self.full:
            entry.update(tables())
        self._observer(entry)

    def ends(self, values: Floats, members: Ints | None = None) -> Entry:
        """Return a table {member: {start, end}} of figures that need no sign convention, such as factors.

        `values` holds both ends of every member. `members` lists the indices of those to include; the default
        is all.
        """
        pairs, ids = values.reshape(-1, 2), self._job.frame.members.ids
        if members is not None:
            pairs, ids = pairs[members], [ids[member] for member in members.tolist()]
        return named_ends(ids, pairs)

    def end_moments(self, values: Floats, members: Ints | None = None) -> Entry:
        """Return a table as `ends` does, converting counterclockwise moments to the job's sign convention."""
        return self.ends(self.sign * values, members)

    def node_ids(self, nodes: Ints) -> list[str]:
        ids = self._job.frame.nodes.ids
        return [ids[node] for node in nodes.tolist()]

    def at_nodes(self, nodes: Ints, values: Floats) -> Entry:
        """Return a table {node id: value}."""
        return named(self.node_ids(nodes), values)

    def joint_moments(self, nodes: Ints, values: Floats) -> Entry:
        """Return a table {node id: moment}, converting from counterclockwise to the job's sign convention."""
        return self.at_nodes(nodes, self.sign * values)


def plain(values: Floats) -> Any:
    """Return an array as lists of Python floats for JSON. Adding 0.0 turns −0.0 into 0.0."""
    return (np.asarray(values) + 0.0).tolist()


def named(names: list[str], values: Floats) -> Entry:
    """Return a table {name: value}."""
    return dict(zip(names, plain(values), strict=True))


def named_ends(names: list[str], pairs: Floats) -> Entry:
    """Return a table {name: {start, end}}, from a pair of values for each name."""
    return {name: {"start": start, "end": end} for name, (start, end) in named(names, pairs).items()}

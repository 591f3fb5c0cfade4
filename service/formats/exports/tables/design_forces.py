"""The report's table columns of forces that act together, and its table of reactions by load case.

A loading is a load case, a combination, a response spectrum or a moving load.
"""

from dataclasses import dataclass, replace

import numpy as np

from service.formats.exports.figures import KINDS
from service.formats.exports.names import named
from service.formats.exports.tables.blocks import OutputColumn, OutputSection, OutputTable
from service.formats.exports.tables.envelope import BoundColumns
from service.formats.exports.tables.excerpt import Excerpt
from solver.numerics.arrays import Flags, Floats, Ints
from solver.results.view import PLACES, DesignForces

_SYMBOLS = {"axial": "N", "moment": "M", "moment_minor": "M minor", "shear": "V", "shear_minor": "V minor"}
_SYMBOLS["torsion"] = "T"
_MOST_LINES, _MOST_LINES_IN_3D = 400, 40  # the default limits on the table of reactions by load case


@dataclass(frozen=True, eq=False)
class ConcurrentForces:
    """The maker of table columns that give each extreme force beside the forces that act together with it.

    Each member has a line for its maximum and one for its minimum. A `place` is the member's "start", its
    "end", or "peak" for wherever along it the force is extreme.
    """

    found: DesignForces
    listed: Flags  # the rows of `found` that belong to this table's members
    maker: BoundColumns

    def _rows(self, name: str, place: str) -> Ints:
        """Return the indices in `found` of each member's maximum and minimum of a force at this place."""
        found = self.found
        wanted = (found.place == PLACES.index(place)) & (found.force == found.names.index(name))
        return np.flatnonzero(wanted & self.listed)

    def _values(self, name: str, place: str) -> Floats:
        return self.found.values[self._rows(name, place), self.found.names.index(name)]

    def _acting(self, *names: str) -> list[str]:
        """Return those of these forces that the frame has, and that are nonzero in some listed member."""
        names = tuple(name for name in names if name in self.found.names)
        return [k for k in names if np.abs(self._values(k, "peak")).max() > self.maker.noise[KINDS[k]]]

    def _group(self, name: str, place: str, *beside: str) -> list[OutputColumn]:
        """Return the columns of one extreme force: its value, those `beside` it, and the governing loading.

        `beside` names the concurrent forces to show, and "at" among them adds the position along the member.
        """
        found, rows, columns = self.found, self._rows(name, place), []
        group = name.replace("_", " ")
        if place != "peak" or name.startswith("moment"):
            group += ", peak" if place == "peak" else f" at {place}"
        for key in dict.fromkeys((name, *beside)):
            if key == "at":
                columns.append(OutputColumn(key, found.at[rows].tolist(), "length", group))
            else:
                values = found.values[rows, found.names.index(key)].tolist()
                columns.append(OutputColumn(_SYMBOLS[key], values, KINDS[key], group))
        values = found.values[rows][:, [found.names.index(key) for key in (name, *beside) if key != "at"]]
        return columns + self.maker.under(found.loading[rows], np.abs(values).max(axis=1), KINDS[name], group)

    def _peaks(self, *names: str) -> list[OutputColumn]:
        return [column for name in self._acting(*names) for column in self._group(name, "peak")]

    def of_girders(self) -> list[OutputColumn]:
        columns = self._group("moment", "start") + self._group("moment", "end")
        columns += self._group("moment", "peak") + self._group("shear", "peak")
        columns += self._group("axial", "peak")[:1] if self._acting("axial") else []
        return columns + self._peaks("moment_minor", "shear_minor", "torsion")

    def of_columns(self) -> list[OutputColumn]:
        moments, columns = ["moment", *self._acting("moment_minor")], []
        for name in moments:
            for place in ("start", "end"):
                columns += self._group(name, place, "axial", *moments)
            start, end, peak = (self._values(name, place) for place in ("start", "end", "peak"))
            at_ends = np.maximum(np.abs(start), np.abs(end)).reshape(-1, 2).max(axis=1).repeat(2)
            if (np.abs(peak) > at_ends + self.maker.noise["moment"]).any():
                columns += self._group(name, "peak", "axial", *moments, "at")
        columns += self._group("axial", "peak", *moments) + self._group("shear", "peak")
        return columns + self._peaks("shear_minor", "torsion")


def for_the_foundations(excerpt: Excerpt) -> list[OutputSection]:
    """Return a section on each support's unfactored reactions under each case, spectrum and moving load.

    The list is empty for a job with a single loading, whose other tables already give these reactions.
    """
    source, job = excerpt.source, excerpt.source.job
    supports, forces = job.frame.nodes.supported, job.frame.forces
    if not len(supports) or len(job.loadings) == 1:
        return []
    cases = source.view.solved[source.view.solved < len(job.loads.cases)].tolist()
    lines = [(named(job.loadings[case]), job.signed(source.view.reactions(case)[supports])) for case in cases]
    for name in job.peak_loads:
        bounds = source.view.envelopes[name].peaks["reactions"].value.reshape(2, -1, len(forces))
        sides = ["±"] if job.peak_loads.index(name) < len(job.options.spectra) else ["max", "min"]
        lines += [(f"{named(name)} {side}", bound) for side, bound in zip(sides, bounds, strict=False)]
    if not lines:
        return []
    values = np.stack([line for _, line in lines], axis=1)  # supports × lines × forces
    sizes = list(np.abs(values).max(axis=1).T)
    rows = excerpt.leading(sizes, len(supports))
    most = _MOST_LINES_IN_3D if source.is_3d else _MOST_LINES
    if not excerpt.rows and len(rows) * len(lines) > most:
        rows = replace(excerpt, rows=max(most // len(lines), 1)).leading(sizes)
    columns = [
        OutputColumn("node", [job.frame.nodes.ids[node] for node in supports[rows].repeat(len(lines))]),
        OutputColumn("load", [name for name, _ in lines] * len(rows)),
        *(OutputColumn(key, values[rows, :, k].ravel().tolist(), KINDS[key]) for k, key in enumerate(forces)),
    ]
    notes = {
        "The reactions act on the structure, in global axes, and carry no factor.": True,
        "A patterned case is on every span.": job.patterned.any(),
        "The peaks of a spectrum or a moving load do not occur together.": job.peak_loads,
        "The frame is not linear, so these do not add up to the reactions of a combination.": not job.linear,
        "A case that has no answer on its own is left out.": len(cases) < len(job.loads.cases),
    }
    note = " ".join(note for note, holds in notes.items() if holds)
    rules = frozenset(range(len(lines), len(rows) * len(lines), len(lines)))
    table = OutputTable("Reactions by load case", columns, note, 2, rules=rules, noise=source.view.noise())
    table = excerpt.part(table, len(supports), "reactions", len(lines))
    return [OutputSection("For the foundations", [table])]

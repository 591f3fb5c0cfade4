"""The part of a result that is short enough to read: all of a small one, and what governs in a large one.

A response is the solution for one load case or combination, and is identified by its index. A peak is the
maximum or minimum of one quantity in one member or support.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap, zip_longest
from typing import Any

import numpy as np

from service.formats.exports.names import listed, named
from service.formats.exports.source import Names, Source
from service.formats.exports.tables import analyses, spectra
from service.formats.exports.tables.blocks import Block, OutputTable
from service.formats.exports.tables.envelope import envelope_tables
from service.formats.exports.tables.response import FURTHER_EXTREMES, ResponseTables
from solver.model.job import MovingLoad, Spectrum
from solver.numerics.arrays import Floats, Ints
from solver.results.view import EnvelopeView

# A table is listed whole up to WHOLE_UP_TO rows. Of a longer one, ROWS_BEYOND rows are listed.
WHOLE_UP_TO = 300
ROWS_BEYOND = 40
WHOLE_IN_3D, _BEYOND_IN_3D = 24, 16  # the same two numbers for a 3D job, whose rows are twice as long
MAX_RESPONSES = 12
_ELSEWHERE = "The workbook, the CSV and the JSON result have all."

ANALYSIS_TITLES = {
    "equivalent_lateral": "Equivalent lateral load",
    "buckling": "Buckling",
    "modal": "Natural vibration",
    "influence_lines": "Influence lines",
}


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The responses and table rows that the HTML report and the text export show.

    `case` names the responses that the user asked for, and `rows` is the user's limit on a table's rows.
    """

    source: Source
    case: Names = None
    rows: int | None = None

    def room(self, count: int) -> int:
        """Return the number of rows that are listed from a table of `count` rows."""
        if self.rows:
            return min(count, self.rows)
        whole, beyond = (WHOLE_IN_3D, _BEYOND_IN_3D) if self.source.is_3d else (WHOLE_UP_TO, ROWS_BEYOND)
        return count if count <= whole else beyond

    def bounded(self, table: OutputTable) -> OutputTable:
        """Return the table cut to its first rows, if it is too long to list."""
        return table.first(self.room(len(table)))

    def leading(self, sizes: list[Floats], of: int | None = None) -> Ints:
        """Return the positions of the rows to list, in ascending order.

        Each array in `sizes` has a value for every row, and the rows that rank highest in any array are
        chosen. If the rows are part of a larger set, `of` is that set's row count, which then decides how
        many to list.
        """
        ranks = [np.argsort(np.argsort(-size, kind="stable")) for size in sizes]
        return np.sort(np.argsort(np.min(ranks, axis=0), kind="stable")[: self.room(of or len(sizes[0]))])

    @cached_property
    def responses(self) -> list[int]:
        """The responses to show: those asked for, or else all of them, up to `MAX_RESPONSES`.

        If there are more, those that govern most often are chosen. Each envelope ranks its responses by the
        number of peaks that they govern. The first of every ranking is taken, then the second, and so on, so
        that the factored combinations cannot crowd out the service ones.
        """
        chosen = self.source.responses(self.case)
        if self.case or len(chosen) <= MAX_RESPONSES:
            return chosen
        rankings = [self._by_peaks_governed(envelope) for envelope in self._ranking_envelopes()]
        in_turn = [response for turn in zip_longest(*rankings) for response in turn if response is not None]
        return sorted(list(dict.fromkeys(in_turn + chosen))[:MAX_RESPONSES])

    def _ranking_envelopes(self) -> list[EnvelopeView]:
        """Return the envelopes that rank the responses.

        If the job names no envelope, its combinations with no factor above 1 are taken as a service envelope.
        """
        job = self.source.job
        unfactored = len(job.loads.cases) + np.flatnonzero((np.abs(job.factors) <= 1).all(axis=1))
        if job.envelopes or not len(unfactored):
            return self.source.envelopes
        return [self.source.view.envelope, self.source.view.fully_loaded(unfactored)]

    def _by_peaks_governed(self, envelope: EnvelopeView) -> list[int]:
        """Return an envelope's responses, with the one that governs the most peaks first."""
        among = np.intersect1d(envelope.among, self.source.view.solved)
        governing = np.concatenate([peaks.response.ravel() for peaks in envelope.peaks.values()])
        wins = np.bincount(governing, minlength=len(self.source.job.loadings))
        return among[np.argsort(-wins[among], kind="stable")].tolist()

    @property
    def left_out(self) -> list[Block]:
        """A list with a sentence on the responses that are not shown. It is empty if all are shown."""
        shown, count = len(self.responses), len(self.source.view.solved)
        if shown == count:
            return []
        which = "that were asked for" if self.case else "that govern the envelopes most often"
        return [f"Of {count:,} cases and combinations, the {shown} {which} are set out. {_ELSEWHERE}"]

    def _places(
        self, peaks: Iterable[Floats], at_supports: Floats, displacements: Floats | None = None
    ) -> dict[str, Any]:
        """Return a dict with the names of the `members` and of the `nodes` that have the largest values.

        Members are ranked by their `peaks`, supports by their reactions `at_supports`, and all nodes by their
        `displacements` if those are given.
        """
        frame, sizes = self.source.job.frame, [np.abs(values).max(axis=0) for values in peaks]
        nodes = frame.nodes.supported[self.leading(list(np.abs(at_supports).T))]
        if displacements is not None:
            nodes = np.append(nodes, self.leading(list(np.abs(displacements).T)))
        return {
            "members": [frame.members.ids[member] for member in (self.leading(sizes) if sizes else ())],
            "nodes": [frame.nodes.ids[node] for node in nodes],
        }

    def _places_in(self, envelope: EnvelopeView) -> dict[str, Any]:
        """Return what `_places` does, ranking by the maxima and minima of an envelope."""
        peaks = {name: one.value for name, one in envelope.peaks.items()}
        reactions = np.abs(peaks.pop("reactions")).max(axis=0).reshape(-1, len(self.source.job.frame.forces))
        return self._places(peaks.values(), reactions)

    def part(self, table: OutputTable, count: int, measure: str, rows_each: int = 1) -> OutputTable:
        """Return the table, with a note if it lists fewer than all `count` members or nodes.

        `measure` says in that note what they were ranked by. Each of them takes `rows_each` rows of the
        table.
        """
        shown = len(table) // rows_each
        why = f"Of {count:,}, the {shown:,} with the largest {measure} are listed. {_ELSEWHERE}"
        return table.noted(why) if shown < count else table

    def largest(self, table: OutputTable) -> OutputTable:
        """Return a table of walls, cut to the rows with the largest forces and moments if it is too long."""
        sizes = [np.abs(column.values) for column in table.columns if column.kind in ("force", "moment")]
        return self.part(table.rows(self.leading(sizes).tolist()), len(table), "forces")

    def of_response(self, response: int) -> tuple[list[Block], list[Block]]:
        """Return the tables of one case or combination, and the tables that compare the methods on it."""
        source, view = self.source, self.source.view
        frame, members = source.job.frame, len(source.job.frame.members)
        at_supports = view.reactions(response)[frame.nodes.supported]
        places = self._places(view.extremes(response).values(), at_supports, view.displacements(response))
        keys = "cases", "combinations", "comparison"
        result = view.render(cases=[source.job.responses[response]], include=keys, **places)
        tables = ResponseTables(source, response, source.response_in(result, response))
        parts = [  # each table, the number of rows that it would have in full, and what picks its rows
            (tables.table("reactions"), len(frame.nodes.supported), "reactions"),
            (tables.table("holding_forces"), len(view.sway_restraint_nodes), "displacements"),
            (tables.table("end_forces"), members, "forces and deflections"),
            (tables.table("extremes"), members, "forces and deflections"),
            (tables.table("displacements"), len(frame.nodes), "displacements or reactions"),
        ]
        blocks: list[Block] = [self.part(table, count, by) for table, count, by in parts if table]
        if walls := tables.table("walls"):
            blocks.append(self.largest(replace(walls, columns=walls.columns[:7])))
        if storeys := tables.table("storeys"):
            blocks.append(self.storeys(storeys))
        among = "Only members that are listed above are given." if self.room(members) < members else ""
        blocks += [table.noted(among) for table in map(tables.table, (*FURTHER_EXTREMES, "faces")) if table]
        blocks += [tables.table("totals"), *tables.inactive_in_words()]
        if "comparison" not in result:
            return blocks, []
        name = source.job.responses[response]
        compared: list[Block] = [analyses.compared_methods(result, name)]
        if moments := analyses.compared_moments(result, name):  # there are none if every method failed
            compared.append(self.part(moments, members, "forces", 2))
        return blocks, compared

    def storeys(self, table: OutputTable) -> OutputTable:
        """Return a table of storeys. A long one keeps only the worst and an even spread of the others."""
        if (room := self.room(len(table))) == len(table):
            return table
        figures = (column.values for column in table.columns if column.kind != "written")
        worst = [np.argmax(np.abs([value or 0 for value in values])) for values in figures]
        chosen = np.union1d(np.linspace(0, len(table) - 1, room).astype(int), worst).tolist()
        return table.rows(chosen, f"Of {len(table):,} storeys, the worst and an even spread are listed.")

    def envelope(self, envelope: EnvelopeView, *without: str) -> Iterator[OutputTable]:
        """Yield an envelope's table of each quantity, such as moment.

        A quantity of members or reactions is left out if it is named in `without` or is zero throughout.
        """
        source, frame = self.source, self.source.job.frame
        rows = envelope.to_dict(**self._places_in(envelope))
        for part, count in (("members", len(frame.members)), ("reactions", len(frame.nodes.supported))):
            for name, table in envelope_tables(source, rows, part, 8).items():
                if name not in without and table.scale(table.columns[1].kind):
                    yield self.part(table, count, "values")
        yield from map(self.largest, envelope_tables(source, rows, "panels").values())

    def spectrum(self, spectrum: Spectrum, in_full: bool) -> Iterator[Block]:
        """Yield the modes, storeys and reactions under a spectrum and, if `in_full`, the member forces."""
        source, frame = self.source, self.source.job.frame
        places = self._places_in(source.view.envelopes[spectrum.name])
        peaks = source.view.render(cases=[], include=["spectra"], **places)["spectra"][spectrum.name]
        yield spectra.in_words(source, spectrum, peaks)
        counts = {"modes": 0, "storeys": 0, "reactions": len(frame.nodes.supported)}
        for name, count in (counts | {"members": len(frame.members)} if in_full else counts).items():
            if table := spectra.SPECTRUM_TABLES[f"spectrum_{name}"](peaks):
                table = replace(table, noise=source.view.noise())
                yield self.storeys(table) if name == "storeys" else self.part(table, count, "values")
        if walls := spectra.SPECTRUM_TABLES["spectrum_walls"](peaks):
            yield self.largest(replace(walls, noise=source.view.noise()))

    def moving_load(self, train: MovingLoad, *without: str) -> Iterator[Block]:
        """Yield a moving load's description, and its envelope's table of each quantity not in `without`."""
        source = self.source
        path = listed([source.job.frame.members.ids[member] for member in train.path.tolist()])
        axles = ", ".join(source.quantity(axle, "force") for axle in train.axles.tolist())
        gaps = ", ".join(source.quantity(gap, "length") for gap in train.spacings.tolist())
        spaced = f", at spacings of {gaps}" if gaps else ""
        yield (
            f"Moving load {named(train.name)} crosses {path}, both ways. Its axles are {axles}{spaced}. The "
            "place of the first axle is measured along that path, and heading forward is toward the "
            "path's end."
        )
        yield from self.envelope(source.view.envelopes[train.name], *without)

    def analyses(self) -> dict[str, list[Block]]:
        """Return the tables of any buckling, modes, influence lines and equivalent lateral loads.

        They are keyed as `ANALYSIS_TITLES` is.
        """
        source, result = self.source, self.source.overview
        lines, spreads = source.job.options.influence_lines, list(analyses.own_lateral_loads(source).items())
        lateral_forces = starmap(analyses.lateral_forces, spreads[:MAX_RESPONSES])
        found: dict[str, list[Block]] = {
            "buckling": [self.bounded(analyses.critical_loads(result))] if source.view.buckling else [],
            "modal": [analyses.vibration(source, result["modal"])] if "modal" in result else [],
            "influence_lines": [analyses.influence_extremes(source, line) for line in lines[:MAX_RESPONSES]],
            "equivalent_lateral": [self.bounded(table) for table in lateral_forces],
        }
        if (more := len(lines) - MAX_RESPONSES) > 0:
            found["influence_lines"].append(f"{more} more lines are left out. {_ELSEWHERE}")
        if (more := len(spreads) - MAX_RESPONSES) > 0:
            found["equivalent_lateral"].append(f"{more} more cases are left out. {_ELSEWHERE}")
        return {key: blocks for key, blocks in found.items() if blocks}

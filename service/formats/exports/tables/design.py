"""An envelope as a designer reads it: a table each for girders, columns, truss bars, supports and storeys.

A loading is a case, combination, spectrum or moving load, and a response is a loading that has a single
solution rather than bounds (a maximum and a minimum). A curve is a quantity that varies along a member, such
as its moment, and its peak is whichever bound is larger in size. An argument `rows` holds the positions of
the members to list.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from service.formats.exports.figures import KINDS, one_in
from service.formats.exports.names import listed, named
from service.formats.exports.tables.blocks import OutputColumn, OutputTable, numbering, text_columns
from service.formats.exports.tables.building import WALL_NOTE
from service.formats.exports.tables.combinations import short_names
from service.formats.exports.tables.design_forces import ConcurrentForces
from service.formats.exports.tables.envelope import (
    FACE_TITLES,
    BoundColumns,
    face_table,
    offsets,
    wall_bounds,
)
from service.formats.exports.tables.excerpt import WHOLE_IN_3D, Excerpt
from service.formats.exports.tables.inputs import given_column, section_names
from solver import AnalysisError
from solver.model.frame import STEEP
from solver.numerics.arrays import Flags, Floats, Ints
from solver.results.view import DesignForces, EnvelopeView

_IN_SPACE = ("moment_minor", "shear_minor", "torsion")
_TWO_LINES_IN_3D = 8  # members, in a table that gives each of them two long lines
_NARROW = 10  # characters
_BENDING = "bending moment"  # signed as along the member, and not as an end moment
_AS_DIAGRAMS = "The signs are those of the diagrams, and the start and the end are at the nodes."
_TOGETHER = "The first figure under each heading is the extreme, and those beside it act together with it."
_WITH_A_SPECTRUM = " A spectrum adds to those in the direction that makes each larger."


class DesignTables:
    """The tables of one envelope. The `excerpt` decides how many rows of a long table are listed."""

    def __init__(self, excerpt: Excerpt, envelope: EnvelopeView) -> None:
        self.excerpt, self.envelope, self.source = excerpt, envelope, excerpt.source
        source, self.frame = excerpt.source, excerpt.source.job.frame
        members, self.noise, self.names = self.frame.members, source.view.noise(), short_names(source)
        self.maker = BoundColumns(self.names if len(envelope.among) > 1 else None, self.noise)
        self.has_bounds = envelope.only_response is None  # otherwise it only repeats one response
        self.responses = np.intersect1d(envelope.among, source.view.solved).tolist()
        # An imported building gives most members factors of their own, which would make each its own section.
        profiles = (members.section_names if source.is_3d else members.profile_names).tolist()
        self.sections = [profile or own for profile, own in zip(profiles, section_names(source), strict=True)]
        steep = np.abs(self.frame.direction[:, 1]) > STEEP
        self.is_girder, self.is_column = ~members.truss & ~steep, ~members.truss & steep

    def tables(self) -> Iterator[OutputTable]:
        """Yield a table for each kind of member that the frame has, and then its reactions and drifts."""
        chosen = partial(self._chosen, in_two_lines=self.has_bounds)
        girders = chosen(self.is_girder, "moment", "shear", "span_deflection", *_IN_SPACE)
        columns = chosen(self.is_column, "axial", "moment", "shear", *_IN_SPACE)
        found = self._design_forces(np.union1d(girders, columns))
        if len(girders):
            yield self._girders(girders, found)
        if len(columns):
            yield self._columns(columns, found)
        others = [self._bars(), *map(self._faces, FACE_TITLES), self._pressure(), self._walls()]
        yield from filter(None, [*others, self._reactions(), self._drifts()])

    def in_service(self) -> Iterator[OutputTable]:
        """Yield the tables for a 3D job's serviceability envelope: span deflections and storey drifts."""
        if self.is_girder.any():
            rows = self._chosen(self.is_girder, "span_deflection")
            columns = self._bounds("span_deflection", rows, "span deflection", "peak")
            columns += self._peaks(rows, "span_deflection_minor")
            yield self._table("Girders", self.is_girder, rows, columns)
        yield from filter(None, [self._drifts()])

    def _bounds(self, name: str, rows: Ints, group: str, *words: str) -> list[OutputColumn]:
        """Return columns of the curve `name` in these members, under the heading `group`.

        There is a column for each of the `words`, which are "max", "min" or "peak". If the envelope covers
        several loadings, each is followed by a column of the loadings that govern.
        """
        peaks = self.envelope.peaks[name]
        return self.maker.of(peaks.value[:, rows], peaks.response[:, rows], KINDS[name], group, *words)

    def _acts(self, name: str, rows: Ints) -> bool:
        """Return whether the job has this curve, and it exceeds rounding error in any of these members."""
        peaks = self.envelope.peaks
        return name in peaks and np.abs(peaks[name].value[:, rows]).max() > self.noise[KINDS[name]]

    def _peaks(self, rows: Ints, *names: str) -> list[OutputColumn]:
        """Return the peak columns of these curves, except any that the job lacks or that are all zero."""
        acting = [name for name in names if self._acts(name, rows)]
        return [one for name in acting for one in self._bounds(name, rows, name.replace("_", " "), "peak")]

    def _end_moments(self, rows: Ints) -> list[OutputColumn]:
        """Return two table columns, with the peak bending moment at each member's start and at its end."""
        bounds = np.array([own[:, [0, -1]] for _, own in self.envelope.along("moment", rows, 2)])
        greater = np.where(np.abs(bounds[:, 0]) >= np.abs(bounds[:, 1]), bounds[:, 0], bounds[:, 1])
        ends = zip(("start", "end"), greater.T.tolist(), strict=True)
        return [OutputColumn(end, values, "moment", _BENDING) for end, values in ends]

    def _chosen(self, flags: Flags, *measures: str, in_two_lines: bool = False) -> Ints:
        """Return the positions of the flagged members to list.

        If there are too many, only the most heavily loaded members of each cross-section are listed. Members
        are ranked by the curves named in `measures`. `in_two_lines` says that each member takes two lines of
        the table, in which case a large 3D job lists fewer.
        """
        members, peaks, sizes = np.flatnonzero(flags), self.envelope.peaks, list[Floats]()
        if not len(members):
            return members
        section = np.unique(np.array(self.sections)[members], return_inverse=True)[1]
        for name in (name for name in measures if name in peaks):
            own, largest = np.abs(peaks[name].value[:, members]).max(axis=0), np.zeros(section.max() + 1)
            if sizes and own.max() <= self.noise[KINDS[name]]:
                continue  # rounding must not pick rows
            np.maximum.at(largest, section, own)
            # The second term puts the greatest of all first, however many sections there are.
            sizes.append(own / (largest[section] + (1e-6 * own.max() or 1.0)))
        excerpt = self.excerpt
        if in_two_lines and self.source.is_3d and not excerpt.rows and len(flags) > WHOLE_IN_3D:
            excerpt = replace(excerpt, rows=_TWO_LINES_IN_3D)
        return members[excerpt.leading(sizes, len(flags))]

    def _table(
        self, title: str, flags: Flags, rows: Ints, columns: list[OutputColumn], note: str = ""
    ) -> OutputTable:
        """Return the table of the members `rows`, which were chosen from the flagged ones.

        If `columns` have two values for each member, each member gets a line of maxima and a line of minima.
        """
        ids = [self.frame.members.ids[row] for row in rows.tolist()]
        sections = [named(self.sections[row], 16) for row in rows.tolist()]
        lines, keys = len(columns[0].values) // len(rows), {"member": ids, "section": sections}
        if lines == 2:
            keys = {"member": [name for name in ids for _ in range(2)], "": ["max", "min"] * len(rows)}
            keys["section"] = [part for name in sections for part in _on_two_lines(name)]
        rules = frozenset(range(2, 2 * len(rows), 2) if lines == 2 else ())
        table = OutputTable(title, text_columns(keys) + columns, note, lines, rules=rules, noise=self.noise)
        return self.excerpt.part(table, int(flags.sum()), "values for their section", lines)

    def _design_forces(self, rows: Ints) -> DesignForces | None:
        """Return each extreme force in these members, with the forces that act together with it.

        The result is None if the envelope covers just one response. Finding these forces may need the loads
        to be solved again, so it is also None if that fails, as it can for a job that an earlier release
        solved. The table then shows the envelope's bounds alone.
        """
        if not self.has_bounds or not len(rows):
            return None
        try:
            return self.source.view.design_rows(self.envelope.name).of(rows)
        except AnalysisError:
            return None

    def _girders(self, rows: Ints, found: DesignForces | None) -> OutputTable:
        title, peaks = "Girders" if self.is_column.any() else "Beams", self.envelope.peaks
        flags = self.is_girder
        deflects = "span_deflection" in peaks and not self.source.relative_stiffness
        if found is not None:
            columns = ConcurrentForces(found, np.isin(found.member, rows), self.maker).of_girders()
            if deflects:
                peak = peaks["span_deflection"]
                sag, loadings = peak.value[:, rows].T.ravel(), peak.response[:, rows].T.ravel()
                columns.append(OutputColumn("", sag.tolist(), "movement", "span defl."))
                columns += self.maker.under(loadings, sag, "movement", "span defl.")
            return self._table(title, flags, rows, columns, _AS_DIAGRAMS)
        columns = self._end_moments(rows) + self._bounds("moment", rows, _BENDING, "max", "min")
        columns += self._bounds("shear", rows, "shear", "peak") + self._peaks(rows, "axial")[:1]
        columns += self._bounds("span_deflection", rows, "span defl.", "peak") if deflects else []
        return self._table(title, flags, rows, columns + self._peaks(rows, *_IN_SPACE))

    def _columns(self, rows: Ints, found: DesignForces | None) -> OutputTable:
        flags = self.is_column
        if found is not None:
            columns = ConcurrentForces(found, np.isin(found.member, rows), self.maker).of_columns()
            note = f"{_AS_DIAGRAMS} {_TOGETHER}{_WITH_A_SPECTRUM if self.source.job.options.spectra else ''}"
            return self._table("Columns", flags, rows, columns, note)
        columns = self._end_moments(rows) + self._bounds("moment", rows, _BENDING, "peak")
        columns += self._bounds("shear", rows, "shear", "peak")
        columns += self._bounds("axial", rows, "axial", "max", "min")
        return self._table("Columns", flags, rows, columns + self._peaks(rows, *_IN_SPACE))

    def _bars(self) -> OutputTable | None:
        if not (flags := self.frame.members.truss).any():
            return None
        rows = self._chosen(flags, "axial")
        axial = self._bounds("axial", rows, "axial", "max", "min")
        columns = [OutputColumn("length", self.frame.length[rows].tolist(), "length")]
        columns += axial if self.has_bounds else [OutputColumn("axial", axial[0].values, "force")]
        if self.frame.members.one_way.any() and self.responses:
            columns.append(self._when("slack", self.source.view.slack, rows))
        return self._table("Truss members and braces", flags, rows, columns)

    def _when(self, heading: str, flags_in: Callable[[int], Flags], rows: Ints) -> OutputColumn:
        """Return a column that names the responses in which each of the `rows` is slack, or lifted.

        `flags_in` gives the flags of the slack members, or of the lifted nodes, in one response. For lifted
        nodes, `rows` holds positions of nodes.
        """
        flags = np.array([flags_in(response)[rows] for response in self.responses])
        if len(self.envelope.among) == 1:
            return OutputColumn(heading, ["yes" if flag else "" for flag in flags[0].tolist()])
        names = np.array([self.names[response] for response in self.responses], dtype=object)
        complete = len(names) == len(self.envelope.among)  # spectra and moving loads have no such flags
        heading += "" if complete else ", of static loadings,"
        cells = ["always" if own.all() and complete else listed(names[own].tolist(), 4) for own in flags.T]
        return OutputColumn(f"{heading} under", cells)

    def _faces(self, place: str) -> OutputTable | None:
        if not (flags := offsets(self.frame.members, place).sum(axis=1) > 0).any():
            return None
        rows = self._chosen(flags, "moment", "shear", in_two_lines=True)
        table = face_table(self.source, self.envelope, place, rows, self.maker)
        why = f"Of {flags.sum():,} members, the {len(rows):,} with the largest values are listed."
        return table.noted(why) if table and len(rows) < flags.sum() else table

    def _pressure(self) -> OutputTable | None:
        if "foundation_pressure" not in self.envelope.peaks:
            return None
        flags, note = (
            self.frame.members.foundation > 0,
            "The pressure is per length of member, and is negative where the soil pulls.",
        )
        rows = self._chosen(flags, "foundation_pressure")
        columns = self._bounds("foundation_pressure", rows, "", "max", "min")
        return self._table("Foundation pressure", flags, rows, columns, note)

    def _walls(self) -> OutputTable | None:
        if not self.source.is_3d or not len(walls := self.source.space.walls):
            return None
        columns = [OutputColumn("wall", [self.source.space.frame.panels.ids[k] for k in walls.tolist()])]
        for name in ("moment", "shear", "axial", *_IN_SPACE):
            words, group = ("max", "min") if name == "axial" else ("peak",), name.replace("_", " ")
            columns += self.maker.of(*wall_bounds(self.envelope, name), KINDS[name], group, *words)
        return self.excerpt.largest(OutputTable("Walls", columns, WALL_NOTE, noise=self.noise))

    def _reactions(self) -> OutputTable | None:
        forces, nodes, peaks = self.frame.forces, self.frame.nodes, self.envelope.peaks["reactions"]
        if not len(nodes.supported):  # an elastic foundation alone can hold a frame
            return None
        values = peaks.value.reshape(2, -1, len(forces))
        loadings = peaks.response.reshape(values.shape)
        rows = self.excerpt.leading(list(np.abs(values).max(axis=0).T))
        columns = [OutputColumn("node", [nodes.ids[node] for node in nodes.supported[rows].tolist()])]
        for k, key in enumerate(forces):
            bounds = values[:, rows, k]
            if not self.has_bounds:
                columns.append(OutputColumn(key, bounds[0].tolist(), KINDS[key]))
            elif np.abs(values[..., k]).max() > self.noise[KINDS[key]]:
                columns += self.maker.of(bounds, loadings[:, rows, k], KINDS[key], key, "max", "min")
        if nodes.lifts_off.any() and self.responses:
            columns.append(self._when("lifted", self.source.view.lifted, nodes.supported[rows]))
        table = OutputTable("Reactions", columns, noise=self.noise)
        return self.excerpt.part(table, len(nodes.supported), "reactions")

    def _drifts(self) -> OutputTable | None:
        levels, drifts = self.source.view.storey_levels, self.envelope.drifts
        if drifts is None or levels is None or self.source.relative_stiffness:
            return None
        if drifts[0].max() <= self.noise["ratio"]:
            return None
        columns = [numbering("storey", len(levels) - 1), given_column("level", levels[1:], "length")]
        for direction, (ratio, drift, loadings) in self.envelope.drifts_by_direction.items():
            group = direction and f"along {direction}"
            columns.append(OutputColumn("drift", drift.tolist(), "movement", group))
            columns.append(OutputColumn("of height", list(map(one_in, ratio.tolist())), "written", group))
            columns += self.maker.under(loadings, ratio, "ratio", group)
        return self.excerpt.storeys(OutputTable("Storey drifts", columns, noise=self.noise))


def _on_two_lines(name: str) -> tuple[str, str]:
    """Return a section's name as two parts, for a member's line of maxima and its line of minima.

    A long name is split at its first space, to keep the table narrow. Otherwise the second part is blank.
    """
    first, _, rest = name.partition(" ")
    return (first, rest) if len(name) > _NARROW and name.isascii() else (name, "")

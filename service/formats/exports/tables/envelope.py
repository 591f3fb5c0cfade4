"""An envelope's tables, with the loading that governs each bound (each maximum or minimum).

A loading is a case, combination, spectrum or moving load. A patterned case may act on some spans and not on
others, so the tables also say which members and nodes it loads. A face is the point where a member's rigid
end zone meets its flexible length.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from service.formats.exports.figures import KINDS
from service.formats.exports.names import listed, named
from service.formats.exports.source import Json, Source
from service.formats.exports.tables.blocks import OutputColumn, OutputTable, record_columns
from solver.model.frame import Members
from solver.numerics.arrays import Floats, Ints
from solver.results.view import WALL_FORCES, EnvelopeView

_NOUNS = {"members": "member", "reactions": "node", "panels": "wall"}
_OF = {"members": "", "reactions": "reaction ", "panels": "wall "}

FACE_TITLES = {"faces": "Forces at the faces of rigid ends", "haunch_ends": "Forces at the ends of haunches"}
_OLD_RESULT = (
    "Patterned cases are fully loaded here, and spectra and moving loads are left out. "
    "Run the job again to include them."
)


@dataclass(frozen=True, eq=False)
class BoundColumns:
    """The maker of columns of an envelope's bounds, each beside a column of the loadings that govern."""

    names: list[str] | None  # the label of each loading, or None to leave out the columns of loadings
    noise: dict[str, float]

    def under(self, loadings: Ints, values: Floats, kind: str, group: str) -> list[OutputColumn]:
        """Return the column of the `loadings` that cause these values, with blanks beside zeros.

        `loadings` holds indices into `names`, and `group` is the heading above the column. The column is
        returned in a list, which is empty if `names` is None.
        """
        if self.names is None:
            return []
        pairs = zip(loadings.tolist(), (np.abs(values) > self.noise.get(kind, 0.0)).tolist(), strict=True)
        names = [self.names[loading] if matters else "" for loading, matters in pairs]
        return [OutputColumn("under", names, "written", group)]

    def of(self, bounds: Floats, loadings: Ints, kind: str, group: str, *words: str) -> list[OutputColumn]:
        """Return a column of `bounds` for each of the `words`, each followed by its governing `loadings`.

        Both arrays are (max, min) × rows. A word is "max", "min", or "peak" for whichever is larger in size.
        `kind` is the type of quantity, such as "force", and `group` is a heading that the columns share.
        """
        columns = []
        for word in words:
            side = np.abs(bounds).argmax(axis=0) if word == "peak" else int(word == "min")
            chosen = side, np.arange(bounds.shape[1])
            columns.append(OutputColumn(word, bounds[chosen].tolist(), kind, group))
            columns += self.under(loadings[chosen], bounds[chosen], kind, group)
        return columns


def wall_bounds(envelope: EnvelopeView, name: str) -> tuple[Floats, Ints]:
    """Return the bounds of one of the `WALL_FORCES` and the loadings that govern, as (max, min) × walls."""
    own = slice(WALL_FORCES.index(name), None, len(WALL_FORCES))
    return envelope.walls.value[:, own], envelope.walls.response[:, own]


def arrangement(loaded: Json, write: Callable[[Sequence[str]], str]) -> str:
    """Return in words which members and nodes are loaded in each patterned case.

    `loaded` has the names of its "members" and "nodes" for each case. `write` turns a list of names into
    text.
    """
    parts = {case: [*on["members"], *(f"node {n}" for n in on["nodes"])] for case, on in loaded.items()}
    return "; ".join(f"{named(case)} on {write(on) if on else 'nothing'}" for case, on in parts.items())


def envelope_tables(source: Source, envelope: Json, part: str, most: int = 12) -> dict[str, OutputTable]:
    """Return a table for each quantity in one `part` of an envelope: `members`, `reactions` or `panels`.

    A cell names at most `most` of the members and nodes that a patterned case loads.
    """
    rows, tables, noise = envelope.get(part, {}), {}, source.view.noise()
    for name in next(iter(rows.values()), ()):
        columns = [OutputColumn(_NOUNS[part], list(rows))]
        for side in ("max", "min"):
            peaks = [row[name][side] for row in rows.values()]
            kinds = {"value": KINDS[name], "at": "length"} if "at" in peaks[0] else {"value": KINDS[name]}
            columns += record_columns(peaks, kinds, side)
            if "position" in peaks[0]:  # the envelope of a moving load
                columns.append(OutputColumn("first axle", [p["position"] for p in peaks], "length", side))
                columns.append(OutputColumn("heading", [p["direction"] for p in peaks], group=side))
                continue
            columns.append(OutputColumn("under", [peak["combination"] for peak in peaks], group=side))
            if "loaded" in peaks[0]:
                loaded = [arrangement(peak["loaded"], partial(listed, limit=most)) for peak in peaks]
                columns.append(OutputColumn("with", loaded, group=side))
        tables[name] = OutputTable(f"Envelope of {_OF[part]}{name.replace('_', ' ')}", columns, noise=noise)
    return tables


def offsets(members: Members, place: str) -> Floats:
    """Return the length of the rigid end (`place` "faces") or of the haunch at each end, as members × 2."""
    return members.rigid_ends if place == "faces" else members.haunch_length


def face_table(
    source: Source, envelope: EnvelopeView, place: str, rows: Ints, maker: BoundColumns
) -> OutputTable | None:
    """Return a table of the bounds of the forces where the rigid ends or the haunches of some members stop.

    `place` is a key of `FACE_TITLES`, and `rows` has the members' indices. The signs are those of the force
    diagrams. The result is None if there is nothing to list.

    A result that an earlier release saved lacks these bounds, so they are worked out here. That leaves out
    spectra and moving loads and takes patterned cases as fully loaded, and the table's note says so.
    """
    job, note = source.job, ""
    row, side = np.nonzero(offsets(job.frame.members, place)[rows])
    member, responses = rows[row], np.intersect1d(envelope.among, source.view.solved)
    peaks = envelope.inner_forces(place)
    if peaks is None and len(member) and len(responses):
        peaks = source.view.fully_loaded(responses).inner_forces(place)
        if job.patterned.any() or len(responses) < len(envelope.among):
            note = _OLD_RESULT
    if peaks is None or not len(member):
        return None
    offset = offsets(job.frame.members, place)[member, side]
    columns = [
        OutputColumn("member", [job.frame.members.ids[k] for k in member.tolist()]),
        OutputColumn("at", np.where(side, job.frame.length[member] - offset, offset).tolist(), "length"),
    ]
    # At a member's end, N = fx, V = −fy and M = mz, with mz counterclockwise. At its start the signs reverse.
    # In the other plane of a 3D member, V = −fz and M = −my, and the torsion is mx.
    forces = job.frame.forces
    for group, kind, force, sign in (
        ("bending moment", "moment", "mz", job.moment_sign),
        ("shear", "force", "fy", -1),
        ("axial", "force", "fx", 1),
        ("minor moment", "moment", "my", -1),
        ("minor shear", "force", "fz", -1),
        ("torsion", "moment", "mx", 1),
    )[: len(forces)]:
        index = len(forces) * (2 * member + side) + forces.index(force)
        bounds, loadings = sign * (2 * side - 1) * peaks.value[:, index], peaks.response[:, index]
        if force == "mz":  # a change of sign may have swapped the maximum and the minimum
            order = np.array([bounds.argmax(axis=0), bounds.argmin(axis=0)]), np.arange(len(member))
            bounds, loadings = bounds[order], loadings[order]
        for word in ("max", "min") if force == "mz" else ("peak",):
            values, *under = maker.of(bounds, loadings, kind, group, word)
            columns += [values, *(replace(one, kind="text", flat=f"{group} {word} under") for one in under)]
    return OutputTable(FACE_TITLES[place], columns, note, keys=2, noise=maker.noise)

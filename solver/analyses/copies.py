"""Finds identical members, such as a building's girders, so that they can share their shape functions.

A *segment* is a length of a member over which its loads and section properties are single polynomials.
"""

from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from solver.members.segments import Segments
from solver.numerics.arrays import Floats, Ints
from solver.structure.system import Structure

_WITHOUT_EFFECT = ("ids", "ends", "section_names", "profile_names")  # of the fields of `Members`


@dataclass(frozen=True, eq=False)
class Copies:
    """A group of members, each matched to the identical member whose shape functions it uses.

    The functions are computed only for the *originals*, one from each set of identical members. The originals
    are listed here too, each as a copy of itself.
    """

    members: Ints  # as numbered in the whole frame
    segments: Ints  # their segments, likewise
    division: Segments  # the same segments, numbered afresh
    original: Ints  # by member: the position of its original among the originals
    original_segment: Ints  # by segment: the position of its counterpart among the originals' segments

    @classmethod
    def of(cls, frame_segments: Segments, members: Ints, original: Ints, originals: Segments) -> "Copies":
        division, segments = frame_segments.select(members)
        shift = originals.first[original] - division.first[:-1]
        return cls(members, segments, division, original, np.arange(len(segments)) + shift[division.member])


def first_alike(structure: Structure, by_segment: Floats) -> Ints:
    """Return, for each member, the first member that differs from it only in name, place and direction.

    The two must also agree in `by_segment`, which is values × segments. Numbers are compared to the last bit.
    """
    frame, segments = structure.kinematics.frame, structure.elasticity.variation.segments
    members, count = frame.members, len(frame.members)
    own = [getattr(members, part.name) for part in fields(members) if part.name not in _WITHOUT_EFFECT]
    own += [frame.length, structure.stretches, structure.stiffness]
    whole = _runs_as_bytes(np.hstack([values.reshape(count, -1) for values in own]), np.arange(count + 1))
    along = _runs_as_bytes(np.vstack([segments.start, by_segment]).T, segments.first)
    first: dict[tuple[bytes, bytes], int] = {}
    return np.array(list(map(first.setdefault, zip(whole, along, strict=True), range(count))))


def _runs_as_bytes(table: Floats, starts: Ints) -> list[bytes]:
    """Return the rows of `table` from each of `starts` to the next as bytes, which can key a dict."""
    data = table.tobytes()
    return [data[start:end] for start, end in pairwise((starts * table[0].nbytes).tolist())]

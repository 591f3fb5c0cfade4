"""Warnings of what looks like a drafting slip but cannot be repaired without guessing."""

import numpy as np

from service.formats.imports.common.draft import Warnings
from service.formats.imports.common.proximity import crossings, lengths, points_near_lines
from service.formats.imports.dxf.frame import DxfFrame
from service.formats.imports.dxf.scale import Scale
from service.formats.imports.dxf.sketch import describe_line, describe_point
from solver.numerics.graphs import components

_SUSPICIOUS_FRACTION = 0.02  # of a typical member: a gap or a member this small is hardly meant


def report_warnings(frame: DxfFrame, scale: Scale, warnings: Warnings) -> None:
    """Warn of unjoined crossings, very short members, near misses and disconnected parts."""
    members = frame.xy[frame.ends]
    length = lengths(members)
    search_radius = max(_SUSPICIOUS_FRACTION * float(np.median(length)), 2 * scale.tolerance)

    pairs, points = crossings(members, scale.tolerance)
    warnings.add_each(
        "lines_cross",
        range(len(pairs)),
        lambda index: (
            f"Members M{pairs[index, 0] + 1} and M{pairs[index, 1] + 1} cross at "
            f"{describe_point(points[index])} and are not joined."
        ),
        "To join them, end a line there or name their layers in the option `join_crossings`.",
    )
    short = length <= search_radius
    warnings.add_each(
        "short_member",
        np.flatnonzero(short),
        lambda index: (
            f"Member M{index + 1} {describe_line(members[index])} is only {scale.amount(length[index])} long."
        ),
    )

    node, member, _, gap = points_near_lines(frame.xy, members, search_radius)
    cluster = components(len(frame.xy), *frame.ends[short].T)  # nodes that short members already join
    missed = np.flatnonzero((cluster[frame.ends[member]] != cluster[node, None]).all(axis=1))
    missed = missed[np.argsort(gap[missed], kind="stable")]
    warnings.add_each(
        "near_miss",
        missed[np.unique(node[missed], return_index=True)[1]],
        lambda index: (
            f"Node N{node[index] + 1} at {describe_point(frame.xy[node[index]])} is "
            f"{scale.amount(gap[index])} from member "
            f"M{member[index] + 1} and is not joined to it."
        ),
        "A larger `tolerance` would join them.",
    )

    component = components(len(frame.xy), *frame.ends.T)
    sizes = np.bincount(component[frame.ends[:, 0]])
    first = np.unique(component, return_index=True)[1]
    warnings.add_each(
        "disconnected",
        np.delete(np.arange(len(sizes)), sizes.argmax()),
        lambda index: (
            f"The part with node N{first[index] + 1} at {describe_point(frame.xy[first[index]])} "
            f"({sizes[index]:,} of the members) is not connected to the rest of the frame."
        ),
    )

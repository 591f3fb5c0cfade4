"""The storeys of a building, and the shears that they carry.

The floors and columns are found on the building's *elevation*: its side view, treated as a plane frame.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from solver.model.frame import Frame, Members, Nodes
from solver.model.space import AXES, NO_DIAPHRAGM, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.deferred import spatial
from solver.numerics.graphs import components
from solver.numerics.matrices import greatest, incidence
from solver.space.mesh import Mesh
from solver.space.planes import tolerance_of
from solver.structure.spans import UPRIGHT
from solver.structure.storeys import Storeys, find_storeys

_OBLIQUE = 0.6  # in radians: the elevation looks along no axis, so that every frame has a width in it
_SAME_DIRECTION = np.radians(5)
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class SpaceStoreys(Storeys):
    """The storeys of a building. The arrays of columns repeat each column once for each of the `angles`."""

    cuts: Floats  # the height of each storey's foot
    angles: Floats  # the directions in plan in which drift is measured; the two horizontal axes come first


@dataclass(frozen=True, eq=False)
class _Elevation(Frame):
    """A building's side view, in which `direction` gives each member's true slope, not its projected one."""

    slopes: Floats

    @property
    def direction(self) -> Floats:
        return self.slopes


def elevation_of(frame: SpaceFrame, mesh: Mesh, members: Flags | slice = slice(None)) -> Frame:
    """Return the building's elevation as a plane frame, which serves only to find floors and columns.

    The upright edges of walls become columns. Each node of a slab or a rigid floor gets a short level member
    to a support of its own, so that it counts as being on a floor. Only the flagged `members` are kept.
    """
    nodes, count = frame.nodes, len(frame.nodes)
    chord = np.diff(nodes.xyz[mesh.shell_edges], axis=1)[:, 0]
    sine = chord[:, frame.up] / np.linalg.norm(chord, axis=1)
    upright = np.abs(sine) > UPRIGHT
    on_floor = nodes.diaphragm != NO_DIAPHRAGM
    corners = mesh.triangles[~mesh.is_wall[mesh.triangle_panel]]
    on_floor[corners[corners < count]] = True
    stubs = np.flatnonzero(on_floor)

    xy = np.column_stack([nodes.xyz @ frame.in_plan(_OBLIQUE), nodes.xyz[:, frame.up]])
    xy = np.vstack([xy, xy[stubs] + [frame.typical_length, 0]])
    held = np.append(nodes.is_supported, np.ones(len(stubs), dtype=bool))[:, None].repeat(3, axis=1)
    stub_ends = np.c_[stubs, count + np.arange(len(stubs))]
    ends = np.vstack([frame.members.ends[members], mesh.shell_edges[upright], stub_ends])
    slopes = np.vstack([frame.direction[members], np.c_[0 * sine, sine][upright], 0 * stub_ends + [1, 0]])
    slopes[:, 0] *= np.where(xy[ends[:, 1], 0] < xy[ends[:, 0], 0], -1, 1)
    blank = dict.fromkeys((part.name for part in fields(Members)), np.zeros(len(ends)))
    bars = Members(**(blank | {"ids": [""] * len(ends), "ends": ends}))  # type: ignore[arg-type]
    points = Nodes([""] * len(xy), xy, held, 0.0 * held, 0 * xy[:, 0], 0 * xy, ~held[:, 0] & False)
    return _Elevation(points, bars, slopes)


def find_space_storeys(elevation: Frame, angles: Floats) -> SpaceStoreys | None:
    """Return the storeys, or None if the building has no columns.

    Drift is measured along both horizontal axes, and along each of the `angles` in plan (in radians) that is
    more than 5° from the directions already chosen.
    """
    storeys = find_storeys(elevation)
    if storeys is None:
        return None
    chosen = [0.0, np.pi / 2]
    for angle in (angles % np.pi).tolist():
        if np.abs(np.sin(angle - np.array(chosen))).min() > _SAME_DIRECTION:
            chosen.append(angle)
    tops, base = elevation.nodes.xy[storeys.column_ends[:, 1], 1], storeys.level[0] - storeys.height[0]
    cuts = np.append(base, greatest(storeys.column_storey, tops, len(storeys.level))[:-1])
    storey, ends = (each.repeat(len(chosen), axis=0) for each in (storeys.column_storey, storeys.column_ends))
    repeated = replace(storeys, column_storey=storey, column_ends=ends)
    return SpaceStoreys(**vars(repeated), cuts=cuts, angles=np.array(chosen))


def plumb_pairs(frame: SpaceFrame, mesh: Mesh, storeys: SpaceStoreys) -> Ints:
    """Return pairs × 2: the nodes of floors and walls that lie one over the other, on successive levels.

    A floor that twists about a core drifts most at its corners, whether or not a column stands there.
    """
    nodes, tolerance = frame.nodes, tolerance_of(frame)
    height = nodes.xyz[:, frame.up]
    on_level = np.isin(np.round(height / tolerance), np.round(height[storeys.column_ends] / tolerance))
    in_panel = mesh.in_shell[: len(nodes)] | (nodes.diaphragm != NO_DIAPHRAGM)
    chosen = np.flatnonzero(in_panel & on_level)
    near = spatial.KDTree(nodes.xyz[chosen][:, frame.plan_axes]).query_pairs(tolerance, output_type="ndarray")
    line = components(len(chosen), *near.T)
    order = np.lexsort((height[chosen], line))
    pairs = np.column_stack([chosen[order[:-1]], chosen[order[1:]]])[np.diff(line[order]) == 0]
    return pairs[column_heights(frame, pairs) > storeys.height.min() / 2]


def storey_shears(storeys: SpaceStoreys, heights: Floats, loads: Floats, reactions: Floats) -> Floats:
    """Return load sets × storeys × axes: the sum of the horizontal forces above the foot of each storey.

    `loads` and `reactions` are load sets × nodes × axes, and `heights` are those of the nodes. A support
    between a storey's foot and top, as on a slope, holds that storey's columns and so counts as below it.
    """
    margin = _ROUNDING * np.ptp(heights)

    def above(levels: Floats, forces: Floats) -> Floats:
        by_level = incidence(np.searchsorted(levels, heights), len(levels) + 1)
        return np.array([(by_level @ row)[:0:-1].cumsum(axis=0)[::-1] for row in forces])

    return above(storeys.cuts + margin, loads) + above(storeys.level - margin, reactions)


def drift_ratios(frame: SpaceFrame, storeys: SpaceStoreys, displacements: Floats) -> Floats:
    """Return each column's drift over its height, as load sets × the columns that `storeys` lists."""
    foot, top = storeys.column_ends.T
    directions = np.resize(frame.in_plan(storeys.angles), (len(foot), 3))
    drifts = ((displacements[:, top, :3] - displacements[:, foot, :3]) * directions).sum(axis=2)
    return drifts / column_heights(frame, storeys.column_ends)


def direction_names(frame: SpaceFrame, storeys: SpaceStoreys) -> list[str]:
    """Return the name of each direction of drift: the two horizontal axes, and then angles such as "30°"."""
    skew = [f"{angle:.4g}°" for angle in np.degrees(storeys.angles[2:])]
    return [AXES[axis] for axis in frame.plan_axes] + skew


def column_heights(frame: SpaceFrame, ends: Ints) -> Floats:
    """Return the height of each column, given the indices of its foot and top nodes in `ends`."""
    return np.diff(frame.nodes.xy[ends, 1])[:, 0]

"""Finds the plane frames of a building: the members that stand in one vertical plane, at any angle."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver.model.frame import STEEP
from solver.model.space import AXES, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.numerics.matrices import flags_at, ranges
from solver.space.planes import tolerance_of

_OFF_PLANE = 4  # a node of a frame may lie this many times `tolerance_of` off its plane, about a centimetre
_APART = 10  # points closer in plan than this many times that distance make neither a line nor a bay
_STRAIGHT = 1e-6  # points within this share of that distance from a line lie exactly on it
_LONGEST_LINK = 0.25  # a rigid member shorter than this share of the median column is an offset
_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class PlaneFrame:
    """One plane frame of a building.

    Its own x runs along `direction`, which is a horizontal unit vector in the building's axes.
    """

    name: str
    members: Ints
    direction: Floats
    bays: int
    storeys: int


def find_frames(frame: SpaceFrame, levels: Floats) -> list[PlaneFrame]:
    """Return the frames, those on grid lines first. `levels` are the heights of the building's floors.

    A frame has beams or braces, and stands on columns or supports at two places or more. A frame on a grid
    line needs only one such place. Off the grid lines, a frame along an axis is named by its coordinate, as
    "X=7.5". The skew ones are F1, F2 and so on, in the order of their angles and then of their places.
    """
    plan, named, unnamed = _Plan(frame), [], []
    for name, chosen, along in plan.planes():
        angle, chosen = np.arctan2(along[1], along[0]), _joined_to_beams(frame, chosen, plan.links)
        nodes, links = frame.members.ends[chosen], plan.links[chosen]
        rests = frame.nodes.restrained[nodes, frame.up] & ~links[:, None]
        standing = np.append(nodes[plan.upright[chosen], 0], nodes[rests])
        feet = plan.points[plan.place[standing]]
        bays = int((np.diff(np.sort(feet @ along)) > _APART * plan.tolerance).sum())
        if not len(feet) or not (bays or name):
            continue
        heights, floors = frame.nodes.xy[nodes, 1], levels - plan.tolerance
        storeys = int(((floors > heights.min()) & (floors <= heights.max())).sum())
        direction = frame.in_plan(angle)
        chosen = chosen[~(links & seen_end_on(frame, chosen, direction))]
        found = PlaneFrame(name, chosen, direction, bays, storeys)
        if name:
            named.append(found)
        else:  # the offset is measured along the axis that is most nearly across the frame
            beams = plan.points[plan.ends[chosen[plan.seeds[chosen]]]] if plan.seeds[chosen].any() else feet
            across = along[::-1] * ([1, -1] if abs(along[1]) > abs(along[0]) else [-1, 1])
            offset = np.median(beams @ across)
            skew = np.abs(along).min() * np.ptp(beams @ along) > plan.tolerance
            unnamed.append((skew, round((angle + 0.005) % np.pi, 2), float(offset), found))

    names, skews = {each.name for each in named}, 0
    for skew, _, offset, found in sorted(unnamed, key=lambda row: row[:3]):
        skews += int(skew)
        axis = AXES[frame.plan_axes[int(abs(found.direction[0]) > 0.5)]].upper()
        offset = round(offset, int(np.ceil(-np.log10(plan.tolerance)))) + 0.0
        name = f"F{skews}" if skew else f"{axis}={offset:.12g}"
        while name in names:
            name += "'"
        names.add(name)
        named.append(replace(found, name=name))
    return named


def offset_links(frame: SpaceFrame) -> Flags:
    """Flag the short, level, rigid members that join an eccentric column or beam to its joint."""
    columns = frame.length[np.abs(frame.direction[:, 1]) > STEEP]
    longest = _LONGEST_LINK * np.median(columns) if len(columns) else 0.0
    return frame.members.rigid & (frame.direction[:, 1] == 0) & (frame.length < longest)


def seen_end_on(frame: SpaceFrame, members: Ints, direction: Floats) -> Flags:
    """Flag the `members` whose projection on the vertical plane along `direction` is a single point."""
    chord = frame.chord[members]
    return np.hypot(chord @ direction, chord[:, frame.up]) <= tolerance_of(frame)


class _Plan:
    """The building in plan, in which vertical planes of members are sought.

    Floors repeat, so only the distinct points in plan are examined. These are called *places*. A *seed* is a
    member that is long enough in plan to define a vertical plane, and is neither a level truss member nor a
    rigid offset (`offset_links`).
    """

    def __init__(self, frame: SpaceFrame) -> None:
        self.grids, self.tolerance = frame.grids, _OFF_PLANE * tolerance_of(frame)
        plan, members = frame.nodes.xyz[:, frame.plan_axes], frame.members
        cells = np.round(plan / self.tolerance * 100)
        _, sample, place = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        self.points, self.place = plan[sample], place.ravel()
        self.upright = np.abs(frame.direction[:, 1]) > STEEP
        self.ends, self.links = self.place[members.ends], offset_links(frame)
        self.linked = np.unique(self.ends[self.links], axis=0)
        standing = np.append(self.ends[self.upright], self.place[frame.nodes.supported])
        self.standing = self._with_linked(flags_at(standing, len(self.points))).nonzero()[0]

        self.by_start = np.argsort(self.ends[:, 0], kind="stable")
        self.first = np.searchsorted(self.ends[self.by_start, 0], np.arange(len(self.points) + 1))
        self.length = np.linalg.norm(np.diff(self.points[self.ends], axis=1)[:, 0], axis=1)
        level_bar = members.truss & (frame.direction[:, 1] == 0)
        # The seeds are the members that can define a vertical plane.
        self.seeds = (self.length > _APART * self.tolerance) & ~level_bar & ~self.links

    def planes(self) -> Iterator[tuple[str, Ints, Floats]]:
        """Yield each vertical plane once: the name of its grid line or "", its members and its direction."""
        waiting = self.seeds.copy()
        candidates: list[tuple[Any, Floats | None]] = list(self.grids.items())
        candidates += [(member, None) for member in self._longest_first().tolist()]
        for key, line in candidates:
            if line is None and not waiting[key]:
                continue
            on_it, along = self._on_line(*(self.points[self.ends[key]] if line is None else line))
            for _ in range(2 if line is None else 0):  # refit the line through its two furthest places
                places = self.points[on_it]
                on_it, along = self._on_line(*places[np.argsort(places @ along)[[0, -1]]])
            near = self._with_linked(on_it)
            starts = np.flatnonzero(near)
            chosen = self.by_start[ranges(self.first[starts], self.first[starts + 1] - self.first[starts])]
            chosen = np.sort(chosen[near[self.ends[chosen, 1]]])
            aside = np.ptp(self.points[self.ends[chosen]] @ [-along[1], along[0]], axis=1)
            chosen = chosen[(aside <= 2 * self.tolerance) | self.links[chosen]]
            if waiting[chosen].any():
                waiting[chosen] = False
                # Places that only scatter about a line parallel to an axis take the direction of that axis.
                places = self.points[on_it]
                if np.ptp(places @ [-along[1], along[0]]) > _STRAIGHT * self.tolerance:
                    along = np.where(np.ptp(places, axis=0) > self.tolerance, along, 0.0)
                along = np.where(np.abs(along) > 1e-9, along, 0.0)
                along *= np.sign(along[np.abs(along).round(6).argmax()]) / np.linalg.norm(along)
                yield "" if line is None else key, chosen, along + 0.0

    def _with_linked(self, places: Flags) -> Flags:
        """Flag these places, and those that an offset link joins to them."""
        found = places.copy()
        found[self.linked[places[self.linked].any(axis=1)]] = True
        return found

    def _on_line(self, first: Floats, second: Floats) -> tuple[Flags, Floats]:
        """Flag the places on the line through two points, and return its direction."""
        along = (second - first) / np.linalg.norm(second - first)
        return np.abs((self.points - first) @ [-along[1], along[0]]) <= self.tolerance, along

    def _longest_first(self) -> Ints:
        """Return the seeds whose line in plan passes through two columns or supports, longest first.

        Seeds with the same ends in plan count once. Requiring two columns or supports saves time, since
        `planes` then need not try most members of a dome, for example.
        """
        seeds = np.flatnonzero(self.seeds)
        seeds = seeds[np.unique(np.sort(self.ends[seeds]), axis=0, return_index=True)[1]]
        seeds = seeds[np.argsort(-self.length[seeds], kind="stable")]
        places, kept = self.points @ [1, 1j], []
        for part in np.array_split(seeds, 1 + len(seeds) * len(self.standing) // _PAIRS_AT_ONCE):
            start, end = places[self.ends[part]].T[..., None]
            # The real part is along the member and the imaginary part across it, both in member lengths.
            seen = (places[self.standing] - start) / (end - start)
            near = np.abs(seen.imag) * self.length[part, None] <= self.tolerance * (1 + np.abs(seen.real))
            kept.append(part[near.sum(axis=1) > 1])
        return np.concatenate(kept)


def _joined_to_beams(frame: SpaceFrame, chosen: Ints, links: Flags) -> Ints:
    """Return the `chosen` members that are beams or braces, or are connected to one through the others.

    `links` flags the rigid offsets (`offset_links`). Those that lead out of the frame are dropped too.
    """
    ends = frame.members.ends[chosen]
    leads_on = np.isin(ends, ends[~links[chosen]]) | frame.nodes.is_supported[ends]
    chosen = chosen[leads_on.all(axis=1)]
    nodes, ends = np.unique(frame.members.ends[chosen], return_inverse=True)
    part = components(len(nodes), *ends.reshape(-1, 2).T)[ends.reshape(-1, 2)[:, 0]]
    return chosen[np.isin(part, part[(frame.direction[chosen, 0] >= 0.1) & ~links[chosen]])]

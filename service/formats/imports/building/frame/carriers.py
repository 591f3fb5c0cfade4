"""The load path for gravity: which member carries each joint of the building.

The path is found from the ground up, for the whole building. A joint "stands" once it has a path to the
ground. A column whose foot stands carries its top. A line of beams between two standing joints is a simple
span and carries the joints along it, on which other beams can then rest. Any joint that is left hangs from a
standing one, or is on a cantilever.

To "settle" a joint is to record its carrier and mark it as standing. Joints and members are given by their
indices in the `Network`. A "segment" is the part of a member between two neighbouring joints, and a "run" is
a chain of beam segments that continue each other in plan.
"""

import heapq
import math
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from itertools import accumulate, combinations, count, pairwise
from typing import Any, NamedTuple

import numpy as np

from service.formats.imports.building.model import Fixity
from service.formats.imports.building.network import Network
from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large

# The order in which a floor's beams are tried. A span with a hinge carries only what nothing else does.
_SPAN, _CANTILEVER, _HINGED_SPAN = range(3)
# Two beams continue each other if the cosine of the angle between them in plan is below _IN_LINE or, where no
# third beam meets them, below _KINKED.
_IN_LINE, _KINKED = -0.9998, -0.7
_MUCH_STIFFER = 5.0  # a span so much stiffer than one that it crosses carries it beyond doubt


class Carrier(NamedTuple):
    """The way in which `member` carries a joint, by passing the joint's load to the joints `near` and `far`.

    `far_share` of the load goes to `far`, and the rest to `near`. For a column or a cantilever, both are the
    same joint. `hands_moment` is true for a cantilever that also passes its moment to its root. It is false
    if the beam continues beyond the root as a back span.
    """

    near: int
    far: int
    far_share: float
    member: int
    is_column: bool
    hands_moment: bool = False


class _Run:
    """A chain of beam segments that continue each other in plan.

    A "place" is the index of a joint along the chain. `standing` lists the places that have a path to the
    ground.
    """

    def __init__(self, joints: list[int], members: list[int], steps: list[float], hinges: list[Any]) -> None:
        self.joints, self.members = joints, members
        self.distance = [0.0, *accumulate(steps)]
        self.hinges = hinges  # for each segment, at its two ends
        inner = (before[1] or after[0] for before, after in pairwise(hinges))
        self.hinges_so_far = [0, *accumulate(map(int, inner))]
        self.standing: list[int] = []

    def around(self, place: int) -> tuple[int | None, int | None]:
        """Return the nearest standing places before and after a place that does not stand.

        A side that has no standing place gives None.
        """
        index = bisect_left(self.standing, place)
        after = self.standing[index] if index < len(self.standing) else None
        return self.standing[index - 1] if index else None, after


class LoadPath:
    """The load path. `carriers` maps each carried joint to its `Carrier`, in order from the ground up.

    Loads are passed down in the reverse of that order. `grounded` has the joints at which loads end, each
    with "support" or "wall"; the argument `on_walls` lists the joints that a wall holds up. `crossings` has
    the joints at which two beams of like stiffness cross with no column, so that it is doubtful which of them
    carries the other.
    """

    def __init__(self, network: Network, on_walls: Iterable[int]) -> None:
        self.carriers: dict[int, Carrier] = {}
        self.grounded: dict[int, str] = {}
        self.crossings: list[int] = []
        self._network, self._members = network, network.model.members
        self._height = np.round(network.height / network.tolerance).tolist()
        self._rank: dict[int, int] = {}  # how many beams lie between a standing joint and the ground
        self._queue: list[Any] = []
        self._arrivals = count()  # the order of arrival breaks ties in the queue
        self._columns: dict[int, list[tuple[float, int, int]]] = {}
        self._places: dict[int, list[tuple[_Run, int]]] = {}
        for run in self._runs():
            for place, joint in enumerate(run.joints):
                self._places.setdefault(joint, []).append((run, place))

        for joint, one in enumerate(network.joints):
            if one.support is not None and _holds_up(one.support, network):
                self.grounded[joint] = "support"
                self._stand(joint, 0)
        self._build(columns_only=True)
        for joint in on_walls:
            if joint not in self._rank:
                self.grounded[joint] = "wall"
                self._stand(joint, 0)
        self._build(columns_only=False)

    def _build(self, columns_only: bool) -> None:
        queue = self._queue
        while queue and not (columns_only and queue[0][0][0] > -math.inf):
            batch = [heapq.heappop(queue)]
            # A floor's cantilevers are settled together, or an edge beam would seem to carry the later ones.
            while batch[0][0][1] == _CANTILEVER and queue and queue[0][0][:3] == batch[0][0][:3]:
                batch.append(heapq.heappop(queue))
            for _, _, settle, arguments in batch:
                settle(*arguments)

    def _push(self, key: tuple[float, ...], settle: Any, *arguments: Any) -> None:
        heapq.heappush(self._queue, (key, next(self._arrivals), settle, arguments))

    def _stand(self, joint: int, rank: int) -> None:
        """Mark a joint as having a path to the ground, and queue the members that it may now hold up.

        `rank` is the number of beams between the joint and the ground.
        """
        self._rank[joint] = rank
        for tilt, far, member in self._columns.get(joint, ()):
            above = self._height[far] > self._height[joint]
            key = (-math.inf, _SPAN, 0, tilt) if above else (self._height[far], _CANTILEVER, rank, tilt)
            self._push(key, self._settle_column, far, joint, member)
        for run, place in self._places.get(joint, ()):
            before, after = run.around(place)
            insort(run.standing, place)
            for other, step in (before, -1), (after, 1):
                if other is None and 0 <= place + step < len(run.joints):
                    key = (self._height[joint], _CANTILEVER, rank, 0)
                    self._push(key, self._settle_cantilever, run, place, step)
                elif other is not None and abs(other - place) > 1:
                    first, last = sorted((place, other))
                    self._push(self._span_key(run, first, last), self._settle_span, run, first, last)

    def _span_key(self, run: _Run, first: int, last: int) -> tuple[float, ...]:
        """Return the sort key of the span between two places of a run. The lowest key is settled first.

        Lower floors come first, then spans without a hinge, then those with fewer beams between them and the
        ground, and then the stiffer by EI / L³.
        """
        ends, member = (run.joints[first], run.joints[last]), self._members[run.members[first]]
        is_hinged = run.hinges_so_far[last - 1] > run.hinges_so_far[first]
        rigidity = (member.section.material.E or 1.0) * (member.section.inertias or (1.0,))[0]
        return (
            min(self._height[end] for end in ends),
            _HINGED_SPAN if is_hinged else _SPAN,
            max(self._rank[end] for end in ends),
            -rigidity * member.modifiers.inertias[0] / (run.distance[last] - run.distance[first]) ** 3,
        )

    def _settle_column(self, joint: int, carrier: int, member: int) -> None:
        if joint not in self._rank:
            self.carriers[joint] = Carrier(carrier, carrier, 0.0, member, True)
            self._stand(joint, self._rank[carrier])

    def _settle_span(self, run: _Run, first: int, last: int) -> None:
        if run.around(first + 1) != (first, last):
            return  # a joint within the span has come to stand since the span was queued
        key, (near, far) = self._span_key(run, first, last), (run.joints[first], run.joints[last])
        span = run.distance[last] - run.distance[first]
        for place in range(first + 1, last):
            if (joint := run.joints[place]) not in self._rank:
                if any(self._is_rival(other, at, run, key) for other, at in self._places[joint]):
                    self.crossings.append(joint)
                share = (run.distance[place] - run.distance[first]) / span
                self.carriers[joint] = Carrier(near, far, share, run.members[place], False)
                self._stand(joint, int(key[2]) + 1)

    def _is_rival(self, other: _Run, place: int, run: _Run, key: tuple[float, ...]) -> bool:
        """Return whether the run `other` could instead carry the joint at `place`, where it crosses `run`.

        `place` is counted along `other`. `key` is the sort key, from `_span_key`, of the span of `run` that
        is about to carry that joint.
        """
        first, last = other.around(place)
        if other is run or first is None or last is None:
            return False
        rival = self._span_key(other, first, last)
        return rival[:2] == key[:2] and rival[2] <= key[2] and rival[3] * _MUCH_STIFFER < key[3]

    def _settle_cantilever(self, run: _Run, root: int, step: int) -> None:
        if run.standing[0 if step < 0 else -1] != root:
            return
        carrier, place, is_alone = run.joints[root], root, not self._has_back_span(run, root, -step)
        while 0 <= place + step < len(run.joints):
            segment = min(place, place + step)
            hinged_before = place != root and run.hinges[segment - step][step > 0]
            if hinged_before or run.hinges[segment][step < 0] or run.joints[place + step] in self._rank:
                return
            place += step
            joint = run.joints[place]
            self.carriers[joint] = Carrier(carrier, carrier, 0.0, run.members[segment], False, is_alone)
            self._stand(joint, self._rank[carrier] + 1)

    def _has_back_span(self, run: _Run, root: int, step: int) -> bool:
        if not 0 <= root + step < len(run.joints) or run.hinges[min(root, root + step)][step < 0]:
            return False
        behind = run.joints[root + step]
        return behind in self._rank and not (behind in self.carriers and self.carriers[behind].hands_moment)

    def _runs(self) -> Iterator[_Run]:
        """Yield the runs of beams, and fill in `_columns` with the columns that meet at each joint."""
        network = self._network
        joints, members = network.segment_joints.tolist(), network.segment_member.tolist()
        chords = np.diff(network.xyz[network.segment_joints], axis=1)[:, 0]
        lengths = np.maximum(np.linalg.norm(chords, axis=1), network.tolerance)
        steps = np.maximum(np.linalg.norm(chords * (1 - network.up), axis=1), network.tolerance)
        in_plan, in_space = (chords * (1 - network.up) / steps[:, None]).tolist(), chords / lengths[:, None]
        arriving: dict[int, list[tuple[int, int]]] = {}  # by joint: the segments, and which end of each
        for segment, is_column in enumerate(network.is_column[network.segment_member].tolist()):
            for end, joint in enumerate(joints[segment]):
                if is_column:
                    column = steps[segment] / lengths[segment], joints[segment][1 - end], members[segment]
                    self._columns.setdefault(joint, []).append(column)
                else:
                    arriving.setdefault(joint, []).append((segment, end))
        follows = _continuations(arriving, in_plan, in_space.tolist())
        ends = [end for meeting in arriving.values() for end in meeting]
        seen: set[int] = set()
        # Runs begin at their free ends. What is left after those are rings.
        for start in sorted(ends, key=lambda end: end in follows):
            chain, entry = [], start
            while entry and entry[0] not in seen:
                seen.add(entry[0])
                chain.append(entry)
                entry = follows.get((entry[0], 1 - entry[1]), ())
            if chain:
                yield _Run(
                    [joints[start[0]][start[1]], *(joints[segment][1 - end] for segment, end in chain)],
                    [members[segment] for segment, _ in chain],
                    [float(steps[segment]) for segment, _ in chain],
                    [[self._is_hinged(one, side) for side in (end, 1 - end)] for one, end in chain],
                )

    def _is_hinged(self, segment: int, end: int) -> bool:
        """Return whether this end of a segment is a member's end that can turn in the vertical plane."""
        network = self._network
        number = network.segment_member[segment]
        member = self._members[number]
        release = member.releases[end]
        if member.action != "frame":
            return True
        if release is None or network.segment_joints[segment, end] != network.ends[number, end]:
            return False
        if release.axes is None and not member.is_oriented:
            return release.stiffness[5] == 0
        axes = member.axes if release.axes is None else release.axes
        level = np.cross(network.up, network.direction[number])
        return release.stiffness[3 + int(np.abs(axes @ level).argmax())] == 0


def _continuations(arriving: dict[int, list[Any]], in_plan: list[Any], in_space: list[Any]) -> dict[Any, Any]:
    """Return, for each end of a segment, the end of the segment that continues it most nearly straight.

    An end is a pair (segment, 0 or 1), and one that nothing continues is left out. `arriving` has the ends at
    each joint, and `in_plan` and `in_space` have each segment's unit vector, projected onto the plan and in
    3D.
    """

    def cosine(directions: list[Any], one: tuple[int, int], other: tuple[int, int]) -> float:
        (a, b, c), (x, y, z) = directions[one[0]], directions[other[0]]
        return (a * x + b * y + c * z) * (1 if one[1] == other[1] else -1)

    follows = {}
    for meeting in arriving.values():
        if len(meeting) > limits.MEMBERS_AT_A_JOINT:
            raise too_large(f"More than {limits.MEMBERS_AT_A_JOINT} members meet at one joint.")
        widest = _KINKED if len(meeting) == 2 else _IN_LINE
        pairs = [pair for pair in combinations(meeting, 2) if cosine(in_plan, *pair) < widest]
        for one, other in sorted(pairs, key=lambda pair: cosine(in_space, *pair)):
            if one not in follows and other not in follows:
                follows[one], follows[other] = other, one
    return follows


def _holds_up(support: Fixity, network: Network) -> bool:
    upward = network.up if support.axes is None else support.axes @ network.up
    return any(held and abs(part) > 0.1 for held, part in zip(support.stiffness, upward, strict=False))

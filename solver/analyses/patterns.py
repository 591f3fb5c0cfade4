"""Pattern loading: the envelope over every on/off arrangement of the loads, without listing the arrangements.

A switch is the load of a patterned case on one member or node, and each is solved as a case of its own. At
any place, the maximum turns on the switches whose effect there is positive, and the minimum the others. Along
a segment that choice changes only where one switch's curve crosses zero, so a few arrangements cover the
whole segment.

A *curve* is a quantity along the members, such as the moment, and a *segment* is a length of a member over
which it is one polynomial. *Stations* are the sections at which curves are sampled. A *peak* is a maximum or
a minimum, and a *loading* is a case, combination, spectrum or moving load.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from solver.methods.applicability import MAX_SOLVED_MEMBERS, check_size
from solver.model.loads import Loads, LoadTable
from solver.numerics import polynomials, roots
from solver.numerics.arrays import Floats, Ints
from solver.numerics.matrices import first_largest
from solver.response.envelope import Peaks
from solver.response.extremes import SIGNS, largest_of_sums
from solver.response.responses import Responses
from solver.response.stations import Ranges, Stations
from solver.structure.problem import Problem

_PAIRS_AT_ONCE = 60_000  # of a switch and a segment; it bounds the memory used
_NO_EFFECT = 1e-11  # a switch whose effect is less than this fraction of the largest is reported as off


@dataclass(frozen=True, eq=False)
class Switches:
    """What a pattern turns on and off: the loads of one case on one member or node. Sorted by case."""

    case: Ints
    place: Ints  # a member, or the number of members plus a node


def split_loads(problem: Problem) -> tuple[Switches, Loads]:
    """Return the switches of the patterned cases, and loads that have one case for each switch."""
    loads, frame, patterned = problem.loads, problem.frame, problem.job.patterned
    places = [f"member {name}" for name in frame.members.ids] + [f"node {name}" for name in frame.nodes.ids]
    first_place = {"member": 0, "node": len(frame.members)}

    def keys(table: LoadTable) -> Ints:
        """Return a number for each load that identifies its case and its member or node."""
        return table.case * len(places) + first_place[table.acts_on] + table.place

    tables = [table.select(patterned[table.case]) for table in loads.tables]
    every = np.unique(np.concatenate([np.zeros(0, dtype=np.intp), *map(keys, tables)]))
    check_size(len(every), "patterned spans", len(frame.members), MAX_SOLVED_MEMBERS)
    case, place = np.divmod(every, len(places))
    names = [f"{loads.cases[one]} on {places[where]}" for one, where in zip(case, place, strict=True)]
    regrouped = [replace(table, case=np.searchsorted(every, keys(table))) for table in tables]
    return Switches(case, place), Loads.of(names, regrouped)


class PatternLoading:
    """The search for the worst arrangements of the patterned loads.

    `by_switch` holds the response to each switch, and `by_case` the fully loaded responses. An `effects`
    array is each switch's unfactored effect at some maxima and minima: 2 × switches × peaks.
    """

    def __init__(self, by_case: Responses, switches: Switches, by_switch: Responses) -> None:
        self._by_case, self.switches, self.by_switch = by_case, switches, by_switch
        self._segments = by_switch.problem.variation.segments
        self._curves = by_switch.curves | by_switch.gauged
        # The patterned cases, the first switch of each, and the position of each switch's case among them.
        self.cases, self._first_switch, self._case_of_switch = np.unique(
            self.switches.case, return_index=True, return_inverse=True
        )

    def factors(self, on_rows: Floats, among: Ints) -> tuple[Floats, Floats]:
        """Return the factors of the loadings `among` on the solved load sets and on the patterned cases.

        `on_rows` holds their factors on the solved load sets without pattern loading. In a linear job those
        sets are the cases, so the patterned ones get a factor of 0 and their switches add load. In a
        nonlinear job each set is a case or combination with every span loaded. A switch then takes its load
        off, so the patterned cases get their factors negated.
        """
        job = self._by_case.problem.job
        if self._by_case.superposed:
            return on_rows * ~job.patterned, on_rows[:, self.cases]
        return on_rows, -job.action_factors[among][:, self.cases]

    def _sum_by_case(self, by_switch: Floats, axis: int = 0) -> Floats:
        return np.add.reduceat(by_switch, self._first_switch, axis=axis)

    def ranges(self, stations: Stations) -> Ranges:
        """Return each patterned case's sums of its switches' positive and of their negative effects."""

        def sums(_name: str, _part: slice, effects: Floats) -> Floats:
            return self._sum_by_case(np.stack([np.maximum(effects, 0), np.minimum(effects, 0)]), axis=1)

        return stations.reduce(self.by_switch, sums)

    def at_points(self, name: str) -> Floats:
        """Return the `effects` array of a quantity that is not a curve, such as the reactions."""
        return np.stack([self.by_switch.point_values()[name]] * 2)

    def at_stations(self, name: str, stations: Stations, chosen: Ints) -> Floats:
        """Return each switch's effects on a curve at the stations of its maxima and of its minima."""
        return np.stack([stations.values(self._segments, self._curves[name], row) for row in chosen])

    def along_members(self, name: str, among: Ints) -> tuple[Peaks, Floats]:
        """Return a curve's exact extremes in each member over `among`, and the `effects` array there.

        `among` holds the indices of cases and combinations. Each extreme is a factored sum of the solved
        curves and, for each patterned case, of the sums of its switches' positive and of their negative
        effects.
        """
        segments, (fixed, ranging) = self._segments, self.factors(self._by_case.row_factors[among], among)
        used, up, down = fixed.any(axis=0), np.maximum(ranging, 0), np.minimum(ranging, 0)
        factors = [np.hstack([fixed[:, used], *pair]) for pair in ((up, down), (down, up))]

        curves = self._by_case.curves | self._by_case.gauged
        by_case, by_switch = polynomials.same_degree([curves[name], self._curves[name]])
        found = []
        batch_size = max(_PAIRS_AT_ONCE // by_switch.shape[1], 1)
        for first in range(0, len(segments), batch_size):
            batch = slice(first, first + batch_size)
            segment, positive = self._arrangements(by_switch[..., batch])
            negative = self._sum_by_case(by_switch[..., batch], axis=1)[..., segment] - positive
            rows = np.concatenate([by_case[:, used, batch][..., segment], positive, negative], 1)
            searches = [(rows, sign * own) for sign, own in zip(SIGNS, factors, strict=True)]
            largest = largest_of_sums(searches, segment)
            found.append(np.stack([largest.value, largest.s, largest.row]))

        # Each is 2 × segments: the extreme times its sign, its place s in the segment, and its response.
        value, s, response = np.concatenate(found, axis=2)
        governing = np.stack([first_largest(segments.member, values) for values in value])  # 2 × members
        value, s, response = (np.take_along_axis(array, governing, 1) for array in (value, s, response))
        effects = [polynomials.evaluate(by_switch[..., governing[side]], s[side]) for side in (0, 1)]
        at = segments.position(governing, s)
        peaks = Peaks(value * np.array(SIGNS)[:, None], at, among[response.astype(int)])
        return peaks, np.stack(effects)

    def _arrangements(self, by_switch: Floats) -> tuple[Ints, Floats]:
        """Return each arrangement that gives the maximum over some part of a segment.

        Such an arrangement turns on only the switches whose effect is positive there. A segment has one for
        its start, and one more wherever a switch's curve changes sign. The result is each arrangement's
        segment, and the sum of the curves that are on, as coefficients × patterned cases × arrangements.
        """
        coefficients, switch_count, segment_count = by_switch.shape
        curves = by_switch.reshape(coefficients, -1)  # a column for each switch on each segment

        # Cut each curve at its zeros, into intervals from `low` to `high` on which it keeps its sign.
        curve, low, high = roots.split(switch_count * segment_count, *roots.sign_changes(curves))
        on = polynomials.evaluate(curves.take(curve, axis=1), (low + high) / 2) > 0
        first_interval = np.diff(curve, prepend=-1) > 0
        on_at_start = on[first_interval].reshape(switch_count, segment_count)
        sum_at_start = self._sum_by_case(by_switch * on_at_start, axis=1)

        # `changes` has a zero column for each segment's start, then one for each flip of a switch. A flip
        # adds the switch's curve to the sum of its case, or takes it away.
        flips = np.flatnonzero(~first_interval & (on != np.roll(on, 1)))
        switch, flip_segment = np.divmod(curve[flips], segment_count)
        changes = np.zeros((coefficients, sum_at_start.shape[1], segment_count + len(flips)))
        signed_curves = curves[:, curve[flips]] * np.where(on[flips], 1, -1)
        changes[:, self._case_of_switch[switch], segment_count + np.arange(len(flips))] = signed_curves

        # Add up the changes in order of segment and place, and start each segment afresh from its own sum.
        segment = np.append(np.arange(segment_count), flip_segment)
        place = np.append(np.full(segment_count, -np.inf), low[flips])
        order = np.lexsort((place, segment))
        segment, running = segment[order], np.cumsum(changes[..., order], axis=2)
        is_start = order < segment_count
        return segment, running + (sum_at_start - running[..., is_start])[..., segment]

    def switched_on(self, case_factors: Floats, peaks: Peaks, effects: Floats) -> NDArray[np.uint8]:
        """Return the switches that make each peak worse, as 2 × peaks × packed bits.

        `case_factors` is loadings × cases.
        """
        factors = case_factors[:, self.switches.case][peaks.response]
        gains = factors * effects.transpose(0, 2, 1) * np.array(SIGNS)[:, None, None]
        return np.packbits(gains > _NO_EFFECT * np.abs(gains).max(initial=0.0), axis=2)

"""Design forces: each extreme of a force at a section, with the other forces that act together with it.

The governing loading is found first. A patterned case or a train is then placed in the one
arrangement that gives the extreme, and the other forces are those of that arrangement. A spectrum has no
arrangement, so its peak of each other force is added with the sign that makes that force larger. Where
loadings or sections tie, as they do for the moment at a pin, the one with the larger forces is taken.

A *loading* is a case, combination, spectrum or train (a moving load), as listed in `Job.loadings`. The *fixed
places* of a member are its ends, quarter points, middle, faces of rigid ends and ends of haunches. Its
*peaks* are the places where each force is largest and least. *Stations* are the sections at which the effects
of spectra and trains are computed. A *segment* is a length of a member over which each force is one
polynomial. A section's *key* is the number that `section_keys` gives it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver.analyses.patterns import PatternLoading
from solver.members.segments import Segments
from solver.model.frame import Frame
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import combine
from solver.response.envelope import SAME_PLACE, Envelope
from solver.response.extremes import SIGNS
from solver.response.rows import Rows
from solver.response.stations import Ranges, Stations

PLACES = ("start", "face", "haunch", "quarter", "middle", "end", "peak")
FORCES = ("axial", "shear", "moment", "shear_minor", "moment_minor", "torsion")  # a plane frame has three
_MOMENTS = ("moment", "moment_minor", "torsion")

_PEAK = PLACES.index("peak")
_ROUNDING = 1e-11  # of the largest force: values that differ by less are equal
_NOISE = 1e-14  # of the largest force: the rounding error that is left of a zero
_VALUES_AT_ONCE = 1_000_000  # bounds the memory that many combinations take

Factored = tuple[Floats, Floats]
"""The effects of an action with sections on the last axis, and the factor that each loading puts on it."""


@dataclass(frozen=True, eq=False)
class DesignForces:
    """A table of design forces, with a row for each extreme of each force at each place on a member.

    A member's rows list its fixed places first, and then its peaks.
    """

    names: tuple[str, ...]  # of the forces
    member: Ints
    at: Floats
    place: Ints  # a position in `PLACES`
    force: Ints  # the force that is extreme, as a position in `names`
    side: Ints  # 0 for its maximum, and 1 for its minimum
    values: Floats  # rows × forces
    loading: Ints  # a position in `Job.loadings`


@dataclass(frozen=True, eq=False)
class SectionActions:
    """What a job's spectra, trains and patterns add at the sections that its design forces need."""

    sections: Floats = field(default_factory=lambda: np.zeros(1))  # rising, as `section_keys` gives them
    spectra: Sequence[Factored] = ()  # each is (upper, lower) × forces × sections
    trains: Sequence[Factored] = ()  # each is (maximum, minimum) × extreme forces × forces × sections
    # This function divides loadings into groups, in each of which a patterned span has the same effects.
    patterns: Callable[[Ints], Iterable[tuple[Ints, PatternLoading | None]]] | None = None


def force_names(frame: Frame) -> tuple[str, ...]:
    return FORCES[: len(frame.forces)]


def section_keys(segments: Segments, member: Ints, at: Floats, beside: Floats) -> Floats:
    """Return one number for each section, by which sections sort by member and then by distance.

    The section is at the distance `at`. `beside` is a distance just before or after it, which says which side
    of a jump is meant. The number's whole part is the segment that holds `beside`, and its fraction runs from
    0 at that segment's start to 0.5 at its end.
    """
    segment = segments.containing(member, beside)
    return segment + ((at - segments.start[segment]) / segments.half[segment]).clip(0, 2) / 4


def _both_sides(rows: Rows, member: Ints, at: Floats) -> Floats:
    """Return the keys of the sections just before and after each place, which differ only at a jump."""
    hair = SAME_PLACE * rows.problem.frame.length[member]
    return np.stack([section_keys(rows.segments, member, at, at + side * hair) for side in (-1, 1)])


def _nearest(rising: Floats, keys: Floats) -> Ints:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, keys)


def _first_best(merits: Floats) -> Ints:
    return (merits >= merits.max(axis=0) - _NOISE).argmax(axis=0)


def fixed_places(frame: Frame, members: Ints) -> tuple[Ints, Floats, Ints]:
    """Return the member, the distance and the kind of each place that does not depend on the loads."""
    length = frame.length[members, None]
    offsets = np.hstack([frame.members.rigid_ends[members], frame.members.haunch_length[members]])
    at = np.hstack([length * np.linspace(0, 1, 5), np.where([0, 1, 0, 1], length - offsets, offsets)])
    kinds = ("start", "quarter", "middle", "quarter", "end", "face", "face", "haunch", "haunch")
    row, column = np.nonzero(np.pad(offsets > 0, [(0, 0), (5, 0)], constant_values=True))
    order = np.lexsort((at[row, column], row))
    row, column = row[order], column[order]
    return members[row], at[row, column], np.array([PLACES.index(kind) for kind in kinds])[column]


def needed_stations(rows: Rows, stations: Stations, envelopes: Iterable[Envelope]) -> tuple[Floats, Ints]:
    """Return the keys of the sections at which design forces need the effects of spectra and trains.

    They are the fixed places, and the peaks of the `envelopes` that a spectrum or a train governs. The second
    result is the position of each section in `stations`.
    """
    job = rows.problem.job
    wanted = [_both_sides(rows, *fixed_places(job.frame, np.arange(len(job.frame.members)))[:2])]
    for peaks in (envelope.peaks[name] for envelope in envelopes for name in force_names(job.frame)):
        side, member = np.nonzero(peaks.response >= len(job.responses))
        wanted.append(_both_sides(rows, member, peaks.at[side, member]))
    every = section_keys(rows.segments, stations.member, stations.at, stations.beside)
    keys, station = np.unique(every, return_index=True)
    chosen = np.unique(_nearest(keys, np.unique(np.hstack(wanted))))
    return keys[chosen], station[chosen]


def spectra_at(frame: Frame, bounds: Iterable[tuple[Ranges, Floats]], stations: Ints) -> list[Factored]:
    """Return each spectrum's upper and lower member forces at `stations`, with its factor in each loading."""
    return [
        (np.stack([ranges[name][:, 0, stations] for name in force_names(frame)], axis=1), factors)
        for ranges, factors in bounds
    ]


class DesignSearch:
    """The search for design forces over the loadings `among`, whose `envelope` says where the peaks are."""

    def __init__(self, rows: Rows, actions: SectionActions, among: Ints, envelope: Envelope) -> None:
        self._rows, self._actions, self._among, self._job = rows, actions, among, rows.problem.job
        self._names = force_names(self._job.frame)
        self._peaks = [envelope.peaks[name] for name in self._names]
        arms = np.where(np.isin(self._names, _MOMENTS), self._job.frame.typical_length, 1.0)
        largest = (np.array([np.abs(peaks.value).max() for peaks in self._peaks]) / arms).max()
        self._scale = (largest or 1.0) * arms  # by force

    def of(self, members: Ints) -> DesignForces:
        """Return the design forces of these members, whose indices must be in ascending order."""
        frame, count = self._job.frame, len(self._names)
        member, at, place = fixed_places(frame, members)
        # The extremes come in the order in which a designer reads them: moment, shear and axial force.
        force, side = np.repeat([2, 1, 0, 4, 3, 5][:count], 2), np.tile([0, 1], count)
        of_peaks = [(self._peaks[k], s) for k, s in zip(force, side, strict=True)]
        peak_at = np.array([peaks.at[s, members] for peaks, s in of_peaks])
        static = np.array([peaks.response[s, members] < len(self._job.responses) for peaks, s in of_peaks])

        # The peak of a loading without a spectrum or a train may lie between the stations, where those two
        # are not known. An imaginary part marks such a section, so that they do not compete there.
        fixed = _both_sides(self._rows, member, at)
        marked = 1j * (static & (self._among.max() >= len(self._job.responses)))
        peaks = np.stack([_both_sides(self._rows, members, each) for each in peak_at], axis=1) + marked
        keys, section = np.unique(np.append(fixed, peaks), return_inverse=True)
        values, loading = self._at_sections(keys.real, keys.imag > 0)
        at_fixed = section[: fixed.size].reshape(fixed.shape)
        at_peaks = section[fixed.size :].reshape(peaks.shape)

        # A force that is level along a member has its peak at the ends too, with other forces beside it.
        ends = np.stack([at_fixed[0, place == PLACES.index(end)] for end in ("start", "end")])
        found, distances = [], []
        for extreme, (k, s) in enumerate(zip(force, side, strict=True)):
            rivals = np.hstack([np.vstack([at_fixed, at_fixed]), np.vstack([at_peaks[:, extreme], ends])])
            relative = values[s, k] / self._scale
            merit = SIGNS[s] * relative[:, k] + _ROUNDING * np.abs(relative).sum(axis=1)
            best = _first_best(merit[rivals])
            found.append(rivals[best, np.arange(len(best))])
            along = [peak_at[extreme], peak_at[extreme], np.zeros(len(members)), frame.length[members]]
            distances.append(np.append(at, np.choose(best[len(at) :], along)))

        member, place = np.append(member, members), np.pad(place, (0, len(members)), constant_values=_PEAK)
        order = np.argsort(member, kind="stable")
        member, place = member[order].repeat(2 * count), place[order].repeat(2 * count)
        section, at = (np.array(by_extreme).T[order].ravel() for by_extreme in (found, distances))
        force, side = np.tile(force, len(order)), np.tile(side, len(order))
        row = side, force, section
        return DesignForces(self._names, member, at, place, force, side, values[row], loading[row])

    def _at_sections(self, keys: Floats, static_only: Flags) -> tuple[Floats, Ints]:
        """Return the design forces at the sections `keys`, and the loading that governs each.

        The forces are (maximum, minimum) × extreme forces × sections × forces. Loadings with a spectrum or a
        train are left out at the sections flagged `static_only`.
        """
        count = len(self._names)
        values, loading = np.zeros((2, count, len(keys), count)), np.zeros((2, count, len(keys)), np.intp)
        reached = np.full(loading.shape, -np.inf)
        groups = self._actions.patterns
        for among, patterns in groups(self._among) if groups else [(self._among, None)]:
            width = max(
                len(among), len(self._rows.end_forces), len(patterns.switches.case) if patterns else 0
            )
            step = max(_VALUES_AT_ONCE // (count * width), 1)
            for first in range(0, len(keys), step):
                part = slice(first, first + step)
                for side, k, size, forces, which in self._worst(
                    among, patterns, keys[part], static_only[part]
                ):
                    wins = np.flatnonzero(size > reached[side, k, part] + _NOISE)
                    place = side, k, first + wins
                    reached[place], values[place], loading[place] = size[wins], forces[wins], which[wins]
        for by_section in values.reshape(-1, len(keys), count):
            by_section[np.abs(by_section) < _ROUNDING * self._scale] = 0.0
        return values, loading

    def _forces(self, rows: Rows, keys: Floats) -> Floats:
        """Return the forces of the solved load sets `rows` at `keys`, as sets × forces × sections."""
        segment = keys.astype(np.intp)
        polys = (rows.curves[name].take(segment, axis=-1) for name in self._names)
        return np.stack([polynomials.evaluate(poly, 4 * (keys - segment) - 1) for poly in polys], axis=1)

    def _arranged(self, patterns: PatternLoading, keys: Floats) -> Iterator[Floats]:
        """Yield each patterned case's forces, with only the spans loaded that raise or lower one force.

        Each array is (maximum, minimum) × extreme forces × forces × sections.
        """
        effects = self._forces(patterns.by_switch, keys)
        for case in patterns.cases:
            own = effects[patterns.switches.case == case]
            loaded = [sign * own > _NOISE * self._scale[:, None] for sign in SIGNS]
            yield np.array([np.einsum("wks,wfs->kfs", on, own) for on in loaded])

    def _worst(
        self, among: Ints, patterns: PatternLoading | None, keys: Floats, static_only: Flags
    ) -> Iterator[tuple[int, int, Floats, Floats, Ints]]:
        """Yield the governing loading among `among` for each force's maximum and minimum.

        Each item holds the side (0 for the maximum), the force's index and, for each section in `keys`, the
        force's relative size, all the forces that act with it, and the loading's index.
        """
        job, rows, count = self._job, self._rows, len(self._names)
        on_rows = job.action_factors[among, : len(job.loads.cases)]
        if not rows.superposed:
            on_rows = (among[:, None] == np.arange(len(job.static_factors))).astype(float)
        kept = _nearest(self._actions.sections, keys)
        arranged = [(effects[..., kept], factors[among]) for effects, factors in self._actions.trains]
        if patterns is not None:
            on_rows, on_cases = patterns.factors(on_rows, among)
            arranged += zip(self._arranged(patterns, keys), on_cases.T, strict=True)
        spectra = [(effects[..., kept], factors[among]) for effects, factors in self._actions.spectra]
        static, every = combine(on_rows, self._forces(rows, keys)), np.arange(len(keys))
        heavier = _ROUNDING * (np.abs(static) / self._scale[:, None]).sum(axis=1)  # it settles a tie

        # A one-way member goes slack where a bound would give its axial force the other sign.
        sense = np.outer(
            np.arange(count) == 0, job.frame.members.one_way[rows.segments.member[keys.astype(int)]]
        )
        low, high = np.where(sense > 0, 0.0, -np.inf), np.where(sense < 0, 0.0, np.inf)
        for side, sign in enumerate(SIGNS):
            # Under a negative factor, an action gives the maximum where its own effect is least.
            terms = [(effects[side], factors.clip(min=0)) for effects, factors in arranged]
            terms += [(effects[1 - side], factors.clip(max=0)) for effects, factors in arranged]
            for k in range(count):
                own = [(effects[k, k], factors) for effects, factors in terms]
                own += [(effects[side, k], factors) for effects, factors in spectra]
                sizes = sign * static[:, k]
                if own:
                    sizes += sign * np.array([f for _, f in own]).T @ np.array([e for e, _ in own])
                    sizes[np.ix_(among >= len(job.responses), static_only)] = -np.inf
                sizes = sizes / self._scale[k] + heavier
                best = _first_best(sizes)
                forces = static[best, :, every].T + sum(e[k] * f[best] for e, f in terms)
                both = forces + sum((e * f[best] for e, f in spectra), np.zeros((2, 1, 1)))
                both = both.clip(low, high) if own else both
                upward = np.abs(both[0]) >= np.abs(both[1]) - _ROUNDING * self._scale[:, None]
                forces = np.where(upward, both[0], both[1])
                forces[k] = both[side, k]
                yield side, k, sizes[best, every], forces.T, among[best]

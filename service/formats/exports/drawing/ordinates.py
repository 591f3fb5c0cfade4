"""The values of a force diagram, for one case or combination or an envelope, in 2D or 3D.

An "ordinate" is a value drawn at right angles to its member.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from service.formats.exports.drawing.traces import Traces
from service.formats.exports.figures import KINDS, SMALL, aligned
from service.formats.exports.names import named
from service.formats.exports.source import Loading, Source
from solver.numerics.arrays import Floats, Ints
from solver.results.view import WALL_FORCES, EnvelopeView

PLANE_FORCES = ("moment", "shear", "axial")
SPACE_FORCES = (*PLANE_FORCES, "moment_minor", "shear_minor", "torsion")
_TITLES = {
    "moment": "Bending moment",
    "shear": "Shear force",
    "axial": "Axial force",
    "span_deflection": "Span deflection",
    "foundation_pressure": "Foundation pressure",
    "moment_minor": "Minor bending moment",
    "shear_minor": "Minor shear force",
    "torsion": "Torsion",
    "span_deflection_minor": "Minor span deflection",
}


@dataclass(frozen=True, eq=False)
class ForceDiagram:
    """The diagram of one quantity, such as "moment", along the members.

    The diagram's unit is millimetres or inches for a deflection, and the job's unit for anything else.
    """

    source: Source
    loading: Loading
    quantity: str

    @property
    def title(self) -> str:
        unit = self.source.unit_note(SMALL if KINDS[self.quantity] == "movement" else KINDS[self.quantity])
        return f"{_TITLES[self.quantity]}{unit}, {self.source.title_of(self.loading)}"

    @property
    def unit(self) -> float:
        """The factor from the job's unit to the diagram's."""
        return self.source.small_scale if KINDS[self.quantity] == "movement" else 1.0

    @cached_property
    def peaks(self) -> tuple[Floats, Floats]:
        """The extremes in the job's unit, and their distances along members; both (max, min) × members."""
        if isinstance(self.loading, EnvelopeView):
            return self.loading.peaks[self.quantity].value, self.loading.peaks[self.quantity].at
        return self.source.view.curves(self.loading)[self.quantity].extremes()

    @cached_property
    def noise(self) -> float:
        """The size, in the job's unit, below which this quantity is only rounding noise."""
        return self.source.noise_in(self.loading)[KINDS[self.quantity]]

    @cached_property
    def extremes(self) -> Floats:
        """The extremes in the diagram's unit, with rounding noise set to 0, as (max, min) × members."""
        return self.unit * self.peaks[0] * (np.abs(self.peaks[0]) > self.noise)

    @cached_property
    def sizes(self) -> Floats:
        """The largest magnitude in each member."""
        return np.abs(self.extremes).max(axis=0)

    def traces(self, members: Ints, points: int) -> list[Traces]:
        """Return the diagram on `members` as a list of one curve, or an envelope's upper and lower curves.

        Each curved stretch of a member's diagram gets `points` samples, and each member's exact extremes are
        among them.
        """
        if not isinstance(self.loading, EnvelopeView):
            curve = self.source.view.curves(self.loading)[self.quantity]
            return [Traces.of(members, curve.sample(members, points))]
        sampled, found = self.loading.along(self.quantity, members, points), []
        for side, (peak, place) in enumerate(zip(*(part[:, members] for part in self.peaks), strict=True)):
            bound = Traces.of(members, [(at, values[side]) for at, values in sampled], exact=False)
            index = [at.searchsorted(own) for (at, _), own in zip(sampled, place.tolist(), strict=True)]
            before = np.clip(bound.firsts + index, bound.firsts + 1, bound.lasts)
            bound = bound.inserted(before, members, place, peak)
            found.append(replace(bound, values=self.unit * bound.values))
        return found

    def in_words(self, member: int, value: float, at: float) -> str:
        """Return a value in the job's unit with its place, such as "12.5 kN in BC at 2.5 m"."""
        return f"{self.source.quantity(value, KINDS[self.quantity])} in {self.source.place(member, at)}"

    def peak_in_words(self, member: int) -> str:
        """Return in words a member's value of largest size, its position and, in an envelope, its cause."""
        side, loading = int(np.abs(self.extremes[:, member]).argmax()), self.loading
        words = self.in_words(member, self.extremes[side, member] / self.unit, self.peaks[1][side, member])
        if isinstance(loading, EnvelopeView) and len(loading.among) > 1:
            under = loading.peaks[self.quantity].response[side, member]
            words += f", under {named(self.source.job.loadings[under])}"
        return words

    # The methods below serve only the diagrams of buildings.

    @cached_property
    def towards(self) -> Floats:
        """The direction of a positive ordinate, as members × 3. For a moment it is the tension side."""
        across = self.source.job.frame.axes[:, 2 if self.quantity.endswith("_minor") else 1]
        return -across if self.quantity.startswith("moment") else across

    @property
    def of_walls(self) -> Floats | None:
        """This force at each wall's foot, as (max, min) × walls, or None if walls have no such force."""
        view = self.source.space
        if self.quantity not in WALL_FORCES or not len(view.walls):
            return None
        if isinstance(self.loading, EnvelopeView):
            values = self.loading.walls.value.reshape(2, -1, len(WALL_FORCES))
        else:
            values = np.stack([view.wall_forces(self.loading)] * 2)
        return values[..., WALL_FORCES.index(self.quantity)]

    def _points(self, member: Ints, at: Floats, ordinate: Floats) -> Floats:
        """Return the points at distances `at` along their members, offset by `ordinate` along `towards`."""
        frame = self.source.job.frame
        start, along = frame.points[frame.members.ends[member, 0]], frame.axes[member, 0]
        return start + at[:, None] * along + ordinate[:, None] * self.towards[member]

    def outlines(self, members: Ints, points: int, scale: float) -> list[list[Floats]]:
        """Return each curve of `traces` as one 3D line per member, which starts and ends on the member.

        `scale` is the length that is drawn for a value of 1.
        """
        sides = [traces.closed() for traces in self.traces(members, points)]
        return [side.split(self._points(side.member, side.at, scale * side.values)) for side in sides]

    def labels(
        self, members: Ints, every: bool, scale: float, beyond: float = 0.0
    ) -> Iterator[tuple[int, int, str, Floats]]:
        """Yield a label for the extremes of each of `members` if `every`, or else for the overall extremes.

        Only positive maxima and negative minima get one. Each is (0 for a maximum or 1 for a minimum, member,
        text, point in space). The point lies the distance `beyond` past the tip of the ordinate, which is
        `scale` times the value long.
        """
        largest, (high, low) = self.sizes[members].max(), self.extremes
        constant, write = np.isclose(high, low, rtol=1e-6, atol=0), aligned(largest, 4)
        at = np.where(constant, self.source.job.frame.length / 2, self.peaks[1])
        for side, (sign, values) in enumerate(((1, high), (-1, low))):
            own = members if every else members[[(sign * values[members]).argmax()]]
            own = own[sign * values[own] > 1e-3 * largest]
            tips = self._points(own, at[side, own], scale * values[own] + sign * beyond)
            for member, tip in zip(own.tolist(), tips, strict=True):
                yield side, member, write(values[member]), tip

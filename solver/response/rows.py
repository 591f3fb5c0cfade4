"""What the responses of a plane frame and of a whole building have in common.

A *response* is a load case or a combination. A *row* is something that was solved. In a linear job the rows
are the cases, and a combination is a factored sum of rows. Otherwise every response has a row of its own.
Those are followed by a row for the static part of each combination that includes a spectrum or a moving load.
A *curve* is a force or a deflection along the members, and a *segment* is a length of a member on which it is
one polynomial. A *point value* is any other quantity, such as a reaction.

Each quantity is worked out when it is first asked for, since many callers read only the end forces.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Protocol

import numpy as np

from solver.members.segments import Segments
from solver.model.frame import Frame
from solver.model.job import Job
from solver.numerics import polynomials
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.matrices import apply, combine
from solver.response.extremes import member_extremes
from solver.structure.problem import Gauges
from solver.structure.spans import Spans
from solver.structure.storeys import Storeys

Curves = dict[str, Floats]
"""The forces and deflections along the members, by name. Each is coefficients × rows × segments."""

Extremes = dict[str, tuple[Floats, Floats]]
"""For each curve: the extreme values and their distances from the member's start. Maxima come first."""

FACES = ("faces", "haunch_ends")
WALL_FORCES = ("axial", "shear", "shear_minor", "torsion", "moment_minor", "moment")  # at a wall's foot
GAUGE = "gauge"  # the name of the limits' own point values, and how the names of their curves begin
POINT_VALUES = ("reactions", "drift_ratio", *FACES, "walls", GAUGE)

_FEW_CURVES = 1_000  # up to so many responses × segments, numpy's cost for each call outweighs the arithmetic


def is_movement(name: str) -> bool:
    """Return whether the curve or the point value of this name is a movement, and not a force."""
    return name.startswith(("deflection", "span_deflection", "drift_ratio", GAUGE))


class Layout(Protocol):
    """What envelopes, deflection limits and the results need to know of the structure that was solved."""

    @property
    def job(self) -> Job: ...
    @property
    def frame(self) -> Frame: ...
    @property
    def storeys(self) -> Storeys | None: ...
    @property
    def spans(self) -> Spans: ...
    @property
    def gauges(self) -> Gauges: ...


class Rows(ABC):
    """The forces and displacements of the solved rows, for a plane frame or a 3D building."""

    problem: Layout
    end_forces: Floats  # rows × members × those of both ends, local, acting on the member
    displacements: Floats | None  # rows × nodes × components, global; approximate methods give none
    unsolved: Flags | None  # by row: the cases that have no answer alone, whose rows are zero
    slack: Flags | None  # rows × members, in a one-way job only
    lifted: Flags | None  # rows × nodes, likewise: the supports that have lifted off

    @property
    @abstractmethod
    def superposed(self) -> bool:
        """Whether only the load cases were solved, so that combinations are found by superposition."""

    @property
    @abstractmethod
    def segments(self) -> Segments:
        """The segments on which the curves are polynomials."""

    @property
    @abstractmethod
    def reactions(self) -> Floats:
        """The reactions as rows × nodes × components, global, acting on the structure.

        Springs are included.
        """

    @property
    @abstractmethod
    def curves(self) -> Curves:
        """The curves that the result reports."""

    @property
    @abstractmethod
    def gauged(self) -> Curves:
        """The span deflections, by name, for other choices of the spans' ends that deflection limits need."""

    @property
    @abstractmethod
    def face_forces(self) -> Floats:
        """The end forces on each member's clear length between its rigid ends, for each row."""

    @property
    @abstractmethod
    def totals(self) -> dict[str, Floats]:
        """The resultants of the `applied` loads and of the `reactions` about the origin, by row."""

    @abstractmethod
    def _own_point_values(self) -> dict[str, Floats]:
        """Return the entries of `point_values` for drift ratios, faces, haunch ends and walls, if any."""

    def point_values(self) -> dict[str, Floats]:
        """Return the quantities that are enveloped besides the curves, each as rows × values.

        `reactions` are those of each support in turn, in the job's sign convention. `drift_ratio` is that of
        each column of each storey. `faces` and `haunch_ends` are the end forces on each member's length
        between its rigid ends, and between its haunches. `walls` are the six forces on the foot of each wall.
        `gauge` holds the node movements that deflection limits check.
        """
        job = self.problem.job
        found = {
            "reactions": job.signed(self.reactions[:, job.frame.nodes.supported])
        } | self._own_point_values()
        if (gauges := self.problem.gauges.points) is not None and self.displacements is not None:
            found[GAUGE] = apply(gauges, self.displacements)
        return {name: values.reshape(len(values), -1) for name, values in found.items()}

    @cached_property
    def row_factors(self) -> Floats:
        """The factor that each response puts on each row, as responses × rows."""
        job = self.problem.job
        return job.case_factors if self.superposed else np.eye(len(job.responses), len(self.end_forces))

    def of(self, response: int, rows: Floats) -> Floats:
        """Return one response's value of a quantity that is given by row."""
        if response < len(rows):
            return rows[response]
        return combine(self.row_factors[response, None], rows)[0]

    def curves_of(self, response: int) -> Curves:
        """Return one response's curves, each as coefficients × segments."""
        return {name: self.of(response, poly.swapaxes(0, 1)) for name, poly in self.curves.items()}

    @property
    def few(self) -> bool:
        """Whether there are so few responses or segments that it pays to find all their extremes at once."""
        return len(self.row_factors) == 1 or self._small

    @property
    def _small(self) -> bool:
        return len(self.row_factors) * len(self.segments) <= _FEW_CURVES

    @cached_property
    def all_extremes(self) -> Extremes:
        """The extremes of every response, as 2 × responses × members."""
        segments = self.segments
        polys = [polynomials.combine(self.row_factors, poly) for poly in self.curves.values()]
        if self._small and polys:
            values, at = member_extremes(segments, np.array(polynomials.same_degree(polys)).swapaxes(0, 1))
            return {name: (values[:, k], at[:, k]) for k, name in enumerate(self.curves)}
        return {name: member_extremes(segments, poly) for name, poly in zip(self.curves, polys, strict=True)}

    def extremes_of(self, response: int, members: Ints) -> Extremes:
        """Return the extremes of one response in some members, as 2 × members."""
        if self.few:
            found = self.all_extremes.items()
            return {
                name: (value[:, response, members], at[:, response, members]) for name, (value, at) in found
            }
        segments, chosen = self.segments.select(members)
        curves = self.curves_of(response).items()
        return {name: member_extremes(segments, poly.take(chosen, axis=1)) for name, poly in curves}

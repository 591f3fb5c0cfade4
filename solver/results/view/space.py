"""The view of the results that only a 3D job has."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solver.model.space import MOVES, SpaceFrame
from solver.numerics.arrays import Floats, Ints
from solver.response.envelope import ordinates, stations_along
from solver.results.view.model import read_only
from solver.space.frames import PlaneFrame

if TYPE_CHECKING:  # a plane job does not wait for the 3D solver to load
    from solver.results.space_outcome import SpaceOutcome


class SpaceView:
    """The part of a `ResultView` that only a 3D job has. Its `frame` is that of the view's job."""

    def __init__(self, outcome: "SpaceOutcome", frame: SpaceFrame) -> None:
        self._building, self.frame = outcome, frame

    @cached_property
    def frames(self) -> list[PlaneFrame]:
        """The plane frames that stand in the building."""
        return read_only(self._building.frames)

    @property
    def walls(self) -> Ints:
        """The indices of the walls in `frame.panels`."""
        return read_only(self._building.problem.walls)

    def wall_forces(self, response: int) -> Floats:
        """Return the forces at the foot of each wall under one case or combination, as walls × `WALL_FORCES`.

        They have the signs that a column's diagrams would have.
        """
        responses = self._building.responses
        return read_only(responses.of(response, responses.wall_sections))

    @property
    def mode_shapes(self) -> Floats | None:
        """The mode shapes as modes × nodes × 6, each with a largest movement of 1; None if there are none."""
        vibration = self._building.vibration
        return None if vibration is None else read_only(vibration.shapes)

    def movements(self, response: int) -> Floats:
        """Return the translations of the nodes, as nodes × (ux, uy, uz)."""
        responses = self._building.responses
        return read_only(responses.of(response, responses.displacements)[:, MOVES])

    def movements_along(self, response: int, members: Ints, stations: int) -> Floats:
        """Return members × stations × 3: how far evenly spaced points of each member move, in global axes."""
        frame, responses = self.frame, self._building.responses
        at, axes = stations_along(frame.length[members], stations), frame.axes[members]
        ends = self.movements(response)[frame.members.ends[members]]
        start, end = np.einsum("mek,mk->em", ends, axes[:, 0])
        curves = responses.curves_of(response)
        local = [
            np.linspace(start, end, stations, axis=1),
            *(
                ordinates(responses.segments, curves[k], members, at)
                for k in ("deflection", "deflection_minor")
            ),
        ]
        return np.einsum("ams,mak->msk", np.array(local), axes)

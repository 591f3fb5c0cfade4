"""The total force of each load, for checks and rules that need its direction before the frame is solved."""

from typing import NamedTuple

import numpy as np

from solver.model.frame import Frame
from solver.model.loads import Loads
from solver.model.space import SpaceFrame, SpaceLoads
from solver.numerics.arrays import Flags, Floats, Ints


class Resultants(NamedTuple):
    """The total force of each load on a node, a member or a panel, with one row for each.

    Self weight is taken as if the members had no haunches.
    """

    case: Ints
    place: Ints  # a node's position (for a panel, its highest corner), or the node count plus a member's
    horizontal: Floats  # one column for each horizontal axis, of which a plane frame has one
    upward: Floats
    is_self_weight: Flags

    @property
    def size(self) -> Floats:
        return np.hypot(np.linalg.norm(self.horizontal, axis=1), self.upward)

    def by_case(self, values: Floats | Flags, cases: int) -> Floats:
        """Sum `values`, one for each load, by load case. `cases` is the number of load cases."""
        return np.bincount(self.case, values, cases).astype(float)


def resultants(frame: Frame, loads: Loads) -> Resultants:
    """Return the total force of each node, point, distributed, area and self-weight load."""
    forces, points, lines, weights = loads.forces, loads.points, loads.lines, loads.self_weights
    members, count, up = frame.members, frame.points.shape[1], frame.vertical
    intensities = [getattr(lines, key) for key in ("wx", "wy", "wz")[:count]]
    of_lines = np.transpose([w[:, 0] + w[:, 1] for w in intensities]) * np.diff(lines.span) / 2
    loaded, local = np.append(points.member, lines.member), np.vstack([points.values[:, :count], of_lines])
    weight = weights.factor * (members.unit_weight * members.gross_area * frame.length)[weights.member]
    case = [forces.case, points.case, lines.case, weights.case]
    place = [forces.node, len(frame.nodes) + loaded, len(frame.nodes) + weights.member]
    on_members = np.einsum("lij,li->lj", frame.axes[loaded], local)
    force = [forces.values[:, :count], on_members, np.outer(weight, -np.eye(count)[up])]
    is_self_weight = [np.zeros(len(forces) + len(loaded), dtype=bool), np.ones(len(weights), dtype=bool)]
    if isinstance(frame, SpaceFrame) and isinstance(loads, SpaceLoads) and (areas := loads.areas):
        corners = np.array([rings[0][frame.nodes.xy[rings[0], 1].argmax()] for rings in frame.panels.rings])
        case.append(areas.case)
        place.append(corners[areas.panel])
        force.append(areas.values * np.linalg.norm(frame.panel_areas, axis=1, keepdims=True)[areas.panel])
        is_self_weight.append(areas.is_self_weight)
    total = np.concatenate(force)
    components = np.delete(total, up, axis=1), total[:, up]
    return Resultants(
        np.concatenate(case), np.concatenate(place), *components, np.concatenate(is_self_weight)
    )

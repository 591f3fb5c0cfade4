"""One frame of a solved building, projected on its own plane: its nodes, members, supports and results.

The *plane job* is the input document for a 2D analysis of that frame. A *link* or *rigid offset* is a short
rigid member that joins an eccentric beam or column to its joint.
"""

from collections import Counter
from typing import Any

import numpy as np

from solver.model.dofs import DISPLACEMENTS, RZ, UY
from solver.model.frame import STEEP
from solver.model.space import FY, FZ, MOVES, MY, MZ, NO_DIAPHRAGM, PER_NODE, TURNS, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.graphs import components
from solver.numerics.matrices import flags_at
from solver.space.frames import offset_links, seen_end_on
from solver.space.mesh import common_diaphragm
from solver.space.responses import SpaceResponses

Json = dict[str, Any]

ENDS = ("start", "end")
_SQUARE = 2e-3  # a section that is turned by less than this, in radians, counts as square to the plane
_FAINT = 1e-3  # a frame's `force_scale` is at least this share of the building's largest end force


def tidy(value: float) -> float:
    """Round away the last few binary digits, so that 0.30000000000000004 is written as 0.3."""
    return float(f"{value:.13g}")


def _joints(building: SpaceFrame, ends: Ints, direction: Floats) -> Ints:
    """Return the members' end nodes, merging the nodes that a rigid offset joins normal to the plane.

    Merged nodes become the one with a support, if there is one, and otherwise the first that is on the frame.
    """
    links, every = np.flatnonzero(offset_links(building)), np.arange(len(building.nodes))
    links = links[seen_end_on(building, links, direction)]
    joint = components(len(every), *building.members.ends[links].T)
    order = np.lexsort((~flags_at(ends, len(every)), ~building.nodes.is_supported, joint))
    return order[np.searchsorted(joint[order], joint[ends])]


class CutFrame:
    """The chosen `members` of a building, projected on the vertical plane along `direction`.

    The plane's x runs along `direction` and its y points up. `responses` holds the building's results, and
    `rows` are the indices of its load cases or combinations that become the load cases of the plane frame.
    """

    def __init__(self, responses: SpaceResponses, members: Ints, direction: Floats, rows: Ints) -> None:
        self.responses, self.chosen, self.rows = responses, members, rows
        self.job, building = responses.problem.job, responses.problem.frame
        self.members, self.links = building.members.select(members), offset_links(building)[members]
        self.joints, ends = np.unique(_joints(building, self.members.ends, direction), return_inverse=True)
        self.nodes, self.ends = building.nodes.select(self.joints), ends.reshape(-1, 2)

        upward = np.eye(3)[building.up]
        self._normal = normal = np.cross(direction, upward)
        self._to_plane = np.zeros((3, PER_NODE))  # from a node's six components to the plane's three
        self._to_plane[:RZ, MOVES], self._to_plane[RZ, TURNS] = (direction, upward), normal
        xy = self.nodes.xyz @ self._to_plane[:RZ, MOVES].T
        if np.count_nonzero(direction) > 1:  # a skew frame has no coordinate of the building's to keep
            xy[:, 0] -= xy[:, 0].min()
        self.xy = xy.round(12 - int(np.log10(np.ptp(xy, axis=0).max())))
        chord = self.xy[self.ends[:, 1]] - self.xy[self.ends[:, 0]]
        self.length = np.hypot(*chord.T)
        self.along = chord / self.length[:, None]
        self.foreshortening = self.length / building.length[members]

        # The plane's own local y is cos × the member's local y + sin × its local z.
        axes = building.axes[members]
        shares = np.einsum("mij,mj->mi", axes[:, 1:], np.cross(normal, axes[:, 0]))
        releases = self.members.releases.reshape(-1, 2, PER_NODE)
        hinged_one_way = (releases[..., MY] != releases[..., MZ]).any(axis=1, keepdims=True)
        shares[np.abs(shares) < np.where(hinged_one_way, _SQUARE, 1e-9)] = 0.0
        self.shares = shares / np.linalg.norm(shares, axis=1, keepdims=True)
        # These flags (members × 2) mark the ends that are hinged for bending in the plane.
        self.hinges: Flags = (releases[..., [MZ, MY]] | (self.shares == 0)[:, None]).all(axis=2)
        # A beam that lies in a rigid floor cannot change its length.
        floor = common_diaphragm(self.nodes.diaphragm[self.ends])
        self.in_floor = (floor != NO_DIAPHRAGM) & (self.along[:, 1] == 0)

        # A direction of the plane counts as held only if all of its global components are. Otherwise the
        # reaction is treated as a force from the rest of the building. Both arrays are nodes × 3.
        self.held: Flags = (~self.nodes.held @ self._to_plane.T**2) == 0
        self.springs = np.where(self.held, 0.0, self.nodes.springs @ self._to_plane.T**2)

        self.displacements, self.end_forces = self._displacements(), self._end_forces()
        # The force that sets each case's rounding is the largest moment over the mean member length.
        of_moments = np.abs(self.end_forces[..., RZ]).max(axis=(1, 2)) / self.length.mean()
        in_members = np.abs(responses.end_forces[rows, :, MOVES]).max(axis=(1, 2))
        anywhere = responses.solution.balance[rows, 1]  # restraints of a settlement included
        largest = np.max([of_moments, _FAINT * in_members, _FAINT**2 * anywhere], axis=0)
        self.force_scale = np.where(largest > 0, largest, 1.0)

    def _displacements(self) -> Floats:
        """Return the building's ux, uy and rz in the plane of the beams: cases × nodes × 3.

        A node off that plane is joined to its projection as by a rigid arm, which then moves by u + θ × arm.
        """
        moves, aside = self.responses.displacements[:, self.joints][self.rows], self.nodes.xyz @ self._normal
        beams = self.ends[self.along[:, 0] != 0]
        arms = np.median(aside[beams if len(beams) else self.ends]) - aside
        moves[..., MOVES] += np.cross(moves[..., TURNS], np.outer(arms, self._normal))
        return moves @ self._to_plane.T

    def _end_forces(self) -> Floats:
        """Return the building's fx, fy and mz in the plane, in local axes: cases × members × 2 ends × 3."""
        forces = self.responses.end_forces[self.rows][:, self.chosen].reshape(len(self.rows), -1, 2, PER_NODE)
        cos, sin = self.shares.T[..., None]
        fx, fy, fz, _, my, mz = np.moveaxis(forces, -1, 0)
        found = np.stack([fx, cos * fy + sin * fz, cos * mz - sin * my], axis=-1)
        # A link may point well out of the plane, so that its torque is a part of the moment in the plane.
        cosines = self.responses.problem.frame.axes[self.chosen[self.links]] @ self._normal
        found[:, self.links, :, RZ] = np.einsum("cmek,mk->mce", forces[:, self.links][..., TURNS], cosines)
        return found

    def loose_feet(self) -> Flags:
        """Flag the column feet with no vertical support or spring, where every member of the frame rises.

        Such a column stands on something outside this frame, such as a wall or a crossing beam.
        """
        rise = self.along[:, 1:] * [1, -1]  # by member end: the sine of the slope away from that end's node
        feet = flags_at(self.ends[(rise > STEEP) & ~self.members.truss[:, None]], len(self.nodes))
        feet[self.ends[rise <= 0]] = False
        return feet & ~self.held[:, UY] & (self.springs[:, UY] == 0)

    def causes_of_misfit(self) -> list[str]:
        """Return the possible reasons why the members bend differently in the building and in the plane."""
        releases = self.members.releases.reshape(-1, 2, PER_NODE)[~self.members.truss]
        turned = np.abs(self.shares[~self.members.truss & ~self.members.rigid]).min(axis=1)
        beside = self.responses.problem.frame.points[self.members.ends] @ self._normal
        found = {
            "second order": self.job.options.second_order,
            "sections that are turned out of the plane": (turned > _SQUARE).any(),
            "temperature gradients": np.isin(self.job.loads.temperatures.member, self.chosen).any(),
            "members that stand beside the plane": np.ptp(beside) > _SQUARE * self.length.mean(),
            "ends that slide": releases[..., [FY, FZ]].any(),
        }
        return [cause for cause, present in found.items() if present] or ["rounded coordinates"]

    def write_nodes(self, held: Flags) -> list[Json]:
        """Return the plane job's `nodes`, with supports where `held` and the building's springs elsewhere."""
        named = {(True, True, True): "fixed", (True, True, False): "pinned", (False, True, False): "roller"}
        nodes = []
        for name, (x, y), holds, springs in zip(
            self.nodes.ids, self.xy.tolist(), held.tolist(), self.springs.tolist(), strict=True
        ):
            parts = zip(DISPLACEMENTS, holds, springs, strict=True)
            support: Any = {key: hold or tidy(spring) for key, hold, spring in parts if hold or spring}
            if len(support) == sum(holds):
                support = named.get(tuple(holds), support)
            nodes.append({"id": name, "x": x + 0.0, "y": y + 0.0} | ({"support": support} if support else {}))
        return nodes

    def write_members(self) -> tuple[Json, list[Json]]:
        """Return the plane job's `sections` and `members`.

        A section that is turned out of the plane by the angle α gets the inertia I cos² α + I_minor sin² α.
        """
        members, squares = self.members, self.shares**2

        def in_plane(major: Floats, minor: Floats) -> Floats:
            return np.where(squares > 0, squares * np.column_stack([major, minor]), 0.0).sum(axis=1)

        bends = ~members.truss & ~members.rigid
        stretching = self.job.options.axial_for("stiffness") == "elastic"
        stretches = (stretching | (members.one_way != 0)) & ~self.in_floor & ~members.rigid
        shear_area = in_plane(members.shear_area, members.shear_area_minor)
        shears = bends & (shear_area * members.G > 0)
        properties = {
            "E": np.where(members.rigid, np.nan, members.E),
            "I": np.where(bends, in_plane(members.I, members.I_minor), np.nan),
            "A": np.where(stretches, members.A, np.nan),
            "G": np.where(shears, members.G, np.nan),
            "shear_area": np.where(shears, shear_area, np.nan),
        }
        on_its_side = bends & (squares[:, 0] < _SQUARE**2) & (members.I_minor != members.I)
        names: dict[tuple[str, tuple[tuple[str, float], ...]], str] = {}
        sections: Json = {}
        written, uses = [], Counter[str]()
        for row, values in enumerate(np.column_stack(list(properties.values())).tolist()):
            section = {key: tidy(value) for key, value in zip(properties, values, strict=True) if value > 0}
            title = (members.section_names[row] or "section")[:170]
            title += ", minor axis" if on_its_side[row] else ""
            member: Json = {"id": members.ids[row]}
            member |= {end: self.nodes.ids[node] for end, node in zip(ENDS, self.ends[row], strict=True)}
            if section:
                key = title, tuple(section.items())
                while key not in names:
                    uses[title] += 1
                    if (name := title if uses[title] == 1 else f"{title} ({uses[title]})") not in sections:
                        names[key], sections[name] = name, section
                member["section"] = names[key]
            written.append(member | self._connections(row))
        return sections, written

    def _connections(self, row: int) -> Json:
        """Return the plane job's fields for the member of index `row`: truss, hinges, rigid ends, etc."""
        members, hinges = self.members, self.hinges[row]
        if members.truss[row]:
            return {"truss": True}
        springs = np.where(hinges, np.inf, members.end_springs[row]).tolist()
        arms = (members.rigid_ends[row] * self.foreshortening[row]).tolist()
        keys = {
            "rigid": bool(members.rigid[row]),
            "hinges": [end for end, hinged in zip(ENDS, hinges, strict=True) if hinged],
            "end_springs": {end: k for end, k in zip(ENDS, springs, strict=True) if k < np.inf},
            "rigid_ends": {end: tidy(arm) for end, arm in zip(ENDS, arms, strict=True) if arm},
        }
        return {key: value for key, value in keys.items() if value}

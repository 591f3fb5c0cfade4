"""The parts of a building that make up the plane frame that the user chose to import.

A "part" is a joint, a member or a panel (a wall or a floor). Anything that acts on the frame but that a plane
job cannot hold, such as a wall, is recorded in the model's `unmodelled`.
"""

from dataclasses import replace

import numpy as np
import shapely

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.frame.carriers import LoadPath
from service.formats.imports.building.frame.choice import WHOLE_ADVICE, choose_plane
from service.formats.imports.building.frame.floors import Floors, Panels
from service.formats.imports.building.loads import LoadCase
from service.formats.imports.building.model import ALIGNED, Part, SpaceJoint, SpaceMember, SpacePanel
from service.formats.imports.building.network import Network
from service.formats.imports.common.errors import unusable
from solver.numerics.arrays import Flags

_HOW_FAR_OFF = (
    "In an irregular building, the beam moments of a frame cut out this way have been from 0.37 to 1.77 "
    "times the true ones. `--frame NAME`, in place of `grid` or `plane`, gives the frame its true loads."
)


class ChosenFrame:
    """The frame that the user chose, and the way in which the rest of the building loads it.

    `inside` flags the building's members that are in the frame, and `joined` flags their joints. `takes`
    flags those of the frame's joints at which it receives load from other members; it omits any where the
    frame itself rests on a member outside its plane. `reaches` flags all joints of the building whose load
    comes to the frame in the end. `is_whole` is true if the frame is the entire model.
    """

    def __init__(self, model: BuildingModel) -> None:
        if not model.members:
            raise unusable(f"{model.file} has no beams, columns or braces. {WHOLE_ADVICE}")
        self.model = model = replace(
            model,
            cases=[case for case in model.cases if not case.is_seismic_weight],
            loads=[load for load in model.loads if not load.case.is_seismic_weight],
            unmodelled=[one for one in model.unmodelled if not (one.case and one.case.is_seismic_weight)],
        )
        self.tolerance, self.warnings = model.tolerance, model.warnings
        self.incomplete: dict[LoadCase, str] = {}  # the cases that lack a lateral load, with what they lack
        self.needs_space = False  # whether a 3D job would carry a load or a bending that the frame leaves out
        self.network = network = Network(model)
        self.plane = plane = choose_plane(network)
        self.inside: Flags = np.asarray(plane.contains(network.lines, self.tolerance).all(axis=1))
        self.inside |= plane.contains(network.axis_lines, self.tolerance).all(axis=1)
        self.panels = Panels(network)
        # A frame that is not vertical is analysed as if it were, and takes no load from the building.
        self.is_upright = bool(plane.axes[1] @ network.up > 1 - ALIGNED)
        self.is_whole = bool(self.inside.all()) and not model.panels
        self.path = self.floors = None
        if self.is_upright and not self.is_whole:
            on_walls = [joint for wall in self.panels.standing for joint in self.panels.wall_joints[wall]]
            self.path = LoadPath(network, on_walls)
            self.floors = Floors(self.panels.planes, self.panels.wall_tops, network)
            self._release_loose_beams(self.path)
        self.joined = np.zeros(len(network.joints), dtype=bool)
        self.joined[network.segment_joints[self.inside[network.segment_member]]] = True
        self.takes, self.reaches = self.joined.copy(), self.joined.copy()
        if self.path and self.floors:
            self._follow(self.path, self.floors)
            self._loading_floors = self.floors.resting_on(self.reaches)
        self._find_walls()

    @property
    def moves_across(self) -> bool:
        """Return whether the file lets its joints move out of the frame's plane."""
        return bool(np.abs(self.plane.across) @ self.model.active[:3] > ALIGNED)

    def has(self, part: Part) -> bool:
        if isinstance(part, SpacePanel):
            return self.loads(part)
        flags = self.joined if isinstance(part, SpaceJoint) else self.inside
        return part in self.network.number and bool(flags[self.network.number[part]])

    def loads(self, part: Part) -> bool:
        """Return whether some of a load on this part would come to the frame."""
        network = self.network
        if isinstance(part, SpacePanel):
            if not self.floors or part not in self.floors.number:
                return self._touches(part)
            return bool(self._loading_floors[self.floors.number[part]])
        if part not in network.number:
            return False
        if isinstance(part, SpaceMember):
            return any(self.reaches[joint] for _, joint in network.stations[network.number[part]])
        return bool(self.reaches[network.number[part]])

    def report(self) -> dict[LoadCase, str]:
        """Warn of what the frame's job leaves out, or raise ImportRefused if the user has not allowed that.

        Return the cases from which a load was left out, each with a phrase for that load.
        """
        model = self.model
        for where, joints in model.rigid_bodies:
            model.omit("links", "Rigid bodies", where, joints)
        for member in model.members:
            if member.foundation is not None:
                model.omit_at("supports", "Line springs", member)
        bearing = [
            one
            for one in model.unmodelled
            if not one.parts or any(map(self.loads if one.kind == "loads" else self.has, one.parts))
        ]
        incomplete = model.report(bearing, self.has, is_whole=False)
        for number in np.flatnonzero(~self.inside).tolist():
            detail, member = "Left out the stiffness of the members outside the plane", model.members[number]
            self.warnings.add("out_of_plane", detail, member.name or member.source, _HOW_FAR_OFF)
        for panel in self.floors.number if self.floors else ():
            if not panel.is_cladding and self.loads(panel):
                detail = "Left out the stiffness of the slabs, which only hand on their loads"
                self.warnings.add("out_of_plane", detail, about=panel.name)
        if model.p_delta is not None:
            detail = "The file asks for P-Δ, and the job does not. Give `analysis.second_order` for that."
            self.warnings.add("left_out", detail)
        return incomplete | self.incomplete

    def _release_loose_beams(self, path: LoadPath) -> None:
        """Remove from the frame any beams that lie in its plane but only rest on crossing beams."""
        network = self.network
        group = network.connected_by(self.inside)
        carried = [joint for joint, carrier in path.carriers.items() if not self.inside[carrier.member]]
        own = group[network.ends[:, 0]]
        stands = np.isin(own, group[network.supported]) | np.isin(own, own[self.inside & network.is_column])
        if (self.inside & stands).any():
            self.inside &= stands | ~np.isin(own, group[carried])

    def _follow(self, path: LoadPath, floors: Floors) -> None:
        """Follow the load path to fill in `takes` and `reaches`.

        Also report where the path is doubtful or simplified, and where the frame rests on other members.
        """
        joints, members = self.network.joints, self.model.members
        for joint, carrier in path.carriers.items():
            if self.joined[joint] and not self.inside[carrier.member]:
                self.takes[joint] = False
                where = f"{joints[joint].name or 'a joint'} on {members[carrier.member].where}"
                self.model.omit("supports", "Members outside the plane on which the frame rests", where)
            self.reaches[joint] |= self.reaches[carrier.near] | self.reaches[carrier.far]
        for joint in path.crossings:
            if self.reaches[joint]:
                detail = (
                    "Beams of like stiffness cross with no column, and the stiffer was taken to carry both"
                )
                self.warnings.add("condition_assumed", detail, about=joints[joint].name)
        for segment, panel in floors.overhangs.items():
            crosses = abs(self.network.direction[self.network.segment_member[segment]] @ self.plane.across)
            if crosses > ALIGNED and self.reaches[self.network.segment_joints[segment]].any():
                detail = (
                    "These floors overhang a crossing beam. The frame gets their load, but not its moment"
                )
                advice = "Give the moment that the slab does not carry back in the overlay."
                self.warnings.add("load_simplified", detail, about=panel.name, advice=advice)
        for joint, panel in floors.posts.items():
            if self.joined[joint] and joints[joint].support is None:
                what = "The stiffness of slabs that rest on the frame's columns without beams"
                self.model.omit("members", what, f"{panel.where} on {joints[joint].name}")

    def _find_walls(self) -> None:
        if self.model.panels:
            lines = self.plane.flatten(self.network.lines[self.inside])
            self._lines = shapely.STRtree(shapely.linestrings(lines))
        # For a frame that lies flat, a slab in its plane is a wall.
        others = () if self.is_upright else (one for one in self.model.panels if not one.is_cladding)
        for wall, joints in ({one: list[int]() for one in others} | self.panels.wall_joints).items():
            if self.joined[joints].any() or self._touches(wall):
                self.model.omit("walls", "Walls that touch the frame", wall.where)
            elif wall not in self.panels.standing and self.reaches[joints].any():
                self.model.omit("walls", "Walls on beams that rest on the frame", wall.where)

    def _touches(self, panel: SpacePanel) -> bool:
        """Return whether the panel meets the frame's plane at a place where the frame has a member."""
        corners, following = panel.corners, np.roll(panel.corners, -1, axis=0)
        gaps = corners @ self.plane.across - self.plane.offset
        crossing = gaps * np.roll(gaps, -1) < 0
        shares = gaps[crossing] / (gaps - np.roll(gaps, -1))[crossing]
        through = corners[crossing] + shares[:, None] * (following - corners)[crossing]
        points = np.vstack([corners[np.abs(gaps) <= self.tolerance], through])
        if not len(points):
            return False
        trace = shapely.multipoints(self.plane.flatten(points)).convex_hull.buffer(self.tolerance)
        return bool(len(self._lines.query(trace, "intersects")))

"""Rigid diaphragms in the plane of the frame: the nodes of one floor sway together."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from service.formats.imports.building.cutting import Cutting
from service.formats.imports.building.frame import PlaneFrame
from service.formats.imports.common.draft import Json
from solver.numerics.graphs import components


@dataclass(eq=False)
class Diaphragm:
    """The joints of one diaphragm at one level. It is shared if members outside the frame hold it too."""

    name: str
    joints: list[int] = field(default_factory=list)
    nodes: list[int] = field(default_factory=list)  # those of the joints that are nodes of the frame
    is_shared: bool = False


def find_diaphragms(cutting: Cutting, frame: PlaneFrame) -> list[Diaphragm]:
    network, found = cutting.network, []
    outside = np.zeros(len(network.joints), dtype=bool)
    outside[network.ends[~cutting.inside]] = True
    named = [
        (joint.diaphragm, network.height[n], n) for n, joint in enumerate(network.joints) if joint.diaphragm
    ]
    last = None
    for name, height, joint in sorted(named) if cutting.is_upright else ():
        if last is None or last[0] != name or height - last[1] > cutting.tolerance:
            found.append(Diaphragm(name))
        last = name, height
        found[-1].joints.append(joint)
        found[-1].nodes += [joint] if joint in frame.node_of else []
        found[-1].is_shared |= bool(outside[joint] or cutting.panels.walls)
    return found


def tie_floors(diaphragms: list[Diaphragm], cutting: Cutting, frame: PlaneFrame) -> None:
    """Keep a diaphragm's beams from stretching, and add a rigid bar where none joins two of its nodes."""
    network = cutting.network
    floor_of = {joint: floor for floor in diaphragms for joint in floor.nodes}
    row_of = {node["id"]: row for row, node in enumerate(frame.nodes)}
    links = []
    for number, pieces in frame.pieces.items():
        start, end = network.ends[number].tolist()
        if start not in floor_of or floor_of[start] is not floor_of.get(end):
            continue
        ends = pieces[0][0]["start"], pieces[-1][0]["end"]
        is_direct = ends == (frame.node_of[start]["id"], frame.node_of[end]["id"])
        is_level = (
            abs(network.axis_lines[number, 0] @ network.up - network.height[start]) <= cutting.tolerance
        )
        if (is_direct or is_level) and cutting.model.members[number].action in ("frame", "truss"):
            links.append([row_of[frame.node_of[joint]["id"]] for joint in (start, end)])
            frame.in_diaphragm.add(number)
            for piece, _, _ in pieces:
                links.append([row_of[piece["start"]], row_of[piece["end"]]])
                piece["inextensible"] = True
                piece["stiffness_factors"].pop("A", None)
    group = components(len(frame.nodes), *np.array(links, dtype=np.intp).reshape(-1, 2).T).tolist()
    for floor in diaphragms:
        nodes = sorted((frame.node_of[joint] for joint in floor.nodes), key=lambda node: node["x"])
        tied = {group[row_of[node["id"]]] for node in nodes[:1]}
        for left, right in pairwise(nodes):
            is_new = group[row_of[right["id"]]] not in tied and right["x"] - left["x"] > cutting.tolerance
            if is_new and not (holds_x(left) and holds_x(right)):
                frame.add_link(
                    f"{floor.name} tie", left, right, f"diaphragm {floor.name}", hinges=["start", "end"]
                )
            tied.add(group[row_of[right["id"]]])
        if len(nodes) > 1 and not all(map(holds_x, nodes)):
            detail = "Beams in these rigid diaphragms do not stretch, and take the slab's axial force too"
            cutting.warnings.add("member_simplified", detail, about=floor.name)


def holds_x(node: Json) -> bool:
    held = node.get("support")
    return held.get("ux") is True if isinstance(held, dict) else held in ("fixed", "pinned", "guided")

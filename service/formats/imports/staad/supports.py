"""The reading of a STAAD file's supports, floor diaphragms and rigid links between joints."""

import math
from collections import defaultdict

import numpy as np
import shapely

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import RIGID, Fixity, SpaceJoint
from service.formats.imports.staad.commands import StaadCommands
from service.formats.imports.staad.geometry import StaadGeometry, read_ranges, staad_axes
from service.formats.imports.staad.statements import Statement

FREEDOMS = ("FX", "FY", "FZ", "MX", "MY", "MZ")


def read_freedom(line: Statement) -> dict[int, float]:
    """Read a release such as MZ or a spring such as KMZ 20, and return {index in FREEDOMS: stiffness}.

    STAAD gives a rotational spring per degree, and it is returned per radian.
    """
    stem = line.expect(*FREEDOMS, *(f"K{name}" for name in FREEDOMS))
    place = FREEDOMS.index(stem[-2:])
    if stem in FREEDOMS:
        return {place: 0.0}
    return {place: line.number(1, -1, least=0) if place < 3 else math.degrees(line.number(1, 1, least=0))}


def read_supports(commands: StaadCommands, model: BuildingModel, geometry: StaadGeometry) -> None:
    for command in commands.take("supports"):
        for line in command.lines:
            if any(word.startswith(("MAT", "FOO")) for word in line.words):
                _subgrade(line, geometry)
            elif any(word.startswith("GEN") for word in line.words):
                model.unmodelled.append(line.unmodelled("supports", "Supports that STAAD generates"))
            else:
                _support(line, geometry, model)
    for _, head, lines in commands.take("one-way springs"):
        for line in lines:
            joints = geometry.joints.listed(line)
            if head.words[1].startswith("COM") and line.rest == ["KFY"]:
                for joint in joints:
                    joint.lifts_off = True
            else:
                what = "One-way springs other than KFY in compression"
                model.unmodelled.append(line.unmodelled("supports", what, joints))


def _subgrade(line: Statement, geometry: StaadGeometry) -> None:
    """Give each joint of a FOOTING, ELASTIC MAT or PLATE MAT a spring of its area × the subgrade modulus.

    With a direction such as Y, the joint is also held along the other two axes and about Y. YONLY holds
    nothing more, and ALL has springs along all three axes.
    """
    areas: dict[SpaceJoint, float] = defaultdict(float)
    if "PLA" in [word[:3] for word in line.words]:
        for plate in geometry.plates.listed(line):
            for joint in plate.joints:
                areas[joint] += plate.area / len(plate.joints)
        line.place += 2
    else:
        joints = geometry.joints.listed(line)
        if line.expect("FOO", "ELA") == "FOO":
            side = line.number(length=1)
            areas |= dict.fromkeys(joints, side * (line.number(length=1) if line.at_number else side))
        else:
            line.expect("MAT")
            areas |= dict(zip(joints, _influence_areas(joints, line), strict=True))
    line.expect("DIR")
    direction, _ = line.expect("XO", "YO", "ZO", "X", "Y", "Z", "ALL"), line.expect("SUB")
    moduli = [line.number(1, -3, least=0)]
    while line.at_number:
        moduli.append(line.number(1, -3, least=0))
    lifts_off = any(word.startswith("COM") for word in line.rest)
    line.skip_rest()
    axis = np.ones(3, bool) if direction == "ALL" else np.arange(3) == "XYZ".index(direction[0])
    held = np.where([*~axis, *axis], RIGID, 0.0) if len(direction) == 1 else np.zeros(6)
    for joint, area in areas.items():
        joint.add_springs(held + np.pad(axis * moduli * area, (0, 3)), lifts_off)


def _influence_areas(joints: list[SpaceJoint], line: Statement) -> list[float]:
    """Return the part of the mat that is nearest to each joint. The mat is the convex hull of them all."""
    xyz = np.array([joint.position for joint in joints])
    points = shapely.multipoints(np.delete(xyz, np.ptp(xyz, axis=0).argmin(), axis=1))
    if not (mat := points.convex_hull).area:
        raise line.fault("The joints of the mat enclose no area.")
    cells = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=mat))
    own = shapely.STRtree(cells).nearest(shapely.get_parts(points))
    return list(shapely.area(shapely.intersection(cells[own], mat)))


def _support(line: Statement, geometry: StaadGeometry, model: BuildingModel) -> None:
    """Read one line of supports.

    An INCLINED support has the local axes that a member would have if it ran from the joint toward the line's
    reference point.
    """
    joints, toward, is_relative = geometry.joints.listed(line), None, False
    if line.accept("INC"):
        how = line.accept("REFJ", "REF")
        toward = np.array(geometry.joints.one(line).position if how == "REFJ" else line.lengths(3))
        is_relative = how is None
    stiffness = [RIGID] * 3 + [0.0 if line.expect("PIN", "FIX", "ENF") == "PIN" else RIGID] * 3
    if line.accept("BUT"):
        while line.next:
            ((place, stiffness[place]),) = read_freedom(line).items()
    line.finish()
    for joint in joints:
        axes = None
        if toward is not None:
            if not (along := toward - (0.0 if is_relative else np.array(joint.position))).any():
                raise line.fault(f"The inclined support at joint {joint.name} has no direction.")
            axes = staad_axes(np.zeros(3), along)
        if joint.support is not None and joint.support.stiffness != stiffness:
            model.unmodelled.append(line.unmodelled("supports", "Second supports at a joint", [joint]))
        else:
            joint.support = Fixity(stiffness, axes)


def read_diaphragms(commands: StaadCommands, model: BuildingModel, geometry: StaadGeometry) -> None:
    """Read FLOOR DIAPHRAGM and the dependent (SLAVE) joints.

    Joints that depend on a control joint in the plane ZX form a diaphragm, and those that depend on it in
    every direction form a rigid body.
    """
    for name, head, lines in commands.take("diaphragms", "dependent joints"):
        if name == "diaphragms":
            for line in lines:
                if not line.accept("BAS"):
                    _tie(line, *_diaphragm(line, geometry), model)
            continue
        head.word()
        directions = set()
        while not head.accept("MAS", "CON"):
            directions.add(head.word())
        control, _ = geometry.joints.one(head), head.accept("JOI")
        joints = [control, *geometry.joints.listed(head)]
        head.finish()
        if directions in ({"ZX"}, {"XZ"}):
            _tie(head, f"floor of joint {control.name}", joints, model)
        elif all(word.startswith("RIG") for word in directions) or directions == set(FREEDOMS):
            model.rigid_bodies.append((f"the joints that depend on {control.name} ({head.source})", joints))
        else:
            what = "Dependent joints that are neither rigid nor in ZX"
            model.unmodelled.append(head.unmodelled("links", what, joints))


def _diaphragm(line: Statement, geometry: StaadGeometry) -> tuple[str, list[SpaceJoint]]:
    """Return the name and the joints of a diaphragm such as `DIA 1 TYPE RIG HEIGHT 3`.

    The line has a height or a range of heights, and perhaps ranges in plan or a list of joints.
    """
    line.expect("DIA")
    name, listed = f"DIA {line.integer()}", None
    ranges: dict[int, tuple[float, float]] = {}
    while line.next:
        if found := read_ranges(line):
            ranges |= found
        elif (stem := line.expect("TYP", "HEI", "JOI", "MAS", "CON")) == "TYP":
            line.expect("RIG")
        elif stem == "HEI":
            ranges[1] = (height := line.number(length=1)), height
        elif stem == "JOI":
            listed = geometry.joints.listed(line)
        else:
            geometry.joints.one(line)
    if listed is None and 1 not in ranges:
        raise line.fault("The diaphragm has no height.")
    return name, listed or geometry.joints.within(ranges, line)


def _tie(line: Statement, name: str, joints: list[SpaceJoint], model: BuildingModel) -> None:
    is_level = not joints or np.ptp([joint.position[1] for joint in joints]) <= model.tolerance
    if is_level and all(joint.diaphragm in (None, name) for joint in joints):
        for joint in joints:
            joint.diaphragm = name
    else:
        model.unmodelled.append(line.unmodelled("links", "Diaphragms that are not level, or overlap", joints))

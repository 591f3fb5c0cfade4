"""The conventions that SAP2000 and ETABS share. Both programs are made by CSI."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from service.formats.imports.building import shapes
from service.formats.imports.building.contents import BuildingModel, Remark
from service.formats.imports.building.loads import LoadCase, LoadCombination, Spectrum, StoreyForce
from service.formats.imports.building.model import (
    ALIGNED,
    XYZ,
    Modifiers,
    Shell,
    SpaceJoint,
    SpaceMember,
    SpacePanel,
    Vector,
    axes_toward,
)
from service.formats.imports.common.draft import Json
from service.formats.imports.csi.records import Keys, Record
from solver.numerics.arrays import Floats

FORCE_UNITS = {"N": "N", "KN": "kN", "LB": "lbf", "KIP": "kip", "KGF": "kgf", "TON": "tf", "TONF": "tf"}
LENGTH_UNITS = {"MM": "mm", "CM": "cm", "M": "m", "IN": "in", "FT": "ft"}
TEMPERATURE_UNITS: dict[str, dict[str, str]] = {"C": {}, "F": {"temperature": "degF"}}
END_FORCES = ("P", "V2", "V3", "T", "M2", "M3")
SECTION_MODIFIERS = "AMOD I3MOD I2MOD A2MOD A3MOD WMOD MMOD JMOD"
SHELL_MODIFIERS = "F11MOD F22MOD F12MOD M11MOD M22MOD M12MOD"
PLAN_AXES = {"X": XYZ[0], "Y": XYZ[1]}
# The values of `LoadCombination.rule` for load cases that are not sums of patterns.
SPECTRUM, HISTORY = "a response spectrum case", "a time history case"
CONTINUED = "a nonlinear case that goes on from another"
NOT_BY_PATTERNS = "a static case that is not loaded by patterns alone"
# A ground motion: its direction (U1, U2 or U3), the name of its function, its scale and its angle in plan.
Motion = tuple[str, str, float, float]
_COMBINATION_RULES = {"linear add": "sum", "add": "sum", "envelope": "envelope", "enve": "envelope"}
_PLUMB = 1e-3  # sine of the largest tilt at which the programs take a member as vertical, or an area as level

# By the name of the shape, without "Steel" or "Concrete" before it: the function, and the keys of its sizes.
_SHAPES: dict[str, tuple[Callable[..., shapes.Keywords], str]] = {
    "rectangular|plate": (shapes.rectangle, "D B"),
    "circle|rod": (shapes.circle, "D"),
    "pipe": (shapes.pipe, "D T"),
    "i/wide flange": (shapes.flanged, "D B TW TF"),
    "tube|box|box/tube": (shapes.box, "D B TW TF"),
    "tee|t": (shapes.tee, "D B TW TF"),
    "channel": (shapes.channel, "D B TW TF"),
    "angle|l": (shapes.angle, "D B TW TF"),
}
_KINDS: dict[str, Any] = {
    "(super ?)?dead": "dead",
    "(reduc(e|ible) ?)?live": "live",
    "roof ?live": "roof_live",
    "snow": "snow",
    "wind": "wind",
    "seismic|quake": "seismic",
}


def read_units(record: Record, force: str, length: str, degrees: str) -> dict[str, str]:
    units = {"force": record.choice(force, FORCE_UNITS), "length": record.choice(length, LENGTH_UNITS)}
    return units | record.choice(degrees, TEMPERATURE_UNITS)


def find_shape(name: str) -> tuple[Callable[..., shapes.Keywords], str] | None:
    """Return the function that computes a named shape's section properties, and the keys of its arguments.

    The result is None if the shape is unknown. The keys, which come as one string, are D for depth, B for
    width, and T, TW and TF for the thickness of the wall, web and flange.
    """
    kind = re.sub(r"^(steel|concrete) ", "", name.casefold())
    return next((found for names, found in _SHAPES.items() if kind in names.split("|")), None)


def load_pattern(name: str, source: str, design_type: str, self_weight: float) -> LoadCase:
    kind = next((kind for words, kind in _KINDS.items() if re.fullmatch(words, design_type.casefold())), None)
    return LoadCase(name, source, kind, (0.0, 0.0, -self_weight))


def load_combination(name: str, source: str, kind: str) -> LoadCombination:
    rule = _COMBINATION_RULES.get(kind.casefold(), f"a combination of the type {kind[:40]}")
    return LoadCombination(name, source, rule=rule)


def storey_force(case: LoadCase, keys: Keys, level: float, diaphragm: str | None) -> StoreyForce:
    force, torque = (*keys.numbers("FX FY"), 0.0), keys.number("MZ", 0.0)
    return StoreyForce(case, keys.source, level, force, torque, diaphragm=diaphragm)


def pressure(size: float, direction: Floats, is_projected: bool, panel: SpacePanel) -> Floats:
    """Return a pressure of `size` along the unit vector `direction`, as a force per actual area of `panel`.

    If `is_projected`, `size` is per area of the panel's projection at right angles to that direction.
    """
    return size * direction * (abs(direction @ panel.axes[2]) if is_projected else 1.0)


def add_mass(member: SpaceMember, per_length: float) -> None:
    """Lump a mass that the file adds to a member at its two ends, as the programs do."""
    for joint in member.start, member.end:
        joint.mass = np.add(joint.mass, per_length * member.length / 2)


def modified(own: Modifiers, factors: list[float]) -> Modifiers:
    """Return the modifiers `own` times the `factors` on A, I33, I22, As2, As3, weight, mass and J."""
    area, i33, i22, as2, as3, weight, mass, torsion = factors
    inertias = own.inertias[0] * i33, own.inertias[1] * i22
    shears = own.shear_areas[0] * as2, own.shear_areas[1] * as3
    weight, mass, torsion = own.weight * weight, own.mass * mass, own.torsion * torsion
    return Modifiers(own.area * area, inertias, shears, weight, mass, torsion)


def member_axes(start: Vector, end: Vector, degrees: float = 0.0) -> Floats:
    """Return a member's local axes as rows, turned about its length by `degrees`.

    Before that turn, axis 2 points upward or, in a vertical member, along X.
    """
    is_vertical = math.dist(start[:2], end[:2]) < _PLUMB * math.dist(start, end)
    return axes_toward(start, end, (1.0, 0.0, 0.0) if is_vertical else (0.0, 0.0, 1.0), degrees)


def area_axes(normal: Vector, degrees: float) -> Floats:
    """Return an area's local axes as rows, turned about axis 3, its normal, by `degrees`.

    Before that turn, axis 2 runs up the slope or, in a level area, along Y.
    """
    is_level = math.hypot(normal[0], normal[1]) <= _PLUMB * abs(normal[2])
    axes = axes_toward((0, 0, 0), normal, (0, 1, 0) if is_level else (0, 0, 1), degrees)
    return axes[::-1] * [[-1], [1], [1]]


def modified_shell(shell: Shell, factors: list[float], panel: SpacePanel, model: BuildingModel) -> Shell:
    """Return the shell with its stiffness times the modifiers f11, f22, f12 (membrane), m11, m22 and m12.

    The shell holds the stiffness of `panel`, a wall or a slab, and in a job it is isotropic. A wall takes the
    factors for its vertical direction, which is axis 2, and a slab takes the mean of both directions.
    """
    f11, f22, f12, m11, m22, m12 = factors
    if not (f11 == f22 == f12 and (m11 == m22 == m12 or not shell.bending)):
        detail = (
            "Modifiers that differ by direction became f22 and m22 in these walls, or their mean in slabs"
        )
        model.remark(panel, "member_simplified", detail, only="whole")
        if abs((normal := panel.area_vector)[2]) > 0.5 * np.linalg.norm(normal):
            f22, m22 = (f11 + f22) / 2, (m11 + m22) / 2
    return shell._replace(membrane=shell.membrane * f22, bending=shell.bending * m22)


def report_eccentricities(pattern: str, model: BuildingModel) -> None:
    """Warn that a seismic load pattern's floor-by-floor eccentricities were replaced by its overall ratio."""
    detail = "Eccentricities that the file sets floor by floor were replaced by its ratio, in these cases"
    model.remarks.append(Remark(model.joints, "load_simplified", detail, pattern, only="whole"))


def spectra(
    motions: list[Motion],
    functions: Mapping[str, list[float]],
    rule: str,
    damping: float,
    eccentricity: float,
) -> list[Spectrum]:
    """Return the spectra of a response spectrum case, or an empty list if any of them is not supported.

    `functions` has each spectrum function by its lower-case name, as periods and accelerations alternately.
    `rule` is how the modes are combined, and `eccentricity` is the ratio for accidental torsion. Only
    horizontal motions and the rules CQC and SRSS are supported.
    """
    found = []
    for axis, function, scale, degrees in motions:
        values = functions.get(function.casefold(), [])
        points = sorted(dict(zip(values[::2], values[1::2], strict=False)).items())
        if axis.upper() not in ("U1", "U2") or rule.upper() not in ("CQC", "SRSS") or not points:
            return []
        turn = math.radians(degrees + 90 * (axis.upper() == "U2"))
        periods, accelerations = map(list, zip(*points, strict=True))
        keys: Json = {"periods": periods, "accelerations": accelerations, "scale": abs(scale)}
        keys |= {"combine": rule.lower(), "damping": damping}
        keys |= {"eccentricity": eccentricity} if eccentricity else {}
        if scale:
            found.append(Spectrum((math.cos(turn), math.sin(turn), 0.0), keys))
    return found


def find_end_zones(automatic: list[SpaceMember], members: list[SpaceMember]) -> None:
    """Set the `end_zones` of the `automatic` members from the sizes of those `members` that they meet.

    An end zone, which CSI calls an end offset, is the length of a member that lies within a joint. In a beam
    it reaches the face of the column. In a column it runs from the top down to the underside of the deepest
    beam.
    """
    columns, depths = defaultdict(list), defaultdict[SpaceJoint, float](float)
    for member in members if automatic else ():
        if member.section.sizes:
            rise = abs(member.axes[0, 2])
            for joint in member.start, member.end:
                if rise > 0.99:
                    columns[joint].append((member.axes[1:], member.section.sizes))
                elif rise < 0.01:
                    depth = float(np.abs(member.axes[1:, 2]) @ member.section.sizes)
                    depths[joint] = max(depths[joint], depth)
    for member in automatic:
        along = member.axes[0]
        if abs(along[2]) > 0.99:
            member.end_zones = (0.0, depths[member.end]) if along[2] > 0 else (depths[member.start], 0.0)
        elif abs(along[2]) < 0.01:
            start, end = (
                max((float(np.abs(axes @ along) @ sizes) / 2 for axes, sizes in columns[joint]), default=0.0)
                for joint in (member.start, member.end)
            )
            member.end_zones = start, end


def insert(
    member: SpaceMember, point: float, offsets: Floats, transforms: bool, model: BuildingModel
) -> None:
    """Set a member's `offsets` from its insertion (cardinal) `point` and the file's joint `offsets`.

    An offset is the vector from a joint to the end of the member's axis. Points 1 to 9 go by rows from the
    bottom left of the section to its top right, and higher ones are taken as the centroid. `transforms` is
    the file's setting that the offsets change the member's stiffness. Without it, the member stays on the
    line between its joints.
    """
    row, column = divmod(int(point) - 1, 3) if point < 10 else (1, 1)
    if point >= 10 and not offsets.any():
        return
    if not transforms:
        if offsets.any() or (row, column) != (1, 1):
            detail = "These members were put on their centre lines, as the file does not transform them"
            model.remark(member, "eccentricity", detail)
        return
    is_beam = abs(member.axes[1, 2]) > 0.5  # so that left and right lie across any frame that it is in
    if point < 10 and not (
        member.section.has_known_centroid and member.section.sizes and (column == 1 or is_beam)
    ):
        what = "Insertion points at the side of a column, or of a section that is not symmetric"
        model.omit_at("members", what, member)
    elif member.section.sizes:
        rise = member.section.centroid_rise if point < 10 else 0.0
        offsets = offsets + ((1 - row) * member.section.sizes[0] / 2 + rise) * member.axes[1]
        if column != 1:
            detail = (
                "These beams were put on their centre lines in plan, though the file inserts them by a side"
            )
            model.remark(member, "eccentricity", detail, only="whole")
    member.offsets = (offsets[0], offsets[1]) if offsets.any() else None


def add_springs(
    part: SpaceMember | SpacePanel,
    spring: float,
    along: Floats,
    sense: int,
    source: str,
    model: BuildingModel,
) -> None:
    """Put a line spring on a member, or an area spring under a panel, whose corners then share it equally.

    `spring` is the stiffness per length or per area, in the direction of the unit vector `along`. With a
    `sense` of 1 the springs only push the part that way, with -1 only the other way, and with 0 both ways. A
    job can hold only springs along X, Y or Z that act both ways or only push upward. Any others, and springs
    under an area that is to be meshed, are recorded as not modelled, with `source` as their place in the
    file.
    """
    is_divided = isinstance(part, SpacePanel) and not (part.shell and part.shell.is_element)
    lifts_off = bool(sense * along[2] > 1 - ALIGNED)
    if is_divided or np.abs(along).max() < 1 - ALIGNED or (sense and not lifts_off):
        what = "Springs that are skew, act one way but not upward, or lie under an area that is to be meshed"
        model.omit_at("supports", what, part, source)
    elif isinstance(part, SpaceMember):
        part.foundation = spring * along.round() ** 2 + (0 if part.foundation is None else part.foundation)
        part.lifts_off |= lifts_off
    else:
        share = spring * part.area / len(part.joints)
        for joint in part.joints:
            joint.add_springs(share * along.round() ** 2, lifts_off)

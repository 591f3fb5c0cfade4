"""Loads on points, lines, areas and storeys, and the lateral loads that ETABS works out itself."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from service.formats.imports import csi
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.earthquakes import code_earthquake
from service.formats.imports.building.loads import (
    NOTHING,
    JointForce,
    JointMovement,
    LateralRule,
    LoadCase,
    MemberForce,
    MemberLineLoad,
    MemberStrain,
    Origin,
    PanelPressure,
    SpaceLoad,
)
from service.formats.imports.building.model import XYZ, Part, SpaceJoint, SpaceMember, SpacePanel
from service.formats.imports.csi.records import Keys, Record, T
from service.formats.imports.etabs.cases import Patterns
from service.formats.imports.etabs.elements import Areas, Lines
from service.formats.imports.etabs.joints import EtabsJoints
from service.formats.imports.etabs.records import Records
from solver.numerics.arrays import Floats

_GLOBAL = {"GRAV": -XYZ[2], **dict(zip("XYZ", XYZ, strict=True))}
_GLOBAL |= {f"{name}PROJ": vector for name, vector in _GLOBAL.items()}
_STRIP = 20  # in tolerances: the width of the strip of floor that stands for a line without a section
_DIRECTION = re.compile(r"([XY])(?:([-+])ECC[XY]?)?")  # such as X+ECC


def read_loads(
    records: Records,
    model: BuildingModel,
    joints: EtabsJoints,
    lines: Lines,
    areas: Areas,
    patterns: Patterns,
) -> None:
    sets: dict[str, list[tuple[LoadCase, float]]] = defaultdict(list)
    for record in records.take("SHELLUNIFORMLOADSET"):
        keys, loads = record.keys(1), sets[record.word(0).casefold()]
        if "LOADPAT" in keys:
            loads.append((keys.find("load pattern", "LOADPAT", patterns), keys.number("VALUE")))

    def add(keys: Keys, part: Part, read: Callable[[Keys, Origin, Any], Iterator[SpaceLoad]]) -> bool:
        """Add the loads that `read` yields for one line of the file. Return whether nothing was left out."""
        case, said = keys.find("load pattern", "LC", patterns), len(model.unmodelled)
        if found := list(read(keys, (case, keys.source), part)):
            model.loads += found
            model.unmodelled += keys.unread(part.name, [part], "ADDJOINT|[XY]DIM|GUID", "loads", case)
        else:
            what = f"Loads of the type {keys.text('TYPE')[:40]}"
            model.omit("loads", what, f"{part.name} ({keys.source})", [part], case)
        return said == len(model.unmodelled)

    # Most load lines repeat an earlier one on another storey, so the earlier one's load is copied.
    firsts: dict[tuple[object, ...], SpaceLoad] = {}
    for record in records.take("POINTLOAD"):
        joint = joints.at(record, record.word(0), joints.storey(record, record.word(1)))
        add(record.keys(2), joint, _on_joint)
    for record in records.take("LINELOAD"):
        if not isinstance(line := _assigned(record, "line", lines), SpaceMember):
            width = _STRIP * model.tolerance
            model.panels.append(strip := _strip(keys := record.keys(2), line, width))
            add(keys, strip, partial(_on_strip, width=width))
            continue
        # Axes are shared among members with the same chord, so their identity stands for the geometry.
        likeness = (id(line.axes), line.length, *record.words[2:])
        if isinstance(first := firsts.get(likeness), MemberLineLoad):
            shape = first.span, first.forces, first.is_projected
            model.loads.append(MemberLineLoad(first.case, record.source, line, *shape))
        elif add(record.keys(2), line, _on_member):
            firsts[likeness] = model.loads[-1]
    for record in records.take("AREALOAD"):
        area = _assigned(record, "area", areas)
        if record.word(3).upper() == "UNIFLOADSET":
            for case, value in record.find("load set", record.word(4), sets):
                model.loads.append(PanelPressure(case, record.source, area, value * _GLOBAL["GRAV"]))
        elif isinstance(first := firsts.get(likeness := (id(area.axes), *record.words[2:])), PanelPressure):
            model.loads.append(PanelPressure(first.case, record.source, area, first.force))
        elif record.word(3).upper().startswith("WIND"):
            continue  # these are coefficients for a code's wind load, which is reported as left out
        elif add(record.keys(2), area, _on_area):
            firsts[likeness] = model.loads[-1]


def _assigned(record: Record, what: str, things: dict[tuple[str, ...], T]) -> T:
    if (key := (record.word(0).casefold(), record.word(1).casefold())) not in things:
        raise record.fault(f"The file assigns no {what} “{record.word(0)[:80]}” to {record.word(1)[:80]}.")
    return things[key]


def _direction(keys: Keys, axes: Floats) -> tuple[Floats, bool]:
    """Return the load's unit vector, and whether the load is given per projected length or area."""
    known = _GLOBAL | dict(zip("123", axes, strict=True))
    return keys.choice("DIR", known), keys.upper("DIR").endswith("PROJ")


def _share(keys: Keys, key: str) -> float:
    if not 0 <= (share := keys.number(key)) <= 1 + 1e-6:
        raise keys.fault(f"{key} must lie between 0 and 1.")
    return min(share, 1.0)


def _loaded_shares(keys: Keys) -> tuple[float, float]:
    """Return where a load along a line starts and ends, as fractions of the line's length."""
    if keys.upper("TYPE") != "TRAPF":
        return 0.0, 1.0
    start, end = _share(keys, "RDSTART"), _share(keys, "RDEND")
    if start > end:
        raise keys.fault("RDSTART must not lie beyond RDEND.")
    return start, end


def _on_joint(keys: Keys, origin: Origin, joint: SpaceJoint) -> Iterator[SpaceLoad]:
    match keys.upper("TYPE"):
        case "FORCE":
            yield JointForce(*origin, joint, keys.numbers("FX FY FZ"), keys.numbers("MX MY MZ"))
        case "GROUNDDISP":
            yield JointMovement(*origin, joint, keys.numbers("UX UY UZ"), keys.numbers("RX RY RZ"))


def _on_member(keys: Keys, origin: Origin, member: SpaceMember) -> Iterator[SpaceLoad]:
    match keys.upper("TYPE"):
        case "UNIFF" | "TRAPF" as kind:
            direction, is_projected = _direction(keys, member.axes)
            start, end = (share * member.length for share in _loaded_shares(keys))
            first, last = keys.numbers("FVAL FVAL" if kind == "UNIFF" else "FSTART FEND", None)
            forces = first * direction, last * direction
            yield MemberLineLoad(*origin, member, (start, end), forces, is_projected)
        case "POINTF":
            force = keys.number("FVAL") * _direction(keys, member.axes)[0]
            yield MemberForce(*origin, member, _share(keys, "RDIST") * member.length, force)
        case "POINTM":
            moment = keys.number("MVAL") * _direction(keys, member.axes)[0]
            yield MemberForce(*origin, member, _share(keys, "RDIST") * member.length, NOTHING, moment)
        case "TEMP":
            yield MemberStrain(*origin, member, keys.number("T"))


def _on_area(keys: Keys, origin: Origin, panel: SpacePanel) -> Iterator[SpaceLoad]:
    if keys.upper("TYPE") == "UNIFF":
        direction, is_projected = _direction(keys, panel.axes)
        yield PanelPressure(*origin, panel, csi.pressure(keys.number("FVAL"), direction, is_projected, panel))


def _strip(keys: Keys, ends: tuple[SpaceJoint, SpaceJoint], width: float) -> SpacePanel:
    """Return a narrow panel along a loaded ETABS line object that has no section.

    Such a line is no member, so its load is applied to the floor as a pressure on this panel.
    """
    record, (first, last) = keys.first, (np.array(joint.position) for joint in ends)
    start, end = (first + share * (last - first) for share in _loaded_shares(keys))
    side = np.cross(end - start, (0, 0, 1))
    side = side * width / 2 / (np.linalg.norm(side) or 1.0)
    corners = np.array([start - side, end - side, end + side, start + side])
    return SpacePanel(f"{record.word(0)}@{record.word(1)}", corners, record.source, is_cladding=True)


def _on_strip(keys: Keys, origin: Origin, strip: SpacePanel, width: float) -> Iterator[SpaceLoad]:
    sizes = {"UNIFF": "FVAL", "TRAPF": "FSTART FEND"}.get(keys.upper("TYPE"), "")
    if len(even := set(keys.numbers(sizes, None))) == 1 and keys.upper("DIR") in ("GRAV", *"XYZ"):
        yield PanelPressure(*origin, strip, even.pop() / width * _GLOBAL[keys.upper("DIR")])


def read_lateral_loads(
    records: Records, model: BuildingModel, joints: EtabsJoints, patterns: Patterns
) -> None:
    rules: dict[LoadCase, tuple[str, Keys]] = {}
    given: set[LoadCase] = set()
    for record in records.take("SEISMIC", "WIND"):
        case = record.find("load pattern", record.word(0), patterns)
        words = [word.upper() for word in record.words]
        if forces := [words.index(key) for key in ("FX", "FY", "MZ") if key in words[1:]]:
            _add_storey_force(case, record, min(forces), model, joints)
            given.add(case)
        elif record.word(1).upper() == "ECCOVERWRITE":
            csi.report_eccentricities(case.name, model)
        elif case in rules:
            rules[case][1].add(record, 2 - len(words) % 2)
        else:
            rules[case] = record.word(1), Keys(record, is_lenient=True).add(record, 2)
    for case, (title, keys) in rules.items():
        if case not in given:
            model.loads += _rules(case, title[:60], keys, model, joints)


def _rules(
    case: LoadCase, title: str, keys: Keys, model: BuildingModel, joints: EtabsJoints
) -> list[LateralRule]:
    """Return the parameters of an automatic wind or seismic load, as one `LateralRule` for each direction.

    The key DIR lists the directions, such as X, or X+ECC for X with an eccentricity. ETABS analyses each
    separately, so if there are several they are marked as alternatives, which do not add up. If DIR is
    missing or not understood, the result is one rule without a direction, which is later reported as left
    out.
    """
    directions = [_DIRECTION.fullmatch(word) for word in keys.upper("DIR", "").split()]
    rules = []
    for found in filter(None, directions) if all(directions) else ():
        rule = LateralRule(case, keys.source, title, csi.PLAN_AXES[found[1]])
        if found[2]:  # a force along X that lies toward +Y turns the floor clockwise
            rule.eccentricity = keys.number("ECC", 0.05) * (1 if found[0][:2] in ("X-", "Y+") else -1)
        rule.is_alternative = len(directions) > 1
        if "SHEARCOEFF" in keys:
            rule.coefficient, rule.exponent = keys.number("SHEARCOEFF"), keys.number("HEIGHTEXPONENT", 1.0, 0)
        else:
            rule.code = code_earthquake(title, keys.as_dict())
        if "TOPSTORY" in keys:
            base, top = (keys.find("storey", key, joints.storeys) for key in ("BOTTOMSTORY", "TOPSTORY"))
            rule.levels = model.storeys[base], model.storeys[top]
        rules.append(rule)
    return rules or [LateralRule(case, keys.source, title)]


def _add_storey_force(
    case: LoadCase, record: Record, first_force: int, model: BuildingModel, joints: EtabsJoints
) -> None:
    keys, before = record.keys(first_force), [word.upper() for word in record.words[1:first_force]]
    names = [word for word in before if word.casefold() in joints.storeys]
    named = before[before.index("STORY") + 1 :][:1] if "STORY" in before else names
    if len(named) != 1:
        raise record.fault("The lateral load does not name one storey.")
    if "SET" in before and before[before.index("SET") + 1 :][:1] != ["1"]:
        model.omit("loads", "Further sets of lateral loads", f"{case.name} ({record.source})", case=case)
        return
    level = model.storeys[joints.storey(record, named[0])]
    load = csi.storey_force(case, keys, level, joints.diaphragms.get(before[-1].casefold()))
    load.point = (*keys.numbers("XLOC YLOC"), level) if "XLOC" in keys or "YLOC" in keys else None
    model.loads.append(load)
    model.unmodelled += keys.unread(case.name, [], "", "loads", case)

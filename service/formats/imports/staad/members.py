"""The offsets, axes, releases and stiffness factors of a STAAD file's members."""

import math
from typing import Any

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import ALIGNED, RIGID, Fixity, Modifiers, SpaceMember, axes_toward
from service.formats.imports.staad.commands import StaadCommands
from service.formats.imports.staad.geometry import StaadGeometry, staad_axes
from service.formats.imports.staad.sections import StaadSections
from service.formats.imports.staad.statements import Statement
from service.formats.imports.staad.supports import read_freedom

_ENDS = {"STA": (0,), "END": (1,), "BOT": (0, 1)}
_COST = 4  # an offset or a release counts as this many list entries, in the ListBudget
_PARTIAL = {"MPX": (3,), "MPY": (4,), "MPZ": (5,), "MP": (3, 4, 5)}


def read_members(
    commands: StaadCommands, model: BuildingModel, geometry: StaadGeometry, sections: StaadSections
) -> None:
    usual = "truss" if commands.structure_type == "TRU" else "frame"
    actions: dict[str, Any] = {"releases": usual, "cables": "truss"}
    for member in model.members:
        member.action = actions["releases"]
        _orient(member, sections, model)
    for line in commands.lines("offsets"):
        _offset(line, geometry)
    for member in model.members:
        if member.offsets is not None:  # the axes are those of the member where it has been put
            _orient(member, sections, model)
    for line in commands.lines("cracked"):
        members = geometry.members.listed(line)
        if line.accept("RED") and all(word[0] in "R.0123456789" for word in line.rest):
            factors = line.values(dict.fromkeys(("RAX", "RIX", "RIY", "RIZ"), (0, 0)), least=0)
            inertias = factors.get("RIZ", 1.0), factors.get("RIY", 1.0)
            modifiers = Modifiers(factors.get("RAX", 1.0), inertias, torsion=factors.get("RIX", 1.0))
            for member in members:
                member.modifiers = modifiers
        else:
            model.unmodelled.append(line.unmodelled("members", "Reduction factors by a design code", members))
            line.skip_rest()
    # If a member is both released and declared axial-only, the later command holds.
    for name, head, lines in commands.take("releases", "truss", "tension_only", "compression_only", "cables"):
        head.place = 2
        for line in lines if head.next in ("", "0") else [head, *lines]:
            members = geometry.members.listed(line)
            if name == "releases":
                geometry.budget.spend(_COST * len(members), line)
                _release(line, members, model)
            elif name == "cables":
                model.unmodelled.append(line.unmodelled("links", "Cables", members))
            elif line.next:
                model.unmodelled.append(line.unmodelled("loads", "Initial tensions", members))
            for member in members:
                member.action = actions.get(name, name)


def _orient(member: SpaceMember, sections: StaadSections, model: BuildingModel) -> None:
    """Set the member's local axes from its BETA angle, or from a reference point in its local x-y plane."""
    start, end = member.ends
    line, how, values = sections.orientations.get(member) or (None, "BET", [0.0])
    member.axes = staad_axes(start, end, values[0] if how == "BET" and values else 0.0)
    if line is None or (how == "BET" and values):
        return
    if how in ("BET", "REFV"):
        model.unmodelled.append(line.unmodelled("members", "Orientations of these kinds", [member]))
    elif np.linalg.norm(np.cross(values - start, member.axes[0])) <= ALIGNED * math.dist(values, start):
        raise line.fault(f"The reference point lies on the axis of member {member.name}.")
    else:
        member.axes = axes_toward(start, end, values - start)


def _offset(line: Statement, geometry: StaadGeometry) -> None:
    members, (end,) = geometry.members.listed(line), _ENDS[line.expect("STA", "END")]
    is_local, offset = line.accept("LOC"), np.array([line.optional(length=1) for _ in range(3)])
    geometry.budget.spend(_COST * len(members), line)
    for member in members:
        offsets = np.zeros((2, 3)) if member.offsets is None else np.array(member.offsets)
        offsets[end] = offset @ member.axes if is_local else offset
        member.offsets = (offsets[0], offsets[1]) if offsets.any() else None
        if np.diff(member.ends, axis=0)[0] @ member.axes[0] <= 0:
            raise line.fault(f"The offsets leave member {member.name} no length.")


def _release(line: Statement, members: list[SpaceMember], model: BuildingModel) -> None:
    ends = _ENDS[line.expect(*_ENDS)]
    given: dict[int, float] = {}
    partial: dict[int, float] = {}
    while line.next:
        if stem := line.accept(*_PARTIAL):
            if (share := line.number(least=0)) > 1:
                raise line.fault("A partial release lies between 0 and 1.")
            partial |= dict.fromkeys(_PARTIAL[stem], share)
        else:
            given |= read_freedom(line)
    for member in members:
        own = given | {place: _partial_spring(member, place, share) for place, share in partial.items()}
        releases = list(member.releases)
        for end in ends:
            before = (releases[end] or Fixity((RIGID,) * 6)).stiffness
            releases[end] = Fixity([own.get(place, value) for place, value in enumerate(before)])
        member.releases = releases[0], releases[1]
        if partial.get(3):
            detail = "Partial releases of torsion were left rigid, so STAAD's torques may be smaller"
            model.remark(member, "condition_assumed", detail, only="whole")
        if partial.keys() - {3}:
            detail = "Partial releases f became springs of 4EI/L × (1 − f)/f, and STAAD's moments may differ"
            model.remark(member, "condition_assumed", detail)
            if member.section.inertias is None:
                what = "Partial releases of sections that are not known"
                model.unmodelled.append(line.unmodelled("releases", what, [member]))


def _partial_spring(member: SpaceMember, place: int, share: float) -> float:
    """Return the stiffness of the end spring that reduces a member's 4EI/L by the fraction `share`.

    `place` is 3, 4 or 5 for MX, MY or MZ. The result is RIGID for torsion, for a share of 0, and for a
    section whose inertias are not known.
    """
    section = member.section
    if not share or place == 3 or section.inertias is None:
        return RIGID
    inertia = section.inertias[5 - place] * member.modifiers.inertias[5 - place]
    return 4 * (section.material.E or 0.0) * inertia / member.length * (1 - share) / share

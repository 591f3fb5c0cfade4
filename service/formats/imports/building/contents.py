"""`BuildingModel`, which holds all that a reader found in another program's file.

A "part" is a joint, a member or a panel (a wall or a floor). The "overlay" is a partial job document that the
user sends with the file, and whose values override the file's. The module `model` has the conventions for
units and axes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from service.formats.imports.building.loads import LoadCase, LoadCombination, SpaceLoad
from service.formats.imports.building.model import (
    GridLine,
    Part,
    SpaceJoint,
    SpaceMember,
    SpacePanel,
    named_place,
)
from service.formats.imports.common import units
from service.formats.imports.common.draft import Context, Json, some
from service.formats.imports.common.errors import unusable
from solver.document import dimensions
from solver.model.job import STANDARD_GRAVITY

Kind = Literal["walls", "links", "releases", "supports", "sections", "members", "loads", "commands"]
JobKind = Literal["frame", "whole", None]


class Unmodelled(NamedTuple):
    """Something in the file that changes forces, but that `BuildingModel` cannot represent.

    It makes the import refuse the file, unless the option `leave_out` or the model's `tolerated` names its
    `kind`; then it is left out with a warning. When one frame is imported, an entry that has `parts` matters
    only if one of them is in that frame or, for the kind "loads", passes load to it. When the whole building
    is imported, a load that names its `case` never causes a refusal: that case is reported as incomplete
    instead.
    """

    kind: Kind
    what: str  # a phrase for any number of them, such as "Links" or "Distributed moments"
    where: str  # its name and its place in the file, such as "L1 (line 40)"
    parts: Sequence[Part] = ()
    case: LoadCase | None = None


class Remark(NamedTuple):
    """A warning that is given only if one of `parts` is in the job.

    `code` is the kind of warning, `detail` its text, `about` the name of the thing that it concerns, and
    `advice` what the user can do about it.
    """

    parts: Sequence[Part]
    code: str
    detail: str
    about: str
    advice: str = ""
    only: JobKind = None  # limits it to imports of one frame, or of the whole building


@dataclass
class MassSource:
    """The things that count as mass, in addition to the masses that the file puts on joints."""

    elements: bool = True  # the members and panels, by their density
    cases: dict[LoadCase, float] = field(default_factory=dict)  # the factor on each case's downward loads
    is_lateral_only: bool = False  # the masses at joints act only sideways; a member's own acts every way


@dataclass(eq=False)
class BuildingModel:
    """The structure and the loads that a file describes, in 3D coordinates even if it is a plane frame."""

    file: str  # its name, for messages
    units: Json  # as `model.units` in a job document; the job is converted to the overlay's
    context: Context
    title: str | None = None
    up: Literal["Y", "Z"] = "Z"
    joints: list[SpaceJoint] = field(default_factory=list)
    members: list[SpaceMember] = field(default_factory=list)
    panels: list[SpacePanel] = field(default_factory=list)
    grids: list[GridLine] = field(default_factory=list)
    storeys: list[float] = field(default_factory=list)  # the heights of the floors, for `LateralRule`
    cases: list[LoadCase] = field(default_factory=list)
    combinations: list[LoadCombination] = field(default_factory=list)
    loads: list[SpaceLoad] = field(default_factory=list)
    mass_source: MassSource | None = None  # None: only the frame's own joints and members have mass
    rigid_bodies: list[tuple[str, list[SpaceJoint]]] = field(default_factory=list)  # each with its source
    modes: int = 0  # how many the file asks for
    # The factored cases whose geometric stiffness the modes include, or None if the file asks for no P-Δ.
    p_delta: dict[LoadCase, float] | None = None
    unmodelled: list[Unmodelled] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)

    # Conventions of the program or the format.
    active: Sequence[bool] = (True,) * 6  # whether joints can move along and about X, Y and Z
    csi_end_zones: bool = False  # end zones stretch as the member does, and are wholly rigid at a release
    lumps_members: bool = False  # a member's mass lies at its ends, even where a shell is meshed along it
    rests_on_touch: bool = False  # for the path of loads, a joint that lies on any member rests on it
    tolerated: Sequence[str] = ()  # kinds of `Unmodelled` that are left out though `leave_out` lacks them
    planes: Sequence[str] = ()  # for a plane model, the planes to try first, if not the upright ones
    file_length: float = 1.0  # the size in `units` of the file's unit of length, which the options use

    def __post_init__(self) -> None:
        self.options, self.warnings = self.context.options, self.context.warnings
        metres = units.metres(self.units["length"])
        file_metres = metres * self.file_length
        given = units.tolerance(self.options, file_metres, units.DEFAULT_TOLERANCE_METRES / file_metres)
        self.tolerance = given * self.file_length  # the widest gap to close
        self.gravity = STANDARD_GRAVITY / metres

    def pascals(self, stress: float) -> float:
        """Convert a stress or a modulus from the model's units to pascals."""
        return stress * units.system_size(self.units, dimensions.STRESS)

    def omit(
        self, kind: Kind, what: str, where: str, parts: Sequence[Part] = (), case: LoadCase | None = None
    ) -> None:
        """Record something that the model cannot represent. `Unmodelled` describes the arguments."""
        self.unmodelled.append(Unmodelled(kind, what, where, parts, case))

    def omit_at(self, kind: Kind, what: str, part: Part, source: str = "") -> None:
        """Record a feature of one part that the model cannot represent.

        `source` is the feature's place in the file, such as "line 40". By default it is that of the part.
        """
        self.omit(kind, what, named_place(part.name, source or part.source), [part])

    def remark(self, part: Part, code: str, detail: str, about: str = "", only: JobKind = None) -> None:
        """Record a warning that is given only if this part is in the job. `Remark` describes the arguments.

        Without `about`, the warning names the part.
        """
        self.remarks.append(Remark([part], code, detail, about or part.name, "", only))

    def report(
        self, unmodelled: list[Unmodelled], has: Callable[[Part], bool], is_whole: bool
    ) -> dict[LoadCase, str]:
        """Warn of `unmodelled` and `remarks`, or raise ImportRefused if something may not be left out.

        `has` tells whether a part is in the job, and `is_whole` whether the job is the whole building. Return
        the cases from which a load was left out, each with a phrase for that load.
        """
        allowed, incomplete = {*self.options.leave_out, *self.tolerated}, dict[LoadCase, str]()
        refused: dict[tuple[str, str], dict[str, None]] = {}
        subject = "the building" if is_whole else "this frame"
        for kind, what, where, _, case in unmodelled:
            phrase = what[0].lower() + what[1:]
            if kind in allowed or (is_whole and case):
                code = "load_left_out" if kind == "loads" else "left_out"
                advice = f"The forces in {subject} differ from those in the file's own program."
                self.warnings.add(code, f"Left out {phrase}", about=where, advice=advice)
                incomplete |= {case: phrase} if case else {}
            else:
                refused.setdefault((kind, what), {})[where] = None
        if refused:
            causes = " ".join(f"{what}: {some(places)}." for (_, what), places in refused.items())
            raise unusable(
                f"{self.file} has what would change the forces in {subject}, and cannot be modelled. "
                f"{causes} {_advice(list(dict.fromkeys(kind for kind, _ in refused)), is_whole)}"
            )
        for remark in self.remarks:
            if remark.only in (None, "whole" if is_whole else "frame") and any(map(has, remark.parts)):
                self.warnings.add(remark.code, remark.detail, remark.about, remark.advice)
        return incomplete


def _advice(kinds: list[str], is_whole: bool) -> str:
    """Return advice on how to import a file that was refused for these kinds of `Unmodelled`.

    An unknown section must be given in the overlay. Any other kind can be named in the option `leave_out`.
    """
    key, more = ("model_3d", ', "I_minor": …, "J": …') if is_whole else ("model", "")
    example = f'{{"{key}": {{"sections": {{"NAME": {{"A": …, "I": …{more}}}}}}}}}'
    sentences = []
    if "sections" in kinds:
        sentences.append(f"Give each section in the overlay, as {example}, or by a `shape` or a `profile`.")
    if others := ", ".join(f'"{kind}"' for kind in kinds if kind != "sections"):
        sentences.append(f'To go on without, give the option "leave_out": [{others}].')
    return " ".join(sentences)

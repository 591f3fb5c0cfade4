"""The loads in the program-independent model of a building, which the readers of files fill.

Every force and moment is a vector in X, Y and Z: a reader resolves local ones with `SpaceMember.axes`.
Positions on a member are lengths along its axis from its start, between 0 and `SpaceMember.length`. A
`source` is a place in the file, such as "line 12". The module `model` has the other conventions.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from service.formats.imports.building.model import SpaceJoint, SpaceMember, SpacePanel, Vector

NOTHING = (0.0, 0.0, 0.0)
UNEVEN_PRESSURE = "Pressures that vary over one finite element were taken at their mean"


@dataclass(eq=False, slots=True)
class LoadCase:
    """Loads that act together: a load pattern in SAP2000 and ETABS, and a primary load in STAAD."""

    name: str
    source: str
    kind: Literal["dead", "live", "roof_live", "snow", "wind", "seismic"] | None = None
    self_weight: Vector = NOTHING  # times the weight of every member and panel: (0, 0, -1) is the usual one
    is_seismic_weight: bool = False  # it only lists the weights for a `LateralRule`; a plane job omits it


Origin = tuple[LoadCase, str]  # the case and the source, with which the arguments of every load begin


class Spectrum(NamedTuple):
    """A response spectrum for ground motion along `direction`. `keys` is its entry in a job document."""

    direction: Vector
    keys: dict[str, Any]


@dataclass(eq=False, slots=True)
class LoadCombination:
    """A sum of cases and other combinations, or their envelope.

    A load case of SAP2000 or ETABS is a factored sum of load patterns. Here such a case is a
    `LoadCombination`, and each pattern is a `LoadCase`. If the case's only term is the pattern of the same
    name, the two become one case of the job.

    `rule` is "sum", "envelope", or a phrase that says what else it is, such as "a response spectrum case".
    One with such a phrase is left out with a warning, unless it has `spectra`.
    """

    name: str
    source: str
    terms: "list[tuple[LoadCase | LoadCombination, float]]" = field(default_factory=list)
    rule: str = "sum"  # or "envelope"
    spectra: list[Spectrum] = field(default_factory=list)  # of a response spectrum case


@dataclass(eq=False, slots=True)
class SpaceLoad:
    """The base class of all loads, each of which has a case and a place in the file."""

    case: LoadCase
    source: str


@dataclass(eq=False, slots=True)
class JointForce(SpaceLoad):
    joint: SpaceJoint
    force: Vector
    moment: Vector = NOTHING


@dataclass(eq=False, slots=True)
class JointMovement(SpaceLoad):
    """A settlement of a support. Rotations are in radians."""

    joint: SpaceJoint
    movement: Vector
    rotation: Vector = NOTHING


@dataclass(eq=False, slots=True)
class MemberForce(SpaceLoad):
    member: SpaceMember
    at: float
    force: Vector
    moment: Vector = NOTHING


@dataclass(eq=False, slots=True)
class MemberLineLoad(SpaceLoad):
    """A force per length that varies linearly between two positions."""

    member: SpaceMember
    span: tuple[float, float]  # the two positions, the smaller first
    forces: tuple[Vector, Vector]
    is_projected: bool = False  # each component is per length of the member's shadow at right angles to it


def weight_load(case: LoadCase, source: str, member: SpaceMember, force: Vector) -> MemberLineLoad:
    """Return a uniform line load of `force` per length, over the part of a member that has self weight."""
    start, end = member.weightless_ends
    return MemberLineLoad(case, source, member, (start, max(member.length - end, start)), (force, force))


@dataclass(eq=False, slots=True)
class MemberStrain(SpaceLoad):
    """A change of temperature, or a change of length that the member would make if it were free."""

    member: SpaceMember
    uniform: float = 0.0  # degrees
    gradient: Vector = NOTHING  # toward the warmer face; its size is the difference between the two faces
    elongation: float = 0.0


@dataclass(eq=False, slots=True)
class MemberWeight(SpaceLoad):
    """The self weight of one member times `factors` along X, Y and Z. It adds to `LoadCase.self_weight`."""

    member: SpaceMember
    factors: Vector


@dataclass(eq=False, slots=True)
class PanelPressure(SpaceLoad):
    """A uniform load on a whole wall or floor, as a force per actual (not projected) area."""

    panel: SpacePanel
    force: Vector


@dataclass(eq=False, slots=True)
class StoreyForce(SpaceLoad):
    """A lateral force on a whole floor or diaphragm.

    If only one frame is imported, the option `lateral_share` says what fraction of the force it takes.
    """

    level: float  # the height of the floor
    force: Vector
    torque: float = 0.0  # about the upward axis
    point: Vector | None = None  # where it acts in plan; None is the centre of the floor
    diaphragm: str | None = None  # its name, if the file gives one


@dataclass(eq=False, slots=True)
class LateralRule(SpaceLoad):
    """Lateral forces that the file's program works out itself. The import supports three forms of them.

    - With a `coefficient`, the base shear is coefficient × the weight between the two `levels`, spread by
      weight × height^exponent over the floors.
    - With `code`, which is a job's `seismic` entry, a design code gives the coefficient and the exponent.
    - With a `notional` ratio, each joint takes that fraction of its weight as a lateral force.

    If a case has several rules with `is_alternative` set, they do not add up: the program analyses each one
    separately.
    """

    title: str  # such as "ASCE 7-16 wind"
    direction: Vector | None = None  # a unit vector; None if it is not known
    coefficient: float | None = None
    exponent: float = 1.0
    levels: tuple[float, float] | None = None  # of the base and of the top; None is the whole height
    code: dict[str, Any] | None = None
    notional: float | None = None
    factor: float = 1.0  # on the forces of a `code`
    eccentricity: float = 0.0  # a share of the floor's width; positive turns it anticlockwise from above
    weight_from: dict[LoadCase, float] | None = None  # the cases that give the weight; None uses the mass
    is_alternative: bool = False

    @property
    def where(self) -> str:
        return f"{self.case.name} by {self.title} ({self.source})"

    @property
    def has_size(self) -> bool:
        """Whether the rule has one of the three supported forms."""
        return any(one is not None for one in (self.coefficient, self.code, self.notional))

"""A checked job: the frame, its loads and the analyses to run.

The docstring of `Job` defines the terms *response*, *peak load*, *bounded combination* and *loading*.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from solver.model.dofs import PER_NODE
from solver.model.frame import Frame
from solver.model.loads import BaseShears, Loads
from solver.model.seismic import SeismicCode
from solver.numerics.arrays import Flags, Floats, Ints

EXACT_METHODS = ("stiffness", "cross", "kani", "takabeya", "slope_deflection", "force")
APPROXIMATE_METHODS = ("portal", "cantilever", "bowman", "factor")

STANDARD_GRAVITY = 9.80665  # in m/s²


@dataclass(frozen=True)
class Redundant:
    """A force to release in the force method: a reaction at `node`, or a force at one `end` of `member`."""

    component: str  # fx, fy or mz at a node; axial, shear or moment in a member
    node: int | None = None
    member: int | None = None
    end: int = 0  # 0 is the start


@dataclass(frozen=True, eq=False)
class Modal:
    """The settings of a modal analysis."""

    modes: int
    mass_from: Floats | None = None  # a factor for each case whose downward loads count as mass
    gravity: float | None = None  # set whenever mass_from is
    stiffness_from: Floats | None = None  # a factor for each case whose geometric stiffness counts
    lateral_only: bool = False  # in a 3D job: no mass acts vertically
    loads_only: bool = False  # `mass_from` is the whole mass, as a seismic weight is


@dataclass(frozen=True, eq=False)
class InfluenceLine:
    """A request for the influence line of a reaction at `node`, or of a force in `member` at `at`."""

    name: str
    path: Ints  # members, in the order in which the unit load crosses them
    backward: Flags  # where it crosses from the member's end to its start
    component: str  # fx, fy or mz at a node; axial, shear or moment in a member
    node: int | None = None
    member: int | None = None
    at: float = 0.0
    stations: int = 21


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A horizontal response spectrum: the peak acceleration of an oscillator at each natural period."""

    name: str
    periods: Floats  # in seconds, in ascending order
    accelerations: Floats  # already multiplied by `scale`
    damping: float  # as a share of the critical damping
    combine: str  # "cqc" or "srss"
    min_base_shear: float  # a response with a smaller base shear is scaled up to this one; 0 for none
    scale: float | None = None  # as the document gives it; None where a design code made the spectrum
    direction: float = 0.0  # the angle in plan, in radians; it is 0 in a plane job
    eccentricity: float = 0.0  # in 3D, each floor's force moves sideways by this share of its width
    min_from: Floats | None = None  # factors on the cases whose base shear replaces `min_base_shear`


@dataclass(frozen=True)
class SeismicDirection:
    """The names of the load cases and the spectrum that a design code adds along one horizontal axis.

    A name is "" if the job has no such case or spectrum.
    """

    case: str  # the case of the equivalent static forces
    torsion: str  # the case of their accidental torsion
    spectrum: str
    angle: float  # in plan, in radians

    @property
    def cases(self) -> list[str]:
        return [name for name in (self.case, self.torsion) if name]


@dataclass(frozen=True, eq=False)
class Seismic:
    """The earthquake that a job's `seismic` asks for: the design code, and how to apply it to the frame."""

    code: SeismicCode
    system: str
    period: float | None  # None means that the frame's own period is used
    modal: Modal  # its `mass_from` gives the seismic weight; if that is None, the model's masses do
    metres: float  # the number of metres in the job's unit of length
    base_level: float  # NaN stands for the lowest support
    top_level: float  # weight above this height takes no force; NaN for no such height
    eccentricity: float
    directions: tuple[SeismicDirection, ...]

    @property
    def cases(self) -> list[str]:
        return [name for direction in self.directions for name in direction.cases]


@dataclass(frozen=True, eq=False)
class MovingLoad:
    """A train of axles that crosses a chain of members, both ways."""

    name: str
    path: Ints  # members, in order
    backward: Flags  # where the path runs from the member's end to its start
    axles: Floats  # downward forces
    spacings: Floats  # between each axle and the next


@dataclass(frozen=True, eq=False)
class Options:
    """The `analysis` part of the job document, with its defaults."""

    method: str = "stiffness"
    axial: str | None = None  # None takes the method's default; see `axial_for`
    sway: bool = True
    tolerance: float = 1e-6
    max_iterations: int | None = None
    order: str = "simultaneous"
    modified_stiffness: bool = True
    symmetry: bool = False
    sway_stages: str = "cross"
    relaxation: float | Literal["auto"] = 1.0
    log: str | None = None  # None logs small models in full, and large ones in summary
    compare: tuple[str, ...] = ()
    redundants: tuple[Redundant, ...] = ()
    second_order: bool = False
    strength_stiffness: float = 1.0  # multiplies all stiffness in the combinations of the envelope "strength"
    buckling_modes: int = 0
    modal: Modal | None = None
    influence_lines: tuple[InfluenceLine, ...] = ()
    spectra: tuple[Spectrum, ...] = ()
    moving_loads: tuple[MovingLoad, ...] = ()
    cycles: int | None = None  # an iteration stops after this many cycles, converged or not
    joint_order: tuple[int, ...] = ()  # the nodes to visit first, in this order
    start_with: str = "rotations"

    def axial_for(self, method: str) -> str:
        """Return `elastic` if members stretch under this method, and `rigid` if they do not."""
        return self.axial or ("elastic" if method == "stiffness" else "rigid")


@dataclass(frozen=True, eq=False)
class BoundedCombination:
    """A combination that includes a spectrum or a moving load.

    Such loads give only peak values, so each result has an upper and a lower bound instead of one value.
    """

    name: str
    factors: Floats  # on each load case: its static part
    peak_factors: Floats  # on each of `Job.peak_loads`


@dataclass(frozen=True, eq=False)
class Limit:
    """A limit on deflection (span / `divisor`), on drift (height / `divisor`) or on a node's movement."""

    quantity: Literal["span_deflection", "drift", "movement"]
    divisor: float  # for a movement, the allowed length itself
    under: str  # the name of a case, a combination or an envelope, for reports
    among: Ints  # the positions in `Job.loadings` that `under` covers; empty for the seismic `drift_limit`
    members: Ints | None = None  # for span deflections; None is every member
    factor: float = 1.0  # multiplies the movement before it is compared
    between: tuple[str, ...] = ()  # the ids of the two nodes that end the span, if the user names them
    node: str = ""  # the id of the node whose movement is limited
    direction: str = ""  # the axis of that movement


@dataclass(frozen=True, eq=False)
class CutFrom:
    """The results that one frame had within a 3D building, kept when it is made into a plane job."""

    name: str  # of the frame
    end_moments: Floats  # cases × members × 2: the building's, or NaN where the document has none
    elongations: Floats  # cases × members: the building's, imposed if the members are inextensible
    as_written: "Job"  # the job with its shear deformation and its areas, and without those elongations


@dataclass(frozen=True, eq=False)
class Job:
    """The frame, its loads and what to do with them.

    A *response* is a load case or a combination of cases. A *peak load* is a spectrum or a moving load. It
    gives only peak values, so it appears only in envelopes, as does a *bounded* combination, which is one
    that includes a peak load. A *loading* is any of these.
    """

    name: str | None
    frame: Frame
    loads: Loads
    combinations: list[str]
    factors: Floats  # combinations × cases
    patterned: Flags  # for each case
    options: Options
    units: dict[str, str] | None
    clockwise: bool  # the arrays are counterclockwise regardless; this says how to report them
    warnings: list[dict[str, str]] = field(default_factory=list)
    bounded: tuple[BoundedCombination, ...] = ()
    envelopes: dict[str, Ints] = field(default_factory=dict)  # each as positions in `loadings`
    limits: tuple[Limit, ...] = ()
    case_kinds: dict[str, str] = field(default_factory=dict)  # by the name of a case or a peak load
    project: dict[str, str] = field(default_factory=dict)  # the report's title block
    metadata: dict[str, str | float] = field(default_factory=dict)  # the caller's own labels
    cut_from: CutFrom | None = None
    seismic: Seismic | None = None

    def with_earthquake(self, sizes: Sequence[tuple[float, float]]) -> "Job":
        """Return the job with the equivalent lateral loads of its earthquake set to these sizes.

        `sizes` has a pair for each direction: the base shear over the seismic weight, and the exponent k in
        floor force ∝ weight × height^k. The case of accidental torsion gets the eccentric load minus the
        centred one, so that the forces cancel and only the torque remains.
        """
        seismic, loads, rows = self.seismic, self.loads, []
        assert seismic is not None
        weight_from = seismic.modal.mass_from
        to_weight = 1.0 if weight_from is not None else seismic.modal.gravity or 0.0
        for own, (coefficient, exponent) in zip(seismic.directions, sizes, strict=True):
            parts = [(own.case, 1, 0.0), (own.torsion, 1, seismic.eccentricity), (own.torsion, -1, 0.0)]
            rows += [
                (loads.cases.index(name), sign * coefficient * to_weight, exponent, own.angle, eccentricity)
                for name, sign, eccentricity in parts
                if name
            ]
        case, shear, exponents, angles, eccentricities = map(np.array, zip(*rows, strict=True))
        every = np.ones(len(rows), dtype=bool)
        by_mass = every & (weight_from is None)
        factors = np.outer(every, np.zeros(len(loads.cases)) if weight_from is None else weight_from)
        base, top = every * seismic.base_level, every * seismic.top_level
        table = BaseShears(case, shear, every, exponents, by_mass, factors, base, angles, eccentricities, top)
        others = loads.base_shears.select(~np.isin(loads.base_shears.case, case))
        return replace(self, loads=replace(loads, base_shears=others.joined(table) if others else table))

    @property
    def limits_design_drift(self) -> bool:
        """Whether the job limits the seismic design drift. If so, that limit is the last of `limits`."""
        return bool(self.limits) and not len(self.limits[-1].among)

    def seismic_row(self, direction: SeismicDirection) -> int:
        """Return the row of `loads.base_shears` that has the static forces of this direction."""
        return int(np.argmax(self.loads.base_shears.case == self.loads.cases.index(direction.case)))

    @cached_property
    def responses(self) -> list[str]:
        """The names of the cases and then the combinations, in the order of every result array."""
        return self.loads.cases + self.combinations

    @cached_property
    def case_factors(self) -> Floats:
        """Responses × cases: the factor that each response puts on each case."""
        return np.concatenate([np.eye(len(self.loads.cases)), self.factors])

    @property
    def peak_loads(self) -> list[str]:
        """The names of the loads that give only peaks: the spectra, then the moving loads."""
        return [load.name for load in self.options.spectra + self.options.moving_loads]

    @cached_property
    def loadings(self) -> list[str]:
        """The names of all that an envelope can cover: responses, bounded combinations, then peak loads."""
        return self.responses + [combination.name for combination in self.bounded] + self.peak_loads

    @cached_property
    def static_factors(self) -> Floats:
        """The rows of `case_factors`, followed by one for the static part of each bounded combination."""
        return np.concatenate([self.case_factors, *([combination.factors] for combination in self.bounded)])

    @property
    def strength_combinations(self) -> Ints:
        """The positions in `loadings` of the combinations in the envelope "strength"."""
        rows = self.envelopes["strength"]
        return rows[(rows >= len(self.loads.cases)) & (rows < len(self.static_factors))]

    @cached_property
    def stiffness_shares(self) -> Floats:
        """The factor φ on all stiffness in each loading. It is less than 1 only in strength combinations."""
        shares = np.ones(len(self.loadings))
        if self.options.strength_stiffness != 1:
            shares[self.strength_combinations] = self.options.strength_stiffness
        return shares

    @cached_property
    def solved_factors(self) -> Floats:
        """The `static_factors`, scaled so that a solution at full stiffness stands for a reduced one.

        Let φ be the loading's entry in `stiffness_shares`, and K_g(N) the geometric stiffness of the axial
        forces N. Then (φK + K_g(N)) u = F has the same movements u as (K + K_g(N / φ)) u = F / φ. So the
        factors are divided by φ here, and the resulting forces must be multiplied by φ. A case that imposes
        a settlement or a strain prescribes movements, so its factor is not divided.
        """
        shares = self.stiffness_shares[: len(self.static_factors), None]
        return self.static_factors / np.where(self.loads.imposes, 1.0, shares)

    @cached_property
    def action_factors(self) -> Floats:
        """Loadings × (cases, then peak loads): each loading's factor on each case or peak load."""
        peaks = len(self.peak_loads)
        on_bounded = [combination.peak_factors for combination in self.bounded]
        on_peaks = np.vstack([np.zeros((len(self.responses), peaks)), *on_bounded, np.eye(peaks)])
        return np.hstack([np.pad(self.static_factors, [(0, peaks), (0, 0)]), on_peaks])

    @property
    def mass_from_self_weight(self) -> Flags:
        """Flags for the members whose self-weight load is turned into mass, on top of any other masses."""
        flags, modal = np.zeros(len(self.frame.members), dtype=bool), self.options.modal
        if modal is not None and modal.mass_from is not None and not modal.loads_only:
            weights = self.loads.self_weights
            flags[weights.member[modal.mass_from[weights.case] != 0]] = True
        return flags

    @cached_property
    def one_way(self) -> bool:
        """Whether some member can go slack, or some support can lift off."""
        return bool(self.frame.members.one_way.any() or self.frame.nodes.lifts_off.any())

    @property
    def linear(self) -> bool:
        """Whether superposition holds, so that a combination's response is a sum of its cases' responses."""
        return not (self.options.second_order or self.one_way)

    @property
    def solved_rows(self) -> int:
        """The number of sets of loads that must be solved.

        There is one for each case, each mode of each spectrum and, in a nonlinear job, each combination.
        """
        modes = self.options.modal.modes * len(self.options.spectra) if self.options.modal else 0
        return modes + (len(self.loads.cases) if self.linear else len(self.static_factors))

    @property
    def moment_sign(self) -> float:
        """The factor that takes a counterclockwise moment or rotation to the job's sign convention."""
        return -1.0 if self.clockwise else 1.0

    def signed(self, vectors: Floats) -> Floats:
        """Convert values at nodes (3 columns) or member ends (6 columns) to the job's sign convention."""
        return vectors * ([1.0, 1.0, self.moment_sign] * (vectors.shape[-1] // PER_NODE))

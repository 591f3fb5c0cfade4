"""The schemas of a job's `analysis`, which says what to do with the model."""

from solver.document import limits
from solver.document.containers import Either, Items, Named, Object, Strict
from solver.document.dimensions import ACCELERATION, FORCE
from solver.document.scalars import Choice, Flag, Name, Number, Whole
from solver.document.schemas.common import ENDS, Direction, case_factors, position, positive, size
from solver.model.dofs import FORCES
from solver.model.job import APPROXIMATE_METHODS, EXACT_METHODS, InfluenceLine, Options

METHODS = EXACT_METHODS + APPROXIMATE_METHODS
COMPONENTS = {"node": FORCES, "member": ("axial", "shear", "moment")}


class _Force(Strict):
    node = Name("A supported node, for a reaction.")
    member = Name("In place of `node`: a member, for an internal force.")
    component = Choice(
        "fx, fy or mz of a node; axial, shear or moment of a member.",
        COMPONENTS["node"] + COMPONENTS["member"],
        required=True,
    )


class RedundantSchema(_Force):
    """A reaction or a member force that the force method releases."""

    end = Choice("The end of the member at which it is released. Default: the start.", ENDS)


class InfluenceLineSchema(_Force):
    """An influence line: how one force varies as a downward unit load crosses a chain of members."""

    path = Items("Members that join end to end, in order.", Name(""), limits.MEMBERS, 1, required=True)
    at = position("With `member`: the section's distance from its start.")
    stations = Whole(
        "The number of load positions on each member.",
        2,
        limits.INFLUENCE_STATIONS,
        default=InfluenceLine.stations,
    )


class BucklingSchema(Strict):
    """The settings of a buckling analysis, which finds critical load factors and their shapes."""

    modes = Whole("The number of modes to find, starting from the lowest.", 1, limits.MODES, default=1)


class ModalSchema(BucklingSchema):
    """The settings of a modal analysis, which finds periods, mode shapes and mass participation."""

    mass_from = case_factors("Cases whose downward loads count as mass, beside nodal masses and density.")
    gravity = positive(
        "The g that turns the loads of `mass_from` into mass. Default: standard gravity in model.units.",
        ACCELERATION,
    )
    stiffness_from = case_factors("Cases whose geometric stiffness the modes and the spectra include.")
    lateral_only = Flag("In a 3D job: no mass acts vertically, so that no mode is a floor's bounce.")


class SpectrumSchema(Strict):
    """A horizontal response spectrum. It is linear between its points, and constant beyond its ends."""

    periods = Items(
        "Ascending periods, in seconds.", Number("", minimum=0), limits.SPECTRUM_POINTS, 1, required=True
    )
    accelerations = Items(
        "The acceleration at each period.", Number("", minimum=0), limits.SPECTRUM_POINTS, 1, required=True
    )
    scale = positive(
        "Multiplies the accelerations. If they are in g, give the value of g here.", ACCELERATION, default=1.0
    )
    damping = Number("The damping ratio, which the CQC combination uses.", None, 0, 0.99, default=0.05)
    combine = Choice("How the peaks of the modes are combined.", ["cqc", "srss"], default="cqc")
    min_base_shear = Either(
        "A response with a smaller base shear is scaled up to this one.",
        Number("", FORCE, minimum=0),
        case_factors(
            "The minimum is the base shear of these factored cases, along the spectrum's direction."
        ),
    )
    direction = Direction("In a 3D job: the direction of the ground's motion. Default: x.")
    eccentricity = Number(
        "In a 3D job: moves each floor's force sideways by this share of its width.", None, -1, 1
    )


class MovingLoadSchema(Strict):
    """A train of axles that crosses a chain of members each way, until every axle has left it."""

    path = Items("Members that join end to end, in order.", Name(""), limits.PATH_MEMBERS, 1, required=True)
    axles = Items(
        "The force of each axle, positive downward.", positive("", FORCE), limits.AXLES, 1, required=True
    )
    spacings = Items("The distance from each axle to the next.", size(""), limits.AXLES)


class AnalysisSchema(Strict):
    """The method and its settings."""

    method = Choice("How to solve the frame.", METHODS, default=Options.method)
    axial = Choice(
        "`rigid` makes every member inextensible. Default: `elastic` for stiffness, `rigid` otherwise.",
        ["elastic", "rigid"],
    )
    sway = Flag(
        "If false, the frame is held against sway, and the holding forces are reported.", default=Options.sway
    )
    tolerance = Number(
        "The error allowed in any end moment, as a share of the largest end moment.",
        minimum=limits.SMALLEST,
        maximum=1,
        default=Options.tolerance,
    )
    max_iterations = Whole(
        "The most iterations that a method may take. The default is enough for slender towers.",
        1,
        limits.ITERATIONS,
    )
    order = Choice(
        "The order in which moment distribution (Cross) releases the joints.",
        ["simultaneous", "largest_first", "in_order"],
        default=Options.order,
    )
    modified_stiffness = Flag(
        "Use the modified stiffness of members whose far end is pinned or guided.",
        default=Options.modified_stiffness,
    )
    symmetry = Flag("Use the shortcuts for symmetry and antisymmetry.", default=Options.symmetry)
    sway_stages = Choice(
        "The method that solves the sway stages of moment distribution.",
        ["cross", "kani"],
        default=Options.sway_stages,
    )
    relaxation = Either(
        'Over- or under-relaxation: a factor above 0 and below 2, or "auto".',
        Number("", None, 1e-6, 2 - 1e-6),
        Choice("", ["auto"]),
        default=Options.relaxation,
    )
    cycles = Whole(
        "The Cross, Kani and Takabeya methods stop after this many cycles, converged or not.",
        1,
        limits.ITERATIONS,
    )
    joint_order = Items(
        "The nodes that the Cross, Kani and Takabeya methods visit first, in order.", Name(""), limits.NODES
    )
    start_with = Choice(
        "What the Kani and Takabeya methods compute first. `sway` begins from the storey moments.",
        ["rotations", "sway"],
        default=Options.start_with,
    )
    log = Choice("How much working to log. Default: `full` on small models.", ["full", "summary"])
    compare = Items(
        "More methods to run and tabulate beside this one.", Choice("", METHODS), 2 * len(METHODS)
    )
    redundants = Items(
        "The forces that the force method releases. Default: an automatic choice.",
        RedundantSchema,
        limits.REDUNDANTS,
    )
    second_order = Flag(
        "Include the P-Δ and P-δ effects in each case and each combination.", default=Options.second_order
    )
    strength_stiffness = Number(
        "With `second_order`: multiplies every stiffness in the combinations of the envelope `strength` "
        "alone, as the direct analysis method does by 0.8.",
        None,
        0.1,
        1,
    )
    buckling = Object("Find critical load factors.", BucklingSchema)
    modal = Object("Find natural periods.", ModalSchema)
    influence_lines = Named("Influence lines by name.", InfluenceLineSchema, limits.INFLUENCE_LINES)
    spectra = Named(
        "Response spectra by name. They use the modes of `modal`.", SpectrumSchema, limits.SPECTRA
    )
    moving_loads = Named("Axle trains by name.", MovingLoadSchema, limits.MOVING_LOADS)

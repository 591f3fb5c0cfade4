"""The schemas of the parts of `model_3d`. Most extend those of a plane model by the third dimension."""

from solver.document import dimensions, limits
from solver.document.containers import Either, Items, Object, Strict, Variants, Varying
from solver.document.dimensions import FORCE, FORCE_PER_LENGTH, LENGTH, MASS, MOMENT, ROTATION, STRESS
from solver.document.scalars import Choice, Flag, Name, Number
from solver.document.schemas import loads, members
from solver.document.schemas.common import Direction, load_case, position, positive, size
from solver.document.schemas.nodes import restraint_field
from solver.model.space import AXES, FORCES

SPACE_SUPPORTS = {"fixed": (True,) * 6, "pinned": (True,) * 3 + (False,) * 3}

_POLAR_MASS = dimensions.Dimension("a mass moment of inertia", "900 t*m^2", force=1, length=1, time=2)


def _poisson() -> Number:
    return Number("Poisson's ratio. Default: that of the material, or else 0.3.", None, 0, 0.499)


class SpaceSupportSchema(Strict):
    """A support given direction by direction, in global axes."""

    ux, uy, uz = (restraint_field(f"Movement along {axis}", FORCE_PER_LENGTH) for axis in AXES)
    rx, ry, rz = (restraint_field(f"Rotation about {axis}", dimensions.ROTATIONAL_STIFFNESS) for axis in AXES)
    compression_only = Flag("The support pushes up but does not pull down, so the node can lift off.")


class SpaceMassSchema(Strict):
    """A mass that differs by direction. A direction that is left out has no mass."""

    x, y, z = (Number(f"The mass that acts along {axis}.", MASS, minimum=0) for axis in AXES)
    rx, ry, rz = (Number(f"The moment of inertia about {axis}.", _POLAR_MASS, minimum=0) for axis in AXES)


def space_support_field(description: str, *more: str, **options: object) -> Either:
    named = Choice("", [*SPACE_SUPPORTS, *more])
    return Either(description, named, SpaceSupportSchema, **options)


def space_mass_field() -> Either:
    about = "A lumped mass that acts along all three axes, or one for each direction."
    return Either(about, Number("", MASS, minimum=0), SpaceMassSchema)


class SpaceNodeSchema(Strict):
    """A joint. It needs a member, unless a panel or a diaphragm holds it."""

    id = Name("A name that no other node has.", required=True)
    x, y, z = (position(f"The global {axis}.", required=True) for axis in AXES)
    support = space_support_field("How the ground holds the node.")
    mass = space_mass_field()


class SpaceMaterialSchema(members.MaterialSchema):
    """A material that sections, members and panels can name."""

    poisson = _poisson()


class SpaceStiffnessFactorsSchema(members.StiffnessFactorsSchema):
    """Factors on stiffness, each on its own property alone. They leave weight and mass as they are."""

    I_minor = positive("The factor on the second moment of area about the local y axis.")
    shear_area_minor = positive("The factor on the shear area along the local z axis.")
    J = Number("The factor on the torsion constant.", minimum=0)


class ReleasesSchema(Strict):
    """The end forces that are zero, in the member's local axes."""

    start = Items("The forces that are released at the start.", Choice("", FORCES), len(FORCES))
    end = Items("The forces that are released at the end.", Choice("", FORCES), len(FORCES))


class SpaceSectionSchema(members.SectionSchema):
    """Properties that members share. `I`, `shear_area` and `depth` are for bending in the local x-y plane."""

    class Meta(Strict.Meta):
        exclude = ("K",)

    I_minor = Number("Second moment of area for bending in the local x-z plane.", dimensions.INERTIA, 0)
    shear_area_minor = positive("Area that resists shear along the local z axis.", dimensions.AREA)
    J = Number("Torsion constant.", dimensions.INERTIA, 0)
    poisson = _poisson()
    width = size("Overall width along the local z axis, for a temperature gradient across it.")
    roll = Number("Turns local y toward local z, in degrees.", dimensions.DEGREES, maximum=3600)
    releases = Object("End forces that are zero, beside the moments that `hinges` frees.", ReleasesSchema)
    stiffness_factors = Object(
        "Factors that scale stiffness, but not weight or mass.", SpaceStiffnessFactorsSchema
    )


class SpaceMemberSchema(SpaceSectionSchema, members.MemberPlace):
    """A straight member. It needs E, I, I_minor and J, unless it is rigid or `truss`."""


class PanelStiffnessFactorsSchema(Strict):
    """Factors on a shell's stiffness, as for cracked concrete."""

    membrane = positive("The factor on the stiffness in its plane.", default=1.0)
    bending = Number(
        "The factor on the bending stiffness. A floor with 0 passes its load to the members around it.",
        minimum=0,
        default=1.0,
    )


class PanelSchema(Strict):
    """A wall or a slab. With `thickness` it is a shell. Without, it only passes on its load."""

    id = Name("A name that no other panel has.", required=True)
    nodes = Items("Its corners, in order.", Name(""), limits.PANEL_CORNERS, 1, required=True)
    openings = Items(
        "The corners of each hole.", Items("", Name(""), limits.PANEL_CORNERS, 1), limits.PANEL_CORNERS
    )
    thickness = size("The thickness. Giving one makes the panel a shell.")
    material = Name(
        "A key of `model_3d.materials`, or a built-in material. The panel's own values override it."
    )
    E = positive("Modulus of elasticity.", STRESS)
    poisson = _poisson()
    unit_weight = Number("Weight per volume, for self weight.", dimensions.UNIT_WEIGHT, minimum=0)
    density = Number("Mass per volume.", dimensions.DENSITY, minimum=0)
    stiffness_factors = Object(
        "Factors that scale stiffness, but not weight or mass.", PanelStiffnessFactorsSchema
    )
    divide = Flag(
        "If false, the shell is not meshed. Use that for an element of your own mesh.", default=True
    )
    span = Either(
        "The direction in which a one-way floor spans: an axis, an angle in plan, or a vector.",
        Direction(""),
        Items("[x, y, z]", Number(""), 3, 3),
    )


class DiaphragmSchema(Strict):
    """Nodes that move as one rigid body in the horizontal plane."""

    id = Name("A name that no other diaphragm has.", required=True)
    nodes = Items(
        "The diaphragm's nodes. A node may be in one diaphragm only.",
        Name(""),
        limits.SPACE_NODES,
        1,
        required=True,
    )


class _SpaceForces(Strict):
    fz = Number("Force along z.", FORCE)
    mx, my, mz = (Number(f"Right-handed moment about {axis}.", MOMENT) for axis in AXES)


class SpaceNodeLoadSchema(_SpaceForces, loads.NodeLoadSchema):
    """Forces and moments on a node, in global axes."""


class SpacePointLoadSchema(_SpaceForces, loads.PointLoadSchema):
    """Forces and moments at one point of a member."""

    axes = Choice("The axes of all six components.", ["global", "local"], default="global")


class SpaceDistributedLoadSchema(loads.DistributedLoadSchema):
    """A uniform or linearly varying load along a member, or along a part of it."""

    wz = Varying("Force per length along z: one value, or [first, last].", FORCE_PER_LENGTH)
    axes = Choice(
        "`global` and `local` are per member length. `projected` is global, with each component per length "
        "of the member as it is seen along that axis.",
        ["global", "local", "projected"],
        default="global",
    )


class SpaceSettlementSchema(loads.SettlementSchema):
    """A movement imposed on a support. It is given in global axes, in directions that the support holds."""

    ux, uy, uz = (Number(f"The movement along {axis}.", LENGTH) for axis in AXES)
    rx, ry, rz = (Number(f"The rotation about {axis}, in radians.", ROTATION) for axis in AXES)


class SpaceTemperatureLoadSchema(loads.TemperatureLoadSchema):
    """A change of temperature. The member needs alpha and, for a gradient, its depth or its width."""

    gradient_minor = Number(
        "The temperature of the local +z face minus that of the −z face.", dimensions.TEMPERATURE
    )


class SpaceNotionalLoadSchema(loads.NotionalLoadSchema):
    """A sway imperfection: at each node, a share of its downward load acts sideways."""

    direction = Direction("The direction in which a positive share acts. Default: x.")


class SpaceEquivalentLateralSchema(loads.EquivalentLateralSchema):
    """A base shear, spread over the floors by weight × height^exponent."""

    direction = Direction("The direction of a positive base shear. Default: x.")
    eccentricity = Number("Moves each floor's force sideways by this share of its width.", None, -1, 1)
    base_level = position("The level from which heights are measured. Default: the lowest support.")
    top_level = position("Weight above this height takes no force.")


class AreaLoadSchema(Strict):
    """A uniform load on a panel, in global axes and per area of the panel."""

    type = Choice("", ["area"], required=True)
    case = load_case()
    panel = Name("The loaded panel.", required=True)
    qx, qy, qz = (Number(f"Force per area along {axis}.", STRESS) for axis in AXES)


SPACE_LOAD = Variants(
    "SpaceLoad",
    "Loads on the same place add up.",
    SpaceNodeLoadSchema,
    SpacePointLoadSchema,
    SpaceDistributedLoadSchema,
    AreaLoadSchema,
    SpaceSettlementSchema,
    SpaceTemperatureLoadSchema,
    loads.SelfWeightSchema,
    loads.StrainLoadSchema,
    SpaceEquivalentLateralSchema,
    SpaceNotionalLoadSchema,
)

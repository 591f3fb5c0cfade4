"""The schemas of a plane model's materials, sections and members."""

from solver.document import dimensions, limits
from solver.document.containers import Items, Object, Strict, Variants
from solver.document.scalars import Choice, Flag, Name, Number, Text
from solver.document.schemas.common import ENDS, positive, size
from solver.model.frame import HAUNCH_SHAPES

_FOUNDATION_MODULUS = dimensions.Dimension(
    "a force per length per movement", "20000 kN/m^2", force=1, length=-2
)
_INERTIA_PER_LENGTH = dimensions.Dimension("a second moment of area per length", "20 cm^3", length=3)


class RectangleSchema(Strict):
    """A solid rectangle."""

    type = Choice("", ["rectangle"], required=True)
    depth = size("The size in the plane of the frame.", required=True)
    width = size("The size across the plane of the frame.", required=True)


class FlangedSchema(RectangleSchema):
    """An I with equal flanges, or a T. The web lies in the plane of the frame."""

    type = Choice("", ["I", "T"], required=True)
    web_thickness = size("The thickness of the web, which is at most the width.", required=True)
    flange_thickness = size("The thickness of each flange.", required=True)


class BoxSchema(RectangleSchema):
    """A hollow rectangle with square corners."""

    type = Choice("", ["box"], required=True)
    thickness = size("The thickness of each of the four walls.", required=True)


class PipeSchema(Strict):
    """A hollow circle."""

    type = Choice("", ["pipe"], required=True)
    diameter = size("The outside diameter.", required=True)
    thickness = size("The thickness of the wall.", required=True)


class CircleSchema(Strict):
    """A solid circle, such as a rod or a round column."""

    type = Choice("", ["circle"], required=True)
    diameter = size("The diameter of the section.", required=True)


class StiffnessFactorsSchema(Strict):
    """Factors on stiffness, as for cracked concrete. They leave weight and mass as they are."""

    I = positive("The factor on the second moment of area.", default=1.0)
    A = positive("The factor on the area.", default=1.0)
    shear_area = positive("The factor on the shear area.", default=1.0)


class MaterialSchema(Strict):
    """A material that sections and members can name."""

    E = positive("Modulus of elasticity; relative values such as 1 are fine.", dimensions.STRESS)
    G = positive("Shear modulus. With a shear area, the member deforms in shear.", dimensions.STRESS)
    alpha = Number("Coefficient of thermal expansion.", dimensions.EXPANSION)
    unit_weight = Number("Weight per volume, for self weight.", dimensions.UNIT_WEIGHT, minimum=0)
    density = Number("Mass per volume.", dimensions.DENSITY, minimum=0)


class _CrossSection(MaterialSchema):
    I = positive("Second moment of area.", dimensions.INERTIA)
    A = positive("Area. A member without one is inextensible.", dimensions.AREA)
    depth = size("Overall depth, for a temperature gradient.")
    shear_area = positive("Area that resists shear.", dimensions.AREA)
    shape = Variants(
        "Shape",
        "Gives I, A, depth and, where G is given, shear_area. Values given directly override these.",
        RectangleSchema,
        FlangedSchema,
        BoxSchema,
        PipeSchema,
        CircleSchema,
    )
    profile = Text(
        'A catalogue name, such as "HEB 340" or "W14X90", in place of a shape. It needs `model.units`.'
    )
    axis = Choice("The profile's axis of bending. Default: strong.", ["strong", "weak"])
    material = Name(
        'A key of `model.materials`, or a built-in material such as "S355", "A992" or "C30/37". '
        "A value given directly overrides the material's."
    )
    K = positive("The stiffness I/L, in place of I. E is then 1 unless given.", _INERTIA_PER_LENGTH)
    stiffness_factors = Object(
        "Factors that scale stiffness, but not weight or mass.", StiffnessFactorsSchema
    )


class EndSpringsSchema(Strict):
    """Rotational stiffness of each connection; 0 is a hinge."""

    start = Number("The stiffness at the start.", dimensions.ROTATIONAL_STIFFNESS, minimum=0)
    end = Number("The stiffness at the end.", dimensions.ROTATIONAL_STIFFNESS, minimum=0)


class RigidEndsSchema(Strict):
    """The length next to each node that does not deform."""

    start = Number("The rigid length at the start.", dimensions.LENGTH, 0, limits.LONGEST)
    end = Number("The rigid length at the end.", dimensions.LENGTH, 0, limits.LONGEST)


class HaunchSchema(Strict):
    """A change of depth toward one end of a member."""

    length = size("The length of the haunch, measured from the node.", required=True)
    depth_ratio = Number(
        "The depth at the node over the depth outside the haunch.", None, 0.01, 100, required=True
    )
    shape = Choice("How the depth varies.", HAUNCH_SHAPES, default=HAUNCH_SHAPES[0])


class HaunchesSchema(Strict):
    """A haunch at either end, or at both."""

    start = Object("The haunch at the start.", HaunchSchema)
    end = Object("The haunch at the end.", HaunchSchema)


class MemberPlace(Strict):
    id = Name("A name that no other member has.", required=True)
    start = Name("The node at which local x starts.", required=True)
    end = Name("The node at which local x ends.", required=True)
    section = Name("A key of `model.sections`. The member's own properties win over it.")


class SectionSchema(_CrossSection):
    """Properties that members share."""

    # No key here has a default: on a member it would override the section.
    group = Name("A label by which loads can name many members at once.")
    rigid = Flag("The member neither bends nor stretches.")
    inextensible = Flag("It does not stretch, as in a rigid floor. Its area still gives its weight and mass.")
    truss = Flag("Pinned at both ends, so that it needs no I. Loads along it go to its nodes.")
    tension_only = Flag("A truss member that goes slack in compression.")
    compression_only = Flag("A truss member that goes slack in tension.")
    foundation = Number(
        "An elastic foundation: force per length, per unit of movement across the member. 0 is none.",
        _FOUNDATION_MODULUS,
        minimum=0,
    )
    hinges = Items("The ends that carry no moment.", Choice("", ENDS), maximum=2)
    end_springs = Object("Semi-rigid connections.", EndSpringsSchema)
    rigid_ends = Object("Rigid lengths at the ends.", RigidEndsSchema)
    haunches = Object("Deeper or shallower ends.", HaunchesSchema)


class MemberSchema(SectionSchema, MemberPlace):
    """A straight member. It needs E and I, unless it is `rigid` or `truss`, or the method uses neither."""

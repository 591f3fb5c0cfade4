"""The schemas of a plane model's nodes, with their supports and masses."""

from typing import Any

from solver.document import dimensions
from solver.document.containers import Either, Strict
from solver.document.scalars import Choice, Flag, Name, Number
from solver.document.schemas.common import position

# Whether each kind of support holds ux, uy and rz.
NAMED_SUPPORTS = {
    "fixed": (True, True, True),
    "pinned": (True, True, False),
    "roller": (False, True, False),
    "guided": (True, False, True),
}


def restraint_field(description: str, stiffness: dimensions.Dimension) -> Either:
    about = f"{description}: true holds it, a number is a spring, false leaves it free."
    return Either(about, Number("Stiffness of the spring.", stiffness, minimum=0), Flag(""))


class SupportSchema(Strict):
    """A support given direction by direction."""

    ux = restraint_field("Movement along the support's x axis", dimensions.FORCE_PER_LENGTH)
    uy = restraint_field("Movement along the support's y axis", dimensions.FORCE_PER_LENGTH)
    rz = restraint_field("Rotation", dimensions.ROTATIONAL_STIFFNESS)
    angle = Number("Turns the support's axes counterclockwise, in degrees.", dimensions.DEGREES, maximum=3600)
    compression_only = Flag(
        "The support pushes along its y axis but does not pull, so the node can lift off."
    )


class MassSchema(Strict):
    """A mass that differs by direction. A direction that is left out has no mass."""

    x = Number("The mass that acts in x.", dimensions.MASS, minimum=0)
    y = Number("The mass that acts in y.", dimensions.MASS, minimum=0)


def support_field(description: str, **options: Any) -> Either:
    named = Choice("`roller` holds y; `guided` holds x and rotation.", list(NAMED_SUPPORTS))
    return Either(description, named, SupportSchema, **options)


def mass_field() -> Either:
    about = "A lumped mass that acts in x and y, or a separate mass for each direction."
    return Either(about, Number("", dimensions.MASS, minimum=0), MassSchema)


class NodeSchema(Strict):
    """A joint. x points right and y up."""

    id = Name("A name that no other node has.", required=True)
    x = position("The horizontal coordinate, positive to the right.", required=True)
    y = position("The vertical coordinate, positive upward.", required=True)
    support = support_field("How the ground holds the node.")
    mass = mass_field()

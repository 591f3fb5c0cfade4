"""Fields that several schemas of the job document share."""

from typing import Any

from solver.document import limits
from solver.document.containers import Either, Named
from solver.document.dimensions import DEGREES, LENGTH, Dimension
from solver.document.scalars import Choice, Name, Number

DEFAULT_CASE = "default"
ENDS = ("start", "end")


def positive(description: str, dimension: Dimension | None = None, **options: Any) -> Number:
    return Number(description, dimension, limits.SMALLEST, **options)


def size(description: str, **options: Any) -> Number:
    """Return a field for a length that must be greater than zero."""
    return Number(description, LENGTH, limits.SHORTEST, limits.LONGEST, **options)


def position(description: str, **options: Any) -> Number:
    """Return a field for a coordinate or a distance, of either sign."""
    return Number(description, LENGTH, maximum=limits.LONGEST, **options)


class Direction(Either):
    """A direction in plan: the name of an axis, or an angle from x toward the other horizontal axis."""

    def __init__(self, description: str) -> None:
        angle = Number("Degrees from x toward the other horizontal axis.", DEGREES, maximum=3600)
        super().__init__(description, angle, Choice("", "xyz"))

    def is_special(self, value: Any) -> bool:
        return isinstance(value, str) and value.isalpha()  # "30 deg" is an angle


def load_case() -> Name:
    return Name("The load case that the load belongs to.", default=DEFAULT_CASE)


def case_factors(description: str, **options: Any) -> Named:
    """Return a field for an object of the form {load case: factor}."""
    return Named(description, Number("The factor on this case."), limits.CASES, minimum=1, **options)

"""Kinds of value that several schemas share."""

from collections.abc import Mapping
from typing import Any

from solver.document import limits
from solver.document.containers import Named
from solver.document.dimensions import LENGTH, Dimension
from solver.document.scalars import Name, Number

DEFAULT_CASE = "default"
ENDS = ("start", "end")


def is_object(value: Any) -> bool:
    return isinstance(value, Mapping)


def positive(about: str, dimension: Dimension | None = None, **options: Any) -> Number:
    return Number(about, dimension, limits.SMALLEST, **options)


def size(about: str, **options: Any) -> Number:
    return Number(about, LENGTH, limits.SHORTEST, limits.LONGEST, **options)


def position(about: str, **options: Any) -> Number:
    return Number(about, LENGTH, most=limits.LONGEST, **options)


def load_case() -> Name:
    return Name("The load case that the load belongs to.", default=DEFAULT_CASE)


def case_factors(about: str) -> Named:
    return Named(about, Number("The factor on this case."), limits.CASES, least=1)

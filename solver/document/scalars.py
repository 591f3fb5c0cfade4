"""The marshmallow fields for single values: numbers, flags, choices, text and names.

Each field states its JSON Schema. Some also have a method `column`, which quickly checks the values that one
key has in all objects of a list. It returns them loaded, or None if they must be loaded one by one.
"""

import math
import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from marshmallow import ValidationError

from solver.document import limits
from solver.document.dimensions import Dimension
from solver.document.quantities import QuantityError, convert
from solver.document.rules import ABSENT as ABSENT
from solver.document.rules import DocumentField, refuse
from solver.document.table import all_of_type, packed
from solver.document.wording import hint, one_of, shown

_PLAIN_NUMBERS = {float, int, np.float64, np.int64}
_LARGEST_ID = 2**64
# Matches NUL-terminated names that are all short enough. One step of the pattern can cover several names,
# which is faster than measuring each.
_SHORT_NAMES = re.compile(rf"(?s)(?:.{{1,{limits.NAME_LENGTH}}}\0)*+")


def is_number(value: Any) -> bool:
    """Return whether a value is a real number of Python or numpy. True and False do not count."""
    return type(value) in _PLAIN_NUMBERS or (
        isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)
    )


def _whole(value: Any) -> int | None:
    """Return the integer that a value such as 3 or 3.0 stands for, or None."""
    if is_number(value) and isinstance(value, Integral):
        return int(value)
    return int(value) if isinstance(value, float) and value.is_integer() else None


def check_count(count: int, what: str, minimum: int, maximum: int) -> None:
    """Refuse a text, a list or an object whose length, `count`, is out of range. `what` names its parts."""
    if count < minimum:
        refuse("Must not be empty.")
    if count > maximum:
        refuse(limits.passed(count, what, maximum))


class Number(DocumentField):
    """A finite number from `minimum` to `maximum`. With a dimension, it may be text with a unit."""

    def __init__(
        self,
        description: str,
        dimension: Dimension | None = None,
        minimum: float | None = None,
        maximum: float = limits.LARGEST,
        **options: Any,
    ) -> None:
        self.dimension, self.maximum = dimension, maximum
        self.minimum = -maximum if minimum is None else minimum
        schema: dict[str, Any] = {"type": "number", "minimum": self.minimum, "maximum": maximum}
        if dimension:
            schema |= {"type": ["number", "string"], "maxLength": limits.QUANTITY_LENGTH}
            description += f' A number, or {dimension.noun} such as "{dimension.example}".'
        super().__init__(description.lstrip(), schema, **options)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> float:
        try:
            if isinstance(value, str) and self.dimension:
                number = convert(value, self.dimension)
            elif is_number(value):
                number = float(value)
            else:
                raise ValidationError(f"Must be a number, not {shown(value)}.")
        except QuantityError as error:
            raise ValidationError(str(error)) from None
        except OverflowError:
            number = math.inf
        if not self.minimum <= number <= self.maximum:
            refuse(f"Must be {self._broken_bound(number)}, not {shown(value)}.")
        return number

    def _broken_bound(self, number: float) -> str:
        if not math.isfinite(number):
            return "a finite number"
        if number > self.maximum:
            return f"at most {self.maximum:.12g}"
        return "greater than zero" if number <= 0 < self.minimum else f"at least {self.minimum:.12g}"

    def column(self, values: list[Any]) -> Any:
        if not set(map(type, values)) <= _PLAIN_NUMBERS or (numbers := packed(values, "d")) is None:
            return None
        # argmin and argmax stop at a NaN, which then fails the comparison.
        valid = self.minimum <= numbers[numbers.argmin()] and numbers[numbers.argmax()] <= self.maximum
        return numbers if valid else None


class Whole(DocumentField):
    """An integer from `minimum` to `maximum`."""

    def __init__(self, description: str, minimum: int, maximum: int, **options: Any) -> None:
        self.minimum, self.maximum = minimum, maximum
        super().__init__(description, {"type": "integer", "minimum": minimum, "maximum": maximum}, **options)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> int:
        number = _whole(value)
        if number is None or not self.minimum <= number <= self.maximum:
            bounds = f"from {self.minimum} to the limit of {self.maximum:,}"
            message = f"Must be a whole number {bounds}, not {shown(value)}."
            if number is None:
                raise ValidationError(message)
            refuse(message)
        return number


class Flag(DocumentField):
    """True or false. Other values, such as 1 or "yes", are refused."""

    def __init__(self, description: str, **options: Any) -> None:
        super().__init__(description, {"type": "boolean"}, **options)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise ValidationError(f"Must be true or false, not {shown(value)}.")
        return bool(value)

    def column(self, values: list[Any]) -> Any:
        return values if set(map(type, values)) == {bool} else None


class Choice(DocumentField):
    """One word from a fixed list."""

    def __init__(self, description: str, choices: Sequence[str], **options: Any) -> None:
        self.choices = tuple(choices)
        super().__init__(description, {"type": "string", "enum": list(choices)}, **options)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> str:
        if not isinstance(value, str) or value not in self.choices:
            raise ValidationError(
                f"Must be {one_of(self.choices)}, not {shown(value)}.{hint(value, self.choices)}"
            )
        return str(value)

    def column(self, values: list[Any]) -> Any:
        try:
            return values if set(values).issubset(self.choices) else None
        except TypeError:
            return None


class Text(DocumentField):
    """Text of `minimum` to `maximum` characters."""

    def __init__(
        self, description: str, maximum: int = limits.NAME_LENGTH, minimum: int = 1, **options: Any
    ) -> None:
        self.minimum, self.maximum = minimum, maximum
        super().__init__(
            description, {"type": "string", "minLength": minimum, "maxLength": maximum}, **options
        )

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> str:
        if not isinstance(value, str):
            raise ValidationError(f"Must be text, not {shown(value)}.")
        check_count(len(value), "characters", self.minimum, self.maximum)
        try:
            value.encode()
        except UnicodeEncodeError:
            refuse(f"{shown(value)} holds half of a surrogate pair, so it is not text.")
        return str(value)


class Name(Text):
    """An id or a label. An integer means the same as its digits."""

    def __init__(self, description: str, **options: Any) -> None:
        super().__init__(description, **options)
        self.metadata = {**self.metadata, "type": ["string", "integer"]}

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> str:
        if isinstance(value, str):
            return super()._deserialize(value)
        number = _whole(value)
        if number is None or abs(number) > _LARGEST_ID:
            message = f"Must be text or a whole number of up to 64 bits, not {shown(value)}."
            if number is None:
                raise ValidationError(message)
            refuse(message)
        return str(number)

    def column(self, values: list[Any]) -> Any:
        """Return the names if all are valid, or else None. Integers are kept as such, which is faster."""
        if type(values[0]) is not str:
            return values if all_of_type(values, int) and packed(values, "q") is not None else None
        try:
            text = "\0".join(values) + "\0"
            text.encode()
        except (TypeError, UnicodeEncodeError):
            return None
        valid = all(values) and text.count("\0") == len(values) and _SHORT_NAMES.fullmatch(text)
        return values if valid else None

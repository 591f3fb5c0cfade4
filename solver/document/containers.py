"""Fields and schemas that hold other values: objects, short lists, named entries and alternatives."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from marshmallow import EXCLUDE, RAISE, Schema, ValidationError, fields, missing
from marshmallow.decorators import POST_LOAD, PRE_LOAD
from marshmallow.exceptions import SCHEMA

from solver.document import limits
from solver.document.dimensions import Dimension
from solver.document.rules import DocumentField, as_rule, refuse
from solver.document.scalars import Choice, Flag, Name, Number, check_count
from solver.document.wording import nearest, one_of, printable, shown

# Among an object's messages, the key of those about the object as a whole. No user's key can be the same.
WHOLE_OBJECT = None


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def check_object(value: Any) -> None:
    if not isinstance(value, Mapping):
        raise ValidationError(not_an_object(value))


def not_an_object(value: Any) -> str:
    return f"Must be an object, not {shown(value)}."


class Strict(Schema):
    """The schema of an object that allows no unknown key. The error suggests the nearest valid key."""

    class Meta:
        unknown = RAISE
        register = False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.by_key: dict[str, DocumentField] = {}  # the fields, by their keys in the document
        for name, field in self.load_fields.items():
            if not isinstance(field, DocumentField):
                raise TypeError(f"{name} must be a DocumentField, or its rules would bind stored documents.")
            self.by_key[field.data_key or name] = field
        self.required_keys = [key for key, field in self.by_key.items() if field.required]
        defaults = {key: field.load_default for key, field in self.by_key.items()}
        self.defaults = {key: default for key, default in defaults.items() if default is not missing}

        # marshmallow looks each hook up by its name on the instance.
        hooks = [(stage, name) for stage, entries in self._hooks.items() for name, _, _ in entries]
        for stage, name in hooks:
            setattr(self, name, as_rule(getattr(self, name), converts=stage in (PRE_LOAD, POST_LOAD)))
        self.has_hooks = bool(hooks) or any(field.has_hooks for field in self.by_key.values())

    def unknown_key(self, key: Any) -> str:
        """Return the message for a key that this schema does not have."""
        # Among keys of two letters, such as fy and wy, one wrong letter is still near.
        match = nearest(key, self.by_key, cutoff=0.5 if isinstance(key, str) and len(key) == 2 else 0.6)
        closest = "" if match is None else f'; the nearest valid key is "{match}"'
        return f"Unknown key {shown(key)}{closest}. Here a key may be {one_of(self.by_key)}."

    def load(self, data: Any, **_: Any) -> Any:  # type: ignore[override]
        check_object(data)
        messages: dict[Any, Any] = {}
        try:
            loaded = super().load(data, unknown=EXCLUDE)
        except ValidationError as error:
            loaded = error.valid_data
            messages = {
                WHOLE_OBJECT if key == SCHEMA else key: each for key, each in error.messages_dict.items()
            }
        for key in islice((key for key in data if key not in self.by_key), limits.FAULTS + 1):
            messages[printable(key)] = [self.unknown_key(key)]
        if messages:
            raise ValidationError(messages, valid_data=loaded)
        return loaded


@cache
def shared_instance(schema: type[Strict]) -> Strict:
    """Return one instance of a schema for all who use it, because making one copies all of its fields."""
    return schema()


class Object(DocumentField, fields.Nested):
    """An object that follows one schema."""

    def __init__(self, description: str, schema: type[Strict], **options: Any) -> None:
        self.strict = shared_instance(schema)
        super().__init__(description, {}, nested=schema, **options)

    @property
    def has_hooks(self) -> bool:
        return super().has_hooks or self.strict.has_hooks

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        return self.strict.load(value)

    def holds_plain_numbers(self, objects: list[dict[Any, Any]]) -> bool:
        """Return True if a quick check shows that these objects hold only valid numbers, with no units.

        Such objects need no loading. False means only that each must go through the schema.
        """
        schema = self.strict
        if self.has_hooks or schema.defaults or schema.required_keys:
            return False
        for key in set().union(*objects):
            field = schema.by_key.get(key)
            if not isinstance(field, Number) or field.name != key:
                return False
            if field.column([each[key] for each in objects if key in each]) is None:
                return False
        return True


Inner = DocumentField | type[Strict]  # what a container holds: a field, or the schema of an object


def as_field(inner: Inner) -> DocumentField:
    return Object("", inner) if isinstance(inner, type) else inner


def _load_each(entries: Iterable[tuple[Any, Any]], load: Callable[[Any], Any]) -> dict[Any, Any]:
    """Return {label: load(value)} for the (label, value) pairs, or raise one error with all their faults."""
    loaded, messages = {}, {}
    for label, value in entries:
        try:
            loaded[label] = load(value)
        except ValidationError as error:
            messages[label] = error.messages
            if len(messages) > limits.FAULTS:
                break
    if messages:
        raise ValidationError(messages)
    return loaded


class Items(DocumentField, fields.List[Any]):  # type: ignore[misc]
    """A list of `minimum` to `maximum` entries."""

    def __init__(
        self, description: str, inner: Inner, maximum: int, minimum: int = 0, **options: Any
    ) -> None:
        self.minimum, self.maximum = minimum, maximum
        schema = {"type": "array", "minItems": minimum, "maxItems": maximum}
        super().__init__(description, schema, cls_or_instance=as_field(inner), **options)

    def check_size(self, value: Any) -> None:
        if not is_list(value):
            raise ValidationError(f"Must be a list, not {shown(value)}.")
        if self.minimum == self.maximum != len(value):
            refuse(f"Must have exactly {self.maximum} entries, not {len(value):,}.")
        check_count(len(value), "entries", self.minimum, self.maximum)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        self.check_size(value)
        if isinstance(self.inner, Name) and len(value) and type(value[0]) is str and self.inner.column(value):
            return list(value)  # the quick check of a long list of names
        return list(_load_each(enumerate(value), self.inner.deserialize).values())


class Named(DocumentField):
    """An object whose keys are the user's own names."""

    _name = Name("")

    def __init__(
        self, description: str, inner: Inner, maximum: int, minimum: int = 0, **options: Any
    ) -> None:
        self.inner, self.minimum, self.maximum = as_field(inner), minimum, maximum
        schema = {"type": "object", "minProperties": minimum, "maxProperties": maximum}
        super().__init__(description, schema, **options)

    def names(self, value: Any) -> list[str]:
        """Return the object's keys as text, after checking them and their number."""
        check_object(value)
        check_count(len(value), "entries", self.minimum, self.maximum)
        names: dict[Any, None] = {}
        for key in value:
            try:
                name = self._name.deserialize(key)
            except ValidationError as error:
                raise ValidationError({printable(key): [f"Not a usable name. {error.args[0]}"]}) from None
            if name in names:
                raise ValidationError({name: ["This name is given twice, as text and as a number."]})
            names[name] = None
        return list(names)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        return _load_each(zip(self.names(value), value.values(), strict=True), self.inner.deserialize)


class Either(DocumentField):
    """A value that may take two forms, such as a number or a list.

    The field `special` reads a value whose JSON type it expects, and the field `usual` reads any other.
    """

    def __init__(self, description: str, usual: DocumentField, special: Inner, **options: Any) -> None:
        self.usual, self.special = usual, as_field(special)
        super().__init__(description, {}, **options)

    def is_special(self, value: Any) -> bool:
        if isinstance(self.special, Items):
            return is_list(value)
        if isinstance(self.special, Flag):
            return isinstance(value, bool | np.bool_)
        return isinstance(value, Mapping if isinstance(self.special, Object | Named) else str)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        try:
            return (self.special if self.is_special(value) else self.usual).deserialize(value)
        except ValidationError as error:
            raise ValidationError(error.messages) from None  # without the part that was valid

    def column(self, values: list[Any]) -> Any:
        if isinstance(self.special, Object) and all(type(value) is dict for value in values):
            return values if self.special.holds_plain_numbers(values) else None
        return self.usual.column(values)


class Varying(Either):
    """A value that may vary linearly: one number or `[first, last]`. Both are loaded as a pair."""

    def __init__(self, description: str, dimension: Dimension, **options: Any) -> None:
        number = Number("", dimension)
        super().__init__(description, number, Items("[first, last]", number, 2, 2), **options)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> list[float]:
        loaded = super()._deserialize(value)
        return loaded if isinstance(loaded, list) else [loaded, loaded]

    def column(self, values: list[Any]) -> Any:
        if (uniform := self.usual.column(values)) is not None:
            return uniform.repeat(2).reshape(-1, 2)
        pairs = (value if type(value) is list and len(value) == 2 else (value, value) for value in values)
        numbers = self.usual.column([number for pair in pairs for number in pair])
        return None if numbers is None else numbers.reshape(-1, 2)


class Variants(DocumentField):
    """An object whose `type` says which schema it follows. `title` names it in the OpenAPI document."""

    def __init__(self, title: str, description: str, *schemas: type[Strict], **options: Any) -> None:
        self.title = title
        instances = map(shared_instance, schemas)
        self.schemas = {name: each for each in instances for name in each.by_key["type"].metadata["enum"]}
        self.kind = Choice("", list(self.schemas), required=True)
        super().__init__(description, {}, **options)

    @property
    def has_hooks(self) -> bool:
        return super().has_hooks or any(schema.has_hooks for schema in self.schemas.values())

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        check_object(value)
        kind = _load_each([("type", value.get("type", missing))], self.kind.deserialize)["type"]
        return self.schemas[kind].load(value)

"""Validation rules apply to new documents only, so that a later rule cannot lock users out of results.

Reading a document does two things. It converts values, which fails only for what has no meaning here: a
wrong type, an unknown key or word, a name that refers to nothing. And it applies rules: ranges, limits,
required keys, marshmallow's validators and hooks, and everything that goes through `Faults.add`.
A *stored* document, one that was accepted earlier and saved with its result, is read by the same code with
the rules switched off.

To add a rule, use any of those, or call `refuse` inside a field. Code that stops on a value in some other
way, or that converts a value otherwise than an earlier release did, must ask `reading_stored` first.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from marshmallow import ValidationError, fields, missing

_stored: ContextVar[bool] = ContextVar("reading_stored", default=False)

ABSENT: dict[str, Any] = {
    "required": "This key is required.",
    "null": "Must not be null; give a value, or leave out the key if it is optional.",
}


def reading_stored() -> bool:
    """Return whether the document being read is one that some release has already accepted."""
    return _stored.get()


@contextmanager
def stored_document() -> Iterator[None]:
    """Make `reading_stored` true inside this block, in this thread only."""
    token = _stored.set(True)
    try:
        yield
    finally:
        _stored.reset(token)


def refuse(message: str) -> None:
    """Refuse the value that a field is loading. For a stored document this returns, and loading goes on."""
    if not reading_stored():
        raise ValidationError(message)


def as_rule(hook: Callable[..., Any], converts: bool = True) -> Callable[..., Any]:
    """Wrap a marshmallow hook so that it cannot refuse a stored document.

    For a stored document, a hook that only validates is skipped. One that `converts` data is run, but if it
    raises `ValidationError`, the data are returned unchanged.
    """

    def run(data: Any, *args: Any, **options: Any) -> Any:
        if reading_stored() and not converts:
            return data
        try:
            return hook(data, *args, **options)
        except ValidationError:
            if not reading_stored():
                raise
            return data

    return run


class DocumentField(fields.Field[Any]):
    """The base of every field of the document. It skips marshmallow's own checks for a stored document.

    The field's metadata is its JSON Schema: the `description` and the keys of `schema`.
    """

    default_error_messages = ABSENT

    def __init__(
        self, description: str, schema: dict[str, Any], *, default: Any = missing, **options: Any
    ) -> None:
        notes = {"description": description} if description else {}
        shown_default = {} if default is missing else {"default": default}
        super().__init__(load_default=default, metadata=notes | schema | shown_default, **options)
        self.pre_load = [as_rule(hook) for hook in self.pre_load]
        self.post_load = [as_rule(hook) for hook in self.post_load]

    def column(self, values: list[Any]) -> Any:
        """Load the values that one key has in all objects of a list, if a quick check shows all to be valid.

        Return None if the check cannot tell. The caller then passes each value through `deserialize`.
        """
        return None

    @property
    def has_hooks(self) -> bool:
        """Whether marshmallow has functions to call for each value, which a check by column would miss."""
        return bool(self.validators or self.pre_load or self.post_load)

    def deserialize(self, value: Any, *args: Any, **options: Any) -> Any:
        if value is missing and (not self.required or reading_stored()):
            return self.load_default
        if value is None and reading_stored():
            return None
        return super().deserialize(value, *args, **options)

    def _validate(self, value: Any) -> None:
        if self.validators and not reading_stored():
            super()._validate(value)

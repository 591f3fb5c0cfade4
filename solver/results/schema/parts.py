"""Short ways to declare fields. A field is always there unless it is declared with `always=False`.

`about` is the field's description in OpenAPI. `null=True` allows the value null.
"""

from typing import Any

from marshmallow import Schema, fields
from marshmallow.validate import OneOf

Field = fields.Field[Any]

IN_SPACE = "In a 3D job."
# The descriptions of moment_minor, shear_minor, torsion, deflection_minor and span_deflection_minor.
SPACE_CURVES = (
    "In a 3D job. Positive with tension on the local −z side.",
    "In a 3D job: the slope of `moment_minor`.",
    "In a 3D job. Positive where its vector points out of the cut face, as a tension does.",
    "In a 3D job: the whole movement along local z.",
    "In a 3D job: across the span, at right angles to `span_deflection`.",
)


def _options(about: str, always: bool = True, null: bool = False) -> dict[str, Any]:
    return {"required": always, "allow_none": null, "metadata": {"description": about} if about else {}}


def number(about: str = "", **flags: bool) -> Field:
    return fields.Float(**_options(about, **flags))


def whole(about: str = "", **flags: bool) -> Field:
    return fields.Integer(strict=True, **_options(about, **flags))


def flag(about: str = "", **flags: bool) -> Field:
    return fields.Boolean(**_options(about, **flags))


def text(about: str = "", *choices: str, **flags: bool) -> Field:
    return fields.String(validate=OneOf(choices) if choices else None, **_options(about, **flags))


def one(schema: type[Schema], about: str = "", **flags: bool) -> Field:
    return fields.Nested(schema, **_options(about, **flags))


def many(item: type[Schema] | Field, about: str = "", **flags: bool) -> Field:
    return fields.List(one(item) if isinstance(item, type) else item, **_options(about, **flags))


def by_name(item: type[Schema] | Field, about: str = "", **flags: bool) -> Field:
    values = one(item) if isinstance(item, type) else item
    return fields.Dict(keys=fields.String(), values=values, **_options(about, **flags))


class AtEndsSchema(Schema):
    start = number()
    end = number()


class NoticeSchema(Schema):
    code = text("A name that does not change between releases, for programs to test.")
    detail = text()

"""The schemas of each export's options, which are the same as HTTP query parameters and in Python calls."""

from dataclasses import dataclass
from typing import Any

from marshmallow import Schema, ValidationError, fields
from marshmallow.validate import OneOf, Range, Regexp, Validator

from service.formats.refusals import Refusal, pointer

DIAGRAMS = (
    *("model", "moment", "shear", "axial", "deflection", "envelope"),
    *("reactions", "foundation_pressure", "storeys", "convergence", "scheme"),
    *("buckling", "mode", "influence"),
    *("moment_minor", "shear_minor", "torsion"),
)
TABLES = (
    *("members", "reactions", "displacements", "storeys", "holding_forces", "envelope", "reaction_envelope"),
    *("methods", "comparison", "buckling", "buckling_shapes", "modal", "mode_shapes", "influence_lines"),
    *("equivalent_lateral", "checks", "warnings", "totals", "faces", "slack_members", "lifted_supports"),
    *("combination_factors", "envelopes", "reaction_envelopes", "limits", "moving_loads"),
    *("moving_load_reactions", "spectra", "spectrum_modes", "spectrum_storeys", "spectrum_reactions"),
    *("spectrum_members", "spectrum_displacements", "seismic", "face_envelopes"),
    *("walls", "wall_envelope", "wall_envelopes", "spectrum_walls", "drift_envelopes", "frames"),
)
QUANTITIES = (
    *("moment", "shear", "axial", "span_deflection", "foundation_pressure"),
    *("moment_minor", "shear_minor", "torsion", "span_deflection_minor"),
)
CHAPTERS = (
    *("summary", "assumptions", "model", "loads", "earthquake", "input", "cut", "working", "frame_check"),
    *("envelopes", "cases", "comparison", "analyses", "shapes", "checks", "combinations"),
)
_RANGE = Regexp(r"^(all|[0-9]{1,6}(-[0-9]{1,6})?)$", error="Give one number, a range such as 3-8, or all.")


def text_option(description: str, validate: Validator | None = None) -> fields.String:
    """Return the field of an option whose value is text."""
    return fields.String(validate=validate, metadata={"description": description})


def _window(noun: str) -> fields.String:
    """Return the field of the option that picks a range of storeys or bays, whichever `noun` says."""
    default = "Default: all if they are readable at that size, and otherwise those around the peak value."
    return text_option(f"`3-8`, `5` or `all`: the {noun} to draw. {default}", _RANGE)


def _about(description: str) -> dict[str, str]:
    return {"description": description}


class CasesSchema(Schema):
    case = fields.List(fields.String(), metadata=_about("The cases or combinations to include."))


class ExcerptSchema(CasesSchema):
    rows = fields.Integer(
        validate=Range(1, 100_000),
        metadata=_about(
            "The most rows to list in a table. By default a table of up to 300 rows is listed whole, and a "
            "longer one is cut to 40 rows. In a 3D job these numbers are 24 and 16."
        ),
    )


class _Words(fields.List[str]):
    """A list of words, given by repeating the query parameter or as one value with commas between them."""

    def _deserialize(self, value: Any, *args: Any, **options: Any) -> Any:
        given = [value] if isinstance(value, str) else value
        if isinstance(given, list | tuple) and all(isinstance(part, str) for part in given):
            given = [word.strip() for part in given for word in part.split(",")]
        return super()._deserialize(given, *args, **options)


class ReportSchema(ExcerptSchema):
    chapters = _Words(
        fields.String(validate=OneOf((*CHAPTERS, "default", "all"))),
        metadata=_about(
            "The chapters to include, separated by commas. `default` stands for those that a checking "
            "engineer needs, which the report has if this option is left out."
        ),
    )


class TextSchema(ExcerptSchema):
    working = fields.Boolean(metadata=_about("Put the method's worked tables first."))
    summary = fields.Boolean(metadata=_about("Give only the governing values, the limits and the warnings."))


class _DecimalSchema(Schema):
    decimal = text_option(
        "`comma` writes decimal commas, with semicolons between cells. Default: `point`.",
        OneOf(("point", "comma")),
    )


class DelimitedSchema(CasesSchema, _DecimalSchema):
    table = text_option("The table to write. Default: `members`.", OneOf(TABLES))


class DesignForcesSchema(_DecimalSchema):
    envelope = text_option(
        "The name of the envelope. Default: `strength`, or all combinations if no envelope has that name."
    )
    members = text_option(
        "The members to include, by their position in the job, such as `1-10000`. Default: `all`.", _RANGE
    )


class DiagramOptionsSchema(Schema):
    kind = text_option("The kind of diagram. Default: `moment`, or `axial` for a truss.", OneOf(DIAGRAMS))
    case = text_option(
        "The case, combination, named envelope, spectrum or moving load to draw. Default: the first "
        "combination, or the first case if there is none. A `scheme` always shows a single case."
    )
    quantity = text_option(
        "The quantity that the kind `envelope` shows. Default: `moment`, or `axial` for a truss.",
        OneOf(QUANTITIES),
    )
    mode = fields.Integer(
        validate=Range(1, 100),
        metadata=_about("The mode that the kinds `buckling` and `mode` show. Default: 1."),
    )
    line = text_option("The name of the line that the kind `influence` shows. Default: the first line.")
    member = text_option("A member to keep in view. The caption describes its peak value.")
    storeys = _window("storeys")
    bays = _window("bays or spans")
    frame = text_option(
        "The name of a 3D job's frame to draw in elevation. Without it the view is axonometric, "
        "or a plan if `storeys` is one number."
    )


@dataclass(frozen=True)
class DiagramRequest:
    """The options of one diagram, with their defaults. `DiagramOptionsSchema` describes each."""

    kind: str | None = None
    case: str | None = None
    quantity: str | None = None
    mode: int = 1
    line: str | None = None
    member: str | None = None
    storeys: str | None = None
    bays: str | None = None
    frame: str | None = None


def checked(schema: type[Schema], options: dict[str, Any]) -> dict[str, Any]:
    """Return the options as the schema validates and converts them, or raise `Refusal` if any is invalid.

    Callers in Python thus get the same checks as callers over HTTP, and may give one case without a list.
    """
    loader, given = schema(), {key: value for key, value in options.items() if value is not None}
    if isinstance(loader.fields.get("case"), fields.List) and isinstance(given.get("case"), str):
        given["case"] = [given["case"]]
    try:
        return loader.load(given)
    except ValidationError as error:
        errors = [
            {"pointer": pointer([name]), "detail": f"Parameter {name!r}: {_in_words(messages)}"}
            for name, messages in error.messages_dict.items()
        ]
        raise Refusal("invalid_parameter", " ".join(e["detail"] for e in errors), errors) from None


def _in_words(messages: Any) -> str:
    """Return marshmallow's error messages about one parameter as one text.

    If the parameter is a list, the messages come as a dict keyed by the index of each invalid item.
    """
    if isinstance(messages, dict):
        return " ".join(dict.fromkeys(map(_in_words, messages.values())))
    return " ".join(map(str, messages))

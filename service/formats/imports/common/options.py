"""The options by which the caller says how files are read.

Each option's description begins with the files that it applies to. "Models" are the building models of other
programs, such as IFC and ETABS files.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from marshmallow import Schema, ValidationError, fields, pre_load, validate

from service.formats.imports.common.errors import ImportRefused
from service.formats.refusals import pointer
from solver.document.wording import nearest

LEAVE_OUT = ("walls", "links", "releases", "supports", "sections", "members", "loads", "commands")


@dataclass(frozen=True)
class ImportOptions:
    """The import options after validation. ImportOptionsSchema describes each."""

    layers: list[str] | None = None
    exclude_layers: list[str] = field(default_factory=list)
    layer_map: dict[str, str] = field(default_factory=dict)
    join_crossings: list[str] = field(default_factory=list)
    drawing_unit: str | None = None
    tolerance: float | str | None = None
    plane: str | None = None
    offset: float | str | None = None
    grid: str | None = None
    whole: bool | str = False
    lateral_share: float | None = None
    rigid_zone: float | None = None
    leave_out: list[str] = field(default_factory=list)
    analysis_model: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    keep_faulty: bool = False


def _check_length(value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValidationError('Must be a number or a length such as "2 mm".')
    if not isinstance(value, str) and not abs(value) < 1e300:
        raise ValidationError("Must be finite.")


def _check_whole(value: object) -> None:
    if not isinstance(value, bool) and value != "auto":
        raise ValidationError('Must be true, false or "auto".')


def _check_encoding(name: str) -> None:
    try:
        b"    ".decode(name)
    except (LookupError, ValueError):
        raise ValidationError('Not a known text encoding. Examples: "utf-8", "cp1252", "cp1256".') from None


def _about(text: str) -> dict[str, Any]:
    return {"metadata": {"description": text}}


def _layers(text: str) -> fields.List:
    return fields.List(fields.String(), validate=validate.Length(max=1000), **_about(text))


def _share(text: str) -> fields.Float:
    return fields.Float(validate=validate.Range(0, 1), **_about(text))


class ImportOptionsSchema(Schema):
    layers = _layers("DXF: the only layers that hold members. `*` and `?` are wildcards.")
    exclude_layers = _layers("DXF: layers to leave out.")
    layer_map = fields.Dict(
        keys=fields.String(),
        values=fields.String(validate=validate.Length(min=1)),
        validate=validate.Length(max=1000),
        **_about("DXF: maps a layer's name to the section name or support layer name to read it as."),
    )
    join_crossings = _layers("DXF: layers whose lines are joined where they cross.")
    drawing_unit = fields.String(**_about("DXF: the drawing's length unit, in place of $INSUNITS."))
    tolerance = fields.Raw(
        validate=_check_length, **_about("DXF, models: points this close are joined. The default is 1 mm.")
    )
    plane = fields.String(
        validate=validate.OneOf(["XY", "XZ", "YZ"]), **_about("DXF, models: the plane to read.")
    )
    offset = fields.Raw(
        validate=_check_length,
        **_about("DXF, models: where `plane` lies along the third axis, such as Y for XZ."),
    )
    grid = fields.String(**_about("Models: the name of the grid line on which the frame stands."))
    whole = fields.Raw(
        validate=_check_whole,
        **_about(
            'Models: `true` gives the whole building as a `model_3d` job. `"auto"` does so unless the model '
            "is a plane frame, or other options choose a single frame."
        ),
    )
    lateral_share = _share("Models: the frame's share of the lateral loads on floors and diaphragms.")
    rigid_zone = _share("Models: the share of each end offset that is rigid, in place of the file's.")
    leave_out = fields.List(
        fields.String(validate=validate.OneOf(LEAVE_OUT)),
        validate=validate.Length(max=100),
        **_about(
            "Models: the kinds of item to leave out with a warning if they cannot be modelled. "
            "Otherwise such an item makes the import fail."
        ),
    )
    analysis_model = fields.String(**_about("IFC: the name or GlobalId of the analysis model to read."))
    encoding = fields.String(
        validate=_check_encoding, **_about("The encoding of text files that do not mark theirs.")
    )
    delimiter = fields.String(
        validate=[validate.Length(equal=1), validate.ContainsNoneOf('"\r\n')], **_about("CSV: the separator.")
    )
    decimal = fields.String(validate=validate.OneOf([".", ",", "/"]), **_about("Tables: the decimal mark."))
    columns = fields.Dict(
        keys=fields.String(),
        values=fields.String(),
        validate=validate.Length(max=1000),
        **_about(
            'Tables: the key that a heading stands for, such as {"Stab": "member"}. '
            "An empty key leaves the column out."
        ),
    )
    keep_faulty = fields.Boolean(
        **_about("Return the job even if it has faulty values, with a warning `fault` for each, for editing.")
    )

    @pre_load
    def _as_people_write_them(self, data: Any, **kwargs: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(data.get("plane"), str):
            data = {**data, "plane": data["plane"].upper()}
        if isinstance(data, Mapping) and type(data.get("grid")) is int:
            data = {**data, "grid": str(data["grid"])}
        return data


def load_options(given: object) -> ImportOptions:
    schema = ImportOptionsSchema()
    try:
        options = ImportOptions(**schema.load({} if given is None else given))  # type: ignore[arg-type]
    except ValidationError as error:
        faults = {key: _explain(key, found, schema) for key, found in error.normalized_messages().items()}
        raise invalid_options(faults) from None
    if options.offset is not None and options.plane is None:
        raise invalid_options({"offset": "Needs the option `plane`."})
    if options.grid is not None and options.plane is not None:
        raise invalid_options({"grid": "Give either this, or `plane` and `offset`."})
    if options.whole is True and (options.grid, options.plane, options.lateral_share) != (None,) * 3:
        raise invalid_options(
            {"whole": "Give either this, or `grid`, `plane` and `lateral_share` for one frame."}
        )
    return options


def invalid_options(faults: dict[str, str]) -> ImportRefused:
    """Return the error to raise for faulty options. `faults` maps each option's name to a message."""
    errors = [
        {"pointer": "", "detail": text}
        if key == "_schema"
        else {"pointer": pointer([key]), "detail": f"Option `{key}`: {text}"}
        for key, text in faults.items()
    ]
    return ImportRefused("invalid_options", "The import options are faulty.", errors)


def _explain(key: str, messages: Any, schema: Schema) -> str:
    """Return marshmallow's messages about one option as a sentence."""
    if key == "_schema":
        return "The options must be a JSON object."
    if key not in schema.fields:
        near = nearest(key, schema.fields)
        known = f"the nearest is `{near}`" if near else f"the options are {', '.join(schema.fields)}"
        return f"There is no such option; {known}."
    while isinstance(messages, dict):
        messages = next(iter(messages.values()))
    return " ".join(messages)

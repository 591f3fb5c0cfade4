"""The schemas of the whole job document, of its plane and 3D models, and of its title block and metadata."""

from collections.abc import Mapping
from typing import Any

from solver.document import limits
from solver.document.columns import ListTable, NamedTable
from solver.document.containers import Either, Items, Named, Object, Strict
from solver.document.quantities import units_of
from solver.document.scalars import Choice, Flag, Name, Number, Text
from solver.document.schemas import space
from solver.document.schemas.analysis import AnalysisSchema
from solver.document.schemas.common import case_factors, position, positive
from solver.document.schemas.design import (
    CaseSchema,
    CombinationRulesSchema,
    LimitSchema,
    SeismicSchema,
    SpaceSeismicSchema,
)
from solver.document.schemas.loads import LOAD
from solver.document.schemas.members import MaterialSchema, MemberSchema, SectionSchema
from solver.document.schemas.nodes import NodeSchema
from solver.document.schemas.shorthand import BeamSchema, BuildingSchema, SpaceBuildingSchema


class MetadataValue(Either):
    """Text or a number. A whole number stays whole, so that it comes back as it was sent."""

    def __init__(self) -> None:
        text = Text("", limits.TITLE_LENGTH, minimum=0)
        super().__init__("", Number(""), text)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        loaded = super()._deserialize(value)
        return value if type(value) is int and value.bit_length() < 64 else loaded


class ProjectSchema(Strict):
    """The title block of the report."""

    title = Text("The title of the project.", limits.TITLE_LENGTH, minimum=0)
    number = Name("The firm's number for the project.", minimum=0)
    client = Text("Whom the work is for.", minimum=0)
    revision = Name("The revision of this calculation.", minimum=0)
    prepared_by = Text("Who made the calculation.", minimum=0)
    checked_by = Text("Who checked it.", minimum=0)
    date = Text("The date, in any form. It is printed as written.", minimum=0)


class ImportWarningSchema(Strict):
    """Something that an import left out or assumed."""

    code = Text("The kind of warning.", required=True)
    detail = Text("The text of the warning.", limits.WARNING_LENGTH, required=True)


class CutFromSchema(Strict):
    """The results that this frame had in the 3D building that it was cut from, for comparison."""

    frame = Text("The frame's name in the building.", limits.TITLE_LENGTH, required=True)
    shear_deformation = Flag(
        "If false, shear deformation is left out, as in a hand calculation.", default=True
    )
    elongations = Named(
        "The building's elongations N L / EA by case. A method with inextensible members imposes them.",
        Named("By member.", Number(""), limits.MEMBERS),
        limits.CASES,
    )
    end_moments = Named(
        "The building's end moments by case.",
        Named("By member.", Items("At its start and at its end.", Number(""), 2, 2), limits.MEMBERS),
        limits.CASES,
        required=True,
    )


class UnitsSchema(Strict):
    """The units of plain numbers and of results. Quantities such as "200 GPa" are converted to them."""

    force = Text('Such as "kN", "tf" or "kip".', limits.QUANTITY_LENGTH, required=True)
    length = Text('Such as "m", "mm" or "ft".', limits.QUANTITY_LENGTH, required=True)
    temperature = Text('"degC", "K" or "degF". Default: "degC".', limits.QUANTITY_LENGTH)


class DrawingSchema(Strict):
    """The model's place in the drawing that it came from, so that result drawings line up with it."""

    plane = Choice("The drawing's axes that became x and y.", ["XY", "XZ", "YZ"], default="XY")
    offset = Number("The coordinate at right angles to `plane`, in drawing units.", default=0.0)
    scale = positive("Drawing units in one length unit of the model.", default=1.0)
    unit = Text("The drawing's unit, if it states one.", allow_none=True)


class _AnyModel(Strict):
    units = Object("The model's units. If left out, numbers may be in any consistent set.", UnitsSchema)
    cases = Named("Settings by load case, spectrum or moving load.", CaseSchema, limits.CASES)
    combinations = Named(
        "Load combinations by name. One that names a spectrum or a moving load appears in envelopes only.",
        case_factors("{case: factor}"),
        limits.COMBINATIONS,
    )
    combination_rules = Object("Adds the combinations of a design code.", CombinationRulesSchema)
    envelopes = Named(
        "Envelopes by name.",
        Items("Cases, combinations, spectra and moving loads.", Name(""), limits.COMBINATIONS, 1),
        limits.ENVELOPES,
    )
    limits_ = Items(
        "Limits on span deflection and drift.",
        LimitSchema,
        limits.SERVICE_LIMITS,
        data_key="limits",
        attribute="limits",
    )


class ModelSchema(_AnyModel):
    """The structure and its loads. It needs `nodes` and `members`, or else `building` or `beam`."""

    positive_moments = Choice(
        "The sense of every mz and rz in the input, the result and the log.",
        ["counterclockwise", "clockwise"],
        default="counterclockwise",
    )
    materials = NamedTable("Materials by name, beside the built-in ones.", MaterialSchema, limits.SECTIONS)
    sections = NamedTable("Properties that members share, by name.", SectionSchema, limits.SECTIONS)
    building = Object("A rectangular frame in a few lines, added to the lists below.", BuildingSchema)
    beam = Object("A continuous beam in a few lines, added to the lists below.", BeamSchema)
    nodes = ListTable("The joints.", NodeSchema, limits.NODES)
    members = ListTable("The members.", MemberSchema, limits.MEMBERS)
    loads_ = ListTable("The loads of all cases.", LOAD, limits.LOADS, data_key="loads", attribute="loads")
    seismic = Object("Makes the earthquake case EX by a design code.", SeismicSchema)
    drawing = Object("Written by the DXF import and read by the DXF export.", DrawingSchema)


class SpaceModelSchema(_AnyModel):
    """A whole building and its loads. It needs `nodes` with `members` or `panels`, or else `building`."""

    up = Choice("The axis that points upward.", ["z", "y"], default="z")
    materials = NamedTable(
        "Materials by name, beside the built-in ones.", space.SpaceMaterialSchema, limits.SECTIONS
    )
    sections = NamedTable(
        "Properties that members share, by name.", space.SpaceSectionSchema, limits.SECTIONS
    )
    building = Object("A building on a grid in a few lines, added to the lists below.", SpaceBuildingSchema)
    nodes = ListTable("The joints.", space.SpaceNodeSchema, limits.SPACE_NODES)
    members = ListTable("The members.", space.SpaceMemberSchema, limits.SPACE_MEMBERS)
    panels = ListTable("The walls and slabs.", space.PanelSchema, limits.PANELS)
    diaphragms = ListTable("The rigid floors.", space.DiaphragmSchema, limits.DIAPHRAGMS)
    seismic = Object("Makes the earthquake cases by a design code.", SpaceSeismicSchema)
    grids = Named(
        "Lines in plan, which name the frames that stand on them.",
        Items("Two points.", Items("Its two horizontal coordinates.", position(""), 2, 2), 2, 2),
        limits.GRIDS,
    )
    loads_ = ListTable(
        "The loads of all cases.", space.SPACE_LOAD, limits.LOADS, data_key="loads", attribute="loads"
    )


def model_key(document: Any) -> str:
    """Return the key under which a document has its model. The document need not be checked yet."""
    return "model_3d" if isinstance(document, Mapping) and "model_3d" in document else "model"


class JobSchema(Strict):
    """A frame, its loads, and how to analyse it. It has either `model` or `model_3d`."""

    schema = Text(
        "The JSON Schema that a text editor should use. The solver ignores it.",
        limits.WARNING_LENGTH,
        minimum=0,
        data_key="$schema",
    )
    name = Text("A title for reports and lists.", limits.TITLE_LENGTH, minimum=0)
    model = Object("A plane frame or a continuous beam, and its loads.", ModelSchema)
    model_3d = Object("In place of `model`: a whole building, and its loads.", SpaceModelSchema)
    analysis = Object(
        "How to analyse the model. Default: a linear analysis by the stiffness method.", AnalysisSchema
    )
    project = Object("The title block of the report.", ProjectSchema)
    metadata = Named(
        "The caller's own labels, which come back with the job.", MetadataValue(), limits.METADATA_KEYS
    )
    import_warnings = Items(
        "The warnings from importing the model from a file. The result repeats them.",
        ImportWarningSchema,
        limits.IMPORT_WARNINGS,
    )
    cut_from = Object("Written when the job is one frame of a solved building.", CutFromSchema)

    def load(self, data: Any, **_: Any) -> Any:  # type: ignore[override]
        with units_of(data.get(model_key(data)) if isinstance(data, Mapping) else None):
            return super().load(data)

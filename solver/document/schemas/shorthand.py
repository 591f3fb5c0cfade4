"""The schemas of the shorthands: a plane building frame, a continuous beam, and a 3D building on a grid.

A shorthand describes a regular structure in a few lines, and is expanded into nodes, members and loads.
"""

from typing import Any

from solver.document import limits
from solver.document.containers import Either, Items, Named, Strict, Varying
from solver.document.dimensions import FORCE, FORCE_PER_LENGTH, MASS, STRESS
from solver.document.scalars import Choice, Flag, Name, Number, Whole
from solver.document.schemas.common import load_case, position, size
from solver.document.schemas.members import SectionSchema
from solver.document.schemas.nodes import NAMED_SUPPORTS, SupportSchema, mass_field, support_field
from solver.document.schemas.space import SpaceSectionSchema, space_mass_field, space_support_field

_MAX_ENTRIES = limits.BUILDING_ENTRIES


def _support_or_free(description: str) -> Either:
    return Either(description, Choice("", [*NAMED_SUPPORTS, "free"]), SupportSchema)


class NodeChangeSchema(Strict):
    """Keys that replace those of one node that the shorthand writes."""

    support = _support_or_free("`free` takes the node's support away.")
    mass = mass_field()


class MemberChangeSchema(SectionSchema):
    """Keys that are given to one member that the shorthand writes."""

    section = Name("A key of `model.sections`, in place of the section that the shorthand gives.")


class _Changeable(Strict):
    nodes = Named("Changes to single nodes, by id.", NodeChangeSchema, _MAX_ENTRIES)
    members = Named("Changes to single members, by id.", MemberChangeSchema, _MAX_ENTRIES)


def _range_field(description: str, **options: Any) -> Either:
    """Return a field for floors, bays, lines or spans: one number, or [first, last]."""
    number = Whole("", 1, _MAX_ENTRIES + 1)
    return Either(f"{description} One number, or [first, last].", number, Items("", number, 2, 2), **options)


def _sizes_field(description: str, repeated: type[Strict]) -> Items:
    """Return a field for a list of lengths, in which a `repeated` object stands for several equal ones."""
    return Items(description, Either("", size(""), repeated), _MAX_ENTRIES, 1, required=True)


class _Repeated(Strict):
    count = Whole("How many in a row.", 1, _MAX_ENTRIES, default=1)


class BaysSchema(_Repeated):
    """Several bays of equal width, side by side."""

    width = size("The distance between column lines.", required=True)


class StoreysSchema(_Repeated):
    """Several storeys of equal height, one above another."""

    height = size("The height from floor to floor.", required=True)


class SetbackSchema(Strict):
    """A setback, above which only some of the bays continue."""

    from_floor = Whole("The first floor that is narrower.", 2, _MAX_ENTRIES, required=True)
    bays = _range_field("The bays that remain, from 1 at the left of the base.", required=True)


class _OnFloors(Strict):
    floors = _range_field("The floors, where floor 1 is the top of the first storey. Default: all floors.")


class _OnBays(_OnFloors):
    bays = _range_field("The bays, counted from 1 at the left of the base. Default: all bays.")


class ColumnsSchema(_OnFloors):
    """The section of the columns in the storey below each of the chosen floors."""

    lines = _range_field("Column lines, counted from 1 at the left of the base. Default: all lines.")
    section = Name("A key of `model.sections`.", required=True)


class GirdersSchema(_OnBays):
    """The section of the girders of the chosen floors."""

    section = Name("A key of `model.sections`.", required=True)


class GirderLoadSchema(_OnBays):
    """A uniform load on the girders of the chosen floors."""

    wy = Number("Force per length. Negative is downward.", FORCE_PER_LENGTH, required=True)
    case = load_case()


class LateralLoadSchema(_OnFloors):
    """A horizontal force at each of the chosen floors."""

    fx = Varying(
        "The force on each floor, or [first, last] varying linearly with height.", FORCE, required=True
    )
    side = Choice("The end of the floor that it acts on.", ["left", "right"], default="left")
    case = load_case()


class FloorMassSchema(_OnFloors):
    """The mass of each of the chosen floors, shared among its nodes by tributary width."""

    mass = Number("The mass of one whole floor.", MASS, minimum=0, required=True)


class BuildingSchema(_Changeable):
    """A rectangular frame, with nodes N<floor>-<line>, columns C<floor>-<line> and girders G<floor>-<bay>."""

    bays = _sizes_field("Bay widths, from the left.", BaysSchema)
    storeys = _sizes_field("Storey heights, from the bottom.", StoreysSchema)
    base = support_field("The support under every column.", default="fixed")
    setbacks = Items("Where the frame narrows.", SetbackSchema, _MAX_ENTRIES)
    columns = Items("Column sections; a later entry wins.", ColumnsSchema, _MAX_ENTRIES)
    girders = Items("Girder sections; a later entry wins.", GirdersSchema, _MAX_ENTRIES)
    girder_loads = Items("Loads on girders; entries add up.", GirderLoadSchema, _MAX_ENTRIES)
    lateral_loads = Items("Loads at floor levels; entries add up.", LateralLoadSchema, _MAX_ENTRIES)
    masses = Items("Floor masses; entries add up.", FloorMassSchema, _MAX_ENTRIES)


class SpansSchema(_Repeated):
    """Several spans of equal length, one after another."""

    length = size("The distance between supports.", required=True)


class SpanLoadSchema(Strict):
    """A distributed load, a point load or both, on each of the chosen spans."""

    spans = _range_field("The spans, counted from 1 at the left. Default: all spans.")
    wy = Varying(
        "A line load over the whole span: one value, or [left, right]. Negative is downward.",
        FORCE_PER_LENGTH,
    )
    fy = Number("A point load. Negative is downward.", FORCE)
    at = position("With `fy`: its distance from the left end of the span.")
    case = load_case()


class BeamSchema(_Changeable):
    """A continuous beam along y = 0, with the nodes N1, N2, … and the members B1, B2, … from the left."""

    spans = _sizes_field("Span lengths, from the left.", SpansSchema)
    section = Either(
        "A key of `model.sections`, or a list with one for each span.",
        Name(""),
        Items("", Name(""), _MAX_ENTRIES),
        required=True,
    )
    supports = Items(
        "The support of each node; `free` is the tip of an overhang. Default: a pin, then rollers.",
        _support_or_free(""),
        _MAX_ENTRIES + 1,
    )
    loads_ = Items(
        "Loads on spans; entries add up.", SpanLoadSchema, _MAX_ENTRIES, data_key="loads", attribute="loads"
    )


class SpaceSetbackSchema(Strict):
    """A setback, above which only some of the bays continue."""

    from_floor = Whole("The first floor that is smaller.", 2, _MAX_ENTRIES, required=True)
    bays_x, bays_y = (
        _range_field(f"The bays along {axis} that remain. Default: those of the floor below.")
        for axis in "xy"
    )


class SpaceColumnsSchema(_OnFloors):
    """The section of the columns in the storey below each of the chosen floors."""

    lines_x, lines_y = (_range_field(f"Grid lines along {axis}, from 1. Default: all.") for axis in "xy")
    section = Name("A key of `model_3d.sections`.", required=True)


class _OnGirders(_OnFloors):
    direction = Choice("Only the girders that run along this axis.", ["x", "y"])
    perimeter = Flag("true takes only the girders around a floor, and false only those inside it.")


class SpaceGirdersSchema(_OnGirders):
    """The section of the girders of the chosen floors."""

    section = Name("A key of `model_3d.sections`.", required=True)


class SpaceGirderLoadSchema(_OnGirders):
    """A uniform load on the girders of the chosen floors, such as that of a facade."""

    wz = Number("Force per length. Negative is downward.", FORCE_PER_LENGTH, required=True)
    case = load_case()


class FloorLoadSchema(_OnFloors):
    """A uniform load on the chosen floors. It reaches the girders by 45° tributary areas, or along `span`."""

    bays_x, bays_y = (_range_field(f"The loaded bays along {axis}. Default: all.") for axis in "xy")
    qz = Number("Force per area. Negative is downward.", STRESS, required=True)
    case = load_case()


class SpaceLateralLoadSchema(_OnFloors):
    """A horizontal force through the middle of each of the chosen floors."""

    fx, fy = (
        Varying(
            f"The force along {axis} on each floor, or [first, last] varying linearly with height.", FORCE
        )
        for axis in "xy"
    )
    case = load_case()


class SpaceNodeChangeSchema(Strict):
    """Keys that replace those of one node that the shorthand writes."""

    support = space_support_field("`free` takes the node's support away.", "free")
    mass = space_mass_field()


class SpaceMemberChangeSchema(SpaceSectionSchema):
    """Keys that are given to one member that the shorthand writes."""

    section = Name("A key of `model_3d.sections`, in place of the section that the shorthand gives.")


class SpaceBuildingSchema(Strict):
    """A building on a rectangular grid, whose lines i and j count from 1 along x and along y.

    Its nodes are N<floor>-<i>-<j> and its columns C<floor>-<i>-<j>. Its girders along x and along y are
    GX<floor>-<i>-<j> and GY<floor>-<i>-<j>.
    """

    bays_x, bays_y = (_sizes_field(f"Bay widths along {axis}, from 0.", BaysSchema) for axis in "xy")
    storeys = _sizes_field("Storey heights, from the bottom.", StoreysSchema)
    base = space_support_field("The support under every column.", default="fixed")
    rigid_floors = Flag("Each floor is a diaphragm.", default=True)
    span = Choice(
        "The floors span one way, along this axis. Default: two ways, by 45° tributary areas.", ["x", "y"]
    )
    setbacks = Items("Where the building narrows.", SpaceSetbackSchema, _MAX_ENTRIES)
    columns = Items("Column sections; a later entry wins.", SpaceColumnsSchema, _MAX_ENTRIES)
    girders = Items("Girder sections; a later entry wins.", SpaceGirdersSchema, _MAX_ENTRIES)
    floor_loads = Items("Loads per area; entries add up.", FloorLoadSchema, _MAX_ENTRIES)
    girder_loads = Items("Loads on girders; entries add up.", SpaceGirderLoadSchema, _MAX_ENTRIES)
    lateral_loads = Items("Loads at floor levels; entries add up.", SpaceLateralLoadSchema, _MAX_ENTRIES)
    masses = Items("Floor masses, spread evenly and acting horizontally.", FloorMassSchema, _MAX_ENTRIES)
    nodes = Named("Changes to single nodes.", SpaceNodeChangeSchema, _MAX_ENTRIES)
    members = Named("Changes to single members.", SpaceMemberChangeSchema, _MAX_ENTRIES)

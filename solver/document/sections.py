"""Reads each member's material and cross-section, from its own keys and those of its section.

In this file `own` holds the properties that each member states itself, `shared` those of its section, and
`found` the merged result. Each maps a property to an array by member, with NaN where it is not given.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from solver.document.catalogue.lookup import DEFAULT_POISSON, MATERIAL_DIMENSIONS, NamedProperties
from solver.document.faults import Faults
from solver.document.index import UNKNOWN
from solver.document.table import Table
from solver.model import shapes
from solver.numerics.arrays import Flags, Floats, Ints

_PROPERTIES = ("I", "A", "depth", "shear_area", *MATERIAL_DIMENSIONS)
_FACTORED = ("I", "A", "shear_area")  # what `stiffness_factors` can scale
_SPACE_FACTORED = ("I_minor", "shear_area_minor", "J")
_SPACE_PROPERTIES = (*_SPACE_FACTORED, "width", "roll")

Arrays = dict[str, Any]


def read_properties(
    members: Table,
    sections: Table,
    section: Ints,
    named: NamedProperties,
    lengths: Callable[[], Floats],
    faults: Faults,
    space: bool = False,
) -> Arrays:
    """Return the material and the cross-section as fields of `Members`, with NaN for what is not given.

    `section` is each member's row in `sections`. A property is taken from the first of these that has it:
    the member; the member's shape, profile or material; its section; the section's shape, profile or
    material. For a 3D job (`space`), I_minor, J and the other 3D properties are added by the same rule.
    """
    own, of_sections = _stated(members, named, faults, space), _stated(sections, named, faults, space)
    shared = {key: inherit(values, section, np.nan) for key, values in of_sections.items()}

    def choose(key: str, is_own: Flags) -> Ints:
        """Look up each member's "material" or "profile": its own where flagged, or else its section's."""
        inherited = inherit(named.find(sections, key), section, UNKNOWN)
        return np.where(is_own, named.find(members, key), inherited)

    written = ~np.isnan(np.fmax(own.get("density", np.nan), shared.get("density", np.nan)))
    if "material" in members or "material" in sections:
        own_material = members.given("material")
        _fill(own, shared, named.of_materials(choose("material", own_material)), own_material)

    section_names = inherit(np.array(sections.labels, dtype=object), section, "")
    profile_names = np.full(members.size, "", dtype=object)
    if any(key in table for key in ("profile", "axis") for table in (members, sections)):
        own_outline = members.given("profile", "shape")
        profile = choose("profile", own_outline)
        weak = _weak_axes(members, sections, section, faults)
        _fill(own, shared, named.of_profiles(profile, weak, space), own_outline)
        profile_names = named.profile_names(profile)
        section_names = np.where(members.given("profile"), profile_names, section_names)

    for stated in (own, shared):
        if "K" in stated:
            _inertia_from_stiffness(stated, lengths())
    absent = np.full(members.size, np.nan)
    absent.flags.writeable = False  # shared by every property that no member has
    found = dict.fromkeys(_PROPERTIES + (_SPACE_PROPERTIES if space else ()), absent) | _first_of(own, shared)
    if "K" in found:
        _assume_unit_modulus(found, own, members, faults)
    _complete_shapes(found, members.size)
    found["gross_area"] = found["A"]
    for key in _FACTORED + _SPACE_FACTORED:
        if (factor := found.pop(f"factor on {key}", None)) is not None:
            found[key] = found[key] * np.nan_to_num(factor, nan=1.0)
    if "inextensible" in found:
        found["A"] = np.where(found.pop("inextensible") == 1, np.nan, found["A"])
    found["density_is_the_materials"] = ~np.isnan(found["density"]) & ~written
    if space:
        _complete_in_space(found)
    return found | {"section_names": section_names, "profile_names": profile_names}


def inherit(values: Any, section: Ints, absent: Any) -> Any:
    """Give each member its section's row of `values`. A member without a section (−1) gets `absent`."""
    rows = np.empty((len(values) + 1, *values.shape[1:]), dtype=values.dtype)
    rows[:-1], rows[-1] = values, absent
    return rows.take(section, axis=0)


def _first_of(first: Arrays, second: Arrays) -> Arrays:
    """Return the values of `first`, with those of `second` where `first` has none."""
    both = {key: np.where(np.isnan(first[key]), second[key], first[key]) for key in first if key in second}
    return first | second | both


def _fill(own: Arrays, shared: Arrays, given: Arrays, by_member: Flags) -> None:
    """Fill the gaps in `own` and `shared` with the properties `given` by a named material or profile.

    `own` is filled only in the rows `by_member`, where the member itself names the material or the profile.
    """
    own |= _first_of(own, {key: np.where(by_member, values.T, np.nan).T for key, values in given.items()})
    shared |= _first_of(shared, given)


def _weak_axes(members: Table, sections: Table, section: Ints, faults: Faults) -> Flags:
    """Flag the members that bend about their profile's weak axis."""
    own_weak, section_weak = (
        np.array(table.names("axis"), object) == "weak" for table in (members, sections)
    )
    shaped, own_axis = members.given("shape"), members.given("axis")
    # A member with a shape of its own leaves its section's axis behind, along with the profile.
    weak = np.where(own_axis | shaped, own_weak, inherit(section_weak, section, False))
    if not faults.in_model("sections"):
        profiled = members.given("profile") | (inherit(sections.given("profile"), section, False) & ~shaped)
        detail = (
            "The weak axis is that of a profile, and this member has none. A shape's depth lies in the plane."
        )
        faults.add_members(members, faults.without_faults(members, weak & ~profiled), "axis", detail)
    return weak


def _inertia_from_stiffness(stated: Arrays, length: Floats) -> None:
    """Set I = K L in the rows that have a stiffness K = I / L, replacing any I from a shape or a profile."""
    stated["I"] = np.where(np.isnan(stated["K"]), stated.get("I", np.nan), stated["K"] * length)


def _assume_unit_modulus(found: Arrays, own: Arrays, members: Table, faults: Faults) -> None:
    """Give E = 1 to each member that has no E and takes its I from K, and warn if others have a real E."""
    overridden = ~np.isnan(own.get("I", np.nan)) & ~members.given("K")
    assumed = ~np.isnan(found.pop("K")) & ~overridden & np.isnan(found["E"])
    found["E"] = np.where(assumed, 1.0, found["E"])
    real = ~np.isnan(found["E"]) & (found["E"] != 1)
    if assumed.any() and real.any():
        ids, other = members.names("id"), real.argmax()
        faults.warn(
            "mixed_stiffness",
            f"Member {ids[assumed.argmax()]} has K and no E, so its E is 1, while member {ids[other]} has "
            f"E = {found['E'][other]:g}. Give E to all members or to none.",
        )


def _complete_shapes(found: Arrays, count: int) -> None:
    """Make each shape an index into `shapes.SHAPES`, and derive a missing shear area where G is given."""
    if "shape" not in found:
        found["shape"] = np.zeros(count, dtype=np.intp)
        found["shape_sizes"] = np.full((count, len(shapes.SIZES)), np.nan)
        return
    found["shape"] = np.nan_to_num(found["shape"]).astype(np.intp)
    if (minor := found.pop("implied shear_area_minor", None)) is not None:
        wanted = np.isnan(found["shear_area_minor"]) & ~np.isnan(found["G"])
        found["shear_area_minor"] = np.where(wanted, minor, found["shear_area_minor"])
    implied = np.isnan(found["shear_area"]) & ~np.isnan(found["G"])
    if implied.any():
        *_, shear_area = shapes.properties(found["shape"], found["shape_sizes"])
        found["shear_area"] = np.where(implied, shear_area, found["shear_area"])


def _complete_in_space(found: Arrays) -> None:
    """Fill in a missing width from the shape and a missing G as E / 2(1 + ν), and turn roll into radians."""
    poisson = np.nan_to_num(found.pop("poisson"), nan=DEFAULT_POISSON)
    implied = {
        "G": found["E"] / (2 + 2 * poisson),
        "width": found["shape_sizes"][:, shapes.SIZES.index("width")],
    }
    found |= _first_of(found, implied)
    found["roll"] = np.radians(np.nan_to_num(found["roll"]))


def _stated(table: Table, named: NamedProperties, faults: Faults, space: bool) -> Arrays:
    """Return the properties that each member or section states or has from its shape, or else NaN."""
    extra = _SPACE_PROPERTIES if space else ()
    stated = {key: table.numbers(key) for key in (*_PROPERTIES, *extra, "K", "inextensible") if key in table}
    if space:
        stated["poisson"] = named.poisson(table)
    if "K" in table:
        both = table.given("K") & table.given("I")
        faults.add_rows(table, both, "K", "K stands in place of I, so give only one of the two.")
    if "stiffness_factors" in table:
        for key in _FACTORED + (_SPACE_FACTORED if space else ()):
            stated[f"factor on {key}"] = table.nested_numbers("stiffness_factors", key, np.nan)
    if "shape" not in table:
        return stated
    both = table.given("profile") & table.given("shape")
    faults.add_rows(table, both, "profile", "Give a profile or a shape, not both.")
    shape = np.zeros(table.size, dtype=np.intp)
    sizes = np.full((table.size, len(shapes.SIZES)), np.nan)
    for name, part in table.subtables["shape"].subtables.items():
        shape[part.owners] = shapes.SHAPES.index(name)
        sizes[part.owners] = shapes.sizes_of(name, part.numbers)
        _check_sizes(part, shape[part.owners], sizes[part.owners], faults)
    with np.errstate(all="ignore"):  # impossible sizes were refused just above
        inertia, area, _ = shapes.properties(shape, sizes)
        derived = {"I": inertia, "A": area, "depth": sizes[:, shapes.SIZES.index("depth")]}
        if space:
            minor, stated["implied shear_area_minor"], torsion = shapes.space_properties(shape, sizes)
            derived |= {"I_minor": minor, "J": torsion}
    for key, values in derived.items():
        stated[key] = table.numbers_or(key, values)
    # NaN for no shape, so that a shape is inherited like any other property.
    numbered = np.where(shape > 0, shape, np.nan)
    return stated | {"shape": numbered, "shape_sizes": sizes}


def _check_sizes(part: Table, shape: Ints, sizes: Floats, faults: Faults) -> None:
    """Check that the flanges and webs of each shape fit within its depth and width."""
    depth, width, web, _flange = sizes.T
    flange_key, web_key = ("thickness",) * 2 if "thickness" in part else ("flange_thickness", "web_thickness")
    too_thick = "Too thick to fit in a section {:g} {}.".format
    too_shallow = depth < shapes.least_depth(shape, sizes)
    faults.add_rows(part, too_shallow, flange_key, lambda row: too_thick(depth[row], "deep"))
    faults.add_rows(part, web > width, web_key, lambda row: too_thick(width[row], "wide"))

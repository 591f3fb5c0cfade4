"""Looks up the profiles and materials that members name, and converts them to the model's units."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from solver.document import dimensions
from solver.document.catalogue import MATERIALS, Profile, built_in_material, find_profile, nearest_profiles
from solver.document.catalogue.materials import is_ambiguous_class, material_figures
from solver.document.faults import Faults
from solver.document.index import UNKNOWN
from solver.document.quantities import QuantityError, convert, units_of
from solver.document.table import Table
from solver.document.wording import hint, one_of, shown
from solver.model import shapes
from solver.numerics.arrays import Flags, Floats, Ints

MATERIAL_DIMENSIONS = {
    "E": dimensions.STRESS,
    "G": dimensions.STRESS,
    "alpha": dimensions.EXPANSION,
    "unit_weight": dimensions.UNIT_WEIGHT,
    "density": dimensions.DENSITY,
}
# For each outline: the shapes that stand for it in a haunch, when it bends about the strong and about the
# weak axis, and then its numbers of webs and of flanges.
_OUTLINES = {
    "I": ("I", "H", 1, 2),
    "channel": ("I", "T", 1, 2),
    "angle": ("T", "T", 1, 1),
    "tee": ("T", "H", 1, 1),
    "box": ("box", "box", 2, 2),
    "pipe": ("pipe", "pipe", 2, 2),
}
_PROFILE_FIGURES = 4 + len(shapes.SIZES)  # I, A, J, the shape and its sizes

DEFAULT_POISSON = 0.3
_CONCRETE_POISSON = 0.2  # EN 1992-1-1, 3.1.3


class _UnusableName(ValueError):
    """Raised when a profile or a material is unknown or cannot be converted. The message says why."""


class NamedProperties:
    """Keeps the properties of the profiles that a job names in one list, and of its materials in another.

    `find` turns names into positions in these lists. `of_materials` and `of_profiles` take such positions.
    A `Table` is a list of input objects, such as the members, and `faults` collects errors in the input.
    """

    def __init__(self, materials: Table, units: Mapping[str, str] | None, faults: Faults) -> None:
        self._table, self._units, self._faults = materials, units, faults
        self._own = {str(name): row for row, name in enumerate(materials.labels)}
        self._redefined = {built_in_material(name): name for name in self._own}
        columns = [materials.numbers(key).tolist() for key in MATERIAL_DIMENSIONS] if materials.size else []
        self._materials = list(map(list, zip(*columns, strict=True)))
        self._profiles: list[Floats] = []  # each is (2 axes, _PROFILE_FIGURES)
        self._profile_names: list[str] = []
        self._warned_of: set[str] = set()  # the materials that have had their warning

    def find(self, table: Table, key: str) -> Ints:
        """Return the position of the profile or material that each object in `table` names, or `UNKNOWN`.

        `key` is "profile" or "material". A name that cannot be used is also reported as an error.
        """
        look_up: Callable[[str], int] = self._profile if key == "profile" else self._material
        positions = np.full(table.size, UNKNOWN)
        if key not in table:
            return positions
        rows, names = table.columns[key]
        found, errors = {}, {}
        for name in dict.fromkeys(names):
            try:
                found[name] = look_up(str(name))
            except _UnusableName as error:
                errors[name] = str(error)
                self._faults.add_unreadable(table.path(int(rows[names.index(name)]), key), errors[name])
        positions[rows] = [found.get(name, UNKNOWN) for name in names]
        if errors:
            faulty = table.given(key) & (positions == UNKNOWN)
            cells = table.cells(key)
            self._faults.add_rows(table, faulty, key, lambda row: errors[cells[row]])
        return positions

    def of_materials(self, positions: Ints) -> dict[str, Floats]:
        """Return the properties of the materials at these positions, with NaN for `UNKNOWN`."""
        figures = np.array([*self._materials, [np.nan] * len(MATERIAL_DIMENSIONS)])[positions]
        return dict(zip(MATERIAL_DIMENSIONS, figures.T, strict=True))

    def poisson(self, table: Table) -> Floats:
        """Return the Poisson's ratio of each object in `table`, or else of its material, or else NaN."""
        if "material" not in table:
            return table.numbers("poisson")
        materials, names = self._table, table.names("material")
        implied = np.clip(materials.numbers("E") / (2 * materials.numbers("G")) - 1, 0, 0.499)
        ratios = dict(zip(self._own, materials.numbers_or("poisson", implied).tolist(), strict=True))
        for name in set(names) - ratios.keys():
            ratios[name] = _CONCRETE_POISSON if (built_in_material(name) or "").startswith("C") else np.nan
        return table.numbers_or("poisson", [ratios[name] for name in names])

    def of_profiles(self, positions: Ints, weak: Flags, space: bool) -> dict[str, Floats]:
        """Return the properties of the profiles at these positions, about the weak axis where `weak` is set.

        For a 3D job (`space`) they also include J, and the I and the shear area about the other axis.
        """
        none = np.full((2, _PROFILE_FIGURES), np.nan)
        table = np.array([*self._profiles, none])
        figures = table[positions, weak.astype(np.intp)]
        inertia, area, torsion, shape, depth = figures.T[:5]
        found = {"I": inertia, "A": area, "depth": depth, "shape": shape, "shape_sizes": figures[:, 4:]}
        if space:
            turned = table[positions, (~weak).astype(np.intp)]
            *_, shear_area = shapes.properties(np.nan_to_num(turned[:, 3]).astype(np.intp), turned[:, 4:])
            found |= {"I_minor": turned[:, 0], "implied shear_area_minor": shear_area, "J": torsion}
        return found

    def profile_names(self, positions: Ints) -> Any:
        return np.array([*self._profile_names, ""], dtype=object)[positions]

    def _material(self, name: str) -> int:
        if name in self._own:
            return self._own[name]
        built_in = built_in_material(name)
        if built_in is None:
            advice = hint(name, [*self._own, *MATERIALS])
            raise _UnusableName(
                f"There is no material {shown(name)}, in model.materials or built in.{advice}"
            )
        if own := self._redefined.get(built_in):
            raise _UnusableName(
                f"{shown(name)} is built in, but model.materials has {shown(own)}: spell both alike."
            )
        figures = material_figures(built_in)
        if is_ambiguous_class(built_in) and built_in not in self._warned_of:
            self._warned_of.add(built_in)
            self._faults.warn(
                "material_assumed",
                f"{shown(name)} is taken as concrete with that cylinder strength, so E is {figures['E']} by "
                "EN 1992-1-1. ACI 318 gives a lower E, and the name may also mean a cube strength or a class "
                "of timber. If so, define it in model.materials.",
            )
        converted = {
            key: self._converted(built_in, text, MATERIAL_DIMENSIONS[key]) for key, text in figures.items()
        }
        self._materials.append([converted.get(key, np.nan) for key in MATERIAL_DIMENSIONS])
        return len(self._materials) - 1

    def _profile(self, name: str) -> int:
        profile = find_profile(name)
        if profile is None:
            near = nearest_profiles(name)
            advice = f"Did you mean {one_of(near)}?" if near else 'Names look like "IPE 300" or "W14X90".'
            raise _UnusableName(f"The catalogue has no profile {shown(name)}. {advice}")
        scale = self._converted(profile.name, f"1 {profile.unit}", dimensions.LENGTH)
        self._profiles.append(_about_both_axes(profile, scale))
        self._profile_names.append(profile.name)
        return len(self._profiles) - 1

    def _converted(self, name: str, quantity: str, dimension: dimensions.Dimension) -> float:
        if self._units is None:
            raise _UnusableName(f'{name} needs model.units, such as {{"force": "kN", "length": "m"}}.')
        try:
            with units_of({"units": self._units}):
                return convert(quantity, dimension)
        except QuantityError as error:
            raise _UnusableName(str(error)) from None


def _about_both_axes(profile: Profile, scale: float) -> Floats:
    """Return a profile's properties in two rows: one for the strong axis, and one for the weak.

    A row holds I, A, J, an index into `shapes.SHAPES`, the depth, the width, and the web and flange
    thicknesses. `scale` converts the profile's lengths to the model's unit. For the weak axis the profile is
    turned by 90°, so its flanges become the web and its web a flange.
    """
    strong, weak, webs, flanges = _OUTLINES[profile.outline]
    depth, width, web, flange = profile.depth, profile.width, profile.web_thickness, profile.flange_thickness
    area, torsion, number = profile.A, profile.J, shapes.SHAPES.index
    figures = [
        [profile.I_strong, area, torsion, number(strong), depth, width, webs * web, flange],
        [profile.I_weak, area, torsion, number(weak), width, depth, flanges * flange, web],
    ]
    return np.array(figures) * scale ** np.array([4, 2, 4, 0, 1, 1, 1, 1])

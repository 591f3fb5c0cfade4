"""A job section for each section and bending axis in the frame, and each member's factors on it."""

import numpy as np

from service.formats.imports.building.contents import BuildingModel, Unmodelled
from service.formats.imports.building.cutting import Cutting
from service.formats.imports.building.model import ALIGNED, Modifiers, SpaceMember, SpaceSection
from service.formats.imports.building.names import UniqueNames
from service.formats.imports.common import units
from service.formats.imports.common.draft import Context, Json, Warnings
from solver.document import dimensions, load_job
from solver.errors import InvalidJob
from solver.numerics.arrays import Floats

UNKNOWN_SECTIONS = "Sections that are not in the catalogue, whose properties the overlay must give"
_BUILDING_MODULI = (1e8, 1.2e12)  # pascals


class FrameSections:
    """The job's sections, which are added to `by_name` as members ask for them."""

    def __init__(self, cutting: Cutting) -> None:
        self.by_name: Json = {}
        self.origins: dict[str, str] = {}
        self._cutting = cutting
        self._names = UniqueNames()
        self._known: dict[tuple[object, ...], str] = {}

    def of(self, member: SpaceMember, axes: Floats) -> Json:
        """Return a member's `section`, `group`, `stiffness_factors` and any modified `density`."""
        section, modifiers = member.section, member.modifiers
        depthwise = self._depthwise(axes)
        factors = _factors(modifiers, section, depthwise)
        key: tuple[object, ...] = (section, section.name_for(depthwise), factors["shear_area"] > 0)
        key += tuple(depthwise.round(6)) if depthwise.all() else ()
        if key not in self._known:
            self._known[key] = self._add(section, depthwise, factors["shear_area"] > 0)
        name = self._known[key]
        values = self.by_name[name]
        overlaid = name in (self._cutting.context.model.get("sections") or {})
        if not overlaid and ("A" if member.action != "frame" else "I") not in values:
            self._cutting.unmodelled.append(
                Unmodelled("sections", UNKNOWN_SECTIONS, f"{name} ({section.source})")
            )
        keys: Json = {"section": name, "group": name}
        keys["stiffness_factors"] = {
            key: factor
            for key, factor in factors.items()
            if factor != 1 and (key != "shear_area" or key in values)
        }
        if modifiers.mass != 1 and "density" in values:
            keys["density"] = values["density"] * modifiers.mass
        return keys

    def taper(self, piece: Json, member: SpaceMember, axes: Floats, shares: tuple[float, float]) -> None:
        """Give a piece of a tapered member its mean flexibility, by two-point Gauss quadrature.

        `shares` has the fractions of the member's length at which the piece starts and ends.
        """
        assert member.taper is not None
        depthwise, own = self._depthwise(axes), piece["stiffness_factors"]
        at_gauss = [
            _factors(member.taper(float(share)), member.section, depthwise)
            for share in np.interp([-(3**-0.5), 3**-0.5], [-1, 1], shares)
        ]
        for key in (key for key in at_gauss[0] if key in self.by_name[piece["section"]]):
            own[key] = own.get(key, 1.0) * 2 / sum(1 / one[key] for one in at_gauss)

    def _depthwise(self, axes: Floats) -> Floats:
        """Return the unit vector, in local axes 2 and 3, that lies across the member in the frame's plane."""
        normal = axes[1:] @ self._cutting.plane.normal
        depthwise = np.where(np.abs(normal) < ALIGNED, 0.0, normal)[::-1] * [1, -1]
        return depthwise * np.sign(depthwise[0] or -depthwise[1]) / np.linalg.norm(depthwise)

    def _add(self, section: SpaceSection, depthwise: Floats, shears: bool) -> str:
        model, warnings = self._cutting.model, self._cutting.warnings
        name, material = self._names.take(section.name_for(depthwise)), section.material
        values = {key: getattr(material, key) for key in ("E", "G", "alpha", "density", "unit_weight")}
        values = {key: value for key, value in values.items() if value}
        values |= section.in_plane(depthwise, name, warnings)
        if not (shears and "shear_area" in values and "G" in values):
            values = {key: value for key, value in values.items() if key not in ("G", "shear_area")}
        if model.mass_source and not model.mass_source.elements:
            values.pop("density", None)
        if depthwise.all():
            detail = "Sections that are skew to the plane were taken as braced sideways"
            warnings.add("axis_assumed", detail, about=name)
            self._cutting.needs_space |= self._cutting.moves_across
        check_modulus(values, name, model, warnings)
        self.by_name[name], self.origins[name] = values, section.source
        return name


def check_modulus(values: Json, name: str, model: BuildingModel, warnings: Warnings) -> None:
    pascals = values.get("E", 0.0) * units.system_size(model.units, dimensions.STRESS)
    if pascals and not _BUILDING_MODULI[0] <= pascals <= _BUILDING_MODULI[1]:
        warnings.add(
            "units_doubtful", f"By the file's units, E is {pascals / 1e9:.4g} GPa in these sections", name
        )


def take_areas_from_overlay(model: BuildingModel, context: Context) -> None:
    """Give each section the area that the overlay has for it, from which its members' weight follows."""
    given = context.model.get("sections") or {}
    job_units = units.overlay_units(context) or model.units
    scale = (units.metres(job_units["length"]) / units.metres(model.units["length"])) ** 2
    for section in {member.section for member in model.members}:
        names = (section.name + suffix for suffix in ("", " minor", " turned"))
        keys = next((given[name] for name in names if isinstance(given.get(name), dict)), None)
        if keys and (area := _area_of(keys, job_units)):
            section.area = area * scale


def _area_of(keys: Json, job_units: Json) -> float | None:
    """Return the area that a job reads from A, a shape or a profile, or None if they are faulty."""
    sizes = {key: keys[key] for key in ("A", "shape", "profile") if keys.get(key) is not None}
    nodes = [{"id": "a", "x": 0, "y": 0, "support": "fixed"}, {"id": "b", "x": 1, "y": 0}]
    member = {"id": "m", "start": "a", "end": "b", "E": 1, "I": 1, **sizes}
    try:
        job = load_job({"model": {"units": job_units, "nodes": nodes, "members": [member]}})
    except InvalidJob:
        return None
    area = float(job.frame.members.gross_area[0])
    return area if np.isfinite(area) else None


def _factors(modifiers: Modifiers, section: SpaceSection, depthwise: Floats) -> dict[str, float]:
    return {
        "I": _blend(modifiers.inertias, section.inertias, depthwise),
        "A": modifiers.area,
        "shear_area": _blend(modifiers.shear_areas, section.shear_areas, depthwise),
    }


def _blend(factors: tuple[float, float], values: tuple[float, float] | None, depthwise: Floats) -> float:
    """Return the modifier of a property Σ value × cos², whose two values each have their own modifier."""
    weights = depthwise**2 * (values if values and all(values) else 1.0)
    return factors[0] if factors[0] == factors[1] else float(weights @ factors / weights.sum())

"""The reading of sections from an IFC file's materials and profiles (cross-section shapes)."""

from contextlib import suppress

import numpy as np
import shapely

from service.formats.imports.building import shapes
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import Shell, SpaceMaterial, SpacePanel, SpaceSection
from service.formats.imports.common.draft import Warnings
from service.formats.imports.ifc.geometry import axes_of
from service.formats.imports.ifc.loading import Entity
from service.formats.imports.ifc.measures import Measures
from solver.model.shapes import cell_torsion
from solver.numerics.arrays import Floats

_ARC_STEPS = 256  # to a quarter circle, which keeps a circle's second moment within 2e-5


class ProfileSection(SpaceSection):
    """A section whose properties are those that its IFC profile states, or else follow from its outline.

    The profile's x and y are the member's local y and z. The unit vector `depthwise` is the direction in
    which the member deflects: (1, 0) is along the profile's y, and (0, 1) is along its x.
    """

    def __init__(
        self, name: str, material: SpaceMaterial, profile: Entity | None, measures: Measures
    ) -> None:
        super().__init__(name, f"profile #{profile.id()}" if profile else "no single profile", material)
        self._profile, self._measures = profile, measures
        with suppress(ValueError):  # a faulty outline is refused only if it is in the frame
            upright = self.in_plane(np.array([1.0, 0.0]), name, Warnings())
            self.area, self.inertias = upright.get("A"), (upright["I"],) * 2 if "I" in upright else None

    def in_space(self, name: str, warnings: Warnings) -> dict[str, float]:
        values = super().in_space(name, warnings)
        if self._profile is not None and "I" in values:
            values |= _properties(self._profile, self._measures, J=("TorsionalConstantX", "MOMENTOFINERTIA"))
            if "J" not in values:
                detail = "J was estimated from the profile's outline, or is 0 without one"
                warnings.add("section_computed", detail, name)
                values["J"] = _torsion(self._profile) * self._measures.factor("LENGTH") ** 4
        return values

    def name_for(self, depthwise: Floats) -> str:
        if self._profile is None or not depthwise[1]:
            return self.name
        return self.name + (" turned" if depthwise[0] else " about z")

    def in_plane(self, depthwise: Floats, name: str, warnings: Warnings) -> dict[str, float]:
        if self._profile is None:
            return {}
        values = _properties(
            self._profile,
            self._measures,
            A=("CrossSectionArea", "AREA"),
            I=("MomentOfInertiaZ" if depthwise[1] else "MomentOfInertiaY", "MOMENTOFINERTIA"),
            shear_area=("ShearDeformationAreaY" if depthwise[1] else "ShearDeformationAreaZ", "AREA"),
        )
        if depthwise.all():
            values = {key: value for key, value in values.items() if key == "A"}
        if drawn := _bending(self._profile, depthwise[::-1] * [-1, 1], self._measures.factor("LENGTH")):
            if computed := " and ".join(key for key in "AI" if key not in values):
                warnings.add("section_computed", f"{computed} came from the profile's outline", name)
            values = drawn | values
            for key in "AI":
                if not 0.8 < values[key] / drawn[key] < 1.25:
                    detail = f"Section {name}: the file's {key} of {values[key]:.6g} was used, "
                    detail += f"but the profile's outline gives {drawn[key]:.6g}."
                    warnings.add("units_doubtful", detail)
        return values


class IfcSections:
    def __init__(self, model: BuildingModel, measures: Measures) -> None:
        self._measures, self._gravity = measures, model.gravity
        self._known: dict[tuple[Entity | None, Entity | None], SpaceSection] = {}

    def of(self, member: Entity) -> SpaceSection:
        """Return a member's section. A tapered or composite profile gives one without properties."""
        found = material = _assigned(member)
        profile = None
        if found is not None and not found.is_a("IfcMaterial"):
            given: Entity = getattr(found, "ForProfileSet", found)
            parts: Entity = (
                [given] if given.is_a("IfcMaterialProfile") else getattr(given, "MaterialProfiles", ())
            )
            material = parts[0].Material if len(parts) == 1 else None
            if len(parts) == 1 and not found.is_a("IfcMaterialProfileSetUsageTapering"):
                profile = parts[0].Profile
        if (material, profile) not in self._known:
            name = (profile and profile.ProfileName) or (material and material.Name) or "section"
            section = ProfileSection(name, self._material(material), profile, self._measures)
            self._known[material, profile] = section
        return self._known[material, profile]

    def assign_to_panel(self, surface: Entity, panel: SpacePanel) -> None:
        """Give `panel` the weight of all layers of the IFC `surface`, and the stiffness of the stiffest."""
        found = _assigned(surface)
        layers = getattr(getattr(found, "ForLayerSet", found), "MaterialLayers", None)
        parts = [(one.Material, one.LayerThickness) for one in layers or ()] or [(found, surface.Thickness)]
        shells = [
            Shell(self._material(material), thickness * self._measures.factor("LENGTH"))
            for material, thickness in parts
            if thickness and material and material.is_a("IfcMaterial")
        ]
        panel.mass = sum((one.material.density or 0.0) * one.thickness for one in shells)
        panel.weight = panel.mass * self._gravity
        if shells := [one for one in shells if one.material.E]:
            stiffest = max(shells, key=lambda one: (one.material.E or 0.0) * one.thickness)
            panel.shell = stiffest._replace(bending=float(surface.PredefinedType != "MEMBRANE_ELEMENT"))

    def _material(self, material: Entity | None) -> SpaceMaterial:
        values = _properties(
            material,
            self._measures,
            E=("YoungModulus", "MODULUSOFELASTICITY"),
            G=("ShearModulus", "SHEARMODULUS"),
            alpha=("ThermalExpansionCoefficient", "THERMALEXPANSIONCOEFFICIENT"),
            density=("MassDensity", "MASSDENSITY"),
        )
        return SpaceMaterial(**values, unit_weight=values.get("density", 0.0) * self._gravity or None)


def _assigned(member: Entity) -> Entity | None:
    owners = [member, *(relation.RelatingType for relation in member.IsTypedBy)]
    relations = [relation for owner in owners for relation in owner.HasAssociations]
    return next((one.RelatingMaterial for one in relations if one.is_a("IfcRelAssociatesMaterial")), None)


def _properties(owner: Entity | None, measures: Measures, **wanted: tuple[str, str]) -> dict[str, float]:
    """Return those `wanted` properties that a material or a profile has, in the job's units.

    Each keyword is a key of the result, and its value is the IFC property's name and its kind of quantity,
    such as "AREA".
    """
    given = {
        entry.Name: entry
        for group in (owner.HasProperties if owner else ())
        for entry in group.Properties
        if entry.is_a("IfcPropertySingleValue") and entry.NominalValue and entry.NominalValue.wrappedValue
    }
    return {
        key: float(given[name].NominalValue.wrappedValue) * measures.factor(kind, given[name].Unit)
        for key, (name, kind) in wanted.items()
        if name in given
    }


def _bending(profile: Entity, depthwise: Floats, scale: float) -> dict[str, float]:
    """Return a profile's A, I and depth for bending along `depthwise`, or {} if it has no outline.

    Here `depthwise` is in the profile's x and y, and `scale` converts its lengths to the job's. By Green's
    theorem, I = Σ (x₀ y₁ − x₁ y₀)(y₀² + y₀ y₁ + y₁²) / 12 over the outline's edges, each of which runs from
    (x₀, y₀) to (x₁, y₁), measured from the centroid.
    """
    if (shape := _outline(profile)) is None:
        return {}
    if not shape.is_valid or shape.geom_type != "Polygon" or shape.is_empty:
        raise ValueError(f"profile #{profile.id()} has impossible dimensions")
    direction = (axes_of(getattr(profile, "Position", None))[:2, :2] @ depthwise)[::-1]
    rotation = np.array([[direction[0], direction[1]], [-direction[1], direction[0]]])
    shape = shapely.geometry.polygon.orient(shape)
    centre = np.array(shape.centroid.coords[0])
    inertia = 0.0
    for ring in shape.exterior, *shape.interiors:
        x, y = ((np.array(ring.coords) - centre) @ rotation).T
        twice_areas = x[:-1] * y[1:] - x[1:] * y[:-1]
        inertia += twice_areas @ (y[:-1] ** 2 + y[:-1] * y[1:] + y[1:] ** 2) / 12
    depth = np.ptp(np.array(shape.exterior.coords) @ rotation[:, 1])
    return {"A": shape.area * scale**2, "I": float(inertia) * scale**4, "depth": float(depth) * scale}


def _torsion(profile: Entity) -> float:
    """Estimate the torsion constant J from the profile's outline, in the file's units.

    The result is 0 if the profile has no outline. A hollow profile takes Bredt's formula for a thin-walled
    closed section (Timoshenko and Goodier, Theory of Elasticity). An open one counts as the rectangle with
    its area and its perimeter, or as a circle if it is too compact for that.
    """
    if (shape := _outline(profile)) is None:
        return 0.0
    if shape.interiors:
        enclosed = shapely.Polygon(shape.exterior).area - shape.area / 2
        return cell_torsion(enclosed, shape.length / 2, 2 * shape.area / shape.length)
    half, excess = shape.length / 4, (shape.length / 4) ** 2 - shape.area
    if excess < -1e-9 * shape.area:
        return float(shape.area**2 / (2 * np.pi))
    return shapes.plate_torsion(half + max(excess, 0) ** 0.5, half - max(excess, 0) ** 0.5)


def _outline(p: Entity) -> shapely.Geometry | None:
    match p.is_a().removeprefix("Ifc").removesuffix("ProfileDef"):
        case "Rectangle":
            return _plate(p.XDim, p.YDim)
        case "RoundedRectangle":
            return _rounded(_plate(p.XDim, p.YDim), p.RoundingRadius)
        case "RectangleHollow":
            hole = _plate(p.XDim - 2 * p.WallThickness, p.YDim - 2 * p.WallThickness)
            return _rounded(_plate(p.XDim, p.YDim), p.OuterFilletRadius) - _rounded(hole, p.InnerFilletRadius)
        case "Circle":
            return _disc(p.Radius)
        case "CircleHollow":
            return _disc(p.Radius) - _disc(p.Radius - p.WallThickness)
        case "IShape":
            flange = p.OverallWidth, p.FlangeThickness
            return _filleted(_flanged(p.OverallDepth, p.WebThickness, flange, flange), p.FilletRadius)
        case "AsymmetricIShape":
            top = p.TopFlangeWidth, p.TopFlangeThickness or p.BottomFlangeThickness
            bottom = p.BottomFlangeWidth, p.BottomFlangeThickness
            shape = _flanged(p.OverallDepth, p.WebThickness, top, bottom)
            return _filleted(shape, p.BottomFlangeFilletRadius)
        case "TShape":
            top, bottom = (p.FlangeWidth, p.FlangeThickness), (p.WebThickness, p.FlangeThickness)
            return _filleted(_flanged(p.Depth, p.WebThickness, top, bottom), p.FilletRadius)
        case "UShape":
            mouth = shapely.box(p.WebThickness, p.FlangeThickness, p.FlangeWidth, p.Depth - p.FlangeThickness)
            return _filleted(shapely.box(0, 0, p.FlangeWidth, p.Depth) - mouth, p.FilletRadius)
        case "LShape":
            width = p.Width or p.Depth
            corner = shapely.box(p.Thickness, p.Thickness, width, p.Depth)
            return _filleted(shapely.box(0, 0, width, p.Depth) - corner, p.FilletRadius)
        case "ArbitraryClosed" | "ArbitraryProfileDefWithVoids":
            rings = [_corners(curve) for curve in (p.OuterCurve, *getattr(p, "InnerCurves", ()))]
            return shapely.Polygon(rings[0], rings[1:]) if all(rings) else None
    return None


def _plate(width: float, depth: float, level: float = 0.0) -> shapely.Polygon:
    return shapely.box(-width / 2, level - depth / 2, width / 2, level + depth / 2)


def _disc(radius: float) -> shapely.Polygon:
    return shapely.Point(0, 0).buffer(radius, quad_segs=_ARC_STEPS)


def _flanged(
    depth: float, web: float, top: tuple[float, float], bottom: tuple[float, float]
) -> shapely.Geometry:
    flanges = _plate(*top, (depth - top[1]) / 2), _plate(*bottom, (bottom[1] - depth) / 2)
    return shapely.union_all([_plate(web, depth), *flanges])


def _filleted(shape: shapely.Geometry, radius: float | None) -> shapely.Geometry:
    """Return the shape with its re-entrant corners rounded to `radius`, if one is given."""
    return shape.buffer(radius, join_style="mitre").buffer(-radius, quad_segs=_ARC_STEPS) if radius else shape


def _rounded(shape: shapely.Geometry, radius: float | None) -> shapely.Geometry:
    """Return the shape with its convex corners rounded to `radius`, if one is given."""
    return shape.buffer(-radius).buffer(radius, quad_segs=_ARC_STEPS) if radius else shape


def _corners(curve: Entity) -> list[tuple[float, ...]]:
    """Return the corners of a polygonal curve, or an empty list for a curve with arcs."""
    if curve.is_a("IfcPolyline"):
        return [point.Coordinates[:2] for point in curve.Points]
    if curve.is_a("IfcIndexedPolyCurve") and all(part.is_a("IfcLineIndex") for part in curve.Segments or ()):
        points = curve.Points.CoordList
        order = [index - 1 for part in curve.Segments or () for index in part.wrappedValue]
        return [points[index][:2] for index in order or range(len(points))]
    return []

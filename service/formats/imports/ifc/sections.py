"""Sections, from the file's materials and profiles."""

from contextlib import suppress

import numpy as np

from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.masses import gravity
from service.formats.imports.building.model import Shell, SpaceMaterial, SpacePanel, SpaceSection
from service.formats.imports.common.draft import Warnings
from service.formats.imports.ifc.loading import Entity
from service.formats.imports.ifc.measures import Measures
from service.formats.imports.ifc.outlines import bending, torsion
from solver.numerics.arrays import Floats


class ProfileSection(SpaceSection):
    """A section whose properties are measured from its IFC profile, along whichever direction it bends in.

    The profile's x and y are the member's local y and z.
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
                warnings.add(
                    "section_computed",
                    "J was estimated from the profile's outline, or is 0 without one",
                    name,
                )
                values["J"] = (torsion(self._profile) or 0.0) * self._measures.factor("LENGTH") ** 4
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
        if shape := bending(self._profile, depthwise[::-1] * [-1, 1]):
            scale = self._measures.factor("LENGTH")
            drawn = {"A": shape.area * scale**2, "I": shape.inertia * scale**4, "depth": shape.depth * scale}
            if computed := [key for key in "AI" if key not in values]:
                warnings.add(
                    "section_computed", f"{' and '.join(computed)} came from the profile's outline", name
                )
            values = drawn | values
            for key in "AI":
                if not 0.8 < values[key] / drawn[key] < 1.25:
                    warnings.add(
                        "units_doubtful",
                        f"Section {name}: the file's {key} of {values[key]:.6g} was used, "
                        f"but the profile's outline gives {drawn[key]:.6g}.",
                    )
        return values


class IfcSections:
    def __init__(self, model: BuildingModel, measures: Measures) -> None:
        self._measures, self._gravity = measures, gravity(model)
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
            self._known[material, profile] = ProfileSection(
                name, self._material(material), profile, self._measures
            )
        return self._known[material, profile]

    def assign_to_panel(self, surface: Entity, panel: SpacePanel) -> None:
        """Give a surface member the weight of all its layers, and the stiffness of the stiffest."""
        found = _assigned(surface)
        layers = getattr(getattr(found, "ForLayerSet", found), "MaterialLayers", None)
        parts = (
            [(one.Material, one.LayerThickness) for one in layers] if layers else [(found, surface.Thickness)]
        )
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

"""The reading of a SAP2000 file's materials and sections. Each is read when it is first used."""

import re
from collections import defaultdict

from service.formats.imports import csi
from service.formats.imports.building import shapes
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import (
    Modifiers,
    Shell,
    SpaceMaterial,
    SpaceMember,
    SpacePanel,
    SpaceSection,
)
from service.formats.imports.common.errors import unusable
from service.formats.imports.csi.records import Keys
from service.formats.imports.sap2000.rows import SapTables

_SIZES = {"D": "T3", "B": "T2", "T": "TW", "TW": "TW", "TF": "TF"}
_SYMMETRIC = re.compile("rectangular|circle|pipe|box/tube|i/wide flange|(double )?channel|general")


class SapSections:
    """The file's materials and sections, which are assigned to members and to panels (walls and floors)."""

    def __init__(self, tables: SapTables, model: BuildingModel) -> None:
        self._model = model
        self._materials: dict[str, list[Keys]] = defaultdict(list)
        for row in tables.take("MATERIAL PROPERTIES 02 - BASIC MECHANICAL PROPERTIES"):
            self._materials[row.text("MATERIAL").casefold()].append(row)
        self._frames = tables.named("FRAME SECTION PROPERTIES 01 - GENERAL", "SECTIONNAME")
        self._areas = tables.named("AREA SECTION PROPERTIES", "SECTION")
        self._known: dict[tuple[Keys, str], SpaceSection] = {}

    def assign_to_member(self, assigned: Keys, member: SpaceMember) -> None:
        row = assigned.find("frame section", "ANALSECT", self._frames)
        if (key := (row, assigned.text("MATPROP", "Default"))) not in self._known:
            self._known[key] = self._frame_section(row, assigned)
        member.section, member.modifiers = self._known[key], self._known[key].modifiers
        if row.upper("SHAPE", "") == "SD SECTION":
            detail = "Sections from the Section Designer were weighed as if all of their base material"
            self._model.remark(member, "member_simplified", detail, member.section.name)

    def assign_to_area(self, assigned: Keys, panel: SpacePanel) -> bool:
        """Give the panel its section's weight, mass and stiffness, and return whether that was possible.

        It is not possible for a layered section, or one without a thickness. `assigned` is the table row that
        names the section.
        """
        row = assigned.find("area section", "SECTION", self._areas)
        kind = row.upper("TYPE", "")
        if "LAYER" in kind or "THICKNESS" not in row:
            return False
        material, thickness = self._material(row, assigned), row.number("THICKNESS", least=0)
        panel.weight = thickness * row.number("WMOD", 1.0, 0) * (material.unit_weight or 0.0)
        panel.mass = thickness * row.number("MMOD", 1.0, 0) * (material.density or 0.0)
        if thickness:
            bends = kind.startswith(("SHELL", "PLATE")) or not kind
            bending = bends * (row.number("BENDTHICK", thickness, 0) / thickness) ** 3
            shell = Shell(material, thickness, bending=bending, is_element=len(panel.corners) <= 4)
            factors = row.numbers(csi.SHELL_MODIFIERS, 1.0, 0)
            panel.shell = csi.modified_shell(shell, factors, panel, self._model)
        return True

    def _material(self, section: Keys, assigned: Keys) -> SpaceMaterial:
        owner, key = (assigned, "MATPROP") if _overrides(assigned) else (section, "MATERIAL")
        row, *others = owner.find("material", key, self._materials)
        if others:
            where = f"{self._model.file}, {others[0].source}"
            raise unusable(f"{where}: Materials whose properties depend on temperature are not read.")
        modulus, weight = row.numbers("E1 UNITWEIGHT", None, 0)
        shear = modulus / (2 + 2 * row.number("U12", least=0)) if "U12" in row else 0.0
        density = row.number("UNITMASS", weight / self._model.gravity, 0)
        shear, alpha = row.number("G12", shear, 0), row.number("A1", 0.0)
        return SpaceMaterial(modulus, shear or None, alpha, weight, density)

    def _frame_section(self, row: Keys, assigned: Keys) -> SpaceSection:
        name, shape = row.text("SECTIONNAME"), row.text("SHAPE", "General").casefold()
        if shape == "nonprismatic":
            return SpaceSection(name, f"nonprismatic, {row.source}", SpaceMaterial())
        try:
            values = self._properties(row, shape)
        except ValueError as error:
            raise row.fault(f"Section {name} is no {shape}: {error}.") from None
        name += f" in {assigned.text('MATPROP')}" if _overrides(assigned) else ""
        section = SpaceSection(name, row.source, self._material(row, assigned), **values)
        section.modifiers = csi.modified(Modifiers(), row.numbers(csi.SECTION_MODIFIERS, 1.0, 0))
        if _SYMMETRIC.fullmatch(shape):
            section.has_known_centroid = not (row.number("CGOFFSET2", 0.0) or _bottom_flange(row))
        return section

    def _properties(self, row: Keys, shape: str) -> shapes.Keywords:
        """Return a section's properties as SAP2000 wrote them, or else as its shape gives them.

        A section with neither is looked up by name in the catalogue of rolled profiles, and gives {} if it is
        not there.
        """
        if "AREA" in row or "I33" in row:
            area, i33, i22, as2, as3 = row.numbers("AREA I33 I22 AS2 AS3", None, 0)
            depth = row.number("T3", 0.0, 0)
            sizes = (depth, row.number("T2", depth, 0)) if depth else None
            values = {"area": area, "inertias": (i33, i22), "shear_areas": (as2, as3), "sizes": sizes}
            return values | {"torsion": row.number("TORSCONST", 0.0, 0)}
        if (found := csi.find_shape(shape)) and "T3" in row:
            function, keys = found
            bottom = {"bottom": _bottom_flange(row)} if function is shapes.flanged else {}
            return function(*(row.number(_SIZES[key]) for key in keys.split()), **bottom)
        name = row.text("SECTINFILE", row.text("SECTIONNAME"))
        return shapes.from_catalogue(name, self._model.units["length"])


def _overrides(assigned: Keys) -> bool:
    return assigned.upper("MATPROP", "Default") != "DEFAULT"


def _bottom_flange(row: Keys) -> tuple[float, float] | None:
    """Return the bottom flange's width and thickness, or None if both equal the top flange's."""
    top = row.number("T2", 0.0), row.number("TF", 0.0)
    bottom = row.number("T2B", top[0]), row.number("TFB", top[1])
    return None if bottom == top else bottom

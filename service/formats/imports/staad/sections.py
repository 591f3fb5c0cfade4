"""The materials and sections of a STAAD file's members and plates, from its CONSTANTS and properties."""

import math
from collections import defaultdict

from service.formats.imports.building import shapes
from service.formats.imports.building.contents import BuildingModel
from service.formats.imports.building.model import Shell, SpaceMaterial, SpaceMember, SpacePanel, SpaceSection
from service.formats.imports.common import units
from service.formats.imports.common.errors import damaged
from service.formats.imports.staad.commands import StaadCommands
from service.formats.imports.staad.geometry import StaadGeometry
from service.formats.imports.staad.properties import read_property, read_user_tables
from service.formats.imports.staad.statements import Statement

Constants = dict[str, float]
_POWERS = {"E": (1, -2), "G": (1, -2), "POI": (0, 0), "DEN": (1, -3), "ALP": (0, 0)}
# E, Poisson's ratio, unit weight and α, as STAAD has them when installed with US or with metric units.
_BUILT_IN: dict[tuple[str, str], dict[str, tuple[float, ...]]] = {
    ("kip", "in"): {"STE": (29_000, 0.3, 283e-6, 6.5e-6), "CON": (3150, 0.17, 86.8e-6, 5.5e-6)},
    ("kN", "m"): {"STE": (205e6, 0.3, 76.8195, 12e-6), "CON": (21.7185e6, 0.17, 23.5616, 10e-6)},
}
_POISSON_BY_MODULUS = {2e11: 0.3, 7e10: 0.33, 2.2e10: 0.17}  # pascals


class StaadSections:
    """The reader that gives each member its section, and each plate its material, thickness and weight.

    `orientations` has an entry for each member that CONSTANTS orients: the statement, its keyword (BET, REF,
    REFJ or REFV), and the BETA angle or the reference's coordinates.
    """

    def __init__(self, commands: StaadCommands, model: BuildingModel, geometry: StaadGeometry) -> None:
        self._model, self._geometry, self._warnings = model, geometry, model.warnings
        self._materials: dict[str, Constants] = {}
        self._constants: dict[SpaceMember | SpacePanel, Constants] = defaultdict(dict)
        self.orientations: dict[SpaceMember, tuple[Statement, str, list[float]]] = {}
        for command in commands.take("materials"):
            self._define(command.lines)
        for line in commands.lines("constants"):
            self._assign(line)
        self._read_properties(commands)
        self._read_thicknesses(commands)

    def _define(self, lines: list[Statement]) -> None:
        constants: Constants = {}
        for line in lines:
            if line.accept("ISO", "2DO"):
                constants = self._materials[line.word()] = {}
            elif not line.accept("DAM", "CDA", "TYP", "STR", "FY", "FU", "FC", "RY", "RT"):
                key = _constant(line)
                constants[key] = line.number(*_POWERS[key], least=0)

    def _assign(self, line: Statement) -> None:
        if line.accept("CDA"):
            line.skip_rest()
        elif how := line.accept("BET", "REFJ", "REFV", "REF"):
            self._orient(line, how)
        else:
            if line.accept("MAT"):
                values = self._material(line)
            else:
                key = _constant(line)
                value = line.number(*_POWERS[key], least=0) if line.at_number else self._named(line, key)
                values = {key: value}
            for part in self._targets(line):
                if len(values) > 1:
                    self._constants[part].clear()
                self._constants[part] |= values

    def _orient(self, line: Statement, how: str) -> None:
        if how == "BET":
            values = [] if line.accept("ANG", "RAN") else [line.number()]
        else:
            values = list(self._geometry.joints.one(line).position) if how == "REFJ" else line.lengths(3)
        members = [part for part in self._targets(line) if isinstance(part, SpaceMember)]
        self.orientations |= dict.fromkeys(members, (line, how, values))

    def _targets(self, line: Statement) -> list[SpaceMember | SpacePanel]:
        geometry = self._geometry
        kind = line.accept("MEM", "LIS", "BEA", "PLA", "SOL")
        if line.next:
            return geometry.elements.listed(line)
        known = {"BEA": geometry.members, "PLA": geometry.plates}.get(kind or "", geometry.elements)
        return [] if kind == "SOL" else known.within({}, line)  # type: ignore[attr-defined]

    def _named(self, line: Statement, key: str) -> float:
        if key not in (material := self._material(line)):
            raise line.fault(f"The material gives no {key}.")
        return material[key]

    def _material(self, line: Statement) -> Constants:
        if (name := line.word()) in self._materials:
            return self._materials[name]
        given = self._model.units
        system = ("kip", "in") if given["length"] in ("in", "ft") else ("kN", "m")
        if name[:3] not in _BUILT_IN[system]:
            raise line.fault(f"The file defines no material {name[:40]}.")
        detail = (
            f"STAAD's own constants depend on its installation. Those for {' and '.join(system)} were taken"
        )
        self._warnings.add("condition_assumed", detail, name)
        force, length = (
            units.base_size(key, own) / units.base_size(key, given[key])
            for key, own in zip(("force", "length"), system, strict=True)
        )
        values = zip(("E", "POI", "DEN", "ALP"), _BUILT_IN[system][name[:3]], strict=True)
        return {key: value * force ** _POWERS[key][0] * length ** _POWERS[key][1] for key, value in values}

    def _read_properties(self, commands: StaadCommands) -> None:
        given: dict[SpaceMember, tuple[str, str, shapes.Keywords]] = {}
        user = read_user_tables([line for command in commands.take("user tables") for line in command.lines])
        for command in commands.take("properties"):
            is_american = "".join(command.head.words[2:3])[:3] in ("", "AME", "AIS", "'US")
            for line in command.lines:
                members = self._geometry.members.listed(line)
                name, values = read_property(line, user, is_american, self._model.units["length"])
                taper = values.pop("taper", None)
                if assumed := values.pop("assumed", None):
                    self._warnings.add("section_computed", assumed, name)
                for member in members:
                    member.taper = taper
                values |= {} if commands.deforms_in_shear else {"shear_areas": (0.0, 0.0)}
                given |= dict.fromkeys(members, (name, line.source, values))
        known: dict[tuple[object, ...], SpaceSection] = {}
        for member in self._model.members:
            if member not in given or not self._constants[member].get("E"):
                lacks = "modulus E" if member in given else "MEMBER PROPERTY"
                raise damaged(f"{self._model.file}, {member.source}: Member {member.name} has no {lacks}.")
            (name, source, values), constants = given[member], self._constants[member]
            if (key := (name, *values.values(), *sorted(constants.items()))) not in known:
                known[key] = SpaceSection(name, source, self._space_material(constants, name), **values)
            member.section = known[key]

    def _space_material(self, constants: Constants, section: str) -> SpaceMaterial:
        modulus, weight, poisson = constants["E"], constants.get("DEN", 0.0), constants.get("POI")
        if poisson is None:
            pascals = self._model.pascals(modulus)
            nearest = min(_POISSON_BY_MODULUS, key=lambda one: abs(math.log(one / pascals)))
            poisson = _POISSON_BY_MODULUS[nearest]
            if not constants.get("G"):
                detail = f"Poisson's ratio was taken as {poisson}, from E"
                self._warnings.add("condition_assumed", detail, section)
        shear = constants.get("G") or modulus / (2 + 2 * poisson)
        return SpaceMaterial(modulus, shear, constants.get("ALP"), weight, weight / self._model.gravity)

    def _read_thicknesses(self, commands: StaadCommands) -> None:
        """Give each plate its material, thickness and weight. Thicknesses given by corner are averaged."""
        thicknesses: dict[SpacePanel, float] = {}
        for line in commands.lines("thicknesses"):
            plates, _ = self._geometry.plates.listed(line), line.expect("TH")
            given = line.lengths(max(len(line.rest), 1))
            thicknesses |= dict.fromkeys(plates, sum(given) / len(given))
        for plate in self._model.panels:
            if not thicknesses.get(plate, 0.0) > 0:
                raise damaged(f"{self._model.file}, {plate.source}: Plate {plate.name} has no thickness.")
            if not (constants := self._constants[plate]).get("E"):
                raise damaged(f"{self._model.file}, {plate.source}: Plate {plate.name} has no modulus E.")
            material = self._space_material(constants, "the plates")
            plate.shell = Shell(material, thicknesses[plate], is_element=True)
            detail = "Plates load the beams by 45° lines here, where STAAD loads each plate's corners"
            self._model.remark(plate, "load_simplified", detail, only="frame")
            plate.weight = thicknesses[plate] * constants.get("DEN", 0.0)
            plate.mass = plate.weight / self._model.gravity


def _constant(line: Statement) -> str:
    return line.word() if line.next in ("E", "G") else line.expect("POI", "DEN", "ALP")

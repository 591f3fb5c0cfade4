"""The reading of an ETABS file's materials and sections. Each is read when it is first used."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from service.formats.imports import csi
from service.formats.imports.building import shapes
from service.formats.imports.building.contents import BuildingModel, Unmodelled
from service.formats.imports.building.model import Modifiers, Shell, SpaceMaterial, SpaceSection
from service.formats.imports.common.errors import unusable
from service.formats.imports.csi.records import Keys
from service.formats.imports.etabs.records import Records
from solver.document.catalogue import find_profile

_RIB_SPACINGS = {"RIBBED": "SLABRIBSPACING", "WAFFLE": "SLABRIBSPACING1 SLABRIBSPACING2"}
_SOLID_THICKNESS = ("SLABTHICKNESS", "WALLTHICKNESS", "TM", "DECKSLABDEPTH", "SLABDEPTH")
_HARMLESS = (
    r"FILE|NOTES|NOTIONAL\w*|\w*AUTORIGIDZONEAREA|J|TORSION|[SZR](22|33)(POS|NEG)?|I23|MIRROR[23]"
    r"|OFFSET(CG|PNA|SC)[23]|IGNOREFLANGEAREA|INSERTIONPT|COLOR|GUID|\w*DESIGN\w*|\w*REBAR\w*|CW|WARP\w*|TIMEDEP\w*"
)
FrameSection = tuple[SpaceSection, list[Unmodelled]]  # with the keys in it that were not read


class FloorSection(NamedTuple):
    weight: float | None  # per area; None if it is not known
    mass: float
    spans_one_way: bool
    shell: Shell | None = None
    modifiers: Sequence[float] = (1.0,) * 6  # on f11, f22, f12, m11, m22 and m12


class EtabsSections:
    """The file's materials and sections, which are looked up for each member, floor and wall."""

    def __init__(self, records: Records, model: BuildingModel) -> None:
        self._model = model
        self._materials = records.named("MATERIAL")
        self._frames, self._floors = records.named("FRAMESECTION"), records.named("SHELLPROP")
        self._known: dict[tuple[Keys, Keys | None], FrameSection] = {}
        self._known_floors: dict[Keys, FloorSection] = {}
        self._drawn: dict[str, dict[str, Keys]] = defaultdict(dict)  # the shapes of the Section Designer
        for record in records.take("SDSECTION"):
            keys = record.keys(1, is_lenient=True)
            self._drawn[record.word(0).casefold()].setdefault(keys.text("SHAPE", ""), keys)

    def of_member(self, assigned: Keys) -> FrameSection:
        keys, other = assigned.find("frame section", "SECTION", self._frames), None
        if assigned.is_set("MATERIALOVERWRITE"):
            other = assigned.find("material", "MATERIALOVERWRITE", self._materials)
        if (keys, other) not in self._known:
            self._known[keys, other] = self._frame_section(keys, other)
        return self._known[keys, other]

    def of_floor(self, assigned: Keys) -> FloorSection:
        keys = assigned.find("slab, deck or wall", "SECTION", self._floors)
        if keys not in self._known_floors:
            self._known_floors[keys] = self._floor_section(keys)
        return self._known_floors[keys]

    def _floor_section(self, keys: Keys) -> FloorSection:
        is_deck = keys.upper("PROPTYPE") == "DECK"
        thickness = _deck_thickness(keys) if is_deck else _slab_thickness(keys)
        one_way = is_deck or keys.says_yes("ONEWAYLOADDIST") or keys.says_yes("ONEWAY")
        if thickness is None:
            return FloorSection(None, 0.0, one_way)
        weight = sum(keys.numbers("DECKUNITWEIGHT WEIGHT", least=0))
        mass, shell = weight / self._model.gravity, None
        if thickness:
            name = "CONCMATERIAL" if is_deck else "MATERIAL"
            material = self._material(keys.find("material", name, self._materials))
            weight += thickness * (material.unit_weight or 0.0)
            mass += thickness * (material.density or 0.0)
            is_membrane = keys.text("MODELINGTYPE", keys.text("TYPE", "")).upper() == "MEMBRANE"
            solid = keys.number(next(key for key in _SOLID_THICKNESS if key in keys))
            bending = 0.0 if is_deck or is_membrane else _rib_factor(keys, solid)
            shell = Shell(material, solid, bending=bending)
        weight, mass = weight * keys.number("WMOD", 1.0), mass * keys.number("MMOD", 1.0)
        return FloorSection(weight, mass, one_way, shell, keys.numbers(csi.SHELL_MODIFIERS, 1.0, 0))

    def _material(self, keys: Keys) -> SpaceMaterial:
        if "E" not in keys and "E1" in keys:
            raise unusable(
                f"{self._model.file}, {keys.source}: The material {keys.name} is orthotropic, "
                "and only isotropic ones can be analysed."
            )
        modulus = keys.number("E", least=0)
        weight = keys.number("W" if "W" in keys else "WEIGHTPERVOLUME", least=0)
        is_uniaxial = keys.upper("SYMTYPE", "") == "UNIAXIAL"
        shear = None if is_uniaxial else modulus / (2 + 2 * keys.number("U", least=0))
        alpha = keys.number("A", 0.0)
        density = keys.number("M" if "M" in keys else "MASSPERVOLUME", weight / self._model.gravity, 0)
        return SpaceMaterial(modulus, shear, alpha, weight, density)

    def _frame_section(self, keys: Keys, other: Keys | None) -> FrameSection:
        name, source, shape = keys.name, keys.source, keys.text("SHAPE")
        material = SpaceMaterial()
        if "MATERIAL" in keys or "D" in keys:
            own = keys.find("material", "MATERIAL", self._materials)
            material = self._material(other or own)
            name += f" in {other.name}" if other and other is not own else ""
        try:
            if shape.casefold() in ("filled steel tube", "filled steel pipe"):
                values, material = self._filled(keys, shape.casefold(), material)
            else:
                values = self._properties(keys, shape)
        except ValueError as error:
            raise keys.fault(f"Section {name} is no {shape}: {error}.") from None
        section = SpaceSection(
            name, source, material, **values, has_known_centroid=_has_known_centroid(keys, shape)
        )
        section.modifiers = csi.modified(Modifiers(), keys.numbers(csi.SECTION_MODIFIERS, 1.0, 0))
        return section, list(keys.unread(f"section {name}", [], _HARMLESS)) if values else []

    def _properties(self, keys: Keys, shape: str) -> shapes.Keywords:
        if shape.casefold() == "general":
            area, i33, i22 = keys.numbers("AREA I33 I22", None, 0)
            return {
                "area": area,
                "inertias": (i33, i22),
                "shear_areas": tuple(keys.numbers("AS2 AS3", least=0)),
                "sizes": tuple(keys.numbers("D B")),
                "torsion": keys.number("TORSION" if "TORSION" in keys else "J", 0.0, 0),
            }
        if shape.casefold() == "sd section":
            return _drawn_section(keys, self._drawn[keys.name.casefold()])
        if found := csi.find_shape(shape):
            return _by_sizes(keys, *found)
        return shapes.from_catalogue(shape, self._model.units["length"])

    def _filled(self, keys: Keys, kind: str, steel: SpaceMaterial) -> tuple[shapes.Keywords, SpaceMaterial]:
        """Return the properties and the material of a filled tube, as a transformed section of steel.

        The fill's properties are multiplied by the modular ratio, E of the fill over E of the steel. The
        material's weight and density are adjusted so that the transformed area gives the true weight and
        mass.
        """
        fill = self._material(keys.find("material", "FILLMATERIAL", self._materials))
        if kind.endswith("pipe"):
            diameter, wall = keys.numbers("D TW" if "TW" in keys else "D T", None)
            tube, core = shapes.pipe(diameter, wall), shapes.circle(diameter - 2 * wall)
        else:
            depth, width, web, flange = keys.numbers("D B TW TF", None)
            tube = shapes.box(depth, width, web, flange)
            core = shapes.rectangle(depth - 2 * flange, width - 2 * web)
        if not (steel.E and fill.E):
            raise ValueError("one of its materials has no stiffness")
        values = dict(tube)
        for key in "area", "inertias", "shear_areas", "torsion":
            values[key] = np.add(tube[key], np.multiply(core[key], fill.E / steel.E)).tolist()
        per_area = {
            key: (tube["area"] * getattr(steel, key) + core["area"] * getattr(fill, key)) / values["area"]
            for key in ("unit_weight", "density")
        }
        return values, replace(steel, **per_area)


def _has_known_centroid(keys: Keys, shape: str) -> bool:
    """Return whether the centroid's height in the section is known, as in a symmetric one or a rolled tee."""
    if found := csi.find_shape(shape):
        return found[0] not in (shapes.tee, shapes.angle) and "BB" not in keys
    if profile := find_profile(shape):
        return profile.outline != "angle"
    return not shape.casefold().startswith("l") and shape.casefold() != "sd section"


def _by_sizes(keys: Keys, function: Callable[..., shapes.Keywords], names: str) -> shapes.Keywords:
    """Return a shape's properties, by calling `function` with the values of the keys in `names`.

    The result is {} for a tee with a tapered stem, and for rounded corners on any shape but an I or a box. A
    dimension that this function does not use stays marked as unread in `keys`, so that it can be reported as
    not modelled.
    """
    sizes = keys.numbers("D TW" if names == "D T" and "TW" in keys else names, None)
    if function is shapes.tee and keys.number("TWB", sizes[2]) != sizes[2]:
        return {}  # a tapered stem
    if function not in (shapes.flanged, shapes.box):
        return {} if keys.number("R", 0.0) else function(*sizes)
    (depth, width, web, flange), radius = sizes, keys.number("R", 0.0, 0)
    if function is shapes.box:
        rounded = shapes.with_fillets(function(*sizes), radius, (depth / 2, width / 2), -1, -1)
        inner = depth / 2 - flange, width / 2 - web
        return shapes.with_fillets(rounded, max(radius - max(web, flange), 0), inner, -1, 1)
    values = function(*sizes, (keys.number("BB", width), keys.number("TFB", flange)))
    return shapes.with_fillets(values, radius, (depth / 2 - flange, web / 2), 1, 1)


def _drawn_section(section: Keys, drawn: dict[str, Keys]) -> shapes.Keywords:
    """Return the properties of a Section Designer section, which is drawn from shapes in ETABS.

    `drawn` has each shape by its number, and the section's general settings under "". Reinforcing bars are
    ignored. The result is {} unless the rest is a single standard shape that is not rotated and is of the
    section's own material.
    """
    solids = [one for number, one in drawn.items() if number and "REBAR" not in one.upper("SHAPETYPE", "")]
    if len(solids) != 1 or "" not in drawn or drawn[""].number("ANGLE", 90.0) != 90:
        return {}
    (solid,) = solids
    found = csi.find_shape(solid.text("SHAPETYPE", ""))
    is_plain = not (solid.number("ROTATION", 0.0) or solid.number("ANGLE", 0.0))
    if not (found and is_plain and solid.text("MATERIAL", "") == section.text("MATERIAL", "")):
        return {}
    return _by_sizes(solid, *found) if all(key in solid for key in found[1].split()) else {}


def _rib_factor(keys: Keys, topping: float) -> float:
    """Return the ratio of a ribbed slab's bending stiffness to that of its `topping` thickness alone.

    The ratio is the mean over the slab's two directions, and 1 for a slab without ribs.
    """
    kind = keys.upper("SLABTYPE", "")
    if kind not in _RIB_SPACINGS or keys.number("OVERALLDEPTH") <= topping:
        return 1.0
    rib = sum(keys.numbers("SLABRIBWIDTHTOP SLABRIBWIDTHBOTTOM")) / 2
    spacings = keys.numbers(_RIB_SPACINGS[kind])
    depth = keys.number("OVERALLDEPTH")
    tees = (shapes.tee(depth, one, rib, topping)["inertias"][0] / one for one in spacings)
    return (sum(tees) * 12 / topping**3 + (kind == "RIBBED")) / 2


def _slab_thickness(keys: Keys) -> float | None:
    """Return the mean thickness of a slab or a wall, with its ribs, or None if the file gives none."""
    key = next((key for key in _SOLID_THICKNESS if key in keys), None)
    if key is None:
        return None
    thickness, kind = keys.number(key, least=0), keys.upper("SLABTYPE", "")
    if kind not in _RIB_SPACINGS:
        return 0.0 if kind == "STIFF" else thickness
    width = sum(keys.numbers("SLABRIBWIDTHTOP SLABRIBWIDTHBOTTOM", None)) / 2
    spacings = keys.numbers(_RIB_SPACINGS[kind], None, 1e-9)
    solid = 1 - float(np.prod([1 - width / spacing for spacing in spacings]))
    return thickness + solid * (keys.number("OVERALLDEPTH", least=thickness) - thickness)


def _deck_thickness(keys: Keys) -> float:
    """Return the mean thickness of the concrete on a deck. Version 9 has the same keys without "DECK"."""
    prefix, kind = "" if "SLABDEPTH" in keys else "DECK", keys.upper("DECKTYPE")
    if kind == "UNFILLED":
        return 0.0
    topping = keys.number(f"{prefix}SLABDEPTH", least=0)
    if kind != "FILLED":
        return topping
    widths = keys.numbers("DECKRIBWIDTHTOP DECKRIBWIDTHBOTTOM" if prefix else "RIBWIDTH", None)
    depth, spacing = keys.numbers(f"{prefix}RIBDEPTH {prefix}RIBSPACING", None, 1e-9)
    return topping + depth * sum(widths) / len(widths) / spacing

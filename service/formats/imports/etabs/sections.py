"""Materials, and the sections of members and floors. Each is read when it is first used."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from service.formats.imports.building import csi, shapes
from service.formats.imports.building.contents import BuildingModel, Unmodelled
from service.formats.imports.building.masses import gravity
from service.formats.imports.building.model import Modifiers, Shell, SpaceMaterial, SpaceSection
from service.formats.imports.common.errors import unusable
from service.formats.imports.etabs.records import Keys, Records

_LOPSIDED = (shapes.tee, shapes.angle)
_SOLID_THICKNESS = ("SLABTHICKNESS", "WALLTHICKNESS", "TM", "DECKSLABDEPTH", "SLABDEPTH")
_HARMLESS = (
    r"FILE|NOTES|NOTIONAL\w*|\w*AUTORIGIDZONEAREA|J|TORSION|[SZR](22|33)(POS|NEG)?|I23|MIRROR[23]"
    r"|OFFSET(CG|PNA|SC)[23]|IGNOREFLANGEAREA|INSERTIONPT|COLOR|GUID|\w*DESIGN\w*|\w*REBAR\w*|CW|WARP\w*|TIMEDEP\w*"
)


class FrameSection(NamedTuple):
    section: SpaceSection
    modifiers: Modifiers
    is_centred: bool  # its centroid is known to lie at half its depth
    doubts: list[Unmodelled]  # for each member that has it


class FloorSection(NamedTuple):
    weight: float | None  # per area; None if it is not known
    mass: float
    spans_one_way: bool
    shell: Shell | None = None
    modifiers: Sequence[float] = (1.0,) * 6  # on f11, f22, f12, m11, m22 and m12


class EtabsSections:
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
        if assigned.text("MATERIALOVERWRITE", "NONE").upper() != "NONE":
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
        is_deck = keys.text("PROPTYPE").upper() == "DECK"
        thickness = _deck_thickness(keys) if is_deck else _slab_thickness(keys)
        one_way = is_deck or keys.says_yes("ONEWAYLOADDIST") or keys.says_yes("ONEWAY")
        if thickness is None:
            return FloorSection(None, 0.0, one_way)
        weight = sum(keys.numbers("DECKUNITWEIGHT WEIGHT", least=0))
        mass, shell = weight / gravity(self._model), None
        if thickness:
            material = self._material(
                keys.find("material", "CONCMATERIAL" if is_deck else "MATERIAL", self._materials)
            )
            weight += thickness * (material.unit_weight or 0.0)
            mass += thickness * (material.density or 0.0)
            is_membrane = keys.text("MODELINGTYPE", keys.text("TYPE", "")).upper() == "MEMBRANE"
            key = next(key for key in _SOLID_THICKNESS if key in keys)
            solid = keys.number(key)
            shell = Shell(
                material, solid, bending=0.0 if is_deck or is_membrane else _rib_factor(keys, solid)
            )
        weight, mass = weight * keys.number("WMOD", 1.0), mass * keys.number("MMOD", 1.0)
        modifiers = keys.numbers("F11MOD F22MOD F12MOD M11MOD M22MOD M12MOD", 1.0, 0)
        return FloorSection(weight, mass, one_way, shell, modifiers)

    def _material(self, keys: Keys) -> SpaceMaterial:
        if "E" not in keys and "E1" in keys:
            raise unusable(
                f"{self._model.file}, {keys.first.source}: The material {keys.first.word(0)} is orthotropic, "
                "and only isotropic ones can be analysed."
            )
        modulus = keys.number("E", least=0)
        weight = keys.number("W" if "W" in keys else "WEIGHTPERVOLUME", least=0)
        is_uniaxial = keys.text("SYMTYPE", "").upper() == "UNIAXIAL"
        shear = None if is_uniaxial else modulus / (2 + 2 * keys.number("U", least=0))
        return SpaceMaterial(
            modulus,
            shear,
            keys.number("A", 0.0),
            weight,
            keys.number("M" if "M" in keys else "MASSPERVOLUME", weight / gravity(self._model), 0),
        )

    def _frame_section(self, keys: Keys, other: Keys | None) -> FrameSection:
        name, source, shape = keys.first.word(0), keys.first.source, keys.text("SHAPE")
        material = SpaceMaterial()
        if "MATERIAL" in keys or "D" in keys:
            own = keys.find("material", "MATERIAL", self._materials)
            material = self._material(other or own)
            name += f" in {other.first.word(0)}" if other and other is not own else ""
        try:
            values, material, is_centred = self._properties(keys, shape, material)
        except ValueError as error:
            raise keys.first.fault(f"Section {name} is no {shape}: {error}.") from None
        modifiers = csi.modified(
            Modifiers(), keys.numbers("AMOD I3MOD I2MOD A2MOD A3MOD WMOD MMOD JMOD", 1.0, 0)
        )
        doubts = list(keys.unread(f"section {name}", [], _HARMLESS)) if values else []
        return FrameSection(SpaceSection(name, source, material, **values), modifiers, is_centred, doubts)

    def _properties(
        self, keys: Keys, shape: str, material: SpaceMaterial
    ) -> tuple[shapes.Keywords, SpaceMaterial, bool]:
        kind = shape.casefold()
        if kind == "general":
            area, i33, i22 = keys.numbers("AREA I33 I22", None, 0)
            values: dict[str, Any] = {"area": area, "inertias": (i33, i22)}
            values |= {
                "shear_areas": tuple(keys.numbers("AS2 AS3", least=0)),
                "sizes": tuple(keys.numbers("D B")),
                "torsion": keys.number("TORSION" if "TORSION" in keys else "J", 0.0, 0),
            }
            return values, material, True
        if kind in ("filled steel tube", "filled steel pipe"):
            return *self._filled(keys, kind, material), True
        if kind == "sd section":
            return _drawn_section(keys, self._drawn[keys.first.word(0).casefold()]), material, False
        if found := csi.find_shape(shape):
            return _by_sizes(keys, *found), material, found[0] not in _LOPSIDED and "BB" not in keys
        return shapes.from_catalogue(shape, self._model.units["length"]), material, not kind.startswith("l")

    def _filled(self, keys: Keys, kind: str, steel: SpaceMaterial) -> tuple[shapes.Keywords, SpaceMaterial]:
        """Return a filled tube's transformed section, with the fill as steel by the modular ratio."""
        fill = self._material(keys.find("material", "FILLMATERIAL", self._materials))
        if kind.endswith("pipe"):
            diameter, wall = keys.numbers("D TW" if "TW" in keys else "D T", None)
            tube, core = shapes.pipe(diameter, wall), shapes.circle(diameter - 2 * wall)
        else:
            depth, width, web, flange = keys.numbers("D B TW TF", None)
            tube, core = (
                shapes.box(depth, width, web, flange),
                shapes.rectangle(depth - 2 * flange, width - 2 * web),
            )
        if not (steel.E and fill.E):
            raise ValueError("one of its materials has no stiffness")
        ratios = dict.fromkeys(("area", "inertias", "shear_areas", "torsion"), fill.E / steel.E)
        values = tube | {
            key: np.add(tube[key], np.multiply(core[key], ratio)).tolist() for key, ratio in ratios.items()
        }
        per_area = {
            key: (tube["area"] * getattr(steel, key) + core["area"] * getattr(fill, key)) / values["area"]
            for key in ("unit_weight", "density")
        }
        return values, replace(steel, **per_area)


def _by_sizes(keys: Keys, function: Callable[..., shapes.Keywords], names: str) -> shapes.Keywords:
    """Return a shape's properties from its sizes, or {} for a form that is not supported.

    A size that is not read here is later refused as an unread key.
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
    """Return the properties of one upright, symmetric shape from the Section Designer. Bars do not count."""
    solids = [
        one for number, one in drawn.items() if number and "REBAR" not in one.text("SHAPETYPE", "").upper()
    ]
    if len(solids) != 1 or "" not in drawn or drawn[""].number("ANGLE", 90.0) != 90:
        return {}
    (solid,) = solids
    found = csi.find_shape(solid.text("SHAPETYPE", ""))
    is_plain = not (solid.number("ROTATION", 0.0) or solid.number("ANGLE", 0.0))
    if not (found and is_plain and solid.text("MATERIAL", "") == section.text("MATERIAL", "")):
        return {}
    return _by_sizes(solid, *found) if all(key in solid for key in found[1].split()) else {}


def _rib_factor(keys: Keys, topping: float) -> float:
    """Return how many times stiffer in bending a slab is for its ribs, as the mean of its two directions."""
    kind = keys.text("SLABTYPE", "").upper()
    if kind not in ("RIBBED", "WAFFLE") or keys.number("OVERALLDEPTH") <= topping:
        return 1.0
    rib = sum(keys.numbers("SLABRIBWIDTHTOP SLABRIBWIDTHBOTTOM")) / 2
    spacings = keys.numbers("SLABRIBSPACING" if kind == "RIBBED" else "SLABRIBSPACING1 SLABRIBSPACING2")
    tees = (
        shapes.tee(keys.number("OVERALLDEPTH"), one, rib, topping)["inertias"][0] / one for one in spacings
    )
    return (sum(tees) * 12 / topping**3 + (kind == "RIBBED")) / 2


def _slab_thickness(keys: Keys) -> float | None:
    """Return the mean thickness of a slab or a wall, with its ribs, or None if the file gives none."""
    key = next((key for key in _SOLID_THICKNESS if key in keys), None)
    if key is None:
        return None
    thickness, kind = keys.number(key, least=0), keys.text("SLABTYPE", "").upper()
    if kind not in ("RIBBED", "WAFFLE"):
        return 0.0 if kind == "STIFF" else thickness
    width = sum(keys.numbers("SLABRIBWIDTHTOP SLABRIBWIDTHBOTTOM", None)) / 2
    spacings = keys.numbers(
        "SLABRIBSPACING" if kind == "RIBBED" else "SLABRIBSPACING1 SLABRIBSPACING2", None, 1e-9
    )
    solid = 1 - float(np.prod([1 - width / spacing for spacing in spacings]))
    return thickness + solid * (keys.number("OVERALLDEPTH", least=thickness) - thickness)


def _deck_thickness(keys: Keys) -> float:
    """Return the mean thickness of the concrete on a deck. Version 9 has the same keys without "DECK"."""
    prefix, kind = "" if "SLABDEPTH" in keys else "DECK", keys.text("DECKTYPE").upper()
    if kind == "UNFILLED":
        return 0.0
    topping = keys.number(f"{prefix}SLABDEPTH", least=0)
    if kind != "FILLED":
        return topping
    widths = keys.numbers("DECKRIBWIDTHTOP DECKRIBWIDTHBOTTOM" if prefix else "RIBWIDTH", None)
    depth, spacing = keys.numbers(f"{prefix}RIBDEPTH {prefix}RIBSPACING", None, 1e-9)
    return topping + depth * sum(widths) / len(widths) / spacing

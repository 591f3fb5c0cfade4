"""The properties of a section, from a line of STAAD's MEMBER PROPERTY.

STAAD's local y lies along the depth, so IZ is the major inertia, which comes first in `inertias`.
"""

import math
import re
from fractions import Fraction
from itertools import pairwise

import numpy as np

from service.formats.imports.building import shapes
from service.formats.imports.building.model import Modifiers
from service.formats.imports.common import units
from service.formats.imports.staad.statements import Statement
from solver.document.catalogue import Profile, find_profile, list_profiles

UserSections = dict[tuple[str, str], shapes.Keywords]  # by the table's number and the section's name
_SIZE = (0, 1)
_PRISMATIC = dict.fromkeys(("YD", "ZD", "YB", "ZB"), _SIZE)
_PRISMATIC |= dict.fromkeys(("AX", "AY", "AZ"), (0, 2)) | dict.fromkeys(("IX", "IY", "IZ"), (0, 4))
_USER_TABLES = {
    "WID": ("AX", "D", "TW", "B", "TF", "IZ", "IY", "IX", "AY", "AZ"),
    "GEN": ("AX", "D", "TD", "B", "TB", "IZ", "IY", "IX", "SZ", "SY", "AY", "AZ"),
}
_POWERS = {"A": 2, "S": 3, "I": 4}  # of length, by the first letter
_RECTANGLE, _CIRCLE = 0.85, 0.89  # shear area over area (Cowper, J. Applied Mechanics, 1966)


def read_user_tables(lines: list[Statement]) -> UserSections:
    """Return the sections of the user tables.

    Each table has its number and its type, and then a name and a line of numbers for each section.
    """
    found: UserSections = {}
    number, keys = "", None
    for above, line in pairwise(lines):
        if above.words[0] == "TABLE":
            number, keys = "".join(above.words[1:2]), _USER_TABLES.get(line.next[:3])
        elif above.words[0].startswith(("PROFILE_", "STRESS_")):
            continue
        elif keys and len(above.words) == 1 and line.at_number and len(line.words) >= len(keys):
            given = {key: line.number(length=_POWERS.get(key[0], 1), least=0) for key in keys}
            pairs = {"inertias": ("IZ", "IY"), "shear_areas": ("AY", "AZ"), "sizes": ("D", "B")}
            values = {name: (given[first], given[second]) for name, (first, second) in pairs.items()}
            found[number, above.words[0]] = {"area": given["AX"], "torsion": given["IX"], **values}
    return found


def read_property(
    line: Statement, user: UserSections, is_american: bool, length_unit: str
) -> tuple[str, shapes.Keywords]:
    """Return a section's name and its properties, which are empty if the section is not known.

    `user` has the sections of the file's user tables, and `is_american` says that the line names a section
    from the American steel tables. The properties are in `length_unit`.
    """
    name, values = " ".join(line.rest).replace(line.decimal, "."), {}
    try:
        match line.accept("PR", "TAP", "TA", "UPT"):
            case "UPT":
                values = dict(user.get((line.word(), name := line.word()), {}))
            case "PR" if not line.next.startswith(("ROU", "HEX", "DOD", "OCT", "SQU")):  # tapered tubes
                values = _prismatic(line.values(_PRISMATIC, least=0))
            case "TAP":
                values = _built_up(line)
            case "TA":
                if line.next.startswith("'"):  # newer versions name the table, and quote the section
                    line.word()
                    line.words = [word.strip("'") for word in line.words]
                name = " ".join(line.rest).removeprefix("ST ")
                values = _from_table(line, is_american, length_unit)
    except ValueError as error:
        raise line.fault(f"{name[:80]} is no section: {error}.") from None
    line.skip_rest()
    return name, values


def _prismatic(given: dict[str, float]) -> shapes.Keywords:
    """Return the properties of a PRISMATIC section, working out from its sizes any that are not given.

    The depth YD alone gives a circle, and with the width ZD a rectangle. YB makes it a tee, and ZB without YB
    a trapezoid.
    """
    given = {key: value for key, value in given.items() if value}
    depth, width, stem, base = (given.get(key, 0.0) for key in ("YD", "ZD", "YB", "ZB"))
    if not depth:
        if "AX" not in given:
            raise ValueError("it has neither AX nor YD")
        shape: shapes.Keywords = {"area": 0.0, "inertias": (0.0, 0.0), "shear_areas": (0.0, 0.0)}
    elif stem:
        shape = shapes.tee(depth, width, base, depth - stem)
    else:
        shape = shapes.circle(depth) if not width else _trapezoid(depth, width, base or width)
        shape["shear_areas"] = ((_RECTANGLE if width else _CIRCLE) * (given.get("AX") or shape["area"]),) * 2
    pairs = {"inertias": ("IZ", "IY"), "shear_areas": ("AY", "AZ")}
    shape |= {name: tuple(map(given.get, keys, shape[name])) for name, keys in pairs.items()}
    return shape | {"area": given.get("AX", shape["area"]), "torsion": given.get("IX", shape.get("torsion"))}


def _trapezoid(depth: float, top: float, bottom: float) -> shapes.Keywords:
    both = top + bottom
    inertias = depth**3 * (both**2 + 2 * top * bottom) / (36 * both), depth * both * (top**2 + bottom**2) / 48
    values = {"area": depth * both / 2, "inertias": inertias, "sizes": (depth, max(top, bottom))}
    return values | {"torsion": shapes.plate_torsion(depth, both / 2)}


def _built_up(line: Statement) -> shapes.Keywords:
    """Return the midspan properties of a TAPERED I-section.

    If its depth varies, the key "taper" has a function that takes a fraction of the member's length, and
    returns the ratios of the properties there to those at midspan.
    """
    start, web, end, width, flange = line.lengths(5)
    bottom = line.optional(length=1) or width, line.optional(length=1) or flange
    line.finish()

    def at(share: float) -> shapes.Keywords:
        return _with_flange_shear(shapes.flanged(start + share * (end - start), width, web, flange, bottom))

    def taper(share: float) -> Modifiers:
        own = at(share)
        inertias, shears = (tuple(np.divide(own[key], middle[key])) for key in ("inertias", "shear_areas"))
        area, torsion = (own[key] / middle[key] for key in ("area", "torsion"))
        return Modifiers(area, inertias, shears, torsion=torsion)

    _, middle, _ = map(at, (0.0, 0.5, 1.0))  # each end must be a section too
    return middle | ({} if start == end else {"taper": taper})


def _from_table(line: Statement, is_american: bool, length_unit: str) -> shapes.Keywords:
    """Return the properties of a section from a steel table, or {} if it is not known.

    Tees that are cut from an I, and sections with cover plates or a slab, are among the unknown ones.
    """
    kind, name = line.word(), line.word()
    if (kind, name) == ("ST", "PIPE"):
        sizes = line.values({"OD": _SIZE, "ID": _SIZE}, least=0)
        return shapes.pipe(outer := sizes.get("OD", 0.0), (outer - sizes.get("ID", 0.0)) / 2)
    if (kind, name) == ("ST", "TUBE"):
        sizes = line.values(dict.fromkeys(("DT", "WT", "TH"), _SIZE), least=0)
        return shapes.box(*(sizes.get(key, 0.0) for key in ("DT", "WT", "TH", "TH")))
    profile = find_profile(name) or (_american(name) if is_american else None)
    if profile is None and kind == "ST" and not line.next:
        return _from_name(name, length_unit)
    if profile is not None and kind in ("LD", "SD", "D") and line.next in ("", "SP"):
        return _pair(profile, kind, line.values({"SP": _SIZE}, least=0).get("SP", 0.0), length_unit)
    if profile is None or line.next or (profile.unit == "in" and not is_american):
        return {}
    values = shapes.from_catalogue(profile.name, length_unit)
    if profile.outline == "angle" and kind in ("ST", "RA"):
        return _angle(profile, kind, units.metres(profile.unit) / units.metres(length_unit))
    if kind != "ST":
        return {}
    return _with_flange_shear(values) if profile.outline == "I" else values


def _from_name(name: str, length_unit: str) -> shapes.Keywords:
    """Return the properties of a tube or a lipped channel whose name gives its sizes, or else {}.

    The key "assumed" has the text of a warning if the properties were worked out from those sizes.
    """
    millimetre, inch = (units.metres(unit) / units.metres(length_unit) for unit in ("mm", "in"))
    assumed = {"assumed": "The properties of these sections came from the sizes in their names"}
    # TUB1001006.3 is 100 × 100 × 6.3 mm. Only one reading of the digits gives a tube that is made.
    tubes = []
    for first, second in (1, 1), (2, 1), (2, 2):  # how many digits follow the first of the depth and width
        if match := re.fullmatch(rf"TUB([1-9]\d{{{first}}})([1-9]\d{{{second}}})([1-9]\d?(?:\.\d)?)", name):
            depth, width, wall = map(float, match.groups())
            if depth / 3 <= width <= depth and 4 * wall < width and wall <= 20:
                tubes.append((depth, width, wall))
    if len(tubes) == 1:
        depth, width, wall = tubes[0]
        rolled = shapes.from_catalogue(f"RHS {depth:g}x{width:g}x{wall:g}", length_unit)
        return rolled or shapes.box(*(size * millimetre for size in (depth, width, wall, wall))) | assumed
    if match := re.fullmatch(r"([\d.]{1,5})CS([\d.]{1,5})X(\d{3})", name):  # AISI's lipped channel, in inches
        depth, width, wall = float(match[1]), float(match[2]), int(match[3]) / 1000
        assumed["assumed"] += ", with square corners and lips of 0.8 in"
        return shapes.channel(*(size * inch for size in (depth, width, wall, wall, 0.8))) | assumed
    return {}


def _pair(profile: Profile, kind: str, gap: float, length_unit: str) -> shapes.Keywords:
    """Return the properties of two profiles back to back.

    `kind` is D for two channels, or LD or SD for two angles with their long or short legs together. `gap` is
    the space between them. The result is {} if the profile does not suit the kind.
    """
    if profile.outline != ("channel" if kind == "D" else "angle"):
        return {}
    one = shapes.from_catalogue(profile.name, length_unit)
    order = slice(None, None, -1 if kind == "SD" else 1)
    (depth, width), (upright, sideways) = one["sizes"][order], one["inertias"][order]
    scale = units.metres(profile.unit) / units.metres(length_unit)
    web, flanges = profile.web_thickness * scale, profile.flange_thickness * scale * (1 + (kind == "D"))
    # The centroid's distance from the back follows from the plates.
    back, outstand = depth * web, flanges * (width - web)
    arm = gap / 2 + (back * web + outstand * (width + web)) / (2 * (back + outstand))
    values = {"area": 2 * one["area"], "inertias": (2 * upright, 2 * (sideways + one["area"] * arm**2))}
    values |= {"shear_areas": tuple(2 * area for area in one["shear_areas"][order])}
    return values | {"sizes": (depth, 2 * width + gap), "torsion": 2 * one["torsion"]}


def _american(name: str) -> Profile | None:
    """Return the profile for one of STAAD's American names, or None.

    For example, L40356 is L4X3-1/2X3/8, written in tenths and sixteenths of an inch, and C10X15 is C10X15.3.
    """
    if match := re.fullmatch(r"L([1-9][05])([1-9][05])([0-9]{1,2})", name):
        whole, part = divmod(Fraction(int(match[3]), 16), 1)
        thickness = f"{whole}-{part}" if whole and part else whole or part
        return find_profile(f"L{int(match[1]) / 10}X{int(match[2]) / 10}X{thickness}")
    if re.fullmatch(r"C[0-9]{1,2}X[0-9]{1,2}", name):
        return next((one for one in list_profiles("C") if one.name.startswith(f"{name}.")), None)
    return find_profile(re.sub("^HSS[TP]", "HSS", name))


def _with_flange_shear(values: shapes.Keywords) -> shapes.Keywords:
    """Return an I-section's properties with STAAD's minor shear area: 2/3 of the flange area, not 5/6."""
    web, flanges = values["shear_areas"]
    return values | {"shear_areas": (web, flanges * 4 / 5)}


def _angle(profile: Profile, kind: str, scale: float) -> shapes.Keywords:
    """Return the properties of a single angle about its principal axes, by Mohr's circle.

    Local z is the minor axis for the `kind` ST, and the major axis for RA. `scale` converts the profile's
    lengths to the model's.
    """
    long, short, wall = profile.depth, profile.width, profile.web_thickness
    product = long * short * (long - wall) * (short - wall) * wall / (4 * (long + short - wall))
    mean = (profile.I_strong + profile.I_weak) / 2
    radius = math.hypot(profile.I_strong - mean, product) * (1 if kind == "RA" else -1)
    return {
        "area": profile.A * scale**2,
        "inertias": ((mean + radius) * scale**4, (mean - radius) * scale**4),
        "shear_areas": (2 / 3 * long * wall * scale**2, 2 / 3 * short * wall * scale**2),
        "sizes": (long * scale, short * scale),
        "torsion": shapes.plate_torsion(long + short - wall, wall) * scale**4,
    }

"""Properties of the usual cross-sections, as keywords for `SpaceSection`.

    SpaceSection(name, source, material, **flanged(0.4, 0.2, 0.01, 0.02))

Corners are square, unless `with_fillets` rounds them. Depth lies along the member's local axis 2, and width
along axis 3. `web` and `flange` are thicknesses. Shear areas are those of SAP2000 and ETABS; a reader whose
program takes others replaces them. Impossible sizes raise ValueError.
"""

import math
from typing import Any

import numpy as np

from service.formats.imports.common import units
from solver.document.catalogue import find_profile
from solver.model.shapes import cell_torsion, combined, plate, ring

Keywords = dict[str, Any]


def rectangle(depth: float, width: float) -> Keywords:
    shear_area = 5 / 6 * depth * width
    return _of_plates([(depth, width, 0, 0)], shear_area, shear_area)


def circle(diameter: float) -> Keywords:
    return _round(diameter, diameter / 2, 0.9)


def pipe(diameter: float, wall: float) -> Keywords:
    return _round(diameter, wall, 0.5)


def flanged(
    depth: float, width: float, web: float, flange: float, bottom: tuple[float, float] | None = None
) -> Keywords:
    """Return the properties of an I-section.

    `bottom` is the bottom flange's width and thickness, if they differ from the top flange's.
    """
    lower_width, lower = bottom or (width, flange)
    plates = [
        (flange, width, depth - flange / 2, 0),
        (depth - flange - lower, web, (depth - flange + lower) / 2, 0),
        (lower, lower_width, lower / 2, 0),
    ]
    return _of_plates(plates, web * depth, 5 / 6 * (width * flange + lower_width * lower))


def tee(depth: float, width: float, web: float, flange: float) -> Keywords:
    plates = [(flange, width, depth - flange / 2, 0), (depth - flange, web, (depth - flange) / 2, 0)]
    return _of_plates(plates, web * depth, 5 / 6 * width * flange)


def box(depth: float, width: float, web: float, flange: float) -> Keywords:
    flanges = [(flange, width, side * (depth - flange) / 2, 0.0) for side in (-1, 1)]
    webs = [(depth - 2 * flange, web, 0.0, side * (width - web) / 2) for side in (-1, 1)]
    if 2 * web > width:
        raise ValueError("its walls overlap")
    high, wide = depth - flange, width - web
    thickness = (high + wide) / (high / web + wide / flange)  # the walls' harmonic mean
    values = _of_plates(flanges + webs, 2 * web * depth, 2 * flange * width)
    return values | {"torsion": cell_torsion(high * wide, 2 * (high + wide), thickness)}


def channel(depth: float, width: float, web: float, flange: float, lip: float = 0.0) -> Keywords:
    """Return the properties of a channel. `lip` is the overall length of the lips of a cold-formed one."""
    flanges = [(flange, width, side * (depth - flange) / 2, width / 2) for side in (-1, 1)]
    lips = [
        (lip - flange, web, side * (depth - lip - flange) / 2, width - web / 2) for side in (-1, 1) if lip
    ]
    plates = [*flanges, *lips, (depth - 2 * flange, web, 0, web / 2)]
    return _of_plates(plates, web * depth, 2 * flange * width)


def angle(depth: float, width: float, web: float, flange: float) -> Keywords:
    """Return the properties of an angle about axes along its legs, which are not its principal axes."""
    plates = [(flange, width, flange / 2, width / 2), (depth - flange, web, (depth + flange) / 2, web / 2)]
    return _of_plates(plates, web * depth, flange * width)


def with_fillets(
    values: Keywords, radius: float, corner: tuple[float, float], side: int, sign: int
) -> Keywords:
    """Return the properties `values` of a doubly symmetric shape, corrected for four rounded corners.

    `sign` is 1 to add fillets and -1 to round corners off. `corner` has the coordinates of one sharp corner
    along axes 2 and 3, from the centroid. The area that is added or removed lies inward of it along axis 2,
    and outward (`side` 1) or inward (-1) along axis 3. For a radius r that area is (1 − π/4) r², and its
    centroid is 0.2234 r from each face.
    """
    area = sign * (4 - math.pi) * radius**2
    arms = corner[0] - 0.2234 * radius, corner[1] + side * 0.2234 * radius
    inertias = (values["inertias"][axis] + area * (arms[axis] ** 2 + 0.0352 * radius**2) for axis in (0, 1))
    return values | {"area": values["area"] + area, "inertias": tuple(inertias)}


def from_catalogue(name: str, length_unit: str) -> Keywords:
    """Return the properties of a rolled profile in the given unit, or {} if the catalogue lacks it."""
    profile = find_profile(name)
    if profile is None:
        return {}
    scale = units.metres(profile.unit) / units.metres(length_unit)
    web, flange = profile.web_thickness * profile.depth, profile.flange_thickness * profile.width
    shear_areas = {
        "I": (web, 5 / 3 * flange),
        "channel": (web, 2 * flange),
        "angle": (web, flange),
        "tee": (web, 5 / 6 * flange),
        "box": (2 * web, 2 * flange),
        "pipe": (profile.A / 2, profile.A / 2),
    }[profile.outline]
    rise = 0.0
    if profile.outline == "tee":  # the flange's outstands, which are on top, raise the centroid
        outstands = flange - profile.web_thickness * profile.flange_thickness
        rise = outstands / (outstands + web) * (profile.depth - profile.flange_thickness) / 2
    return {
        "centroid_rise": rise * scale,
        "shear_areas": tuple(area * scale**2 for area in shear_areas),
        "area": profile.A * scale**2,
        "inertias": (profile.I_strong * scale**4, profile.I_weak * scale**4),
        "sizes": (profile.depth * scale, profile.width * scale),
        "torsion": profile.J * scale**4,
    }


def plate_torsion(side: float, other_side: float) -> float:
    """Return the torsion constant J of a rectangle with the long side a and the short side b.

    J = a b³ (1/3 − 0.21 (b/a) (1 − b⁴ / 12a⁴)), from Roark's Formulas for Stress and Strain. The J of an open
    section is about the sum over its plates. Only imported sections use this approximation; those that a job
    gives by their dimensions use the exact series.
    """
    short, long = sorted((side, other_side))
    return long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))


def _round(diameter: float, wall: float, shear_share: float) -> Keywords:
    if not 0 < wall <= diameter / 2:
        raise ValueError("its sizes give no ring or circle")
    inertia, area = ring(diameter, wall)
    pairs = {"inertias": inertia, "shear_areas": shear_share * area, "sizes": diameter}
    return {"area": area, "torsion": 2 * inertia} | {key: (value, value) for key, value in pairs.items()}


def _of_plates(plates: list[Any], *shear_areas: float) -> Keywords:
    """Return the properties of a section of rectangular plates.

    Each plate is given as its sizes along axes 2 and 3, and then its centre along those axes. The two
    `shear_areas`, along axes 2 and 3, are passed through to the result.
    """
    if not all(depth > 0 and width > 0 for depth, width, _, _ in plates):
        raise ValueError("its sizes leave a plate with no thickness or no length")
    major, area = combined([plate(depth, width, y) for depth, width, y, _ in plates])
    minor, _ = combined([plate(width, depth, z) for depth, width, _, z in plates])
    sizes, centres = np.hsplit(np.array(plates, dtype=float), 2)
    return {
        "area": area,
        "inertias": (major, minor),
        "shear_areas": shear_areas,
        "torsion": sum(plate_torsion(depth, width) for depth, width, _, _ in plates),
        "sizes": tuple(((centres + sizes / 2).max(axis=0) - (centres - sizes / 2).min(axis=0)).tolist()),
    }

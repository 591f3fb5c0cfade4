"""Properties of cross-sections from their shape: for bending about either axis, and for torsion.

Every shape is described by the four `SIZES`, of which `web` and `flange` are thicknesses. A rectangle is all
web, and a box is an I whose web is as thick as both its side walls. A pipe has its diameter as the depth and
its wall as the flange. An H is an I on its side: its `web` is as thick as its two upright plates together,
and its `flange` is the plate that joins them at mid-depth.

An argument `shape` holds each section's index in `SHAPES`, and `sizes` has a row of `SIZES` for each.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from solver.numerics.arrays import Floats, Ints

SHAPES = ("", "rectangle", "I", "T", "box", "pipe", "circle", "H")  # a member's `shape` indexes this
SIZES = ("depth", "width", "web", "flange")
_RECTANGLE, _I, _T, _BOX, _PIPE, _CIRCLE, _H = range(1, len(SHAPES))

Properties = tuple[Floats, Floats, Floats]  # I, A, shear area
# A part of a section: its second moment of area about the level 0, its area, and the level of its centroid.
# These, and the arguments of the next four functions, are either numbers or arrays.
Part = tuple[Any, Any, Any]


def combined(parts: Sequence[Part]) -> tuple[Any, Any]:
    """Return the second moment of area I and the area A of a section that is made of these parts.

    By the parallel-axis theorem, I = Σ I_part − A c², where c is the level of the section's centroid.
    """
    area = sum(own for _, own, _ in parts)
    centroid = sum(own * level for _, own, level in parts) / area
    return sum(inertia for inertia, _, _ in parts) - area * centroid**2, area


def plate(depth: Any, width: Any, level: Any) -> Part:
    """Return the `Part` for a rectangle whose centre lies at the height `level` in the section."""
    area = depth * width
    return area * depth**2 / 12 + area * level**2, area, level


def ring(diameter: Any, wall: Any) -> tuple[Any, Any]:
    """Return I and A of a pipe. For a solid circle, give half of the diameter as the `wall` thickness."""
    area = np.pi * wall * (diameter - wall)
    return area * (diameter**2 + (diameter - 2 * wall) ** 2) / 16, area


def cell_torsion(enclosed_area: Any, perimeter: Any, thickness: Any) -> Any:
    """Return the torsion constant of a thin-walled closed cell by Bredt's formula, J = 4 A² t / s.

    A is the area within the centre line of the walls, s is the length of that line, and t is their thickness.
    """
    return 4 * enclosed_area**2 * thickness / perimeter


def sizes_of(name: str, given: Callable[[str], Floats]) -> Floats:
    """Return one row of `SIZES` for each section of the shape `name`.

    `given` takes a key of the job document, such as "diameter", and returns its value for each section.
    """
    if name == "pipe":
        sizes = given("diameter"), given("diameter"), 2 * given("thickness"), given("thickness")
    elif name == "circle":
        sizes = given("diameter"), given("diameter"), given("diameter"), 0 * given("diameter")
    elif name == "box":
        sizes = given("depth"), given("width"), 2 * given("thickness"), given("thickness")
    elif name == "rectangle":
        sizes = given("depth"), given("width"), given("width"), 0 * given("depth")
    else:
        sizes = given("depth"), given("width"), given("web_thickness"), given("flange_thickness")
    return np.column_stack(sizes)


def least_depth(shape: Ints, sizes: Floats) -> Floats:
    """Return the depth that the flanges alone take up."""
    return sizes[:, 3] * _flange_count(shape)


def _flange_count(shape: Ints) -> Ints:
    return np.where((shape == _T) | (shape == _H), 1, 2)


def properties(shape: Ints, sizes: Floats) -> Properties:
    """Return the second moment of area I, the area A and the shear area of each section."""
    return _properties(shape, *sizes.T)


def growth(shape: Ints, sizes: Floats, depth_ratio: Floats) -> Properties:
    """Return the factors on I, A and shear area when the depth is scaled and the other sizes are kept.

    `depth_ratio` and the results have one row for each member. A member without a shape is taken as a
    rectangle. A round shape has its diameter scaled, and a pipe keeps the thickness of its wall.
    """
    factors = depth_ratio**3, np.array(depth_ratio, dtype=float), np.array(depth_ratio, dtype=float)
    shaped = np.flatnonzero(shape)
    if shaped.size:
        kind = shape[shaped, None]
        depth, *rest = sizes[shaped].T[:, :, None]
        plain = _properties(kind, depth, *rest)
        grown = _properties(kind, depth * depth_ratio[shaped], *rest)
        for factor, after, before in zip(factors, grown, plain, strict=True):
            factor[shaped] = after / before
    return factors


def _properties(shape: Ints, depth: Floats, width: Floats, web: Floats, flange: Floats) -> Properties:
    """Return I, A and the shear area, taking a section as a web of full depth plus flange outstands.

    The shear area is the area of the web, but at most 5/6 A, the value for a rectangle. For an H it is 5/6 of
    the area of the two upright plates, for a pipe 0.5 A, and for a solid circle 0.9 A.
    """
    on_side = shape == _H
    outstands = (width - web) * flange * _flange_count(shape)
    arm = np.where(on_side, 0.0, (depth - flange) / 2)
    flanges = outstands * (flange**2 / 12 + arm**2), outstands, np.where(shape == _T, arm, 0.0)
    inertia, area = combined([plate(depth, web, 0.0), flanges])
    shear_area = np.minimum(web * depth, 5 / 6 * np.where(on_side, web * depth, area))

    solid = shape == _CIRCLE
    if (circular := solid | (shape == _PIPE)).any():
        inertia, area = np.where(circular, ring(depth, np.where(solid, depth / 2, flange)), (inertia, area))
        shear_area = np.where(circular, area * np.where(solid, 0.9, 0.5), shear_area)
    return inertia, area, shear_area


def space_properties(shape: Ints, sizes: Floats) -> Properties:
    """Return I and the shear area for bending in the plane of the width, and the torsion constant J.

    The first two are those of the section turned by 90°. A turned I is an H, and a turned H is an I. A turned
    T has the properties of an H too, because a T is symmetric about its web. The other shapes keep their
    kind. Rows without a shape give NaN.
    """
    depth, width, web, flange = sizes.T
    on_side, walled = shape == _H, shape == _BOX
    circular = (shape == _PIPE) | (shape == _CIRCLE)
    flanges = np.where((shape == _RECTANGLE) | (shape == _CIRCLE), depth, flange * _flange_count(shape))
    turned = np.select([on_side, (shape == _I) | (shape == _T)], [_I, _H], shape)
    wall = np.where(on_side | walled, web / 2, web)
    inertia, _, shear_area = _properties(turned, width, depth, flanges, np.where(circular, flange, wall))

    # A box has the J of its closed cell, plus the walls' own s t³ / 3.
    perimeter = 2 * (depth + width - 2 * flange)
    cell = cell_torsion((depth - flange) * (width - flange), perimeter, flange) + perimeter * flange**3 / 3
    upright = np.where(on_side, [width, depth, flange, web / 2], sizes.T)
    plates = _open_torsion(np.where(shape == _T, 1, 2), *upright)
    return inertia, shear_area, np.select([circular, walled], [2 * inertia, cell], plates)


def _open_torsion(flanges: Ints, depth: Floats, width: Floats, web: Floats, flange: Floats) -> Floats:
    """Return J of a web with one or two flanges: the sum over its plates, plus α D⁴ for each junction.

    This is the method of Trayer and March, as in Roark's Formulas for Stress and Strain. D is the diameter of
    the largest circle within the junction, and α is 0.15 times the ratio of the thinner plate to the thicker.

    That method overestimates J where the web is at least as thick as the flange, as in a concrete beam. J is
    then that of the web over the full depth, and each flange adds the J of its outstands plus 0.2 t³ b. In
    this term, fitted to finite element results, t is the flange's thickness and b the junction's width.
    """
    stem = depth - flanges * flange
    stem_torsion = np.where(flanges == 1, _rectangle_torsion(2 * stem, web) / 2, stem * web**3 / 3)
    thin, thick = np.minimum(web, flange), np.maximum(web, flange)
    circle = np.where(web < 2 * flange, flange + web**2 / (4 * np.maximum(flange, web / 2)), web)
    junction = 0.15 * thin / thick * circle**4
    plates = flanges * (_rectangle_torsion(width, flange) + junction) + stem_torsion
    outstands = _rectangle_torsion(width, flange) - _rectangle_torsion(web, flange)
    joined = 0.2 * flange**3 * np.minimum.reduce([web, 2 * stem / flanges, width - web])
    whole_web = _rectangle_torsion(depth, web) + flanges * (outstands + joined)
    return np.where(web < flange, np.minimum(plates, _rectangle_torsion(depth, width)), whole_web)


def _rectangle_torsion(side: Floats, other_side: Floats) -> Floats:
    """Return the torsion constant J of a rectangle with the long side a and the short side b.

    This is Saint-Venant's series, summed over odd n (Timoshenko and Goodier, Theory of Elasticity):
    J = a b³ / 3 × (1 − 192 b / (π⁵ a) × Σ tanh(n π a / 2b) / n⁵).
    """
    long, short = np.maximum(side, other_side), np.minimum(side, other_side)
    ratio = long / np.where(short > 0, short, np.inf)
    odd = np.arange(1, 40, 2)
    series = (np.tanh(np.pi / 2 * ratio[:, None] * odd) / odd**5).sum(axis=1)
    return short**3 / 3 * (long - 192 / np.pi**5 * short * series)

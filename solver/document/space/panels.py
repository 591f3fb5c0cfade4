"""The walls and slabs of a 3D model."""

import math
from typing import Any

import numpy as np

from solver.document.catalogue import built_in_material
from solver.document.catalogue.lookup import NamedProperties
from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index
from solver.document.table import Path, Table
from solver.model.space import AXES, Panels, SpaceFrame
from solver.numerics.arrays import Floats
from solver.numerics.deferred import shapely

_CONCRETE_POISSON = 0.2  # EN 1992-1-1, 3.1.3
_MOST_WARP = 0.1  # a corner may lie off a panel's mean plane by this share of √area
_ROUNDING = 1e-9


def read_direction(value: Any, up: int, path: Path, faults: Faults) -> float:
    """Return a direction in plan in radians, given the name of a horizontal axis or an angle in degrees."""
    if value == AXES[up]:
        faults.add(path, f"{value} points up here. Give x, {AXES[3 - up]} or an angle in plan.")
    if isinstance(value, str):
        return 0.0 if value == "x" else math.pi / 2
    return math.radians(value or 0.0)


def poisson_of(table: Table, materials: Table) -> Floats:
    """Return the Poisson's ratio that each row gives, or else that of its material, or else NaN."""
    implied = np.clip(materials.numbers("E") / (2 * materials.numbers("G")) - 1, 0, 0.499)
    stated = np.where(materials.given("poisson"), materials.numbers("poisson"), implied)
    of_material = dict(zip(map(str, materials.labels), stated.tolist(), strict=True))
    if "material" not in table:
        return table.numbers("poisson")
    names = table.names("material")
    for name in set(names) - of_material.keys():
        of_material[name] = _CONCRETE_POISSON if (built_in_material(name) or "").startswith("C") else np.nan
    return np.where(table.given("poisson"), table.numbers("poisson"), [of_material[name] for name in names])


def read_panels(
    table: Table, nodes: Index, materials: Table, named: NamedProperties, xyz: Floats, up: int, faults: Faults
) -> Panels:
    """Return the panels. A property that a panel does not state comes from its material."""
    rings = [
        [
            nodes.find_all(corners or [], table.path(row, "nodes")),
            *(nodes.find_all(hole, (*table.path(row, "openings"), k)) for k, hole in enumerate(holes or ())),
        ]
        for row, (corners, holes) in enumerate(
            zip(table.cells("nodes"), table.cells("openings"), strict=True)
        )
    ]
    ids, thickness = table.names("id"), table.numbers("thickness")
    of_material = named.of_materials(named.find(table, "material"))
    E, unit_weight, density = (
        np.where(table.given(key), table.numbers(key), of_material[key])
        for key in ("E", "unit_weight", "density")
    )
    if not faults.in_model("materials"):
        lacking = faults.without_faults(table, ~np.isnan(thickness) & np.isnan(E))
        faults.add_rows(
            table, lacking, "E", lambda row: f"Panel {ids[row]} is a shell, so it needs E or a material."
        )
    for key in ("material", "E", "unit_weight", "density"):
        for row in np.flatnonzero(
            faults.without_faults(table, table.given(key) & np.isnan(thickness))
        ).tolist():
            detail = f"Only a shell has `{key}`. Give it a thickness, or write its weight as an `area` load."
            faults.add(table.path(row, key), detail)

    factors = np.ones((2, table.size))
    if (part := table.subtables.get("stiffness_factors")) is not None:
        factors[:, part.owners] = part.numbers("membrane"), part.numbers("bending")
    span = np.full((table.size, 3), np.nan)
    for row, value in enumerate(table.cells("span") if "span" in table else ()):
        if isinstance(value, float):
            span[row] = np.insert([math.cos(math.radians(value)), math.sin(math.radians(value))], up, 0.0)
        elif value is not None:
            span[row] = np.eye(3)[AXES.index(value)] if isinstance(value, str) else value
    poisson = np.nan_to_num(poisson_of(table, materials), nan=0.3)
    from_material, divided = ~table.given("density"), table.numbers("divide") != 0
    return Panels(
        ids,
        rings,
        thickness,
        E,
        poisson,
        unit_weight,
        density,
        from_material,
        factors[0],
        factors[1],
        divided,
        span,
    )


def check_panels(frame: SpaceFrame, table: Table, faults: Faults) -> None:
    """Record a fault for each panel that is not a simple, nearly flat polygon with its span in its plane."""
    panels = frame.panels
    for row, rings in enumerate(panels.rings):
        if any(len(set(ring.tolist())) < max(len(ring), 3) for ring in rings if UNKNOWN not in ring):
            faults.add(
                table.path(row, "nodes"), "A panel or an opening needs three or more different corners."
            )
    if not len(panels) or faults.in_model("panels", "nodes"):
        return
    area = np.linalg.norm(frame.panel_areas, axis=1)
    normals = frame.panel_areas / np.where(area > 0, area, 1.0)[:, None]
    rings = [ring for each in panels.rings for ring in each]
    panel_of = np.arange(len(panels)).repeat(list(map(len, panels.rings)))
    ring_of = np.arange(len(rings)).repeat(list(map(len, rings)))
    corners, owner = frame.nodes.xyz[np.concatenate(rings)], panel_of[ring_of]
    heights, first = (corners * normals[owner]).sum(axis=1), np.searchsorted(owner, np.arange(len(panels)))
    warp = (np.maximum.reduceat(heights, first) - np.minimum.reduceat(heights, first)) / 2
    # Seen along the axis nearest to its normal, a simple polygon is still a simple one.
    kept = (np.abs(normals).argmax(axis=1)[owner, None] + [1, 2]) % 3
    outlines = shapely.linearrings(np.take_along_axis(corners, kept, 1), indices=ring_of)
    simple = shapely.is_valid(shapely.polygons(outlines, indices=panel_of))
    whole = shapely.is_valid(shapely.polygons(outlines[np.searchsorted(panel_of, np.arange(len(panels)))]))
    across = np.linalg.norm(np.cross(panels.span, normals), axis=1)
    for faulty, key, detail in (
        (
            whole & ~simple,
            "openings",
            "Each opening must lie inside panel {}, clear of its edges and of other openings. Write a door "
            "as a notch in the panel's `nodes`, with a support at each corner on the ground.",
        ),
        (
            ~whole | (simple & (area <= _ROUNDING * frame.typical_length**2)),
            "nodes",
            "Panel {} has no area, or its edges cross or touch. List the corners in order around it.",
        ),
        (warp > _MOST_WARP * np.sqrt(area), "nodes", "Panel {} is far from flat. Cut it into triangles."),
        (across <= 0.1 * np.linalg.norm(panels.span, axis=1), "span", "This span does not lie in panel {}."),
    ):
        for row in np.flatnonzero(faulty).tolist():
            faults.add(table.path(row, key), detail.format(panels.ids[row]))

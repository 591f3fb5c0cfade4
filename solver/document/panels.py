"""Reads and checks the walls and slabs of a 3D model."""

import math

import numpy as np

from solver.document.catalogue.lookup import DEFAULT_POISSON, NamedProperties
from solver.document.faults import Faults
from solver.document.index import UNKNOWN, Index
from solver.document.table import Table
from solver.model.space import AXES, Panels, SpaceFrame
from solver.numerics.deferred import shapely

_MOST_WARP = 0.1  # a corner may lie off a panel's mean plane by this share of √area
_ROUNDING = 1e-9


def read_panels(table: Table, nodes: Index, named: NamedProperties, up: int, faults: Faults) -> Panels:
    """Return the panels. A property that a panel does not state comes from its material."""
    rings = []
    for row, (corners, holes) in enumerate(zip(table.cells("nodes"), table.cells("openings"), strict=True)):
        outline, path = nodes.find_all(corners or [], table.path(row, "nodes")), table.path(row, "openings")
        rings.append([outline, *(nodes.find_all(hole, (*path, k)) for k, hole in enumerate(holes or ()))])
    material = named.of_materials(named.find(table, "material"))
    panels = Panels(
        ids=table.names("id"),
        rings=rings,
        thickness=table.numbers("thickness"),
        **{key: table.numbers_or(key, material[key]) for key in ("E", "unit_weight", "density")},
        poisson=np.nan_to_num(named.poisson(table), nan=DEFAULT_POISSON),
        density_is_the_materials=~table.given("density"),
        membrane_factor=table.nested_numbers("stiffness_factors", "membrane", 1.0),
        bending_factor=table.nested_numbers("stiffness_factors", "bending", 1.0),
        divided=table.numbers("divide") != 0,
        span=np.full((table.size, 3), np.nan),
    )
    for row, span in table.items("span"):
        if isinstance(span, float):
            span = np.insert([math.cos(math.radians(span)), math.sin(math.radians(span))], up, 0.0)
        panels.span[row] = np.eye(3)[AXES.index(span)] if isinstance(span, str) else span
    if not faults.in_model("materials"):
        lacking = faults.without_faults(table, panels.is_shell & np.isnan(panels.E))
        detail = "Panel {} is a shell, so it needs E or a material."
        faults.add_rows(table, lacking, "E", lambda row: detail.format(panels.ids[row]))
    for key in ("material", "E", "unit_weight", "density"):
        detail = f"Only a shell has `{key}`. Give it a thickness, or write its weight as an `area` load."
        faults.add_rows(table, faults.without_faults(table, table.given(key) & ~panels.is_shell), key, detail)
    return panels


def check_panels(frame: SpaceFrame, table: Table, faults: Faults) -> None:
    """Add a fault for each panel that is not a nearly flat polygon whose edges neither cross nor touch.

    Its openings must also lie inside it, and its `span` must not be at right angles to its plane.
    """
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

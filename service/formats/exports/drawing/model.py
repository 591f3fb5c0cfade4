"""The diagram of the model: the frame with its names, dimensions and loads. It needs no result."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from service.formats.exports.drawing.arrows import PRIORITY, Arrows
from service.formats.exports.drawing.canvas import PALETTE, Canvas, CanvasText, Pen, left_of
from service.formats.exports.drawing.labels import around, beside
from service.formats.exports.drawing.structure import (
    draw_dimensions,
    draw_properties,
    name_members,
    name_nodes,
)
from service.formats.exports.drawing.subject import Subject, Swatch
from service.formats.exports.drawing.viewport import Viewport
from service.formats.exports.figures import KINDS, units_by_kind, with_unit
from service.formats.exports.names import named
from service.formats.exports.source import loading_title, not_available
from solver.model import loads as tables
from solver.model.dofs import DISPLACEMENTS, FX, FY, MZ
from solver.model.job import Job
from solver.model.loads import Loads, LoadTable
from solver.numerics.arrays import Floats
from solver.results.view import ModelView

# A component below this fraction of its load is rounding, and gets no arrow.
_ROUNDING = 1e-9
_SAME_PLACE = 1e-6  # line loads with a gap below this fraction of the loaded length are drawn as touching
_MAX_CASES = 4  # in one drawing
# Self weight is named in the legend, and lateral loads are drawn as the node loads that they become.
_DRAWN_KINDS = (
    *(tables.NodeLoads, tables.PointLoads, tables.LineLoads),
    *(tables.Settlements, tables.Temperatures, tables.Strains, tables.FixedEndMoments),
    *(tables.SelfWeights, tables.BaseShears, tables.NotionalLoads),
)


def model(view: ModelView, responses: list[int], names: bool = True) -> Subject:
    """Return the diagram of the frame with the loads of these cases or combinations.

    If `names` is set, it also shows the names and dimensions, and marks masses, tension-only and
    compression-only members, and members that deform in shear.
    """
    job, shown = view.job, responses[:_MAX_CASES]
    layers = {colour: job.case_factors[response] for colour, response in zip(PALETTE, shown, strict=False)}

    def meaning(response: int) -> str:
        factors = job.case_factors[response]
        patterned = ", patterned" if factors[job.patterned].any() else ""
        weighed = ", with self weight" if factors[view.applied_loads.self_weights.case].any() else ""
        return f"{named(job.responses[response], 30)}{patterned}{weighed}"

    def paint(canvas: Canvas, viewport: Viewport) -> list[Swatch]:
        legend = draw_properties(canvas, viewport) if names else []
        _draw_loads(canvas, viewport, view, layers)
        if names:
            name_nodes(canvas, viewport, 2)
            name_members(canvas, viewport, 1)
            draw_dimensions(canvas, viewport)
        return legend + [Swatch(Pen(colour, 2), meaning(r)) for colour, r in zip(layers, shown, strict=True)]

    units = units_by_kind(job.units)
    of_loads = f", loads in {units['force']}, {units['line load']} and {units['moment']}" if job.units else ""
    notes = [f"Lengths in {units['length']}{of_loads if shown else ''}."] if job.units else []
    lines, included = job.loads.lines, np.count_nonzero(job.case_factors[shown], axis=0) > 0
    if np.abs(job.frame.direction[lines.member[included[lines.case]]]).min(axis=1).any():
        notes.append("Loads on sloping members are shown per length of member.")
    on_members = (lines, job.loads.points, job.loads.self_weights)
    if any((job.frame.members.truss[table.member] & included[table.case]).any() for table in on_members):
        notes.append("Loads on truss members are shown at their nodes.")
    if len(responses) > len(shown):
        notes.append(f"The loads of the first {len(shown)} of {len(responses)} cases are drawn.")
    title = "Model" if not shown else "Model and loads" if names else "Loads"
    if len(shown) == 1 < len(job.responses):
        title = f"Loads, {loading_title(job, shown[0])}"
    return Subject(title, notes, paint)


def _summed(
    viewport: Viewport, factors: Floats, table: LoadTable, values: Floats, *where: Floats
) -> Iterator[tuple[int, Floats, Floats]]:
    """Yield (node or member, position on it, sum of factored loads there) for the drawn loads of `table`.

    `factors` has a factor for each load case. `values` has a row of components for each load, and `where` has
    each load's position along its member. Loads on nodes have no position.
    """
    weights, drawn = factors[table.case], viewport.nodes if table.acts_on == "node" else viewport.members
    if not len(rows := np.flatnonzero((weights != 0) & np.isin(table.place, drawn))):
        return
    places, index = np.unique(np.column_stack([table.place, *where])[rows], axis=0, return_inverse=True)
    totals = np.zeros((len(places), values.shape[1]))
    factored = values[rows] * weights[rows, None]
    np.add.at(totals, index.ravel(), factored)
    totals[np.abs(totals) <= _ROUNDING * np.abs(factored).max()] = 0.0
    for place, total in zip(places, totals, strict=True):
        if total.any():
            yield int(place[0]), place[1:], total


def _outlines(spans: Floats, intensities: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield (positions, total load at each) for each continuously loaded stretch of one member.

    `spans` is loads × (from, to), and `intensities` is loads × (start, end) × (wx, wy). The total load is
    linear between the positions, and a jump in it has one position twice.
    """
    cuts = np.unique(spans)
    cuts = cuts[np.diff(cuts, prepend=-np.inf) > _SAME_PLACE * cuts[-1]]
    at = np.searchsorted(cuts, spans, side="right") - 1
    # Each load is a + b x. It joins the running sum of (a, b) at its start, and leaves it at its end.
    slope = np.diff(intensities, axis=1)[:, 0] / np.maximum(np.diff(spans), _SAME_PLACE * cuts[-1])
    terms = np.stack([intensities[:, 0] - slope * spans[:, :1], slope], axis=1)
    steps = np.zeros((len(cuts), 2, 2))
    np.add.at(steps, at, np.stack([terms, -terms], axis=1))
    a, b = np.cumsum(steps, axis=0)[:-1].transpose(1, 0, 2)
    pieces = np.column_stack([cuts[:-1], cuts[1:]])
    sums = a[:, None] + b[:, None] * pieces[..., None]
    sums[np.abs(sums) <= _ROUNDING * np.abs(intensities).max()] = 0.0
    loaded = np.flatnonzero(sums.any(axis=(1, 2)))
    for run in np.split(loaded, np.flatnonzero(np.diff(loaded) > 1) + 1) if len(loaded) else ():
        yield pieces[run].ravel(), sums[run].reshape(-1, 2)


def _components(along: Floats, local: Floats) -> list[tuple[Floats, Floats]]:
    """Split a load along the global or the local axes, whichever needs fewer arrows.

    `along` is the member's direction, and `local` has the load's local (x, y) components at one or more
    points. Each component is returned as its direction and its size at each point.
    """
    axes, least = np.array([along, left_of(along)]), _ROUNDING * np.abs(local).max()
    options = [
        [(direction, sizes) for direction, sizes in zip(*pair, strict=True) if np.abs(sizes).max() > least]
        for pair in ((np.eye(2), (local @ axes).T), (axes, local.T))
    ]
    return min(options, key=len)


def _draw_loads(canvas: Canvas, viewport: Viewport, view: ModelView, layers: dict[str, Floats]) -> None:
    """Draw the loads. `layers` maps each colour to the factors on the load cases that are drawn in it."""
    loads, arrows = view.applied_loads, Arrows(canvas, viewport, units_by_kind(view.job.units), list(layers))
    for table in view.job.loads.tables:  # a drawing that left out a load would pass for complete
        if not isinstance(table, _DRAWN_KINDS):
            raise not_available(f"Loads of the type {table.kind} cannot be drawn.")
    lines, intensities = loads.lines, np.hstack([loads.lines.wx, loads.lines.wy])
    pieces = defaultdict(list)
    for colour, factors in layers.items():
        for member, span, w in _summed(viewport, factors, lines, intensities, lines.span):
            pieces[colour, member].append((span, w.reshape(2, 2).T))
    spread = [
        (colour, member, *outline)
        for (colour, member), own in pieces.items()
        for outline in _outlines(*map(np.array, zip(*own, strict=True)))
    ]
    heaviest = max((np.hypot(*w.T).max() for *_, w in spread), default=1.0)
    for colour, member, at, w in spread:
        for direction, sizes in _components(viewport.frame.direction[member], w):
            arrows.band(colour, member, at, direction, sizes, heaviest)
    for colour, factors in layers.items():
        _concentrated(arrows, viewport, loads, colour, factors)
        _imposed(canvas, viewport, view.job, colour, factors)


def _concentrated(arrows: Arrows, viewport: Viewport, loads: Loads, colour: str, factors: Floats) -> None:
    """Draw the forces and moments at points of members and at nodes."""
    points, forces = loads.points, loads.forces
    for member, (at,), load in _summed(viewport, factors, points, points.values, points.at):
        for direction, (size,) in _components(viewport.frame.direction[member], load[None, [FX, FY]]):
            arrows.on_member(colour, member, at, direction, size)
        if load[MZ]:
            arrows.couple(colour, viewport.along(member, at), load[MZ])
    for node, _, load in _summed(viewport, factors, forces, forces.values):
        for axis in np.flatnonzero(load[[FX, FY]]):
            arrows.on_node(colour, node, np.eye(2)[axis], load[axis])
        if load[MZ]:
            arrows.couple(colour, viewport.points[node], load[MZ])


def _imposed(canvas: Canvas, viewport: Viewport, job: Job, colour: str, factors: Floats) -> None:
    """Label the settlements, temperatures, strains and fixed-end moments, which have no symbols."""

    def text(lead: str, kinds: dict[str, str], values: Floats) -> CanvasText:
        pairs = zip(kinds.items(), values, strict=True)
        parts = (f"{name} {with_unit(value, kind, job.units)}" for (name, kind), value in pairs if value)
        return CanvasText(lead + ", ".join(parts), colour=colour)

    loads, settlements = job.loads, job.loads.settlements
    for node, _, settlement in _summed(viewport, factors, settlements, settlements.values):
        words = text("settles ", {key: KINDS[key] for key in DISPLACEMENTS}, job.signed(settlement))
        canvas.labels.append(around(words, viewport.points[node] - [0, 18], [0, -1], PRIORITY))
    heat, moments = loads.temperatures, loads.fixed_end_moments
    at_ends = {"start": "moment", "end": "moment"}
    for table, lead, kinds, values in (
        (heat, "", {"ΔT": "", "gradient": ""}, np.column_stack([heat.uniform, heat.gradient])),
        (loads.strains, "", {"ΔL": "movement"}, loads.strains.elongation[:, None]),
        (moments, "fixed-end moment: ", at_ends, job.moment_sign * moments.values),
    ):
        for member, _, total in _summed(viewport, factors, table, values):
            anchor = viewport.along(member, viewport.label_at[member])
            out = -left_of(viewport.frame.direction[member])
            canvas.labels.append(beside(text(lead, kinds, total), anchor, out, PRIORITY))

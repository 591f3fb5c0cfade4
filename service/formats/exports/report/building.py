"""The chapters that differ in the report of a 3D job.

They show only what governs, so that the report hardly grows with the size of the building. A `loading` is an
envelope, or the index of a case or combination. `bounds` is an envelope.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from service.formats.exports.building_diagram import BuildingDiagrams
from service.formats.exports.drawing import svg
from service.formats.exports.drawing.charts import lateral_loadings
from service.formats.exports.drawing.ordinates import SPACE_FORCES, ForceDiagram
from service.formats.exports.names import capitalised, listed, named
from service.formats.exports.options import DiagramRequest
from service.formats.exports.report import given, results
from service.formats.exports.report.illustrator import Illustrator
from service.formats.exports.source import IN_SERVICE, Loading, Source
from service.formats.exports.tables import analyses, building, inputs, spectra
from service.formats.exports.tables.blocks import Block, Figure, OutputSection
from service.formats.exports.tables.design import DesignTables
from service.formats.exports.tables.design_forces import for_the_foundations
from service.formats.exports.tables.excerpt import Excerpt
from service.formats.exports.tables.findings import governing_in
from solver.model.space import AXES
from solver.results.view import EnvelopeView

# The pixels that a building may fill. An elevation needs the height to keep ten storeys readable.
_WIDE, _TALL, _HALF = np.array([620.0, 330.0]), np.array([620.0, 720.0]), np.array([290.0, 330.0])
_MAX_OTHER_ENVELOPES = 4
_MAX_SPECTRA = 4
_MAX_IN_ONE_VIEW = 40  # the diagrams of up to this many members can be read in the axonometric view


class BuildingIllustrator(Illustrator):
    """The maker of a 3D job's drawings for the report. It picks the most heavily loaded floors and frames."""

    def __init__(self, source: Source) -> None:
        self.source, self.diagrams = source, BuildingDiagrams(source)

    def __call__(
        self, kind: str, loading: Loading | None = None, half: bool = False, **options: Any
    ) -> list[Block]:
        if kind not in self.diagrams.kinds:
            return []
        width, depth = np.ptp(self.source.job.frame.points, axis=0)[self.source.space.frame.plan_axes]
        deep = ("storeys" in options or kind == "reactions") and depth > 1.3 * width
        half = half or kind == "mode"
        sheet = _HALF if half else _TALL if "frame" in options or deep else _WIDE
        if kind == "reactions" and not deep:  # it has few figures, and shares its page with a plan
            sheet = sheet * [1, 0.8]
        picture = self.diagrams.picture(DiagramRequest(kind, **options), loading, sheet)
        return [Figure(svg.write(picture, width=svg.WIDTH / (1 + half)), half)]

    def plan(self, quantity: str, loading: Loading) -> list[Block]:
        """Return the plan of the floor in which a quantity is largest, unless it is zero in all floors."""
        floors = self.diagrams.floors
        sizes = ForceDiagram(self.source, loading, quantity).sizes * floors.in_floor
        floor = str(floors.of_members[sizes.argmax()])
        return self("envelope", loading, quantity=quantity, storeys=floor) if sizes.any() else []

    def elevations(self, loading: Loading) -> list[Block]:
        """Return the elevation of the most heavily loaded frame, and that of the worst frame across it.

        Frames are ranked by their largest moment in their own plane, or by axial force in a truss. A frame of
        under two bays is ranked lower.
        """
        source, kind, view = self.source, self.source.usual_kind, self.source.space
        major = ForceDiagram(source, loading, kind).sizes
        minor = ForceDiagram(source, loading, "moment_minor").sizes if kind == "moment" else major
        peaks = []
        for plane in view.frames:
            normal = np.cross(plane.direction, np.eye(3)[view.frame.up])
            across = np.abs(view.frame.axes[plane.members, 1] @ normal)
            # A frame of one bay is often a stair or a piece of a core, so a wider one is preferred.
            size = np.where(across > np.sqrt(0.5), minor[plane.members], major[plane.members]).max()
            peaks.append(size * min(max(plane.bays, 0.5), 2))
        ranked = [view.frames[k] for k in np.argsort(-np.array(peaks), kind="stable") if peaks[k]]
        crossing = [one for one in ranked if abs(one.direction @ ranked[0].direction) < np.sqrt(0.5)]
        return [figure for one in ranked[:1] + crossing[:1] for figure in self(kind, loading, frame=one.name)]

    def forces(self, loading: Loading) -> list[Block]:
        """Return the force diagrams: each nonzero force of a small model, or else a plan and elevations."""
        count = len(self.source.job.frame.members)
        if 0 < count <= _MAX_IN_ONE_VIEW:
            kinds = [kind for kind in SPACE_FORCES if ForceDiagram(self.source, loading, kind).sizes.any()]
            return [figure for kind in kinds for figure in self(kind, loading, half=True)]
        kind = self.source.usual_kind
        return (self.plan(kind, loading) + self.elevations(loading) or self(kind, loading)) if count else []


def summary(excerpt: Excerpt, draw: BuildingIllustrator) -> Iterator[Block]:
    """Yield the summary: the governing values, the limits, the mass participation and the storeys."""
    source = excerpt.source
    yield from results.summary(excerpt, draw)
    if modal := source.overview.get("modal"):
        yield analyses.participation(source, modal, excerpt.room(len(modal["periods"])))
    if any(lateral_loadings(source, AXES[axis]) for axis in source.space.frame.plan_axes):
        yield from draw("storeys")
    elif source.view.storey_levels is not None:
        yield "No case or spectrum pushes the building sideways, so no storey shears are plotted."


def model(excerpt: Excerpt, draw: BuildingIllustrator) -> Iterator[Block]:
    source, floors = excerpt.source, draw.diagrams.floors
    yield from draw("model")
    if len(source.job.frame.members) > _MAX_IN_ONE_VIEW and floors.in_floor.any():
        counts = np.bincount(floors.of_members[floors.in_floor])
        yield from draw("model", storeys=str(1 + counts[1:].argmax() if counts[1:].any() else 0))
    yield from given.cut_short(excerpt, *given.model_tables(excerpt), building.panel_kinds(source))


def loads(excerpt: Excerpt, _draw: BuildingIllustrator) -> Iterator[Block]:
    source, count = excerpt.source, len(excerpt.source.model.get("loads", ()))
    listing = building.load_counts(source) if count > excerpt.room(count) else inputs.load_table(source)
    return given.load_tables(excerpt, listing)


def envelopes(excerpt: Excerpt, draw: BuildingIllustrator) -> Iterator[Block]:
    """Yield the results: the strength and service envelopes, and only the governing values of any others."""
    source = excerpt.source
    strength, service = source.envelope_for("strength"), source.envelope_for("service")
    loading = strength if strength.only_response is None else strength.only_response
    which = (
        "The diagrams show where the forces are largest. Any other frame, floor or force can be had as "
        "diagram.svg, with the options frame, storeys and kind."
    )
    blocks = [f"{results.loading_in_words(source, strength)} {which}", *draw("reactions", loading)]
    blocks += draw.forces(loading)
    if not service.name:
        blocks += _movements(source, draw, service)
    yield OutputSection(_title(source, strength), [*blocks, *DesignTables(excerpt, strength).tables()])
    if service.name:
        blocks = [results.loading_in_words(source, service), *_movements(source, draw, service)]
        yield OutputSection(_title(source, service), [*blocks, *DesignTables(excerpt, service).in_service()])
    yield from for_the_foundations(excerpt)
    others = [one for one in source.envelopes if one is not strength and one is not service]
    if others:
        rest = [one.name or "that of all combinations" for one in others[_MAX_OTHER_ENVELOPES:]]
        said = f"Not given here: {listed(rest)}. " if rest else ""
        blocks = [f"{said}The workbook and the CSV have every envelope."]
        for one in others[:_MAX_OTHER_ENVELOPES]:
            table = governing_in(source, one, one.name in IN_SERVICE)
            blocks.append(replace(table, title=_title(source, one)))
        yield OutputSection("Other envelopes", blocks)


def _title(source: Source, bounds: EnvelopeView) -> str:
    """Return an envelope's heading. If it has no name and covers one case or combination, that names it."""
    response = None if bounds.name else bounds.only_response
    return capitalised(source.title_of(bounds if response is None else response))


def _movements(source: Source, draw: BuildingIllustrator, bounds: EnvelopeView) -> list[Block]:
    """Return a plan of the span deflections in the floor where they are largest.

    A small model, or one with no such plan, gets its largest deflected shape in the envelope instead.
    """
    if len(source.job.frame.members) > _MAX_IN_ONE_VIEW and (plan := draw.plan("span_deflection", bounds)):
        return plan
    solved = np.intersect1d(bounds.among, source.view.solved).tolist()
    sizes = [np.abs(source.space.movements(response)).max() for response in solved]
    return draw("deflection", solved[int(np.argmax(sizes))]) if solved else []


def cases(excerpt: Excerpt, draw: BuildingIllustrator) -> Iterator[Block]:
    yield from excerpt.left_out
    for response in excerpt.responses:
        figures = draw.forces(response) if excerpt.case else []
        yield results.of_response(excerpt, response, figures + draw("deflection", response))


def further_analyses(excerpt: Excerpt, _draw: BuildingIllustrator) -> Iterator[Block]:
    """Yield the chapter on the first few response spectra: a table of modes, then each one's storey table."""
    source, every = excerpt.source, excerpt.source.job.options.spectra
    found = {spectrum.name: source.overview["spectra"][spectrum.name] for spectrum in every[:_MAX_SPECTRA]}
    if not found:
        return
    yield " ".join(spectra.in_words(source, one, found[one.name]) for one in every[:_MAX_SPECTRA])
    modes = {name: spectra.modes(peaks) for name, peaks in found.items()}
    columns = [replace(c, group=named(name, 16)) for name, table in modes.items() for c in table.columns[2:]]
    first = modes[every[0].name]
    yield excerpt.bounded(replace(first, columns=first.columns[:2] + columns))
    for name, peaks in found.items():
        if table := spectra.SPECTRUM_TABLES["spectrum_storeys"](peaks):
            title = f"Storeys under {named(name)}"
            yield excerpt.storeys(replace(table, title=title, noise=source.view.noise()))
    if rest := [spectrum.name for spectrum in every[_MAX_SPECTRA:]]:
        yield f"The workbook and the CSV also have the spectra {listed(rest)}."


CHAPTERS = {
    "working": ("Working", lambda _excerpt, _draw: [building.NO_WORKING]),
    "summary": ("Summary", summary),
    "model": ("Model", model),
    "loads": ("Loads", loads),
    "envelopes": ("Results", envelopes),
    "cases": ("Each case and combination", cases),
    "analyses": ("Response spectra", further_analyses),
    "shapes": ("Modes of vibration", results.shapes),
}

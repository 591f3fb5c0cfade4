"""diagram.svg: one picture of the model or of its result. This module picks a plane job's drawing."""

from collections.abc import Callable
from typing import Any

from service.formats.exports.drawing import charts, shapes, svg
from service.formats.exports.drawing.composition import compose, extent
from service.formats.exports.drawing.forces import forces
from service.formats.exports.drawing.grid import FrameGrid
from service.formats.exports.drawing.influence import influence
from service.formats.exports.drawing.model import model
from service.formats.exports.drawing.reactions import reactions
from service.formats.exports.drawing.subject import Picture, Subject
from service.formats.exports.options import DIAGRAMS, DiagramRequest
from service.formats.exports.source import Json, Loading, Source, not_available
from service.formats.exports.tables.sheets import tables_of
from solver.results.view import EnvelopeView


def render(source: Source, **options: Any) -> bytes:
    job, view, request = source.job, source.view, DiagramRequest(**options)
    picture, about = (_of_a_building if source.is_3d else _of_a_frame)(source, request)
    # The metadata tells a viewer what else it can ask for, without another request.
    about |= {
        "tables": tables_of(source),
        "default_kind": source.usual_kind,
        "cases": [job.responses[r] for r in view.solved.tolist() if r < len(job.loads.cases)],
        "combinations": job.combinations,
        "envelopes": [*job.envelopes, *job.peak_loads],
        "buckling_modes": job.options.buckling_modes,
        "modes": len(view.periods),
        "lines": list(view.influence_lines),
        "warnings": view.warnings,
    }
    footer = f"{source.title} · {source.method_title} · Sidesway {view.solver_version}"
    return svg.write(picture, f"{footer} · input {source.input_hash[:12]}", about).encode()


def _of_a_building(source: Source, request: DiagramRequest) -> tuple[Picture, Json]:
    """Return a 3D job's diagram, and the metadata on its kinds of diagram, frames and floors."""
    from service.formats.exports.building_diagram import BuildingDiagrams  # a plane job need not load it

    diagrams, frames = BuildingDiagrams(source), [one.name for one in source.space.frames]
    picture = diagrams.picture(request)
    about = {"kinds": diagrams.kinds, "frames": frames, "floors": len(diagrams.floors.levels) - 1}
    return picture, about | (extent(picture, picture.viewport.grid) if picture.viewport else {})


def _of_a_frame(source: Source, request: DiagramRequest) -> tuple[Picture, Json]:
    """Return a plane job's diagram, and the metadata on its kinds of diagram, bays and storeys."""
    if request.frame is not None:
        raise not_available("The option `frame` is for a 3D job, and this job is one plane frame.")
    grid, drawn = FrameGrid(source.view), subject(source, request)
    if isinstance(drawn, Subject):
        drawn = compose(drawn, grid, source.member(request.member), request.bays, request.storeys)
    return drawn, {"kinds": kinds(source), **extent(drawn, grid)}


def subject(source: Source, request: DiagramRequest, loading: Loading | None = None) -> Subject | Picture:
    """Return the diagram that a request asks of a plane job.

    A `Subject` has yet to be drawn on the frame, whereas a `Picture` is finished. Graphs and schemes (a hand
    calculation, written on the frame) are pictures. `loading` is an envelope, or the index of a case or
    combination. If it is given, it is drawn instead of the request's `case`.
    """
    member, kind = source.member(request.member), request.kind or source.usual_kind
    loading = source.loading(kind, request.case) if loading is None else loading
    asked = None if isinstance(loading, EnvelopeView) else loading
    response = source.default_response if asked is None else asked
    loading, cases = response if loading is None else loading, list(range(len(source.job.loads.cases)))
    makers: dict[str, Callable[[], Subject | Picture]] = {
        "model": lambda: model(source.view, cases if asked is None else [asked]),
        "deflection": lambda: shapes.deflection(source, response),
        "reactions": lambda: reactions(source, loading),
        "storeys": lambda: charts.storeys(source, response),
        "convergence": lambda: charts.convergence(source, asked),
        "buckling": lambda: shapes.buckling(source, response, request.mode),
        "mode": lambda: shapes.vibration(source, request.mode),
        "influence": lambda: influence(source, request.line),
    }
    if kind in makers:
        return makers[kind]()
    if kind == "scheme":
        from service.formats.exports.working.picture import scheme  # the working takes long to load

        return scheme(source, asked, request.bays, request.storeys)
    quantity = (request.quantity or source.usual_kind) if kind == "envelope" else kind
    if quantity not in (loading.peaks if isinstance(loading, EnvelopeView) else source.view.curves(loading)):
        raise not_available(f"This job's result has no {quantity.replace('_', ' ')}.")
    return forces(source, loading, quantity, member)


def has_diagram(source: Source, kind: str) -> bool:
    """Return whether a plane job has results for this kind of diagram."""
    view = source.view
    if kind == "scheme":
        from service.formats.exports.working.picture import scheme_method

        return scheme_method(source) is not None
    has = {
        "deflection": view.has_displacements,
        "foundation_pressure": source.job.frame.members.foundation.any(),
        "storeys": view.storey_levels is not None,
        "convergence": view.iterated,
        "buckling": view.buckling,
        "mode": view.vibration,
        "influence": view.influence_lines,
        **dict.fromkeys(("moment_minor", "shear_minor", "torsion"), False),
    }
    return bool(has.get(kind, True))


def kinds(source: Source) -> list[str]:
    return [kind for kind in DIAGRAMS if has_diagram(source, kind)]

"""The diagrams of a 3D job. This module picks the projection and the drawing that a request asks for."""

from service.formats.exports.drawing import charts, wireframe
from service.formats.exports.drawing.elevations import FlatDrawing
from service.formats.exports.drawing.grid import SHEET
from service.formats.exports.drawing.ordinates import SPACE_FORCES, ForceDiagram
from service.formats.exports.drawing.projection import Floors, Projection
from service.formats.exports.drawing.subject import Picture
from service.formats.exports.names import named, plain
from service.formats.exports.options import DiagramRequest
from service.formats.exports.source import Loading, Source, not_available, position
from service.formats.refusals import Refusal
from solver.numerics.arrays import Floats
from solver.results.view import EnvelopeView

_MAX_WITH_ORDINATES = 300  # in an axonometric view, the diagrams of more members hide one another


class BuildingDiagrams:
    """The diagrams of one 3D job. `kinds` lists the kinds of diagram that it has results for."""

    def __init__(self, source: Source) -> None:
        view, space = source.view, source.space
        self.source, self.floors = source, Floors(space.frame, view.storey_levels)
        has = {
            "model": True,
            **dict.fromkeys((*SPACE_FORCES, "envelope"), len(space.frame.members)),
            "deflection": True,
            "reactions": True,
            "storeys": view.storey_levels is not None,
            "convergence": view.iterated,
            "mode": space.mode_shapes is not None,
        }
        self.kinds = [kind for kind, flag in has.items() if flag]

    def picture(
        self, request: DiagramRequest, loading: Loading | None = None, sheet: Floats = SHEET
    ) -> Picture:
        """Return the diagram that is asked for. It fits in `sheet`, which is a width and a height in pixels.

        `loading` is an envelope, or the index of a case or combination. If it is given, it is drawn instead
        of the request's `case`.
        """
        source, kind = self.source, request.kind or self.source.usual_kind
        if kind not in self.kinds:
            others = ", ".join(self.kinds)
            raise not_available(f"This 3D job has no diagram of the kind {kind}. It has: {others}.")
        if kind == "storeys":
            return charts.building_storeys(source, request.case)
        loading = source.loading(kind, request.case) if loading is None else loading
        asked = None if isinstance(loading, EnvelopeView) else loading
        response = source.default_response if asked is None else asked
        loading = response if loading is None else loading
        if kind == "convergence":
            return charts.convergence(source, asked)
        if kind == "reactions":
            return wireframe.reactions(source, sheet, loading)
        member = source.member(request.member)
        seen = self._projection(request, member)
        if kind == "deflection":
            return wireframe.deflection(source, seen, sheet, response)
        if kind == "mode":
            return wireframe.vibration(source, seen, sheet, request.mode)
        storeys = None if seen.is_plan else request.storeys
        flat = FlatDrawing(source, self.floors, seen, sheet, request.bays, storeys)
        is_flat = seen.is_flat and len(seen.members) > 0
        if kind == "model" and is_flat and asked is None:
            return flat.model(member)
        if kind == "model":
            return wireframe.model(source.job, seen, sheet, asked)
        quantity = (request.quantity or source.usual_kind) if kind == "envelope" else kind
        if quantity == "foundation_pressure":
            raise not_available("This job's result has no foundation pressure.")
        diagram = ForceDiagram(source, loading, quantity)
        return flat.forces(diagram, member) if is_flat else self._forces(diagram, seen, sheet, request)

    def _projection(self, request: DiagramRequest, member: int | None) -> Projection:
        """Return the elevation of a frame, the plan of one storey, or otherwise the axonometric view."""
        frames, storeys = self.source.space.frames, request.storeys
        if request.frame is not None:
            plane = frames[position("frame", [one.name for one in frames], request.frame)]
            seen = Projection.elevation(self.floors.frame, plane)
        elif storeys and storeys.isdigit():
            seen = Projection.plan(self.floors, self.floors.asked(storeys)[0])
        else:
            seen = Projection.axonometric(self.floors, self.floors.asked(storeys) if storeys else None)
        if request.bays and request.frame is None and not (seen.is_plan and request.bays == "all"):
            detail = "In a 3D job, `bays` goes with `frame`; a plan takes only `all`."
            raise Refusal("invalid_parameter", detail)
        if not len(seen.nodes):
            raise not_available(f"No member or panel lies in the {seen.name}.")
        if member is not None and seen.is_flat and member not in seen.members:
            raise not_available(plain(f"Member {named(request.member or '')} is not in the {seen.name}."))
        return seen

    def _forces(
        self, diagram: ForceDiagram, seen: Projection, sheet: Floats, request: DiagramRequest
    ) -> Picture:
        """Draw a force diagram on a wireframe of the building.

        `seen` is the projection to draw in. Unless the request names storeys, a large building shows only the
        storeys around the largest value, or around the member that the request names.
        """
        sizes, member, storeys = diagram.sizes, self.source.member(request.member), request.storeys
        worst, notes = int(sizes.argmax()) if member is None else member, []
        if diagram.quantity.startswith("moment"):
            notes.append("Drawn on the tension side.")
        if diagram.of_walls is not None:
            notes.append("The forces in walls are in the tables and the elevations.")
        if storeys and member is None and len(seen.members):
            worst = int(seen.members[sizes[seen.members].argmax()])
        elif not storeys and len(sizes) > _MAX_WITH_ORDINATES and (top := len(self.floors.levels) - 1) > 1:
            count = max(_MAX_WITH_ORDINATES * top // len(sizes), 1)
            first = max(min(int(self.floors.of_members[worst]) - count // 2, top + 1 - count), 0)
            seen = Projection.axonometric(self.floors, range(first, first + count))
            notes.append("The options storeys and frame choose other parts.")
        zero = member is None and not sizes[worst]
        peak = "It is zero." if zero else f"Peak {diagram.peak_in_words(worst)}."
        return wireframe.forces(diagram, seen, sheet, peak, *notes)

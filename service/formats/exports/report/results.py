"""The report's chapters on the results.

An `excerpt` holds the finished job, and the user's choice of which cases and how many table rows to show. A
`response` is the index of a case or combination, and `bounds` is an envelope.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from service.formats.exports.drawing.ordinates import PLANE_FORCES
from service.formats.exports.figures import KINDS
from service.formats.exports.names import capitalised, counted, named
from service.formats.exports.report.illustrator import Illustrator
from service.formats.exports.source import IN_SERVICE, Source
from service.formats.exports.tables import analyses
from service.formats.exports.tables.blocks import Block, OutputSection
from service.formats.exports.tables.combinations import short_names
from service.formats.exports.tables.design import DesignTables
from service.formats.exports.tables.design_forces import for_the_foundations
from service.formats.exports.tables.excerpt import ANALYSIS_TITLES, MAX_RESPONSES, Excerpt
from service.formats.exports.tables.findings import governing_values, limits_of
from service.formats.exports.tables.frame_check import verdict
from solver.results.view import EnvelopeView

_MAX_MODES = 4
_MAX_NAMED = 4
_MAX_DRAWN_IN_FULL = 4
_MAX_RANGES = 6  # the ranges of the reactions at more supports than this do not fit across the page


def summary(excerpt: Excerpt, _draw: Illustrator) -> Iterator[Block]:
    source = excerpt.source
    if "frame_check" in source.overview:
        yield verdict(source.overview["frame_check"])
    yield governing_values(source)
    if limits := limits_of(source):
        yield limits


def _nonzero(source: Source, bounds: EnvelopeView, quantities: tuple[str, ...]) -> list[str]:
    """Return the `quantities` that the envelope has, and that are more than rounding noise."""
    noise, peaks = source.view.noise(), bounds.peaks
    return [q for q in quantities if q in peaks and np.abs(peaks[q].value).max() > noise[KINDS[q]]]


def _diagrams(source: Source, draw: Illustrator, response: int) -> list[Block]:
    """Return the diagrams of one case or combination, except those of forces that are zero throughout."""
    curves, noise = source.view.curves(response), source.view.noise(response)
    forces = [name for name in PLANE_FORCES if curves[name].exceeds(noise[KINDS[name]])]
    drawn = [*forces, "foundation_pressure", *([] if source.relative_stiffness else ["deflection"])]
    if np.abs(source.view.reactions(response)).max() > noise["force"]:
        drawn.append("reactions")
    storeys = source.response_in(source.overview, response).get("storeys", ())
    if len(storeys) > 2 and abs(storeys[0]["shear"]) > 1000 * noise["force"]:
        drawn.append("storeys")
    return [figure for kind in drawn for figure in draw(kind, response)]


def envelopes(excerpt: Excerpt, draw: Illustrator) -> Iterator[Block]:
    """Yield a section of diagrams and design tables for each envelope, and then the foundations' loads."""
    source = excerpt.source
    for bounds in source.envelopes:
        title = source.envelope_title(bounds)
        if (response := bounds.only_response) is None:
            blocks = [loading_in_words(source, bounds), *_envelope_diagrams(source, draw, bounds)]
        else:
            title = (f"{title}: " if bounds.name else "") + source.response_title(response)
            blocks = [load_in_words(source, response), *_diagrams(source, draw, response)]
        blocks += DesignTables(excerpt, bounds).tables()
        if source.job.patterned.any() and bounds.name not in IN_SERVICE:
            blocks += islice(excerpt.envelope(bounds), 1)  # the moment's table names each load arrangement
        yield OutputSection(capitalised(title), blocks)
    yield from for_the_foundations(excerpt)


def load_in_words(source: Source, response: int) -> Block:
    return f"The load is {source.sum_of_cases(source.job.case_factors[response])}."


def loading_in_words(source: Source, bounds: EnvelopeView) -> Block:
    """Return a paragraph that says which cases and combinations an envelope covers."""
    if bounds.only_response is not None:
        return load_in_words(source, bounds.only_response)
    short, among = short_names(source), bounds.among.tolist()
    names = {short[k]: named(source.job.loadings[k]) for k in among}
    if len(among) > _MAX_NAMED:
        over = counted(len(among), "loading")
        over += ", numbered as in the table of combinations" if any(n.startswith("#") for n in names) else ""
    else:
        over = ", ".join(name if number == name else f"{name} ({number})" for number, name in names.items())
    return (
        f"The envelope is over {over}. Bounds need not occur together, unless a table says that they do. "
        "A peak that is given once is the bound of greater size."
    )


def _envelope_diagrams(source: Source, draw: Illustrator, bounds: EnvelopeView) -> list[Block]:
    """Return an envelope's diagrams of forces, reactions and deflections.

    A serviceability envelope gets no reactions or member forces, except the axial forces of a truss. If the
    job has an envelope named "service", only that one gets a deflected shape.
    """
    job, in_service = source.job, bounds.name in IN_SERVICE
    for_movement = bounds.name == "service" or "service" not in job.envelopes
    shows_movement = for_movement and not source.relative_stiffness
    worst = _moves_most(source, bounds) if shows_movement else None
    if in_service:
        wanted = ["span_deflection" if source.usual_kind == "moment" else "axial"]
    else:
        wanted = [*PLANE_FORCES, *(["span_deflection"] if shows_movement and worst is None else [])]
    kinds = _nonzero(source, bounds, (*wanted, "foundation_pressure"))
    if not in_service and 0 < len(job.frame.nodes.supported) <= _MAX_RANGES:
        kinds.append("reactions")
    figures = [figure for kind in kinds for figure in draw(kind, bounds)]
    return figures + ([] if worst is None else draw("deflection", worst))


def _moves_most(source: Source, bounds: EnvelopeView) -> int | None:
    """Return the index of the case or combination that causes an envelope's greatest deflection.

    The result is None if a spectrum, a moving load or a case with pattern loading causes it, since there is
    then no single deflected shape to draw.
    """
    if not (peaks := bounds.peaks.get("deflection")):
        return None
    worst = int(peaks.response.ravel()[np.abs(peaks.value).argmax()])
    plain = worst in source.view.solved and not source.job.case_factors[worst, source.job.patterned].any()
    return worst if plain else None


def cases(excerpt: Excerpt, draw: Illustrator) -> Iterator[Block]:
    """Yield a section for each case and combination that the excerpt includes.

    If there are over three and the user did not name them, every diagram is drawn only for the first few that
    the job's overall envelope covers. The others get one diagram each.
    """
    source, usual = excerpt.source, excerpt.source.usual_kind
    designed = [response for response in excerpt.responses if response in source.enveloped]
    few = excerpt.case or len(excerpt.responses) <= 3
    in_full = excerpt.responses if few else designed[:_MAX_DRAWN_IN_FULL]
    yield from excerpt.left_out
    if len(in_full) < len(excerpt.responses):
        yield "Where only one diagram is drawn, a report on that case alone has them all."
    for response in excerpt.responses:
        figures = _diagrams(source, draw, response) if response in in_full else draw(usual, response)
        yield of_response(excerpt, response, figures)


def of_response(excerpt: Excerpt, response: int, figures: list[Block]) -> OutputSection:
    """Return the section on one case or combination: its load in words, these figures, and its tables."""
    blocks = [load_in_words(excerpt.source, response), *figures, *excerpt.of_response(response)[0]]
    return OutputSection(capitalised(excerpt.source.response_title(response)), blocks)


def comparison(excerpt: Excerpt, _draw: Illustrator) -> Iterator[Block]:
    source = excerpt.source
    for response in excerpt.responses if "comparison" in source.overview else ():
        yield OutputSection(capitalised(source.response_title(response)), excerpt.of_response(response)[1])


def further_analyses(excerpt: Excerpt, draw: Illustrator) -> Iterator[Block]:
    """Yield the sections on buckling, vibration, influence lines, spectra and moving loads."""
    source, options = excerpt.source, excerpt.source.job.options
    for key, blocks in excerpt.analyses().items():
        lines = list(source.view.influence_lines)[:MAX_RESPONSES] if key == "influence_lines" else []
        if key != "equivalent_lateral":  # that one stands in the chapter on the loads
            figures = [figure for line in lines for figure in draw("influence", line=line)]
            yield OutputSection(ANALYSIS_TITLES[key], blocks + figures)
    for spectrum in options.spectra:
        words, *tables = excerpt.spectrum(spectrum, in_full=False)
        figures = draw(source.usual_kind, case=spectrum.name)
        yield OutputSection(f"Spectrum {named(spectrum.name)}", [words, *tables, *figures])
    for train in options.moving_loads:
        words, *tables = excerpt.moving_load(train, "deflection")
        drawn = _nonzero(source, source.view.envelopes[train.name], PLANE_FORCES)[:2]
        figures = [figure for kind in drawn for figure in draw(kind, case=train.name)]
        yield OutputSection(f"Moving load {named(train.name)}", [words, *figures, *tables])


def shapes(excerpt: Excerpt, draw: Illustrator) -> Iterator[Block]:
    """Yield drawings of the first few buckling shapes and modes of vibration.

    The buckling shapes are those of the case or combination with the lowest critical load factor.
    """
    source, view = excerpt.source, excerpt.source.view
    found: list[tuple[str, int | None, int]] = [("mode", None, len(view.periods))]
    if view.buckling:
        among = excerpt.responses if excerpt.case else source.responses(None)
        worst = min(among, key=lambda response: min(view.buckling[response].values, default=np.inf))
        found.insert(0, ("buckling", worst, len(view.buckling[worst].values)))
    for kind, response, count in found:
        if count > _MAX_MODES:
            yield f"The first {_MAX_MODES} of {count} {kind} shapes are drawn."
        for mode in range(min(count, _MAX_MODES)):
            yield from draw(kind, response, mode=mode + 1)


def checks(excerpt: Excerpt, draw: Illustrator) -> Iterator[Block]:
    yield excerpt.bounded(analyses.checks(excerpt.source.overview))
    if any("residual" in entry for entry in excerpt.source.log):
        yield from draw("convergence")

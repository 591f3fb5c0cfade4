"""The writing of the result document from an outcome, which holds the arrays that an analysis found.

The result document is the result as JSON data. `chosen` holds the cases, members and nodes to include.
"""

from collections.abc import Callable, Collection
from copy import deepcopy
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from solver.numerics.collector import collector_paused
from solver.numerics.threads import one_blas_thread
from solver.response.envelope import enveloped
from solver.results.findings import Findings
from solver.results.outcome import Outcome
from solver.results.rendering import extras
from solver.results.rendering.envelope import EnvelopeWriter, write_spectrum
from solver.results.rendering.response import ResponseWriter
from solver.results.rendering.selection import Json, Selection
from solver.results.summary import summarise

if TYPE_CHECKING:  # a plane job does not wait for the 3D solver to load
    from solver.results.space_outcome import SpaceOutcome

Part = Callable[[], Any] | None  # what writes one key of the result; None if the result lacks that key


@collector_paused()
@one_blas_thread()
def render(outcome: Findings, chosen: Selection, include: Collection[str] | None = None) -> Json:
    """Return the result document for the `chosen` cases, members and nodes.

    If `include` is given, only those top-level keys are worked out and returned.
    """
    job, writer = chosen.job, ResponseWriter(outcome, chosen)

    def responses(of_cases: bool) -> Json:
        wanted = chosen.responses[(chosen.responses < len(job.loads.cases)) == of_cases].tolist()
        return {job.responses[index]: writer.write(index) for index in wanted}

    def own_envelope() -> Json:
        found = outcome.envelope_without("span_deflection")
        return EnvelopeWriter(outcome, chosen, found, enveloped(job)).write("span_deflection")

    def envelope(name: str) -> Json:
        return EnvelopeWriter(outcome, chosen, outcome.envelopes[name], job.envelopes[name]).write()

    parts: dict[str, Part] = {
        "method": lambda: job.options.method,
        "axial": lambda: outcome.axial,
        "second_order": lambda: job.options.second_order,
        "units": lambda: job.units and dict(job.units),
        "positive_moments": lambda: "clockwise" if job.clockwise else "counterclockwise",
        "solver_version": lambda: outcome.review.solver_version,
        "structure": lambda: dict(outcome.review.structure),
        "summary": lambda: summarise(outcome),
        "cases": lambda: responses(of_cases=True),
        "combinations": lambda: responses(of_cases=False),
        "envelope": own_envelope,
        "envelopes": _each(job.envelopes, envelope),
        "combination_factors": lambda: extras.write_factors(job),
        "limits": (lambda: deepcopy(outcome.limits)) if job.limits else None,
        "seismic": (lambda: deepcopy(outcome.seismic)) if outcome.seismic else None,
        "spectra": _each(outcome.spectra, partial(write_spectrum, outcome, chosen)),
        **(
            _plane_parts(outcome, writer)
            if isinstance(outcome, Outcome)
            else _space_parts(cast("SpaceOutcome", outcome), writer)
        ),
        "equivalent_lateral": (lambda: extras.write_lateral(outcome.lateral_forces, chosen))
        if job.loads.base_shears
        else None,
        "warnings": lambda: [dict(warning) for warning in outcome.review.warnings],
    }
    return {key: write() for key, write in parts.items() if write and (include is None or key in include)}


def _plane_parts(outcome: Outcome, writer: ResponseWriter) -> dict[str, Part]:
    """Return {key: function that makes its value}, for `modal` and the keys that only a plane job has."""
    chosen = writer.chosen

    def moving_load(name: str) -> Json:
        among = np.array([chosen.job.loadings.index(name)])
        return EnvelopeWriter(
            outcome, chosen, outcome.peak_envelopes[name], among, outcome.trains[name]
        ).write()

    compared, lines = outcome.comparison, outcome.influence_lines
    return {
        "moving_loads": _each(outcome.trains, moving_load),
        "comparison": _each(compared, lambda name: extras.write_compared(compared[name], chosen)),
        "frame_check": partial(check.write, chosen.responses) if (check := outcome.frame_check) else None,
        "modal": partial(extras.write_vibration, modes, writer) if (modes := outcome.vibration) else None,
        "influence_lines": _each(lines, lambda name: extras.write_influence_line(lines[name], chosen)),
    }


def _space_parts(outcome: "SpaceOutcome", writer: ResponseWriter) -> dict[str, Part]:
    """Return {key: function that makes its value}, for `modal` and the keys that only a 3D job has."""
    return {
        "modal": partial(extras.write_vibration, modes, writer) if (modes := outcome.vibration) else None,
        "up": lambda: "xyz"[outcome.problem.frame.up],
        "frames": lambda: [extras.write_frame(frame, writer.chosen) for frame in outcome.frames],
        "geometry": partial(extras.write_geometry, outcome.problem.frame, writer.chosen),
    }


def _each(names: Collection[str], write: Callable[[str], Json]) -> Callable[[], Json] | None:
    """Return a function that makes the dict {name: write(name)}, or None if there are no names."""
    return (lambda: {name: write(name) for name in names}) if names else None

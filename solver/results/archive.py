"""Saves a result as bytes and loads it again. What is cheap to work out from the job's input is not saved.

The field names of the dataclasses that are written here are part of the format. To change one, raise
FORMAT_VERSION and convert older trees in `unpack`.

A tree is a nested dict of JSON values and arrays, which container.py turns into bytes. An outcome is the
object that holds the arrays behind a `Result`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.analyses.comparison import Compared
from solver.analyses.design_forces import SectionActions
from solver.analyses.eigen import Modes
from solver.analyses.influence import Ordinates
from solver.analyses.limits import exceeds
from solver.analyses.modal import Vibration
from solver.analyses.moving_loads import TrainPositions
from solver.analyses.nonlinear import Nonlinear
from solver.analyses.patterns import Switches
from solver.analyses.spectra import SpectrumPeaks
from solver.document import read_stored_job
from solver.members.deflection import Deflection
from solver.members.segments import Segments
from solver.model.frame import Frame
from solver.model.job import Job
from solver.numerics.arrays import Flags, Ints
from solver.response.envelope import Envelope, Peaks, enveloped
from solver.response.rows import Layout
from solver.results import container
from solver.results.findings import Review
from solver.results.outcome import Outcome
from solver.results.result import Result, outcome_of
from solver.results.space_outcome import SpaceOutcome
from solver.space.frames import PlaneFrame
from solver.space.modes import SpaceVibration
from solver.space.responses import SpaceLayout, SpaceResponses
from solver.space.solution import SpaceDiagrams, SpaceSolution
from solver.space.storeys import SpaceStoreys
from solver.structure.problem import Problem
from solver.structure.solution import Solution
from solver.structure.spans import Spans
from solver.structure.storeys import Storeys, find_storeys

FORMAT_VERSION = 3

Tree = dict[str, Any]


def pack(result: Result) -> bytes:
    """Return the bytes that store a result.

    A dict whose keys are users' names is written as a list of (name, value) pairs, because a name could clash
    with the container's own key, `$array`.
    """
    outcome = outcome_of(result)
    assert isinstance(outcome, Outcome | SpaceOutcome)
    job = outcome.problem.job
    costly_envelope = len(enveloped(job)) > 1 or job.patterned.any() or job.peak_loads
    tree = {
        "review": outcome.review,
        "spectra": list(outcome.spectra.items()),
        "envelope": outcome.envelope if costly_envelope else None,
        "envelopes": list(outcome.envelopes.items()),
        "peak_envelopes": list(outcome.peak_envelopes.items()),
        "limits": outcome.limits,
        "seismic": outcome.seismic,
        "summarised": outcome.summarised,
        "spans": _spans_that_differ(outcome.problem),
        "storeys": outcome.problem.storeys,
    }
    own = _plane_tree(outcome) if isinstance(outcome, Outcome) else _space_tree(outcome)
    return container.dump(tree | own, FORMAT_VERSION)


def _plane_tree(outcome: Outcome) -> Tree:
    nonlinear = outcome.nonlinear
    has_curves = nonlinear or outcome.buckling or outcome.vibration
    return {
        "solution": outcome.solution,
        "segments": outcome.problem.variation.segments if has_curves else None,
        "nonlinear": nonlinear,
        "comparison": outcome.comparison,
        "buckling": outcome.buckling,
        "vibration": outcome.vibration,
        "influence_lines": list(outcome.influence_lines.items()),
        "switches": outcome.switches,
        "trains": list(outcome.trains.items()),
    }


def _space_tree(outcome: SpaceOutcome) -> Tree:
    """Return the parts of the tree that only a 3D job has.

    The force diagrams are polynomials on segments of the members. They are saved, and not worked out again on
    loading, because a later release may divide the members differently.
    """
    layout, responses = outcome.problem, outcome.responses
    return {
        "layout": {key: getattr(layout, key) for key in ("segments", "walls", "wall_axes", "idle")},
        "solution": responses.solution,
        "diagrams": responses.diagrams if len(layout.segments) else None,
        "rows": {key: getattr(responses, key) for key in ("unsolved", "slack", "lifted")},
        "convergence": outcome.convergence,
        "first_order_displacements": outcome.first_order_displacements,
        "vibration": outcome.vibration,
        "lateral_forces": list(outcome.lateral_forces.items()),
        "frames": outcome.frames,
        "section_actions": {key: getattr(outcome.section_actions, key) for key in ("sections", "spectra")},
    }


def unpack(blob: bytes, document: Mapping[str, Any]) -> Result:
    tree, version = container.load(blob)
    if version > FORMAT_VERSION:
        raise ValueError(f"The result has format version {version}, from a later Sidesway than this one.")
    if version == 1:
        tree = _from_format_1(tree)
    job = read_stored_job(document)
    if seismic := tree.get("seismic", {}):
        job = job.with_earthquake([(each["coefficient"], each["exponent"]) for each in seismic.values()])
    outcome = _space_outcome(tree, job) if "layout" in tree else _plane_outcome(tree, job, version)
    outcome.review, outcome.seismic = Review(**tree["review"]), seismic
    outcome.spectra = {name: SpectrumPeaks(**fields) for name, fields in tree["spectra"]}
    outcome.envelopes = {name: _envelope(fields) for name, fields in tree["envelopes"]}
    outcome.peak_envelopes = {name: _envelope(fields) for name, fields in tree["peak_envelopes"]}
    outcome.limits, outcome.summarised = tree["limits"], tree["summarised"]
    if part := tree["envelope"]:
        outcome.envelope = _envelope(part)
    return Result(outcome)


def _space_outcome(tree: Tree, job: Job) -> SpaceOutcome:
    parts = tree["layout"] | {"segments": Segments(**tree["layout"]["segments"])}
    storeys = tree["storeys"] and SpaceStoreys(**tree["storeys"])
    layout = SpaceLayout(job, storeys=storeys, find_spans=lambda: _spans(job.frame, **tree["spans"]), **parts)
    solution = SpaceSolution(**tree["solution"])
    responses = SpaceResponses(layout, solution, lambda: SpaceDiagrams(**tree["diagrams"]), job.linear)
    vars(responses).update(tree["rows"])
    outcome = SpaceOutcome(
        responses,
        tree["convergence"],
        tree["first_order_displacements"],
        tree["vibration"] and SpaceVibration(**tree["vibration"]),
        dict(tree["lateral_forces"]),
    )
    outcome.frames = [PlaneFrame(**fields) for fields in tree["frames"]]
    outcome.section_actions = SectionActions(**tree["section_actions"])
    return outcome


def _plane_outcome(tree: Tree, job: Job, version: int) -> Outcome:
    cuts = tree["segments"]
    problem = Problem(job, cuts and (cuts["member"], cuts["start"]))
    if version <= 2:
        tree |= _from_format_2(tree, problem)
    else:
        problem.spans = _spans(job.frame, **tree["spans"])
        problem.storeys = tree["storeys"] and Storeys(**tree["storeys"])

    def curved(fields: Tree) -> Tree:
        """Return the fields with the polynomials in `curve` refitted to the members as now subdivided.

        The polynomials were saved for the segments into which the release that wrote them cut each member.
        """
        return fields | {"curve": problem.variation.segments.adopt(fields["curve"], Segments(**cuts))}

    def nonlinear(fields: Tree) -> Nonlinear:
        shape, first_order = fields["deflection"], fields.get("first_order")
        nested: Tree = {
            "solution": Solution(**fields["solution"]),
            "deflection": shape and Deflection(**curved(shape)),
            "first_order": first_order and nonlinear(first_order),
        }
        return Nonlinear(**(fields | nested))

    outcome = Outcome(
        problem, Solution(**tree["solution"]), tree["nonlinear"] and nonlinear(tree["nonlinear"])
    )
    outcome.comparison = {name: Compared(**fields) for name, fields in tree["comparison"].items()}
    outcome.buckling = [Modes(**curved(fields)) for fields in tree["buckling"]]
    outcome.influence_lines = {name: Ordinates(**fields) for name, fields in tree["influence_lines"]}
    outcome.trains = {name: TrainPositions(**fields) for name, fields in tree["trains"]}
    if part := tree["switches"]:
        outcome.switches = Switches(**part)
    if part := tree["vibration"]:
        outcome.vibration = Vibration(**(part | {"modes": Modes(**curved(part["modes"]))}))
    return outcome


def _spans_that_differ(problem: Layout) -> Tree:
    """Return the members whose deflection is measured over a span other than their own length.

    An example is a beam that is modelled as several members. The dict also has the end nodes of each such
    span, and whether it is a cantilever.
    """
    spans = problem.spans
    members = np.flatnonzero((np.sort(spans.chord_nodes) != np.sort(problem.frame.members.ends)).any(axis=1))
    return {"members": members, "ends": spans.ends[members], "cantilever": spans.cantilever[members]}


def _spans(frame: Frame, members: Ints, ends: Ints, cantilever: Flags) -> Spans:
    """Return the spans of all members, given those that `_spans_that_differ` stored."""
    all_ends, free = frame.members.ends.copy(), np.zeros(len(frame.members), dtype=bool)
    all_ends[members], free[members] = ends, cantilever
    return Spans.between(frame.points, frame.members.ends, all_ends, free)


def _from_format_2(tree: Tree, problem: Problem) -> Tree:
    """Return a tree of format 2 in today's form, and update `problem` to match it.

    The spans and storeys of `problem` are set to those that the release which wrote format 2 would have
    found.
    """
    problem.spans, problem.storeys = problem.runs, find_storeys(problem.frame, as_in_format_2=True)
    limits = [
        row | {"factor": 1.0, "status": "exceeded" if exceeds(row["utilisation"]) else "met"}
        for row in tree["limits"]
    ]
    return tree | {"limits": limits, "summarised": []}


def _envelope(fields: Tree) -> Envelope:
    peaks = {name: Peaks(**arrays) for name, arrays in fields["peaks"].items()}
    return Envelope(peaks, fields["ordinates"], fields["loaded"])


def _from_format_1(tree: Tree) -> Tree:
    """Return a tree of format 1 converted to format 2.

    Format 1's envelope lacks span deflections and drifts, so it is dropped and worked out again, unless the
    job has patterned loads.
    """
    patterned, nonlinear = tree["patterned"], tree["second_order"]
    if nonlinear:
        shape = nonlinear["deflection"]
        nonlinear = nonlinear | {"deflection": {"curve": shape["curve"], "rotations": shape["turns"]}}
    return tree | {
        "nonlinear": nonlinear,
        "switches": patterned and patterned["switches"],
        "envelope": patterned and patterned | {"peaks": patterned["envelope"]},
        **{key: [] for key in ("spectra", "trains", "envelopes", "peak_envelopes", "limits")},
    }

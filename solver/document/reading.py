"""Reads a job document into a checked job."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from marshmallow import ValidationError

from solver.document import limits
from solver.document.combinations import (
    check_limit_nodes,
    check_strength_stiffness,
    check_workload,
    with_combinations,
)
from solver.document.combinations.generated import notional_cases, with_notional_loads
from solver.document.cut_from import with_cut_from
from solver.document.faults import Faults
from solver.document.frame import check_frame, read_frame
from solver.document.index import Index
from solver.document.loads import LoadReader, case_names
from solver.document.options import OptionReader, read_gravity
from solver.document.rules import ABSENT, stored_document
from solver.document.schemas.job import JobSchema, model_key
from solver.document.seismic import (
    earthquake_in_combinations,
    seismic_directions,
    with_drift_limit,
    with_seismic,
)
from solver.document.shorthand import SHORTHANDS, expand_shorthands
from solver.document.table import NO_ROWS, Entry
from solver.document.targets import TargetFinder
from solver.document.warnings import warn_about_model
from solver.model.job import Job, Options

_SCHEMA = JobSchema()
_TABLES = ("materials", "sections", "nodes", "members", "panels", "diaphragms", "loads")


def load_job(document: Any) -> Job:
    """Return the job that a new document describes, or raise `InvalidJob` with a list of its faults."""
    faults = Faults(model_key(document))
    job = _read_document(document, faults)
    warn_about_model(job, document[faults.model_key], faults)
    return job


def read_stored_job(document: Any) -> Job:
    """Return the job of a document that was accepted earlier and saved, skipping the validation rules.

    The job gets no warnings, because its saved result already holds them. Raises `InvalidJob` only for what
    cannot be converted, such as a key from a later release.
    """
    with stored_document():
        return _read_document(document, Faults(model_key(document)))


def _read_document(document: Any, faults: Faults) -> Job:
    """Expand `building` and `beam` into nodes and members, load the document, and return its job."""
    model, in_space = None, faults.model_key != "model"
    if isinstance(document, Mapping):
        if in_space and "model" in document:
            faults.refuse_now(("model",), "A job has `model` or `model_3d`, not both.")
        if faults.model_key not in document:
            faults.add(("model",), ABSENT["required"])
        model = document.get(faults.model_key)
    if isinstance(model, Mapping) and any(key in model for key in SHORTHANDS):
        document = {**document, faults.model_key: expand_shorthands(model, in_space, faults)}
    try:
        loaded = _SCHEMA.load(document)
    except ValidationError as error:
        faults.add_messages(error.messages)
        loaded = error.valid_data or {}

    loaded["model"] = model = dict.fromkeys(_TABLES, NO_ROWS) | loaded.pop(faults.model_key, {})
    if faults.in_model(*SHORTHANDS, "up"):
        faults.refuse_if_any()
    needed = ("nodes",) if model["panels"].size else ("nodes", "members")
    if empty := [key for key in needed if not model[key].size]:
        instead = "`building`" if in_space else "`building` or `beam`"
        for key in empty:
            faults.add_unreadable(("model", key), f"The model needs a list of {key}, or else {instead}.")
        faults.refuse_if_any()
    # Faulty members have no length and no direction; they are reported, and the checks go on.
    with np.errstate(invalid="ignore", divide="ignore"):
        job = _build_job(loaded, faults)
    if "cut_from" in loaded and not faults.within("cut_from"):
        job = with_cut_from(job, loaded["cut_from"], faults)
    if in_space:
        size, what = job.solved_rows * len(job.frame.members), "sets of loads to solve × members"
        faults.check_limit(("model",), size, what, limits.SOLVED_TIMES_MEMBERS)
    faults.refuse_if_any()
    return job


def _build_job(loaded: Entry, faults: Faults) -> Job:
    """Build the job from the schema's output, and make the checks that involve more than one value."""
    model = loaded["model"]
    for warning in loaded.get("import_warnings", ()):
        faults.warn(warning["code"], warning["detail"])
    names = case_names(model["loads"])
    if directions := seismic_directions(model, names, faults):
        added = [name for each in directions for name in each.cases]
        names = list(dict.fromkeys(names + added)) if model["loads"].size else added
    notional = notional_cases(model, names, faults)
    names += [name for each in notional.values() for name in each]
    combinations = len(model.get("combinations", ()))
    check_workload(len(names), combinations, model["members"].size, ("model", "combinations"), faults)
    analysis = {} if faults.within("analysis") else loaded.get("analysis", {})
    # A faulty `analysis` may have meant any method, so the default one is not assumed for it.
    method = loaded.get("analysis", {}).get("method", None if faults.within("analysis") else Options.method)

    cases = Index("load in a case called", names, faults, complete=not faults.in_model("loads"))
    nodes = Index.of_ids("node", model["nodes"], faults)
    members = Index.of_ids("member", model["members"], faults)
    frame = read_frame(model, nodes, faults)
    lengths = check_frame(frame, model, method, faults)
    panels = Index.of_ids("panel", model["panels"], faults)

    clockwise = model.get("positive_moments") == "clockwise"
    targets = TargetFinder(model["members"], members, model["loads"].size, faults)
    gravity = partial(read_gravity, analysis.get("modal", {}), model)
    moment_sign = -1.0 if clockwise else 1.0
    reader = LoadReader(frame, lengths, nodes, panels, targets, cases, moment_sign, gravity, faults)
    loads = reader.read(model["loads"], names)
    if notional:
        loads = with_notional_loads(loads, notional, model["combination_rules"]["notional"])
    targets.warn_of_missed_members()
    check_limit_nodes(model.get("limits", []), nodes, frame.points, faults)
    options = OptionReader(frame, lengths, nodes, members, cases, faults).read(analysis, model)

    job = Job(
        name=loaded.get("name"),
        frame=frame,
        loads=loads,
        combinations=[],
        factors=np.zeros((0, len(names))),
        patterned=np.zeros(len(names), dtype=bool),
        case_kinds={name: each["kind"] for name, each in model.get("cases", {}).items() if "kind" in each},
        options=options,
        units=model.get("units"),
        clockwise=clockwise,
        warnings=faults.warnings,
        project=loaded.get("project", {}),
        metadata=loaded.get("metadata", {}),
    )
    earthquake = None
    if directions:
        job = with_seismic(job, loaded, directions, cases, faults)
    if job.seismic and "combination_rules" in model:
        model["cases"], earthquake = earthquake_in_combinations(job.seismic, model.get("cases", {}))
    if job.peak_loads or model.keys() & {"cases", "combinations", "combination_rules", "envelopes", "limits"}:
        job = with_combinations(job, loaded, notional, earthquake, targets, faults)
    check_strength_stiffness(job, faults)
    if job.seismic and "drift_limit" in model["seismic"]:
        job = with_drift_limit(job, model["seismic"]["drift_limit"])
    return job

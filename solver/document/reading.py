"""Reads a job document into a checked job."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from marshmallow import ValidationError

from solver.document import limits
from solver.document.cases import case_names, check_strength_stiffness, check_workload
from solver.document.catalogue.lookup import NamedProperties
from solver.document.combinations.notional import notional_cases, with_notional_loads
from solver.document.combinations.reading import with_combinations
from solver.document.cut_from import with_cut_from
from solver.document.faults import Faults
from solver.document.index import Index
from solver.document.lengths import measure_members
from solver.document.loads import LoadReader
from solver.document.members import check_end_zones, check_stiffness, member_fields
from solver.document.nodes import read_nodes
from solver.document.options import OptionReader, read_gravity
from solver.document.rules import ABSENT, stored_document
from solver.document.schemas.job import JobSchema, model_key
from solver.document.seismic import combining, seismic_directions, with_drift_limit, with_seismic
from solver.document.shorthand import SHORTHANDS, expand_shorthands
from solver.document.space.frame import read_space_frame
from solver.document.space.loads import SpaceLoadReader
from solver.document.space.panels import check_panels
from solver.document.table import NO_ROWS, Table
from solver.document.targets import TargetFinder
from solver.document.warnings import warn_about_model
from solver.model.frame import Frame, Members
from solver.model.job import Job, Options
from solver.model.space import NO_DIAPHRAGM, SpaceFrame

_SCHEMA = JobSchema()


def load_job(document: Any) -> Job:
    """Check the shape, the meaning and the size of a document. Raises `InvalidJob`, listing every fault."""
    faults = Faults(model_key(document))
    job = _read_document(document, faults)
    warn_about_model(job, document[faults.model_key], faults)
    return job


def read_stored_job(document: Any) -> Job:
    """Return the job of a document that some release has accepted, whatever rules were added since.

    It has no warnings, because a stored result keeps its own. Raises `InvalidJob` only for what cannot be
    converted, such as a key from a later release.
    """
    with stored_document():
        return _read_document(document, Faults(model_key(document)))


def _read_document(document: Any, faults: Faults) -> Job:
    """Write out the shorthands, load the document by its schemas, and build the job from that."""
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

    loaded["model"] = model = loaded.pop(faults.model_key, {})
    if any(faults.within("model", key) for key in (*SHORTHANDS, "up")):
        faults.refuse_if_any()
    needed = ("nodes",) if model.get("panels", NO_ROWS).size else ("nodes", "members")
    if empty := [key for key in needed if not model.get(key, NO_ROWS).size]:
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
        what = "sets of loads to solve × members"
        faults.check_limit(
            ("model",), job.solved_rows * len(job.frame.members), what, limits.SOLVED_TIMES_MEMBERS
        )
    faults.refuse_if_any()
    return job


def _build_job(loaded: dict[str, Any], faults: Faults) -> Job:
    """Turn the loaded tables into the model's arrays, checking what the schemas cannot see."""
    model = loaded["model"]
    for warning in loaded.get("import_warnings", ()):
        faults.warn(warning["code"], warning["detail"])
    node_table, member_table, units = model["nodes"], model.get("members", NO_ROWS), model.get("units")
    load_table = model.get("loads", NO_ROWS)
    names = case_names(load_table)
    if directions := seismic_directions(model, names, faults):
        added = [name for each in directions for name in each.cases]
        names = list(dict.fromkeys(names + added)) if load_table.size else added
    notional = notional_cases(model, load_table, names, faults)
    names += [name for each in notional.values() for name in each]
    check_workload(len(names), len(model.get("combinations", ())), member_table.size, faults)
    analysis = {} if faults.within("analysis") else loaded.get("analysis", {})
    # A faulty `analysis` may have meant any method, so the default one is not assumed for it.
    method = loaded.get("analysis", {}).get("method", None if faults.within("analysis") else Options.method)

    cases = Index("load in a case called", names, faults, complete=not faults.in_model("loads"))
    nodes = Index.of_ids("node", node_table, faults)
    members = Index.of_ids("member", member_table, faults)
    frame = (read_space_frame if "up" in model else _read_plane_frame)(model, nodes, faults)
    lengths = measure_members(frame, member_table, faults)
    check_end_zones(frame.members, member_table, lengths, faults)
    _check_joined(frame, node_table, faults)
    if isinstance(frame, SpaceFrame):
        check_panels(frame, model.get("panels", NO_ROWS), faults)
    elif method:
        check_stiffness(frame.members, member_table, method, faults)

    clockwise = model.get("positive_moments") == "clockwise"
    moment_sign = -1.0 if clockwise else 1.0
    targets = TargetFinder(member_table, members, load_table.size, faults)
    gravity = partial(read_gravity, analysis.get("modal", {}), model)
    context = lengths, nodes, targets, cases, moment_sign, gravity, faults
    if isinstance(frame, SpaceFrame):
        panels = Index.of_ids("panel", model.get("panels", NO_ROWS), faults)
        loads = SpaceLoadReader(frame, *context, panels).read(load_table, names)
    else:
        loads = LoadReader(frame, *context).read(load_table, names)
    if notional:
        loads = with_notional_loads(loads, notional, model["combination_rules"]["notional"])
    targets.warn_of_missed_members()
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
        units=units,
        clockwise=clockwise,
        warnings=faults.warnings,
        project=loaded.get("project", {}),
        metadata=loaded.get("metadata", {}),
    )
    job, earthquake = with_seismic(job, loaded, directions, cases, faults) if directions else job, None
    if job.seismic and "combination_rules" in model:
        model["cases"], earthquake = combining(job.seismic, model.get("cases", {}))
    if job.peak_loads or model.keys() & {"cases", "combinations", "combination_rules", "envelopes", "limits"}:
        job = with_combinations(job, loaded, notional, targets, faults, earthquake)
    check_strength_stiffness(job, faults)
    if job.seismic and "drift_limit" in model["seismic"]:
        job = with_drift_limit(job, model["seismic"]["drift_limit"])
    return job


def _read_plane_frame(model: dict[str, Any], nodes: Index, faults: Faults) -> Frame:
    points = read_nodes(model["nodes"], faults)
    named = NamedProperties(model.get("materials", NO_ROWS), model.get("units"), faults)
    fields, _ = member_fields(
        model["members"], model.get("sections", NO_ROWS), nodes, named, points.xy, faults
    )
    return Frame(points, Members(**fields))


def _check_joined(frame: Frame, table: Table, faults: Faults) -> None:
    """Check that every node is on a member or, in a 3D model, on a panel or a diaphragm.

    Which nodes lie inside a shell is known only once it is divided, so the solver checks those.
    """
    if any(faults.within("model", key) for key in ("nodes", "members", "panels", "diaphragms")):
        return
    alone = np.bincount(frame.members.ends.ravel(), minlength=table.size) == 0
    if isinstance(frame, SpaceFrame):
        alone &= (frame.nodes.diaphragm == NO_DIAPHRAGM) & ~frame.panels.is_shell.any()
        alone[[node for rings in frame.panels.rings for ring in rings for node in ring]] = False
    faults.add_rows(table, alone, "", lambda row: f"Node {frame.nodes.ids[row]} is on no member.")

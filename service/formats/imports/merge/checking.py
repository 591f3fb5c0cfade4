"""The last steps of an import: removing empty load cases, validating the job and adding its warnings.

The job was merged from "drafts", the partial jobs that the uploaded files gave. Each fault is reported at its
place in those files.
"""

import re

from service.formats.imports.common.draft import Draft, Json, Warnings, as_object, some
from service.formats.imports.common.errors import FaultsByCause, invalid_job
from service.formats.imports.merge.merging import Merger
from service.formats.refusals import path_of
from solver.document import limits, load_job
from solver.document.scalars import ABSENT
from solver.document.schemas.common import DEFAULT_CASE
from solver.document.wording import shown
from solver.errors import InvalidJob

# These warnings are not stored in the job's `import_warnings`: they would stay there after the job is mended,
# and the analysis finds the same faults by itself.
_NOT_CARRIED = ("incomplete", "case_unused", "fault")
# What a member needs, and the keys that can take the place of each.
_NEEDED = {
    "E": ("material", "K"),
    "I": ("shape", "profile", "K", "truss", "tension_only", "compression_only"),
}


def drop_empty_cases(job: Json, drafts: list[Draft], warnings: Warnings) -> None:
    """Remove the cases without loads from the job, with any combinations and envelopes left empty.

    Only cases that a file defines are removed. Any other unknown case name is probably a typing error, so it
    is left for validation to report.
    """
    model, analysis = job["model"], as_object(job.get("analysis"))
    loaded = {str(load.get("case", DEFAULT_CASE)) for load in _loads(model)}
    loaded.update(*(as_object(analysis.get(key)) for key in ("spectra", "moving_loads")))
    empty = dict.fromkeys(case for draft in drafts for case in draft.cases if case not in loaded)
    if not empty:
        return
    where = " on this frame" if all(draft.key == "model" for draft in drafts) else ""
    for case in empty:
        warnings.add("left_out", "Left out load cases that have no load" + where, about=case)
    _remove(model, "cases", empty)
    emptied: dict[str, None] = {}
    if combinations := as_object(model.get("combinations")):
        model["combinations"] = combinations = dict(combinations)
    for name, factors in list(combinations.items()):
        if as_object(factors):
            _remove(combinations, name, empty)
        if name not in combinations:
            emptied[name] = None
            warnings.add("left_out", "Left out combinations that have no load" + where, about=name)
    if emptied and not combinations:
        del model["combinations"]
    if envelopes := as_object(model.get("envelopes")):
        model["envelopes"] = envelopes = dict(envelopes)
        for name in list(envelopes):
            _remove(envelopes, name, empty | emptied)


def _loads(model: Json) -> list[Json]:
    """Return every object of the model that may be a load.

    Besides `loads`, these are the objects in any list under `building` and `beam`, the short forms that
    describe a regular frame or a continuous beam.
    """
    lists = [model.get("loads")]
    lists += [value for key in ("building", "beam") for value in as_object(model.get(key)).values()]
    return [row for rows in lists if isinstance(rows, list) for row in rows if isinstance(row, dict)]


def _remove(parent: Json, key: str, names: dict[str, None]) -> None:
    """Take these names out of the object or list `parent[key]`, and delete the key if nothing is left."""
    given = parent.get(key)
    if isinstance(given, dict):
        parent[key] = {name: value for name, value in given.items() if name not in names}
    elif isinstance(given, list):
        parent[key] = [name for name in given if str(name) not in names]
    if given and not parent[key]:
        del parent[key]


def check(merger: Merger, warnings: Warnings, keep_faulty: bool) -> None:
    """Validate the merged job, and refuse it if it has faults. With `keep_faulty`, warn of them instead.

    A job that only lacks nodes, members, supports, E or I, as a bare drawing does, is not refused. It gets
    the warning "incomplete".
    """
    model = merger.job["model"]
    errors = _errors(merger.finished(model))
    has_shorthand = "building" in model or "beam" in model
    absent = [key for key in ("nodes", "members") if not model.get(key)]
    is_partial = bool(absent) and not (has_shorthand or model.get("panels"))
    if is_partial:
        errors = [error for error in errors if error["pointer"] not in ("/model/nodes", "/model/members")]
        warnings.add("incomplete", f"The job cannot run yet: it has no {' and no '.join(absent)}.")
    elif any(_is_missing_stiffness(error, model) for error in errors):
        # Placeholder values keep a thousand missing values from hiding a real fault.
        errors = _errors(merger.finished(_with_placeholders(model, warnings)))
    faults = FaultsByCause()
    # In a list that was cut short, the last error says only that there are more.
    is_cut_short = len(errors) > limits.FAULTS and not errors[-1]["pointer"]
    for error in errors[:-1] if is_cut_short else errors:
        _add_located(error["pointer"], error["detail"], merger, faults)
    found = faults.errors(not is_cut_short)
    if found and not keep_faulty:
        raise invalid_job(found, not is_cut_short)
    for error in found:
        warnings.add("fault", error["detail"])
    if not (found or is_partial or has_shorthand or any("support" in node for node in model["nodes"])):
        warnings.add("incomplete", "The job cannot run yet: the frame has no supports.")


def _errors(job: Json) -> list[dict[str, str]]:
    """Return the faults of a job document. Their pointers begin with /model, even in a 3D job."""
    try:
        load_job(job)
    except InvalidJob as invalid:
        return [
            one | {"pointer": re.sub(r"^/model_3d\b", "/model", one["pointer"])} for one in invalid.errors
        ]
    return []


def _is_missing_stiffness(error: dict[str, str], model: Json) -> bool:
    """Return whether the error says only that a member has no E or no I yet."""
    match = re.fullmatch(r"/model/members/(\d+)/(E|I)", error["pointer"])
    members = model.get("members", ())
    return match is not None and int(match[1]) < len(members) and match[2] not in members[int(match[1])]


def _with_placeholders(model: Json, warnings: Warnings) -> Json:
    """Return a copy of the model with 1.0 for each E and I that a member lacks, and warn of them."""
    members, sections = [], model.get("sections", {})
    lacking: dict[tuple[str, str], dict[str, None]] = {}
    for member in model["members"]:
        section = sections.get(str(member.get("section")))
        given = as_object(section) | member
        keys = [key for key in _NEEDED if key not in given and not any(map(given.get, _NEEDED[key]))]
        if keys and not given.get("rigid"):
            kind, name = ("members", member.get("id")) if section is None else ("sections", member["section"])
            lacking.setdefault((kind, " and ".join(keys)), {})[str(name)] = None
        members.append(member | dict.fromkeys(keys, 1.0))
    advice = "The option `exclude_layers` leaves out layers that hold no members."
    for (kind, missing), names in lacking.items():
        detail = f"The job cannot run yet: give {missing} for these {kind}: {some(names, 40)}."
        warnings.add("incomplete", detail, advice=advice if "drawing" in model else "")
    return model | {"members": members}


def _add_located(pointer: str, detail: str, merger: Merger, faults: FaultsByCause) -> None:
    """Add an error of the merged job to `faults`, at its place in the file that gave the faulty value."""
    if not pointer:
        faults.add("", "", detail)
        return
    path = path_of(pointer)
    if detail == ABSENT["required"]:  # in a table there is no key to miss, only a cell or a column
        detail = f"A value for {path[-1]} is needed."
    index = merger.row_index(path)
    row = {} if index is None else merger.job["model"][path[1]][index]
    if (section := row.get("section")) is not None and len(path) > 3 and path[3] not in row:
        detail += f" Its section is {shown(section)}."
    # Faults that differ only in the node or member that they speak of have one cause.
    cause = detail
    for key in "id", "member", "node":
        cause = re.sub(rf"\b([Mm]ember|[Nn]ode) {re.escape(str(row.get(key)))}(?!\w)", r"\1", cause)
    draft, own_path = merger.origin(pointer)
    faults.add(draft.pointer(own_path), draft.place(own_path), detail, cause)


def answer(job: Json, new: list[dict[str, str]]) -> Json:
    """Return the import's result, `{"job", "warnings"}`.

    The warnings are those that the job has from earlier imports, followed by the `new` ones. All but those in
    `_NOT_CARRIED` are also stored in the job's `import_warnings`, so that they reach every result and report.
    """
    earlier = job.get("import_warnings", [])
    if not (isinstance(earlier, list) and all(map(_is_warning, earlier))):  # `keep_faulty` let it pass
        return {"job": job, "warnings": new}
    said = ((one["code"], one["detail"][: limits.WARNING_LENGTH]) for one in [*earlier, *new])
    warnings = [{"code": code, "detail": detail} for code, detail in dict.fromkeys(said)]
    if lasting := [dict(one) for one in warnings if one["code"] not in _NOT_CARRIED]:
        job = job | {"import_warnings": lasting[: limits.IMPORT_WARNINGS]}
    return {"job": job, "warnings": warnings}


def _is_warning(entry: object) -> bool:
    return isinstance(entry, dict) and all(isinstance(entry.get(key), str) for key in ("code", "detail"))

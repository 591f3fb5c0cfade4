"""The validation of the merged job, which reports each fault at its place in the uploaded files."""

import re

from service.formats.imports.common.draft import Json, Path, Warnings, some
from service.formats.imports.common.errors import FaultsByCause
from service.formats.imports.merge.document import LISTS
from service.formats.imports.merge.merging import Merger
from solver.document import load_job
from solver.document.limits import FAULTS
from solver.document.scalars import ABSENT
from solver.document.wording import shown
from solver.errors import InvalidJob

Errors = list[dict[str, str]]
# What a member needs, and the keys that stand in for each.
_NEEDED = {
    "E": ("material", "K"),
    "I": ("shape", "profile", "K", "truss", "tension_only", "compression_only"),
}


def check(merger: Merger, warnings: Warnings) -> None:
    """Refuse a job with wrong values. One that is only incomplete, as a bare drawing is, gets a warning."""
    model = merger.job["model"]
    errors = _errors(merger.finished(merger.job))
    has_shorthand = "building" in model or "beam" in model
    absent = [
        key for key in ("nodes", "members") if not (model.get(key) or model.get("panels") or has_shorthand)
    ]
    if absent:
        errors = [error for error in errors if error["pointer"] not in ("/model/nodes", "/model/members")]
        warnings.add("incomplete", f"The job cannot run yet: it has no {' and no '.join(absent)}.")
    elif any(_is_missing_stiffness(error, model) for error in errors):
        # Placeholder values keep a thousand missing values from hiding a real fault.
        errors = _errors(merger.finished(merger.job | {"model": _with_stand_ins(model, warnings)}))
    faults = FaultsByCause()
    # In a list that was cut short, the last error says only that there are more.
    is_cut_short = len(errors) > FAULTS and not errors[-1]["pointer"]
    for error in errors[:-1] if is_cut_short else errors:
        _add_located(error, merger, faults)
    faults.refuse_if_any(not is_cut_short)
    if not absent and not has_shorthand and not any("support" in node for node in model["nodes"]):
        warnings.add("incomplete", "The job cannot run yet: the frame has no supports.")


def _errors(job: Json) -> Errors:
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


def _with_stand_ins(model: Json, warnings: Warnings) -> Json:
    """Return a copy of the model with 1.0 for each missing E and I, and warn of what was missing."""
    members, sections = [], model.get("sections", {})
    lacking: dict[tuple[str, str], dict[str, None]] = {}
    for member in model["members"]:
        section = sections.get(str(member.get("section")))
        given = section | member if isinstance(section, dict) else member
        keys = [
            key for key, others in _NEEDED.items() if key not in given and not any(map(given.get, others))
        ]
        if keys and not given.get("rigid"):
            kind, name = ("members", member.get("id")) if section is None else ("sections", member["section"])
            lacking.setdefault((kind, " and ".join(keys)), {})[str(name)] = None
        members.append(member | dict.fromkeys(keys, 1.0))
    advice = ""
    if "drawing" in model:
        advice = " The option `exclude_layers` leaves out layers that hold no members."
    for (kind, missing), names in lacking.items():
        detail = f"The job cannot run yet: give {missing} for these {kind}: {some(names, 40)}."
        warnings.add("incomplete", detail + advice)
    return model | {"members": members}


def _add_located(error: dict[str, str], merger: Merger, faults: FaultsByCause) -> None:
    """Restate an error of the merged job in terms of the file that gave the faulty value."""
    if not error["pointer"]:
        faults.add("", "", error["detail"])
        return
    steps = error["pointer"].split("/")[1:]
    path: Path = tuple(step.replace("~1", "/").replace("~0", "~") for step in steps)
    draft, own_path = merger.origin(path)
    # In a table there is no key to miss, only a cell or a column.
    detail = (
        f"A value for {path[-1]} is needed." if error["detail"] == ABSENT["required"] else error["detail"]
    )
    row = _row_at(merger.job["model"], path)
    if (section := row.get("section")) is not None and len(path) > 3 and path[3] not in row:
        detail += f" Its section is {shown(section)}."
    # Faults that differ only in the node or member that they speak of have one cause.
    cause = detail
    for key in "id", "member", "node":
        cause = re.sub(rf"\b([Mm]ember|[Nn]ode) {re.escape(str(row.get(key)))}(?!\w)", r"\1", cause)
    faults.add(draft.pointer(own_path), draft.place(own_path), detail, cause)


def _row_at(model: Json, path: Path) -> Json:
    """Return the node, member or load that a path leads into, if any."""
    if len(path) > 2 and path[1] in LISTS and str(path[2]).isdecimal():
        return next(iter(model.get(str(path[1]), [])[int(path[2]) :]), {})
    return {}

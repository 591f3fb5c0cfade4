"""The carrying of an import's warnings in the job, so that they reach every result and report."""

from typing import Any

from service.formats.imports.common.draft import Draft, Json
from solver.document import limits

_KEY = "import_warnings"
# These warnings are not kept in the job: they would outlast their cure, and the analysis finds them too.
_OF_THE_JOB = ("incomplete", "case_unused", "fault")


def gather_earlier_warnings(job: Json, drafts: list[Draft]) -> None:
    """Gather in `job` the import warnings that the JSON files carry. A `null` drops those before it."""
    found: list[Any] = []
    for draft in drafts:
        own = draft.job.get(_KEY, [])
        found = found + own if isinstance(own, list) else []
    if found:
        job[_KEY] = found[: limits.IMPORT_WARNINGS]


def answer(job: Json, new: list[dict[str, str]]) -> Json:
    """Return `{"job", "warnings"}`, with the warnings of this import and of earlier ones in both parts."""
    earlier = job.get(_KEY, [])
    if not (isinstance(earlier, list) and all(map(_is_warning, earlier))):  # a fault that is kept
        return {"job": job, "warnings": new}
    said = ((one["code"], one["detail"][: limits.WARNING_LENGTH]) for one in [*earlier, *new])
    warnings = [{"code": code, "detail": detail} for code, detail in dict.fromkeys(said)]
    if lasting := [dict(one) for one in warnings if one["code"] not in _OF_THE_JOB]:
        job = job | {_KEY: lasting[: limits.IMPORT_WARNINGS]}
    return {"job": job, "warnings": warnings}


def _is_warning(entry: Any) -> bool:
    return isinstance(entry, dict) and all(isinstance(entry.get(key), str) for key in ("code", "detail"))

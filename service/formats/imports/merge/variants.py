"""The expansion of a batch document, `{"base": job, "jobs": [overlay, ...]}`, into its jobs.

Each overlay is a partial job that is merged over the base. Without a base, each entry is a whole job.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from service.formats.imports.common.draft import Draft, Json, Path, Warnings
from service.formats.imports.common.errors import ImportRefused, count_faults
from service.formats.imports.merge.document import as_draft
from service.formats.imports.merge.merging import Merger
from service.formats.refusals import Refusal, pointer
from solver.document import load_job
from solver.document.limits import FAULTS
from solver.document.wording import shown
from solver.errors import InvalidJob
from solver.model.job import Job

Errors = list[dict[str, str]]


class Variants:
    """The jobs of a batch document. The constructor raises Refusal if the document is not a batch."""

    def __init__(self, batch: Any) -> None:
        if not isinstance(batch, dict):
            raise _refusal([_fault((), 'A batch is an object: {"base": job, "jobs": [overlay, ...]}.')])
        errors = [
            _fault((key[:200],), f'Unknown key {shown(key)}. A batch has "jobs", and may have "base".')
            for key in [key for key in batch if key not in ("base", "jobs")][:FAULTS]
        ]
        if not (isinstance(batch.get("jobs"), list) and batch["jobs"]):
            errors.append(_fault(("jobs",), "Must be a list with at least one entry."))
        if errors:
            raise _refusal(errors)
        self._entries: list[Any] = batch["jobs"]
        self.base: Json | None = batch.get("base")
        try:
            self._base = None if self.base is None else as_draft(self.base, "The base")
            if self._base:
                Merger([self._base], Warnings())
        except ImportRefused as refusal:
            raise _refusal(_under(("base",), refusal.errors)) from None

    def __len__(self) -> int:
        return len(self._entries)

    def checked(self) -> Iterator[tuple[Json, Job]]:
        """Yield each valid job's document and its Job, and then raise Refusal if any entry was faulty."""
        errors: dict[tuple[str, str], dict[str, str]] = {}
        faulty = 0
        for index, entry in enumerate(self._entries):
            merger = None
            try:
                merger = self._merged(self._base, entry) if self._base else None
                document = merger.finished(merger.job["model"]) if merger else entry
                yield document, load_job(document)
            except (InvalidJob, ImportRefused) as refusal:
                faulty += 1
                for error in refusal.errors or [_fault((), str(refusal))]:
                    located, of_base = self._located(error, merger)
                    (placed,) = _under(("jobs", index), [located])
                    # A fault of the base is in every job, and is reported once.
                    errors.setdefault(((located if of_base else placed)["pointer"], error["detail"]), placed)
            if max(faulty, len(errors)) >= FAULTS:
                raise _refusal(list(errors.values())[:FAULTS], is_cut_short=True)
        if errors:
            raise _refusal(list(errors.values()))

    def _merged(self, base: Draft, overlay: Any) -> Merger:
        try:
            merger = Merger([base, as_draft(overlay, "The overlay")], Warnings())
        except TypeError:  # a selector met an id that is a list or an object; load_job reports it
            load_job(self.base)
            raise
        old, new = (draft.job.get("metadata") for draft in merger.drafts)
        # Metadata is merged here, because in it "type" is a key like any other.
        if isinstance(old, dict) and isinstance(new, dict):
            merger.job["metadata"] = {key: value for key, value in (old | new).items() if value is not None}
        return merger

    def _located(self, error: Mapping[str, str], merger: Merger | None) -> tuple[dict[str, str], bool]:
        """Return the error, pointing into the overlay or the base, and whether the base gave the value."""
        if merger is None or not error["pointer"]:
            return dict(error), False
        draft, path = merger.origin(error["pointer"])
        is_in_base = draft is self._base and _has(draft, path)
        note = f" This is in the base, at /base{draft.pointer(path)}." if is_in_base else ""
        return {"pointer": draft.pointer(path), "detail": error["detail"] + note}, is_in_base


def _has(draft: Draft, path: Path) -> bool:
    """Return whether the draft gives a value at the path."""
    value: Any = draft.job
    for step in map(str, path):
        if isinstance(value, list):
            value = {str(index): item for index, item in enumerate(value)}
        if not isinstance(value, dict) or step not in value:
            return False
        value = value[step]
    return True


def _fault(path: Path, detail: str) -> dict[str, str]:
    return {"pointer": pointer(path), "detail": detail}


def _under(path: Path, errors: Any) -> Errors:
    """Return the errors with this path put before each of their pointers."""
    return [{"pointer": pointer(path) + error["pointer"], "detail": error["detail"]} for error in errors]


def _refusal(errors: Errors, is_cut_short: bool = False) -> Refusal:
    more = " The check stopped early, so there may be more." if is_cut_short else ""
    detail = f"The batch has {count_faults(errors)}, so none of its jobs was accepted.{more}"
    return Refusal("invalid_job", detail, errors)

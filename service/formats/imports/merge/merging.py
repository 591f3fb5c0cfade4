"""The merging of drafts over each other, with a record of which draft gave each value."""

from typing import Any

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Draft, Json, Path, Warnings
from service.formats.imports.common.errors import invalid_job
from service.formats.imports.merge.document import LISTS
from service.formats.imports.merge.selection import Selectors


def patched(base: Any, patch: Any, depth: int = 0) -> Any:
    """Return `base` with a JSON Merge Patch (RFC 7396) applied, but replace an object of another `type`."""
    if not isinstance(patch, dict) or depth > limits.NESTING:
        return patch
    merged = dict(base) if isinstance(base, dict) else {}
    if "type" in merged and "type" in patch and merged["type"] != patch["type"]:
        merged = {}
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = patched(merged.get(key), value, depth + 1)
    return merged


def combined_overlay(drafts: list[Draft]) -> Json:
    """Merge the drafts' settings, sections and loads, for a reader whose frame is not yet there."""
    job: Json = {}
    for draft in drafts:
        job = patched(job, draft.job)
    job["model"]["loads"] = [load for draft in drafts for load in draft.job["model"].get("loads") or ()]
    return job


class Merger:
    """A builder of `job` from drafts.

    It patches objects by key and nodes and members by id, and appends loads.
    """

    def __init__(self, warnings: Warnings) -> None:
        self.job: Json = {}
        self._warnings = warnings
        self._drafts: list[Draft] = []
        # For each row of a list, the drafts that wrote it and its number in each.
        self._sources: dict[str, list[list[tuple[Draft, int]]]] = {key: [] for key in LISTS}

    @property
    def key(self) -> str:
        """The name of the model in the finished job, which is a 3D one if any of its drafts is."""
        return max(draft.key for draft in self._drafts)

    def finished(self, job: Json) -> Json:
        return {self.key if key == "model" else key: value for key, value in job.items()}

    def add(self, draft: Draft) -> None:
        model = draft.job["model"]
        lists = {key: model[key] for key in LISTS if model.get(key) is not None}
        rest = {key: value for key, value in model.items() if key not in lists}
        self._keep_units(draft)
        own = draft.job | {"model": rest}
        self.job = patched(self.job, own) if self._drafts else own
        self._drafts.append(draft)
        if draft.key != self.key and lists.get("loads"):
            detail = f"{draft.place(('model', 'loads'))}: These loads were read in the building's own axes"
            self._warnings.add("axis_assumed", f"{detail}, with {self.job['model'].get('up', 'z')} upward.")
        selectors = Selectors(self.job["model"], draft)
        for key, rows in lists.items():
            before = self.job["model"].get(key, [])
            if not before:
                self._sources[key] = []
            elif key == "loads" and rows:
                place = draft.place(("model", key))
                detail = f"{place}: These loads are added to the {len(before):,} already read."
                self._warnings.add("loads_added", detail)
            self.job["model"][key] = self._add_rows(key, before, rows, draft, selectors)

    def origin(self, path: Path) -> tuple[Draft, Path]:
        """Find the draft that gave the value at a path of the merged job, and the value's path in it.

        It is the draft in which the path can be followed furthest; among equals, the last.
        """
        candidates = [(draft, path) for draft in self._drafts]
        if len(path) > 2 and path[1] in LISTS and str(path[2]).isdecimal():
            for sources in self._sources[str(path[1])][int(path[2]) :][:1]:
                candidates = [(draft, (*path[:2], number, *path[3:])) for draft, number in sources]
        return max(reversed(candidates), key=lambda candidate: _depth_found(candidate[0].job, candidate[1]))

    def _keep_units(self, draft: Draft) -> None:
        """Refuse a change of units: a JSON file's numbers are not converted, so they would change meaning."""
        before, after = (job.get("model", {}).get("units") or {} for job in (self.job, draft.job))
        for key in before:
            if after.get(key, before[key]) != before[key]:
                detail = f"A JSON file is not converted; it is in {before[key]}."
                raise invalid_job([draft.fault(("model", "units", key), detail)])

    def _add_rows(
        self, key: str, before: list[Json], rows: list[Json], draft: Draft, selectors: Selectors
    ) -> list[Json]:
        merged, sources = list(before), self._sources[key]
        known = {} if key == "loads" else {str(row.get("id")): index for index, row in enumerate(before)}
        for number, given in enumerate(rows):
            for row in selectors.expand(key, number, given):
                index = known.get(str(row.get("id")))
                if index is None:
                    merged.append(row)
                    sources.append([(draft, number)])
                else:
                    merged[index] = patched(merged[index], row)
                    sources[index].append((draft, number))
        return merged


def _depth_found(value: Any, path: Path) -> int:
    """Return how many steps of the path can be followed into the value."""
    for depth, step in enumerate(path):
        is_key = isinstance(value, dict) and step in value
        is_index = isinstance(value, list) and isinstance(step, int)
        if not (is_key or is_index):
            return depth
        value = value[step]
    return len(path)

"""The merging of drafts, the parts of a job that each file gives, with a record of which gave each value.

A "row" is one entry in the model's list of nodes, members or loads. A "selector" is an object such as {"y":
22} that a row has in place of an id, to pick nodes or members by their position or group.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from service.formats.imports.common import limits
from service.formats.imports.common.draft import Draft, Json, Path, Warnings, as_object, renamed
from service.formats.imports.common.errors import too_large
from service.formats.imports.common.proximity import lengths
from service.formats.imports.common.units import in_units
from service.formats.imports.merge.document import LISTS
from service.formats.refusals import path_of
from solver.document.dimensions import LENGTH
from solver.document.limits import IMPORT_WARNINGS
from solver.document.quantities import QuantityError
from solver.document.scalars import is_number
from solver.numerics.arrays import Flags

_NEAR = 2e-4  # the tolerance of a selector, as a fraction of the median member: 1 mm in 5 m


def _patched(base: Any, patch: Any, depth: int = 0) -> Any:
    """Return `base` with a JSON Merge Patch (RFC 7396) applied.

    Unlike in the RFC, an object whose `type` the patch changes is replaced whole, and keeps no old keys.
    """
    if not isinstance(patch, dict) or depth > limits.NESTING:
        return patch
    merged = dict(base) if isinstance(base, dict) else {}
    if "type" in merged and "type" in patch and merged["type"] != patch["type"]:
        merged = {}
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = _patched(merged.get(key), value, depth + 1)
    return merged


def combined_overlay(drafts: list[Draft]) -> Json:
    """Return the drafts read so far as one job, where the next file's reader looks up units and names.

    It has the loads of all the drafts, but only the last list of nodes and the last list of members.
    """
    job: Json = {}
    for draft in drafts:
        job = _patched(job, draft.job)
    job["model"]["loads"] = [load for draft in drafts for load in draft.job["model"].get("loads") or ()]
    return job


class Merger:
    """The result, in `job`, of merging drafts in order, so that a later one overrides an earlier one.

    Objects are merged by key, nodes and members are merged by id, and loads are appended. The model of `job`
    is under "model" even in a 3D job; `finished` renames it to "model_3d".
    """

    def __init__(self, drafts: list[Draft], warnings: Warnings) -> None:
        self.job: Json = {}
        self.drafts: list[Draft] = []
        self.is_3d = False
        self._warnings = warnings
        # For each row of a list, the drafts that wrote it and its number in each.
        self._sources: dict[str, list[list[tuple[Draft, int]]]] = {key: [] for key in LISTS}
        earlier: list[Any] = []  # the import warnings that JSON files carry; a `null` drops those before it
        for draft in drafts:
            self._add(draft)
            own = draft.job.get("import_warnings", [])
            earlier = earlier + own if isinstance(own, list) else []
        if earlier:
            self.job["import_warnings"] = earlier[:IMPORT_WARNINGS]

    def finished(self, model: Json) -> Json:
        """Return a copy of the job with this model in it, under the key "model_3d" if any draft is 3D."""
        job = self.job | {"model": model}
        return renamed(job, "model", "model_3d") if self.is_3d else job

    def origin(self, pointer: str) -> tuple[Draft, Path]:
        """Find the draft that gave the value at a JSON Pointer into the job, and the value's path in it.

        It is the draft in which the path can be followed furthest; among equals, the last.
        """
        path = path_of(pointer)
        if self.is_3d and path[0] == "model_3d":
            path = ("model", *path[1:])
        candidates = [(draft, path) for draft in self.drafts]
        if (index := self.row_index(path)) is not None:
            sources = self._sources[str(path[1])][index]
            candidates = [(draft, (*path[:2], number, *path[3:])) for draft, number in sources]
        return max(reversed(candidates), key=lambda candidate: _depth_found(candidate[0].job, candidate[1]))

    def row_index(self, path: Path) -> int | None:
        """Return the index of the row that a path such as ("model", "nodes", 3, "x") is in, or None."""
        is_in_list = len(path) > 2 and path[1] in LISTS and str(path[2]).isdecimal()
        return int(path[2]) if is_in_list and int(path[2]) < len(self.job["model"].get(path[1], ())) else None

    def _add(self, draft: Draft) -> None:
        model = draft.job["model"]
        lists = {key: model[key] for key in LISTS if model.get(key) is not None}
        self._keep_units(draft)
        own = draft.job | {"model": {key: value for key, value in model.items() if key not in lists}}
        self.job = _patched(self.job, own) if self.drafts else own
        self.drafts.append(draft)
        self.is_3d |= draft.key == "model_3d"
        if self.is_3d and draft.key == "model" and lists.get("loads"):
            detail = f"{draft.place(('model', 'loads'))}: These loads were read in the building's own axes"
            self._warnings.add("axis_assumed", f"{detail}, with {self.job['model'].get('up', 'z')} upward.")
        # Most drafts have no selector, so the geometry for them is gathered only when the first one is met.
        selectors = cache(partial(_Selectors, dict(self.job["model"]), draft))
        for listing, rows in lists.items():
            self._add_rows(listing, rows, draft, selectors)

    def _keep_units(self, draft: Draft) -> None:
        """Refuse a draft that changes the units of earlier drafts, whose numbers would not be converted."""
        before, after = (job.get("model", {}).get("units") or {} for job in (self.job, draft.job))
        for key in before:
            if after.get(key, before[key]) != before[key]:
                detail = f"A JSON file is not converted; it is in {before[key]}."
                raise draft.refusal(("model", "units", key), detail)

    def _add_rows(
        self, listing: str, rows: list[Json], draft: Draft, selectors: Callable[[], "_Selectors"]
    ) -> None:
        """Merge a draft's rows into the job's list of nodes, members or loads."""
        merged = self.job["model"][listing] = list(self.job["model"].get(listing) or ())
        sources = self._sources[listing]
        if not merged:  # a `null` may have dropped the rows that were read before
            sources.clear()
        elif listing == "loads" and rows:
            detail = f"These loads are added to the {len(merged):,} already read."
            self._warnings.add("loads_added", f"{draft.place(('model', 'loads'))}: {detail}")
        known = {} if listing == "loads" else {str(row.get("id")): index for index, row in enumerate(merged)}
        for number, given in enumerate(rows):
            key = "id" if listing != "loads" else "node" if "node" in given else "member"
            has_selector = isinstance(given.get(key), dict)
            for row in selectors().expand(given, listing, number, key) if has_selector else [given]:
                index = known.get(str(row.get("id")))
                if index is None:
                    merged.append(row)
                    sources.append([(draft, number)])
                else:
                    merged[index] = _patched(merged[index], row)
                    sources[index].append((draft, number))


def _depth_found(value: Any, path: Path) -> int:
    """Return how many steps of the path can be followed into the value."""
    for depth, step in enumerate(path):
        is_key = isinstance(value, dict) and step in value
        is_index = isinstance(value, list) and isinstance(step, int)
        if not (is_key or is_index):
            return depth
        value = value[step]
    return len(path)


class _Selectors:
    """An expander of a draft's selectors, such as {"y": 22}, over the nodes and members read before it.

    Selectors are needed because the lines of an imported drawing have no ids that the user could know.
    """

    def __init__(self, model: Json, draft: Draft) -> None:
        nodes: list[Json] = model.get("nodes") or []
        members: list[Json] = model.get("members") or []
        self._draft, self._units = draft, model.get("units")
        self._rows = {"nodes": nodes, "members": members}
        self._used = self._selected = 0
        self._axes = "xyz" if nodes and "z" in nodes[0] else "xy"
        # A coordinate that is not a number becomes NaN. An extra node at NaN is appended, which members use
        # (as index -1) in place of any unknown node.
        values = [node.get(axis) for node in [*nodes, {}] for axis in self._axes]
        values = [value if _is_coordinate(value) else np.nan for value in values]
        xy = np.array(values, float).reshape(-1, len(self._axes))
        index = {str(node.get("id")): number for number, node in enumerate(nodes)}
        ends = [index.get(str(member.get(end)), -1) for member in members for end in ("start", "end")]
        # The arrays are (nodes, 1, axes) and (members, 2, axes). A row matches if all of its points do.
        self._points = {"nodes": xy[:-1, None], "members": xy[ends].reshape(-1, 2, len(self._axes))}
        length = lengths(self._points["members"])
        self._near = _NEAR * float(np.median(length[length > 0])) if (length > 0).any() else 0.0
        sections = model.get("sections") or {}
        shared = {name: as_object(section).get("group", "") for name, section in sections.items()}
        groups = (member.get("group", shared.get(str(member.get("section")), "")) for member in members)
        self._groups = np.array([str(group).casefold() for group in groups], str)

    def expand(self, row: Json, listing: str, number: int, key: str) -> list[Json]:
        """Return a copy of the row for each node or member that the selector `row[key]` picks.

        In each copy an id replaces the selector. The row has the index `number` in the draft's list
        `listing`.
        """
        among, path = listing if key == "id" else f"{key}s", ("model", listing, number, key)
        chosen = np.flatnonzero(self._matching(among, row[key], path))
        if not len(chosen):
            raise self._draft.refusal(path, f"This selects none of the files' {among}. {self._extent()}")
        self._used, self._selected = self._used + 1, self._selected + len(chosen)
        if self._used > limits.SELECTORS or self._selected > limits.SELECTED:
            raise too_large(
                f"The job part passes the limit of {limits.SELECTORS:,} selectors, "
                f"or of {limits.SELECTED:,} entries selected by them."
            )
        return [row | {key: self._rows[among][index].get("id")} for index in chosen.tolist()]

    def _matching(self, among: str, selector: Json, path: Path) -> Flags:
        """Flag the "nodes" or "members" that fit every key of the selector, which stands at `path`."""
        points = self._points[among]
        keys = (*self._axes,) if among == "nodes" else (*self._axes, "group")
        matching = np.ones(len(points), dtype=bool)
        for key, value in selector.items():
            if key not in keys:
                raise self._draft.refusal((*path, key), f"A selector of {among} may have {', '.join(keys)}.")
            if key == "group":
                matching &= self._groups == str(value).casefold()
                continue
            bounds = value if isinstance(value, list) and len(value) == 2 else [value, value]
            low, high = sorted(self._coordinate(bound, (*path, key)) for bound in bounds)
            along = points[..., self._axes.index(key)]
            matching &= ((along >= low - self._near) & (along <= high + self._near)).all(axis=1)
        return matching

    def _coordinate(self, value: Any, path: Path) -> float:
        if _is_coordinate(value):
            return float(value)
        if not isinstance(value, str):
            raise self._draft.refusal(path, "Must be a coordinate, or a range as [from, to].")
        try:
            return in_units(value, LENGTH, self._units)
        except QuantityError as error:
            raise self._draft.refusal(path, str(error)) from None

    def _extent(self) -> str:
        """Return a sentence that gives the range of the nodes' coordinates."""
        xy = self._points["nodes"][np.isfinite(self._points["nodes"]).all(axis=2)]
        if not len(xy):
            return "The files have no nodes."
        bounds = zip(self._axes, xy.min(axis=0), xy.max(axis=0), strict=True)
        ranges = (f"{axis} is {low:.10g} to {high:.10g}" for axis, low, high in bounds)
        return f"In the job's units, {' and '.join(ranges)}."


def _is_coordinate(value: Any) -> bool:
    return is_number(value) and abs(value) < 1e300

"""The summary.csv of a batch of jobs: a row for each job, with its metadata and its governing values."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from service.formats.exports.delimited import as_csv
from service.formats.exports.source import Json
from service.formats.refusals import Refusal

MAX_METADATA_COLUMNS = 500
_SIDES, _PLACE = ("max", "min"), ("value", "member", "at", "combination")
# Each path of keys leads to one value of a summary. Its keys, except "value", make the column's name.
_SUMMARY = (
    *product(("moment", "shear", "axial", "span_deflection"), _SIDES, _PLACE),
    *product(["drift_ratio"], ("value", "storey", "combination")),
    *product(["limit"], ("utilisation", "quantity", "member", "storey", "combination")),
    *product(["check"], ("value", "name", "combination")),
)
# These columns come last, and only if some job of the batch is a 3D one.
_IN_SPACE = (
    *product(("moment_minor", "shear_minor", "torsion", "span_deflection_minor"), _SIDES, _PLACE),
    ("drift_ratio", "direction"),
)


def render(items: Sequence[Json]) -> bytes:
    """Return summary.csv as bytes. `items` has a dict for each job, as the route /summary gives it."""
    keys = list(dict.fromkeys(key for item in items for key in item["metadata"]))
    if len(keys) > MAX_METADATA_COLUMNS:
        detail = f"The metadata has {len(keys):,} different keys; the limit is {MAX_METADATA_COLUMNS}."
        raise Refusal("too_much_work", f"{detail} Read /summary, or fewer rows with `limit`.")
    header = ["index", "id", "name", *(f"metadata.{key}" for key in keys), "status"]
    only_in_space = ("torsion",), ("drift_ratio", "direction")
    in_space = any(value_at(item["summary"], path) for item in items for path in only_in_space)
    last = [("limit", "status"), *(_IN_SPACE if in_space else ())]
    header += [*map(_heading, _SUMMARY), "warnings", "error", "error_detail", *map(_heading, last)]
    rows = [header]
    for item in items:
        summary, error = item["summary"] or {}, item["error"] or {}
        row = [item["index"], item["id"], item["name"], *map(item["metadata"].get, keys), item["status"]]
        row += [value_at(summary, path) for path in _SUMMARY]
        row += [" ".join(summary.get("warnings", ())), error.get("code"), error.get("detail")]
        rows.append(row + [value_at(summary, path) for path in last])
    return as_csv(rows)


def _heading(path: Sequence[str]) -> str:
    return "_".join(step for step in path if step != "value")


def value_at(summary: Any, path: Sequence[str]) -> Any:
    """Return the value at a path of keys in a job's summary, or None if the summary has no such part."""
    for step in path:
        summary = summary.get(step) if summary else None
    return summary

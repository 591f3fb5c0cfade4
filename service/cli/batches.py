"""`sidesway submit` for a batch, which is a file of many jobs.

The command shows a progress bar, and then a table with each job's governing values, such as its largest
moment.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import orjson
from tqdm import tqdm

from service.cli import console
from service.cli.console import NO_RESULT, usage
from service.client import Client
from service.formats.exports.batch_table import value_at

Json = dict[str, Any]

# The flags that are about one job's result.
_OF_ONE_JOB = ("method", "tables", "working", "case", "export_option")
_PRINTED = {
    "M max": ("moment", "max", "value"),
    "M min": ("moment", "min", "value"),
    "V max": ("shear", "max", "value"),
    "V min": ("shear", "min", "value"),
    "N max": ("axial", "max", "value"),
    "N min": ("axial", "min", "value"),
    "M minor max": ("moment_minor", "max", "value"),
    "M minor min": ("moment_minor", "min", "value"),
    "V minor max": ("shear_minor", "max", "value"),
    "V minor min": ("shear_minor", "min", "value"),
    "T max": ("torsion", "max", "value"),
    "T min": ("torsion", "min", "value"),
    "drift ratio": ("drift_ratio", "value"),
    "utilisation": ("limit", "utilisation"),
}


def submit(client: Client, document: Json, arguments: argparse.Namespace) -> Json:
    """Send the batch and return its status.

    Flags that apply only to a single job, and output files of the wrong type, are refused before it is sent.
    """
    if flag := next((name for name in _OF_ONE_JOB if getattr(arguments, name)), None):
        raise usage(f"--{flag.replace('_', '-')} does not apply to a batch.")
    for path in arguments.output:
        if path.suffix.lower() not in (".csv", ".json"):
            raise usage(f"{path}: a batch's table is written as .csv or .json.")
    if document.keys() - {"base", "jobs"} or not isinstance(document["jobs"], list):
        from service.formats.imports.merge.variants import Variants

        Variants(document)  # this raises the same error as the service would
    return client.submit_batch(
        document["jobs"], base=document.get("base"), idempotency_key=arguments.idempotency_key
    )


def deliver(client: Client, status: Json, arguments: argparse.Namespace) -> int:
    """Wait for the batch, and print or write its table. Return the exit code: 0 if every job succeeded."""
    status = _follow(client, status)
    items = list(client.batch_summaries(status["id"]))
    for path in arguments.output:
        is_csv = path.suffix.lower() == ".csv"
        path.write_bytes(client.batch_csv(status["id"]) if is_csv else orjson.dumps({"items": items}) + b"\n")
        console.tell(f"wrote {path}")
    if arguments.json:
        console.print_json({"items": items})
    elif arguments.summary or not arguments.output:
        console.show("\n".join(_table(items, status["name"])))
    elif warned := sum(bool(value_at(item["summary"], ["warnings"])) for item in items):
        console.tell(f"The table has warnings for {warned:,} of the {status['size']:,} jobs.")
    if lacking := status["size"] - status["counts"]["succeeded"]:
        console.tell(f"No result for {lacking:,} of the {status['size']:,} jobs.")
    return NO_RESULT if lacking else 0


def _follow(client: Client, status: Json) -> Json:
    """Show the batch's progress until it ends, and return its last status."""
    told = -1

    def show(latest: Json) -> None:
        nonlocal told
        size, counts = latest["size"], latest["counts"]
        ended = size - counts["queued"] - counts["running"]
        if sys.stderr.isatty():
            bar.set_postfix_str(f"{counts['failed']:,} failed" if counts["failed"] else "", refresh=False)
            bar.update(ended - bar.n)
        elif (tenths := 10 * ended // size) > told:
            told = tenths
            console.tell(f"{ended / size:4.0%} {ended:,} of {size:,} jobs")

    with (
        console.following("batch", f"{client.url}/v1/batches/{status['id']}"),
        closing(tqdm(total=status["size"], unit="job", disable=None)) as bar,
    ):
        return client.wait_batch(status["id"], progress=show)


def _table(items: list[Json], base_name: str | None) -> Iterator[str]:
    """Return the lines of a table with a row for each job. A column that no job fills is left out."""
    texts = {
        "job": [str(item["index"]) for item in items],
        "variant": [_label(item, base_name) for item in items],
    }
    figures = {
        title: [
            "" if (value := value_at(item["summary"], path)) is None else f"{value:.5g}" for item in items
        ]
        for title, path in _PRINTED.items()
    }
    columns = []
    for title, cells in (texts | figures | {"notes": [_note(item) for item in items]}).items():
        if any(cells):
            cells = [console.printable(" ".join(cell.split())) for cell in (title, *cells)]
            width, align = max(map(len, cells)), str.ljust if title in ("variant", "notes") else str.rjust
            columns.append([align(cell, width) for cell in cells])
    return ("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _label(item: Json, base_name: str | None) -> str:
    """Return a job's label: its name, unless it equals the batch's `base_name`, and then its metadata."""
    name = [item["name"]] if item["name"] not in (None, base_name) else []
    return " ".join([*name, *(f"{key}={value}" for key, value in item["metadata"].items())])


def _note(item: Json) -> str:
    if item["error"]:
        return f"failed: {item['error']['code']}"
    return ", ".join(item["summary"]["warnings"]) if item["summary"] else item["status"]

"""What `sidesway solve` and `sidesway submit` print and write.

An "export" is one format of a result, such as report.html or result.csv. EXPORTS holds them by those names.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from service.cli import console
from service.cli.console import BAD_INPUT, Failure, usage
from service.formats.exports import EXPORTS
from service.formats.exports.options import checked
from service.formats.exports.text import SUMMARY_KEYS, summary_text

DESIGN_FORCES = "design_forces.csv"  # .csv alone means result.csv, so a name must end in all of this
BY_EXTENSION = {Path(name).suffix: name for name in EXPORTS if name != DESIGN_FORCES}
TEXT = "result.txt"


class Answer(NamedTuple):
    """The functions that fetch the results of a job that has succeeded, in this process or from a service."""

    result: Callable[[str | None], dict[str, Any]]  # the result of one case or combination, or of all
    parts: Callable[[Sequence[str]], dict[str, Any]]  # only these top-level keys of the result
    log: Callable[[], list[dict[str, Any]]]
    export: Callable[..., bytes]  # takes a key of EXPORTS, and that export's options as keywords


class Outputs:
    """The outputs that the command line asks for.

    They are checked before the analysis, which may be long, so that a faulty flag is refused at once.
    """

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        _check_paths(arguments)
        self._files = {path: _export_for(path, arguments.export_option) for path in arguments.output}
        self._printed = _what_is_printed(arguments)
        names = {name for name in self._files.values() if name}
        if self._printed == "tables":
            names.add(TEXT)
        self._options = _options_by_export(arguments, names)

    def deliver(self, answer: Answer) -> None:
        for path, name in self._files.items():
            if name:
                path.write_bytes(answer.export(name, **self._options[name]))
            else:
                path.write_bytes(orjson.dumps(self._as_json(answer), option=orjson.OPT_APPEND_NEWLINE))
            console.tell(f"wrote {path}")
        if self._printed == "json":
            console.print_json(
                answer.parts(SUMMARY_KEYS) if self._arguments.summary else self._as_json(answer)
            )
        elif self._printed == "tables":
            console.show(answer.export(TEXT, **self._options[TEXT]).decode())
        elif self._printed == "summary":
            console.show(_summary(answer))
            if not self._arguments.summary:
                console.tell("--tables prints all results, and -o report.html writes the report.")
        else:
            console.warn(answer.parts(["warnings"])["warnings"])

    def _as_json(self, answer: Answer) -> dict[str, Any]:
        log = {"iterations": answer.log()} if self._arguments.working else {}
        return answer.result(self._arguments.case) | log


def _export_for(path: Path, options: list[str]) -> str | None:
    """Return the key of EXPORTS that an output file's name asks for, or None for a .json file.

    `options` are the values of --export-option. A name that ends in design_forces.csv asks for that export,
    unless an option has `table=`. Then, like any other .csv name, it asks for result.csv.
    """
    if path.name.lower().replace("-", "_").endswith(DESIGN_FORCES) and "table=" not in "".join(options):
        return DESIGN_FORCES
    return BY_EXTENSION.get(path.suffix.lower())


def _summary(answer: Answer) -> str:
    """Return the text of the summary: the governing values, the limit checks and the warnings."""
    try:
        return answer.export(TEXT, summary=True).decode()
    except Exception as error:
        if getattr(error, "code", None) != "invalid_parameter":
            raise
    # A service of an earlier release lacks that option, but has the result's own summary.
    return summary_text(answer.parts(SUMMARY_KEYS))


def _what_is_printed(arguments: argparse.Namespace) -> str:
    """Return what is printed: `json`, `summary`, `tables`, or `warnings` if the results go only to files."""
    of_tables = arguments.case or arguments.working or arguments.export_option
    if arguments.summary and of_tables and not arguments.output:
        raise usage(
            "--summary is of the whole job. --case, --working and --export-option go with tables or files."
        )
    if arguments.json and arguments.tables:
        raise usage("Give --json or --tables, and not both.")
    for flag in ("json", "summary", "tables"):
        if getattr(arguments, flag):
            return flag
    if arguments.output:
        return "warnings"
    return "summary" if sys.stdout.isatty() and not of_tables else "tables"


def _check_paths(arguments: argparse.Namespace) -> None:
    """Refuse an output path with an unknown extension, a missing folder, or the name of a file in use.

    The files in use are the inputs and the other outputs on the command line.
    """
    for path in arguments.output:
        if path.suffix.lower() not in (*BY_EXTENSION, ".json"):
            raise usage(f"{path}: an output's name ends in {', '.join(BY_EXTENSION)} or .json.")
    inputs = [name for name in (*arguments.files, arguments.job, arguments.import_options) if name]
    taken = {Path(name).resolve() for name in inputs if not name.lstrip().startswith("{")}
    for path in filter(None, [*arguments.output, arguments.save_job]):
        if path.resolve() in taken:
            raise usage(f"{path} is named twice, and would be overwritten.")
        if not path.parent.is_dir():
            raise Failure(BAD_INPUT, "file_error", f"{path}: there is no folder {path.parent}.")
        taken.add(path.resolve())


def _options_by_export(arguments: argparse.Namespace, names: set[str]) -> dict[str, dict[str, Any]]:
    """Return the checked options of each export in `names`, keyed by the export's name.

    An option on the command line goes to every export that accepts it.
    """
    known = {name: EXPORTS[name].schema().fields for name in names}
    given = {"case": arguments.case, "working": arguments.working}
    for option in arguments.export_option:
        key, _, value = option.partition("=")
        if not (value and any(key in fields for fields in known.values())):
            keys = ", ".join(sorted({key for fields in known.values() for key in fields})) or "none"
            raise usage(f"--export-option {option}: give KEY=VALUE. The keys of these outputs are: {keys}.")
        given[key] = value
    return {
        name: checked(
            EXPORTS[name].schema, {key: value for key, value in given.items() if value and key in fields}
        )
        for name, fields in known.items()
    }

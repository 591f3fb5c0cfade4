"""The `sidesway` command: it parses the flags, runs a subcommand, and turns failures into exit codes.

A command's own module is imported only once it runs. So each command starts quickly, and the servers can set
the number of BLAS threads before numpy is loaded.
"""

import argparse
import gc
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from importlib import import_module
from pathlib import Path

from service.cli import console
from service.cli.console import EXIT_CODES, INTERRUPTED, UNAVAILABLE, Failure
from workers.settings import CannotStart, Settings, flag_name, variable_name

# For each command: the module of this package and the function in it that does the work, and its help text.
COMMANDS = {
    "solve": ("local", "solve", "analyse a file here, without a service"),
    "submit": ("remote", "submit", "send a file to a running service, and follow its progress"),
    "serve": ("servers", "run", "run the API, the workers and an embedded store"),
    "api": ("servers", "run", "run the API alone"),
    "worker": ("servers", "run", "run workers alone"),
    "health": ("servers", "check_health", "exit with 0 if this machine's API or worker is well"),
    "purge": ("purge", "purge", "erase stored jobs by age or owner"),
    "transfer": ("purge", "transfer", "give stored jobs and batches to an API key"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    console.tolerate_any_encoding()
    arguments = build_parser().parse_args(argv)
    try:
        code = _load(arguments.command)(arguments)
        sys.stdout.flush()
        return code
    except Failure as failure:
        console.tell(f"sidesway: {failure}")
        if getattr(arguments, "json", False):
            console.print_json({"error": failure.document()})
        return failure.exit_code
    except CannotStart as error:
        console.tell(f"sidesway: {error}")
        return UNAVAILABLE
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _load(command: str) -> Callable[[argparse.Namespace], int]:
    """Import and return the function that runs a command.

    To save time, the garbage collector is told to skip the imported modules, which never become garbage.
    """
    module, function, _ = COMMANDS[command]
    gc.disable()
    try:
        return getattr(import_module(f"service.cli.{module}"), function)
    finally:
        gc.freeze()
        gc.enable()


class ShowVersion(argparse.Action):
    """The --version flag, which imports the solver, and with it numpy, only if the flag is given."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from solver.results.version import VERSION

        print(f"sidesway {VERSION}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sidesway", description="Analyse buildings, frames and beams.", epilog=EXIT_CODES
    )
    parser.add_argument("--version", action=ShowVersion, nargs=0, help="show the version")
    add_command = parser.add_subparsers(dest="command", required=True, metavar="COMMAND").add_parser
    commands = {
        name: add_command(name, help=about, description=about, allow_abbrev=name == "health")
        for name, (_, _, about) in COMMANDS.items()
    }
    for name in ("solve", "submit"):
        _add_job_flags(commands[name])
    add = commands["submit"].add_argument
    add("--url", help="the service (SIDESWAY_URL; default http://127.0.0.1:8000)")
    add("--api-key", metavar="KEY", help="your key (SIDESWAY_API_KEY, which `ps` does not show)")
    add("--idempotency-key", metavar="KEY", help="running the command again gives the same job")
    add("--no-wait", action="store_true", help="print the job's id and leave it running")
    for name in ("serve", "api", "worker"):
        _add_settings(commands[name], name)
    commands["health"].description = f"{commands['health'].description}; reads the SIDESWAY_ variables"
    commands["health"].add_argument("part", choices=("api", "worker"))
    _add_store_flags(commands["purge"], commands["transfer"])
    return parser


def _add_job_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `solve` and `submit` share."""
    parser.epilog = EXIT_CODES
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="a job document (- is standard input), a building model, a drawing, or tables",
    )
    add(
        "--job",
        metavar="OVERLAY",
        help="JSON, or a file of it, to merge over the input: sections, loads, analysis",
    )
    add("--import-options", metavar="JSON", help="JSON, or a file of it: layers, units, plane, encoding")
    add("--method", help="in place of the document's analysis.method")
    add("--frame", metavar="NAME", help="solve the whole building, and then this frame of it by --method")
    add("--json", action="store_true", help="print the result as JSON")
    printed = parser.add_mutually_exclusive_group().add_argument
    printed(
        "--summary",
        action="store_true",
        help="print the governing values and warnings (default on a terminal)",
    )
    printed("--tables", action="store_true", help="print all tables (default in a pipe)")
    add("--working", action="store_true", help="also print the method's worked tables")
    about = (
        "write a file instead: .html .svg .xlsx .csv design_forces.csv .dxf .txt or .json; can be repeated"
    )
    add("-o", "--output", action="append", default=[], type=Path, metavar="FILE", help=about)
    add("--case", metavar="NAME", help="only this case or combination")
    add(
        "--export-option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="such as kind=shear for .svg",
    )
    add("--save-job", type=Path, metavar="FILE", help="write the job document that the input became")


def _add_settings(parser: argparse.ArgumentParser, command: str) -> None:
    """Add a flag for every setting that `serve`, `api` or `worker` uses."""
    for setting in fields(Settings):
        if command == "serve" or command in setting.metadata["parts"]:
            default = f"; default {setting.default}" if setting.default else ""
            flag, text = (
                flag_name(setting),
                f"{setting.metadata['about']} ({variable_name(setting)}{default})",
            )
            if setting.type is bool:
                parser.add_argument(flag, action="store_const", const=True, help=text)
            else:
                parser.add_argument(flag, metavar="TEXT" if setting.type is str else "N", help=text)


def _add_store_flags(purge: argparse.ArgumentParser, transfer: argparse.ArgumentParser) -> None:
    """Add the flags of the two commands that work directly on the job store (Redis)."""
    purge.description = f"{purge.description}; with nothing to choose jobs by, list the owners"
    age = purge.add_mutually_exclusive_group()
    age.add_argument("--older-than", type=days, metavar="DAYS", help="jobs that ended at least so long ago")
    age.add_argument(
        "--retention-days",
        dest="keep",
        type=days,
        metavar="DAYS",
        help="the same, and keep the other stored jobs no longer than this",
    )
    whose = purge.add_mutually_exclusive_group()
    whose.add_argument("--owner", action="append", metavar="NAME", help="only this key's jobs; repeatable")
    whose.add_argument("--withdrawn", action="store_true", help="only jobs that no present API key can see")
    purge.add_argument("--dry-run", action="store_true", help="count the jobs, and change nothing")
    transfer.add_argument("--to", required=True, metavar="NAME", help="the key that is to have them")
    transfer.add_argument(
        "--from",
        dest="giver",
        default="local",
        metavar="NAME",
        help="their owner; default: jobs sent with no key",
    )
    for command in (purge, transfer):
        for flag in ("--data-dir", "--redis-url", "--api-keys", "--api-keys-file"):
            command.add_argument(flag, metavar="TEXT", help="as for serve")


def days(text: str) -> float:
    if not 0 <= float(text) <= 36500:
        raise argparse.ArgumentTypeError(f"must be from 0 to 36500 days, not {text}")
    return float(text)

"""The checks that refuse a damaged IFC file, in which the parser would skip lines and lose loads quietly."""

import re
from typing import Any

from service.formats.imports.common.draft import some
from service.formats.imports.common.errors import damaged

_TEXT_OR_COMMENT = re.compile(r"'[^']*+'|/\*.*?(?:\*/|\Z)", re.DOTALL)
_INSTANCE = re.compile(r"\s*#\d+\s*=\s*\w+\s*\([^=]*\)\s*")
_MISCOUNTED = re.compile(r"Expected \d+ attribute values, found \d+ for instance #(\d+)")
# With one attribute too many or too few, these would give another load, support or section.
_POSITIONAL = re.compile(r"Structural|Boundary|ProfileDef|AssignsToGroup")


def check_statements(name: str, content: str) -> None:
    bare = _TEXT_OR_COMMENT.sub(lambda skipped: "\n" * skipped[0].count("\n"), content)
    line, in_data = 1, False
    for statement in bare.split(";"):
        word = statement.strip()[:6].upper()
        if word.startswith(("DATA", "ENDSEC")):
            in_data = word != "ENDSEC"
        elif in_data and not (
            _INSTANCE.fullmatch(statement) and statement.count("(") == statement.count(")")
        ):
            line += statement.count("\n") - statement.lstrip().count("\n")
            raise damaged(f"{name} is a damaged IFC file: line {line} does not begin a whole entity.")
        line += statement.count("\n")


def check_log(name: str, ifc: Any, log: str) -> None:
    faults = re.findall(r"(?im)^\[error\] (?:\[.*?\] )*(.*)", log) + re.findall("Overwriting instance.*", log)
    faults += [
        one[0] for one in _MISCOUNTED.finditer(log) if _POSITIONAL.search(ifc.by_id(int(one[1])).is_a())
    ]
    if faults:
        raise damaged(
            f"{name} is a damaged IFC file: {some((fault[:200] for fault in faults), max_listed=3)}."
        )

"""The opening of an IFC file, and the search for the analysis model in it.

A damaged file is refused, because the parser would skip its faulty lines and so lose loads quietly.
"""

import re
from typing import Any

from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload, some
from service.formats.imports.common.errors import ambiguous, damaged, unsupported, unusable
from service.formats.imports.common.options import invalid_options

Entity = Any  # an IfcOpenShell instance

_TEXT_OR_COMMENT = re.compile(r"'[^']*+'|/\*.*?(?:\*/|\Z)", re.DOTALL)
_INSTANCE = re.compile(r"\s*#\d+\s*=\s*\w+\s*\([^=]*\)\s*")
_MISCOUNTED = re.compile(r"Expected \d+ attribute values, found \d+ for instance #(\d+)")
# With one attribute too many or too few, these would give another load, support or section.
_POSITIONAL = re.compile(r"Structural|Boundary|ProfileDef|AssignsToGroup")


def open_file(file: Upload, context: Context) -> Any:
    try:
        import ifcopenshell
    except ImportError:
        raise unsupported(
            f"{file.name} is an IFC file, and reading those needs IfcOpenShell, which is not installed. "
            "Install Sidesway with its `ifc` extra, or run `pip install ifcopenshell`."
        ) from None
    content = text.decode(file, context)
    if "END-ISO-10303-21" not in content[-4096:]:
        raise damaged(f"{file.name} is cut short: the closing END-ISO-10303-21 is missing.")
    schema = re.search(r"FILE_SCHEMA\s*\(\s*\(\s*'(\w{1,40})", content)
    if schema is None or not schema[1].upper().startswith("IFC4"):
        found = f"uses the schema {schema[1]}" if schema else "names no schema"
        raise unsupported(f"{file.name} {found}. Export the structural analysis model as IFC4.")
    _check_statements(file.name, content)
    ifcopenshell.get_log()
    ifc = ifcopenshell.file.from_string(re.sub(r"[^\x00-\x7f]+", _escaped, content.lstrip()))
    _check_log(file.name, ifc, ifcopenshell.get_log())
    return ifc


def find_structure(ifc: Any, context: Context) -> tuple[Entity | None, list[Entity]]:
    """Return the IfcStructuralAnalysisModel to read, and its members and connections.

    If the file has no such model, return None and all the members and connections of the file.
    """
    models = [model for model in ifc.by_type("IfcStructuralAnalysisModel") if _items(model)]
    names = some(model.Name or model.GlobalId for model in models) or "none"
    if wanted := context.options.analysis_model:
        models = [model for model in models if wanted in (model.Name, model.GlobalId)]
        if not models:
            raise invalid_options({"analysis_model": f"No such model. The file's models: {names}."})
    if len(models) > 1:
        raise ambiguous(f"The file holds several analysis models: {names}. Give the option `analysis_model`.")
    everything = ifc.by_type("IfcStructuralItem")
    items = _items(models[0]) if models else everything
    if not any(item.is_a("IfcStructuralCurveMember") for item in items):
        raise unusable(
            "The IFC file has no structural analysis members (IfcStructuralCurveMember). Physical beams and "
            "columns are not enough: export the analytical model, in the structural analysis view."
        )
    chosen = {item.id(): item for item in items}
    if others := [label(item) for item in everything if item.id() not in chosen]:
        context.warnings.add("left_out", f"Left out what is not in the analysis model: {some(others)}.")
    return models[0] if models else None, [chosen[key] for key in sorted(chosen)]


def label(entity: Entity) -> str:
    return f"“{entity.Name}” (#{entity.id()})" if entity.Name else f"{entity.is_a()} #{entity.id()}"


def _items(model: Entity) -> list[Entity]:
    grouped = (item for relation in model.IsGroupedBy for item in relation.RelatedObjects)
    return [item for item in grouped if item.is_a("IfcStructuralItem")]


def _escaped(match: re.Match[str]) -> str:
    """Escape non-ASCII text: many exporters write UTF-8, where the standard and the parser want escapes."""
    return f"\\X4\\{match[0].encode('utf-32-be').hex().upper()}\\X0\\"


def _check_statements(name: str, content: str) -> None:
    bare = _TEXT_OR_COMMENT.sub(lambda skipped: "\n" * skipped[0].count("\n"), content)
    line, in_data = 1, False
    for statement in bare.split(";"):
        word, is_balanced = statement.strip()[:6].upper(), statement.count("(") == statement.count(")")
        if word.startswith(("DATA", "ENDSEC")):
            in_data = word != "ENDSEC"
        elif in_data and not (is_balanced and _INSTANCE.fullmatch(statement)):
            line += statement.count("\n") - statement.lstrip().count("\n")
            raise damaged(f"{name} is a damaged IFC file: line {line} does not begin a whole entity.")
        line += statement.count("\n")


def _check_log(name: str, ifc: Any, log: str) -> None:
    faults = re.findall(r"(?im)^\[error\] (?:\[.*?\] )*(.*)", log) + re.findall("Overwriting instance.*", log)
    faults += [
        one[0] for one in _MISCOUNTED.finditer(log) if _POSITIONAL.search(ifc.by_id(int(one[1])).is_a())
    ]
    if faults:
        listed = some((fault[:200] for fault in faults), max_listed=3)
        raise damaged(f"{name} is a damaged IFC file: {listed}.")

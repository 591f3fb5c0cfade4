"""The opening of an IFC file, and the search for the analysis model in it."""

import re
from typing import Any, NamedTuple

from service.formats.imports.common import text
from service.formats.imports.common.draft import Context, Upload, some
from service.formats.imports.common.errors import ambiguous, damaged, unsupported, unusable
from service.formats.imports.common.options import invalid_options
from service.formats.imports.ifc.soundness import check_log, check_statements

Entity = Any  # an IfcOpenShell instance


class AnalysisModel(NamedTuple):
    """The IfcStructuralAnalysisModel to read, or None if the file has none, and its items."""

    model: Entity | None
    items: list[Entity]  # members and connections, in the order of the file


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
    check_statements(file.name, content)
    ifcopenshell.get_log()
    ifc = ifcopenshell.file.from_string(re.sub(r"[^\x00-\x7f]+", _escaped, content.lstrip()))
    check_log(file.name, ifc, ifcopenshell.get_log())
    return ifc


def find_structure(ifc: Any, context: Context) -> AnalysisModel:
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
    return AnalysisModel(models[0] if models else None, [chosen[key] for key in sorted(chosen)])


def label(entity: Entity) -> str:
    return f"“{entity.Name}” (#{entity.id()})" if entity.Name else f"{entity.is_a()} #{entity.id()}"


def _items(model: Entity) -> list[Entity]:
    grouped = (item for relation in model.IsGroupedBy for item in relation.RelatedObjects)
    return [item for item in grouped if item.is_a("IfcStructuralItem")]


def _escaped(match: re.Match[str]) -> str:
    """Escape non-ASCII text: many exporters write UTF-8, where the standard and the parser want escapes."""
    return f"\\X4\\{match[0].encode('utf-32-be').hex().upper()}\\X0\\"

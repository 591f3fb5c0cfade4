"""Finds the earliest release whose workers can run a job document.

During an upgrade, old and new workers run side by side, and a job must go to a queue whose workers can run
it. Releases are identified by the number of their storage format. `released/format-N.json` is the JSON Schema
of the document as the release of format N published it, without its descriptions. Its `catalogue` lists the
profiles and materials which that release knew. Those files never change, so this module needs no edit when a
later release adds a key, a value or a profile.
"""

import re
from collections import defaultdict
from functools import cache
from importlib.resources import files
from typing import Any

import orjson

from workers.store.records import FORMAT

_Schema = dict[str, Any]
_TYPES: dict[str, tuple[type, ...]] = {
    "object": (dict,),
    "array": (list,),
    "string": (str,),
    "number": (int, float),
    "integer": (int,),
    "boolean": (bool,),
    "null": (type(None),),
}


def needs_format(document: Any) -> int:
    """Return the format number of the first release that accepts every key and value of a valid document."""
    for number in range(1, FORMAT):
        schema = _schema(number)
        if _all_fit([document], schema) and _catalogue_names(document["model"]) <= schema["catalogue"]:
            return number
    return FORMAT


def _catalogue_names(model: dict[str, Any]) -> set[str]:
    """Return the profiles and built-in materials that a model names, in capitals and without spaces."""
    rows = [*model.get("sections", {}).values(), *model.get("members", ())]
    names = {str(row["material"]) for row in rows if "material" in row} - set(model.get("materials", ()))
    names |= {row["profile"] for row in rows if "profile" in row}
    return {"".join(name.upper().split()) for name in names}


@cache
def _schema(number: int) -> _Schema:
    schema = orjson.loads((files("workers.runtime") / "released" / f"format-{number}.json").read_bytes())
    return schema | {"catalogue": set(schema["catalogue"])}


def _all_fit(values: list[Any], schema: _Schema) -> bool:
    """Return whether the JSON Schema allows every one of `values`.

    For speed, objects are not checked one by one: all their values for one key are checked together.
    """
    if "anyOf" in schema:
        # Loads and shapes name their form by `type`. Other forms differ in JSON type.
        alike = defaultdict(list)
        for value in values:
            alike[type(value), value.get("type") if isinstance(value, dict) else None].append(value)
        return all(
            any(_all_fit(group[:1], form) and _all_fit(group, form) for form in schema["anyOf"])
            for group in alike.values()
        )
    if not set(map(type, values)) <= {kind for name in schema["type"] for kind in _TYPES[name]}:
        return False
    if "enum" in schema:
        return set(values) <= set(schema["enum"])
    if "pattern" in schema:
        return all(re.fullmatch(schema["pattern"], value) for value in set(values) if isinstance(value, str))
    if "items" in schema:
        return _all_fit([item for value in values for item in value], schema["items"])
    if "additionalProperties" in schema:  # an object whose keys are the user's own names
        return _all_fit([item for value in values for item in value.values()], schema["additionalProperties"])
    if "properties" not in schema:
        return True
    known, keys = schema["properties"], set().union(*values)
    return (
        keys <= known.keys()
        and all(key in value for key in schema.get("required", ()) for value in values)
        and all(_all_fit([value[key] for value in values if key in value], known[key]) for key in keys)
    )

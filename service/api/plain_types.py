"""Makes a second OpenAPI description, in version 3.0, for generating clients in languages such as C#.

Such a language needs one type for each key. Where a key accepts both a short form, such as a name, and a full
form, which is an object or a list, only the full form is kept: it can say all that the short one can. A
schema that has been reduced to one type for each key is called "plain".
"""

import re
from typing import Any

_Schema = dict[str, Any]
_QUANTITY = re.compile(r'\s*A number, or [^"]* such as "[^"]*"\.')
_ABOUT = " These are its plain types. In a request, leave out a key that has no value: null is refused."
_VALUE_TYPES = ("boolean", "integer", "number")
_KEPT = ("description", "enum", "format", "required", "default")


def with_plain_types(spec: dict[str, Any]) -> dict[str, Any]:
    """Return a copy of an OpenAPI description in which no value has a choice of types."""
    schemas = spec["components"]["schemas"]
    unions = {name: _variants(schema, schemas) for name, schema in schemas.items() if "oneOf" in schema}
    merged = {name for variants in unions.values() for name in variants}
    plain = {
        name: _plain(_merge(unions[name]) if name in unions else schema)
        for name, schema in schemas.items()
        if name not in merged
    }
    spec = _in_operations(spec | {"openapi": "3.0.3", "components": spec["components"] | {"schemas": {}}})
    spec["components"]["schemas"] = plain
    # A job document that the service returns may have short forms and quantities.
    for route in ("input", "frame"):
        sent = spec["paths"][f"/v1/jobs/{{job_id}}/{route}"]["get"]["responses"]["200"]
        sent["content"]["application/json"]["schema"] = {"type": "object"}
    # Generators would write an object into a form as its ToString(), which is not JSON.
    form = spec["paths"]["/v1/imports"]["post"]["requestBody"]["content"]["multipart/form-data"]
    for name in form.pop("encoding"):
        form["schema"]["properties"][name] = {
            "type": "string",
            "description": f"The import's `{name}`, as JSON.",
        }
    return spec | {"info": spec["info"] | {"description": spec["info"]["description"] + _ABOUT}}


def _in_operations(part: Any) -> Any:
    """Return a copy of part of the description, with each `schema` made plain and each `example` dropped."""
    if isinstance(part, list):
        return [_in_operations(item) for item in part]
    if isinstance(part, dict):
        return {
            key: _plain(value) if key == "schema" else _in_operations(value)
            for key, value in part.items()
            if key != "example"
        }
    return part


def _variants(union: _Schema, schemas: dict[str, _Schema]) -> dict[str, _Schema]:
    names = [variant["$ref"].rpartition("/")[2] for variant in union["oneOf"]]
    return {name: schemas[name] for name in names}


def _merge(variants: dict[str, _Schema]) -> _Schema:
    """Merge the alternatives of a `oneOf` into one object schema, and return it.

    The alternatives are told apart by their key `type`. The description says which `type` takes which keys.
    """
    properties: dict[str, _Schema] = {"type": {}}
    notes: dict[str, dict[str, list[str]]] = {}  # by key and description: the types that have it
    lines = []
    for variant in variants.values():
        kinds = variant["properties"]["type"]["enum"]
        required = variant["required"]
        keys = [f"{key}*" if key in required else key for key in variant["properties"] if key != "type"]
        lines.append(f"{', '.join(kinds)} ({', '.join(keys)}): {variant['description']}")
        for key, field in variant["properties"].items():
            words = [*properties.get(key, {}).get("enum", []), *field.get("enum", [])]
            properties[key] = field | ({"enum": list(dict.fromkeys(words))} if words else {})
            notes.setdefault(key, {}).setdefault(field.get("description", ""), []).extend(kinds)
    for key, texts in notes.items():
        properties[key]["description"] = " ".join(
            f"{', '.join(kinds)}: {text}" for text, kinds in texts.items()
        )
    properties["type"]["description"] = "It decides which other keys may be set."
    about = " ".join(["Each `type` takes its own keys, and needs those with a *.", *lines])
    return {"type": "object", "description": about, "properties": properties, "required": ["type"]}


def _plain(schema: _Schema) -> _Schema:
    """Return the schema in OpenAPI 3.0's form, with a single type for each of its values."""
    plain = {key: schema[key] for key in _KEPT if key in schema}
    if "description" in plain:
        plain["description"] = _QUANTITY.sub("", plain["description"])
    if "enum" in plain:
        plain["enum"] = [word for word in plain["enum"] if word is not None]
    if "anyOf" in schema:
        forms = [form for form in schema["anyOf"] if form.get("type") != "null"]
        full = [form for form in forms if "$ref" in form or form.get("type") == "array"]
        if not full:
            return plain  # it gets no type, since none holds both `true` and the stiffness of a spring
        if len(forms) > 1 and "items" in full[0] and "description" in plain:
            plain["description"] += " Here it is always the list."
        if forms != schema["anyOf"]:  # an object or null
            return {"type": "object", "nullable": True, "allOf": forms, **plain}
        return _plain(full[0] | plain)
    if "$ref" in schema:
        return {"allOf": [{"$ref": schema["$ref"]}], **plain} if plain else {"$ref": schema["$ref"]}
    types = schema.get("type", [])
    types = [types] if isinstance(types, str) else types
    if "null" in types:
        plain["nullable"] = True
    if types:
        plain["type"] = types[0]  # a quantity thus becomes a number, and a name becomes text
    if plain.get("type") == "number":
        plain["format"] = "double"
    if "items" in schema:
        plain["items"] = _plain(schema["items"])
    if "properties" in schema:
        plain["properties"] = {key: _plain(field) for key, field in schema["properties"].items()}
        for key, field in plain["properties"].items():
            # A C# bool or double cannot be unset: an unset `sway` would be false, and a missing drift 0.
            if key not in schema.get("required", ()) and field.get("type") in _VALUE_TYPES:
                field["nullable"] = True
    elif isinstance(schema.get("additionalProperties"), dict):
        plain["additionalProperties"] = _plain(schema["additionalProperties"])
    return plain

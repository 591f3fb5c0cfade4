"""Builds the service's OpenAPI description, and the JSON Schema of the job document."""

import copy
import json
from typing import Any

import yaml
from apispec.ext.marshmallow import MarshmallowPlugin
from apispec.ext.marshmallow.openapi import OpenAPIConverter
from flask import Flask
from flask_smorest import Api

from service.api.access import JOB_SCHEMA_PATH
from service.api.operations import REFUSALS, refusals, response_name
from service.api.problems import MEDIA_TYPE
from service.api.schemas import ProblemSchema
from solver.document.containers import Either, Named, Strict, Variants
from solver.results.version import VERSION

ABOUT = (
    "Analyses buildings, plane frames and continuous beams. Post a job document, follow its iterations and "
    "read the result. Errors are RFC 9457 problem documents with a stable `code`."
)
LOCAL_SERVER = "http://127.0.0.1:8000"


class _Converter(OpenAPIConverter):
    """Describes the job document's custom field classes to apispec, so that each object is a named schema."""

    def init_attribute_functions(self) -> None:
        super().init_attribute_functions()
        self.attribute_functions.append(self._held_fields)

    def schema2jsonschema(self, schema: Any) -> dict[str, Any]:
        described = super().schema2jsonschema(schema)
        if isinstance(schema, Strict) and schema.__doc__:
            return {"description": " ".join(schema.__doc__.split())} | described
        return described

    def _held_fields(self, field: Any, **_: Any) -> dict[str, Any]:
        """Return the JSON Schema keywords for a field that contains other fields, or {} for any other."""
        match field:
            case Named():
                return {"additionalProperties": self.field2property(field.inner)}
            case Either():
                return {"anyOf": [self.field2property(field.usual), self.field2property(field.special)]}
            case Variants():
                if field.title not in self.spec.components.schemas:
                    self.spec.components.schema(field.title, self._union(field))
                return {"$ref": f"#/components/schemas/{field.title}"}
        return {}

    def _union(self, field: Variants) -> dict[str, Any]:
        mapping = {kind: self.resolve_nested_schema(schema)["$ref"] for kind, schema in field.schemas.items()}
        return {
            "oneOf": [{"$ref": target} for target in dict.fromkeys(mapping.values())],
            "discriminator": {"propertyName": "type", "mapping": mapping},
        }


class SchemaPlugin(MarshmallowPlugin):
    Converter = _Converter


class DescribedApi(Api):
    """A flask-smorest API that describes errors as problem documents (RFC 9457), not in its own form."""

    ERROR_SCHEMA = ProblemSchema
    DEFAULT_ERROR_RESPONSE_NAME = None

    def __init__(self, app: Flask) -> None:
        app.config.update(API_TITLE="Sidesway", API_VERSION=VERSION, OPENAPI_VERSION="3.1.0")
        super().__init__(
            app, spec_kwargs={"info": {"description": ABOUT}, "marshmallow_plugin": SchemaPlugin()}
        )
        self.spec.components.security_scheme("key", {"type": "http", "scheme": "bearer"})
        app.extensions["sidesway.spec"] = self.spec

    def _register_error_handlers(self) -> None:
        """Register no error handlers, since app.py handles every exception."""

    def _register_responses(self) -> None:
        for status, about in REFUSALS.items():
            response = {"description": about, "content": {MEDIA_TYPE: {"schema": ProblemSchema}}}
            if status in (429, 503):
                response["headers"] = {
                    "Retry-After": {"description": "The seconds to wait.", "schema": {"type": "integer"}}
                }
            self.spec.components.response(response_name(status), response)


def description(app: Flask, server: str = LOCAL_SERVER) -> dict[str, Any]:
    """Return the OpenAPI document, adding the error responses and security that all /v1/ routes share."""
    spec = copy.deepcopy(app.extensions["sidesway.spec"].to_dict())
    spec["servers"] = [{"url": server}]
    del spec["components"]["schemas"]["PaginationMetadata"]  # flask-smorest's own, which no route uses
    for schema in spec["components"]["schemas"].values():
        for field in schema.get("properties", {}).values():
            _put_default_in_words(field)
    # `include` can leave out any key, and a typed client would refuse such an answer.
    spec["components"]["schemas"]["Result"].pop("required", None)
    spec["paths"] = {path: item for path, item in spec["paths"].items() if _operations(item)}
    used_tags = set()
    for path, item in spec["paths"].items():
        for operation in _operations(item):
            used_tags.update(operation["tags"])
            responses = operation["responses"]
            if "422" in responses:  # replaces the one that flask-smorest adds wherever a query is parsed
                responses |= refusals(422)
            _allow_bytes(responses.get("200", {}))
            operation["security"] = []
            if path.startswith("/v1/") and path != JOB_SCHEMA_PATH:
                responses |= refusals(400, 401, 403, 429, 503)
                operation["security"] = [{"key": []}, {}]
            operation["responses"] = dict(sorted(responses.items()))
    spec["tags"] = [tag for tag in spec["tags"] if tag["name"] in used_tags]
    return spec


def _allow_bytes(response: dict[str, Any]) -> None:
    """Add the media type application/octet-stream to an OpenAPI response that is a binary file.

    Python clients that are generated from the description ignore a file of any other media type.
    """
    content = response.get("content", {})
    for media in list(content.values()):
        if media.get("schema", {}).get("format") == "binary":
            response["content"] = {"application/octet-stream": copy.deepcopy(media)} | content


def _put_default_in_words(field: dict[str, Any]) -> None:
    """Move a field's `default` into its description.

    Otherwise a generated client would make the key required, or send it even if the user has not set it.
    """
    if "default" in field:
        words = f"Default: {json.dumps(field.pop('default'))}."
        field["description"] = f"{field.get('description', '')} {words}".lstrip()


def json_schema(app: Flask, name: str) -> dict[str, Any]:
    """Return the OpenAPI schema `name` as a standalone JSON Schema, with the schemas it uses in `$defs`."""
    schemas = app.extensions["sidesway.spec"].to_dict()["components"]["schemas"]
    definitions: dict[str, Any] = {}

    def moved(part: Any) -> Any:
        if isinstance(part, list | tuple):
            return [moved(item) for item in part]
        if isinstance(part, dict):
            # `discriminator` is OpenAPI's own keyword, which strict validators refuse.
            return {key: moved(value) for key, value in part.items() if key != "discriminator"}
        if isinstance(part, str) and (target := part.removeprefix("#/components/schemas/")) != part:
            if target not in definitions:
                definitions[target] = {}  # ends the recursion of a schema that refers to itself
                definitions[target] = moved(schemas[target])
            return f"#/$defs/{target}"
        return part

    root = moved(schemas[name])
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **root, "$defs": definitions}


def _operations(item: dict[str, Any]) -> list[dict[str, Any]]:
    """Return those operations of an OpenAPI path item that declare responses. Web pages declare none."""
    return [
        operation
        for method, operation in item.items()
        if method != "parameters" and operation.get("responses")
    ]


class _PlainDumper(yaml.SafeDumper):
    """Writes a repeated value out in full, where PyYAML would use an anchor and an alias."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


def as_yaml(app: Flask) -> str:
    """Return the text of openapi.yaml."""
    text = yaml.dump(description(app), Dumper=_PlainDumper, sort_keys=False, allow_unicode=True, width=110)
    return "# Generated by `./run openapi`.\n" + text

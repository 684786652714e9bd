"""The OpenAPI description, and its outline for the reference page."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema

Json = dict[str, Any]

_ERROR: Json = {
    "type": "object",
    "required": ["error"],
    "properties": {
        "error": {
            "type": "object",
            "required": ["code", "message", "field", "rule"],
            "properties": {
                "code": {"type": "string", "description": "Stable; for programs."},
                "message": {"type": "string", "description": "For people."},
                "field": {"type": "string", "nullable": True},
                "rule": {"type": "string", "nullable": True},
            },
        }
    },
}
_FILE: Json = {"type": "string", "format": "binary"}
_MAX_NESTING = 3


class Schema(AutoSchema):
    """Adds to each operation the roles that may call it."""

    def get_extensions(self) -> Json:
        roles = getattr(self.view, "roles" if self.method == "GET" else "write_roles", ())
        return {"x-roles": [str(role) for role in roles]}


def add_errors(result: Json, **_: object) -> Json:
    result["components"].setdefault("schemas", {})["Error"] = _ERROR
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"].setdefault("4XX", {"description": "Refused; nothing changed.", "content": content})
            operation["responses"].setdefault("503", {"description": "The engine did not answer.", "content": content})
    return result


def describe_downloads(result: Json, **_: object) -> Json:
    """Puts the general type of a file first. Generators of clients go by the first, and many know no other as bytes."""
    for operations in result["paths"].values():
        for operation in operations.values():
            for response in operation["responses"].values():
                if any(media.get("schema") == _FILE for media in response.get("content", {}).values()):
                    response["content"] = {"application/octet-stream": {"schema": _FILE}, **response["content"]}
    return result


@cache
def document() -> Json:
    schema: Json = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    return schema


@cache
def outline() -> dict[str, list[Json]]:
    """Operations by resource, each with flat lists of what it takes and returns."""
    resources = defaultdict(list)
    for path, operations in document()["paths"].items():
        for method, operation in operations.items():
            success: Json = next((body for status, body in operation["responses"].items() if status < "3"), {})
            parts = {
                "Parameters": [
                    _row(p["name"], p["schema"] | p, p.get("required")) for p in operation.get("parameters", ())
                ],
                "Body": list(_fields(_content(operation.get("requestBody", {})))),
                "Answer": [row | {"required": False} for row in _fields(_content(success))],
            }
            resources[operation["tags"][0]].append(
                {**operation, "method": method.upper(), "path": path, "parts": parts, "roles": operation.get("x-roles")}
            )
    return dict(sorted(resources.items()))


def _content(body: Json) -> Json:
    return next((media.get("schema", {}) for media in body.get("content", {}).values()), {})


def _resolved(schema: Json) -> Json:
    if "allOf" in schema:
        return _resolved(schema["allOf"][0]) | {key: value for key, value in schema.items() if key != "allOf"}
    target: Json = (
        document()["components"]["schemas"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    )
    return target


def _fields(schema: Json, prefix: str = "") -> Iterator[Json]:
    schema = _resolved(schema)
    if "items" in schema:
        yield from _fields(schema["items"], f"{prefix.removesuffix('.')}[].")
    for name, child in schema.get("properties", {}).items():
        yield _row(prefix + name, _resolved(child), name in schema.get("required", ()))
        if prefix.count(".") < _MAX_NESTING:
            yield from _fields(child, f"{prefix}{name}.")


def _row(name: str, schema: Json, required: bool | None) -> Json:
    kind = schema.get("format") or schema.get("type", "any")
    choices = [str(choice) for choice in schema.get("enum") or schema.get("items", {}).get("enum", ()) if choice]
    return {
        "name": name,
        "type": f"{kind} or null" if schema.get("nullable") else kind,
        "required": required,
        "description": schema.get("description", "").partition("* `")[0],  # The choices are listed apart.
        "choices": choices,
    }

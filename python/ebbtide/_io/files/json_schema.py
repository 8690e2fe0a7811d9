"""A type from a JSON Schema, by the rules of Flink's `JsonRowSchemaConverter`."""

import json
from typing import Any

from ebbtide._base.errors import JobError, brief
from pyflink.common.typeinfo import TypeInformation, Types

_FORMATS = {"date": Types.SQL_DATE(), "time": Types.SQL_TIME(), "date-time": Types.SQL_TIMESTAMP()}
_SIMPLE = {"boolean": Types.BOOLEAN(), "number": Types.BIG_DEC(), "integer": Types.BIG_DEC()}


def type_of_schema(text: str) -> TypeInformation:
    root = json.loads(text)
    return _type_of(root, root, ())


def _type_of(node: Any, root: Any, followed: tuple[str, ...]) -> TypeInformation:
    """A node that allows several types, null aside, takes any JSON value."""
    if "$ref" in node:
        reference = node["$ref"]
        if reference in followed:
            raise JobError(f"The JSON schema's {reference} contains itself, which no Row can.")
        return _type_of(_target(reference, root), root, (*followed, reference))
    names = node.get("type", [])
    names = [names] if isinstance(names, str) else names
    choices = [_named_type(name, node, root, followed) for name in names if name != "null"]
    others = [each for each in node.get("oneOf", ()) if each.get("type") != "null"]
    choices += [_type_of(each, root, followed) for each in others]
    return choices[0] if len(choices) == 1 else Types.PICKLED_BYTE_ARRAY()


def _named_type(name: str, node: Any, root: Any, followed: tuple[str, ...]) -> TypeInformation:
    if name == "object":
        fields = node.get("properties", {})
        types = [_type_of(each, root, followed) for each in fields.values()]
        return Types.ROW_NAMED(list(fields), types)
    if name == "array" and isinstance(node.get("items", {}), dict):
        return Types.OBJECT_ARRAY(_type_of(node.get("items", {}), root, followed))
    if name == "string" and node.get("contentEncoding") == "base64":
        return Types.PRIMITIVE_ARRAY(Types.BYTE())
    if name == "string":
        return _FORMATS.get(node.get("format"), Types.STRING())
    if name not in _SIMPLE:
        raise JobError(f"This part of the JSON schema has no type in Flink: {brief(node)}")
    return _SIMPLE[name]


def _target(reference: str, root: Any) -> Any:
    start, *steps = reference.split("/")
    node = root if start == "#" else None
    for step in steps:
        name = step.replace("~1", "/").replace("~0", "~")
        node = node.get(name) if isinstance(node, dict) else None
    if node is None:
        raise JobError(f"The JSON schema refers to {reference}, which is not inside it.")
    return node

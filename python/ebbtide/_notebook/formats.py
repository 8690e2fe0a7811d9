"""Turns a value into the forms that a notebook can show, by IPython's conventions."""

import base64
import json
from collections.abc import Callable
from typing import Any

from ebbtide._base.frontend import Bundle

_METHODS = {
    "text/html": "_repr_html_",
    "text/markdown": "_repr_markdown_",
    "text/latex": "_repr_latex_",
    "image/svg+xml": "_repr_svg_",
    "image/png": "_repr_png_",
    "image/jpeg": "_repr_jpeg_",
    "application/pdf": "_repr_pdf_",
    "application/json": "_repr_json_",
    "application/javascript": "_repr_javascript_",
}
_WIDTH = 79
_MOST_ITEMS = 1000
_BRACKETS = {list: ("[", "]"), tuple: ("(", ")"), set: ("{", "}"), dict: ("{", "}")}


def display_method(value: object, name: str) -> Callable[..., Any] | None:
    """A class only has the method for its instances, and a mock claims to have every one."""
    try:
        if isinstance(value, type) or hasattr(value, "_no_object_has_this_attribute_"):
            return None
        method = getattr(value, name, None)
    except Exception:
        return None
    return method if callable(method) else None


def forms_of(value: object) -> tuple[Bundle, Bundle]:
    """The data by MIME type, and its metadata."""
    data: Bundle = {}
    metadata: Bundle = {}
    if method := display_method(value, "_repr_mimebundle_"):
        forms, about = _with_metadata(method(include=None, exclude=None))
        data.update(forms or {})
        metadata.update(about or {})
    for kind, name in _METHODS.items():
        if kind not in data and (method := display_method(value, name)):
            form, about = _with_metadata(method())
            if form is not None:
                data[kind] = form
            if form is not None and about:
                metadata[kind] = about
    if "text/plain" not in data:
        data["text/plain"] = plain_text(value)
    return data, metadata


def _with_metadata(result: Any) -> tuple[Any, Any]:
    return result if isinstance(result, tuple) and len(result) == 2 else (result, None)


def storable(data: Bundle) -> Bundle:
    """As nbformat wants it: JSON under a JSON type, and text under any other."""
    return {kind: _storable(kind, form) for kind, form in data.items()}


def is_json(kind: str) -> bool:
    return kind == "application/json" or kind.endswith("+json")


def as_json(value: Any) -> Any:
    """A copy without what JSON lacks, such as NaN."""
    return json.loads(json.dumps(value, default=str), parse_constant=lambda _: None)


def _storable(kind: str, form: Any) -> Any:
    if is_json(kind):
        return as_json(form)
    if isinstance(form, bytes):
        is_text = kind.startswith("text/") or kind.endswith("+xml")
        return form.decode(errors="replace") if is_text else base64.b64encode(form).decode()
    if not isinstance(form, str):
        raise TypeError(f"A display of type {kind} must be text, not {type(form).__name__}.")
    return form


def plain_text(value: object) -> str:
    """Like `repr`, but a collection that is too wide gets a line for each item."""
    try:
        return _laid_out(value, 0, 0)
    except RecursionError:
        return repr(value)


def _laid_out(value: Any, column: int | None, closers: int) -> str:
    """With no column, it stays on one line. `closers` is how many characters will follow it."""
    if isinstance(value, type):
        return f"{value.__module__}.{value.__qualname__}".removeprefix("builtins.")
    kind = next((each for each in _BRACKETS if type(value).__repr__ is each.__repr__), None)
    if kind is None or not value:
        return repr(value)
    opening, closing = _BRACKETS[kind]
    if kind is tuple and len(value) == 1:
        closing = ",)"
    if column is not None:
        flat = _laid_out(value, None, 0)
        if column + len(flat) + closers <= _WIDTH and "\n" not in flat:
            return flat
        column += 1
    items = _items(value, kind)
    texts = [
        key + _laid_out(item, column, 1 if index < len(items) else closers + len(closing))
        for index, (key, item) in enumerate(items, 1)
    ]
    separator = ", " if column is None else ",\n" + " " * column
    return opening + separator.join(texts + ["..."] * (len(value) > _MOST_ITEMS)) + closing


def _items(collection: Any, kind: type) -> list[tuple[str, Any]]:
    if kind is dict:
        return [(f"{key!r}: ", collection[key]) for key in list(collection)[:_MOST_ITEMS]]
    if kind is set:
        try:
            collection = sorted(collection)
        except TypeError:
            collection = sorted(collection, key=str)
    return [("", item) for item in collection[:_MOST_ITEMS]]

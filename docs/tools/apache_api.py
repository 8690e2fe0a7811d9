"""Reads the names and signatures of Apache's `pyflink` from its syntax trees."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

PACKAGES = ("common", "datastream", "metrics", "table", "util")


@dataclass
class Definition:
    """A class, function or constant."""

    name: str
    #: Of a function, or of a class's constructor.
    arguments: ast.arguments | None = None
    members: list["Definition"] = field(default_factory=list)


@dataclass
class Module:
    name: str
    definitions: list[Definition]
    #: Names that it takes from other modules of PyFlink, and so offers too.
    borrowed: list[str]
    #: Its `__all__`.
    exports: list[str] | None


def read_version(root: Path) -> str:
    tree = ast.parse((root / "version.py").read_text("utf-8"))
    return str(ast.literal_eval(_assignments(tree.body)["__version__"]))


def read_modules(root: Path) -> list[Module]:
    files = (file for package in PACKAGES for file in (root / package).rglob("*.py"))
    return sorted((_read_module(root, file) for file in files), key=lambda module: module.name)


def _read_module(root: Path, file: Path) -> Module:
    tree = ast.parse(file.read_text("utf-8"))
    name = ".".join(["pyflink", *file.relative_to(root).with_suffix("").parts])
    exports = _assignments(tree.body).get("__all__")
    return Module(
        name.removesuffix(".__init__"),
        list(_definitions(tree.body)),
        sorted(filter(_is_public, _borrowed(tree))),
        ast.literal_eval(exports) if exports else None,
    )


def _is_public(name: str) -> bool:
    return not name.startswith("_")


def _assignments(body: list[ast.stmt]) -> dict[str, ast.expr]:
    return {
        target.id: statement.value
        for statement in body
        if isinstance(statement, ast.Assign)
        for target in statement.targets
        if isinstance(target, ast.Name)
    }


def _definitions(body: list[ast.stmt]) -> Iterator[Definition]:
    # By name, so that a function's overloads give way to its implementation.
    functions = {
        node.name: node.args
        for node in body
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef) and _is_public(node.name)
    }
    yield from (Definition(name, arguments) for name, arguments in functions.items())
    for node in body:
        if isinstance(node, ast.ClassDef) and _is_public(node.name):
            yield Definition(node.name, _constructor(node), list(_definitions(node.body)))
    for name, value in _assignments(body).items():
        if name[0].isupper() and "TypeVar" not in ast.unparse(value):
            yield Definition(name)


def _constructor(node: ast.ClassDef) -> ast.arguments | None:
    methods = (each for each in node.body if isinstance(each, ast.FunctionDef))
    return next((method.args for method in methods if method.name == "__init__"), None)


def _borrowed(tree: ast.Module) -> Iterator[str]:
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(
            ("pyflink.common", "pyflink.datastream", "pyflink.metrics", "pyflink.table")
        ):
            yield from (alias.asname or alias.name for alias in node.names)
        # Two packages keep their old import paths alive with `setattr`.
        if isinstance(node, ast.FunctionDef) and node.name == "_install":
            for call in ast.walk(node):
                if isinstance(call, ast.Call) and ast.unparse(call.func) == "setattr":
                    yield ast.literal_eval(call.args[1])

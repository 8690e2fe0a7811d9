"""Keeps a module of the user's, such as `select.py`, from standing in for the standard one.

The user's own code imports it, as in any Python. Ours, the standard library and installed packages
get the standard one. Nothing is changed in a process that has no such module on its path.
"""

# Only what Python has built in or has loaded already, since nothing is protected yet.
import _thread
import builtins
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

_STANDARD_FOLDER = os.path.join(os.path.dirname(os.__file__), "")
_plain_import = builtins.__import__

#: The folders that come before the standard library, and the standard names that they take.
_folders: set[str] = set()
_shadowed: set[str] = set()
#: `sys.modules` has room for one module of a name. The other waits here with its submodules, by
#: the name and whether it is the user's.
_set_aside: "dict[tuple[str, bool], dict[str, ModuleType]]" = {}
#: Its `is_for_library` says that this thread is in an import statement of a library's.
_current = _thread._local()


def protect_standard_modules() -> None:
    """Call it again when the script's folder has been put on `sys.path`."""
    global _plain_import
    _folders.clear()
    _shadowed.clear()
    for entry in sys.path:
        if os.path.join(entry, "") == _STANDARD_FOLDER:
            break
        if not _is_installed(os.path.join(entry, "")) and (names := _standard_names_in(entry)):
            _folders.add(entry)
            _shadowed.update(names)
    if _shadowed and _StandardFinder not in sys.meta_path:
        sys.meta_path.insert(0, _StandardFinder)
        _plain_import = builtins.__import__
        vars(builtins)["__import__"] = _import
        _guard_import_module()


def _guard_import_module() -> None:
    """`importlib.import_module` does not go through `__import__`."""
    import importlib

    plain = importlib.import_module

    def import_module(name: str, package: str | None = None) -> "ModuleType":
        _serve_call_by_name(name, sys._getframe(1).f_globals)
        return plain(name, package)

    importlib.import_module = import_module


def _serve_call_by_name(name: str, caller: "dict[str, Any]") -> None:
    """A library's call may be on the user's behalf, so it gets whichever module is in place."""
    if not _is_library(caller):
        _bring_forward(_shadowed & {name.partition(".")[0]}, users=True)


def _standard_names_in(folder: str) -> set[str]:
    try:
        names = {entry.removesuffix(".py") for entry in os.listdir(folder or ".")}
    except OSError:
        return set()
    return {
        name
        for name in names & sys.stdlib_module_names
        if any(os.path.isfile(os.path.join(folder, name + end)) for end in (".py", "/__init__.py"))
        and not _cannot_be_shadowed(name)
    }


def _cannot_be_shadowed(name: str) -> bool:
    import _imp

    is_loaded_first = name in ("os", "encodings")
    return is_loaded_first or name in sys.builtin_module_names or _imp.is_frozen(name)


def _is_installed(path: str) -> bool:
    return path.startswith(_STANDARD_FOLDER) or f"-packages{os.sep}" in path


def _is_library(namespace: "dict[str, Any]") -> bool:
    package = str(namespace.get("__name__")).partition(".")[0]
    if path := namespace.get("__file__"):
        return package in ("ebbtide", "pyflink") or _is_installed(str(path))
    return package in sys.stdlib_module_names


class _StandardFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> "ModuleSpec | None":
        if name not in _shadowed or not getattr(_current, "is_for_library", False):
            return None
        # `importlib.machinery` has it too, but importing that imports more.
        finder = sys.modules["_frozen_importlib_external"].PathFinder
        spec: ModuleSpec | None = finder.find_spec(name, [p for p in sys.path if p not in _folders])
        if not spec:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        return spec


def _import(
    name: str, globals: "Any" = None, locals: "Any" = None, fromlist: "Any" = (), level: int = 0
) -> "ModuleType":
    if not globals and sys._getframe().f_back:
        _serve_call_by_name(name, sys._getframe(1).f_globals)
    # Only a statement says whose import it is. C code, such as pickle's, passes a list.
    if not globals or isinstance(fromlist, list):
        return _plain_import(name, globals, locals, fromlist, level)
    was_for_library = getattr(_current, "is_for_library", False)
    _current.is_for_library = is_for_library = _is_library(globals)
    try:
        if is_for_library:
            _bring_forward(_shadowed, users=False)
        elif level == 0:
            _bring_forward(_shadowed & {name.partition(".")[0]}, users=True)
        return _plain_import(name, globals, locals, fromlist, level)
    finally:
        _current.is_for_library = was_for_library
        if was_for_library:
            _bring_forward(_shadowed, users=False)
        else:
            _bring_forward({each for each in _shadowed if (each, True) in _set_aside}, users=True)


def _bring_forward(names: set[str], users: bool) -> None:
    """Leaves the user's modules of these names in `sys.modules`, or else the standard ones."""
    for name in names:
        if loaded := sys.modules.get(name):
            if _is_library(vars(loaded)) != users:
                continue
            family = [each for each in list(sys.modules) if each.partition(".")[0] == name]
            _set_aside[name, not users] = {each: sys.modules.pop(each) for each in family}
        sys.modules.update(_set_aside.pop((name, users), {}))


protect_standard_modules()

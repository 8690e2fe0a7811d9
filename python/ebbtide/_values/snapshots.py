"""Freezes a function when it is attached, as PyFlink does by pickling it.

The copy never leaves the process, so code, classes and modules are kept by reference. What is
copied is what PyFlink's pickle holds by value: an object's fields, and the closure, defaults and
globals of each function that the script itself defines.
"""

import dis
import io
import pickle
import sys
from collections.abc import Iterator
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, Generic, TypeVar

from ebbtide._base.clock import with_our_sleep
from ebbtide._base.errors import is_ours

T = TypeVar("T")

_MODULE_FIELDS = ("__name__", "__package__", "__file__", "__builtins__", "__spec__", "__loader__")
_FUNCTION_FIELDS = ("__qualname__", "__defaults__", "__kwdefaults__", "__dict__")


class Snapshot(Generic[T]):
    def __init__(self, original: T) -> None:
        self._original = original
        self._freezer: _Freezer | None
        try:
            self._freezer = _Freezer((original, _script_methods(original)), copies_globals=True)
            if self._freezer.splits_a_global():
                self._freezer = _Freezer((original, {}), copies_globals=False)
        except Exception:
            # It holds a lock, a connection or the like, which only works if it is not copied.
            self._freezer = None

    @property
    def pickled(self) -> bytes:
        """What was copied, or nothing if it could not be."""
        return self._freezer.frozen.getvalue() if self._freezer else b""

    def declares(self, name: str) -> bool:
        return getattr(self._original, name, None) is True

    def restore(self) -> T:
        """A fresh copy, as the original was when the snapshot was taken."""
        if self._freezer is None:
            return self._original
        copy: T
        copy, methods = _Thawer(self._freezer).load()
        for name, method in methods.items():
            vars(copy).setdefault(name, MethodType(method, copy))
        return copy


def _script_methods(instance: object) -> dict[str, FunctionType]:
    """The class stays shared, so the copy gets methods of its own, with their own globals."""
    if isinstance(instance, type | FunctionType) or not hasattr(instance, "__dict__"):
        return {}
    members: dict[str, Any] = {}
    for ancestor in reversed(type(instance).__mro__):
        members.update(vars(ancestor))
    return {
        name: member
        for name, member in members.items()
        if not name.startswith("__") and _is_scripts_own(member)
    }


def _is_scripts_own(value: object) -> bool:
    """Whether it is a function that cannot be imported by name."""
    if not isinstance(value, FunctionType) or is_ours(value.__code__.co_filename):
        return False
    return value.__module__ == "__main__" or "<" in value.__qualname__


def _globals_used(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname.endswith("_GLOBAL") or instruction.opname == "LOAD_NAME":
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_used(constant)


def _functions_of(owner: object) -> Iterator[FunctionType]:
    members = [owner]
    if isinstance(owner, type):
        members = [member for ancestor in owner.__mro__ for member in vars(ancestor).values()]
    for member in members:
        if isinstance(member, staticmethod | classmethod):
            member = member.__func__
        elif isinstance(member, property):
            member = member.fget
        if isinstance(member, FunctionType) and _is_scripts_own(member):
            yield member


class _Shared:
    def __init__(self, value: object) -> None:
        self.value = value


class _Freezer(pickle.Pickler):
    def __init__(self, value: object, copies_globals: bool) -> None:
        self.frozen = io.BytesIO()
        super().__init__(self.frozen, pickle.HIGHEST_PROTOCOL)
        self.shared: list[object] = []
        self._copies_globals = copies_globals
        self._copied: set[FunctionType] = set()
        #: One new namespace for each module, so that copied functions still share their globals.
        self._namespaces: dict[int, dict[str, Any]] = {}
        self.dump(value)
        self.clear_memo()

    def splits_a_global(self) -> bool:
        """Whether a copied function and a method of a shared class use one global variable."""
        copied = {name for function in self._copied for name in _globals_used(function.__code__)}
        pending: list[object] = list({owner for owner in self.shared if isinstance(owner, type)})
        seen = {id(owner) for owner in pending}
        for owner in pending:
            is_reached_by_class = isinstance(owner, type)
            for function in _functions_of(owner):
                if is_reached_by_class and function in self._copied:
                    continue
                for name in _globals_used(function.__code__):
                    value = function.__globals__.get(name, ModuleType)
                    if not isinstance(
                        value, type | FunctionType | BuiltinFunctionType | ModuleType
                    ):
                        if name in copied:
                            return True
                    elif id(value) not in seen:
                        seen.add(id(value))
                        pending.append(value)
        return False

    def persistent_id(self, value: object) -> int | None:
        if isinstance(value, FunctionType):
            is_shared = not _is_scripts_own(value)
        elif isinstance(value, BuiltinFunctionType):
            is_shared = isinstance(value.__self__, ModuleType | type | None)
        else:
            is_shared = isinstance(value, type | ModuleType | CodeType | _Shared) or (
                type(value) is object or value is sys.stdout or value is sys.stderr
            )
        if not is_shared:
            return None
        self.shared.append(value.value if isinstance(value, _Shared) else value)
        return len(self.shared) - 1

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CellType):
            try:
                return CellType, (), [value.cell_contents], None, None, _fill_cell
            except ValueError:
                return CellType, ()
        if isinstance(value, MethodType):
            return MethodType, (value.__func__, value.__self__)
        if isinstance(value, FunctionType):
            return self._reduce_function(value)
        return NotImplemented

    def _reduce_function(self, function: FunctionType) -> Any:
        """Makes the function first and fills it in afterwards, since it may refer to itself."""
        self._copied.add(function)
        code, source = function.__code__, function.__globals__
        namespace: object = _Shared(source)
        used = {}
        if self._copies_globals:
            namespace = self._namespaces.setdefault(id(source), {})
            used = {name: source[name] for name in _globals_used(code) if name in source}
        basics = _Shared({name: source[name] for name in _MODULE_FIELDS if name in source})
        fields = {name: getattr(function, name) for name in _FUNCTION_FIELDS}
        skeleton = (code, namespace, basics, function.__closure__)
        return _make_function, skeleton, (used, fields), None, None, _fill_function


class _Thawer(pickle.Unpickler):
    def __init__(self, freezer: _Freezer) -> None:
        super().__init__(io.BytesIO(freezer.frozen.getvalue()))
        self._shared = freezer.shared

    def persistent_load(self, index: int) -> object:
        return with_our_sleep(self._shared[index])


def _make_function(
    code: CodeType,
    namespace: dict[str, Any],
    basics: dict[str, Any],
    closure: tuple[CellType, ...] | None,
) -> FunctionType:
    namespace.update(basics)
    return FunctionType(code, namespace, closure=closure)


def _fill_function(function: FunctionType, state: tuple[dict[str, Any], dict[str, Any]]) -> None:
    used, fields = state
    function.__globals__.update(used)
    for name, value in fields.items():
        setattr(function, name, value)


def _fill_cell(cell: CellType, state: list[Any]) -> None:
    cell.cell_contents = state[0]

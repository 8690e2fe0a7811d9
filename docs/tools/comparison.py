"""Looks up each name of Apache's `pyflink` in ours."""

import ast
import importlib
import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from apache_api import Definition, Module

from ebbtide._base.unsupported import has_no_effect, way_round_for

#: Parts of PyFlink's own machinery that lack an underscore. No function of the API takes one.
INTERNAL = re.compile(
    r"""Internal\w+ | WindowOperationDescriptor | AsyncFunctionDescriptor | Min
    | PartitionerFunctionWrapper | StreamTransformer | SupportsPreprocessing | get_transformer
    | long_to_int_with_bit_mixing | mod_inverse | EPOCH_ORDINAL | api_stability_decorators
    | AccumulateType | WINDOW_STATE_NAME | register_next_fire_timestamp
    | Delegati\w+Function | PandasAggregateFunctionWrapper | UserDefined\w*FunctionWrapper
    | (YearMonth|DayTime)IntervalType | ArrowSerializer | (create|from)_arrow_\w+
    | (to|from)_sql_type""",
    re.VERBOSE,
)
#: By these PyFlink hands a Java object to itself. A script has no use for them.
_JAVA_ACCESSOR = re.compile(r"get_java_\w+|to_j_\w+|parse_jars_value")
_JAVA_ARGUMENT = re.compile(r"(_?j|java)_\w+")

_ABSENT = object()


class Status(Enum):
    SUPPORTED = "supported"
    NO_EFFECT = "no effect"
    UNSUPPORTED = "unsupported"


@dataclass
class Entry:
    name: str
    status: Status
    members: list["Entry"] = field(default_factory=list)

    def statuses(self) -> Iterator[Status]:
        yield self.status
        for member in self.members:
            yield from member.statuses()


class Comparison:
    def __init__(self, modules: list[Module], by_position: bool) -> None:
        """Releases order some arguments differently, so only one is compared `by_position`."""
        self.problems: list[str] = []
        self.entries: dict[str, list[Entry]] = {}
        self._by_position = by_position
        self._java_only = {
            definition.name
            for module in modules
            if module.name.endswith((".utils", ".io"))
            for definition in module.definitions
        } | {"JavaFunctionWrapper", "WrapperTypeInfo"}
        for module in modules:
            if not INTERNAL.fullmatch(module.name.rpartition(".")[2]):
                self._compare_module(module)

    def _compare_module(self, theirs: Module) -> None:
        try:
            ours = importlib.import_module(theirs.name)
        except ModuleNotFoundError:
            self.problems.append(f"{theirs.name} is missing")
            return
        entries = self._members(theirs.definitions, ours, theirs.name, False)
        self.entries[theirs.name] = entries
        is_usable = not entries or any(entry.status != Status.UNSUPPORTED for entry in entries)
        for name in theirs.borrowed if is_usable else ():
            if not (INTERNAL.fullmatch(name) or name in self._java_only or hasattr(ours, name)):
                self.problems.append(f"{theirs.name}.{name} cannot be imported")
        starred = getattr(ours, "__all__", None) or vars(ours)
        for name in theirs.exports or ():
            if name not in starred and not INTERNAL.fullmatch(name):
                self.problems.append(f"`from {theirs.name} import *` lacks {name}")

    def _members(
        self, definitions: list[Definition], owner: Any, path: str, is_inert: bool
    ) -> list[Entry]:
        entries = []
        for theirs in definitions:
            is_for_coders = theirs.name == "need_conversion" and ".table." in path
            if (
                is_for_coders
                or INTERNAL.fullmatch(theirs.name)
                or _JAVA_ACCESSOR.fullmatch(theirs.name)
            ):
                continue
            ours = getattr(owner, theirs.name, _ABSENT)
            if ours is _ABSENT:
                self.problems.append(f"{path}.{theirs.name} is missing")
            else:
                inert = is_inert or _is_inert_member(owner, theirs.name)
                entries.append(self._entry(theirs, ours, f"{path}.{theirs.name}", inert))
        return entries

    def _entry(self, theirs: Definition, ours: Any, path: str, is_inert: bool) -> Entry:
        if way_round_for(ours):
            return Entry(theirs.name, Status.UNSUPPORTED)
        if theirs.arguments and callable(ours) and not self._is_only_extended(ours):
            mismatches = _mismatches(theirs.arguments, ours, self._by_position)
            self.problems += (f"{path}: {mismatch}" for mismatch in mismatches)
        # A class whose own module says so has no effect as a whole. A mixin only marks its methods.
        is_inert = is_inert or (has_no_effect(ours) and not _only_mixes_in_inert(ours))
        members = self._members(theirs.members, ours, path, is_inert)
        return Entry(theirs.name, Status.NO_EFFECT if is_inert else Status.SUPPORTED, members)

    def _is_only_extended(self, ours: Any) -> bool:
        """No script calls an abstract class, and old names in a method to override do no harm."""
        is_abstract_method = getattr(ours, "__isabstractmethod__", False)
        return inspect.isabstract(ours) or (is_abstract_method and not self._by_position)


def _only_mixes_in_inert(ours: Any) -> bool:
    marked = [base for base in getattr(ours, "__mro__", ()) if "_has_no_effect" in vars(base)]
    return bool(marked) and all(base.__module__ != ours.__module__ for base in marked)


def _is_inert_member(owner: Any, name: str) -> bool:
    definer = next((base for base in getattr(owner, "__mro__", ()) if name in vars(base)), None)
    return definer is not None and "_has_no_effect" in vars(definer)


def _mismatches(theirs: ast.arguments, ours: Any, by_position: bool) -> Iterator[str]:
    """Every call that Apache's function accepts must mean the same to ours."""
    defaults = [None] * (len(theirs.args) - len(theirs.defaults)) + theirs.defaults
    arguments = [(a.arg, d) for a, d in zip(theirs.args, defaults) if a.arg not in ("self", "cls")]
    if any(_JAVA_ARGUMENT.fullmatch(name) and default is None for name, default in arguments):
        return
    parameters = inspect.signature(ours).parameters
    names = [name for name in parameters if name != "self"]
    kinds = {parameter.kind for parameter in parameters.values()}
    if inspect.Parameter.VAR_KEYWORD in kinds:
        return
    if theirs.vararg and inspect.Parameter.VAR_POSITIONAL not in kinds:
        yield f"does not take *{theirs.vararg.arg}"

    renamed = getattr(ours.__init__ if inspect.isclass(ours) else ours, "_former_names", {})
    given = {renamed.get(name, name): default for name, default in arguments}
    for position, (name, default) in enumerate(given.items()):
        if _JAVA_ARGUMENT.fullmatch(name):
            continue
        if name not in names:
            yield f"has no argument `{name}`"
        elif by_position and names.index(name) != position:
            yield f"takes `{name}` at another position"
        elif default and not _same_default(default, parameters[name].default):
            yield f"`{name}` does not default to {ast.unparse(default)}"
    for name in names:
        parameter = parameters[name]
        is_required = parameter.default is parameter.empty
        if is_required and parameter.kind != parameter.VAR_POSITIONAL and name not in given:
            yield f"also needs `{name}`"


def _same_default(theirs: ast.expr, ours: object) -> bool:
    """None often stands for a value that Java fills in, so any default matches it."""
    if ours is inspect.Parameter.empty:
        return False
    return not isinstance(theirs, ast.Constant) or theirs.value in (None, ours)

"""Writes the loop that fires and clears windows, with only the steps that this operator needs."""

from collections.abc import Iterator
from inspect import isgeneratorfunction
from typing import Any

from ebbtide._base.protocol import WindowAction
from ebbtide._host.chain import EMIT, emitting, indented
from ebbtide._host.window_contents import CoGrouped, WindowContents
from pyflink.datastream import functions

PARAMETERS = "stage, rows, contents, function, context"


def method_of(function: Any, keeps: str) -> str:
    """The name of what a window calls when it fires."""
    if keeps in ("joined", "co-grouped"):
        return "join" if keeps == "joined" else "co_group"
    return "process" if _has_context(function) else "apply"


def acting(actions: int, function: Any, keeps: str, contents: WindowContents) -> list[str]:
    """The body of a function of `PARAMETERS`. `rows` gives a slot, key, window and timestamp."""
    steps = []
    if actions & WindowAction.FIRE:
        steps += [
            "held = slots[slot]",
            *_firing(function, keeps, contents, not actions & WindowAction.PURGE),
        ]
    if actions & WindowAction.PURGE:
        steps.append(f"slots[slot] = {contents.empty()!r}")
    if actions & WindowAction.CLEAR and _clears(function):
        steps.append("function.clear(context)")
    if actions & WindowAction.FORGET:
        steps.append("if window_states: stage.window_store.forget()")
    return [
        "slots, window_states, results = contents.slots, stage.window_store.handles, None",
        "try:",
        "    for slot, key, window, timestamp in rows:",
        *indented(["stage.key = key", "stage.window = window", *steps], 2),
        "except Exception as error:",
        "    raise stage.failure_in_function(error, results) from None",
    ]


def _firing(function: Any, keeps: str, contents: WindowContents, stays: bool) -> Iterator[str]:
    inputs = contents.inputs_in_line(stays)
    method = method_of(function, keeps)
    is_plain = isinstance(contents, CoGrouped) and not hasattr(function, method)
    callee = "function" if is_plain else f"function.{method}"
    yields = isgeneratorfunction(function if is_plain else getattr(function, method, None))
    if keeps == "joined":
        # All pairs, with left as the outer loop.
        is_flat = isinstance(function, functions.FlatJoinFunction) or (is_plain and yields)
        call = f"{callee}(left, right)"
        yield "if len(held) > 1:"
        yield f"    lefts, rights = {inputs}"
        yield "    for left in lefts:"
        yield "        for right in rights:"
        yield from indented(emitting(call, yields) if is_flat else [f"value = {call}", EMIT], 3)
        return
    yield f"if (inputs := {inputs}) is not None:"
    if function is None:
        yield from indented(emitting("inputs", True))
    else:
        arguments = "*inputs" if keeps == "co-grouped" else _arguments_of(function)
        yield from indented(emitting(f"{callee}({arguments})", yields))


def _arguments_of(function: Any) -> str:
    key = "thaw(key) if type(key) is FrozenKey else key"
    if isinstance(function, functions.ProcessWindowFunction):
        return f"{key}, context, inputs"
    if isinstance(function, functions.ProcessAllWindowFunction):
        return "context, inputs"
    if isinstance(function, functions.AllWindowFunction):
        return "window, inputs"
    return f"{key}, window, inputs"


def _has_context(function: Any) -> bool:
    kinds = functions.ProcessWindowFunction, functions.ProcessAllWindowFunction
    return isinstance(function, kinds)


def _clears(function: Any) -> bool:
    """The inherited `clear` does nothing, and would cost a call for every window."""
    inherited = functions.ProcessWindowFunction.clear, functions.ProcessAllWindowFunction.clear
    return _has_context(function) and getattr(function.clear, "__func__", None) not in inherited

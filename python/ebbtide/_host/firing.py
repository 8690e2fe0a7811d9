"""Compiles the loop that fires and clears windows, with only the steps that this operator needs."""

from inspect import isgeneratorfunction
from typing import Any

from ebbtide._base.protocol import WindowAction
from ebbtide._host import templates
from ebbtide._host.chain import Chain
from ebbtide._host.window_contents import Aggregated, CoGrouped, Records, WindowContents
from pyflink.datastream import functions


def method_of(function: Any, keeps: str) -> str:
    """The name of what a window calls when it fires."""
    if keeps in ("joined", "co-grouped"):
        return "join" if keeps == "joined" else "co_group"
    return "process" if _has_context(function) else "apply"


def compile_loop(
    chain: Chain, actions: int, function: Any, keeps: str, contents: WindowContents
) -> Any:
    """The loop for windows that all get these `WindowAction` flags."""
    fires, purges = actions & WindowAction.FIRE, actions & WindowAction.PURGE
    loop = templates.ACT_ON_WINDOWS(
        fire=fires and _fire(chain, function, keeps, contents, stays=not purges),
        purges=purges,
        empty=contents.empty(),
        clears=actions & WindowAction.CLEAR and _clears(function),
        forgets=actions & WindowAction.FORGET,
    )
    return chain.define(loop)


def _fire(chain: Chain, function: Any, keeps: str, contents: WindowContents, stays: bool) -> str:
    inputs = _inputs(contents, stays)
    if function is None:
        emit = chain.emit_results(are_yielded=True)
        return templates.FIRE_WINDOW(inputs=inputs, call="inputs", emit_results=emit)
    method = method_of(function, keeps)
    is_plain = isinstance(contents, CoGrouped) and not hasattr(function, method)
    callee = "function" if is_plain else f"function.{method}"
    yields = isgeneratorfunction(function if is_plain else getattr(function, method, None))
    emit = chain.emit_results(yields)
    if keeps == "joined":
        is_flat = isinstance(function, functions.FlatJoinFunction) or (is_plain and yields)
        output, emit = ("results", emit) if is_flat else ("value", chain.source)
        return templates.FIRE_JOIN(inputs=inputs, join=callee, output=output, emit=emit)
    arguments = "*inputs" if keeps == "co-grouped" else _arguments_of(function)
    return templates.FIRE_WINDOW(inputs=inputs, call=f"{callee}({arguments})", emit_results=emit)


def _inputs(contents: WindowContents, stays: bool) -> str:
    if not stays and isinstance(contents, Aggregated):
        return templates.INPUTS_OF_AGGREGATE()
    if not stays and isinstance(contents, Records) and not contents.fold:
        return templates.INPUTS_OF_RECORDS()
    return templates.INPUTS(stays=stays)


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

"""A job's steps in a notebook, where the cell that adds them may run more than once."""

import weakref
from typing import TYPE_CHECKING

from ebbtide._display import frontend
from ebbtide._runtime.graph import Node

if TYPE_CHECKING:
    from pyflink.datastream import StreamExecutionEnvironment


def forget_if_cell_runs_again(env: "StreamExecutionEnvironment", step: Node) -> None:
    """Otherwise the next job would run the old step beside the new: a second sink, or a bug."""
    notebook = frontend.current()
    if notebook is None:
        return
    find_env, serial = weakref.ref(env), step.serial

    def forget() -> None:
        if env := find_env():
            env._steps[:] = [each for each in env._steps if each.serial != serial]

    notebook.when_cell_runs_again(forget)

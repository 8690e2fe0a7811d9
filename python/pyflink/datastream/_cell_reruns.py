"""What becomes of an environment's steps when the notebook cell that made them runs again."""

import weakref
from typing import TYPE_CHECKING

from pyflink._ebbtide import Node, frontend

if TYPE_CHECKING:
    from pyflink.datastream.stream_execution_environment import StreamExecutionEnvironment


def forget_if_cell_runs_again(env: "StreamExecutionEnvironment", step: Node) -> None:
    """Otherwise the next job would run the old step beside the new: a second sink, or a bug."""
    notebook = frontend.current()
    if notebook is None:
        return
    find_env, serial = weakref.ref(env), step.serial

    def forget() -> None:
        notebook.outdated_steps.add(serial)
        if env := find_env():
            env._steps[:] = [each for each in env._steps if each.serial != serial]

    notebook.when_cell_runs_again(forget)


def repeat_if_cell_runs_again(env: "StreamExecutionEnvironment") -> None:
    """Before a job takes its steps. A cell that only executes would find none the second time."""
    notebook = frontend.current()
    if notebook is None or notebook.has_done_anything:
        return
    earlier_env, steps = notebook.earlier_job or (None, [])
    if not env._steps and earlier_env is env:
        env._steps += [each for each in steps if each.serial not in notebook.outdated_steps]
    job = env, list(env._steps)

    def offer() -> None:
        notebook.earlier_job = job

    notebook.when_cell_runs_again(offer)

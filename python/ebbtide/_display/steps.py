"""A job's steps in a notebook: their graph, and what becomes of them when a cell runs again."""

import sys
import weakref
from typing import TYPE_CHECKING

from ebbtide._base import frontend
from ebbtide._base.frontend import Bundle
from ebbtide._host.graph import Node

if TYPE_CHECKING:
    from pyflink.common.job_client import JobClient
    from pyflink.datastream import StreamExecutionEnvironment


class ShownAsGraph:
    def _job_steps(self) -> list[Node]:
        """All the steps up to here."""
        raise NotImplementedError

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Bundle:
        from ebbtide.explain import graph_svg

        names = ", ".join(node.name for node in self._job_steps())
        return {"image/svg+xml": graph_svg(self), "text/plain": f"{type(self).__name__}: {names}"}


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


def cancel_if_cell_runs_again(client: "JobClient") -> None:
    """The cell is about to replace the client, and then nothing could stop an endless job."""
    notebook = frontend.current()
    if notebook is None or client._job.is_bounded:
        return
    find_client = weakref.ref(client)

    def cancel() -> None:
        if (client := find_client()) and not client._job.is_over:
            client.cancel()
            print("ebbtide: Cancelled the job that this cell started before.", file=sys.stderr)

    notebook.when_cell_runs_again(cancel)

"""Runs a job in a Jupyter kernel, interrupts another, and runs the first again.

For `.ci/wheel-check`. Each argument is a cell to run before them.
"""

import sys

from jupyter_client.manager import KernelManager

#: Only bounds how long a broken kernel hangs.
_PATIENCE = 120
_JOB = """
from pyflink.datastream import StreamExecutionEnvironment
env = StreamExecutionEnvironment.get_execution_environment()
env.from_collection([1, 2]).key_by(bool).sum().print()
_ = env.execute()
"""
_ENDLESS_JOB = """
from pyflink.common import WatermarkStrategy
from pyflink.datastream.connectors.number_seq import NumberSequenceSource
numbers = env.from_source(NumberSequenceSource(0, 2**62), WatermarkStrategy.no_watermarks(), "n")
numbers.key_by(bool).filter(lambda n: n == 0).print()
env.execute()
"""


def main(first_cells: list[str]) -> None:
    kernel = KernelManager(transport="ipc")
    kernel.start_kernel()
    client = kernel.client()

    def run(cell: str, interrupts: bool = False) -> str:
        """What the cell printed, and the name of its error."""
        shown: list[str] = []

        def on_output(message: dict[str, dict[str, str]]) -> None:
            if text := message["content"].get("text") or message["content"].get("ename"):
                shown.append(text)
                if interrupts and len(shown) == 1:
                    kernel.interrupt_kernel()

        client.execute_interactive(
            cell, output_hook=on_output, stop_on_error=False, timeout=_PATIENCE
        )
        return "".join(shown)

    try:
        client.start_channels()
        client.wait_for_ready(_PATIENCE)
        outputs = [*map(run, first_cells), run(_JOB), run(_ENDLESS_JOB, True), run(_JOB)]
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
    if outputs != [*[""] * len(first_cells), "1\n3\n", "0\nKeyboardInterrupt", "1\n3\n"]:
        sys.exit(f"The kernel's cells showed {outputs}.")


if __name__ == "__main__":
    main(sys.argv[1:])

"""Executes notebooks with nbclient on ipykernel and with `ebbtide notebook run`, and compares them.

For `.ci/wheel-check`. Each argument is a notebook; one that tries the runner's features is added.
"""

import difflib
import json
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

_CLI = Path(__file__).parents[2] / "dist/bindings/cli/main.js"
#: Only bounds how long a broken kernel hangs.
_PATIENCE = 180
_TIMING = re.compile(r"CPU times: .*\n|(?<=Wall time: ).*")
_FEATURES = [
    "import asyncio, sys\nprint('out')\nawait asyncio.sleep(0, 'awaited')",
    "print('err', file=sys.stderr); 'hidden';",
    "%%time\nlevels = {'pier': list(range(30)), 'lock': [(n, 'x' * 30) for n in range(3)]}\nlevels",
    "[int, {3, 1, 2}, (1,), (), set(), 'é']",
    "from IPython.display import HTML, Markdown, clear_output, display\nHTML('<b>high</b>')",
    "print('gone', flush=True); clear_output(wait=True)\nhandle = display(1, display_id=True)",
    "handle.update(Markdown('*low*'))",
    "%env TIDE=ebb",
    "from pyflink.datastream import StreamExecutionEnvironment\n"
    "env = StreamExecutionEnvironment.get_execution_environment()\n"
    "env.from_collection([('<img src=x>', 1)]).execute_and_collect()",
]
_FAILURES = [
    "env.from_collection([0]).map(lambda n: {}[n]).print()\nenv.execute()",
    "env.from_collection([1, 0]).map(lambda n: {1: 'one'}[n]).execute_and_collect()",
]


def _features(folder: Path) -> Path:
    cells = [nbformat.v4.new_code_cell(source) for source in _FEATURES]
    may_fail = {"tags": ["raises-exception"]}
    cells += [nbformat.v4.new_code_cell(source, metadata=may_fail) for source in _FAILURES]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "features.ipynb")
    return folder / "features.ipynb"


def _on_ipykernel(path: Path, folder: Path) -> Any:
    notebook = nbformat.read(path, as_version=4)
    kernel = AsyncKernelManager(transport="ipc", ip=str(folder / path.stem))
    resources = {"metadata": {"path": str(path.parent)}}
    client = NotebookClient(notebook, kernel, timeout=_PATIENCE, resources=resources)
    return client.execute(cleanup_kc=True)


def _on_our_runner(path: Path, folder: Path) -> Any:
    output = folder / f"{path.stem}.out.ipynb"
    command = ["node", str(_CLI), "notebook", "run", str(path), "-o", str(output)]
    subprocess.run(command, check=True, timeout=_PATIENCE)
    # As it is on disk: reading it as a notebook would repair it first.
    nbformat.validator.get_validator(4, 5).validate(json.loads(output.read_bytes()))
    return nbformat.read(output, as_version=4)


def _comparable(cell: Any) -> list[str]:
    """Less what depends on the machine's speed, and the tracebacks, which each kernel words."""
    streams: dict[str, str] = {}
    others = []
    for output in cell.get("outputs", []):
        if output.output_type == "stream":
            # ipykernel sends each stream in its own time, so their order is not fixed.
            streams[output.name] = streams.get(output.name, "") + output.text
        elif output.get("metadata", {}).get("ebbtide") != "progress":
            others.append({key: value for key, value in output.items() if key != "traceback"})
    streams = {name: _TIMING.sub("", text) for name, text in streams.items()}
    whole = [cell.get("execution_count"), streams, others]
    return json.dumps(whole, indent=1, sort_keys=True).replace("\\n", "\n").splitlines()


def main(names: list[str]) -> int:
    failures = 0
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(1) as beside:
        folder = Path(name)
        for path in [_features(folder), *(Path(each).resolve() for each in names)]:
            ours = beside.submit(_on_our_runner, path, folder)
            pairs = zip(_on_ipykernel(path, folder).cells, ours.result().cells, strict=True)
            for number, pair in enumerate(pairs, 1):
                labels = (f"{path.name}, cell {number}, on ipykernel", "on our runner")
                if lines := list(
                    difflib.unified_diff(*map(_comparable, pair), *labels, lineterm="")
                ):
                    failures += 1
                    print(*(line[:300] for line in lines[:40]), sep="\n")
    print(f"{len(names) + 1} notebooks ran on both kernels; {failures} cells differ.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

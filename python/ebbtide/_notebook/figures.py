"""A backend for matplotlib that shows figures in the cell. It imports nothing until asked."""

import io
import os
import sys
from importlib import import_module
from typing import Any

from ebbtide._display import frontend


def select_backend() -> None:
    os.environ["MPLBACKEND"] = f"module://{__name__}"


def __getattr__(name: str) -> Any:
    if name != "FigureCanvas":
        raise AttributeError(name)
    return import_module("matplotlib.backends.backend_agg").FigureCanvasAgg


def show_open(*args: object, **kwargs: object) -> None:
    pyplot, notebook = sys.modules.get("matplotlib.pyplot"), frontend.current()
    if not (pyplot and notebook):
        return
    for figure in map(pyplot.figure, pyplot.get_fignums()):
        image = io.BytesIO()
        pyplot.close(figure)
        figure.savefig(image, format="png", bbox_inches="tight")
        notebook.show({"image/png": image.getvalue(), "text/plain": repr(figure)}, {}, None, False)


#: What `pyplot.show` calls.
show = show_open

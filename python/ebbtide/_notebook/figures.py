"""Shows matplotlib's figures in the cell, if a notebook uses it."""

import io
import os
import sys

from ebbtide._base import frontend


def select_backend() -> None:
    os.environ["MPLBACKEND"] = f"module://{__name__}_backend"


def show_open() -> None:
    pyplot, notebook = sys.modules.get("matplotlib.pyplot"), frontend.current()
    if not (pyplot and notebook):
        return
    for figure in map(pyplot.figure, pyplot.get_fignums()):
        image = io.BytesIO()
        pyplot.close(figure)
        figure.savefig(image, format="png", bbox_inches="tight")
        notebook.show({"image/png": image.getvalue(), "text/plain": repr(figure)}, {}, None, False)

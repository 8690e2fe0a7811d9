"""What matplotlib loads as its backend."""

from importlib import import_module

from ebbtide._notebook.figures import show_open

FigureCanvas = import_module("matplotlib.backends.backend_agg").FigureCanvasAgg


def show(*, block: bool | None = None) -> None:
    show_open()

"""Makes `import pyflink` give ours, where Apache's is installed too and would come first."""

import os
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
#: The wheel keeps our `pyflink` out of the folder that Apache's is installed in.
_IN_WHEEL = os.path.join(_PACKAGE, "drop-in")
_FOLDER = _IN_WHEEL if os.path.isdir(_IN_WHEEL) else os.path.dirname(_PACKAGE)


class _OursFirst:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [_FOLDER]) if name == "pyflink" else None


def pyflink_is_ours() -> bool:
    """Whether `import pyflink` gives, or gave, our package."""
    if "pyflink" in sys.modules:
        origin = getattr(sys.modules["pyflink"], "__file__", None)
    else:
        origin = getattr(find_spec("pyflink"), "origin", None)
    ours = os.path.realpath(os.path.join(_FOLDER, "pyflink"))
    return origin is not None and os.path.realpath(os.path.dirname(origin)) == ours


def require_our_pyflink() -> None:
    if not pyflink_is_ours():
        raise ImportError(
            "This part of Ebbtide needs Ebbtide's pyflink, but another comes first. Call "
            "`ebbtide.activate()` before this import, or use `python -m ebbtide run`."
        )


def activate() -> None:
    """Makes `import pyflink` give Ebbtide's package from now on, even if Apache's is installed."""
    if not pyflink_is_ours():
        if other := sys.modules.get("pyflink"):
            raise ImportError(
                f"Another pyflink is already imported: {other!r}. Select Ebbtide before the first "
                "`import pyflink`. In a notebook, restart the kernel first."
            )
        sys.meta_path.insert(0, _OursFirst)
    import_module("pyflink")

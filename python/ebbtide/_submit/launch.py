"""Starts `submit` from the npm package, whose folder on the path would bring our `pyflink` too."""

import importlib
import importlib.util
import sys
from pathlib import Path

if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]
    spec = importlib.util.spec_from_file_location("ebbtide", here.parent / "__init__.py")
    assert spec and spec.loader
    sys.modules["ebbtide"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["ebbtide"])
    importlib.import_module("ebbtide._process.parent").die_with_parent()
    sys.exit(importlib.import_module("ebbtide._submit.command").main(sys.argv[1:]))

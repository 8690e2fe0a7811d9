"""On the addon, keeps Node's libraries from Python's extensions.

It is outside our package, since importing that loads extensions, and a library is bound only once.
"""

import mmap
import os
import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from types import ModuleType


def bind_extensions() -> None:
    """Node exports its own OpenSSL, zlib and libuv, which would stand in for an extension's."""
    create = ExtensionFileLoader.create_module

    def create_module(loader: ExtensionFileLoader, spec: ModuleSpec) -> ModuleType:
        flags = sys.getdlopenflags()
        deep = 0 if _uses_cxx(loader.path) else os.RTLD_DEEPBIND
        sys.setdlopenflags(flags & ~os.RTLD_DEEPBIND | deep)
        try:
            return create(loader, spec)
        finally:
            sys.setdlopenflags(flags)

    ExtensionFileLoader.create_module = create_module  # type: ignore[method-assign,assignment]


def _uses_cxx(path: str) -> bool:
    """Such an extension has to share Node's `std::cout`: the library's own is never set up."""
    try:
        with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as image:
            return image.find(b"libstdc++.so") >= 0
    except (OSError, ValueError):
        return False  # Loading it says what is wrong.

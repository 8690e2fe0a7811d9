"""Prints the `Installation` of `installation.ts`. Even a Python that is too old can run it."""

import os
import sys
import sysconfig


def first_file(paths):
    # type: (list[str]) -> str | None
    return next((path for path in paths if os.path.isfile(path)), None)


def shared_library():
    # type: () -> str | None
    """A relocated Python remembers the wrong folder, and a static one may have a library too."""
    setting = sysconfig.get_config_var
    folders = [os.path.join(sys.base_prefix, "lib"), setting("LIBDIR") or ""]
    names = [setting("INSTSONAME") or "", "libpython" + str(setting("LDVERSION")) + ".so.1.0"]
    return first_file([os.path.join(at, name) for at in folders for name in names if ".so" in name])


def can_import(name):
    # type: (str) -> bool
    try:
        __import__(name)
    except ImportError:
        return False
    return True


def uses_glibc():
    # type: () -> bool
    return "CS_GNU_LIBC_VERSION" in getattr(os, "confstr_names", ()) and "musl" not in str(
        sysconfig.get_config_var("HOST_GNU_TYPE")
    )


def describe():
    # type: () -> dict[str, object]
    facts = {"version": list(sys.version_info[:3])}  # type: dict[str, object]
    if sys.version_info[0] == 2:  # noqa: UP036
        return facts
    is_conda = os.path.isdir(os.path.join(sys.base_prefix, "conda-meta"))
    cxx_libraries = [os.path.join(sys.base_prefix, "lib", "libstdc++.so.6")] if is_conda else []
    facts.update(
        executable=sys.executable,
        library=shared_library() if sys.implementation.name == "cpython" else None,
        cxxLibrary=first_file(cxx_libraries),
        hasCtypes=can_import("_ctypes"),
        usesGlibc=uses_glibc(),
    )
    return facts


if __name__ == "__main__":
    import json

    # On a line of its own, whatever a `sitecustomize` has printed.
    print("\nebbtide " + json.dumps(describe()))

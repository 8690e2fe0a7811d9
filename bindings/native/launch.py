"""Where Python starts under `--python`. `launchArguments` in `installation.ts` calls it."""

import contextlib
import os
import sys

_HERE = os.path.dirname(os.path.abspath(__file__))
_PACKAGES = os.path.join(os.path.dirname(os.path.dirname(_HERE)), "python")
_CANNOT_START = 2


def _import_ours(cache_folder: str) -> None:
    """npm compiles no bytecode. If Python cannot keep it beside our sources, the cache does."""
    settings = sys.dont_write_bytecode, sys.pycache_prefix
    if sys.dont_write_bytecode or not os.access(_PACKAGES, os.W_OK):
        # One for each install: stale bytecode is told by the source's date, which npm sets.
        folder = os.path.join(cache_folder, "bytecode", str(os.stat(__file__).st_ctime_ns))
        with contextlib.suppress(OSError):
            os.makedirs(cache_folder, mode=0o700, exist_ok=True)
            os.makedirs(folder, mode=0o700, exist_ok=True)
            # It is code, so what somebody else put there is not run.
            if sys.platform == "win32" or os.stat(folder).st_uid == os.getuid():
                sys.dont_write_bytecode, sys.pycache_prefix = False, folder
    # First, so that neither Apache's `pyflink` nor another version of ours is found.
    sys.path.insert(0, _PACKAGES)
    for name in ("ebbtide._shutdown.native", "ebbtide._process.parent", "ebbtide._process.script"):
        __import__(name)
    sys.dont_write_bytecode, sys.pycache_prefix = settings


def main(cache_folder: str, addon: str, starter: str, requirements: str, *argv: str) -> int:
    if not getattr(sys.flags, "safe_path", False):
        del sys.path[0]
    # A preloaded allocator would be passed over too, and memory freed by the wrong one.
    if addon and not os.environ.get("LD_PRELOAD"):
        sys.path.insert(0, _HERE)
        import own_libraries

        del sys.path[0]
        own_libraries.bind_extensions()
    _import_ours(cache_folder)
    from ebbtide._process import parent, script
    from ebbtide._shutdown import exiting, native

    parent.die_with_parent()
    if addon:
        from ebbtide._transports import addon as _addon

        _addon.connect(addon)
    native.prepare()

    if requirements:
        from ebbtide._process import requirements as _requirements

        if not _requirements.require_for_command_line(requirements):
            return _CANNOT_START

    source = None
    on_error: exiting.OnError = lambda error: None  # noqa: E731
    if starter == "program":
        sys.path.insert(0, _HERE)
        import program_line

        del sys.path[0]
        source, on_error = program_line.connect()
    if source is None:
        status = script.run_as_main(os.path.abspath(argv[0]), [*argv], on_error, shuts_down=False)
    else:
        status = script.run_text_as_main(source, [*argv], on_error, shuts_down=False)
    if status < 0:
        # It has been shown. Left uncaught, it makes Python shut down and then die of SIGINT.
        sys.excepthook = lambda *error: None
        raise KeyboardInterrupt
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

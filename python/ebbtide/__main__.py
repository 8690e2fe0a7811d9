"""`python -m ebbtide run job.py [ARGS ...]`, which selects our `pyflink` over any other."""

import os
import sys

import ebbtide

_USAGE = """Usage: python -m ebbtide run FILE [ARGS ...]
       python -m ebbtide explain FILE [-o PICTURE] [-- ARGS ...]
       python -m ebbtide submit FILE --to HOST:PORT
       python -m ebbtide --version

`run` runs a PyFlink script on Ebbtide, even if apache-flink is installed too.
`submit` runs it on a Flink cluster, through apache-flink."""
_MISUSE = 2


def main(arguments: list[str]) -> int:
    match arguments:
        case ["run", path, *rest] if not path.startswith("-"):
            return _run(path, rest)
        case ["explain", *words]:
            ebbtide.activate()
            from ebbtide._tools.explain_command import ask_for_picture

            return _run(*ask_for_picture(words))
        case ["submit", *rest]:
            from ebbtide._submit import command

            return command.main(rest)
        case ["--version"]:
            print(ebbtide.__version__)
        case ["--help" | "-h"] | ["run", "--help" | "-h"]:
            print(_USAGE)
        case _:
            print(_USAGE, file=sys.stderr)
            return _MISUSE
    return 0


def _run(path: str, arguments: list[str]) -> int:
    ebbtide.activate()
    from ebbtide._process import script
    from ebbtide._shutdown import native

    native.prepare()
    if not getattr(sys.flags, "safe_path", sys.flags.isolated):
        # `-m` put the working folder there, which `python FILE` does not.
        del sys.path[0]
    status = script.run_as_main(
        os.path.abspath(path), [path, *arguments], lambda error: None, shuts_down=False
    )
    if status < 0:
        # It has been shown. Left uncaught, it makes Python shut down and then die of SIGINT.
        sys.excepthook = lambda *error: None
        raise KeyboardInterrupt
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Unpacks an archive where a job's functions expect it: under the working directory."""

import atexit
import os
import shutil
import sys
import tarfile
import zipfile

from pyflink._ebbtide import JobError, UnsupportedError

_INTERPRETERS = ("/bin/python", "/bin/python3", "/python.exe")

#: The archive behind each folder made so far. They are removed when the process ends.
_unpacked: dict[str, str] = {}


def unpack(archive_path: str, target_dir: str | None) -> None:
    path, _, named_target = archive_path.removeprefix("file://").partition("#")
    if not os.path.isfile(path):
        # Most name a Python environment that exists only on the cluster.
        print(f"Note: the archive {archive_path} is not here, so it is left out.", file=sys.stderr)
        return
    archive_format, members = _contents(path)
    if any(f"/{member}".endswith(_INTERPRETERS) for member in members):
        return
    target = os.path.abspath(target_dir or named_target or os.path.basename(path))
    if _unpacked.get(target) == os.path.abspath(path):
        return
    if os.path.lexists(target):
        raise UnsupportedError(
            f"unpacking {archive_path} over {target}, which exists",
            "Give `add_python_archive` a `target_dir` that is free, and read the files from there.",
        )
    _unpacked[target] = os.path.abspath(path)
    atexit.register(shutil.rmtree, target, ignore_errors=True)
    if archive_format == "zip":
        shutil.unpack_archive(path, target, "zip")
    else:
        shutil.unpack_archive(path, target, "tar", filter="data")


def _contents(path: str) -> tuple[str, list[str]]:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as zipped:
            return "zip", zipped.namelist()
    if tarfile.is_tarfile(path):
        with tarfile.open(path) as tarred:
            return "tar", tarred.getnames()
    raise JobError(f"{path} is neither a zip nor a tar archive.")

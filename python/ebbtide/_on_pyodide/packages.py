"""Installs requirements on Pyodide: each wheel is unpacked in the cache, and put on `sys.path`."""

import contextlib
import glob
import hashlib
import importlib
import io
import json
import os
import re
import shutil
import sys
import tempfile
from dataclasses import dataclass

from ebbtide._on_pyodide.index import (
    PackageServices,
    Sources,
    UnavailableError,
    Wheel,
    file_stamp,
    shown,
)
from ebbtide._process.requirements import (
    Requirement,
    Requirements,
    RequirementsError,
    parse_requirement,
)

_USE_OWN_PYTHON = "To use a Python where it is installed, run with `--python PATH`."


@dataclass(frozen=True)
class _Unpacked:
    wheel: Wheel
    folder: str


def install(services: PackageServices, requirements: Requirements) -> None:
    if requirements.for_pip:
        raise RequirementsError(
            f"`{shown(requirements.for_pip[0])}` in {requirements.path} names neither a package "
            f"nor a wheel. {_USE_OWN_PYTHON}"
        )
    sources = Sources(requirements, services)
    stamps = [file_stamp(each.location) for each in requirements.wanted]
    identity = repr((requirements, stamps, sources.identity()))
    record = os.path.join(sources.cache_folder, _sha256(identity.encode()) + ".json")
    folders = _recall(record)
    if folders is None:
        try:
            os.makedirs(sources.cache_folder, mode=0o700, exist_ok=True)
            folders = _Resolver(requirements, sources, services).resolve()
            with open(record, "w") as file:
                json.dump(folders, file)
        except OSError as error:
            raise RequirementsError(
                f"Cannot keep packages in {sources.cache_folder}: {error.strerror}. "
                "Set EBBTIDE_CACHE_DIR to a folder that can be written."
            ) from None
    sys.path += [folder for folder in folders if folder not in sys.path]
    importlib.invalidate_caches()


def _recall(record: str) -> list[str] | None:
    """What an earlier run chose for the same requirements, so that this one needs no network."""
    with contextlib.suppress(OSError, ValueError), open(record) as file:
        folders: list[str] = json.load(file)
        if all(map(os.path.isdir, folders)):
            return folders
    return None


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class _Resolver:
    """Takes the newest version that meets all known bounds. A bound that comes too late starts it
    again, but it never tries an older version of one package to suit another, as pip would.
    """

    def __init__(self, wanted: Requirements, sources: Sources, services: PackageServices) -> None:
        self._sources = sources
        self._no_deps = wanted.no_deps
        self._satisfies = services.satisfies
        self._wanted = [each for each in wanted.wanted if each.applies(self._satisfies)]
        constraints = [each for each in wanted.constraints if each.applies(self._satisfies)]
        self._bounds = self._wanted + constraints

    def resolve(self) -> list[str]:
        while (chosen := self._attempt()) is None:
            pass
        return [each.folder for each in chosen.values()]

    def _attempt(self) -> dict[str, _Unpacked] | None:
        chosen: dict[str, _Unpacked] = {}
        queue = list(self._wanted)
        for need in queue:
            if self._satisfies("0", need.specifier) is None:
                raise RequirementsError(f"`{need}` is not a valid requirement.")
            is_new = need not in self._bounds
            if is_new:
                self._bounds.append(need)
            if need.name not in chosen:
                chosen[need.name] = self._choose(need.name)
            elif is_new and not self._satisfies(chosen[need.name].wheel.version, need.specifier):
                return None
            queue += [each for each in self._needs(chosen[need.name], need) if each not in queue]
        return chosen

    def _choose(self, name: str) -> _Unpacked:
        bounds = [each for each in self._bounds if each.name == name]
        specifier = ",".join(dict.fromkeys(each.specifier for each in bounds if each.specifier))
        hashes = [digest for each in bounds for digest in each.hashes]
        if location := next((each.location for each in bounds if each.location), None):
            wheel = self._sources.wheel_at(location)
            if not wheel:
                raise RequirementsError(
                    f"{shown(location)} is not a wheel that Pyodide can load. {_USE_OWN_PYTHON}"
                )
            if not self._satisfies(wheel.version, specifier):
                raise RequirementsError(f"{shown(location)} does not meet {name}{specifier}.")
            return self._unpack(wheel, hashes)
        problems: list[str] = []
        for wheel in self._sources.candidates(name, specifier, problems):
            try:
                return self._unpack(wheel, hashes)
            except UnavailableError as error:
                problems.append(str(error))
        found = f"Found no wheel of {name}{specifier} that Pyodide can load."
        raise RequirementsError(" ".join([found, *dict.fromkeys(problems), _USE_OWN_PYTHON]))

    def _unpack(self, wheel: Wheel, hashes: list[str]) -> _Unpacked:
        cache, digest = self._sources.cache_folder, wheel.sha256
        data = None
        if not (digest.isalnum() and os.path.isdir(os.path.join(cache, digest))):
            data = self._sources.read(wheel.location)[0]
            digest = _sha256(data)
        if (wheel.sha256 and digest != wheel.sha256) or (hashes and digest not in hashes):
            raise RequirementsError(f"{shown(wheel.location)} does not have the expected SHA-256.")
        folder = os.path.join(cache, digest)
        if data is not None and not os.path.isdir(folder):
            _extract(data, folder, shown(wheel.location))
        return _Unpacked(wheel, folder)

    def _needs(self, unpacked: _Unpacked, need: Requirement) -> list[Requirement]:
        if self._no_deps:
            return []
        lines = []
        for path in glob.glob("*.dist-info/METADATA", root_dir=unpacked.folder):
            with open(os.path.join(unpacked.folder, path), encoding="utf-8") as file:
                headers = file.read().partition("\n\n")[0]
            lines += re.findall(r"^Requires-Dist:\s*(.*)", headers, re.MULTILINE | re.IGNORECASE)
        listed = [each for each in map(parse_requirement, lines) if each]
        needs = [each for each in listed if each.applies(self._satisfies, need.extras)]
        if unpacked.wheel.depends is None:
            return needs
        depends = [each for each in map(parse_requirement, unpacked.wheel.depends) if each]
        return depends + [each for each in needs if not each.applies(self._satisfies)]


def _extract(wheel: bytes, folder: str, origin: str) -> None:
    """The folder appears whole or not at all, so runs may unpack it at the same time."""
    # Pyodide is slow to import it, and a run that finds everything in the cache has no need to.
    import zipfile

    draft = tempfile.mkdtemp(dir=os.path.dirname(folder))
    try:
        with zipfile.ZipFile(io.BytesIO(wheel)) as archive:
            for member in archive.infolist():
                top, *rest = member.filename.split("/", 2)
                if top.endswith(".data") and len(rest) == 2 and rest[0] in ("purelib", "platlib"):
                    member.filename = rest[1]
                if member.filename:
                    archive.extract(member, draft)
        os.rename(draft, folder)
    except zipfile.BadZipFile:
        raise RequirementsError(f"{origin} is damaged.") from None
    except OSError:
        if not os.path.isdir(folder):
            raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)

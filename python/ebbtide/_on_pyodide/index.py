"""Finds wheels that Pyodide can load: in folders, in package indexes, and in Pyodide's own."""

import html
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol
from urllib.parse import unquote, urljoin, urlsplit

from ebbtide._process.requirements import Requirements, RequirementsError, normal_name

_PYPI = "https://pypi.org/simple"
_WHEEL_NAME = re.compile(r"([^-]+)-([^-]+)(?:-\d[^-]*)?-([^-]+)-([^-]+)-([^-]+)\.whl")


class _Body(Protocol):
    def to_bytes(self) -> bytes: ...


class _Download(Protocol):
    #: 0 if there was no response, and then `detail` says why. Otherwise that is the final URL.
    status: int
    detail: str
    body: _Body


class PackageServices(Protocol):
    """`bindings/pyodide/package-services.ts`."""

    def package_settings(self) -> str: ...
    def download(self, url: str, /) -> _Download: ...
    def satisfies(self, version: str, specifier: str, /) -> bool | None: ...
    def best_version(self, versions_json: str, specifier: str, /) -> str | None: ...


class UnavailableError(RequirementsError):
    """Another source may still have the package."""


class _NotFoundError(UnavailableError):
    pass


@dataclass(frozen=True)
class Wheel:
    name: str
    version: str
    location: str
    sha256: str = ""
    #: Pyodide's index overrides what the wheel says that it needs.
    depends: tuple[str, ...] | None = None


def _local_path(location: str) -> str | None:
    if location.startswith("file:"):
        return unquote(urlsplit(location).path)
    return None if "://" in location else location


def shown(location: str) -> str:
    """Without any password."""
    return re.sub(r"//[^/]*@", "//", location)


class Sources:
    def __init__(self, requirements: Requirements, services: PackageServices) -> None:
        self._services = services
        self._settings: dict[str, str] = json.loads(services.package_settings())
        self.cache_folder = self._settings["cacheFolder"]
        self._links = requirements.find_links
        index = requirements.index or os.environ.get("EBBTIDE_INDEX_URL") or _PYPI
        self._indexes = [] if requirements.no_index else [index, *requirements.extra_indexes]
        self._own_pyodide_index = os.environ.get("EBBTIDE_PYODIDE_INDEX_URL", "")
        usual = "" if requirements.no_index else self._settings["indexUrl"]
        self._pyodide_index = (self._own_pyodide_index or usual).rstrip("/")
        self._page = cache(self._read_page)
        self._lock = cache(self._read_lock)

    def identity(self) -> list[object]:
        """Changes if the same requirements may now lead to other wheels."""
        folders = [path for path in map(_local_path, self._links) if path and os.path.isdir(path)]
        files = [os.path.join(folder, name) for folder in folders for name in os.listdir(folder)]
        stamps = [file_stamp(file) for file in sorted(files)]
        return [self._settings["abi"], self._indexes, self._pyodide_index, stamps]

    def read(self, location: str) -> tuple[bytes, str]:
        """The contents, and where they came from in the end."""
        if path := _local_path(location):
            try:
                with open(path, "rb") as file:
                    return file.read(), location
            except OSError as error:
                kind = _NotFoundError if isinstance(error, FileNotFoundError) else UnavailableError
                raise kind(f"Cannot read {path}: {error.strerror}.") from None
        download = self._services.download(location)
        if download.status == 200:
            return download.body.to_bytes(), download.detail
        why = f"status {download.status}" if download.status else download.detail
        kind = _NotFoundError if download.status == 404 else UnavailableError
        raise kind(f"Cannot fetch {shown(location)}: {why}.")

    def wheel_at(self, location: str) -> Wheel | None:
        """None unless it is a wheel that Pyodide can load."""
        address, _, fragment = location.partition("#") if "://" in location else (location, "", "")
        parts = _WHEEL_NAME.fullmatch(unquote(address.partition("?")[0].rpartition("/")[2]))
        if not parts or not self._can_load(*(set(tags.split(".")) for tags in parts.groups()[2:])):
            return None
        sha256 = fragment.removeprefix("sha256=") if fragment.startswith("sha256=") else ""
        return Wheel(normal_name(parts[1]), parts[2], address, sha256)

    def _can_load(self, pythons: set[str], abis: set[str], platforms: set[str]) -> bool:
        minor = sys.version_info.minor
        if "any" in platforms:
            return bool(pythons & {"py3", f"cp3{minor}", *(f"py3{n}" for n in range(minor + 1))})
        ours = {f"{name}_{self._settings['abi']}_wasm32" for name in ("pyemscripten", "pyodide")}
        return bool(platforms & ours and abis & {"none", "abi3", f"cp3{minor}"})

    def candidates(self, name: str, specifier: str, problems: list[str]) -> Iterator[Wheel]:
        """The best wheel of each source in turn. A source is not asked until it is needed."""
        pages = [f"{index.rstrip('/')}/{name}/" for index in self._indexes]
        searches: tuple[Callable[[], Iterator[Wheel]], ...] = (
            lambda: self._listed(self._links, specifier),
            lambda: self._in_pyodide_index(name, compiled=True),
            lambda: self._listed(pages, specifier),
            lambda: self._in_pyodide_index(name, compiled=False),
        )
        for search in searches:
            try:
                wheels = {wheel.version: wheel for wheel in search() if wheel.name == name}
            except UnavailableError as error:
                problems.append(str(error))
                continue
            if best := self._services.best_version(json.dumps([*wheels]), specifier):
                yield wheels[best]
            elif wheels:
                problems.append(f"Versions on offer include {', '.join([*wheels][-3:])}.")

    def _listed(self, pages: list[str], specifier: str) -> Iterator[Wheel]:
        python = "{}.{}.{}".format(*sys.version_info)
        suits = cache(lambda needs: self._services.satisfies(python, needs) is not False)
        for link in (link for page in pages for link in self._page(page)):
            wheel = self.wheel_at(link["href"])
            if wheel and suits(link.get("data-requires-python", "")):
                is_pinned = f"=={wheel.version}" in specifier.split(",")
                if is_pinned or "data-yanked" not in link:
                    yield wheel

    def _read_page(self, location: str) -> list[dict[str, str]]:
        """The attributes of each link. A folder with no `index.html` links to its files."""
        path = _local_path(location)
        if path and os.path.isdir(path):
            location = os.path.join(path, "index.html")
            if not os.path.exists(location):
                return [{"href": os.path.join(path, name)} for name in sorted(os.listdir(path))]
        try:
            page, base = self.read(location)
        except _NotFoundError:
            return []
        links = []
        for tag in re.findall(r"""<a\s((?:[^>"']|"[^"]*"|'[^']*')*)>""", page.decode(), re.I):
            pairs = re.findall(r"""([\w-]+)(?:\s*=\s*("[^"]*"|'[^']*'|\S+))?""", tag)
            link = {key.lower(): html.unescape(value.strip("\"'")) for key, value in pairs}
            if ".whl" in link.get("href", ""):
                href = urljoin(base if "://" in base else f"file://{base}", link["href"])
                links.append({**link, "href": href})
        return links

    def _in_pyodide_index(self, name: str, compiled: bool) -> Iterator[Wheel]:
        entry = self._lock().get(name) if self._pyodide_index else None
        if not entry or entry["file_name"].endswith("-any.whl") == compiled:
            return
        file = entry["file_name"]
        location = file if "://" in file else f"{self._pyodide_index}/{file}"
        if not self.wheel_at(location):
            raise UnavailableError(f"Ebbtide's Pyodide cannot load {file}.")
        yield Wheel(name, entry["version"], location, entry["sha256"], tuple(entry["depends"]))

    def _read_lock(self) -> dict[str, Any]:
        """The usual index is listed in the `pyodide` package, so it is only asked for wheels."""
        own = self._own_pyodide_index and f"{self._pyodide_index}/pyodide-lock.json"
        location = own or self._settings["lockFile"]
        try:
            packages = json.loads(self.read(location)[0])["packages"]
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
            raise UnavailableError(f"{shown(location)} is not Pyodide's list.") from None
        return {normal_name(name): entry for name, entry in packages.items()}


def file_stamp(location: str) -> object:
    """Changes when a local file does."""
    path = _local_path(location)
    if not path or not os.path.isfile(path):
        return location
    return path, os.path.getsize(path), os.path.getmtime(path)

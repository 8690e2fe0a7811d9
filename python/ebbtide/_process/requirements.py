"""Reads a requirements file, and has the host provide what it lists."""

import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from importlib import import_module

from ebbtide._base.errors import JobError

#: Whether a version meets a specifier such as `>=1.2,<2`. None if either is not a valid one.
Satisfies = Callable[[str, str], bool | None]

#: Ebbtide stands in for these.
_PROVIDED = ("apache-flink", "apache-flink-libraries", "ebbtide")
_REQUIREMENT = re.compile(
    r"(?P<name>[A-Za-z0-9][\w.-]*)\s*(?:\[(?P<extras>[^]]*)\])?\s*"
    r"(?:@\s*(?P<location>\S+)|\(?(?P<specifier>[<>=!~][^()]*)?\)?)"
)
#: A quoted text, an operator, a word, or any other character.
_MARKER_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[<>=!~]+|not\s+in\b|\w+|\S""")
_COMPARISONS = ("<", "<=", "==", "===", "!=", "~=", ">=", ">")
_OPTION = re.compile(r"(--[\w-]+|-\w)[\s=]*(.*)")


class RequirementsError(JobError):
    """A requirements file is malformed, or what it lists cannot be had."""


@dataclass(frozen=True)
class Requirement:
    name: str
    specifier: str = ""
    extras: tuple[str, ...] = ()
    marker: str = ""
    #: The path or URL that it has to come from.
    location: str = ""
    hashes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.name + self.specifier

    def applies(self, satisfies: Satisfies, extras: tuple[str, ...] = ()) -> bool:
        """`extras` are those asked of the package that has this requirement."""
        if self.name in _PROVIDED:
            return False
        return not self.marker or any(
            _Marker(self.marker, extra, satisfies).holds() for extra in ("", *extras)
        )


@dataclass
class Requirements:
    path: str
    wanted: list[Requirement] = field(default_factory=list)
    constraints: list[Requirement] = field(default_factory=list)
    #: Lines that only pip can act on, such as an editable folder or a git URL.
    for_pip: list[str] = field(default_factory=list)
    index: str = ""
    extra_indexes: list[str] = field(default_factory=list)
    find_links: list[str] = field(default_factory=list)
    no_index: bool = False
    #: Leaves out what the packages themselves need.
    no_deps: bool = False


def normal_name(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name.strip()).lower()


def parse_requirement(text: str, folder: str = ".") -> Requirement | None:
    """None if it names neither a package nor a wheel."""
    hashes = tuple(re.findall(r"--hash[=\s]\s*sha256:(\w+)", text))
    text, _, marker = (part.strip() for part in re.split(r"\s--\w", text)[0].partition(";"))
    wheel = re.fullmatch(r"(.*?([\w.]+)-[^/\\]+\.whl(?:#\S+?)?)(?:\[(.*)\])?", text)
    if (found := _REQUIREMENT.fullmatch(text)) and (found["location"] or not wheel):
        name, extras, location, specifier = found.groups("")
    elif wheel:
        (location, name, extras), specifier = wheel.groups(""), ""
    else:
        return None
    return Requirement(
        normal_name(name),
        "".join(specifier.split()),
        tuple(normal_name(extra) for extra in extras.split(",") if extra.strip()),
        marker,
        location and _locate(location, folder),
        hashes,
    )


def _locate(location: str, folder: str) -> str:
    """As with pip, a path is relative to the working folder. Failing that, it is to the file's."""
    if "://" in location:
        return location
    return os.path.abspath(location if os.path.exists(location) else os.path.join(folder, location))


def read_requirements(path: str) -> Requirements:
    requirements = Requirements(path)
    path = os.path.abspath(path)
    _read_into(requirements, requirements.wanted, (path,), _lines(path))
    return requirements


def requirements_in(lines: Iterable[str], origin: str) -> Requirements:
    """The same, from lines that are in no file. Messages name `origin`."""
    requirements = Requirements(origin)
    _read_into(requirements, requirements.wanted, (os.path.abspath(origin),), lines)
    return requirements


def _read_into(
    into: Requirements, listed: list[Requirement], paths: tuple[str, ...], lines: Iterable[str]
) -> None:
    """`lines` are those of the last of `paths`, which the others include."""
    folder = os.path.dirname(paths[-1])
    for line in lines:
        option = _OPTION.fullmatch(line)
        name, value = (option[1], option[2].strip("'\"")) if option else ("", "")
        if name in ("-r", "--requirement", "-c", "--constraint"):
            included = os.path.normpath(os.path.join(folder, value))
            if included in paths:
                raise RequirementsError(f"{included} includes itself.")
            kept_in = listed if "-r" in name else into.constraints
            _read_into(into, kept_in, (*paths, included), _lines(included))
        elif name in ("-i", "--index-url"):
            into.index = _locate(value, folder)
        elif name == "--extra-index-url":
            into.extra_indexes.append(_locate(value, folder))
        elif name in ("-f", "--find-links"):
            into.find_links.append(_locate(value, folder))
        elif name == "--no-index":
            into.no_index = True
        elif name == "--no-deps":
            into.no_deps = True
        elif requirement := parse_requirement(line, folder):
            listed.append(requirement)
        elif not option or name in ("-e", "--editable"):
            into.for_pip.append(line)


def _lines(path: str) -> Iterator[str]:
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        raise RequirementsError(f"Cannot read {path}: {error.strerror}.") from None
    # PowerShell's `pip freeze >` writes UTF-16.
    text = data.decode("utf-16" if data.startswith(b"\xff\xfe") else "utf-8-sig", "replace")
    for line in re.sub(r"\\\r?\n", " ", text).splitlines():
        if line := re.sub(r"(^|\s)#.*", "", line).strip():
            yield re.sub(r"\$\{(\w+)\}", lambda name: os.environ.get(name[1], name[0]), line)


def _marker_variables() -> dict[str, str]:
    import platform

    return {
        "implementation_name": sys.implementation.name,
        "implementation_version": platform.python_version(),
        "os_name": os.name,
        "platform_machine": platform.machine(),
        "platform_python_implementation": platform.python_implementation(),
        "platform_release": platform.release(),
        "platform_system": platform.system(),
        "platform_version": platform.version(),
        "python_full_version": platform.python_version(),
        "python_version": "{}.{}".format(*sys.version_info),
        "sys_platform": sys.platform,
    }


class _Marker:
    """Evaluates an environment marker of PEP 508, with a method for each rule of its grammar.

    `packaging` does that too, but Pyodide comes without it, and an offline install cannot fetch
    it. The tests compare the two.
    """

    def __init__(self, marker: str, extra: str, satisfies: Satisfies) -> None:
        self._invalid = RequirementsError(f"`{marker}` is not a valid environment marker.")
        self._tokens = _MARKER_TOKEN.findall(marker)
        self._variables = {**_marker_variables(), "extra": extra}
        self._satisfies = satisfies

    def holds(self) -> bool:
        result = self._or()
        if self._tokens:
            raise self._invalid
        return result

    def _or(self) -> bool:
        result = self._and()
        while self._skip("or"):
            result |= self._and()
        return result

    def _and(self) -> bool:
        result = self._term()
        while self._skip("and"):
            result &= self._term()
        return result

    def _term(self) -> bool:
        if self._skip("("):
            result = self._or()
            if self._skip(")"):
                return result
        elif len(self._tokens) >= 3:
            left, operator, right, *self._tokens = self._tokens
            return self._compare(left, operator, right)
        raise self._invalid

    def _compare(self, left: str, operator: str, right: str) -> bool:
        is_about_extra = "extra" in (left, right)
        left, right = self._value(left), self._value(right)
        if operator.split() in (["in"], ["not", "in"]):
            return (left in right) == (operator == "in")
        if operator not in _COMPARISONS:
            raise self._invalid
        if is_about_extra:
            left, right = normal_name(left), normal_name(right)
        if (as_versions := self._satisfies(left, operator + right)) is not None:
            return as_versions
        return left != right if operator == "!=" else left == right and "=" in operator

    def _value(self, token: str) -> str:
        if len(token) > 1 and token[0] in "'\"":
            return token[1:-1]
        if token not in self._variables:
            raise self._invalid
        return self._variables[token]

    def _skip(self, token: str) -> bool:
        return self._tokens[:1] == [token] and bool(self._tokens.pop(0))


def _satisfies_here(version: str, specifier: str) -> bool | None:
    for package in ("packaging", "pip._vendor.packaging"):
        try:
            specifiers = import_module(package + ".specifiers")
            parsed = import_module(package + ".version").Version(version)
            return bool(specifiers.SpecifierSet(specifier).contains(parsed, prereleases=True))
        except ImportError:
            continue
        except ValueError:
            break
    return None


def _check_installed(requirements: Requirements) -> None:
    """The user's own environment is theirs to change."""
    from importlib import metadata

    problems = []
    for each in requirements.wanted:
        if not each.applies(_satisfies_here):
            continue
        try:
            version = metadata.version(each.name)
        except metadata.PackageNotFoundError:
            problems.append(f"{each.name} is not installed")
            continue
        if each.specifier and _satisfies_here(version, each.specifier) is False:
            problems.append(f"{each} is needed, but {version} is installed")
    if problems:
        is_file = os.path.exists(requirements.path)
        wanted = ["-r", requirements.path] if is_file else map(str, requirements.wanted)
        command = shlex.join([sys.executable, "-m", "pip", "install", *wanted])
        raise RequirementsError(f"{'; '.join(problems)}. Run: {command}")


_provide: Callable[[Requirements], None] = _check_installed


def provide_with(provide: Callable[[Requirements], None]) -> None:
    """Called by a host that installs packages itself."""
    global _provide
    _provide = provide


def provide(requirements: Requirements) -> None:
    _provide(requirements)


def require(path: str, wheel_folder: str | None = None) -> None:
    """With `wheel_folder`, no index is asked, as in Flink."""
    requirements = read_requirements(path)
    if wheel_folder:
        requirements.find_links.append(os.path.abspath(wheel_folder))
        requirements.no_index = True
    _provide(requirements)


def require_for_command_line(path: str) -> bool:
    """Says what is wrong, if it returns False."""
    try:
        require(path)
    except RequirementsError as error:
        print(f"ebbtide: {error}", file=sys.stderr)
        return False
    return True

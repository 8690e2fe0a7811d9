"""The little of PyFlink's Java objects that scripts use to reach an environment's settings."""

from typing import TYPE_CHECKING, Any, NoReturn

from pyflink._ebbtide import NEEDS_JAVA, UnsupportedError

if TYPE_CHECKING:
    from pyflink.common.configuration import Configuration

_ACCESSORS = {
    f"{verb}{kind}": f"{verb}_{kind.lower()}"
    for verb in ("get", "set")
    for kind in ("String", "Integer", "Boolean", "Float")
} | {"containsKey": "contains_key", "keySet": "key_set", "toMap": "to_dict"}


class JavaObject:
    """Stands for the attribute `name`. It holds the owner's settings, and has no methods."""

    def __init__(self, name: str, configuration: "Configuration") -> None:
        self._name = name
        self._configuration = configuration

    def _refuse(self, method: str) -> NoReturn:
        if method.startswith("_"):
            raise AttributeError(method)
        raise UnsupportedError(f"`{self._name}.{method}`", NEEDS_JAVA)

    def __getattr__(self, method: str) -> Any:
        self._refuse(method)


class JavaConfiguration(JavaObject):
    def __getattr__(self, method: str) -> Any:
        if method not in _ACCESSORS:
            self._refuse(method)
        return getattr(self._configuration, _ACCESSORS[method])

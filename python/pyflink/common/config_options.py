"""Descriptions of settings. In PyFlink only the Pulsar connector takes them."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from pyflink._ebbtide import no_effect

__all__ = ["ConfigOption", "ConfigOptions"]

T = TypeVar("T")


@no_effect
@dataclass(frozen=True)
class ConfigOption(Generic[T]):
    key: str
    default: T | None


@no_effect
class ConfigOptions:
    @dataclass(frozen=True)
    class TypedConfigOptionBuilder(Generic[T]):
        key: str

        def default_value(self, value: T) -> ConfigOption[T]:
            return ConfigOption(self.key, value)

        def no_default_value(self) -> ConfigOption[T]:
            return ConfigOption(self.key, None)

    @dataclass(frozen=True)
    class OptionBuilder:
        key: str

        def boolean_type(self) -> "ConfigOptions.TypedConfigOptionBuilder[bool]":
            return ConfigOptions.TypedConfigOptionBuilder(self.key)

        def int_type(self) -> "ConfigOptions.TypedConfigOptionBuilder[int]":
            return ConfigOptions.TypedConfigOptionBuilder(self.key)

        def float_type(self) -> "ConfigOptions.TypedConfigOptionBuilder[float]":
            return ConfigOptions.TypedConfigOptionBuilder(self.key)

        def string_type(self) -> "ConfigOptions.TypedConfigOptionBuilder[str]":
            return ConfigOptions.TypedConfigOptionBuilder(self.key)

        long_type = int_type
        double_type = float_type

    @staticmethod
    def key(key: str) -> OptionBuilder:
        return ConfigOptions.OptionBuilder(key)

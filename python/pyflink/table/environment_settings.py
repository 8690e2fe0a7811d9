"""What a table environment starts with."""

from pyflink._ebbtide import RUNTIME_MODE, no_effect
from pyflink.common.configuration import Configuration

__all__ = ["EnvironmentSettings"]

_CATALOG = "table.builtin-catalog-name"
_DATABASE = "table.builtin-database-name"


class EnvironmentSettings:
    class Builder:
        def __init__(self) -> None:
            self._configuration = Configuration()

        def with_configuration(self, config: Configuration) -> "EnvironmentSettings.Builder":
            self._configuration.add_all(config)
            return self

        def in_batch_mode(self) -> "EnvironmentSettings.Builder":
            return self._with(RUNTIME_MODE, "BATCH")

        def in_streaming_mode(self) -> "EnvironmentSettings.Builder":
            return self._with(RUNTIME_MODE, "STREAMING")

        def with_built_in_catalog_name(
            self, built_in_catalog_name: str
        ) -> "EnvironmentSettings.Builder":
            return self._with(_CATALOG, built_in_catalog_name)

        def with_built_in_database_name(
            self, built_in_database_name: str
        ) -> "EnvironmentSettings.Builder":
            return self._with(_DATABASE, built_in_database_name)

        @no_effect
        def use_blink_planner(self) -> "EnvironmentSettings.Builder":
            """Flink 1 had two planners."""
            return self

        use_old_planner = use_any_planner = use_blink_planner

        def build(self) -> "EnvironmentSettings":
            return EnvironmentSettings(Configuration(self._configuration))

        def _with(self, key: str, value: str) -> "EnvironmentSettings.Builder":
            self._configuration.set_string(key, value)
            return self

    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration

    @staticmethod
    def new_instance() -> "EnvironmentSettings.Builder":
        return EnvironmentSettings.Builder()

    @staticmethod
    def in_streaming_mode() -> "EnvironmentSettings":
        return EnvironmentSettings.Builder().in_streaming_mode().build()

    @staticmethod
    def in_batch_mode() -> "EnvironmentSettings":
        return EnvironmentSettings.Builder().in_batch_mode().build()

    def get_built_in_catalog_name(self) -> str:
        return self._configuration.get_string(_CATALOG, "default_catalog")

    def get_built_in_database_name(self) -> str:
        return self._configuration.get_string(_DATABASE, "default_database")

    def is_streaming_mode(self) -> bool:
        return self._configuration.get_string(RUNTIME_MODE, "").upper() != "BATCH"

    def get_configuration(self) -> Configuration:
        return self._configuration

    to_configuration = get_configuration

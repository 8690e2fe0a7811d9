"""The settings of an environment, as methods."""

from ebbtide import _settings
from pyflink.common.configuration import Configuration

__all__ = ["ExecutionConfig"]


class ExecutionConfig:
    PARALLELISM_DEFAULT = -1
    PARALLELISM_UNKNOWN = -2

    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration
        self._parameters: dict[str, str] = {}

    def set_auto_watermark_interval(self, interval: int) -> "ExecutionConfig":
        """In milliseconds. With 0, no watermark passes before the input ends."""
        self._configuration.set_string(_settings.WATERMARK_INTERVAL, f"{interval} ms")
        return self

    def get_auto_watermark_interval(self) -> int:
        return _settings.watermark_interval(self._configuration)

    def set_parallelism(self, parallelism: int) -> "ExecutionConfig":
        if parallelism != self.PARALLELISM_DEFAULT:
            _settings.check_parallelism(parallelism)
            self._configuration.set_integer(_settings.PARALLELISM, parallelism)
        return self

    def get_parallelism(self) -> int:
        return self._configuration.get_integer(_settings.PARALLELISM, 1)

    def set_global_job_parameters(
        self, global_job_parameters_dict: dict[str, str]
    ) -> "ExecutionConfig":
        """Functions read these with `RuntimeContext.get_job_parameter`."""
        self._parameters = dict(global_job_parameters_dict)
        return self

    def get_global_job_parameters(self) -> dict[str, str]:
        return dict(self._parameters)

"""What a cluster does after a failure. Here a job that fails raises, and is not restarted."""

from dataclasses import dataclass
from datetime import timedelta

from ebbtide._unsupported import no_effect
from pyflink.common.time import Length, millis_of

__all__ = ["RestartStrategies", "RestartStrategyConfiguration"]


def _interval(length: Length) -> timedelta:
    return timedelta(milliseconds=millis_of(length, "A restart strategy's interval"))


@no_effect
class RestartStrategyConfiguration:
    def get_description(self) -> str:
        return repr(self)


@no_effect
class RestartStrategies:
    @dataclass(frozen=True)
    class NoRestartStrategyConfiguration(RestartStrategyConfiguration):
        """The first failure ends the job."""

    @dataclass(frozen=True)
    class FallbackRestartStrategyConfiguration(RestartStrategyConfiguration):
        """The cluster's own configuration decides."""

    @dataclass(frozen=True)
    class FixedDelayRestartStrategyConfiguration(RestartStrategyConfiguration):
        restart_attempts: int = 0
        delay_between_attempts_interval: Length = 0

        def get_restart_attempts(self) -> int:
            return self.restart_attempts

        def get_delay_between_attempts_interval(self) -> timedelta:
            return _interval(self.delay_between_attempts_interval)

    @dataclass(frozen=True)
    class FailureRateRestartStrategyConfiguration(RestartStrategyConfiguration):
        max_failure_rate: int = 0
        failure_interval: Length = 0
        delay_between_attempts_interval: Length = 0

        def get_max_failure_rate(self) -> int:
            return self.max_failure_rate

        def get_failure_interval(self) -> timedelta:
            return _interval(self.failure_interval)

        def get_delay_between_attempts_interval(self) -> timedelta:
            return _interval(self.delay_between_attempts_interval)

    @staticmethod
    def no_restart() -> NoRestartStrategyConfiguration:
        return RestartStrategies.NoRestartStrategyConfiguration()

    @staticmethod
    def fall_back_restart() -> FallbackRestartStrategyConfiguration:
        return RestartStrategies.FallbackRestartStrategyConfiguration()

    @staticmethod
    def fixed_delay_restart(
        restart_attempts: int, delay_between_attempts: Length
    ) -> FixedDelayRestartStrategyConfiguration:
        return RestartStrategies.FixedDelayRestartStrategyConfiguration(
            restart_attempts, _interval(delay_between_attempts)
        )

    @staticmethod
    def failure_rate_restart(
        failure_rate: int, failure_interval: Length, delay_interval: Length
    ) -> FailureRateRestartStrategyConfiguration:
        return RestartStrategies.FailureRateRestartStrategyConfiguration(
            failure_rate, _interval(failure_interval), _interval(delay_interval)
        )

"""The part of `ExecutionConfig` that tunes Java's serializers and tasks, of which we have none."""

from typing import TypeVar

from pyflink._ebbtide import Configured, choice, flag, millis, no_effect
from pyflink.common.configuration import Configuration
from pyflink.common.execution_mode import ExecutionMode
from pyflink.common.input_dependency_constraint import InputDependencyConstraint
from pyflink.common.restart_strategy import RestartStrategies, RestartStrategyConfiguration

Config = TypeVar("Config", bound="JvmSettings")

_AUTO_TYPE_REGISTRATION = flag("pipeline.auto-type-registration", True)
_AUTO_UIDS = flag("pipeline.auto-generate-uids", True)
_CANCELLATION_INTERVAL = millis("task.cancellation.interval", 30_000)
_CANCELLATION_TIMEOUT = millis("task.cancellation.timeout", 180_000)
_EXECUTION_MODE = choice("hidden.execution.mode", ExecutionMode.PIPELINED)
_FORCE_AVRO = flag("pipeline.force-avro")
_FORCE_KRYO = flag("pipeline.force-kryo")
_GENERIC_TYPES = flag("pipeline.generic-types", True)
_LATENCY_INTERVAL = millis("metrics.latency.interval", 0)
_OBJECT_REUSE = flag("pipeline.object-reuse")
_SNAPSHOT_COMPRESSION = flag("execution.checkpointing.snapshot-compression")
_CLOSURE_CLEANER = "pipeline.closure-cleaner-level"


@no_effect
class JvmSettings(Configured):
    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration
        self._restart_strategy: RestartStrategyConfiguration = RestartStrategies.fall_back_restart()
        self._input_constraint = InputDependencyConstraint.ANY
        self._default_serializers: dict[str, str] = {}
        self._type_serializers: dict[str, str] = {}
        self._kryo_types: list[str] = []
        self._pojo_types: list[str] = []

    enable_object_reuse = _OBJECT_REUSE.switch(True)
    disable_object_reuse = _OBJECT_REUSE.switch(False)
    is_object_reuse_enabled = _OBJECT_REUSE.getter()
    enable_force_kryo = _FORCE_KRYO.switch(True)
    disable_force_kryo = _FORCE_KRYO.switch(False)
    is_force_kryo_enabled = _FORCE_KRYO.getter()
    enable_force_avro = _FORCE_AVRO.switch(True)
    disable_force_avro = _FORCE_AVRO.switch(False)
    is_force_avro_enabled = _FORCE_AVRO.getter()
    enable_auto_generated_uids = _AUTO_UIDS.switch(True)
    disable_auto_generated_uids = _AUTO_UIDS.switch(False)
    has_auto_generated_uids_enabled = _AUTO_UIDS.getter()
    enable_generic_types = _GENERIC_TYPES.switch(True)
    disable_generic_types = _GENERIC_TYPES.switch(False)
    disable_auto_type_registration = _AUTO_TYPE_REGISTRATION.switch(False)
    get_latency_tracking_interval = _LATENCY_INTERVAL.getter()
    get_task_cancellation_interval = _CANCELLATION_INTERVAL.getter()
    get_task_cancellation_timeout = _CANCELLATION_TIMEOUT.getter()
    get_execution_mode = _EXECUTION_MODE.getter()
    is_use_snapshot_compression = _SNAPSHOT_COMPRESSION.getter()

    def has_generic_types_disabled(self) -> bool:
        return not _GENERIC_TYPES.read(self._configuration)

    def is_auto_type_registration_disabled(self) -> bool:
        return not _AUTO_TYPE_REGISTRATION.read(self._configuration)

    def enable_closure_cleaner(self: Config) -> Config:
        self._configuration.set_string(_CLOSURE_CLEANER, "RECURSIVE")
        return self

    def disable_closure_cleaner(self: Config) -> Config:
        self._configuration.set_string(_CLOSURE_CLEANER, "NONE")
        return self

    def is_closure_cleaner_enabled(self) -> bool:
        return self._configuration.get_string(_CLOSURE_CLEANER, "").upper() != "NONE"

    def set_latency_tracking_interval(self: Config, interval: int) -> Config:
        return self._with(_LATENCY_INTERVAL, interval)

    def set_task_cancellation_interval(self: Config, interval: int) -> Config:
        return self._with(_CANCELLATION_INTERVAL, interval)

    def set_task_cancellation_timeout(self: Config, timeout: int) -> Config:
        return self._with(_CANCELLATION_TIMEOUT, timeout)

    def set_use_snapshot_compression(self: Config, use_snapshot_compression: bool) -> Config:
        return self._with(_SNAPSHOT_COMPRESSION, use_snapshot_compression)

    def set_execution_mode(self: Config, execution_mode: ExecutionMode) -> Config:
        return self._with(_EXECUTION_MODE, execution_mode)

    def set_default_input_dependency_constraint(
        self: Config, input_dependency_constraint: InputDependencyConstraint
    ) -> Config:
        self._input_constraint = input_dependency_constraint
        return self

    def get_default_input_dependency_constraint(self) -> InputDependencyConstraint:
        return self._input_constraint

    def add_default_kryo_serializer(
        self: Config, type_class_name: str, serializer_class_name: str
    ) -> Config:
        self._default_serializers[type_class_name] = serializer_class_name
        return self

    def get_default_kryo_serializer_classes(self) -> dict[str, str]:
        return dict(self._default_serializers)

    def register_type_with_kryo_serializer(
        self: Config, type_class_name: str, serializer_class_name: str
    ) -> Config:
        self._type_serializers[type_class_name] = serializer_class_name
        return self

    def get_registered_types_with_kryo_serializer_classes(self) -> dict[str, str]:
        return dict(self._type_serializers)

    def register_kryo_type(self: Config, type_class_name: str) -> Config:
        self._kryo_types.append(type_class_name)
        return self

    def get_registered_kryo_types(self) -> list[str]:
        return list(self._kryo_types)

    def register_pojo_type(self: Config, type_class_name: str) -> Config:
        self._pojo_types.append(type_class_name)
        return self

    def get_registered_pojo_types(self) -> list[str]:
        return list(self._pojo_types)

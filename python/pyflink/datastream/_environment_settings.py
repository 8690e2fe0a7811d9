"""The environment's methods that say how a job is deployed, and not what it computes."""

from typing import Any, TypeVar

from ebbtide._unsupported import missing_method

Environment = TypeVar("Environment", bound="DeploymentSettings")


class DeploymentSettings:
    def _for_a_cluster(self: Environment, *args: Any, **kwargs: Any) -> Environment:
        """Only concerns the JVM or a cluster, so it has no effect here."""
        return self

    add_jars = add_classpaths = set_python_executable = _for_a_cluster
    set_buffer_timeout = disable_operator_chaining = _for_a_cluster

    enable_checkpointing = missing_method("enable_checkpointing", "Leave the call out.")
    get_checkpoint_config = missing_method("get_checkpoint_config", "Leave the call out.")
    set_python_requirements = missing_method("set_python_requirements")
    set_stream_time_characteristic = missing_method(
        "set_stream_time_characteristic", "Leave the call out: event time is always available."
    )

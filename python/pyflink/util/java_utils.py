"""PyFlink's helpers for Java objects. Only the one that reaches the settings works here."""

from typing import Any

from pyflink._ebbtide import NEEDS_JAVA, missing_names
from pyflink.common._java_objects import JavaConfiguration

__all__ = ["get_j_env_configuration"]


def get_j_env_configuration(j_env: Any) -> JavaConfiguration:
    """The environment's own settings, and not a copy. PyFlink 1.12 took the environment itself."""
    configuration: JavaConfiguration = j_env._configuration._j_configuration
    return configuration


__getattr__ = missing_names(
    __name__,
    """add_jars_to_context_class_loader create_url_class_loader from_j_duration get_field
    get_field_value get_gateway invoke_method is_instance_of is_local_deployment load_java_class
    to_j_duration to_j_explain_detail_arr to_j_flink_time to_jarray""",
    NEEDS_JAVA,
)

"""The name of `java_utils` until PyFlink 1.13."""

from pyflink.util.java_utils import __all__, __getattr__, get_j_env_configuration  # noqa: F401

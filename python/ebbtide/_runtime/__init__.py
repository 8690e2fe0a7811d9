"""Carries out the engine's commands: keeps records and state, and calls the user's functions."""

# The API and the runtime refer to each other. They only load in the order that the API sets.
import pyflink.datastream  # noqa: F401

"""Rows as JSON messages. For files of JSON Lines, see `ebbtide.files`."""

from pyflink.common.serialization import JsonRowDeserializationSchema, JsonRowSerializationSchema

__all__ = ["JsonRowDeserializationSchema", "JsonRowSerializationSchema"]

"""Where PyFlink 1.12 had the state classes."""

from pyflink.datastream.state import ListState, MapState, State, ValueState

__all__ = ["ListState", "MapState", "State", "ValueState"]

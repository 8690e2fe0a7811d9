"""Where PyFlink 1.12 had the state classes. `pyflink._import_paths` puts them here."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyflink.datastream.state import ListState, MapState, State, ValueState

__all__ = ["ListState", "MapState", "State", "ValueState"]

"""What a function gets in `open`."""

from collections.abc import Mapping
from typing import Any

from ebbtide._errors import UnsupportedError
from ebbtide._runtime.state import RefusingStore
from pyflink.datastream import state as api
from pyflink.datastream.functions import KeyedStateStore, RuntimeContext

_UNKEYED = RefusingStore("Keyed state needs a key. Call `key_by` before this function.")


class TaskContext(RuntimeContext):
    def __init__(
        self, name: str, parameters: Mapping[str, str], store: KeyedStateStore | None
    ) -> None:
        self._name = name
        self._parameters = parameters
        self._store = store or _UNKEYED

    def get_task_name(self) -> str:
        return self._name

    def get_number_of_parallel_subtasks(self) -> int:
        return 1

    def get_max_number_of_parallel_subtasks(self) -> int:
        return 128

    def get_index_of_this_subtask(self) -> int:
        return 0

    def get_attempt_number(self) -> int:
        return 0

    def get_task_name_with_subtasks(self) -> str:
        return f"{self._name} (1/1)#0"

    def get_job_parameter(self, key: str, default_value: str) -> str:
        return self._parameters.get(key, default_value)

    def get_metrics_group(self) -> Any:
        raise UnsupportedError(
            "metrics", "Count in a field of the function, and print it in `close`."
        )

    def get_state(self, state_descriptor: api.ValueStateDescriptor) -> api.ValueState[Any]:
        return self._store.get_state(state_descriptor)

    def get_list_state(self, state_descriptor: api.ListStateDescriptor) -> api.ListState[Any]:
        return self._store.get_list_state(state_descriptor)

    def get_map_state(self, state_descriptor: api.MapStateDescriptor) -> api.MapState[Any, Any]:
        return self._store.get_map_state(state_descriptor)

    def get_reducing_state(
        self, state_descriptor: api.ReducingStateDescriptor
    ) -> api.ReducingState[Any]:
        return self._store.get_reducing_state(state_descriptor)

    def get_aggregating_state(
        self, state_descriptor: api.AggregatingStateDescriptor
    ) -> api.AggregatingState[Any, Any]:
        return self._store.get_aggregating_state(state_descriptor)

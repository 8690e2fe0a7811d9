"""The classes that users extend to write functions."""

from pyflink._ebbtide import NEEDS_JAVA, missing_names
from pyflink.datastream._functions.asynchronous import (
    AsyncFunction,
    AsyncRetryPredicate,
    AsyncRetryStrategy,
)
from pyflink.datastream._functions.basic import (
    AggregateFunction,
    FilterFunction,
    FlatMapFunction,
    Function,
    KeyedProcessFunction,
    KeyedStateStore,
    KeySelector,
    MapFunction,
    Partitioner,
    ProcessFunction,
    ReduceFunction,
    ReduceFunctionWrapper,
    RuntimeContext,
)
from pyflink.datastream._functions.endpoints import SinkFunction, SourceFunction
from pyflink.datastream._functions.two_inputs import (
    BaseBroadcastProcessFunction,
    BroadcastProcessFunction,
    CoFlatMapFunction,
    CoGroupFunction,
    CoMapFunction,
    CoProcessFunction,
    FlatJoinFunction,
    JoinFunction,
    KeyedBroadcastProcessFunction,
    KeyedCoProcessFunction,
    ProcessJoinFunction,
)
from pyflink.datastream._functions.windowed import (
    AllWindowFunction,
    ProcessAllWindowFunction,
    ProcessWindowFunction,
    WindowFunction,
)
from pyflink.datastream._functions.wrappers import (
    FilterFunctionWrapper,
    FlatMapFunctionWrapper,
    FunctionWrapper,
    KeySelectorFunctionWrapper,
    MapFunctionWrapper,
    NullByteKeySelector,
    PassThroughAllWindowFunction,
    PassThroughWindowFunction,
)
from pyflink.datastream.timerservice import TimerService

__all__ = [
    "AggregateFunction",
    "AllWindowFunction",
    "AsyncFunction",
    "AsyncRetryPredicate",
    "AsyncRetryStrategy",
    "BaseBroadcastProcessFunction",
    "BroadcastProcessFunction",
    "CoFlatMapFunction",
    "CoGroupFunction",
    "CoMapFunction",
    "CoProcessFunction",
    "FilterFunction",
    "FilterFunctionWrapper",
    "FlatJoinFunction",
    "FlatMapFunction",
    "FlatMapFunctionWrapper",
    "Function",
    "FunctionWrapper",
    "JoinFunction",
    "KeySelector",
    "KeySelectorFunctionWrapper",
    "KeyedBroadcastProcessFunction",
    "KeyedCoProcessFunction",
    "KeyedProcessFunction",
    "KeyedStateStore",
    "MapFunction",
    "MapFunctionWrapper",
    "NullByteKeySelector",
    "Partitioner",
    "PassThroughAllWindowFunction",
    "PassThroughWindowFunction",
    "ProcessAllWindowFunction",
    "ProcessFunction",
    "ProcessJoinFunction",
    "ProcessWindowFunction",
    "ReduceFunction",
    "ReduceFunctionWrapper",
    "RuntimeContext",
    "SinkFunction",
    "SourceFunction",
    "TimerService",
    "WindowFunction",
]

__getattr__ = missing_names(__name__, "JavaFunctionWrapper", NEEDS_JAVA)

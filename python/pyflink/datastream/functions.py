"""The classes that users extend to write functions."""

from ebbtide._unsupported import missing_names
from pyflink.datastream._functions.basic import (
    AggregateFunction,
    FilterFunction,
    FlatMapFunction,
    Function,
    KeyedProcessFunction,
    KeyedStateStore,
    KeySelector,
    MapFunction,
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
from pyflink.datastream.state import AggregatingState as AggregatingState
from pyflink.datastream.state import AggregatingStateDescriptor as AggregatingStateDescriptor
from pyflink.datastream.state import BroadcastState as BroadcastState
from pyflink.datastream.state import ListState as ListState
from pyflink.datastream.state import ListStateDescriptor as ListStateDescriptor
from pyflink.datastream.state import MapState as MapState
from pyflink.datastream.state import MapStateDescriptor as MapStateDescriptor
from pyflink.datastream.state import ReadOnlyBroadcastState as ReadOnlyBroadcastState
from pyflink.datastream.state import ReducingState as ReducingState
from pyflink.datastream.state import ReducingStateDescriptor as ReducingStateDescriptor
from pyflink.datastream.state import ValueState as ValueState
from pyflink.datastream.state import ValueStateDescriptor as ValueStateDescriptor
from pyflink.datastream.time_domain import TimeDomain as TimeDomain
from pyflink.datastream.timerservice import TimerService

__all__ = [
    "AggregateFunction",
    "AllWindowFunction",
    "BaseBroadcastProcessFunction",
    "BroadcastProcessFunction",
    "CoFlatMapFunction",
    "CoGroupFunction",
    "CoMapFunction",
    "CoProcessFunction",
    "FilterFunction",
    "FlatJoinFunction",
    "FlatMapFunction",
    "Function",
    "JoinFunction",
    "KeySelector",
    "KeyedBroadcastProcessFunction",
    "KeyedCoProcessFunction",
    "KeyedProcessFunction",
    "KeyedStateStore",
    "MapFunction",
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

__getattr__ = missing_names(__name__, "Partitioner")

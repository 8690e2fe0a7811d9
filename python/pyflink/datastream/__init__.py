"""The DataStream API."""

from ebbtide._unsupported import missing_names
from pyflink.common.watermark_strategy import WatermarkGenerator
from pyflink.datastream.data_stream import DataStream, DataStreamSink, KeyedStream, WindowedStream
from pyflink.datastream.execution_mode import RuntimeExecutionMode
from pyflink.datastream.functions import (
    AggregateFunction,
    AllWindowFunction,
    FilterFunction,
    FlatMapFunction,
    KeyedProcessFunction,
    KeySelector,
    MapFunction,
    ProcessAllWindowFunction,
    ProcessFunction,
    ProcessWindowFunction,
    ReduceFunction,
    RuntimeContext,
    WindowFunction,
)
from pyflink.datastream.output_tag import OutputTag
from pyflink.datastream.stream_execution_environment import StreamExecutionEnvironment
from pyflink.datastream.time_domain import TimeDomain
from pyflink.datastream.timerservice import TimerService
from pyflink.datastream.window import (
    CountWindow,
    GlobalWindow,
    MergingWindowAssigner,
    TimeWindow,
    Trigger,
    TriggerResult,
    Window,
    WindowAssigner,
)

__all__ = [
    "AggregateFunction",
    "AllWindowFunction",
    "CountWindow",
    "DataStream",
    "DataStreamSink",
    "FilterFunction",
    "FlatMapFunction",
    "GlobalWindow",
    "KeySelector",
    "KeyedProcessFunction",
    "KeyedStream",
    "MapFunction",
    "MergingWindowAssigner",
    "OutputTag",
    "ProcessAllWindowFunction",
    "ProcessFunction",
    "ProcessWindowFunction",
    "ReduceFunction",
    "RuntimeContext",
    "RuntimeExecutionMode",
    "StreamExecutionEnvironment",
    "TimeDomain",
    "TimeWindow",
    "TimerService",
    "Trigger",
    "TriggerResult",
    "WatermarkGenerator",
    "Window",
    "WindowAssigner",
    "WindowFunction",
    "WindowedStream",
]

__getattr__ = missing_names(
    __name__,
    """BroadcastConnectedStream BroadcastProcessFunction BroadcastStream CheckpointConfig
    CheckpointingMode CheckpointStorage CoFlatMapFunction CoMapFunction ConnectedStreams
    CoProcessFunction CustomCheckpointStorage CustomStateBackend EmbeddedRocksDBStateBackend
    ExternalizedCheckpointCleanup ExternalizedCheckpointRetention FileSystemCheckpointStorage
    HashMapStateBackend JobManagerCheckpointStorage KeyedBroadcastProcessFunction
    KeyedCoProcessFunction MemorySize Partitioner PredefinedOptions SinkFunction SlotSharingGroup
    SourceFunction StateBackend TimeCharacteristic""",
)

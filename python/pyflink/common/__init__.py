"""Types, times, rows and settings."""

from ebbtide._unsupported import missing_names
from pyflink.common.configuration import Configuration
from pyflink.common.execution_config import ExecutionConfig
from pyflink.common.job_execution_result import JobExecutionResult
from pyflink.common.job_id import JobID
from pyflink.common.serializer import TypeSerializer
from pyflink.common.time import Duration, Instant, Time
from pyflink.common.typeinfo import TypeInformation, Types
from pyflink.common.types import Row, RowKind
from pyflink.common.watermark_strategy import (
    Watermark,
    WatermarkGenerator,
    WatermarkOutput,
    WatermarkStrategy,
)

__all__ = [
    "Configuration",
    "Duration",
    "ExecutionConfig",
    "Instant",
    "JobExecutionResult",
    "JobID",
    "Row",
    "RowKind",
    "Time",
    "TypeInformation",
    "TypeSerializer",
    "Types",
    "Watermark",
    "WatermarkGenerator",
    "WatermarkOutput",
    "WatermarkStrategy",
]

__getattr__ = missing_names(
    __name__,
    """AssignerWithPeriodicWatermarksWrapper ByteArraySchema CompletableFuture ConfigOption
    ConfigOptions DeserializationSchema Encoder InputDependencyConstraint JobClient JobStatus
    RestartStrategies RestartStrategyConfiguration SerializationSchema SimpleStringSchema""",
)

"""Where a job is built and run."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from ebbtide import _settings
from ebbtide._errors import JobError, UnsupportedError
from ebbtide._runtime.clock import Clock
from ebbtide._runtime.graph import Head, Input, Node, Transform, in_flow_order
from ebbtide._runtime.job import Job
from ebbtide._runtime.live_sources import FunctionSourceStage
from ebbtide._runtime.source_stage import SequenceStage
from ebbtide._unsupported import missing_method
from ebbtide._values.conforming import batch_checker, conformer
from pyflink.common.configuration import Configuration
from pyflink.common.execution_config import ExecutionConfig
from pyflink.common.job_execution_result import JobExecutionResult
from pyflink.common.job_id import JobID
from pyflink.common.typeinfo import TypeInformation, declared_type
from pyflink.common.watermark_strategy import WatermarkStrategy
from pyflink.datastream._attaching import check_function
from pyflink.datastream._environment_settings import DeploymentSettings
from pyflink.datastream.connectors.base import Source
from pyflink.datastream.data_stream import DataStream, checked_strategy
from pyflink.datastream.execution_mode import RuntimeExecutionMode
from pyflink.datastream.functions import SourceFunction

__all__ = ["StreamExecutionEnvironment"]


class StreamExecutionEnvironment(DeploymentSettings):
    def __init__(self, configuration: Configuration | None = None) -> None:
        self._configuration = Configuration(configuration)
        self._config = ExecutionConfig(self._configuration)
        self._clock = Clock()
        #: The steps added since the last job was started.
        self._steps: list[Node] = []

    @staticmethod
    def get_execution_environment(
        configuration: Configuration | None = None,
    ) -> "StreamExecutionEnvironment":
        """A new environment, with a copy of the configuration."""
        return StreamExecutionEnvironment(configuration)

    def get_config(self) -> ExecutionConfig:
        return self._config

    def configure(self, configuration: Configuration) -> None:
        self._configuration.add_all(configuration)

    def set_parallelism(self, parallelism: int) -> "StreamExecutionEnvironment":
        self._config.set_parallelism(parallelism)
        return self

    def get_parallelism(self) -> int:
        return self._config.get_parallelism()

    def set_runtime_mode(
        self, execution_mode: RuntimeExecutionMode
    ) -> "StreamExecutionEnvironment":
        _settings.check_runtime_mode(execution_mode.name)
        self._configuration.set_string(_settings.RUNTIME_MODE, execution_mode.name)
        return self

    def set_max_parallelism(self, max_parallelism: int) -> "StreamExecutionEnvironment":
        return self

    def from_collection(
        self, collection: Iterable[Any], type_info: TypeInformation | None = None
    ) -> DataStream:
        """A stream of these values as they are now. They have no timestamps."""
        declared = declared_type(type_info)
        values = list(collection)
        all_fit = batch_checker(declared)
        if not (all_fit and all_fit(values)):
            conform = conformer(declared, "`type_info`", literal=True)
            for index, value in enumerate(values):
                try:
                    values[index] = conform(value)
                except TypeError as error:
                    raise TypeError(f"Item {index} of the collection: {error}") from None
        head = Head({"kind": "source", "live": False}, partial(SequenceStage, values))
        return self._source("Collection Source", head, declared)

    def from_source(
        self,
        source: Source,
        watermark_strategy: WatermarkStrategy,
        source_name: str,
        type_info: TypeInformation | None = None,
    ) -> DataStream:
        if not isinstance(source, Source):
            raise TypeError(
                f"`from_source` needs a Source, such as NumberSequenceSource: {source!r}"
            )
        strategy = checked_strategy(watermark_strategy)
        stream = self._source(source_name, source._head(), source._produced_type())
        if type_info is not None and type_info != stream.get_type():
            stream = stream._then(source_name, Transform("conform"), type_info)
        if (
            strategy._spec == WatermarkStrategy.no_watermarks()._spec
            and not strategy._timestamp_assigner
        ):
            return stream
        return stream.assign_timestamps_and_watermarks(strategy).name(source_name)

    def add_source(
        self,
        source_func: SourceFunction[Any],
        source_name: str = "Custom Source",
        type_info: TypeInformation | None = None,
    ) -> DataStream:
        """The job runs this very object, not a copy, so its `cancel` can be called from outside."""
        check_function(source_func, "add_source", SourceFunction)
        if type(source_func).run is SourceFunction.run:
            raise UnsupportedError("a source written in Java", "Extend SourceFunction, with `run`.")
        make_stage = partial(FunctionSourceStage, source_func)
        head = Head({"kind": "source", "live": True}, make_stage, stamps=True)
        return self._source(source_name, head, declared_type(type_info))

    def execute(self, job_name: str | None = None) -> JobExecutionResult:
        """Runs all steps added since the last job, until their input ends."""
        started = self._clock.now()
        self._take_job().run()
        return JobExecutionResult(JobID(), self._clock.now() - started)

    def close(self) -> None:
        """An environment holds nothing between jobs."""

    read_text_file = missing_method("read_text_file", "Pass the lines to `from_collection`.")
    execute_async = missing_method("execute_async", "Use `execute`.")
    get_execution_plan = missing_method("get_execution_plan")
    add_python_file = missing_method("add_python_file", "Put the file beside the script.")

    def _source(self, name: str, head: Head, output_type: TypeInformation) -> DataStream:
        return DataStream(self, [Input(Node(name, head, [], output_type))])

    def _take_job(self) -> Job:
        if not self._steps:
            raise JobError(
                "There is nothing to execute. Add a step to a stream first, such as `print()`. "
                "Each `execute` only runs the steps added since the one before."
            )
        settings = _settings.engine_settings(self._configuration)
        steps, self._steps = self._steps, []
        parameters = self._config.get_global_job_parameters()
        return Job(in_flow_order(steps), settings, parameters, self._clock)

"""A setting for a cluster is kept and changes nothing. One that bears on results is obeyed."""

import os
import tarfile
import zipfile
from datetime import timedelta
from pathlib import Path

from files_support import FileTest
from support import MIN_LONG, JobTest, WithTimestamp, WithWatermark, collect

from ebbtide import UnsupportedError
from pyflink.common import (
    Duration,
    ExecutionMode,
    RestartStrategies,
    WatermarkStrategy,
)
from pyflink.datastream import (
    CheckpointingMode,
    EmbeddedRocksDBStateBackend,
    ExternalizedCheckpointCleanup,
    ExternalizedCheckpointRetention,
    FileSystemCheckpointStorage,
    FsStateBackend,
    MapFunction,
    MemorySize,
    MemoryStateBackend,
    RocksDBStateBackend,
    SlotSharingGroup,
    TimeCharacteristic,
)


class ClusterSettingTest(JobTest):
    def test_a_job_with_all_of_them_gives_its_usual_result(self):
        self.env.add_jars("file:///absent.jar")
        self.env.enable_checkpointing(10).set_state_backend(EmbeddedRocksDBStateBackend(True))
        self.env.register_slot_sharing_group(SlotSharingGroup.builder("a").build())
        self.env.register_cached_file("absent.txt", "words")
        self.env.set_python_executable("absent/python")
        self.env.get_config().enable_object_reuse().set_execution_mode(ExecutionMode.BATCH)
        self.assertEmits(self.values(1, 2).key_by(lambda _: 0).sum(), [1, 3])

    def test_each_getter_gives_flinks_default_and_then_what_was_set(self):
        config, checkpoints = self.env.get_config(), self.env.get_checkpoint_config()
        for owner, name, default, value in (
            (self.env, "buffer_timeout", 100, -1),
            (self.env, "default_savepoint_directory", None, "file:///savepoints"),
            (self.env, "max_parallelism", -1, 16),
            (self.env, "state_backend", None, MemoryStateBackend()),
            (config, "execution_mode", ExecutionMode.PIPELINED, ExecutionMode.BATCH),
            (config, "latency_tracking_interval", 0, 5),
            (config, "task_cancellation_interval", 30_000, 6),
            (config, "task_cancellation_timeout", 180_000, 7),
            (checkpoints, "alignment_timeout", Duration.of_millis(0), Duration.of_seconds(1)),
            (checkpoints, "checkpoint_storage", None, FileSystemCheckpointStorage("file:///a")),
            (checkpoints, "checkpoint_timeout", 600_000, 8),
            (checkpoints, "max_concurrent_checkpoints", 1, 2),
            (checkpoints, "min_pause_between_checkpoints", 0, 9),
            (checkpoints, "tolerable_checkpoint_failure_number", 0, 3),
        ):
            with self.subTest(name):
                self.assertEqual(getattr(owner, f"get_{name}")(), default)
                getattr(owner, f"set_{name}")(value)
                self.assertEqual(getattr(owner, f"get_{name}")(), value)

    def test_each_switch_turns_on_and_off(self):
        config = self.env.get_config()
        for name in ("closure_cleaner", "force_avro", "force_kryo", "object_reuse"):
            with self.subTest(name):
                is_on = getattr(config, f"is_{name}_enabled")
                self.assertIs(getattr(config, f"enable_{name}")(), config)
                self.assertTrue(is_on())
                getattr(config, f"disable_{name}")()
                self.assertFalse(is_on())

    def test_enabling_checkpoints_shows_in_their_config(self):
        checkpoints = self.env.get_checkpoint_config()
        self.assertFalse(checkpoints.is_checkpointing_enabled())
        self.env.enable_checkpointing(500, CheckpointingMode.AT_LEAST_ONCE)
        self.assertTrue(checkpoints.is_checkpointing_enabled())
        self.assertEqual(checkpoints.get_checkpoint_interval(), 500)
        self.assertIs(checkpoints.get_checkpointing_mode(), CheckpointingMode.AT_LEAST_ONCE)

    def test_a_getter_reads_flinks_key(self):
        self.configure("execution.checkpointing.interval", "2 s")
        self.configure("execution.checkpointing.mode", "at_least_once")
        self.assertEqual(self.env.get_checkpoint_interval(), 2000)
        self.assertIs(self.env.get_checkpointing_mode(), CheckpointingMode.AT_LEAST_ONCE)

    def test_an_unknown_choice_lists_the_known_ones(self):
        with self.assertRefused("'twice'", "EXACTLY_ONCE, AT_LEAST_ONCE"):
            self.env.enable_checkpointing(500, "twice")

    def test_the_old_name_for_retention_sets_the_new(self):
        checkpoints = self.env.get_checkpoint_config().enable_externalized_checkpoints(
            ExternalizedCheckpointCleanup.RETAIN_ON_CANCELLATION
        )
        self.assertIs(
            checkpoints.get_externalized_checkpoint_retention(),
            ExternalizedCheckpointRetention.RETAIN_ON_CANCELLATION,
        )

    def test_a_restart_strategy_is_kept_and_obeyed(self):
        self.env.set_restart_strategy(RestartStrategies.fixed_delay_restart(3, 1000))
        kept = self.env.get_restart_strategy()
        self.assertEqual(kept, RestartStrategies.fixed_delay_restart(3, timedelta(seconds=1)))
        self.assertEqual(kept.get_delay_between_attempts_interval(), timedelta(seconds=1))
        failing = self.values(0).map(self.log.add).map(lambda n: 1 / n)
        self.assertFails(failing, error=ZeroDivisionError)
        self.assertEqual((self.log, self.clock.now()), ([0, 0, 0, 0], 3000))

    def test_an_old_backend_keeps_its_checkpoint_path(self):
        backend = RocksDBStateBackend("file:///a", True).get_checkpoint_backend()
        self.assertIsInstance(backend, FsStateBackend)
        self.assertEqual(backend.get_checkpoint_path(), "file:///a")

    def test_a_slot_sharing_group_keeps_its_resources(self):
        builder = SlotSharingGroup.builder("a").set_cpu_cores(2).set_task_heap_memory_mb(2048)
        group = builder.set_external_resource("gpu", 1).build()
        self.assertEqual(group.get_task_heap_memory().get_gibi_bytes(), 2)
        self.assertLess(group.get_task_heap_memory(), MemorySize.of_mebi_bytes(2049))
        self.assertEqual((group.get_cpu_cores(), group.get_external_resources()), (2, {"gpu": 1}))
        self.assertIsNone(group.get_managed_memory())

    def test_requirements_get_a_note(self):
        self.env.set_python_requirements("needs.txt")
        self.assertIn("does not install the packages in needs.txt", self.stderr.getvalue())

    def test_the_configuration_can_name_the_requirements(self):
        self.configure("python.requirements", "needs.txt#wheels")
        self.assertEmits(self.values(1), [1])
        self.assertIn("does not install the packages in needs.txt,", self.stderr.getvalue())


class TimeCharacteristicTest(JobTest):
    def watermarks_under(self, characteristic):
        self.configure("ebbtide.records-per-watermark", 1)
        self.env.set_stream_time_characteristic(characteristic)
        strategy = WatermarkStrategy.for_monotonous_timestamps()
        stamped = self.values(10, 20).assign_timestamps_and_watermarks(
            strategy.with_timestamp_assigner(lambda value, _: value)
        )
        return [watermark for _, watermark in collect(stamped.process(WithWatermark()))]

    def test_event_time_has_watermarks(self):
        self.assertEqual(self.watermarks_under(TimeCharacteristic.EventTime), [MIN_LONG, 9])

    def test_processing_time_turns_them_off(self):
        self.assertEqual(self.watermarks_under(TimeCharacteristic.ProcessingTime), [MIN_LONG] * 2)

    def test_ingestion_time_stamps_records_with_the_clock(self):
        self.env.set_stream_time_characteristic(TimeCharacteristic.IngestionTime)
        self.clock.pause(42)
        self.assertEmits(self.values("a").process(WithTimestamp()), [("a", 42)])


class LookUp(MapFunction):
    def open(self, runtime_context):
        self.context = runtime_context

    def map(self, value):
        return self.context.get_job_parameter(value, "unset")


class JobParameterTest(JobTest):
    def parameters(self):
        return collect(self.values("a", "b").map(LookUp()))

    def test_a_map_in_one_setting_reaches_functions(self):
        for text in ("a:1,b:'x,y:z'", "{a: 1, b: 'x,y:z'}", "a:1,'b:''x,y:z'''"):
            with self.subTest(text):
                self.configure("pipeline.global-job-parameters", text)
                self.assertEqual(self.parameters(), ["1", "x,y:z"])

    def test_an_entry_can_have_its_own_key(self):
        self.configure("pipeline.global-job-parameters.b", 2)
        self.assertEqual(self.parameters(), ["unset", "2"])

    def test_the_setter_replaces_earlier_ones(self):
        self.configure("pipeline.global-job-parameters", "a:1")
        self.env.get_config().set_global_job_parameters({"b": "it's"})
        self.assertEqual(self.parameters(), ["unset", "it's"])

    def test_an_entry_without_a_value_is_refused(self):
        self.configure("pipeline.global-job-parameters", "a:1,b")
        with self.assertRefused("global-job-parameters", "'b'", error=ValueError):
            self.parameters()


class ArchiveTest(FileTest):
    def zipped(self, member):
        with zipfile.ZipFile("files.zip", "w") as archive:
            archive.writestr(member, "text")
        return "files.zip"

    def test_a_function_reads_from_the_target_folder(self):
        self.env.add_python_archive(self.zipped("a.txt"), "data")
        self.assertEmits(self.values("data/a.txt").map(lambda p: Path(p).read_text()), ["text"])

    def test_the_configuration_can_name_it(self):
        self.configure("python.archives", self.zipped("a.txt") + "#data")
        self.assertEmits(self.values("data/a.txt").map(lambda p: Path(p).read_text()), ["text"])

    def test_a_tar_is_unpacked_under_its_own_name(self):
        os.mkdir("elsewhere")
        Path("a.txt").write_text("text")
        with tarfile.open("elsewhere/files.tgz", "w:gz") as archive:
            archive.add("a.txt")
        self.env.add_python_archive("elsewhere/files.tgz")
        self.assertEqual(Path("files.tgz/a.txt").read_text(), "text")

    def test_nothing_is_written_over(self):
        os.mkdir("data")
        with self.assertRefused("data, which exists", "`target_dir`", error=UnsupportedError):
            self.env.add_python_archive(self.zipped("a.txt"), "data")

    def test_a_python_environment_is_left_packed(self):
        self.env.add_python_archive(self.zipped("venv/bin/python"))
        self.assertEqual(os.listdir(), ["files.zip"])

    def test_an_archive_that_is_not_here_gets_a_note(self):
        self.env.add_python_archive("hdfs:///venv.zip")
        self.assertIn("hdfs:///venv.zip is not here", self.stderr.getvalue())

    def test_a_file_that_is_no_archive_is_refused(self):
        Path("a.txt").write_text("text")
        with self.assertRefused("neither a zip nor a tar"):
            self.env.add_python_archive("a.txt", "data")

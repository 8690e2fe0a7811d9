"""Jobs that run beside the script, and what a job tells about itself."""

import contextlib
import io
import itertools
import sys
import time
import unittest

from support import JobTest, Times, first, tumbling

from ebbtide import UnsupportedError
from pyflink.common import Row, Watermark
from pyflink.common.job_status import JobStatus
from pyflink.datastream import MapFunction, SourceFunction, StreamExecutionEnvironment


class Ticking(SourceFunction):
    was_cancelled = False

    def run(self, ctx):
        for number in itertools.count():
            yield number
            yield ctx.sleep(0.02)

    def cancel(self):
        self.was_cancelled = True


class AsyncTest(JobTest):
    def test_waiting_for_the_result_runs_the_job(self):
        self.values(1, 2).add_sink(self.log.add)
        client = self.env.execute_async()
        result = client.get_job_execution_result().result()
        self.assertEqual(self.log, [1, 2])
        self.assertIs(result.get_job_id(), client.get_job_id())
        self.assertIs(client.get_job_status().result(), JobStatus.FINISHED)

    def test_an_endless_job_works_while_it_is_polled_until_it_is_cancelled(self):
        source = Ticking()
        self.env.add_source(source).add_sink(self.log.add)
        client = self.env.execute_async()
        self.assertIs(client.get_job_status().result(), JobStatus.RUNNING)
        self.assertEqual(self.log, [0, 1, 2])
        client.cancel().result()
        self.assertIs(client.get_job_status().result(), JobStatus.CANCELED)
        self.assertTrue(source.was_cancelled)
        with self.assertRefused("cancelled"):
            client.get_job_execution_result().result()

    def test_a_job_works_while_the_script_sleeps(self):
        env = StreamExecutionEnvironment.get_execution_environment()
        env.from_collection([1]).add_sink(self.log.add)
        env.execute_async()
        for _ in range(1000):
            if not self.log:
                time.sleep(0.01)
        self.assertEqual(self.log, [1])

    def test_a_failure_shows_in_the_status_and_the_future(self):
        self.values(0).map(lambda n: 1 / n)
        client = self.env.execute_async()
        self.assertIs(client.get_job_status().result(), JobStatus.FAILED)
        self.assertIsInstance(client.get_job_execution_result().exception(), ZeroDivisionError)

    @unittest.skipUnless(sys.platform == "emscripten", "only Pyodide has no threads")
    def test_polling_a_source_that_blocks_is_refused(self):
        class Blocking(SourceFunction):
            def run(self, ctx):
                ctx.collect(1)

        self.env.add_source(Blocking()).add_sink(self.log.add)
        client = self.env.execute_async()
        with self.assertRefused("generator", error=UnsupportedError):
            client.get_job_status()
        client.get_job_execution_result().result()
        self.assertEqual(self.log, [1])


class Measured(MapFunction):
    def open(self, runtime_context):
        group = runtime_context.get_metrics_group()
        self.count, self.sizes = group.counter("count"), group.distribution("sizes")
        self.events = group.add_group("by", "kind").meter("events")
        group.gauge("double", lambda: 2 * self.count.get_count())

    def map(self, value):
        self.count.inc()
        self.sizes.update(value)
        self.events.mark_event(value)


class MetricsTest(JobTest):
    def test_the_result_has_each_metric_under_its_steps_name(self):
        self.values(1, 5).map(Measured()).name("M")
        self.assertEqual(
            self.env.execute().get_metrics(),
            {
                "M.count": 2,
                "M.sizes": {"count": 2, "sum": 6, "min": 1, "max": 5, "mean": 3},
                "M.by.kind.events": 6,
                "M.double": 4,
            },
        )

    def test_late_records_that_are_dropped_are_counted(self):
        self.keyed(Watermark(9), ("a", 1), ("a", 2)).window(tumbling(5)).apply(Times()).name("W")
        self.assertEqual(self.env.execute().get_metrics(), {"W.numLateRecordsDropped": 2})


class Terminal(io.StringIO):
    def isatty(self):
        return True


class ProgressTest(JobTest):
    def run_for_three_seconds(self):
        clock = self.clock
        self.configure("ebbtide.records-per-watermark", 1)
        self.configure("ebbtide.hints", False)
        slow = self.events(Watermark(9), ("a", 1), ("a", 12), ("a", 13))
        slow = slow.map(lambda record: clock.pause(3000 * (record[1] == 12)) or record)
        slow.key_by(first).window(tumbling(5)).apply(Times())
        self.env.execute()

    def test_a_long_job_shows_a_line_on_a_terminal_and_erases_it(self):
        with contextlib.redirect_stderr(Terminal()) as terminal:
            self.run_for_three_seconds()
        shown = terminal.getvalue().split("\r\x1b[K")
        self.assertEqual(shown, ["", "3 records, 1 a second, watermark 9, 1 late", ""])

    def test_nothing_is_shown_elsewhere(self):
        self.run_for_three_seconds()
        self.assertEqual(self.stderr.getvalue(), "")


class CollectTest(JobTest):
    def test_a_keyed_stream_is_collected_with_its_keys(self):
        self.assertEmits(self.values(("a", 1)).key_by(first), [Row(f0="a", f1=("a", 1))])

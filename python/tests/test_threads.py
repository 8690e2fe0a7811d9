"""What only an interpreter with threads can do."""

import itertools
import queue
import sys
import threading
import time
import unittest
from time import sleep

from support import WithClock, collect, first
from test_sources import Blocking, SourceTest, blocking_ticks

from ebbtide import JobError
from pyflink.common.job_status import JobStatus
from pyflink.datastream import StreamExecutionEnvironment

needs_threads = unittest.skipIf(sys.platform == "emscripten", "Pyodide has no threads")
#: Only bounds how long a broken test hangs.
PATIENCE = 60


def on_wall_clock():
    return StreamExecutionEnvironment.get_execution_environment()


def in_thread(action):
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    return thread


class Draining(Blocking):
    """Blocks on a queue, as a client of a broker does on its socket."""

    def __init__(self):
        super().__init__(None)
        self.inbox = queue.Queue()

    def run(self, ctx):
        while (record := self.inbox.get(timeout=PATIENCE)) is not None:
            ctx.collect(record)

    def cancel(self):
        super().cancel()
        self.inbox.put(None)


@needs_threads
class BlockingSourcesTest(SourceTest):
    def test_two_sleep_side_by_side(self):
        slow, fast = (self.env.add_source(blocking_ticks(period)) for period in (50, 20))
        seen = slow.union(fast).map(lambda record: record[1]).process(WithClock())
        self.assertEqual(
            seen.execute_and_collect(limit=6), [(t, t) for t in (0, 0, 20, 40, 50, 60)]
        )

    def test_one_that_waits_for_input_does_not_hold_up_the_other(self):
        env, quiet = on_wall_clock(), Draining()
        both = env.add_source(quiet).union(env.add_source(blocking_ticks(1)))
        self.assertEqual(both.execute_and_collect(limit=3), [("a", 0), ("a", 1), ("a", 2)])
        self.assertEqual(quiet.calls, ["open", "cancel", "close"])

    def test_two_floods_lose_nothing_and_keep_their_order(self):
        def flood(name):
            return Blocking(lambda ctx: [ctx.collect((name, n)) for n in range(20_000)])

        env = on_wall_clock()
        records = collect(env.add_source(flood("a")).union(env.add_source(flood("b"))))
        for name in "ab":
            self.assertTrue([n for key, n in records if key == name] == list(range(20_000)))

    def test_functions_stay_on_the_scripts_thread(self):
        left, right = (self.blocking(lambda ctx: ctx.collect(1)) for _ in range(2))
        threads = left.union(right).map(lambda _: threading.get_ident())
        self.assertEmits(threads, [threading.get_ident()] * 2)

    def test_a_failure_in_one_comes_after_its_records_and_cancels_the_other(self):
        def body(ctx):
            ctx.collect(("b", 0))
            raise OSError("gone")

        other = blocking_ticks(10)
        self.blocking(body).union(self.env.add_source(other)).map(first).add_sink(self.log.add)
        with self.assertRefused("gone", '"blocking"', "in `run`", error=OSError):
            self.env.execute()
        self.assertIn("b", self.log)
        self.assertEqual(other.calls, ["open", "cancel", "close"])

    def test_results_can_be_read_as_the_script_feeds_the_source(self):
        source, before = Draining(), threading.active_count()
        with on_wall_clock().add_source(source).map(str.upper).execute_and_collect() as results:
            for letter in "ab":
                source.inbox.put(letter)
                self.assertEqual(next(results), letter.upper())
        self.assertEqual(threading.active_count(), before)

    def test_a_source_does_not_run_far_ahead_of_its_reader(self):
        def body(ctx):
            for n in itertools.count():
                ctx.collect(self.log.add(n))

        with self.blocking(body).execute_and_collect() as numbers:
            self.assertEqual(next(numbers), 0)
        self.assertLess(len(self.log), 5)

    def test_the_job_can_be_polled_and_cancelled(self):
        source = blocking_ticks(20)
        self.env.add_source(source).map(lambda record: record[1]).add_sink(self.log.add)
        client = self.env.execute_async()
        self.assertIs(client.get_job_status().result(), JobStatus.RUNNING)
        self.assertEqual(self.log, [0, 20, 40])
        client.cancel()
        self.assertEqual(source.calls, ["open", "cancel", "close"])

    def test_another_thread_can_cancel_a_job_that_is_awaited(self):
        env, source, has_run = on_wall_clock(), Draining(), threading.Event()
        source.inbox.put("a")
        env.add_source(source).add_sink(lambda _: has_run.set())
        client = env.execute_async()
        canceller = in_thread(lambda: has_run.wait(PATIENCE) and client.cancel())
        with self.assertRefused("cancelled"):
            client.get_job_execution_result().result()
        canceller.join()
        self.assertEqual(source.calls, ["open", "cancel", "close"])

    def test_the_context_refuses_a_thread_that_run_started(self):
        def body(ctx):
            def emit():
                with self.assertRaises(JobError) as caught:
                    ctx.collect(1)
                self.log.add(str(caught.exception))

            in_thread(emit).join()

        self.assertEmits(self.blocking(body), [])
        self.assertIn("queue.Queue", self.log[0])


@needs_threads
class SeveralThreadsTest(SourceTest):
    def test_jobs_on_several_threads_keep_to_their_own_records(self):
        totals = {}

        def count(length):
            numbers = on_wall_clock().from_collection([("a", 1)] * length)
            totals[length] = collect(numbers.key_by(first).sum(1))[-1][1]

        lengths = [20_001, 20_002, 20_003, 20_004]
        for thread in [in_thread(lambda n=n: count(n)) for n in lengths]:
            thread.join()
        self.assertEqual(totals, {n: n for n in lengths})

    def test_another_threads_sleep_is_not_the_jobs(self):
        def nap_elsewhere(value):
            in_thread(lambda: time.sleep(0.01)).join()
            return value

        self.assertEmits(self.values(1).map(nap_elsewhere).process(WithClock()), [(1, 0)])


class SleepTest(SourceTest):
    def test_a_sleep_that_was_imported_by_name_is_the_jobs(self):
        self.assertEmits(
            self.values(1).map(lambda _: sleep(5)).process(WithClock()), [(None, 5000)]
        )

    def test_time_sleep_is_as_it_was_after_a_job(self):
        before = time.sleep
        self.assertEmits(self.values(1), [1])
        self.assertIs(time.sleep, before)

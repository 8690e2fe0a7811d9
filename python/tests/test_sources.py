import contextlib
import itertools
import sys
import time
import unittest

from support import (
    MIN_LONG,
    JobTest,
    OnEach,
    Times,
    WithClock,
    WithTimestamp,
    WithWatermark,
    collect,
    first,
    identity,
    ms,
    tumbling,
)

from ebbtide import UnsupportedError
from pyflink.common import Types, Watermark, WatermarkStrategy
from pyflink.datastream import SourceFunction
from pyflink.datastream.window import TumblingProcessingTimeWindows


class Blocking(SourceFunction):
    """Runs a plain function of the context."""

    def __init__(self, body):
        self._body = body
        self.calls = []

    def open(self, runtime_context):
        self.calls.append("open")

    def run(self, ctx):
        self._body(ctx)

    def cancel(self):
        self.calls.append("cancel")

    def close(self):
        self.calls.append("close")


class Yielding(Blocking):
    def run(self, ctx):
        yield from self._body(ctx)


def blocking_ticks(period):
    """Emits `("a", time)` at every multiple of the period, for ever."""

    def body(ctx):
        for now in itertools.count(0, period):
            ctx.collect(("a", now))
            time.sleep(period / 1000)

    return Blocking(body)


def yielding_ticks(period):
    def body(ctx):
        for now in itertools.count(0, period):
            yield "a", now
            yield ctx.sleep(period / 1000)

    return Yielding(body)


class SourceTest(JobTest):
    def blocking(self, body, type_info=None):
        return self.env.add_source(Blocking(body), "blocking", type_info)

    def yielding(self, body):
        return self.env.add_source(Yielding(body), "yielding")

    def stamped(self, source):
        strategy = WatermarkStrategy.for_monotonous_timestamps()
        strategy.with_timestamp_assigner(lambda record, _: record[1])
        return self.env.add_source(source).assign_timestamps_and_watermarks(strategy)


class EmittingTest(SourceTest):
    def test_the_stream_ends_when_run_returns(self):
        source = Blocking(lambda ctx: ctx.collect(1))
        self.assertEmits(self.env.add_source(source), [1])
        self.assertEqual(source.calls, ["open", "close"])

    def test_a_generator_emits_what_it_yields_but_not_none(self):
        self.assertEmits(self.yielding(lambda ctx: [0, None, ""]), [0, ""])

    def test_a_generator_can_use_the_context_too(self):
        def body(ctx):
            yield 1
            ctx.collect(2)
            time.sleep(0.01)
            yield 3

        self.assertEmits(self.yielding(body).process(WithClock()), [(1, 0), (2, 0), (3, 10)])

    def test_timestamps_and_watermarks_come_where_they_were_emitted(self):
        def body(ctx):
            ctx.emit_watermark(Watermark(3))
            with ctx.get_checkpoint_lock():
                ctx.collect_with_timestamp("a", 5)
            ctx.emit_watermark(9)

        stream = self.blocking(body).process(WithTimestamp()).process(WithWatermark())
        self.assertEmits(stream, [(("a", 5), 3)])

    def test_a_reused_list_is_emitted_as_it_was(self):
        def body(ctx):
            record = [0]
            for record[0] in range(3000):
                ctx.collect(record)

        self.assertTrue(collect(self.blocking(body).map(first)) == list(range(3000)))

    def test_watermarks_keep_their_places_in_a_long_burst(self):
        def body(ctx):
            for n in range(2500):
                if n % 100 == 0:
                    ctx.emit_watermark(n)
                ctx.collect(n)

        seen = collect(self.blocking(body).rebalance().process(WithWatermark()))
        self.assertTrue(seen == [(n, n // 100 * 100) for n in range(2500)])

    def test_a_record_must_fit_the_declared_type(self):
        stream = self.blocking(lambda ctx: ctx.collect("x"), Types.INT())
        self.assertFails(stream, '"blocking"', "`type_info`", error=TypeError)

    def test_a_source_without_run_is_refused(self):
        with self.assertRefused("Extend SourceFunction", error=UnsupportedError):
            self.env.add_source(SourceFunction("com.example.Source"))


class WhileRunningTest(SourceTest):
    def test_a_record_has_been_through_the_job_when_collect_returns(self):
        def body(ctx):
            for n in (1, 2):
                ctx.collect(n)
                print("emitted")

        self.blocking(body).key_by(bool).sum().print()
        self.assertEqual(self.printed(), ["1", "emitted", "3", "emitted"])

    def test_the_end_of_a_burst_is_written_before_the_source_sleeps(self):
        def body(ctx):
            for n in range(2500):
                ctx.collect(n)
            ctx.sleep(0.001)
            print("woke")

        self.blocking(body).filter(lambda n: n == 2499).print()
        self.assertEqual(self.printed(), ["2499", "woke"])

    def test_a_timer_fires_while_the_source_sleeps(self):
        def body(ctx):
            ctx.collect("a")
            time.sleep(1)
            print("woke at", self.clock.now())

        alarm = OnEach(lambda _, ctx: ctx.timer_service().register_processing_time_timer(300))
        rang = self.blocking(body).key_by(identity).process(alarm).process(WithClock())
        rang.map(lambda pair: f"rang at {round(pair[1], -1)}").print()
        self.assertEqual(self.printed(), ["rang at 300", "woke at 1000"])

    def test_watermarks_tick_every_200_ms_while_the_source_sleeps(self):
        seen = self.stamped(blocking_ticks(150)).process(WithWatermark())
        watermarks = [watermark for _, watermark in seen.execute_and_collect(limit=4)]
        self.assertEqual(watermarks, [MIN_LONG, MIN_LONG, 149, 299])

    def test_the_interval_of_the_ticks_can_be_set(self):
        self.env.get_config().set_auto_watermark_interval(1000)
        firings = self.stamped(blocking_ticks(300)).key_by(first).window(tumbling(100))
        fired = firings.apply(Times()).process(WithClock()).execute_and_collect(limit=3)
        self.assertEqual(fired, [([0], 1000), ([300], 1000), ([600], 1000)])

    def test_an_endless_source_feeds_processing_time_windows(self):
        for make in (blocking_ticks, yielding_ticks):
            with self.subTest(make.__name__):
                self.clock.time = 0
                keyed = self.env.add_source(make(40)).key_by(first)
                firings = keyed.window(TumblingProcessingTimeWindows.of(ms(100))).apply(Times())
                self.assertEqual(firings.execute_and_collect(limit=2), [[0, 40, 80], [120, 160]])

    def test_a_job_that_waits_does_not_poll(self):
        pauses, pause = [], self.clock.pause
        self.clock.pause = lambda milliseconds: pause(pauses.append(milliseconds) or milliseconds)
        self.assertEmits(self.blocking(lambda ctx: ctx.sleep(60)), [])
        self.assertEmits(self.yielding(lambda ctx: [ctx.sleep(60)]), [])
        self.assertEqual(self.clock.now(), 120_000)
        self.assertLess(len(pauses), 10)

    def test_sleeps_shorter_than_a_millisecond_add_up(self):
        self.assertEmits(self.blocking(lambda ctx: [time.sleep(0.00025) for _ in range(40)]), [])
        self.assertAlmostEqual(self.clock.now(), 10, delta=1)

    def test_a_generator_that_does_not_yield_its_sleep_still_sleeps(self):
        def body(ctx):
            for n in (1, 2):
                yield n
                ctx.sleep(1)

        self.assertEmits(self.yielding(body).process(WithClock()), [(1, 0), (2, 1000)])

    @unittest.skipUnless(sys.platform == "emscripten", "only Pyodide has no threads")
    def test_iterating_over_a_blocking_source_says_why_it_may_never_return(self):
        self.assertEmits(self.blocking(lambda ctx: ctx.collect(1)), [1])
        self.assertIn("pass a `limit`, or make `run` a generator", self.stderr.getvalue())

    def test_an_endless_generator_can_be_read_bit_by_bit(self):
        with self.yielding(lambda ctx: itertools.count()).execute_and_collect() as numbers:
            self.assertEqual(list(itertools.islice(numbers, 3)), [0, 1, 2])

    def test_a_function_downstream_may_sleep_too(self):
        def slow(record):
            time.sleep(0.005)
            return record[1]

        stream = self.env.add_source(blocking_ticks(10)).key_by(first).map(slow).rebalance()
        self.assertEqual(stream.execute_and_collect(limit=3), [0, 10, 20])


class SeveralSourcesTest(SourceTest):
    @unittest.skipUnless(sys.platform == "emscripten", "only Pyodide has no threads")
    def test_two_blocking_sources_are_refused_with_the_generator_form(self):
        both = self.blocking(identity).union(self.blocking(identity))
        self.assertFails(both, "yield ctx.sleep(", error=UnsupportedError)

    def test_generators_sleep_side_by_side(self):
        slow, fast = (self.env.add_source(yielding_ticks(period)) for period in (50, 20))
        seen = slow.union(fast).map(lambda record: record[1]).process(WithClock())
        self.assertEqual(
            seen.execute_and_collect(limit=6), [(t, t) for t in (0, 0, 20, 40, 50, 60)]
        )

    def test_a_generator_runs_while_a_blocking_source_sleeps(self):
        slow, fast = map(self.env.add_source, (blocking_ticks(50), yielding_ticks(20)))
        seen = slow.union(fast).map(lambda record: record[1]).process(WithClock())
        self.assertEqual(
            seen.execute_and_collect(limit=6), [(t, t) for t in (0, 0, 20, 40, 50, 60)]
        )

    def test_a_source_that_never_pauses_does_not_starve_another(self):
        flood = self.yielding(lambda ctx: itertools.repeat("flood", 50_000)).map(self.log.add)
        both = flood.union(self.yielding(lambda ctx: "xy"))
        self.assertEqual(
            both.filter(lambda v: v != "flood").execute_and_collect(limit=2), ["x", "y"]
        )
        self.assertLess(len(self.log), 50_000)

    def test_a_collection_is_read_while_a_source_sleeps(self):
        both = self.blocking(lambda ctx: ctx.sleep(5)).union(self.values(1, 2))
        self.assertEmits(both.process(WithClock()), [(1, 0), (2, 0)])

    def test_two_endless_sources_join_in_windows(self):
        left, right = self.stamped(blocking_ticks(100)), self.stamped(yielding_ticks(150))
        windows = left.join(right).where(first).equal_to(first).window(tumbling(200))
        pairs = windows.apply(lambda a, b: (a[1], b[1])).execute_and_collect(limit=5)
        self.assertEqual(pairs, [(0, 0), (0, 150), (100, 0), (100, 150), (200, 300)])

    def test_two_endless_sources_join_by_interval(self):
        left, right = (self.stamped(yielding_ticks(period)).key_by(first) for period in (100, 150))
        times = left.interval_join(right).between(0, 0).process(lambda a, b, ctx: [a[1]])
        self.assertEqual(times.execute_and_collect(limit=3), [0, 300, 600])

    def test_a_source_that_says_it_is_idle_holds_no_window_back(self):
        def quiet(ctx):
            ctx.mark_as_temporarily_idle()
            yield ctx.sleep(3600)

        both = self.stamped(yielding_ticks(100)).union(self.yielding(quiet))
        firings = both.key_by(first).window(tumbling(200)).apply(Times())
        self.assertEqual(firings.execute_and_collect(limit=1), [[0, 100]])
        self.assertLess(self.clock.now(), 1000)


class StoppingTest(SourceTest):
    def test_a_limit_cancels_and_closes_the_source(self):
        for source in (blocking_ticks(10), yielding_ticks(10)):
            with self.subTest(type(source).__name__):
                self.env.add_source(source).execute_and_collect(limit=1)
                self.assertEqual(source.calls, ["open", "cancel", "close"])

    def test_closing_the_results_runs_the_generators_finally(self):
        def body(ctx):
            try:
                yield from itertools.count()
            finally:
                self.log.add("finally")

        with self.yielding(body).execute_and_collect() as numbers:
            next(numbers)
        self.assertEqual(self.log, ["finally"])

    def test_a_source_that_is_cancelled_from_outside_ends_the_job_in_good_order(self):
        class Counter(SourceFunction):
            running = True

            def run(self, ctx):
                for n in itertools.takewhile(lambda _: self.running, itertools.count()):
                    ctx.collect_with_timestamp(("a", n), n)

            def cancel(self):
                self.running = False

        source = Counter()
        numbers = self.env.add_source(source)
        numbers.add_sink(lambda record: record[1] == 2 and source.cancel())
        self.assertEmits(numbers.key_by(first).window(tumbling(99)).apply(Times()), [[0, 1, 2]])

    def test_a_failure_in_run_names_the_source_and_comes_after_its_records(self):
        def body(ctx):
            ctx.collect(1)
            raise OSError("gone")

        self.blocking(body).print()
        with self.assertRefused("gone", '"blocking"', "in `run`", error=OSError):
            self.env.execute()
        self.assertEqual(self.stdout.getvalue(), "1\n")

    def test_records_of_a_burst_are_not_lost_to_a_failure_in_run(self):
        def body(ctx):
            for n in range(2500):
                ctx.collect(n)
            raise OSError

        self.blocking(body).add_sink(self.log.add)
        with self.assertRaises(OSError):
            self.env.execute()
        self.assertEqual(len(self.log), 2500)

    def test_a_failure_downstream_cancels_the_source_and_is_not_blamed_on_it(self):
        source = blocking_ticks(10)
        broken = self.env.add_source(source).map(lambda record: 1 / record[1]).name("invert")
        self.assertFails(broken, '"invert"', error=ZeroDivisionError)
        self.assertEqual(source.calls, ["open", "cancel", "close"])

    def test_a_source_cannot_swallow_a_failure_downstream(self):
        def body(ctx):
            for n in (0, 1):
                with contextlib.suppress(BaseException):
                    ctx.collect(n)

        self.assertFails(self.blocking(body).map(lambda n: 1 / n), error=ZeroDivisionError)

    def test_a_failure_in_one_source_cancels_the_other(self):
        def body(ctx):
            yield ctx.sleep(0.025)
            raise OSError

        other = blocking_ticks(10)
        both = self.env.add_source(other).union(self.yielding(body))
        self.assertFails(both, '"yielding"', error=OSError)
        self.assertEqual(other.calls, ["open", "cancel", "close"])

    def test_an_interrupt_cancels_and_closes_the_source(self):
        def body(ctx):
            raise KeyboardInterrupt

        source = Blocking(body)
        self.env.add_source(source).print()
        with self.assertRaises(KeyboardInterrupt):
            self.env.execute()
        self.assertEqual(source.calls, ["open", "cancel", "close"])

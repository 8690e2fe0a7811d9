from support import (
    HarnessTest,
    OnEach,
    Times,
    WithWatermark,
    first,
    ms,
    send,
    set_timer,
    tumbling,
)

from ebbtide.testing import Harness
from pyflink.common import Duration, Time, Types, WatermarkStrategy
from pyflink.datastream.window import TumblingProcessingTimeWindows


class SteppingTest(HarnessTest):
    def test_each_push_has_gone_through_the_job_when_it_returns(self):
        output = self.harness.collect(self.left.stream.key_by(bool).sum())
        self.left.push(1)
        self.assertEqual(output.take(), [1])
        self.left.push(2).push(3)
        self.assertEqual(output.take(), [3, 6])

    def test_a_record_has_the_timestamp_that_it_was_pushed_with_or_none(self):
        output = self.harness.collect(self.left.stream)
        self.left.push("a", 0).push("b")
        self.assertEqual(output.take_timestamped(), [("a", 0), ("b", None)])

    def test_a_watermark_fires_a_window_and_frees_it(self):
        windows = self.left.stream.key_by(first).window(tumbling(5))
        output = self.harness.collect(windows.apply(Times()))
        send(self.left, 1)
        self.left.watermark(3)
        self.assertEqual(self.harness.retained, {"windows": 1, "timers": 1, "keys": 1})
        self.left.watermark(4)
        self.assertEqual(output.take(), [[1]])
        self.assertHarnessRetainsNothing()

    def test_finishing_fires_all_event_timers(self):
        output = self.harness.collect(self.left.stream.key_by(first).process(OnEach(set_timer)))
        send(self.left, 7)
        self.harness.finish()
        self.assertEqual(output.take(), [("a", 7)])

    def test_one_output_can_gather_several_streams(self):
        output = self.harness.collect(self.left.stream, self.right.stream)
        self.right.push(1)
        self.left.push(2)
        self.assertEqual(output.take(), [1, 2])

    def test_a_collection_can_feed_the_same_job(self):
        output = self.harness.collect(self.left.stream.union(self.values("fixed")))
        self.left.push("pushed")
        self.assertEqual(output.take(), ["fixed", "pushed"])

    def test_a_pushed_record_is_copied(self):
        windows = self.left.stream.key_by(first).window(tumbling(5))
        output = self.harness.collect(windows.apply(Times()))
        record = ["a", 1]
        self.left.push(record, 1)
        record[1] = 2
        self.harness.finish()
        self.assertEqual(output.take(), [[1]])


class ClockTest(HarnessTest):
    def by_the_clock(self):
        windows = self.left.stream.key_by(first).window(TumblingProcessingTimeWindows.of(ms(10)))
        return self.harness.collect(windows.apply(Times()))

    def test_the_clock_starts_where_it_is_told_and_takes_any_length(self):
        with Harness(now=500) as harness:
            harness.collect(harness.source().stream)
            harness.advance_clock(Time.seconds(1))
            self.assertEqual(harness.now, 1500)

    def test_a_timer_fires_when_the_clock_reaches_it(self):
        output = self.by_the_clock()
        send(self.left, 1)
        self.harness.advance_clock(8)
        self.assertEqual(output.take(), [])
        self.harness.advance_clock(1)
        self.assertEqual(output.take(), [[1]])

    def test_finishing_does_not_move_the_clock(self):
        output = self.by_the_clock()
        send(self.left, 1)
        self.harness.finish()
        self.assertEqual((output.take(), self.harness.now), ([], 0))

    def test_a_watermark_strategy_ticks_with_the_clock(self):
        strategy = WatermarkStrategy.for_bounded_out_of_orderness(Duration.of_millis(2))
        stamped = self.left.stream.assign_timestamps_and_watermarks(strategy)
        output = self.harness.collect(stamped.key_by(first).process(OnEach(set_timer)))
        send(self.left, 7, 8, 10)
        self.harness.advance_clock(199)
        self.assertEqual(output.take(), [])
        self.harness.advance_clock(1)
        self.assertEqual(output.take(), [("a", 7)])

    def test_the_clock_cannot_go_back(self):
        with self.assertRefused("cannot go back"):
            self.harness.advance_clock(-1)


class MisuseTest(HarnessTest):
    def test_a_failure_is_raised_by_the_push_that_caused_it(self):
        self.harness.collect(self.left.stream.map(lambda n: 1 / n))
        with self.assertRefused("on the record 0", error=ZeroDivisionError):
            self.left.push(0)

    def test_a_record_must_fit_the_type_of_its_source(self):
        source = self.harness.source(Types.INT())
        self.harness.collect(source.stream)
        with self.assertRefused("not an integer", error=TypeError):
            source.push("one")

    def test_a_source_that_has_ended_takes_nothing(self):
        self.harness.collect(self.left.stream)
        with self.assertRefused("has ended"):
            self.left.end().push(1)

    def test_a_source_that_nothing_reads_takes_nothing(self):
        self.harness.collect(self.left.stream)
        with self.assertRefused("Nothing reads this source"):
            self.right.push(1)

    def test_an_output_cannot_be_added_to_a_running_job(self):
        self.harness.collect(self.left.stream)
        self.left.push(1)
        with self.assertRefused("The job has started"):
            self.harness.collect(self.left.stream.process(WithWatermark()))

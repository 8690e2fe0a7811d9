from support import (
    Gather,
    JobTest,
    Summary,
    Times,
    WithTimestamp,
    first,
    sliding,
    tumbling,
)

from pyflink.common import Time, Watermark, WatermarkStrategy
from pyflink.datastream import (
    AllWindowFunction,
    ProcessAllWindowFunction,
    ProcessWindowFunction,
    TimeWindow,
    WindowFunction,
)
from pyflink.datastream.window import SlidingEventTimeWindows, TumblingEventTimeWindows


class TumblingTest(JobTest):
    def test_a_window_holds_its_start_but_not_its_end(self):
        windows = self.keyed(("a", 0), ("a", 4), ("a", 5)).window(tumbling(5))
        self.assertEmits(windows.apply(Summary()), [("a", 0, 5, [0, 4]), ("a", 5, 10, [5])])

    def test_a_negative_timestamp_is_floored(self):
        windows = self.keyed(("a", -1), ("a", -5)).window(tumbling(5))
        self.assertEmits(windows.apply(Summary()), [("a", -5, 0, [-1, -5])])

    def test_a_negative_offset_shifts_windows_back(self):
        windows = self.keyed(("a", 2), ("a", 3)).window(tumbling(5, offset=-2))
        self.assertEmits(windows.apply(Summary()), [("a", -2, 3, [2]), ("a", 3, 8, [3])])

    def test_windows_fire_by_their_end_and_then_in_the_order_of_opening(self):
        windows = self.keyed(("c", 7), ("b", 2), ("a", 1)).window(tumbling(5))
        self.assertEmits(windows.apply(Summary()).map(first), ["b", "a", "c"])

    def test_output_carries_the_last_time_of_the_window(self):
        windows = self.keyed(("a", 6)).window(tumbling(5))
        self.assertEmits(windows.apply(Times()).process(WithTimestamp()), [([6], 9)])

    def test_results_are_on_time_for_a_second_window(self):
        keyed = self.keyed(("a", 1), ("a", 2), ("a", 6), Watermark(50), ("a", 51))
        latest = keyed.window(tumbling(5)).reduce(max)
        self.assertEmits(latest.key_by(first).window(tumbling(10)).apply(Times()), [[2, 6], [51]])


class SlidingTest(JobTest):
    def test_a_record_is_in_every_window_that_covers_it(self):
        windows = self.keyed(("a", 4)).window(sliding(5, 2))
        self.assertEmits(
            windows.apply(Summary()), [("a", 0, 5, [4]), ("a", 2, 7, [4]), ("a", 4, 9, [4])]
        )

    def test_an_offset_shifts_every_window(self):
        windows = self.keyed(("a", 4)).window(sliding(4, 2, offset=1))
        self.assertEmits(windows.apply(Summary()), [("a", 1, 5, [4]), ("a", 3, 7, [4])])

    def test_a_record_between_two_windows_is_in_none(self):
        windows = self.keyed(("a", 1), ("a", 2), ("a", 5)).window(sliding(2, 5))
        self.assertEmits(windows.apply(Times()), [[1], [5]])

    def test_records_come_in_the_order_of_arrival(self):
        windows = self.keyed(("a", 3), ("a", 0), ("a", 2)).window(sliding(4, 2))
        self.assertEmits(windows.apply(Times()), [[0], [3, 0, 2], [3, 2]])

    def test_an_aggregate_sees_the_order_of_arrival(self):
        windows = self.keyed(("a", 3), ("a", 0), ("a", 2)).window(sliding(4, 2))
        self.assertEmits(windows.aggregate(Gather()), [[0], [3, 0, 2], [3, 2]])


class Inputs(WindowFunction[tuple, list, str, TimeWindow]):
    def apply(self, key, window, inputs):
        return [list(inputs)]


class FunctionTest(JobTest):
    def windows(self):
        return self.keyed(("a", 2), ("a", 1), Watermark(6)).window(tumbling(5))

    def test_process_gets_the_key_the_window_and_the_watermark(self):
        class Describe(ProcessWindowFunction[tuple, tuple, str, TimeWindow]):
            def process(self, key, context: ProcessWindowFunction.Context[TimeWindow], elements):
                yield key, context.window(), context.current_watermark(), len(elements)

        self.assertEmits(self.windows().process(Describe()), [("a", TimeWindow(0, 5), 6, 2)])

    def test_a_function_after_reduce_gets_the_result_alone(self):
        self.assertEmits(self.windows().reduce(min, Inputs()), [[("a", 1)]])

    def test_a_function_after_aggregate_gets_the_result_alone(self):
        self.assertEmits(self.windows().aggregate(Gather(), window_function=Inputs()), [[[2, 1]]])

    def test_an_aggregate_of_none_emits_nothing(self):
        class Nothing(Gather):
            def get_result(self, accumulator):
                return None

        self.assertEmits(self.windows().aggregate(Nothing()), [])

    def test_an_aggregate_of_zero_is_emitted(self):
        class Zero(Gather):
            def get_result(self, accumulator):
                return 0

        self.assertEmits(self.windows().aggregate(Zero()), [0])

    def test_window_all_mixes_the_keys(self):
        class Keys(AllWindowFunction):
            def apply(self, window, inputs):
                yield window.end, [key for key, _ in inputs]

        windows = self.events(("a", 1), ("b", 2), ("c", 5)).window_all(tumbling(5))
        self.assertEmits(windows.apply(Keys()), [(5, ["a", "b"]), (10, ["c"])])

    def test_window_all_after_key_by_ignores_the_key(self):
        class Count(ProcessAllWindowFunction):
            def process(self, context, elements):
                yield context.window().end, len(elements)

        windows = self.keyed(("a", 1), ("b", 2)).window_all(tumbling(5))
        self.assertEmits(windows.process(Count()), [(5, 2)])

    def test_one_windowed_stream_can_feed_two_functions(self):
        windows = self.windows()
        windows.reduce(min).map(self.log.add)
        self.assertEmits(windows.reduce(max), [("a", 2)])
        self.assertEqual(self.log, [("a", 1)])


class RefusalTest(JobTest):
    def test_records_without_timestamps(self):
        windows = self.values(("a", 1)).key_by(first).window(tumbling(5))
        self.assertFails(
            windows.apply(Times()), "no timestamp", "`assign_timestamps_and_watermarks`", "('a', 1)"
        )

    def test_a_strategy_without_a_timestamp_assigner(self):
        strategy = WatermarkStrategy.for_monotonous_timestamps()
        keyed = self.values(("a", 1)).assign_timestamps_and_watermarks(strategy).key_by(first)
        self.assertFails(keyed.window(tumbling(5)).apply(Times()), "timestamp assigner")

    def test_a_size_of_zero(self):
        with self.assertRefused("The window size is 0 ms", "at least 1 ms"):
            tumbling(0)

    def test_a_slide_of_zero(self):
        with self.assertRefused("The window slide is 0 ms"):
            sliding(5, 0)

    def test_a_fraction_of_a_millisecond(self):
        with self.assertRefused("1.5 ms", "whole number"):
            tumbling(1.5)

    def test_an_offset_as_long_as_the_slide(self):
        with self.assertRefused("between -1 and 1 ms"):
            sliding(6, 2, offset=2)

    def test_more_than_ten_million_windows_for_a_record(self):
        with self.assertRefused("10,000,000 windows"):
            SlidingEventTimeWindows.of(Time.days(1), Time.milliseconds(1))

    def test_a_size_in_text(self):
        with self.assertRefused("'5s'", "`Time.seconds(5)`", error=TypeError):
            TumblingEventTimeWindows.of("5s")

    def test_a_length_in_place_of_an_assigner(self):
        with self.assertRefused("Expected a WindowAssigner", error=TypeError):
            self.keyed().window(Time.seconds(5))

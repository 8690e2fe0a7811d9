from support import (
    MAX_LONG,
    MIN_LONG,
    JobTest,
    OnEach,
    Summary,
    Times,
    WithTimestamp,
    WithWatermark,
    first,
    sessions,
    set_timer,
    tumbling,
)

from pyflink.common import Time, Watermark
from pyflink.datastream.window import TumblingEventTimeWindows

NANOSECONDS = 1_700_000_000_000_000_001


class ExactTimeTest(JobTest):
    def test_timestamps_come_back_exactly(self):
        times = [MIN_LONG + 1, -(2**52) - 1, -1, 2**31, 2**32 + 1, 2**52 + 1, MAX_LONG - 1]
        stream = self.events(*[("a", time) for time in times]).rebalance().process(WithTimestamp())
        self.assertEmits(stream.map(lambda pair: pair[1]), times)

    def test_timers_at_both_ends_fire_exactly_and_in_order(self):
        keyed = self.keyed(("a", MAX_LONG), ("a", 0), ("a", MAX_LONG - 1), ("a", MIN_LONG + 1))
        timers = keyed.process(OnEach(set_timer, lambda time, _: [time]))
        self.assertEmits(timers, [MIN_LONG + 1, 0, MAX_LONG - 1, MAX_LONG])

    def test_watermarks_at_both_ends_are_exact(self):
        stream = self.events(Watermark(MIN_LONG + 3), ("a", 0), Watermark(MAX_LONG - 3), ("b", 0))
        self.assertEmits(
            stream.map(first).process(WithWatermark()), [("a", MIN_LONG + 3), ("b", MAX_LONG - 3)]
        )

    def test_a_window_near_the_greatest_long_is_aligned_to_the_epoch(self):
        start = MAX_LONG - 107
        windows = self.keyed(("a", start + 3)).window(tumbling(10))
        self.assertEmits(windows.apply(Summary()), [("a", start, start + 10, [start + 3])])

    def test_a_window_near_the_least_long_is_aligned_to_the_epoch(self):
        start = MIN_LONG + 108
        windows = self.keyed(("a", start + 3)).window(tumbling(10))
        self.assertEmits(windows.apply(Summary()), [("a", start, start + 10, [start + 3])])

    def test_sessions_near_the_greatest_long_merge(self):
        start = MAX_LONG - 100
        windows = self.keyed(("a", start), ("a", start + 5)).window(sessions(5))
        self.assertEmits(windows.apply(Summary()), [("a", start, start + 10, [start, start + 5])])

    def test_a_lateness_of_the_greatest_long_keeps_windows_for_ever(self):
        windows = self.keyed(("a", 1), Watermark(2**52), ("a", 2)).window(tumbling(5))
        self.assertEmits(windows.allowed_lateness(MAX_LONG).apply(Times()), [[1], [1, 2]])


class InexactTimeTest(JobTest):
    def test_a_timestamp_in_nanoseconds_is_refused_with_its_record(self):
        self.assertFails(self.events(("a", NANOSECONDS)), "2^53", "nanoseconds", str(NANOSECONDS))

    def test_a_timestamp_just_past_two_to_the_53_is_not_rounded(self):
        self.assertFails(self.events(("a", 2**53 + 1)), "2^53")

    def test_a_timestamp_past_64_bits_is_refused(self):
        self.assertFails(self.events(("a", 2**63)), "does not fit in 64 bits")

    def test_a_timer_past_two_to_the_53_is_not_rounded(self):
        def far(record, ctx):
            ctx.timer_service().register_event_time_timer(NANOSECONDS)

        self.assertFails(self.keyed(("a", 1)).process(OnEach(far)), "2^53")

    def test_a_window_of_a_million_years_is_refused(self):
        with self.assertRefused("The window size", "past the limit"):
            TumblingEventTimeWindows.of(Time.days(365_000_000))

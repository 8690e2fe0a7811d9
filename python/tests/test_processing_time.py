from support import (
    MIN_LONG,
    JobTest,
    OnEach,
    QuietTrigger,
    Summary,
    Times,
    WithClock,
    WithTimestamp,
    collect,
    first,
    ms,
    tumbling,
)

from pyflink.common import Watermark
from pyflink.datastream import TimeDomain, TriggerResult
from pyflink.datastream.window import (
    ContinuousProcessingTimeTrigger,
    GlobalWindows,
    ProcessingTimeSessionWindows,
    ProcessingTimeTrigger,
    SlidingProcessingTimeWindows,
    TumblingProcessingTimeWindows,
)


def timer_in(delay):
    def set_timer(_, ctx):
        timers = ctx.timer_service()
        timers.register_processing_time_timer(timers.current_processing_time() + delay)

    return set_timer


class WindowTest(JobTest):
    def windows(self, assigner, *times, end=1000):
        arrivals = self.arrivals(*[("a", time) for time in times], end=end)
        return arrivals.key_by(first).window(assigner)

    def test_tumbling_windows_go_by_the_time_of_arrival(self):
        windows = self.windows(TumblingProcessingTimeWindows.of(ms(10)), 1, 8, 10)
        self.assertEmits(windows.apply(Summary()), [("a", 0, 10, [1, 8]), ("a", 10, 20, [10])])

    def test_an_offset_shifts_them(self):
        windows = self.windows(TumblingProcessingTimeWindows.of(ms(10), ms(3)), 1, 3)
        self.assertEmits(windows.apply(Summary()), [("a", -7, 3, [1]), ("a", 3, 13, [3])])

    def test_sliding_windows_share_records(self):
        windows = self.windows(SlidingProcessingTimeWindows.of(ms(10), ms(5)), 1, 6)
        self.assertEmits(windows.apply(Times()), [[1], [1, 6], [6]])

    def test_a_pause_ends_a_session(self):
        windows = self.windows(ProcessingTimeSessionWindows.with_gap(ms(10)), 0, 8, 30)
        self.assertEmits(windows.apply(Summary()), [("a", 0, 18, [0, 8]), ("a", 30, 40, [30])])

    def test_a_dynamic_gap_comes_from_each_record(self):
        assigner = ProcessingTimeSessionWindows.with_dynamic_gap(lambda record: record[1])
        windows = self.windows(assigner, 2, 10, 15)
        self.assertEmits(windows.apply(Summary()), [("a", 2, 4, [2]), ("a", 10, 30, [10, 15])])

    def test_a_window_fires_on_time_while_the_input_is_quiet(self):
        windows = self.windows(TumblingProcessingTimeWindows.of(ms(500)), 1)
        ((_, fired_at),) = collect(windows.apply(Times()).process(WithClock()))
        self.assertIn(fired_at, (499, 500))

    def test_output_carries_the_last_time_of_the_window(self):
        windows = self.windows(TumblingProcessingTimeWindows.of(ms(10)), 1)
        self.assertEmits(windows.apply(Times()).process(WithTimestamp()), [([1], 9)])

    def test_watermarks_neither_fire_a_window_nor_make_a_record_late(self):
        keyed = self.keyed(("a", 1), Watermark(100), ("a", 2))
        windows = keyed.window(TumblingProcessingTimeWindows.of(ms(10)))
        self.assertEmits(windows.apply(Times()), [[1, 2]])

    def test_allowed_lateness_keeps_no_window(self):
        windows = self.windows(TumblingProcessingTimeWindows.of(ms(10)), 1)
        self.assertRetainsNothing(windows.allowed_lateness(10_000).apply(Times()))

    def test_a_continuous_trigger_fires_every_interval_and_at_the_end(self):
        windows = self.windows(TumblingProcessingTimeWindows.of(ms(30)), 1, 25)
        early = windows.trigger(ContinuousProcessingTimeTrigger.of(ms(10)))
        self.assertEmits(early.apply(Times()), [[1], [1], [1, 25]])

    def test_the_clock_can_fire_an_event_time_window(self):
        class InTen(QuietTrigger):
            def on_element(self, element, timestamp, window, ctx):
                ctx.register_processing_time_timer(ctx.get_current_processing_time() + 10)

            def on_processing_time(self, time, window, ctx):
                return TriggerResult.FIRE_AND_PURGE

        windows = self.windows(GlobalWindows.create(), 1, 5, 20).trigger(InTen())
        self.assertEmits(windows.apply(Times()), [[1, 5], [20]])

    def test_the_final_watermark_discards_a_window_that_waits_for_the_clock(self):
        windows = self.keyed(("a", 1)).window(tumbling(10)).trigger(ProcessingTimeTrigger.create())
        self.assertEmits(windows.apply(Times()), [])


class TimerTest(JobTest):
    def test_each_record_sees_the_current_clock(self):
        seen = self.arrivals(("a", 3), ("b", 7)).key_by(first).map(first).process(WithClock())
        self.assertEmits(seen, [("a", 3), ("b", 7)])

    def test_a_timer_fires_between_the_records_around_it(self):
        def on_record(record, ctx):
            timer_in(10)(record, ctx)
            yield record

        keyed = self.arrivals(("a", 0), ("b", 5), ("c", 12)).key_by(first)
        self.assertEmits(
            keyed.process(OnEach(on_record, lambda time, _: [time])),
            [("a", 0), ("b", 5), 10, ("c", 12), 15, 22],
        )

    def test_a_callback_knows_its_domain_and_its_output_has_no_timestamp(self):
        timers = self.keyed(("a", 1)).process(OnEach(timer_in(5), lambda _, c: [c.time_domain()]))
        self.assertEmits(timers.process(WithTimestamp()), [(TimeDomain.PROCESSING_TIME, MIN_LONG)])

    def test_the_two_domains_keep_their_timers_apart(self):
        def set_both_delete_one(_, ctx):
            ctx.timer_service().register_event_time_timer(5)
            ctx.timer_service().register_processing_time_timer(5)
            ctx.timer_service().delete_processing_time_timer(5)

        function = OnEach(set_both_delete_one, lambda _, ctx: [ctx.time_domain()])
        self.assertEmits(self.keyed(("a", 1)).process(function), [TimeDomain.EVENT_TIME])

    def test_a_timer_in_the_past_fires_without_waiting(self):
        self.assertEmits(self.keyed(("a", 1)).process(OnEach(timer_in(-50))), [("a", -50)])
        self.assertEqual(self.clock.now(), 0)


class EndOfInputTest(JobTest):
    def test_a_timer_due_in_200_ms_still_fires(self):
        self.assertEmits(self.keyed(("a", 1)).process(OnEach(timer_in(200))), [("a", 200)])
        self.assertEqual(self.stderr.getvalue(), "")

    def test_a_later_timer_is_dropped_with_a_note_and_without_waiting(self):
        self.assertEmits(self.keyed(("a", 1)).process(OnEach(timer_in(201))).name("alarm"), [])
        self.assertIn('"alarm" had 1 processing-time timer pending', self.stderr.getvalue())
        self.assertEqual(self.clock.now(), 0)

    def test_the_job_waits_no_longer_than_for_its_last_timer(self):
        self.assertEmits(self.keyed(("a", 1)).process(OnEach(timer_in(20))), [("a", 20)])
        self.assertLessEqual(self.clock.now(), 21)

    def test_a_repeating_timer_runs_until_the_grace_is_over(self):
        def again(time, ctx):
            ctx.timer_service().register_processing_time_timer(time + 80)
            yield time

        self.assertEmits(self.keyed(("a", 1)).process(OnEach(timer_in(80), again)), [80, 160])

    def test_a_long_window_is_dropped_with_a_note(self):
        windows = self.keyed(("a", 1)).window(TumblingProcessingTimeWindows.of(ms(5000)))
        self.assertEmits(windows.apply(Times()), [])
        self.assertIn("processing-time timer pending", self.stderr.getvalue())

    def test_a_window_after_a_window_fires_within_the_grace(self):
        inner = self.keyed(("a", 1), ("a", 2)).window(TumblingProcessingTimeWindows.of(ms(10)))
        outer = inner.reduce(max).key_by(first).window(TumblingProcessingTimeWindows.of(ms(50)))
        self.assertEmits(outer.apply(Summary()), [("a", 0, 50, [2])])

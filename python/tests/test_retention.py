"""Memory follows what is live, so a job that has ended holds nothing."""

import weakref

from support import (
    Gather,
    JobTest,
    OnEach,
    QuietTrigger,
    Times,
    first,
    ms,
    sessions,
    set_timer,
    sliding,
    tumbling,
)

from pyflink.common import Watermark, WatermarkStrategy
from pyflink.datastream import TriggerResult
from pyflink.datastream.window import (
    ContinuousEventTimeTrigger,
    CountTrigger,
    GlobalWindows,
    PurgingTrigger,
)


class AtTheEndTest(JobTest):
    def stream(self):
        return self.keyed(("a", 1), ("b", 9), ("a", 9), Watermark(6), ("a", 5), ("late", -99))

    def test_tumbling_windows(self):
        self.assertRetainsNothing(self.stream().window(tumbling(5)).apply(Times()))

    def test_sliding_windows_with_lateness(self):
        windows = self.stream().window(sliding(6, 2)).allowed_lateness(3)
        self.assertRetainsNothing(windows.aggregate(Gather()))

    def test_merged_sessions(self):
        self.assertRetainsNothing(self.stream().window(sessions(4)).allowed_lateness(5).reduce(max))

    def test_a_count_that_was_never_reached(self):
        windows = self.stream().window(tumbling(5)).trigger(CountTrigger.of(2))
        self.assertRetainsNothing(windows.apply(Times()))

    def test_a_continuous_trigger_on_sessions(self):
        windows = self.stream().window(sessions(4)).trigger(ContinuousEventTimeTrigger.of(ms(2)))
        self.assertRetainsNothing(windows.apply(Times()))

    def test_purged_global_windows(self):
        windows = self.stream().window(GlobalWindows.create())
        purging = windows.trigger(PurgingTrigger.of(CountTrigger.of(1)))
        self.assertRetainsNothing(purging.apply(Times()))

    def test_a_custom_trigger_that_leaves_its_timers(self):
        class Untidy(QuietTrigger):
            def on_element(self, element, timestamp, window, ctx):
                ctx.register_event_time_timer(window.end + 100)
                return TriggerResult.FIRE

        self.assertRetainsNothing(self.stream().window(tumbling(5)).trigger(Untidy()).reduce(max))

    def test_timers_that_fired(self):
        self.assertRetainsNothing(self.stream().process(OnEach(set_timer)))

    def test_timers_that_were_only_deleted(self):
        def delete(record, ctx):
            ctx.timer_service().delete_event_time_timer(record[1])
            yield record

        self.assertRetainsNothing(self.stream().process(OnEach(delete)))


class Payload:
    pass


class WhileRunningTest(JobTest):
    def test_the_key_table_does_not_grow_with_the_number_of_keys_seen(self):
        strategy = WatermarkStrategy.for_monotonous_timestamps()
        strategy.with_timestamp_assigner(lambda n, _: n)
        keyed = self.values(*range(50_000)).assign_timestamps_and_watermarks(strategy).key_by(str)
        job = self.assertRetainsNothing(keyed.window(tumbling(5)).reduce(max))
        self.assertLess(max(len(stage.key_ids.by_id) for stage in job.attempt.stages), 20_000)

    def test_a_closed_window_lets_go_of_its_records(self):
        self.configure("python.fn-execution.bundle.size", 1)
        references = self.log

        class Watch(Times):
            def apply(self, key, window, inputs):
                yield [reference() is not None for reference in references]
                references.add(weakref.ref(inputs[0][2]))

        events = ("a", 1), Watermark(4), ("a", 6), Watermark(9), ("a", 11)
        loaded = self.events(*events).map(lambda record: (*record, Payload()))
        firings = loaded.key_by(first).window(tumbling(5)).apply(Watch())
        self.assertEmits(firings, [[], [False], [False, False]])

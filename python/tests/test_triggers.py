from support import JobTest, QuietTrigger, Times, WithTimestamp, ms, sessions, tumbling

from pyflink.common import Types, Watermark
from pyflink.datastream import TriggerResult
from pyflink.datastream.state import ReducingStateDescriptor, ValueStateDescriptor
from pyflink.datastream.window import (
    ContinuousEventTimeTrigger,
    CountTrigger,
    EventTimeTrigger,
    GlobalWindows,
    PurgingTrigger,
)


class TriggerTest(JobTest):
    def firings(self, assigner, trigger, *events):
        """A number among the events is a record with that timestamp."""
        records = [("a", event) if isinstance(event, int) else event for event in events]
        return self.keyed(*records).window(assigner).trigger(trigger).apply(Times())


class BuiltInTest(TriggerTest):
    def test_a_count_trigger_neither_purges_nor_fires_at_the_end(self):
        firings = self.firings(tumbling(10), CountTrigger.of(2), 1, 2, 3, 4, 5)
        self.assertEmits(firings, [[1, 2], [1, 2, 3, 4]])

    def test_a_purging_trigger_empties_the_window(self):
        firings = self.firings(tumbling(10), PurgingTrigger.of(CountTrigger.of(2)), 1, 2, 3, 4)
        self.assertEmits(firings, [[1, 2], [3, 4]])

    def test_an_early_firing_carries_the_last_time_of_the_window(self):
        firings = self.firings(tumbling(10), CountTrigger.of(1), 1)
        self.assertEmits(firings.process(WithTimestamp()), [([1], 9)])

    def test_a_continuous_trigger_fires_for_every_interval_in_a_jump(self):
        trigger = ContinuousEventTimeTrigger.of(ms(3))
        firings = self.firings(tumbling(10), trigger, 1, Watermark(6), 7)
        self.assertEmits(firings, [[1], [1], [1, 7]])

    def test_a_purged_window_emits_nothing(self):
        trigger = PurgingTrigger.of(ContinuousEventTimeTrigger.of(ms(3)))
        self.assertEmits(self.firings(tumbling(10), trigger, 1), [[1]])

    def test_counts_add_up_when_sessions_merge(self):
        self.assertEmits(self.firings(sessions(5), CountTrigger.of(3), 0, 10, 5), [[0, 10, 5]])


class EverySecond(QuietTrigger):
    COUNT = ReducingStateDescriptor("count", lambda a, b: a + b, Types.INT())

    def on_element(self, element, timestamp, window, ctx):
        count = ctx.get_partitioned_state(self.COUNT)
        count.add(1)
        return TriggerResult.FIRE if count.get() % 2 == 0 else TriggerResult.CONTINUE


class AsTold(QuietTrigger):
    def on_element(self, element, timestamp, window, ctx):
        return element[2]


class CustomTest(TriggerTest):
    def told(self, *results):
        records = [("a", n + 1, result) for n, result in enumerate(results)]
        return self.firings(GlobalWindows.create(), AsTold(), *records)

    def test_fire_keeps_the_contents(self):
        self.assertEmits(self.told(TriggerResult.FIRE, TriggerResult.FIRE), [[1], [1, 2]])

    def test_fire_and_purge_does_not(self):
        self.assertEmits(self.told(TriggerResult.FIRE_AND_PURGE, TriggerResult.FIRE), [[1], [2]])

    def test_purge_discards_them_unseen(self):
        self.assertEmits(self.told(TriggerResult.PURGE, TriggerResult.FIRE), [[2]])

    def test_none_means_continue(self):
        self.assertEmits(self.told(None, TriggerResult.FIRE), [[1, 2]])

    def test_any_other_result_is_refused(self):
        self.assertFails(self.told(True), "returned True", "`TriggerResult.FIRE`", error=TypeError)

    def test_state_belongs_to_one_key_and_window(self):
        records = ("a", 1), ("b", 2), ("a", 11), ("a", 3)
        self.assertEmits(self.firings(tumbling(10), EverySecond(), *records), [[1, 3]])

    def test_state_outlives_a_purge(self):
        class OrElsePurge(EverySecond):
            def on_element(self, element, timestamp, window, ctx):
                result = super().on_element(element, timestamp, window, ctx)
                return result if result.is_fire() else TriggerResult.PURGE

        self.assertEmits(
            self.firings(GlobalWindows.create(), OrElsePurge(), 1, 2, 3, 4), [[2], [4]]
        )

    def test_a_timer_fires_unless_it_is_deleted(self):
        class AfterAPause(QuietTrigger):
            def on_element(self, element, timestamp, window, ctx):
                ctx.delete_event_time_timer(timestamp + 1)
                ctx.register_event_time_timer(timestamp + 2)

            def on_event_time(self, time, window, ctx):
                return TriggerResult.FIRE_AND_PURGE

        events = 1, 2, Watermark(3), 3, Watermark(5), 8
        self.assertEmits(
            self.firings(GlobalWindows.create(), AfterAPause(), *events), [[1, 2, 3], [8]]
        )

    def test_the_trigger_hears_of_the_cleanup_time_and_is_then_cleared(self):
        log = self.log

        class Listen(QuietTrigger):
            def on_event_time(self, time, window, ctx):
                log.add((time, ctx.get_current_watermark()))

            def clear(self, window, ctx):
                log.add("clear")

        windows = self.keyed(("a", 1), Watermark(20)).window(tumbling(10)).allowed_lateness(3)
        self.assertEmits(windows.trigger(Listen()).apply(Times()), [])
        self.assertEqual(log, [(12, 20), "clear"])

    def test_a_failure_on_a_timer_names_the_window_and_key(self):
        class Broken(QuietTrigger):
            def on_event_time(self, time, window, ctx):
                raise KeyError

        firings = self.firings(tumbling(10), Broken(), 1)
        self.assertFails(firings, "TimeWindow(start=0, end=10) of the key 'a'", error=KeyError)


class Merging(QuietTrigger):
    def can_merge(self):
        return True


class MergeTest(TriggerTest):
    def test_on_merge_comes_before_the_old_windows_are_cleared(self):
        log = self.log

        class Listen(Merging):
            def on_merge(self, window, ctx):
                log.add(("merge", window.start, window.end))

            def clear(self, window, ctx):
                log.add(("clear", window.start, window.end))

        self.assertEmits(self.firings(sessions(5), Listen(), 0, 10, 5), [])
        self.assertEqual(
            log, [("merge", 0, 15), ("clear", 0, 5), ("clear", 10, 15), ("clear", 0, 15)]
        )

    def test_merged_state_adds_up(self):
        class MergeCounts(Merging, EverySecond):
            def on_merge(self, window, ctx):
                ctx.merge_partitioned_state(self.COUNT)

        self.assertEmits(self.firings(sessions(5), MergeCounts(), 0, 10, 5, 6), [[0, 10, 5, 6]])

    def test_state_that_is_not_merged_starts_afresh(self):
        class Forgetful(Merging, EverySecond):
            pass

        self.assertEmits(self.firings(sessions(5), Forgetful(), 0, 1, 2, 2), [[0, 1, 2, 2]])

    def test_value_state_cannot_be_merged(self):
        class MergeValue(Merging):
            def on_merge(self, window, ctx):
                ctx.merge_partitioned_state(ValueStateDescriptor("value", Types.INT()))

        self.assertFails(self.firings(sessions(5), MergeValue(), 0, 1), "Only list, reducing and")

    def test_a_timer_left_behind_by_a_merged_window_does_not_fire(self):
        class AtEachEnd(Merging):
            def on_element(self, element, timestamp, window, ctx):
                ctx.register_event_time_timer(window.max_timestamp() - 1)

            def on_event_time(self, time, window, ctx):
                return TriggerResult.FIRE if time < window.max_timestamp() else None

        self.assertEmits(self.firings(sessions(5), AtEachEnd(), 0, 3), [[0, 3]])


class BuildingOnBuiltInsTest(TriggerTest):
    def test_a_subclass_adds_early_firings(self):
        class EarlyOnZero(EventTimeTrigger):
            def on_element(self, element, timestamp, window, ctx):
                result = super().on_element(element, timestamp, window, ctx)
                return TriggerResult.FIRE if timestamp == 0 else result

        self.assertEmits(self.firings(tumbling(10), EarlyOnZero(), 1, 0, 2), [[1, 0], [1, 0, 2]])

    def test_a_subclass_keeps_the_count_across_merges(self):
        class Count(CountTrigger):
            pass

        self.assertEmits(self.firings(sessions(5), Count(3), 0, 10, 5, 6), [[0, 10, 5]])

    def test_a_subclass_keeps_the_timers_of_a_continuous_trigger(self):
        class Continuous(ContinuousEventTimeTrigger):
            pass

        firings = self.firings(tumbling(10), Continuous(ms(3)), 1, Watermark(6), 7)
        self.assertEmits(firings, [[1], [1], [1, 7]])

    def test_a_wrapper_combines_two_of_them(self):
        class CountOrEnd(QuietTrigger):
            count, end = CountTrigger.of(2), EventTimeTrigger.create()

            def on_element(self, *arguments):
                self.end.on_element(*arguments)
                return self.count.on_element(*arguments)

            def on_event_time(self, *arguments):
                return self.end.on_event_time(*arguments)

        self.assertEmits(self.firings(tumbling(10), CountOrEnd(), 1, 2, 3), [[1, 2], [1, 2, 3]])

    def test_a_purging_trigger_wraps_a_custom_one(self):
        firings = self.firings(tumbling(10), PurgingTrigger.of(EverySecond()), 1, 2, 3, 4)
        self.assertEmits(firings, [[1, 2], [3, 4]])

    def test_a_subclass_of_the_purging_trigger_wraps_a_custom_one(self):
        class Purging(PurgingTrigger):
            pass

        firings = self.firings(tumbling(10), Purging(EverySecond()), 1, 2, 3, 4)
        self.assertEmits(firings, [[1, 2], [3, 4]])

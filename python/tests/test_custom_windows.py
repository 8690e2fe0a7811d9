import sys
from dataclasses import dataclass

from support import (
    MAX_LONG,
    Gather,
    JobTest,
    QuietTrigger,
    Summary,
    Times,
    WithTimestamp,
    first,
    ms,
    sliding,
)

from pyflink.common import Watermark
from pyflink.datastream import (
    MergingWindowAssigner,
    OutputTag,
    TimeWindow,
    TriggerResult,
    Window,
    WindowAssigner,
    WindowFunction,
)
from pyflink.datastream.window import (
    CountTrigger,
    CountTumblingWindowAssigner,
    EventTimeSessionWindows,
    EventTimeTrigger,
    ProcessingTimeTrigger,
    TimeWindowSerializer,
    TumblingEventTimeWindows,
)


class Assign(WindowAssigner):
    """Puts a record in the windows that a plain function gives for its second field."""

    def __init__(self, windows_of):
        self.windows_of = windows_of

    def assign_windows(self, element, timestamp, context):
        return self.windows_of(element[1])

    def get_default_trigger(self, env):
        return EventTimeTrigger()

    def get_window_serializer(self):
        return TimeWindowSerializer()

    def is_event_time(self):
        return True


class Until(Window):
    """Has no `__eq__`."""

    def __init__(self, last, label=None):
        self.last = last
        self.label = label

    def max_timestamp(self):
        return self.last


class IdentityTest(JobTest):
    def firings(self, window_of, *times):
        keyed = self.keyed(*[("a", time) for time in times])
        return keyed.window(Assign(lambda time: [window_of(time)])).apply(Times())

    def test_windows_without_eq_are_the_same_if_their_fields_are(self):
        self.assertEmits(self.firings(lambda t: Until(9, [t % 2]), 1, 2, 3), [[1, 3], [2]])

    def test_windows_with_eq_but_no_hash_work(self):
        @dataclass
        class Parity(Window):
            odd: int

            def max_timestamp(self):
                return 9

        self.assertEmits(self.firings(lambda t: Parity(t % 2), 1, 2, 3), [[1, 3], [2]])

    def test_the_windows_own_eq_decides(self):
        class ByEnd(Until):
            def __eq__(self, other):
                return self.last == other.last

            def __hash__(self):
                return self.last

        self.assertEmits(self.firings(lambda t: ByEnd(9, label=t), 1, 2), [[1, 2]])

    def test_the_windows_own_eq_decides_even_without_a_hash(self):
        class ByEnd(Until):
            def __eq__(self, other):
                return self.last == other.last

        self.assertEmits(self.firings(lambda t: ByEnd(9, label=t), 1, 2), [[1, 2]])

    def test_the_function_gets_the_users_window(self):
        class Label(WindowFunction):
            def apply(self, key, window, inputs):
                yield type(window), window.label

        windows = self.keyed(("a", 1)).window(Assign(lambda _: [Until(9, "x")]))
        self.assertEmits(windows.apply(Label()), [(Until, "x")])

    def test_a_window_without_a_time_is_refused(self):
        firings = self.firings(lambda _: Until(None), 1)
        self.assertFails(firings, "maximum timestamp is None", "('a', 1)", error=TypeError)


class EndlessWindowTest(JobTest):
    def test_a_window_that_ends_at_sys_maxsize_outlives_present_day_watermarks(self):
        keyed = self.keyed(("a", 1), Watermark(1_700_000_000_000), ("a", 2))
        windows = keyed.window(Assign(lambda _: [Until(sys.maxsize)]))
        self.assertEmits(windows.apply(Times()).process(WithTimestamp()), [([1, 2], MAX_LONG)])

    def test_a_custom_trigger_recognises_the_end_of_such_a_window(self):
        class AtTheEnd(QuietTrigger):
            def on_element(self, element, timestamp, window, ctx):
                ctx.register_event_time_timer(window.max_timestamp())

            def on_event_time(self, time, window, ctx):
                return TriggerResult.FIRE if time == window.max_timestamp() else None

        keyed = self.keyed(("a", 1), Watermark(1_700_000_000_000), ("a", 2))
        windows = keyed.window(Assign(lambda _: [Until(sys.maxsize)])).trigger(AtTheEnd())
        self.assertEmits(windows.apply(Times()), [[1, 2]])

    def test_a_subclass_of_a_built_in_trigger_waits_for_it_too(self):
        class AtTheEnd(EventTimeTrigger):
            pass

        keyed = self.keyed(("a", 1), Watermark(1_700_000_000_000), ("a", 2))
        windows = keyed.window(Assign(lambda _: [Until(sys.maxsize)])).trigger(AtTheEnd())
        self.assertEmits(windows.apply(Times()), [[1, 2]])

    def test_a_time_window_that_happens_to_end_at_two_to_the_31_does_end(self):
        keyed = self.keyed(("a", 1), Watermark(2**31), ("a", 2))
        windows = keyed.window(Assign(lambda _: [TimeWindow(0, 2**31)]))
        self.assertEmits(windows.apply(Times()), [[1]])


class AssignerTest(JobTest):
    def test_a_record_may_get_several_windows_or_none(self):
        assigner = Assign(lambda time: [Until(10 + n) for n in range(time)])
        windows = self.keyed(("a", 0), ("a", 1), ("a", 2)).window(assigner)
        self.assertEmits(windows.apply(Times()), [[1, 2], [2]])

    def test_time_windows_with_one_start_and_two_ends_stay_apart(self):
        windows = self.keyed(("a", 1), ("a", 2)).window(Assign(lambda t: [TimeWindow(0, t * 5)]))
        self.assertEmits(windows.apply(Summary()), [("a", 0, 5, [1]), ("a", 0, 10, [2])])

    def test_a_record_for_a_closed_window_is_late(self):
        late = OutputTag("late")
        keyed = self.keyed(Watermark(5), ("a", 5), ("a", 6))
        windows = keyed.window(Assign(lambda time: [Until(time)])).side_output_late_data(late)
        self.assertEmits(windows.apply(Times()).get_side_output(late), [("a", 5)])

    def test_records_need_no_timestamps(self):
        windows = self.values(("a", 1), ("a", 2)).key_by(first).window(Assign(lambda _: [Until(9)]))
        self.assertEmits(windows.apply(Times()), [[1, 2]])

    def test_an_assigner_can_go_by_the_clock(self):
        class ByClock(Assign):
            def assign_windows(self, element, timestamp, context):
                return [Until(context.get_current_processing_time() // 10 * 10 + 9)]

            def is_event_time(self):
                return False

        windows = self.arrivals(("a", 1), ("a", 5), ("a", 12)).key_by(first).window(ByClock(None))
        self.assertEmits(windows.trigger(ProcessingTimeTrigger()).apply(Times()), [[1, 5], [12]])

    def test_without_a_default_trigger_the_stream_has_to_set_one(self):
        class Bare(Assign):
            def get_default_trigger(self, env):
                return None

        windows = self.keyed(("a", 1)).window(Bare(lambda _: [Until(9)]))
        with self.assertRefused("Bare has no default trigger"):
            windows.apply(Times())
        self.assertEmits(windows.trigger(CountTrigger.of(1)).apply(Times()), [[1]])

    def test_a_bare_window_in_place_of_a_list_is_explained(self):
        windows = self.keyed(("a", 1)).window(Assign(lambda _: Until(9)))
        self.assertFails(windows.apply(Times()), "`assign_windows`", error=TypeError)


class Touching(Assign, MergingWindowAssigner):
    def merge_windows(self, windows, callback):
        TimeWindow.merge_windows(windows, callback)


class MergingAssignerTest(JobTest):
    def windows(self, kind, *events):
        return self.keyed(*events).window(kind(lambda time: [TimeWindow(time, time + 5)]))

    def test_a_bridge_merges_two_windows(self):
        windows = self.windows(Touching, ("a", 0), ("a", 10), ("b", 5), ("a", 5))
        self.assertEmits(windows.apply(Summary()), [("b", 5, 10, [5]), ("a", 0, 15, [0, 10, 5])])

    def test_accumulators_merge_with_their_windows(self):
        windows = self.windows(Touching, ("a", 0), ("a", 10), ("a", 5))
        self.assertEmits(windows.aggregate(Gather()).map(sorted), [[0, 5, 10]])

    def test_the_same_window_twice_is_one(self):
        self.assertEmits(self.windows(Touching, ("a", 0), ("a", 0)).apply(Times()), [[0, 0]])

    def test_the_assigner_may_merge_windows_that_do_not_touch(self):
        class InThrees(Touching):
            def merge_windows(self, windows, callback):
                if len(windows) == 3:
                    callback.merge(windows, TimeWindow(0, 100))

        windows = self.windows(InThrees, ("a", 0), ("a", 20), ("a", 40))
        self.assertEmits(windows.apply(Summary()), [("a", 0, 100, [0, 20, 40])])

    def test_a_merge_may_leave_the_new_window_out(self):
        class OlderOnes(Touching):
            def merge_windows(self, windows, callback):
                if len(windows) == 3:
                    callback.merge(sorted(windows)[:2], TimeWindow(0, 30))

        windows = self.windows(OlderOnes, ("a", 0), ("a", 20), ("a", 40))
        self.assertEmits(windows.apply(Summary()), [("a", 0, 30, [0, 20]), ("a", 40, 45, [40])])

    def test_a_merge_into_a_late_window_is_refused(self):
        class Backwards(Touching):
            def merge_windows(self, windows, callback):
                if len(windows) == 2:
                    callback.merge(windows, TimeWindow(0, 5))

        windows = self.windows(Backwards, ("a", 20), Watermark(10), ("a", 21))
        self.assertFails(windows.apply(Times()), "the watermark has already passed")

    def test_a_merge_of_an_unknown_window_is_refused(self):
        class Inventive(Touching):
            def merge_windows(self, windows, callback):
                callback.merge([*windows, TimeWindow(7, 8)], TimeWindow(0, 50))

        windows = self.windows(Inventive, ("a", 0), ("a", 1))
        self.assertFails(windows.apply(Times()), "only merge windows that it was given")

    def test_nothing_is_retained(self):
        windows = self.windows(Touching, ("a", 0), ("a", 10), ("a", 5), Watermark(30), ("b", 1))
        self.assertRetainsNothing(windows.apply(Times()))


class BuildingOnBuiltInsTest(JobTest):
    def test_a_subclass_can_change_the_time(self):
        class Delayed(TumblingEventTimeWindows):
            def assign_windows(self, element, timestamp, context):
                return super().assign_windows(element, timestamp + 5, context)

        windows = self.keyed(("a", -6)).window(Delayed(5, 0))
        self.assertEmits(windows.apply(Summary()), [("a", -5, 0, [-6])])

    def test_a_wrapper_gets_sliding_windows_latest_first(self):
        assigner = Assign(lambda time: sliding(4, 2).assign_windows(None, time, None)[:1])
        windows = self.keyed(("a", 3)).window(assigner)
        self.assertEmits(windows.apply(Summary()), [("a", 2, 6, [3])])

    def test_a_subclass_of_sessions_still_merges(self):
        class Sessions(EventTimeSessionWindows):
            pass

        windows = self.keyed(("a", 0), ("a", 10), ("a", 5)).window(Sessions(ms(5)))
        self.assertEmits(windows.apply(Summary()), [("a", 0, 15, [0, 10, 5])])

    def test_a_subclass_of_count_windows_counts_for_each_key(self):
        class Pairs(CountTumblingWindowAssigner):
            pass

        windows = self.keyed(("a", 1), ("b", 2), ("a", 3), ("a", 4), ("a", 5)).window(Pairs(2))
        self.assertEmits(windows.apply(Times()), [[1, 3], [4, 5]])

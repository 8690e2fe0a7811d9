from support import Gather, JobTest, Times, first, ms, sessions, tumbling

from pyflink.common import Watermark
from pyflink.datastream import Evictor
from pyflink.datastream.window import (
    CountEvictor,
    CountTrigger,
    DeltaEvictor,
    GlobalWindows,
    TimeEvictor,
    TimestampedValue,
)


def distance(old, new):
    return abs(new[1] - old[1])


class EvictorTest(JobTest):
    def windows(self, evictor, *times, every=None):
        """One window, which fires at its end or else after every so many records."""
        windows = self.keyed(*[("a", time) for time in times]).window(tumbling(100))
        return (windows.trigger(CountTrigger.of(every)) if every else windows).evictor(evictor)


class BuiltInTest(EvictorTest):
    def test_a_count_evictor_keeps_the_last_to_arrive(self):
        self.assertEmits(self.windows(CountEvictor.of(2), 3, 2, 1).apply(Times()), [[2, 1]])

    def test_evicting_after_shows_in_the_next_firing(self):
        windows = self.windows(CountEvictor.of(1, do_evict_after=True), 1, 2, 3, 4, every=2)
        self.assertEmits(windows.apply(Times()), [[1, 2], [2, 3, 4]])

    def test_a_time_evictor_drops_a_record_exactly_its_size_older_than_the_newest(self):
        self.assertEmits(self.windows(TimeEvictor.of(ms(5)), 6, 10, 5).apply(Times()), [[6, 10]])

    def test_a_time_evictor_keeps_records_without_timestamps(self):
        windows = self.values(("a", 1), ("a", 99)).key_by(first).count_window(2)
        self.assertEmits(windows.evictor(TimeEvictor.of(ms(5))).apply(Times()), [[1, 99]])

    def test_a_delta_evictor_drops_a_record_exactly_at_the_threshold(self):
        windows = self.windows(DeltaEvictor.of(3, distance), 7, 8, 13, 10)
        self.assertEmits(windows.apply(Times()), [[8, 10]])

    def test_reduce_folds_only_what_is_left(self):
        self.assertEmits(self.windows(CountEvictor.of(2), 9, 2, 1).reduce(max), [("a", 2)])

    def test_aggregate_starts_afresh_for_each_firing(self):
        windows = self.windows(CountEvictor.of(2), 1, 2, 3, every=1)
        self.assertEmits(windows.aggregate(Gather()), [[1], [1, 2], [2, 3]])

    def test_a_reduce_in_place_does_not_change_what_stays(self):
        def add_in_place(a, b):
            a[1] += b[1]
            return a

        windows = self.keyed(["a", 1], ["a", 2], ["a", 3]).window(tumbling(5))
        sums = windows.trigger(CountTrigger.of(1)).evictor(CountEvictor.of(9)).reduce(add_in_place)
        self.assertEmits(sums, [["a", 1], ["a", 3], ["a", 6]])

    def test_javas_sliding_count_window_also_fires_before_it_is_full(self):
        windows = self.keyed(*[("a", n) for n in range(1, 7)]).window(GlobalWindows.create())
        firings = windows.trigger(CountTrigger.of(2)).evictor(CountEvictor.of(4)).apply(Times())
        self.assertEmits(firings, [[1, 2], [1, 2, 3, 4], [3, 4, 5, 6]])

    def test_timestamps_stay_with_their_records_when_sessions_merge(self):
        windows = self.keyed(("a", 20), ("a", 0), ("a", 10)).window(sessions(10))
        firings = windows.evictor(TimeEvictor.of(ms(15))).apply(Times())
        self.assertEmits(firings.map(sorted), [[10, 20]])

    def test_nothing_is_retained(self):
        self.assertRetainsNothing(self.windows(CountEvictor.of(1), 1, 2, 200).apply(Times()))

    def test_a_failing_delta_function_is_named(self):
        windows = self.windows(DeltaEvictor.of(1, lambda old, new: 1 / 0), 1)
        self.assertFails(windows.apply(Times()), "delta function", error=ZeroDivisionError)


class DropOdd(Evictor):
    def evict_before(self, elements, size, window, evictor_context):
        return [each for each in elements if each.get_timestamp() % 2 == 0]


class CustomTest(EvictorTest):
    def test_it_may_return_what_to_keep(self):
        self.assertEmits(self.windows(DropOdd(), 1, 2, 3, 4).apply(Times()), [[2, 4]])

    def test_it_may_remove_from_the_list(self):
        class DropOldest(Evictor):
            def evict_after(self, elements, size, window, evictor_context):
                del elements[0]

        windows = self.windows(DropOldest(), 1, 2, 3, 4, every=2)
        self.assertEmits(windows.apply(Times()), [[1, 2], [2, 3, 4]])

    def test_the_function_runs_even_if_nothing_is_left(self):
        self.assertEmits(self.windows(DropOdd(), 1).apply(Times()), [[]])

    def test_reduce_emits_nothing_if_nothing_is_left(self):
        self.assertEmits(self.windows(DropOdd(), 1).reduce(max), [])

    def test_equal_records_are_evicted_one_by_one(self):
        class DropOne(Evictor):
            def evict_before(self, elements, size, window, evictor_context):
                elements.remove(elements[0])

        self.assertEmits(self.windows(DropOne(), 1, 1, 1).apply(Times()), [[1, 1]])

    def test_it_gets_the_values_the_size_the_window_and_the_watermark(self):
        log = self.log

        class Describe(Evictor):
            def evict_before(self, elements, size, window, evictor_context):
                values = [each.get_value() for each in elements]
                log.add((values, size, window.end, evictor_context.get_current_watermark()))

        self.keyed(("a", 1), Watermark(7)).window(tumbling(5)).evictor(Describe()).apply(Times())
        self.env.execute()
        self.assertEqual(log, [([("a", 1)], 1, 5, 7)])

    def test_it_cannot_add_records(self):
        class Invent(Evictor):
            def evict_before(self, elements, size, window, evictor_context):
                elements.append(TimestampedValue(("a", 2), 2))

        self.assertFails(self.windows(Invent(), 1).apply(Times()), "only keep elements that it was")

    def test_a_trigger_in_place_of_an_evictor_is_refused(self):
        with self.assertRefused("Expected an Evictor", error=TypeError):
            self.windows(CountTrigger.of(1))

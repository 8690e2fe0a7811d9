from support import Gather, JobTest, Summary, Times, sessions

from pyflink.common import Watermark
from pyflink.datastream.window import EventTimeSessionWindows, SessionWindowTimeGapExtractor


class GapTest(JobTest):
    def test_records_exactly_one_gap_apart_share_a_session(self):
        windows = self.keyed(("a", 0), ("a", 10)).window(sessions(10))
        self.assertEmits(windows.apply(Summary()), [("a", 0, 20, [0, 10])])

    def test_one_more_millisecond_parts_them(self):
        windows = self.keyed(("a", 0), ("a", 11)).window(sessions(10))
        self.assertEmits(windows.apply(Times()), [[0], [11]])

    def test_a_session_grows_backwards(self):
        windows = self.keyed(("a", 10), ("a", 3)).window(sessions(10))
        self.assertEmits(windows.apply(Summary()), [("a", 3, 20, [10, 3])])

    def test_keys_do_not_share_sessions(self):
        windows = self.keyed(("a", 0), ("b", 10), ("a", 20)).window(sessions(10))
        self.assertEmits(windows.apply(Times()), [[0], [10], [20]])

    def test_a_gap_of_zero_is_refused(self):
        with self.assertRefused("The session gap is 0 ms"):
            sessions(0)


class BridgeTest(JobTest):
    def bridged(self):
        return self.keyed(("a", 1), ("a", 2), ("a", 20), ("a", 11)).window(sessions(10))

    def test_a_list_keeps_both_sessions_and_then_the_bridge(self):
        self.assertEmits(self.bridged().apply(Summary()), [("a", 1, 30, [1, 2, 20, 11])])

    def test_reduce_keeps_both_sessions(self):
        self.assertEmits(self.bridged().reduce(lambda a, b: (a[0], a[1] + b[1])), [("a", 34)])

    def test_aggregate_merges_both_accumulators(self):
        self.assertEmits(self.bridged().aggregate(Gather()).map(sorted), [[1, 2, 11, 20]])

    def test_a_merge_that_returns_none_is_named(self):
        self.assertFails(self.bridged().aggregate(NoMerge()), "`NoMerge.merge` returned None")

    def test_merge_is_not_needed_while_sessions_only_grow(self):
        windows = self.keyed(("a", 5), ("a", 9), ("a", 1)).window(sessions(10))
        self.assertEmits(windows.aggregate(NoMerge()), [[5, 9, 1]])


class NoMerge(Gather):
    def merge(self, acc_a, acc_b):
        pass


class LateTest(JobTest):
    def test_a_late_record_that_touches_an_open_session_is_kept(self):
        windows = self.keyed(("a", 10), Watermark(15), ("a", 0)).window(sessions(10))
        self.assertEmits(windows.apply(Summary()), [("a", 0, 20, [10, 0])])

    def test_a_late_record_that_touches_none_is_dropped(self):
        windows = self.keyed(("a", 11), Watermark(15), ("a", 0)).window(sessions(10))
        self.assertEmits(windows.apply(Times()), [[11]])

    def test_a_session_that_has_closed_is_not_continued(self):
        windows = self.keyed(("a", 0), Watermark(9), ("a", 10)).window(sessions(10))
        self.assertEmits(windows.apply(Times()), [[0], [10]])

    def test_a_fired_session_that_stays_behind_the_watermark_fires_again_at_once(self):
        keyed = self.keyed(("a", 0), Watermark(15), ("a", 1), ("a", 2))
        windows = keyed.window(sessions(10)).allowed_lateness(20)
        self.assertEmits(windows.apply(Times()), [[0], [0, 1], [0, 1, 2]])

    def test_a_fired_session_that_grows_past_the_watermark_waits_for_its_new_end(self):
        keyed = self.keyed(("a", 0), Watermark(15), ("a", 8), ("a", 9))
        windows = keyed.window(sessions(10)).allowed_lateness(20)
        self.assertEmits(windows.apply(Times()), [[0], [0, 8, 9]])


class ThirdField(SessionWindowTimeGapExtractor):
    def extract(self, element):
        return element[2]


class DynamicGapTest(JobTest):
    def summaries(self, *records):
        assigner = EventTimeSessionWindows.with_dynamic_gap(ThirdField())
        return self.keyed(*records).window(assigner).apply(Summary())

    def test_each_record_brings_its_own_gap(self):
        summaries = self.summaries(("a", 0, 2), ("a", 5, 10), ("a", 14, 3))
        self.assertEmits(summaries, [("a", 0, 2, [0]), ("a", 5, 17, [5, 14])])

    def test_one_long_gap_swallows_several_sessions(self):
        summaries = self.summaries(("a", 2, 1), ("a", 4, 1), ("a", 6, 1), ("a", 0, 9))
        self.assertEmits(summaries, [("a", 0, 9, [2, 4, 6, 0])])

    def test_a_window_equal_to_a_merged_session_loses_nothing(self):
        summaries = self.summaries(("a", 0, 5), ("a", 5, 5), ("a", 0, 10))
        self.assertEmits(summaries, [("a", 0, 10, [0, 5, 0])])

    def test_a_gap_of_zero_is_refused_with_its_record(self):
        self.assertFails(self.summaries(("a", 0, 5), ("b", 1, 0)), "is 0 ms", "('b', 1, 0)")

    def test_a_gap_of_none_is_refused(self):
        self.assertFails(self.summaries(("a", 0, None)), "gap is None", error=TypeError)

from support import Gather, JobTest, Summary, Times, WithTimestamp, sliding, tumbling

from pyflink.common import Watermark
from pyflink.datastream import OutputTag

LATE = OutputTag("late")


def late_records(windows):
    return windows.side_output_late_data(LATE).apply(Times()).get_side_output(LATE)


class LateRecordTest(JobTest):
    def test_a_record_behind_the_watermark_enters_a_window_that_is_open(self):
        windows = self.keyed(("a", 3), Watermark(3), ("a", 1)).window(tumbling(5))
        self.assertEmits(windows.apply(Times()), [[3, 1]])

    def test_a_record_is_dropped_once_the_watermark_is_at_its_windows_last_time(self):
        windows = self.keyed(("a", 3), Watermark(4), ("a", 4)).window(tumbling(5))
        self.assertEmits(windows.apply(Times()), [[3]])

    def test_the_side_output_has_late_records_with_their_timestamps(self):
        windows = self.keyed(("a", 3), Watermark(4), ("a", 2), ("a", 5)).window(tumbling(5))
        self.assertEmits(late_records(windows).process(WithTimestamp()), [(("a", 2), 2)])

    def test_late_records_that_nobody_reads_stay_out_of_the_main_output(self):
        windows = self.keyed(("a", 3), Watermark(4), ("a", 2)).window(tumbling(5))
        self.assertEmits(windows.side_output_late_data(LATE).apply(Times()), [[3]])

    def test_a_record_that_any_window_takes_is_not_late(self):
        windows = self.keyed(Watermark(4), ("a", 2), ("a", 1)).window(sliding(4, 2))
        self.assertEmits(late_records(windows), [("a", 1)])

    def test_a_record_between_windows_is_late_only_behind_the_watermark(self):
        windows = self.keyed(Watermark(3), ("a", 3), ("a", 4)).window(sliding(2, 5))
        self.assertEmits(late_records(windows), [("a", 3)])


class AllowedLatenessTest(JobTest):
    def windows(self, *events):
        return self.keyed(*events).window(tumbling(5)).allowed_lateness(3)

    def test_each_straggler_fires_the_whole_window_again(self):
        windows = self.windows(("a", 1), Watermark(6), ("a", 2), ("a", 3))
        self.assertEmits(windows.apply(Times()), [[1], [1, 2], [1, 2, 3]])

    def test_a_straggler_that_opens_a_window_fires_it_once(self):
        self.assertEmits(self.windows(Watermark(6), ("a", 2)).apply(Times()), [[2]])

    def test_the_window_closes_at_its_last_time_plus_the_lateness(self):
        windows = self.windows(Watermark(6), ("a", 1), Watermark(7), ("a", 2))
        self.assertEmits(late_records(windows), [("a", 2)])

    def test_a_late_firing_carries_the_last_time_of_the_window(self):
        windows = self.windows(Watermark(6), ("a", 2))
        self.assertEmits(windows.apply(Times()).process(WithTimestamp()), [([2], 4)])

    def test_an_aggregate_goes_on_from_where_it_was(self):
        windows = self.windows(("a", 1), Watermark(4), ("a", 2))
        self.assertEmits(windows.aggregate(Gather()), [[1], [1, 2]])

    def test_sliding_windows_fire_again_latest_first(self):
        windows = self.keyed(Watermark(6), ("a", 2)).window(sliding(4, 2)).allowed_lateness(9)
        self.assertEmits(windows.apply(Summary()), [("a", 2, 6, [2]), ("a", 0, 4, [2])])

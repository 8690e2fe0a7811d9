from support import JobTest, Times, WithTimestamp, first

from pyflink.common import Watermark
from pyflink.datastream import CountWindow, WindowFunction
from pyflink.datastream.window import CountTumblingWindowAssigner, GlobalWindows


class CountWindowTest(JobTest):
    def numbers(self, count):
        return self.values(*[("a", n + 1) for n in range(count)]).key_by(first)

    def test_a_remainder_never_fires(self):
        self.assertEmits(self.numbers(5).count_window(2).apply(Times()), [[1, 2], [3, 4]])

    def test_each_key_has_its_own_count(self):
        keyed = self.keyed(("a", 1), ("b", 2), ("b", 3), ("a", 4))
        self.assertEmits(keyed.count_window(2).apply(Times()), [[2, 3], [1, 4]])

    def test_a_sliding_window_fires_only_when_it_is_full(self):
        windows = self.numbers(7).count_window(4, 2)
        self.assertEmits(windows.apply(Times()), [[1, 2, 3, 4], [3, 4, 5, 6]])

    def test_a_slide_above_the_size_skips_records(self):
        self.assertEmits(self.numbers(6).count_window(2, 3).apply(Times()), [[1, 2], [4, 5]])

    def test_windows_are_numbered_for_each_key(self):
        class Which(WindowFunction):
            def apply(self, key, window, inputs):
                yield key, window

        self.assertEmits(
            self.keyed(("a", 0), ("b", 0), ("a", 0)).count_window(1).apply(Which()),
            [("a", CountWindow(0)), ("b", CountWindow(0)), ("a", CountWindow(1))],
        )

    def test_output_carries_the_timestamp_of_the_record_that_fired(self):
        windows = self.keyed(("a", 9), ("a", 4)).count_window(2)
        self.assertEmits(windows.apply(Times()).process(WithTimestamp()), [([9, 4], 4)])

    def test_no_record_is_late(self):
        windows = self.keyed(("a", 1), Watermark(100), ("a", 2)).count_window(2)
        self.assertEmits(windows.apply(Times()), [[1, 2]])

    def test_window_all_takes_a_count_assigner(self):
        windows = self.values(3, 1, 2, 5).window_all(CountTumblingWindowAssigner.of(2))
        self.assertEmits(windows.reduce(max), [3, 5])

    def test_a_size_of_zero_is_refused(self):
        with self.assertRefused("The window size is 0", "at least 1"):
            self.numbers(1).count_window(0)

    def test_a_global_window_never_fires_by_itself(self):
        self.assertEmits(self.numbers(3).window(GlobalWindows.create()).apply(Times()), [])

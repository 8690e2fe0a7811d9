from support import (
    MIN_LONG,
    HarnessTest,
    JobTest,
    Times,
    WithTimestamp,
    WithWatermark,
    collect,
    first,
    identity,
    tumbling,
)

from pyflink.common import Duration, Types, Watermark, WatermarkStrategy
from pyflink.datastream import OutputTag


class RecordTest(JobTest):
    def test_any_number_of_streams_unite(self):
        united = self.values(1).union(self.values(2), self.values(3).union(self.values(4)))
        self.assertCountEqual(collect(united), [1, 2, 3, 4])

    def test_a_stream_united_with_itself_has_each_record_twice(self):
        numbers = self.values(1, 2)
        self.assertCountEqual(collect(numbers.union(numbers)), [1, 1, 2, 2])

    def test_those_two_records_are_not_one_object(self):
        lists = self.values([])
        self.assertEmits(lists.union(lists).map(lambda items: items.append(1) or items), [[1], [1]])

    def test_the_streams_are_still_there_by_themselves(self):
        numbers = self.values(1)
        numbers.union(self.values(2)).print()
        self.assertEmits(numbers, [1])

    def test_a_key_spans_the_streams(self):
        sums = self.values(1).union(self.values(1)).key_by(identity).sum()
        self.assertEmits(sums, [1, 2])

    def test_only_the_records_that_had_a_timestamp_have_one(self):
        united = self.events(("a", 7)).map(first).union(self.values("b"))
        self.assertCountEqual(collect(united.process(WithTimestamp())), [("a", 7), ("b", MIN_LONG)])

    def test_a_stream_that_splits_and_unites_makes_nothing_late(self):
        events = self.events(("a", 1), Watermark(4), ("a", 6), Watermark(9))
        slow = events.key_by(first).window(tumbling(5)).reduce(max)
        windows = events.union(slow).key_by(first).window(tumbling(5))
        self.assertEmits(windows.apply(Times()), [[1, 1], [6, 6]])

    def test_a_branch_that_floods_is_not_overtaken_by_the_others_watermark(self):
        events = self.events(("a", 1), Watermark(4))
        flood = events.flat_map(lambda record: [record] * 70_000)
        windows = events.union(flood).key_by(first).window(tumbling(5))
        self.assertEmits(windows.apply(Times()).map(len), [70_001])

    def test_a_side_output_of_a_union_is_that_of_all_its_streams(self):
        tag = OutputTag("side")
        one, two = (self.values(n).flat_map(lambda n: [(tag, n)]) for n in (1, 2))
        self.assertCountEqual(collect(one.union(two).get_side_output(tag)), [1, 2])

    def test_rows_take_the_field_names_of_the_first_stream(self):
        one = self.values((1,), type_info=Types.ROW_NAMED(["a"], [Types.INT()]))
        two = self.values((2,), type_info=Types.ROW_NAMED(["b"], [Types.INT()]))
        self.assertCountEqual(collect(one.union(two).map(lambda row: row.a)), [1, 2])

    def test_sources_keep_close_in_event_time(self):
        def stamped(times):
            strategy = WatermarkStrategy.for_monotonous_timestamps()
            strategy.with_timestamp_assigner(lambda n, _: n)
            return self.values(*times).assign_timestamps_and_watermarks(strategy)

        self.configure("python.fn-execution.bundle.size", 1)
        times = collect(stamped(range(100)).union(stamped(range(0, 100, 10))))
        self.assertLessEqual(max(max(times[: i + 1]) - time for i, time in enumerate(times)), 10)

    def test_streams_of_two_types_are_refused(self):
        with self.assertRefused("Integer and String", "`connect`", error=TypeError):
            self.values(1, type_info=Types.INT()).union(self.values("a", type_info=Types.STRING()))


class WatermarkTest(HarnessTest):
    def unite(self, prepare=identity):
        united = prepare(self.left.stream).union(prepare(self.right.stream))
        self.output = self.harness.collect(united.process(WithWatermark()))

    def watermark_seen_by(self, source):
        source.push("probe", 0)
        return self.output.take()[-1][1]

    def test_it_is_the_least_of_the_inputs(self):
        self.unite()
        self.left.watermark(9)
        self.assertEqual(self.watermark_seen_by(self.left), MIN_LONG)
        self.right.watermark(4)
        self.assertEqual(self.watermark_seen_by(self.left), 4)

    def test_an_input_that_has_ended_holds_nothing_back(self):
        self.unite()
        self.left.watermark(9)
        self.right.end()
        self.assertEqual(self.watermark_seen_by(self.left), 9)

    def test_an_idle_input_holds_nothing_back(self):
        self.unite()
        self.left.watermark(9)
        self.right.idle()
        self.assertEqual(self.watermark_seen_by(self.left), 9)

    def test_idleness_passes_through_keyed_steps(self):
        self.unite(lambda stream: stream.key_by(identity).map(identity))
        self.left.watermark(9)
        self.right.idle()
        self.assertEqual(self.watermark_seen_by(self.left), 9)

    def test_an_input_that_wakes_counts_again_once_it_has_caught_up(self):
        self.unite()
        self.left.watermark(10)
        self.right.idle().watermark(5)
        self.left.watermark(20)
        self.assertEqual(self.watermark_seen_by(self.left), 20)
        self.right.watermark(25)
        self.left.watermark(30)
        self.assertEqual(self.watermark_seen_by(self.left), 25)

    def test_when_all_go_idle_it_jumps_to_their_maximum(self):
        self.unite()
        self.left.watermark(9).idle()
        self.right.watermark(4).idle()
        self.assertEqual(self.watermark_seen_by(self.right), 9)

    def test_a_quiet_stream_goes_idle_after_its_timeout(self):
        strategy = WatermarkStrategy.for_monotonous_timestamps()
        strategy = strategy.with_idleness(Duration.of_millis(300))
        self.unite(lambda stream: stream.assign_timestamps_and_watermarks(strategy))
        self.left.push("a", 10)
        seen = []
        for _ in range(3):
            self.harness.advance_clock(200)
            seen.append(self.watermark_seen_by(self.left))
        self.assertEqual(seen, [MIN_LONG, MIN_LONG, 9])

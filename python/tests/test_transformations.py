import time

from support import JobTest, Times, WithTimestamp, collect, first, identity, tumbling

from pyflink.common import Row, Types, Watermark, WatermarkStrategy
from pyflink.datastream import FilterFunction, FlatMapFunction, MapFunction, WindowFunction
from pyflink.datastream.connectors.number_seq import NumberSequenceSource


class StatelessTest(JobTest):
    def test_map_replaces_each_record(self):
        self.assertEmits(self.values(1, 2, 3).map(lambda n: n * 2), [2, 4, 6])

    def test_flat_map_takes_any_iterable(self):
        self.assertEmits(self.values([1, 2], (), range(3, 4)).flat_map(identity), [1, 2, 3])

    def test_filter_keeps_what_is_truthy(self):
        self.assertEmits(self.values(0, 1, "", "a", []).filter(identity), [1, "a"])

    def test_function_classes_work_like_callables(self):
        class Split(FlatMapFunction):
            def flat_map(self, value):
                yield from value.split()

        class IsShort(FilterFunction):
            def filter(self, value):
                return len(value) < 3

        class Upper(MapFunction):
            def map(self, value):
                return value.upper()

        words = self.values("to be quiet").flat_map(Split()).filter(IsShort()).map(Upper())
        self.assertEmits(words, ["TO", "BE"])

    def test_builtins_and_classes_serve_as_functions(self):
        self.assertEmits(self.values(" 1 ").map(str.strip).map(int).map(float), [1.0])

    def test_a_record_passes_the_whole_chain_before_the_next(self):
        log = self.log
        self.values(1, 2).map(log.add).map(lambda n: -n).map(log.add)
        self.env.execute()
        self.assertEqual(log, [1, -1, 2, -2])

    def test_results_keep_the_timestamp_of_their_record(self):
        twice = self.events(("a", 7)).map(first).flat_map(lambda key: [key, key])
        self.assertEmits(twice.process(WithTimestamp()), [("a", 7), ("a", 7)])

    def test_rebalance_keeps_order_and_timestamps(self):
        keys = self.events(("a", 2), ("b", 1)).map(first).rebalance()
        self.assertEmits(keys.process(WithTimestamp()), [("a", 2), ("b", 1)])

    def test_each_reader_of_a_stream_gets_every_record(self):
        numbers = self.values(1, 2)
        numbers.map(self.log.add)
        self.assertEmits(numbers.map(lambda n: -n), [-1, -2])
        self.assertEqual(self.log, [1, 2])


class SourceTest(JobTest):
    def sequence(self, start, end, strategy=None):
        strategy = strategy or WatermarkStrategy.no_watermarks()
        return self.env.from_source(NumberSequenceSource(start, end), strategy, "numbers")

    def test_an_empty_collection_gives_nothing(self):
        self.assertEmits(self.keyed().window(tumbling(5)).apply(Times()), [])

    def test_a_collection_is_taken_as_it_is_at_the_call(self):
        records = [[1]]
        stream = self.env.from_collection(records)
        records[0].append(2)
        records.append([3])
        self.assertEmits(stream, [[1]])

    def test_a_number_sequence_includes_both_ends(self):
        self.assertEmits(self.sequence(-1, 2), [-1, 0, 1, 2])

    def test_a_number_sequence_reaches_the_greatest_long(self):
        self.assertEmits(self.sequence(2**63 - 2, 2**63 - 1), [2**63 - 2, 2**63 - 1])

    def test_a_number_sequence_is_not_built_in_advance(self):
        self.assertEqual(self.sequence(1, 2**62).execute_and_collect(limit=2), [1, 2])

    def test_a_backward_sequence_is_refused(self):
        with self.assertRefused("from 2 to 1", error=ValueError):
            NumberSequenceSource(2, 1)

    def test_from_source_uses_the_timestamp_assigner(self):
        strategy = WatermarkStrategy.no_watermarks().with_timestamp_assigner(lambda n, _: n * 10)
        self.assertEmits(self.sequence(1, 2, strategy).process(WithTimestamp()), [(1, 10), (2, 20)])


class RollingTest(JobTest):
    def test_reduce_emits_the_result_so_far_for_each_key(self):
        keyed = self.values(("a", 1), ("b", 5), ("a", 2)).key_by(first)
        sums = keyed.reduce(lambda a, b: (a[0], a[1] + b[1]))
        self.assertEmits(sums, [("a", 1), ("b", 5), ("a", 3)])

    def test_a_result_of_zero_still_counts(self):
        self.assertEmits(self.values(0, 5).key_by(lambda _: 0).reduce(min), [0, 0])

    def test_min_keeps_the_other_fields_of_the_first_record(self):
        keyed = self.values(("a", 2, "x"), ("a", 1, "y")).key_by(first)
        self.assertEmits(keyed.min(1), [("a", 2, "x"), ("a", 1, "x")])

    def test_max_by_keeps_the_earlier_record_on_a_tie(self):
        keyed = self.values(("a", 1, "x"), ("a", 2, "y"), ("a", 2, "z")).key_by(first)
        self.assertEmits(keyed.max_by(1).map(lambda record: record[2]), ["x", "y", "y"])

    def test_sum_finds_a_field_of_a_row_by_name(self):
        keyed = self.values(Row(k="a", n=1), Row(k="a", n=2)).key_by(first)
        self.assertEmits(keyed.sum("n"), [Row(k="a", n=1), Row(k="a", n=3)])

    def test_a_field_of_a_scalar_is_refused(self):
        sums = self.values(1, 2).key_by(lambda _: 0).sum(1)
        self.assertFails(sums, "no field 1", error=TypeError)


class LongChainTest(JobTest):
    def test_three_hundred_maps(self):
        stream = self.values(0)
        for _ in range(300):
            stream = stream.map(lambda n: n + 1)
        self.assertEmits(stream, [300])

    def test_sixty_nested_flat_maps_and_filters(self):
        stream = self.events(("a", 7)).map(lambda _: 0)
        for _ in range(30):
            stream = stream.flat_map(lambda n: [n + 1, -1]).filter(lambda n: n > 0)
        self.assertEmits(stream.process(WithTimestamp()), [(30, 7)])

    def test_fifty_keyed_steps(self):
        stream = self.values(1, 2)
        for _ in range(50):
            stream = stream.key_by(identity).map(lambda n: n + 1)
        self.assertEmits(stream, [51, 52])


class BusyFunctionTest(JobTest):
    def test_a_flood_from_one_record_reaches_a_keyed_step_whole_and_in_order(self):
        numbers = self.values(200_000).flat_map(range, Types.INT())
        passed = collect(numbers.key_by(bool).filter(bool))
        self.assertTrue(passed == list(range(1, 200_000)))

    def test_a_flood_is_passed_on_before_it_ends(self):
        log = self.log

        def flood(count):
            yield from range(count)
            log.add("flood ended")

        numbers = self.values(70_000).flat_map(flood, Types.INT())
        numbers.key_by(bool).filter(lambda n: n == 0).map(log.add)
        self.env.execute()
        self.assertEqual(log, [0, "flood ended"])

    def test_what_a_function_emitted_flows_on_while_it_sleeps(self):
        log = self.log

        def slowly(_):
            for n in (1, 2):
                yield n
                time.sleep(1)
                log.add("woke")

        self.values(0).flat_map(slowly).key_by(identity).map(log.add)
        self.env.execute()
        self.assertEqual(log, [1, "woke", 2, "woke"])
        self.assertEqual(self.clock.now(), 2000)

    def test_two_sleeping_steps_in_a_row_lose_nothing(self):
        def twice(n):
            yield n
            time.sleep(0.01)
            yield n * 10

        stream = self.values(1, 2).flat_map(twice).key_by(identity).flat_map(twice).rebalance()
        self.assertEmits(stream, [1, 10, 10, 100, 2, 20, 20, 200])

    def test_a_sleeping_window_function_is_not_overtaken_by_its_watermark(self):
        class Slow(WindowFunction):
            def apply(self, key, window, inputs):
                yield key, 1
                time.sleep(0.3)
                yield key, 2

        results = self.keyed(("a", 1), Watermark(4)).window(tumbling(5)).apply(Slow())
        self.assertEmits(results.key_by(first).window(tumbling(5)).apply(Times()), [[1, 2]])

    def test_a_failure_downstream_is_not_caught_by_the_sleeping_function(self):
        def careless(n):
            yield n
            try:
                time.sleep(0.01)
            except Exception:
                yield 1

        stream = self.values(0).flat_map(careless).key_by(identity).map(lambda n: 1 / n)
        self.assertFails(stream, '"Map"', "on the record 0", error=ZeroDivisionError)

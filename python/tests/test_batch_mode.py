"""BATCH: keyed input comes sorted, one key after another, and time runs out after each."""

from support import (
    MAX_LONG,
    MIN_LONG,
    JobTest,
    OnEach,
    Summary,
    collect,
    first,
    identity,
    sessions,
    set_timer,
    tumbling,
)

from pyflink.common import Time, Types, Watermark
from pyflink.datastream import (
    BroadcastProcessFunction,
    KeyedCoProcessFunction,
    RuntimeExecutionMode,
    SourceFunction,
)
from pyflink.datastream.state import MapStateDescriptor
from pyflink.datastream.window import TumblingProcessingTimeWindows


class One(SourceFunction):
    def run(self, ctx):
        yield from [("a", 1), ("a", 2)]


class BatchTest(JobTest):
    def setUp(self):
        super().setUp()
        self.env.set_runtime_mode(RuntimeExecutionMode.BATCH)

    def test_a_rolling_aggregate_emits_once_for_each_key(self):
        totals = self.values(("b", 1), ("a", 2), ("b", 3)).key_by(first).sum(1)
        self.assertEmits(totals, [("a", 2), ("b", 4)])

    def test_keys_come_in_the_order_of_their_bytes(self):
        cases = [
            (Types.STRING(), ["é", "B", "a", "b", "aa", "ab"]),
            (Types.INT(), [-1, 200, 0, 1, 300, 70000]),
            (None, [200, 0, 1, 300, -1, 70000]),
        ]
        for key_type, order in cases:
            with self.subTest(key_type=key_type):
                keyed = self.values(*sorted(order)).key_by(identity, key_type)
                self.assertEmits(keyed.map(identity), order)

    def test_a_keys_records_come_by_timestamp_and_then_by_arrival(self):
        keyed = self.keyed(("a", 3, "x"), ("a", 1, "y"), ("a", 3, "z"))
        self.assertEmits(keyed.map(lambda record: record[2]), ["y", "x", "z"])

    def test_nothing_is_late_and_every_keys_windows_fire(self):
        keyed = self.keyed(("b", 25), Watermark(24), ("a", 2), ("b", 1), ("a", 21))
        self.assertEmits(
            keyed.window(tumbling(10)).apply(Summary()),
            [("a", 0, 10, [2]), ("a", 20, 30, [21]), ("b", 0, 10, [1]), ("b", 20, 30, [25])],
        )

    def test_sessions_merge_and_leave_nothing_behind(self):
        keyed = self.keyed(("a", 0), ("b", 0), ("a", 20), ("a", 10))
        self.assertRetainsNothing(keyed.window(sessions(10)).apply(Summary()))
        self.assertEqual(self.log, [("a", 0, 30, [0, 10, 20]), ("b", 0, 10, [0])])

    def test_a_keys_timers_fire_before_the_next_key_with_the_greatest_watermark(self):
        def on_record(record, ctx):
            set_timer(record, ctx)
            yield record[0], ctx.timer_service().current_watermark()

        def on_timer(time, ctx):
            yield time, ctx.timer_service().current_watermark()

        self.assertEmits(
            self.keyed(("b", 1), ("a", 9)).process(OnEach(on_record, on_timer)),
            [("a", MIN_LONG), (9, MAX_LONG), ("b", MIN_LONG), (1, MAX_LONG)],
        )

    def test_processing_timers_follow_event_timers_and_new_timers_are_ignored(self):
        def on_record(record, ctx):
            ctx.timer_service().register_processing_time_timer(1)
            ctx.timer_service().register_event_time_timer(2)

        def on_timer(time, ctx):
            ctx.timer_service().register_event_time_timer(time + 10)
            yield time

        self.assertEmits(self.keyed(("a", 0)).process(OnEach(on_record, on_timer)), [2, 1])

    def test_processing_time_windows_fire_when_their_key_ends(self):
        windowed = (
            self.values(1, 2).key_by(bool).window(TumblingProcessingTimeWindows.of(Time.days(1)))
        )
        self.assertEmits(windowed.reduce(lambda a, b: a + b), [3])

    def test_two_inputs_are_sorted_together(self):
        class Both(KeyedCoProcessFunction):
            def process_element1(self, value, ctx):
                yield "left", *value

            def process_element2(self, value, ctx):
                yield "right", *value

        connected = self.keyed(("b", 1), ("a", 3), ("a", 1)).connect(self.keyed(("a", 2)))
        self.assertEmits(
            connected.process(Both()),
            [("left", "a", 1), ("right", "a", 2), ("left", "a", 3), ("left", "b", 1)],
        )

    def test_an_outer_interval_join_ends_each_key(self):
        join = self.keyed(("a", 1), ("b", 1)).interval_join(self.keyed(("b", 2))).between(0, 1)
        joined = join.left_outer().process(lambda left, right, _: [(left, right)])
        self.assertEmits(joined, [(("a", 1), None), (("b", 1), ("b", 2))])

    def test_a_key_can_span_many_batches(self):
        totals = self.values(*[(n % 2, 1) for n in range(20_000)]).key_by(first).sum(1)
        self.assertEmits(totals, [(0, 10_000), (1, 10_000)])

    def test_a_source_that_may_never_end_is_refused(self):
        self.assertFails(self.env.add_source(One()), "BATCH", "STREAMING")

    def test_automatic_means_batch_only_for_bounded_input(self):
        self.env.set_runtime_mode(RuntimeExecutionMode.AUTOMATIC)
        self.assertEmits(self.values(("a", 1), ("a", 2)).key_by(first).sum(1), [("a", 3)])
        self.assertEmits(self.env.add_source(One()).key_by(first).sum(1), [("a", 1), ("a", 3)])

    def test_a_cached_stream_is_computed_once_until_it_is_invalidated(self):
        cached = self.values(1, 2).map(self.log.add).cache()
        self.assertEqual([collect(cached), collect(cached), self.log], [[1, 2]] * 3)
        cached.invalidate()
        self.assertEqual((collect(cached), self.log), ([1, 2], [1, 2, 1, 2]))

    def test_the_broadcast_side_is_read_to_its_end_first(self):
        rules = MapStateDescriptor("rules", Types.STRING(), Types.INT())

        class Apply(BroadcastProcessFunction):
            def process_element(self, value, ctx):
                yield value * ctx.get_broadcast_state(rules).get("factor")

            def process_broadcast_element(self, value, ctx):
                ctx.get_broadcast_state(rules).put("factor", value)

        connected = self.values(2, 1).connect(self.values(5, 10).broadcast(rules))
        self.assertEmits(connected.process(Apply()), [20, 10])

from support import MIN_LONG, HarnessTest, first, send

from pyflink.common import Types
from pyflink.datastream import (
    BroadcastProcessFunction,
    CoFlatMapFunction,
    CoMapFunction,
    CoProcessFunction,
    KeyedBroadcastProcessFunction,
    KeyedCoProcessFunction,
    OutputTag,
)
from pyflink.datastream.state import MapStateDescriptor, ValueStateDescriptor

KEPT = ValueStateDescriptor("kept", Types.PICKLED_BYTE_ARRAY())
RULES = MapStateDescriptor("rules", Types.STRING(), Types.INT())
UNMATCHED = OutputTag("unmatched")


class Moment(CoProcessFunction):
    def process_element1(self, value, ctx):
        yield ctx.timestamp(), ctx.timer_service().current_watermark()

    process_element2 = process_element1


class Reconcile(KeyedCoProcessFunction):
    """Pairs the two records of a key, and reports one that is still alone after 10 ms."""

    def open(self, runtime_context):
        self.waiting = runtime_context.get_state(KEPT)

    def process_element1(self, value, ctx):
        other = self.waiting.value()
        if other is None:
            self.waiting.update(value)
            ctx.timer_service().register_event_time_timer(value[1] + 10)
        else:
            self.waiting.clear()
            ctx.timer_service().delete_event_time_timer(other[1] + 10)
            yield other, value

    process_element2 = process_element1

    def on_timer(self, timestamp, ctx):
        yield UNMATCHED, self.waiting.value()
        self.waiting.clear()


class ConnectTest(HarnessTest):
    def connected(self):
        return self.left.stream.connect(self.right.stream)

    def test_a_co_map_has_a_method_for_each_side_and_one_instance(self):
        class Scale(CoMapFunction):
            factor = 1

            def map1(self, value):
                return value * self.factor

            def map2(self, value):
                self.factor = int(value)
                return "set"

        output = self.harness.collect(self.connected().map(Scale()))
        self.left.push(2)
        self.right.push("10")
        self.left.push(2)
        self.assertEqual(output.take(), [2, "set", 20])

    def test_a_keyed_co_flat_map_shares_state_between_the_sides(self):
        class Enrich(CoFlatMapFunction):
            def open(self, runtime_context):
                self.latest = runtime_context.get_state(KEPT)

            def flat_map1(self, value):
                yield value[0], self.latest.value()

            def flat_map2(self, value):
                self.latest.update(value[1])

        output = self.harness.collect(self.connected().key_by(first, first).flat_map(Enrich()))
        self.right.push(("a", 7))
        self.left.push(("a", 0)).push(("b", 0))
        self.assertEqual(output.take(), [("a", 7), ("b", None)])

    def test_the_watermark_is_the_lesser_of_the_two(self):
        output = self.harness.collect(self.connected().process(Moment()))
        self.left.watermark(9).push("x", 10)
        self.right.watermark(4).push("x", 5)
        self.assertEqual(output.take(), [(10, MIN_LONG), (5, 4)])

    def test_an_idle_side_holds_nothing_back(self):
        output = self.harness.collect(self.connected().process(Moment()))
        self.right.idle()
        self.left.watermark(9).push("x", 10)
        self.assertEqual(output.take(), [(10, 9)])

    def test_two_idle_sides_do_not_jump_to_their_maximum(self):
        output = self.harness.collect(self.connected().process(Moment()))
        self.left.watermark(9).idle()
        self.right.watermark(4).idle().push("x", 5)
        self.assertEqual(output.take(), [(5, 4)])

    def test_a_union_can_be_one_side(self):
        class Side(CoMapFunction):
            def map1(self, value):
                return 1

            def map2(self, value):
                return 2

        third = self.harness.source()
        sides = self.left.stream.connect(self.right.stream.union(third.stream)).map(Side())
        output = self.harness.collect(sides)
        for source in (third, self.left, self.right):
            source.push("x")
        self.assertEqual(output.take(), [2, 1, 2])

    def test_one_side_deletes_the_timer_that_the_other_set(self):
        pairs = self.connected().key_by(first, first).process(Reconcile())
        output = self.harness.collect(pairs, pairs.get_side_output(UNMATCHED))
        send(self.left, 1)
        send(self.right, 2)
        self.assertEqual(output.take(), [(("a", 1), ("a", 2))])
        self.assertHarnessRetainsNothing()

    def test_a_timer_waits_for_both_watermarks(self):
        pairs = self.connected().key_by(first, first).process(Reconcile())
        output = self.harness.collect(pairs.get_side_output(UNMATCHED))
        send(self.left, 1)
        self.left.watermark(11)
        self.assertEqual(output.take(), [])
        self.right.watermark(11)
        self.assertEqual(output.take_timestamped(), [(("a", 1), 11)])

    def test_a_keyed_function_has_state_only_if_both_sides_are_keyed(self):
        with self.assertRefused("Keyed state needs a key"):
            self.harness.collect(
                self.left.stream.key_by(first).connect(self.right.stream).process(Reconcile())
            )
            self.left.push(("a", 1))
        self.assertIn("Key both", self.stderr.getvalue())

    def test_keyed_streams_give_timers_to_a_function_of_the_unkeyed_class(self):
        class Alarm(Moment):
            def process_element1(self, value, ctx):
                ctx.timer_service().register_event_time_timer(1)

            def on_timer(self, timestamp, ctx):
                yield ctx.get_current_key(), timestamp

        output = self.harness.collect(self.connected().key_by(first, first).process(Alarm()))
        self.left.push("a")
        self.watermark(1)
        self.assertEqual(output.take(), [("a", 1)])

    def test_a_wrong_result_names_the_method_of_its_side(self):
        class Careless(Moment):
            def process_element2(self, value, ctx):
                return value

        self.harness.collect(self.connected().process(Careless()))
        with self.assertRefused("`process_element2` returned 7", error=TypeError):
            self.right.push(7)


class Limit(BroadcastProcessFunction):
    def process_element(self, value, ctx):
        yield value, dict(ctx.get_broadcast_state(RULES).items())

    def process_broadcast_element(self, value, ctx):
        ctx.get_broadcast_state(RULES).put(*value)


class KeyedLimit(KeyedBroadcastProcessFunction):
    process_broadcast_element = Limit.process_broadcast_element

    def open(self, runtime_context):
        self.latest = runtime_context.get_state(KEPT)

    def process_element(self, value, ctx):
        self.latest.update(value[1])
        ctx.timer_service().register_event_time_timer(value[1])

    def on_timer(self, timestamp, ctx):
        yield ctx.get_current_key(), self.latest.value(), ctx.get_broadcast_state(RULES).get("max")


class BroadcastTest(HarnessTest):
    def unkeyed(self, function):
        connected = self.left.stream.connect(self.right.stream.broadcast(RULES))
        return self.harness.collect(connected.process(function))

    def keyed(self, function):
        connected = self.left.stream.key_by(first).connect(self.right.stream.broadcast(RULES))
        return self.harness.collect(connected.process(function))

    def test_a_record_sees_the_rules_that_came_before_it(self):
        output = self.unkeyed(Limit())
        self.left.push("x")
        self.right.push(("max", 5))
        self.left.push("y")
        self.assertEqual(output.take(), [("x", {}), ("y", {"max": 5})])

    def test_the_timers_of_every_key_see_the_rules(self):
        output = self.keyed(KeyedLimit())
        self.left.push(("a", 1)).push(("b", 2))
        self.right.push(("max", 5))
        self.watermark(2)
        self.assertEqual(output.take(), [("a", 1, 5), ("b", 2, 5)])

    def test_a_rule_can_visit_the_state_of_every_key(self):
        class Scale(KeyedLimit):
            def process_broadcast_element(self, value, ctx):
                ctx.apply_to_keyed_state(KEPT, lambda _, state: state.update(state.value() * value))

        output = self.keyed(Scale())
        self.left.push(("a", 1)).push(("b", 2))
        self.right.push(10)
        self.harness.finish()
        self.assertEqual(output.take(), [("a", 10, None), ("b", 20, None)])

    def test_the_other_side_cannot_change_the_rules(self):
        class Meddle(Limit):
            process_element = Limit.process_broadcast_element

        self.unkeyed(Meddle())
        with self.assertRefused("only be changed in `process_broadcast_element`"):
            self.left.push(("max", 5))

    def test_a_rule_has_no_key_even_after_a_keyed_record(self):
        class Peek(KeyedLimit):
            def process_broadcast_element(self, value, ctx):
                yield self.latest.value()

        output = self.keyed(Peek())
        self.left.push(("a", 1))
        self.right.push("rule")
        self.assertEqual(output.take(), [None])
        self.assertIn("there is none here", self.stderr.getvalue())

    def test_a_state_that_was_not_broadcast_works_with_a_note(self):
        other = MapStateDescriptor("other", Types.STRING(), Types.INT())
        output = self.harness.collect(
            self.left.stream.connect(self.right.stream.broadcast(other)).process(Limit())
        )
        self.right.push(("max", 5))
        self.left.push("x")
        self.assertEqual(output.take(), [("x", {"max": 5})])
        self.assertIn('"rules" is not among', self.stderr.getvalue())

    def test_a_keyed_stream_needs_the_keyed_function(self):
        with self.assertRefused("needs a KeyedBroadcastProcessFunction", error=TypeError):
            self.keyed(Limit())

    def test_only_map_state_can_be_broadcast(self):
        with self.assertRefused("needs a MapStateDescriptor", error=TypeError):
            self.right.stream.broadcast(KEPT)

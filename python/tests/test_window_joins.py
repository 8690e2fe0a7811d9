from support import (
    HarnessTest,
    JobTest,
    collect,
    first,
    ms,
    send,
    sessions,
    sliding,
    tumbling,
)

from pyflink.common import Types
from pyflink.datastream import CoGroupFunction, FlatJoinFunction, JoinFunction
from pyflink.datastream.window import CountEvictor, CountTrigger, TumblingProcessingTimeWindows


def times(left, right):
    return left[1], right[1]


class Groups(CoGroupFunction):
    def co_group(self, lefts, rights):
        yield [time for _, time in lefts], [time for _, time in rights]


class JoinTest(JobTest):
    def joined(self, assigner, lefts, rights):
        left, right = (self.events(*[("a", time) for time in side]) for side in (lefts, rights))
        return left.join(right).where(first).equal_to(first).window(assigner)

    def test_all_pairs_of_a_window_come_with_left_as_the_outer_loop(self):
        pairs = self.joined(tumbling(5), [2, 1], [3, 4]).apply(times)
        self.assertEmits(pairs, [(2, 3), (2, 4), (1, 3), (1, 4)])

    def test_a_window_with_one_side_gives_nothing(self):
        self.assertEmits(self.joined(tumbling(5), [4], [5]).apply(times), [])

    def test_a_pair_comes_once_for_each_sliding_window_that_it_shares(self):
        self.assertEmits(
            self.joined(sliding(4, 2), [2], [3, 4]).apply(times), [(2, 3), (2, 3), (2, 4)]
        )

    def test_either_side_keeps_a_session_going(self):
        pairs = self.joined(sessions(5), [0, 10, 30], [5]).apply(times)
        self.assertEmits(pairs, [(0, 5), (10, 5)])

    def test_each_side_has_its_own_key_selector(self):
        left, right = self.events(("a", 1), ("b", 2)), self.events(("B", 3))
        windows = left.join(right).where(first).equal_to(lambda r: r[0].lower()).window(tumbling(5))
        self.assertEmits(windows.apply(times), [(2, 3)])

    def test_a_stream_joins_with_itself(self):
        both = self.events(("a", 1), ("a", 2))
        pairs = both.join(both).where(first).equal_to(first).window(tumbling(5)).apply(times)
        self.assertEmits(pairs, [(1, 1), (1, 2), (2, 1), (2, 2)])

    def test_a_join_function_gives_one_result_even_if_that_is_a_list(self):
        class Both(JoinFunction[tuple, tuple, list]):
            def join(self, left, right):
                return [left[1], right[1]]

        self.assertEmits(self.joined(tumbling(5), [1], [2]).apply(Both()), [[1, 2]])

    def test_a_flat_join_function_gives_any_number(self):
        class Between(FlatJoinFunction):
            def join(self, left, right):
                return range(left[1], right[1])

        self.assertEmits(self.joined(tumbling(5), [1, 4], [3]).apply(Between()), [1, 2])

    def test_a_plain_generator_is_a_flat_join_function(self):
        def each(left, right):
            yield from times(left, right)

        self.assertEmits(self.joined(tumbling(5), [1], [2]).apply(each), [1, 2])

    def test_results_print_in_their_declared_type(self):
        self.joined(tumbling(5), [1], [2]).apply(times, Types.TUPLE([Types.INT()] * 2)).print()
        self.assertEqual(self.printed(), ["(1,2)"])

    def test_three_streams_join_in_two_steps(self):
        pairs = self.joined(tumbling(5), [1], [2]).apply(lambda a, b: ("a", times(a, b)))
        windows = pairs.join(self.events(("a", 3))).where(first).equal_to(first).window(tumbling(5))
        self.assertEmits(windows.apply(times), [((1, 2), 3)])

    def test_a_failure_names_the_window_and_key(self):
        pairs = self.joined(tumbling(5), [1], [0]).apply(lambda a, b: a[1] / b[1])
        self.assertFails(pairs, '"Join"', "end=5) of the key 'a'", error=ZeroDivisionError)

    def test_a_side_without_timestamps_is_refused(self):
        paired = self.events(("a", 1)).join(self.values(("a", 2))).where(first).equal_to(first)
        self.assertFails(paired.window(tumbling(5)).apply(times), "no timestamp", "('a', 2)")

    def test_a_wrong_result_of_a_flat_join_names_the_method(self):
        class Careless(FlatJoinFunction):
            def join(self, left, right):
                return 7

        pairs = self.joined(tumbling(5), [1], [2]).apply(Careless())
        self.assertFails(pairs, "`join` returned 7", error=TypeError)

    def test_nothing_is_retained(self):
        self.assertRetainsNothing(self.joined(sliding(4, 2), [1, 9], [2, 20]).apply(times))


class CoGroupTest(JobTest):
    def grouped(self, lefts, rights, assigner=None):
        paired = self.events(*lefts).co_group(self.events(*rights)).where(first).equal_to(first)
        return paired.window(assigner or tumbling(5))

    def test_either_list_may_be_empty(self):
        groups = self.grouped([("a", 1), ("b", 2)], [("b", 3), ("c", 4)]).apply(Groups())
        self.assertCountEqual(collect(groups), [([1], []), ([2], [3]), ([], [4])])

    def test_a_plain_function_makes_a_left_join(self):
        def left_join(lefts, rights):
            return [(left[0], right) for left in lefts for right in rights or [None]]

        joined = self.grouped([("a", 1), ("b", 2)], [("b", 3)]).apply(left_join)
        self.assertEmits(joined, [("a", None), ("b", ("b", 3))])

    def test_sliding_windows_have_their_own_records(self):
        def spoil(lefts, rights):
            yield lefts[0].pop()

        self.assertEmits(self.grouped([["a", 3]], [], sliding(4, 2)).apply(spoil), [3, 3])

    def test_a_wrong_result_names_the_method(self):
        class Careless(CoGroupFunction):
            def co_group(self, lefts, rights):
                return len(lefts)

        groups = self.grouped([("a", 1)], []).apply(Careless())
        self.assertFails(groups, "`co_group` returned 1", error=TypeError)


class TimingTest(HarnessTest):
    def windows(self, pair="join", assigner=None):
        paired = getattr(self.left.stream, pair)(self.right.stream).where(first).equal_to(first)
        return paired.window(assigner or tumbling(5))

    def test_pairs_wait_for_both_watermarks_and_carry_the_last_time_of_the_window(self):
        output = self.harness.collect(self.windows().apply(times))
        send(self.left, 5)
        send(self.right, 6)
        self.left.watermark(9)
        self.assertEqual(output.take(), [])
        self.right.watermark(9)
        self.assertEqual(output.take_timestamped(), [((5, 6), 9)])
        self.assertHarnessRetainsNothing()

    def test_a_late_firing_repeats_the_pairs(self):
        output = self.harness.collect(self.windows().allowed_lateness(5).apply(times))
        send(self.left, 1)
        send(self.right, 2)
        self.watermark(4)
        send(self.right, 3)
        self.assertEqual(output.take(), [(1, 2), (1, 2), (1, 3)])

    def test_a_trigger_counts_both_sides(self):
        windows = self.windows("co_group").trigger(CountTrigger.of(3))
        output = self.harness.collect(windows.apply(Groups()))
        send(self.left, 1, 2)
        send(self.right, 3)
        self.assertEqual(output.take(), [([1, 2], [3])])

    def test_an_evictor_sees_both_sides_in_the_order_of_arrival(self):
        windows = self.windows("co_group").evictor(CountEvictor.of(2))
        output = self.harness.collect(windows.apply(Groups()))
        send(self.right, 1)
        send(self.left, 2, 3)
        send(self.right, 4)
        self.watermark(4)
        self.assertEqual(output.take(), [([3], [4])])

    def test_two_idle_sides_jump_to_their_maximum_as_in_a_union(self):
        output = self.harness.collect(self.windows("co_group").apply(Groups()))
        send(self.left, 1)
        self.left.watermark(9).idle()
        self.right.watermark(2).idle()
        self.assertEqual(output.take(), [([1], [])])

    def test_a_join_can_go_by_the_clock(self):
        windows = self.windows(assigner=TumblingProcessingTimeWindows.of(ms(10)))
        output = self.harness.collect(windows.apply(times))
        self.left.push(("a", "early"))
        self.harness.advance_clock(10)
        self.left.push(("a", "left"))
        self.right.push(("a", "right"))
        self.harness.advance_clock(10)
        self.assertEqual(output.take(), [("left", "right")])

import random

from support import HarnessTest, JobTest, Times, collect, first, ms, send, tumbling

from pyflink.common import Watermark
from pyflink.datastream import OutputTag, ProcessJoinFunction

LEFT_LATE, RIGHT_LATE = OutputTag("left"), OutputTag("right")


def times(left, right, ctx):
    yield left and left[1], right and right[1]


class BoundsTest(JobTest):
    def around_ten(self, lower, upper):
        rights = self.keyed(*[("a", time) for time in range(20)])
        return self.keyed(("a", 10)).interval_join(rights).between(ms(lower), ms(upper))

    def assertPartners(self, join, expected):
        self.assertEmits(join.process(times).map(lambda pair: pair[1]), expected)

    def test_both_bounds_are_inclusive(self):
        self.assertPartners(self.around_ten(-2, 1), [8, 9, 10, 11])

    def test_the_lower_bound_can_be_exclusive(self):
        self.assertPartners(self.around_ten(-2, 1).lower_bound_exclusive(), [9, 10, 11])

    def test_the_upper_bound_can_be_exclusive(self):
        self.assertPartners(self.around_ten(-2, 1).upper_bound_exclusive(), [8, 9, 10])

    def test_both_bounds_may_be_negative(self):
        self.assertPartners(self.around_ten(-3, -2), [7, 8])

    def test_both_bounds_may_be_positive(self):
        self.assertPartners(self.around_ten(2, 3), [12, 13])

    def test_equal_bounds_that_are_exclusive_match_nothing(self):
        self.assertPartners(self.around_ten(0, 0).lower_bound_exclusive(), [])

    def test_a_lower_bound_above_the_upper_one_is_refused(self):
        with self.assertRefused("2 ms, is above its upper bound, 1 ms"):
            self.around_ten(2, 1)

    def test_an_unkeyed_side_is_refused(self):
        with self.assertRefused("two keyed streams", error=TypeError):
            self.keyed().interval_join(self.events())

    def test_a_side_without_timestamps_is_refused(self):
        join = self.keyed(("a", 1)).interval_join(self.values(("a", 2)).key_by(first))
        self.assertFails(join.between(0, 1).process(times), "no timestamp", "('a', 2)")


class IntervalJoinTest(HarnessTest):
    def join(self, lower=-2, upper=1):
        left, right = self.left.stream.key_by(first), self.right.stream.key_by(first)
        return left.interval_join(right).between(lower, upper)


class PairTest(IntervalJoinTest):
    def test_a_pair_comes_with_its_second_record_and_the_larger_timestamp(self):
        output = self.harness.collect(self.join().process(times))
        send(self.left, 10)
        send(self.right, 8, 11)
        self.assertEqual(output.take_timestamped(), [((10, 8), 10), ((10, 11), 11)])

    def test_other_keys_are_no_partners(self):
        output = self.harness.collect(self.join().process(times))
        send(self.left, 10)
        send(self.right, 10, key="b")
        self.assertEqual(output.take(), [])

    def test_partners_come_by_timestamp_and_then_by_arrival(self):
        output = self.harness.collect(self.join().process(times))
        self.right.push(("a", "x"), 10).push(("a", "y"), 9).push(("a", "z"), 10)
        send(self.left, 10)
        self.assertEqual(output.take(), [(10, "y"), (10, "x"), (10, "z")])

    def test_the_context_has_the_key_and_three_timestamps(self):
        class Describe(ProcessJoinFunction[tuple, tuple, tuple]):
            def process_element(self, left, right, ctx):
                sides = ctx.get_left_timestamp(), ctx.get_right_timestamp()
                yield ctx.get_current_key(), *sides, ctx.get_timestamp()

        output = self.harness.collect(self.join().process(Describe()))
        send(self.left, 10)
        send(self.right, 9)
        self.assertEqual(output.take(), [("a", 10, 9, 10)])

    def test_the_function_can_emit_to_a_side_output(self):
        aside = OutputTag("aside")
        joined = self.join().process(lambda left, right, ctx: [(aside, "pair")])
        output = self.harness.collect(joined.get_side_output(aside))
        send(self.left, 10)
        send(self.right, 9)
        self.assertEqual(output.take_timestamped(), [("pair", 10)])

    def test_the_function_cannot_change_a_stored_record(self):
        output = self.harness.collect(self.join().process(lambda left, *_: [left.pop()]))
        self.left.push(["a", "kept"], 10)
        send(self.right, 9, 10)
        self.assertEqual(output.take(), ["kept", "kept"])

    def test_a_failure_names_both_records(self):
        self.harness.collect(self.join().process(lambda left, right, ctx: [left[1] / right[1]]))
        send(self.left, 1)
        with self.assertRefused("records ('a', 1) and ('a', 0)", error=ZeroDivisionError):
            send(self.right, 0)


class WatermarkTest(IntervalJoinTest):
    def test_only_a_record_strictly_behind_the_watermark_is_late(self):
        output = self.harness.collect(self.join().process(times))
        self.watermark(10)
        send(self.left, 9, 10)
        send(self.right, 9, 10)
        self.assertEqual(output.take(), [(10, 10)])

    def test_each_side_has_its_own_late_output(self):
        join = self.join().side_output_left_late_data(LEFT_LATE)
        joined = join.side_output_right_late_data(RIGHT_LATE).process(times)
        lefts = self.harness.collect(joined.get_side_output(LEFT_LATE))
        rights = self.harness.collect(joined.get_side_output(RIGHT_LATE))
        self.watermark(10)
        send(self.left, 1)
        send(self.right, 2)
        self.assertEqual((lefts.take(), rights.take()), ([("a", 1)], [("a", 2)]))

    def test_each_side_is_kept_for_as_long_as_its_bound_needs(self):
        self.harness.collect(self.join(-2, 1).process(times))
        send(self.left, 10)
        send(self.right, 10)
        kept = []
        for time in (10, 11, 12):
            self.watermark(time)
            kept.append(self.harness.retained["windows"])
        self.assertEqual(kept, [2, 1, 0])
        self.assertHarnessRetainsNothing()


class OuterTest(IntervalJoinTest):
    def results(self, join):
        output = self.harness.collect(join.process(times))
        send(self.left, 10, 20)
        send(self.right, 10, 30)
        self.harness.finish()
        return output.take()

    def test_a_left_join_adds_the_lone_left_records(self):
        self.assertEqual(self.results(self.join().left_outer()), [(10, 10), (20, None)])

    def test_a_right_join_adds_the_lone_right_records(self):
        self.assertEqual(self.results(self.join().right_outer()), [(10, 10), (None, 30)])

    def test_a_full_join_adds_both(self):
        self.assertEqual(self.results(self.join().full_outer()), [(10, 10), (20, None), (None, 30)])

    def test_a_lone_record_comes_once_its_bound_has_passed_with_its_own_timestamp(self):
        def describe(left, right, ctx):
            yield ctx.get_left_timestamp(), ctx.get_right_timestamp(), ctx.get_timestamp()

        output = self.harness.collect(self.join(0, 5).left_outer().process(describe))
        send(self.left, -10)
        self.watermark(-6)
        self.assertEqual(output.take(), [])
        self.watermark(-5)
        self.assertEqual(output.take_timestamped(), [((-10, None, -10), -10)])

    def test_a_lone_record_is_not_late_for_the_next_window(self):
        lone = self.join(0, 5).left_outer().process(lambda left, *_: [left])
        output = self.harness.collect(lone.key_by(first).window(tumbling(5)).apply(Times()))
        send(self.left, 4)
        for time in range(4, 12):
            self.watermark(time)
        self.assertEqual(output.take(), [[4]])


def random_side(chance):
    """Records out of order, with watermarks that leave every partner in reach."""
    events = []
    for now in range(0, 80, 2):
        events.append((chance.choice("ab"), now + chance.randrange(6)))
        if chance.random() < 0.3:
            events.append(Watermark(now))
    return events


class ModelTest(JobTest):
    def test_a_full_outer_join_agrees_with_two_loops(self):
        self.configure("python.fn-execution.bundle.size", 5)
        for seed in range(10):
            chance = random.Random(seed)
            lower = chance.randint(-5, 3)
            upper = lower + chance.randrange(5)
            sides = random_side(chance), random_side(chance)
            lefts, rights = ([e for e in side if isinstance(e, tuple)] for side in sides)
            pairs = [
                (a, b)
                for a in lefts
                for b in rights
                if a[0] == b[0] and lower <= b[1] - a[1] <= upper
            ]
            lone = [(a, None) for a in lefts if all(a != left for left, _ in pairs)]
            lone += [(None, b) for b in rights if all(b != right for _, right in pairs)]

            join = self.keyed(*sides[0]).interval_join(self.keyed(*sides[1])).between(lower, upper)
            with self.subTest(seed=seed):
                results = collect(join.full_outer().process(lambda a, b, _: [(a, b)]))
                self.assertCountEqual(results, pairs + lone)

import random

from support import JobTest, collect, sliding

from pyflink.common import Watermark
from pyflink.datastream import AggregateFunction, ProcessWindowFunction, ReduceFunction


class Timestamps(AggregateFunction):
    """Changes its accumulators in place, so any that is shared by mistake shows."""

    def __init__(self, commutative, log):
        self.commutative = commutative
        self.log = log

    def create_accumulator(self):
        return []

    def add(self, value, accumulator):
        accumulator.append(self.log.add(value[1]))
        return accumulator

    def merge(self, first, second):
        first += second
        return first

    def get_result(self, accumulator):
        return sorted(accumulator)


class Latest(ReduceFunction):
    commutative = True

    def reduce(self, first, second):
        return max(first, second)


class Labelled(ProcessWindowFunction):
    def process(self, key, context, elements):
        yield key, context.window().start, elements[0]


class SharedSlicesTest(JobTest):
    def fired(self, events, windows, commutative):
        function = Timestamps(commutative, self.log)
        return collect(self.keyed(*events).window(windows).aggregate(function, Labelled()))

    def test_a_commutative_aggregate_gives_what_any_other_gives(self):
        chance = random.Random(9)
        for size, slide in (6, 2), (7, 3), (20, 1):
            events = [
                (chance.choice("abc"), at - chance.randrange(12)) if at % 5 else Watermark(at - 6)
                for at in range(120)
            ]
            with self.subTest(size=size, slide=slide):
                shared, apart = (self.fired(events, sliding(size, slide), c) for c in (True, False))
                self.assertEqual(shared, apart)

    def test_a_record_is_added_once_however_many_windows_it_is_in(self):
        fired = self.fired([("a", 0), ("a", 1)], sliding(100, 1), commutative=True)
        self.assertEqual((len(fired), fired[50], self.log), (101, ("a", -49, [0, 1]), [0, 1]))

    def test_a_commutative_reduce_leaves_nothing_behind(self):
        self.assertRetainsNothing(
            self.keyed(("a", 1), ("a", 3)).window(sliding(4, 2)).reduce(Latest())
        )
        self.assertEqual(self.log, [("a", 1), ("a", 3), ("a", 3)])

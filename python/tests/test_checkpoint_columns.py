"""A column gives back values of the same types, whether it splits them or pickles them."""

import collections
import datetime
import unittest

from ebbtide._checkpoints.columns import decode_column, encode_column
from pyflink.common import Row, RowKind

Point = collections.namedtuple("Point", "x y")


class ColumnTest(unittest.TestCase):
    def assertSavedAs(self, encoding, *values):
        column = encode_column(values)
        restored = list(decode_column(column))
        self.assertEqual((column["type"], restored), (encoding, list(values)))
        self.assertEqual(repr(restored), repr(list(values)))

    def test_like_records_are_split(self):
        self.assertSavedAs("tuples", ("a", 1), (None, 2.0), (datetime.date(2000, 1, 2), True))
        self.assertSavedAs("rows", Row(a=1, b=(2, [3])), Row(a="x", b=(4, [])))
        self.assertSavedAs("rows", Row.of_kind(RowKind.DELETE, 1), Row.of_kind(RowKind.DELETE, 2))
        self.assertSavedAs("lists", [Row(a=1), Row(a=2)], [], [Row(a=3)])
        self.assertSavedAs("lists", [], [])

    def test_unlike_records_are_pickled(self):
        self.assertSavedAs("pickle", (1,), (1, 2))
        self.assertSavedAs("pickle", (), ())
        self.assertSavedAs("pickle", (1, 2), Point(1, 2))
        self.assertSavedAs("pickle", Row(a=1), Row(b=1))
        self.assertSavedAs("pickle", Row(1), Row.of_kind(RowKind.DELETE, 1))
        self.assertSavedAs("pickle", (1, {"a": 1}), (2, {}))

    def test_tuples_of_built_in_atoms_are_one_pickle(self):
        self.assertSavedAs("pickle", ("a", 1), ("b", (2.0, None)))

    def test_a_dict_that_one_value_holds_twice_stays_one(self):
        shared = {}
        ((one, other),) = decode_column(encode_column([(shared, shared)]))
        self.assertIs(one, other)

    def test_a_cycle_stays_closed(self):
        ring = []
        ring.append(ring)
        (restored,) = decode_column(encode_column([ring]))
        self.assertIs(restored[0], restored)

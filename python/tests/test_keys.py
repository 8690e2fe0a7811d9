import datetime
import enum
from collections import namedtuple
from dataclasses import dataclass
from decimal import Decimal

from support import JobTest, OnEach, Summary, collect, first, identity, set_timer, tumbling

from pyflink.common import Row, Types, Watermark
from pyflink.datastream import KeySelector

Point = namedtuple("Point", "x y")
Colour = enum.Enum("Colour", "RED BLUE")


@dataclass
class Account:
    number: int


class Plain:
    def __init__(self, field):
        self.field = field


class Slotted:
    __slots__ = ("field",)

    def __init__(self, field):
        self.field = field


class KeyTest(JobTest):
    def groups(self, *keys):
        """The positions of the keys, grouped by key."""
        keyed = self.keyed(*[(key, position) for position, key in enumerate(keys)])
        return [summary[3] for summary in collect(keyed.window(tumbling(99)).apply(Summary()))]

    def test_keys_of_every_kind_compare_by_value(self):
        makers = {
            "str": str,
            "bytes": bytes,
            "bytearray": bytearray,
            "float": float,
            "Decimal": Decimal,
            "long": lambda n: 2**70 + n,
            "date": lambda n: datetime.date(2020, 1, n),
            "enum": Colour,
            "tuple": lambda n: ("a", (n,)),
            "namedtuple": lambda n: Point(0, n),
            "list": lambda n: ["a", [n]],
            "dict": lambda n: {"a": [n]},
            "set": lambda n: {0, n},
            "Row": lambda n: Row(a=[n]),
            "dataclass": Account,
            "plain object": Plain,
            "object with slots": Slotted,
        }
        for kind, make in makers.items():
            with self.subTest(kind):
                self.assertEqual(self.groups(make(1), make(2), make(1)), [[0, 2], [1]])

    def test_none_and_other_falsy_keys_are_distinct_keys(self):
        self.assertEqual(self.groups(None, 0, "", (), None), [[0, 4], [1], [2], [3]])

    def test_all_nans_are_one_key(self):
        self.assertEqual(self.groups(float("nan"), 1.0, float("nan")), [[0, 2], [1]])

    def test_a_list_is_not_a_tuple(self):
        self.assertEqual(self.groups([1], (1,)), [[0], [1]])

    def test_the_order_of_a_dict_does_not_matter(self):
        self.assertEqual(self.groups({"a": 1, "b": 2}, {"b": 2, "a": 1}), [[0, 1]])

    def test_rows_with_other_field_names_are_other_keys(self):
        self.assertEqual(self.groups(Row(a=1), Row(b=1), Row(1)), [[0], [1], [2]])

    def test_a_function_gets_the_key_in_its_own_type(self):
        keys = [[1], {"a": 1}, Point(1, 2), Account(1), Row(a=1)]
        timers = self.keyed(*[(key, 0) for key in keys]).process(OnEach(set_timer))
        self.assertEqual(repr(collect(timers.map(first))), repr(keys))

    def test_changing_the_current_key_does_not_move_its_timers(self):
        def meddle(record, ctx):
            set_timer(record, ctx)
            ctx.get_current_key().append("changed")
            record[0].append("changed")

        self.assertEmits(self.keyed(([1], 5), ([1], 5)).process(OnEach(meddle)), [([1], 5)])

    def test_a_key_selector_class_works_like_a_callable(self):
        class Parity(KeySelector):
            def get_key(self, value):
                return value % 2

        self.assertEmits(self.values(1, 2, 3).key_by(Parity()).sum(), [1, 2, 4])

    def test_a_declared_key_type_coerces_the_key(self):
        keyed = self.values(1.25, 1.5, 2.0).key_by(identity, key_type=Types.INT())
        self.assertEmits(keyed.process(OnEach(lambda _, ctx: [ctx.get_current_key()])), [1, 1, 2])

    def test_a_key_of_another_type_is_refused_with_its_record(self):
        keyed = self.values(("a", 1), (7, 2)).key_by(first, key_type=Types.STRING())
        self.assertFails(keyed.sum(1), "`key_type`", "on the record (7, 2)", error=TypeError)

    def test_a_new_key_inherits_nothing_from_one_that_is_gone(self):
        events = [event for n in range(3) for event in ((f"key{n}", n), Watermark(n))]
        self.configure("python.fn-execution.bundle.size", 1)
        self.assertEmits(
            self.keyed(*events).window(tumbling(1)).apply(Summary()),
            [("key0", 0, 1, [0]), ("key1", 1, 2, [1]), ("key2", 2, 3, [2])],
        )

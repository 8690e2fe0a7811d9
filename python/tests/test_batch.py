"""Python's half of the batch codec. `bindings/python/records.test.ts` joins the two halves."""

import enum
import random
import unittest
from datetime import datetime, timezone

from ebbtide._values.batch import BigInt, Rows, columns_of, decode_batch, encode_batch
from ebbtide._values.portable import portable

MIXED = [
    [None, True, 1, 1.0, -0.0, float("nan"), 2**63, -(2**63), 10**38, b"\0", "\ud800", "a\0"],
    [[], [[]], {}, {"a": 1, "b": [None]}, {"b": 2}, {(1, ("a",)): {2}}],
    datetime(1, 1, 1, tzinfo=timezone.utc),
]


def again(values):
    return decode_batch(encode_batch(list(map(portable, values))))


class BatchTest(unittest.TestCase):
    def test_values_keep_their_types(self):
        for values in ([], [""], [[], []], MIXED, MIXED * 20, *MIXED[:2]):
            self.assertEqual(repr(again(values)), repr(values))

    def test_an_enum_goes_as_its_value(self):
        text, number = enum.Enum("Text", {"A": "a"}, type=str).A, enum.IntEnum("Number", "A").A
        self.assertEqual(repr(decode_batch(encode_batch([text, "b", number]))), "['a', 'b', 1]")

    def test_typed_rows_stay_in_columns(self):
        rows = decode_batch(encode_batch(Rows([["a"], [BigInt(5)], [5]], 1)), typed=True)
        self.assertEqual(repr(rows.columns), "[['a'], [5n], [5]]")
        self.assertEqual(list(rows[:1]), [["a", 5, 5]])

    def test_rows_with_no_columns_keep_their_count(self):
        rows = decode_batch(encode_batch(Rows([], 3)), typed=True)
        self.assertEqual((rows, columns_of(rows, 0)), ([[], [], []], []))

    def test_the_deepest_record_fits_the_stack(self):
        record = 1
        for _ in range(200):
            record = [record, None]
        self.assertEqual(again([record]), [record])
        with self.assertRaisesRegex(TypeError, "over 200 levels"):
            portable([record])

    def test_a_value_that_is_not_portable_is_refused(self):
        with self.assertRaisesRegex(TypeError, "cannot hold a value of type complex"):
            encode_batch([[1j]])

    def test_a_changed_byte_gives_values_or_one_error(self):
        sound, chance, messages = encode_batch(portable(MIXED * 3)), random.Random(7), set()
        for _ in range(500):
            damaged = bytearray(sound)
            damaged[chance.randrange(len(sound))] = chance.randrange(256)
            try:
                decode_batch(bytes(damaged))
            except ValueError as error:
                messages.add(str(error))
        self.assertEqual(messages, {"A batch of records is damaged."})

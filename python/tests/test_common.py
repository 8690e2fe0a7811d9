"""The value classes of `pyflink.common`."""

import copy
import datetime
import pickle
from unittest import TestCase

from support import JobTest, Summary

from pyflink.common import Configuration, Duration, Instant, Row, RowKind, Time
from pyflink.datastream import StreamExecutionEnvironment
from pyflink.datastream.window import TumblingEventTimeWindows


class RowTest(TestCase):
    def test_a_field_has_a_position_a_key_and_an_attribute(self):
        row = Row(b=1, a=2)
        self.assertEqual((row[1], row["a"], row.a), (2, 2, 2))

    def test_a_field_can_be_set_by_position_or_key(self):
        row = Row(a=1, b=2)
        row[0], row["b"] = 10, 20
        self.assertEqual(list(row), [10, 20])

    def test_an_unknown_field_is_named(self):
        with self.assertRaisesRegex(AttributeError, "no field 'b'"):
            _ = Row(a=1).b
        with self.assertRaisesRegex(ValueError, "no field 'b'"):
            Row(a=1)["b"]

    def test_a_row_of_names_makes_rows(self):
        self.assertEqual(Row("a", "b")(1, 2), Row(a=1, b=2))

    def test_in_looks_at_names_if_there_are_any(self):
        self.assertEqual(("a" in Row(a=1), 1 in Row(a=1), 1 in Row(1)), (True, False, True))

    def test_equality_ignores_the_order_of_named_fields(self):
        self.assertEqual(Row(a=1, b=2), Row(b=2, a=1))

    def test_equality_minds_names_and_kind(self):
        self.assertNotEqual(Row(a=1), Row(1))
        self.assertNotEqual(Row(1), Row.of_kind(RowKind.DELETE, 1))

    def test_as_dict_converts_inner_rows_on_request(self):
        row = Row(a=[Row(b=1)])
        self.assertEqual(row.as_dict(), {"a": [Row(b=1)]})
        self.assertEqual(row.as_dict(recursive=True), {"a": [{"b": 1}]})

    def test_the_text_shows_whether_fields_have_names(self):
        self.assertEqual((str(Row(a="x")), str(Row("x", 1))), ("Row(a='x')", "<Row('x', 1)>"))

    def test_pickling_keeps_names_and_kind(self):
        row = Row.of_kind(RowKind.UPDATE_AFTER, a=1)
        self.assertEqual(pickle.loads(pickle.dumps(row)), row)

    def test_a_copy_has_its_own_fields(self):
        row = Row(1)
        copy.copy(row)[0] = 2
        self.assertEqual(row, Row(1))

    def test_positions_and_names_do_not_mix(self):
        with self.assertRaisesRegex(ValueError, "not both"):
            Row(1, a=2)


class TimeTest(JobTest):
    def test_times_convert_to_milliseconds(self):
        times = Time.seconds(1), Time.minutes(1), Time.hours(1), Time.days(1)
        self.assertEqual(
            [time.to_milliseconds() for time in times], [1000, 60_000, 3_600_000, 86_400_000]
        )

    def test_equal_lengths_are_equal_in_any_unit(self):
        self.assertEqual(Time.minutes(1), Time.seconds(60))
        self.assertEqual(Duration.of_days(1), Duration.of_nanos(86_400 * 10**9))

    def test_any_kind_of_length_sizes_a_window(self):
        for size in (Time.seconds(1.1), Duration.of_millis(1100), datetime.timedelta(seconds=1.1)):
            with self.subTest(size):
                windows = self.keyed(("a", 1)).window(TumblingEventTimeWindows.of(size))
                self.assertEmits(windows.apply(Summary()), [("a", 0, 1100, [1])])

    def test_an_instant_before_the_epoch_keeps_its_milliseconds(self):
        self.assertEqual(Instant.of_epoch_milli(-1500).to_epoch_milli(), -1500)


class ConfigurationTest(JobTest):
    def test_a_missing_key_gives_the_default(self):
        self.assertEqual(Configuration().get_integer("n", 7), 7)

    def test_a_value_converts_to_the_type_that_is_asked_for(self):
        settings = Configuration().set_string("n", "5").set_boolean("flag", True)
        self.assertEqual(settings.get_integer("n", 0), 5)
        self.assertEqual(settings.get_string("flag", ""), "true")

    def test_a_value_that_does_not_convert_is_named(self):
        with self.assertRefused("\"n\" is 'many'", error=ValueError):
            Configuration().set_string("n", "many").get_integer("n", 0)

    def test_add_all_can_prefix_the_keys(self):
        merged = Configuration().add_all(Configuration().set_integer("b", 1), "a.")
        self.assertEqual(merged.to_dict(), {"a.b": "1"})

    def test_removing_says_whether_the_key_was_there(self):
        settings = Configuration().set_integer("n", 1)
        self.assertEqual([settings.remove_config("n"), settings.remove_config("n")], [True, False])

    def test_an_environment_takes_a_copy(self):
        settings = Configuration().set_string("pipeline.auto-watermark-interval", "2 s")
        env = StreamExecutionEnvironment.get_execution_environment(settings)
        settings.set_string("pipeline.auto-watermark-interval", "3 s")
        self.assertEqual(env.get_config().get_auto_watermark_interval(), 2000)

    def test_a_malformed_interval_is_refused(self):
        self.configure("pipeline.auto-watermark-interval", "soon")
        self.assertFails(self.values(1), "'soon'", '"200 ms"')

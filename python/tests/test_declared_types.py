import datetime
from decimal import Decimal

from support import JobTest, collect, first, identity, tumbling

from pyflink.common import Row, Types

PAIR = Types.TUPLE([Types.STRING(), Types.INT()])
PERSON = Types.ROW_NAMED(["name", "age"], [Types.STRING(), Types.INT()])


class OutputTypeTest(JobTest):
    def declared(self, value, output_type):
        return self.values(value).map(identity, output_type)

    def assertBecomes(self, value, output_type, expected):
        crossed = self.declared(value, output_type).rebalance().map(repr)
        self.assertEmits(crossed, [repr(expected)])

    def assertMisfit(self, value, output_type, *phrases):
        self.assertFails(self.declared(value, output_type).rebalance(), *phrases, error=TypeError)

    def test_a_float_is_truncated_to_an_integer(self):
        self.assertBecomes(-2.9, Types.LONG(), -2)

    def test_a_bool_becomes_an_integer(self):
        self.assertBecomes(True, Types.INT(), 1)

    def test_an_integer_becomes_a_double(self):
        self.assertBecomes(3, Types.DOUBLE(), 3.0)

    def test_a_float_is_rounded_to_32_bits(self):
        self.assertBecomes(0.1, Types.FLOAT(), 0.10000000149011612)

    def test_a_collected_float_has_its_shortest_digits(self):
        (row,) = collect(self.declared(Row(0.1), Types.ROW([Types.FLOAT()])))
        self.assertEqual(row[0], 0.1)

    def test_a_list_becomes_a_tuple(self):
        self.assertBecomes(["a", 1], PAIR, ("a", 1))

    def test_extra_fields_are_dropped(self):
        self.assertBecomes(("a", 1, "extra"), PAIR, ("a", 1))

    def test_a_row_gets_the_declared_names(self):
        self.assertBecomes(Row("Ada", 36), PERSON, Row(name="Ada", age=36))

    def test_a_named_row_is_put_in_the_declared_order(self):
        self.assertBecomes(Row(age=36, name="Ada"), PERSON, Row(name="Ada", age=36))

    def test_any_field_of_a_row_may_be_none(self):
        self.assertBecomes(Row(None, None), PERSON, Row(name=None, age=None))

    def test_a_list_of_types_declares_a_row(self):
        self.assertBecomes(Row(1), [Types.DOUBLE()], Row(f0=1.0))

    def test_values_inside_collections_are_coerced(self):
        nested = Types.MAP(Types.STRING(), Types.LIST(Types.DOUBLE()))
        self.assertBecomes({"a": [1, None]}, nested, {"a": [1.0, None]})

    def test_decimals_and_dates_pass_unchanged(self):
        value = (Decimal("1.50"), datetime.date(2020, 2, 29))
        self.assertBecomes(value, Types.TUPLE([Types.BIG_DEC(), Types.SQL_DATE()]), value)

    def test_the_ends_of_the_integer_range_fit(self):
        both = Types.TUPLE([Types.INT(), Types.INT()])
        self.assertBecomes((-(2**31), 2**31 - 1), both, (-(2**31), 2**31 - 1))

    def test_nothing_is_checked_between_two_chained_functions(self):
        self.assertEmits(self.declared("text", Types.INT()).map(len), [4])

    def test_a_window_reduce_keeps_the_type_of_its_input(self):
        keyed = self.events(("a", 1), ("a", 2)).map(identity, PAIR).key_by(first)
        means = keyed.window(tumbling(5)).reduce(lambda a, b: (a[0], (a[1] + b[1]) / 2))
        self.assertEmits(means, [("a", 1)])

    def test_a_misfit_names_the_value_the_type_and_the_cure(self):
        self.assertMisfit(1, Types.STRING(), "1 (int), not a str", "String", "change `output_type`")

    def test_a_misfit_names_the_step_that_made_it(self):
        stream = self.declared(("a", "b"), PAIR).name("pairs").key_by(first).sum(1)
        self.assertFails(stream, 'In operator "pairs"', "field 1 is 'b'", error=TypeError)

    def test_a_misfit_deep_inside_is_given_with_its_path(self):
        self.assertMisfit([Row("Ada", "old")], Types.LIST(PERSON), "field age of item 0 is 'old'")

    def test_an_integer_out_of_range_is_refused(self):
        self.assertMisfit(2**31, Types.INT(), "from -2147483648 to 2147483647")

    def test_none_for_an_integer_in_a_tuple_is_refused(self):
        self.assertMisfit(("a", None), PAIR, "field 1 is None")

    def test_a_short_tuple_is_refused(self):
        self.assertMisfit(("a",), PAIR, "a tuple of 2 fields")

    def test_a_tuple_for_a_row_is_refused(self):
        self.assertMisfit(("Ada", 36), PERSON, "not a Row")

    def test_a_nan_for_an_integer_is_refused(self):
        self.assertMisfit(float("nan"), Types.INT(), "not an integer")

    def test_one_misfit_among_many_is_found(self):
        stream = self.values(*range(100)).map(lambda n: "x" if n == 57 else n, Types.INT())
        self.assertFails(stream.rebalance(), "'x'", error=TypeError)


class CollectionTypeTest(JobTest):
    def test_tuples_and_dicts_become_rows(self):
        self.assertEmits(
            self.values(("Ada", 36), {"name": "Bo"}, type_info=PERSON),
            [Row(name="Ada", age=36), Row(name="Bo", age=None)],
        )

    def test_a_number_becomes_a_string(self):
        self.assertEmits(self.values((1, 2), type_info=PAIR), [("1", 2)])

    def test_a_bool_becomes_the_string_that_java_would_write(self):
        self.assertEmits(self.values(True, type_info=Types.STRING()), ["true"])

    def test_a_misfit_is_refused_at_once_with_its_position(self):
        with self.assertRefused("Item 1 of the collection", "`type_info`", error=TypeError):
            self.values(("a", 1), ("b", "2"), type_info=PAIR)

    def test_a_fraction_is_not_truncated(self):
        with self.assertRefused("1.5 (float), not an integer", error=TypeError):
            self.values(1.5, type_info=Types.INT())


class DescriptionTest(JobTest):
    def test_descriptions_of_one_type_are_equal(self):
        self.assertEqual(Types.TUPLE([Types.STRING(), Types.INT()]), PAIR)
        self.assertNotEqual(Types.TUPLE([Types.STRING(), Types.LONG()]), PAIR)

    def test_steps_that_pass_records_on_keep_the_type(self):
        stream = self.values(("a", 1), type_info=PAIR).filter(bool).rebalance().key_by(first).sum(1)
        self.assertEqual(stream.get_type(), PAIR)

    def test_a_forgotten_call_is_pointed_out(self):
        with self.assertRefused("Call it: `Types.STRING()`", error=TypeError):
            self.values(1).map(str, Types.STRING)

    def test_a_python_class_is_no_description(self):
        with self.assertRefused("Use one of `Types`", error=TypeError):
            self.values(1).map(str, str)

    def test_a_row_needs_a_name_for_each_field(self):
        with self.assertRefused("needs 2 different names", error=ValueError):
            Types.ROW_NAMED(["a"], [Types.INT(), Types.INT()])

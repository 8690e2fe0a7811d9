"""Values on their way into tables and out of them."""

from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from math import copysign, inf, isnan

from table_support import TableTest, row_type, rows

from pyflink.common import Row
from pyflink.table import DataTypes as T
from pyflink.table.expressions import col, lit
from pyflink.table.udf import udf

SAMPLES = [
    (T.BOOLEAN(), [True, False]),
    (T.TINYINT(), [-128, 127]),
    (T.INT(), [-(2**31), 2**31 - 1]),
    (T.BIGINT(), [-(2**63), -(2**53), 2**53 - 1, 2**53 + 1, 2**63 - 1]),
    (T.FLOAT(), [0.5, -inf]),
    (T.DOUBLE(), [1.0, 1e308, 5e-324, inf]),
    (T.DECIMAL(38, 18), [Decimal("-99999999999999999999.999999999999999999"), Decimal(0)]),
    (T.STRING(), ["", "潮汐 🌊", "\0\"'\n", "NaN"]),
    (T.BYTES(), [b"", bytes(range(256)) * 40]),
    (T.DATE(), [date.min, date(1969, 12, 31), date.max]),
    (T.TIME(3), [time(), time(23, 59, 59, 999000)]),
    (T.TIMESTAMP(6), [datetime.min, datetime(1969, 12, 31, 23, 59, 59, 999999), datetime.max]),
    (T.TIMESTAMP(6), [datetime(1970, 1, 1, microsecond=1)]),
    (T.TIMESTAMP_LTZ(3), [datetime(2024, 3, 1, tzinfo=timezone(timedelta(hours=8)))]),
    (T.INTERVAL(T.SECOND(3)), [timedelta(days=-2, milliseconds=1)]),
    (T.ARRAY(T.ARRAY(T.BIGINT())), [[], [[2**60, None], None, []]]),
    (T.MAP(T.DATE(), T.DOUBLE()), [{}, {date(2024, 2, 29): inf, date.min: None}]),
    (T.MULTISET(T.BYTES()), [{b"a": 2}]),
    (row_type(a=T.DECIMAL(3, 1), b=T.ARRAY(T.DOUBLE())), [Row(Decimal("1.5"), [2.0])]),
]


class RoundTripTest(TableTest):
    def column(self, data_type, values):
        return self.t_env.from_elements([(value,) for value in values], row_type(v=data_type))

    def test_each_type_comes_back_as_it_went_in_also_through_a_function(self):
        for data_type, values in SAMPLES:
            with self.subTest(repr(data_type)):
                same = udf(lambda value: value, result_type=data_type)
                table = self.column(data_type, [*values, None]).select(col("v"), same(col("v")))
                got = rows(table)
                self.assertEqual(got, [(value, value) for value in [*values, None]])
                self.assertEqual([type(v) for v, _ in got], list(map(type, [*values, None])))

    def test_not_a_number_and_minus_zero_survive(self):
        (nan,), (zero,) = rows(self.column(T.DOUBLE(), [float("nan"), -0.0]))
        self.assertTrue(isnan(nan))
        self.assertEqual(copysign(1, zero), -1)

    def test_a_float_is_collected_as_java_writes_it_and_reaches_a_function_widened(self):
        shown = udf(repr, result_type=T.STRING())
        table = self.column(T.FLOAT(), [1.1]).select(col("v"), shown(col("v")))
        self.assertEqual(rows(table), [(1.1, "1.100000023841858")])

    def test_a_decimal_is_rounded_half_up_to_its_scale(self):
        table = self.column(T.DECIMAL(4, 2), [Decimal("1.005"), 2])
        self.assertEqual(list(map(str, (v for (v,) in rows(table)))), ["1.01", "2.00"])

    def test_an_instant_arrives_in_the_sessions_zone(self):
        self.set("table.local-time-zone", "GMT+08:00")
        table = self.column(T.TIMESTAMP_LTZ(3), [datetime(2024, 3, 1, tzinfo=timezone.utc)])
        self.assertEqual(str(rows(table)[0][0]), "2024-03-01 08:00:00+08:00")

    def test_a_value_that_does_not_fit_is_refused(self):
        for data_type, value, phrase in [
            (T.INT(), 2**31, "2147483648"),
            (T.INT(), 1.5, "an integer"),
            (T.STRING(), 7, "a str"),
            (T.DECIMAL(3, 2), Decimal(10), "DECIMAL(3, 2)"),
            (T.INT().not_null(), None, "NOT NULL"),
            (T.TIMESTAMP(3), "2024-03-01", "a datetime"),
            (T.ARRAY(T.INT()), "12", "a list"),
            (row_type(a=T.INT()), (1, 2), "the fields a"),
        ]:
            with self.subTest(phrase), self.assertRefused(phrase, error=(TypeError, ValueError)):
                self.column(data_type, [value])

    def test_python_values_are_literals(self):
        values = [1, 2**40, 1.5, "it's", "", True, Decimal("0.050"), b"\xff", date(2024, 2, 29)]
        values += [time(1, 2, 3), datetime(2024, 2, 29, 1, 2, 3, 4), [1, 2], {"a": 1}]
        self.assertEqual(rows(self.sales.limit(1).select(*map(lit, values))), [tuple(values)])


class InferenceTest(TableTest):
    def schema_of(self, *arguments):
        return " ".join(str(self.t_env.from_elements(*arguments).get_resolved_schema()).split())

    def test_names_come_from_the_rows_or_the_list_or_the_position(self):
        self.assertEqual(self.schema_of([(1, 2.0)], ["a"]), "( `a` BIGINT, `_2` DOUBLE )")
        self.assertEqual(self.schema_of([Row(b=1, a="x")]), "( `b` BIGINT, `a` STRING )")
        self.assertEqual(self.schema_of([{"b": 1}, {"a": "x"}]), "( `b` BIGINT, `a` STRING )")

    def test_a_none_leaves_the_type_to_other_rows(self):
        self.assertEqual(
            self.schema_of([(None, [], (1,)), (True, [None, "a"], None)]),
            "( `_1` BOOLEAN, `_2` ARRAY<STRING>, `_3` ROW<`_1` BIGINT> )",
        )

    def test_what_cannot_be_inferred_names_its_column(self):
        with self.assertRefused("column n mixes", "1 and 1.5", error=TypeError):
            self.schema_of([(1,), (1.5,)], ["n"])
        with self.assertRefused("column n", "None", error=ValueError):
            self.schema_of([(None,)], ["n"])
        with self.assertRefused("`('a',)`", error=TypeError):
            self.schema_of(["a"])

    def test_a_generator_is_read_once_and_later_changes_do_not_show(self):
        tags = ["a"]
        table = self.t_env.from_elements((n, tags) for n in range(2))
        tags.append("b")
        self.assertEqual(rows(table), [(0, ["a"]), (1, ["a"])])

    def test_no_rows_need_a_type(self):
        self.assertEqual(rows(self.t_env.from_elements([], row_type(n=T.INT()))), [])
        with self.assertRefused("no rows", error=ValueError):
            self.t_env.from_elements([], ["n"])

"""The user's aggregates in OVER frames."""

from collections import defaultdict
from importlib.util import find_spec
from unittest import skipUnless

from support import Log
from table_support import TableTest, rows

from pyflink.table import AggregateFunction, DataTypes
from pyflink.table.udf import udaf


class Listed(AggregateFunction):
    def create_accumulator(self):
        return []

    def accumulate(self, accumulator, number):
        accumulator.append(number)

    def get_value(self, accumulator):
        return accumulator


class Unpicklable(AggregateFunction):
    def create_accumulator(self):
        return defaultdict(lambda: 0)

    def accumulate(self, accumulator, number):
        accumulator["total"] += number

    def get_value(self, accumulator):
        return accumulator["total"]


class Totalled(Unpicklable):
    def __init__(self, log):
        self.log = log

    def create_accumulator(self):
        return {"total": 0}

    def accumulate(self, accumulator, number):
        self.log.append(number)
        super().accumulate(accumulator, number)


class OverTest(TableTest):
    def over(self, function, window, count):
        """The function's values over the numbers from 1 to `count`, in the order of those."""
        self.t_env.create_temporary_function("f", function)
        sequence = {"fields__n__kind": "sequence", "fields__n__start": 1, "fields__n__end": count}
        self.create("t (n INT, pt AS PROCTIME())", "datagen", rows_per_second=10**8, **sequence)
        return [
            value for _, value in sorted(rows(self.sql(f"SELECT n, f(n) OVER ({window}) FROM t")))
        ]

    def assertGivesRunningTotals(self, function, order):
        """There are enough rows for several batches."""
        totals = self.over(function, f"PARTITION BY MOD(n, 2) ORDER BY {order}", 2500)
        self.assertEqual(totals, [sum(range(n, 0, -2)) for n in range(1, 2501)])

    def test_a_stream_accumulates_each_row_once(self):
        self.assertGivesRunningTotals(udaf(Totalled(log := Log()), result_type="BIGINT"), "pt")
        self.assertEqual(len(log), 2500)

    def test_a_batch_accumulates_each_row_once(self):
        self.in_batch_mode()
        self.assertGivesRunningTotals(udaf(Totalled(log := Log()), result_type="BIGINT"), "n")
        self.assertEqual(len(log), 2500)

    def test_an_accumulator_need_not_be_picklable(self):
        self.assertGivesRunningTotals(udaf(Unpicklable(), result_type="BIGINT"), "pt")

    @skipUnless(find_spec("pandas"), "pandas is not installed")
    def test_a_pandas_aggregate_gets_each_frame_whole(self):
        total = udaf(lambda numbers: numbers.sum(), result_type="BIGINT", func_type="pandas")
        self.assertGivesRunningTotals(total, "pt")

    def test_a_value_is_taken_before_the_accumulator_goes_on(self):
        self.in_batch_mode()
        listed = udaf(Listed(), result_type=DataTypes.ARRAY(DataTypes.INT()))
        window = "ORDER BY n ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING"
        self.assertEqual(self.over(listed, window, 4), [[1, 2], [1, 2, 3], [2, 3, 4], [3, 4]])

"""Data frames as tables, and functions of series."""

import unittest
from datetime import datetime

from table_support import TableTest, row_type, rows

from pyflink.table import DataTypes
from pyflink.table.expressions import col
from pyflink.table.udf import udaf, udf

try:
    import pandas as pd
except ImportError:
    raise unittest.SkipTest("pandas is not installed") from None

item, n = col("item"), col("n")


class FramesTest(TableTest):
    def test_a_frame_keeps_its_types_and_its_gaps_are_null(self):
        moment = datetime(2024, 3, 1, 10)
        frame = pd.DataFrame({"f": [1.5, None], "s": ["a", None], "t": [moment, None]})
        frame = frame.assign(i=pd.Series([1, 2], dtype="int16"), b=True)
        table = self.t_env.from_pandas(frame)
        self.assertEqual(rows(table), [(1.5, "a", moment, 1, True), (None, None, None, 2, True)])
        pd.testing.assert_frame_equal(table.to_pandas().drop(columns="t"), frame.drop(columns="t"))

    def test_the_schema_may_be_names_types_or_a_row(self):
        frame = pd.DataFrame([[1]])
        for schema, expected in [
            (None, "`0` BIGINT"),
            (["n"], "`n` BIGINT"),
            ([DataTypes.DOUBLE()], "`0` DOUBLE"),
            (row_type(n=DataTypes.INT()), "`n` INT"),
        ]:
            self.assertIn(
                expected, str(self.t_env.from_pandas(frame, schema).get_resolved_schema())
            )

    def test_to_pandas_applies_the_changes(self):
        frame = self.sales.group_by(item).select(item, n.sum.alias("n")).to_pandas()
        self.assertEqual(frame.to_dict("list"), {"item": ["jam", "tea"], "n": [5, 6]})

    def test_an_empty_table_keeps_its_columns(self):
        self.assertEqual(list(self.sales.where(n < 0).to_pandas()), ["item", "n"])

    def test_a_scalar_function_maps_series(self):
        shifted = udf(lambda ns: ns.where(ns > 2) + 1, result_type="BIGINT", func_type="pandas")
        self.assertEqual(rows(self.sales.select(shifted(n))), [(None,), (6,), (5,)])

    def test_map_takes_and_gives_a_frame(self):
        result = row_type(n=DataTypes.BIGINT(), item=DataTypes.STRING())
        swap = udf(lambda frame: frame[["n", "item"]], result_type=result, func_type="pandas")
        self.assertEqual(rows(self.sales.map(swap))[0], (2, "tea"))

    def test_a_result_of_another_length_is_refused(self):
        first = udf(lambda ns: ns[:1], result_type="BIGINT", func_type="pandas")
        with self.assertRefused("got 3 rows, but returned 1", error=ValueError):
            rows(self.sales.select(first(n)))

    def test_an_aggregate_gets_each_group_whole(self):
        mean = udaf(lambda ns: ns.mean(), result_type="DOUBLE", func_type="pandas")
        with self.assertRefused("window or batch mode"):
            rows(self.sales.group_by(item).select(item, mean(n)))
        self.in_batch_mode()
        means = self.sales.group_by(item).select(item, mean(n))
        self.assertCountEqual(rows(means), [("tea", 3.0), ("jam", 5.0)])

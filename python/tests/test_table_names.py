"""What the Table API calls functions and columns, and which function a name means."""

from table_support import TableTest, row_type, rows

from pyflink.common import Row
from pyflink.table import AggregateFunction, DataTypes, TableSchema
from pyflink.table.data_view import MapView
from pyflink.table.expressions import (
    call,
    col,
    if_then_else,
    lit,
    source_watermark,
    without_columns,
)
from pyflink.table.udf import udaf, udf, udtf

item, n = col("item"), col("n")


def mine():
    return udf(lambda *args: "mine", result_type="STRING")


class FunctionNameTest(TableTest):
    def test_an_expression_prints_with_flinks_names(self):
        for expression, text in [
            (source_watermark(), "SOURCE_WATERMARK()"),
            (-n.if_null(1), "minusPrefix(IFNULL(n, 1))"),
            (
                if_then_else(item.is_null, lit("it's"), item.init_cap),
                "ifThenElse(isNull(item), 'it''s', initCap(item))",
            ),
        ]:
            self.assertEqual(str(expression), text)

    def test_call_takes_those_names(self):
        calls = call("plus", n, 1), call("charLength", item), call("isNotNull", n)
        self.assertEqual(rows(self.sales.select(*calls))[0], (3, 3, True))

    def test_call_takes_a_name_of_one_word_in_any_case(self):
        calls = call("ifNull", n, 0), call("nullIf", n, 2), call("startsWith", item, "t")
        self.assertEqual(rows(self.sales.select(*calls))[0], (2, None, True))

    def test_a_system_function_takes_the_place_of_the_built_in_of_that_name(self):
        for name in ("minus", "CHARLENGTH", "upperCase"):
            self.t_env.create_temporary_system_function(name, mine())
        table = self.sales.select(n - 1, -n, item.char_length, item.upper_case)
        self.assertEqual(rows(table)[0], ("mine", -2, "mine", "TEA"))
        self.assertEqual(rows(self.sql("SELECT n - 1 FROM sales"))[0], (1,))

    def test_a_catalog_function_comes_after_a_built_in(self):
        for name in ("reverse", "hash_code"):
            self.t_env.create_temporary_function(name, mine())
        query = "SELECT reverse(item), default_database.reverse(item), hash_code(item) FROM sales"
        self.assertEqual(rows(self.sql(query))[0], ("aet", "mine", "mine"))


class Latest(AggregateFunction):
    """Keeps only the latest item, by removing the others from a view."""

    def create_accumulator(self):
        return [MapView()]

    def accumulate(self, accumulator, row):
        entries = iter(accumulator[0].items())
        for _ in entries:
            entries.remove()
        accumulator[0][row.n] = row.item

    def get_value(self, accumulator):
        return Row(*accumulator[0].values(), *accumulator[0])


class AggregateResultTest(TableTest):
    def latest(self):
        self.in_batch_mode()
        function = udaf(Latest(), result_type="ROW<item STRING, n BIGINT>")
        return self.sales.where(item == "tea").group_by(item).aggregate(function)

    def test_its_fields_cannot_clash_with_the_keys(self):
        table = self.latest().select(col("*"))
        self.assertEqual(table.get_schema().get_field_names(), ["item", "TMP_0$item", "TMP_0$n"])
        self.assertEqual(rows(table), [("tea", "tea", 4)])

    def test_a_field_also_goes_by_its_own_name(self):
        self.assertEqual(rows(self.latest().select(n)), [(4,)])
        self.assertEqual(rows(self.latest().select(col("*")).select(n)), [(4,)])

    def test_that_name_also_serves_as_an_attribute_and_in_a_list_of_columns(self):
        table = self.latest().select(col("*"))
        self.assertEqual(rows(table.select(table.n)), [(4,)])
        self.assertEqual(rows(table.select(without_columns(n))), [("tea", "tea")])
        lone = self.sales.where(item == "tea").group_by(item).aggregate(n.max).select(col("*"))
        self.assertEqual(rows(lone.select(lone.f0)), [(4,)])

    def test_a_lone_value_cannot_clash_either(self):
        table = self.sales.alias("f0", "n").group_by(col("f0")).aggregate(n.max).select(col("*"))
        self.assertEqual(table.get_schema().get_field_names(), ["f0", "TMP_0"])


class RowTest(TableTest):
    def test_the_row_type_of_a_schema_is_not_null(self):
        kind = TableSchema(["a"], [DataTypes.DATE()]).to_row_data_type()
        self.assertEqual(kind, row_type(a=DataTypes.DATE()).not_null())

    def test_fields_beyond_the_declared_ones_are_dropped_with_a_note(self):
        first = udtf(lambda row: [(row.n, row.item)], result_types=[DataTypes.BIGINT()])
        self.assertEqual(rows(self.sales.flat_map(first)), [(2,), (5,), (4,)])
        self.assertEqual(self.stderr.getvalue().count("The rest are dropped"), 1)

    def test_unverified_elements_become_text_or_null_with_a_note(self):
        schema = row_type(n=DataTypes.INT(), s=DataTypes.STRING())
        table = self.t_env.from_elements([("x", 3), (1, "a")], schema, verify_schema=False)
        self.assertEqual(rows(table), [(None, "3"), (1, "a")])
        self.assertIn("n has values of another type", self.stderr.getvalue())

"""What tables show in a notebook."""

import test_notebook_cells as cells

SETUP = """
    from pyflink.table import EnvironmentSettings, TableEnvironment
    t_env = TableEnvironment.create(EnvironmentSettings.in_streaming_mode())
    sales = t_env.from_elements([("tea", 2), ("jam", 5), ("tea", 4)], ["item", "n"])
    totals = f"SELECT item, SUM(n) AS total FROM {sales} GROUP BY item"
    """


class TableDisplayTest(cells.CellTest):
    def setUp(self):
        super().setUp()
        self.run_cell(SETUP)

    def test_a_result_shows_the_rows_that_its_changes_leave(self):
        (shown,) = self.shown("t_env.execute_sql(totals)")
        self.assertEqual(shown.split("\n"), ["item  total", "jam   5", "tea   6", "2 rows."])

    def test_a_result_that_was_shown_can_still_be_collected(self):
        self.run_cell("result = t_env.execute_sql(totals)\nresult")
        self.assertEqual(self.shown("[row[1] for row in result.collect()]"), ["[2, 5, 2, 6]"])

    def test_a_table_shows_its_schema(self):
        self.assertEqual(self.shown("sales"), ["Table (\n  `item` STRING,\n  `n` BIGINT\n)"])

    def test_values_and_names_stay_text(self):
        query = f"SELECT '{cells.HOSTILE}' AS `{cells.HOSTILE}`"
        (output,) = self.run_cell(f"t_env.execute_sql({query!r})")
        page = "".join(output["data"]["text/html"])
        self.assertEqual((page.count("<img"), page.count("&lt;img")), (0, 2))

    def test_an_insert_runs_when_it_is_a_cells_value(self):
        self.run_cell(
            "t_env.execute_sql(\"CREATE TABLE screen (n INT) WITH ('connector' = 'print')\")"
        )
        shown = self.shown("t_env.execute_sql('INSERT INTO screen VALUES (1)')")
        self.assertEqual("".join(shown), "+I[1]\nOK\n")

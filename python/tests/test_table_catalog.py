"""Naming, listing and dropping things."""

from table_support import SALES, TableTest, rows

from pyflink.table import Schema, TableDescriptor
from pyflink.table.udf import udf


class CatalogTest(TableTest):
    def test_a_name_is_looked_up_in_the_current_database(self):
        self.sql("CREATE DATABASE shop")
        self.t_env.use_database("shop")
        self.assertEqual(
            (self.t_env.get_current_database(), self.t_env.list_tables()), ("shop", [])
        )
        self.assertEqual(rows(self.t_env.from_path("default_database.sales")), SALES)
        with self.assertRefused("'sales' was not found"):
            self.t_env.from_path("sales")

    def test_a_catalog_starts_in_its_default_database(self):
        self.sql("CREATE CATALOG other WITH ('type' = 'generic_in_memory')")
        self.t_env.use_catalog("other")
        self.assertEqual(self.t_env.list_databases(), [self.t_env.get_current_database()])
        self.assertEqual(self.t_env.list_catalogs(), ["default_catalog", "other"])

    def test_a_temporary_view_hides_a_table_until_it_is_dropped(self):
        schema = Schema.new_builder().column("k", "INT").build()
        self.t_env.create_table(
            "sales", TableDescriptor.for_connector("datagen").schema(schema).build()
        )
        self.assertEqual(rows(self.t_env.from_path("sales")), SALES)
        self.assertTrue(self.t_env.drop_temporary_view("sales"))
        self.assertEqual(self.t_env.from_path("sales").get_schema().get_field_names(), ["k"])
        self.assertEqual([self.t_env.drop_table("sales") for _ in range(2)], [True, False])

    def test_a_function_is_listed_until_it_is_dropped(self):
        self.t_env.create_temporary_function("Twice", udf(lambda n: 2 * n, result_type="INT"))
        self.assertEqual(self.t_env.list_user_defined_functions(), ["twice"])
        self.assertTrue(self.t_env.drop_temporary_function("TWICE"))
        self.assertNotIn("twice", self.t_env.list_functions())

    def test_like_and_alter_change_a_declaration(self):
        self.create("base (ts TIMESTAMP(3), n INT)", "datagen")
        self.sql("CREATE TABLE copy (WATERMARK FOR ts AS ts - interval '5' seconds) LIKE base")
        self.sql("ALTER TABLE copy ADD (twice AS n * 2)")
        self.sql("ALTER TABLE copy RENAME TO timed")
        self.t_env.from_path("timed").print_schema()
        self.assertEqual(
            self.lines()[1:-1],
            [
                "  `ts` TIMESTAMP(3) *ROWTIME*,",
                "  `n` INT,",
                "  `twice` INT AS `n` * 2,",
                "  WATERMARK FOR `ts`: TIMESTAMP(3) AS `ts` - INTERVAL '5' SECOND",
            ],
        )

    def test_set_and_reset_reach_the_config(self):
        self.sql("SET 'pipeline.name' = 'tides'")
        self.assertEqual(self.t_env.get_config().get("pipeline.name", ""), "tides")
        self.sql("RESET 'pipeline.name'")
        self.assertEqual(self.t_env.get_config().get("pipeline.name", ""), "")

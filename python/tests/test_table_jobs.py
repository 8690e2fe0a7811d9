"""When a table job runs."""

import time
from itertools import islice
from pathlib import Path

from table_support import SALES, TableTest, rows

from ebbtide._table import running
from pyflink.common import JobStatus
from pyflink.table import TableDescriptor
from pyflink.table.expressions import col
from pyflink.table.udf import udf

PRINTED = ["+I[tea, 2]", "+I[jam, 5]", "+I[tea, 4]"]


class JobsTest(TableTest):
    def setUp(self):
        super().setUp()
        self.create("screen (item STRING, n BIGINT)", "print")
        self.create("ticks (n BIGINT)", "datagen", rows_per_second=1)
        self.addCleanup(lambda: [insert.cancel() for insert in list(running._inserts)])

    def endless_insert(self):
        return self.sql("INSERT INTO screen SELECT 'tick', 0 FROM ticks")

    def test_an_insert_runs_when_it_is_waited_for(self):
        result = self.sales.execute_insert("screen")
        self.assertEqual(self.lines(), [])
        result.wait()
        self.assertEqual(self.lines(), PRINTED)
        self.assertEqual(result.get_job_client().get_job_status().result(), JobStatus.FINISHED)
        self.assertEqual(rows(result), [(-1,)])

    def test_a_query_finds_what_an_earlier_insert_writes(self):
        self.in_new_folder()
        self.create("stored (item STRING, n BIGINT)", "filesystem", path="out", format="csv")
        self.sales.execute_insert("stored")
        self.assertEqual(rows(self.t_env.from_path("stored")), SALES)
        self.assertEqual(len(list(Path("out").iterdir())), 1)

    def test_a_wait_times_out_and_leaves_the_job_running(self):
        result = self.endless_insert()
        with self.assertRefused("2500 ms", error=TimeoutError):
            result.wait(2500)
        self.assertEqual(self.lines(), ["+I[tick, 0]"] * 3)
        client = result.get_job_client()
        self.assertEqual(client.get_job_status().result(), JobStatus.RUNNING)
        client.cancel()

    def test_an_endless_insert_goes_on_beside_another_job(self):
        self.endless_insert()
        with self.t_env.from_path("ticks").execute().collect() as ticks:
            self.assertEqual(len(list(islice(ticks, 4))), 4)
        self.assertGreaterEqual(len(self.lines()), 3)

    def test_an_endless_insert_goes_on_beside_a_stream_job(self):
        self.endless_insert()
        self.create("few (n BIGINT)", "datagen", rows_per_second=1, number_of_rows=4)
        self.t_env.to_data_stream(self.t_env.from_path("few")).map(id)
        self.assertGreaterEqual(len(self.printed()), 3)

    def test_an_insert_works_while_the_script_sleeps(self):
        self.env._clock = type(self.env)()._clock
        self.sales.execute_insert("screen")
        while not self.stdout.getvalue():
            time.sleep(0.01)
        self.assertEqual(self.lines()[0], PRINTED[0])

    def test_closing_the_rows_cancels_the_query(self):
        result = self.t_env.from_path("ticks").execute()
        with result.collect() as ticks:
            next(ticks)
        self.assertEqual(result.get_job_client().get_job_status().result(), JobStatus.CANCELED)

    def test_waiting_for_a_query_loses_no_row(self):
        result = self.sales.execute()
        result.wait()
        result.print()
        self.assertEqual(self.lines()[-1], "3 rows in set")

    def test_a_failure_is_raised_by_the_wait(self):
        failing = udf(lambda n: 1 // 0, result_type="BIGINT")
        result = self.sales.select(col("item"), failing(col("n"))).execute_insert("screen")
        with self.assertRaises(ZeroDivisionError):
            result.wait()

    def test_a_statement_set_is_one_job(self):
        labelled = TableDescriptor.for_connector("print").option("print-identifier", "n")
        statements = self.t_env.create_statement_set()
        statements.add_insert_sql("INSERT INTO screen SELECT * FROM sales WHERE n = 2")
        statements.add_insert(labelled.build(), self.sales.where(col("n") == 5).select(col("n")))
        statements.execute().wait()
        self.assertCountEqual(self.lines(), ["+I[tea, 2]", "n> +I[5]"])
        with self.assertRefused("empty"):
            statements.execute()

    def test_attached_inserts_run_with_the_stream_job(self):
        self.t_env.create_statement_set().add_insert("screen", self.sales).attach_as_datastream()
        self.values("streamed").print()
        self.assertCountEqual(self.printed(), [*PRINTED, "streamed"])

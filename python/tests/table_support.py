"""What the tests of the Table API share."""

import os
import tempfile

from support import JobTest

from pyflink.table import DataTypes, StreamTableEnvironment

SALES = [("tea", 2), ("jam", 5), ("tea", 4)]


def row_type(**fields):
    return DataTypes.ROW([DataTypes.FIELD(name, kind) for name, kind in fields.items()])


def rows(table):
    """A table's or a result's rows, as tuples."""
    result = table.execute() if hasattr(table, "execute") else table
    return list(map(tuple, result.collect()))


def changes(table):
    return [(str(row.get_row_kind()), *row) for row in table.execute().collect()]


class TableTest(JobTest):
    """In streaming mode and UTC, with the view `sales`."""

    def setUp(self):
        super().setUp()
        self.t_env = StreamTableEnvironment.create(self.env)
        self.set("table.local-time-zone", "UTC")
        self.sales = self.t_env.from_elements(SALES, ["item", "n"])
        self.t_env.create_temporary_view("sales", self.sales)

    def set(self, key, value):
        self.t_env.get_config().set(key, value)

    def in_batch_mode(self):
        self.set("execution.runtime-mode", "BATCH")

    def in_new_folder(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def sql(self, statement):
        return self.t_env.execute_sql(statement)

    def create(self, declaration, connector, **options):
        """In the name of an option, `__` stands for a dot and `_` for a hyphen."""
        named = {k.replace("__", ".").replace("_", "-"): v for k, v in options.items()}
        pairs = ", ".join(f"'{k}' = '{v}'" for k, v in {"connector": connector, **named}.items())
        self.sql(f"CREATE TABLE {declaration} WITH ({pairs})")

    def lines(self):
        """Takes what has been written so far."""
        lines = self.stdout.getvalue().splitlines()
        self.stdout.seek(0)
        self.stdout.truncate()
        return lines

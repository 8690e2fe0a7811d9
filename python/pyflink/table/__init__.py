"""Of the Table API, only the data types exist: `CsvSchema` needs them."""

from pyflink.common.types import Row, RowKind
from pyflink.table._missing import missing_table_names
from pyflink.table.types import DataTypes

#: `import *` gives stand-ins for these, so that using one says what is missing.
_MOST_USED = """
    AggregateFunction BatchTableEnvironment CsvTableSink CsvTableSource EnvironmentSettings
    FormatDescriptor ScalarFunction Schema StreamTableEnvironment Table TableConfig TableDescriptor
    TableEnvironment TableFunction
"""

__all__ = ["DataTypes", "Row", "RowKind"]
__all__.extend(_MOST_USED.split())

__getattr__ = missing_table_names(__name__)

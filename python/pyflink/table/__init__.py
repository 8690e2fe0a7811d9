"""Of the Table API, only the data types exist: `CsvSchema` needs them."""

from pyflink.common.types import Row, RowKind
from pyflink.table._missing import missing_table_names
from pyflink.table.types import DataTypes

__all__ = ["DataTypes", "Row", "RowKind"]

__getattr__ = missing_table_names(__name__)

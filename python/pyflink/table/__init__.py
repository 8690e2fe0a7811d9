"""The Table API and SQL. A module loads when one of its names is first used."""

from importlib import import_module
from typing import Any

from pyflink.common.types import Row, RowKind
from pyflink.table.types import DataTypes

_NAMES = {
    "changelog_mode": "ChangelogMode",
    "compiled_plan": "CompiledPlan",
    "data_view": "DataView ListView MapView",
    "environment_settings": "EnvironmentSettings",
    "explain_detail": "ExplainDetail",
    "expression": "Expression",
    "module": "Module ModuleEntry",
    "plan_reference": "PlanReference",
    "result_kind": "ResultKind",
    "schema": "Schema",
    "sinks": "CsvTableSink TableSink WriteMode",
    "sources": "CsvTableSource TableSource",
    "sql_dialect": "SqlDialect",
    "statement_set": "StatementSet",
    "table": "GroupWindowedTable GroupedTable OverWindowedTable Table WindowGroupedTable",
    "table_config": "TableConfig",
    "table_descriptor": "FormatDescriptor TableDescriptor",
    "table_environment": "BatchTableEnvironment StreamTableEnvironment TableEnvironment",
    "table_pipeline": "TablePipeline",
    "table_result": "TableResult",
    "table_schema": "TableSchema",
    "types": "UserDefinedType",
    "udf": "AggregateFunction FunctionContext ScalarFunction TableAggregateFunction TableFunction",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}

__all__ = ["DataTypes", "Row", "RowKind"]
__all__.extend(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_HOMES]

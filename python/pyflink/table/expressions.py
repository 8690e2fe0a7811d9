"""The functions that start an expression."""

import json as _standard_json
from typing import Any

from pyflink.table import _nodes
from pyflink.table._function_names import sql_name
from pyflink.table._keywords import JsonOnNull, TimePointUnit, word
from pyflink.table.expression import Expression, _call, _given
from pyflink.table.types import DataType, DataTypes
from pyflink.table.udf import UserDefinedFunctionWrapper

__all__ = [
    "CURRENT_RANGE",
    "CURRENT_ROW",
    "UNBOUNDED_RANGE",
    "UNBOUNDED_ROW",
    "and_",
    "array",
    "atan2",
    "call",
    "call_sql",
    "coalesce",
    "col",
    "concat",
    "concat_ws",
    "convert_tz",
    "current_database",
    "current_date",
    "current_time",
    "current_timestamp",
    "current_watermark",
    "date_format",
    "e",
    "from_unixtime",
    "if_then_else",
    "json",
    "json_array",
    "json_array_agg",
    "json_object",
    "json_object_agg",
    "json_string",
    "lag",
    "lead",
    "lit",
    "local_time",
    "local_timestamp",
    "log",
    "map_",
    "map_from_arrays",
    "negative",
    "not_",
    "null_of",
    "or_",
    "pi",
    "rand",
    "rand_integer",
    "range_",
    "row",
    "row_interval",
    "source_watermark",
    "temporal_overlaps",
    "timestamp_diff",
    "to_date",
    "to_timestamp",
    "to_timestamp_ltz",
    "unix_timestamp",
    "uuid",
    "with_all_columns",
    "with_columns",
    "without_columns",
]

UNBOUNDED_ROW: Expression[Any] = Expression(_nodes.keyword("UNBOUNDED_ROW")._node)
UNBOUNDED_RANGE: Expression[Any] = Expression(_nodes.keyword("UNBOUNDED_RANGE")._node)
CURRENT_ROW: Expression[Any] = Expression(_nodes.keyword("CURRENT_ROW")._node)
CURRENT_RANGE: Expression[Any] = Expression(_nodes.keyword("CURRENT_RANGE")._node)


def col(name: str) -> Expression[Any]:
    if not isinstance(name, str):
        raise TypeError(f"`col` takes the name of a column, not {name!r}.")
    return Expression(_nodes.STAR if name == "*" else {"kind": "name", "parts": [name]})


def call(f: str | UserDefinedFunctionWrapper, *args: Any) -> Expression[Any]:
    """Calls a function of the user's, or one that is registered or built in by this name."""
    if isinstance(f, str):
        operands = list(map(_nodes.node_of, args))
        return Expression({"kind": "call", "name": f, "sqlName": sql_name(f), "args": operands})
    return f(*args)


def call_sql(sql_expression: str) -> Expression[Any]:
    return Expression(_nodes.sql_node(sql_expression))


def lit(v: Any, data_type: DataType | None = None) -> Expression[Any]:
    return v if isinstance(v, Expression) else Expression(_nodes.literal(v, data_type))


def null_of(data_type: DataType) -> Expression[Any]:
    return Expression(_nodes.literal(None, data_type))


def range_(start: Any, end: Any) -> Expression[Any]:
    return _call("RANGE_TO", start, end)


def with_all_columns() -> Expression[Any]:
    return col("*")


def with_columns(head: Any, *tails: Any) -> Expression[Any]:
    return _call("WITH_COLUMNS", head, *tails)


def without_columns(head: Any, *tails: Any) -> Expression[Any]:
    return _call("WITHOUT_COLUMNS", head, *tails)


def and_(predicate0: Any, predicate1: Any, *predicates: Any) -> Expression[Any]:
    return _call("AND", predicate0, predicate1, *predicates)


def or_(predicate0: Any, predicate1: Any, *predicates: Any) -> Expression[Any]:
    return _call("OR", predicate0, predicate1, *predicates)


def not_(expression: Any) -> Expression[Any]:
    return _call("NOT", expression)


def if_then_else(condition: Any, if_true: Any, if_false: Any) -> Expression[Any]:
    return _call("CASE", condition, if_true, if_false)


def coalesce(*args: Any) -> Expression[Any]:
    return _call("COALESCE", *args)


def current_database() -> Expression[Any]:
    return _call("CURRENT_DATABASE")


def current_date() -> Expression[Any]:
    return _call("CURRENT_DATE")


def current_time() -> Expression[Any]:
    return _call("CURRENT_TIME")


def current_timestamp() -> Expression[Any]:
    return _call("CURRENT_TIMESTAMP")


def current_watermark(rowtimeAttribute: Any) -> Expression[Any]:
    return _call("CURRENT_WATERMARK", rowtimeAttribute)


def source_watermark() -> Expression[Any]:
    return _call("SOURCE_WATERMARK")


def local_time() -> Expression[Any]:
    return _call("LOCALTIME")


def local_timestamp() -> Expression[Any]:
    return _call("LOCALTIMESTAMP")


def to_date(date_str: Any, format: Any = None) -> Expression[Any]:
    return _call("TO_DATE", date_str, *_given(format))


def to_timestamp(timestamp_str: Any, format: Any = None) -> Expression[Any]:
    return _call("TO_TIMESTAMP", timestamp_str, *_given(format))


def to_timestamp_ltz(*args: Any) -> Expression[Any]:
    return _call("TO_TIMESTAMP_LTZ", *args)


def temporal_overlaps(
    left_time_point: Any, left_temporal: Any, right_time_point: Any, right_temporal: Any
) -> Expression[Any]:
    return _call("OVERLAPS", left_time_point, left_temporal, right_time_point, right_temporal)


def date_format(timestamp: Any, format: Any) -> Expression[Any]:
    return _call("DATE_FORMAT", timestamp, format)


def timestamp_diff(
    time_point_unit: TimePointUnit, time_point1: Any, time_point2: Any
) -> Expression[Any]:
    return _call("TIMESTAMPDIFF", word(time_point_unit), time_point1, time_point2)


def convert_tz(date_str: Any, tz_from: Any, tz_to: Any) -> Expression[Any]:
    return _call("CONVERT_TZ", date_str, tz_from, tz_to)


def from_unixtime(unixtime: Any, format: Any = None) -> Expression[Any]:
    return _call("FROM_UNIXTIME", unixtime, *_given(format))


def unix_timestamp(date_str: Any = None, format: Any = None) -> Expression[Any]:
    return _call("UNIX_TIMESTAMP", *_given(date_str, format))


def array(head: Any, *tail: Any) -> Expression[Any]:
    return _call("ARRAY", head, *tail)


def row(head: Any, *tail: Any) -> Expression[Any]:
    return _call("ROW", head, *tail)


def map_(key: Any, value: Any, *tail: Any) -> Expression[Any]:
    return _call("MAP", key, value, *tail)


def map_from_arrays(key: Any, value: Any) -> Expression[Any]:
    return _call("MAP_FROM_ARRAYS", key, value)


def row_interval(rows: int) -> Expression[Any]:
    return Expression({"kind": "literal", "value": str(rows), "type": DataTypes.BIGINT(False)})


def pi() -> Expression[Any]:
    return _call("PI")


def e() -> Expression[Any]:
    return _call("E")


def rand(seed: Any = None) -> Expression[Any]:
    return _call("RAND", *_given(seed))


def rand_integer(bound: Any, seed: Any = None) -> Expression[Any]:
    return _call("RAND_INTEGER", *_given(seed), bound)


def atan2(y: Any, x: Any) -> Expression[Any]:
    return _call("ATAN2", y, x)


def negative(v: Any) -> Expression[Any]:
    return _call("-", v)


def log(v: Any, base: Any = None) -> Expression[Any]:
    return _call("LOG", *_given(base), v)


def concat(first: Any, *others: Any) -> Expression[Any]:
    return _call("CONCAT", first, *others)


def concat_ws(separator: Any, first: Any, *others: Any) -> Expression[Any]:
    return _call("CONCAT_WS", separator, first, *others)


def uuid() -> Expression[Any]:
    return _call("UUID")


def json_string(value: Any) -> Expression[Any]:
    return _call("JSON_STRING", value)


def json_object(on_null: JsonOnNull = JsonOnNull.NULL, *args: Any) -> Expression[Any]:
    return _call("JSON_OBJECT", word(on_null), *args)


def json_object_agg(on_null: JsonOnNull, key_expr: Any, value_expr: Any) -> Expression[Any]:
    return _call("JSON_OBJECTAGG", word(on_null), key_expr, value_expr)


def json_array(on_null: JsonOnNull = JsonOnNull.ABSENT, *args: Any) -> Expression[Any]:
    return _call("JSON_ARRAY", word(on_null), *args)


def json_array_agg(on_null: JsonOnNull, item_expr: Any) -> Expression[Any]:
    return _call("JSON_ARRAYAGG", word(on_null), item_expr)


def lag(expr: Any, offset: Any = 1, default: Any = None) -> Expression[Any]:
    return _call("LAG", expr, offset, *_given(default))


def lead(expr: Any, offset: Any = 1, default: Any = None) -> Expression[Any]:
    return _call("LEAD", expr, offset, *_given(default))


class _JsonFunction:
    """`import *` puts this in the place of the script's `import json`, so it serves as both."""

    def __call__(self, value: Any) -> Expression[Any]:
        return _call("JSON", value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(_standard_json, name)


json = _JsonFunction()

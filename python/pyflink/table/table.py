"""Tables. Each call describes a new one, which the planner checks at once."""

from typing import TYPE_CHECKING, Any

from pyflink._ebbtide import (
    Bundle,
    Decoder,
    JobError,
    Json,
    Session,
    Work,
    frames,
    java_object,
    row_type,
)
from pyflink.table._import_paths import reexported
from pyflink.table._nodes import field_node, field_nodes, summary
from pyflink.table.catalog import Column, ResolvedSchema, UniqueConstraint
from pyflink.table.expression import Expression
from pyflink.table.expressions import col
from pyflink.table.table_descriptor import TableDescriptor, table_spec
from pyflink.table.table_pipeline import TablePipeline
from pyflink.table.table_result import QueryResult, TableResult
from pyflink.table.table_schema import TableSchema
from pyflink.table.udf import UserDefinedFunctionWrapper
from pyflink.table.window import GroupWindow, OverWindow

if TYPE_CHECKING:
    from pyflink.table.table_environment import TableEnvironment

__all__ = ["GroupWindowedTable", "GroupedTable", "OverWindowedTable", "Table", "WindowGroupedTable"]

#: An expression, or a string in Flink 1's syntax.
Field = Expression[Any] | str
#: A call, or a function to call on the whole row.
RowFunction = Field | UserDefinedFunctionWrapper


class Table:
    _j_table = java_object("_j_table")

    def __init__(self, t_env: "TableEnvironment", description: Json) -> None:
        self._t_env = t_env
        self._description = description
        self._names: list[str] = [column["name"] for column in description["columns"]]
        self._view_name: str | None = None

    def _id_in(self, session: Session) -> int:
        if session is not self._t_env._session:
            raise JobError("This table belongs to another table environment.")
        number: int = self._description["id"]
        return number

    def _then(self, kind: str, **parts: Any) -> "Table":
        given = {name: part for name, part in parts.items() if part is not None}
        return self._t_env._table(kind, input=self, **given)

    def __getattr__(self, name: str) -> Expression[Any]:
        names = vars(self).get("_names", ())
        # As in the planner, an unaliased column of `aggregate` also goes by its short name.
        if not (name in names or f"TMP_0${name}" in names or (name == "f0" and "TMP_0" in names)):
            columns = ", ".join(names)
            raise AttributeError(f"The table has no column or method {name!r}. Columns: {columns}")
        return col(name)

    def __str__(self) -> str:
        """A name for use in SQL, as in `f"SELECT * FROM {table}"`."""
        if self._view_name is None:
            self._view_name = f"UnnamedTable${next(self._t_env._view_numbers)}"
            self._t_env.create_temporary_view(f"`{self._view_name}`", self)
        return self._view_name

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Bundle:
        return {"text/plain": f"Table {self._description['text']}"}

    def select(self, *fields: Field) -> "Table":
        return self._then("select", items=field_nodes(fields))

    def alias(self, field: str, *fields: str) -> "Table":
        """Flink 1 took all the names in one string."""
        names = [field, *fields] if fields else [name.strip() for name in field.split(",")]
        return self._then("alias", names=names)

    def where(self, predicate: Field) -> "Table":
        return self._then("where", condition=field_node(predicate))

    filter = where

    def distinct(self) -> "Table":
        return self._then("distinct")

    def add_columns(self, *fields: Field) -> "Table":
        return self._then("addColumns", items=field_nodes(fields))

    def add_or_replace_columns(self, *fields: Field) -> "Table":
        return self._then("addOrReplaceColumns", items=field_nodes(fields))

    def rename_columns(self, *fields: Field) -> "Table":
        return self._then("renameColumns", items=field_nodes(fields))

    def drop_columns(self, *fields: Field) -> "Table":
        return self._then("dropColumns", items=field_nodes(fields))

    def group_by(self, *fields: Field) -> "GroupedTable":
        return GroupedTable(self, {"groupBy": field_nodes(fields)})

    def window(self, window: GroupWindow) -> "GroupWindowedTable":
        return GroupWindowedTable(self, _window_spec(window, GroupWindow))

    def over_window(self, *over_windows: OverWindow) -> "OverWindowedTable":
        specs = [_window_spec(window, OverWindow) for window in over_windows]
        return OverWindowedTable(self, "select", {"overWindows": specs})

    def join(self, right: "Table", join_predicate: Field | None = None) -> "Table":
        return self._join("inner", right, join_predicate)

    def left_outer_join(self, right: "Table", join_predicate: Field | None = None) -> "Table":
        return self._join("left", right, join_predicate)

    def right_outer_join(self, right: "Table", join_predicate: Field) -> "Table":
        return self._join("right", right, join_predicate)

    def full_outer_join(self, right: "Table", join_predicate: Field) -> "Table":
        return self._join("full", right, join_predicate)

    def _join(self, kind: str, right: "Table", predicate: Field | None) -> "Table":
        return self._then("join", type=kind, right=checked(right), condition=_optional(predicate))

    def join_lateral(
        self, table_function_call: RowFunction, join_predicate: Field | None = None
    ) -> "Table":
        return self._join_lateral("inner", table_function_call, join_predicate)

    def left_outer_join_lateral(
        self, table_function_call: RowFunction, join_predicate: Field | None = None
    ) -> "Table":
        return self._join_lateral("left", table_function_call, join_predicate)

    def _join_lateral(self, kind: str, func: RowFunction, predicate: Field | None) -> "Table":
        call = _call_of(func, self._names)
        return self._then("joinLateral", type=kind, call=call, condition=_optional(predicate))

    def union(self, right: "Table") -> "Table":
        return self._then("union", right=checked(right), all=False)

    def union_all(self, right: "Table") -> "Table":
        return self._then("union", right=checked(right), all=True)

    def intersect(self, right: "Table") -> "Table":
        return self._then("intersect", right=checked(right), all=False)

    def intersect_all(self, right: "Table") -> "Table":
        return self._then("intersect", right=checked(right), all=True)

    def minus(self, right: "Table") -> "Table":
        return self._then("minus", right=checked(right), all=False)

    def minus_all(self, right: "Table") -> "Table":
        return self._then("minus", right=checked(right), all=True)

    def order_by(self, *fields: Field) -> "Table":
        return self._then("orderBy", items=field_nodes(fields))

    def offset(self, offset: int) -> "Table":
        return self._then("limit", offset=offset)

    def fetch(self, fetch: int) -> "Table":
        return self._then("limit", fetch=fetch)

    def limit(self, fetch: int, offset: int = 0) -> "Table":
        return self._then("limit", fetch=fetch, offset=offset)

    def map(self, func: RowFunction) -> "Table":
        return self._then("map", call=_call_of(func, self._names))

    def flat_map(self, func: RowFunction) -> "Table":
        return self._then("flatMap", call=_call_of(func, self._names))

    def aggregate(self, func: RowFunction) -> "AggregatedTable":
        return self.group_by().aggregate(func)

    def flat_aggregate(self, func: RowFunction) -> "FlatAggregateTable":
        return self.group_by().flat_aggregate(func)

    def get_resolved_schema(self) -> ResolvedSchema:
        fields = row_type(self._description["columns"])
        columns = tuple(Column(field.name, field.data_type) for field in fields)
        names = self._description.get("primaryKey")
        key = UniqueConstraint.primary_key("_".join(["PK", *names]), names) if names else None
        schema = ResolvedSchema(columns, primary_key=key)
        schema._text = self._description["text"]
        return schema

    def get_schema(self) -> TableSchema:
        schema = TableSchema(self._names, row_type(self._description["columns"]).field_types())
        schema._lines = self._description["lines"]
        return schema

    def print_schema(self) -> None:
        print(self._description["text"])

    def explain(self, *extra_details: int) -> str:
        text: str = self._t_env._session.call("explain", table=self)
        return text

    def print_explain(self, *extra_details: int) -> None:
        print(self.explain())

    def execute(self) -> TableResult:
        return self._query()

    def _query(self) -> QueryResult:
        return QueryResult(self._t_env, Work(self._t_env._session, result={"table": self}))

    def to_pandas(self) -> Any:
        """Runs the query to its end, and gives the rows that its changes leave."""
        result = self._query()
        types = result._row_type.field_types()
        decode = Decoder(self._t_env._session.zone).columns(each._spec() for each in types)
        columns = decode(result._final_rows().rows())
        return frames.frame(self._names, list(map(frames.series, columns, types)))

    def insert_into(
        self, table_path_or_descriptor: str | TableDescriptor, overwrite: bool = False
    ) -> TablePipeline:
        sink = table_path_or_descriptor
        target = sink if isinstance(sink, str) else table_spec(sink)
        insert = self._t_env._session.call("insert", table=self, target=target, overwrite=overwrite)
        return TablePipeline(self._t_env, insert)

    def execute_insert(
        self, table_path_or_descriptor: str | TableDescriptor, overwrite: bool = False
    ) -> TableResult:
        return self.insert_into(table_path_or_descriptor, overwrite).execute()


class _Selectable:
    """An operation that lacks only its `select`."""

    def __init__(self, table: Table, kind: str, parts: Json) -> None:
        self._table = table
        self._kind = kind
        self._parts = parts

    def select(self, *fields: Field) -> Table:
        return self._table._then(self._kind, items=field_nodes(fields), **self._parts)


class OverWindowedTable(_Selectable): ...


class AggregatedTable(_Selectable): ...


class FlatAggregateTable(_Selectable): ...


class GroupedTable(_Selectable):
    def __init__(self, table: Table, grouping: Json) -> None:
        super().__init__(table, "select", grouping)

    def aggregate(self, func: RowFunction) -> AggregatedTable:
        return AggregatedTable(self._table, "aggregate", self._with_call(func))

    def flat_aggregate(self, func: RowFunction) -> FlatAggregateTable:
        return FlatAggregateTable(self._table, "flatAggregate", self._with_call(func))

    def _with_call(self, func: RowFunction) -> Json:
        """As in PyFlink, a window's time column is not a part of the function's row."""
        on = self._parts.get("window", {}).get("on")
        time = on and on.get("text", summary(on))
        call = _call_of(func, [name for name in self._table._names if name != time])
        return {**self._parts, "call": call}


class WindowGroupedTable(GroupedTable): ...


class GroupWindowedTable:
    def __init__(self, table: Table, window: Json) -> None:
        self._table = table
        self._window = window

    def group_by(self, *fields: Field) -> WindowGroupedTable:
        grouping = {"groupBy": field_nodes(fields), "window": self._window}
        return WindowGroupedTable(self._table, grouping)


def checked(table: object) -> Table:
    if not isinstance(table, Table):
        raise TypeError(f"{table!r} is not a Table. `sql_query` and `from_path` give one.")
    return table


def _optional(predicate: Field | None) -> Json | None:
    return None if predicate is None else field_node(predicate)


def _call_of(func: RowFunction, names: list[str]) -> Json:
    return field_node(func._on_row(names) if isinstance(func, UserDefinedFunctionWrapper) else func)


def _window_spec(window: object, kind: type[GroupWindow] | type[OverWindow]) -> Json:
    if not isinstance(window, kind):
        raise TypeError(f"This is not a whole {kind.__name__}. End it with `.alias('w')`.")
    return window._spec


__getattr__ = reexported(
    __name__,
    """ExplainDetail UserDefinedAggregateFunctionWrapper UserDefinedScalarFunctionWrapper
    UserDefinedTableFunctionWrapper with_columns without_columns""",
)

"""Rows between Python and SQL, a column at a time. `bindings/bridge/table-codec.ts` has the forms.

| SQL                                | Python                                                 |
| ---------------------------------- | ------------------------------------------------------ |
| BOOLEAN, integers, FLOAT, DOUBLE   | bool, int, float                                       |
| CHAR, VARCHAR; BINARY, VARBINARY   | str; bytes                                             |
| DECIMAL                            | Decimal                                                |
| DATE, TIME, TIMESTAMP              | date, time, datetime                                   |
| TIMESTAMP_LTZ                      | datetime in the session's zone; in a stream an Instant |
| INTERVAL of days; of months        | timedelta; int                                         |
| ARRAY; MAP, MULTISET; ROW          | list; dict; Row                                        |
| RAW                                | any object that can be pickled                         |
"""

import datetime
import decimal
import math
import pickle
from array import array
from binascii import a2b_base64, b2a_base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from ebbtide._base.errors import brief, note
from ebbtide._transports.bridge import Json
from ebbtide._values.conforming import conformer
from ebbtide._values.printing import java_double, java_float
from ebbtide._values.scientific import as_datetime, as_list
from pyflink.common.time import Instant
from pyflink.common.typeinfo import Types
from pyflink.common.types import Row, RowKind, make_row
from pyflink.table import types
from pyflink.table.types import DataType, RowType

Column = Sequence[Any]
Convert = Callable[[Column], Column]

_LARGEST_EXACT = 2**53 - 1
_INTEGER_BITS = {"TINYINT": 8, "SMALLINT": 16, "INT": 32, "BIGINT": 64, "YEARMONTHINTERVAL": 32}
_EPOCH = datetime.datetime(1970, 1, 1)
_UTC_EPOCH = _EPOCH.replace(tzinfo=datetime.timezone.utc)
_FIRST_DAY = _EPOCH.toordinal()
_MILLISECOND = datetime.timedelta(milliseconds=1)
_MICROSECOND = datetime.timedelta(microseconds=1)
_EXACT = decimal.Context(prec=100, rounding=decimal.ROUND_HALF_UP)
_KINDS = list(RowKind)
_LISTS = (list, tuple, array)


def pickled(value: Any) -> str:
    return b2a_base64(pickle.dumps(value, 4), newline=False).decode()


def unpickled(text: str) -> Any:
    return pickle.loads(a2b_base64(text))


def _each(convert: Callable[[Any], Any]) -> Convert:
    return lambda values: list(map(convert, values))


def _around_nulls(convert: Convert) -> Convert:
    def converted(values: Column) -> Column:
        # Not `None in values`, which would ask an array whether it equals None.
        if type(None) not in set(map(type, values)):
            return convert(values)
        present = iter(convert([value for value in values if value is not None]))
        return [None if value is None else next(present) for value in values]

    return converted


def _transposed(rows: Sequence[Column], width: int) -> list[Column]:
    return list(zip(*rows)) if rows else [()] * width


@dataclass(frozen=True)
class Decoder:
    """Makes Python's values. PyFlink's differ a little by where they arrive."""

    #: Gives the zone of a TIMESTAMP_LTZ. None makes it an `Instant`.
    zone: Callable[[], datetime.tzinfo] | None = None
    #: As `collect` gives them: rows have no names, and a FLOAT is as Java writes it.
    is_collected: bool = False

    def columns(
        self, field_types: Sequence[DataType]
    ) -> Callable[[Sequence[Column]], list[Column]]:
        converters = list(map(self.column, field_types))
        return lambda columns: [convert(column) for convert, column in zip(converters, columns)]

    def rows(self, row_type: RowType) -> Callable[[Json], list[Row]]:
        decode = self.columns(row_type.field_types())
        names = repeat(None if self.is_collected else row_type.field_names())

        def rows(batch: Json) -> list[Row]:
            codes = batch.get("kinds")
            kinds = map(_KINDS.__getitem__, codes) if codes else repeat(RowKind.INSERT)
            return list(map(make_row, names, map(list, zip(*decode(batch["columns"]))), kinds))

        return rows

    def column(self, data_type: DataType) -> Convert:
        convert = self._present(data_type)
        return _around_nulls(convert) if convert else lambda values: values

    def _present(self, data_type: DataType) -> Convert | None:
        match data_type:
            case types.BigIntType():
                return _each(int)
            case types.FloatType() if self.is_collected:
                return _each(lambda number: float(java_float(float(number))))
            case types.FloatType() | types.DoubleType():
                return _each(float)
            case types.DecimalType(scale=scale):
                return _each(lambda units: decimal.Decimal(units).scaleb(-scale, _EXACT))
            case types.BinaryType() | types.VarBinaryType():
                return _each(a2b_base64)
            case types.DateType():
                return _each(lambda days: datetime.date.fromordinal(days + _FIRST_DAY))
            case types.TimeType():
                return _each(lambda millis: (_EPOCH + millis * _MILLISECOND).time())
            case types.TimestampType():
                return _each(lambda time: _EPOCH + _since_epoch(time))
            case types.LocalZonedTimestampType() if self.zone:
                zone = self.zone()
                return _each(lambda time: (_UTC_EPOCH + _since_epoch(time)).astimezone(zone))
            case types.LocalZonedTimestampType():
                return _each(_instant)
            case types.DayTimeIntervalType():
                return _each(lambda millis: int(millis) * _MILLISECOND)
            case types.RawType():
                return _each(unpickled)
            case types.ArrayType():
                return _each(self.column(data_type.element_type))
            case types.MapType() | types.MultisetType():
                pairs = self.columns(_entry_types(data_type))
                return _each(lambda entries: dict(zip(*pairs(_transposed(entries, 2)))))
            case RowType():
                rows = self.rows(data_type)
                return lambda values: rows({"columns": _transposed(values, len(data_type))})
        return None


def _entry_types(data_type: types.MapType | types.MultisetType) -> list[DataType]:
    if isinstance(data_type, types.MapType):
        return [data_type.key_type, data_type.value_type]
    return [data_type.element_type, types.IntType()]


def _since_epoch(time: int | str) -> datetime.timedelta:
    return int(time) // 1000 * _MICROSECOND if isinstance(time, str) else time * _MILLISECOND


def _instant(time: int | str) -> Instant:
    return Instant(*divmod(int(time) if isinstance(time, str) else time * 10**6, 10**9))


@dataclass(frozen=True)
class Encoder:
    """Checks Python's values against their types, and gives what the engine reads."""

    #: Where the user declared the types, for messages.
    argument: str
    #: A fraction for an integer is an error, and is not cut off.
    is_literal: bool = False
    #: A value of another type becomes text if its column is of text, and otherwise NULL.
    is_unverified: bool = False

    def rows(self, row_type: RowType) -> Callable[[Sequence[Any]], list[Column]]:
        """Takes tuples, lists, rows, dicts or objects, and gives the columns."""
        names = row_type.field_names()
        converters = [self.column(field.data_type, field.name) for field in row_type]

        def columns(rows: Sequence[Any]) -> list[Column]:
            if not (set(map(type, rows)) <= {tuple, list} and set(map(len, rows)) <= {len(names)}):
                rows = [self._fields_of(row, names) for row in rows]
            return [each(column) for each, column in zip(converters, _transposed(rows, len(names)))]

        return columns

    def _fields_of(self, row: Any, names: list[str]) -> Column:
        values = as_list(row)
        if isinstance(row, Row):
            own = row._fields
            is_reordered = own is not None and own != names and set(names) <= set(own)
            values = row.get_fields_by_names(names) if is_reordered else row._values
        elif isinstance(row, dict) or (hasattr(row, "__dict__") and values is row):
            fields = row if isinstance(row, dict) else vars(row)
            values = row if isinstance(row, tuple | list) else list(map(fields.get, names))
        if isinstance(values, tuple | list) and len(values) > len(names) and not self.is_literal:
            note(f"A row has more fields than are in {self.argument}. The rest are dropped.")
            values = values[: len(names)]
        if not isinstance(values, tuple | list) or len(values) != len(names):
            raise TypeError(
                f"{brief(row)} is not a row with the fields {', '.join(names)}. Change the value, "
                f"or {self.argument}."
            )
        return values

    def column(self, data_type: DataType, name: str) -> Convert:
        convert = _around_nulls(self._present(data_type, name))
        if self.is_unverified:
            convert = _forgiving(convert, data_type, name)
        if data_type._nullable:
            return convert

        def required(values: Column) -> Column:
            if type(None) in set(map(type, values)):
                raise ValueError(f"{name} is None, but {self.argument} says that it is NOT NULL.")
            return convert(values)

        return required

    def _present(self, data_type: DataType, name: str) -> Convert:
        match data_type:
            case RowType():
                columns = self.rows(data_type)
                return lambda rows: list(zip(*columns(rows)))
            case types.ArrayType():
                items = self.column(data_type.element_type, f"An item of {name}")
                return _each(lambda value: items(self._instance(as_list(value), _LISTS, "a list")))
            case types.MapType() | types.MultisetType():
                keys, items = (
                    self.column(t, f"An entry of {name}") for t in _entry_types(data_type)
                )

                def entries(value: Any) -> Column:
                    self._instance(value, (Mapping,), "a dict")
                    return list(zip(keys(list(value)), items(list(value.values()))))

                return _each(entries)
            case types.RawType() | types.NullType():
                return _each(pickled)
            case types.DayTimeIntervalType():
                kinds = (datetime.timedelta,)
                return _each(lambda v: self._instance(v, kinds, "a timedelta") // _MILLISECOND)
            case types.TimestampType() | types.LocalZonedTimestampType():
                return _each(self._timestamp(data_type))
        return self._single(data_type)

    def _single(self, data_type: DataType) -> Convert:
        bits = _INTEGER_BITS.get(data_type.type_name())
        conform = conformer(data_type._type_info(), self.argument, self.is_literal and bool(bits))
        if bits:
            limit = min(2 ** (bits - 1), _LARGEST_EXACT)
            return lambda values: (
                values
                if _all_are(int, values) and -limit <= min(values) and max(values) < limit
                else [_long(conform(value)) for value in values]
            )
        match data_type:
            case types.DoubleType() | types.FloatType():
                is_double = isinstance(data_type, types.DoubleType)
                return lambda values: (
                    values
                    if is_double and _all_are(float, values) and math.isfinite(sum(values))
                    else [n if math.isfinite(n) else java_double(n) for n in map(conform, values)]
                )
            case types.DecimalType():
                return _each(lambda value: self._units(conform(value), data_type))
            case types.BinaryType() | types.VarBinaryType():
                return _each(lambda value: b2a_base64(conform(value), newline=False).decode())
            case types.DateType():
                return _each(lambda value: conform(value).toordinal() - _FIRST_DAY)
            case types.TimeType():
                return _each(lambda value: _millis_of_day(conform(value)))
        exact = bool if data_type._type_info() == Types.BOOLEAN() else str
        return lambda values: values if _all_are(exact, values) else list(map(conform, values))

    def _instance(self, value: Any, kinds: tuple[type, ...], expected: str) -> Any:
        if isinstance(value, kinds):
            return value.tolist() if isinstance(value, array) else value
        raise TypeError(
            f"The value {brief(value)} ({type(value).__name__}) is not {expected}. Convert the "
            f"value, or change {self.argument}."
        )

    def _units(self, number: decimal.Decimal, data_type: types.DecimalType) -> int | str:
        precision, scale = data_type.precision, data_type.scale
        units = number.scaleb(scale, _EXACT).to_integral_value(context=_EXACT)
        if not units.is_finite() or units.copy_abs() >= 10**precision:
            raise ValueError(
                f"{number} does not fit DECIMAL({precision}, {scale}). Change {self.argument}."
            )
        return _long(int(units))

    def _timestamp(
        self, data_type: types.TimestampType | types.LocalZonedTimestampType
    ) -> Callable[[Any], int | str]:
        """As in PyFlink, a zone that a datetime lacks, or has to lose, is the system's."""
        is_instant = isinstance(data_type, types.LocalZonedTimestampType)
        step = 10 ** (9 - max(data_type.precision, 3))

        def convert(value: Any) -> int | str:
            if is_instant and isinstance(value, Instant):
                nanos = value.seconds * 10**9 + value.nanos
            else:
                moment = self._instance(as_datetime(value), (datetime.datetime,), "a datetime")
                if is_instant:
                    elapsed = (moment if moment.tzinfo else moment.astimezone()) - _UTC_EPOCH
                else:
                    local = moment.astimezone().replace(tzinfo=None) if moment.tzinfo else moment
                    elapsed = local - _EPOCH
                nanos = elapsed // _MICROSECOND * 1000
            nanos -= nanos % step
            return str(nanos) if nanos % 10**6 else nanos // 10**6

        return convert


def _forgiving(convert: Convert, data_type: DataType, name: str) -> Convert:
    is_text = isinstance(data_type, types.CharType | types.VarCharType)
    as_text = conformer(Types.STRING(), name, literal=True)

    def forgiven(value: Any) -> Any:
        try:
            return convert([value])[0]
        except TypeError:
            if not (is_text or data_type._nullable):
                raise
            outcome = "text" if is_text else "NULL"
            note(f"{name} has values of another type. As in PyFlink, they become {outcome}.")
            return as_text(value) if is_text else None

    def convert_column(values: Column) -> Column:
        try:
            return convert(values)
        except TypeError:
            return list(map(forgiven, values))

    return convert_column


def _all_are(kind: type, values: Column) -> bool:
    return set(map(type, values)) == {kind}


def _long(number: int) -> int | str:
    return number if abs(number) <= _LARGEST_EXACT else str(number)


def _millis_of_day(time: datetime.time) -> int:
    return (datetime.datetime.combine(_EPOCH, time) - _EPOCH) // _MILLISECOND

"""SQL's data types, as far as a CSV column can have them."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from ebbtide._unsupported import missing_method
from pyflink.common.typeinfo import TypeInformation, Types
from pyflink.common.types import Row, RowKind
from pyflink.table._missing import WAY_ROUND, missing_table_names

__all__ = ["DataTypes", "Row", "RowKind"]

Self = TypeVar("Self", bound="DataType")

_LONGEST = 2**31 - 1


class DataType:
    """Describes a column. Two descriptions of the same type are equal."""

    #: The type of its values in a stream.
    _INFO: TypeInformation

    def __init__(self, nullable: bool = True) -> None:
        self._nullable = nullable

    def not_null(self: Self) -> Self:
        return self._with_nullable(False)

    def nullable(self: Self) -> Self:
        return self._with_nullable(True)

    def _with_nullable(self: Self, nullable: bool) -> Self:
        changed = copy.copy(self)
        changed._nullable = nullable
        return changed

    def _type_info(self) -> TypeInformation:
        return self._INFO

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        parts = [repr(value) for name, value in vars(self).items() if name != "_nullable"]
        return f"{type(self).__name__}({', '.join([*parts, str(self._nullable).lower()])})"


def _checked(data_type: DataType) -> DataType:
    if not isinstance(data_type, DataType):
        raise TypeError(f"{data_type!r} is not a data type, such as `DataTypes.INT()`.")
    return data_type


class AtomicType(DataType):
    """A single value."""


class NumericType(AtomicType):
    """A number."""


class IntegralType(NumericType):
    """An `int`."""


class FractionalType(NumericType):
    """A `float` or a `Decimal`."""


class BooleanType(AtomicType):
    _INFO = Types.BOOLEAN()


class TinyIntType(IntegralType):
    _INFO = Types.BYTE()


class SmallIntType(IntegralType):
    _INFO = Types.SHORT()


class IntType(IntegralType):
    _INFO = Types.INT()


class BigIntType(IntegralType):
    _INFO = Types.LONG()


class FloatType(FractionalType):
    _INFO = Types.FLOAT()


class DoubleType(FractionalType):
    _INFO = Types.DOUBLE()


class DateType(AtomicType):
    _INFO = Types.SQL_DATE()


class DecimalType(FractionalType):
    _INFO = Types.BIG_DEC()

    def __init__(self, precision: int = 10, scale: int = 0, nullable: bool = True) -> None:
        if not (1 <= precision <= 38 and 0 <= scale <= precision):
            raise ValueError(
                f"DECIMAL({precision}, {scale}) is not possible. The precision must be from 1 to "
                "38, and the scale from 0 to the precision."
            )
        super().__init__(nullable)
        self.precision = precision
        self.scale = scale


class _SizedType(AtomicType):
    def __init__(self, length: int = 1, nullable: bool = True) -> None:
        super().__init__(nullable)
        self.length = length


class CharType(_SizedType):
    _INFO = Types.STRING()


class VarCharType(_SizedType):
    _INFO = Types.STRING()


class BinaryType(_SizedType):
    _INFO = Types.PRIMITIVE_ARRAY(Types.BYTE())


class VarBinaryType(_SizedType):
    _INFO = Types.PRIMITIVE_ARRAY(Types.BYTE())


class TimeType(AtomicType):
    _INFO = Types.SQL_TIME()

    def __init__(self, precision: int = 0, nullable: bool = True) -> None:
        super().__init__(nullable)
        self.precision = precision


class _MomentType(AtomicType):
    def __init__(self, precision: int = 6, nullable: bool = True) -> None:
        super().__init__(nullable)
        self.precision = precision


class TimestampType(_MomentType):
    _INFO = Types.SQL_TIMESTAMP()


class LocalZonedTimestampType(_MomentType):
    _INFO = Types.INSTANT()


class ArrayType(DataType):
    def __init__(self, element_type: DataType, nullable: bool = True) -> None:
        super().__init__(nullable)
        self.element_type = _checked(element_type)

    def _type_info(self) -> TypeInformation:
        return Types.OBJECT_ARRAY(self.element_type._type_info())


@dataclass(frozen=True)
class RowField:
    name: str
    data_type: DataType
    description: str | None = None

    def __post_init__(self) -> None:
        _checked(self.data_type)


class RowType(DataType):
    def __init__(self, fields: Iterable[RowField] | None = None, nullable: bool = True) -> None:
        super().__init__(nullable)
        self.fields = list(fields or ())

    def field_names(self) -> list[str]:
        return [field.name for field in self.fields]

    def field_types(self) -> list[DataType]:
        return [field.data_type for field in self.fields]

    def __iter__(self) -> Iterator[RowField]:
        return iter(self.fields)

    def __len__(self) -> int:
        return len(self.fields)

    def __getitem__(self, key: int | str) -> RowField:
        return {f.name: f for f in self.fields}[key] if isinstance(key, str) else self.fields[key]

    def _type_info(self) -> TypeInformation:
        types = [data_type._type_info() for data_type in self.field_types()]
        return Types.ROW_NAMED(self.field_names(), types)


class DataTypes:
    """Makes data types."""

    @staticmethod
    def STRING(nullable: bool = True) -> VarCharType:
        return VarCharType(_LONGEST, nullable)

    @staticmethod
    def BYTES(nullable: bool = True) -> VarBinaryType:
        return VarBinaryType(_LONGEST, nullable)

    @staticmethod
    def CHAR(length: int, nullable: bool = True) -> CharType:
        return CharType(length, nullable)

    @staticmethod
    def VARCHAR(length: int, nullable: bool = True) -> VarCharType:
        return VarCharType(length, nullable)

    @staticmethod
    def BINARY(length: int, nullable: bool = True) -> BinaryType:
        return BinaryType(length, nullable)

    @staticmethod
    def VARBINARY(length: int, nullable: bool = True) -> VarBinaryType:
        return VarBinaryType(length, nullable)

    @staticmethod
    def BOOLEAN(nullable: bool = True) -> BooleanType:
        return BooleanType(nullable)

    @staticmethod
    def TINYINT(nullable: bool = True) -> TinyIntType:
        return TinyIntType(nullable)

    @staticmethod
    def SMALLINT(nullable: bool = True) -> SmallIntType:
        return SmallIntType(nullable)

    @staticmethod
    def INT(nullable: bool = True) -> IntType:
        return IntType(nullable)

    @staticmethod
    def BIGINT(nullable: bool = True) -> BigIntType:
        return BigIntType(nullable)

    @staticmethod
    def FLOAT(nullable: bool = True) -> FloatType:
        return FloatType(nullable)

    @staticmethod
    def DOUBLE(nullable: bool = True) -> DoubleType:
        return DoubleType(nullable)

    @staticmethod
    def DATE(nullable: bool = True) -> DateType:
        return DateType(nullable)

    @staticmethod
    def DECIMAL(precision: int, scale: int, nullable: bool = True) -> DecimalType:
        return DecimalType(precision, scale, nullable)

    @staticmethod
    def TIME(precision: int = 0, nullable: bool = True) -> TimeType:
        return TimeType(precision, nullable)

    @staticmethod
    def TIMESTAMP(precision: int = 6, nullable: bool = True) -> TimestampType:
        return TimestampType(precision, nullable)

    @staticmethod
    def TIMESTAMP_LTZ(precision: int = 6, nullable: bool = True) -> LocalZonedTimestampType:
        return LocalZonedTimestampType(precision, nullable)

    @staticmethod
    def ARRAY(element_type: DataType, nullable: bool = True) -> ArrayType:
        return ArrayType(element_type, nullable)

    @staticmethod
    def ROW(row_fields: Iterable[RowField] = (), nullable: bool = True) -> RowType:
        return RowType(row_fields, nullable)

    @staticmethod
    def FIELD(name: str, data_type: DataType, description: str | None = None) -> RowField:
        return RowField(name, data_type, description)

    TIMESTAMP_WITH_LOCAL_TIME_ZONE = TIMESTAMP_LTZ

    NULL = missing_method("DataTypes.NULL", WAY_ROUND)
    MAP = missing_method("DataTypes.MAP", WAY_ROUND)
    MULTISET = missing_method("DataTypes.MULTISET", WAY_ROUND)
    LIST_VIEW = missing_method("DataTypes.LIST_VIEW", WAY_ROUND)
    MAP_VIEW = missing_method("DataTypes.MAP_VIEW", WAY_ROUND)
    INTERVAL = missing_method("DataTypes.INTERVAL", WAY_ROUND)
    SECOND = missing_method("DataTypes.SECOND", WAY_ROUND)
    MINUTE = missing_method("DataTypes.MINUTE", WAY_ROUND)
    HOUR = missing_method("DataTypes.HOUR", WAY_ROUND)
    DAY = missing_method("DataTypes.DAY", WAY_ROUND)
    MONTH = missing_method("DataTypes.MONTH", WAY_ROUND)
    YEAR = missing_method("DataTypes.YEAR", WAY_ROUND)


__getattr__ = missing_table_names(__name__)

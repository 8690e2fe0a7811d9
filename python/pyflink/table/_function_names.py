"""The Table API's names for built-in functions, which are not always SQL's."""

import re

_IRREGULAR = {
    "+": "plus",
    "-": "minus",
    "*": "times",
    "/": "divide",
    "=": "equals",
    "<>": "notEquals",
    "<": "lessThan",
    "<=": "lessThanOrEqual",
    ">": "greaterThan",
    ">=": "greaterThanOrEqual",
    "CASE": "ifThenElse",
    "CONCAT_WS": "concat_ws",
    "FIRST_VALUE": "first_value",
    "INITCAP": "initCap",
    "IS JSON": "IS_JSON",
    "ITEM": "at",
    "LAST_VALUE": "last_value",
    "LISTAGG": "listAgg",
    "LOCALTIME": "localTime",
    "LOCALTIMESTAMP": "localTimestamp",
    "OVERLAPS": "temporalOverlaps",
    "RAND_INTEGER": "randInteger",
    "TIMESTAMPDIFF": "timestampDiff",
    "TRANSLATE": "TRANSLATE3",
}
_IN_SQL = {name: sql for sql, name in _IRREGULAR.items()} | {
    "lowerCase": "LOWER",
    "minusPrefix": "-",
    "upperCase": "UPPER",
}
#: The newer functions, which have one name in both.
_AS_IN_SQL = re.compile(
    "(ARRAY|MAP|URL)_.*|JSON.*|.*_WATERMARK|REGEXP_(COUNT|EXTRACT_ALL|INSTR|SUBSTR)|BTRIM|COALESCE"
    "|ELT|ENDSWITH|IFNULL|LIKE|PERCENTILE|PRINTF|SPLIT|STARTSWITH|TO_TIMESTAMP_LTZ|UNHEX"
)


def api_name(sql_name: str, argument_count: int) -> str:
    if sql_name == "-" and argument_count == 1:
        return "minusPrefix"
    if sql_name in _IRREGULAR or _AS_IN_SQL.fullmatch(sql_name):
        return _IRREGULAR.get(sql_name, sql_name)
    first, *rest = sql_name.lower().replace("_", " ").split()
    return first + "".join(map(str.title, rest))


def sql_name(name: str) -> str:
    separator = " " if re.match("is[A-Z]", name) else "_"
    return _IN_SQL.get(name) or re.sub(r"(?<=[a-z\d])(?=[A-Z])", separator, name).upper()

"""Common reasons to call an `AsyncFunction` again."""

from typing import Any


def empty_result_predicate(result: list[Any] | None) -> bool:
    return not result


def has_exception_predicate(error: Exception | None) -> bool:
    return error is not None


def exception_type_predicate(error: Exception, expected_error_type: type[Exception]) -> bool:
    return isinstance(error, expected_error_type)

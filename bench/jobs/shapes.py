"""The events of `workloads.py` as records with named fields."""

from collections.abc import Callable
from typing import Any

from floor import event_maker


def dict_maker(keys: int) -> Callable[[int], dict[str, Any]]:
    make = event_maker(keys)

    def make_dict(number: int) -> dict[str, Any]:
        user, at, amount = make(number)
        return {"user": user, "at": at, "amount": amount}

    return make_dict


def row_maker(keys: int, row: Callable[..., Any]) -> Callable[[int], Any]:
    make = event_maker(keys)

    def make_row(number: int) -> Any:
        user, at, amount = make(number)
        return row(user=user, at=at, amount=amount)

    return make_row

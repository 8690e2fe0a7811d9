"""Each job as a bare loop around the same functions. Five are those of `floor.py`."""

import gc
import json
import os
import sys
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from tally import Tally, case_from_arguments

case = case_from_arguments()

import floor  # noqa: E402
from shapes import dict_maker, row_maker  # noqa: E402

Result = tuple[str, int, int]


def tumbling_by_name(events: Iterable[Any]) -> Iterator[Result]:
    def key_of(event: Any) -> str:
        return event["user"]

    def time_of(event: Any, record_timestamp: int) -> int:
        return event["at"]

    def add(event: Any, total: int) -> int:
        return total + event["amount"]

    totals: dict[tuple[str, int], int] = defaultdict(int)
    for event in events:
        pane = key_of(event), time_of(event, 0) // 10_000
        totals[pane] = add(event, totals[pane])
    return ((key, (window + 1) * 10_000, total) for (key, window), total in totals.items())


def side(parity: int) -> Iterator[Result]:
    own = filter(lambda number: number % 2 == parity, range(case.events))
    return map(floor.event_maker(case.keys), own)


def window_join() -> Iterator[Result]:
    def pair(left: Result, right: Result) -> Result:
        return left[0], max(left[1], right[1]), left[2] + right[2]

    key_of, time_of = floor.key_of, floor.time_of
    lefts = defaultdict(list)
    for left in side(0):
        lefts[key_of(left), time_of(left, 0) // 1000].append(left)
    for right in side(1):
        for left in lefts.get((key_of(right), time_of(right, 0) // 1000), ()):
            yield pair(left, right)


def interval_join() -> Iterator[Result]:
    def pairs(left: Result, right: Result, ctx: None) -> Iterator[Result]:
        yield left[0], max(left[1], right[1]), left[2] + right[2]

    key_of, time_of = floor.key_of, floor.time_of
    lefts = defaultdict(list)
    for left in side(0):
        lefts[key_of(left)].append((time_of(left, 0), left))
    for timed in lefts.values():
        timed.sort()
    for right in side(1):
        at = time_of(right, 0)
        if timed := lefts.get(key_of(right)):
            first, end = bisect_left(timed, (at - 500,)), bisect_right(timed, (at + 501,))
            for _, left in timed[first:end]:
                yield from pairs(left, right, None)


def overlapping(windows: int) -> Iterator[Result]:
    """Only there to check the results against. A running sum needs no function of the user's."""
    by_key: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for key, at, amount in map(floor.event_maker(case.keys), range(case.events)):
        by_key[key][at // 1000] += amount
    for key, seconds in by_key.items():
        total = filled = 0
        for second in range(min(seconds), max(seconds) + windows):
            total += seconds.get(second, 0) - seconds.get(second - windows, 0)
            filled += (second in seconds) - (second - windows in seconds)
            if filled:
                yield key, (second + 1) * 1000, total


def results() -> Iterable[Result]:
    numbers = range(case.events)
    if case.job == "tumbling_file":
        with open(case.file) as lines:
            return tumbling_by_name(map(json.loads, lines))
    if case.job == "tumbling_rows":
        return tumbling_by_name(map(row_maker(case.keys, Row), numbers))
    if case.job == "tumbling_dicts":
        return tumbling_by_name(map(dict_maker(case.keys), numbers))
    if case.job.startswith("overlap_"):
        return overlapping(int(case.job.removeprefix("overlap_")))
    if case.job.endswith("_join"):
        return window_join() if case.job == "window_join" else interval_join()
    return getattr(floor, case.job)(map(floor.event_maker(case.keys), numbers))


if case.job == "tumbling_rows":
    sys.path.append(os.path.join(os.path.dirname(__file__), "..", "..", "python"))
    from pyflink.common import Row

gc.disable()
tally = Tally(case.report)
tally.open()
next(filter(tally.filter, results()), None)
tally.close()

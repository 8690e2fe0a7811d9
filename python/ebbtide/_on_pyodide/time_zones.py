"""Local time, and `zoneinfo` on a machine without a tz database, from what JavaScript knows."""

import io
import json
import sys
import time
import zoneinfo
from struct import pack
from typing import IO, NamedTuple, Protocol

_YEAR = 366 * 86_400


class Rules(Protocol):
    """The parts of `bindings/pyodide/services.ts` that concern time zones. Results are JSON."""

    def zone_names(self) -> str: ...
    def zone_periods(self, key: str, /) -> str: ...
    def local_zone_names(self) -> str: ...
    def name_local_zone(self, standard: str, summer: str, /) -> None: ...


class _Period(NamedTuple):
    start: int
    offset: int
    name: str


def install(rules: Rules) -> None:
    _adopt_local_zone(rules)
    zoneinfo.reset_tzpath()
    common = vars(sys.modules["zoneinfo._common"])
    from_package, on_disk = common["load_tzdata"], zoneinfo.available_timezones

    def load_tzdata(key: str) -> IO[bytes]:
        try:
            file: IO[bytes] = from_package(key)
            return file
        except zoneinfo.ZoneInfoNotFoundError:
            periods = json.loads(rules.zone_periods(key))
        if periods is None:
            raise zoneinfo.ZoneInfoNotFoundError(f"No time zone found with key {key}")
        return io.BytesIO(_tzif([_Period(**period) for period in periods]))

    common["load_tzdata"] = load_tzdata
    vars(zoneinfo)["available_timezones"] = lambda: on_disk() or set(json.loads(rules.zone_names()))


def _adopt_local_zone(rules: Rules) -> None:
    """Conversions ask JavaScript each time, but the constants date from the snapshot."""
    year = time.gmtime().tm_year
    firsts = [time.mktime((year, month, 1, 0, 0, 0, 0, 0, -1)) for month in (1, 7)]
    offsets = [time.localtime(first).tm_gmtoff for first in firsts]
    # Naming a zone loads locale data, which UTC can do without.
    names = json.loads(rules.local_zone_names()) if any(offsets) else ["UTC", "UTC"]
    (standard_offset, standard), (summer_offset, summer) = sorted(zip(offsets, names))
    rules.name_local_zone(standard, summer)
    vars(time).update(
        timezone=-standard_offset,
        altzone=-summer_offset,
        daylight=int(summer_offset != standard_offset),
        tzname=(standard, summer),
    )


def _tzif(periods: list[_Period]) -> bytes:
    """A version 2 file (RFC 8536) whose 32-bit part is empty, as `zoneinfo` skips that."""
    kinds = [(each.offset, _is_summer(periods, at), each.name) for at, each in enumerate(periods)]
    distinct = list(dict.fromkeys(kinds))
    names = b"\0".join(dict.fromkeys(name.encode() for _, _, name in distinct)) + b"\0"
    changes = len(periods) - 1
    return b"".join(
        [
            _tzif_header(0, 0, 0),
            _tzif_header(changes, len(distinct), len(names)),
            pack(f">{changes}q", *(period.start for period in periods[1:])),
            bytes(distinct.index(kind) for kind in kinds[1:]),
            *(
                pack(">i?B", offset, is_summer, names.index(name.encode() + b"\0"))
                for offset, is_summer, name in distinct
            ),
            names,
            b"\n\n",
        ]
    )


def _tzif_header(changes: int, kinds: int, name_bytes: int) -> bytes:
    return pack(">5s15x6i", b"TZif2", 0, 0, 0, changes, kinds, name_bytes)


def _is_summer(periods: list[_Period], at: int) -> bool:
    """JavaScript does not tell, so it is any spell of under a year with the clocks put forward."""
    if not 0 < at < len(periods) - 1:
        return False
    before, period, after = periods[at - 1 : at + 2]
    return period.offset > max(before.offset, after.offset) and after.start - period.start < _YEAR

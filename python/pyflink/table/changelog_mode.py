"""Which kinds of change a stream may hold."""

from dataclasses import dataclass

__all__ = ["ChangelogMode"]


@dataclass(frozen=True)
class ChangelogMode:
    _name: str

    @staticmethod
    def insert_only() -> "ChangelogMode":
        return ChangelogMode("insert")

    @staticmethod
    def upsert() -> "ChangelogMode":
        """An update replaces the row of its key, with no `-U` before it."""
        return ChangelogMode("upsert")

    @staticmethod
    def all() -> "ChangelogMode":
        return ChangelogMode("retract")

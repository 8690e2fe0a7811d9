"""Chooses the subtask that each record goes to."""

import functools
import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ebbtide._base.errors import JobError, brief
from ebbtide._host.graph import Input, KeyBy, Partition
from ebbtide._host.keying import KeyReader
from ebbtide._values.java_hashing import key_group
from ebbtide._values.keys import thaw
from pyflink.common.typeinfo import TypeInformation

if TYPE_CHECKING:
    from ebbtide._host.stage import Stage

#: Gives a record's target, and what to send there.
Chooser = Callable[[Any], tuple[int, Any]]


@dataclass(frozen=True)
class Route:
    strategy: str
    source: Input
    targets: range
    key_groups: int
    key_type: TypeInformation

    def chooser(self, stage: "Stage") -> Chooser:
        sender, targets = self.source.node, self.targets
        if self.source.key:
            return self._by_key(self.source.key, stage)
        if self.source.partition and self.strategy == "custom":
            return self._custom(self.source.partition, stage)
        if self.strategy == "shuffle":
            # Seeded, so that a job gives the same result on every run.
            choose = random.Random(sender.subtask).choice
            return lambda value: (choose(targets), value)
        turns = itertools.islice(itertools.cycle(targets), sender.subtask, None)
        return lambda value: (next(turns), value)

    def _by_key(self, key_by: KeyBy, stage: "Stage") -> Chooser:
        """The key travels with the record, since a selector may not give the same one twice."""
        reader = KeyReader(key_by, stage)

        @functools.lru_cache(maxsize=65_536)
        def target_of(key: Any) -> int:
            group = key_group(thaw(key), self.key_type, self.key_groups)
            return group * len(self.targets) // self.key_groups

        def choose(value: Any) -> tuple[int, Any]:
            (key,) = reader.keys_of([value])
            return target_of(key), (key, value)

        return choose

    def _custom(self, partition: Partition, stage: "Stage") -> Chooser:
        assert partition.partitioner and partition.selector
        sender, count = self.source.node, len(self.targets)
        select = stage.method(partition.selector, "get_key", sender)
        partition_of = stage.method(partition.partitioner, "partition", sender)

        def choose(value: Any) -> tuple[int, Any]:
            target = partition_of(select(value), count)
            if target not in self.targets:
                raise JobError(
                    f"The partitioner chose {brief(target)}. Return a number from 0 to {count - 1}."
                )
            return target, value

        return choose

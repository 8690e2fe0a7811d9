"""What windows and joins share: the engine sees each record's key and time, and names its slot."""

from collections.abc import Sequence

from ebbtide._bridge import Numbers, answer
from ebbtide._runtime.edge import Edge
from ebbtide._runtime.stage import Stage, StageSetup
from ebbtide._values.conforming import is_immutable
from pyflink.datastream.output_tag import OutputTag


class SlottedStage(Stage):
    emits_conformed = False
    emits_freely = True

    def __init__(self, late_tags: Sequence[OutputTag | None], setup: StageSetup) -> None:
        self._late_tags = late_tags
        #: The batch that the engine's record numbers refer to.
        self.batch = setup.inputs[0]
        types = (edge.source.node.output_type for edge in setup.inputs)
        self.has_mutable_input = not all(map(is_immutable, types))
        super().__init__(setup)

    def admit(self, edge: Edge) -> bytes:
        super().admit(edge)
        timestamps = edge.timestamps or list(edge.timestamps_of(0, len(edge.values)))
        return answer(self.key_ids.ids_of(edge.keys), timestamps)

    def select(self, ints: Numbers, times: Numbers) -> None:
        self.batch = self.job.edges[ints[0]]

    def late(self, ints: Numbers, times: Numbers) -> None:
        if tag := self._late_tags[self.batch.source.side]:
            for record in ints:
                (timestamp,) = self.batch.timestamps_of(record, record + 1)
                self.chain.emit((tag, self.batch.values[record]), timestamp)

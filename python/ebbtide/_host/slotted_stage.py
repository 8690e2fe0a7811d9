"""What windows and joins share: the engine sees each record's key and time, and names its slot."""

from collections.abc import Sequence

from ebbtide._host.stage import Stage, StageSetup
from ebbtide._transports.bridge import Numbers
from ebbtide._values.conforming import is_immutable
from pyflink.datastream.output_tag import OutputTag


class SlottedStage(Stage):
    emits_conformed = False
    emits_freely = True
    shows_records = True

    def __init__(self, late_tags: Sequence[OutputTag | None], setup: StageSetup) -> None:
        self._late_tags = late_tags
        #: The batch that the engine's record numbers refer to.
        self.batch = setup.inputs[0]
        types = (edge.source.node.output_type for edge in setup.inputs)
        self.has_mutable_input = not all(map(is_immutable, types))
        super().__init__(setup)
        metrics = self.runtime_context(self.node, keyed=False).get_metrics_group()
        self._dropped = metrics.counter("numLateRecordsDropped")

    def select(self, ints: Numbers, times: Numbers) -> None:
        self.batch = self.job.edges[ints[0]]

    def late(self, ints: Numbers, times: Numbers) -> None:
        self.job.output.late_records += len(ints)
        tag = self._late_tags[self.batch.source.side]
        if tag is None:
            self._dropped.inc(len(ints))
            return
        for record in ints:
            (timestamp,) = self.batch.timestamps_of(record, record + 1)
            self.chain.emit((tag, self.batch.values[record]), timestamp)

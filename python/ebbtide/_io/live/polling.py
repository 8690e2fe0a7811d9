"""Sources whose records arrive on another thread, which cannot wake Python."""

from ebbtide._host.live_sources import QueueStage
from ebbtide._host.stage import StageSetup

_LONGEST_PAUSE_MILLIS = 25


class PolledStage(QueueStage):
    """It looks again soon after a record, and less often the longer it has had none."""

    def __init__(self, setup: StageSetup) -> None:
        super().__init__(setup)
        self._last_news = self.job.clock.now()

    def had_news(self) -> None:
        self._last_news = self.job.clock.now()

    def produce(self) -> int | None:
        if self.has_ended:
            return None
        now = self.job.clock.now()
        return now + min(1 + (now - self._last_news) // 4, _LONGEST_PAUSE_MILLIS)

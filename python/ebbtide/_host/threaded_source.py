"""A source whose `run` blocks, on a thread of its own.

That thread only fills the queue. Where a source on the job's thread would drive the engine, this
one parks, and the job's thread lets it go on. So every other function stays on one thread.
"""

import sys
import threading
from collections.abc import Callable
from typing import Any

from ebbtide._base.clock import Clock, this_thread
from ebbtide._base.errors import OperatorFailure
from ebbtide._host.live_sources import FunctionSourceStage, blocks
from ebbtide._host.stage import StageSetup
from ebbtide._transports.bridge import Numbers
from pyflink.datastream.functions import SourceFunction

#: How long `run` gets to return after `cancel`, before the job ends without it.
_GRACE_SECONDS = 2


class _Stopped(BaseException):
    """Unwinds `run` once its job is over."""


def source_stage(function: SourceFunction[Any], setup: StageSetup) -> FunctionSourceStage:
    is_threaded = setup.job.threads_sources and blocks(function)
    return (ThreadedSourceStage if is_threaded else FunctionSourceStage)(function, setup)


class ThreadedSourceStage(FunctionSourceStage):
    def __init__(self, function: SourceFunction[Any], setup: StageSetup) -> None:
        super().__init__(function, setup)
        self._thread = threading.Thread(target=self._main, name=f"source {self.node}", daemon=True)
        #: Guards the queue and the fields below.
        self._changed = threading.Condition()
        #: While `run` is parked: whether it may go on.
        self._may_go_on: Callable[[], bool] | None = None
        self._failure: BaseException | None = None
        self._has_returned = self._is_stopped = False

    def before_step(self) -> None:
        with self._changed:
            super().before_step()

    def read(self, ints: Numbers, times: Numbers) -> bytes:
        with self._changed:
            return super().read(ints, times)

    def produce(self) -> int | None:
        with self._changed:
            if self._thread.ident is None:
                if self.has_ended:
                    return None
                self._thread.start()
            elif self._may_go_on and self._may_go_on() and not self._awaits_checkpoint:
                self._may_go_on = None
                self._changed.notify_all()
            if type(self.job.clock) is not Clock:
                # A test's clock stands still while a source works.
                self._changed.wait_for(lambda: self._may_go_on or self._has_returned)
            if self._failure:
                raise self._failure
            if self._awaits_checkpoint:
                return 0 if self.job.checkpoints and self.job.checkpoints.is_ready else None
            return self._resume_at if self._may_go_on else None

    @property
    def is_at_rest(self) -> bool:
        is_still = self._thread.ident is None or self._has_returned or bool(self._may_go_on)
        return super().is_at_rest and (is_still or not self.is_replayable)

    @property
    def _awaits_checkpoint(self) -> bool:
        checkpoints = self.job.checkpoints
        return bool(checkpoints and self.is_replayable and self.is_at_rest and checkpoints.is_due)

    def stop(self) -> None:
        with self._changed:
            if self._is_stopped:
                return
            self._is_stopped = True
        try:
            super().stop()
        finally:
            with self._changed:
                self._changed.notify_all()
            self._await_return()

    def _await_return(self) -> None:
        if not self._thread.is_alive() or self._thread is threading.current_thread():
            return
        self._thread.join(_GRACE_SECONDS)
        if self._thread.is_alive():
            print(f"ebbtide: `run` of {self.node} goes on after `cancel`.", file=sys.stderr)

    # The rest runs on the source's thread.

    def _main(self) -> None:
        this_thread.sleepers.append(self.sleep)
        try:
            self._run_passing_on_at_failure()
        except _Stopped:
            pass
        except Exception as error:
            self._failure = OperatorFailure(error, self.node, "in `run`")
        except BaseException as other:
            self._failure = other
        with self._changed:
            self._has_returned = True
            self._changed.notify_all()
        self.job.sources.wake()

    def put(self, value: Any, timestamp: int) -> int:
        with self._changed:
            if self._is_stopped:
                raise _Stopped
            waiting = super().put(value, timestamp)
        self.job.sources.wake()
        return waiting

    def _close_segment(self, status: int, watermark: int = 0) -> None:
        with self._changed:
            super()._close_segment(status, watermark)
        self.job.sources.wake()

    def sleep(self, seconds: float) -> None:
        clock = self.job.clock
        self._resume_at = clock.now() + self.job.sources.whole_millis(seconds)
        self._park(lambda: clock.now() >= self._resume_at)

    def _pass_on(self) -> None:
        self._park(lambda: self.is_passed_on)

    def _allow_checkpoint(self, is_done: Callable[[], bool]) -> None:
        self._park(lambda: True)

    def _park(self, may_go_on: Callable[[], bool]) -> None:
        with self._changed:
            self._may_go_on = may_go_on
            self._changed.notify_all()
            self.job.sources.wake()
            self._changed.wait_for(lambda: self._is_stopped or not self._may_go_on)
            if self._is_stopped:
                raise _Stopped

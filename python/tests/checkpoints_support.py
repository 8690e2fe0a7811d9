"""What the tests of checkpoints share: jobs that fail after every record, or stop halfway."""

import time

from files_support import FileTest
from support import Log, collect

from pyflink.common import Configuration, RestartStrategies
from pyflink.datastream import StreamExecutionEnvironment


class Crash(Exception):
    pass


class CheckpointTest(FileTest):
    """Each record takes a second on the clock, so a checkpoint follows it."""

    def new_env(self, **settings):
        keys = {"ebbtide.records-per-watermark": 1, **settings}
        self.env = StreamExecutionEnvironment(Configuration.from_dict(keys))
        self.env._clock = self.clock
        self.crashes_on = lambda record: False
        return self.env

    def values(self, *values, type_info=None):
        return self.paced(super().values(*values, type_info=type_info))

    def paced(self, stream):
        crashes_on = self.crashes_on

        def pass_on(record):
            time.sleep(1)
            yield record
            # Lets the record go through the whole job first.
            time.sleep(0)
            if crashes_on(record):
                raise Crash

        return stream.flat_map(pass_on, stream.get_type())

    def restarting(self, **settings):
        """An environment whose job fails on every other record that it reads."""
        self.new_env(**settings).enable_checkpointing(10)
        self.env.set_restart_strategy(RestartStrategies.fixed_delay_restart(1000, 0))
        reads = Log()
        self.crashes_on = lambda record: len([reads.add(record), *reads]) % 2 == 1

    def assertSurvives(self, build, **settings):
        self.new_env(**settings)
        undisturbed = collect(build())
        self.assertTrue(undisturbed, "The job emitted nothing, so it proves nothing.")
        self.restarting(**settings)
        self.assertEqual(collect(build()), undisturbed)
        self.assertIn("restarts from checkpoint", self.stderr.getvalue())
        return undisturbed

    def with_folder(self, restore=None, **settings):
        restoring = {"execution.state-recovery.path": restore} if restore else {}
        self.new_env(**{"execution.checkpointing.dir": "saved", **restoring, **settings})
        self.env.enable_checkpointing(10)

    def crash(self, build, on, **settings):
        """Runs a job with a folder up to its failure on a record."""
        self.with_folder(**settings)
        self.crashes_on = lambda record: record == on
        build().map(self.log.add)
        with self.assertRaises(Crash):
            self.env.execute()

    def resumed(self, build, **settings):
        self.with_folder("saved", **settings)
        return collect(build())

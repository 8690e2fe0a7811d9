"""`DataGeneratorSource` makes a record of each index, at a rate if it is given one."""

from checkpoints_support import CheckpointTest

from ebbtide.sources import DataGeneratorSource


class GeneratorTest(CheckpointTest):
    def test_it_ends_after_its_count(self):
        self.assertEmits(self.stream(DataGeneratorSource(str, count=3)), ["0", "1", "2"])
        self.assertEmits(self.stream(DataGeneratorSource(str, count=0)), [])

    def test_a_rate_spreads_the_records_evenly(self):
        clock = self.clock
        source = DataGeneratorSource(lambda _: clock.now(), count=4, records_per_second=4)
        self.assertEmits(self.stream(source), [0, 250, 500, 750])

    def test_a_restart_goes_on_from_the_saved_index(self):
        source = DataGeneratorSource(int, count=4)
        self.assertEqual(self.assertSurvives(lambda: self.paced(self.stream(source))), [0, 1, 2, 3])

    def test_a_failure_names_its_index(self):
        source = DataGeneratorSource(lambda index: 1 / (index - 2), count=5)
        self.assertFails(self.stream(source), "on index 2", error=ZeroDivisionError)

    def test_a_rate_of_zero_is_refused(self):
        with self.assertRefused("must be above 0", error=ValueError):
            DataGeneratorSource(int, records_per_second=0)

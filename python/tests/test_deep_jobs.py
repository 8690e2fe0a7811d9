"""Long chains and deep graphs run, or are refused at a stated limit."""

from functools import reduce

from support import JobTest, WithTimestamp, first
from table_support import TableTest, rows

from pyflink.common import Types
from pyflink.datastream import OutputTag
from pyflink.table.expressions import col


def repeated(count, step, start):
    return reduce(lambda so_far, _: step(so_far), range(count), start)


class StreamTest(JobTest):
    def test_a_long_chain_keeps_order_and_timestamps(self):
        def step(stream):
            return stream.map(lambda n: n + 1).filter(bool).flat_map(lambda n: [n])

        counts = repeated(500, step, self.events((0, 7), (1, 3)).map(first))
        self.assertEmits(counts.process(WithTimestamp()), [(500, 7), (501, 3)])

    def test_a_side_output_keeps_its_type_wherever_the_chain_is_cut(self):
        tag = OutputTag("text", Types.STRING())
        for length in range(198, 202):
            numbers = repeated(length, lambda stream: stream.map(abs), self.values(1))
            tagged = numbers.flat_map(lambda n: [(tag, "side")], Types.INT())
            self.assertEmits(tagged.get_side_output(tag), ["side"])

    def test_a_job_past_the_limit_is_refused(self):
        stream = repeated(10_000, lambda stream: stream.map(abs), self.values(1))
        self.assertFails(stream, "more than 10000 steps in a row")


class ExpressionTest(TableTest):
    def total(self, terms):
        return repeated(terms - 1, lambda so_far: so_far + col("n"), col("n"))

    def test_one_within_the_limit_runs(self):
        self.assertEqual(rows(self.sales.select(self.total(390)))[0], (780,))

    def test_one_past_the_limit_is_refused(self):
        for terms in (405, 5000):
            with self.assertRefused("nested more than 400 deep"):
                self.sales.select(self.total(terms))

"""Runs a job on so many records of one key. Prints how many results it gave, and its seconds."""

import sys
import time

from pyflink.common import Time, Types
from pyflink.datastream import KeyedProcessFunction, StreamExecutionEnvironment
from pyflink.datastream.state import MapStateDescriptor, StateTtlConfig
from pyflink.table import AggregateFunction, EnvironmentSettings, TableEnvironment
from pyflink.table.udf import udaf


class FirstSeen(KeyedProcessFunction):
    def open(self, runtime_context):
        descriptor = MapStateDescriptor("seen", Types.LONG(), Types.LONG())
        descriptor.enable_time_to_live(StateTtlConfig.new_builder(Time.hours(1)).build())
        self.seen = runtime_context.get_map_state(descriptor)

    def process_element(self, number, ctx):
        if self.seen.is_empty() or not self.seen.contains(number):
            yield number
        self.seen.put(number, number)
        self.seen.remove(number // 2 - 1)


class Total(AggregateFunction):
    def create_accumulator(self):
        return [0]

    def accumulate(self, accumulator, number):
        accumulator[0] += number

    def get_value(self, accumulator):
        return accumulator[0]


def map_state_ttl(records):
    numbers = StreamExecutionEnvironment.get_execution_environment().from_collection(range(records))
    return numbers.key_by(lambda number: 0).process(FirstSeen()).execute_and_collect()


def running_total(settings, order, records):
    tables = TableEnvironment.create(settings)
    tables.create_temporary_function("total", udaf(Total(), result_type="BIGINT"))
    tables.execute_sql(
        f"""CREATE TABLE t (n BIGINT, pt AS PROCTIME()) WITH ('connector' = 'datagen',
        'rows-per-second' = '100000000', 'fields.n.kind' = 'sequence',
        'fields.n.start' = '1', 'fields.n.end' = '{records}')"""
    )
    return tables.execute_sql(f"SELECT total(n) OVER (ORDER BY {order}) FROM t").collect()


def batch_udaf(records):
    return running_total(EnvironmentSettings.in_batch_mode(), "n", records)


def streaming_udaf(records):
    return running_total(EnvironmentSettings.in_streaming_mode(), "pt", records)


job = globals()[sys.argv[1]]
list(job(10))  # loads what the job needs
started = time.perf_counter()
print(sum(1 for _ in job(int(sys.argv[2]))))
print(time.perf_counter() - started)

"""Matches our ledger's payments with the bank's. One that is alone for 5 seconds is reported."""

from collections import namedtuple

from pyflink.common import Types, WatermarkStrategy
from pyflink.datastream import KeyedCoProcessFunction, StreamExecutionEnvironment
from pyflink.datastream.state import ValueStateDescriptor

Payment = namedtuple("Payment", "id source cents at")
PATIENCE = 5000


class Reconcile(KeyedCoProcessFunction):
    def open(self, runtime_context):
        descriptor = ValueStateDescriptor("waiting", Types.PICKLED_BYTE_ARRAY())
        self.waiting = runtime_context.get_state(descriptor)

    def process_element1(self, payment, ctx):
        other = self.waiting.value()
        if other is None:
            self.waiting.update(payment)
            ctx.timer_service().register_event_time_timer(payment.at + PATIENCE)
            return
        self.waiting.clear()
        ctx.timer_service().delete_event_time_timer(other.at + PATIENCE)
        difference = abs(payment.cents - other.cents)
        yield f"{payment.id}: off by {difference} cents" if difference else f"{payment.id}: matched"

    process_element2 = process_element1

    def on_timer(self, timestamp, ctx):
        yield f"{ctx.get_current_key()}: only in the {self.waiting.value().source} at {timestamp}"
        self.waiting.clear()


def by_id(source, *rows):
    strategy = WatermarkStrategy.for_monotonous_timestamps()
    strategy = strategy.with_timestamp_assigner(lambda payment, _: payment.at)
    payments = env.from_collection([Payment(name, source, cents, at) for name, cents, at in rows])
    return payments.assign_timestamps_and_watermarks(strategy).key_by(lambda payment: payment.id)


env = StreamExecutionEnvironment.get_execution_environment()
ledger = by_id("ledger", ("p1", 1200, 1000), ("p2", 560, 2000), ("p3", 9900, 3000))
bank = by_id("bank", ("p1", 1200, 1500), ("p3", 9090, 4000), ("p4", 75, 6000))

ledger.connect(bank).process(Reconcile()).print()
env.execute()

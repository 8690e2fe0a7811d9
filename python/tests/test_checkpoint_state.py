"""Every kind of state is the same after a restore as in a run that nothing disturbs."""

import collections
import dataclasses
import datetime
import decimal
import threading

from checkpoints_support import CheckpointTest
from support import (
    Gather,
    OnEach,
    QuietTrigger,
    Summary,
    Times,
    collect,
    first,
    ms,
    sessions,
    set_timer,
    sliding,
    tumbling,
)

from pyflink.common import Row, Time, Types, Watermark, WatermarkStrategy
from pyflink.datastream import (
    KeyedBroadcastProcessFunction,
    KeyedProcessFunction,
    ProcessWindowFunction,
    TriggerResult,
)
from pyflink.datastream.connectors.number_seq import NumberSequenceSource
from pyflink.datastream.state import (
    AggregatingStateDescriptor,
    ListStateDescriptor,
    MapStateDescriptor,
    ReducingStateDescriptor,
    StateTtlConfig,
    ValueStateDescriptor,
)
from pyflink.datastream.window import (
    ContinuousEventTimeTrigger,
    CountEvictor,
    CountTrigger,
    MergingWindowAssigner,
    PurgingTrigger,
    TimeEvictor,
    TimeWindow,
)

ANY = Types.PICKLED_BYTE_ARRAY()
EVENTS = (
    *[("a", 1), ("b", 2), ("a", 9), ("a", 5), Watermark(6), ("b", 12), ("a", 3), ("a", 14)],
    *[Watermark(13), ("a", 8), ("b", 21), ("b", 16), Watermark(30), ("a", 2), ("a", 33)],
)


@dataclasses.dataclass
class Reading:
    at: int


def summary_of(context, name, descriptor, value):
    state = getattr(context, f"get_{name}_state")(descriptor)
    state.add(value)
    return list(state.get()) if name != "reducing" else state.get()


class AllKinds(KeyedProcessFunction):
    def __init__(self, ttl=None):
        self.ttl = ttl

    def open(self, runtime_context):
        self.context = runtime_context

    def lasting(self, descriptor):
        if self.ttl:
            descriptor.enable_time_to_live(StateTtlConfig.new_builder(self.ttl).build())
        return descriptor

    def process_element(self, value, ctx):
        context, lasting = self.context, self.lasting
        # Not every record asks for it, so it must outlast checkpoints unasked.
        if value[1] % 3 == 0:
            last = context.get_state(lasting(ValueStateDescriptor("last", ANY)))
            yield last.value()
            last.update(Reading(value[1]))
        counts = context.get_map_state(lasting(MapStateDescriptor("counts", ANY, ANY)))
        counts.put([value[1] % 2], (counts.get([value[1] % 2]) or 0) + 1)
        yield counts.items()
        yield summary_of(context, "list", lasting(ListStateDescriptor("all", ANY)), value[1])
        yield summary_of(
            context, "reducing", lasting(ReducingStateDescriptor("max", max, ANY)), value[1]
        )
        gathering = lasting(AggregatingStateDescriptor("gathered", Gather(), ANY))
        yield summary_of(context, "aggregating", gathering, value)


class Keep(KeyedProcessFunction):
    """Keeps what `make` gives on a key's first record, and emits it on the later ones."""

    def __init__(self, make):
        self.make = make

    def open(self, runtime_context):
        self.kept = runtime_context.get_state(ValueStateDescriptor("kept", ANY))

    def process_element(self, value, ctx):
        if self.kept.value() is None:
            self.kept.update(self.make())
        else:
            yield self.kept.value()


class Firings(ProcessWindowFunction):
    def process(self, key, context, elements):
        count = context.window_state().get_state(ValueStateDescriptor("firings", ANY))
        count.update((count.value() or 0) + 1)
        yield key, context.window().start, len(elements), count.value()


class EverySecond(QuietTrigger):
    SEEN = ReducingStateDescriptor("seen", lambda a, b: a + b, ANY)

    def on_element(self, element, timestamp, window, ctx):
        seen = ctx.get_partitioned_state(self.SEEN)
        seen.add(1)
        ctx.register_event_time_timer(window.max_timestamp())
        return TriggerResult.FIRE if seen.get() % 2 == 0 else TriggerResult.CONTINUE

    def on_event_time(self, time, window, ctx):
        return TriggerResult.FIRE if time == window.max_timestamp() else TriggerResult.CONTINUE

    def on_merge(self, window, ctx):
        ctx.merge_partitioned_state(self.SEEN)

    def can_merge(self):
        return True


class OwnSessions(MergingWindowAssigner):
    def assign_windows(self, element, timestamp, context):
        return [TimeWindow(timestamp, timestamp + 4)]

    def merge_windows(self, windows, callback):
        TimeWindow.merge_windows(windows, callback)

    def get_default_trigger(self, env):
        return EverySecond()

    def get_window_serializer(self):
        return None

    def is_event_time(self):
        return True


class Rules(KeyedBroadcastProcessFunction):
    RULES = MapStateDescriptor("rules", ANY, ANY)

    def process_broadcast_element(self, value, ctx):
        ctx.get_broadcast_state(self.RULES).put(*value)

    def process_element(self, value, ctx):
        ctx.timer_service().register_event_time_timer(100)

    def on_timer(self, timestamp, ctx):
        yield ctx.get_current_key(), ctx.get_broadcast_state(self.RULES).items()


class KeyedStateTest(CheckpointTest):
    def test_every_kind_of_keyed_state(self):
        self.assertSurvives(lambda: self.keyed(*EVENTS).process(AllKinds()))

    def test_keys_that_are_not_hashable(self):
        def keyed():
            return self.events(*EVENTS).key_by(lambda event: Row(names=[event[0]]))

        self.assertSurvives(lambda: keyed().process(AllKinds()))

    def test_state_with_a_time_to_live(self):
        self.assertSurvives(lambda: self.keyed(*EVENTS).process(AllKinds(Time.days(1))))

    def test_a_time_to_live_counts_from_the_write_and_not_from_the_restore(self):
        events = ("a", 3), ("a", 6), ("a", 9)

        def build():
            return self.keyed(*events).process(AllKinds(Time.seconds(10)))

        self.crash(build, on=("a", 6))
        self.clock.pause(8000)
        self.assertEqual(self.resumed(build)[:5], [None, [([0], 1)], [6], 6, [6]])

    def test_a_running_reduce(self):
        self.assertSurvives(lambda: self.keyed(*EVENTS).reduce(lambda a, b: (a[0], a[1] + b[1])))

    def test_equal_timers_keep_their_order(self):
        events = ("c", 5), ("a", 5), ("b", 4), ("b", 5), ("a", 9), Watermark(5), ("d", 9)
        self.assertSurvives(lambda: self.keyed(*events).process(OnEach(set_timer)))

    def test_a_processing_time_timer_that_fell_due_meanwhile_fires(self):
        def wait(record, ctx):
            if record[1] == 1:
                ctx.timer_service().register_processing_time_timer(50_000)

        def build():
            return self.keyed(("a", 1), ("b", 2)).process(OnEach(wait))

        self.crash(build, on=("b", 2))
        self.clock.pause(60_000)
        self.assertEqual(self.resumed(build), [("a", 50_000)])

    def test_broadcast_state(self):
        def build():
            rules = self.values(("x", 1), ("y", 2), ("x", 3)).broadcast(Rules.RULES)
            return self.keyed(("a", 1), ("b", 2)).connect(rules).process(Rules())

        self.assertEqual(self.assertSurvives(build)[0], ("a", [("x", 3), ("y", 2)]))

    def test_each_subtask_has_its_own(self):
        def build():
            numbers = NumberSequenceSource(1, 9)
            stream = self.env.from_source(numbers, WatermarkStrategy.no_watermarks(), "numbers")
            return self.paced(stream).key_by(lambda n: n % 4).reduce(lambda a, b: a + b)

        self.restarting(**{"parallelism.default": 3})
        totals = collect(build())
        self.assertEqual(len(totals), 9)
        self.assertLessEqual({15, 8, 10, 12}, set(totals))


class WindowStateTest(CheckpointTest):
    def assertWindowsSurvive(self, shape):
        self.assertSurvives(lambda: shape(self.keyed(*EVENTS)))

    def test_sliding_windows_with_lateness_and_state_of_their_own(self):
        self.assertWindowsSurvive(
            lambda keyed: keyed.window(sliding(10, 5)).allowed_lateness(8).process(Firings())
        )

    def test_sessions_with_an_accumulator(self):
        self.assertWindowsSurvive(lambda keyed: keyed.window(sessions(4)).aggregate(Gather()))

    def test_sliding_windows_that_share_slices(self):
        class Sorted(Gather):
            commutative = True

            def get_result(self, accumulator):
                return sorted(accumulator)

        self.assertWindowsSurvive(lambda keyed: keyed.window(sliding(20, 5)).aggregate(Sorted()))

    def test_count_windows(self):
        self.assertWindowsSurvive(lambda keyed: keyed.count_window(3, 2).apply(Times()))

    def test_built_in_triggers(self):
        for trigger in (
            PurgingTrigger.of(CountTrigger.of(3)),
            ContinuousEventTimeTrigger.of(ms(5)),
        ):
            with self.subTest(trigger):
                self.assertWindowsSurvive(
                    lambda keyed, t=trigger: keyed.window(tumbling(20)).trigger(t).apply(Summary())
                )

    def test_evictors(self):
        for evictor in (TimeEvictor.of(ms(7)), CountEvictor.of(2)):
            with self.subTest(evictor):
                self.assertWindowsSurvive(
                    lambda keyed, e=evictor: keyed.window(tumbling(20)).evictor(e).apply(Summary())
                )

    def test_custom_merging_windows_with_trigger_state(self):
        self.assertWindowsSurvive(lambda keyed: keyed.window(OwnSessions()).apply(Summary()))

    def sides(self):
        events = self.events(*EVENTS)
        return events.filter(lambda e: e[1] % 2 == 0), events.filter(lambda e: e[1] % 2 == 1)

    def test_a_window_join(self):
        def build():
            left, right = self.sides()
            windows = left.join(right).where(first).equal_to(first).window(tumbling(20))
            return windows.apply(lambda *pair: pair)

        self.assertSurvives(build)

    def test_an_outer_interval_join(self):
        def build():
            left, right = (side.key_by(first) for side in self.sides())
            joined = left.interval_join(right).between(ms(-5), ms(5)).full_outer()
            return joined.process(lambda left, right, ctx: [(left, right)])

        self.assertSurvives(build)


class ValuesTest(CheckpointTest):
    def keeping(self, make):
        return lambda: self.keyed(("a", 1), ("a", 2)).process(Keep(make))

    def kept(self, make):
        self.crash(self.keeping(make), on=("a", 2))
        return self.resumed(self.keeping(None))[0]

    def test_standard_types_and_classes_survive(self):
        value = [Reading(1), Row(a=1), decimal.Decimal("1.10"), datetime.date(2020, 1, 2), {2**70}]
        self.assertEqual(self.kept(lambda: value), value)

    def test_a_class_defined_in_a_function_survives(self):
        class Local:
            def __init__(self):
                self.me = self

        kept = self.kept(Local)
        self.assertEqual((type(kept), kept.me), (Local, kept))

    def test_what_cannot_be_saved_is_refused_by_name(self):
        for make, name in (
            (lambda: [1, threading.Lock()], "lock"),
            (lambda: collections.defaultdict(lambda: 0), "<lambda>"),
        ):
            with self.subTest(name):
                self.with_folder()
                self.assertFails(self.keeping(make)(), name, 'saving its state "kept"')

    def test_with_nothing_to_read_a_checkpoint_state_need_not_be_savable(self):
        self.new_env().enable_checkpointing(10)
        self.assertEqual(len(collect(self.keeping(lambda: lambda: 0)().map(callable))), 1)

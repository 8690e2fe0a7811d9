from support import Gather, JobTest, OnEach, first, sessions, set_timer, tumbling

from pyflink.common import Types, Watermark
from pyflink.datastream import KeyedProcessFunction, MapFunction, ProcessWindowFunction
from pyflink.datastream.state import (
    AggregatingStateDescriptor,
    ListStateDescriptor,
    MapStateDescriptor,
    ReducingStateDescriptor,
    ValueStateDescriptor,
)

VALUE = ValueStateDescriptor("value", Types.INT())
LIST = ListStateDescriptor("list", Types.INT())
MAP = MapStateDescriptor("map", Types.PICKLED_BYTE_ARRAY(), Types.INT())


class WithStore(MapFunction):
    """Maps with a plain function of the runtime context and the record's second field."""

    def __init__(self, function):
        self._function = function

    def open(self, runtime_context):
        self._store = runtime_context

    def map(self, value):
        return self._function(self._store, value[1])


def swap(store, number):
    state = store.get_state(VALUE)
    before = state.value()
    state.update(number)
    return before


class KeyedStateTest(JobTest):
    def mapped(self, function, *numbers):
        return self.values(*[("a", n) for n in numbers]).key_by(first).map(WithStore(function))

    def test_each_key_has_its_own_value(self):
        keyed = self.keyed(("a", 1), ("b", 2), ("a", 3), ("b", 4))
        self.assertEmits(keyed.map(WithStore(swap)), [None, None, 1, 2])

    def test_two_operators_do_not_share_a_state_of_one_name(self):
        keyed = self.keyed(("a", 1))
        keyed.map(WithStore(swap)).map(self.log.add)
        self.assertEmits(keyed.map(WithStore(swap)), [None])
        self.assertEqual(self.log, [None])

    def test_a_value_of_none_clears(self):
        self.assertEmits(self.mapped(swap, 1, None, 2), [None, 1, None])

    def test_a_list_can_be_updated_from_itself(self):
        def last_two(store, number):
            state = store.get_list_state(LIST)
            state.add(number)
            state.update(list(state.get())[-2:])
            return list(state)

        self.assertEmits(self.mapped(last_two, 1, 2, 3), [[1], [1, 2], [2, 3]])

    def test_a_map_works_like_a_dict_with_any_key(self):
        def toggle(store, key):
            state = store.get_map_state(MAP)
            if key in state:
                del state[key]
            else:
                state[key] = 1
            return list(state.items()), state.is_empty()

        self.assertEmits(self.mapped(toggle, [7], [7]), [([([7], 1)], False), ([], True)])

    def test_entries_can_be_removed_while_iterating(self):
        def keep_even(store, count):
            state = store.get_map_state(MAP)
            state.put_all({n: n for n in range(count)})
            for key in state:
                if key % 2:
                    state.remove(key)
            return list(state.values())

        self.assertEmits(self.mapped(keep_even, 4), [[0, 2]])

    def test_reducing_state_is_none_until_the_first_value(self):
        def greatest_before(store, number):
            state = store.get_reducing_state(ReducingStateDescriptor("max", max, Types.INT()))
            before = state.get()
            state.add(number)
            return before

        self.assertEmits(self.mapped(greatest_before, 0, -1, 5, 1), [None, 0, 0, 5])

    def test_aggregating_state_starts_afresh_after_clear(self):
        def gather_until_zero(store, number):
            descriptor = AggregatingStateDescriptor("all", Gather(), Types.LIST(Types.INT()))
            state = store.get_aggregating_state(descriptor)
            state.add(("a", number)) if number else state.clear()
            return state.get()

        self.assertEmits(self.mapped(gather_until_zero, 1, 2, 0, 3), [[1], [1, 2], None, [3]])

    def test_a_timer_sees_the_state_of_its_key(self):
        class Latest(KeyedProcessFunction):
            def open(self, runtime_context):
                self.latest = runtime_context.get_state(VALUE)

            def process_element(self, value, ctx):
                self.latest.update(value[1] * 10)
                set_timer(value, ctx)

            def on_timer(self, timestamp, ctx):
                yield self.latest.value()

        self.assertEmits(self.keyed(("a", 1), ("b", 2), ("a", 3)).process(Latest()), [30, 20, 30])

    def test_state_outlives_the_timers_of_its_key(self):
        class Previous(OnEach):
            def open(self, runtime_context):
                self.store = runtime_context

            def process_element(self, value, ctx):
                set_timer(value, ctx)
                yield swap(self.store, value[1])

        self.configure("python.fn-execution.bundle.size", 1)
        keyed = self.keyed(("a", 1), Watermark(1), ("b", 2), ("a", 3))
        self.assertEmits(keyed.process(Previous(None, lambda *_: None)), [None, None, 1])

    def test_state_without_a_key_is_refused(self):
        self.assertFails(self.values(("a", 1)).map(WithStore(swap)), "needs a key", "`key_by`")

    def test_one_name_for_two_kinds_of_state_is_refused(self):
        def clash(store, _):
            store.get_state(VALUE)
            store.get_list_state(ListStateDescriptor("value", Types.INT()))

        self.assertFails(self.mapped(clash, 1), '"value" is already used')


class CountFirings(ProcessWindowFunction):
    def __init__(self, scope):
        self._scope = scope

    def process(self, key, context, elements):
        state = getattr(context, self._scope)().get_state(VALUE)
        state.update((state.value() or 0) + 1)
        yield key, context.window().start, state.value()


class WindowStateTest(JobTest):
    def windows(self):
        keyed = self.keyed(("a", 1), Watermark(4), ("a", 2), ("b", 2), ("a", 5))
        return keyed.window(tumbling(5)).allowed_lateness(3)

    def test_window_state_spans_the_firings_of_one_window(self):
        self.assertEmits(
            self.windows().process(CountFirings("window_state")),
            [("a", 0, 1), ("a", 0, 2), ("b", 0, 1), ("a", 5, 1)],
        )

    def test_global_state_spans_the_windows_of_one_key(self):
        self.assertEmits(
            self.windows().process(CountFirings("global_state")),
            [("a", 0, 1), ("a", 0, 2), ("b", 0, 1), ("a", 5, 3)],
        )

    def test_clear_comes_once_for_each_window_and_still_sees_its_state(self):
        log = self.log

        class LogClear(CountFirings):
            def clear(self, context):
                log.add((context.window().start, context.window_state().get_state(VALUE).value()))

        self.windows().process(LogClear("window_state"))
        self.env.execute()
        self.assertEqual(log, [(0, 2), (0, 1), (5, 1)])

    def test_window_state_goes_with_its_window_even_without_clear(self):
        job = self.assertRetainsNothing(self.windows().process(CountFirings("window_state")))
        handles = job.attempt.stages[-1].window_store.handles
        self.assertEqual(handles["value"].table, {})

    def test_sessions_refuse_window_state(self):
        windows = self.keyed(("a", 1)).window(sessions(5))
        self.assertFails(windows.process(CountFirings("window_state")), "`global_state()`")

    def test_sessions_have_global_state(self):
        windows = self.keyed(("a", 1), ("a", 20)).window(sessions(5))
        self.assertEmits(windows.process(CountFirings("global_state")), [("a", 1, 1), ("a", 20, 2)])

"""Scripts that look wrong and that PyFlink runs. They run here too, with a note."""

from collections import UserDict

from checkpoints_support import CheckpointTest
from support import JobTest, OnEach, QuietTrigger, Times, first, sessions, set_timer, tumbling

from pyflink.common import Row, Types, Watermark, WatermarkStrategy
from pyflink.datastream import (
    CoMapFunction,
    MapFunction,
    StreamExecutionEnvironment,
    TriggerResult,
)
from pyflink.datastream.state import (
    ListStateDescriptor,
    MapStateDescriptor,
    ReducingStateDescriptor,
    ValueStateDescriptor,
)
from pyflink.datastream.window import CountTrigger

COUNT = ValueStateDescriptor("count", Types.INT())


class NotingTest(JobTest):
    def assertNotedOnce(self, phrase):
        notes = [line for line in self.stderr.getvalue().splitlines() if phrase in line]
        self.assertEqual(len(notes), 1, self.stderr.getvalue())
        self.assertRegex(notes[0], r"^ebbtide: \w+\.py, line \d+: ")


class UsesContext(MapFunction):
    def __init__(self, on_record, on_open=lambda context: None):
        self._on_record, self._on_open = on_record, on_open

    def open(self, runtime_context):
        self._context = runtime_context
        self._on_open(runtime_context)

    def map(self, value):
        return self._on_record(self._context, value)


class FunctionClassTest(NotingTest):
    def test_a_class_needs_only_the_methods(self):
        class Scale:
            def open(self, runtime_context):
                self.factor = 10

            def process_element(self, value, ctx):
                yield value * self.factor

        self.assertEmits(self.values(1, 2).process(Scale()), [10, 20])
        self.assertNotedOnce("expects a ProcessFunction here, and Scale is not one")

    def test_the_call_decides_the_arguments_of_a_window_function(self):
        class Whole(Times):
            def apply(self, window, inputs):
                yield window.end, len(inputs)

        windows = self.events(("a", 1), ("b", 2)).window_all(tumbling(5))
        self.assertEmits(windows.apply(Whole()), [(5, 2)])
        self.assertNotedOnce("AllWindowFunction")

    def test_a_keyed_function_runs_without_a_key_until_it_needs_one(self):
        self.assertEmits(self.values(1).process(OnEach(lambda value, ctx: [value])), [1])
        self.assertFails(self.values(("a", 1)).process(OnEach(set_timer)), "Timers need a key")
        keys = OnEach(lambda value, ctx: [ctx.get_current_key()])
        self.assertFails(self.values(1).process(keys), "Call `key_by`")

    def test_an_object_without_the_method_is_refused(self):
        with self.assertRefused("needs a ProcessFunction", error=TypeError):
            self.values(1).process(Times())

    def test_a_co_map_drops_none(self):
        class Left(CoMapFunction):
            def map1(self, value):
                return value

            def map2(self, value):
                return None

        self.assertEmits(self.values(0).connect(self.values(2)).map(Left()), [0])


class StateTest(NotingTest):
    def mapped(self, *functions):
        return self.keyed(("a", 1), ("a", 2)).map(UsesContext(*functions))

    def test_no_record_sees_what_open_wrote(self):
        stream = self.mapped(
            lambda context, _: context.get_state(COUNT).value(),
            lambda context: context.get_state(COUNT).update(7),
        )
        self.assertEmits(stream, [None, None])
        self.assertNotedOnce("there is none here")

    def test_a_value_of_another_type_is_kept(self):
        def swap(context, record):
            state = context.get_state(COUNT)
            return [state.value(), state.update(f"x{record[1]}")][0]

        self.assertEmits(self.mapped(swap), [None, "x1"])
        self.assertNotedOnce('the state "count"')

    def test_the_call_decides_the_kind_of_state(self):
        def use(context, record):
            whole = context.get_state(ListStateDescriptor("whole", Types.INT()))
            items = context.get_list_state(ValueStateDescriptor("items", Types.LIST(Types.INT())))
            whole.update([record[1]])
            items.add(record[1])
            return whole.value(), items.get()

        self.assertEmits(self.mapped(use), [([1], [1]), ([2], [1, 2])])
        self.assertNotedOnce("this is list state")

    def test_a_descriptor_that_cannot_serve_the_call_is_refused(self):
        total = ReducingStateDescriptor("total", max, Types.INT())
        stream = self.mapped(lambda context, _: context.get_map_state(total))
        self.assertFails(stream, "another kind of state", error=TypeError)

    def test_an_iterator_of_map_state_removes_the_entry_that_it_gave(self):
        def prune(context, record):
            state = context.get_map_state(MapStateDescriptor("m", Types.INT(), Types.INT()))
            state.put_all({1: 10, 2: 20, 3: 30, 4: 40})
            values = state.values()
            for value in values:
                if value == 20:
                    values.remove()
            items = state.items()
            next(items)
            items.remove()
            return list(items), state.keys()

        self.assertEmits(
            self.mapped(prune), [([(3, 30), (4, 40)], [3, 4]), ([(4, 40), (1, 10)], [4, 1])]
        )

    def test_it_also_removes_an_entry_whose_key_is_mutable(self):
        def prune(context, _):
            anything = Types.PICKLED_BYTE_ARRAY()
            state = context.get_map_state(MapStateDescriptor("m", anything, anything))
            state.clear()
            state.put_all(([n], n) for n in range(4))
            for iterator in (state.keys, state.values, state.items):
                entries = iter(iterator())
                next(entries)
                entries.remove()
            return state.keys(), state.items()

        self.assertEmits(self.mapped(prune), [([[3]], [([3], 3)])] * 2)


class KeylessCheckpointTest(CheckpointTest):
    def test_what_open_wrote_stays_out_of_checkpoints(self):
        def count(context, _):
            state = context.get_state(COUNT)
            state.update((state.value() or 0) + 1)
            return state.value()

        function = UsesContext(count, lambda context: context.get_state(COUNT).update(7))
        counts = self.assertSurvives(lambda: self.values("a", "a", "b").key_by(first).map(function))
        self.assertEqual(counts, [1, 2, 1])


class WindowTest(NotingTest):
    def test_windows_with_a_negative_lateness_never_expire(self):
        windows = self.keyed(("a", 1), Watermark(100), ("a", 2)).window(tumbling(5))
        self.assertEmits(windows.allowed_lateness(-1).apply(Times()), [[1], [1, 2]])
        self.assertNotedOnce("lateness is negative")

    def test_sessions_take_a_trigger_that_says_that_it_cannot_merge(self):
        class Eager(QuietTrigger):
            def on_element(self, element, timestamp, window, ctx):
                return TriggerResult.FIRE

        windows = self.keyed(("a", 1), ("a", 2)).window(sessions(5)).trigger(Eager())
        self.assertEmits(windows.apply(Times()), [[1], [1, 2]])
        self.assertNotedOnce("`Eager.can_merge` is False")

    def test_a_count_of_zero_fires_on_every_record(self):
        windows = self.keyed(("a", 1), ("a", 2)).window(tumbling(5)).trigger(CountTrigger.of(0))
        self.assertEmits(windows.apply(Times()), [[1], [1, 2]])
        self.assertNotedOnce("count is 0")

    def test_none_leaves_a_setting_unset(self):
        ValueStateDescriptor("v", Types.INT()).enable_time_to_live(None)
        strategy = WatermarkStrategy.no_watermarks().with_timestamp_assigner(None)
        keyed = self.events(("a", 1)).assign_timestamps_and_watermarks(strategy).key_by(first)
        windows = keyed.window(tumbling(5)).trigger(None).side_output_late_data(None)
        self.assertEmits(windows.apply(Times()), [[1]])


class StreamTest(NotingTest):
    def test_streams_of_two_environments_unite(self):
        other = StreamExecutionEnvironment.get_execution_environment().from_collection([2])
        self.assertEmits(self.values(1).union(other), [2, 1])
        self.assertNotedOnce("different environments")

    def test_a_parallelism_of_minus_one_is_the_default(self):
        self.env.set_parallelism(3).set_parallelism(-1)
        self.values(1).map(abs).set_parallelism(2).set_parallelism(-1).print()
        self.assertEqual(self.printed(), ["1"])

    def test_partition_custom_takes_the_settings_of_a_step(self):
        parted = self.values(1, 2).partition_custom(lambda key, count: 1, abs)
        parted.name("parted").set_parallelism(2).print().set_parallelism(2)
        self.assertEqual(self.printed(), ["2> 1", "2> 2"])

    def test_two_kinds_of_metric_may_share_a_name(self):
        def register(context):
            context.get_metrics_group().counter("n").inc(4)
            context.get_metrics_group().meter("n").mark_event()

        self.values(1).map(UsesContext(lambda context, value: value, register))
        self.assertEqual(self.env.execute().get_metrics(), {"Map.n": 4})
        self.assertNotedOnce("another kind of metric")


class ValueTest(NotingTest):
    def test_a_misfit_in_a_row_of_a_collection_becomes_none(self):
        declared = Types.ROW_NAMED(["n", "all"], [Types.INT(), Types.BASIC_ARRAY(Types.INT())])
        stream = self.values(("x", [1, "y"]), (2, []), Row(all=[], n=2.5), type_info=declared)
        self.assertEmits(stream.map(tuple), [(None, [1, None]), (2, []), (None, [])])
        self.assertNotedOnce("In all, 2 items do not fit")

    def test_an_integer_of_a_collection_wraps_round(self):
        self.assertEmits(self.values(2**31, type_info=Types.INT()), [-(2**31)])
        self.assertNotedOnce("it becomes -2147483648")

    def test_any_mapping_is_a_map(self):
        declared = Types.MAP(Types.INT(), Types.INT())
        self.assertEmits(self.values(1).map(lambda n: UserDict({n: 2}), declared), [{1: 2}])

    def test_the_name_of_a_field_may_start_with_an_underscore(self):
        self.assertEqual(Row(_1="a")._1, "a")

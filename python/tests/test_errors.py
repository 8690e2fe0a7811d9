import sys
import traceback
from dataclasses import dataclass
from pathlib import Path

from support import Gather, JobTest, OnEach, first, identity, set_timer, tumbling

from pyflink.common import WatermarkStrategy
from pyflink.datastream import MapFunction, ProcessFunction, WindowFunction


class Oops(Exception):
    pass


def fail(*_):
    raise Oops


def fail_on_b(record, *_):
    return fail() if record[0] == "b" else 1


class FailureTest(JobTest):
    def failure(self):
        # Not `assertRaises`, which drops the traceback.
        try:
            self.env.execute()
        except Exception as error:
            return error
        return self.fail("The job did not fail.")

    def note(self):
        (note,) = self.failure().__notes__
        return note

    def test_the_note_names_the_operator_its_line_and_the_record(self):
        line = sys._getframe().f_lineno + 1
        self.values("a", "b").map(fail_on_b).name("parse").map(str)
        self.assertEqual(
            self.note(), f"In operator \"parse\" (test_errors.py, line {line}), on the record 'b'"
        )

    def test_the_traceback_has_no_frame_of_ours_below_the_users(self):
        self.values("b").flat_map(identity).key_by(first).map(fail_on_b)
        frames = traceback.extract_tb(self.failure().__traceback__)
        self.assertEqual([frame.name for frame in frames[-2:]], ["fail_on_b", "fail"])
        self.assertNotIn("chain", [frame.name for frame in frames])

    def test_a_cause_is_kept_and_no_context_is_added(self):
        def convert(text):
            try:
                return int(text)
            except ValueError as error:
                raise Oops from error

        self.values("x").map(convert)
        cause = self.failure().__cause__
        self.assertIsInstance(cause, ValueError)
        self.assertIsNone(cause.__context__)
        files = {Path(frame.filename).name for frame in traceback.extract_tb(cause.__traceback__)}
        self.assertEqual(files, {"test_errors.py"})

    def test_a_failure_behind_a_generator_is_not_blamed_on_the_generator(self):
        self.values("ab").flat_map(iter).name("split").map(fail_on_b).name("parse")
        self.assertRegex(self.note(), r"\"parse\" .*on the record 'b'$")

    def test_a_key_selector_is_named_with_its_record(self):
        self.values("a", "b", "c").key_by(fail_on_b).map(str)
        self.assertRegex(self.note(), r"\"key_by\" .*on the record 'b'$")

    def test_a_timestamp_assigner_is_named_with_its_record(self):
        strategy = WatermarkStrategy.no_watermarks().with_timestamp_assigner(fail_on_b)
        self.values("a", "b", "c").assign_timestamps_and_watermarks(strategy)
        self.assertRegex(self.note(), r"\"Timestamps/Watermarks\" .*on the record 'b'$")

    def test_a_window_reduce_names_the_record_being_added(self):
        self.keyed(("a", 1), ("a", 2), ("a", 3)).window(tumbling(5)).reduce(fail)
        self.assertIn("on the record ('a', 2)", self.note())

    def test_a_window_function_names_the_window_and_key(self):
        class Broken(Gather):
            get_result = fail

        self.keyed(("a", 6)).window(tumbling(5)).aggregate(Broken())
        self.assertIn("on the window TimeWindow(start=5, end=10) of the key 'a'", self.note())

    def test_a_timer_names_its_time_and_key(self):
        self.keyed(("a", 6)).process(OnEach(set_timer, fail))
        self.assertIn("on the timer at 6 for the key 'a'", self.note())

    def test_a_huge_record_is_shortened(self):
        self.values(["x" * 10_000, *range(10_000)]).map(fail)
        self.assertLess(len(self.note()), 500)

    def test_a_record_without_a_working_repr_does_not_hide_the_error(self):
        class Unprintable:
            def __repr__(self):
                raise RuntimeError

        self.values(Unprintable()).map(fail)
        self.assertIsInstance(self.failure(), Oops)

    def test_a_frozen_exception_comes_through(self):
        @dataclass(frozen=True)
        class Frozen(Exception):
            code: int

        def refuse(n):
            raise Frozen(n)

        self.values(7).map(refuse)
        self.assertEqual(self.failure(), Frozen(7))

    def test_stop_iteration_in_a_key_selector_is_a_failure(self):
        self.values([1], []).key_by(lambda items: next(iter(items))).map(str)
        self.assertIn("on the record []", self.note())

    def test_stop_iteration_in_a_function_does_not_pass_for_the_end_of_the_results(self):
        firsts = self.values([1], [], [2]).map(lambda items: next(iter(items)))
        with self.assertRaises((StopIteration, RuntimeError)):
            list(firsts.execute_and_collect())

    def test_sys_exit_in_a_function_ends_the_script(self):
        self.values(3).map(sys.exit)
        with self.assertRaises(SystemExit) as caught:
            self.env.execute()
        self.assertEqual(caught.exception.code, 3)


class MisuseTest(JobTest):
    def test_a_flat_map_that_returns_a_value(self):
        self.assertFails(self.values(1).flat_map(abs), "`flat_map` returned 1", error=TypeError)

    def test_a_process_function_that_returns_a_value(self):
        stream = self.keyed(("a", 1)).process(OnEach(lambda record, _: 7))
        self.assertFails(stream, "`process_element` returned 7", "`yield`", error=TypeError)

    def test_a_window_function_that_returns_a_value(self):
        class Count(WindowFunction):
            def apply(self, key, window, inputs):
                return len(inputs)

        stream = self.keyed(("a", 1)).window(tumbling(5)).apply(Count())
        self.assertFails(stream, "`apply` returned 1", error=TypeError)

    def test_a_class_in_place_of_an_instance(self):
        class Double(MapFunction):
            def map(self, value):
                return value * 2

        with self.assertRefused("Pass an instance of it: `Double()`", error=TypeError):
            self.values(1).map(Double)

    def test_an_unkeyed_process_function_on_a_keyed_stream(self):
        class Pass(ProcessFunction):
            def process_element(self, value, ctx):
                yield value

        with self.assertRefused("needs a KeyedProcessFunction", error=TypeError):
            self.keyed().process(Pass())

    def test_a_field_position_in_place_of_a_key_selector(self):
        with self.assertRefused("`key_by` needs a KeySelector or callable", error=TypeError):
            self.values(1).key_by(0)


class InterruptTest(JobTest):
    def test_every_frame_has_a_line_number(self):
        def interrupt():
            raise KeyboardInterrupt

        interrupt.__code__ = interrupt.__code__.replace(co_linetable=b"")
        self.values(1).map(lambda _: interrupt()).print()
        try:
            self.env.execute()
        except KeyboardInterrupt as error:
            lines = [line for _, line in traceback.walk_tb(error.__traceback__)]
        self.assertEqual(lines[-1], interrupt.__code__.co_firstlineno)

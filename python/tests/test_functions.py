"""A job runs a copy of each function, as it was when it was attached."""

import functools
import textwrap
import threading

from support import JobTest, collect, first, identity

from pyflink.datastream import MapFunction


class Numbering(MapFunction):
    def __init__(self):
        self.count = 0

    def map(self, value):
        self.count += 1
        return self.count


class SnapshotTest(JobTest):
    def test_a_lambda_made_in_a_loop_keeps_the_value_of_its_turn(self):
        stream = self.values("")
        for letter in "abc":
            stream = stream.map(lambda text: text + letter)  # noqa: B023
        self.assertEmits(stream, ["abc"])

    def test_a_later_change_to_a_captured_list_is_not_seen(self):
        allowed = [1]
        stream = self.values(1, 2).filter(lambda n: n in allowed)
        allowed.append(2)
        self.assertEmits(stream, [1])

    def test_the_job_does_not_change_a_captured_list(self):
        seen = []
        self.assertEmits(self.values(1, 2).map(lambda n: seen.append(n) or len(seen)), [1, 2])
        self.assertEqual(seen, [])

    def test_the_job_does_not_change_the_users_instance(self):
        function = Numbering()
        self.assertEmits(self.values("a", "b").map(function), [1, 2])
        self.assertEqual(function.count, 0)

    def test_an_instance_attached_twice_runs_as_two(self):
        function = Numbering()
        self.assertEmits(self.values("a", "b").map(function).map(function), [1, 2])

    def test_each_job_starts_from_the_snapshot(self):
        stream = self.values("a").map(Numbering())
        self.assertEqual([collect(stream), collect(stream)], [[1], [1]])

    def test_bound_methods_and_partials_are_copied_with_what_they_hold(self):
        numbering, table = Numbering(), {1: "old"}
        stream = self.values("a").map(numbering.map).map(functools.partial(dict.get, table))
        numbering.count, table[1] = 50, "new"
        self.assertEmits(stream, ["old"])

    def test_a_function_can_call_itself(self):
        def factorial(n):
            return n * factorial(n - 1) if n else 1

        self.assertEmits(self.values(4).map(factorial), [24])

    def test_super_and_isinstance_work_in_a_local_class(self):
        class Doubled(Numbering):
            def map(self, value):
                return super().map(value) * 2, isinstance(self, Doubled)

        self.assertEmits(self.values("a", "b").map(Doubled()), [(2, True), (4, True)])

    def test_a_sentinel_keeps_its_identity(self):
        missing = object()
        stream = self.values({}).map(lambda d: d.get("x", missing)).map(lambda x: x is missing)
        self.assertEmits(stream, [True])

    def test_a_function_that_holds_a_lock_is_used_as_it_is(self):
        function = Numbering()
        function.lock = threading.Lock()
        self.assertEmits(self.values("a", "b").map(function), [1, 2])
        self.assertEqual(function.count, 2)


class ScriptGlobalsTest(JobTest):
    def run_script(self, source):
        script = {"__name__": "__main__", "numbers": self.values(1, 2), "MapFunction": MapFunction}
        exec(textwrap.dedent(source), script)
        return collect(script["result"]), script

    def test_a_global_loop_variable_keeps_the_value_of_its_turn(self):
        results, _ = self.run_script("""
            result = numbers
            for step in (10, 100):
                result = result.map(lambda n: n + step)
        """)
        self.assertEqual(results, [111, 112])

    def test_functions_of_one_snapshot_share_a_global_that_the_script_keeps(self):
        results, script = self.run_script("""
            total = 0
            def add(n):
                global total
                total += n
            result = numbers.map(lambda n: add(n) or total)
        """)
        self.assertEqual((results, script["total"]), ([1, 3], 0))

    def test_a_method_sees_the_globals_of_the_moment_of_attaching(self):
        results, _ = self.run_script("""
            class Scale(MapFunction):
                def map(self, value):
                    return value * factor
            factor = 10
            result = numbers.map(Scale())
            factor = 0
        """)
        self.assertEqual(results, [10, 20])

    def test_a_method_and_the_one_that_it_overrides_share_a_global(self):
        results, _ = self.run_script("""
            seen = []
            class Remember(MapFunction):
                def map(self, value):
                    seen.append(value)
            class Count(Remember):
                def map(self, value):
                    super().map(value)
                    return len(seen)
            result = numbers.map(Count())
        """)
        self.assertEqual(results, [1, 2])

    def test_a_global_that_open_sets_is_seen_by_the_other_methods(self):
        results, _ = self.run_script("""
            class Lazy(MapFunction):
                def open(self, runtime_context):
                    global model
                    model = {1: "one"}
                def map(self, value):
                    return model.get(value)
            result = numbers.map(Lazy())
        """)
        self.assertEqual(results, ["one", None])


class Logged(MapFunction):
    def __init__(self, log, name):
        self.log = log
        self.name = name

    def open(self, runtime_context):
        self.log.add(f"open {self.name}")

    def map(self, value):
        self.log.add(f"map {self.name}")
        return 1 / value

    def close(self):
        self.log.add(f"close {self.name}")


class LifeCycleTest(JobTest):
    def test_all_functions_open_before_the_first_record_and_close_after_the_last(self):
        self.values(1).map(Logged(self.log, "a")).key_by(identity).map(Logged(self.log, "b"))
        self.env.execute()
        self.assertEqual(self.log, ["open a", "open b", "map a", "map b", "close a", "close b"])

    def test_a_function_opens_and_closes_without_any_record(self):
        self.assertEmits(self.values().map(Logged(self.log, "a")), [])
        self.assertEqual(self.log, ["open a", "close a"])

    def test_a_function_closes_when_the_job_fails(self):
        self.assertFails(self.values(0).map(Logged(self.log, "a")), error=ZeroDivisionError)
        self.assertEqual(self.log, ["open a", "map a", "close a"])

    def test_a_failure_in_close_does_not_keep_the_others_open(self):
        class Stuck(Logged):
            def close(self):
                raise OSError("stuck")

        stream = self.values(1).map(Stuck(self.log, "a")).map(Logged(self.log, "b"))
        self.assertFails(stream, "stuck", "in `close`", error=OSError)
        self.assertEqual(self.log[-1], "close b")

    def test_open_gets_the_job_parameters_and_the_subtask(self):
        class Describe(MapFunction):
            def open(self, runtime_context):
                self.context = runtime_context

            def map(self, key):
                context = self.context
                return context.get_job_parameter(key, "unset"), context.get_index_of_this_subtask()

        self.env.get_config().set_global_job_parameters({"a": "1"})
        stream = self.values("ax", "bx").map(first).map(Describe())
        self.assertEmits(stream, [("1", 0), ("unset", 0)])

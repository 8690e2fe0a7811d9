import itertools

from support import JobTest, collect, identity

from pyflink.common import Types
from pyflink.datastream import MapFunction, StreamExecutionEnvironment


class LogClose(MapFunction):
    def __init__(self, log):
        self.log = log

    def map(self, value):
        return value

    def close(self):
        self.log.add("closed")


class ExecuteTest(JobTest):
    def test_each_execute_runs_only_the_new_steps(self):
        numbers = self.values(1)
        numbers.print("first")
        self.assertEqual(self.printed(), ["first> 1"])
        numbers.print("second")
        self.assertEqual(self.printed(), ["second> 1"])

    def test_a_job_without_steps_is_refused(self):
        self.values(1)
        with self.assertRefused("nothing to execute"):
            self.env.execute()

    def test_a_job_can_follow_one_that_failed(self):
        self.assertFails(self.values(0).map(lambda n: 1 / n), error=ZeroDivisionError)
        self.assertEmits(self.values(1), [1])

    def test_a_function_can_run_a_job_of_its_own(self):
        def inner_sums(n):
            env = StreamExecutionEnvironment.get_execution_environment()
            return collect(env.from_collection([n, n]).key_by(identity).sum())

        stream = self.values(1, 5).key_by(identity).map(inner_sums)
        self.assertEmits(stream, [[1, 2], [5, 10]])

    def test_the_result_has_the_time_that_the_clock_moved(self):
        self.arrivals(("a", 30)).print()
        self.assertEqual(self.env.execute("named").get_net_runtime(), 30)


class CollectTest(JobTest):
    def test_the_job_advances_only_as_results_are_asked_for(self):
        numbers = self.values(*range(20_000), type_info=Types.INT()).map(self.log.add)
        with numbers.execute_and_collect() as results:
            self.assertEqual(self.log, [])
            self.assertEqual(next(results), 0)
            self.assertLess(len(self.log), 20_000)

    def test_a_limit_gives_a_list(self):
        self.assertEqual(self.values(1, 2, 3).execute_and_collect(limit=2), [1, 2])

    def test_a_limit_above_the_count_gives_all(self):
        self.assertEqual(self.values(1, 2).execute_and_collect("named", 5), [1, 2])

    def test_a_limit_stops_an_endless_function_and_closes_the_job(self):
        endless = self.values(1).flat_map(itertools.count).map(LogClose(self.log))
        self.assertEqual(endless.execute_and_collect(limit=3), [1, 2, 3])
        self.assertEqual(self.log, ["closed"])

    def test_a_limit_of_zero_is_refused(self):
        with self.assertRefused("The limit is 0"):
            self.values(1).execute_and_collect(limit=0)

    def test_closing_ends_the_results_and_closes_each_function_once(self):
        results = self.values(1, 2).map(LogClose(self.log)).execute_and_collect()
        self.assertEqual(results.next(), 1)
        results.close()
        results.close()
        self.assertEqual((list(results), self.log), ([], ["closed"]))

    def test_results_from_before_a_failure_come_first(self):
        results = self.values(1, 0).map(lambda n: 1 // n).execute_and_collect()
        self.assertEqual(next(results), 1)
        with self.assertRaises(ZeroDivisionError):
            next(results)

    def test_two_jobs_can_be_read_in_turns(self):
        self.configure("python.fn-execution.bundle.size", 1)
        ones = self.values(1, 1, 1).key_by(identity).sum().execute_and_collect()
        tens = self.values(10, 10, 10).key_by(identity).sum().execute_and_collect()
        self.assertEqual(list(zip(ones, tens)), [(1, 10), (2, 20), (3, 30)])

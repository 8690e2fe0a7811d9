from support import MIN_LONG, JobTest, first

from ebbtide import UnsupportedError
from pyflink.common import Types, Watermark
from pyflink.datastream import SinkFunction


class Calls(SinkFunction):
    def __init__(self):
        self.calls = []

    def open(self, runtime_context):
        self.calls.append("open")

    def invoke(self, value):
        self.calls.append(value)

    def finish(self):
        self.calls.append("finish")

    def close(self):
        self.calls.append("close")


class SinkTest(JobTest):
    def test_the_job_calls_the_users_own_object(self):
        sink = Calls()
        self.values(1, 2).add_sink(sink)
        self.env.execute()
        self.assertEqual(sink.calls, ["open", 1, 2, "finish", "close"])

    def test_a_plain_function_is_a_sink(self):
        seen = []
        self.values(1, 2).key_by(bool).add_sink(seen.append)
        self.env.execute()
        self.assertEqual(seen, [1, 2])

    def test_a_sink_of_two_streams_opens_and_closes_once(self):
        sink = Calls()
        self.values(1).add_sink(sink)
        self.values(1).add_sink(sink)
        self.env.execute()
        self.assertEqual(sink.calls, ["open", 1, 1, "finish", "close"])

    def test_a_job_that_fails_closes_its_sink_without_finishing_it(self):
        sink = Calls()
        self.values(1, 0).map(lambda n: 1 // n).add_sink(sink)
        with self.assertRaises(ZeroDivisionError):
            self.env.execute()
        self.assertEqual(sink.calls, ["open", 1, "close"])

    def test_the_context_has_the_timestamp_and_the_watermark(self):
        class Describe(Calls):
            def invoke(self, value, context):
                self.calls.append((value, context.timestamp(), context.current_watermark()))

        stamped, unstamped = Describe(), Describe()
        self.events(Watermark(3), ("a", 5)).map(first).add_sink(stamped)
        self.values("b").add_sink(unstamped)
        self.env.execute()
        self.assertEqual(
            [stamped.calls[1], unstamped.calls[1]], [("a", 5, 3), ("b", None, MIN_LONG)]
        )

    def test_values_come_in_their_declared_type(self):
        seen, pair = [], Types.TUPLE([Types.STRING(), Types.INT()])
        self.values(0).map(lambda _: ["a", 1.9], pair).add_sink(seen.append)
        self.env.execute()
        self.assertEqual(seen, [("a", 1)])

    def test_a_sink_is_flushed_before_a_long_sleep(self):
        clock = self.clock

        class Buffered(Calls):
            def flush(self):
                self.calls.append(f"flush at {clock.now()}")

        sink = Buffered()
        self.arrivals(("a", 0), ("b", 1000)).map(first).add_sink(sink)
        self.env.execute()
        self.assertEqual(sink.calls[:3], ["open", "a", "flush at 0"])

    def test_a_failure_names_the_sink_and_the_record(self):
        self.values(0).add_sink(lambda n: 1 / n).name("store")
        with self.assertRefused('"store"', "on the record 0", error=ZeroDivisionError):
            self.env.execute()

    def test_a_sink_without_invoke_is_refused(self):
        with self.assertRefused("Extend SinkFunction", error=UnsupportedError):
            self.values(1).add_sink(SinkFunction("com.example.Sink"))

    def test_a_sink_function_is_no_sink_for_sink_to(self):
        with self.assertRefused("goes to `add_sink`", error=TypeError):
            self.values(1).sink_to(Calls())

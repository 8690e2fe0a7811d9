"""An `AsyncFunction` is awaited for each record, with a timeout and retries."""

import asyncio

from support import JobTest, ms

from pyflink.datastream import AsyncDataStream, AsyncFunction, AsyncRetryStrategy
from pyflink.datastream.async_retry_predicates import (
    empty_result_predicate,
    has_exception_predicate,
)


class Awaits(AsyncFunction):
    def __init__(self, call):
        self.call = call

    async def async_invoke(self, value):
        return await self.call(value)


class Patient(Awaits):
    def timeout(self, value):
        return [f"{value} is late"]


async def slow_for_odd(value):
    return await asyncio.sleep(60 if value % 2 else 0, [value])


class AsyncFunctionTest(JobTest):
    def setUp(self):
        super().setUp()
        # The event loop keeps real time.
        self.env = type(self.env).get_execution_environment()

    def retried(self, call, strategy):
        return AsyncDataStream.ordered_wait_with_retry(
            self.values("a"), Awaits(call), ms(60_000), strategy
        )

    def test_each_call_emits_its_list(self):
        async def twice(value):
            return await asyncio.gather(asyncio.sleep(0.001, value), asyncio.sleep(0, -value))

        stream = AsyncDataStream.unordered_wait(self.values(1, 2), Awaits(twice), ms(60_000))
        self.assertEmits(stream, [1, -1, 2, -2])

    def test_a_timeout_fails_the_job(self):
        stream = AsyncDataStream.ordered_wait(self.values(1), Awaits(slow_for_odd), ms(1))
        self.assertFails(stream, "timed out on 1", error=TimeoutError)

    def test_the_function_may_give_a_result_for_a_timeout(self):
        stream = AsyncDataStream.ordered_wait(self.values(1, 3), Patient(slow_for_odd), ms(1))
        self.assertEmits(stream, ["1 is late", "3 is late"])

    def test_an_empty_result_is_retried(self):
        log = self.log

        async def third_time(value):
            log.add(value)
            return [len(log)] if len(log) == 3 else []

        strategy = AsyncRetryStrategy.fixed_delay(5, 1, empty_result_predicate, None)
        self.assertEmits(self.retried(third_time, strategy), [3])

    def test_the_last_error_comes_out_when_retries_run_out(self):
        log = self.log

        async def fail(value):
            raise KeyError(log.add(len(log)))

        strategy = AsyncRetryStrategy.fixed_delay(2, 1, None, has_exception_predicate)
        self.assertFails(self.retried(fail, strategy), "2", error=KeyError)
        self.assertEqual(log, [0, 1, 2])

    def test_a_backoff_grows_to_its_limit(self):
        strategy = AsyncRetryStrategy.exponential_backoff(9, 10, 50, 2, None, None)
        self.assertEqual(
            [strategy.get_backoff_time_millis(n) for n in (1, 2, 3, 4)], [10, 20, 40, 50]
        )

    def test_a_plain_method_is_refused(self):
        class Plain(AsyncFunction):
            def async_invoke(self, value):
                return [value]

        with self.assertRefused("Plain.async_invoke", "`async def`", error=TypeError):
            AsyncDataStream.ordered_wait(self.values(1), Plain(), ms(1))

"""When, and how often, an `AsyncFunction` is called again."""

from pyflink.datastream._functions.asynchronous import NO_RETRY_STRATEGY as NO_RETRY_STRATEGY
from pyflink.datastream._functions.asynchronous import AsyncRetryPredicate as AsyncRetryPredicate
from pyflink.datastream._functions.asynchronous import AsyncRetryStrategy as AsyncRetryStrategy
from pyflink.datastream._functions.asynchronous import (
    ExponentialBackoffDelayRetryStrategy,
    FixedDelayRetryStrategy,
    NoRetryStrategy,
    RetryPredicate,
)

__all__ = [
    "ExponentialBackoffDelayRetryStrategy",
    "FixedDelayRetryStrategy",
    "NoRetryStrategy",
    "RetryPredicate",
]

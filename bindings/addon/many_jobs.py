"""Runs 1,000 jobs in this process, and fails if its memory keeps growing."""

import os
import sys

from pyflink.datastream import StreamExecutionEnvironment

JOBS = 1000
#: V8 is still compiling the engine and sizing its heap during these.
WARM_UP = 400
MOST_GROWTH_MB = 3


def run_job() -> None:
    env = StreamExecutionEnvironment.get_execution_environment()
    windows = env.from_collection([*range(300)]).key_by(lambda n: n % 10).count_window(3)
    total = sum(windows.reduce(lambda a, b: a + b).execute_and_collect())
    assert total == sum(range(300)), total


def megabytes_after(jobs: int) -> float:
    """The least over the last hundred jobs, since V8 collects when it likes."""
    sizes = []
    for _ in range(jobs):
        run_job()
        with open("/proc/self/statm") as file:
            sizes.append(int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6)
    return min(sizes[-100:])


early, late = megabytes_after(WARM_UP), megabytes_after(JOBS - WARM_UP)
print(f"{early:.1f} MB after {WARM_UP} jobs, and {late:.1f} MB after {JOBS}.")
if late - early > MOST_GROWTH_MB:
    sys.exit(f"Memory grew by more than {MOST_GROWTH_MB} MB.")

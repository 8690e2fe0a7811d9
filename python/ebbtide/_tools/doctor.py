"""The job that `ebbtide doctor` tries on each host."""

import sys

from pyflink.datastream import StreamExecutionEnvironment


def main() -> None:
    env = StreamExecutionEnvironment.get_execution_environment()
    sums = env.from_collection([1, 2, 3]).key_by(lambda n: n % 2).reduce(lambda a, b: a + b)
    if (results := list(sums.execute_and_collect())) != [1, 2, 4]:
        sys.exit(f"A trial job gave {results} in place of [1, 2, 4].")
    print("Python", sys.version.split()[0])


if __name__ == "__main__":
    main()

"""Runs the tests beside this file: `ebbtide run python/tests/run.py [FILTER ...]`.

A filter is any part of a test's name, such as `test_sessions` or `idle`. Pyodide has no pytest,
so the tests use `unittest` alone.
"""

import sys
import unittest
from pathlib import Path


def flattened(suite):
    for entry in suite:
        if isinstance(entry, unittest.TestSuite):
            yield from flattened(entry)
        else:
            yield entry


def main(filters):
    sys.dont_write_bytecode = True
    found = flattened(unittest.TestLoader().discover(str(Path(__file__).resolve().parent)))
    chosen = [test for test in found if not filters or any(part in test.id() for part in filters)]

    result = unittest.TestResult()
    unittest.TestSuite(chosen).run(result)

    problems = result.errors + result.failures
    for test, report in problems:
        print(f"FAILED {test.id()}\n{report}")
    for test, reason in result.skipped:
        print(f"SKIPPED {test.id()}: {reason}")
    if not chosen:
        print(f"No test's name contains any of {filters}.")

    # A failed subtest counts against the test that holds it, once.
    failed = len({getattr(test, "test_case", test).id() for test, _ in problems})
    print(f"{max(result.testsRun - len(result.skipped) - failed, 0)} passed, {failed} failed")
    return 1 if failed or not chosen else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

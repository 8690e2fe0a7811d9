import { type PythonOptions, type PythonRun, runPython } from "ebbtide/python";
import { onTestFinished } from "vitest";
import { dedent, TEST_CACHE } from "./command.js";

const PRELUDE = `import os, sys, time
from ebbtide.embedding import from_input, to_output
from pyflink.common import Duration, Row, RowKind, Time, Types, WatermarkStrategy
from pyflink.datastream import StreamExecutionEnvironment
env = StreamExecutionEnvironment.get_execution_environment()
`;

export const ECHO = "to_output(from_input(env, 'in'), 'out'); env.execute()";

/** Runs lines of Python that have `env` and the usual imports, for no longer than the test. */
export function startJob(lines: string, options: PythonOptions = {}): PythonRun {
  const testEnd = new AbortController();
  onTestFinished(() => testEnd.abort());
  const signal = AbortSignal.any([testEnd.signal, ...(options.signal ? [options.signal] : [])]);
  const env = { EBBTIDE_CACHE_DIR: TEST_CACHE, TZ: "UTC", ...options.env };
  return runPython({ source: PRELUDE + dedent(lines) }, { ...options, env, signal });
}

export async function* live<T>(records: Iterable<T>): AsyncGenerator<T> {
  yield* records;
}

/** A promise that the test resolves. */
export function gate(): { readonly opened: Promise<void>; open(): void } {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { opened, open };
}

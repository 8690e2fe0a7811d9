/** Modules of the user's that are named like those of the standard library. */
import { describe, expect, test } from "vitest";
import { Project, success } from "../test-support/command.js";
import { EVERY_HOST } from "../test-support/native.js";

/** What we import, early or late, and what that imports in turn. */
const NAMES = `array bisect bz2 calendar collections contextlib copy csv ctypes dataclasses datetime
  decimal enum fnmatch fractions functools glob gzip hashlib heapq inspect json keyword linecache
  locale logging numbers operator pathlib pickle queue random re select selectors shutil signal
  socket statistics string struct subprocess tempfile threading token traceback types typing uuid
  warnings weakref zoneinfo`.split(/\s+/);

const JOBS = `
  from pyflink.datastream import StreamExecutionEnvironment
  from pyflink.table import StreamTableEnvironment
  env = StreamExecutionEnvironment.get_execution_environment()
  env.enable_checkpointing(10)
  env.get_checkpoint_config().set_checkpoint_storage_dir("saved")
  env.from_collection([1, 1]).key_by(str).reduce(lambda a, b: a + b).print()
  env.execute()
  tables = StreamTableEnvironment.create(StreamExecutionEnvironment.get_execution_environment())
  print(*tables.execute_sql("SELECT 1.50, DATE '2024-03-01'").collect())`;
const PRINTED = ["1", "2", "<Row(Decimal('1.50'), datetime.date(2024, 3, 1))>"];

describe.for(EVERY_HOST)("on $name", ({ start }) => {
  test("none is run for the sake of our own imports", async () => {
    const siblings = NAMES.map((name) => [`${name}.py`, `raise SystemExit("${name}.py was run")`]);
    const project = new Project({ ...Object.fromEntries(siblings), "job.py": JOBS });
    expect(await start(project).finish()).toEqual(success(...PRINTED));
  });

  test("the script still gets its own, before our imports and after them", async () => {
    const project = new Project({
      "selectors.py": "import pyflink.table; WHOSE = 'mine'",
      "decimal/__init__.py": "",
      "decimal/places.py": "WHOSE = 'mine too'",
      "job.py": `
  import selectors, sys${JOBS}
  from decimal.places import WHOSE
  import pyflink.datastream.connectors.kafka, statistics
  print(selectors.WHOSE, WHOSE, sys.modules["selectors"] is selectors, statistics.Decimal("2"))`,
    });
    expect(await start(project).finish()).toEqual(success(...PRINTED, "mine mine too True 2"));
  });

  test("the script also gets its own when it imports one by name", async () => {
    const project = new Project({
      "decimal.py": "WHOSE = 'mine'",
      "datetime.py": "WHOSE = 'mine too'",
      "job.py": `${JOBS}
  from importlib import import_module
  print(import_module("decimal").WHOSE, __import__("datetime").WHOSE)`,
    });
    expect(await start(project).finish()).toEqual(success(...PRINTED, "mine mine too"));
  });
});

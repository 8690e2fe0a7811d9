import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Project, success } from "../test-support/command.js";
import { cellsAt, notebookOf, shownBy } from "../test-support/notebooks.js";
import { serveIndexes, wheel } from "../test-support/wheels.js";

const RUN = ["notebook", "run", "in.ipynb", "-o", "out.ipynb"];

const holding = (...cells: (string | object)[]) =>
  new Project({ "in.ipynb": notebookOf(...cells) });
const shownIn = (project: Project, name = "out.ipynb") => shownBy(cellsAt(project.path(name)));

test("outputs are written as nbformat 4, and the input is left alone", async () => {
  const project = holding(
    { cell_type: "markdown", source: ["# Tides\n", "A first job"] },
    `
    import asyncio
    from pyflink.datastream import StreamExecutionEnvironment
    env = StreamExecutionEnvironment.get_execution_environment()
    env.from_collection([1, 2]).key_by(bool).sum().print()
    env.execute()
    await asyncio.sleep(0.01, "é")`,
  );
  const before = readFileSync(project.path("in.ipynb"), "utf8");
  expect(await project.run(RUN)).toEqual(success());
  const [text, code] = cellsAt(project.path("out.ipynb"));
  expect(text).toEqual({
    cell_type: "markdown",
    id: "c0",
    metadata: {},
    source: ["# Tides\n", "A first job"],
  });
  expect(code.outputs).toEqual([
    { output_type: "stream", name: "stdout", text: ["1\n", "3\n"] },
    {
      output_type: "execute_result",
      execution_count: 1,
      data: { "text/plain": ["'é'"] },
      metadata: {},
    },
  ]);
  expect(readFileSync(project.path("in.ipynb"), "utf8")).toBe(before);
  expect(readdirSync(project.folder)).toEqual(["in.ipynb", "out.ipynb"]);
});

test("an error stops the run, and what came before it is kept", async () => {
  const project = holding("print('before')", "print('during')\n1 / 0", "print('after')");
  const { status, stderr } = await project.run(RUN);
  expect(status).toBe(1);
  expect(stderr).toContain('File "<cell 2>", line 2');
  expect(stderr).toContain("in.ipynb stopped in code cell 2. out.ipynb has the outputs so far.");
  const error = "ZeroDivisionError: division by zero";
  expect(shownIn(project)).toEqual([["before\n"], ["during\n", error], []]);

  expect(await project.run([...RUN, "--allow-errors"])).toEqual(success());
  expect(shownIn(project)[2]).toEqual(["after\n"]);
});

test("tags let a cell fail, or skip it", async () => {
  const project = holding(
    { source: "raise KeyError(1)", metadata: { tags: ["raises-exception"] } },
    { source: "1 / 0", metadata: { tags: ["skip-execution"] } },
    "2",
  );
  expect(await project.run(RUN)).toEqual(success());
  expect(shownIn(project)).toEqual([["KeyError: 1"], [], ["2"]]);
});

test("a run in place that dies keeps the finished cells, and the old outputs of the rest", async () => {
  const old = { output_type: "stream", name: "stdout", text: "old\n" };
  const project = holding("1 + 1", "import os; os._exit(3)", { source: "3", outputs: [old] });
  expect((await project.run(["notebook", "run", "in.ipynb", "-o", "in.ipynb"])).status).toBe(3);
  expect(shownIn(project, "in.ipynb")).toEqual([["2"], [], ["old\n"]]);
});

test.for(["SIGINT", "SIGTERM"] as const)(
  "%s ends the run with its outputs so far",
  async (signal) => {
    const waits = `
    import sys, time
    print("waiting")
    print("ready", file=sys.__stdout__, flush=True)
    time.sleep(600)`;
    const project = holding(waits, "2");
    const running = project.start([...RUN, "--allow-errors"]);
    await running.printed("ready");
    running.child.kill(signal);
    expect((await running.outcome).status).toBe(130);
    expect(shownIn(project)).toEqual([["waiting\n", "KeyboardInterrupt: "], []]);
  },
);

test("an interrupt that a cell catches still ends the run", async () => {
  const catches = `
    import sys, time
    try:
        print("ready", file=sys.__stdout__, flush=True)
        time.sleep(600)
    except KeyboardInterrupt:
        print("caught")`;
  const project = holding(catches, "2");
  const running = project.start(RUN);
  await running.printed("ready");
  running.child.kill("SIGINT");
  expect((await running.outcome).status).toBe(130);
  expect(shownIn(project)).toEqual([["caught\n"], []]);
});

test("cells run in the notebook's folder", async () => {
  const project = new Project({
    "deep/in.ipynb": notebookOf("import tides\ntides.HIGH, open('low.txt').read()"),
    "deep/tides.py": "HIGH = 5",
    "deep/low.txt": "1",
  });
  await project.run(["notebook", "run", "deep/in.ipynb", "-o", "out.ipynb"]);
  expect(shownIn(project)).toEqual([["(5, '1')"]]);
});

test("%pip installs a package, and apache-flink is skipped with a note", async () => {
  const { env } = await serveIndexes([wheel("tide", "1.0"), wheel("tide", "2.0")]);
  const project = holding(
    "!pip install apache-flink==1.18",
    "%pip install -q 'tide<2' apache-flink\nimport tide\ntide.V",
    "%pip install moon",
  );
  expect((await project.run(RUN, env)).status).toBe(1);
  const skipped = "Skipped apache-flink: Ebbtide's own pyflink is built in.\n";
  expect(shownIn(project)).toEqual([
    [skipped],
    [`${skipped}Ready to import: tide<2\n`, "'1.0'"],
    [expect.stringContaining("Found no wheel of moon")],
  ]);
});

test("a notebook saved on Windows, with a byte-order mark, runs", async () => {
  const project = new Project();
  writeFileSync(project.path("in.ipynb"), `\uFEFF${notebookOf("%%time\r\nx = 2\r\nx * 3")}`);
  expect(await project.run(RUN)).toEqual(success());
  expect(shownIn(project)).toEqual([[expect.stringMatching(/^Wall time: [\d.]+ .?s\n$/), "6"]]);
});

test("a bad notebook is refused, and the output is left as it was", async () => {
  const project = new Project({ "in.ipynb": '{\n"cells": [,', "out.ipynb": "precious" });
  const { status, stderr } = await project.run(RUN);
  expect(status).toBe(2);
  expect(stderr).toMatch(/^ebbtide: in.ipynb, line 2: a notebook is JSON, and this is not/);
  expect(readFileSync(project.path("out.ipynb"), "utf8")).toBe("precious");
});

test("an output that cannot be written is refused before any cell runs", async () => {
  const project = holding("open('ran', 'w')");
  const { status, stderr } = await project.run([...RUN.slice(0, -1), "missing/out.ipynb"]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/^ebbtide: missing\/out.ipynb: cannot write it: No such file/);
  expect(existsSync(project.path("ran"))).toBe(false);
});

test.for([
  [["run", "in.ipynb"], "name one notebook and its output"],
  [["run", "in.ipynb", "-o", "a", "--fast"], "unknown option '--fast'."],
  [["walk"], 'unknown command "notebook walk".'],
] as const)("notebook %j is refused", async ([words, problem]) => {
  const { status, stderr } = await holding().run(["notebook", ...words]);
  expect(status).toBe(2);
  expect(stderr).toContain(problem);
});

import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, test } from "vitest";

const root = fileURLToPath(new URL("..", import.meta.url));

test("the entry point bundles for a browser, and runs with a browser's globals alone", async () => {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["core/index.ts"],
    bundle: true,
    platform: "browser",
    globalName: "ebbtide",
    write: false,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((path) => !path.startsWith("core/"))).toEqual([]);

  const program = `${outputFiles[0].text}
    new ebbtide.StreamExecutionEnvironment()
      .from([1, 2, 7])
      .mapAsync(async (n) => n)
      .assignTimestampsAndWatermarks({ timestamp: (n) => n })
      .windowAll(ebbtide.TumblingEventTimeWindows.of(5))
      .reduce((a, b) => a + b)
      .collect()
      .then(String)`;
  const globals = { AbortController, MessageChannel, performance, setTimeout, clearTimeout };
  expect(await runInNewContext(program, globals)).toBe("3,7");
});

test("the type tests hold against the built declarations, and the examples compile", () => {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  const { stdout, status } = spawnSync(process.execPath, [tsc, "-p", "tsconfig.tests.json"], {
    cwd: root,
    encoding: "utf8",
  });
  expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
});

import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fromRoot, Project, Running, success } from "../test-support/command.js";

const JOB = { "job.py": "import ebbtide; print(getattr(ebbtide, 'EDITION', 'first'))" };

test("concurrent first runs leave one entry, which is used until it is damaged", async () => {
  const project = new Project(JOB);
  const cache = project.path("cache");
  const run = () => project.run(undefined, { EBBTIDE_CACHE_DIR: cache, TOKEN: "hush-hush" });
  expect(await Promise.all([run(), run()])).toEqual([success("first"), success("first")]);

  const names = fs.readdirSync(cache);
  expect(names).toEqual([expect.stringMatching(/^\w+\.snapshot$/)]);
  const entry = join(cache, names[0]);
  const bytes = fs.readFileSync(entry);
  const writtenAt = fs.statSync(entry).mtimeMs;
  expect(bytes.includes("hush-hush")).toBe(false);
  expect(await run()).toEqual(success("first"));
  expect(fs.statSync(entry).mtimeMs).toBe(writtenAt);

  const damaged = bytes.fill(0xff, 100_000, 5_000_000);
  fs.writeFileSync(entry, damaged);
  expect(await run()).toEqual(success("first"));
  expect(fs.readFileSync(entry).equals(damaged)).toBe(false);
});

test("a cache that cannot be written only costs time", async () => {
  const project = new Project(JOB);
  const env = { EBBTIDE_CACHE_DIR: project.path("job.py/cache") };
  expect(await project.run(undefined, env)).toEqual(success("first"));
});

test("a change to the Python package makes the entry stale", async () => {
  const project = new Project(JOB);
  for (const part of ["package.json", "dist", "python/ebbtide", "python/pyflink"]) {
    fs.cpSync(fromRoot(part), project.path(part), { recursive: true });
  }
  fs.symlinkSync(fromRoot("node_modules"), project.path("node_modules"));
  const args = ["dist/bindings/cli/main.js", "run", "job.py"];
  const env = { EBBTIDE_CACHE_DIR: "cache" };
  const run = () => new Running(process.execPath, args, project.folder, env).finish();

  expect(await run()).toEqual(success("first"));
  fs.appendFileSync(project.path("python/ebbtide/__init__.py"), "EDITION = 'second'\n");
  expect(await run()).toEqual(success("second"));
});

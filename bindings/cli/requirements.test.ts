import { randomInt } from "node:crypto";
import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Project, success } from "../test-support/command.js";
import { ENV } from "../test-support/native.js";
import { serveIndexes, type Wheel, wheel } from "../test-support/wheels.js";

const RUN = ["run", "--requirements", "needs.txt", "job.py"];
const FOR_PYODIDE = "cp314-cp314-pyemscripten_2026_0_wasm32";
const FOR_LINUX = "cp314-cp314-manylinux_2_28_x86_64";

/** Its job prints the version of each of our packages that it can import. */
function needing(requirements: string, files: Record<string, string> = {}): Project {
  return new Project({
    "needs.txt": requirements,
    "job.py": `
      from importlib.util import find_spec
      names = filter(find_spec, ["tide", "moon", "sun", "numpy", "pandas"])
      print(*(name + " " + __import__(name).V for name in names), sep=", ")`,
    ...files,
  });
}

async function install(requirements: string, wheels: Wheel[], files?: Record<string, string>) {
  return needing(requirements, files).run(RUN, (await serveIndexes(wheels)).env);
}

const refusal = (problem: string) => ({
  stdout: "",
  stderr: expect.stringContaining(problem),
  status: 2,
});

test.for([
  ["Tide", "1.10"],
  ["tide >=1, <1.10  # a comment", "1.9"],
  ["tide==2.0rc1", "2.0rc1"],
])("%s takes version %s", async ([line, version]) => {
  const wheels = ["1.10", "1.9", "2.0rc1"].map((each) => wheel("tide", each));
  wheels.push(wheel("tide", "1.11", [], FOR_LINUX));
  expect(await install(line, wheels)).toEqual(success(`tide ${version}`));
});

test("what a package needs comes with it, by its markers and extras", async () => {
  const needs = [
    'moon (>=1) ; python_version >= "3.9" and extra == "Full_Moon"',
    'sun; sys_platform == "win32" or python_version ~= "2.7"',
  ];
  const wheels = [wheel("tide", "1", needs), wheel("moon", "1", ["tide"]), wheel("sun", "1")];
  expect(await install("tide", wheels)).toEqual(success("tide 1"));
  expect(await install("tide[full-moon]", wheels)).toEqual(success("tide 1, moon 1"));
});

test("a bound that is found later still counts", async () => {
  const wheels = [wheel("moon", "1"), wheel("moon", "2"), wheel("tide", "1", ["moon<2"])];
  expect(await install("moon\ntide", wheels)).toEqual(success("tide 1, moon 1"));
  expect(await install("moon==2\ntide", wheels)).toEqual(refusal("no wheel of moon==2,<2"));
});

test("other files add requirements and constraints, and apache-flink is passed over", async () => {
  const wheels = [wheel("tide", "1"), wheel("tide", "2"), wheel("sun", "1")];
  const files = { "more.txt": "tide", "pins.txt": "tide<2\nsun==1" };
  const lines = "apache-flink==2.1.0\n-r more.txt\n-c pins.txt";
  expect(await install(lines, wheels, files)).toEqual(success("tide 1"));
});

test("a second run asks no index, and nor does a script without requirements", async () => {
  const version = `${randomInt(2 ** 30)}`;
  const { env, requests } = await serveIndexes([wheel("tide", version)]);
  const project = needing("tide");
  expect(await project.run(RUN, env)).toEqual(success(`tide ${version}`));
  expect(requests.splice(0)).toContain(`/files/tide-${version}-py3-none-any.whl`);
  expect(await project.run(RUN, env)).toEqual(success(`tide ${version}`));
  expect(await project.run(["run", "job.py"], env)).toEqual(success(""));
  expect(requests).toEqual([]);
});

test("a wheel's path is read again when the file changes", async () => {
  const { env, requests } = await serveIndexes([]);
  const { file, bytes } = wheel("tide", "1");
  const project = needing(`./${file}`);
  writeFileSync(project.path(file), bytes);
  expect(await project.run(RUN, env)).toEqual(success("tide 1"));
  writeFileSync(project.path(file), wheel("tide", "1.post1").bytes);
  expect(await project.run(RUN, env)).toEqual(success("tide 1.post1"));
  expect(requests).toEqual([]);
});

test("set_python_requirements installs from its folder of wheels", async () => {
  const { env, requests } = await serveIndexes([wheel("tide", "2")]);
  const project = needing("tide", {
    "job.py": `
      ${ENV}
      env.set_python_requirements("needs.txt", ".")
      env.from_collection(["tide"]).map(lambda name: __import__(name).V).print()
      env.execute()`,
  });
  const { file, bytes } = wheel("tide", "1");
  writeFileSync(project.path(file), bytes);
  expect(await project.run(undefined, env)).toEqual(success("1"));
  expect(requests).toEqual([]);
});

test("compiled packages come from Pyodide's index, with what it says they need", async () => {
  const { env } = await serveIndexes(
    [wheel("pandas", "4", [], FOR_LINUX), wheel("moon", "1")],
    [
      [wheel("pandas", "3", ["sun"], FOR_PYODIDE), ["numpy", "moon"]],
      [wheel("numpy", "2", [], FOR_PYODIDE), []],
    ],
  );
  expect(await needing("pandas").run(RUN, env)).toEqual(success("moon 1, numpy 2, pandas 3"));
});

test("a package that Pyodide's index fails to give says so, and to use --python", async () => {
  const numpy = wheel("numpy", "2.0.404", [], FOR_PYODIDE);
  const { env, pages } = await serveIndexes([], [[numpy, []]]);
  pages.delete(`/pyodide/${numpy.file}`);
  const { stderr, status } = await needing("numpy").run(RUN, env);
  expect(stderr).toMatch(/no wheel of numpy .* Cannot fetch .* status 404.*--python PATH/);
  expect(status).toBe(2);
});

test("a wheel that does not match its hash is refused", async () => {
  const altered = { ...wheel("tide", "0.666"), bytes: wheel("tide", "2").bytes };
  expect(await install("tide", [altered])).toEqual(refusal("expected SHA-256"));
  const pinned = `tide==1 \\\n  --hash=sha256:${"0".repeat(64)}`;
  expect(await install(pinned, [wheel("tide", "1")])).toEqual(refusal("expected SHA-256"));
});

test.for([
  ["-e ./mine", "names neither a package nor a wheel"],
  ["tide>=one", "is not a valid requirement"],
  ["tide; weather == 'fair'", "is not a valid environment marker"],
  ["-r needs.txt", "includes itself"],
  ["-r absent.txt", "absent.txt: No such file"],
  [`./tide-1-${FOR_LINUX}.whl`, "is not a wheel that Pyodide can load"],
])("%s is refused", async ([line, problem]) => {
  expect(await install(line, [])).toEqual(refusal(problem));
});

test("a failed import says to use --python", async () => {
  const { stderr } = await new Project({ "job.py": "import numpy" }).run();
  expect(stderr).toMatch(/`--requirements`.*ebbtide run --python PATH/);
});
